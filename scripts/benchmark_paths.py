"""Measure `vrpkit.path` on the public instances, and fail on a wrong value. Prints Markdown tables.

solomon    all 56 Solomon files with 25 customers and prizes, each checked against the arc model's bound
spprclib   the six SPPRCLIB instances, against their published optima
bounds     the mean LP bound by class for p = 1 to 4, with and without subtour cuts
"""

import argparse
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from references import BENCHMARKS, Suite, references

import vrpkit

CUSTOMERS = 25
CLASSES = ("R", "C", "RC")
TOLERANCE = 1e-4


class Timed(NamedTuple):
    result: vrpkit.Result
    wall: float
    cpu: float


def timed(instance: vrpkit.Instance, **options: Any) -> Timed:
    wall, cpu = time.perf_counter(), time.process_time()
    result = vrpkit.path(instance, **options)
    return Timed(result, time.perf_counter() - wall, time.process_time() - cpu)


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"WRONG: {complaint}")


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def header(*titles: str) -> None:
    row(*titles)
    print("|" + "---|" * len(titles))


def solomon_instances(arguments: argparse.Namespace) -> Iterator[tuple[str, vrpkit.Instance]]:
    """Each with its class."""
    files = sorted((arguments.benchmarks / "vrptw" / "solomon").glob("*.txt"))
    require(len(files) == 56, f"there are {len(files)} Solomon files, not 56")
    for file in files:
        if file.stem.startswith(tuple(arguments.only)):
            instance = vrpkit.generate("path", instance=file, customers=CUSTOMERS, rng=arguments.rng)
            yield re.sub(r"\d", "", file.stem), instance


def solomon(arguments: argparse.Namespace) -> None:
    runs = defaultdict(list)
    for kind, instance in solomon_instances(arguments):
        run = timed(instance, method=arguments.method, time_limit=arguments.time_limit)
        runs[kind].append(run)
        if arguments.method == "auto":
            other = vrpkit.path(instance, relax=True)
            require(run.result.status == "optimal", f"{instance.name} is not solved")
        else:
            other = vrpkit.path(instance)
            require(run.result.lower_bound <= other.cost, f"{instance.name}: a bound above the optimum")
        require(other.lower_bound <= run.result.cost, f"{instance.name}: a path below a bound")
    header("Class", "Proven", "Mean cost", "Mean s", "Slowest", "Its s", "Its CPU s")
    for kind in filter(runs.__contains__, CLASSES):
        results, slowest = [run.result for run in runs[kind]], max(runs[kind], key=lambda run: run.cpu)
        proven = f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"
        cost = statistics.fmean(result.cost for result in results)
        seconds = statistics.fmean(run.wall for run in runs[kind])
        row(kind, proven, cost, seconds, slowest.result.instance_name, slowest.wall, slowest.cpu)


def spprclib(arguments: argparse.Namespace) -> None:
    header("Instance", "Optimum", "Status", "Seconds", "CPU s")
    suite = Suite(tuple(arguments.only), ("espprc/spprclib",), arguments.time_limit)
    for reference in references(arguments.benchmarks, suite):
        instance, optimum = vrpkit.read(arguments.benchmarks / reference["file"]), int(reference["value"])
        result, wall, cpu = timed(instance, method=arguments.method, time_limit=suite.seconds)
        row(reference["name"], optimum, result.status, wall, cpu)
        require(result.lower_bound <= optimum <= result.cost, f"{result} does not enclose {optimum}")
        require(result.status == "optimal" or arguments.method != "auto", f"{result} is not solved")


def bounds(arguments: argparse.Namespace) -> None:
    runs, optima = defaultdict(list), defaultdict(list)
    for kind, instance in solomon_instances(arguments):
        optima[kind].append(vrpkit.path(instance).cost)
        for cuts in ("none", "all"):
            found = {}
            for p in range(1, 5):
                run = timed(instance, p=p, relax=True, cuts=cuts, time_limit=arguments.time_limit)
                runs[cuts, kind, p].append(run)
                found[p], case = run.result.lower_bound, f"{instance.name}, p = {p}, cuts {cuts}"
                require(run.result.statistics["converged"], f"{case}: not converged")
                require(found[p] <= optima[kind][-1], f"{case}: a bound above the optimum")
                divisors = [divisor for divisor in found if p % divisor == 0]
                require(all(found[d] <= found[p] + TOLERANCE for d in divisors), f"{case}: the bound fell")
    header(
        "Cuts", "Class", *(f"p = {p}" for p in range(1, 5)), "Optimum", "Mean s, p = 4", "Mean CPU s, p = 4"
    )
    for cuts in ("none", "all"):
        for kind in filter(optima.__contains__, CLASSES):
            means = [
                statistics.fmean(run.result.lower_bound for run in runs[cuts, kind, p]) for p in range(1, 5)
            ]
            wall = statistics.fmean(run.wall for run in runs[cuts, kind, 4])
            cpu = statistics.fmean(run.cpu for run in runs[cuts, kind, 4])
            row(cuts, kind, *means, statistics.fmean(optima[kind]), wall, cpu)


def main() -> None:
    suites = {"solomon": solomon, "spprclib": spprclib, "bounds": bounds}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", choices=suites)
    parser.add_argument("--method", default="auto", help="for solomon and spprclib")
    parser.add_argument("--only", nargs="+", default=[""], metavar="PREFIX", help="of instance names")
    parser.add_argument("--rng", type=int, default=0, help="the seed of the prizes")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--benchmarks", type=Path, default=BENCHMARKS)
    arguments = parser.parse_args()
    # Loading the compiled kernels is no part of an instance's time.
    vrpkit.path(vrpkit.generate("path", customers=CUSTOMERS))
    suites[arguments.suite](arguments)


if __name__ == "__main__":
    main()
