"""The shifts, breaks and durations of a table of vehicles."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpkit.formats.tables import amounts, notation, times
from vrpkit.formats.tables.column import Column, is_blank, is_number
from vrpkit.formats.tables.table import Table
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import MINUTES, MINUTES_PER_DAY
from vrpkit.model.day import Break
from vrpkit.model.distance import Floats
from vrpkit.model.sites import clock_time

# No working day has more hours, so a larger number without a unit counts minutes.
_MOST_HOURS = 24


class Shifts(NamedTuple):
    shifts: list[tuple[float, float]]
    breaks: list[tuple[Break, ...]]
    clock: bool


def shifts_of(table: Table, windows: times.Windows, *, on_globe: bool) -> Shifts:
    """On the clock of the stops' `windows`."""
    # "Break" is its window, or how long it takes.
    lasts = "break" in table and "break_minutes" not in table and table["break"].mostly(_is_duration)
    found = []
    for columns in (
        _ends(table, "shift", "shift_start", "shift_end"),
        _ends(table, "" if lasts else "break", "break_from", "break_to"),
    ):
        always = times.Windows(np.tile([0, math.inf], (len(table.rows), 1)), False)
        found.append(
            times.beside(windows, columns, table.source, on_globe=on_globe, overnight=True)
            if columns
            else always
        )
    work, rest = found
    spans = [(start, end) for start, end in work.ends.tolist()]
    if work.clock and not work.anchor and any(MINUTES_PER_DAY < end < math.inf for _, end in spans):
        warn(
            f"{table.source}: a shift ends on the next day. Write a stop's times after midnight as in 26:00."
        )
    durations = minutes(table, "break" if lasts else "break_minutes").tolist()
    breaks = [
        _break(table, row, window, duration, shift if rest.clock else None)
        for row, (window, duration, shift) in enumerate(
            zip(rest.ends.tolist(), durations, spans, strict=True)
        )
    ]
    return Shifts(spans, breaks, work.clock or rest.clock)


def minutes(table: Table, role: str, usual: float = 1) -> Floats:
    """Durations, NaN for none. Numbers count `usual` minutes each, unless the header or the cell has a unit."""
    if role not in table:
        return np.full(len(table.rows), math.nan)
    column, _ = amounts.limited(table[role])
    size = amounts.unit_in_header(column, amounts.TIME_WORDS)
    if (
        size is None
        and usual > 1
        and any(isinstance(n, float) and n > _MOST_HOURS for n in column.each(_bare))
    ):
        warn(
            f"{table.source}: {column.header} is read as minutes. End the header in (min) or (h) to be sure."
        )
        size = 1
    unit = next(name for name, known in MINUTES.items() if known == (size or usual))
    if usual > 1:  # Among hours, 8:00 is no eight minutes.
        column = replace(
            column, cells=[_in_full(cell) if isinstance(cell, str) else cell for cell in column.cells]
        )
    return replace(column, unit=unit).durations()


def _bare(cell: str | float) -> float | None:
    if isinstance(cell, float):
        return cell
    return float(cell) if cell.isascii() and cell.isdigit() and len(cell) <= notation.LONGEST else None


def _in_full(text: str) -> str:
    return f"{text}:00" if text.count(":") == 1 and text.replace(":", "").isdigit() else text


def _is_duration(cell: str | float) -> bool:
    return is_number(cell) or (
        isinstance(cell, str) and cell.startswith(("0:", "00:")) and notation.clock(cell) is not None
    )


def _ends(table: Table, whole: str, first: str, last: str) -> dict[int, Column]:
    apart = {side: table[role] for side, role in enumerate((first, last)) if role in table}
    if whole not in table:
        return apart
    if apart:
        table.release(whole, f"seems to say the same as {next(iter(apart.values())).header}, which is read.")
        return apart
    columns, rows = times.both_ends(table[whole])
    if twice := [row for row, before in zip(rows[1:], rows, strict=False) if row == before]:
        raise table[whole].error(
            twice[0], 'has several spans. Give one, and any pause in "break from" and "break to".'
        )
    return columns


def _break(
    table: Table, row: int, window: list[float], duration: float, shift: tuple[float, float] | None
) -> tuple[Break, ...]:
    earliest, latest = window
    number = table.rows[row].number
    if duration == 0 or (math.isnan(duration) and (earliest, latest) == (0, math.inf)):
        return ()
    if not earliest and (latest == math.inf or not _has_start(table, row)):
        raise table.grid.error(number, 'nothing says when the break is. Fill in "break from" and "break to".')
    if math.isnan(duration):
        if not earliest < latest < math.inf:
            raise table.grid.error(number, 'nothing says how long the break is. Fill in "break minutes".')
        latest, duration = earliest, latest - earliest
    elif latest == math.inf:
        latest = earliest
    if shift and latest + duration <= shift[0]:
        # 1:00 is after noon in a day shift, and after midnight in a night shift.
        for later in (MINUTES_PER_DAY / 2, MINUTES_PER_DAY):
            if shift[0] <= earliest + later < shift[1] < math.inf:
                earliest, latest = earliest + later, latest + later
                warn(
                    f"{table.grid.place(number)}: the break is moved into the shift, to {clock_time(earliest)}."
                )
                break
    return (Break(earliest, latest, duration),)


def _has_start(table: Table, row: int) -> bool:
    return any(role in table and not is_blank(table[role].cells[row]) for role in ("break_from", "break"))
