"""One attempt to close the gap: the first plan, the search of the trees, and the outcome.

The models are imported only after the first heuristic run, so that the first plan does not wait for them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import IO, TYPE_CHECKING, Any

from vrpkit.exact.checkpoints.saved import PORTABLE, SavedSearch, SavedTree, with_places, with_traces
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.costs.simple_bounds import simple_bound
from vrpkit.exact.large import DualBound
from vrpkit.exact.methods import Approach, ascends, lp_fits, new_context, new_tree, tree_methods, tree_pays
from vrpkit.exact.sharing import Improve, Sharing
from vrpkit.exact.tree.primal import UNCERTAIN_ITERATION, PrimalSearch
from vrpkit.formats.text.files import FilePath
from vrpkit.model.instance import Instance
from vrpkit.problem.day import DayProblem
from vrpkit.problem.finding import Finding
from vrpkit.problem.plain import Problem
from vrpkit.rules.features import DAY, FEATURES, is_day
from vrpkit.rules.support import proof_obstacle
from vrpkit.runtime.budget import Budget, Stop, log, relative_gap
from vrpkit.runtime.meter import Meter
from vrpkit.search.solve import find_plan

if TYPE_CHECKING:
    from vrpkit.exact.evidence.transcript import Transcript
    from vrpkit.exact.tree.context import Context
    from vrpkit.exact.tree.search import Tree

# The first heuristic run: iterations per customer squared, and its share of the time at most.
_FIRST_ITERATIONS, _FIRST_SHARE = 20, 0.2
# From a seed, it is this many times shorter.
_WITH_SEED = 4
# A run that ends with less than this share of its time left has ended by the clock.
_NO_TIME = 0.05
_ITERATIONS_PER_SECOND = 200_000  # on a slow machine
_DAY_ITERATIONS_PER_SECOND = 5000
_LONGEST_FIRST_SECONDS = 600


class Attempt:
    reports = True  # whether its plans and bounds are the run's
    # The first heuristic run's share of the time where the Lagrangian bound follows and no tree.
    _quick_share = 0.05

    def __init__(self, problem: Problem, meter: Meter, approach: Approach) -> None:
        self._problem, self._meter, self._approach = problem, meter, approach
        self.incumbent = Incumbent(problem, meter.budget if self.reports else None)
        self.stopped_by: str | None = None
        self._simple_bound = simple_bound(problem)
        # What the Lagrangian bound has to pass. An earlier run's bound does not count, as the ascent gets there again.
        self._rival_bound = self._simple_bound
        self._baseline: dict[str, Any] = {}
        self._context: Context | None = None
        self._trees: list[Tree] = []
        self._transcript: Transcript | None = None
        self._resting: list[SavedTree] = []  # an earlier run's trees, until the search takes them up
        self._scale: float | None = None
        self._dual: DualBound | None = None
        self._proving = False

    def keep_transcript(self) -> None:
        """Where no verifier could follow a tree, none is searched."""
        self._proving, self._rival_bound = True, 0.0  # A proof has no use for a bound that it cannot state.
        if proof_obstacle(self._problem.instance):
            return
        from vrpkit.exact.evidence.bounds import without_lp
        from vrpkit.exact.evidence.transcript import Transcript

        first = without_lp(self._problem, self.incumbent.ceiling)
        self._transcript = Transcript(self._problem.instance, first)
        self._simple_bound = self._rival_bound = first.bound

    def write(self, path: FilePath, outcome: Finding, instance: Instance) -> dict[str, Any] | None:
        """Returns what the file proves, or None if no place would take it."""
        from vrpkit.exact.evidence.writing import save_proof

        certificate = self._dual.certificate if self._dual else None
        return save_proof(path, instance, outcome, self.incumbent, self._transcript, certificate)

    def resume(self, earlier: SavedSearch, steps: IO[bytes]) -> None:
        """Raises `ValueError` if that search does not fit its own plan."""
        incumbent = self.incumbent
        if earlier.routes is not None and not incumbent.offer(earlier.routes):
            raise ValueError
        # Plans with more routes than it allowed were of no interest, given the plans that it knew.
        # A Lagrangian bound comes without what proves it, so a run that writes a proof must reach it again.
        if not (self._proving and ascends(self._problem, self._approach.method, self._meter)):
            self._simple_bound = max(self._simple_bound, earlier.bound)
        trees = with_traces(earlier, steps, self._transcript)
        # Its trees know nothing of plans beyond their cutoff.
        if incumbent.most_routes == earlier.most_routes and incumbent.settle_for(earlier.cutoff):
            self._resting, self._scale = trees, earlier.scale

    def saved(self) -> SavedSearch:
        from vrpkit.exact.checkpoints.trees import saved_tree

        incumbent = self.incumbent
        trees = self._resting or [saved_tree(tree) for tree in self._trees if tree.model.name in PORTABLE]
        trees, traces = with_places(trees, self._transcript)
        bound = min(self._bound, incumbent.cutoff)
        return SavedSearch(
            incumbent.routes, bound, incumbent.cutoff, incumbent.most_routes, self._scale, trees, traces
        )

    def copy_steps(self, stream: IO[bytes]) -> None:
        if self._transcript:
            self._transcript.copy_steps(stream)

    @property
    def _bound(self) -> float:
        return max([self._bound_without_lp, *(tree.bound for tree in self._trees)])

    @property
    def _bound_without_lp(self) -> float:
        return max(self._simple_bound, self._dual.bound if self._dual else 0.0)

    def run(self, iterations: int | None, rng: int, threads: int) -> Iterator[bool]:
        """Pauses after the first plan and after every step."""
        if self._needs_no_search():
            return
        meter, (ascent, searchable) = self._meter, self._stages()
        if iterations != 0 and not self._resting:
            share = _FIRST_SHARE if searchable else self._quick_share if ascent else 1.0
            self._first_plan(iterations, rng, threads, share)
            yield True
        if ascent and not self._needs_no_search():
            improve = partial(self._improve, rng) if iterations is None and not self._resting else None
            yield from self._ascend(threads, improve, before_tree=searchable)
        if searchable:
            meter.budget.check()
            yield from self.search(threads, with_heuristic=iterations != 0)
        elif not self._needs_no_search():
            if self._dual is None or self._dual.out_of_memory:
                log.warning(
                    "The instance is too large for the memory limit, so the bound may be a simple one."
                )
            elif meter.budget.remaining < _NO_TIME * meter.budget.elapsed:
                raise Stop
            self.stopped_by = self.stopped_by or "size"

    def _stages(self) -> tuple[bool, bool]:
        """Whether the Lagrangian bound runs, and whether a tree does."""
        problem, meter, method = self._problem, self._meter, self._approach.method
        ascent = ascends(problem, method, meter) and (not self._resting or self._proving)
        searchable = lp_fits(problem, method, meter) and not (self._proving and self._transcript is None)
        ascent = ascent or (self._proving and self._transcript is None)
        if ascent and not self._resting:
            searchable = searchable and tree_pays(problem, method, meter)
        return ascent, searchable

    def _new_dual(self) -> DualBound:
        return DualBound(
            self._problem,
            self.incumbent.most_routes,
            self._meter,
            lambda: self._rival_bound,
            provable=self._proving,
        )

    def _ascend(self, threads: int, improve: Improve | None, *, before_tree: bool) -> Iterator[bool]:
        self._dual = self._new_dual()
        sharing = Sharing(
            self._dual,
            self._meter,
            threads,
            self._approach.gap > 0,
            self._needs_no_search,
            lambda: self.incumbent.cost,
            improve,
        )
        return sharing.before_tree() if before_tree else sharing.to_the_end()

    def _improve(self, rng: int, run: int, threads: int, share: float) -> None:
        """A run of the heuristic, which ends once a plan that it reports is within the gap."""
        budget, gap = self._meter.budget, self._approach.gap
        may_end = not self._approach.ranks and self._only_cost_is_open()

        def is_enough() -> bool:
            self._report(bound := self.incumbent.stated(self._bound))
            cost = budget.progress.cost
            return cost is not None and may_end and cost - bound <= gap * cost

        self._run_heuristic(budget.part(share * budget.remaining, is_enough), None, rng + run, threads)

    def _only_cost_is_open(self) -> bool:
        return True

    def _needs_no_search(self) -> bool:
        return self._settled()

    def search(self, threads: int, *, with_heuristic: bool) -> Iterator[bool]:
        """Pauses after every step."""
        from vrpkit.exact.checkpoints.trees import restored_tree
        from vrpkit.exact.tree.portfolio import Portfolio

        problem, meter, scale = self._problem, self._meter, self._scale if self._resting else None
        self._context = context = new_context(problem, self.incumbent, meter, self._transcript, scale)
        if self._dual:
            self._dual.hand_over(context)
        start = partial(new_tree, context, self._approach)
        resumed = [restored_tree(tree, start) for tree in self._resting]
        methods = tree_methods(problem, self._approach.method, meter)
        portfolio = Portfolio(methods, start, self._bound_without_lp, resumed)
        self._trees, self._resting, self._scale = portfolio.trees, [], context.scale
        primal = PrimalSearch(context, threads)
        while not self._settled() and (tree := portfolio.next_tree()):
            self._meter.budget.report(tree.model.name)
            tree.step()
            if with_heuristic and not self._settled():
                primal.run_if_due()
            yield True

    def _first_plan(self, iterations: int | None, rng: int, threads: int, share: float) -> None:
        problem, budget = self._problem, self._meter.budget
        seconds = budget.remaining * share
        if iterations is None:
            slowness = UNCERTAIN_ITERATION if problem.uncertain else 1
            planned = (
                _FIRST_ITERATIONS * max(problem.size, 10) ** 2 // (_WITH_SEED if self.incumbent.routes else 1)
            )
            # A run that the clock would cut short before it has cooled down follows the clock instead.
            # Without a clock, a large instance gets the heuristic's own default.
            pace = _DAY_ITERATIONS_PER_SECOND if isinstance(problem, DayProblem) else _ITERATIONS_PER_SECOND
            fits = planned <= pace * min(seconds, _LONGEST_FIRST_SECONDS)
            iterations = planned // slowness if fits else None
        else:
            seconds = math.inf
        self._run_heuristic(budget.part(seconds), iterations, rng, threads)

    def _run_heuristic(self, budget: Budget, iterations: int | None, rng: int, threads: int) -> None:
        budget.report("heuristic")
        with self._meter.doing("heuristic"):
            outcome = find_plan(
                self._problem,
                budget,
                iterations=iterations,
                rng=rng,
                threads=threads,
                start=self.incumbent.routes,
            )
        if outcome.routes is not None:
            self.incumbent.offer(outcome.routes)
        self._baseline = {
            key: value for key, value in outcome.statistics.items() if key == "mean_demand_plan_cost"
        }

    def _report(self, bound: float) -> None:
        if self.reports:
            self._meter.budget.report(lower_bound=bound)

    def _settled(self) -> bool:
        incumbent, bound = self.incumbent, self._bound
        if incumbent.routes is None and incumbent.closes(bound):
            return True
        self._report(incumbent.stated(bound))
        if incumbent.closes(bound):
            return True
        if incumbent.routes is not None and self._approach.gap > 0 and self._within_gap(bound):
            self.stopped_by = "gap"
        return self.stopped_by is not None

    def _within_gap(self, bound: float) -> bool:
        """Ranks are no part of the cost of which the gap is a share."""
        cost, bound, ranks = self.incumbent.cost, self.incumbent.stated(bound), self._approach.ranks
        if ranks is None:
            return (relative_gap(cost, bound) or 0) <= self._approach.gap
        return ranks.shortfall(cost, bound) <= self._approach.gap * ranks.remainder(cost)

    def _left_out(self, by_duals: bool) -> list[str]:
        """The rules of a working day that a bound without an LP leaves out, if no tree has passed it."""
        instance = self._problem.instance
        if by_duals and self._dual and self._dual.bound > self._simple_bound:
            from vrpkit.lagrangian.bound import relaxed_rules

            return relaxed_rules(instance)
        if self._bound > self._simple_bound or self.incumbent.closes(self._bound):
            return []
        return [feature.name for feature in FEATURES if feature in DAY and feature.in_use(instance)]

    def outcome(self) -> Finding:
        incumbent, bound = self.incumbent, self._bound
        infeasible = incumbent.routes is None and incumbent.closes(bound)
        if self.stopped_by is None and not (infeasible or incumbent.is_optimal(bound)):
            self.stopped_by = "precision"
        leader = max(self._trees, key=lambda tree: tree.bound, default=None)
        statistics: dict[str, Any] = {
            "method": leader.model.name if leader else self._approach.method,
            "nodes": leader.nodes if leader else 0,
            "root_bound": leader.root_bound if leader else None,
            "stopped_by": self.stopped_by,
            "seconds": self._meter.split(),
            **self._baseline,
            **(self._context.counts if self._context else {}),
        }
        if self._dual:
            statistics["lagrangian"] = self._dual.statistics()
            if self._dual.bound >= bound or (not leader and incumbent.stated(self._dual.bound) >= bound):
                statistics["method"] = "lagrangian"
        for tree in self._trees:
            statistics |= tree.model.statistics()
        if is_day(self._problem.instance) and (
            relaxed := self._left_out(statistics["method"] == "lagrangian")
        ):
            statistics["relaxed"] = relaxed
        if infeasible:
            return Finding(infeasible=True, statistics=statistics)
        stated, optimal = incumbent.stated(bound), incumbent.is_optimal(bound)
        exact = not incumbent.tolerance
        if ranks := self._approach.ranks:
            if optimal and not exact and incumbent.routes is not None:
                # The search's own tolerance may reach into another rank.
                optimal = ranks.shortfall(incumbent.cost, stated) <= ranks.tolerance(incumbent.routes)
                if not optimal:
                    statistics["stopped_by"] = self.stopped_by or "precision"
            stated = ranks.restated(stated)
            if statistics["root_bound"] is not None:
                statistics["root_bound"] = ranks.restated(statistics["root_bound"])
            for ascent in statistics.get("lagrangian", {}).values():
                ascent["bound"] = ranks.restated(ascent["bound"])
            if "route_bounds" in statistics:
                roots = statistics["route_bounds"]
                statistics["route_bounds"] = {stage: ranks.restated(roots[stage]) for stage in roots}
        return Finding(incumbent.routes, stated, optimal, False, statistics, exact)
