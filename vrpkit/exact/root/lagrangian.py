"""The Lagrangian bound by itself."""

import math
from typing import Any

from vrpkit.exact.costs.extent import cost_ceiling
from vrpkit.exact.costs.simple_bounds import simple_bound
from vrpkit.exact.root.bound import RootBound, cause_of_stop
from vrpkit.lagrangian.bound import LagrangianBound
from vrpkit.problem.plain import Problem
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter
from vrpkit.search.solve import find_plan

# Under `allow_unserved`, a first plan gets this share of the time, and so many iterations per customer at most.
_PLAN_SHARE, _PLAN_ITERATIONS = 0.2, 200


def lagrangian_bound(
    problem: Problem, budget: Budget, *, with_cuts: bool, memory_limit: float, threads: int = 1
) -> RootBound:
    """The bound is true however the run ends."""
    meter, bound, ceiling = Meter(budget, memory_limit), 0.0, math.inf
    ascents: LagrangianBound | None = None
    unserved: int | None = None

    def climb() -> None:
        nonlocal ascents, bound, ceiling, unserved
        if problem.instance.customer_count and problem.max_routes:
            bound, ceiling = simple_bound(problem), cost_ceiling(problem)
            budget.report("lagrangian", lower_bound=bound)
            unserved = _unserved_in_a_plan(problem, budget) if problem.instance.allow_unserved else None
            ascents = LagrangianBound(
                problem.instance,
                problem.max_routes,
                meter,
                with_cuts=with_cuts,
                known=bound,
                most_unserved=unserved,
            )
            ascents.use_threads(threads)
        while ascents and not ascents.converged and bound < ceiling:
            for _ in ascents.stage():
                pass
            budget.report(lower_bound=(bound := max(bound, ascents.bound)))

    stopped_by = cause_of_stop(climb, meter)
    statistics: dict[str, Any] = {"converged": stopped_by is None, "stopped_by": stopped_by}
    if problem.instance.allow_unserved:
        statistics["most_unserved"] = unserved
    infeasible = bound >= ceiling or problem.min_routes > problem.max_routes
    return RootBound(
        math.inf if infeasible else bound,
        statistics | {"lagrangian": ascents.statistics() if ascents else {}},
    )


def _unserved_in_a_plan(problem: Problem, budget: Budget) -> int | None:
    """The best plan leaves out no more, so a bound on the plans that leave out so many holds for it."""
    part, iterations = budget.part(_PLAN_SHARE * budget.remaining), _PLAN_ITERATIONS * problem.size
    routes = find_plan(problem, part, iterations=iterations, rng=0, threads=1).routes
    return None if routes is None else int(check_routes(problem.instance, routes).rank[0])
