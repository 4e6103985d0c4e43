"""The cheapest way to put a customer, or the two ends of a shipment, into one route.

Loads, windows, breaks and releases are tested in constant time per position, and so is the duration where a stretch
gives it. Otherwise an estimate picks the positions that are worth a *trial*: an evaluation of the whole route.
"""

import math
from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import uniform
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import (
    AFTER,
    BEFORE,
    HERE,
    NONE,
    Plan,
    enter,
    head_of,
    idle_route,
    new_visit,
    seat,
    touch,
    unhang,
)
from vrpkit.search.day.routes import (
    ROUND_OFF,
    balance_rise,
    changes_of,
    duration_with,
    ensure_fresh,
    evaluate,
    refresh,
    time_price,
)
from vrpkit.search.day.terms import CUSTOMER, Day
from vrpkit.search.day.timing import advance, reaches, soonest, spare_row, wait_for_goods

# The places in `Plan.offers`.
BEST, CANDIDATE, FIRST_PART = range(3)
IDLE = -1
# An offer takes at most so many visits.
MOST_NEW_VISITS = 3
# A breach costs more than serving both ends of a shipment saves, even on a vehicle that must not be idle.
_BREACH_PENALTIES = 8


@jit(inline=True)
def copy_offer(target: Any, source: Any) -> None:
    target.rise, target.amount, target.ratio = source.rise, source.amount, source.ratio
    target.customer, target.route, target.kind = source.customer, source.route, source.kind
    target.after, target.second = source.after, source.second
    target.reload_before, target.reload_after = source.reload_before, source.reload_after


@jit
def _splice(day: Day, plan: Plan, offer: Any) -> None:
    site, last = day.sites[offer.customer], signed(offer.after)
    if offer.reload_before:
        last = new_visit(day, plan, last, signed(offer.reload_before), 0.0)
    last = new_visit(day, plan, last, signed(offer.customer), offer.amount)
    if site.paired:
        after = signed(offer.second) if offer.second else last
        last = new_visit(day, plan, after, signed(site.mate), day.sites[site.mate].demand)
    if offer.reload_after:
        new_visit(day, plan, last, signed(offer.reload_after), 0.0)


@jit
def take_offer(day: Day, plan: Plan, offer: Any) -> None:
    number, top = idle_route(plan) if offer.route == IDLE else signed(offer.route), plan.status.free
    touch(plan, number)
    if offer.route == IDLE:
        seat(day, plan, number, signed(offer.kind))
        offer.after = head_of(number)
    _splice(day, plan, offer)
    for index in range(plan.status.free, top):
        enter(day, plan, signed(plan.free[index]))
    refresh(day, plan, number)


@jit
def _propose(day: Day, plan: Plan, number: int, rise: float, gain: float, certain: bool) -> None:
    """The candidate becomes the best offer if it is. Unless its `rise` is `certain`, a trial says."""
    status, candidate, route = plan.status, plan.offers[CANDIDATE], plan.routes[number]
    if not certain:
        top, trial = status.free, plan.routes[len(plan.routes) - 1]
        _splice(day, plan, candidate)
        evaluate(day, plan, number, len(plan.visits), trial)
        for index in range(status.free, top):
            unhang(plan, signed(plan.free[index]))
        status.free = top
        rise = (
            trial.price
            - route.price
            - gain
            + balance_rise(day, status, trial.distance, trial.duration, trial.stops)
        )
        rise += _BREACH_PENALTIES * day.terms.penalty * (trial.breach - route.breach)
    if rise < plan.offers[BEST].rise:
        candidate.rise = rise
        copy_offer(plan.offers[BEST], candidate)


@jit(inline=True)
def _position(
    offer: Any, after: int, second: int, reload_before: int, reload_after: int, amount: float
) -> None:
    offer.after, offer.second, offer.amount = after, second, amount
    offer.reload_before, offer.reload_after = reload_before, reload_after


@jit(inline=True)
def _portion(site: Any, need: float, room: float, capacity: float) -> float:
    """How much of its need fits into the room; negative if a visit is of no use."""
    if need <= room + ROUND_OFF * capacity:
        return need
    return room if site.divisible and room > ROUND_OFF * capacity else 0.0 if site.partial else -1.0


@jit(inline=True)
def amount_at(day: Day, plan: Plan, kind: Any, customer: int, need: float, after: int) -> float:
    """Like `_portion`, on the trip of the visit `after`."""
    site, rooms = day.sites[customer], plan.rooms
    for dimension in range(
        day.capacities.shape[1] if day.terms.collects or day.capacities.shape[1] > 1 else 0
    ):
        dropped, collected = changes_of(day, customer, 0.0, dimension)
        spare = min(rooms[after, dimension, BEFORE] - dropped, rooms[after, dimension, AFTER] - collected)
        if spare < -ROUND_OFF * day.capacities[kind.number, dimension]:
            return -1.0
    room = rooms[after, 0, AFTER] - day.collected[customer, 0] if site.backhaul else rooms[after, 0, BEFORE]
    return _portion(site, need, room, day.capacities[kind.number, 0])


@jit(inline=True)
def _travel(day: Day, kind: Any, tail: int, head: int) -> float:
    return kind.slowness * day.times[kind.profile, tail, head]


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
        _by_trials(day, plan, customer, need, number, gain, blink)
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
                _position(candidate, after, NONE, NONE, NONE, amount)
                _propose(day, plan, number, rise, gain, certain)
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
    inward = _travel(day, kind, signed(plan.visits[after].place), customer)
    if not advance(day, plan, kind, row, served, inward, site):
        return math.inf, 0.0
    outward, rise, duration = _travel(day, kind, customer, signed(plan.visits[following].place)), 0.0, 0.0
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
    amount = _portion(site, need, room, capacity)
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
                day, plan, kind, row, one, _travel(day, kind, place, customer), site
            ):
                return
            row, place = one, customer
        release = max(release, site.release) if first else release
        if not advance(day, plan, kind, row, two, _travel(day, kind, place, signed(depot.place)), depot):
            return
        if not wait_for_goods(day, plan, kind, two, one, depot, release):
            return
        row, place = one, signed(depot.place)
        if first:
            if not advance(day, plan, kind, row, two, _travel(day, kind, place, customer), site):
                return
            row, place = two, customer
        if not reaches(day, plan, kind, row, _travel(day, kind, place, last), following):
            return
    if uniform(plan.status) >= blink:
        rise = (
            day.fees[customer, kind.number]
            - gain
            + kind.distance_cost * detour
            - site.shortfall_cost * amount
        )
        rise += balance_rise(day, plan.status, route.distance + detour, 0.0, route.stops + 1)
        _position(candidate, after, NONE, reload if first else NONE, NONE if first else reload, amount)
        certain = not (terms.collects or terms.soft or kind.durational or day.capacities.shape[1] > 1)
        _propose(day, plan, number, rise, gain, certain)


@jit
def _by_trials(
    day: Day, plan: Plan, customer: int, need: float, number: int, gain: float, blink: float
) -> None:
    """For shipments, and *blindly* where the route is at fault or any offer will do."""
    visits, site, route, size = plan.visits, day.sites[customer], plan.routes[number], day.terms.first_depot
    kind, best, candidate = day.kinds[route.kind], plan.offers[BEST], plan.offers[CANDIDATE]
    lengths, mate, blind = (
        day.lengths[kind.profile],
        signed(site.mate),
        route.breach > 0 or best.rise == math.inf,
    )
    base = day.fees[customer, kind.number] + (day.fees[mate, kind.number] if site.paired else 0.0) - gain
    after, timed = signed(route.last_locked) or head_of(number), day.terms.timed and not blind
    carried, served = spare_row(plan, 1), spare_row(plan, 3)
    while after != head_of(number) + 1:
        following = signed(visits[after].next)
        amount = max(amount_at(day, plan, kind, customer, need, after), 0.0) if site.divisible else need
        last, place, second, row = after, customer, NONE, carried
        detour = lengths[visits[after].place, customer] - plan.marks[after].leg
        fits = not timed or advance(
            day, plan, kind, after, row, _travel(day, kind, signed(visits[after].place), customer), site
        )
        while fits and (blind or _holds(day, plan, kind, customer, last)):
            later = signed(visits[last].next)
            end = signed(visits[later].place)
            promising = (
                blind
                or base + kind.distance_cost * (detour + lengths[place, mate] + lengths[mate, end])
                < best.rise
            )
            if promising and timed:
                promising = advance(
                    day, plan, kind, row, served, _travel(day, kind, place, mate), day.sites[mate]
                )
                promising = promising and reaches(
                    day, plan, kind, served, _travel(day, kind, mate, end), later
                )
            if promising and uniform(plan.status) >= blink:
                _position(candidate, after, second, NONE, NONE, amount)
                _propose(day, plan, number, 0.0, gain, False)
            if not site.paired or visits[later].site >= size:
                break
            target = carried + (row == carried)
            fits = not timed or advance(
                day, plan, kind, row, target, _travel(day, kind, place, end), day.sites[end]
            )
            detour += lengths[place, end] - plan.marks[later].leg
            last, second, place, row = later, later, end, target
        whole = min(need, day.capacities[kind.number, 0]) if site.divisible else need
        starts, ends = visits[after].site >= size, visits[following].site >= size
        for reload in range(
            kind.start + 2, kind.start + 2 + kind.reloads if route.trips < kind.max_trips else 0
        ):
            for first in range(2):
                if (not starts and (ends or blind)) if first else (not ends and (starts or blind)):
                    _position(candidate, after, NONE, reload * first, reload * (1 - first), whole)
                    _propose(day, plan, number, 0.0, gain, False)
        after = following


@jit(inline=True)
def _holds(day: Day, plan: Plan, kind: Any, pickup: int, visit: int) -> bool:
    """Whether the shipment fits in on leaving that visit."""
    for dimension in range(day.capacities.shape[1]):
        room = plan.rooms[visit, dimension, HERE] + ROUND_OFF * day.capacities[kind.number, dimension]
        if day.collected[pickup, dimension] > room:
            return False
    return True


@jit
def best_alone(day: Day, plan: Plan, customer: int, need: float, index: int, gain: float) -> None:
    """On an idle vehicle of that kind."""
    site, kind, candidate = day.sites[customer], day.kinds[index], plan.offers[CANDIDATE]
    fee, lengths = day.fees[customer, index], day.lengths[kind.profile]
    if plan.used[index] >= kind.most or plan.status.route_count >= plan.status.max_routes or fee == math.inf:
        return
    gain += day.terms.penalty if plan.used[index] < kind.fewest else 0.0
    capacity, mate = day.capacities[index, 0], signed(site.mate) if site.paired else customer
    amount = _portion(site, need, capacity - day.collected[customer, 0] * site.backhaul, capacity)
    way = lengths[day.sites[kind.start].place, customer] + lengths[mate, day.sites[kind.start + 1].place]
    floor = kind.fixed_cost + kind.distance_cost * way + fee - gain - site.shortfall_cost * amount
    limit = plan.offers[BEST].rise
    if amount >= 0 and (floor - day.sites[mate].loyalty * site.paired < limit or limit == math.inf):
        number = len(plan.routes) - 3  # which no plan uses
        seat(day, plan, number, index)
        candidate.customer, candidate.route, candidate.kind = customer, IDLE, index
        _position(candidate, head_of(number), NONE, NONE, NONE, amount)
        _propose(day, plan, number, 0.0, gain, False)
