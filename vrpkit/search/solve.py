"""The heuristic's entry point: how a budget is spent on annealings."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrpkit.budget import Budget, Stop, clock
from vrpkit.model.checker import check_routes
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.problem import Problem, Routes
from vrpkit.search.population import Population
from vrpkit.search.preparation import LARGEST_MATRIX
from vrpkit.search.team import Team
from vrpkit.search.tuning import TUNING

# Iterations that measure the speed before the time is shared out. Where the first plan is infeasible,
# they run even after the deadline: a few milliseconds late is better than no plan.
_TRIAL_ITERATIONS = 1000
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
    """
    statistics = {"iterations": 0, "annealings": 0, "threads": threads, "seconds": 0.0}
    if problem.size == 1 or not problem.min_routes <= problem.max_routes > 0:
        return SearchOutcome([] if problem.size == 1 and not problem.min_routes else None, statistics)
    if iterations is None and budget.remaining == math.inf:
        iterations = _DEFAULT_EFFORT * problem.size
    began = clock()
    team = Team(problem, budget, TUNING, rng, threads)
    try:
        first = team.members[0]
        first.start_from(team.prepared.tour(start)) if start else first.construct(budget)
        for member in team.members[1:]:
            member.start_from(first.current_tour())
        team.harvest()
        with ThreadPoolExecutor(max(1, threads - 1)) as team.executor:
            statistics["annealings"] = threads * _search(team, iterations, rng, max(heat, _LEAST_HEAT))
    except Stop:
        pass
    statistics |= {"iterations": threads * team.iterations, "seconds": clock() - began}
    if team.best_tour is not None:
        return SearchOutcome(team.prepared.routes(team.best_tour), statistics)
    # An interrupt during compilation comes before the kernels have seen the start.
    if start and budget.interrupted and check_routes(problem.instance, start).feasible:
        return SearchOutcome([list(route) for route in start if route], statistics)
    return SearchOutcome(None, statistics)


def _search(team: Team, iterations: int | None, rng: int, heat: float) -> int:
    """One long annealing, or many short ones if there is room for them. Returns how many each thread ran."""
    budget, tuning, size = team.budget, team.tuning, team.problem.size
    hottest = heat * tuning.first_temperature * team.prepared.large_change
    if not budget.interrupted and (team.best_tour is None if budget.expired else iterations is None):
        team.warm_up(_TRIAL_ITERATIONS)
        team.harvest()
    if budget.expired:
        return 0

    def left() -> float:
        return budget.remaining * team.rate if iterations is None else iterations - team.iterations

    total = left()
    short = max(tuning.shortest_annealing, tuning.short_effort * size)
    founders = int(min(tuning.largest_population, tuning.founding_share * total / short))
    if founders < tuning.smallest_population or team.problem.max_routes == 1:
        effort = min(1.0, max(total, 1) / (size * tuning.full_heat_effort))
        team.anneal(hottest * effort**tuning.heat_exponent, total, on_the_clock=iterations is None)
        team.harvest()
        return 1
    short = max(short, tuning.founding_share * total / founders)
    founders *= len(team.members)
    population = Population(team.prepared, founders, tuning.closeness, rng)
    rounds = 0
    while not budget.expired and left() > 0:
        if rounds * len(team.members) < founders or len(population) < 2:
            # A founder melts whatever plan its thread has.
            for member in team.members:
                member.start_from(member.current_tour())
            temperature, length = hottest, short
        else:
            population.keep_best(2 + int(founders * min(1.0, left() / total)))
            for member in team.members:
                member.start_from(population.child(), strict=False)
            temperature = min(hottest, tuning.child_temperature * team.prepared.typical_arc)
            length = tuning.child_share * short
        team.anneal(temperature, math.ceil(min(length, left())))
        for cost, tour in team.harvest():
            population.add(cost, tour)
        rounds += 1
    return rounds


def compile_kernels() -> None:
    """Compile and cache the kernels: with and without limits on time and length, and a matrix."""
    for size in (3, LARGEST_MATRIX + 1):
        for max_distance in (math.inf, 4.0 * size):
            instance = Instance(
                ids=tuple(range(size)),
                vehicles=(Vehicle(max_distance=max_distance),),
                demands=np.zeros((size, 1)),
                windows=np.tile([0.0, math.inf], (size, 1)),
                service=np.zeros(size),
                coordinates=np.column_stack([np.arange(size), np.zeros(size)]),
            )
            member = Team(Problem(instance), Budget(), TUNING, rng=0, threads=1).members[0]
            member.construct(Budget())
            member.start_from(np.array([1, 0], np.uint32))
