"""The hidden sheet that remembers the plan as it was written, so that a reader can tell what was edited."""

import json
import zlib
from typing import Any, NamedTuple

from vrpkit.formats.plans.workbook.markup import Line, Sheet
from vrpkit.formats.tables.grid import Grid, text_of
from vrpkit.model.instance import Id
from vrpkit.model.plan import Description

RECORD = "vrpkit record"
SUMMARY, VISITS, UNSERVED, MOVES = "Summary", "Visits", "Unserved", "Moves"

_VERSION = 1
# A cell holds 32,767 characters.
_PIECE = 30_000


class Entry(NamedTuple):
    """A stop of a route, or a reload at a depot, whose position lies between those of two stops."""

    stop: Id
    position: float
    delivered: float | None
    reload: bool


class WrittenRoute(NamedTuple):
    driver: str  # as the sheets call it
    sheet: str | None
    vehicle: str | None
    label: int
    entries: list[Entry]


class Record(NamedTuple):
    claims: dict[str, Any]  # keys of a result file
    fleet: list[str]
    routes: list[WrittenRoute]
    stops: list[Description]


def record_sheet(record: Record) -> Sheet:
    """JSON without anything that a spreadsheet would respell, after its checksum."""
    text = json.dumps([_VERSION, *record], separators=(",", ":"))
    text = text.replace("_", r"\u005f").replace(" ", r"\u0020").replace("\x7f", r"\u007f")
    pieces = [f"|{text[start : start + _PIECE]}" for start in range(0, len(text), _PIECE)]
    return Sheet(RECORD, [Line([cell], "line") for cell in (_checksum(text), *pieces)], hidden=True)


def record_in(grid: Grid) -> Record | None:
    """None unless it is just as it was written."""
    cells = [text_of(row.at(0)) for row in grid.rows]
    text = "".join(cell[1:] for cell in cells[1:])
    if cells[:1] != [_checksum(text)]:
        return None
    try:
        version, claims, fleet, routes, stops = json.loads(text)
        record = Record(
            dict(claims),
            list(fleet),
            [
                WrittenRoute(*route)._replace(entries=[Entry(*entry) for entry in route[-1]])
                for route in routes
            ],
            [Description(*stop)._replace(point=stop[2] and tuple(stop[2])) for stop in stops],
        )
    except (ValueError, TypeError, LookupError, RecursionError):
        return None
    return record if version == _VERSION else None


def _checksum(text: str) -> str:
    return f"crc{zlib.crc32(text.encode(errors='replace')):08x}"
