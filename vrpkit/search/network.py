"""What the kernels know about a problem, and the length of an arc.

The search numbers nodes in its own order (see `preparation`); the depot stays 0.
"""

import math
from typing import Any, NamedTuple

from vrpkit.jit import jit

Array = Any  # mypy cannot follow arrays of records

EUCLIDEAN, MANHATTAN, ATT, GEO, GREAT_CIRCLE = range(5)
UNROUNDED, NEAREST, TRUNC1, CEIL, FLOOR = range(5)


class Network(NamedTuple):
    size: int  # nodes, the depot included
    matrix: Array  # [tail, head]; without rows where lengths are computed on demand
    transposed: Array  # [head, tail], so that all arcs into a customer are adjacent in memory
    points: Array  # for lengths on demand; radians on a sphere
    metric: int
    radius: float
    rounding: int
    neighbours: Array  # per customer, other customers from the nearest on
    capacity: int  # loads are in fixed point, so adding and removing them never drifts
    min_routes: int
    max_routes: int
    symmetric: bool
    detours_cost: bool  # whether an extra stop never shortens a route, rounding aside


class Limits(NamedTuple):
    """Limits on time and length. Without any, kernels get None and are compiled without this code."""

    visits: Array  # per node, the stretch that consists of it alone
    travel: Array  # without rows where travel time equals distance
    max_distance: float
    max_duration: float
    pace: float  # time per distance, which makes both excesses one quantity


@jit(inline=True)
def arc(network: Network, tail: int, head: int) -> float:
    if len(network.matrix):
        return network.matrix[tail, head]
    return _on_demand(network, tail, head)


@jit(inline=True)
def arc_into(network: Network, tail: int, head: int) -> float:
    """Like `arc`, but faster in a loop over tails."""
    if len(network.matrix):
        return network.transposed[head, tail]
    return _on_demand(network, tail, head)


@jit(inline=True)
def _on_demand(network: Network, tail: int, head: int) -> float:
    if tail == head:
        return 0.0
    a, b = network.points[tail], network.points[head]
    return _measure(a.x, a.y, b.x, b.y, network.metric, network.radius, network.rounding)


@jit
def _measure(ax: float, ay: float, bx: float, by: float, metric: int, radius: float, rounding: int) -> float:
    """The compiled twin of `vrpkit.model.distance`."""
    dx, dy = ax - bx, ay - by
    if metric == EUCLIDEAN:
        length = math.sqrt(dx * dx + dy * dy)
    elif metric == MANHATTAN:
        length = abs(dx) + abs(dy)
    elif metric == ATT:
        length = math.sqrt((dx * dx + dy * dy) / 10)
    else:
        haversine = math.sin(dx / 2) ** 2 + math.cos(ax) * math.cos(bx) * math.sin(dy / 2) ** 2
        length = 2 * radius * math.asin(math.sqrt(min(haversine, 1.0)))
        if metric == GEO:
            length = float(math.floor(length + 1))
    if rounding == NEAREST:
        return float(math.floor(length + 0.5))
    if rounding == TRUNC1:
        return math.floor(length * 10) / 10
    if rounding == CEIL:
        return float(math.ceil(length))
    return float(math.floor(length)) if rounding == FLOOR else length
