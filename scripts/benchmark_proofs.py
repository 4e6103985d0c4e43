"""Solve public instances without and with a proof, verify each proof, and compare the three times.

All three run in this process, one after the other, with compiled kernels. A rejected proof is an error.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from benchmark_exact import contradiction
from references import BENCHMARKS, Suite, reading_options, references

import vrpkit

SETS = {
    "A": Suite(("",), ("cvrp/A",), 0),
    "B": Suite(("",), ("cvrp/B",), 0),
    "solomon25": Suite(("",), ("vrptw/solomon25",), 0),
    "taillard": Suite(("",), ("hfvrp/taillard",), 0),
    "cordeau": Suite(("p01", "p02", "p03", "p12"), ("mdvrp",), 0),
}
# For solving with a proof and verifying it together.
SECONDS = 180.0


def measure(folder: Path, row: dict[str, str], method: str, seconds: float, file: Path) -> dict[str, float]:
    instance = vrpkit.read(folder / row["file"], **reading_options(row["options"]))
    plain = vrpkit.certify(instance, method=method, time_limit=seconds)
    result = vrpkit.certify(instance, method=method, time_limit=seconds, proof=file)
    began = time.perf_counter()
    verdict = vrpkit.verify(instance, file)
    verifying = time.perf_counter() - began
    if fault := contradiction(result, row) or (not verdict.valid and f"the proof is rejected: {verdict}"):
        raise SystemExit(f"WRONG RESULT on {row['name']}: {fault}.")
    if plain.interrupted or result.interrupted:
        raise SystemExit("Interrupted.")
    return {
        "proven": verdict.status == "optimal" and result.seconds + verifying <= seconds,
        "without": plain.seconds,
        "with": result.seconds,
        "verify": verifying,
        "kB": file.stat().st_size / 1000,
    }


def summary(name: str, runs: list[dict[str, float]]) -> str:
    mean = {
        key: statistics.geometric_mean(run[key] for run in runs)
        for key in ("without", "with", "verify", "kB")
    }
    slowest, largest = max(run["with"] + run["verify"] for run in runs), max(run["kB"] for run in runs)
    return (
        f"| {name} | {sum(run['proven'] for run in runs)} of {len(runs)} | {mean['without']:.2f} s "
        f"| {mean['with'] / mean['without']:.2f} | {mean['verify'] / mean['without']:.2f} | {slowest:.0f} s "
        f"| {mean['kB']:.1f} kB | {largest:.0f} kB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--benchmarks", type=Path, default=BENCHMARKS)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--only", nargs="+", metavar="PREFIX", default=[""], help="instances named like this")
    arguments = parser.parse_args()
    vrpkit.compile()
    results: dict[str, list[dict[str, float]]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets:
            rows = references(arguments.benchmarks, SETS[name])
            for row in (row for row in rows if row["name"].startswith(tuple(arguments.only))):
                run = measure(
                    arguments.benchmarks, row, arguments.method, arguments.seconds, Path(scratch, "proof")
                )
                results.setdefault(name, []).append(run)
                print(
                    row["name"], *(f"{key} {value:.3g}" for key, value in run.items()), sep=", ", flush=True
                )
    print(
        "\n| Set | Verified optimal | Without a proof | With, × | Verifying, × | Slowest, both | Size | Largest |"
    )
    print("|---|" + "---:|" * 7)
    results["All"] = [run for runs in results.values() for run in runs]
    for name, runs in results.items():
        print(summary(name, runs))


if __name__ == "__main__":
    main()
