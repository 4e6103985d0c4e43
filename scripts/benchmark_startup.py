"""Time the command line: start-up, keeping a deadline, and stopping on a signal.

    python scripts/benchmark_startup.py [--cold]

Prints a Markdown table, and exits with 1 if a figure misses its target. `--cold` adds the first
compilation and signals during it, with an empty cache, which takes a few minutes.
"""

import argparse
import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

VRPKIT = [sys.executable, "-m", "vrpkit_cli"]
DEMO = str(Path(__file__).resolve().parents[1] / "instances" / "demo.vrp")
REPEATS = 5

Row = tuple[str, float, float | None]  # what was timed, its seconds, and its target


def seconds_to_end(*arguments: str, **environment: str) -> float:
    began = time.monotonic()
    subprocess.run([*VRPKIT, *arguments], check=True, capture_output=True, env=os.environ | environment)
    return time.monotonic() - began


def seconds_to_first_plan(*arguments: str) -> float:
    began, progress = time.monotonic(), b""
    with subprocess.Popen(
        [*VRPKIT, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        assert process.stderr is not None
        while b"cost" not in progress and (more := os.read(process.stderr.fileno(), 4096)):
            progress += more
        seconds = time.monotonic() - began
        process.terminate()
        process.communicate()
    assert b"cost" in progress, progress
    return seconds


def seconds_to_stop(number: int, after: float, *arguments: str, **environment: str) -> float:
    command = [*VRPKIT, *arguments, "--time-limit", "600", "--json", "--quiet"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | environment
    ) as process:
        time.sleep(after)
        process.send_signal(number)
        began = time.monotonic()
        out, err = process.communicate()
    assert process.returncode == 130 and json.loads(out)["interrupted"], err
    return time.monotonic() - began


def generated(folder: str, customers: int) -> str:
    path = os.path.join(folder, f"{customers}.vrp")
    seconds_to_end("generate", "cvrp", "--customers", str(customers), "-o", path)
    return path


def warm_rows(folder: str) -> Iterator[Row]:
    seconds_to_end("compile")
    yield "`--help`", statistics.median(seconds_to_end("--help") for _ in range(REPEATS)), 0.3
    for command in ("heuristic", "certify"):
        first = statistics.median(seconds_to_first_plan(command, DEMO) for _ in range(REPEATS))
        yield f"`{command}` on the demo, until its first plan", first, 1.5
    for command, customers in (
        ("heuristic", 1000),
        ("heuristic", 30_000),
        ("certify", 400),
        ("certify", 1000),
    ):
        instance, case = generated(folder, customers), f"`{command}`, {customers:,} customers"
        output = os.path.join(folder, "plan.json")
        seconds = seconds_to_end(command, instance, "--time-limit", "5", "-o", output)
        yield f"{case}, `--time-limit 5`", seconds, 5 * 1.05 + 1
        for number, after in ((signal.SIGINT, 0.15), (signal.SIGTERM, 6.0)):
            seconds = seconds_to_stop(number, after, command, instance, "-o", output)
            yield f"{case}, from {number.name} at {after:g} s to the exit", seconds, 2.0


def cold_rows(folder: str) -> Iterator[Row]:
    cache = tempfile.mkdtemp(dir=folder)
    yield "First `heuristic`", seconds_to_end("heuristic", DEMO, VRPKIT_CACHE_DIR=cache), 30.0
    yield "`compile` after that", seconds_to_end("compile", VRPKIT_CACHE_DIR=cache), None
    instance = generated(folder, 100)
    for after in (3.0, 7.0, 25.0):
        empty = tempfile.mkdtemp(dir=folder)
        seconds = seconds_to_stop(signal.SIGINT, after, "certify", instance, VRPKIT_CACHE_DIR=empty)
        yield f"First `certify`, from SIGINT at {after:g} s to the exit", seconds, 2.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cold", action="store_true", help="also time the first compilation")
    suites = [warm_rows, cold_rows] if parser.parse_args().cold else [warm_rows]
    missed = False
    print("| Case | Seconds | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case, seconds, target in (row for suite in suites for row in suite(folder)):
            late = target is not None and seconds > target
            missed |= late
            print(f"| {case} | {seconds:.2f} | {target or ''}{' (missed)' if late else ''} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
