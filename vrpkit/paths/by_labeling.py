"""The cheapest path by bidirectional labeling with decremental state-space relaxation.

The labeling reports only routes of negative cost, so the arcs at the depot are made cheaper by the cutoff.
Each of its rounds solves a relaxation, which gives a bound, and cycles that can be cut out to give a path.
"""

from typing import Any

from vrpkit.meter import Meter, OutOfMemory
from vrpkit.paths.best import ROUND_OFF, Best
from vrpkit.paths.insertion import extend
from vrpkit.paths.problem import PathProblem
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.elementary import cheapest_elementary
from vrpkit.pricing.labeling import TooHeavy
from vrpkit.pricing.network import LARGEST_NEIGHBOURHOOD, Network

# So many routes of each round are made elementary and extended.
_ROUTES_REPAIRED = 3


def solve_by_labeling(problem: PathProblem, best: Best, meter: Meter, statistics: dict[str, Any]) -> None:
    network = Network(problem.resources, most_neighbours=LARGEST_NEIGHBOURHOOD)
    statistics |= {"rounds": 0, "labels": 0}
    # A cutoff far above the optimum drowns its last digits. A second pass, from the path found, has them.
    shift = None
    while not best.closed and shift != best.cutoff:
        shift = best.cutoff
        try:
            _search_below(shift, problem, network, best, meter, statistics)
        except TooHeavy:
            raise OutOfMemory from None


def _search_below(
    shift: float, problem: PathProblem, network: Network, best: Best, meter: Meter, statistics: dict[str, Any]
) -> None:
    costs = problem.costs.copy()
    costs[0] -= shift / 2
    costs[:, 0] -= shift / 2

    def prove(least: float) -> None:
        best.prove(shift + least - ROUND_OFF * (abs(shift) + abs(least)) if least < 0 else shift)

    def after_round(pricing: Pricing) -> float:
        statistics["rounds"] += 1
        statistics["labels"] += pricing.label_count
        prove(pricing.least)
        routes = pricing.routes
        for route in routes.elementary().nonzero()[0][:1]:
            best.offer(routes.route(route))
        for route in range(min(routes.size, _ROUTES_REPAIRED)):
            extend(problem, list(dict.fromkeys(routes.route(route))), best, meter)
        return best.cutoff - shift

    routes, totals = cheapest_elementary(
        network, network.open_windows(), costs, meter, after_round=after_round
    )
    for route in range(routes.size):
        if best.offer(routes.route(route)):
            break
    prove(float(totals.min(initial=min(0.0, best.cutoff - shift))))
