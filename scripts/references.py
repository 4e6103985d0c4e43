"""The public instances and their reference values, for the benchmark scripts."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

BENCHMARKS = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"


class Suite(NamedTuple):
    prefixes: tuple[str, ...]  # of instance names
    sets: tuple[str, ...]  # as in reference.csv
    seconds: float
    solvers: tuple[str, ...] = ("vrpkit",)


def references(folder: Path, suite: Suite) -> list[dict[str, str]]:
    """The first row of each instance, which holds its classic convention."""
    rows: dict[str, dict[str, str]] = {}
    with open(folder / "reference.csv", newline="") as file:
        for row in csv.DictReader(file):
            if row["set"] in suite.sets and row["name"].startswith(suite.prefixes):
                rows.setdefault(row["name"], row)
    return list(rows.values())


def reading_options(flags: str) -> dict[str, Any]:
    words = flags.split()
    pairs = zip(words[::2], words[1::2], strict=True)
    return {flag[2:].replace("-", "_"): int(value) if value.isdigit() else value for flag, value in pairs}
