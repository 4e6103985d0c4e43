"""Simulated annealing on the exact expected cost. Estimates only propose changes; they never accept one."""

import math

from vrpkit.expectation.incremental import Costing, Memo
from vrpkit.jit import jit
from vrpkit.search.chance import uniform
from vrpkit.search.uncertain.changes import move_segments, recreate, ruin
from vrpkit.search.uncertain.insertion import favours_reversal
from vrpkit.search.uncertain.landscape import Landscape
from vrpkit.search.uncertain.plan import Plan, keep, recost, unchanged, undo
from vrpkit.search.uncertain.tuning import Steering


@jit
def anneal(
    landscape: Landscape, costing: Costing, memo: Memo, plan: Plan, steering: Steering, iterations: int
) -> None:
    status = plan.status
    for _ in range(iterations):
        if uniform(status) < steering.move_share:
            move_segments(landscape, plan, steering)
        else:
            ruin(landscape, plan, steering)
            recreate(landscape, plan, steering)
        allowance = -status.temperature * math.log(1 - uniform(status))
        if (
            status.used >= landscape.min_routes
            and _rise(landscape, costing, memo, plan, steering) < allowance
        ):
            keep(landscape, plan)
        else:
            undo(plan)
        status.temperature *= status.cooling
        status.iteration += 1
        status.within_load += status.breach == 0
        if status.iteration % steering.penalty_period == 0:
            too_few = status.within_load < steering.feasible_share * steering.penalty_period
            penalty = status.load_penalty * math.exp(status.penalty_step if too_few else -status.penalty_step)
            status.load_penalty = bounded(penalty, status.load_unit, steering)
            status.within_load = 0


@jit(inline=True)
def bounded(penalty: float, unit: float, steering: Steering) -> float:
    return min(max(penalty, unit / steering.penalty_range), unit * steering.penalty_range)


@jit(inline=True)
def _rise(landscape: Landscape, costing: Costing, memo: Memo, plan: Plan, steering: Steering) -> float:
    rise = 0.0
    for route in plan.touched[: plan.status.touched]:
        if unchanged(plan, route):
            plan.routes[route].load = plan.routes[route].old_load
            continue
        both = costing.tabled or not landscape.reversible or uniform(plan.status) < steering.reverse_chance
        rise += recost(
            landscape, costing, memo, plan, route, both or favours_reversal(landscape, plan, route)
        )
    return rise
