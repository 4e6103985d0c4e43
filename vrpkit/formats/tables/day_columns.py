"""What a table of stops says about a working day: pickups, releases, soft windows, priorities and who may serve.

Such a header may also stand above something else, as "pickup" does above yes and no. That column is only passed on.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrpkit.formats.tables import amounts, notation, times
from vrpkit.formats.tables.amounts import TIME_WORDS, Load
from vrpkit.formats.tables.column import is_blank, is_number
from vrpkit.formats.tables.fleet import Fleet
from vrpkit.formats.tables.grid import folded, text_of, words
from vrpkit.formats.tables.notation import CellError
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import NO
from vrpkit.formats.text.notes import warn
from vrpkit.model import day_limits, limits
from vrpkit.model.distance import Floats
from vrpkit.model.wording import listed, shown, some_of, suggestion

# Beside larger loads than this, a column of 0 and 1 says no and yes.
_LARGE_LOAD = 10
# These may be said of the goods or of the stop.
_AVAILABLE = ("disponi", "verfugbar", "verfuegbar")
_COMPACT_DATE = re.compile(r"20\d\d[01]\d[0-3]\d")
_BETWEEN_NAMES = re.compile(r"[,;|/+&\n]")


def release_other_subjects(table: Table, demands: Floats, *, has_fleet: bool) -> None:
    for role in _pickup_roles(table):
        column = table[role]
        ticks = not column.unit and {text_of(cell) for cell in column.cells if not is_blank(cell)} <= {
            "0",
            "1",
        }
        if not column.mostly(_is_amount) or (
            role == "pickup" and ticks and np.nan_to_num(demands).max() > _LARGE_LOAD
        ):
            table.release(role, 'does not hold amounts to collect, as "pickup (kg)" would.')
    for role, fits, content in (
        ("release", _is_time, "times at which the goods are ready, such as 09:30"),
        ("priority", _is_rank, "numbers, of which the higher goes first"),
        ("late_cost", _is_rate, "costs per minute"),
    ):
        if role in table and not table[role].mostly(fits):
            table.release(role, f"does not hold {content}.")
    for role in ("skills", "vehicle"):
        if role in table and not has_fleet:
            table.release(role, 'needs a table of vehicles: a sheet "Vehicles", or --fleet.')


def _is_amount(cell: str | float) -> bool:
    """8h and 0830 are times."""
    text = text_of(cell).lower()
    return is_number(cell) and not re.fullmatch(
        rf"0\d{{3}}|.*\d ?(?:h|[ap]m|uhr)|{_COMPACT_DATE.pattern}", text
    )


def _is_time(cell: str | float) -> bool:
    """A date's midnight is rather a date."""
    if isinstance(cell, str) and (found := notation.clock(cell)):
        return bool(found.minutes) or found.day is None
    return is_number(cell) and not _COMPACT_DATE.fullmatch(text_of(cell))


def _is_rank(cell: str | float) -> bool:
    """With "1st" or "3 days", the lower would go first."""
    return is_number(cell) and text_of(cell)[-1].isdigit()


def _is_rate(cell: str | float) -> bool:
    return is_number(cell if isinstance(cell, float) else cell.partition("/")[0].strip() or "?")


def _pickup_roles(table: Table) -> list[str]:
    return ["pickup"] * ("pickup" in table) + table.roles_like("pickup")


def loads_of(table: Table) -> list[Load]:
    """The load dimensions. Where nothing is delivered, they are those of the pickups."""
    return [amounts.load_of(table, role) for role in table.loads() or _pickup_roles(table)]


def pickups_of(table: Table, loads: Sequence[Load]) -> Floats:
    """Rows × loads."""
    columns = [amounts.load_of(table, role) for role in _pickup_roles(table)]
    found = amounts.matched(loads, columns)
    if spare := [column for column in columns if column not in found]:
        names = [shown(f"pickup {load.measure}" if load.measure != "demand" else "pickup") for load in loads]
        raise table.error(
            f"{spare[0].header} does not say which of the loads {listed([load.header for load in loads])} it is. "
            f"Call it {listed(names, 'or')}, or rename it to pass it on."
        )
    pickups = np.zeros((len(table.rows), max(1, len(loads))))
    for dimension, (load, own) in enumerate(zip(loads, found, strict=True)):
        if own is not None:
            pickups[:, dimension] = np.nan_to_num(amounts.in_unit_of(load, table[own.role], own))
    return pickups


def releases_of(table: Table, windows: times.Windows, *, on_globe: bool) -> tuple[Floats, bool]:
    """And whether they are times of day."""
    none = np.zeros(len(table.rows)), False
    if "release" not in table:
        return none
    column = table["release"]
    clocks = column.each(lambda cell: notation.clock(cell) if isinstance(cell, str) else None)
    dates = {time.day for time in clocks if time and time.day}
    if len(dates) > 1 and not windows.anchor:
        table.release("release", "has several dates, and no window has one to say which day is planned.")
        return none
    found = times.beside(windows, {0: column}, table.source, on_globe=on_globe)
    if found.anchor and not windows.anchor:
        warn(f"{table.source}: {column.header} has a date, which is taken to be the day that is planned.")
    if folded(column.header).startswith(_AVAILABLE) and "opens" not in table and "window" not in table:
        warn(
            f"{table.source}: {column.header} is read as the time at which the goods are ready at the depot. "
            'Call it "release" to confirm that, or "opens" if the stop is available then.'
        )
    return found.ends[:, 0], found.clock


def window_fields(
    table: Table, windows: times.Windows, rows: Sequence[int], is_depot: np.ndarray
) -> dict[str, Any]:
    """Those of `Instance` that say when service may start, by row. `rows` has that of each window."""
    fields = {"windows": windows.ends.copy()}
    if len(rows) > len(table.rows):
        fields = _with_closures(table, windows.ends, rows, is_depot)
    if "late_cost" in table:
        costs, closes = amounts.rates(table["late_cost"], TIME_WORDS, 1), fields["windows"][:, 1]
        if (soft := ~np.isnan(costs) & np.isfinite(closes) & ~is_depot).any():
            fields |= {"due": np.where(soft, closes, math.inf), "late_costs": np.where(soft, costs, 0)}
            closes[soft] = math.inf
        free = [table.rows[row].number for row in np.flatnonzero(soft & (costs == 0))]
        for warning in table.grid.about(
            free, "a late cost of 0 allows any lateness. Leave it empty to allow none."
        ):
            warn(warning)
    return fields


def _with_closures(table: Table, ends: Floats, rows: Sequence[int], is_depot: np.ndarray) -> dict[str, Any]:
    column = table["window"]
    stated: list[list[list[float]]] = [[] for _ in table.rows]
    for row, (opens, closes) in sorted(zip(rows, ends.tolist(), strict=True)):
        if not stated[row] or opens > stated[row][-1][1]:
            stated[row].append([opens, closes])
        elif opens == stated[row][-1][1]:
            stated[row][-1][1] = closes
        else:
            raise column.error(row, "has windows that overlap. Join them into one.")
    counts = np.array([len(spans) for spans in stated])
    column.require(
        ~is_depot | (counts == 1), "gives a depot several windows. Give one, and the drivers a break."
    )
    day_limits.WINDOWS.require(counts.max(), column.place(int(counts.argmax())))
    day_limits.CLOSURES.require(len(stated) * (counts.max() - 1), table.source)
    fields = {"windows": np.array([(spans[0][0], spans[-1][1]) for spans in stated])}
    if counts.max() > 1:
        fields["closures"] = np.full((len(stated), counts.max() - 1, 2), math.inf)
        for gaps, spans in zip(fields["closures"], stated, strict=True):
            gaps[: len(spans) - 1] = np.ravel(spans)[1:-1].reshape(-1, 2)
    return fields


def priorities_of(table: Table, is_depot: np.ndarray, prizes: Floats | None) -> list[float | None]:
    """An empty cell is 0. A stop with a prize of its own has none."""
    if "priority" not in table:
        return []
    ranks = np.nan_to_num(replace(table["priority"], unit="").numbers(signed=True))
    ranked = ~is_depot if prizes is None else ~is_depot & np.isinf(prizes)
    return [rank if has_one else None for rank, has_one in zip(ranks.tolist(), ranked, strict=True)]


def allowed_vehicles(table: Table, fleet: Fleet, is_depot: np.ndarray) -> np.ndarray:
    """Rows × vehicles, by the skills and the pins."""
    names, absent, source = fleet.names, fleet.absent, fleet.table.source
    limits.PERMISSIONS.require(len(table.rows) * len(names), table.source)
    allowed = np.ones((len(table.rows), len(names)), dtype=bool)
    if "skills" in table:
        allowed &= _skilled(table, fleet.table, is_depot)
    if "vehicle" in table:
        pinned = np.array(table["vehicle"].each(lambda cell: _pinned(cell, names, absent, source)))
        stranded = allowed.any(axis=1) & ~(allowed & pinned).any(axis=1) & ~is_depot
        finding = (
            "its vehicle lacks a skill that the stop needs, or has the count 0, so the stop cannot be served."
        )
        for warning in table.grid.about(
            [table.rows[row].number for row in np.flatnonzero(stranded)], finding
        ):
            warn(warning)
        allowed &= pinned
    return allowed


def _pieces(cell: str | float) -> list[str]:
    pieces = [] if is_blank(cell) else _BETWEEN_NAMES.split(text_of(cell))
    return [piece.strip() for piece in pieces if piece.strip()]


def _pinned(cell: str | float, names: Sequence[str], absent: Sequence[str], source: str) -> list[bool]:
    known, text = [*names, *absent], " ".join(text_of(cell).split())
    if text not in known and (is_blank(cell) or folded(cell) == "any"):
        return [True] * len(names)
    chosen: set[str] = set()
    whole = any(folded(name) == folded(text) for name in known)
    for piece in [text] if whole else _pieces(cell) or [text]:
        alike = [piece] if piece in known else [name for name in known if folded(name) == folded(piece)]
        if not alike:
            raise CellError(f"is no vehicle in {source}. {suggestion(piece, names)}")
        chosen.update(alike)
    return [name in chosen for name in names]


def _skilled(table: Table, fleet: Table, is_depot: np.ndarray) -> np.ndarray:
    def listed_in(cell: str | float) -> list[str]:
        return [] if folded(cell) in NO and isinstance(cell, str) and len(cell) > 1 else _pieces(cell)

    needs = table["skills"].each(listed_in)
    offers = fleet["skills"].each(listed_in) if "skills" in fleet else [[] for _ in fleet.rows]
    spelled = {folded(piece): piece for pieces in (*offers, *needs) for piece in pieces}

    def skills(pieces: list[str]) -> frozenset[str]:
        """Spaces part "fridge lift" if both are skills elsewhere, and not "tail lift"."""
        apart = [words(piece) if set(words(piece)) <= spelled.keys() else [folded(piece)] for piece in pieces]
        return frozenset(skill for own in apart for skill in own)

    needed, offered = list(map(skills, needs)), list(map(skills, offers))
    able = {need: [need <= offer for offer in offered] for need in dict.fromkeys(needed)}
    stranded: dict[frozenset[str], list[int]] = {}
    for row, need in enumerate(needed):
        if not any(able[need]) and not is_depot[row]:
            stranded.setdefault(need, []).append(table.rows[row].number)
    for need, numbers in stranded.items():
        lacking = need.difference(*offered) or need
        names = some_of(sorted(spelled[skill] for skill in lacking))
        finding = (
            f"no vehicle has the skill{'s' * (len(lacking) > 1)} {names}, "
            f'so it cannot be served. Add that to "skills" in {fleet.source}, or use --allow-unserved.'
        )
        warn(*table.grid.about(numbers, finding))
    return np.array([able[need] for need in needed])
