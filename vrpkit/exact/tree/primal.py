"""Better plans during a proof: the heuristic, restarted from rounded LP points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vrpkit.cuts.walks import Flow, Walks
from vrpkit.model.distance import Floats
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.vehicle_types import Fleet
from vrpkit.search.solve import find_plan

if TYPE_CHECKING:
    from vrpkit.exact.tree.context import Context

# The heuristic's share of all effort: at first, and at least as its runs fail to improve the plan.
_FIRST_SHARE, _LEAST_SHARE, _FADING = 0.2, 0.06, 0.93
# Iterations per customer of a run, and its starting temperature relative to a run from nothing.
_ITERATIONS_PER_CUSTOMER = 300
_HEATS = 0.1, 0.3, 0.05, 0.6
_WORK_PER_ITERATION = 3500
# An iteration on expected cost takes about as long as so many others.
UNCERTAIN_ITERATION = 10


class PrimalSearch:
    def __init__(self, context: Context, threads: int, *, seasoned: bool = False) -> None:
        """If `seasoned`, others have tried to improve the plan before."""
        self._context, self._threads = context, threads
        self._share = _LEAST_SHARE if seasoned else _FIRST_SHARE
        self._due, self._runs = context.meter.effort + 0.2, 0

    def run_if_due(self) -> None:
        context, meter, incumbent = self._context, self._context.meter, self._context.incumbent
        if meter.effort < self._due or context.hint is None:
            return
        with meter.doing("heuristic"):
            iterations, before = _ITERATIONS_PER_CUSTOMER * context.size, incumbent.cost
            problem, rng = context.problem, int(meter.rng.integers(1 << 30))
            start = rounded_plan(problem, *context.hint, meter.rng)
            if isinstance(problem, Fleet):
                start, problem = problem.outward(start), problem.whole
            outcome = find_plan(
                problem,
                meter.budget,
                iterations=iterations // (UNCERTAIN_ITERATION if context.problem.uncertain else 1),
                rng=rng,
                threads=self._threads,
                start=start,
                heat=_HEATS[self._runs % len(_HEATS)],
            )
            if outcome.routes is not None:
                incumbent.offer(outcome.routes)
            self._runs += 1
            self._share = (
                _FIRST_SHARE if incumbent.cost < before else max(_LEAST_SHARE, self._share * _FADING)
            )
            started = meter.effort
            meter.work(iterations * _WORK_PER_ITERATION)
            self._due = started + (meter.effort - started) / self._share


def rounded_plan(problem: Problem, walks: Walks, values: Floats, rng: np.random.Generator) -> Routes:
    """Routes near an LP point, with some chance in them. They may miss customers or break limits."""
    if walks.nodes[walks.starts[:-1]].any() or walks.nodes[walks.starts[1:] - 1].any():
        return _from_edges(problem, Flow.along(problem.size, walks, values), rng)
    routes: Routes = []
    served: set[int] = set()
    need_of = problem.charges.need_of.tolist() if isinstance(problem, Fleet) else range(problem.size)
    for k in np.argsort(-values * rng.uniform(0.5, 1.0, len(values))).tolist():
        whole = walks.route(k)
        route = [node for need, node in {need_of[node]: node for node in whole}.items() if need not in served]
        if 4 * len(route) >= 3 * len(whole) and len(routes) < problem.max_routes:
            routes.append(route)
            served.update(need_of[node] for node in route)
    return routes


def _from_edges(problem: Problem, flow: Flow, rng: np.random.Generator) -> Routes:
    """Chain customers along the fullest arcs as long as a vehicle holds them."""
    path_of = {node: [node] for node in range(1, problem.size)}
    for arc in np.argsort(-flow.amounts * rng.uniform(0.7, 1.0, len(flow.amounts))).tolist():
        tail, head = int(flow.tails[arc]), int(flow.heads[arc])
        if not tail or not head or (first := path_of[tail]) is (second := path_of[head]):
            continue
        if problem.symmetric:
            first, second = (
                first[:: 1 if first[-1] == tail else -1],
                second[:: 1 if second[0] == head else -1],
            )
        if (
            first[-1] == tail
            and second[0] == head
            and problem.demand[joined := first + second].sum() <= problem.capacity
        ):
            path_of.update(dict.fromkeys(joined, joined))
    paths = [path for node, path in path_of.items() if path[0] == node]
    return sorted(paths, key=lambda path: -problem.demand[path].sum())[: problem.max_routes]
