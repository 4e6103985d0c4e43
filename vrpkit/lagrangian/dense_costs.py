"""The costs of all arcs for kernels, sixteen at a time: from a matrix, or from points in space.

Of the two, a kernel gets one and `None`, so that it compiles without the other's code.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.geometry import Points, padded, span
from vrpkit.lagrangian.grid import CAP, SHAVE
from vrpkit.runtime.jit import jit
from vrpkit.runtime.lanes import WIDTH, Lanes, copies, larger, load, root

# Single precision gives a distance to within this share of the points' extent, with room to spare.
_BLUR = 2e-6
NEVER = np.float32(4 * CAP)


class Matrix(NamedTuple):
    costs: np.ndarray  # tails × heads
    from_tails: np.ndarray  # leaves of heads × tails: the least cost
    from_leaves: np.ndarray  # and × leaves of tails


class Space(NamedTuple):
    points: Points
    rate: float  # grid steps per unit of length
    places: np.ndarray  # 3 × customers, in grid steps and single precision
    low: np.ndarray  # 3 × leaves: their boxes
    high: np.ndarray
    slack: np.float32  # an arc costs at least the straight distance between its places, less this


def matrix_of(costs: np.ndarray) -> Matrix:
    """`costs` is square, and padded."""
    leaves = len(costs) // WIDTH
    by_tail = np.ascontiguousarray(costs.reshape(-1, leaves, WIDTH).min(axis=2).T)
    by_leaf = np.full((leaves, padded(leaves)), NEVER)
    by_leaf[:, :leaves] = by_tail.reshape(leaves, leaves, WIDTH).min(axis=2)
    return Matrix(costs, by_tail, by_leaf)


def space_of(points: Points, rate: float) -> Space:
    places = np.stack(points[:3])
    places = (places - places.mean(axis=1, keepdims=True)) * (rate * points.stretch)
    places = np.pad(places, ((0, 0), (0, padded(len(points.x)) - len(points.x))), "edge").astype(np.float32)
    leaves = places.reshape(3, -1, WIDTH)
    room = (0, 0), (0, padded(leaves.shape[1]) - leaves.shape[1])
    low, high = np.pad(leaves.min(axis=2), room, "edge"), np.pad(leaves.max(axis=2), room, "edge")
    rounding = (1 - points.offset) / points.steps if points.steps > 0 else 0.0
    slack = rate * (rounding + points.slack) + _BLUR * (np.abs(places).max() + CAP) + 1
    return Space(points, rate * SHAVE, places, low, high, np.float32(slack))


@jit(inline=True)
def _to_box(space: Space, low: np.ndarray, high: np.ndarray, at: int, leaf: int) -> Lanes:
    """The least costs between sixteen boxes and a leaf's."""
    total = copies(np.float32(0))
    for axis in range(3):
        index = axis * low.shape[1] + at
        below, above = load(low, index) - space.high[axis, leaf], load(high, index) - space.low[axis, leaf]
        gap = larger(larger(below, above * np.float32(-1)), np.float32(0))
        total = total + gap * gap
    return root(total) - space.slack


@jit(inline=True)
def from_leaves(matrix: Matrix | None, space: Space | None, at: int, leaf: int) -> Lanes:
    if matrix is not None:
        return load(matrix.from_leaves, leaf * matrix.from_leaves.shape[1] + at)
    if space is not None:
        return _to_box(space, space.low, space.high, at, leaf)
    return copies(NEVER)


@jit(inline=True)
def from_tails(matrix: Matrix | None, space: Space | None, at: int, leaf: int) -> Lanes:
    if matrix is not None:
        return load(matrix.from_tails, leaf * matrix.from_tails.shape[1] + at)
    if space is not None:
        return _to_box(space, space.places, space.places, at, leaf)
    return copies(NEVER)


@jit(inline=True)
def to_heads(matrix: Matrix | None, space: Space | None, tail: int, at: int) -> Lanes:
    if matrix is not None:
        return load(matrix.costs, tail * matrix.costs.shape[1] + at)
    total = copies(np.float32(0))
    if space is not None:
        for axis in range(3):
            gap = load(space.places, axis * space.places.shape[1] + at) - space.places[axis, tail]
            total = total + gap * gap
        total = root(total) - space.slack
    return total


@jit(inline=True)
def arc_cost(matrix: Matrix | None, space: Space | None, tail: int, head: int) -> float:
    if matrix is not None:
        return matrix.costs[tail, head]
    if space is not None:
        p = space.points
        length = span(p, p.x[tail] - p.x[head], p.y[tail] - p.y[head], p.z[tail] - p.z[head])
        return min(np.floor(length * space.rate), CAP)
    return CAP
