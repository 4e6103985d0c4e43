"""All feasible elementary routes whose reduced cost is below a ceiling, the cheapest for each set of customers.

Paths grow one customer at a time and are dropped unless a label of the opposite side completes them below
the ceiling. Of two paths with the same customers and end, one that costs no more and uses no more resources
can stand in for the other in any plan. Cuts hold for every feasible plan, so they allow the exchange. Branches
need not, so only paths that count the same in every branching row are compared. A path within
round-off of a limit may be one that the checker rejects, so it is kept but stands in for no other.
The members of a group count as one customer.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.cuts.walks import Walks
from vrpkit.model.distance import Floats
from vrpkit.pricing import labels as steps
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.graph import Graph
from vrpkit.pricing.labeling import COMPARISON_WORK, EXACT, EXTENSION_WORK
from vrpkit.pricing.labels import Chunks, Labels, enlarged
from vrpkit.pricing.network import FORWARD, ArcWindows
from vrpkit.runtime.bits import below, bit, scrambled, words_for
from vrpkit.runtime.jit import jit
from vrpkit.runtime.meter import SLICE, Meter

_FIRST_CAPACITY = 1 << 15
# A look into the hash table misses the processor's cache.
_LOOKUP_WORK = 120
# Nearer to a limit than this fraction of it, or of the clock where that enters, a path is borderline.
_BORDER = 1e-13


class _Paths(NamedTuple):
    """What a label needs beyond pricing. A path that another has replaced has an infinite length."""

    lengths: Floats
    marks: np.ndarray  # a bit per need served, then the path's count in each branching row
    chain: np.ndarray  # the next path with the same hash, or -1
    borderline: np.ndarray


def enumerate_routes(
    pricing: Pricing,
    windows: ArcWindows,
    ceiling: float,
    distance: Floats,
    branches: np.ndarray,
    most_labels: int,
    meter: Meter,
    every_order: bool = False,
) -> Walks | None:
    """The routes, or None if they need more than `most_labels` paths or than the memory.

    `fix_arcs` must have run on `pricing` with this ceiling. `branches` is nodes × nodes × words: each arc's
    counts in the branching rows, packed so that the sums along a route cannot run into each other. With
    `every_order` no path stands in for another, so the routes do not depend on the order of the search.
    """
    network, opposite = pricing.network, pricing.sides[-1]
    side = network.complete_side()._replace(limits=network.sides[FORWARD].limits)
    graph = Graph.of(network, windows, pricing.prices, pricing.fields, FORWARD, EXACT.degree, side)
    labels = Labels.empty(graph, _FIRST_CAPACITY)
    marks = np.zeros((_FIRST_CAPACITY, words_for(network.size) + branches.shape[2]), dtype=np.uint64)
    paths = _Paths(
        np.zeros(_FIRST_CAPACITY), marks, np.empty(_FIRST_CAPACITY, np.int32), np.zeros(_FIRST_CAPACITY, bool)
    )
    labels.start_at_depot(graph, 0)
    done, count, table = 0, 1, _hash_table(labels, paths, 1)
    while done < count:
        if count > most_labels:
            return None
        if count + network.size > len(paths.lengths):
            if 3 * sum(array.nbytes for array in (*labels, *paths)) > meter.free_memory():
                return None
            labels = Labels(*(enlarged(array, 2 * len(array)) for array in labels))
            paths = _Paths(*(enlarged(array, 2 * len(array)) for array in paths))
            table = table if every_order else _hash_table(labels, paths, count)
        done, count, work = _extend(
            graph,
            labels,
            paths,
            table,
            done,
            count,
            opposite.labels,
            opposite.chunks,
            ceiling,
            distance,
            branches,
            network.need_of,
            every_order,
        )
        meter.work(work)
    ends = np.flatnonzero((labels.nodes[1:count] == 0) & (paths.lengths[1:count] < np.inf)) + 1
    starts = np.zeros(len(ends) + 1, dtype=np.int64)
    np.cumsum(labels.depths[ends] + 1, out=starts[1:])
    routes = Walks(starts, np.empty(starts[-1], dtype=np.int32))
    _write_routes(labels, ends, routes)
    if every_order and network.symmetric:  # one direction of each is enough
        return routes.take(routes.nodes[starts[:-1] + 1] <= routes.nodes[starts[1:] - 2])
    return routes


def _hash_table(labels: Labels, paths: _Paths, count: int) -> np.ndarray:
    table = np.full(2 * len(paths.lengths), -1, dtype=np.int32)
    _rehash(labels, paths, count, table)
    return table


@jit
def _extend(
    graph: Graph,
    labels: Labels,
    paths: _Paths,
    table: np.ndarray,
    done: int,
    count: int,
    others: Labels,
    other_chunks: Chunks,
    ceiling: float,
    distance: Floats,
    branches: np.ndarray,
    need_of: np.ndarray,
    every_order: bool,
) -> tuple[int, int, int]:
    """First in, first out: all rivals of a path have as many customers, so they exist before it is extended."""
    work, set_words = 0, paths.marks.shape[1] - branches.shape[2]
    while done < count and count + len(distance) <= len(paths.lengths) and work < SLICE:
        label, node = done, labels.nodes[done]
        done += 1
        if paths.lengths[label] == np.inf or (node == 0 and label > 0):
            continue
        work += 4 * (graph.starts[node + 1] - graph.starts[node])
        reached = -1  # Of a head's windows, only the first that is in time counts.
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            head, level = graph.heads[arc], steps.arrival_level(graph, labels.levels[label, 0], arc)
            need = need_of[head]
            if level > graph.ceilings[arc] or head == reached or paths.marks[label, need >> 6] & bit(need):
                continue
            reached = head
            bound = steps.completion_bound(graph, other_chunks, head, steps.layer_of(graph, level))
            if labels.costs[label] + graph.costs[arc] + bound >= ceiling:
                continue
            if not steps.arrive(graph, labels, label, arc, level, count):
                continue
            _, other, looked = steps.complete(graph, labels, count, others, other_chunks, ceiling, True)
            work += EXTENSION_WORK + COMPARISON_WORK * looked
            if other < 0:
                continue
            paths.lengths[count] = (
                paths.lengths[label] + distance[node, head] + steps.surcharge_on(graph, labels, label, head)
            )
            paths.borderline[count] = (
                paths.borderline[label]
                or graph.ceilings[arc] - level < _BORDER * abs(level)
                or _near_a_limit(graph, labels, count)
            )
            for word in range(paths.marks.shape[1]):
                paths.marks[count, word] = paths.marks[label, word]
            for word in range(branches.shape[2]):
                paths.marks[count, set_words + word] += branches[node, head, word]
            if head:
                paths.marks[count, need >> 6] |= bit(need)
                steps.visit(graph, labels, count)
            work += _LOOKUP_WORK
            count += 1 if every_order else _insert(labels, paths, table, count)
    return done, count, work


@jit(inline=True)
def _near_a_limit(graph: Graph, labels: Labels, label: int) -> bool:
    near, clock = False, labels.levels[label, graph.clock] if graph.clock >= 0 else 0.0
    for resource in range(labels.levels.shape[1]):
        level, high = labels.levels[label, resource], graph.high[labels.nodes[label], resource]
        magnitude = max(abs(level), clock if resource == len(graph.limits) - 2 else 0.0)
        near |= high - level < _BORDER * magnitude
    return near


@jit(inline=True)
def _stands_in(labels: Labels, paths: _Paths, one: int, other: int) -> bool:
    if paths.borderline[one] or paths.lengths[one] > paths.lengths[other]:
        return False
    return labels.nodes[one] == 0 or steps.uses_no_more(labels, one, other)


@jit(inline=True)
def _slot(labels: Labels, paths: _Paths, label: int, slots: int) -> int:
    key = scrambled(labels.nodes[label])
    for word in paths.marks[label]:
        key = scrambled(key ^ word)
    return below(key, slots)


@jit(inline=True)
def _insert(labels: Labels, paths: _Paths, table: np.ndarray, label: int) -> int:
    """File a path unless a rival can stand in for it, retire those that it stands in for, and count it."""
    slot = _slot(labels, paths, label, len(table))
    rival = table[slot]
    while rival >= 0:
        same = labels.nodes[rival] == labels.nodes[label]
        for word in range(paths.marks.shape[1]):
            same &= paths.marks[rival, word] == paths.marks[label, word]
        if same and _stands_in(labels, paths, rival, label):
            return 0
        if same and _stands_in(labels, paths, label, rival):
            paths.lengths[rival] = np.inf
        rival = paths.chain[rival]
    paths.chain[label], table[slot] = table[slot], label
    return 1


@jit
def _rehash(labels: Labels, paths: _Paths, count: int, table: np.ndarray) -> None:
    for label in range(1, count):
        if paths.lengths[label] < np.inf:
            slot = _slot(labels, paths, label, len(table))
            paths.chain[label], table[slot] = table[slot], label


@jit
def _write_routes(labels: Labels, ends: np.ndarray, routes: Walks) -> None:
    for k in range(len(ends)):
        steps.write_path(labels, ends[k], routes.nodes, routes.starts[k + 1] - 1, -1)
