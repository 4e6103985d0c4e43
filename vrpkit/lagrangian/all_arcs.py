"""The cheapest q-routes without 2-cycles over all arcs, which makes a bound true.

The table is that of `q_routes`. Each row starts from the sparse arcs, and then every other arc is tried or shown to be
of no use: a leaf of tails, or one tail, is passed over where its value plus its least distance to a leaf of heads is no
less than the second best value of any of those heads.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.dense_costs import NEVER, Matrix, Space, arc_cost, from_leaves, from_tails, to_heads
from vrpkit.lagrangian.geometry import padded
from vrpkit.lagrangian.grid import CAP, Found, Prices
from vrpkit.runtime.bits import lowest, without_lowest
from vrpkit.runtime.jit import jit
from vrpkit.runtime.lanes import WIDTH, least, load


class Rows(NamedTuple):
    values: np.ndarray  # loads × 2 × customers: the best and the second best
    tails: np.ndarray  # whence they come; -1 from the depot
    leaving: np.ndarray  # 2 × customers, in the current row
    came_from: np.ndarray
    leaf_least: np.ndarray


class Near(NamedTuple):
    """The sparse arcs, by head."""

    starts: np.ndarray
    tails: np.ndarray
    costs: np.ndarray


def rows_for(size: int, levels: int) -> Rows:
    width, shape = padded(size), (levels + 1, 2, padded(size))
    return Rows(
        np.empty(shape, np.float32),
        np.empty(shape, np.int32),
        np.full((2, width), NEVER),
        np.full(width, -1, np.int32),
        np.full(padded(width // WIDTH), NEVER),
    )


@jit(inline=True)
def _offer(rows: Rows, level: int, tail: int, head: int, cost: float) -> None:
    value = rows.leaving[1 if rows.came_from[tail] == head else 0, tail] + cost
    values, tails = rows.values, rows.tails
    if value < values[level, 1, head] and tail != tails[level, 0, head]:
        if value < values[level, 0, head]:
            values[level, 1, head], tails[level, 1, head] = values[level, 0, head], tails[level, 0, head]
            values[level, 0, head], tails[level, 0, head] = value, tail
        else:
            values[level, 1, head], tails[level, 1, head] = value, tail


@jit
def begin_row(near: Near, rows: Rows, weights: np.ndarray, prices: Prices, level: int) -> bool:
    """With the sparse arcs. False if a value is too low to be exact."""
    size, width = len(weights), rows.values.shape[2]
    for node in range(size):
        row = level - weights[node]
        for which in range(2):
            value = NEVER if row < 0 else min(rows.values[row, which, node] + prices.visit[node], CAP)
            if value < -CAP:
                return False
            rows.leaving[which, node] = value
        rows.came_from[node] = -1 if row < 0 else rows.tails[row, 0, node]
    for head in range(width):
        # A value at the cap stands for all that are dearer. Padding takes no arc.
        rows.values[level, 0, head] = prices.first[head] if head < size else -NEVER
        rows.values[level, 1, head] = CAP if head < size else -NEVER
        rows.tails[level, 0, head] = rows.tails[level, 1, head] = -1
    for head in range(size):
        for arc in range(near.starts[head], near.starts[head + 1]):
            _offer(rows, level, near.tails[arc], head, near.costs[arc])
    for leaf in range(width // WIDTH):
        rows.leaf_least[leaf] = least(load(rows.leaving, leaf * WIDTH))
    return True


@jit
def complete_row(
    matrix: Matrix | None, space: Space | None, rows: Rows, level: int, first: int, end: int
) -> int:
    """For these leaves of heads, and writing to no others. Returns the vectors that it looked at."""
    width, work = rows.values.shape[2], 0
    for leaf in range(first, end):
        seconds = (2 * level + 1) * width + leaf * WIDTH
        worst = -least(load(rows.values, seconds) * np.float32(-1))
        for group in range(0, len(rows.leaf_least), WIDTH):
            leaves = np.uint64(load(rows.leaf_least, group) + from_leaves(matrix, space, group, leaf) < worst)
            work += 1
            while leaves:
                at, leaves = (group + lowest(leaves)) * WIDTH, without_lowest(leaves)
                tails = np.uint64(load(rows.leaving, at) + from_tails(matrix, space, at, leaf) < worst)
                work += 1
                while tails:
                    tail, tails = at + lowest(tails), without_lowest(tails)
                    reach = to_heads(matrix, space, tail, leaf * WIDTH) + rows.leaving[0, tail]
                    heads = np.uint64(reach < load(rows.values, seconds))
                    work += 1
                    while heads:
                        head, heads = leaf * WIDTH + lowest(heads), without_lowest(heads)
                        if (
                            head != tail
                            and tail != rows.tails[level, 0, head]
                            and tail != rows.tails[level, 1, head]
                        ):
                            _offer(rows, level, tail, head, arc_cost(matrix, space, tail, head))
    return work


@jit
def trace(rows: Rows, weights: np.ndarray, capacity: int, prices: Prices, below: float, found: Found) -> None:
    """Fill in the routes that cost less than `below`, as many as there is room for."""
    count = 0
    for end in range(len(weights)):
        node, row, after = end, capacity - weights[end], -1
        found.least[end] = (
            CAP if row < 0 else min(rows.values[row, 0, end] + prices.visit[end], CAP) + prices.last[end]
        )
        while found.least[end] < below and node >= 0 and count < len(found.nodes):
            found.nodes[count], found.arcs[count] = node, -1
            count += 1
            tail = rows.tails[row, 0, node]
            node, after = rows.tails[row, 1, node] if tail == after >= 0 else tail, node
            row -= weights[node]
        found.starts[end + 1] = count
