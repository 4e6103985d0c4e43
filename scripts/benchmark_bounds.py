"""Print the table of root bounds on a dozen classic instances, and fail on any that contradicts a reference value.

It first checks the q-route bounds whose values are known.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from references import BENCHMARKS, Suite, reading_options, references

import vrpkit

NAMES = (
    *("A-n37-k6", "A-n39-k5", "A-n45-k7", "A-n53-k7", "B-n38-k6", "B-n43-k6", "B-n50-k8"),
    *("E-n30-k3", "E-n51-k5", "P-n40-k5", "P-n50-k8", "P-n55-k10"),
)
SETS = ("cvrp/A", "cvrp/B", "cvrp/E", "cvrp/P")
COLUMNS: dict[str, dict[str, Any]] = {
    "L1": {"relaxation": "edges"},
    "L1, all cuts": {"relaxation": "edges", "cuts": "all"},
    "L2, q2": {"relaxation": "routes", "pricing": "q2"},
    "L2, q4": {"relaxation": "routes", "pricing": "q4"},
    "L2, ng": {"relaxation": "routes", "pricing": "ng"},
    "L3, q2": {"relaxation": "combined", "pricing": "q2"},
}
# Columns that cannot be above others.
ORDER = (("L1", "L1, all cuts"), ("L2, q2", "L2, q4"), ("L1", "L3, q2"), ("L2, q2", "L3, q2"))
# The LP over q-routes without 2-cycles, with no cuts and a free fleet.
Q_ROUTE_VALUES = {
    "A-n32-k5": 728.150,
    "A-n45-k7": 1103.108,
    "A-n80-k10": 1706.288,
    "B-n50-k8": 1205.389,
    "B-n68-k9": 1142.764,
    "E-n51-k5": 512.650,
    "E-n76-k10": 811.317,
    "P-n55-k10": 672.715,
}
# Two bounds that differ by less than this are equal.
TOLERANCE = 0.01


def check_q_routes(folder: Path, seconds: float) -> None:
    for name, known in Q_ROUTE_VALUES.items():
        file = folder / "cvrp" / name[0] / f"{name}.vrp"
        found = vrpkit.bound(file, relaxation="routes", pricing="q2", time_limit=seconds).lower_bound
        print(f"{name}: q-route bound {found}, known to be {known}", file=sys.stderr)
        if found is None or abs(found - known) > TOLERANCE:
            raise SystemExit(f"WRONG RESULT on {name}: the q-route bound is not {known}.")


def measured(
    folder: Path, row: dict[str, str], limit: float, spent: dict[str, float]
) -> dict[str, vrpkit.Result]:
    """Adds each column's CPU seconds to `spent`."""
    instance, results = vrpkit.read(folder / row["file"], **reading_options(row["options"])), {}
    for column, options in COLUMNS.items():
        started = time.process_time()
        result = results[column] = vrpkit.bound(instance, time_limit=limit, **options)
        spent[column] += time.process_time() - started
        if result.interrupted:
            raise SystemExit("Interrupted.")
        if result.lower_bound is None or result.lower_bound > float(row["value"]):
            claim = result.lower_bound or result.status
            raise SystemExit(f"WRONG RESULT on {row['name']}: {column} is {claim}, against {row['value']}.")
    for weaker, stronger in ORDER:
        above = results[weaker].lower_bound > results[stronger].lower_bound + TOLERANCE
        if above and results[stronger].statistics["converged"]:
            raise SystemExit(f"WRONG RESULT on {row['name']}: {weaker} is above {stronger}.")
    return results


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benchmarks", type=Path, default=BENCHMARKS)
    parser.add_argument(
        "--seconds", type=float, default=60, help="per bound; * marks one that has not converged"
    )
    parser.add_argument(
        "--only", nargs="+", metavar="PREFIX", help="other instances of the sets A, B, E and P"
    )
    arguments = parser.parse_args()
    check_q_routes(arguments.benchmarks, arguments.seconds)
    rows = references(arguments.benchmarks, Suite(tuple(arguments.only or NAMES), SETS, arguments.seconds))
    if not rows:
        raise SystemExit("No instance has such a name.")
    for options in COLUMNS.values():  # so that no kernel is compiled or loaded while the clock runs
        vrpkit.bound(vrpkit.generate("cvrp", customers=20, route_size=5), **options)
    print_row("Instance", "Optimum", *COLUMNS)
    print("|---|" + "---:|" * (len(COLUMNS) + 1))
    gaps, seconds, gains = dict.fromkeys(COLUMNS, 0.0), dict.fromkeys(COLUMNS, 0.0), 0
    for row in rows:
        results, cells = measured(arguments.benchmarks, row, arguments.seconds, seconds), []
        for column, result in results.items():
            cells.append(f"{result.lower_bound:.2f}" + ("" if result.statistics["converged"] else "*"))
            gaps[column] += (1 - result.lower_bound / float(row["value"])) / len(rows)
        gains += results["L1, all cuts"].lower_bound > results["L1"].lower_bound + TOLERANCE
        print_row(row["name"], row["value"], *cells)
    print_row("Mean gap", "", *(f"{gap:.2%}" for gap in gaps.values()))
    print_row("Mean CPU seconds", "", *(f"{total / len(rows):.1f}" for total in seconds.values()))
    print(f"\nAll cuts beat capacity cuts alone on {gains} of {len(rows)} instances.")


if __name__ == "__main__":
    main()
