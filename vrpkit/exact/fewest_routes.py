"""An attempt under the objective "vehicles"."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import IO

from vrpkit.exact.attempt import Attempt
from vrpkit.exact.checkpoints.saved import SavedSearch
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.large import DualBound
from vrpkit.exact.methods import Approach
from vrpkit.exact.sharing import WEAK_ASCENT_SHARE, Improve, Sharing
from vrpkit.model.wording import counted
from vrpkit.problem.finding import Finding
from vrpkit.problem.plain import Problem
from vrpkit.problem.vehicle_types import counting_routes
from vrpkit.runtime.budget import log
from vrpkit.runtime.meter import Meter

# Under the objective "vehicles", the number of routes gets this multiple of the effort that the cost gets.
_COUNTING_SHARE = 0.4
# The Lagrangian bound on the number of routes gets at most this share of the time before that on the cost starts.
_ASCENT_SHARE = 0.2


class _Counting(Attempt):
    """On a problem in which every route costs 1 and nothing else costs anything."""

    reports = False

    def __init__(self, problem: Problem, meter: Meter, approach: Approach) -> None:
        super().__init__(problem, meter, approach)
        # This holds also where the instance is too large to have its costs listed.
        self.incumbent.exact_unit, self.incumbent.unit = Fraction(1), 1.0

    def climb(self, share: float) -> Iterator[bool]:
        """The Lagrangian bound goes on while it may prove one more route necessary, for this share of the time."""
        incumbent, meter = self.incumbent, self._meter
        if incumbent.routes is None or self._resting or self._settled():
            return
        self._dual = self._dual or DualBound(
            self._problem, incumbent.most_routes, meter, lambda: incumbent.stated(self._bound), logs=False
        )
        sharing = Sharing(self._dual, meter, 1, False, self._settled, lambda: incumbent.cost, None)
        yield from sharing.bound_alone(share)


class FewestFirst(Attempt):
    """The objective "vehicles": one search for the least number of routes, and one for the cost with no more.

    They alternate, so that a run which ends early has a bound on both. Each plan goes to both. When one has fewer
    routes than before, the search for the cost starts again; its bound so far holds for the fewer routes too.
    Where the Lagrangian bound runs, each of the two has its own.
    """

    # Only the heuristic finds fewer routes, which count first, and the bound on the cost depends on their number.
    _quick_share = 0.4

    def __init__(self, problem: Problem, meter: Meter, approach: Approach) -> None:
        super().__init__(problem, meter, approach)
        counting = type(problem)(counting_routes(problem.instance))
        self._counting = _Counting(counting, meter, replace(approach, gap=0.0, ranks=None))
        self.incumbent.on_feasible = self._counting.incumbent.offer

    def search(self, threads: int, *, with_heuristic: bool) -> Iterator[bool]:
        self._follow()
        costing: Iterator[bool] | None = super().search(threads, with_heuristic=with_heuristic)
        counting: Iterator[bool] | None = self._count(threads)
        lead = 0.0  # of counting over its share
        while costing or counting:
            before = self._meter.effort
            if counting and (not costing or (lead <= 0 and self.incumbent.routes is not None)):
                counting = counting if next(counting, False) else None
                lead += self._meter.effort - before
            elif costing:
                costing = costing if next(costing, False) else None
                lead -= _COUNTING_SHARE * (self._meter.effort - before)
            if self._follow():
                costing = super().search(threads, with_heuristic=with_heuristic)
            yield True

    def resume(self, earlier: SavedSearch, steps: IO[bytes]) -> None:
        if earlier.counting is None:
            raise ValueError
        if (fewest := earlier.counting.routes) is not None:
            self.incumbent.offer(fewest)
            self._counting.incumbent.most_routes = earlier.counting.most_routes
        self._counting.resume(earlier.counting, steps)
        self._follow()
        super().resume(earlier, steps)

    def saved(self) -> SavedSearch:
        return super().saved()._replace(counting=self._counting.saved())

    def outcome(self) -> Finding:
        self._follow()
        outcome, count = super().outcome(), self._counting.outcome()
        if outcome.routes is None:
            return outcome
        fewest, statistics = round(count.lower_bound or 0), outcome.statistics
        statistics["fewest_routes"] = fewest
        if not count.optimal:
            statistics["stopped_by"] = statistics["stopped_by"] or "precision"
            statistics["relaxed"] = list(
                dict.fromkeys(statistics.get("relaxed", []) + count.statistics.get("relaxed", []))
            )
            log.warning(
                "The plan has %s, and only %d are proven necessary. The bound and the gap are about plans "
                "with at most %d.",
                counted(len(outcome.routes), "route"),
                fewest,
                len(outcome.routes),
            )
        return replace(outcome, optimal=outcome.optimal and count.optimal)

    def _ascend(self, threads: int, improve: Improve | None, *, before_tree: bool) -> Iterator[bool]:
        budget = self._meter.budget
        weak = before_tree and self._problem.instance.shipments
        yield from self._counting.climb(WEAK_ASCENT_SHARE if weak else _ASCENT_SHARE)
        most_routes, steps = (
            self.incumbent.most_routes,
            super()._ascend(threads, improve, before_tree=before_tree),
        )
        while next(steps, False):
            yield True
            self._follow()
            # Fewer routes allow a higher bound, if there is the time to climb again.
            if (
                self.incumbent.most_routes < most_routes
                and budget.remaining > budget.elapsed
                and not self._settled()
            ):
                most_routes = self.incumbent.most_routes
                steps = super()._ascend(threads, improve, before_tree=before_tree)
        if not before_tree:
            yield from self._counting.climb(1.0)

    def _only_cost_is_open(self) -> bool:
        return self._counting._settled()

    def _needs_no_search(self) -> bool:
        self._follow()
        return self._settled() and (self.incumbent.routes is None or self._counting._settled())

    def _count(self, threads: int) -> Iterator[bool]:
        """Without a plan by now, the search for the cost has shown that there is none, or has given up."""
        if (routes := self._counting.incumbent.routes) is not None and not self._counting._settled():
            if not self._counting._resting:  # whose nodes have a limit already
                self._counting.incumbent.most_routes = len(routes)
            yield from self._counting.search(threads, with_heuristic=False)

    def _follow(self) -> bool:
        """Hold the search for the cost to the fewest routes known. Return whether it has to start again."""
        old, fewest = self.incumbent, self._counting.incumbent.routes
        if fewest is None or len(fewest) >= old.most_routes:
            return False
        self._simple_bound, self._trees, self._resting = old.stated(self._bound), [], []
        self.stopped_by = None if self.stopped_by == "gap" else self.stopped_by
        self.incumbent = Incumbent(self._problem, self._meter.budget)
        self.incumbent.most_routes, self.incumbent.on_feasible = len(fewest), old.on_feasible
        for routes in (old.routes, fewest):
            if routes is not None:
                self.incumbent.offer(routes)
        return True
