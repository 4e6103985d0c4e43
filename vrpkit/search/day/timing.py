"""Times along a route with several windows, breaks and releases, one visit at a time.

A row holds a time for each number of breaks taken so far. Forwards it is the earliest departure, and backwards the
latest start from which the rest is feasible. So one step each way decides an insertion, however long the route is.
A break may interrupt a drive: it delays the arrival by its duration, and at least until it is over.
"""

import math
from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import SPARE_ROWS, Plan, head_of
from vrpkit.search.day.terms import CUSTOMER, END, NEUTRAL, START, Day


@jit(inline=True)
def spare_row(plan: Plan, index: int) -> int:
    return len(plan.early) - SPARE_ROWS + index


@jit(inline=True)
def _first_start(day: Day, site: Any, time: float) -> float:
    for gap in range(day.closures.shape[1] if site.gapped else 0):
        if day.closures[site.place, gap, 0] < time < day.closures[site.place, gap, 1]:
            return day.closures[site.place, gap, 1]
    return time


@jit(inline=True)
def _last_start(day: Day, site: Any, time: float) -> float:
    for gap in range(day.closures.shape[1] if site.gapped else 0):
        if day.closures[site.place, gap, 0] < time < day.closures[site.place, gap, 1]:
            return day.closures[site.place, gap, 0]
    return time


@jit(inline=True)
def _step(
    day: Day,
    plan: Plan,
    kind: Any,
    source: int,
    target: int,
    travel: float,
    site: Any,
    opens: float,
    closes: float,
) -> bool:
    """Returns whether the site is reached in time."""
    early, fines, count, reached = plan.early, plan.fines, kind.breaks, False
    if count == 0:
        start = _first_start(day, site, max(early[source, 0] + travel, opens))
        early[target, 0] = start + site.service
        fines[target, 0] = fines[source, 0] + (
            site.late_cost * (start - site.due) if start > site.due else 0.0
        )
        return start <= closes
    for taken in range(count + 1):
        early[target, taken] = math.inf
    for before in range(count + 1):
        rested = early[source, before]
        arrival = rested + travel
        for taken in range(before, count + 1):
            start, pause = _first_start(day, site, max(arrival, opens)), day.breaks[kind.number, taken]
            if start > closes or start == math.inf:
                break
            done = start + site.service
            if done <= pause.latest and done <= early[target, taken]:
                fine = fines[source, before] + (
                    site.late_cost * (start - site.due) if start > site.due else 0.0
                )
                if done < early[target, taken] or fine < fines[target, taken]:
                    early[target, taken], fines[target, taken], reached = done, fine, True
            rested = max(rested, pause.earliest) + pause.duration
            arrival = max(arrival + pause.duration, rested)
    return reached


@jit(inline=True)
def advance(day: Day, plan: Plan, kind: Any, source: int, target: int, travel: float, site: Any) -> bool:
    return _step(day, plan, kind, source, target, travel, site, site.opens, site.closes)


@jit(inline=True)
def wait_for_goods(
    day: Day, plan: Plan, kind: Any, source: int, target: int, depot: Any, release: float
) -> bool:
    closes = depot.closes if depot.role == START else math.inf
    return _step(day, plan, kind, source, target, 0.0, day.sites[NEUTRAL], release, closes)


@jit(inline=True)
def reaches(day: Day, plan: Plan, kind: Any, source: int, travel: float, visit: int) -> bool:
    """Whether the rest of the route, from that visit on, stays feasible."""
    if kind.breaks == 0:
        return plan.early[source, 0] + travel <= plan.late[visit, 0]
    for before in range(kind.breaks + 1):
        rested = plan.early[source, before]
        arrival = rested + travel
        for taken in range(before, kind.breaks + 1 if rested < math.inf else 0):
            if arrival <= plan.late[visit, taken]:
                return True
            pause = day.breaks[kind.number, taken]
            rested = max(rested, pause.earliest) + pause.duration
            arrival = max(arrival + pause.duration, rested)
    return False


@jit(inline=True)
def soonest(plan: Plan, kind: Any, row: int) -> tuple[float, float]:
    """The earliest time in a row, and its fine."""
    time, fine = plan.early[row, 0], plan.fines[row, 0]
    for taken in range(1, kind.breaks + 1):
        if plan.early[row, taken] < time:
            time, fine = plan.early[row, taken], plan.fines[row, taken]
    return time, fine


@jit
def forwards(
    day: Day, plan: Plan, number: int, legs: int, bank: int, departure: float
) -> tuple[float, float, int]:
    """The route's end, its cost of lateness, and how many times it misses. `legs` is the bank of its marks."""
    kind, visit, misses = day.kinds[plan.routes[number].kind], head_of(number), 0
    site, gate = day.sites[kind.start], spare_row(plan, 0)
    for taken in range(kind.breaks + 1):
        pause = day.breaks[kind.number, taken]
        time = max(departure, site.opens, pause.past)
        plan.early[bank + visit, taken] = time if time <= min(site.closes, pause.latest) else math.inf
        plan.fines[bank + visit, taken] = 0.0
    while True:
        source, mark, reached = bank + visit, plan.marks[legs + visit], True
        if bank == legs:
            mark.earliest = soonest(plan, kind, source)[0]
        if site.role == END:
            break
        if mark.release > 0 and site.role != CUSTOMER:
            reached, source = wait_for_goods(day, plan, kind, source, gate, site, mark.release), gate
        visit = signed(plan.visits[visit].next)
        site = day.sites[plan.visits[visit].site]
        if not (advance(day, plan, kind, source, bank + visit, mark.travel, site) and reached):
            misses += 1
            for taken in range(kind.breaks + 1):
                plan.early[bank + visit, taken] = site.opens if taken == kind.breaks else math.inf
                plan.fines[bank + visit, taken] = 0.0
    end, fine, rate = math.inf, math.inf, kind.time_cost + 1e-9
    for taken in range(kind.breaks + 1):
        time, own = plan.early[bank + visit, taken], plan.fines[bank + visit, taken]
        if own + rate * time < fine + rate * end:
            end, fine = time, own
    return end, fine, misses


@jit(inline=True)
def _retreat(
    day: Day,
    plan: Plan,
    kind: Any,
    source: int,
    target: int,
    travel: float,
    site: Any,
    opens: float,
    closes: float,
) -> None:
    late = plan.late
    if kind.breaks == 0:
        start = _last_start(day, site, min(late[source, 0] - travel - site.service, closes))
        late[target, 0] = start if start >= opens else -math.inf
        return
    for taken in range(kind.breaks + 1):
        late[target, taken] = -math.inf
    for after in range(kind.breaks + 1):
        resting = late[source, after]
        leaving = resting - travel
        for taken in range(after, -1, -1):
            start = _last_start(day, site, min(min(leaving, resting) - site.service, closes))
            if start < opens:
                break
            late[target, taken] = max(late[target, taken], start)
            if taken:
                pause = day.breaks[kind.number, taken - 1]
                resting, leaving = min(resting - pause.duration, pause.latest), leaving - pause.duration
                if resting < pause.earliest:
                    break


@jit
def backwards(day: Day, plan: Plan, number: int, legs: int, bank: int, end: float, punctual: bool) -> float:
    """The latest departure that gets back by `end`; if `punctual`, without making anyone later than need be."""
    kind, visit, gate = day.kinds[plan.routes[number].kind], head_of(number) + 1, spare_row(plan, 0)
    for taken in range(kind.breaks + 1):
        plan.late[bank + visit, taken] = min(
            end, day.sites[kind.start + 1].closes, day.breaks[kind.number, taken].latest
        )
    while True:
        if bank == legs:
            latest = plan.late[bank + visit, 0]
            for taken in range(1, kind.breaks + 1):
                latest = max(latest, plan.late[bank + visit, taken])
            plan.marks[bank + visit].latest = latest
        source, visit = bank + visit, signed(plan.visits[visit].previous)
        site, mark = day.sites[plan.visits[visit].site], plan.marks[legs + visit]
        travel, opens, closes = mark.travel, site.opens, site.closes
        if site.role == START:
            opens = max(opens, mark.release)
        elif site.role != CUSTOMER and mark.release > 0:
            _retreat(day, plan, kind, source, gate, travel, day.sites[NEUTRAL], mark.release, math.inf)
            source, travel = gate, 0.0
        elif punctual and site.late_cost:
            closes = min(closes, max(site.due, mark.earliest * (1 + 1e-13) - site.service))
        _retreat(day, plan, kind, source, bank + visit, travel, site, opens, closes)
        if site.role == START:
            break
    departure = -math.inf
    for taken in range(kind.breaks + 1):
        if plan.late[bank + visit, taken] >= day.breaks[kind.number, taken].past:
            departure = max(departure, plan.late[bank + visit, taken])
    return departure
