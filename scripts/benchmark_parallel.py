"""Prove instances that need branching, as a command, in one process and on several workers.

Times are wall clock, with the start of all processes. The runs take turns, since a machine's speed can drift.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from references import BENCHMARKS

import vrpkit

# A file under the benchmarks, and its options.
CASES = {
    "A-n45-k7": ("cvrp/A/A-n45-k7.vrp", "--vehicles 7 --method branch-cut"),
    "A-n44-k6": ("cvrp/A/A-n44-k6.vrp", "--vehicles 6 --method branch-cut"),
    "X-n129-k18": ("cvrp/X/X-n129-k18.vrp", "--method auto"),
}


def certify(file: Path, options: str, jobs: int) -> tuple[float, dict]:
    command = [sys.executable, "-m", "vrpkit_cli", "certify", file, *options.split(), "--jobs", str(jobs)]
    began = time.perf_counter()
    output = subprocess.run(
        [*command, "--time-limit", "1800", "--json", "-q"], check=True, capture_output=True
    )
    return time.perf_counter() - began, json.loads(output.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benchmarks", type=Path, default=BENCHMARKS)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    vrpkit.compile()
    print(f"| Instance | Options | One process | Nodes | {arguments.jobs} workers | Nodes | Speed-up |")
    print("|---|---|" + "---:|" * 5)
    for name in arguments.only:
        file, options = CASES[name]
        runs: dict[int, list[tuple[float, dict]]] = {1: [], arguments.jobs: []}
        for jobs in [*runs] * arguments.repeats:
            runs[jobs].append(certify(arguments.benchmarks / file, options, jobs))
        outcomes = {(result["status"], result["cost"]) for own in runs.values() for _, result in own}
        if len(outcomes) > 1 or outcomes.pop()[0] != "optimal":
            raise SystemExit(f"{name} was not proven at the same cost in every run.")
        seconds = [statistics.median(taken for taken, _ in own) for own in runs.values()]
        nodes = [
            statistics.median(result["statistics"]["nodes"] for _, result in own) for own in runs.values()
        ]
        cells = " | ".join(
            f"{taken:.1f} s | {count:,.0f}" for taken, count in zip(seconds, nodes, strict=True)
        )
        print(f"| {name} | `{options}` | {cells} | {seconds[0] / seconds[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
