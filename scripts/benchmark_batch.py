"""Time the command `vrpkit batch` on one worker and on two, from its start to its exit.

The work is a fixed number of iterations on generated instances, so every run must give the same costs.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import vrpkit

WANTED_SPEED_UP = 1.6


def timed(instances: Path, output: Path, jobs: int, iterations: int) -> tuple[float, list[float]]:
    command = [
        sys.executable,
        "-m",
        "vrpkit_cli",
        "batch",
        instances,
        "-o",
        output,
        "--fresh",
        "--json",
        "-q",
    ]
    command += ["--jobs", jobs, "--iterations", iterations]
    began = time.perf_counter()
    answer = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - began, [row["cost"] for row in json.loads(answer)["rows"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=12)
    parser.add_argument("--customers", type=int, default=200)
    parser.add_argument("--iterations", type=int, default=800_000)
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    seconds: dict[int, list[float]] = {1: [], 2: []}
    with tempfile.TemporaryDirectory() as scratch:
        instances, output = Path(scratch), Path(scratch, "results")
        for rng in range(arguments.instances):
            instance = vrpkit.generate(
                "cvrp", instances / f"{rng}.vrp", customers=arguments.customers, rng=rng
            )
        vrpkit.heuristic(instance, iterations=arguments.iterations)  # compiles what the workers will load
        expected = None
        for jobs in [*seconds] * arguments.repeats:
            taken, costs = timed(instances, output, jobs, arguments.iterations)
            if costs != (expected := expected or costs):
                raise SystemExit(f"DIFFERENT COSTS with --jobs {jobs}: {costs}, after {expected}.")
            seconds[jobs].append(taken)
            print(f"--jobs {jobs}: {taken:.1f} s", flush=True)
    one, two = map(statistics.median, seconds.values())
    print("\n| Instances | Customers | Iterations | One worker | Two workers | Speed-up | Wanted |")
    print("|" + "---:|" * 7)
    print(
        f"| {arguments.instances} | {arguments.customers} | {arguments.iterations:,} | {one:.1f} s | {two:.1f} s "
        f"| {one / two:.2f} | {WANTED_SPEED_UP} |"
    )


if __name__ == "__main__":
    main()
