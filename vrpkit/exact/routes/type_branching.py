"""Branching for a varied fleet: on the routes of some types, on a customer's type, and on who is served."""

import math
from collections.abc import Callable

import numpy as np

from vrpkit.cuts.arc_rows import ArcRow, ArcTable
from vrpkit.cuts.typed_rows import TypedRow
from vrpkit.exact.routes.master import Master
from vrpkit.exact.routes.varied import route_count
from vrpkit.exact.tree.branching import Brancher, Split, fractionality, odd_sets
from vrpkit.exact.tree.context import INTEGRALITY
from vrpkit.exact.tree.relaxation import Relaxation
from vrpkit.pricing import typed_routes
from vrpkit.pricing.typed_routes import types_of
from vrpkit.problem.vehicle_types import Fleet

# Of the candidates for strong branching, at most one in so many is a count of routes, and one a customer's type.
_ONE_IN = 3
# A split on a count of routes comes before rank-1 cuts if its sides close this share of the gap, in the geometric
# mean. Cuts do next to nothing against a fraction of a fixed cost, and would burden both sides.
_DECISIVE = 0.3
# Likewise for so many counts of unserved customers. Each takes in the prizes from this share of its own up.
_MOST_OMISSION_COUNTS, _SAME_RANK = 2, 0.7


def decisive_split(master: Master, estimate: Callable[[ArcRow], float]) -> Split | None:
    """On a count of routes or of unserved customers, if one closes much of the gap."""
    context, objective, fixed = master.context, master.objective, _fixed_costs(master)
    gap = max(context.incumbent.cutoff - objective, context.tolerance)
    counts = [
        (row, value)
        for row, value in _fractional_counts(master, len(fixed) + 1)
        if fixed[list(row.types)].max() >= _DECISIVE * gap
    ]
    splits = []
    for row, value in counts + _fractional_omissions(master, _DECISIVE * gap):
        sides = row.between(upper=math.floor(value)), row.between(lower=math.ceil(value))
        estimates = estimate(sides[0]), estimate(sides[1])
        gain = math.sqrt(np.clip(np.array(estimates) - objective, 0.0, gap).prod())
        splits += [Split(gain, sides, estimates)] if gain > _DECISIVE * gap else []
    return max(splits, key=lambda split: split.score, default=None)


class TypeBrancher(Brancher):
    def _candidates(self, relaxation: Relaxation, count: int) -> list[tuple[ArcRow, float]]:
        assert isinstance(relaxation, Master)
        master, size = relaxation, self._context.size
        (columns, values), unserved = master.typed_support(), master.network.unserved
        types, lengths = types_of(columns), np.diff(columns.starts)
        visits = np.zeros((unserved + 1, size))
        nodes = typed_routes.plain(columns).nodes
        np.add.at(visits, (np.repeat(types, lengths), nodes), np.repeat(values, lengths))
        visits[:, 0] = 0.0
        most = max(1, count // _ONE_IN)
        own: list[tuple[ArcRow, float]] = [*_fractional_counts(master, most)]
        # Of two types that share a customer, either one gives the same split.
        likeliest, shares = visits.argmax(axis=0), visits.max(axis=0)
        for node in _most_fractional(shares, most):
            row = ArcRow.entering("branch", np.arange(size) == node)
            own.append((TypedRow.restricting(row, [int(likeliest[node])]), shares[node]))
        if not master.network.needs.trivial:
            own += self._on_groups(master, 2 * most)
        return own + super()._candidates(relaxation, max(most, count - len(own)))

    def _on_groups(self, master: Master, count: int) -> list[tuple[ArcRow, float]]:
        """Edges and sets of needs, which the LP cannot evade by turning to another member."""
        fleet, needs, flow = self._context.problem, master.network.needs, master.flow()
        assert isinstance(fleet, Fleet)
        between = needs.flow(flow).undirected()
        rows = []
        for edge in _most_fractional(between.amounts, count // 2):
            ends = [between.tails[edge], between.heads[edge]]
            rows.append(ArcRow.of("branch", needs.size, [(ends, ends, 1)]))
        odd = odd_sets(between, fleet.loads[0][0], fleet.capacity, count - len(rows))
        rows = [
            needs.spread_row(row) for row in rows + [ArcRow.entering("branch", members) for members in odd]
        ]
        values = ArcTable.of(flow.size, rows).activities(flow)
        return [(rows[k], values[k]) for k in _most_fractional(values, count)]

    def _record(self, row: ArcRow, score: float) -> None:
        """Records are valued on the flow, which knows no types."""
        if not isinstance(row, TypedRow):
            super()._record(row, score)


def _fixed_costs(master: Master) -> np.ndarray:
    fleet = master.context.problem
    assert isinstance(fleet, Fleet)
    return np.array([kind.vehicle.fixed_cost for kind in fleet.types])


def _fractional_counts(master: Master, count: int) -> list[tuple[TypedRow, float]]:
    """Rows on the routes of one type, or of all types from some fixed cost up, with their values."""
    routes, fixed = master.routes_by_type(), _fixed_costs(master)
    dearer = [tuple(np.flatnonzero(fixed >= least).tolist()) for least in np.unique(fixed)]
    groups = list(dict.fromkeys([*dearer, *((kind,) for kind in range(len(fixed)))]))
    totals = np.array([routes[list(group)].sum() for group in groups])
    size = master.context.size
    return [(route_count("branch", size, groups[k]), totals[k]) for k in _most_fractional(totals, count)]


def _fractional_omissions(master: Master, least_prize: float) -> list[tuple[TypedRow, float]]:
    """Rows on the number of unserved customers from some prize up, with their values."""
    (columns, values), network = master.typed_support(), master.network
    omitted, prizes = types_of(columns) == network.unserved, network.costs[-1, 0]
    lost = typed_routes.totals(columns.take(omitted), network.costs)
    floors = _SAME_RANK * np.unique(lost[lost >= least_prize])
    totals = np.array([values[omitted][lost >= floor].sum() for floor in floors])
    rows = []
    for k in _most_fractional(totals, _MOST_OMISSION_COUNTS):
        row = ArcRow.of("branch", network.size, [(0, np.isfinite(prizes) & (prizes >= floors[k]), 1)])
        rows.append((TypedRow.restricting(row, [network.unserved]), totals[k]))
    return rows


def _most_fractional(values: np.ndarray, count: int) -> list[int]:
    distances = fractionality(values)
    return np.argsort(-distances, kind="stable")[
        : min(count, np.count_nonzero(distances > INTEGRALITY))
    ].tolist()
