"""A working day's plan costs what the kernels say, with its ranks as large costs."""

import math
from typing import Any, cast

import numpy as np

from vrpkit.problem.day import DayProblem
from vrpkit.problem.plain import Problem, Routes
from vrpkit.rules.checker import priority_of
from vrpkit.runtime.budget import Budget
from vrpkit.search.control.records import Array
from vrpkit.search.control.tuning import TUNING, Tuning
from vrpkit.search.day import tours
from vrpkit.search.day.annealing import anneal, complete, load_tour
from vrpkit.search.day.plan import empty_plan, write_tour
from vrpkit.search.day.preparation import PreparedDay, prepare
from vrpkit.search.day.routes import whole_cost
from vrpkit.search.driver.evaluation import Evaluation, Trajectory
from vrpkit.search.preparation import once_per_problem

DAY_TUNING = TUNING._replace(
    mean_removed=9.0, first_temperature=1.1, new_route_chance=0.02, dissolve_chance=0.03, trade_chance=0.1
)
# Trips are short, and it takes a little room in many of them to do without one.
_TRIP_TUNING = DAY_TUNING._replace(mean_removed=13.0, longest_string=5.0)
# Annealings over groups end in very different plans, so a population pays on larger problems too.
_GROUP_GROWTH = 1.5
_prepare = once_per_problem(prepare)


class DayTrajectory(Trajectory):
    def __init__(self, problem: Problem, prepared: PreparedDay, tuning: Tuning, generator: int) -> None:
        self._instance, self.prepared = problem.instance, prepared
        self.plan = empty_plan(prepared.day, prepared.network.max_routes)
        super().__init__(self.plan.status, tuning, generator, (prepared.typical_arc, 1.0))

    def construct(self, budget: Budget) -> None:
        self.start_from(tours.kept_tour(self.prepared, self._instance))

    def load(self, tour: Array) -> None:
        """As it is."""
        load_tour(self.prepared.day, self.plan, tour, self.prepared.unserved_cost)

    def start_from(self, tour: Array, strict: bool = True) -> None:
        self.load(tours.in_order(self.prepared, self._instance, tour))
        everyone = not len(tour) or self._instance.kept is not None
        complete(self.prepared.day, self.plan, self.tuning._replace(blink_chance=0.0), everyone)
        self.advance(0)

    def advance(self, iterations: int) -> None:
        anneal(self.prepared.day, self.plan, self.tuning, self.schedule, iterations)

    def current_tour(self) -> Array:
        return self.plan.draft[: write_tour(self.plan, self.plan.draft)].copy()

    def best_tour(self) -> Array | None:
        return self.plan.best[: self.status.kept].copy() if self.status.best_distance < math.inf else None


class DayEvaluation(Evaluation):
    prepared: PreparedDay
    tuning = DAY_TUNING

    def __init__(self, problem: Problem, method: str) -> None:
        super().__init__(problem, method)
        self.prepared = _prepare(cast(DayProblem, problem))
        if self.prepared.day.kinds["reloads"].any():
            self.tuning = _TRIP_TUNING
        # The effort that a plan needs goes by its groups.
        tuning, share = self.tuning, len(self.prepared.day.groups) / (self.prepared.network.size - 1)
        self.tuning = tuning._replace(
            small_size=round(tuning.small_size / share),
            short_effort=tuning.short_effort * share,
            full_heat_effort=tuning.full_heat_effort * share,
            short_growth=tuning.short_growth if share == 1 else _GROUP_GROWTH,
            closeness=tuning.closeness * share,
        )
        self._scratch = self.trajectory(0)

    def trajectory(self, generator: int) -> DayTrajectory:
        return DayTrajectory(self.problem, self.prepared, self.tuning, generator)

    def tour(self, routes: Routes) -> Array:
        return tours.tour_of(self.prepared, self.problem.instance, routes)

    def cost(self, tour: Array) -> float:
        status, terms = self._load(tour), self.prepared.day.terms
        if status.breach or status.lacking or (status.unserved and not terms.forgiving):
            return math.inf
        return whole_cost(self.prepared.day, self._scratch.plan) + float(terms.penalty * status.unserved)

    def report(self, budget: Budget, cost: float, tour: Array) -> None:
        prepared, status = self.prepared, self._load(tour)
        stops = tour[(tour["place"] > 0) & (tour["place"] < prepared.network.size)]
        moves = int(prepared.homes.sum() - np.count_nonzero(prepared.homes[stops["place"], stops["kind"]]))
        unserved, routes = int(status.unserved), int(status.route_count)
        cost = (
            whole_cost(prepared.day, self._scratch.plan)
            - prepared.route_rank * routes
            - prepared.move_rank * moves
        )
        budget.report(
            cost=max(cost, 0.0), route_count=priority_of(self.problem.instance, unserved, moves, routes)
        )

    def final_routes(self, budget: Budget, tour: Array) -> Routes:
        return tours.itineraries_of(self.prepared, tour)

    def _load(self, tour: Array) -> Any:
        self._scratch.load(tour)
        return self._scratch.status
