"""The heuristic's entry point."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from vrpkit.model.distance import Metric
from vrpkit.model.instance import Instance
from vrpkit.problem.day import DayProblem
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.varied import VariedProblem
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget, Stop, clock
from vrpkit.search.driver.evaluation import Evaluation
from vrpkit.search.driver.strategy import run_annealings, run_tabu
from vrpkit.search.driver.team import Team
from vrpkit.search.partitioning.pool import empty_pool
from vrpkit.search.partitioning.recombine import recombine
from vrpkit.search.plain.evaluation import PlainEvaluation
from vrpkit.search.plain.preparation import LARGEST_MATRIX

# The search ends after this many iterations per customer if nothing else would end it.
_DEFAULT_EFFORT = 3000
# The least `heat`, which keeps the ratio of two temperatures defined.
_LEAST_HEAT = 1e-9


@dataclass(frozen=True)
class SearchOutcome:
    routes: Routes | None  # None if no feasible plan was found
    statistics: dict[str, Any]


def find_plan(
    problem: Problem,
    budget: Budget,
    *,
    method: str = "auto",
    iterations: int | None = None,
    rng: int = 0,
    threads: int = 1,
    start: Routes | None = None,
    heat: float = 1.0,
) -> SearchOutcome:
    """The best feasible plan found in `iterations` per thread, or else in the budget's remaining time.

    `start` may lack customers or break limits; if it is feasible, the result is no worse. `heat`
    scales the starting temperature. The same `rng`, `iterations` and `threads` give the same plan,
    unless the budget ends the search first.

    `method` is "auto", "ruin" or "tabu".
    """
    if method not in ("auto", "ruin", "tabu") or (method == "tabu" and problem.varied):
        raise ValueError(f"This problem has no search method {method!r}.")
    statistics = {"iterations": 0, "annealings": 0, "threads": threads, "seconds": 0.0}
    if problem.size == 1 or not problem.min_routes <= problem.max_routes > 0:
        return SearchOutcome([] if check_routes(problem.instance, []).feasible else None, statistics)
    if iterations is None and budget.remaining == math.inf:
        iterations = _DEFAULT_EFFORT * problem.size

    def solve(simpler: Problem, own: Budget, share: int | None) -> Routes | None:
        return find_plan(simpler, own, iterations=share, rng=rng).routes

    began, team, routes = clock(), None, None
    evaluation, anneal = _search_of(problem, "tabu" if method == "tabu" else "ruin")
    try:
        if not start and (start := evaluation.first_routes(budget, iterations, solve)):
            budget.check()  # Setting up can be slow.
        team = Team(evaluation, budget, rng, threads)
        team.start(evaluation.tour(start) if start else None)
        with ThreadPoolExecutor(max(1, threads - 1)) as team.executor:
            if method == "tabu":
                run_tabu(team, iterations)
            else:
                statistics["annealings"] = threads * anneal(team, iterations, rng, max(heat, _LEAST_HEAT))
    except Stop:
        # It can come before the kernels have seen the start.
        if start and (team is None or team.best_tour is None) and evaluation.is_feasible(start):
            routes = [copy(route) for route in start if route]
    if team is not None:
        statistics["iterations"] = threads * team.iterations
        if team.best_tour is not None:
            routes = evaluation.final_routes(budget, team.best_tour)
    return SearchOutcome(routes, statistics | evaluation.statistics | {"seconds": clock() - began})


def _search_of(problem: Problem, method: str) -> tuple[Evaluation, Callable[..., int]]:
    """The evaluation, and how annealings spend the budget. The rarer ones are imported only when asked for."""
    if problem.uncertain:
        from vrpkit.search.uncertain.evaluation import UncertainEvaluation

        return UncertainEvaluation(problem, method), run_annealings
    if isinstance(problem, DayProblem):
        from vrpkit.search.day.evaluation import DayEvaluation
        from vrpkit.search.day.stages import search_day

        return DayEvaluation(problem, method), search_day
    if problem.varied:
        from vrpkit.search.fleet.evaluation import FleetEvaluation
        from vrpkit.search.fleet.stages import search_in_stages

        return FleetEvaluation(problem, method), search_in_stages
    return PlainEvaluation(problem, method), run_annealings


def compile_kernels() -> None:
    """Compile and cache all kernels: with and without limits on time and length, a matrix, a fleet and uncertainty."""
    from vrpkit.expectation.problem import UncertainProblem

    problems: list[Problem] = [
        Problem(replace(_on_a_line(size, limits), metric=cast(Metric, metric)))
        for size, metric in ((4, "manhattan"), (LARGEST_MATRIX + 1, "euclidean"))
        for limits in ({}, {"max_distance": 4 * size})
    ]
    problems.append(VariedProblem(_on_a_line(3, {"fixed_cost": 1})))
    problems.append(DayProblem(_on_a_line(3, {"max_stops": 1})))
    problems.append(UncertainProblem(_on_a_line(3, {"capacity": 3}, demand=2, presence=0.5)))
    for problem in problems:
        for method in ("ruin",) if problem.varied else ("ruin", "tabu"):
            for start in (None, [[1]]):
                find_plan(problem, Budget(), method=method, iterations=2, start=start)
    recombine([empty_pool(1)], np.array([1, 0], np.uint32), np.ones(2), (0, 1), 1.0, 1.0, Budget())


def _on_a_line(size: int, vehicle: dict[str, Any], **customer: float) -> Instance:
    customers = [{"id": node, "x": node, "y": 0, **customer} for node in range(1, size)]
    return Instance.from_dict(
        {"depots": [{"id": 0, "x": 0, "y": 0}], "customers": customers, "vehicles": [vehicle]}
    )
