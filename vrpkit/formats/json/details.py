"""An instance's `Details` in the JSON form. Each cell is in its node or vehicle, so that those can be moved."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import Entry, as_list
from vrpkit.formats.tables.grid import CELLS
from vrpkit.formats.text.numerals import plain
from vrpkit.model import values
from vrpkit.model.details import Cell, Columns, Details
from vrpkit.model.wording import counted, shown

_TEXTS = ("distance_unit", "time_unit", "credit")
_NO_TEXTS: tuple[str, ...] = ()
_NOTHING: Mapping[str, Any] = {}
_PER_LOAD = ("load_names", "load_units")
_KEYS = (
    "stop_columns",
    "stop_roles",
    "vehicle_columns",
    "vehicle_roles",
    *_PER_LOAD,
    *_TEXTS,
    "numbered_by_row",
    "foreign",
)


def read_details(
    top: Entry, nodes: Sequence[Entry], fleet: Sequence[Entry], depots: int, dimensions: int
) -> Details | None:
    own = Entry(top.data.get("details", {}), "details", _KEYS)
    per_load = {key: own.get(key, _texts, _NO_TEXTS) for key in _PER_LOAD}
    for key, names in per_load.items():
        if names and len(names) != dimensions:
            raise own.error(
                f"{key} has {len(names)}, but there are {counted(dimensions, 'load dimension')}. Give one for each."
            )
    priorities: tuple[float | None, ...] = ()
    if any("priority" in node for node in nodes):
        priorities = tuple(
            None
            if number < depots or "prize" in node or "shortfall_cost" in node
            else node.get("priority", values.signed, 0.0)
            for number, node in enumerate(nodes)
        )
    details = Details(
        stops=_columns(own, "stop", nodes),
        vehicles=_columns(own, "vehicle", fleet),
        load_names=per_load["load_names"],
        load_units=per_load["load_units"],
        distance_unit=own.get("distance_unit", values.text, ""),
        time_unit=own.get("time_unit", values.text, ""),
        numbered_by_row=own.get("numbered_by_row", values.flag, False),
        credit=own.get("credit", values.text, ""),
        foreign=dict(own.get("foreign", _object, _NOTHING)),
        priorities=priorities,
    )
    return None if details == Details() else details


def add_details(data: dict[str, Any], details: Details) -> None:
    """To the JSON form of its instance."""
    nodes = data["depots"] + data["customers"]
    own: dict[str, Any] = {}
    for entry, priority in zip(nodes, details.priorities, strict=False):
        if priority is not None:
            entry["priority"] = plain(priority)
            entry.pop("prize", None)  # It follows from the priorities.
    for kind, columns, entries in (
        ("stop", details.stops, nodes),
        ("vehicle", details.vehicles, data["vehicles"]),
    ):
        own |= {f"{kind}_columns": list(columns.headers), f"{kind}_roles": dict(columns.roles)}
        for entry, row in zip(entries, columns.rows, strict=False):
            if cells := {
                header: cell for header, cell in zip(columns.headers, row, strict=True) if cell is not None
            }:
                entry["details"] = cells
    own |= {key: list(getattr(details, key)) for key in _PER_LOAD} | {
        key: getattr(details, key) for key in _TEXTS
    }
    own |= {"numbered_by_row": details.numbered_by_row, "foreign": copy.deepcopy(dict(details.foreign))}
    if stated := {key: value for key, value in own.items() if value}:
        data["details"] = stated


def _columns(own: Entry, kind: str, entries: Sequence[Entry]) -> Columns:
    rows = [entry.get("details", _object, _NOTHING) for entry in entries]
    headers = tuple(
        dict.fromkeys([*own.get(f"{kind}_columns", _texts, _NO_TEXTS), *(key for row in rows for key in row)])
    )
    roles = own.get(f"{kind}_roles", _object, _NOTHING)
    for role, header in roles.items():
        if header not in headers:
            raise own.error(
                f"{kind}_roles gives {shown(role)} the column {shown(header)}, which no {kind} has. Remove it."
            )
    if not headers:
        return Columns()
    CELLS.require(len(headers) * len(rows), "details")
    cells = tuple(
        tuple(_cell(row.get(header), entry, header) for header in headers)
        for entry, row in zip(entries, rows, strict=True)
    )
    return Columns(headers, cells, dict(roles))


def _cell(value: Any, entry: Entry, header: str) -> Cell:
    if isinstance(value, str):
        return values.text(value, f"{entry.prefix}details")
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise entry.error(f"details has {shown(value)} under {shown(header)}. Give text or a number.")


def _object(value: Any, what: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} is {shown(value)}, but must be an object in {{ }}.")
    for key in value:
        values.text(key, f"A key of {what}")
    return value


def _texts(value: Any, what: str) -> tuple[str, ...]:
    return tuple(values.text(item, what) for item in as_list(value, what))
