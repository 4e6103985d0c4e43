"""What a run works on: a file, a generated instance, or one of the samples made here."""

from __future__ import annotations

import csv
import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import vrpkit
from benchmarking.suites import ROOT

# Routes of about 20 customers, whatever the size.
LARGEST_DEMAND, CAPACITY = 9, 100
SCATTER = 0.02  # in degrees, around an example's place: about 2 km
HEADER = ["id", "name", "lat", "lon", "Weight (kg)", "opens", "closes", "Service (min)"]
# The south-west corner and the side, in degrees, of the town in which stops lie.
CORNER, SIDE = np.array([38.7, -9.2]), 0.1


def load(input: dict[str, Any]) -> vrpkit.Instance:
    options = dict(input)
    if "file" in options:
        return vrpkit.read(ROOT / options.pop("file"), **options)
    if "generate" in options:
        reading = options.pop("read", None)
        generated = vrpkit.generate(options.pop("generate"), **options)
        return vrpkit.read(generated, **reading) if reading else generated
    return {"uniform": uniform, "named": named}[options.pop("sample")](**options)


def uniform(customers: int, single_route: bool = False) -> vrpkit.Instance:
    """The square grows with the instance, so that neighbours stay equally far apart. The depot is its centre."""
    random = np.random.default_rng(1)
    points = random.uniform(-1, 1, (customers + 1, 2)) * 100 * math.sqrt(customers)
    demands = random.integers(1, LARGEST_DEMAND + 1, customers + 1)
    points[0] = demands[0] = 0
    if single_route:
        return vrpkit.Instance.from_arrays(points, max_vehicles=1)
    return vrpkit.Instance.from_arrays(points, demands, CAPACITY)


def named(customers: int, capacity: int) -> vrpkit.Instance:
    """Named stops with windows, so that a report's sheets have all their usual columns."""
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, customers))
    stops = [
        {
            "id": stop,
            "name": f"Street {stop % 500}, number {stop}",
            "lat": 39 + y[stop] / 5,
            "lon": x[stop] / 4,
        }
        | {"demand": 1, "service": 2, "window": [480, 100_000]}
        for stop in range(customers)
    ]
    depots, vehicles = [{"id": "depot", "lat": 39, "lon": 0}], [{"capacity": capacity}]
    return vrpkit.Instance.from_dict(
        {"depots": depots, "customers": stops, "vehicles": vehicles, "clock": True}
    )


def sectors(instance: vrpkit.Instance) -> list[list[int]]:
    """A plan for `named`."""
    x, y = (instance.coordinates[1:] - instance.coordinates[0]).T
    parts = np.array_split(np.arctan2(y, x).argsort(), math.ceil(len(x) / instance.vehicles[0].capacity[0]))
    return [part[np.hypot(x[part], y[part]).argsort()].tolist() for part in parts]


def write_table(stops: int, form: str = "csv", streets_across: int = 0) -> tuple[str, dict[str, Any]]:
    """A table of stops in the working folder, and the options to read it with."""
    rows, options = [HEADER, *_stops(stops)], {"capacity": 1000, "speed": 30}
    if form == "xlsx":
        import openpyxl

        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save("stops.xlsx")
        return "stops.xlsx", options
    if form == "commas":
        with_commas = ([str(cell).replace(".", ",") for cell in row] for row in rows)
        return _write_csv("stops.csv", with_commas, ";", "utf-16"), options
    if form == "matrix":
        places = np.array([row[2:4] for row in rows[1:]])
        lengths = (100 * np.linalg.norm(places[:, None] - places, axis=2)).round(2)
        options["matrix"] = _write_csv("matrix.csv", lengths.tolist())
    if streets_across:
        options["roads"] = _write_csv("roads.csv", _street_grid(streets_across))
    return _write_csv("stops.csv", rows), options


def fill_template(file: str, stops: int) -> None:
    """Repeats the example's orders at other places nearby, and multiplies its vehicles to match."""
    import openpyxl

    book, random = openpyxl.load_workbook(file), np.random.default_rng(0)
    header, _, *examples = book["Stops"].values
    for number in range(len(examples), stops):
        row = dict(zip(header, examples[number % len(examples)], strict=True))
        place = {axis: round(row[axis] + random.uniform(-SCATTER, SCATTER), 5) for axis in ("lat", "lon")}
        book["Stops"].append(list((row | place | {"id": f"N{number}", "name": f"Shop {number}"}).values()))
    (counts,) = (cells for title, *cells in book["Vehicles"].columns if title.value == "count")
    for cell in counts:
        cell.value *= -(-stops // len(examples))
    book.save(file)


def _stops(count: int) -> Iterator[list[Any]]:
    random = np.random.default_rng(0)
    yield [
        "depot",
        "Depot",
        *(CORNER + SIDE / 2).round(6).tolist(),
        0,
        datetime.time(7),
        datetime.time(20),
        0,
    ]
    for number in range(1, count):
        place, hour = random.uniform(CORNER, CORNER + SIDE).round(6).tolist(), int(random.integers(8, 15))
        window = [datetime.time(hour, 30), datetime.time(hour + 3)]
        yield [number, f"Loja Fictícia {number}", *place, round(random.uniform(1, 90), 1), *window, 5]


def _street_grid(across: int) -> Iterator[list[Any]]:
    yield ["from", "to", "from_lat", "from_lon", "to_lat", "to_lon"]
    for row, column in np.ndindex(across, across):
        for end in ((row + 1, column), (row, column + 1)):
            if max(end) < across:
                places = np.array([(row, column), end]) * SIDE / (across - 1) + CORNER
                yield [f"{row}-{column}", f"{end[0]}-{end[1]}", *places.round(6).ravel().tolist()]


def _write_csv(
    name: str, rows: Iterable[Sequence[Any]], separator: str = ",", encoding: str = "utf-8"
) -> str:
    with Path(name).open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)
    return name
