"""Reduced-cost fixing at the duals of the Lagrangian bound, before any LP is solved.

A plan costs at least the duals' value plus the reduced costs of its routes. Only the duals come from the ascent. The
limits of their rows and the least reduced costs are worked out here, so the fixing is true for any duals.
"""

import math
from contextlib import suppress

import numpy as np

from vrpkit.cuts.capacity import vehicles_needed
from vrpkit.cuts.rank1 import Rank1Table
from vrpkit.exact.routes.model import RouteModel
from vrpkit.exact.tree.context import Context
from vrpkit.lagrangian.stages import Certificate
from vrpkit.model.distance import Floats
from vrpkit.pricing.fleet import FleetNetwork, FleetPricing
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import EXACT, TooHeavy
from vrpkit.pricing.typed_routes import plain, types_of
from vrpkit.problem.resources import halves
from vrpkit.problem.vehicle_types import Fleet

# Labels may take cycles that the ascent's routes could not, which widens the gap. While they cost more than this share
# of it, they are forbidden, for so many pricings at most.
_TOLERABLE_LOSS, _MOST_PRICINGS = 0.1, 4
# The gap is widened by this fraction of the size of its terms, which is far more than their round-off.
_ROUND_OFF = 1e-9


def fix_by_duals(context: Context, certificate: Certificate, most_work: float) -> None:
    """Take arcs that no plan below the cutoff uses from `context.usable`. `most_work` is for each pass of labeling."""
    cutoff = context.incumbent.cutoff
    # A verifier drops only the arcs that the steps of a tree rule out.
    if context.transcript or _is_too_wide(context, cutoff - certificate.bound):
        return
    network = RouteModel(context).network
    windows, most_work = network.open_windows().without(~context.usable), most_work / network.unserved
    costs, terms = _reduced_costs(context, network, certificate)
    costs[: network.unserved][~windows.usable] = np.inf
    prices = Prices(costs, Rank1Table.of(context.size, []), np.zeros(0))
    least_gap = max(cutoff - math.fsum(terms), 0.0) + _ROUND_OFF * (cutoff + math.fsum(map(abs, terms)))
    with context.meter.doing("fixing"), suppress(TooHeavy):
        for left in reversed(range(_MOST_PRICINGS)):
            pricing = FleetPricing(network, windows, prices, context.meter, EXACT, context.size, most_work)
            loss = -(network.max_routes * pricing.shortfall.per_route + pricing.shortfall.rest)
            driven = plain(pricing.routes.take(types_of(pricing.routes) != network.unserved))
            if not (left and loss > _TOLERABLE_LOSS * least_gap and network.forbid(driven)):
                break
        if not _is_too_wide(context, gap := least_gap + loss * (1 + _ROUND_OFF)):
            kept = pricing.fix_arcs(gap, most_work).usable.any(axis=0)
            kept |= kept.T & context.symmetric
            context.counts["arcs_fixed_by_duals"] += int(np.count_nonzero(context.usable & ~kept))
            context.usable &= kept


def _is_too_wide(context: Context, gap: float) -> bool:
    """Few arcs add more to a plan than the dearest one costs."""
    return not gap < context.problem.distance.max(where=context.usable, initial=0.0)


def _reduced_costs(
    context: Context, network: FleetNetwork, certificate: Certificate
) -> tuple[Floats, list[float]]:
    """In the form of `network.costs`, and the terms of the duals' value."""
    line, scale, size = certificate.line, certificate.scale, context.size
    customers = np.append(0.0, line["duals"]) / scale
    fleet = np.maximum(line["fleet"], 0) / scale  # on the most routes of each type, of all, and on the fewest
    terms = [
        *customers,
        *(fleet * [*(-most for most in network.most), -network.max_routes, context.fewest_routes()]),
    ]
    tolls = np.zeros((size, size))
    for steps, members in line["cuts"]:
        if steps > 0 and (most := _most_arcs_inside(context, members)) is not None:
            tolls[np.ix_(members, members)] += steps / scale
            terms.append(-most * steps / scale)
    costs = network.costs - halves(customers)
    for matrix, per_route in zip(costs, fleet[:-2] + fleet[-2] - fleet[-1], strict=False):
        matrix += tolls + halves(np.append(per_route, np.zeros(size - 1)))
    context.meter.work(10 * costs.size + 5 * sum(len(members) ** 2 for _, members in line["cuts"]))
    return costs, terms


def _most_arcs_inside(context: Context, members: list[int]) -> int | None:
    """None unless all these customers must be served."""
    problem = context.problem
    if not isinstance(problem, Fleet):
        loads = [(problem.demand, problem.capacity)]
    elif problem.required[members].all():
        loads = [(demand, float(capacities.max())) for demand, capacities in problem.loads]
    else:
        return None
    needed = (vehicles_needed(math.fsum(demand[members].tolist()), capacity) for demand, capacity in loads)
    return len(members) - max(needed, default=1)
