"""A table of stops as an instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.notes import warn
from vrpkit.formats.tables import times
from vrpkit.formats.tables.column import is_blank
from vrpkit.formats.tables.grid import Cell, Grid, Unreadable, folded, text_of, words
from vrpkit.formats.tables.identities import depots_of, ids_of, labels_of, texts
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.places import coordinates
from vrpkit.formats.tables.table import Kind, Table
from vrpkit.formats.tables.vocabulary import LOADS, STOPS, TOTAL
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Id, Instance, Vehicle
from vrpkit.model.wording import counted, listed, shown, some_of

_PLACES = ("lat", "lon", "lat_lon", "lon_lat", "x", "y", "street_node")
_IDENTITIES = ("id", "number", "name", "address")
STOPS_TABLE = Kind(
    noun="stops",
    vocabulary=STOPS,
    essential=(*_PLACES, "id", "address", *LOADS),
    example="id, name, lat, lon, demand",
    numeric=(*LOADS, "x", "y", "service", "prize", "presence", "capacity"),
)


@dataclass(frozen=True)
class Stops:
    """An instance that may still lack its distances, and what matches road data to its nodes."""

    instance: Instance
    positions: Sequence[int]  # of each node among the rows of its file
    names: Sequence[str] = ()
    street_nodes: Sequence[str] = ()


def parse_stops(
    grid: Grid, *, capacity: tuple[float, ...] | None, depot: Id | None, decimal: Mark | None
) -> Stops:
    if {"route", "position", "arrival"} <= set(map(folded, grid.rows[0].cells if grid.rows else ())):
        raise InputError(f"{grid.source} holds a plan, not an instance. Give the instance first.")
    table = Table(grid, STOPS_TABLE, decimal)
    _leave_out_footers(table)
    table.check_shape()
    points, metric = coordinates(table)
    ids = ids_of(table)
    loads = [role for role in LOADS if role in table]
    demands = np.column_stack([table[role].numbers() for role in loads] or [np.zeros(len(ids))])
    depots = depots_of(table, ids, depot, np.flatnonzero(~(demands > 0).any(axis=1)).tolist())
    if len(depots) == len(ids):
        raise InputError(f"{grid.source} has a depot but no customer. Add a row for each.")
    is_depot = np.isin(np.arange(len(ids)), depots)
    for role, amounts in zip(loads, demands.T, strict=False):
        table[role].require(
            is_depot | ~np.isnan(amounts), "leaves the load unknown. Fill it in, if only with 0."
        )
    windows = times.windows(table, on_globe=metric == "great-circle")
    service = times.service(table, clock=windows.clock)
    for row in depots:
        if (demands[row] > 0).any() or service[row]:
            place = grid.place(table.rows[row].number)
            warn(f"{place}: {shown(ids[row])} is a depot, so its demand and service time do not count.")
    demands[is_depot], service[is_depot] = 0, 0

    order = np.argsort(~is_depot, kind="stable").tolist()
    labels, names, street_nodes = labels_of(table, ids), texts(table, "name"), texts(table, "street_node")
    vehicle = Vehicle(capacity=_capacity(table, loads, capacity, loaded=bool(demands.any())))
    fleet = [replace(vehicle, depot=node, name=str(ids[row])) for node, row in enumerate(depots)]
    instance = Instance(
        ids=tuple(ids[row] for row in order),
        depot_count=len(depots),
        vehicles=tuple(fleet) if len(depots) > 1 else (vehicle,),
        demands=demands[order],
        windows=windows.ends[order],
        service=service[order],
        coordinates=None if points is None else points[order],
        metric=metric,
        labels=tuple(labels[row] for row in order) if any(labels) else None,
        clock=windows.clock,
        **{field: column[order] for field, column in _extras(table, is_depot).items()},
    )
    return Stops(instance, order, [names[row] for row in order], [street_nodes[row] for row in order])


def _leave_out_footers(table: Table) -> None:
    """Rows of totals, and notes below the table."""
    places = [table[role].cells for role in _PLACES if role in table]
    identities = [table[role].cells for role in _IDENTITIES if role in table]
    rows, last_gap = table.rows, len(table.rows)
    for index in range(len(rows) - 1, 0, -1):
        if sum(cell != "" for cell in rows[index].cells) > 1:
            break
        if rows[index].number > rows[index - 1].number + 1:
            last_gap = index

    def is_stop(index: int) -> bool:
        cells = [cell for cell in rows[index].cells if cell != ""]
        first, is_last = next((cell for cell in cells if isinstance(cell, str)), ""), index == len(rows) - 1
        if places and all(_has_digit(column[index]) for column in places):
            # Either a shop of that name, or someone has summed every column.
            return not (is_last and folded(first) in TOTAL and _sums_the_others(table))
        if folded(first) in TOTAL or (places and TOTAL.intersection(words(first)[:1])):
            return False
        if index >= last_gap and len(table.headers) > 1 and len(words(first)) > 1:
            return False
        nameless = all(is_blank(column[index]) for column in places + identities)
        return not (nameless and is_last and _sums_the_others(table))

    table.leave_out(is_stop, "a total or a note")


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, text_of(cell)))


def _sums_the_others(table: Table) -> bool:
    for role in LOADS:
        if role in table:
            column = table[role]
            if isinstance(column.cells[-1], Unreadable):
                return True
            amounts = column.numbers()
            if math.isclose(amounts[-1], np.nansum(amounts[:-1]), rel_tol=1e-3):
                return True
    return False


def _capacity(
    table: Table, loads: list[str], given: tuple[float, ...] | None, *, loaded: bool
) -> tuple[float, ...]:
    if given is None and "capacity" in table:
        column = table["capacity"]
        stated = column.numbers()
        if (positive := stated[stated > 0]).size:
            cause = "differs from the capacity above it. Keep one, or give --capacity."
            column.require(~(stated > 0) | (stated == positive[0]), cause)
            given = (float(positive[0]),)
            if len({column.unit, *(table[role].unit for role in loads[:1])} - {""}) > 1:
                raise table.error(f"{column.header} has another unit than the loads. Use the same.")
    headers = listed([table[role].header for role in loads])
    example = "/".join(["Q"] * len(loads))
    if given is None:
        if loaded:
            raise InputError(
                f"{table.source} has loads in {headers}, but nothing says how much a vehicle holds. "
                f"Give --capacity {example}, in the same units, with inf for no limit."
            )
        return (math.inf,) * max(1, len(loads))
    if not loads and min(given) < math.inf:
        unknown = table.unknown_headers()
        remedy = (
            f"If it is {'one of ' * (len(unknown) > 1)}{some_of(unknown)}, call it"
            if unknown
            else "Add a column"
        )
        raise table.error(f'there is a capacity, but no column of loads. {remedy} "demand".')
    if len(given) != max(1, len(loads)):
        raise InputError(
            f"{table.source} has loads in {headers or 'no column'}, but the capacity has "
            f"{counted(len(given), 'number')}. Give --capacity {example or 'inf'}, in that order, "
            "with inf for no limit."
        )
    return given


def _extras(table: Table, is_depot: np.ndarray) -> dict[str, Any]:
    """The fields of `Instance` that are None unless a customer departs from the default."""
    fields: dict[str, tuple[Floats, float]] = {}
    if "prize" in table:
        fields["prizes"] = (table["prize"].numbers(), math.inf)
    if "presence" in table:
        fields["presence"] = (chances := table["presence"].numbers(), 1.0)
        table["presence"].require(~(chances > 1), "is no probability. Give 0 to 1, or 0% to 100%.")
    if "backhaul" in table:
        fields["backhauls"] = (np.array(table["backhaul"].flags(), dtype=np.float64), 0.0)
    extras = {}
    for field, (column, default) in fields.items():
        filled = np.where(is_depot | np.isnan(column), default, column)
        if (filled != default).any():
            extras[field] = filled
    return extras
