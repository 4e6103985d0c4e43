"""Models small enough to write down: minimise c·x with 0 ≤ x ≤ u, rows between limits, and some x whole.

The bound of the relaxation is computed here, from duals that may be anything. The integer solve is CBC's own tree:
its solutions are checked against the model, but its bound is taken on trust.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vrpkit.budget import Budget, Stop
from vrpkit.lp import cbc_process
from vrpkit.lp.cbc_messages import Request, SolverFailed
from vrpkit.lp.program import Solution, Sparse
from vrpkit.lp.solver import new_program
from vrpkit.meter import OutOfMemory
from vrpkit.model.distance import Floats

# The solvers see costs scaled so that a typical one is about this, far above their absolute tolerances.
_TYPICAL_COST = 1 << 14
# A bound is lowered by this fraction of the size of its terms, which is far more than their round-off.
_ROUND_OFF = 1e-13
# A point may miss a row by this fraction of the size of its terms; a converged bound, the LP's value.
_TOLERANCE = 1e-6
# The LP solver returns to Python at least this often, in seconds.
_SOLVE_SLICE = 0.6
_MOST_ITERATIONS = 1 << 30


class CompactModel(NamedTuple):
    costs: Floats
    upper: Floats  # finite
    integer: NDArray[np.bool_]
    matrix: sparse.csr_array  # rows × columns
    row_lower: Floats  # −inf for none
    row_upper: Floats  # inf for none

    def admits(self, values: Floats) -> bool:
        """Whether a point is within all limits, whole or not."""
        activity, slack = self.matrix @ values, _TOLERANCE * (1 + abs(self.matrix) @ np.abs(values))
        rows = (activity >= self.row_lower - slack) & (activity <= self.row_upper + slack)
        margin = _TOLERANCE * (1 + self.upper)
        return bool(rows.all() and ((values >= -margin) & (values <= self.upper + margin)).all())


class RelaxedOutcome(NamedTuple):
    bound: float  # true even if not converged; inf where the duals show that there is no feasible point
    values: Floats  # the last point, feasible only if converged with a finite bound
    duals: Floats  # those behind the bound
    converged: bool


class IntegerOutcome(NamedTuple):
    values: Floats | None  # the best solution known, with whole numbers rounded
    bound: float  # on all solutions, and at most the cutoff
    optimal: bool
    infeasible: bool  # no solution is below the cutoff; without a cutoff, there is none at all
    stopped_by: str | None = None  # where neither is shown: "time", "interrupt", "memory" or "failure"

    def raise_if_stopped(self) -> None:
        """For a caller that cannot go on after an unfinished solve."""
        if self.stopped_by is not None:
            raise {"memory": OutOfMemory, "failure": SolverFailed}.get(self.stopped_by, Stop)


def solve_relaxation(model: CompactModel, budget: Budget) -> RelaxedOutcome:
    """It returns when the budget expires, and does not raise `Stop`."""
    values, duals = np.zeros(len(model.costs)), np.zeros(len(model.row_lower))
    if not len(values):
        return RelaxedOutcome(0.0 if model.admits(values) else math.inf, values, duals, True)
    bound, finished = _dual_bound(model, duals), False
    for solution in _simplex(model, budget):
        values, finished = solution.values, solution.finished
        if (reached := _dual_bound(model, solution.duals)) > bound:
            bound, duals = reached, solution.duals
    if finished and model.admits(values):
        size = np.abs(model.costs) @ np.abs(values) + _TYPICAL_COST / _cost_scale(model.costs)
        return RelaxedOutcome(bound, values, duals, bool(model.costs @ values - bound <= _TOLERANCE * size))
    if finished and (ray := _infeasibility(model, budget)) is not None:
        return RelaxedOutcome(math.inf, values, ray, True)
    return RelaxedOutcome(bound, values, duals, False)


def solve_integer(
    model: CompactModel,
    budget: Budget,
    *,
    cutoff: float | None = None,
    memory_limit: float = 4e9,
) -> IntegerOutcome:
    """The best solution below `cutoff`; one within CBC's tolerance of the cutoff may count as either side of it.

    CBC's process may take `memory_limit` bytes. It returns when the budget expires, and does not raise `Stop`.
    """
    cutoff = math.inf if cutoff is None else cutoff
    best = None if len(model.costs) else _solution(model, np.zeros(0), cutoff)
    cost = cutoff if best is None else 0.0
    bound, finished, stopped_by = _dual_bound(model, np.zeros(len(model.row_lower))), True, None
    if len(model.costs) and bound < cutoff:
        scale, (matrix, lower, upper, _) = _cost_scale(model.costs), _one_sided(model)
        columns = model.costs * scale, model.upper, model.integer
        request = Request(*columns, matrix, lower, upper, cutoff * scale, memory_limit)
        reply = cbc_process.solve(request, budget)
        found = _solution(model, reply.values, math.inf)
        if reply.values is not None and found is None:
            stopped_by = "failure"  # a tree that pruned with a false solution proves nothing
        else:
            bound, stopped_by = max(bound, min(reply.bound / scale, cutoff)), reply.stopped_by
            if found is not None and model.costs @ found < cost:
                best, cost = found, float(model.costs @ found)
        finished = stopped_by is None
    if finished:
        return IntegerOutcome(best, cost, best is not None, best is None)
    return IntegerOutcome(best, min(bound, cost), False, False, stopped_by)


def _dual_bound(model: CompactModel, duals: Floats) -> float:
    """y·b plus each negative reduced cost times its column's upper limit. The duals have their proper signs."""
    limits = np.where(duals > 0, model.row_lower, np.where(duals < 0, model.row_upper, 0.0))
    error = _ROUND_OFF * (np.abs(model.costs) + np.abs(duals) @ abs(model.matrix))
    reduced = np.minimum(model.costs - duals @ model.matrix - error, 0.0)
    terms = np.concatenate([duals * limits, reduced * model.upper])
    return float(terms.sum() - _ROUND_OFF * np.abs(terms).sum())


def _infeasibility(model: CompactModel, budget: Budget) -> Floats | None:
    """Duals that give the model without costs a positive bound, which no feasible model has.

    They come from minimising an artificial column that makes x = 0 feasible.
    """
    free = model._replace(costs=np.zeros(len(model.costs)))
    artificial = sparse.csr_array(np.clip(0.0, model.row_lower, model.row_upper)[:, None])
    widened = free._replace(
        costs=np.append(free.costs, 1.0),
        upper=np.append(free.upper, 2.0),
        matrix=sparse.hstack([model.matrix, artificial], format="csr"),
    )
    rays = (solution.duals for solution in _simplex(widened, budget))
    return next((ray for ray in rays if _dual_bound(free, ray) > 0), None)


def _simplex(model: CompactModel, budget: Budget) -> Iterator[Solution]:
    """The state after each slice of time, with duals in the model's own units and of the proper signs."""
    if budget.expired:
        return
    program, scale = new_program(), _cost_scale(model.costs)
    matrix, lower, upper, origins = _one_sided(model)
    nothing = Sparse(np.zeros(len(model.costs) + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
    program.add_columns(model.costs * scale, model.upper, nothing)
    program.add_rows(lower, upper, matrix)
    while not budget.expired:
        seconds = min(_SOLVE_SLICE, budget.remaining + 1e-3)
        solution = program.solve(primal=False, seconds=seconds, iterations=_MOST_ITERATIONS)
        duals = np.zeros(len(model.row_lower))
        np.add.at(duals, origins, np.where(np.isfinite(solution.duals), solution.duals / scale, 0.0))
        duals[~np.isfinite(np.where(duals > 0, model.row_lower, model.row_upper))] = 0.0
        yield solution._replace(duals=duals)
        if solution.finished:
            return
        budget.report()


def _one_sided(model: CompactModel) -> tuple[Sparse, Floats, Floats, np.ndarray]:
    """The rows with one limit each or two equal ones, as python-mip wants them, and the row that each came from."""
    lower, upper = model.row_lower, model.row_upper
    above, below = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & (lower != upper))
    origins = np.concatenate([above, below])
    rows = sparse.csr_array(model.matrix, dtype=np.float64)[origins]
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return (
        Sparse(rows.indptr, rows.indices, rows.data),
        np.concatenate([lower[above], np.full(len(below), -np.inf)]),
        np.concatenate([np.where(lower == upper, upper, np.inf)[above], upper[below]]),
        origins,
    )


def _cost_scale(costs: Floats) -> float:
    """A power of two, so that scaling is exact. Whole costs keep their unit above the tolerances where they can."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    scale = _TYPICAL_COST / float(np.median(sizes))
    if np.array_equal(sizes, np.rint(sizes)):
        scale = min(max(scale, 1.0), 1e3 * scale)
    return 2.0 ** round(math.log2(scale))


def _solution(model: CompactModel, values: Floats | None, cutoff: float) -> Floats | None:
    """The point with its whole numbers rounded, if that is a solution below the cutoff."""
    if values is None:
        return None
    values = np.where(model.integer, np.rint(values), values) + 0.0
    return values if model.admits(values) and model.costs @ values < cutoff else None
