"""What the driver needs to know of a kind of problem: an `Evaluation`, and a `Trajectory` for each thread."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from vrpkit.problem.plain import Problem, Routes
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget
from vrpkit.search.control.records import Array, records
from vrpkit.search.control.schedule import SCHEDULE
from vrpkit.search.control.tuning import TUNING, Tuning
from vrpkit.search.preparation import Prepared
from vrpkit.search.tours import NO_ROUTES, route_count

# The routes that the search finds for a problem within a budget and a number of iterations, if any.
Solver = Callable[[Problem, Budget, int | None], Routes | None]


class Trajectory(ABC):
    """One plan under search with its own generator: what one thread works on.

    Its `status` is a record with a `generator`, the two penalties, and the `best_distance` since the last start.
    """

    def __init__(self, status: Any, tuning: Tuning, generator: int, units: tuple[float, float]) -> None:
        """`units` are the scales of the penalties on overload and on excess."""
        self.status, self.tuning, self.schedule = status, tuning, records(1, SCHEDULE)[0]
        status.generator, status.best_distance = generator | 1, math.inf  # xorshift must not start at 0
        self.schedule.load_unit, self.schedule.excess_unit = units
        self.schedule.feasible_share = tuning.feasible_share
        self.set_penalties(tuning.first_penalty)

    @abstractmethod
    def start_from(self, tour: Array, strict: bool = True) -> None:
        """With the number of routes put right, and missing customers inserted: if `strict`, within the limits."""

    @abstractmethod
    def advance(self, iterations: int) -> None:
        """Two calls give the plan that one call for their sum would."""

    @abstractmethod
    def current_tour(self) -> Array: ...

    @abstractmethod
    def best_tour(self) -> Array | None:
        """The best feasible plan since the last start."""

    def construct(self, budget: Budget) -> None:
        """Start from a first plan."""
        self.start_from(NO_ROUTES)

    def phases(self, first: float, last: float) -> Iterator[tuple[float, float, int]]:
        """The equally long parts of an annealing: each one's temperatures, and how many are left with it."""
        yield first, last, 1

    def set_penalties(self, factor: float) -> None:
        self.status.load_penalty = factor * self.schedule.load_unit
        self.status.excess_penalty = factor * self.schedule.excess_unit

    @contextmanager
    def penalised(self, factor: float | None) -> Iterator[None]:
        """For a while under other penalties, unless `factor` is None."""
        usual = self.status.load_penalty, self.status.excess_penalty
        if factor is not None:
            self.set_penalties(factor)
        yield
        self.status.load_penalty, self.status.excess_penalty = usual


class Evaluation(ABC):
    """How a problem's plans are searched and what they cost. Only the first thread calls it."""

    prepared: Prepared
    tuning = TUNING
    # Whether threads can anneal one plan together. Trajectories then have `take_region` and `price`.
    shares_plan = False
    # Whether one iteration can take so long that the clock must be read after it.
    slow = False

    def __init__(self, problem: Problem, method: str) -> None:
        self.problem, self.method = problem, method
        self.statistics: dict[str, Any] = {}  # beside those that every search gives

    @abstractmethod
    def trajectory(self, generator: int) -> Trajectory: ...

    @abstractmethod
    def cost(self, tour: Array) -> float:
        """Of a plan that a trajectory holds to be feasible; inf if it is not."""

    def tour(self, routes: Routes) -> Array:
        return self.prepared.tour(routes)

    @property
    def recombines(self) -> bool:
        """Whether any routes that serve each customer once make a plan. Trajectories then fill a `pool`."""
        return False

    def legs(self, tour: Array) -> Array:
        """Per entry, a part of its route's cost: by default the length of the arc into it."""
        stops = self.prepared.order[tour]
        return self.problem.instance.distance(np.roll(stops, 1), stops)

    def rank(self, cost: float, tour: Array) -> tuple[float, float]:
        """Of two feasible plans, the one of lower rank is the better."""
        return 0, cost

    def report(self, budget: Budget, cost: float, tour: Array) -> None:
        budget.report(cost=cost, route_count=route_count(tour))

    def affordable_late(self, iterations: int) -> int:
        """How many of so many iterations may run after the deadline, to find any plan."""
        return iterations

    def first_routes(self, budget: Budget, iterations: int | None, solve: Solver) -> Routes | None:
        """A feasible start from a simpler problem. Without one, a trajectory constructs its own."""
        return None

    def final_routes(self, budget: Budget, tour: Array) -> Routes:
        return self.prepared.routes(tour)

    def is_feasible(self, routes: Routes) -> bool:
        """Without any kernel."""
        return check_routes(self.problem.instance, routes).feasible
