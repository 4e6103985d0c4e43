"""Text with a separator between its cells: CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from vrpkit.errors import InputError
from vrpkit.formats.tables.grid import CELLS, ROWS, Cell, Grid, Row

# The comma comes last, since it is also a decimal mark.
SEPARATORS = ("\t", ";", "|", ",")
# Enough to hold any title and the header.
_PREVIEW_CHARACTERS = 2**16
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[ ,;\t]*\n', re.I)
# They come with text that is pasted from a web page.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# A cell of several lines with this many separators in each is a stray quote that swallowed rows.
_SEPARATORS_OF_A_ROW = 3


def separators_of(text: str) -> tuple[str, ...]:
    """Those that the text may have: the one that Excel's first line declares, or else all."""
    declared = _DECLARATION.match(text)
    return (declared[1],) if declared and declared[1] != '"' else SEPARATORS


def preview(text: str, separator: str, rows: int) -> list[Row]:
    """The first rows, each line by itself, so that a wrong separator does no harm."""
    lines = (
        line for line in _prepared(text[:_PREVIEW_CHARACTERS]).split("\n") if line.strip(separator + " ")
    )
    return [Row(0, _cells(next(_reader([line], separator)))) for line in islice(lines, rows)]


class LooseQuotes(Exception):
    """The quotes are as people type them, and not as programs do."""


def split(text: str, source: str, separator: str) -> Grid:
    require_size([text], source, separator)
    return split_lines(lambda: io.StringIO(text), Grid(source, [], separator))


def require_size(pieces: Iterable[str], source: str, separator: str) -> None:
    counts = [(piece.count("\n"), piece.count(separator)) for piece in pieces]
    ROWS.require(sum(rows for rows, _ in counts), source)
    CELLS.require(sum(cells for _, cells in counts), source)


def split_lines(
    lines: Callable[[], Iterable[str]], empty: Grid, stored: Callable[[Row], Row] = lambda row: row
) -> Grid:
    """The grid with its rows, each in the form that `stored` gives it. The lines have their line ends."""
    try:
        return replace(empty, rows=list(map(stored, rows_in(lines(), empty))))
    except LooseQuotes:
        rows = _lines(_prepared_lines(lines()), empty, str(empty.separator))
        return replace(empty, rows=[stored(row) for row in rows if any(row.cells)])


def rows_in(lines: Iterable[str], grid: Grid) -> Iterator[Row]:
    try:
        rows = _quoted_rows(_prepared_lines(lines), grid, str(grid.separator))
        yield from (row for row in rows if any(row.cells))
    except csv.Error:
        raise LooseQuotes from None


def _prepared_lines(lines: Iterable[str]) -> Iterator[str]:
    lines = iter(lines)
    for line in lines:
        yield _prepared(line)
        if line.strip():
            break
    yield from (line if line.isascii() else _INVISIBLE.sub("", line) for line in lines)


def _prepared(text: str) -> str:
    if declared := _DECLARATION.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _reader(lines: list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cells(texts: list[str]) -> list[Cell]:
    return [text.strip() for text in texts]


def _quoted_rows(lines: Iterable[str], grid: Grid, separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    for texts in reader:
        least = max(_SEPARATORS_OF_A_ROW, len(texts) - 1)
        if reader.line_num > line and any(
            "\n" in cell and cell.count(separator) >= least * cell.count("\n") for cell in texts
        ):
            raise _unclosed(grid, line)
        yield Row(line, _cells(texts))
        line = reader.line_num + 1


def _lines(lines: Iterable[str], grid: Grid, separator: str) -> Iterator[Row]:
    """For quotes as people type them, such as with a space behind. No cell can then span lines."""
    for number, line in enumerate(lines, 1):
        try:
            # A cell that is still open at the end takes the line break in.
            texts = next(_reader([line.removesuffix("\n") + "\n"], separator))
        except csv.Error:
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters. Shorten it."
            raise grid.error(number, cause) from None
        if texts and texts[-1].endswith("\n"):
            raise _unclosed(grid, number)
        yield Row(number, _cells(texts))


def _unclosed(grid: Grid, line: int) -> InputError:
    return grid.error(line, 'a quote (") opens a cell and is not closed. Close it, or remove it.')
