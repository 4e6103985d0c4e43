"""The cells of a matrix in little memory. As Python's strings, each takes seven times what its number does."""

import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from vrpkit.formats.tables.column import Column
from vrpkit.formats.tables.grid import Cell, Row, Unreadable
from vrpkit.formats.tables.notation import CellError
from vrpkit.formats.tables.vocabulary import NO_LIMIT, NOTHING
from vrpkit.model.values import LARGEST

NO_ARC = NOTHING | NO_LIMIT | {"x"}
# Each group is one kind of plain number. Those of one kind say the same about the decimal mark, and are read alike.
_NUMERAL = re.compile(
    r"(\d{1,12})|([1-9]\d{0,2}\.\d{3})|([1-9]\d{0,2},\d{3})|(\d{1,12}\.\d{1,30})|(\d{1,12},\d{1,30})"
    r"|(\d\.\d{4,30}[eE](?:-\d\d|\+0\d))",
    re.ASCII,
)
# Shorter rows gain nothing by packing.
_LEAST_PACKED = 8
# Other cells than plain numbers, whose values are kept so that they are read once.
_MOST_REMEMBERED = 10_000


class _Packed(Sequence[Cell]):
    """A text file's row. The first cell is at hand, and any other takes unpacking them all."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self._first, self._length = cells[0], len(cells)
        self._packed = zlib.compress("\0".join(cells).encode(), 1)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._first if index == 0 else self._cells()[index]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self._cells())

    def _cells(self) -> list[str]:
        return zlib.decompress(self._packed).decode().split("\0")


def packed(row: Row) -> Row:
    if len(row.cells) < _LEAST_PACKED or set(map(type, row.cells)) != {str}:
        return row
    return Row(row.number, _Packed(row.cells))  # type: ignore[arg-type]


def kind_of_numeral(cell: Cell) -> int | None:
    match = _NUMERAL.fullmatch(cell) if isinstance(cell, str) else None
    return match.lastindex if match else None


def plain_value(numeral: Any) -> float:
    """If its mark is the decimal mark."""
    return float(numeral.replace(",", "."))


class Square(Sequence[Cell]):
    """Some cells of some rows, row after row."""

    def __init__(self, rows: Sequence[Row], columns: Sequence[int]) -> None:
        self._rows, self._columns = rows, columns

    def __len__(self) -> int:
        return len(self._rows) * len(self._columns)

    def __getitem__(self, index: Any) -> Any:
        row, column = divmod(index, len(self._columns))
        return self._rows[row].at(self._columns[column])

    def __iter__(self) -> Iterator[Cell]:
        return chain.from_iterable(self.rows())

    def rows(self) -> Iterator[list[Cell]]:
        width = max(self._columns) + 1
        for row in self._rows:
            cells = [*row.cells, *[""] * (width - len(row.cells))]
            yield [cells[column] for column in self._columns]


@dataclass(frozen=True)
class Entries(Column):
    """A `Square` as one column. `convert` turns a plain number into the unit that is wanted."""

    convert: Callable[[float], float]

    def distinct(self) -> Iterator[Cell]:
        seen: set[object] = set()
        for cell in self.cells:
            if (key := kind_of_numeral(cell) or (cell,)) not in seen:
                if len(seen) < _MOST_REMEMBERED:
                    seen.add(key)
                if not _is_no_arc(cell):
                    yield cell

    def each(self, read: Callable[[str | float], Any]) -> Any:
        """As an array. A kind of plain number is spared `read` once that has shown to take it at face value."""
        found, convert = np.empty(len(self.cells)), self.convert
        trusted: set[int | None] = set()
        known: dict[Cell, float] = {}
        for index, cell in enumerate(self.cells):
            kind = kind_of_numeral(cell)
            if kind in trusted and (value := convert(plain_value(cell))) <= LARGEST:
                found[index] = value
                continue
            if cell not in known:
                if len(known) >= _MOST_REMEMBERED:
                    known.clear()
                try:
                    if isinstance(cell, Unreadable):
                        raise CellError
                    known[cell] = read("-" if _is_no_arc(cell) else cell)
                except CellError as fault:
                    raise self.error(index, str(fault)) from None
                if kind and 0 < known[cell] == convert(plain_value(cell)):
                    trusted.add(kind)
            found[index] = known[cell]
        return found


def _is_no_arc(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in NO_ARC
