"""Run one annealing per thread, in slices short enough to keep the deadline, and keep the best plan."""

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np

from vrpkit.budget import Budget, clock
from vrpkit.model.problem import Problem
from vrpkit.search.network import Array
from vrpkit.search.preparation import Prepared, prepare
from vrpkit.search.trajectory import Trajectory
from vrpkit.search.tuning import Tuning

SLICE_SECONDS = 0.05
# The first slice is safe on any problem; from there slices grow by at most the second factor.
FIRST_SLICE = 200
_SLICE_GROWTH = 4
# On the clock, the temperature falls between slices, so an annealing needs at least this many.
_FEWEST_SLICES = 40
# Costing a plan for a progress report takes time in proportion to its size: seconds between reports.
_REPORT_PAUSE_PER_NODE = 1e-5


class Team:
    def __init__(self, problem: Problem, budget: Budget, tuning: Tuning, rng: int, threads: int) -> None:
        self.problem, self.budget, self.tuning = problem, budget, tuning
        self.prepared = self._prepare()
        generators = np.random.SeedSequence(rng % 2**64).generate_state(threads, np.uint64).tolist()
        self.members = [self._member(generator) for generator in generators]
        self.executor: Executor | None = None  # runs every member but the first
        self.best_tour: Array | None = None
        self.best_cost = math.inf
        self.iterations = 0  # per member
        self.rate = math.nan  # iterations per second and member, in the last slice
        self._slice = FIRST_SLICE
        self._reported = (math.inf, -math.inf)  # distance, time

    def _prepare(self) -> Prepared:
        return prepare(self.problem)

    def _member(self, generator: int) -> Any:
        """A `Trajectory`, or in a subclass something with the same methods."""
        return Trajectory(self.prepared, self.tuning, generator)

    def pace_penalties(self, iterations: float) -> None:
        """Let penalties move as slowly as an annealing of this length allows: their swings cost quality."""
        tuning = self.tuning
        step = tuning.penalty_travel * tuning.penalty_period / max(iterations, 1)
        for member in self.members:
            member.schedule.penalty_step = min(tuning.largest_penalty_step, step)

    def anneal(self, first: float, last: float, iterations: float | None, seconds: float = math.inf) -> None:
        """Cool every member from one temperature to another: over `iterations`, else over `seconds`."""
        last = min(first, last)
        budget = self.budget.part(seconds)
        seconds, end = budget.remaining, math.inf if iterations is None else self.iterations + int(iterations)
        for member in self.members:
            member.schedule.temperature = first
            member.schedule.cooling = (
                1.0 if iterations is None else (last / first) ** (1 / max(iterations, 1))
            )
        while self.iterations < end and (remaining := budget.remaining) > 0:
            if iterations is None:
                for member in self.members:
                    member.schedule.temperature = last * (first / last) ** (remaining / seconds)
            self._advance(int(min(self._slice, end - self.iterations)))
            wanted = min(SLICE_SECONDS, seconds / _FEWEST_SLICES) * self.rate
            self._slice = 1 + int(min(wanted, _SLICE_GROWTH * self._slice))
            self._report()

    def warm_up(self, iterations: int) -> None:
        """Descend without heat, which repairs the first plan and shows how fast iterations are."""
        for member in self.members:
            member.schedule.temperature = self.tuning.quench_temperature * self.prepared.typical_arc
        self.pace_penalties(iterations)
        self._advance(iterations)

    def _advance(self, iterations: int) -> None:
        began = clock()
        submit = self.executor.submit if self.executor else None
        others = [submit(member.advance, iterations) for member in self.members[1:] if submit]
        self.members[0].advance(iterations)
        for other in others:
            other.result()
        self.iterations += iterations
        self.rate = iterations / max(clock() - began, 1e-6)

    def harvest(self) -> list[tuple[float, Array]]:
        """Each member's best feasible plan since its last start, if it has one, with its cost."""
        tours = [member.best_tour() for member in self.members]
        found = [(self._cost(tour), tour) for tour in tours if tour is not None]
        for cost, tour in found:
            if cost < self.best_cost:
                self.best_cost, self.best_tour = cost, tour
                self._tell(cost, tour)
        return found

    def _report(self) -> None:
        """Only tells: were the plan kept too, the result could depend on where slices end."""
        leader = min(self.members, key=lambda member: member.status.best_distance)
        distance, when = self._reported
        due = clock() - when >= _REPORT_PAUSE_PER_NODE * self.problem.size
        if due and leader.status.best_distance < min(distance, self.best_cost):
            self._reported = leader.status.best_distance, clock()
            tour = leader.best_tour()
            self._tell(self._cost(tour), tour)
        else:
            self.budget.report()

    def _tell(self, cost: float, tour: Array) -> None:
        self.budget.report(cost=cost)

    def _cost(self, tour: Array) -> float:
        stops = self.prepared.order[tour]
        return math.fsum(self.problem.instance.distance(np.roll(stops, 1), stops).tolist())
