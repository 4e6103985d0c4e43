"""The best member of each group along a route, as a shortest path through the groups (Fischetti et al. 1997)."""

import math

from vrpkit.runtime.jit import jit
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import Plan, clear, copy_stops, fill, head_of, last_of
from vrpkit.search.day.routes import refresh
from vrpkit.search.day.terms import Day

# A smaller share of a route's length is round-off.
_LEAST_GAIN = 1e-9


@jit(inline=True)
def _options(day: Day, place: int) -> tuple[int, int]:
    """The range in `Day.members` of those who could take its turn; empty if none could."""
    site = day.sites[place]
    if place >= day.terms.first_depot or place == 0 or site.locked or site.mate or site.divisible:
        return 0, 0
    return signed(day.groups[site.group].first), signed(day.groups[site.group].end)


@jit(inline=True)
def _nearest_way(
    day: Day, plan: Plan, profile: int, former: int, way: float, place: int
) -> tuple[float, int]:
    """To a place from the stop before, which is `former` or another of its group. `way` leads to `former`."""
    least, before = way + day.inward[profile, place, former], former
    first, end = _options(day, former)
    for member in range(first, end):
        other = signed(day.members[member])
        if plan.clients[other].way + day.inward[profile, place, other] < least:
            least, before = plan.clients[other].way + day.inward[profile, place, other], other
    return least, before


@jit
def choose_members(day: Day, plan: Plan, number: int) -> None:
    """On a touched route, by length alone. The choice stays only if the plan is the better for it."""
    route, draft, ways = plan.routes[number], plan.draft, plan.picks
    kind, head = day.kinds[route.kind], head_of(number)
    count = copy_stops(plan, head, head + 1, draft, 0)
    former, way = signed(plan.visits[head].place), 0.0
    for index in range(count):
        place = signed(draft[index].place)
        first, end = _options(day, place)
        for member in range(first, end):
            other = signed(day.members[member])
            client, site = plan.clients[other], day.sites[other]
            client.way, client.before = _nearest_way(day, plan, kind.profile, former, way, other)
            if site.mate or site.divisible or day.fees[other, kind.number] == math.inf:
                client.way = math.inf
        way, ways[index] = _nearest_way(day, plan, kind.profile, former, way, place)
        former = place
    if not way < route.distance * (1 - _LEAST_GAIN):
        return
    copy_stops(plan, head, last_of(plan, number), draft, count)
    chosen = signed(ways[count - 1])
    for index in range(count - 2, -1, -1):
        stop = draft[index]
        if chosen == stop.place:
            chosen = signed(ways[index])
        else:
            stop.place, stop.amount, chosen = (
                chosen,
                day.sites[chosen].demand,
                signed(plan.clients[chosen].before),
            )
    cost, breach = plan.status.cost, plan.status.breach
    for first in (0, count):
        clear(day, plan, number)
        fill(day, plan, number, signed(route.kind), draft, first, first + count - 1)
        refresh(day, plan, number)
        if plan.status.breach <= breach and plan.status.cost < cost:
            break
