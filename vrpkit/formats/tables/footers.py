"""The rows of a table of stops that are no stops: totals, and notes at the foot.

A shop may be called Total or "Total Fitness", so such a word counts only with other evidence.
"""

import contextlib
import math
from functools import cached_property

import numpy as np

from vrpkit.formats.tables.column import is_blank
from vrpkit.formats.tables.grid import Cell, Unreadable, folded, text_of, words
from vrpkit.formats.tables.notation import CellError
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import IDENTITIES, LOADS, MAYBE_TOTAL, OF_A_TOTAL, PLACES, STOPS, TOTAL
from vrpkit.model.distance import Floats

# A total may be shown with fewer decimals than its terms.
_SUM_TOLERANCE = 1e-3
# One order that equals another is chance.
_LEAST_TERMS = 2
# A sum that was typed before a few rows were added is still this share of the true one.
_OUTDATED_SHARE = 0.75
# Any shop lies near the mean of the coordinates, but not on it.
_MEAN_TOLERANCE = 1e-6


def leave_out_footers(table: Table) -> None:
    table.leave_out(_Rows(table).is_stop, "a total or a note")


class _Rows:
    """`is_stop` is asked from the top down, since a subtotal sums the rows since the one before."""

    def __init__(self, table: Table) -> None:
        self._table, self._last = table, len(table.rows) - 1
        self._places = {role: table[role].cells for role in PLACES if role in table}
        self._identities = [table[role].cells for role in IDENTITIES if role in table]
        self._loads = table.loads()
        self._left_out: list[int] = []

    def is_stop(self, index: int) -> bool:
        if self._is_total(index) or self._is_note(index):
            self._left_out.append(index)
            return False
        return True

    def _is_total(self, index: int) -> bool:
        if self._places and all(_has_digit(column[index]) for column in self._places.values()):
            return index == self._last and self._sums_every_column(index)
        label = self._label(index)
        if any(not is_blank(cells[index]) and cells[index] != label for cells in self._places.values()):
            return False
        names = sum(not is_blank(column[index]) for column in self._identities)
        parts = words(label)
        if TOTAL.isdisjoint(parts[:1] + parts[-1:]) and not _is_only_about_totals(label):
            return not names and index == self._last and (self._is_formula(index) or self._is_sum(index, 0))
        if folded(label) in MAYBE_TOTAL and not label.endswith(":"):
            return self._is_sum(index, 1 if names <= 1 else _LEAST_TERMS) or (
                names <= 1 and (self._is_formula(index) or self._closes_the_table(index))
            )
        if _is_only_about_totals(label) or (self._is_alone(index) and _has_digit(label) and self._loads):
            return True
        return names <= 1 and self._is_sum(index, _LEAST_TERMS)

    def _is_note(self, index: int) -> bool:
        return index >= self._last_gap and len(self._table.headers) > 1 and len(words(self._label(index))) > 1

    @cached_property
    def _last_gap(self) -> int:
        """The first row behind an empty one, below which each row has a single cell."""
        rows, gap = self._table.rows, len(self._table.rows)
        for index in range(self._last, 0, -1):
            if not self._is_alone(index):
                break
            if rows[index].number > rows[index - 1].number + 1:
                gap = index
        return gap

    def _is_alone(self, index: int) -> bool:
        return sum(cell != "" for cell in self._table.rows[index].cells) == 1

    def _label(self, index: int) -> str:
        texts = [cell for cell in self._table.rows[index].cells if isinstance(cell, str) and cell]
        return next((text for text in texts if any(map(str.isalpha, text))), texts[0] if texts else "")

    def _is_formula(self, index: int) -> bool:
        return any(isinstance(cells[index], Unreadable) for cells in self._load_cells)

    def _is_sum(self, index: int, least_terms: int) -> bool:
        """Of all other rows, of those that a filter shows, or of those since the last total."""
        since = self._left_out[-1] + 1 if self._left_out else 0
        for amounts in self._amounts:
            others = self._without_totals(amounts, index)
            for terms in (others, others[self._visible], others[since:index]):
                if np.count_nonzero(terms) >= least_terms and _is_close(amounts[index], terms.sum()):
                    return True
        return False

    def _closes_the_table(self, index: int) -> bool:
        """The last row has no load, or one that is rather an outdated sum than an order."""
        if index != self._last or not (self._places or self._loads):
            return False
        for amounts in self._amounts:
            others = self._without_totals(amounts, index)
            if amounts[index] <= others.max() or amounts[index] < _OUTDATED_SHARE * others.sum():
                return False
        return True

    def _sums_every_column(self, index: int) -> bool:
        if not _is_only_about_totals(self._label(index)):
            return False
        for role in self._places.keys() - {"street_node"}:
            *others, own = self._numbers(role)
            if not others or not (
                _is_close(own, sum(others)) or _is_close(own * len(others), sum(others), _MEAN_TOLERANCE)
            ):
                return False
        return self._is_formula(index) or self._is_sum(index, _LEAST_TERMS)

    def _without_totals(self, amounts: Floats, index: int) -> Floats:
        others = np.nan_to_num(amounts)
        others[[*self._left_out, index]] = 0
        if index < self._last and _is_only_about_totals(self._label(self._last)):
            others[self._last] = 0
        return others

    @cached_property
    def _visible(self) -> list[bool]:
        return [row.number not in self._table.grid.hidden for row in self._table.rows]

    @cached_property
    def _load_cells(self) -> list[list[Cell]]:
        return [list(self._table[role].cells) for role in self._loads]

    @cached_property
    def _amounts(self) -> list[Floats]:
        return [self._numbers(role) for role in self._loads]

    def _numbers(self, role: str) -> Floats:
        """NaN for a cell that is no number. If its row is a stop, the error comes later."""
        column = self._table[role]
        read, numbers = column.reader(), np.full(len(column.cells), math.nan)
        for index, cell in enumerate(column.cells):
            with contextlib.suppress(CellError):
                numbers[index] = math.nan if isinstance(cell, Unreadable) else read(cell)
        return numbers


def _is_only_about_totals(label: str) -> bool:
    """As "Total", "Grand total", "Total weight" and "Total (12 stops)" are."""
    parts = words(label)
    if TOTAL.isdisjoint(parts):
        return False
    rest = [word for word in parts if word not in TOTAL and not word.isdigit()]
    if not rest:
        return ":" in label or not _has_digit(label)  # "Total 24" is a filling station.
    meanings = (STOPS.meaning(word) for word in rest if word not in OF_A_TOTAL)
    return all(meaning and meaning.role in LOADS for meaning in meanings)


def _is_close(first: float, second: float, tolerance: float = _SUM_TOLERANCE) -> bool:
    return math.isclose(first, second, rel_tol=tolerance)


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, text_of(cell)))
