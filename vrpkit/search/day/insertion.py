"""The cheapest way to put a customer into one route.

Loads, windows, breaks and releases are tested in constant time per position, and so is the duration where a stretch
gives it. Otherwise an estimate picks the positions that are worth a trial.
"""

import math
from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import uniform
from vrpkit.search.control.records import signed
from vrpkit.search.day.offers import (
    BEST,
    CANDIDATE,
    amount_at,
    portion_of,
    propose,
    set_position,
    travel_time,
)
from vrpkit.search.day.plan import (
    BEFORE,
    HERE,
    NONE,
    Plan,
    head_of,
)
from vrpkit.search.day.routes import (
    balance_rise,
    duration_with,
    ensure_fresh,
    time_price,
)
from vrpkit.search.day.terms import CUSTOMER, Day
from vrpkit.search.day.timing import advance, reaches, soonest, spare_row, wait_for_goods
from vrpkit.search.day.trials import best_by_trials


@jit
def best_in_route(
    day: Day, plan: Plan, customer: int, need: float, number: int, gain: float, blink: float
) -> None:
    """Improve on the best offer. `gain` is what serving the customer saves outside the route."""
    status, visits, terms, site, route = (
        plan.status,
        plan.visits,
        day.terms,
        day.sites[customer],
        plan.routes[number],
    )
    kind, best, candidate = day.kinds[route.kind], plan.offers[BEST], plan.offers[CANDIDATE]
    base = day.fees[customer, kind.number] - gain
    if base == math.inf or route.stops >= kind.max_stops:
        return
    ensure_fresh(day, plan, number)
    candidate.customer, candidate.route, candidate.kind = customer, number, route.kind
    if route.breach or site.paired or best.rise == math.inf:
        best_by_trials(day, plan, customer, need, number, gain, blink)
        return
    into, out_of = day.inward[kind.profile, customer], day.lengths[kind.profile, customer]
    certain, may_reload = (
        not (terms.soft or (kind.durational and kind.irregular)),
        route.trips < kind.max_trips,
    )
    following, tail, locked = head_of(number), head_of(number) + 1, route.last_locked != NONE
    row, amount, delayed, done = following, -1.0, False, max(site.opens, site.release) + site.service
    lengths_decide = not (terms.timed or terms.collects or kind.reloads or locked)
    while following != tail:
        # Where nothing is carried from one position to the next, a tight loop passes over the dear ones.
        ceiling = best.rise - base + site.shortfall_cost * amount
        while lengths_decide and amount >= 0 and visits[following].next != tail:
            own = visits[following]
            detour = into[own.place] + out_of[visits[own.next].place] - plan.marks[following].leg
            if kind.distance_cost * detour < ceiling:
                break
            following = signed(own.next)
        after, own, mark = following, visits[following], plan.marks[following]
        following, starts_trip = signed(own.next), own.site >= terms.first_depot
        locked = locked and after != route.last_locked
        if starts_trip or terms.collects:
            amount = amount_at(day, plan, kind, customer, need, after)
            if amount < 0 and not (terms.collects or kind.reloads):
                return
        if terms.timed:
            if mark.earliest > site.closes:
                return
            delayed = site.release > mark.release if starts_trip else delayed
            row = _row_after(day, plan, kind, after, row, site.release) if delayed or starts_trip else after
            if plan.marks[following].latest < done:
                continue
        if locked:
            continue
        place = visits[following].place
        detour = into[own.place] + out_of[place] - mark.leg
        rise = base + kind.distance_cost * detour - site.shortfall_cost * amount
        if rise < best.rise and amount >= 0 and row != NONE and route.distance + detour <= kind.max_distance:
            duration = route.duration
            if terms.collects and not _keeps_order(day, plan, site, after):
                rise = math.inf
            elif terms.timed:
                extra, duration = _time_rise(day, plan, kind, route, customer, after, row)
                rise += extra
            rise += balance_rise(day, status, route.distance + detour, duration, route.stops + 1)
            if rise < best.rise and uniform(status) >= blink:
                set_position(candidate, after, NONE, NONE, NONE, amount)
                propose(day, plan, number, rise, gain, certain)
        if may_reload and (amount < need or site.release > 0 or terms.collects):
            floor = base - site.shortfall_cost * need
            for reload in range(kind.start + 2, kind.start + 2 + kind.reloads):
                depot = day.sites[reload].place
                # With the reload before the customer, and after it.
                before = day.inward[kind.profile, depot, own.place] + into[depot] + out_of[place] - mark.leg
                behind = into[own.place] + out_of[depot] + day.lengths[kind.profile, depot, place] - mark.leg
                if not starts_trip and floor + kind.distance_cost * before < best.rise:
                    _with_reload(day, plan, need, after, after, reload, True, before, gain, blink)
                if (
                    visits[following].site < terms.first_depot
                    and floor + kind.distance_cost * behind < best.rise
                ):
                    _with_reload(day, plan, need, after, row, reload, False, behind, gain, blink)


@jit(inline=True)
def _row_after(day: Day, plan: Plan, kind: Any, visit: int, row: int, release: float) -> int:
    """The times on leaving a visit whose trip also waits for `release`, given those before it. NONE if too late."""
    own, carried = plan.visits[visit], spare_row(plan, 1)
    if own.site >= day.terms.first_depot:
        release = max(release, plan.marks[visit].release)
        if release <= 0:
            return visit
        return (
            carried if wait_for_goods(day, plan, kind, visit, carried, day.sites[own.site], release) else NONE
        )
    target, travel = carried + (row == carried), plan.marks[own.previous].travel
    return (
        target if row != NONE and advance(day, plan, kind, row, target, travel, day.sites[own.site]) else NONE
    )


@jit(inline=True)
def _keeps_order(day: Day, plan: Plan, site: Any, after: int) -> bool:
    """Backhauls come last on their trip."""
    later = day.sites[plan.visits[plan.visits[after].next].site]
    if site.backhaul:
        return later.backhaul or later.role != CUSTOMER
    return not day.sites[plan.visits[after].site].backhaul


@jit(inline=True)
def _time_rise(
    day: Day, plan: Plan, kind: Any, route: Any, customer: int, after: int, row: int
) -> tuple[float, float]:
    """With the new duration. The rise is infinite if the times do not allow it."""
    site, following, served = day.sites[customer], signed(plan.visits[after].next), spare_row(plan, 3)
    inward = travel_time(day, kind, signed(plan.visits[after].place), customer)
    if not advance(day, plan, kind, row, served, inward, site):
        return math.inf, 0.0
    outward, rise, duration = travel_time(day, kind, customer, signed(plan.visits[following].place)), 0.0, 0.0
    if not reaches(day, plan, kind, served, outward, following):
        return math.inf, 0.0
    if day.terms.soft:
        (done, fine), mark = soonest(plan, kind, served), plan.marks[following]
        start = mark.earliest - day.sites[plan.visits[following].site].service
        rise = max(fine - soonest(plan, kind, after)[1], 0.0)
        rise += mark.late_cost * max(done + outward - start - mark.slack, 0.0)
    if kind.durational:
        duration = duration_with(plan, after, inward, site, outward)
        if duration > kind.max_duration:
            return math.inf, 0.0
        if kind.irregular:
            duration = max(
                duration + min(route.duration - route.stretch_duration, kind.break_time), route.duration
            )
        rise += time_price(kind, duration) - time_price(kind, route.duration)
    return rise, duration


@jit
def _with_reload(
    day: Day,
    plan: Plan,
    need: float,
    after: int,
    row: int,
    reload: int,
    first: bool,
    detour: float,
    gain: float,
    blink: float,
) -> None:
    """The trip is cut in two after that visit, and the customer joins the second part if the reload comes `first`."""
    candidate, terms = plan.offers[CANDIDATE], day.terms
    customer, number, following = (
        signed(candidate.customer),
        signed(candidate.route),
        signed(plan.visits[after].next),
    )
    site, depot, route, own = day.sites[customer], day.sites[reload], plan.routes[number], plan.visits[after]
    kind, release = day.kinds[route.kind], plan.marks[after].release
    capacity, here = day.capacities[kind.number, 0], plan.rooms[after, 0, HERE]
    room = (
        capacity
        if terms.collects or capacity == math.inf
        else here
        if first
        else capacity - here + plan.rooms[after, 0, BEFORE]
    )
    amount = portion_of(site, need, room, capacity)
    if amount < 0 or route.distance + detour > kind.max_distance:
        return
    if terms.timed:
        place, last, one, two = (
            signed(own.place),
            signed(plan.visits[following].place),
            spare_row(plan, 3),
            spare_row(plan, 4),
        )
        if not first:
            if own.site >= terms.first_depot:
                row = (
                    two
                    if wait_for_goods(day, plan, kind, after, two, day.sites[own.site], site.release)
                    else NONE
                )
            if row == NONE or not advance(
                day, plan, kind, row, one, travel_time(day, kind, place, customer), site
            ):
                return
            row, place = one, customer
        release = max(release, site.release) if first else release
        if not advance(day, plan, kind, row, two, travel_time(day, kind, place, signed(depot.place)), depot):
            return
        if not wait_for_goods(day, plan, kind, two, one, depot, release):
            return
        row, place = one, signed(depot.place)
        if first:
            if not advance(day, plan, kind, row, two, travel_time(day, kind, place, customer), site):
                return
            row, place = two, customer
        if not reaches(day, plan, kind, row, travel_time(day, kind, place, last), following):
            return
    if uniform(plan.status) >= blink:
        rise = (
            day.fees[customer, kind.number]
            - gain
            + kind.distance_cost * detour
            - site.shortfall_cost * amount
        )
        rise += balance_rise(day, plan.status, route.distance + detour, 0.0, route.stops + 1)
        set_position(candidate, after, NONE, reload if first else NONE, NONE if first else reload, amount)
        certain = not (terms.collects or terms.soft or kind.durational or day.capacities.shape[1] > 1)
        propose(day, plan, number, rise, gain, certain)
