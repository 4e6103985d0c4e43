"""One column of a table, as values. What a single cell leaves open, the others may settle."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables import notation
from vrpkit.formats.tables.grid import Cell, Unreadable, folded, text_of
from vrpkit.formats.tables.notation import CellError, Mark
from vrpkit.formats.tables.vocabulary import NO, NOTHING, YES
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import MINUTES, converted
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Id
from vrpkit.model.values import LARGEST
from vrpkit.model.wording import figure, listed, shown

Value = TypeVar("Value")

_NUMERIC_ID = re.compile(r"(0|[1-9][0-9]{0,17})(?:\.0)?")
# A duration of 10:00 is more likely ten minutes than ten hours, but 0:10 is ten minutes too.
_LONGEST_SURE_MINUTES = 5 * 60


@dataclass(frozen=True)
class Marks:
    """The decimal mark that the user stated, and how to find those that the rest of the table suggests."""

    stated: Mark | None
    suggested: Callable[[], set[Mark]]


@dataclass(frozen=True)
class Column:
    header: str
    unit: str
    cells: Sequence[Cell]
    place: Callable[[int], str]  # of the cell with that index
    marks: Marks

    def error(self, index: int, cause: str) -> InputError:
        """`cause` goes on from "which"."""
        cell = self.cells[index]
        if isinstance(cell, Unreadable):
            return InputError(f"{self.place(index)}: {self.header} {cell.cause}")
        return InputError(
            f"{self.place(index)}: {self.header} is {shown(cell) if cell != '' else 'empty'}, which {cause}"
        )

    def distinct(self) -> Iterable[Cell]:
        return dict.fromkeys(self.cells)

    def each(self, read: Callable[[str | float], Value]) -> list[Value]:
        """The value of every cell. Equal cells are read once."""
        known: dict[Cell, Value] = {}
        for cell in self.distinct():
            try:
                if isinstance(cell, Unreadable):
                    raise CellError
                known[cell] = read(cell)
            except CellError as fault:
                raise self.error(self.cells.index(cell), str(fault)) from None
        return [known[cell] for cell in self.cells]

    def require(self, good: Iterable[object], cause: str) -> None:
        if (bad := np.flatnonzero(~np.fromiter(good, bool))).size:
            raise self.error(int(bad[0]), cause)

    def mostly(self, fits: Callable[[str | float], bool]) -> bool:
        """Whether at least half of the filled cells fit. The others are then slips, and not another subject."""
        votes = 0
        for cell, count in Counter(self.cells).items():
            if not is_blank(cell) and not isinstance(cell, Unreadable):
                try:
                    votes += count if fits(cell) else -count
                except CellError:
                    votes -= count
        return votes >= 0

    def texts(self) -> list[str]:
        return self.each(lambda cell: " ".join(text_of(cell).split()))

    def ids(self) -> list[Id]:
        return [as_id(text) for text in self.texts()]

    def flags(self) -> list[bool]:
        return self.each(flag)

    def numbers(self, *, signed: bool = False, units: Mapping[str, float] | None = None) -> Floats:
        """NaN for an empty cell. With `units` they are converted; without, all cells must have the same."""
        found = np.asarray(self.each(self.reader(units)), dtype=np.float64)
        if not signed:
            self.require(~(found < 0), "cannot be negative. Correct it.")
        return found

    def durations(self) -> Floats:
        """Minutes, from numbers or from 0:15, 1h30 and PT15M."""
        as_number = self.reader(MINUTES)

        def minutes(cell: str | float) -> float:
            if (
                isinstance(cell, str)
                and cell[:1] in "Pp"
                and (span := notation.iso_duration(cell)) is not None
            ):
                return as_number(span) if span > LARGEST else span
            if isinstance(cell, str) and (time := notation.clock(cell)) and time.day is time.offset is None:
                if self.unit == "mmss" and cell.count(":") == 1:
                    return time.minutes / 60
                if cell.count(":") == 1 and time.minutes >= _LONGEST_SURE_MINUTES and self.unit != "hhmm":
                    raise CellError("may be hours or minutes. Write it in full, as in 0:10:00.")
                return time.minutes
            return as_number(cell)

        found = np.asarray(self.each(minutes), dtype=np.float64)
        self.require(~(found < 0), "cannot be negative. Correct it.")
        return found

    def states_unit(self) -> bool:
        """Whether the header says what its durations count, or a cell does, as 0:15 and 90 s do."""
        texts = (cell for cell in self.distinct() if isinstance(cell, str) and not is_blank(cell))
        return bool(self.unit) or any(":" in text or text[-1].isalpha() for text in texts)

    def degrees(self, axis: str) -> Floats:
        def angle(cell: str | float) -> float:
            if isinstance(cell, float):
                return cell
            return math.nan if is_blank(cell) else notation.degrees(cell, axis)

        return np.array(self.each(angle), dtype=np.float64)

    def reader(self, units: Mapping[str, float] | None = None) -> Callable[[str | float], float]:
        """The function that reads one cell of this column as a number."""
        seen = {self.unit} - {""}

        def number(cell: str | float) -> float:
            if isinstance(cell, float):
                value, unit = cell, ""
            elif is_blank(cell):
                return math.nan
            else:
                text, unit = notation.without_unit(cell)
                mark = self.marks.stated
                if mark is None and notation.is_ambiguous(text):
                    mark = self._inferred_mark
                value = notation.number(text, mark)
            if unit == "%":
                value /= 100
            elif units is not None and (unit := unit or self.unit):
                if unit not in units:
                    usual = listed(
                        list({factor: name for name, factor in reversed([*units.items()])}.values()), "or"
                    )
                    raise CellError(f"has the unknown unit {shown(unit)}. Use {usual}.")
                value = converted(value, units[unit])
            elif unit:
                seen.add(unit)
                if len(seen) > 1:
                    raise CellError(f"mixes the units {listed(sorted(seen))} in one column. Use one.")
            if not abs(value) <= LARGEST:
                raise CellError(f"is beyond the limit of {LARGEST:g}. Use a larger unit.")
            return value

        return number

    def marks_in_use(self) -> set[Mark]:
        """The decimal marks of the cells that can be read in only one way."""
        marks: set[Mark] = set()
        for text in self._numerals():
            if len(fitting := notation.marks_that_fit(text)) == 1:
                marks.update(fitting)
        return marks

    def _numerals(self) -> Iterable[str]:
        texts = (cell for cell in self.distinct() if isinstance(cell, str))
        return (notation.without_unit(text)[0] for text in texts if len(text) <= notation.LONGEST)

    @cached_property
    def _inferred_mark(self) -> Mark:
        own = self.marks_in_use()
        marks = own or self.marks.suggested()
        doubtful = [text for text in self._numerals() if notation.is_ambiguous(text)]
        if len(marks) != 1:
            readings = sorted(
                notation.number(doubtful[0], mark) for mark in notation.marks_that_fit(doubtful[0])
            )
            raise CellError(
                f"may mean {listed([figure(value) for value in readings], 'or')}. "
                "Say which mark the decimals have, with --decimal point or --decimal comma."
            )
        (mark,) = marks
        grouped = next((text for text in doubtful if ("," in text) == (mark == "point")), None)
        if grouped and not own:
            index = next(index for index, cell in enumerate(self.cells) if grouped[-5:] in text_of(cell))
            warn(
                f"{self.place(index)}: {self.header} {grouped} is read as {figure(notation.number(grouped, mark))}, "
                f"since the table has decimal {mark}s elsewhere. If that is wrong, use --decimal."
            )
        return mark


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in NOTHING


def is_number(cell: str | float) -> bool:
    """With or without a unit."""
    return isinstance(cell, float) or bool(notation.marks_that_fit(notation.without_unit(cell)[0]))


def flag(cell: str | float) -> bool:
    word = "" if is_blank(cell) else folded(cell) or "?"
    if word not in YES and word not in NO:
        raise CellError("is neither yes nor no. Write one of those.")
    return word in YES


def as_id(text: str) -> Id:
    """17 is a number, and so is the 17.0 that a program made of it, but 017 stays as it is written."""
    match = _NUMERIC_ID.fullmatch(text)
    return int(match[1]) if match else text
