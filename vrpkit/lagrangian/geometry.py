"""Distances between customers for kernels: a matrix where that is small or given, and else points in space.

A length from here is never more than the instance's own. Customers are numbered so that each run of `WIDTH` of them,
a *leaf*, lies close together.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats, on_sphere
from vrpkit.model.instance import Instance
from vrpkit.runtime.jit import jit
from vrpkit.runtime.lanes import WIDTH

# Up to so many customers, a matrix takes less than 100 MB in single precision.
MOST_FOR_MATRIX = 5000
# Rounding as floor(length · a + b) / a. With a = 0 there is none.
_ROUNDINGS = {"nearest": (1, 0.5), "floor": (1, 0), "trunc1": (10, 0), "ceil": (-1, 0), "none": (0, 0)}
# A length that is not worked out as the instance does it is lowered by this share of the points' extent.
_ROUND_OFF = 1e-12
# TSPLIB's GEO takes an arc cosine, which resolves no finer than this many kilometres.
_GEO_ROUND_OFF = 1e-3
_ROWS_PER_BLOCK = 64


class Points(NamedTuple):
    x: Floats
    y: Floats
    z: Floats
    manhattan: bool
    stretch: float  # of the straight distance
    bend: float  # on a sphere, a chord c spans an arc of at least c + bend · c³
    slack: float
    steps: float  # a and b of the rounding
    offset: float


NO_POINTS = Points(np.zeros(0), np.zeros(0), np.zeros(0), False, 1.0, 0.0, 0.0, 0.0, 0.0)


def points_of(instance: Instance, nodes: np.ndarray) -> Points:
    assert instance.coordinates is not None
    metric, places, (steps, offset) = (
        instance.metric,
        instance.coordinates[nodes],
        _ROUNDINGS[instance.rounding],
    )
    stretch, bend, slack = 1.0, 0.0, 0.0
    if metric in ("geo", "great-circle"):
        places, radius = on_sphere(metric, places)
        bend, slack = 1 / (24 * radius**2), _GEO_ROUND_OFF if metric == "geo" else _ROUND_OFF * radius
        steps, offset = (1, 1.0) if metric == "geo" else (steps, offset)
    else:
        places = np.column_stack([places, np.zeros(len(places))])
        if metric == "att":
            stretch, slack = 1 / math.sqrt(10), _ROUND_OFF * float(np.ptp(places, axis=0).max())
    x, y, z = (np.ascontiguousarray(axis) for axis in places.T)
    return Points(x, y, z, metric == "manhattan", stretch, bend, slack, float(steps), float(offset))


@jit(inline=True)
def span(points: Points, dx: float, dy: float, dz: float) -> float:
    """The length of an arc with these differences. In the plane, these are the instance's very operations."""
    straight = abs(dx) + abs(dy) if points.manhattan else math.sqrt(dx * dx + dy * dy + dz * dz)
    raw = max(straight * (points.stretch + points.bend * straight * straight) - points.slack, 0.0)
    return np.floor(raw * points.steps + points.offset) / points.steps if points.steps else raw


def blocks_of_rows(size: int) -> list[slice]:
    """Filling a matrix so many rows at a time keeps the temporaries in the processor's cache."""
    return [slice(first, min(first + _ROWS_PER_BLOCK, size)) for first in range(0, size, _ROWS_PER_BLOCK)]


def sketch_of(instance: Instance) -> Floats:
    """Points, one per customer, that are near each other where the customers are. They decide no bound."""
    customers = np.arange(instance.depot_count, instance.size)
    if instance.distances is None:
        return np.column_stack(points_of(instance, customers)[:3])
    axes, landmark = [], 0
    for _ in range(3):
        both = np.minimum(instance.distance(landmark, customers), instance.distance(customers, landmark))
        axes.append(np.where(np.isfinite(both), both, 0.0))
        landmark = int(customers[np.min(axes, axis=0).argmax()])
    return np.column_stack(axes)


def order_in_leaves(sketch: Floats) -> np.ndarray:
    """The order of a k-d tree whose leaves are all full, but for the last."""
    order, waiting = np.arange(len(sketch)), [(0, len(sketch))]
    while waiting:
        first, end = waiting.pop()
        if end - first > WIDTH:
            part, half = order[first:end], WIDTH * -((first - end) // (2 * WIDTH))
            places = sketch[part]
            part[:] = part[np.argpartition(places[:, np.ptp(places, axis=0).argmax()], half)]
            waiting += [(first, first + half), (first + half, end)]
    return order


def padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH
