"""Insertions whose price only a trial gives: of shipments, into routes at fault, and on idle vehicles."""

import math
from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import uniform
from vrpkit.search.control.records import signed
from vrpkit.search.day.offers import (
    BEST,
    CANDIDATE,
    IDLE,
    amount_at,
    portion_of,
    propose,
    set_position,
    travel_time,
)
from vrpkit.search.day.plan import (
    HERE,
    NONE,
    Plan,
    head_of,
    seat,
)
from vrpkit.search.day.routes import (
    ROUND_OFF,
)
from vrpkit.search.day.terms import Day
from vrpkit.search.day.timing import advance, reaches, spare_row


@jit
def best_by_trials(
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
            day, plan, kind, after, row, travel_time(day, kind, signed(visits[after].place), customer), site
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
                    day, plan, kind, row, served, travel_time(day, kind, place, mate), day.sites[mate]
                )
                promising = promising and reaches(
                    day, plan, kind, served, travel_time(day, kind, mate, end), later
                )
            if promising and uniform(plan.status) >= blink:
                set_position(candidate, after, second, NONE, NONE, amount)
                propose(day, plan, number, 0.0, gain, False)
            if not site.paired or visits[later].site >= size:
                break
            target = carried + (row == carried)
            fits = not timed or advance(
                day, plan, kind, row, target, travel_time(day, kind, place, end), day.sites[end]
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
                    set_position(candidate, after, NONE, reload * first, reload * (1 - first), whole)
                    propose(day, plan, number, 0.0, gain, False)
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
    amount = portion_of(site, need, capacity - day.collected[customer, 0] * site.backhaul, capacity)
    way = lengths[day.sites[kind.start].place, customer] + lengths[mate, day.sites[kind.start + 1].place]
    floor = kind.fixed_cost + kind.distance_cost * way + fee - gain - site.shortfall_cost * amount
    limit = plan.offers[BEST].rise
    if amount >= 0 and (floor - day.sites[mate].loyalty * site.paired < limit or limit == math.inf):
        number = len(plan.routes) - 3  # which no plan uses
        seat(day, plan, number, index)
        candidate.customer, candidate.route, candidate.kind = customer, IDLE, index
        set_position(candidate, head_of(number), NONE, NONE, NONE, amount)
        propose(day, plan, number, 0.0, gain, False)
