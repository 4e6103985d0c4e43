"""A matrix between the stops as a table with a row for each pair."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import dropwhile, islice

import numpy as np

from vrpkit.formats.roads.cells import kind_of_numeral, plain_value
from vrpkit.formats.roads.matrix import Matrices, complete, places_among
from vrpkit.formats.roads.streets import SEGMENTS_TABLE, segment_ends
from vrpkit.formats.tables.column import as_id, is_blank
from vrpkit.formats.tables.grid import CELLS, Cell, Grid, Row, folded, text_of
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import HEADER_ROWS, Table, has_header
from vrpkit.formats.text.units import KILOMETRES, MINUTES, converted
from vrpkit.model.distance import Floats
from vrpkit.model.values import LARGEST
from vrpkit.model.wording import shown

_UNITS = {"length": KILOMETRES, "time": MINUTES}


def lists_pairs(grid: Grid) -> bool:
    """Stops may be called U and V, as the ends of a pair are. But then those words also start rows."""
    starts = {row.cells[0] for row in grid.rows}
    others = [row for row in grid.rows[:HEADER_ROWS] if not starts.issuperset(row.cells)]
    return has_header(replace(grid, rows=others), SEGMENTS_TABLE)


def parse_pairs(grid: Grid, stops: Stops, decimal: Mark | None) -> Matrices:
    """The distances and the durations of a table with the columns from, to, and distance or time."""
    table = Table(grid, SEGMENTS_TABLE, decimal)
    starts, ends = segment_ends(table)
    roles = _roles(table)
    nodes = _nodes(stops, list(dict.fromkeys(map(str, starts + ends))), grid.source)
    rows: dict[tuple[int, int], int] = {}
    for row, pair in enumerate(zip(map(str, starts), map(str, ends), strict=True)):
        if (
            pair[0] in nodes
            and pair[1] in nodes
            and rows.setdefault((nodes[pair[0]], nodes[pair[1]]), row) != row
        ):
            raise table["to"].error(row, f"was already reached from {shown(pair[0])}. Keep one row per pair.")
    arcs = tuple(np.array(list(rows), dtype=np.intp).reshape(-1, 2).T)
    unlisted, matrices = _blank(len(nodes), roles, grid.source)
    unlisted[arcs] = False
    for role in roles:
        matrices[role][arcs] = _amounts(table, role)[list(rows.values())]
    return _finished(table, matrices, unlisted)


def parse_plain_pairs(
    empty: Grid, all_rows: Callable[[], Iterator[Row]], stops: Stops, decimal: Mark | None
) -> Matrices | None:
    """The same from a long table as programs write it, without holding its rows. None for any other table.

    The first rows, and the first of each other pattern of cells, settle all that a whole table would.
    """
    rows = all_rows()
    sample = list(islice(rows, 2 * HEADER_ROWS))
    if len(sample) < 2 * HEADER_ROWS or not lists_pairs(replace(empty, rows=sample)):
        return None
    first = Table(replace(empty, rows=sample), SEGMENTS_TABLE, decimal)
    if not (first.rows and "from" in first and "to" in first):
        return None
    start, end, width = first.index("from"), first.index("to"), len(first.headers)
    columns = {role: first.index(role) for role in _UNITS if role in first}
    others = [column for column in range(width) if column not in (start, end, *columns.values())]

    def body() -> Iterator[Row]:
        return dropwhile(lambda row: row.number < first.rows[0].number, all_rows())

    starts: dict[Cell, None] = {}
    ends: dict[Cell, None] = {}
    patterns = set()
    for row in body():
        if len(cells := row.cells) != width:
            return None
        starts[cells[start]] = ends[cells[end]] = None
        kinds = [kind_of_numeral(cells[column]) or cells[column] for column in columns.values()]
        if (pattern := (*kinds, *[cells[column] == "" for column in others])) not in patterns:
            if not all(isinstance(kind, int) or is_blank(kind) for kind in kinds):
                return None
            patterns.add(pattern)
            sample += [row] * (row.number > sample[-1].number)
    table = Table(replace(empty, rows=sample), SEGMENTS_TABLE, decimal)
    if [(role, table.index(role)) for role in table.roles()] != [(r, first.index(r)) for r in first.roles()]:
        return None
    labels = {cell: str(as_id(" ".join(text_of(cell).split()))) for cell in starts | ends}
    if not all(map(folded, labels)) or table.headers[start] in labels:
        return None
    segment_ends(table)
    roles = _roles(table)
    named = _nodes(stops, list(dict.fromkeys(labels.values())), empty.source)
    nodes = {cell: named[label] for cell, label in labels.items() if label in named}
    unlisted, matrices = _blank(len(named), roles, empty.source)
    factors = {role: _UNITS[role].get(table[role].unit, 1.0) for role in roles}

    def amount(role: str, cell: Cell) -> float:
        return math.nan if is_blank(cell) else converted(plain_value(cell), factors[role])

    for role in roles:
        at_face_value = [amount(role, cell) for cell in table[role].cells]
        if not np.array_equal(_amounts(table, role), at_face_value, equal_nan=True):
            return None
    for _, cells in body():
        if cells[start] in nodes and cells[end] in nodes:
            arc = nodes[cells[start]], nodes[cells[end]]
            if not unlisted[arc]:
                return None
            unlisted[arc] = False
            for role in roles:
                matrices[role][arc] = amount(role, cells[columns[role]])
    if any((matrix > LARGEST).any() for matrix in matrices.values()):
        return None
    return _finished(table, matrices, unlisted)


def _roles(table: Table) -> list[str]:
    for role in ("one_way", "two_way", "direction", "speed"):
        if role in table:
            raise table.error(f"{table[role].header} belongs to street segments. Give this file as --roads.")
    if "length" not in table and "time" not in table:
        raise table.error('there is no column "distance" or "time". Add or rename one.')
    return [role for role in _UNITS if role in table]


def _nodes(stops: Stops, labels: list[str], source: str) -> dict[str, int]:
    return {labels[place]: node for node, place in enumerate(places_among(stops, labels, source, "row"))}


def _amounts(table: Table, role: str) -> Floats:
    return table[role].durations() if role == "time" else table[role].numbers(units=KILOMETRES)


def _blank(size: int, roles: list[str], source: str) -> tuple[np.ndarray, dict[str, Floats]]:
    """Which pairs have no row yet, and a matrix for each role."""
    CELLS.require(size * size, source)
    return np.ones((size, size), dtype=bool), {role: np.full((size, size), math.nan) for role in roles}


def _finished(table: Table, matrices: dict[str, Floats], unlisted: np.ndarray) -> Matrices:
    for matrix in matrices.values():
        complete(matrix, unlisted, table.source)
        unlisted[:] = False
    in_minutes = "time" not in table or table["time"].states_unit()
    return Matrices(matrices.get("length"), matrices.get("time"), in_minutes)
