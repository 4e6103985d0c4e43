"""Files that are lines of numbers without keywords, as Cordeau's, Li and Lim's and the rows of Solomon's are."""

import itertools
import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.text.lines import filled_lines, is_end_mark, without_remark
from vrpkit.formats.text.numerals import is_numeral, not_a_number
from vrpkit.model.distance import Floats
from vrpkit.model.wording import counted, figure, listed

# A spreadsheet's separators count when the format is told, so that its reader can say what is wrong.
_ENTRY = re.compile(r"[^\s;,]+")
# Enough that one damaged line does not hide the format, so that the message can name that line.
_OPENING_LINES = 4
_NUMBER_FIRST = re.compile(r"[-+]?\.?\d")


@dataclass(frozen=True)
class Line:
    place: str
    numbers: list[float]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def require_columns(self, columns: Sequence[str]) -> None:
        if len(self.numbers) != len(columns):
            raise self.error(
                f"the line has {counted(len(self.numbers), 'number')}, but needs {len(columns)}: "
                f"{listed(columns)}. Correct it."
            )

    def require_label(self, label: int) -> None:
        if self.numbers[0] != label:
            raise self.error(
                f"the row is numbered {figure(self.numbers[0])}, but {label} comes next. "
                "Add the missing row, or number the rows in order."
            )


def opens_with(text: str, header: Container[int], body: Container[int]) -> bool:
    """Whether the first line of numbers has one of the `header` widths, and a line soon after one of `body`."""
    widths = [_width(" ".join(tokens)) for _, tokens in itertools.islice(token_lines(text), _OPENING_LINES)]
    return any(width in body for width in widths[1:]) and widths[0] in header


def numeric_lines(text: str, source: str) -> list[Line]:
    return as_numbers(list(token_lines(text)), source, "this line")


def as_numbers(rows: list[tuple[int, list[str]]], source: str, where: str) -> list[Line]:
    """`rows` have each line's number and its words. An EOF at their end is left out."""
    lines = []
    for number, tokens in rows[:-1] if rows and is_end_mark(rows[-1][1]) else rows:
        place = f"{source}, line {number}"
        if foreign := next((token for token in tokens if not is_numeral(token)), None):
            raise InputError(f"{place}: {not_a_number(foreign, where)}")
        lines.append(Line(place, list(map(float, tokens))))
    return lines


def node_table(rows: list[Line], columns: Sequence[str], source: str, first: int = 0) -> Floats:
    """Of a depot and its customers. Without a count, a gap in the numbering is the only sign of a lost row."""
    if len(rows) < 2:
        raise InputError(f"{source}: there is no customer. List the depot first, then the customers.")
    for label, row in enumerate(rows, first):
        row.require_columns(columns)
        row.require_label(label)
    return np.array([row.numbers for row in rows])


def _width(line: str) -> int:
    # Beside another separator, a comma is a decimal mark.
    return len(_ENTRY.findall(re.sub(r"(?<=\d),(?=\d)", "", line) if re.search("[ ;]", line) else line))


def token_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Without a spreadsheet's quotes, empty lines, remarks, and a title above the first number."""
    lines = (
        (number, without_remark(line.replace('"', " ").lstrip()).split())
        for number, line in filled_lines(text)
    )
    filled = ((number, tokens) for number, tokens in lines if tokens)
    return itertools.dropwhile(lambda line: not _NUMBER_FIRST.match(line[1][0]), filled)
