"""An *offer* is a way to serve a customer, with the rise in price. A *trial* finds that by evaluating the route."""

from typing import Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import (
    AFTER,
    BEFORE,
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
    evaluate,
    refresh,
)
from vrpkit.search.day.terms import Day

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
def propose(day: Day, plan: Plan, number: int, rise: float, gain: float, certain: bool) -> None:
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
def set_position(
    offer: Any, after: int, second: int, reload_before: int, reload_after: int, amount: float
) -> None:
    offer.after, offer.second, offer.amount = after, second, amount
    offer.reload_before, offer.reload_after = reload_before, reload_after


@jit(inline=True)
def portion_of(site: Any, need: float, room: float, capacity: float) -> float:
    """How much of its need fits into the room; negative if a visit is of no use."""
    if need <= room + ROUND_OFF * capacity:
        return need
    return room if site.divisible and room > ROUND_OFF * capacity else 0.0 if site.partial else -1.0


@jit(inline=True)
def amount_at(day: Day, plan: Plan, kind: Any, customer: int, need: float, after: int) -> float:
    """Like `portion_of`, on the trip of the visit `after`."""
    site, rooms = day.sites[customer], plan.rooms
    for dimension in range(
        day.capacities.shape[1] if day.terms.collects or day.capacities.shape[1] > 1 else 0
    ):
        dropped, collected = changes_of(day, customer, 0.0, dimension)
        spare = min(rooms[after, dimension, BEFORE] - dropped, rooms[after, dimension, AFTER] - collected)
        if spare < -ROUND_OFF * day.capacities[kind.number, dimension]:
            return -1.0
    room = rooms[after, 0, AFTER] - day.collected[customer, 0] if site.backhaul else rooms[after, 0, BEFORE]
    return portion_of(site, need, room, day.capacities[kind.number, 0])


@jit(inline=True)
def travel_time(day: Day, kind: Any, tail: int, head: int) -> float:
    return kind.slowness * day.times[kind.profile, tail, head]
