"""The annealing of a working day's plan, and its start from a tour."""

import math
from typing import TYPE_CHECKING, Any

from vrpkit.runtime.jit import jit
from vrpkit.search.control.chance import below, uniform
from vrpkit.search.control.records import Array, signed
from vrpkit.search.control.schedule import draw_threshold
from vrpkit.search.day.groups import choose_members
from vrpkit.search.day.plan import (
    NONE,
    Plan,
    commit,
    fill,
    head_of,
    need_of,
    roll_back,
    totals,
    write_tour,
)
from vrpkit.search.day.recreate import NEARBY, recreate, wait
from vrpkit.search.day.routes import refresh, whole_cost
from vrpkit.search.day.ruin import merge_trips, remove_string, ruin
from vrpkit.search.day.terms import Day

if TYPE_CHECKING:
    from vrpkit.search.control.tuning import Tuning

# Per period, the weight of an unserved group grows by this much, so that others make way for it in the end (Christiaens
# and Vanden Berghe 2020). Where some must stay unserved, none may outweigh two. These are exact in binary.
_WEIGHT_STEP, _MOST_WEIGHT = 1 / 32, 1.75
# While no more than this share is unserved, all may yet fit, and weights grow faster and further.
_FEW_UNSERVED = 0.01
# The share of iterations that may break limits on the way, where the search is thorough.
_FORCING_CHANCE = 0.3
# A smaller relative gain is round-off.
_LEAST_GAIN = 1e-13


@jit
def anneal(day: Day, plan: Plan, tuning: "Tuning", schedule: Any, iterations: int) -> None:
    status, terms = plan.status, day.terms
    # Where customers may stay unserved, no number of them pays for a fault, or the search would never mend it.
    gravity = 2 * len(day.groups) if terms.forgiving else 2
    _keep_if_best(day, plan)
    for _ in range(iterations):
        before, faults = totals(status), _faults(day, plan)
        ceiling = whole_cost(day, plan) + draw_threshold(schedule, status)
        ruin(day, plan, tuning, _draw_centre(day, plan, tuning))
        opening = below(status, len(day.kinds)) if uniform(status) < tuning.new_route_chance else NEARBY
        forcing = terms.thorough and uniform(status) < _FORCING_CHANCE
        rise = math.inf
        if recreate(
            day, plan, tuning, ceiling + gravity * terms.penalty * faults, before[1], opening, forcing
        ):
            merge_trips(day, plan)
            for index in range(status.touches if terms.grouped else 0):
                if plan.routes[plan.touched[index].route].stops:
                    choose_members(day, plan, signed(plan.touched[index].route))
            mending = status.weight - before[1] + gravity * (_faults(day, plan) - faults)
            rise = whole_cost(day, plan) - ceiling + terms.penalty * mending
        if rise < 0:
            commit(plan)
            _keep_if_best(day, plan)
        else:
            roll_back(day, plan, before)
        schedule.temperature *= schedule.cooling
        schedule.iterations += 1
        if status.unserved and schedule.iterations % tuning.penalty_period == 0:
            _reweigh(day, plan, schedule.temperature > tuning.weighing_temperature * schedule.load_unit)


@jit(inline=True)
def _faults(day: Day, plan: Plan) -> int:
    """Breaches, vehicles that must not be idle, and first stops whose shared demand is not met."""
    faults = plan.status.breach + plan.status.lacking
    for customer in day.firsts:
        faults += need_of(day, plan, signed(customer)) > 0
    return faults


@jit(inline=True)
def _draw_centre(day: Day, plan: Plan, tuning: "Tuning") -> int:
    """Now and then, a customer who must be served and is not."""
    status = plan.status
    if status.unserved and uniform(status) < tuning.repair_share:
        first = below(status, len(day.groups))
        for index in range(len(day.groups)):
            group = (first + index) % len(day.groups)
            if day.groups[group].count and plan.standings[group].holder == NONE:
                return signed(day.members[day.groups[group].first])
    return 1 + below(status, day.terms.first_depot - 1)


@jit(inline=True)
def _reweigh(day: Day, plan: Plan, hot: bool) -> None:
    plan.status.weight, few = 0.0, plan.status.unserved <= _FEW_UNSERVED * len(day.groups)
    for group in range(len(day.groups)):
        standing = plan.standings[group]
        unserved = standing.holder == NONE
        if not day.terms.forgiving:
            standing.weight += _WEIGHT_STEP * unserved
        elif hot:
            step, most = (4 * _WEIGHT_STEP, 2 * _MOST_WEIGHT) if few else (_WEIGHT_STEP, _MOST_WEIGHT)
            standing.weight = min(max(standing.weight + (step if unserved else -step / 8), 1.0), most)
        else:
            standing.weight = 1.0
        plan.status.weight += standing.weight * day.groups[group].count * unserved


@jit
def _keep_if_best(day: Day, plan: Plan) -> None:
    status = plan.status
    if _faults(day, plan) or (status.unserved and not day.terms.forgiving):
        return
    cost = whole_cost(day, plan)
    cheaper = status.unserved == status.best_unserved and cost < status.best_cost - _LEAST_GAIN * abs(cost)
    if cheaper or status.unserved < status.best_unserved:
        status.best_unserved, status.best_cost = status.unserved, cost
        status.best_distance = cost + day.terms.penalty * status.unserved
        status.kept = write_tour(plan, plan.best)


@jit
def load_tour(day: Day, plan: Plan, tour: Array, unserved_cost: float) -> None:
    """Start afresh with those of its routes for which there is a vehicle. `unserved_cost` is that of no routes."""
    status, fixed = plan.status, 1 + 2 * (len(plan.routes) - 2)
    status.cost, status.weight, status.best_distance, status.best_unserved = (
        unserved_cost,
        0.0,
        math.inf,
        2**62,
    )
    status.unserved = status.breach = status.lacking = status.route_count = status.customers = 0
    status.slots = status.touches = status.saved = status.waits = 0
    status.free = len(plan.free)
    for index in range(status.free):
        plan.free[index] = fixed + status.free - 1 - index
    for number in range(len(plan.routes) - 2):
        route, head, tail = (
            plan.routes[number],
            plan.visits[head_of(number)],
            plan.visits[head_of(number) + 1],
        )
        head.next, tail.previous, head.route, tail.route = (
            head_of(number) + 1,
            head_of(number),
            number,
            number,
        )
        route.price, route.distance, route.duration, route.stops, route.trips, route.breach = (
            0.0,
            0.0,
            0.0,
            0,
            0,
            0,
        )
        route.touched, route.last_locked = False, NONE
    for customer in range(day.terms.first_depot):
        plan.clients[customer].visit = NONE
    for group in range(len(day.groups)):
        standing = plan.standings[group]
        standing.holder, standing.waits = NONE, False
        status.unserved += day.groups[group].count
        status.weight += day.groups[group].count * standing.weight
    for kind in range(len(day.kinds)):
        plan.used[kind] = 0
        status.lacking += day.kinds[kind].fewest
    first = 0
    for index in range(len(tour)):
        if tour[index].place == 0:
            kind = signed(tour[index].kind)
            if plan.used[kind] < day.kinds[kind].most and status.route_count < status.max_routes:
                fill(day, plan, status.route_count, kind, tour, first, index)
                status.slots = status.route_count + 1
                refresh(day, plan, status.route_count)
            first = index + 1


@jit
def complete(day: Day, plan: Plan, tuning: "Tuning", everyone: bool) -> None:
    """Thin out the routes at fault, and insert those who must be served; with `everyone`, also the others."""
    status = plan.status
    for number in range(status.slots):
        route = plan.routes[number]
        for _ in range(2 * route.stops):
            visit = head_of(number)
            if route.breach:
                for _ in range(1 + below(status, route.stops + route.trips - 1)):
                    visit = signed(plan.visits[visit].next)
                remove_string(day, plan, visit, 1, 0)
    for group in range(len(day.groups)):
        holder = signed(plan.standings[group].holder)
        if need_of(day, plan, holder) if holder != NONE else everyone or day.groups[group].count > 0:
            wait(plan, group)
    recreate(day, plan, tuning, math.inf, status.weight, NEARBY, False)
    commit(plan)
