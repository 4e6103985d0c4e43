"""The LP of one node of a working day, and the bound that any duals of it give.

Artificial columns keep the LP feasible. They are no part of a bound, which holds for plans whatever the duals are.
"""

from collections.abc import Sequence

import numpy as np

from vrpkit.exact.day.formulation import Formulation, Objective
from vrpkit.exact.day.labels import TOLERANCE
from vrpkit.exact.day.rows import AmountRow, Columns, Prices, Row
from vrpkit.lp.program import Solution, Sparse
from vrpkit.lp.solver import new_program
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

# A bound is lowered by this fraction of the size of its terms, which is far more than their round-off.
_ROUND_OFF = 1e-13
_SOLVE_SLICE = 0.6  # seconds
_MOST_ITERATIONS = 1 << 30
# A variable with a smaller value is not in the solution.
NOTHING = 1e-8
_WORK_PER_ROW = 2e4


class DayMaster:
    def __init__(
        self,
        day: Formulation,
        objective: Objective,
        rows: Sequence[Row],
        upper: Floats,
        scale: float,
        artificial_cost: float,
        meter: Meter,
    ) -> None:
        """`upper` limits the variables other than routes."""
        self._day, self._objective, self._upper, self._scale, self._meter = (
            day,
            objective,
            upper,
            scale,
            meter,
        )
        self.rows: list[Row] = []
        self.columns = Columns.none(day.size)
        self._extras = np.zeros((0, len(upper)))  # rows × variables
        self.artificial_cost = artificial_cost
        # Each of the first rows that nothing would break has its own artificial column. Later ones share the last.
        needy = [place for place, row in enumerate(rows) if row.lower > 0]
        self._artificials = len(needy) + 1
        self._first = len(upper) + self._artificials
        self._program = new_program()
        costs = np.append(objective.extras, np.full(self._artificials, artificial_cost))
        limits = np.append(upper, np.full(self._artificials, np.inf))
        self._program.add_columns(costs * scale, limits, Sparse.empty(self._first))
        own = np.zeros((len(rows), self._artificials))
        own[needy, np.arange(len(needy))] = 1.0
        self.add_rows(rows, own)
        self.value = self.artificial = 0.0
        self.values = self.extra_values = self.duals = self.reduced_costs = np.zeros(0)

    def add_rows(self, rows: Sequence[Row], artificials: Floats | None = None) -> None:
        self._extras = np.vstack([self._extras, self._write(rows, artificials)])
        self.rows += rows

    def add_columns(self, columns: Columns) -> None:
        objective = self._objective
        costs = objective.weight * columns.costs + (objective.visits[columns.seats] * columns.visits).sum(
            axis=1
        )
        entries = _sparse(np.array([row.of(columns) for row in self.rows]).T)
        self._program.add_columns(costs * self._scale, np.full(len(costs), np.inf), entries)
        self.columns, self._primal = Columns.joined([self.columns, columns]), True
        self._meter.work(_WORK_PER_ROW * len(self.rows))

    def drop_columns(self, which: np.ndarray) -> None:
        self._program.remove_columns((np.flatnonzero(which) + self._first).astype(np.int32))
        self.columns, self._primal = self.columns.take(~which), False

    def raise_artificial_cost(self, factor: float) -> None:
        self.artificial_cost *= factor
        for column in range(len(self._upper), self._first):
            self._program.set_cost(column, self.artificial_cost * self._scale)
        self._primal = True

    def solve(self) -> None:
        solution = self._run()
        self.value = solution.objective / self._scale
        self.extra_values, artificials, self.values = np.split(
            solution.values, [len(self._upper), self._first]
        )
        self.artificial = float(artificials.sum())
        self.reduced_costs = solution.reduced_costs[self._first :] / self._scale
        duals = np.where(np.isfinite(solution.duals), solution.duals / self._scale, 0.0)
        limits = np.where(duals > 0, [row.lower for row in self.rows], [row.upper for row in self.rows])
        self.duals = np.where(np.isfinite(limits), duals, 0.0)
        self._limits = np.where(np.isfinite(limits), limits, 0.0)

    def probe(self, rows: Sequence[Row]) -> float:
        """The value with more rows and no more columns. It is no bound."""
        basis = self._program.basis()
        self._write(rows, None)
        value = self._run().objective / self._scale
        self._program.remove_rows(np.arange(len(self.rows), len(self.rows) + len(rows), dtype=np.int32))
        self._program.set_basis(basis)
        return value

    def prices(self) -> Prices:
        prices = Prices(len(self._day.seats), self._day.size)
        for row, dual in zip(self.rows, self.duals.tolist(), strict=True):
            if dual:
                row.charge(dual, prices)
        return prices

    def bound(self, least: Sequence[float]) -> float:
        """y·b, and the most that the variables can take off. `least` is the lowest reduced cost for each seat."""
        reduced = self._objective.extras - self.duals @ self._extras
        gains, left = [float(np.minimum(reduced, 0.0) @ self._upper)], self._day.problem.max_routes
        for cost, most in sorted(zip(least, (seats.most for seats in self._day.seats), strict=True)):
            gains.append(cost * min(most, left))
            left -= min(most, left)
        sizes = np.abs(self.duals) @ (np.abs(self._limits) + 1) + abs(sum(gains)) + self._objective.constant
        # The checker lets a load pass its capacity by a hair, and an amount miss its demand.
        amounts = self.duals @ [isinstance(row, AmountRow) for row in self.rows]
        return float(self.duals @ self._limits + sum(gains) - _ROUND_OFF * sizes - 2 * TOLERANCE * amounts)

    def support(self) -> tuple[Columns, Floats]:
        used = self.values > NOTHING
        return self.columns.take(used), self.values[used]

    def _write(self, rows: Sequence[Row], artificials: Floats | None) -> Floats:
        """Returns their coefficients on the variables other than routes."""
        lower, upper = np.array([(row.lower, row.upper) for row in rows], dtype=np.float64).T
        extras = np.zeros((len(rows), len(self._upper)))
        for place, row in enumerate(rows):
            extras[place, list(row.extras)] = list(row.extras.values())
        if artificials is None:
            artificials = np.zeros((len(rows), self._artificials))
            artificials[:, -1] = lower > 0
        matrix = np.hstack([extras, artificials, np.array([row.of(self.columns) for row in rows])])
        self._program.add_rows(lower, upper, _sparse(matrix))
        self._primal = False
        self._meter.work(_WORK_PER_ROW * len(rows))
        return extras

    def _run(self) -> Solution:
        with self._meter.doing("lp"):
            while True:
                solution = self._program.solve(
                    primal=self._primal, seconds=_SOLVE_SLICE, iterations=_MOST_ITERATIONS
                )
                self._meter.work(5e5 + (30 + 2 * solution.iterations) * self._program.entry_count())
                if solution.finished:
                    return solution


def _sparse(matrix: Floats) -> Sparse:
    """A vector for each of its rows."""
    vectors, indices = np.nonzero(matrix)
    starts = np.searchsorted(vectors, np.arange(len(matrix) + 1))
    return Sparse(starts.astype(np.int32), indices.astype(np.int32), matrix[vectors, indices])
