"""The best weights between all stops at once, by nested dissection.

The junctions are halved again and again, where few streets cross. A cell's table has the best weight within the
cell from each row to each column: its rows are the states that enter it and the stops that are left in it, and its
columns are the states that leave it and the stops that are reached in it. Two tables join into one by eliminating
the states that are both a row and a column, each with a step of Floyd and Warshall. The last table is the matrix.

This is Gaussian elimination with (min, +). On n junctions in a plane it takes about n^1.5 steps, in vector
instructions, where a search from each of k stops takes k n log n steps on a heap.
"""

from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats
from vrpkit.model.limits import Limit
from vrpkit.navigation.network import Numbers
from vrpkit.navigation.weights import NO_WAY, RESORT_SHIFT, Weights
from vrpkit.runtime.jit import jit

# Smaller cells cost more in calls than they save in steps.
_LEAF_JUNCTIONS = 40
# A thread takes a cell of this size as a whole, in a fraction of a second. Larger ones share out their rows.
_TASK_JUNCTIONS = 16_384
_TASK_STEPS = 2**27
# The pivots' rows that stay in the processor's second cache.
_BLOCK = 16
# A cut leaves each side at least this share of the junctions.
_LEAST_SHARE = 0.35
_DIRECTIONS = 4
# 3 GB. Streets that lie in a plane need a small part of it.
_CELLS = Limit(400_000_000, "pairs of streets between parts of the map")


class Fans(NamedTuple):
    """A directed graph. A fan is some links from one node, and lies at a junction.

    All links into a state lie at one junction, and all links out of it do. Other nodes have only one kind.
    """

    nodes: Numbers
    weights: Weights  # which each of its links has
    starts: Numbers  # per fan and one more: its first link
    heads: Numbers  # per link
    resorts: NDArray[np.uint8]  # per link
    by_junction: Numbers
    junction_starts: Numbers


class Plane(NamedTuple):
    points: Floats  # junctions × (x, y)
    neighbours: Numbers  # each edge once, at its first junction
    starts: Numbers


class Table(NamedTuple):
    """The first `pivots` rows and columns are the same states. Once these are eliminated, the rest counts."""

    rows: Numbers
    columns: Numbers
    weights: Weights
    pivots: int


def last_table(fans: Fans, plane: Plane, node_count: int, pool: Executor) -> Table:
    ranks = np.full(len(plane.points), -1, dtype=np.int32)

    def whole(junctions: Numbers) -> Table:
        return _small_table(fans, plane, junctions, ranks.copy(), np.full((2, node_count), -1, np.int32))

    def started(junctions: Numbers) -> "Future[Table] | list":
        if len(junctions) <= _TASK_JUNCTIONS:
            return pool.submit(whole, junctions)
        middle = _bisect(plane, junctions, own_ranks)
        return [started(junctions[:middle]), started(junctions[middle:])]

    def finished(work: "Future[Table] | list") -> Table:
        if isinstance(work, Future):
            return work.result()
        table = _joined(finished(work.pop()), finished(work.pop()), places)
        weights, pivots = table.weights, table.pivots
        step = max(1, _TASK_STEPS // max(1, pivots * weights.shape[1]))
        for first in range(0, pivots, step):
            _eliminate(weights, pivots, first, min(first + step, pivots))
        height = len(weights)
        firsts = range(pivots, height, step)
        list(pool.map(lambda first: _eliminate(weights, pivots, first, min(first + step, height)), firsts))
        return _trimmed(table)

    own_ranks, places = ranks.copy(), np.full((2, node_count), -1, np.int32)
    return finished(started(np.arange(len(ranks), dtype=np.int32)))


def _small_table(fans: Fans, plane: Plane, junctions: Numbers, ranks: Numbers, places: Numbers) -> Table:
    def table_of(cell: Numbers) -> Table:
        if len(cell) <= _LEAF_JUNCTIONS:
            table = Table(*_leaf(fans, cell, places))
        else:
            middle = _bisect(plane, cell, ranks)
            table = _joined(table_of(cell[:middle]), table_of(cell[middle:]), places)
        _eliminate(table.weights, table.pivots, 0, len(table.rows))
        return table

    return _trimmed(table_of(junctions))


def _trimmed(table: Table) -> Table:
    rows, columns, weights, pivots = table
    return Table(rows[pivots:], columns[pivots:], weights[pivots:, pivots:].copy(), 0)


def _joined(first: Table, second: Table, places: Numbers) -> Table:
    rows = np.concatenate((first.rows[first.pivots :], second.rows[second.pivots :]))
    columns = np.concatenate((first.columns[first.pivots :], second.columns[second.pivots :]))
    _CELLS.require(len(rows) * len(columns))
    table, row_places, column_places = _blank(rows, columns, places)
    _absorb(table[2], first.weights, first.pivots, row_places, column_places)
    height, width = len(first.rows) - first.pivots, len(first.columns) - first.pivots
    _absorb(table[2], second.weights, second.pivots, row_places[height:], column_places[width:])
    return Table(*table)


@jit(allocates=True)
def _blank(
    rows: Numbers, columns: Numbers, places: Numbers
) -> tuple[tuple[Numbers, Numbers, Weights, int], Numbers, Numbers]:
    """A table without ways for these nodes, which may repeat, and the place of each. `places` is and stays -1."""
    unplaced = -2
    for node in columns:
        places[1, node] = unplaced
    new_rows, new_columns = np.empty(len(rows), np.int32), np.empty(len(columns), np.int32)
    pivots = 0
    for node in rows:
        if places[1, node] == unplaced:
            places[0, node] = places[1, node] = pivots
            new_rows[pivots] = new_columns[pivots] = node
            pivots += 1
    row_places, height = _placed(rows, places[0], new_rows, pivots)
    column_places, width = _placed(columns, places[1], new_columns, pivots)
    weights = np.empty((height, width), np.int64)
    for row in range(height):
        for column in range(width):
            weights[row, column] = NO_WAY
    return (new_rows[:height], new_columns[:width], weights, pivots), row_places, column_places


@jit(allocates=True)
def _placed(nodes: Numbers, places: Numbers, distinct: Numbers, count: int) -> tuple[Numbers, int]:
    found = np.empty(len(nodes), np.int32)
    for index in range(len(nodes)):
        node = nodes[index]
        if places[node] < 0:
            places[node], distinct[count] = count, node
            count += 1
        found[index] = places[node]
    for node in nodes:
        places[node] = -1
    return found, count


@jit(allocates=True)
def _leaf(fans: Fans, junctions: Numbers, places: Numbers) -> tuple[Numbers, Numbers, Weights, int]:
    fan_count = link_count = 0
    for junction in junctions:
        for fan in fans.by_junction[fans.junction_starts[junction] : fans.junction_starts[junction + 1]]:
            fan_count += 1
            link_count += fans.starts[fan + 1] - fans.starts[fan]
    own, rows = np.empty(fan_count, np.int32), np.empty(fan_count, np.int32)
    columns = np.empty(link_count, np.int32)
    fan_count = link_count = 0
    for junction in junctions:
        for fan in fans.by_junction[fans.junction_starts[junction] : fans.junction_starts[junction + 1]]:
            own[fan_count], rows[fan_count] = fan, fans.nodes[fan]
            fan_count += 1
            for link in range(fans.starts[fan], fans.starts[fan + 1]):
                columns[link_count] = fans.heads[link]
                link_count += 1
    table, row_places, column_places = _blank(rows, columns, places)
    weights, link_count = table[2], 0
    for index in range(fan_count):
        fan, row = own[index], row_places[index]
        for link in range(fans.starts[fan], fans.starts[fan + 1]):
            weight = fans.weights[fan] + (np.int64(fans.resorts[link]) << RESORT_SHIFT)
            column = column_places[link_count]
            weights[row, column] = min(weights[row, column], weight)
            link_count += 1
    return table


@jit
def _absorb(
    weights: Weights, part: Weights, pivots: int, row_places: Numbers, column_places: Numbers
) -> None:
    for row in range(len(part) - pivots):
        source, target = part[pivots + row, pivots:], weights[row_places[row]]
        for column in range(len(source)):
            target[column_places[column]] = min(target[column_places[column]], source[column])


@jit
def _eliminate(weights: Weights, pivots: int, first: int, last: int) -> None:
    """Let the rows from `first` to `last` go by way of each pivot before them. The rows of those must be done."""
    for block in range(0, min(pivots, last), _BLOCK):
        for row in range(max(first, block + 1), last):
            own, pivot, end = weights[row], block, min(block + _BLOCK, pivots, row)
            while pivot < end:
                if own[pivot] == NO_WAY:
                    pivot += 1
                elif pivot + 1 == end:
                    _lower(own[end:], own[pivot], weights[pivot, end:], NO_WAY, weights[pivot, end:])
                    pivot += 1
                else:
                    # Two at once halve the loads and stores of the row.
                    after = pivot + 2
                    second = min(own[pivot + 1], own[pivot] + weights[pivot, pivot + 1])
                    _lower(
                        own[after:], own[pivot], weights[pivot, after:], second, weights[pivot + 1, after:]
                    )
                    pivot = after


@jit(inline=True)
def _lower(row: Weights, to_first: int, first: Weights, to_second: int, second: Weights) -> None:
    for column in range(len(row)):
        row[column] = min(row[column], min(to_first + first[column], to_second + second[column]))


@jit(allocates=True)
def _bisect(plane: Plane, junctions: Numbers, ranks: Numbers) -> int:
    """Put first the junctions on one side of the straight cut that crosses fewest streets, and count them.

    `ranks` is and stays -1.
    """
    count = len(junctions)
    bins = 4 * int(np.sqrt(count))  # A grid then has several between two of its streets.
    along, best_ranks = np.empty(count), np.empty(count, np.int32)
    sizes, changes = np.empty(bins, np.int64), np.empty(bins, np.int64)
    fewest, best_bin, middle = np.inf, -1, count // 2
    for direction in range(_DIRECTIONS):
        east, north = np.cos(np.pi * direction / _DIRECTIONS), np.sin(np.pi * direction / _DIRECTIONS)
        low, high = np.inf, -np.inf
        for index in range(count):
            along[index] = (
                east * plane.points[junctions[index], 0] + north * plane.points[junctions[index], 1]
            )
            low, high = min(low, along[index]), max(high, along[index])
        for rank in range(bins):
            sizes[rank] = changes[rank] = 0
        scale = (bins - 1) / max(high - low, 1e-9)
        for index in range(count):
            rank = int((along[index] - low) * scale)
            ranks[junctions[index]] = rank
            sizes[rank] += 1
        for junction in junctions:
            for other in plane.neighbours[plane.starts[junction] : plane.starts[junction + 1]]:
                if ranks[other] >= 0:
                    changes[min(ranks[junction], ranks[other])] += 1
                    changes[max(ranks[junction], ranks[other])] -= 1
        size, crossing, improved = 0, 0, False
        for rank in range(bins - 1):
            size, crossing = size + sizes[rank], crossing + changes[rank]
            if 0 < size < count:
                smaller = min(size, count - size)
                # A lopsided cut is taken only where there is no other, as around a dense town.
                score = (crossing + 1) / (smaller * (count - smaller))
                score += max(0.0, _LEAST_SHARE * count - smaller) * count
                if score < fewest and smaller * bins >= count:
                    fewest, best_bin, middle, improved = score, rank, size, True
        for index in range(count if improved else 0):
            best_ranks[index] = ranks[junctions[index]]
    front = 0
    for index in range(count):
        junction = junctions[index]
        ranks[junction] = -1
        if best_bin >= 0 and best_ranks[index] <= best_bin:
            junctions[index], junctions[front] = junctions[front], junction
            front += 1
    return middle
