"""A data frame, of pandas or Polars, as the cells of a table. Neither package is imported."""

import datetime
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Protocol, TypeGuard

import numpy as np

from vrpkit.formats.tables.grid import CELLS, ROWS, Cell, Grid, Row, text_of, time_text

_HEADER = -1
# From here on, a float does not hold every digit of a code.
_LONGEST_WHOLE = 10**15


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...
    def to_numpy(self) -> Any: ...


class _FrameGrid(Grid):
    def place(self, row: int) -> str:
        """Rows count from 0, as both libraries count them."""
        return f"{self.source}, {'header' if row == _HEADER else f'row {row}'}"


def is_frame(given: object) -> TypeGuard[Frame]:
    return hasattr(given, "to_numpy") and hasattr(given, "columns")


def grid_of(frame: Any, source: str, *, labelled: bool = False) -> Grid:
    """An index becomes a column if it has a name or holds text, and with `labelled` unless it only counts."""
    ROWS.require(len(frame), source)
    CELLS.require(len(frame) * len(frame.columns), source)
    headers = [_header(name) for name in frame.columns]
    if hasattr(frame, "iloc"):
        columns = [frame.iloc[:, place].tolist() for place in range(len(headers))]
        for name, labels in reversed(_index_columns(frame.index, headers, labelled=labelled)):
            headers.insert(0, name)
            columns.insert(0, labels)
    else:
        columns = [column.to_list() for column in frame.get_columns()]
    rows = (Row(number, list(map(_cell, row))) for number, row in enumerate(zip(*columns, strict=True)))
    filled = [row for row in (Row(_HEADER, [*headers]), *rows) if row.cells.count("") < len(row.cells)]
    return _FrameGrid(source, filled)


def _index_columns(index: Any, headers: list[str], *, labelled: bool) -> list[tuple[str, list[Any]]]:
    labels = index.tolist()
    if labelled:
        return (
            []
            if labels == list(range(len(labels))) and index.name is None
            else [(_header(index.name), labels)]
        )
    named = [
        (_header(name), index.get_level_values(level).tolist())
        for level, name in enumerate(index.names)
        if name is not None and _header(name) not in headers
    ]
    # A first column without a header gives the ids where no other does, whatever the index is called.
    identifies = index.nlevels == 1 and (named or all(isinstance(label, str) for label in labels))
    return [("", labels), *named] if identifies else named


def _header(name: Any) -> str:
    return " ".join(map(_header, name)).strip() if isinstance(name, tuple) else text_of(_cell(name))


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Integral) and abs(int(value)) >= _LONGEST_WHOLE:
        return str(value)
    if isinstance(value, numbers.Real | Decimal):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, datetime.time | datetime.timedelta):
        return time_text(value)
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return _joined(sorted(value, key=str) if isinstance(value, set | frozenset) else value)
    return str(value)


def _joined(items: Iterable[Any]) -> str:
    """Skills, the two ends of a window, or several such pairs."""
    texts = [text_of(_cell(item)) for item in items]
    return ("; " if any(", " in text for text in texts) else ", ").join(texts)
