"""Race the heuristic against its peers, and print each plan's gap to the best known cost in percent.

Solvers run one after the other, each in its own process, and vrpkit's checker costs every plan.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
from pathlib import Path

from references import BENCHMARKS, Suite, reading_options, references

from vrpkit.formats.instances import read_instance
from vrpkit.model.checker import check_routes

SCRIPTS = Path(__file__).resolve().parent
# Reference values are good to their last printed digit.
SAME_COST = 1e-6

RACE = tuple(f"X-n{size}-" for size in (101, 153, 200, 251, 303, 401, 502, 599, 701, 801, 895, 1001))
HOMBERGER = tuple(f"{kind}_10_1" for kind in ("C1", "C2", "R1", "R2", "RC1", "RC2"))
SUITES = {
    "race": Suite(RACE, ("cvrp/X",), 10, ("vrpkit", "pyvrp", "hgs")),
    "homberger": Suite(HOMBERGER, ("vrptw/homberger",), 30, ("vrpkit", "pyvrp")),
    "classic": Suite(("",), ("cvrp/A", "cvrp/B", "cvrp/E", "cvrp/P"), 1),
    "solomon": Suite(("",), ("vrptw/solomon",), 1),
    "large": Suite(("",), ("cvrp/AGS",), 120),
}


def race(solver: str, folder: Path, row: dict[str, str], seconds: float, rng: int) -> tuple[float, float]:
    """The gap, infinite without a feasible plan, and the seconds really taken."""
    file, options = folder / row["file"], reading_options(row["options"])
    command = [sys.executable, SCRIPTS / "peers.py", solver, file, json.dumps(options), seconds, rng]
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True).stdout
    answer = json.loads(output.splitlines()[-1])
    verdict = check_routes(read_instance(file, **options), answer["routes"] or [])
    gap = 100 * (verdict.cost / float(row["value"]) - 1) if verdict.feasible else math.inf
    if gap < -SAME_COST and row["proven"] == "yes":
        raise SystemExit(
            f"{solver} beats the proven optimum of {row['name']}: {verdict.cost}. That is a bug."
        )
    return 0.0 if abs(gap) < SAME_COST else gap, answer["seconds"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--benchmarks", type=Path, default=BENCHMARKS)
    parser.add_argument("--seconds", type=float, help="default: the suite's")
    parser.add_argument(
        "--solvers", nargs="+", choices=("vrpkit", "pyvrp", "hgs"), help="default: the suite's"
    )
    parser.add_argument("--rng", type=int, nargs="+", default=[1], help="one run with each")
    arguments = parser.parse_args()
    if not (arguments.benchmarks / "reference.csv").is_file():
        parser.error(f"{arguments.benchmarks} has no reference.csv. Name the folder with --benchmarks.")
    suite = SUITES[arguments.suite]
    solvers, seconds = arguments.solvers or suite.solvers, arguments.seconds or suite.seconds

    def show(label: str, cells: list[str]) -> None:
        print("|", " | ".join([label, *cells]), "|", flush=True)

    show("Instance", list(solvers))
    show("---", ["---:"] * len(solvers))
    results: dict[str, list[tuple[float, float]]] = {solver: [] for solver in solvers}
    for row in references(arguments.benchmarks, suite):
        for solver in solvers:
            results[solver] += [
                race(solver, arguments.benchmarks, row, seconds, rng) for rng in arguments.rng
            ]
        latest = [runs[-len(arguments.rng) :] for runs in results.values()]
        show(row["name"], [f"{statistics.fmean(gap for gap, _ in runs):.2f}" for runs in latest])
    columns = results.values()
    show("Mean gap", [f"{statistics.fmean(gap for gap, _ in runs):.3f}" for runs in columns])
    show("Best known reached", [f"{sum(gap <= 0 for gap, _ in runs)} of {len(runs)}" for runs in columns])
    show("Mean seconds", [f"{statistics.fmean(taken for _, taken in runs):.1f}" for runs in columns])


if __name__ == "__main__":
    main()
