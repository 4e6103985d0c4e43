"""A matrix between the stops as a square table, with or without labels."""

import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import dropwhile, takewhile
from typing import NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.roads.cells import NO_ARC, Entries, Square, packed
from vrpkit.formats.tables import delimited, notation
from vrpkit.formats.tables.column import Marks, as_id
from vrpkit.formats.tables.grid import CELLS, Cell, Grid, Row, folded, text_of, words
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import marks_of_separator
from vrpkit.formats.tables.vocabulary import NO_LIMIT, TOTAL
from vrpkit.formats.tables.workbook import Workbook
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.pieces import TextFile
from vrpkit.formats.text.units import KILOMETRES, MINUTES, converted
from vrpkit.model.distance import Floats
from vrpkit.model.wording import counted, some_of

# How the name of a sheet starts, if it has distances and if it has times.
_SHEET_WORDS = {False: ("dist", "matri", "km"), True: ("dura", "time", "tempo", "min")}
_SPACED_NUMBERS = re.compile(r" *\d+(,\d+)?( +\d+(,\d+)?)+")
# "Driver's times in peak hours" states no unit.
_UNIT_OF_TITLE = re.compile(r"(?:^|[(\[]|\b(?:in|em|en|unit:?) )(\w+)(?:[)\]]|$)")
# 0, 1, 2 as pandas writes, or V1, V2 and X1, X2 as R does.
_COUNTING = re.compile(r"[VX]?(\d{1,9})(?:\.0)?")


class Matrices(NamedTuple):
    distances: Floats | None
    durations: Floats | None
    in_minutes: bool = True  # False where the durations have no unit


def square_in_text(file: TextFile) -> Grid:
    """A title tells nothing of the separator, so the last line does."""
    filled = deque((line for line in file.lines() if line.rstrip("\n `")), maxlen=1)
    last = "".join(filled).rstrip("\n `")
    separator = next((sign for sign in delimited.separators_of(file.start) if sign in last), None)
    spaced = separator is None or (separator == "," and _SPACED_NUMBERS.fullmatch(last))

    def lines() -> Iterator[str]:
        for line in file.lines():
            yield " ".join(line.split()) + "\n" * line.endswith("\n") if spaced else line

    separator = " " if spaced else str(separator)
    delimited.require_size(lines() if spaced else file.pieces(), file.source, separator)
    return delimited.split_lines(lines, Grid(file.source, [], separator), packed)


def square_in_workbook(book: Workbook, source: str, *, times: bool) -> Grid:
    names = [name for name in book.names() if book.grid(name, 1).rows]
    if len(names) > 1:
        names = [name for name in names if folded(name).startswith(_SHEET_WORDS[times])]
    if len(names) != 1:
        name = "durations" if times else "distances"
        raise InputError(f'{source}: no single sheet is plainly the matrix. Call that one "{name}".')
    return book.grid(names[0])


def parse_square(grid: Grid, stops: Stops, decimal: Mark | None, *, times: bool) -> Matrices:
    """In the order of the instance. Without labels, the file has the order of the stops' file."""
    size = stops.instance.size
    rows, width = _without_surroundings(grid, size)
    if (
        len(rows) == width
        and not _is_amount(rows[0].cells[0])
        and {len(row.cells) for row in rows[1:]} == {width - 1}
    ):
        # A corner, though the rows have no labels.
        rows, width = [Row(rows[0].number, rows[0].cells[1:]), *rows[1:]], width - 1
    if len(rows) == width > size and folded(rows[-1].cells[0]) in TOTAL and _has_diagonal(rows[:-1], 1):
        rows = rows[:-1]  # Else the first row would pass for labels.
    top, left = _label_sides(grid, rows, width, stops)
    head, body = rows[0].cells, rows[top:]
    if top and left and head[0] != "" and len(head) == width - 1:
        head = ["", *head]  # R writes no corner.
    down, across = _rows_and_columns(stops, head[left:width] if top else None, body, left, grid.source)

    units = MINUTES if times else KILOMETRES
    corner = words(text_of(head[0])) if top and left else []
    if times:
        titles = (text_of(cell).lower() for row in takewhile(_is_title, grid.rows) for cell in row.cells)
        corner += [word for title in titles for word in _UNIT_OF_TITLE.findall(title.strip("# "))]
    cells = Square([body[row] for row in down], [left + column for column in across])
    unit = next((word for word in corner if word in units), "")
    entries = Entries(
        "an entry",
        unit,
        cells,
        lambda index: (
            f"{grid.place(body[down[index // size]].number)}, column {left + across[index % size] + 1}"
        ),
        Marks(decimal, lambda: marks_of_separator(grid)),
        partial(converted, factor=units[unit]) if unit else float,
    )
    matrix = entries.durations() if times else entries.numbers(units=units)
    matrix.resize((size, size), refcheck=False)  # A view would be copied into the instance.
    empty = np.zeros((size, size), dtype=bool)
    for node, row_cells in enumerate(cells.rows()):
        if "" in row_cells:
            empty[node] = [cell == "" for cell in row_cells]
    upper = np.less.outer(down, down)  # as the file has it
    if size > 2 and empty[upper].all() != empty[upper.T].all():
        warn(f"{grid.source}: half of the matrix is empty, so both directions are taken to be the same.")
        matrix[empty], empty = matrix.T[empty], empty & empty.T
    elif grid.separator and (short := [body[row] for row in down if len(body[row].cells) < width]):
        cause = f"there are {counted(len(short[0].cells), 'cell')}, but another row has {width}."
        raise grid.error(short[0].number, f"{cause} Give every row the same number.")
    complete(matrix, empty, grid.source)
    return Matrices(None, matrix, entries.states_unit()) if times else Matrices(matrix, None)


def _rows_and_columns(
    stops: Stops, above: Sequence[Cell] | None, body: Sequence[Row], left: int, source: str
) -> tuple[list[int], list[int]]:
    """Where each node's row and column are. A side without ids has the order of the other side."""
    beside = [row.cells[0] for row in body] if left else None
    if above is not None and beside is not None and len(above) == len(beside):
        for named, other, noun in ((above, beside, "column"), (beside, above, "row")):
            if _counts(other) and _names_all(stops, named):
                places = places_among(stops, named, source, noun)
                # The count may be of the stops' table instead, or be their ids. The zeros show which.
                if _has_diagonal(body, left) and not (_counts(named) and _names_all(stops, other)):
                    return places, places
    across = None if above is None else places_among(stops, above, source, "column")
    down = None if beside is None else places_among(stops, beside, source, "row")
    in_order = list(stops.positions)
    return down or across or in_order, across or down or in_order


def _counts(labels: Sequence[Cell]) -> bool:
    numbers = [int(match[1]) if (match := _COUNTING.fullmatch(text_of(label))) else None for label in labels]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def _has_diagonal(body: Sequence[Row], left: int) -> bool:
    """Whether the rows have the order of the columns, as far as the way from each stop to itself shows."""
    cells = [row.at(left + index) for index, row in enumerate(body)]
    if all(_is_no_arc(cell) or _is_zero(cell) for cell in cells):
        return True
    # Some put one large number there, and then there are no zeros elsewhere.
    return len(set(cells)) == 1 and not any(_is_zero(cell) for row in body for cell in row.cells[left:])


def _is_zero(cell: Cell) -> bool:
    return cell != "" and not text_of(cell).strip("0.,:")


def _is_title(row: Row) -> bool:
    return _filled(row) == 1 and not _is_amount(row.cells[0])


def _without_surroundings(grid: Grid, size: int) -> tuple[list[Row], int]:
    """The rows below any title, without empty columns on the left, and how wide they are."""
    rows = list(dropwhile(_is_title, grid.rows))
    if rows and text_of(rows[-1].cells[0]) == "```":
        rows.pop()
    if not rows:
        raise InputError(f"{grid.source} holds no matrix. Give a row and a column for each stop.")
    width = max(len(row.cells) - _leading_gaps(row.cells[::-1]) for row in rows)
    CELLS.require(len(rows) * width, grid.source)
    margin = min(_leading_gaps(row.cells) for row in rows)
    if margin and width - margin >= size:
        rows, width = [packed(Row(row.number, row.cells[margin:])) for row in rows], width - margin
    # A lower triangle may have nothing in its last column.
    return rows, width + (width == size - 1 == len(rows) - 1)


def _leading_gaps(cells: Sequence[Cell]) -> int:
    return next(index for index, cell in enumerate(cells) if cell != "")


def complete(matrix: Floats, unstated: np.ndarray, source: str) -> None:
    """Completes the matrix in place. It is then read-only, so that an instance can share it."""
    matrix[np.isnan(matrix)] = math.inf
    np.fill_diagonal(matrix, 0)
    matrix.flags.writeable = False
    if count := int(unstated.sum() - unstated.trace()):
        warn(
            f"{source} has no value for {counted(count, 'pair')} of stops, so no route goes that way. "
            "Write null where that is meant."
        )


def _label_sides(grid: Grid, rows: Sequence[Row], width: int, stops: Stops) -> tuple[int, int]:
    """1 or 0 for whether the first row holds labels, and the same for the first column."""
    height, corner, size = len(rows), rows[0].cells[0], stops.instance.size
    # In a matrix without labels, the corner is like the rest of the diagonal.
    like_diagonal = _is_amount(corner) or (_is_no_arc(corner) and _is_no_arc(rows[height > 1].at(1)))
    if height == width == size and like_diagonal:
        return 0, 0
    if (height, width) == (size + 1, size) and corner != "":
        return 1, 0
    if (height, width) == (size, size + 1) and corner != "":
        return 0, 1
    # One side may also name stops that the table lacks, or misspell one.
    first_row, first_column = rows[0].cells[:width], [row.cells[0] for row in rows]
    for top, left, labels, other in ((1, 0, first_row, first_column), (0, 1, first_column, first_row)):
        square = height - top == width - left and corner != ""
        diagonal = square and _has_diagonal(rows[top:], left)
        if (diagonal and (_names_all(stops, labels) or not any(map(_is_amount, labels)))) or (
            square and _names_all(stops, labels) and not _names_all(stops, other[1:])
        ):
            return top, left
    above, beside = set(map(text_of, rows[0].cells[1:width])), {text_of(row.cells[0]) for row in rows[1:]}
    # NumPy has no empty cell to put in the corner.
    labelled = above == beside == set(map(str, stops.instance.ids))
    if labelled or not _is_amount(corner) or len(rows[0].cells) == width - 1 == size:
        return 1, 1
    raise InputError(
        f"{grid.source} has {counted(height, 'row')} and {counted(width, 'column')}, but there are {size} stops "
        "with the depot. Give a row and a column for each, or label them with the stops' ids."
    )


def _spellings(stops: Stops, labels: Sequence[Cell]) -> tuple[list[str], list[tuple[list[str], list[str]]]]:
    """The labels as text, and each way to compare them: what stands for the nodes, and for the labels."""
    instance = stops.instance
    ids, texts = (
        [str(stop) for stop in instance.ids],
        [str(as_id(" ".join(text_of(label).split()))) for label in labels],
    )
    loose = [_loose(text) for text in texts]
    attempts = [(ids, texts), ([_loose(stop) for stop in ids], loose)]
    for names in (stops.names, instance.labels or ()):
        if len(set(keys := [_loose(name or stop) for name, stop in zip(names, ids, strict=False)])) == len(
            ids
        ):
            attempts.append((keys, loose))
    return texts, attempts


def _names_all(stops: Stops, labels: Sequence[Cell]) -> bool:
    return any(
        len(set(keys)) == len(keys) and set(keys) <= set(known)
        for keys, known in _spellings(stops, labels)[1]
    )


def places_among(stops: Stops, labels: Sequence[Cell], source: str, noun: str) -> list[int]:
    """Where each node is among the labels, which are all ids or all names."""
    instance, (texts, attempts) = stops.instance, _spellings(stops, labels)
    fewest = list(instance.ids)
    for keys, known in attempts:
        places = {text: place for place, text in enumerate(known)}
        missing = [stop for stop, key in zip(instance.ids, keys, strict=True) if key not in places]
        if not missing and len(set(keys)) == len(keys):
            wanted = set(keys)
            if twice := [
                texts[place] for place, text in enumerate(known) if text in wanted and places[text] != place
            ]:
                raise InputError(f"{source} has more than one {noun} for {some_of(twice)}. Keep one.")
            return [places[key] for key in keys]
        fewest = min(fewest, missing or fewest, key=len)
    if (counting := _places_by_count(stops, texts)) is not None:
        warn(f"{source}: the {noun}s' labels are not the ids, so they are taken to count the stops in order.")
        return counting
    raise InputError(f"{source} has no {noun} for {some_of(fewest)}. Label one with each stop's id or name.")


def _places_by_count(stops: Stops, labels: Sequence[str]) -> list[int] | None:
    """For the labels 0, 1, 2 or 1, 2, 3 that a program gave, unless the ids may be meant by them."""
    ids, places = stops.instance.ids, {label: place for place, label in enumerate(labels)}
    shifts = {
        stop - position if isinstance(stop, int) else None
        for stop, position in zip(ids, stops.positions, strict=True)
    }
    ids_count_too = shifts in ({0}, {1})
    if len(labels) == len(ids) and (ids_count_too or places.keys().isdisjoint(map(str, ids))):
        for first in (0, 1):
            keys = [str(first + position) for position in stops.positions]
            if places.keys() == set(keys):
                return [places[key] for key in keys]
    return None


def _loose(label: str) -> str:
    return " ".join(words(label)) or label


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_no_arc(cell: Cell) -> bool:
    return text_of(cell).lower() in NO_ARC


def _is_amount(cell: Cell) -> bool:
    text = text_of(cell)
    if len(text) > notation.LONGEST:
        return False
    return bool(notation.marks_that_fit(text) or text.lower() in NO_LIMIT or text.startswith(("0:", "00:")))
