"""Strong branching on sets and edges, for every model.

A candidate is a row that is whole in every plan and fractional at the LP point; the children hold it to
at most its floor and at least its ceiling. For a set that is x(δ(S)) = 2 or ≥ 4. Candidates are picked
by their record and their fractionality, then tried on the LP as it is, and the best few by the model.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vrpkit.cuts import support as sets
from vrpkit.cuts.arc_rows import ArcRow, ArcTable
from vrpkit.cuts.support import BOUNDARY, COUNT, DEMAND, BestSets, Subset, Support
from vrpkit.cuts.walks import Flow
from vrpkit.exact.tree.context import INTEGRALITY, Context
from vrpkit.exact.tree.relaxation import Relaxation
from vrpkit.exact.tree.search import Node
from vrpkit.runtime.jit import jit

# How many candidates keep their record, and how fractional one must be to be tried again.
_RECORDS = 200
_CLEARLY_FRACTIONAL = 0.15
# A side that gains nothing still counts as this fraction of the gap, so that the other side matters.
_LEAST_GAIN = 1e-3
_MOST_GROUPS = 60


class Split(NamedTuple):
    score: float
    sides: tuple[ArcRow, ArcRow]
    estimates: tuple[float, float]


def children_of(node: Node, state: Any, split: Split | None) -> list[Node]:
    sides = zip(split.sides, split.estimates, strict=True) if split else ()
    return [node.child(state, *side) for side in sides]


class Brancher:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._records: dict[Any, tuple[float, ArcRow]] = {}

    def choose(
        self,
        relaxation: Relaxation,
        candidates: int,
        iterations: int,
        finalists: int = 0,
        refine: Callable[[ArcRow], float] | None = None,
    ) -> Split | None:
        """The best way to split the LP's point, or None if it is whole."""
        with self._context.meter.doing("branching"):
            splits: list[Split] = []
            for row, value in self._candidates(relaxation, candidates):
                sides = row.between(upper=math.floor(value)), row.between(lower=math.ceil(value))
                splits.append(self._tried(relaxation, sides, lambda side: relaxation.probe(side, iterations)))
                self._record(row, splits[-1].score)
                if refine is None and min(splits[-1].estimates) >= self._context.incumbent.cutoff:
                    break
            splits.sort(key=lambda split: -split.score)
            if refine is not None and finalists > 1:
                refined: list[Split] = []
                for split in splits[:finalists]:
                    # More columns only lower the estimates.
                    if not refined or split.score > max(other.score for other in refined):
                        refined.append(self._tried(relaxation, split.sides, refine))
                splits = refined
            return max(splits, key=lambda split: split.score, default=None)

    def _tried(
        self, relaxation: Relaxation, sides: tuple[ArcRow, ArcRow], estimate: Callable[[ArcRow], float]
    ) -> Split:
        estimates = estimate(sides[0]), estimate(sides[1])
        gap = max(self._context.incumbent.cutoff - relaxation.objective, self._context.tolerance)
        gap = min(gap, max(0.1 * abs(relaxation.objective), self._context.tolerance))
        gains = [min(max((value - relaxation.objective) / gap, _LEAST_GAIN), 1.0) for value in estimates]
        return Split(gains[0] * gains[1] * gap**2, sides, estimates)

    def _record(self, row: ArcRow, score: float) -> None:
        before, _ = self._records.get(row.key, (score, row))
        self._records[row.key] = ((before + score) / 2, row)
        if len(self._records) > 2 * _RECORDS:
            self._records = {row.key: (score, row) for score, row in self._best_records()}

    def _best_records(self) -> list[tuple[float, ArcRow]]:
        return sorted(self._records.values(), key=lambda record: -record[0])[:_RECORDS]

    def _candidates(self, relaxation: Relaxation, count: int) -> list[tuple[ArcRow, float]]:
        flow, size = relaxation.flow(), self._context.size
        known = [row for _, row in self._best_records()]
        distances = fractionality(ArcTable.of(size, known).activities(flow))
        rows = [row for row, distance in zip(known, distances, strict=True) if distance > _CLEARLY_FRACTIONAL]
        rows = rows[: count // 3]
        edges = self._arc_rows(flow.undirected(), count, both_ways=True)
        if not edges and not self._context.symmetric:
            edges = self._arc_rows(flow, count, both_ways=False)
        fleet = ArcRow.of("branch", size, [(0, slice(None), 1)])
        rows.append(fleet)
        problem = self._context.problem
        found = odd_sets(flow, problem.demand, problem.capacity, count)
        odd = [ArcRow.entering("branch", members.copy()) for members in found]
        rows += [row for k in range(count) for kind in (odd, edges) for row in kind[k : k + 1]]
        rows = list({row.key: row for row in rows}.values())
        values = ArcTable.of(size, rows).activities(flow)
        fractional = fractionality(values) > INTEGRALITY
        return [
            (row, value) for row, value, kept in zip(rows, values.tolist(), fractional, strict=True) if kept
        ][:count]

    def _arc_rows(self, flow: Flow, count: int, *, both_ways: bool) -> list[ArcRow]:
        """Long edges first among equally fractional ones: settling them moves the bound most."""
        distances = fractionality(flow.amounts)
        lengths = self._context.problem.distance
        lengths = np.minimum(lengths[flow.tails, flow.heads], lengths[flow.heads, flow.tails])
        merit = np.where(
            distances > INTEGRALITY, distances * (lengths + self._context.tolerance) ** 0.25, 0.0
        )
        rows = []
        for arc in np.argsort(-merit, kind="stable")[: min(count, np.count_nonzero(merit))].tolist():
            ends = [flow.tails[arc], flow.heads[arc]]
            tails, heads = (ends, ends) if both_ways else (ends[:1], ends[1:])
            rows.append(ArcRow.of("branch", flow.size, [(tails, heads, 1)]))
        return rows


def odd_sets(flow: Flow, demand: np.ndarray, capacity: float, count: int) -> np.ndarray:
    """Masks of sets that the flow enters a fractional number of times."""
    support = sets.shrunk_support(flow, demand)
    best = BestSets.empty(support, count)
    _find_odd_sets(support, Subset.empty(support), min(capacity, demand.sum()) or 1.0, best)
    return best.ranked(support)


def fractionality(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values))


@jit
def _find_odd_sets(support: Support, subset: Subset, capacity: float, best: BestSets) -> None:
    """From each group, grow the set with x(δ(S)) near 3 that is heaviest, as holding that together costs most."""
    for seed in range(len(support.demand)):
        top = 0.0
        for final in range(2):
            sets.clear(subset)
            sets.flip(support, subset, seed)
            while sets.grow(support, subset, 0.0) >= 0 and subset.totals[COUNT] <= _MOST_GROUPS:
                half = subset.totals[BOUNDARY] / 2
                load = subset.totals[DEMAND] / capacity
                score = (
                    abs(half - np.rint(half))
                    * (0.5 + load / max(np.floor(half), 1.0))
                    / max(np.floor(half), 1.0)
                )
                if not final:
                    top = max(top, score)
                elif score == top:
                    sets.offer(best, subset, score)
                    break
