"""The route master of one node, and column generation on it.

Its columns are routes that know their type of vehicle, and one for each need that may be left unserved: a customer or
a group. The members and memories of its rank-1 cuts are needs too.

A plain fleet has one type. The bound is y·b plus the least that the reduced costs of a plan's columns can add up to.
It is taken only from exact labeling or from a complete pool of routes, and holds for any duals of the right sign.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vrpkit.cuts import rank1_separation
from vrpkit.cuts.rank1 import Rank1Cut
from vrpkit.cuts.typed_rows import TypedRow
from vrpkit.cuts.walks import Walks
from vrpkit.exact.evidence import bounds as evidence
from vrpkit.exact.evidence.transcript import Evidence
from vrpkit.exact.routes.stabilisation import Smoothing
from vrpkit.exact.tree.context import Context
from vrpkit.exact.tree.relaxation import Relaxation, Row, Snapshot, Tables
from vrpkit.exact.tree.search import Node
from vrpkit.model.distance import Floats
from vrpkit.pricing import typed_routes
from vrpkit.pricing.fleet import FleetNetwork, FleetPricing, FleetWindows, Priced, Shortfall
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import EXACT, Level, TooHeavy
from vrpkit.pricing.typed_routes import plain, types_of
from vrpkit.runtime.meter import WORK_PER_EFFORT

HEURISTIC_LEVELS = Level(degree=12, keep=1, greedy=True), Level(degree=25, keep=4, greedy=False)
# With fewer new columns than this, a level is spent and the next one is asked.
_ENOUGH_COLUMNS = 10
# Column generation ends when the bound is within this share of the gap from the LP's value.
_CLOSE_ENOUGH = 0.005
# The LP is cut back to so many columns per row when it has half as many again.
_COLUMNS_PER_ROW = 3
# Columns that left the LP are priced before any labeling, up to this many.
_SPARE_COLUMNS = 10_000
# The artificial column costs this multiple of the cutoff.
_ARTIFICIAL_COST = 1.5
# While heuristic pricing goes on, an exact one takes a bound after so much effort, and so many times its own.
_BOUND_INTERVAL, _BOUND_PAUSE = 3.0, 8
# A pool is priced in parts of this many routes, between which the clock is read.
_POOL_SLICE = 100_000


class MasterState(NamedTuple):
    snapshot: Snapshot
    windows: FleetWindows
    pool: Walks | None  # once enumerated: all routes that a plan below the cutoff needs
    spare: Walks
    centre: Floats | None = None


class Certificate(NamedTuple):
    """What the last exact pricing found."""

    bound: float
    prices: Prices | None
    pricing: Priced | None  # None for a pool
    evidence: Evidence | None = None  # where a proof is written


def type_factors(rows: Sequence[Row], unserved: int) -> Floats:
    """Types, with that of no vehicle last, × rows."""
    factors = np.ones((unserved + 1, len(rows)))
    factors[unserved] = 0.0
    for k, row in enumerate(rows):
        if isinstance(row, TypedRow):
            factors[:, k] = 0.0
            factors[row.types, k] = row.factors
    return factors


class _TypedTables(Tables):
    def __init__(self, network: FleetNetwork, rows: Sequence[Row]) -> None:
        super().__init__(network.size, rows, compact=False)
        self.rank1 = network.needs.spread_table(self.rank1)
        self.factors = type_factors(rows, network.unserved)
        self.untyped = len(network.costs) == 1 and bool((self.factors[0] == 1).all())

    def coefficients(self, walks: Walks) -> np.ndarray:
        if self.untyped:
            return super().coefficients(walks)
        return super().coefficients(plain(walks)) * self.factors[types_of(walks)]


class Master(Relaxation):
    def __init__(self, context: Context, network: FleetNetwork, state: MasterState) -> None:
        self.network, self.windows, self.pool, self.spare = network, state.windows, state.pool, state.spare
        self.smoothing = Smoothing()
        self.certificate = Certificate(-math.inf, None, None)
        self._columns_per_round = 30 + context.size // 2
        self._stalled_trims, self._trimmed_at = 0, math.inf
        super().__init__(context, state.snapshot, _ARTIFICIAL_COST * context.incumbent.cutoff)
        self.smoothing.restart(state.centre)
        self._fleet_rows = [  # those on the routes of all types together
            k for k, row in enumerate(self.rows) if row.family == "fleet" and not isinstance(row, TypedRow)
        ]
        self._heuristic_work = 0.0

    def state(self) -> MasterState:
        return MasterState(self.snapshot(), self.windows, self.pool, self.spare, self.duals)

    def add_rows(self, rows: Sequence[Row]) -> None:
        super().add_rows(rows)
        self.smoothing.add_rows(len(rows))

    def drop_rows(self, which: np.ndarray) -> None:
        super().drop_rows(which)
        self.smoothing.drop_rows(which)

    def start_from(self, customer_duals: Floats, routes: Walks) -> None:
        """Smooth towards these duals of the needs from 1 on, and have these typed routes ready."""
        self.smoothing.restart(
            np.concatenate([customer_duals, np.zeros(len(self.rows) - len(customer_duals))])
        )
        self.spare = routes

    def tabled(self, rows: Sequence[Row]) -> _TypedTables:
        return _TypedTables(self.network, rows)

    def costs_of(self, walks: Walks) -> Floats:
        return typed_routes.totals(walks, self.network.costs) + self.surcharges_of(walks)

    def surcharges_of(self, walks: Walks) -> Floats:
        return self.network.surcharges(walks, pooled=self.pool is not None)

    def typed_support(self) -> tuple[Walks, Floats]:
        """The columns in the solution, omissions included, and their values."""
        return super().support()

    def support(self) -> tuple[Walks, Floats]:
        """The routes in the solution without their types, as separation and the heuristic take them."""
        columns, values = self.typed_support()
        driven = types_of(columns) != self.network.unserved
        return plain(columns.take(driven)), values[driven]

    def routes_by_type(self) -> Floats:
        columns, values = self.typed_support()
        return np.bincount(types_of(columns), values, self.network.unserved + 1)[:-1].astype(np.float64)

    def rank1_cuts(self) -> list[Rank1Cut]:
        return [row for row in self.rows if isinstance(row, Rank1Cut)]

    def violated_rank1(self, limit: int, *, whole_nodes: bool) -> list[Rank1Cut]:
        """One that the LP has already comes with more memory. Inspection of a pool does not care about memory."""
        context, (routes, weights) = self.context, self.support()
        routes = self.network.needs.walks(routes)
        cuts = rank1_separation.separate(routes, weights, self.network.nearest, limit, self.meter)
        if self.pool is not None:
            return cuts
        known = {cut.key: cut for cut in self.rank1_cuts()}
        options = {"symmetric": context.symmetric, "whole_nodes": whole_nodes}
        return [
            rank1_separation.with_least_memory(cut, context.size, routes, known, **options) for cut in cuts
        ]

    def prices(self, duals: Floats) -> Prices:
        tables, symmetric, costs = self.tables, self.context.symmetric, self.network.costs.copy()
        assert isinstance(tables, _TypedTables)
        on_arcs, factors = duals[tables.on_arcs], tables.factors[:, tables.on_arcs]
        # Most rows count all types alike, and are subtracted only once.
        driving, common = costs[: self.network.unserved], (factors[:-1] == 1).all(axis=0)
        if len(driving) == 1:
            tables.arcs.subtract(on_arcs * common, driving[0], symmetric)
        else:
            tables.arcs.subtract(on_arcs * common, shared := np.zeros(costs.shape[1:]), symmetric)
            driving += shared
        for matrix, own in zip(driving, factors[:-1] * ~common, strict=True):
            if on_arcs[own > 0].any():
                tables.arcs.subtract(on_arcs * own, matrix, symmetric)
        if self.network.omissions.size:
            tables.arcs.subtract(on_arcs * factors[-1], costs[-1], False)
        driving[~self.windows.usable] = np.inf
        self.meter.work((4 if tables.untyped else 8) * costs.size)
        return Prices(costs, tables.rank1, -duals[~tables.on_arcs])

    def improve(self, levels: tuple[Level, ...] = HEURISTIC_LEVELS, rounds: int = 1 << 30) -> Iterator[None]:
        """Solve the LP and add columns until each of these levels in turn finds few. That proves nothing."""
        self.solve()
        for level in levels if self.pool is None else levels[:1]:
            self.smoothing.forget_value()
            while rounds:
                yield
                with self.meter.doing("pricing"):
                    prices = self.prices(self.duals)
                    found = self._inspect(self.spare if self.pool is None else self.pool, prices)[0]
                    if self.pool is None and 2 * found.size < self._columns_per_round:
                        found = found.followed_by(self._label(level, prices))
                entered, rounds = self._enter(found), rounds - 1
                if entered < _ENOUGH_COLUMNS:
                    break

    def improve_with_bounds(
        self,
        node: Node,
        most_effort: Callable[[], float],
        levels: tuple[Level, ...] = HEURISTIC_LEVELS,
        delay: float = 0.0,
    ) -> Iterator[None]:
        """Like `improve`. While that takes long, the steadiest duals at hand raise the node's bound now and then."""
        meter = self.meter
        due = meter.effort + max(_BOUND_INTERVAL, delay)
        for _ in self.improve(levels):
            if (before := meter.effort) > due:
                self.take_bound(node, self.steady_duals, most_effort())
                due = meter.effort + max(_BOUND_INTERVAL, _BOUND_PAUSE * (meter.effort - before))
            yield

    @property
    def steady_duals(self) -> Floats:
        return self.duals if self.smoothing.centre is None else self.smoothing.centre

    def take_bound(self, node: Node, duals: Floats, most_effort: float) -> bool:
        """Price exactly at any duals of the right signs. Return whether the effort was enough."""
        with self.meter.doing("pricing"), suppress(TooHeavy):
            self._price(EXACT, duals, self.prices(duals), node, WORK_PER_EFFORT * most_effort)
            return True
        return False

    def converge(self, node: Node, most_work: float) -> Iterator[None]:
        """Generate columns until an exact bound meets the LP's value or closes the node. May raise `TooHeavy`."""
        self.solve()
        self.smoothing.forget_value()
        while True:
            yield
            with self.meter.doing("pricing"):
                prices = self.prices(self.duals)
                if self.pool is None:
                    found = self._label(EXACT, prices, node, most_work)
                else:
                    found, costs = self._inspect(self.pool, prices)
                    self._certify(node, self.duals, self._shortfall_of(self.pool, costs), prices, None)
            entered = 0 if self._converged(node) else self._enter(found)
            if not entered and found.size and self.smoothing.centre is not None and not self._converged(node):
                # The routes looked negative only by round-off, so the LP's own duals are still to be priced.
                self.smoothing.restart(None)
                if self.pool is None and self._certified_duals is not self.duals:
                    continue
            if not entered:
                self.smoothing.restart(self.duals if self.pool is not None else self._certified_duals)
                return
            pricing = self.certificate.pricing
            if entered >= _ENOUGH_COLUMNS and pricing and pricing.work > 3 * self._heuristic_work:
                yield from self.improve(HEURISTIC_LEVELS[-1:])
                self.smoothing.forget_value()

    def reduced_costs_of(self, routes: Walks, prices: Prices, ceiling: float = 0.0) -> Floats:
        """Exact below `ceiling`; elsewhere at least `ceiling`, as penalties are left out there."""
        costs = typed_routes.totals(routes, prices.arcs) + self.surcharges_of(routes)
        self.meter.work(3 * len(routes.nodes))
        if prices.penalties.any():
            cheap = np.flatnonzero(costs < ceiling)
            for first in range(0, len(cheap), _POOL_SLICE):
                part = cheap[first : first + _POOL_SLICE]
                walks = routes.take(part)
                costs[part] += prices.cuts.penalties(plain(walks), prices.penalties)
                self.meter.work(len(walks.nodes) * (5 + 4 * len(prices.cuts.cuts) / self.context.size))
        return costs

    def trim_columns(self) -> None:
        """Move the dearest columns to the spares. Call it right after a solve."""
        keep = int(_COLUMNS_PER_ROW * len(self.rows))
        if self.columns.size > keep and len(self.reduced_costs) == self.columns.size:
            dear = self.reduced_costs > max(
                np.partition(self.reduced_costs, keep)[keep], self.context.tolerance
            )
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

    def _marks_of(self, routes: Walks) -> Floats:
        """Equal for equal columns."""
        return plain(routes).totals(self.context.arc_marks) + types_of(routes)

    def _shortfall_of(self, pool: Walks, costs: Floats) -> Shortfall:
        """`costs` are the reduced ones."""
        negative, unserved = costs < 0, self.network.unserved
        types, costs, least = types_of(pool)[negative], costs[negative], np.zeros(unserved + 1)
        np.minimum.at(least, types, costs)
        return self.network.shortfall(least[:-1], costs[types == unserved])

    def _bound(self, duals: Floats, shortfall: Shortfall) -> float:
        """A plan with k routes costs at least y·b and the shortfall, plus what its slack in the fleet rows is worth.

        That is linear in k, so it is least at the fewest routes or at the most. Slack is worth less than
        nothing only where the fewest are more than the most, and then there is no plan.
        """
        fleet, limits = self._fleet_rows, self.tables.limit[self._fleet_rows]
        extras = (
            (k * shortfall.per_route + shortfall.rest) * (1 + 1e-12)
            + max(float(duals[fleet] @ (k - limits)), 0.0) * (1 - 1e-12)
            for k in limits.tolist()
        )
        return self.dual_value(duals) + min(extras)

    def _certify(
        self, node: Node, duals: Floats, shortfall: Shortfall, prices: Prices, pricing: Priced | None
    ) -> None:
        bound, proven = self._bound(duals, shortfall), None
        if transcript := self.context.transcript:
            rows, labeled = tuple(self.rows), pricing is not None
            proven = evidence.of_routes(
                rows, duals, node.branches, self.network, bound, shortfall, labeled=labeled
            )
            transcript.offer(node.trace, proven)
        self.certificate = Certificate(bound, prices, pricing, proven)
        node.raise_bound(bound)

    def _converged(self, node: Node) -> bool:
        """Whether more columns could move the bound by next to nothing."""
        incumbent, bound = self.context.incumbent, self.certificate.bound
        gap = min(incumbent.cutoff - self.objective, 0.02 * self.objective)
        return incumbent.closes(node.bound) or self.objective - bound < _CLOSE_ENOUGH * gap

    def _inspect(self, routes: Walks, prices: Prices) -> tuple[Walks, Floats]:
        """The cheapest of these routes that are negative, and the reduced costs of all."""
        costs = self.reduced_costs_of(routes, prices)
        negative = np.flatnonzero(costs < -self.context.tolerance)
        cheapest = negative[np.argsort(costs[negative], kind="stable")[: self._columns_per_round]]
        return routes.take(cheapest), costs

    def _find_routes(self, level: Level, prices: Prices, most_work: float) -> Priced:
        """A master over other routes overrides this."""
        return FleetPricing(
            self.network, self.windows, prices, self.meter, level, self._columns_per_round, most_work
        )

    def _price(
        self, level: Level, duals: Floats, prices: Prices, node: Node | None, most_work: float
    ) -> Priced:
        if node:
            self.certificate = Certificate(-math.inf, prices, None)  # frees the labels of the last run
        pricing = self._find_routes(level, prices, most_work)
        self.context.counts["exact_pricings" if node else "heuristic_pricings"] += 1
        if node:
            assert level is EXACT
            self._certify(node, duals, pricing.shortfall, prices, pricing)
            self._certified_duals = duals
        else:
            self._heuristic_work = pricing.work
        return pricing

    def _label(
        self, level: Level, prices: Prices, node: Node | None = None, most_work: float = math.inf
    ) -> Walks:
        """Routes that are cheap under smoothed duals and negative under the LP's own. With a node, its bound too."""
        for duals in self.smoothing.trials(self.duals):
            pricing = self._price(
                level, duals, prices if duals is self.duals else self.prices(duals), node, most_work
            )
            routes, (per_route, rest, _) = self.values.sum(), pricing.shortfall
            best = pricing.routes.take(np.arange(min(1, pricing.routes.size)))
            slope = self.tables.limit - routes * self.tables.coefficients(best).sum(axis=0)
            self.smoothing.learn(duals, self.duals, self.dual_value(duals) + routes * per_route + rest, slope)
            found = pricing.routes.take(
                self.reduced_costs_of(pricing.routes, prices) < -self.context.tolerance
            )
            if found.size or (node and self._converged(node)):
                break
        return found

    def _enter(self, found: Walks) -> int:
        """Add the routes that the LP lacks and solve it. One that it has can look negative within its tolerance."""
        _, first = np.unique(own := self._marks_of(found), return_index=True)
        first = np.sort(first[~np.isin(own[first], self._marks_of(self.columns))])
        if len(first) == 0:
            return 0
        if self.columns.size > (1.5 + self._stalled_trims / 20) * _COLUMNS_PER_ROW * len(self.rows):
            # At an unchanged objective the same columns could come and go for ever, so the LP is let grow.
            stalled = abs(self.objective - self._trimmed_at) <= self.context.tolerance
            self._stalled_trims, self._trimmed_at = (self._stalled_trims + 1) * stalled, self.objective
            self.trim_columns()
        self.add_columns(found.take(first))
        self.context.counts["columns"] += len(first)
        self.solve()
        return len(first)
