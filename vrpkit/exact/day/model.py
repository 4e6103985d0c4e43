"""How a node of a working day is solved: columns, then cuts, then a plan or a split."""

import math
from collections import defaultdict
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from vrpkit.exact.day.branching import INTEGRALITY, best_split, on_longest
from vrpkit.exact.day.course import MOST_BREAKS
from vrpkit.exact.day.cuts import capacity_cuts, triple_cuts
from vrpkit.exact.day.formulation import Formulation
from vrpkit.exact.day.goal import Goal
from vrpkit.exact.day.labels import DURATION, MOST_BITS, STOPS
from vrpkit.exact.day.master import NOTHING, DayMaster
from vrpkit.exact.day.pricer import Pricer
from vrpkit.exact.day.rows import Columns, Row, SubsetRow
from vrpkit.exact.tree.search import Node, Steps
from vrpkit.model.distance import Floats
from vrpkit.model.itinerary import Itinerary
from vrpkit.runtime.meter import Meter

# Labels per node. A wider search runs only if the one before finds no route and has dropped labels.
_WIDTHS = 12, 80, 600, 5000, 50_000, 500_000
# The LP sees a plan as costing about this much per customer. It may be stretched until the least gain is that.
_SCALED_COST, _SCALED_STEP, _MOST_STRETCH = 64, 1e-4, 1e4
_SCALED_TOLERANCE = 3e-7
# Artificial columns that stay in the solution get dearer by this factor, up to that multiple of the cutoff.
_DEARER, _DEAREST = 20.0, 1e7
_MOST_INHERITED = 250  # columns
_MOST_TRIPLES = 40
# Rounds of cuts at the root and below it. They end when one closes less than that share of the gap.
_ROOT_ROUNDS, _ROUNDS, _TAILING_OFF = 30, 3, 0.02
# The largest value of a measure is split first if the LP underrates it by this share of the gap.
_BALANCE_SHARE = 0.3
# Values of a measure count as equal within this fraction.
_SAME = 1e-9


class _State(NamedTuple):
    columns: Columns
    cuts: tuple[Row, ...]
    floors: Floats  # by measure, the range of the largest value among the routes
    limits: Floats


class DayModel:
    name = "branch-price"

    def __init__(self, day: Formulation, goal: Goal, meter: Meter) -> None:
        self._day, self._goal, self._meter = day, goal, meter
        self._pricer, self._objective = Pricer(day, meter), day.objective(goal.aim)
        self._rows = day.rows + day.rank_rows(goal.most)
        self._balanced: list[int] = np.flatnonzero(self._objective.balance).tolist()
        self._tolerance = self._constant = 0.0  # of the node in hand
        self.too_large = False  # whether the widest labeling has been too narrow

    def root(self) -> Node:
        limits = np.where(self._objective.balance > 0, self._day.longest, np.inf)
        return Node(_State(Columns.none(self._day.size), (), np.zeros(3), limits))

    def statistics(self) -> dict[str, Any]:
        if all(len(vehicle.breaks) <= MOST_BREAKS for vehicle in self._day.instance.vehicles):
            return {}
        return {"relaxed": [f"a vehicle's breaks beyond its {MOST_BREAKS} longest"]}

    def solve(self, node: Node) -> Steps:
        goal, state = self._goal, node.state
        master, cuts = self._master(node), list(state.cuts)
        rounds, before = _ROUNDS if node.branches else _ROOT_ROUNDS, -math.inf
        while True:
            if not (yield from self._converge(node, master)):
                return []
            whole = self._offer(master)
            if goal.closes(node.bound):
                return []
            value = master.value + self._constant
            stalls = value - before < _TAILING_OFF * min(goal.cutoff - value, abs(value))
            if whole or not rounds or stalls or not (fresh := self._cuts(master)):
                break
            master.add_rows(fresh)
            cuts, rounds, before = cuts + fresh, rounds - 1, value
        binding = {row for row, dual in zip(master.rows, master.duals.tolist(), strict=True) if dual}
        order = np.lexsort((master.reduced_costs, master.values <= NOTHING))[:_MOST_INHERITED]
        state = state._replace(
            columns=master.columns.take(order), cuts=tuple(c for c in cuts if c in binding)
        )
        gap = max(goal.cutoff - value, goal.step, self._tolerance)
        with self._meter.doing("branching"):
            if children := self._by_balance(
                node, state, master, 0.0 if whole else _BALANCE_SHARE * gap, whole
            ):
                return children
            children = [
                node.child(state, rows, value + gain) for rows, gain in best_split(self._day, master, gap)
            ]
            return children or self._by_balance(node, state, master, 0.0, whole)

    def _master(self, node: Node) -> DayMaster:
        day, goal, objective, state = self._day, self._goal, self._objective, node.state
        rows = [*self._rows, *(row for branch in node.branches for row in branch), *state.cuts]
        upper = day.upper.copy()
        for measure in self._balanced:
            floor, limit = state.floors[measure], state.limits[measure]
            rows += day.balance_rows(measure, floor, rows)
            upper[day.excess + measure] = max(
                0.0, min(limit, goal.cutoff / objective.balance[measure]) - floor
            )
        typical = goal.typical(node.bound)
        scale = _SCALED_COST * day.size / typical
        scale = min(max(scale, _SCALED_STEP / goal.step if goal.step else 0.0), _MOST_STRETCH * scale)
        self._tolerance = _SCALED_TOLERANCE / scale
        self._constant = objective.constant + float(objective.balance @ state.floors)
        master = DayMaster(day, objective, rows, upper, scale, 2 * typical, self._meter)
        master.add_columns(state.columns.take((state.columns.measures <= state.limits).all(axis=1)))
        return master

    def _converge(self, node: Node, master: DayMaster) -> Generator[None, None, bool]:
        """Return whether the LP has a solution of true routes, and the node is still open."""
        while True:
            master.solve()
            found, exact = yield from self._price(node, master)
            if self._goal.closes(node.bound):
                return False
            if found:
                master.add_columns(Columns.joined(found))
            elif not exact:
                self.too_large = True
                return False
            elif (cyclic := master.columns.visits.max(axis=1) > 1)[master.values > NOTHING].any():
                for column in np.flatnonzero(cyclic & (master.values > NOTHING)).tolist():
                    self._pricer.forbid_cycles(master.columns.path(column))
                master.drop_columns(cyclic)
            elif master.artificial > NOTHING and master.artificial_cost < _DEAREST * self._goal.cutoff:
                master.raise_artificial_cost(_DEARER)
            else:
                return True
            yield

    def _price(self, node: Node, master: DayMaster) -> Generator[None, None, tuple[list[Columns], bool]]:
        """Raise the node's bound. Return new columns, and whether no seat has cheaper ones."""
        prices, state, seats = master.prices(), node.state, range(len(self._day.seats))
        terms = [
            self._pricer.terms(seat, self._objective, prices, state.floors, state.limits) for seat in seats
        ]
        least, unsure, found = [0.0] * len(seats), list(seats), []
        for width in _WIDTHS:
            for seat in list(unsure):
                columns, least[seat], exact = yield from self._pricer.price(
                    seat, terms[seat], width, self._tolerance
                )
                if len((columns := _unknown(columns, master.columns)).costs):
                    found.append(columns)
                if exact:
                    unsure.remove(seat)
            node.raise_bound(master.bound(least) + self._constant)
            if found or not unsure or self._goal.closes(node.bound):
                break
        return found, not unsure

    def _cuts(self, master: DayMaster) -> list[Row]:
        with self._meter.doing("separation"):
            cuts = capacity_cuts(self._day, master)
            room = min(_MOST_TRIPLES, MOST_BITS) - sum(isinstance(row, SubsetRow) for row in master.rows)
            if room > 0 and not self._day.instance.split_deliveries:
                cuts += triple_cuts(master)[:room]
            return cuts

    def _offer(self, master: DayMaster) -> bool:
        """Offer a plan if the LP mixes only routes that can stand in for each other, and return whether it does."""
        day, (columns, values) = self._day, master.support()
        alike: dict[tuple[int, frozenset[tuple[int, int]]], list[int]] = defaultdict(list)
        for column, seat in enumerate(columns.seats.tolist()):
            alike[seat, self._service(columns.path(column)[:-1])].append(column)
        plan, costs = [], columns.costs + columns.measures @ self._objective.balance
        for (seat, _), members in alike.items():
            count = float(values[members].sum())
            if abs(count - round(count)) > INTEGRALITY:
                return False
            stops = columns.path(min(members, key=lambda column: costs[column]))[:-1]
            plan += [Itinerary(stops, day.seats[seat].vehicle) for _ in range(round(count))]
        self._goal.offer(list(plan))
        return True

    def _service(self, stops: tuple[int, ...]) -> frozenset[tuple[int, int]]:
        """Its customers and, where amounts depend on that, who shares a trip."""
        trips: list[list[int]] = [[]]
        for node in stops:
            if node in self._day.customers:
                trips[-1].append(node)
            elif self._day.instance.split_deliveries:
                trips.append([])
        return frozenset((node, min(trip)) for trip in trips for node in trip)

    def _by_balance(
        self, node: Node, state: _State, master: DayMaster, least: float, whole: bool
    ) -> list[Node]:
        """Split the range of a largest value, if the LP pays more than `least` too little for it."""
        if not self._balanced:
            return []
        day, weights = self._day, self._objective.balance
        largest = np.minimum(master.support()[0].measures.max(axis=0, initial=0.0), state.limits)
        paid = state.floors + master.extra_values[day.excess : day.excess + 3]
        measure = max(self._balanced, key=lambda k: weights[k] * (largest[k] - paid[k]))
        low, high, weight = float(paid[measure]), float(largest[measure]), weights[measure]
        hair = max(0.2 * self._goal.step / weight, _SAME * high)
        if high - low <= max(least / weight, 2 * hair):
            return []
        value, creeps = master.value + self._constant, high >= state.limits[measure] - hair
        shared = measure == DURATION and day.instance.split_deliveries
        if whole and creeps and shared and (split := on_longest(master, measure)):
            return [node.child(state, rows, value) for rows in split]
        # Just below a plan's value, the upper part closes at once. A schedule could creep down in such steps.
        below = above = high - hair if whole and not creeps else (low + high) / 2
        if measure == STOPS:
            below, above = math.floor(below), math.floor(below) + 1
        limits, floors = state.limits.copy(), state.floors.copy()
        limits[measure], floors[measure] = below, above
        return [
            node.child(state._replace(limits=limits), (), value),
            node.child(state._replace(floors=floors), (), value + weight * (above - low)),
        ]


def _unknown(columns: Columns, known: Columns) -> Columns:
    """The LP's tolerance can make a column look cheap that it has already."""
    fresh = np.ones(len(columns.costs), dtype=bool)
    pairs = np.nonzero((columns.costs[:, None] == known.costs) & (columns.seats[:, None] == known.seats))
    same = [(columns[part][pairs[0]] == known[part][pairs[1]]).all(axis=1) for part in range(1, 5)]
    fresh[pairs[0][np.all(same, axis=0)]] = False
    return columns.take(fresh)
