"""Whether labels can keep all shipments, and bounds on the way if that is heavy.

Labels with fewer open shipments dominate more often the less a shipment is worth, so the work of pricing rises
steeply with the duals. Those of the LP without pairing are lower, and feasible with it. A point between them and
the duals with pairing gives that share of the gain. Giving up the pairing leaves every bound true.
"""

from collections.abc import Iterator

import numpy as np

from vrpkit.exact.routes.master import HEURISTIC_LEVELS, Master
from vrpkit.exact.tree.search import Node
from vrpkit.model.distance import Floats
from vrpkit.pricing.varied import VariedNetwork

# All are paired at once if duals that add up to this share of the best plan's cost are priced within this effort.
# Here as below, a limit holds for each side of the labeling.
_GUESSED_SHARE, _LIGHT_EFFORT = 0.7, 0.2
# Otherwise they are tried at the duals without pairing, within this effort.
_HEAVY_EFFORT = 2.0
# Then each level of heuristic pricing is followed by a bound so far on the way to its duals, within so much effort.
_STEPS = (0.5, 4.0), (0.85, 8.0)


def pair_all_if_light(master: Master, network: VariedNetwork, node: Node) -> None:
    master.solve()
    guess = np.zeros(len(master.rows))
    guess[: network.needs.size - 1] = _even_duals(master, network)
    if _price_all(master, network, node, _GUESSED_SHARE * guess, _LIGHT_EFFORT):
        master.obey_network()


def pair_all_in_steps(master: Master, network: VariedNetwork, node: Node) -> Iterator[None]:
    """After column generation without pairing has converged. If a step is too heavy, none is paired."""
    unpaired = master.steady_duals
    if not _price_all(master, network, node, unpaired, _HEAVY_EFFORT):
        return
    master.obey_network()
    for level, (share, most_effort) in zip(HEURISTIC_LEVELS, _STEPS, strict=True):
        yield from master.improve((level,))
        duals = unpaired + share * (master.steady_duals - unpaired)
        if not _price_all(master, network, node, duals, most_effort):
            return


def _price_all(master: Master, network: VariedNetwork, node: Node, duals: Floats, most_effort: float) -> bool:
    """Return whether the effort was enough. All shipments are paired then, and else none."""
    network.pair(np.ones_like(network.paired))
    if not master.take_bound(node, duals, most_effort):
        network.pair(np.zeros_like(network.paired))
    return bool(network.paired.any())


def _even_duals(master: Master, network: VariedNetwork) -> Floats:
    """The best plan's cost, spread over the customers by their cheapest arcs. The LP's first duals are erratic."""
    costs = np.where(master.windows.usable, network.costs[: network.unserved], np.inf).min(axis=0)
    costs = network.needs.least(costs)
    cheapest = np.nan_to_num(costs.min(axis=0) + costs.min(axis=1), posinf=0.0)[1:] / 2
    incumbent = master.context.incumbent
    if incumbent.routes is None:
        return cheapest
    weights = cheapest + (cheapest.mean() or 1.0)
    return incumbent.cost * weights / weights.sum()
