"""The windows, shifts and service times of a table."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility import magnitudes
from vrpkit.formats.tables import moments, notation
from vrpkit.formats.tables.afternoon import with_afternoons
from vrpkit.formats.tables.column import Column, is_blank
from vrpkit.formats.tables.grid import text_of
from vrpkit.formats.tables.notation import CellError, Clock
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import NO_LIMIT
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import LATEST_MINUTE, MINUTES, MINUTES_PER_DAY, converted
from vrpkit.model.distance import Floats
from vrpkit.model.sites import clock_time
from vrpkit.model.values import LARGEST
from vrpkit.model.wording import figure

_HOURS_PER_DAY = 24
# No service takes so few minutes. Such numbers are the fractions of a day that a spreadsheet keeps times in.
_SHORTEST_SERVICE = 0.1
# A usual service of over so many minutes is more likely seconds.
_LONG_SERVICE = 180
# Units of a header that say that its numbers count from a day long ago.
_DATED_UNITS = ("unix", "epoch", "timestamp", "days")
# Over the limit of other numbers.
_UNIX_MILLISECONDS = re.compile(r"[1-9]\d{12}(?:\.0+)?")
_MILITARY = re.compile(r"0\d{3}")
# What follows the point in 8.15, 8.30 and 8.45, and in the same times as decimal hours.
_QUARTERS = (0, 15, 30, 45)
_DECIMAL_QUARTERS = (0, 25, 50, 75)


class Windows(NamedTuple):
    ends: Floats  # rows × (earliest, latest)
    clock: bool
    # A time with a date, and what `ends` has for it, so that other columns can count from the same midnight.
    anchor: tuple[Clock, float] | None = None

    @property
    def are_stated(self) -> bool:
        return bool(self.ends[:, 0].any() or np.isfinite(self.ends[:, 1]).any())


class _Time(NamedTuple):
    number: float  # minutes if its unit is known; NaN for none
    clock: Clock | None = None
    has_unit: bool = False
    padded: bool = False  # as 01:00 and 1h are, which belong to a clock of 24 hours


def windows(table: Table, *, on_globe: bool) -> tuple[Windows, list[int]]:
    """All windows of a table of stops, and the row of each. A row has at least one."""
    columns, rows = _ends(table)
    if not columns:
        return Windows(np.tile([0, math.inf], (len(rows), 1)), False), rows
    return spans(columns, table.source, on_globe=on_globe), rows


def beside(
    known: Windows, columns: dict[int, Column], source: str, *, on_globe: bool, overnight: bool = False
) -> Windows:
    """Other times, such as shifts, on the clock of the `known` windows."""
    if known.are_stated:
        on_globe = known.clock  # Beside plain numbers, numbers count the same.
    own = spans(columns, source, on_globe=on_globe, overnight=overnight)
    if own.anchor is None or known.anchor is None:
        return own
    if (between := moments.minutes_between(known.anchor[0], own.anchor[0])) is None:
        raise InputError(f"{source}: a time has no valid date. Write it as in 2026-03-31 08:30.")
    ends = np.maximum(own.ends + known.anchor[1] + between - own.anchor[1], 0)
    if 0 in columns:
        ends[[is_blank(cell) for cell in columns[0].cells], 0] = 0
    else:
        ends[:, 0] = 0
    return own._replace(ends=ends)


def spans(columns: dict[int, Column], source: str, *, on_globe: bool, overnight: bool = False) -> Windows:
    """From the columns of the earliest (0) and the latest (1) time. With `overnight`, 22:00-06:00 is a night.

    Plain numbers are taken as they are, unless the rest of the table makes that doubtful.
    """
    size, anchor = len(next(iter(columns.values())).cells), None

    def fault(row: int, side: int, cause: str) -> InputError:
        return columns[side].error(row, cause)

    unitless = [column for column in columns.values() if not column.unit]
    military = any(_MILITARY.fullmatch(text_of(cell)) for column in unitless for cell in set(column.cells))
    if military and not on_globe:
        warn(f"{source}: times such as 0830 are read as 08:30. If not, end the headers in (min).")
    sides = [
        _times(columns[side], military=military) if side in columns else [_Time(math.nan)] * size
        for side in (0, 1)
    ]
    ends = np.array([[time.number for time in side] for side in sides]).T
    is_clock, has_unit, padded, either_half = np.array(
        [[_marks(time) for time in side] for side in sides], dtype=bool
    ).T
    bare = ~is_clock & ~has_unit & (ends > 0)
    clock = bool(is_clock.any()) or any(MINUTES.get(column.unit) == 60 for column in columns.values())
    if is_clock.any():
        clocks = [(opens.clock, closes.clock) for opens, closes in zip(*sides, strict=True)]
        ends = moments.on_one_clock(ends, clocks, source, fault)
        pairs = zip((time for pair in clocks for time in pair), ends.ravel().tolist(), strict=True)
        anchor = next(((time, end) for time, end in pairs if time and time.day and end < math.inf), None)
    elif scale := _scale(columns, ends, bare, source, on_globe=on_globe):
        if bare.any():
            ends[bare] = np.round(ends[bare] * (60 / scale.per_minute), _decimals(scale)) / 60
        if scale.dated:
            first = moments.dated(ends[ends > 0].min(), serial=scale is magnitudes.SERIAL_DAYS)
            ends = moments.from_first_midnight(np.where(ends > 0, ends, math.nan), source, fault)
            anchor = first, float(np.nanmin(ends))
        bare, clock = np.zeros_like(bare), True
    if bare.any() and (clock or on_globe):
        as_hours = ends[bare].max() > 1
        if (minutes := _times_of_day(columns, ends, bare, source, clock=clock)) is not None:
            ends[bare], clock = minutes, True
            either_half |= bare & as_hours
    for side, column in columns.items():
        column.require(~(ends[:, side] > LARGEST) | np.isinf(ends[:, side]), "is too late. Leave it empty.")
    if either_half.any():
        ends = with_afternoons(ends, either_half, padded, source)
    # What closes at 00:00 closes at the end of the day.
    ends[is_clock[:, 1] & (ends[:, 1] == 0), 1] = MINUTES_PER_DAY
    ends = np.where(np.isnan(ends), (0, math.inf), ends)
    if overnight and clock:
        ends[ends[:, 1] < ends[:, 0], 1] += MINUTES_PER_DAY
    if 1 in columns:
        night = " For a time after midnight, give the dates, or count on: 26:00." * clock
        columns[1].require(ends[:, 0] <= ends[:, 1], f"is before the window opens. Correct it.{night}")
    return Windows(ends, clock, anchor)


def _marks(time: _Time) -> tuple[bool, bool, bool, bool]:
    found = time.clock
    either_half = found is not None and not found.has_half and found.day is found.offset is None
    return found is not None, time.has_unit, time.padded, either_half


def _decimals(scale: magnitudes.Scale) -> int:
    """Of a second. A fraction of a day is never exact."""
    return 0 if scale is magnitudes.SERIAL_DAYS else 3


def _scale(
    columns: dict[int, Column], ends: Floats, bare: np.ndarray, source: str, *, on_globe: bool
) -> magnitudes.Scale | None:
    """What the numbers count, if not minutes. On a plane, they may count whatever the travel times do."""
    if not bare.any():
        return (
            magnitudes.UNIX_SECONDS if magnitudes.dated_scale(60 * ends) is magnitudes.UNIX_SECONDS else None
        )
    if any(column.unit.startswith(_DATED_UNITS) for column in columns.values()):
        if (scale := magnitudes.dated_scale(ends[bare])) is None:
            row, side = np.argwhere(bare & (ends == ends[bare].min()))[0].tolist()
            raise columns[side].error(row, "is no date of this century. End the header in (s) or (min).")
        return scale
    scale, typical = magnitudes.window_scale(ends[bare]), magnitudes.typical_time(ends[bare])
    if scale and (on_globe or scale is magnitudes.UNIX_MILLISECONDS):
        example = clock_time(typical / scale.per_minute % MINUTES_PER_DAY)
        warn(
            f"{source}: times such as {figure(typical)} are read as {scale.name}, so as {example}. "
            f"End the headers in ({scale.header}) to confirm that, or in (min)."
        )
        return scale
    if on_globe and typical > LATEST_MINUTE:
        warn(
            f"{source}: times such as {figure(typical)} are read as minutes, which is days. "
            "If they are seconds, end the headers in (s), and otherwise in (min)."
        )
    return None


def _times_of_day(
    columns: dict[int, Column], ends: Floats, bare: np.ndarray, source: str, *, clock: bool
) -> Floats | None:
    """The minutes of bare numbers that are fractions of a day or hours. None if they are minutes already."""
    numbers = ends[bare]
    if numbers.max() <= 1 and (numbers % 1).any():
        warn(f"{source}: times such as 0.5 are read as fractions of a day, so as 12:00.")
        return np.round(numbers * MINUTES_PER_DAY * 60) / 60
    if (minutes := _hours_as_minutes(numbers)) is not None:
        example = int(np.argmax(minutes % 60))
        hour, minute = divmod(int(minutes[example]), 60)
        warn(
            f"{source}: times such as {numbers[example]:g} are read as hours, so as "
            f"{hour:02}:{minute:02}, and service times as minutes. If not, end the headers in (min) or (h)."
        )
        return minutes
    if clock or numbers.max() <= _HOURS_PER_DAY:
        units = "seconds or minutes" if numbers.min() > LATEST_MINUTE else "hours or minutes"
        for side, column in columns.items():
            column.require(
                ~bare[:, side],
                f"may be {units}. Write a time such as 08:30, or end the header in (h), (min) or (s).",
            )
    # People choose round times, and 800 minutes would be 13:20.
    elif numbers.max() <= LATEST_MINUTE and np.isin(numbers % 100, _QUARTERS).all() and (numbers % 30).any():
        warn(
            f"{source}: times such as {numbers.max():g} are read as minutes. "
            "If 830 means 08:30, end the headers in (hhmm)."
        )
    return None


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
    elif minutes.any() and not column.states_unit():
        usual, remedy = float(np.median(minutes[minutes > 0])), "End the header in (s) or (min) to be sure."
        if per_minute := _windows_per_minute(table, clock=clock):
            # Programs that count the windows in milliseconds may still count the service in seconds.
            divisor = next((count for count in (per_minute, 60) if usual >= count), 1)
            unit = {1: "minutes", 60: "seconds"}.get(divisor, "milliseconds")
            warn(
                f"{table.source}: {column.header} is read as {unit}, though the header has no unit. {remedy}"
            )
            return minutes / divisor
        if clock and usual > _LONG_SERVICE:
            warn(
                f"{table.source}: {column.header} is read as minutes, but {usual:g} looks like seconds. {remedy}"
            )
    return minutes


def _windows_per_minute(table: Table, *, clock: bool) -> int | None:
    """60 or 60,000 if the windows were read as seconds or milliseconds."""
    for column in _ends(table)[0].values():
        if MINUTES.get(column.unit, 1) < 1:
            return round(1 / MINUTES[column.unit])
        if clock and column.unit not in MINUTES:
            times = _times(column, military=False)
            numbers = np.array([time.number for time in times if not time.clock and not time.has_unit])
            if (typical := magnitudes.typical_time(numbers)) > LATEST_MINUTE:
                scale = magnitudes.dated_scale(numbers)
                if scale is None:
                    return 60 if typical <= 60 * LATEST_MINUTE else 60_000
                return None if scale is magnitudes.SERIAL_DAYS else round(scale.per_minute)
    return None


def _ends(table: Table) -> tuple[dict[int, Column], list[int]]:
    """The columns of the earliest (0) and the latest (1) time, as far as there are any, and each cell's row."""
    apart = {side: table[role] for side, role in enumerate(("opens", "closes")) if role in table}
    if "window" not in table:
        return apart, list(range(len(table.rows)))
    column = table["window"]
    if apart:
        other = next(iter(apart.values()))
        raise table.error(f"both {column.header} and {other.header} give windows. Remove or rename one.")
    return both_ends(column)


def both_ends(column: Column) -> tuple[dict[int, Column], list[int]]:
    """Likewise, from cells that hold whole windows."""
    found = column.each(
        lambda cell: [("", "")] if is_blank(cell) else notation.several_windows(text_of(cell))
    )
    rows = [row for row, pairs in enumerate(found) for _ in pairs]
    ends = {
        side: replace(
            column,
            cells=[pair[side] for pairs in found for pair in pairs],
            place=lambda index: column.place(rows[index]),
        )
        for side in (0, 1)
    }
    return ends, rows


def _times(column: Column, *, military: bool) -> list[_Time]:
    stated = column.unit in MINUTES
    as_number = (column if stated else replace(column, unit="")).reader(MINUTES)
    military = column.unit == "hhmm" or (military and not stated)

    def time(cell: str | float) -> _Time:
        text = text_of(cell).lower()
        if military and re.fullmatch(r"\d{3,4}", text):
            cell = text = f"{text[:-2]:0>2}:{text[-2:]}"
        if _UNIX_MILLISECONDS.fullmatch(text):
            return _Time(converted(float(text), MINUTES.get(column.unit, 1.0)), has_unit=stated)
        if isinstance(cell, str):
            if text in NO_LIMIT:
                return _Time(math.nan)
            if found := notation.clock(cell):
                if found.minutes > LATEST_MINUTE:
                    raise CellError("is no time of day. Correct it.")
                return _Time(found.minutes, found, padded=text.startswith("0") or "h" in text)
            if ":" in cell:
                raise CellError("is not a time. Write it as in 08:30.")
        if (number := as_number(cell)) < 0:
            raise CellError("cannot be negative. Correct it.")
        return _Time(number, has_unit=stated or text[-1:].isalpha())

    return column.each(time)
