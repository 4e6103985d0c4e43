"""One relaxation, solved until neither a column nor a cut is found, for comparing bounds.

Separation is heuristic, so a stronger relaxation need not give a higher bound by itself. It does here, because
it passes through the weaker ones: the master is solved without cuts first, families of cuts join in stages,
and `combined` begins each stage with the cuts on which the edge model ended it.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vrpkit.cuts.families import SEPARATORS
from vrpkit.errors import InputError
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.costs.simple_bounds import entry_bound
from vrpkit.exact.root.cut_rounds import EDGE_LIMITS, RANK1, CutAccount, stages, violated_cuts
from vrpkit.exact.root.relaxations import Edges, ElementaryRoutes, NgRoutes, QRoutes
from vrpkit.exact.tree.context import Context
from vrpkit.exact.tree.relaxation import Row
from vrpkit.exact.tree.search import Node
from vrpkit.exact.tree.sizes import most_nodes
from vrpkit.pricing.labeling import TooHeavy
from vrpkit.pricing.q_loads import whole_loads
from vrpkit.problem.plain import Problem
from vrpkit.runtime.budget import Budget, Stop, log
from vrpkit.runtime.meter import Meter, OutOfMemory

# The longest cycle that each kind of q-route is without.
Q_ROUTE_CYCLES = {"q2": 2, "q3": 3, "q4": 4}

# A bound has converged if it is within this fraction of the LP's value.
_CONVERGED = 1e-6
# A cut leaves the LP after being slack in more rounds than this.
_PATIENCE = 2
# The bound that needs no LP is lowered by this fraction, for the round-off of its sum.
_ROUND_OFF = 1e-12


class RootBound(NamedTuple):
    bound: float  # infinite if there is no plan
    statistics: dict[str, Any]


def root_bound(
    problem: Problem,
    budget: Budget,
    relaxation: str,
    pricing: str | None = None,
    families: Sequence[str] = (),
    *,
    memory_limit: float = 4e9,
    rng: int = 0,
) -> RootBound:
    """The bound is true however the run ends."""
    families = sorted(families, key=[*SEPARATORS, RANK1].index)
    root = _Root(problem, Meter(budget, memory_limit, rng), families, rng)
    stopped_by = cause_of_stop(
        lambda: root.solve(relaxation, pricing) if problem.size > 1 else None, root.meter
    )
    infeasible = root.infeasible or problem.min_routes > problem.max_routes
    statistics = {
        "converged": infeasible or stopped_by is None,
        "stopped_by": None if infeasible else stopped_by,
        "cuts": root.account.statistics(),
        "seconds": root.meter.split(),
        **sum((context.counts for context in root.contexts), Counter[str]()),
    }
    return RootBound(math.inf if infeasible else float(root.node.bound), statistics)


def cause_of_stop(solve: Callable[[], str | None], meter: Meter) -> str | None:
    """Run it, and return what kept it from converging: its own answer, or the limit that it met."""
    try:
        return solve()
    except (OutOfMemory, MemoryError, TooHeavy):
        log.warning(
            "The run stopped at the memory limit of %.3g GB. The bound holds.", meter.memory_limit / 1e9
        )
        return "memory"
    except Stop:
        return "interrupt" if meter.budget.interrupted else "time"


class _Root:
    def __init__(self, problem: Problem, meter: Meter, families: Sequence[str], rng: int) -> None:
        self._problem, self._families, self._rng = problem, families, rng
        self.meter, self.account, self.node = meter, CutAccount(families), Node(None)
        self.contexts: list[Context] = []

    @property
    def infeasible(self) -> bool:
        """Whether the bound has passed what any plan could cost."""
        bound = self.node.bound
        return bound == math.inf or any(context.incumbent.closes(bound) for context in self.contexts)

    def solve(self, relaxation: str, pricing: str | None) -> str | None:
        """Raise the node's bound, and return what kept it from converging."""
        problem, meter = self._problem, self.meter
        if relaxation == "flow":
            return self._solve_flow()
        if problem.size > (most := most_nodes(meter, routes=relaxation != "edges")):
            raise InputError(
                f"The {relaxation} relaxation has room for {most:,} nodes within the memory limit, and this "
                f"instance has {problem.size:,}. Use --relaxation lagrangian, which takes any size."
            )
        loads = whole_loads(problem) if pricing in Q_ROUTE_CYCLES else None
        # No relaxation is weaker than this, so even a run that is stopped at once has a bound.
        self.node.raise_bound(entry_bound(problem) * (1 - _ROUND_OFF))
        on_arcs = [family for family in self._families if family != RANK1]
        inherited: dict[tuple[str, ...], list[Row]] = {}
        if relaxation != "routes":
            meter.budget.report("edges")
            edges = Edges(self._fresh_context())
            for stage in [(), *stages(on_arcs)]:
                self._exhaust(edges, stage)
                if not self.infeasible:
                    duals = edges.duals.tolist()
                    inherited[stage] = [row for row, dual in zip(edges.rows, duals, strict=True) if dual]
            if relaxation == "edges" or self.infeasible:
                return self._shortfall(edges)
        meter.budget.report(relaxation)
        context = self._fresh_context()
        master: NgRoutes
        if loads is not None:
            master = QRoutes(context, loads, Q_ROUTE_CYCLES[str(pricing)])
        else:
            master = ElementaryRoutes(context) if pricing == "elementary" else NgRoutes(context)
        self._exhaust(master, ())
        limits = (EDGE_LIMITS,) if relaxation == "combined" and problem.symmetric else ()
        for stage in stages(self._families) or ([()] if limits else []):
            present = {row.key for row in master.rows}
            cuts = [row for row in inherited.get(stage, []) if row.family not in ("degree", "fleet")]
            master.add_rows([cut for cut in cuts if cut.key not in present])
            self._exhaust(master, (*limits, *stage))
        if pricing == "elementary" and not self.infeasible and not master.support()[0].elementary().all():
            return "neighbourhoods"
        return self._shortfall(master)

    def _solve_flow(self) -> str | None:
        from vrpkit.exact.compact.flow import flow_bound

        budget = self.meter.budget
        budget.report("flow")
        bound, converged = flow_bound(self._problem, self.meter)
        self.node.raise_bound(bound)
        if converged:
            return None
        return "interrupt" if budget.interrupted else "time" if budget.expired else "precision"

    def _fresh_context(self) -> Context:
        """With an empty pool and the first random numbers, an LP takes the same steps whatever ran before it."""
        self.meter.rng = np.random.default_rng(self._rng)
        self.contexts.append(Context(self._problem, Incumbent(self._problem, self.meter.budget), self.meter))
        return self.contexts[-1]

    def _exhaust(self, relaxation: Edges | NgRoutes, families: Sequence[str]) -> None:
        """Solve and separate in turn until these families find nothing."""
        context, before = relaxation.context, -math.inf
        while not self.infeasible:
            relaxation.optimise(self.node)
            if self.infeasible or not _is_point(relaxation):
                return
            log.info(
                "%7.1f s  bound %.10g; the LP has %d rows and %d columns", self.meter.budget.elapsed,
                self.node.bound, len(relaxation.rows), relaxation.columns.size,
            )  # fmt: skip
            if not (cuts := violated_cuts(relaxation, families, self.account)):
                return
            if relaxation.objective > before + context.tolerance:  # else cuts could come and go for ever
                before = relaxation.objective
                relaxation.purge_cuts(_PATIENCE)
            relaxation.add_rows(cuts)
            context.counts["cut_rounds"] += 1

    def _shortfall(self, relaxation: Edges | NgRoutes) -> str | None:
        """The LP's value is no bound, but a bound that reaches it can go no higher."""
        objective, context = relaxation.objective, relaxation.context
        reached = objective - self.node.bound <= _CONVERGED * objective + context.size * context.tolerance
        return None if reached and _is_point(relaxation) else "precision"


def _is_point(relaxation: Edges | NgRoutes) -> bool:
    """Whether the solution does without the artificial column."""
    return relaxation.artificial < _CONVERGED
