"""Serve the waiting groups one by one, each by its cheapest member, position and split."""

import math
from typing import TYPE_CHECKING

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import below, uniform
from vrpkit.search.control.records import signed
from vrpkit.search.day.insertion import best_in_route
from vrpkit.search.day.offers import (
    BEST,
    FIRST_PART,
    IDLE,
    MOST_NEW_VISITS,
    copy_offer,
    take_offer,
)
from vrpkit.search.day.plan import AFTER, BEFORE, MOST_OFFERS, NONE, Plan, discard, is_locked, need_of, touch
from vrpkit.search.day.routes import ROUND_OFF, ensure_fresh, refresh, whole_cost
from vrpkit.search.day.terms import Day
from vrpkit.search.day.trials import best_alone

if TYPE_CHECKING:
    from vrpkit.search.control.tuning import Tuning

# Which vehicles an insertion tries, unless it is an idle one of a given kind.
NEARBY, ALL = -1, -2
# In a thorough search, so often is a customer offered one more visit, which brings nothing but may shorten a route.
_SHORTCUT_CHANCE = 0.3
# So often do those who were unserved before the ruin come first, or the others would take back the room that it made.
_OVERDUE_CHANCE = 0.7


@jit(inline=True)
def wait(plan: Plan, group: int) -> None:
    if not plan.standings[group].waits:
        plan.standings[group].waits, plan.waiting[plan.status.waits] = True, group
        plan.status.waits += 1


@jit(inline=True)
def _loss(day: Day, plan: Plan, group: int) -> float:
    """What it costs while it is not served."""
    return (
        day.groups[group].prize + day.terms.penalty * day.groups[group].count * plan.standings[group].weight
    )


@jit(inline=True)
def _rank(day: Day, plan: Plan, tuning: "Tuning") -> float:
    """Sort the waiting groups so that the last comes first. Returns the most that serving them can save."""
    status, hopes, draw = plan.status, 0.0, uniform(plan.status)
    by_time = day.terms.timed and uniform(status) < tuning.timed_share
    overdue_first = uniform(status) < _OVERDUE_CHANCE
    for index in range(status.waits):
        group = plan.waiting[index]
        standing, hope = plan.standings[group], 0.0
        for member in range(day.groups[group].first, day.groups[group].end):
            site = day.sites[day.members[member]]
            hope = max(hope, site.bonus + site.loyalty + site.shortfall_cost * site.demand)
        standing.hope = hope + (_loss(day, plan, group) if standing.holder == NONE else 0.0)
        hopes += standing.hope
        site = day.sites[day.members[day.groups[group].first]]
        if by_time:
            standing.key = (
                site.opens - site.closes if draw < 0.5 else site.release if draw < 0.75 else -site.opens
            )
        elif draw < tuning.random_share:
            standing.key = uniform(status)
        elif draw < tuning.random_share + tuning.largest_share:
            standing.key = site.demand + day.collected[site.place, 0]
        else:
            far = draw < tuning.random_share + tuning.largest_share + tuning.farthest_share
            standing.key = site.outward if far else -site.outward
        if overdue_first and standing.overdue:
            standing.key = math.inf
        while index and plan.standings[plan.waiting[index - 1]].key > standing.key:
            plan.waiting[index] = plan.waiting[index - 1]
            index -= 1
        plan.waiting[index] = group
    return hopes


@jit
def recreate(
    day: Day, plan: Plan, tuning: "Tuning", ceiling: float, weight: float, opening: int, forcing: bool
) -> bool:
    """Gives up once the cost cannot end below `ceiling`, with the unserved counted beyond their former `weight`.

    The first group gets an idle vehicle if `opening` is a kind. With `forcing`, a customer who fits nowhere is put
    where it breaks least, as those that follow may mend that.
    """
    status, hopes, going = plan.status, _rank(day, plan, tuning), True
    # Prizes that no customer earns alone can pay for a trip to several. So some iterations overrate them.
    overrating = 1 + tuning.prize_overrating * max(0.0, 2 * uniform(status) - 1) * (ceiling < math.inf)
    while status.waits:
        status.waits -= 1
        group = plan.waiting[status.waits]
        standing = plan.standings[group]
        standing.waits = standing.overdue = False
        if not going:
            continue
        margin = ceiling - whole_cost(day, plan) - day.terms.penalty * (status.weight - weight) + hopes
        hopes -= standing.hope
        if day.terms.thorough:
            margin = math.inf
        elif margin <= 0:
            going = False
            continue
        # In terms of a rise less the bonus: what the group is worth, and what would pass the ceiling.
        loss = _loss(day, plan, group)
        worth = loss + (overrating - 1) * (0.0 if day.groups[group].count else standing.hope)
        limit = min(worth, margin - standing.hope + (loss if standing.holder == NONE else 0.0))
        served = opening >= 0 and _serve(day, plan, tuning, group, day.terms.penalty, opening)
        served = served or _serve(day, plan, tuning, group, limit, NEARBY)
        if not served and limit > day.terms.penalty / 2 and status.route_count > tuning.few_routes:
            served = _serve(day, plan, tuning, group, limit, ALL)
        if not served and forcing:
            served = _serve(day, plan, tuning, group, math.inf, ALL)
        if not served and standing.holder != NONE:
            _withdraw(day, plan, signed(standing.holder))
        opening = NEARBY
    return going


@jit(inline=True)
def _withdraw(day: Day, plan: Plan, customer: int) -> None:
    """A customer who cannot get all gets nothing."""
    while plan.clients[customer].visit != NONE and not day.sites[customer].locked:
        visit = signed(plan.clients[customer].visit)
        number = signed(plan.visits[visit].route)
        touch(plan, number)
        discard(day, plan, visit)
        refresh(day, plan, number)


@jit
def _serve(day: Day, plan: Plan, tuning: "Tuning", group: int, limit: float, scope: int) -> bool:
    """Returns whether the group is served as fully as it must be."""
    standing, own, best = plan.standings[group], day.groups[group], plan.offers[BEST]
    if day.terms.splits:
        customer = signed(standing.holder) or signed(
            day.members[own.first + below(plan.status, own.end - own.first)]
        )
        return _share_out(day, plan, tuning, customer, limit, scope)
    if standing.holder != NONE:
        _top_up(day, plan, signed(standing.holder))
        return True
    best.rise, best.customer = limit, NONE
    for member in range(own.first, own.end):
        customer = signed(day.members[member])
        site, gain = day.sites[customer], day.sites[customer].bonus
        if site.paired:
            mate = day.sites[site.mate]
            if mate.group == group or plan.standings[mate.group].holder != NONE:
                continue
            gain += mate.bonus + (_loss(day, plan, signed(mate.group)) if limit < math.inf else 0.0) * (
                not plan.standings[mate.group].waits or limit >= _loss(day, plan, group)
            )
            customer = signed(site.mate) if site.follows else customer
        _survey(day, plan, tuning, customer, day.sites[customer].demand, gain, scope)
    if best.customer != NONE:
        take_offer(day, plan, best)
    return best.customer != NONE


@jit
def _survey(
    day: Day, plan: Plan, tuning: "Tuning", customer: int, need: float, gain: float, scope: int
) -> None:
    """The routes changed so far and those of neighbours, or all; then the idle vehicles."""
    status, best = plan.status, plan.offers[BEST]
    if status.free < MOST_NEW_VISITS:
        return
    status.stamp += 1
    stamp, visit, every = (
        status.stamp,
        plan.clients[customer].visit,
        scope == ALL or status.route_count <= tuning.few_routes,
    )
    while visit != NONE:
        plan.routes[plan.visits[visit].route].seen, visit = stamp, plan.visits[visit].sibling
    touches, near = (
        min(status.touches, tuning.insertion_neighbours),
        min(tuning.insertion_neighbours, day.neighbours.shape[1]),
    )
    count = 0 if scope >= 0 else touches + (status.slots if every else near + tuning.random_routes)
    forced = best.rise == math.inf
    for index in range(count + len(day.kinds)):
        ceiling = best.rise
        if index >= count:
            if scope < 0 or scope == index - count:
                best_alone(day, plan, customer, need, index - count, gain)
        else:
            if index < touches:
                number = signed(plan.touched[index].route)
            elif every:
                number = index - touches
            elif index < touches + near:
                holder = plan.standings[day.sites[day.neighbours[customer, index - touches]].group].holder
                number = signed(plan.visits[plan.clients[holder].visit].route)
            else:
                number = below(status, status.slots)
            if plan.routes[number].stops == 0 or plan.routes[number].seen == stamp:
                continue
            plan.routes[number].seen = stamp
            best_in_route(day, plan, customer, need, number, gain, tuning.blink_chance)
        if day.terms.splits and best.rise < ceiling and status.offers < MOST_OFFERS:
            copy_offer(plan.offers[FIRST_PART + status.offers], best)
            status.offers += 1
            best.rise = ceiling if best.amount < need and not forced else best.rise


@jit
def _top_up(day: Day, plan: Plan, customer: int) -> float:
    """Its visits bring what they have room for. Returns what it still needs."""
    site, need, visit = (
        day.sites[customer],
        need_of(day, plan, customer),
        signed(plan.clients[customer].visit),
    )
    while visit != NONE and need:
        own = plan.visits[visit]
        number, tolerance = signed(own.route), ROUND_OFF * day.capacities[plan.routes[own.route].kind, 0]
        ensure_fresh(day, plan, number)
        room = plan.rooms[visit, 0, AFTER] if site.backhaul else plan.rooms[own.previous, 0, BEFORE]
        amount = need if need <= room + tolerance else room if room > tolerance else 0.0
        if amount:
            touch(plan, number)
            own.amount, need = own.amount + amount, need - amount
            refresh(day, plan, number)
        visit = signed(own.sibling)
    return need


@jit(inline=True)
def _drop_empty_visits(day: Day, plan: Plan, customer: int) -> None:
    visit = signed(plan.clients[customer].visit)
    while visit != NONE:
        own = plan.visits[visit]
        sibling, number = signed(own.sibling), signed(own.route)
        shared = sibling != NONE or plan.clients[customer].visit != visit
        if own.amount == 0 and shared and not is_locked(day, plan, visit):
            touch(plan, number)
            discard(day, plan, visit)
            refresh(day, plan, number)
        visit = sibling


@jit(inline=True)
def _choose_parts(day: Day, plan: Plan, need: float, rate: float, partial: bool) -> tuple[float, int, int]:
    """A covering knapsack, greedily: so many offers of the best price per unit, and one more that ends it, or −1."""
    offers, count = plan.offers, plan.status.offers
    for index in range(FIRST_PART, FIRST_PART + count):
        offer = offers[index]
        offer.rise += rate * offer.amount
        offer.ratio = offer.rise * (1 + 0.3 * uniform(plan.status)) / max(offer.amount, 1e-300)
        copy_offer(offers[BEST], offer)
        while index > FIRST_PART and offers[index - 1].ratio > offers[BEST].ratio:
            copy_offer(offers[index], offers[index - 1])
            index -= 1
        copy_offer(offers[index], offers[BEST])
    least, parts, last, spent, whole = math.inf, 0, -1, 0.0, need
    # What others bring stays free on a new route, and is at times worth up to its share of that route's cost.
    foresight = max(0.0, 2 * uniform(plan.status) - 1)
    for taken in range(count):
        for index in range(FIRST_PART + taken, FIRST_PART + count):
            offer, price = offers[index], spent + offers[index].rise
            if offer.route == IDLE and taken and offer.rise > 0:
                price -= foresight * offer.rise * min((whole - need) / day.capacities[offer.kind, 0], 1.0)
            if offer.amount >= need and price < least:
                least, parts, last = price, taken, index
        spent, need = spent + offers[FIRST_PART + taken].rise, need - offers[FIRST_PART + taken].amount
        if need <= 0:
            break
        if partial and spent + rate * need < least:
            least, parts, last = spent + rate * need, taken + 1, -1
    return least, parts, last


@jit
def _share_out(day: Day, plan: Plan, tuning: "Tuning", customer: int, limit: float, scope: int) -> bool:
    """Like `_serve`, where several routes may share the demand."""
    status, site, best = plan.status, day.sites[customer], plan.offers[BEST]
    need = _top_up(day, plan, customer)
    visited = plan.clients[customer].visit != NONE
    if visited and limit < math.inf:
        limit = (
            0.0 if site.partial else min(_loss(day, plan, signed(site.group)) + site.bonus, day.terms.penalty)
        )
    elif not visited:
        limit += site.bonus
    while need or not visited:
        best.rise, status.offers = limit, 0
        _survey(day, plan, tuning, customer, need, 0.0, scope)
        price, parts, last = _choose_parts(day, plan, need, site.shortfall_cost, site.partial)
        if status.offers and price == math.inf:
            parts = 1  # It takes more vehicles of a kind than one.
        elif not price - site.shortfall_cost * need < limit:
            break
        for part in range(parts + (last >= 0)):
            offer = plan.offers[FIRST_PART + part if part < parts else last]
            if status.free >= MOST_NEW_VISITS and (
                offer.route != IDLE or status.route_count < status.max_routes
            ):
                offer.amount = min(offer.amount, need)
                take_offer(day, plan, offer)
                need, visited = need_of(day, plan, customer), True
        limit, scope = 0.0 if site.partial else limit, NEARBY if scope >= 0 else scope
    _drop_empty_visits(day, plan, customer)
    if visited and day.terms.thorough and uniform(status) < _SHORTCUT_CHANCE:
        best.rise, status.offers = 0.0, 0
        _survey(day, plan, tuning, customer, 0.0, 0.0, ALL)
        if status.offers:
            take_offer(day, plan, best)
    return visited and (site.partial or not need)
