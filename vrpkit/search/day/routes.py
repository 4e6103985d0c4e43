"""What a route costs and breaks, with all that later insertions into it look up.

The price is that of a feasible schedule, and the cheapest one unless windows, breaks or lateness make the best
departure hard to find. The checker then finds a cheaper one at most.
"""

import math
from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import AFTER, BEFORE, HERE, Plan, drop_empty_trips, head_of
from vrpkit.search.day.terms import CUSTOMER, Day
from vrpkit.search.day.timing import backwards, forwards
from vrpkit.search.routes.stretch import Stretch, join, read, write

# A load may pass a capacity by this share of it, which is half of what the checker forgives.
ROUND_OFF = 5e-13
# Going back from a route's end, so much more of that time covers the round-off of the way there.
_LEEWAY = 1 + 1e-13


@jit(inline=True)
def changes_of(day: Day, site: int, amount: float, dimension: int) -> tuple[float, float]:
    """What a visit takes from the vehicle, and what it puts on."""
    dropped, collected = day.dropped[site, dimension], day.collected[site, dimension]
    if dimension:
        return dropped, collected
    return (dropped, collected + amount) if day.sites[site].backhaul else (dropped + amount, collected)


@jit(inline=True)
def time_price(kind: Any, duration: float) -> float:
    overtime = (
        kind.overtime_cost * (duration - kind.overtime_after) if duration > kind.overtime_after else 0.0
    )
    return kind.time_cost * duration + overtime


@jit(inline=True)
def stretch_of(site: Any) -> Stretch:
    return 0.0, site.service, 0.0, site.opens, site.closes


@jit(inline=True)
def _drive(day: Day, plan: Plan, kind: Any, number: int, bank: int, result: Any) -> float:
    """Marks the legs, counts, and returns the time spent driving and serving."""
    visits, visit, status = plan.visits, head_of(number) + 1, plan.status
    price, distance, busy, release, breach, stops, trips, riding, locked = 0.0, 0.0, 0.0, 0.0, 0, 0, 0, 0, 0
    later = day.sites[visits[visit].site]
    status.stamp += 1
    while visit != head_of(number):
        visit = signed(visits[visit].previous)
        own, mark = visits[visit], plan.marks[bank + visit]
        site = day.sites[own.site]
        leg, travel = day.lengths[kind.profile, own.place, later.place], 0.0
        if leg == math.inf or (site.backhaul and later.role == CUSTOMER and not later.backhaul):
            leg, breach = 0.0, breach + 1
        elif day.terms.timed:
            travel = kind.slowness * day.times[kind.profile, own.place, later.place]
        mark.leg, mark.travel, mark.release = leg, travel, release
        distance, busy, later = distance + leg, busy + travel + site.service, site
        if site.role == CUSTOMER:
            fee = day.fees[own.site, kind.number]
            price += (fee if fee < math.inf else 0.0) - site.shortfall_cost * own.amount
            breach, stops, release = breach + (fee == math.inf), stops + 1, max(release, site.release)
            locked = visit if site.locked and site.leader == kind.number and not locked else locked
            if site.follows:
                plan.clients[own.site].stamp, riding = status.stamp, riding + 1
            elif site.mate:
                riding += -1 if plan.clients[site.mate].stamp == status.stamp else 1
        else:
            breach, trips, release, riding = breach + riding, trips + 1, 0.0, 0
            status.stamp += 1
    breach += max(stops - kind.max_stops, 0) + max(trips - kind.max_trips, 0) + (distance > kind.max_distance)
    result.price = price + kind.fixed_cost + kind.distance_cost * distance
    result.distance, result.breach, result.stops, result.trips = distance, breach, stops, trips
    result.last_locked = locked
    return busy


@jit(inline=True)
def _load(day: Day, plan: Plan, kind: Any, number: int, bank: int, dimension: int) -> int:
    """Fills in the rooms. Returns by how many loads its trips are too full."""
    visits, rooms, head, size = plan.visits, plan.rooms, head_of(number), day.terms.first_depot
    capacity, visit, ahead, breach = day.capacities[kind.number, dimension], head + 1, 0.0, 0
    while visit != head:
        visit = signed(visits[visit].previous)
        own = visits[visit]
        rooms[bank + visit, dimension, HERE] = capacity - ahead
        ahead = (
            ahead + changes_of(day, signed(own.site), own.amount, dimension)[0] if own.site < size else 0.0
        )
    least = behind = 0.0
    while visit != head + 1:
        own, room = visits[visit], rooms[bank + visit, dimension]
        if own.site >= size:
            least, behind = math.inf, 0.0
        elif day.terms.collects:
            behind += changes_of(day, signed(own.site), own.amount, dimension)[1]
        room[AFTER] = room[HERE] = room[HERE] - behind
        room[BEFORE] = least = min(least, room[HERE])
        visit = signed(own.next)
        if least < -ROUND_OFF * capacity and visits[visit].site >= size:
            breach += 1 + int(min(-least / capacity, size)) if capacity else 1
    least = math.inf
    while visit != head and day.terms.collects and bank == 0:
        visit = signed(visits[visit].previous)
        rooms[visit, dimension, AFTER] = least = min(least, rooms[visit, dimension, HERE])
        least = least if visits[visit].site < size else math.inf
    return breach


@jit(inline=True)
def _mark_lateness(day: Day, plan: Plan, number: int, bank: int) -> None:
    visit, slack, cost, later = head_of(number) + 1, math.inf, 0.0, math.inf
    while visit != head_of(number):
        site, mark = day.sites[plan.visits[visit].site], plan.marks[bank + visit]
        start = mark.earliest - site.service
        slack += max(later - mark.earliest - mark.travel, 0.0)
        if site.late_cost and site.due - start < slack:
            cost = site.late_cost + (cost if slack == 0 else 0.0)
            slack = max(site.due - start, 0.0)
        mark.slack, mark.late_cost, later = slack, cost, start
        visit = signed(plan.visits[visit].previous)


@jit(inline=True)
def _join_stretches(day: Day, plan: Plan, number: int) -> float:
    """Returns the duration by the outer windows alone."""
    visits, head = plan.visits, head_of(number)
    visit, stretch = head, stretch_of(day.sites[visits[head].site])
    while visit != head + 1:
        write(plan.stretches[visit, 0], stretch)
        travel, visit = plan.marks[visit].travel, signed(visits[visit].next)
        stretch = join(stretch, 0.0, travel, stretch_of(day.sites[visits[visit].site]))
    stretch = stretch_of(day.sites[visits[visit].site])
    while visit != head:
        write(plan.stretches[visit, 1], stretch)
        visit = signed(visits[visit].previous)
        stretch = join(stretch_of(day.sites[visits[visit].site]), 0.0, plan.marks[visit].travel, stretch)
    return stretch[1]


@jit(inline=True)
def duration_with(plan: Plan, after: int, inward: float, site: Any, outward: float) -> float:
    """Like that of `_join_stretches`, with one more visit."""
    head = join(read(plan.stretches[after, 0]), 0.0, inward, stretch_of(site))
    return join(head, 0.0, outward, read(plan.stretches[plan.visits[after].next, 1]))[1]


@jit(inline=True)
def _shorten(
    day: Day, plan: Plan, kind: Any, number: int, bank: int, earliest: tuple[float, float], busy: float
) -> tuple[float, float]:
    """The best duration and cost of lateness among a few departures, given the end and the cost of the earliest."""
    (first_end, first_fine), soft, other = earliest, day.terms.soft, 2 * len(plan.visits)
    duration, fine = first_end - day.sites[kind.start].opens, first_fine
    least = time_price(kind, duration) + fine if duration <= kind.max_duration else math.inf
    # The latest that ends as early, and the latest of all; under soft windows, each also at the price of lateness.
    for attempt in range(4 if soft else 2 if kind.irregular else 1):
        if duration <= busy * _LEEWAY and attempt:
            break
        limit = math.inf if attempt & 1 else first_end * _LEEWAY
        departure, end, late = backwards(day, plan, number, bank, other, limit, attempt < 2), first_end, 0.0
        if not math.isfinite(departure):
            continue
        if soft or attempt:
            end, late, misses = forwards(day, plan, number, bank, other, departure / _LEEWAY)
            if misses:
                continue
        own = max(end - departure, 0.0)
        price = (
            time_price(kind, own)
            + late
            + day.terms.longest_duration * max(own - plan.status.longest_duration, 0)
        )
        if own <= kind.max_duration and price <= least:
            least, duration, fine = price, own, late
    return duration, fine


@jit
def evaluate(day: Day, plan: Plan, number: int, bank: int, result: Any) -> None:
    """In bank 0, it also prepares the route for insertions."""
    kind = day.kinds[plan.routes[number].kind]
    busy = _drive(day, plan, kind, number, bank, result)
    result.duration = 0.0
    if result.stops == 0:
        result.price, result.distance, result.breach = 0.0, 0.0, 0
        return
    for dimension in range(day.capacities.shape[1]):
        result.breach += _load(day, plan, kind, number, bank, dimension)
    if not day.terms.timed:
        return
    end, fine, misses = forwards(day, plan, number, bank, bank, 0.0)
    result.breach += misses
    if misses:
        return
    if day.terms.soft:
        _mark_lateness(day, plan, number, bank)
    if bank == 0:
        backwards(day, plan, number, bank, bank, math.inf, False)
    if kind.durational:
        if bank == 0:
            result.duration = result.stretch_duration = _join_stretches(day, plan, number)
        if bank or kind.irregular:
            result.duration, fine = _shorten(day, plan, kind, number, bank, (end, fine), busy)
        result.breach += result.duration > kind.max_duration
    result.price += time_price(kind, result.duration) + fine


@jit(inline=True)
def count_route(day: Day, plan: Plan, number: int, sign: int) -> None:
    status, route = plan.status, plan.routes[number]
    if route.stops:
        fewest = day.kinds[route.kind].fewest
        status.lacking -= max(fewest - plan.used[route.kind], 0)
        plan.used[route.kind] += sign
        status.lacking += max(fewest - plan.used[route.kind], 0)
        status.cost += sign * route.price
        status.breach += sign * route.breach
        status.route_count += sign


@jit
def refresh(day: Day, plan: Plan, number: int) -> None:
    """After any change to a route."""
    route = plan.routes[number]
    count_route(day, plan, number, -1)
    drop_empty_trips(day, plan, number)
    evaluate(day, plan, number, 0, route)
    route.stale = False
    count_route(day, plan, number, 1)


@jit(inline=True)
def ensure_fresh(day: Day, plan: Plan, number: int) -> None:
    """The route keeps its price."""
    route = plan.routes[number]
    if route.stale:
        spare = plan.routes[len(plan.routes) - 1]
        evaluate(day, plan, number, 0, spare)
        route.stretch_duration, route.last_locked, route.stale = (
            spare.stretch_duration,
            spare.last_locked,
            False,
        )


@jit(inline=True)
def balance_rise(day: Day, status: Any, distance: float, duration: float, stops: int) -> float:
    """If a route had these."""
    terms = day.terms
    if not terms.balanced:
        return 0.0
    return (
        terms.longest_distance * max(distance - status.longest_distance, 0.0)
        + terms.longest_duration * max(duration - status.longest_duration, 0.0)
        + terms.most_stops * max(stops - status.most_stops, 0.0)
    )


@jit
def whole_cost(day: Day, plan: Plan) -> float:
    """With balance, for which it finds the largest values anew."""
    status, terms = plan.status, day.terms
    if not terms.balanced:
        return status.cost
    distance, duration, stops = 0.0, 0.0, 0.0
    for number in range(status.slots):
        route = plan.routes[number]
        distance, duration, stops = (
            max(distance, route.distance),
            max(duration, route.duration),
            max(stops, route.stops),
        )
    status.longest_distance, status.longest_duration, status.most_stops = distance, duration, stops
    return (
        status.cost
        + terms.longest_distance * distance
        + terms.longest_duration * duration
        + terms.most_stops * stops
    )
