"""The route master of one node, and column generation on it.

The bound is y·b + K · min(0, least reduced cost of a route), with K the most routes that a plan can have.
It is taken only from exact labeling or from a complete pool of routes, and holds for any duals of the right sign.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from vrpkit.cuts.rank1 import Rank1Cut
from vrpkit.cuts.walks import Walks
from vrpkit.exact.context import Context
from vrpkit.exact.relaxation import Relaxation, Row, Snapshot
from vrpkit.exact.stabilisation import Smoothing
from vrpkit.exact.tree import Node
from vrpkit.model.distance import Floats
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import EXACT, Level, TooHeavy
from vrpkit.pricing.network import ArcWindows, Network

HEURISTIC_LEVELS = Level(degree=12, keep=1, greedy=True), Level(degree=20, keep=6, greedy=False)
# With fewer new columns than this, a level is spent and the next one is asked.
_ENOUGH_COLUMNS = 10
# The LP is cut back to so many columns per row when it has half as many again.
_COLUMNS_PER_ROW = 3
# Columns that left the LP are priced before any labeling, up to this many.
_SPARE_COLUMNS = 10_000
# The artificial column costs this multiple of the cutoff.
_ARTIFICIAL_COST = 1.5
# A pool is priced in parts of this many routes, between which the clock is read.
_POOL_SLICE = 100_000


class MasterState(NamedTuple):
    snapshot: Snapshot
    windows: ArcWindows
    pool: Walks | None  # once enumerated: all routes that a plan below the cutoff needs
    spare: Walks
    centre: Floats | None = None


class Certificate(NamedTuple):
    """What the last exact pricing found."""

    bound: float
    pricing: Pricing | None  # None for a pool
    pool_costs: Floats | None


class Master(Relaxation):
    def __init__(self, context: Context, network: Network, state: MasterState) -> None:
        self.network, self.windows, self.pool, self.spare = network, state.windows, state.pool, state.spare
        self.smoothing = Smoothing()
        self.certificate = Certificate(-math.inf, None, None)
        self._columns_per_round = min(30 + context.size // 2, 300)
        super().__init__(context, state.snapshot, _ARTIFICIAL_COST * context.incumbent.cutoff)
        self.smoothing.restart(state.centre)

    def state(self) -> MasterState:
        return MasterState(self.snapshot(), self.windows, self.pool, self.spare, self.duals)

    def add_rows(self, rows: "list[Row] | tuple[Row, ...]") -> None:  # type: ignore[override]
        super().add_rows(rows)
        self.smoothing.add_rows(len(rows))

    def drop_rows(self, which: np.ndarray) -> None:
        super().drop_rows(which)
        self.smoothing.drop_rows(which)

    def rank1_cuts(self) -> list[Rank1Cut]:
        return [row for row in self.rows if isinstance(row, Rank1Cut)]

    def prices(self, duals: Floats) -> Prices:
        costs = self.arc_costs(duals)
        costs[~self.windows.usable] = np.inf
        return Prices(costs, self.tables.rank1, -duals[~self.tables.on_arcs])

    def improve(self, levels: tuple[Level, ...] = HEURISTIC_LEVELS, rounds: int = 1 << 30) -> Iterator[None]:
        """Solve the LP and add columns until these levels find none. That proves nothing."""
        for _ in range(rounds):
            self.solve()
            yield
            if not self._add_cheap_columns(levels):
                return
        self.solve()

    def converge(self, node: Node, most_work: float) -> Generator[None, None, None]:
        """Generate columns until exact pricing finds none or the node is closed. May raise `TooHeavy`."""
        while True:
            if self.pool is None:
                yield from self.improve()
            else:
                self.solve()
                yield
            found = self._price_exactly(self.duals, most_work)
            node.raise_bound(self.certificate.bound)
            if self.context.incumbent.closes(node.bound) or not self._enter(found):
                self.smoothing.restart(self.duals)
                return

    def any_time_bound(self, most_work: float) -> float:
        """A bound from the steadiest duals at hand, long before they converge."""
        try:
            self._price_exactly(self.duals if self.smoothing.centre is None else self.smoothing.centre, most_work)
        except TooHeavy:
            return -math.inf
        return self.certificate.bound

    def reduced_costs_of(self, routes: Walks, prices: Prices, ceiling: float = 0.0) -> Floats:
        """Exact below `ceiling`; elsewhere at least `ceiling`, as penalties are left out there."""
        costs = routes.totals(prices.arcs)
        self.meter.work(3 * len(routes.nodes))
        if prices.penalties.any():
            cheap = np.flatnonzero(costs < ceiling)
            for first in range(0, len(cheap), _POOL_SLICE):
                part = cheap[first : first + _POOL_SLICE]
                walks = routes.take(part)
                costs[part] += prices.cuts.penalties(walks, prices.penalties)
                self.meter.work(len(walks.nodes) * (5 + 4 * len(prices.cuts.cuts) / self.context.size))
        return costs

    def trim_columns(self, per_row: float = _COLUMNS_PER_ROW) -> None:
        """Move the dearest columns to the spares. Call it right after a solve."""
        keep = int(per_row * len(self.rows))
        if self.columns.size > keep and len(self.reduced_costs) == self.columns.size:
            dear = self.reduced_costs > max(np.partition(self.reduced_costs, keep)[keep], self.context.tolerance)
            if self.pool is None:
                spare = self.columns.take(dear).followed_by(self.spare)
                self.spare = spare.take(np.arange(min(spare.size, _SPARE_COLUMNS)))
            self.remove_columns(dear)

    def obey_network(self) -> bool:
        """Drop the columns that pricing could no longer make, and return whether the solution had any."""
        banned = ~self.network.allows(self.columns)
        used = bool((self.values_padded()[banned] > 0).any())
        self.drop_columns(banned)
        self.spare = self.spare.take(self.network.allows(self.spare))
        return used

    def _price_exactly(self, duals: Floats, most_work: float) -> Walks:
        context = self.context
        with self.meter.doing("pricing"):
            prices = self.prices(duals)
            self.certificate = Certificate(-math.inf, None, None)  # frees the labels of the last run
            if self.pool is None:
                pricing = Pricing(self.network, self.windows, prices, self.meter, EXACT, self._columns_per_round, most_work)
                least, costs = pricing.least, None
                found = pricing.routes.take(pricing.reduced_costs < -context.tolerance)
                context.counts["exact_pricings"] += 1
            else:
                pricing, costs = None, self.reduced_costs_of(self.pool, prices)
                least, found = float(costs.min(initial=0.0)), self.pool.take(self._cheapest(costs))
            bound = self.dual_value(duals) + context.problem.max_routes * least * (1 + 1e-12)
            self.certificate = Certificate(bound, pricing, costs)
            return found

    def _cheapest(self, costs: Floats) -> np.ndarray:
        negative = np.flatnonzero(costs < -self.context.tolerance)
        return negative[np.argsort(costs[negative], kind="stable")[: 2 * self._columns_per_round]]

    def _add_cheap_columns(self, levels: tuple[Level, ...]) -> bool:
        with self.meter.doing("pricing"):
            prices = self.prices(self.duals)
            known = self.spare if self.pool is None else self.pool
            found = known.take(self._cheapest(self.reduced_costs_of(known, prices)))
            for level in levels if self.pool is None else ():
                if found.size >= _ENOUGH_COLUMNS * (1 if level is not levels[0] else 5):
                    break
                found = found.followed_by(self._label(level, prices))
        return self._enter(found)

    def _label(self, level: Level, prices: Prices) -> Walks:
        """Routes that are cheap under smoothed duals and negative under the LP's own."""
        for duals in self.smoothing.trials(self.duals):
            trial = prices if duals is self.duals else self.prices(duals)
            pricing = Pricing(self.network, self.windows, trial, self.meter, level, self._columns_per_round)
            self.context.counts["heuristic_pricings"] += 1
            routes = self.values.sum()
            best = self.tables.coefficients(pricing.routes.take(np.arange(min(1, pricing.routes.size)))).sum(axis=0)
            slope = self.tables.limit - routes * best
            self.smoothing.learn(duals, self.duals, self.dual_value(duals) + routes * pricing.least, slope)
            found = pricing.routes.take(self.reduced_costs_of(pricing.routes, prices) < -self.context.tolerance)
            if found.size:
                break
        return found

    def _enter(self, found: Walks) -> bool:
        """Add the routes that the LP lacks. One that it has can look negative within the LP's tolerance."""
        marks = self.context.arc_marks
        _, first = np.unique(own := found.totals(marks), return_index=True)
        first = np.sort(first[~np.isin(own[first], self.columns.totals(marks))])
        if len(first) == 0:
            return False
        if self.columns.size > 1.5 * _COLUMNS_PER_ROW * len(self.rows) and self._progressed():
            self.trim_columns()
        self.add_columns(found.take(first))
        self.context.counts["columns"] += len(first)
        return True

    _trimmed_at = math.inf

    def _progressed(self) -> bool:
        """Trimming at an unchanged objective could bring the same columns back for ever."""
        before, self._trimmed_at = self._trimmed_at, self.objective
        return abs(before - self.objective) > self.context.tolerance
