"""Time the reading of tables of stops and of road data.

    python scripts/benchmark_tables.py

Each file is read in a new process, and the time includes importing NumPy, SciPy and openpyxl. Prints a
Markdown table of medians, and exits with 1 if a figure misses its target.
"""

import csv
import datetime
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

ROWS = 10_000
TARGET_SECONDS = 2.0
MATRIX_STOPS = 1_000
STREETS_ACROSS = 100
REPEATS = 3
HEADER = ["id", "name", "lat", "lon", "Weight (kg)", "opens", "closes", "Service (min)"]
TIMED = """
import json, sys, time
began = time.perf_counter()
import vrpkit
vrpkit.read(sys.argv[1], **json.loads(sys.argv[2]))
print(time.perf_counter() - began)
"""

Case = tuple[str, Path, dict[str, Any], float | None]  # what is read, its file, its options and its target


def stops(count: int) -> list[list[Any]]:
    rng = np.random.default_rng(0)
    rows: list[list[Any]] = [["depot", "Depot", 38.75, -9.15, 0, datetime.time(7), datetime.time(20), 0]]
    for number in range(1, count):
        place = rng.uniform((38.7, -9.2), (38.8, -9.1)).round(6).tolist()
        hour = int(rng.integers(8, 15))
        window = [datetime.time(hour, 30), datetime.time(hour + 3)]
        rows.append([number, f"Loja Fictícia {number}", *place, round(rng.uniform(1, 90), 1), *window, 5])
    return rows


def write_csv(
    path: Path, rows: Iterable[Sequence[Any]], separator: str = ",", encoding: str = "utf-8"
) -> Path:
    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)
    return path


def cases(folder: Path) -> Iterator[Case]:
    rows, options = [HEADER, *stops(ROWS)], {"capacity": 1000, "speed": 30}
    yield f"{ROWS:,} stops, CSV", write_csv(folder / "plain.csv", rows), options, TARGET_SECONDS
    with_commas = ([str(cell).replace(".", ",") for cell in row] for row in rows)
    path = write_csv(folder / "commas.csv", with_commas, ";", "utf-16")
    yield f"{ROWS:,} stops, UTF-16 with decimal commas", path, options, TARGET_SECONDS
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    yield f"{ROWS:,} stops, xlsx", folder / "book.xlsx", options, TARGET_SECONDS

    path = write_csv(folder / "few.csv", rows[: MATRIX_STOPS + 1])
    places = np.array([row[2:4] for row in rows[1 : MATRIX_STOPS + 1]])
    lengths = (100 * np.linalg.norm(places[:, None] - places, axis=2)).round(2)
    matrix = write_csv(folder / "matrix.csv", lengths.tolist())
    yield f"{MATRIX_STOPS:,} stops with a CSV matrix", path, options | {"matrix": str(matrix)}, None
    roads = write_csv(folder / "roads.csv", street_grid())
    yield (
        f"{MATRIX_STOPS:,} stops on {STREETS_ACROSS**2:,} street nodes",
        path,
        options | {"roads": str(roads)},
        None,
    )


def street_grid() -> Iterator[list[Any]]:
    yield ["from", "to", "from_lat", "from_lon", "to_lat", "to_lon"]
    step = 0.1 / (STREETS_ACROSS - 1)
    for start in np.ndindex(STREETS_ACROSS, STREETS_ACROSS):
        for end in ((start[0] + 1, start[1]), (start[0], start[1] + 1)):
            if max(end) < STREETS_ACROSS:
                places = np.array([start, end]) * step + (38.7, -9.2)
                yield [
                    *(f"{row}-{column}" for row, column in (start, end)),
                    *places.round(6).ravel().tolist(),
                ]


def seconds_to_read(path: Path, options: dict[str, Any]) -> float:
    command = [sys.executable, "-c", TIMED, str(path), json.dumps(options)]
    return statistics.median(float(subprocess.check_output(command)) for _ in range(REPEATS))


def main() -> int:
    missed = False
    print("| Input | Seconds | Target |\n|---|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for what, path, options, target in cases(Path(folder)):
            seconds = seconds_to_read(path, options)
            missed |= target is not None and seconds > target
            print(f"| {what} | {seconds:.2f} | {target or ''} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
