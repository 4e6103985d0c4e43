"""The heuristic's entry point."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrpkit.budget import Budget, Stop, clock
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.problem import Problem, Routes
from vrpkit.search.preparation import prepare
from vrpkit.search.trajectory import Trajectory
from vrpkit.search.tuning import TUNING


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
    if problem.size == 1 or not problem.min_routes <= problem.max_routes > 0:
        return SearchOutcome([] if problem.size == 1 and not problem.min_routes else None, {"iterations": 0})
    prepared, tuning = prepare(problem), TUNING
    seeds = np.random.default_rng(rng % 2**64).integers(2**63, size=threads).tolist()
    team = [Trajectory(prepared, tuning, seed) for seed in seeds]
    best, cost, done = None, math.inf, 0
    try:
        for member in team:
            member.start_from(prepared.tour(start)) if start else member.construct(budget)
        began, seconds, step = clock(), budget.remaining, 200
        with ThreadPoolExecutor(threads) as pool:
            while True:
                for member in team:
                    if member.status.best_distance < cost:
                        best, cost = prepared.routes(member.best_tour()), member.status.best_distance
                        budget.report(cost=problem.cost(best))
                budget.check()
                now = clock()
                total = iterations if iterations is not None else max(3e5 * seconds, 1)
                if iterations is not None and done >= iterations:
                    break
                last = tuning.last_temperature * prepared.typical_arc
                effort = min(1, total / problem.size / tuning.full_heat_effort) ** tuning.heat_exponent
                first = max(last, heat * effort * tuning.first_temperature * prepared.typical_arc)
                for member in team:
                    schedule = member.schedule
                    schedule.penalty_step = min(0.5, tuning.penalty_travel * tuning.penalty_period / total)
                    if iterations is None:
                        schedule.temperature = first * (last / first) ** ((now - began) / seconds)
                        schedule.cooling = 1.0
                    elif done == 0:
                        schedule.temperature, schedule.cooling = first, (last / first) ** (1 / total)
                count = step if iterations is None else min(step, iterations - done)
                others = [pool.submit(member.advance, count) for member in team[1:]]
                team[0].advance(count)
                for other in others:
                    other.result()
                done += count
                step = int(min(4 * step, 1 + count * min(0.05, seconds / 50) / max(clock() - now, 1e-6)))
    except Stop:
        pass
    return SearchOutcome(best, {"iterations": done * threads})


def compile_kernels() -> None:
    """Compile and cache the kernels, both with and without limits on time and length."""
    for max_distance in (math.inf, 100.0):
        instance = Instance(
            ids=(0, 1, 2),
            vehicles=(Vehicle(max_distance=max_distance),),
            demands=np.zeros((3, 1)),
            windows=np.tile([0.0, math.inf], (3, 1)),
            service=np.zeros(3),
            coordinates=np.eye(3, 2),
        )
        find_plan(Problem(instance), Budget(), iterations=1, start=[[1]])
        find_plan(Problem(instance), Budget(), iterations=1)
