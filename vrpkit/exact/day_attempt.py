"""An attempt on a working day that the route master does not take.

Unserved customers, moves and routes may count before the cost. One tree proves the first count that is still open,
among the plans that match the counts before it. Another bounds the cost of the plans that are no worse in those
counts, which include all of no worse a rank. They alternate, so that a run which ends early has both bounds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, cast

from vrpkit.exact.attempt import Attempt
from vrpkit.exact.costs.incumbent import RankedIncumbent
from vrpkit.exact.costs.simple_bounds import day_bound, day_routes
from vrpkit.exact.large import DualBound
from vrpkit.exact.methods import Approach
from vrpkit.model.wording import listed
from vrpkit.problem.coverage import hopeless_count
from vrpkit.problem.day import DayProblem
from vrpkit.problem.finding import Finding
from vrpkit.rules.checker import has_priorities
from vrpkit.rules.support import MOST_DAY_NODES
from vrpkit.runtime.budget import log
from vrpkit.runtime.meter import Meter

if TYPE_CHECKING:
    from vrpkit.exact.day.goal import Goal
    from vrpkit.exact.day.model import DayModel
    from vrpkit.exact.tree.context import Context
    from vrpkit.exact.tree.search import Tree

# Labeling may not finish. So from the first number of customers on, the Lagrangian bound runs first. From the second
# on, it gets as much time as labeling until a finished root is ahead, once labeling has had so many seconds.
_FEWEST_FOR_ASCENT, _FEWEST_FOR_RACE, _HEAD_START = 20, 10, 0.3
# While the root is open, it gets this effort at once: the next labeling may take all the time that is left.
_LEAST_ASCENT = 0.25
# The open count gets this multiple of the effort that the cost gets.
_COUNTING_SHARE = 2.0
# The heuristic runs again after this effort, and whenever the effort has grown by that factor. Each run has so many
# iterations per unit of effort so far, and at most that share of the time left.
_FIRST_RERUN, _RERUN_GROWTH, _ITERATIONS_PER_EFFORT, _RERUN_SHARE = 1.0, 2.0, 2000, 0.3
# The first run's share where counts come first. Only the heuristic lowers them, and the bound depends on them.
_RANKED_SHARE = 0.3
# By count: its key in the statistics, and its name.
_COUNTS = ("fewest_unserved", "unserved customers"), ("fewest_moves", "moves"), ("fewest_routes", "routes")


class _Search(NamedTuple):
    """A tree, and all that it needs of a context."""

    incumbent: Goal
    meter: Meter
    transcript: None = None


class DayAttempt(Attempt):
    incumbent: RankedIncumbent
    _problem: DayProblem

    def __init__(self, problem: DayProblem, meter: Meter, approach: Approach) -> None:
        super().__init__(problem, meter, approach)
        self.incumbent = RankedIncumbent(problem, meter.budget)
        self._fewest = [0, 0, 0]  # of each count, among the plans that have the least of those before it
        self._fewest[0] = hopeless_count(problem.instance)
        self._goal: Goal | None = None  # of the tree for the cost
        self._models: list[DayModel] = []
        self._nodes, self._tree_bound, self._most_unserved = 0, 0.0, problem.size
        if has_priorities(problem.instance):
            self._quick_share = _RANKED_SHARE

    @property
    def _bound(self) -> float:
        if self._goal is not None:  # A bound stays true when the rank improves, as fewer plans are left.
            self._tree_bound = max(self._tree_bound, min(self._trees[0].bound, self._goal.cutoff))
        return max(self._bound_without_lp, self._tree_bound)

    @property
    def _open_count(self) -> int | None:
        incumbent = self.incumbent
        if incumbent.routes is None:
            return None
        if (unserved := incumbent.counts[0]) < self._most_unserved:
            self._most_unserved = unserved
            self._simple_bound = self._rival_bound = day_bound(self._problem, unserved)
            if self._problem.instance.objective == "vehicles":
                self._fewest[2] = day_routes(self._problem, unserved)
        return next((k for k, count in enumerate(incumbent.counts) if count > self._fewest[k]), None)

    def _stages(self) -> tuple[bool, bool]:
        # No verifier follows its trees.
        searchable = self._problem.size <= MOST_DAY_NODES and not self._proving
        return self._problem.instance.customer_count >= _FEWEST_FOR_ASCENT or not searchable, searchable

    def _new_dual(self) -> DualBound:
        (unserved, _, routes), known = self.incumbent.counts, self.incumbent.routes is not None
        limited = known and self._problem.instance.objective == "vehicles" and self._open_count in (None, 2)
        return DualBound(
            self._problem,
            routes if limited else self._problem.max_routes,
            self._meter,
            lambda: 0.0 if self._proving else max(self._rival_bound, self._tree_bound),
            provable=self._proving,
            most_unserved=unserved if known and self._problem.instance.allow_unserved else None,
        )

    def _only_cost_is_open(self) -> bool:
        return self._open_count is None

    def _needs_no_search(self) -> bool:
        only_cost, settled = self._only_cost_is_open(), self._settled()
        if not only_cost and self.stopped_by == "gap":
            self.stopped_by = None
        return only_cost and settled

    def search(self, threads: int, *, with_heuristic: bool) -> Iterator[bool]:
        from vrpkit.exact.day.formulation import Aim, Formulation
        from vrpkit.exact.day.goal import COUNT_MARGIN, Goal
        from vrpkit.exact.day.model import DayModel
        from vrpkit.exact.tree.search import Tree

        meter, incumbent, day = self._meter, self.incumbent, Formulation(self._problem)
        if self._approach.pool is not None:
            log.warning(
                "The search for these rules has no subtrees to give to workers, so it runs in this process."
            )

        def plant(goal: Goal) -> Tree:
            self._models.append(DayModel(day, goal, meter))
            context = cast("Context", _Search(goal, meter))
            # The bounds on a count are mostly tied, and it is a plan that is missing.
            return Tree(
                context, self._models[-1], depth_first=self._approach.depth_first or goal.aim != Aim.COST
            )

        counting: tuple[int, Tree] | None = None
        lead, due = 0.0, meter.effort + _FIRST_RERUN
        while not self._needs_no_search():
            count = self._open_count
            most = self._limits(3 if count is None else count + 1)
            if self._goal is None or self._goal.outdated or self._goal.most != most:
                self._nodes += sum(tree.nodes for tree in self._trees)
                self._goal = Goal(incumbent, Aim.COST, {Aim(k): limit for k, limit in most.items()})
                self._trees = [plant(self._goal)]
            if count is None:
                counting = None
            elif counting is None or counting[0] != count:
                before = {Aim(k): limit for k, limit in self._limits(count).items()}
                counting = count, plant(Goal(incumbent, Aim(count), before))
            costing, effort = self._trees[0], meter.effort
            rests = costing.finished or incumbent.closes(self._bound)
            meter.budget.report(costing.model.name)
            if counting and not counting[1].finished and (rests or lead <= 0):
                count, tree = counting
                nodes = tree.nodes
                tree.step()
                proven = math.ceil(min(tree.bound - COUNT_MARGIN / 2, incumbent.counts[count]))
                self._fewest[count] = max(self._fewest[count], proven)
                self._nodes, lead = self._nodes + tree.nodes - nodes, lead + meter.effort - effort
            elif not rests:
                costing.step()
                lead -= _COUNTING_SHARE * (meter.effort - effort) * bool(counting)
            else:
                self.stopped_by = "size" if any(model.too_large for model in self._models) else None
                return
            self._catch_up(threads)
            if with_heuristic and meter.effort >= due and not self._needs_no_search():
                part = meter.budget.part(_RERUN_SHARE * meter.budget.remaining)
                iterations, rng = int(_ITERATIONS_PER_EFFORT * due), int(meter.rng.integers(1 << 30))
                self._run_heuristic(part, iterations, rng, threads)
                due = _RERUN_GROWTH * meter.effort
            yield True

    def _catch_up(self, threads: int) -> None:
        meter, small = self._meter, self._problem.instance.customer_count < _FEWEST_FOR_RACE
        allowed = meter.seconds.get("pricing", 0.0)
        rooted = self._trees[0].root_bound is not None or self._trees[0].finished
        if small or allowed < _HEAD_START or (rooted and self._bound > self._bound_without_lp):
            return
        dual = self._dual = self._dual or self._new_dual()
        least = 0.0 if rooted else _LEAST_ASCENT
        while not dual.finished and (dual.effort < least or meter.seconds.get("lagrangian", 0.0) < allowed):
            with meter.doing("lagrangian"):
                ended = dual.step(threads)
            if ended and self._needs_no_search():
                return

    def outcome(self) -> Finding:
        count, outcome = self._open_count, super().outcome()
        statistics = outcome.statistics
        statistics["nodes"] += self._nodes
        if outcome.routes is None:
            return outcome
        for k in self._limits(3 if count is None else count + 1):
            statistics[_COUNTS[k][0]] = self._fewest[k]
        if count is None:
            return outcome
        statistics["stopped_by"] = statistics["stopped_by"] or "precision"
        log.warning(
            "The number of %s is %d, and only %d are proven necessary. The bound and the gap are about plans with "
            "no more %s.",
            _COUNTS[count][1],
            self.incumbent.counts[count],
            self._fewest[count],
            listed([_COUNTS[k][1] for k in self._limits(count + 1)], "or"),
        )
        return replace(outcome, optimal=False)

    def _limits(self, number: int) -> dict[int, int]:
        """Of the first so many counts, those that matter, as the best plan has them."""
        instance, incumbent = self._problem.instance, self.incumbent
        moves = instance.kept is not None and instance.kept.change_cost is None
        matter = instance.allow_unserved, moves, instance.objective == "vehicles"
        return {k: incumbent.counts[k] for k in range(number) if matter[k] and incumbent.routes is not None}
