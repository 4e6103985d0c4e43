"""The rows of a varied fleet in the route master: what differs from one depot and one type of vehicle.

A group counts as one customer. Capacity cuts count those who must be served, against the largest vehicle. Rank-1
cuts need only that no customer is served twice. What labeling leaves out is settled at whole points, by cuts against
a route that the checker refuses or against a plan that it has costed.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from vrpkit.cuts import capacity, fleet_size
from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.cuts.contraction import Contraction
from vrpkit.cuts.inequality import LEAST_VIOLATION
from vrpkit.cuts.infeasible_paths import path_cut
from vrpkit.cuts.typed_rows import TypedRow
from vrpkit.cuts.walks import Flow
from vrpkit.exact.routes.master import Master
from vrpkit.exact.tree.branching import fractionality
from vrpkit.exact.tree.context import INTEGRALITY, Context
from vrpkit.pricing.typed_routes import types_of
from vrpkit.problem.plain import Routes
from vrpkit.problem.vehicle_types import Fleet
from vrpkit.proof.rows import HEAVIEST_FLEET
from vrpkit.rules.day.choices import finds_best_vehicles


class VariedContext(Context):
    problem: Fleet

    def degree_rows(self, *, leaving: bool) -> list[ArcRow]:
        """Each need is served or left out once. Routes leave what they enter, so `leaving` adds nothing."""
        everyone, need_of = range(len(self.problem.types) + 1), self._needs.need_of
        blocks = ((slice(None), need_of == need, 1) for need in range(1, self._needs.size))
        rows = (ArcRow.of("degree", self.size, [block]).between(1, 1) for block in blocks)
        return [TypedRow.restricting(row, everyone) for row in rows]

    @cached_property
    def _needs(self) -> Contraction:
        return Contraction(self.problem.charges.need_of)

    def first_rows(self, *, leaving: bool) -> list[ArcRow]:
        """The routes also obey the fleet by type."""
        fleet, rows = self.problem, super().first_rows(leaving=leaving)
        for index, (fewest, most) in enumerate(zip(fleet.whole.fewest, fleet.whole.most, strict=True)):
            own = {k: kind.seats.most for k, kind in enumerate(fleet.types) if kind.seats.vehicle == index}
            rows += [route_count("fleet", self.size, [k]).between(upper=own[k]) for k in own if own[k] < most]
            if fewest or most < fleet.max_routes:
                # With `use_all_vehicles`, a count beyond the customers leaves the row on all routes unmet.
                limits = (fewest, fewest) if fewest else (-math.inf, most)
                rows.append(route_count("fleet", self.size, list(own)).between(*limits))
        return rows

    def fewest_routes(self) -> int:
        return super().fewest_routes() if self.problem.required.any() else self.problem.min_routes

    def capacity_cuts(self, flow: Flow, limit: int) -> list[ArcRow]:
        """A set needs a vehicle only if somebody in it must be served."""
        required, flow = self.problem.required, self._needs.flow(flow)
        return [
            self._needs.spread_row(cut)
            for demand, capacities in (self.problem.loads if required.any() else [])
            for cut in capacity.separate(flow, demand, float(capacities.max()), limit, self.meter)
            if required[cut.members].any()
        ]


def fleet_size_cuts(fleet: Fleet, master: Master) -> list[ArcRow]:
    routes, types, cuts = master.routes_by_type(), range(len(fleet.types)), list[ArcRow]()
    for demand, capacities in fleet.loads:
        if cut := fleet_size.most_violated(math.fsum(demand.tolist()), capacities, routes):
            factors, least = cut
            if master.context.transcript:
                factors = fleet_size.in_parts(factors)
                too_large = fleet_size.PARTS * max(least, factors.max()) > HEAVIEST_FLEET
                if too_large or least - factors @ routes < LEAST_VIOLATION:
                    continue
            row = route_count("fleet_size", fleet.size, types).between(lower=least)
            cuts.append(TypedRow.restricting(row, types, factors.tolist()))
    return cuts


def judge(fleet: Fleet, master: Master) -> list[ArcRow] | None:
    """As `Context.judge`, for a point that tells the types apart."""
    incumbent = master.context.incumbent
    if (plan := _whole_plan(master)) is None:
        return None
    routes = [route for _, route in plan]
    feasible = incumbent.offer(fleet.outward(routes))
    # Where proofs exist, labels know every rule, and no verifier could derive a cut against round-off.
    if incumbent.closes(master.objective) or master.context.transcript:
        return []
    cuts: list[ArcRow] = [
        TypedRow.restricting(path_cut(fleet.size, route, fleet.types[kind].limits, fleet.symmetric), [kind])
        for (kind, route), stops in zip(plan, fleet.outward(routes), strict=True)
        if not fleet.types[kind].can_drive(stops)
    ]
    # Other vehicles on the same routes may cost less than the checker has found. Then the node keeps its bound.
    costed = fleet.relaxed and finds_best_vehicles(fleet.instance, routes)
    if not cuts and not fleet.symmetric and (costed or not feasible):
        cuts = [_plan_cut(fleet.size, routes)]
    known = {row.key for row in master.rows}
    return [cut for cut in cuts if cut.key not in known]


def _whole_plan(master: Master) -> list[tuple[int, list[int]]] | None:
    """The type and the customers of each route, if the LP's point is a plan."""
    (columns, values), unserved = master.typed_support(), master.network.unserved
    amounts: dict[tuple[int, ...], float] = {}
    for k, (kind, value) in enumerate(zip(types_of(columns).tolist(), values.tolist(), strict=True)):
        route = columns.route(k)
        key = (kind, *(min(route, route[::-1]) if master.context.symmetric else route))
        amounts[key] = amounts.get(key, 0.0) + value
    if fractionality(np.array([*amounts.values()])).max(initial=0.0) > INTEGRALITY:
        return None
    plan = [(kind, route) for (kind, *route), amount in amounts.items() if amount > 0.5 and kind != unserved]
    stops = [node for _, route in plan for node in route]
    return plan if len(stops) == len(set(stops)) else None


def route_count(family: str, size: int, types: Sequence[int]) -> TypedRow:
    return TypedRow.restricting(ArcRow.of(family, size, [(0, slice(1, None), 1)]), types)


def _plan_cut(size: int, routes: Routes) -> ArcRow:
    """Not all of these routes are driven, or another one is too.

    The incumbent was offered them, with whichever vehicles suit them best, so they are no plan below the cutoff.
    """
    arcs = [([tail], [head], 1.0) for route in routes for tail, head in pairwise([0, *route, 0])]
    others = np.arange(size) > 0
    others[[route[0] for route in routes]] = False
    return ArcRow.of("plan", size, [*arcs, ([0], others, -1.0)]).between(upper=len(arcs) - 1)
