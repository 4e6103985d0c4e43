"""A table of stops as an instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables import day_columns, times
from vrpkit.formats.tables.amounts import Load
from vrpkit.formats.tables.carried import carried
from vrpkit.formats.tables.depots import DepotOption, Depots
from vrpkit.formats.tables.fleet import Fleet
from vrpkit.formats.tables.footers import leave_out_footers
from vrpkit.formats.tables.grid import Grid, folded
from vrpkit.formats.tables.identities import ids_of, labels_of, texts
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.places import coordinates
from vrpkit.formats.tables.shifts import shifts_of
from vrpkit.formats.tables.table import Kind, Table
from vrpkit.formats.tables.vocabulary import LOADS, PLACES, STOPS
from vrpkit.formats.text.notes import warn
from vrpkit.model.details import Columns, Details
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.wording import counted, listed, shown, some_of

STOPS_TABLE = Kind(
    noun="stops",
    vocabulary=STOPS,
    essential=(*PLACES, "id", "reference", "address", *LOADS),
    example="id, name, lat, lon, demand",
    numeric=(*LOADS, "x", "y", "service", "prize", "presence", "capacity"),
)
# What a depot has that the table does not list, where that is not 0.
_AT_ADDED_DEPOTS = {
    "windows": (0, math.inf),
    "allowed_vehicles": True,
    "presence": 1,
    **dict.fromkeys(("closures", "due", "prizes"), math.inf),
}


@dataclass(frozen=True)
class Stops:
    """An instance that may still lack its distances, and what matches road data to its nodes."""

    instance: Instance
    positions: Sequence[
        int
    ]  # of each node among the rows of its file; depots that it does not list come first
    names: Sequence[str] = ()
    street_nodes: Sequence[str] = ()
    fleet: Fleet | None = None


def parse_stops(
    grid: Grid,
    *,
    capacity: tuple[float, ...] | None,
    depot: DepotOption | None,
    decimal: Mark | None,
    fleet: Grid | None = None,
) -> Stops:
    if {"route", "position", "arrival"} <= set(map(folded, grid.rows[0].cells if grid.rows else ())):
        raise InputError(f"{grid.source} holds a plan, not an instance. Give the instance first.")
    if fleet is not None and fleet.rows == grid.rows:
        raise InputError(f"{fleet.source} holds the stops. Give --fleet a table of vehicles.")
    table = Table(grid, STOPS_TABLE, decimal)
    leave_out_footers(table)
    table.check_shape()
    vehicles = None if fleet is None else Fleet(fleet, decimal)
    points, metric = coordinates(table)
    ids, id_role = ids_of(table)
    demands = np.column_stack([table[role].numbers() for role in table.loads()] or [np.zeros(len(ids))])
    day_columns.release_other_subjects(table, demands, has_fleet=vehicles is not None)
    loads = day_columns.loads_of(table)
    pickups = day_columns.pickups_of(table, loads)
    demands = np.broadcast_to(demands, pickups.shape).copy()
    idle = np.flatnonzero(~((demands > 0) | (pickups > 0)).any(axis=1)).tolist()
    depots = Depots(table, ids, (points, metric), idle, depot, vehicles.table if vehicles else None)
    if len(depots.rows) == len(ids):
        raise InputError(f"{grid.source} has a depot but no customer. Add a row for each.")
    is_depot = np.isin(np.arange(len(ids)), depots.rows)
    for role, amounts in zip(table.loads(), demands.T, strict=False):
        known = is_depot | ~np.isnan(amounts) | pickups.any(axis=1)
        table[role].require(known, "leaves the load unknown. Fill it in, if only with 0.")
    on_globe = metric == "great-circle"
    windows, owners = times.windows(table, on_globe=on_globe)
    releases, timed_releases = day_columns.releases_of(table, windows, on_globe=on_globe)
    shifts = shifts_of(vehicles.table, windows, on_globe=on_globe) if vehicles else None
    clock = windows.clock or timed_releases or bool(shifts and shifts.clock)
    if clock and not windows.clock and windows.are_stated:
        warn(
            f"{grid.source}: the windows are plain numbers beside times of day, so they count minutes from midnight."
        )
    service = times.service(table, clock=windows.clock)
    for row in depots.rows:
        if (demands[row] > 0).any() or pickups[row].any() or service[row]:
            place = grid.place(table.rows[row].number)
            warn(f"{place}: {shown(ids[row])} is a depot, so its demand and service time do not count.")
    demands = np.nan_to_num(demands)
    demands[is_depot], pickups[is_depot], service[is_depot], releases[is_depot] = 0, 0, 0, 0

    fields = {"demands": demands, "service": service}
    fields |= day_columns.window_fields(table, windows, owners, is_depot) | _extras(table, is_depot)
    fields |= {name: own for name, own in (("pickups", pickups), ("releases", releases)) if own.any()}
    nodes = _Nodes(depots, is_depot)
    node_ids = nodes.listed(ids, depots.added_ids())
    if vehicles is None or shifts is None:
        vehicle = Vehicle(capacity=_capacity(table, loads, capacity, loaded=bool((demands + pickups).any())))
        types = tuple(
            replace(vehicle, depot=node, name=str(node_ids[node]) if len(depots.usual) > 1 else None)
            for node in depots.usual
        )
    else:
        given = capacity and _capacity(table, loads, capacity, loaded=True)
        held = vehicles.capacities(loads, given, table.source)
        types = vehicles.types(held, shifts, depots)
        allowed = day_columns.allowed_vehicles(table, vehicles, is_depot)
        allowed &= ~((demands + pickups > 0) @ (held == 0).T)
        allowed[is_depot] = True
        fields |= {} if allowed.all() else {"allowed_vehicles": allowed}
    labels = nodes.listed(labels_of(table, ids), [""] * len(depots.added))
    priorities = day_columns.priorities_of(table, is_depot, fields.get("prizes"))
    instance = Instance(
        ids=tuple(node_ids),
        depot_count=len(depots.added) + len(depots.rows),
        vehicles=types,
        coordinates=None if points is None else np.array(nodes.listed(points.tolist(), depots.added)),
        metric=metric,
        labels=tuple(labels) if any(labels) else None,
        clock=clock,
        details=Details(
            stops=carried(table, _used_roles(table, id_role, is_depot, on_globe=on_globe), nodes.rows),
            vehicles=vehicles.carried() if vehicles else Columns(),
            load_names=tuple(load.measure if load.measure in LOADS[1:] else "" for load in loads),
            load_units=tuple(load.unit for load in loads),
            numbered_by_row=not id_role,
            priorities=tuple(nodes.listed(priorities, [None] * len(depots.added))) if priorities else (),
        ),
        **{name: nodes.array(own, _AT_ADDED_DEPOTS.get(name, 0)) for name, own in fields.items()},
    )
    names, street_nodes = (
        nodes.listed(texts(table, role), [""] * len(depots.added)) for role in ("name", "street_node")
    )
    return Stops(instance, nodes.positions, names, street_nodes, vehicles)


class _Nodes:
    """Their order: the depots that the table does not list, its own, then its customers."""

    def __init__(self, depots: Depots, is_depot: np.ndarray) -> None:
        self._added, self._order = len(depots.added), np.argsort(~is_depot, kind="stable").tolist()
        self.rows: list[int | None] = [*[None] * self._added, *self._order]
        self.positions = [*range(self._added), *(self._added + row for row in self._order)]

    def listed(self, by_row: Sequence[Any], added: Sequence[Any]) -> list[Any]:
        return [*added, *(by_row[row] for row in self._order)]

    def array(self, by_row: np.ndarray, added: Any) -> Any:
        first = np.full((self._added, *by_row.shape[1:]), added, dtype=by_row.dtype)
        return np.concatenate([first, by_row[self._order]])


def _used_roles(table: Table, id_role: str, is_depot: np.ndarray, *, on_globe: bool) -> set[str]:
    """Those whose cells the instance has, so that they need not be passed on."""
    unused = {"remark", "reference", "number", *(("x", "y") if on_globe else ())} - {id_role}
    if len({kind for kind, depot in zip(texts(table, "type"), is_depot, strict=True) if not depot}) > 1:
        unused.add("type")
    return set(table.roles()) - unused


def _capacity(
    table: Table, loads: list[Load], given: tuple[float, ...] | None, *, loaded: bool
) -> tuple[float, ...]:
    if given is None:
        given = _stated_capacity(table, [load.role for load in loads])
    headers = listed([load.header for load in loads])
    example = "/".join(["Q"] * len(loads))
    if given is None:
        if loaded:
            raise InputError(
                f"{table.source} has loads in {headers}, but nothing says how much a vehicle holds. "
                f"Give --capacity {example}, in the same units, with inf for no limit, or the vehicles with --fleet."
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


def _stated_capacity(table: Table, loads: list[str]) -> tuple[float, ...] | None:
    """From one column, or from one for each load."""
    pairs: list[tuple[str, str | None]] = [("capacity", loads[0] if loads else None)]
    if table.roles_like("capacity"):
        measures = [table.measure(table[load].unit) or load.removeprefix("demand ") for load in loads]
        pairs = [(f"capacity {measure}", load) for measure, load in zip(measures, loads, strict=True)]
    limits = []
    for role, load in pairs:
        if role not in table:
            return None
        column = table[role]
        stated = column.numbers()
        if not (positive := stated[stated > 0]).size:
            return None
        cause = "differs from the capacity above it. Keep one, or give --capacity."
        column.require(~(stated > 0) | (stated == positive[0]), cause)
        if load and len({column.unit, table[load].unit} - {""}) > 1:
            raise table.error(f"{column.header} has another unit than the loads. Use the same.")
        limits.append(float(positive[0]))
    return tuple(limits) or None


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
