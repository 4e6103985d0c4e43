"""The best plan known, and what a bound must reach to prove that nothing is better."""

import math
import sys
from collections.abc import Callable

from vrpkit.exact.costs.extent import cost_ceiling, cost_unit
from vrpkit.problem.plain import Problem, Routes
from vrpkit.rules.checker import Verdict, check_routes, has_priorities
from vrpkit.rules.tolerance import MOST_EXACT_UNITS, tolerance_of
from vrpkit.runtime.budget import Budget, log

# Where costs have no common unit, the search works to this share of the tolerance that "optimal" promises.
_SEARCH_SHARE = 0.1
# A search in floating point cannot tell plans apart that differ by less than this fraction of their cost.
_RESOLUTION = 1e-11
# Sums of doubles can, down to this fraction.
_LEAST_GAIN = 4e-16


class Incumbent:
    def __init__(self, problem: Problem, budget: Budget | None) -> None:
        """Without a budget, plans are not reported."""
        self._problem, self._budget = problem, budget
        # A plan with more routes is of no interest.
        self.most_routes = problem.max_routes
        self.on_feasible: Callable[[Routes], object] | None = None
        self.routes: Routes | None = None
        self.cost = math.inf
        # Every plan costs a whole multiple of this; 0 and None if there is no such number.
        self.exact_unit = cost_unit(problem)
        self.unit = float(self.exact_unit or 0)
        # By how much another plan may be cheaper than an optimal one, and how much cheaper the search looks.
        self.tolerance = self.step = 0.0
        self.ceiling = cost_ceiling(problem)
        # No plan costs more than this: it has two arcs per customer at most, and the ceiling counts the depot too.
        self.dearest = self.ceiling * (1 - 1 / problem.size)
        # Every plan that is still of interest costs less than this. It only ever falls.
        self.cutoff = self.ceiling

    def offer(self, routes: Routes) -> bool:
        """Keep the plan if it is the best so far, and return whether it is feasible."""
        verdict = check_routes(self._problem.instance, routes)
        if not verdict.feasible:
            return False
        if self.on_feasible:
            self.on_feasible(routes)
        self._consider(routes, verdict)
        return True

    def _consider(self, routes: Routes, verdict: Verdict) -> None:
        cost = verdict.cost if self._problem.varied else self._problem.cost(routes)
        if len(verdict.trips) <= self.most_routes and cost < self.cost - _LEAST_GAIN * cost:
            self.routes, self.cost = routes, cost
            exact = self.unit > 0 and cost <= MOST_EXACT_UNITS * self.unit
            self.tolerance = 0.0 if exact else tolerance_of(self._problem.instance, verdict)
            self.step = max(self.unit, _SEARCH_SHARE * self.tolerance, _RESOLUTION * cost)
            self.cutoff = min(self.cutoff, cost - self.step + self._slack(cost))
            if budget := self._budget:
                self._report(budget, verdict)
                log.info(
                    "%7.1f s  plan of cost %.10g with %d routes",
                    budget.elapsed, budget.restated(cost), len(routes),
                )  # fmt: skip

    def _report(self, budget: Budget, verdict: Verdict) -> None:
        budget.report(cost=self.cost, routes=self.routes)

    def settle_for(self, cutoff: float) -> bool:
        """Give up the plans from `cutoff` on, if that still proves this one optimal. Return whether they are out."""
        if self.is_optimal(cutoff):
            self.cutoff = min(self.cutoff, cutoff)
        return self.cutoff <= cutoff * (1 + 1e-14)  # Another machine may round a little differently.

    def closes(self, bound: float) -> bool:
        return bound >= self.cutoff

    def stated(self, bound: float) -> float:
        """A bound on all plans from a bound on those below the cutoff, rounded up where costs allow."""
        bound = max(0.0, min(bound, self.cutoff))
        if self.exact_unit:
            bound = float(math.ceil((bound - self._slack(bound) / 2) / self.unit) * self.exact_unit)
            if abs(bound - self.cost) < self.unit / 2:
                return self.cost  # the same number of units, summed in another order
        return min(bound, self.cost)

    def is_optimal(self, bound: float) -> bool:
        return self.routes is not None and self.cost - self.stated(bound) <= self.tolerance

    def _slack(self, cost: float) -> float:
        """Far more than the round-off of a plan's cost, and far less than the step to a better one."""
        return max(1e-4 * self.unit, 0.02 * _RESOLUTION * cost)


class RankedIncumbent(Incumbent):
    """Unserved customers, moves and routes may count first. The cutoff starts again when those counts improve."""

    def __init__(self, problem: Problem, budget: Budget | None) -> None:
        super().__init__(problem, budget)
        self.counts = (0, 0, 0)  # of the best plan, as in its verdict
        # With split deliveries, a seed may have more routes than any plan needs.
        self.most_routes = sys.maxsize

    def _consider(self, routes: Routes, verdict: Verdict) -> None:
        if self.routes is None or verdict.counts < self.counts:
            self.counts, self.cost, self.cutoff = verdict.counts, math.inf, self.ceiling
        if verdict.counts == self.counts:
            super()._consider([trip.itinerary for trip in verdict.trips], verdict)

    def _report(self, budget: Budget, verdict: Verdict) -> None:
        # The budget would rank the routes by their number alone.
        routes = None if has_priorities(self._problem.instance) else self.routes
        budget.report(cost=self.cost, routes=routes, route_count=verdict.priority)
