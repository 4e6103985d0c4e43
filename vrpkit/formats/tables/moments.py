"""Times with a date or an offset from UTC, as minutes since the midnight before the first of them."""

import contextlib
import datetime
import math
import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables.notation import Clock
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import MINUTES_PER_DAY
from vrpkit.model.distance import Floats
from vrpkit.model.sites import clock_time

# Makes the error about the time in that row and on that side of its window; the text goes on from "which".
Fault = Callable[[int, int, str], InputError]

# Programs write a date such as 9999-12-31, or the largest integer, for a window that never closes.
_NEVER = 365 * MINUTES_PER_DAY
# Dates end with the year 9999.
_LAST_DAY = 2_900_000
# Where the year, the month and the day may stand.
_DATE_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))


def on_one_clock(ends: Floats, clocks: Sequence[Sequence[Clock | None]], source: str, fault: Fault) -> Floats:
    """`ends` has the times as they are written, NaN for none, and `clocks` their dates and offsets."""
    given = [
        (row, side, clocks[row][side] or Clock(ends[row, side]))
        for row, side in np.argwhere(~np.isnan(ends)).tolist()
    ]
    offsets = list(dict.fromkeys(time.offset for _, _, time in given if time.offset is not None))
    dates = list(dict.fromkeys(time.day for _, _, time in given if time.day is not None))
    if offsets and (local := [(row, side) for row, side, time in given if time.offset is None]):
        if len(offsets) > 1:
            raise fault(*local[0], "has no offset from UTC, while other times have several. Add its own.")
        warn(f"{source}: times without an offset are taken to be in {_zone(offsets[0])}, like the others.")
    if len(offsets) <= 1 and len(dates) <= 1:
        return ends
    days = _day_numbers(dates) if len(dates) > 1 else dict.fromkeys(dates, 0)
    if unknown := [(row, side) for row, side, time in given if time.day and time.day not in days]:
        raise fault(*unknown[0], "has no valid date. Write it as in 2026-03-31 08:30.")
    if len(set(days.values())) > 1 and any(time.day is None for _, _, time in given):
        raise fault(
            *next((row, side) for row, side, time in given if time.day and days[time.day] != days[dates[0]]),
            "is on another day than a time before it, and some times have no date. Give each its date.",
        )
    if len(offsets) > 1:
        warn(f"{source}: the times have several offsets from UTC. The plan gives all in {_zone(offsets[0])}.")
    ends = ends.copy()
    for row, side, time in given:
        ends[row, side] += days.get(time.day or "", 0) * MINUTES_PER_DAY
        ends[row, side] += 0 if time.offset is None else offsets[0] - time.offset
    return from_first_midnight(ends, source, fault)


def minutes_between(first: Clock, second: Clock) -> float | None:
    """Of two times with dates. None if one is no valid date."""
    days = _day_numbers({first.day or "", second.day or ""})
    if first.day not in days or second.day not in days:
        return None
    ahead = 0 if first.offset is None or second.offset is None else second.offset - first.offset
    return (days[second.day] - days[first.day]) * MINUTES_PER_DAY + second.minutes - first.minutes - ahead


def dated(minutes: float, *, serial: bool) -> Clock:
    """From the minutes since a spreadsheet's day 0, or else since that of Unix time."""
    days, rest = divmod(minutes, MINUTES_PER_DAY)
    zero = datetime.date(1899, 12, 30) if serial else datetime.date(1970, 1, 1)
    return Clock(rest, str(zero + datetime.timedelta(min(days, _LAST_DAY))), None if serial else 0)


def from_first_midnight(moments: Floats, source: str, fault: Fault) -> Floats:
    """For minutes since any midnight. Days of orders are no single plan, unless one window spans them all."""
    first = np.nanmin(moments)
    ends = moments - first // MINUTES_PER_DAY * MINUTES_PER_DAY
    ends[ends[:, 1] > _NEVER, 1] = math.inf
    first, last = np.nanmin(ends), ends[np.isfinite(ends)].max()
    if last - first > MINUTES_PER_DAY:
        if not ((ends[:, 0] == first) & (ends[:, 1] >= last)).any():
            row, side = np.argwhere(np.isfinite(ends) & (ends - first > MINUTES_PER_DAY))[0].tolist()
            raise fault(
                row,
                side,
                "is on another day, over 24 hours after the earliest time. Plan one day at a time, "
                "or give the depot a window that spans them all.",
            )
        warn(
            f"{source}: the windows run from {clock_time(first)} to {clock_time(last)}, and are planned as one "
            "shift, so a route may last more than a day."
        )
    return ends


def _day_numbers(dates: Collection[str]) -> dict[str, int]:
    """Of 03/10 and 03/11, and of 10/03 and 11/03, the reading is meant that keeps the days together."""
    readings = []
    for order in _DATE_ORDERS:
        days = {}
        for date in dates:
            parts = re.split(r"[-/.]", date)
            year, month, day = (
                int(parts[place]) for place in (_DATE_ORDERS[0] if len(parts[0]) > 2 else order)
            )
            with contextlib.suppress(ValueError):
                days[date] = datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        first = min(days.values(), default=0)
        readings.append({date: day - first for date, day in days.items()})
    return min(readings, key=lambda days: (-len(days), sum(days.values())))


def _zone(offset: int) -> str:
    return f"UTC{'-' if offset < 0 else '+'}{clock_time(abs(offset))}" if offset else "UTC"
