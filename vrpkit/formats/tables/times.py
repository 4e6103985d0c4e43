"""The time windows and service times of a table of stops."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpkit.formats.notes import warn
from vrpkit.formats.tables import notation
from vrpkit.formats.tables.column import Column, is_blank
from vrpkit.formats.tables.grid import text_of
from vrpkit.formats.tables.notation import MINUTES, MINUTES_PER_DAY, CellError, Clock
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import NO_LIMIT
from vrpkit.model.distance import Floats

_HOURS_PER_DAY = 24
# A night shift may go on counting, as in 26:00.
_LATEST_MINUTE = 2 * MINUTES_PER_DAY
# No service takes so few minutes. Such numbers are the fractions of a day that a spreadsheet keeps times in.
_SHORTEST_SERVICE = 0.1
_MILITARY = re.compile(r"0\d{3}")
# What follows the point in 8.15, 8.30 and 8.45, and in the same times as decimal hours.
_QUARTERS = (0, 15, 30, 45)
_DECIMAL_QUARTERS = (0, 25, 50, 75)


class Windows(NamedTuple):
    ends: Floats  # rows × (earliest, latest)
    clock: bool


def windows(table: Table, *, on_globe: bool) -> Windows:
    """Plain numbers are taken as they are, unless the rest of the table makes that doubtful."""
    columns = _ends(table)
    ends = np.full((len(table.rows), 2), math.nan)
    is_clock = np.zeros(ends.shape, dtype=bool)
    days: set[str] = set()
    unitless = [column for column in columns.values() if not column.unit]
    padded = any(_MILITARY.fullmatch(text_of(cell)) for column in unitless for cell in set(column.cells))
    if padded and not on_globe:
        warn(f"{table.source}: times such as 0830 are read as 08:30. If not, end the headers in (min).")
    for side, column in columns.items():
        military = column.unit == "hhmm" or (padded and column.unit not in MINUTES)
        ends[:, side], is_clock[:, side] = _times(column, days, military=military)
    bare = ~is_clock & (ends > 0)
    for side, column in columns.items():
        bare[:, side] &= column.unit not in MINUTES
    clock = bool(is_clock.any()) or any(MINUTES.get(column.unit) == 60 for column in columns.values())
    if bare.any() and (clock or on_globe):
        if ends[bare].max() <= 1 and (ends[bare] % 1).any():
            warn(f"{table.source}: times such as 0.5 are read as fractions of a day, so as 12:00.")
            ends[bare] = np.round(ends[bare] * MINUTES_PER_DAY * 60) / 60
            clock = True
        elif (minutes := _hours_as_minutes(ends[bare])) is not None:
            example = int(np.argmax(minutes % 60))
            hour, minute = divmod(int(minutes[example]), 60)
            warn(
                f"{table.source}: times such as {ends[bare][example]:g} are read as hours, so as "
                f"{hour:02}:{minute:02}, and service times as minutes. If not, end the headers in (min) or (h)."
            )
            ends[bare], clock = minutes, True
        elif clock or ends[bare].max() <= _HOURS_PER_DAY:
            for side, column in columns.items():
                column.require(
                    ~bare[:, side],
                    "may be hours or minutes. Write a time such as 08:30, or end the header in (h) or (min).",
                )
        # People choose round times, and 800 minutes would be 13:20.
        elif np.isin(ends[bare] % 100, _QUARTERS).all() and (ends[bare] % 30).any():
            warn(
                f"{table.source}: times such as {ends[bare].max():g} are read as minutes. "
                "If 830 means 08:30, end the headers in (hhmm)."
            )
    # What closes at 00:00 closes at the end of the day.
    ends[is_clock[:, 1] & (ends[:, 1] == 0), 1] = MINUTES_PER_DAY
    ends = np.where(np.isnan(ends), (0, math.inf), ends)
    if 1 in columns:
        night = " For a time after midnight, count on: 26:00." * clock
        columns[1].require(ends[:, 0] <= ends[:, 1], f"is before the window opens. Correct it.{night}")
    return Windows(ends, clock)


def _hours_as_minutes(hours: Floats) -> Floats | None:
    """None unless all are times of day, and 8.30 and 8.5 are not mixed."""
    if hours.max() > _HOURS_PER_DAY:
        return None
    whole, hundredths = np.divmod(np.round(hours * 100, 6), 100)
    if np.isin(hundredths, _QUARTERS).all():
        return 60 * whole + hundredths
    return 60 * hours if np.isin(hundredths, _DECIMAL_QUARTERS).all() else None


def service(table: Table, *, clock: bool) -> Floats:
    if "service" not in table:
        return np.zeros(len(table.rows))
    column = table["service"]
    minutes = np.nan_to_num(column.durations())
    if clock and not column.unit and 0 < minutes.max() < _SHORTEST_SERVICE:
        minutes = np.round(minutes * MINUTES_PER_DAY * 60) / 60
        warn(
            f"{table.source}: {column.header} is read as fractions of a day, so as up to {minutes.max():g} "
            "minutes. If not, end the header in (min) or (h)."
        )
    return minutes


def _ends(table: Table) -> dict[int, Column]:
    """The columns of the earliest (0) and the latest (1) time, as far as there are any."""
    apart = {side: table[role] for side, role in enumerate(("opens", "closes")) if role in table}
    if "window" not in table:
        return apart
    column = table["window"]
    if apart:
        other = next(iter(apart.values()))
        raise table.error(f"both {column.header} and {other.header} give windows. Remove or rename one.")
    pairs = column.each(lambda cell: ("", "") if is_blank(cell) else notation.window_ends(text_of(cell)))
    return {side: replace(column, cells=[pair[side] for pair in pairs]) for side in (0, 1)}


def _times(column: Column, days: set[str], *, military: bool) -> tuple[list[float], list[bool]]:
    """Each cell's minutes, NaN if it is empty, and whether it is a time of day. `days` gathers their dates."""
    as_number = (column if column.unit in MINUTES else replace(column, unit="")).reader(MINUTES)

    def time(cell: str | float) -> tuple[float, bool]:
        if military and re.fullmatch(r"\d{3,4}", digits := text_of(cell)):
            cell = f"{digits[:-2]}:{digits[-2:]}"
        if isinstance(cell, str):
            if cell.lower() in NO_LIMIT:
                return math.nan, False
            if found := notation.clock(cell):
                return _within_a_day(found, days), True
            if ":" in cell:
                raise CellError("is not a time. Write it as in 08:30.")
        if (minutes := as_number(cell)) < 0:
            raise CellError("cannot be negative. Correct it.")
        return minutes, False

    found = column.each(time)
    return [minutes for minutes, _ in found], [is_clock for _, is_clock in found]


def _within_a_day(time: Clock, days: set[str]) -> float:
    if time.minutes > _LATEST_MINUTE:
        raise CellError("is no time of day. Correct it.")
    if time.day is not None:
        days.add(time.day)
        if len(days) > 1:
            raise CellError("is on another day than a time before it. Plan one day at a time.")
    return time.minutes
