"""The best path known and the best bound. Only the plain checker admits a path."""

import math
from collections.abc import Sequence

import numpy as np

from vrpkit.budget import Budget, log
from vrpkit.paths.problem import PathProblem

# Where costs have no common unit, a path counts as better if it saves this fraction of the cost.
_IMPROVEMENT = 1e-9
# More than the relative error of a sum along a path.
ROUND_OFF = 1e-13
# A bound that passes a whole number of units by less than this is not rounded up.
_UNIT_SLACK = 1e-4


class Best:
    def __init__(self, problem: PathProblem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self.stops: list[int] | None = None
        self.cost, self.bound = math.inf, -math.inf
        # A path leaves each node once at most, and the depot for sure.
        dearest = np.where(problem.resources.usable, problem.costs, 0.0).max(axis=1, initial=0.0).sum()
        cheapest = problem.costs.min(axis=1)
        # Every path that is still of interest costs less than this. It only ever falls.
        self.cutoff = 2 * float(dearest) + (problem.unit or float(dearest) or 1.0)
        gains = float(np.minimum(cheapest[1:], 0.0).sum())
        self.simple_bound = float(cheapest[0]) * (1 - math.copysign(ROUND_OFF, cheapest[0])) + gains * (
            1 + ROUND_OFF
        )

    @property
    def closed(self) -> bool:
        """Whether the path is optimal or, without one, whether there is none."""
        return self.bound >= self.cutoff

    def offer(self, stops: Sequence[int]) -> bool:
        """Keep the path if it is the best so far, and return whether it is feasible."""
        cost = self._problem.check(stops)
        if cost is None:
            return False
        if cost < self.cost:
            magnitude = float(np.abs(self._problem.costs[[0, *stops], [*stops, 0]]).sum())
            step = self._problem.unit / 2 or max(_IMPROVEMENT * abs(cost), ROUND_OFF * magnitude)
            if cost < self.bound - max(step, _IMPROVEMENT * magnitude):
                raise RuntimeError(f"The bound {self.bound} does not fit a feasible path of cost {cost}.")
            self.stops, self.cost, self.cutoff = list(stops), cost, min(self.cutoff, cost - step)
            self._budget.report(cost=cost)
            log.info("%7.1f s  path of cost %.10g with %d stops", self._budget.elapsed, cost, len(stops))
        return True

    def prove(self, bound: float, *, round_up: bool = True) -> None:
        """No path below the cutoff is cheaper than `bound`."""
        bound, unit = min(bound, self.cutoff), self._problem.unit
        if round_up and unit and math.isfinite(bound):
            whole = math.ceil(bound / unit - _UNIT_SLACK)
            bound = max(bound, whole * unit) if bound == self.cutoff else round(whole * unit, 10)
        if bound > self.bound:
            self.bound = bound
            self._budget.report(lower_bound=self.stated_bound())

    def stated_bound(self) -> float | None:
        if self.closed and (self.stops is None or self._problem.unit):
            return None if self.stops is None else self.cost
        return min(self.bound, self.cost) if math.isfinite(self.bound) else None
