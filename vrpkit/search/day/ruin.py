"""What an iteration takes apart: strings of stops near one customer, and then reloads, tails and vehicles."""

import math
from typing import TYPE_CHECKING

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import below, uniform
from vrpkit.search.control.records import signed
from vrpkit.search.day.plan import (
    BEFORE,
    NONE,
    Plan,
    clear,
    copy_stops,
    discard,
    fill,
    hang,
    head_of,
    idle_route,
    is_locked,
    last_of,
    need_of,
    new_visit,
    touch,
    unhang,
)
from vrpkit.search.day.recreate import wait
from vrpkit.search.day.routes import ROUND_OFF, count_route, ensure_fresh, evaluate, refresh
from vrpkit.search.day.terms import Day
from vrpkit.search.moves.ruin import ruin_shape, string_shape

if TYPE_CHECKING:
    from vrpkit.search.control.tuning import Tuning


@jit(inline=True)
def _visit_near(day: Day, plan: Plan, customer: int) -> int:
    """One of those that serve its group, or NONE."""
    visit = plan.clients[plan.standings[day.sites[customer].group].holder].visit
    while plan.visits[visit].sibling != NONE and uniform(plan.status) < 0.5:
        visit = plan.visits[visit].sibling
    return signed(visit)


@jit
def remove_string(day: Day, plan: Plan, visit: int, length: int, spared: int) -> None:
    """Of `length + spared` customers in a row around that visit, all but `spared` inner ones."""
    number, count, centre = signed(plan.visits[visit].route), 0, 0
    touch(plan, number)
    other = signed(plan.visits[head_of(number)].next)
    while other != head_of(number) + 1:
        centre = count if other == visit else centre
        if plan.visits[other].site < day.terms.first_depot and not is_locked(day, plan, other):
            plan.picks[count], count = other, count + 1
        other = signed(plan.visits[other].next)
    first = max(min(centre - below(plan.status, length + spared), count - length - spared), 0)
    gap = first + 1 + below(plan.status, length - 1)
    for index in range(first, min(first + length + spared, count)):
        other = signed(plan.picks[index])
        site = day.sites[plan.visits[other].site]
        if plan.visits[other].site != NONE and not gap <= index < gap + spared:
            discard(day, plan, other)
            wait(plan, signed(site.group))
            mate = signed(plan.clients[site.mate].visit)
            if site.paired and mate != NONE and plan.visits[mate].route == number:
                discard(day, plan, mate)
                wait(plan, signed(day.sites[site.mate].group))
    refresh(day, plan, number)


@jit
def ruin(day: Day, plan: Plan, tuning: "Tuning", centre: int) -> None:
    status, visit = plan.status, _visit_near(day, plan, centre)
    if status.route_count:
        strings, longest = ruin_shape(status, tuning)
        stops = signed(plan.routes[plan.visits[visit].route].stops)
        if visit != NONE and stops <= tuning.longest_dissolved and uniform(status) < tuning.dissolve_chance:
            remove_string(day, plan, visit, stops, 0)
        for rank in range(-1, day.neighbours.shape[1]):
            visit = _visit_near(day, plan, centre if rank < 0 else signed(day.neighbours[centre, rank]))
            route = plan.routes[plan.visits[visit].route]
            # A route of several trips may come by twice. So may any route when it is the only one.
            again = status.route_count == 1 or (route.trips > 1 and uniform(status) < 0.5)
            if visit != NONE and (again or not route.touched):
                length, spared = string_shape(status, tuning, signed(route.stops), longest)
                remove_string(day, plan, visit, length, spared)
                strings -= 1
                if strings == 0:
                    break
    if status.touches:
        number = signed(plan.touched[below(status, status.touches)].route)
        if uniform(status) < (
            tuning.trip_cross_chance if plan.routes[number].trips > 1 else tuning.cross_chance
        ):
            other = signed(plan.touched[below(status, status.touches)].route)
            _cross(day, plan, number, other if other != number else below(status, status.slots))
        if len(day.kinds) > 1 and uniform(status) < tuning.trade_chance:
            _trade_vehicles(day, plan, number)
        route = plan.routes[number]
        if (route.last_locked or day.terms.thorough) and uniform(status) < tuning.reload_chance:
            _add_reload(day, plan, number)
        if uniform(status) < 0.5:
            merge_trips(day, plan)
    if day.terms.divides:
        _loosen_amounts(day, plan, uniform(status) < tuning.loosening_chance)
    wanted = 1 + below(status, tuning.most_recalled) if day.terms.optional or status.unserved else 0
    for rank in range(-1, day.neighbours.shape[1] if wanted else -1):
        customer = centre if rank < 0 else signed(day.neighbours[centre, rank])
        group = signed(day.sites[customer].group)
        if plan.standings[group].holder == NONE and not plan.standings[group].waits:
            wait(plan, group)
            plan.standings[group].overdue = day.groups[group].count > 0
            if day.sites[customer].paired:
                wait(plan, signed(day.sites[day.sites[customer].mate].group))
            wanted -= 1
            if wanted == 0:
                break


@jit(inline=True)
def _loosen_amounts(day: Day, plan: Plan, emptying: bool) -> None:
    """On the ruined routes, those who lack something may get it. With `emptying`, shared demands are shared anew."""
    for index in range(plan.status.touches):
        number, changed = signed(plan.touched[index].route), False
        visit = signed(plan.visits[head_of(number)].next)
        while visit != head_of(number) + 1:
            own = plan.visits[visit]
            site = day.sites[own.site]
            if site.divisible and (own.amount < site.demand or (emptying and site.partial)):
                if emptying and uniform(plan.status) < 0.5:
                    own.amount, changed = 0.0, True
                if need_of(day, plan, signed(own.site)):
                    wait(plan, signed(site.group))
            visit = signed(own.next)
        if changed:
            refresh(day, plan, number)


@jit
def merge_trips(day: Day, plan: Plan) -> None:
    """On the touched routes, drop each reload that is not needed."""
    trial = plan.routes[len(plan.routes) - 1]
    for index in range(plan.status.touches):
        number = signed(plan.touched[index].route)
        route, visit = plan.routes[number], signed(plan.visits[head_of(number)].next)
        capacity = day.capacities[route.kind, 0]
        while route.trips > 1 and visit != head_of(number) + 1:
            own = plan.visits[visit]
            following = signed(own.next)
            if own.site >= day.terms.first_depot:
                ensure_fresh(day, plan, number)
                room = plan.rooms[own.previous, 0, BEFORE] + plan.rooms[visit, 0, BEFORE]
                if day.terms.collects or room >= capacity * (1 - ROUND_OFF):
                    unhang(plan, visit)
                    evaluate(day, plan, number, len(plan.visits), trial)
                    hang(plan, visit, signed(own.previous))
                    if trial.breach < route.breach or (
                        trial.breach == route.breach and trial.price <= route.price
                    ):
                        discard(day, plan, visit)
                        refresh(day, plan, number)
            visit = following


@jit(inline=True)
def _add_reload(day: Day, plan: Plan, number: int) -> None:
    """Anywhere, even among the first stops, where no insertion would put one."""
    route, visit = plan.routes[number], head_of(number)
    kind = day.kinds[route.kind]
    if kind.reloads and route.stops > 1 and route.trips < kind.max_trips and plan.status.free:
        for _ in range(1 + below(plan.status, route.stops + route.trips - 2)):
            visit = signed(plan.visits[visit].next)
        new_visit(day, plan, visit, kind.start + 2 + below(plan.status, kind.reloads), 0.0)
        refresh(day, plan, number)


@jit
def _recompose(
    day: Day, plan: Plan, ours: int, theirs: int, cuts: tuple[int, int], kinds: tuple[int, int]
) -> None:
    """The routes trade all after the visits `cuts`, and get these kinds; unless that makes one of them infeasible."""
    numbers, draft, breach = (ours, theirs), plan.draft, plan.status.breach
    former = signed(plan.routes[ours].kind), signed(plan.routes[theirs].kind)
    # The draft holds the routes as they would be, and then as they are.
    ends, count = plan.picks, 0
    for part in range(4):
        side = part & 1
        rest = side if part > 1 else 1 - side
        ends[part], count = count, copy_stops(plan, head_of(numbers[side]), cuts[side], draft, count)
        count = copy_stops(plan, cuts[rest], last_of(plan, numbers[rest]), draft, count)
    ends[4] = count
    for attempt in range(2):
        for number in numbers:
            touch(plan, number)
            count_route(day, plan, number, -1)
            clear(day, plan, number)
            plan.routes[number].stops = 0
        for side in range(2):
            first, end = signed(ends[2 * attempt + side]), signed(ends[2 * attempt + side + 1])
            fill(day, plan, numbers[side], former[side] if attempt else kinds[side], draft, first, end)
            refresh(day, plan, numbers[side])
        crowded = (
            plan.used[kinds[0]] > day.kinds[kinds[0]].most or plan.status.route_count > plan.status.max_routes
        )
        if (
            plan.status.breach <= breach
            and not crowded
            and not (_repeats(day, plan, ours) or _repeats(day, plan, theirs))
        ):
            break


@jit(inline=True)
def _repeats(day: Day, plan: Plan, number: int) -> bool:
    """Whether it visits a customer twice."""
    visit = signed(plan.visits[head_of(number)].next)
    while day.terms.splits and visit != head_of(number) + 1:
        other = plan.visits[visit].sibling if plan.visits[visit].site < day.terms.first_depot else NONE
        while other != NONE:
            if plan.visits[other].route == number:
                return True
            other = plan.visits[other].sibling
        visit = signed(plan.visits[visit].next)
    return False


@jit(inline=True)
def _trade_vehicles(day: Day, plan: Plan, ours: int) -> None:
    """Give a ruined route an idle vehicle of another kind, or that of another route."""
    status = plan.status
    kind, theirs = below(status, len(day.kinds)), idle_route(plan)
    if plan.used[kind] >= day.kinds[kind].most or uniform(status) < 0.25:
        theirs = signed(plan.touched[below(status, status.touches)].route)
        theirs = below(status, status.slots) if theirs == ours else theirs
        kind = signed(plan.routes[theirs].kind)
    own = signed(plan.routes[ours].kind)
    # Where demands are shared, no fee ties first stops to their vehicle.
    ensure_fresh(day, plan, theirs)
    tied = plan.routes[ours].last_locked or plan.routes[theirs].last_locked
    if kind != own and plan.routes[ours].stops and not tied:
        _recompose(day, plan, ours, theirs, (last_of(plan, ours), last_of(plan, theirs)), (kind, own))


@jit(inline=True)
def _cross(day: Day, plan: Plan, ours: int, theirs: int) -> None:
    """The cheapest exchange of tails that loads and times seem to allow; among equal ones, any."""
    first, second, visits, size = plan.routes[ours], plan.routes[theirs], plan.visits, day.terms.first_depot
    if ours == theirs or not (first.stops and second.stops) or first.stops * second.stops > 4000:
        return
    ensure_fresh(day, plan, theirs)
    lengths, rooms = day.lengths[day.kinds[first.kind].profile], plan.rooms
    capacities = day.capacities[first.kind, 0], day.capacities[second.kind, 0]
    least, cuts, one = math.inf, (0, 0), signed(first.last_locked) or head_of(ours)
    while one != head_of(ours) + 1:
        after_one, other = signed(visits[one].next), signed(second.last_locked) or head_of(theirs)
        while other != head_of(theirs) + 1:
            after_other = signed(visits[other].next)
            if day.terms.timed and plan.marks[other].earliest > plan.marks[after_one].latest:
                break
            rise = (
                lengths[visits[one].place, visits[after_other].place]
                + lengths[visits[other].place, visits[after_one].place]
            )
            rise += 1e-9 * uniform(plan.status) * first.distance - plan.marks[one].leg - plan.marks[other].leg
            trivial = (one == head_of(ours) and other == head_of(theirs)) or (
                after_one == head_of(ours) + 1 and after_other == head_of(theirs) + 1
            )
            if rise < least and not trivial:
                # What each trip has still to deliver changes hands.
                shift = (capacities[1] - rooms[other, 0, 0]) - (capacities[0] - rooms[one, 0, 0])
                fits = not (shift > rooms[one, 0, BEFORE] or -shift > rooms[other, 0, BEFORE])
                if fits and day.terms.timed:
                    fits = _follows(day, plan, one, after_other) and _follows(day, plan, other, after_one)
                # Cuts at the depot cost nothing, and would always win.
                if fits and (visits[one].site < size or uniform(plan.status) < 0.5):
                    least, cuts = rise, (one, other)
            other = after_other
        one = after_one
    if least < math.inf:
        _recompose(day, plan, ours, theirs, cuts, (signed(first.kind), signed(second.kind)))


@jit(inline=True)
def _follows(day: Day, plan: Plan, visit: int, later: int) -> bool:
    """Breaks aside."""
    kind = day.kinds[plan.routes[plan.visits[visit].route].kind]
    travel = kind.slowness * day.times[kind.profile, plan.visits[visit].place, plan.visits[later].place]
    return plan.marks[visit].earliest + travel <= plan.marks[later].latest
