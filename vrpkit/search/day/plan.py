"""The plan under search: each route a linked list of visits, and a journal of the routes as they were.

No route breaks a limit unless a removal made it. A customer who fits nowhere stays unserved, at a penalty.
"""

from typing import Any, NamedTuple

import numpy as np

from vrpkit.runtime.jit import jit
from vrpkit.runtime.reference import by_reference
from vrpkit.search.control.records import Array, record, records, signed
from vrpkit.search.day.terms import CUSTOMER, RELOAD, STOP, Day
from vrpkit.search.routes.stretch import STRETCH

NONE = 0
# Each visit has a row in three banks: for its route as it is, for a trial, and for another departure.
BANKS, SPARE_ROWS = 3, 8
# Per visit and dimension, the room: on leaving it, the least until then, and the least from then on, within its trip.
HERE, BEFORE, AFTER = range(3)
# The most routes that share one demand in a single step.
MOST_OFFERS = 32

VISIT = record(next="u4", previous="u4", route="u4", site="u4", place="u4", sibling="u4", amount="f8")
MARK = record(
    leg="f8",  # to the next visit
    travel="f8",
    release="f8",  # the latest of those still to come on the trip
    earliest="f8",  # departure, with any number of breaks taken
    latest="f8",  # start, likewise
    slack="f8",  # the delay from which on someone is later than due
    late_cost="f8",  # and that one's
)
ROUTE = record(
    price="f8",
    distance="f8",
    duration="f8",
    stretch_duration="f8",
    breach="i4",
    kind="i4",
    stops="i4",
    trips="i4",
    last_locked="u4",
    seen="i8",
    touched="?",
    stale="?",  # whether its visits' rows are out of date
)
TOUCH = record(route="i4", first="i4", end="i4")
# `weight` multiplies the penalty, and grows while the group goes unserved. `hope` is the most that serving it saves.
STANDING = record(holder="u4", waits="?", overdue="?", weight="f8", hope="f8", key="f8")
# `way` and `before` are scratch, for the shortest path through groups.
CLIENT = record(visit="u4", before="u4", stamp="i8", way="f8")
# The customer follows the visit `after`, and its mate `second`, or else the customer. A reload may go on either side.
OFFER = record(
    rise="f8",
    amount="f8",
    ratio="f8",
    customer="i4",
    route="i4",  # −1 for an idle vehicle of `kind`
    kind="i4",
    after="u4",
    second="u4",
    reload_before="u4",
    reload_after="u4",
)
STATUS = record(
    generator="u8",
    cost="f8",  # of the routes and the prizes, without balance
    weight="f8",  # of the unserved
    unserved="i8",
    breach="i8",
    lacking="i8",  # routes that must be driven
    route_count="i8",
    max_routes="i8",
    customers="i8",  # visits to them
    longest_distance="f8",
    longest_duration="f8",
    most_stops="f8",
    slots="i8",  # no route from this number on is in use
    free="i8",  # entries in use in `free`, `touched`, `journal`, `waiting`, `offers` and `best`
    touches="i8",
    saved="i8",
    waits="i8",
    offers="i8",
    kept="i8",
    stamp="i8",
    best_distance="f8",
    best_unserved="i8",
    best_cost="f8",
    load_penalty="f8",  # The driver sets these, but there is nothing to steer.
    excess_penalty="f8",
)


class Plan(NamedTuple):
    status: Any
    visits: Array  # route r starts with 1 + 2r, and ends with the next
    routes: Array  # and two spare ones, for trials
    marks: Array  # per row
    early: Array  # row × breaks taken: the earliest departure
    fines: Array  # and the cost of lateness until then
    late: Array  # row × breaks taken: the latest start
    rooms: Array
    stretches: Array  # visit × (from the start, to the end)
    clients: Array
    standings: Array  # per group
    used: Array  # per kind
    free: Array
    touched: Array
    former: Array  # the touched routes as they were
    journal: Array  # their stops
    waiting: Array  # groups
    offers: Array  # the best, a candidate, and the parts of a split
    draft: Array  # scratch stops
    picks: Array  # scratch visits
    best: Array


def empty_plan(day: Day, routes: int) -> Plan:
    """With room for so many routes."""
    size, routes = int(day.terms.first_depot), routes + 1
    # A good plan has fewer splits than routes. Each visit may follow a reload.
    calls = size + (size + 3 * routes) * bool(day.terms.splits)
    count = 1 + 2 * routes + (stops := calls * (1 + bool(day.kinds["reloads"].any())) + 8)
    rows, states = BANKS * count + SPARE_ROWS, day.breaks.shape[1]
    plan = Plan(
        records(1, STATUS)[0],
        records(count, VISIT),
        records(routes + 2, ROUTE),
        records(rows, MARK),
        np.zeros((rows, states)),
        np.zeros((rows, states)),
        np.zeros((rows, states)),
        np.zeros((rows, day.capacities.shape[1], 3)),
        records(2 * count, STRETCH).reshape(count, 2),
        records(size, CLIENT),
        records(len(day.groups), STANDING),
        np.zeros(len(day.kinds), np.int64),
        np.zeros(stops, np.uint32),
        records(routes, TOUCH),
        records(routes, ROUTE),
        records(count, STOP),
        np.zeros(len(day.groups), np.int64),
        records(2 + MOST_OFFERS, OFFER),
        records(2 * count, STOP),
        np.zeros(count, np.uint32),
        records(count, STOP),
    )
    plan.standings["weight"], plan.status.max_routes = 1.0, routes - 1
    return by_reference(plan)


@jit(inline=True)
def head_of(route: int) -> int:
    return 1 + 2 * signed(route)


@jit(inline=True)
def hang(plan: Plan, visit: int, after: int) -> None:
    visits = plan.visits
    following = visits[after].next
    visits[visit].previous, visits[visit].next, visits[visit].route = after, following, visits[after].route
    visits[after].next = visits[following].previous = visit


@jit(inline=True)
def unhang(plan: Plan, visit: int) -> None:
    own = plan.visits[visit]
    plan.visits[own.previous].next, plan.visits[own.next].previous = own.next, own.previous


@jit(inline=True)
def new_visit(day: Day, plan: Plan, after: int, site: int, amount: float) -> int:
    """It counts only once it is entered."""
    plan.status.free -= 1
    visit = signed(plan.free[plan.status.free])
    own = plan.visits[visit]
    own.site, own.place, own.amount = site, day.sites[site].place, amount
    hang(plan, visit, after)
    return visit


@jit(inline=True)
def _account(day: Day, plan: Plan, customer: int, sign: int) -> None:
    """For a customer who becomes served, with −1, or unserved."""
    status, site = plan.status, day.sites[customer]
    group, standing = day.groups[site.group], plan.standings[site.group]
    standing.holder = customer if sign < 0 else NONE
    status.cost += sign * (group.prize + site.bonus)
    status.unserved += sign * group.count
    status.weight += sign * group.count * standing.weight


@jit(inline=True)
def enter(day: Day, plan: Plan, visit: int) -> None:
    own = plan.visits[visit]
    if own.site < day.terms.first_depot:
        client = plan.clients[own.site]
        if client.visit == NONE:
            _account(day, plan, signed(own.site), -1)
        own.sibling, client.visit = client.visit, visit
        plan.status.customers += 1


@jit(inline=True)
def discard(day: Day, plan: Plan, visit: int) -> None:
    status, own = plan.status, plan.visits[visit]
    unhang(plan, visit)
    if own.site < day.terms.first_depot:
        client = plan.clients[own.site]
        if client.visit == visit:
            client.visit = own.sibling
        else:
            other = client.visit
            while plan.visits[other].sibling != visit:
                other = plan.visits[other].sibling
            plan.visits[other].sibling = own.sibling
        if client.visit == NONE:
            _account(day, plan, signed(own.site), 1)
        status.customers -= 1
    own.site, plan.free[status.free] = NONE, visit
    status.free += 1


@jit(inline=True)
def need_of(day: Day, plan: Plan, customer: int) -> float:
    """What no visit brings yet."""
    need, visit = day.sites[customer].demand, plan.clients[customer].visit
    while visit != NONE:
        need, visit = need - plan.visits[visit].amount, plan.visits[visit].sibling
    return need if need > 1e-14 * day.sites[customer].demand else 0.0


@jit(inline=True)
def is_locked(day: Day, plan: Plan, visit: int) -> bool:
    """Another vehicle that shares the demand of a first stop is free to drop it."""
    own = plan.visits[visit]
    return day.sites[own.site].locked and day.sites[own.site].leader == plan.routes[own.route].kind


@jit(inline=True)
def seat(day: Day, plan: Plan, number: int, kind: int) -> None:
    """Give an empty route a vehicle."""
    plan.routes[number].kind = kind
    for end in range(2):
        visit = plan.visits[head_of(number) + end]
        visit.site = day.kinds[kind].start + end
        visit.place = day.sites[visit.site].place


@jit(inline=True)
def idle_route(plan: Plan) -> int:
    number = 0
    while plan.visits[head_of(number)].next != head_of(number) + 1 or plan.routes[number].stops:
        number += 1
    return number


@jit(inline=True)
def copy_stops(plan: Plan, first: int, last: int, stops: Array, count: int) -> int:
    """Append the visits after `first`, up to `last`. Returns the new count."""
    kind = plan.routes[plan.visits[first].route].kind
    while first != last:
        first = signed(plan.visits[first].next)
        stop, own = stops[count], plan.visits[first]
        stop.place, stop.kind, stop.amount = own.place, kind, own.amount
        count += 1
    return count


@jit(inline=True)
def last_of(plan: Plan, number: int) -> int:
    return signed(plan.visits[head_of(number) + 1].previous)


@jit(inline=True)
def copy_route(target: Any, source: Any) -> None:
    target.price, target.distance, target.duration = source.price, source.distance, source.duration
    target.breach, target.kind, target.stops, target.trips = (
        source.breach,
        source.kind,
        source.stops,
        source.trips,
    )


@jit
def touch(plan: Plan, number: int) -> None:
    """Before any change to a route."""
    status, route = plan.status, plan.routes[number]
    if not route.touched:
        entry = plan.touched[status.touches]
        entry.route, entry.first = number, status.saved
        entry.end = status.saved = copy_stops(
            plan, head_of(number), last_of(plan, number), plan.journal, status.saved
        )
        copy_route(plan.former[status.touches], route)
        status.touches += 1
        route.touched, status.slots = True, max(status.slots, number + 1)


@jit
def clear(day: Day, plan: Plan, number: int) -> None:
    head = head_of(number)
    while plan.visits[head].next != head + 1:
        discard(day, plan, signed(plan.visits[head].next))


@jit
def fill(day: Day, plan: Plan, number: int, kind: int, stops: Array, first: int, end: int) -> None:
    """An empty route takes these stops, but none whose group is served, and no reload that it cannot make."""
    seat(day, plan, number, kind)
    last, own = head_of(number), day.kinds[kind]
    for index in range(first, end):
        site = place = signed(stops[index].place)
        if place >= day.terms.first_depot:
            site = own.start + 2 if own.reloads else NONE
            for other in range(own.start + 2, own.start + 2 + own.reloads):
                site = other if day.sites[other].place == place else site
        elif plan.standings[day.sites[site].group].holder not in (NONE, place):
            site = NONE
        if site != NONE and plan.status.free:
            last = new_visit(day, plan, last, site, stops[index].amount)
            enter(day, plan, last)


@jit(inline=True)
def drop_empty_trips(day: Day, plan: Plan, number: int) -> None:
    visits, end = plan.visits, head_of(number) + 1
    visit = signed(visits[end - 1].next) if day.kinds[plan.routes[number].kind].reloads else end
    while visit != end:
        own = visits[visit]
        following = signed(own.next)
        if day.sites[own.site].role == RELOAD and (
            day.sites[visits[own.previous].site].role != CUSTOMER
            or day.sites[visits[following].site].role != CUSTOMER
        ):
            discard(day, plan, visit)
        visit = following


@jit(inline=True)
def commit(plan: Plan) -> None:
    for index in range(plan.status.touches):
        plan.routes[plan.touched[index].route].touched = False
    plan.status.touches = plan.status.saved = 0


Totals = tuple[float, float, int, int, int]


@jit(inline=True)
def totals(status: Any) -> Totals:
    return status.cost, status.weight, status.breach, status.lacking, status.route_count


@jit
def roll_back(day: Day, plan: Plan, before: Totals) -> None:
    status = plan.status
    for index in range(status.touches):
        number = signed(plan.touched[index].route)
        plan.used[plan.routes[number].kind] -= plan.routes[number].stops > 0
        clear(day, plan, number)
    for index in range(status.touches):
        entry, former = plan.touched[index], plan.former[index]
        fill(
            day,
            plan,
            signed(entry.route),
            signed(former.kind),
            plan.journal,
            signed(entry.first),
            signed(entry.end),
        )
        copy_route(plan.routes[entry.route], former)
        plan.routes[entry.route].stale = True
        plan.used[former.kind] += former.stops > 0
    status.cost, status.weight, status.breach, status.lacking, status.route_count = before
    commit(plan)


@jit
def write_tour(plan: Plan, tour: Array) -> int:
    """Returns its length."""
    count = 0
    for number in range(plan.status.slots):
        if plan.routes[number].stops:
            count = copy_stops(plan, head_of(number), head_of(number) + 1, tour, count)
            tour[count - 1].place = 0
    return count
