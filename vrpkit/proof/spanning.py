"""The bound of a step by "tree". Without its last legs, a plan is a spanning tree on the customers and the depot."""

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.proof.arcs import Arcs, fill, from_points
from vrpkit.proof.legs import CAP, Legs
from vrpkit.proof.network import Rejected
from vrpkit.proof.reading import Line
from vrpkit.runtime.jit import jit


def bound_by_tree(legs: Legs, line: Line) -> int:
    duals, heights = (legs.per_customer(line[name], name) for name in ("duals", "heights"))
    if line["toll"] and not legs.required.all():
        raise Rejected("there is a toll, though some customers are optional")
    least = np.array(legs.prices(0))
    for index in range(1, len(legs.instance.vehicles)):
        np.minimum(least, legs.prices(index), out=least)
    # Who is left out makes a route alone, at the cost of its prize.
    first, last = np.minimum(least[::2], legs.steps(legs.prizes / 2)) - heights - duals
    edges, keys, joined = _edges(legs), first + line["toll"], np.zeros(legs.size)
    open_duals, row = duals.copy(), np.empty(legs.size)
    for rows in legs.blocks(legs.size):
        _join(edges, heights, open_duals, keys, joined[rows], row)
    parts = np.concatenate([2 * duals, joined, np.minimum(last, 0.0), least[1][legs.required]])
    return sum(map(int, parts.tolist())) + _climbs(legs, line["heights"]) - line["toll"] * legs.most_routes


def _climbs(legs: Legs, heights: list[int]) -> int:
    """The least that the legs of a plan rise and fall: each route to a customer above a level crosses it twice."""
    order = sorted(range(legs.size), key=heights.__getitem__, reverse=True)
    needed, levels = [*legs.routes_needed(order)[:-1], legs.fewest_routes], [*(heights[k] for k in order), 0]
    return sum(2 * routes * (levels[k] - levels[k + 1]) for k, routes in enumerate(needed))


def _edges(legs: Legs) -> Arcs:
    vehicles, nodes = sorted(legs.instance.vehicles, key=legs.rate, reverse=True), legs.nodes
    if all(legs.roads(vehicle).distances is None for vehicle in vehicles):
        return from_points(legs, np.arange(legs.size), legs.rate(vehicles[-1]), np.zeros(legs.size))
    legs.reserve(8 * legs.size**2)
    matrix = np.full((legs.size, legs.size), CAP)
    for cheapest in {vehicle.profile: vehicle for vehicle in vehicles}.values():
        roads, rate = legs.roads(cheapest), legs.rate(cheapest)
        for rows in legs.blocks(legs.size):
            own = nodes[rows, None]
            lengths = np.minimum(roads.distance(own, nodes), roads.distance(nodes, own))
            steps = legs.steps(np.multiply(rate, lengths, out=lengths, where=np.isfinite(lengths)))
            np.minimum(matrix[rows], steps, out=matrix[rows])
    return Arcs(matrix)


@jit
def _join(edges: Arcs, heights: Floats, duals: Floats, keys: Floats, joined: Floats, row: Floats) -> None:
    """Prim's method, for as many customers as `joined` has room for the costs of their edges.

    `keys` are the cheapest edges to the tree. A customer in the tree has an infinite key, and a dual that keeps it so.
    """
    for turn in range(len(joined)):
        node, least = 0, np.inf
        for other in range(len(keys)):
            if keys[other] < least:
                node, least = other, keys[other]
        height, dual = heights[node], duals[node]
        joined[turn], keys[node], duals[node] = least, np.inf, -np.inf
        fill(edges, node, 0, row)
        for other in range(len(keys)):
            keys[other] = min(keys[other], row[other] - abs(heights[other] - height) - dual - duals[other])
