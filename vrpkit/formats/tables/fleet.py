"""A table of vehicles: where it is, and the vehicles that its rows describe, in minutes and kilometres."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables import amounts, shifts
from vrpkit.formats.tables.amounts import LENGTH_WORDS, TIME_WORDS, Load
from vrpkit.formats.tables.carried import carried
from vrpkit.formats.tables.depots import Depots
from vrpkit.formats.tables.frames import Frame, grid_of, is_frame
from vrpkit.formats.tables.grid import Grid, folded, text_of, words
from vrpkit.formats.tables.identities import texts
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.table import Kind, Table, grid_in_text, grid_in_workbook, has_header, no_header
from vrpkit.formats.tables.vocabulary import FLEET_SHEETS, LOADS, TOTAL, UNLIMITED, VEHICLES
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.files import FilePath, read_bytes
from vrpkit.formats.text.json_syntax import is_json
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import KILOMETRES
from vrpkit.model import limits, values
from vrpkit.model.details import Columns
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Vehicle
from vrpkit.model.wording import listed, some_of

FLEET_TABLE = Kind(
    noun="vehicles",
    vocabulary=VEHICLES,
    essential=("name", "count", "capacity", "depot", "shift_start", *LOADS),
    example="name, count, capacity, shift start, shift end",
    numeric=(
        *LOADS,
        "capacity",
        "fixed_cost",
        "cost_per_km",
        "cost_per_hour",
        "speed",
        "max_km",
        "max_hours",
    ),
)
_MOST_WHOLE = 10**9
_SPEEDS = dict.fromkeys(("kmh", "kph", "kmhr"), 1.0) | {"mph": KILOMETRES["miles"]}


def fleet_sheet(book: Workbook, source: str, stops: Grid | None = None) -> Grid | None:
    """The sheet that is called Vehicles, in any language, unless it holds the `stops` or no table."""
    grids = [book.grid(name) for name in book.names() if folded(name) in FLEET_SHEETS]
    found = []
    for grid in grids:
        if stops is not None and grid.source == stops.source:
            continue
        if has_header(grid, FLEET_TABLE) and Table(grid, FLEET_TABLE, None).rows:
            found.append(grid)
        elif grid.rows:
            warn(f"{grid.source} is not read: it has no rows below a header such as {FLEET_TABLE.example}.")
    if len(found) > 1:
        names = [name for name in book.names() if folded(name) in FLEET_SHEETS]
        raise InputError(f"{source} has vehicles on the sheets {some_of(names)}. Rename or hide all but one.")
    return found[0] if found else None


def fleet_grid(given: FilePath | Frame) -> Grid:
    if is_frame(given):
        return grid_of(given, "the frame of vehicles")
    data, source = read_bytes(given), str(given)  # type: ignore[arg-type]
    if is_workbook(data):
        book = Workbook(data, source)
        grid = fleet_sheet(book, source) or grid_in_workbook(book, source, FLEET_TABLE)
    elif is_json(text := decode(data, source)):
        raise InputError(f"{source} is JSON, but --fleet takes a table. Give a CSV or .xlsx file.")
    else:
        grid = grid_in_text(text, source, FLEET_TABLE)
    if grid is None:
        raise no_header(source, FLEET_TABLE)
    return grid


class Fleet:
    """`table` has the vehicles that are there, and `absent` the names of those with the count 0."""

    def __init__(self, grid: Grid, decimal: Mark | None) -> None:
        self.table = table = Table(grid, FLEET_TABLE, decimal)
        limits.VEHICLE_TYPES.require(len(table.rows), table.source)
        labels = [folded(next(cell for cell in row.cells if cell != "")) for row in table.rows]
        table.leave_out(lambda row: labels[row] not in TOTAL, "a total")
        _settle_by_content(table)
        table.check_shape()
        present, names = [count != 0 for count in _whole(table, "count", 1, least=0)], _names(table)
        table.rows = list(compress(table.rows, present))
        if not table.rows:
            raise table.error("every vehicle has the count 0. Raise one.")
        self.names = list(compress(names, present))
        self.absent = [name for name, is_there in zip(names, present, strict=True) if not is_there]
        self.speeds = _speeds(table)

    def capacities(self, loads: Sequence[Load], given: tuple[float, ...] | None, stops: str) -> Floats:
        """Vehicles × loads, in the loads' units. `given` fills what the table leaves empty."""
        table = self.table
        roles = [role for role in table.roles() if role.partition(" ")[0] in ("capacity", *LOADS)]
        columns = [amounts.load_of(table, role) for role in sorted(roles, key=table.index)]
        found = amounts.matched(loads, columns)
        held = np.full((len(table.rows), max(1, len(loads))), math.nan if loads else math.inf)
        for dimension, (load, own) in enumerate(zip(loads, found, strict=True)):
            if own is not None:
                column, endless = amounts.limited(table[own.role])
                held[:, dimension] = np.where(endless, math.inf, amounts.in_unit_of(load, column, own))
                if given is None:
                    cause = "leaves the capacity unknown. Fill it in, with inf for no limit."
                    column.require(~np.isnan(held[:, dimension]), cause)
            elif given is None:
                others = f" It has {listed([column.header for column in columns])}." if columns else ""
                raise table.error(
                    f"no column says how much of {load.header} a vehicle holds, though {stops} has that load."
                    f"{others} Give each load a column of the same name here, with inf for no limit."
                )
        for spare in columns:
            if spare not in found:
                table.release(spare.role, f"is a capacity, but {stops} has no such column of loads.")
        if given is not None and loads and not np.isnan(held).any():
            warn(f"--capacity has no effect, since every vehicle has a capacity in {table.source}.")
        return held if given is None else np.where(np.isnan(held), given, held)

    def types(self, held: Floats, times: shifts.Shifts, depots: Depots) -> tuple[Vehicle, ...]:
        """Without their speeds, which depend on the travel times."""
        table = self.table
        trips = _whole(table, "max_trips", 1)
        reloads = np.nan_to_num(shifts.minutes(table, "reload_minutes")).tolist()
        fields: dict[str, Sequence[Any]] = {
            "name": self.names,
            "count": _whole(table, "count", 1),
            # The model has no capacity of 0. Such a vehicle is barred from the stops with that load.
            "capacity": [tuple(row) for row in np.where(held == 0, math.inf, held).tolist()],
            "depot": depots.starts,
            "end_depot": [
                None if end == start else end for start, end in zip(depots.starts, depots.ends, strict=True)
            ],
            "open": depots.is_open(table),
            "shift": times.shifts,
            "breaks": times.breaks,
            "max_trips": trips,
            "reload_time": [0.0 if most == 1 else time for most, time in zip(trips, reloads, strict=True)],
            "max_stops": _whole(table, "max_stops", None),
            "max_duration": _limit(table, "max_hours", shifts.minutes(table, "max_hours", usual=60)),
            "max_distance": _limit(table, "max_km", _kilometres(table)),
            "fixed_cost": _filled(table, _plain(table, "fixed_cost"), 0),
            "distance_cost": _filled(table, _rates(table, "cost_per_km", LENGTH_WORDS, 1), 1),
            "time_cost": _filled(table, _rates(table, "cost_per_hour", TIME_WORDS, 60), 0),
        }
        rows = zip(*fields.values(), strict=True)
        return tuple(Vehicle(**dict(zip(fields, row, strict=True))) for row in rows)

    def carried(self) -> Columns:
        return carried(self.table, set(self.table.roles()) - {"remark"}, range(len(self.table.rows)))


def _settle_by_content(table: Table) -> None:
    # "Working hours" are a span, or a number.
    if (
        "shift" in table
        and "max_hours" not in table
        and all(
            isinstance(cell, float) or not text_of(cell).strip("0123456789.,")
            for cell in table["shift"].cells
        )
        and "hours" in words(table["shift"].header)
    ):
        table.reassign(table.index("shift"), "max_hours")
    # "Nombre" is the name in Spanish, and the count in French.
    for index, header in enumerate(table.headers):
        if folded(header) == "nombre" and "count" not in table:
            cells = [text_of(row.at(index)) for row in table.rows]
            if all(cell.isdigit() or not cell or folded(cell) in UNLIMITED for cell in cells):
                table.reassign(index, "count")
    # Where the type repeats, the plate or the driver tells the vehicles apart.
    for index in table.columns_like("name"):
        names = [text_of(row.at(index)) for row in table.rows]
        if all(names) and len(set(names)) == len(names):
            table.reassign(index, "name")
            break


def _names(table: Table) -> list[str]:
    names = [name or f"vehicle {row}" for row, name in enumerate(texts(table, "name"), 1)]
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    if "name" in table:
        table["name"].require(
            (first[name] == row for row, name in enumerate(names)),
            'is also the name of a vehicle above. Give each its own, or use a column "count".',
        )
    return names


def _speeds(table: Table) -> Floats | None:
    """In km/h, and NaN for none."""
    if "speed" not in table:
        return None
    column = table["speed"]
    cells = [cell.lower().replace("km/h", "kmh") if isinstance(cell, str) else cell for cell in column.cells]
    speeds = replace(column, cells=cells, unit=column.unit or "kmh").numbers(units=_SPEEDS)
    column.require(~(speeds < values.SMALLEST_DIVISOR * 60), "is no speed. Give km/h, or leave it empty.")
    return None if np.isnan(speeds).all() else speeds


def _plain(table: Table, role: str) -> Floats | None:
    return replace(table[role], unit="").numbers() if role in table else None


def _rates(table: Table, role: str, units: dict[str, float], usual: float) -> Floats | None:
    return amounts.rates(table[role], units, usual) if role in table else None


def _kilometres(table: Table) -> Floats:
    if "max_km" not in table:
        return np.full(len(table.rows), math.nan)
    column, _ = amounts.limited(table["max_km"])
    unit = next((word for word in reversed(words(column.header)) if word in KILOMETRES), "km")
    return replace(column, unit=unit).numbers(units=KILOMETRES)


def _filled(table: Table, found: Floats | None, default: float) -> list[float]:
    return (
        [float(default)] * len(table.rows)
        if found is None
        else np.where(np.isnan(found), default, found).tolist()
    )


def _limit(table: Table, role: str, found: Floats) -> list[float]:
    if role in table:
        table[role].require(
            ~(found < values.SMALLEST_DIVISOR), "allows nothing. Leave it empty for no limit."
        )
    return _filled(table, found, math.inf)


def _whole(table: Table, role: str, default: int | None, *, least: int = 1) -> list[int | None]:
    """None stands for no limit."""
    if role not in table:
        return [default] * len(table.rows)
    column, endless = amounts.limited(table[role])
    found = replace(column, unit="").numbers()
    column.require(
        np.isnan(found) | ((found % 1 == 0) & (found >= least) & (found <= _MOST_WHOLE)),
        f'is not a whole number of {least} or more. Write one, or "unlimited".',
    )
    return [
        None if is_endless else default if math.isnan(number) else int(number)
        for number, is_endless in zip(found.tolist(), endless, strict=True)
    ]
