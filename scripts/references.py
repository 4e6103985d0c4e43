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
    """Command-line flags as keyword arguments. A flag without a value is True."""
    options: dict[str, Any] = {}
    for flag in f" {flags}".split(" --")[1:]:
        name, _, value = flag.strip().partition(" ")
        options[name.replace("-", "_")] = int(value) if value.isdigit() else value or True
    return options
