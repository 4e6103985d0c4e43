"""The main loop: ruin, recreate, and accept by simulated annealing, under self-adjusting penalties."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from vrpkit.jit import jit
from vrpkit.search.chance import uniform
from vrpkit.search.moves import improve
from vrpkit.search.network import Limits, Network
from vrpkit.search.plan import Plan, commit, keep_if_best, price, roll_back, totals
from vrpkit.search.recreate import recreate, shuffle_removed
from vrpkit.search.ruin import ruin

if TYPE_CHECKING:
    from vrpkit.search.tuning import Tuning

# Everything that the loop carries from one iteration to the next, so that slices leave no trace.
SCHEDULE = np.dtype(
    [(name, "f8") for name in ("temperature", "cooling", "penalty_step", "load_unit", "time_unit")]
    + [(name, "i8") for name in ("iterations", "accepted", "within_load", "within_time")],
    align=True,
)
# A smaller relative change in price is round-off: the iteration rebuilt the plan that it had.
_SAME_PRICE = 1e-13


@jit
def anneal(
    network: Network, limits: Limits | None, plan: Plan, tuning: "Tuning", schedule: Any, iterations: int
) -> None:
    status = plan.status
    keep_if_best(plan)
    for _ in range(iterations):
        before, old_price = totals(status), price(status)
        ceiling = old_price - schedule.temperature * math.log(1 - uniform(status))
        ruin(network, limits, plan, tuning)
        count = status.removals
        if uniform(status) < tuning.reconnect_chance:
            for index in range(count):
                gap = plan.removed[index].gap
                if (
                    gap < network.size
                    and plan.nodes[gap].route
                    and (index == 0 or gap != plan.removed[index - 1].gap)
                ):
                    improve(network, limits, plan, tuning, gap)
        shuffle_removed(network, plan)
        if recreate(network, limits, plan, tuning, ceiling, count) and price(status) < ceiling:
            if abs(price(status) - old_price) > _SAME_PRICE * old_price:
                schedule.accepted += 1
                commit(plan)
                keep_if_best(plan)
                for index in range(count):
                    improve(network, limits, plan, tuning, plan.removed[index].customer)
            commit(plan)
            if status.late_routes == 0:
                status.excess = 0.0
            keep_if_best(plan)
        else:
            roll_back(plan, before)
        schedule.temperature *= schedule.cooling
        schedule.iterations += 1
        schedule.within_load += status.overload == 0
        schedule.within_time += status.late_routes == 0
        if schedule.iterations % tuning.penalty_period == 0:
            step = schedule.penalty_step
            status.load_penalty = _revised(
                tuning, status.load_penalty, schedule.load_unit, schedule.within_load, step
            )
            status.time_penalty = _revised(
                tuning, status.time_penalty, schedule.time_unit, schedule.within_time, step
            )
            schedule.within_load = schedule.within_time = 0


@jit(inline=True)
def _revised(tuning: "Tuning", penalty: float, unit: float, within: int, step: float) -> float:
    penalty *= math.exp(step * (tuning.feasible_share - within / tuning.penalty_period))
    return min(max(penalty, tuning.least_penalty * unit), tuning.most_penalty * unit)
