"""Rows of cells, before any of them has a meaning."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vrpkit.errors import InputError
from vrpkit.model.limits import Limit
from vrpkit.model.wording import figure

# A matrix of 5,000 stops with its labels.
CELLS = Limit(5_001**2, "cells")
# As many as a spreadsheet holds.
ROWS = Limit(1_048_576, "rows")

STRUCK_OUT = "struck out, but read all the same. Delete what no longer holds."

_WORD = re.compile(r"[^\W_]+|#")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


@dataclass(frozen=True)
class Unreadable:
    """A cell of a workbook whose value is not known. That is an error only in a column that is used."""

    cause: str


# Text is stripped, and "" is an empty cell. Only workbooks hold numbers.
Cell = str | float | Unreadable


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet counts
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, of a text file or of one sheet."""

    source: str
    rows: list[Row]
    separator: str | None = None  # None for a sheet
    hidden: frozenset[int] = field(default_factory=frozenset)
    struck: frozenset[int] = field(default_factory=frozenset)  # rows with text that is struck out

    def place(self, row: int) -> str:
        return f"{self.source}, {'line' if self.separator else 'row'} {row}"

    def about(self, rows: Sequence[int], finding: str) -> list[str]:
        """One warning for all of these rows, or none if there are none."""
        others = f" and {len(rows) - 1} more" * (len(rows) > 1)
        return [f"{self.place(row)}{others}: {finding}" for row in rows[:1]]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return figure(cell) if isinstance(cell, float) else ""


def time_text(span: datetime.timedelta | datetime.time) -> str:
    """A time of day or a duration, as a spreadsheet shows it."""
    if isinstance(span, datetime.time):
        span = datetime.datetime.combine(datetime.date.min, span, None) - datetime.datetime.min
    minutes, seconds = divmod(abs(whole := round(span.total_seconds())), 60)
    return f"{'-' * (whole < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def words(text: str) -> list[str]:
    """Without case, accents and punctuation: "Nº_doPedido" has the words no, do and pedido."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(sign for sign in decomposed if unicodedata.category(sign) not in ("Mn", "Cf"))
    return _WORD.findall(_CAMEL_CASE.sub(" ", text).casefold())


def folded(cell: Cell) -> str:
    """The form in which a cell is compared with a known word."""
    return "".join(words(text_of(cell)))
