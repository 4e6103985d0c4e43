"""The Lagrangian bound by itself."""

import math

from vrpkit.exact.costs.extent import cost_ceiling
from vrpkit.exact.costs.simple_bounds import simple_bound
from vrpkit.exact.root.bound import RootBound, cause_of_stop
from vrpkit.lagrangian.bound import LagrangianBound
from vrpkit.problem.plain import Problem
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter


def lagrangian_bound(
    problem: Problem, budget: Budget, *, with_cuts: bool, memory_limit: float, threads: int = 1
) -> RootBound:
    """The bound is true however the run ends."""
    meter, bound, ceiling = Meter(budget, memory_limit), 0.0, math.inf
    ascents: LagrangianBound | None = None

    def climb() -> None:
        nonlocal ascents, bound, ceiling
        if problem.instance.customer_count and problem.max_routes:
            bound, ceiling = simple_bound(problem), cost_ceiling(problem)
            budget.report("lagrangian", lower_bound=bound)
            ascents = LagrangianBound(
                problem.instance, problem.max_routes, meter, with_cuts=with_cuts, known=bound
            )
            ascents.use_threads(threads)
        while ascents and not ascents.converged and bound < ceiling:
            for _ in ascents.stage():
                pass
            budget.report(lower_bound=(bound := max(bound, ascents.bound)))

    stopped_by = cause_of_stop(climb, meter)
    statistics = {"converged": stopped_by is None, "stopped_by": stopped_by}
    infeasible = bound >= ceiling or problem.min_routes > problem.max_routes
    return RootBound(
        math.inf if infeasible else bound,
        statistics | {"lagrangian": ascents.statistics() if ascents else {}},
    )
