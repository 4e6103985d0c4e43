"""The integer L-shaped method: branch-and-cut on arcs, whose costs bound the expected cost from below.

Terms θ ≥ 0 hold the rest, and optimality cuts lift them. At a whole point the cuts make the terms exact,
so the node's bound reaches the plan's expected cost.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from vrpkit.cuts import capacity, expected_cost
from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.cuts.expected_cost import Claim, TermRow
from vrpkit.cuts.walks import Flow
from vrpkit.exact.context import INTEGRALITY, Context, trace
from vrpkit.exact.edge_model import EdgeModel, EdgeRelaxation, EdgeState
from vrpkit.exact.relaxation import Row
from vrpkit.exact.tree import Node
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.model.distance import Floats

# A cut must lift its terms by this fraction of the cutoff at a fractional point; and at a whole one, by this
# multiple of the LP's tolerance.
_LEAST_LIFT, _LEAST_TOLERANCES = 1e-4, 3
# Sets tried per round for the bound on recourse, and the most units of demand in one whose law is worked out.
_SETS, _MOST_UNITS = 8, 2_000_000


class _TermRelaxation(EdgeRelaxation):
    """Its extra columns are the terms, scaled like the costs."""

    def __init__(self, context: Context, state: EdgeState) -> None:
        self.extras = 2 * context.size
        super().__init__(context, state)

    def extra_coefficients(self, rows: Sequence[Row]) -> Floats:
        matrix = np.zeros((self.extras, len(rows)))
        for position, row in enumerate(rows):
            if isinstance(row, TermRow):
                matrix[list(row.terms), position] = 1.0
        return matrix

    def dual_value(self, duals: Floats) -> float:
        """The terms of a plan below the cutoff add up to less than the cutoff, which limits what they can take off."""
        prices = np.zeros(self.extras)
        for position in np.flatnonzero(duals).tolist():
            if isinstance(row := self.rows[position], TermRow):
                prices[list(row.terms)] += duals[position]
        least = min(0.0, 1 - prices.max() * self.context.scale * (1 + 1e-12))
        return super().dual_value(duals) + least * self.context.incumbent.cutoff


class LShapedModel(EdgeModel):
    name = "l-shaped"
    relaxation_type = _TermRelaxation

    def __init__(self, context: Context, problem: UncertainProblem) -> None:
        super().__init__(context)
        self._problem = problem
        largest = problem.demands.values[problem.demands.starts[1:] - 1].sum()
        self._can_fail = 0 < largest <= _MOST_UNITS

    def cuts_at_whole_point(self, relaxation: EdgeRelaxation, flow: Flow) -> list[ArcRow] | None:
        cuts = self._context.judge(flow)
        if cuts == []:
            return self._optimality_cuts(relaxation, flow, _LEAST_TOLERANCES * self._context.tolerance)
        return cuts

    def separate(self, relaxation: EdgeRelaxation, flow: Flow, node: Node) -> list[ArcRow]:
        cuts = self._context.arc_cuts(flow, 20 + flow.size // 3)
        if len(cuts) > flow.size // 5:
            return cuts  # the point is still far from any plan
        return cuts + self._optimality_cuts(relaxation, flow, _LEAST_LIFT * self._context.incumbent.cutoff)

    def _optimality_cuts(self, relaxation: EdgeRelaxation, flow: Flow, least_lift: float) -> list[ArcRow]:
        context = self._context
        with context.meter.doing("separation"):
            arcs, terms = np.zeros((flow.size, flow.size)), relaxation.extra_values / context.scale
            arcs[flow.tails, flow.heads] = flow.amounts
            cuts: list[ArcRow] = []
            for claim in self._claims(flow, arcs):
                context.meter.work(2e4 * (2 + len(claim.blocks)))
                if claim.value > least_lift and claim.violation(arcs, terms) > least_lift:
                    cuts.append(claim.row(flow.size, context.scale))
            present = {row.key for row in relaxation.rows}
            return list({cut.key: cut for cut in cuts if cut.key not in present}.values())

    def _claims(self, flow: Flow, arcs: Floats) -> Iterable[Claim]:
        problem, context, edges = self._problem, self._context, flow.undirected()
        yield from expected_cost.stretch_claims(problem, arcs)
        yield from expected_cost.prefix_claims(problem, arcs)
        # The LP likes to drive half of a route in each direction, which no claim on arcs sees.
        if problem.reversible and np.abs(edges.amounts - np.rint(edges.amounts)).max() < INTEGRALITY:
            routes, cycles = trace(edges, True)
            if not cycles and problem.cost(routes := problem.oriented(routes)) < context.incumbent.cutoff:
                context.incumbent.offer(routes)
            yield from (expected_cost.route_claim(problem, route) for route in routes)
        if self._can_fail:
            # Sets whose expected demand nearly overloads their vehicles are likely to need a trip.
            size = 0.95 * problem.instance.vehicles[0].capacity[0]
            for cut in capacity.separate(flow, problem.demand, size, _SETS, context.meter):
                assert cut.members is not None
                yield expected_cost.set_claim(problem, cut.members, arcs, context.usable)
