"""The routes of least reduced cost, from forward and backward labels that meet in the middle.

The two sides advance in turn, whichever has cost less, until their layers cover the first resource. Every
route then has one arc on which it leaves the forward layers or returns to the depot, and the rest of it
lies in the backward layers. So joining over those arcs misses nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.cuts.walks import Walks
from vrpkit.model.distance import Floats
from vrpkit.pricing import labels as steps
from vrpkit.pricing import shipments
from vrpkit.pricing.graph import Fields, Graph, Prices
from vrpkit.pricing.labeling import COMPARISON_WORK, EXACT, EXTENSION_WORK, Cycling, Labeling, Level
from vrpkit.pricing.labels import END, FIRST, Chunks, Labels
from vrpkit.pricing.network import FORWARD, ArcWindows, Network
from vrpkit.runtime.jit import jit
from vrpkit.runtime.meter import SLICE, Meter

# The sides are balanced in about this many advances.
_ADVANCES = 12
# With shipments, a heuristic level keeps this many times more labels, and a pickup earns this share of the worth.
_WIDER, _PICKUP_SHARE = 6, 0.5


class _Joins(NamedTuple):
    """A few places per node for the cheapest joins there, which gives varied routes. Unused places cost 0."""

    costs: Floats
    forward: np.ndarray
    backward: np.ndarray


class Pricing:
    """One run of the labeling. It raises `TooHeavy` beyond `most_work` per side, or beyond the memory.

    `routes` are up to `limit` ng-routes of negative reduced cost, cheapest first. At the exact level,
    `least` is the least reduced cost of any ng-route in the windows, or 0 if that is less. With `dropping`, a
    label may dominate one with more open shipments. Then `least` holds only for feasible routes, and the labels
    are unfit for fixing and enumeration.
    """

    def __init__(
        self,
        network: Network,
        windows: ArcWindows,
        prices: Prices,
        meter: Meter,
        level: Level = EXACT,
        limit: int = 100,
        most_work: float = math.inf,
        *,
        dropping: bool = False,
    ) -> None:
        pairing, beam = network.pairings[FORWARD], network.pairs and level != EXACT
        # Leaving out a stop could take a path out of a narrowed window.
        self.dropping = dropping and network.pairs and not any(np.isfinite(side).any() for side in windows)
        if beam or self.dropping:
            costs, side = np.where(windows.usable, prices.arcs, np.inf), network.sides[FORWARD]
            if beam:
                # The arc to an open delivery may be a dear one. With few paired, most labels have none open.
                degree, wider = (
                    (EXACT.degree, _WIDER) if network.pairs_all else (2 * level.degree, _WIDER // 2)
                )
                level = Level(degree, wider * level.keep, greedy=False)
                costs = shipments.balanced(pairing, costs, *side[:3], network.nearest, _PICKUP_SHARE)
            else:
                costs, pairing = shipments.without_short_cuts(pairing, costs, *side[:3], network.detours)
            prices = prices._replace(arcs=costs)
            meter.work(4 * network.size * len(pairing.amounts) * (64 if beam else network.size))
        self.network, self.windows, self.prices, self.fields = network, windows, prices, Fields.of(prices)
        while True:
            directions = range(len(network.sides))
            graphs = [
                Graph.of(network, windows, prices, self.fields, side, level.degree) for side in directions
            ]
            graphs[FORWARD] = graphs[FORWARD]._replace(pairing=pairing)
            meter.work(30 * len(graphs) * network.size**2)
            meter.work(1e6 * len(graphs))
            self.sides = [Labeling(graph, level, meter, most_work) for graph in graphs]
            try:
                # Only forward labels know surcharges, and two beams seldom have the same open shipments.
                self._meet(forward_only=beam or network.surcharges.apply)
                break
            except Cycling:
                network.count_stops()
        self.routes, self.reduced_costs = self._join(limit)
        self.least = float(self.reduced_costs.min(initial=0.0))
        self.work = sum(side.work for side in self.sides)
        self.label_count = sum(side.label_count for side in self.sides)

    def _meet(self, *, forward_only: bool) -> None:
        layers = self.network.layers
        if len(self.sides) == 1 or forward_only:
            self.sides[0].advance(layers // 2 if self.network.symmetric else layers)
            return
        for side in self.sides:
            side.advance(1)
        while left := layers - sum(side.layers_done for side in self.sides):
            side = min(self.sides, key=lambda side: side.work)
            # With shipments, the labels can multiply from one layer to the next.
            side.advance(side.layers_done + (1 if self.network.pairs else min(left, layers // _ADVANCES)))

    def _join(self, limit: int) -> tuple[Walks, Floats]:
        forward, backward = self.sides[0], self.sides[-1]
        places = self.network.size * math.ceil(2 * limit / self.network.size)
        joins = _Joins(np.zeros(places), *np.zeros((2, places), dtype=np.int64))
        chunk = forward.chunk_count
        while chunk:
            chunk, work = _join(
                forward.graph, forward.labels, forward.chunks, forward.layers_done, chunk,
                backward.labels, backward.chunks, joins,
            )  # fmt: skip
            forward.spend(work)
        order = np.argsort(joins.costs, kind="stable")[: min(limit, np.count_nonzero(joins.costs))]
        joins = _Joins(*(part[order] for part in joins))
        starts = np.zeros(len(order) + 1, dtype=np.int64)
        np.cumsum(
            forward.labels.depths[joins.forward] + backward.labels.depths[joins.backward] + 2, out=starts[1:]
        )
        routes = Walks(starts, np.empty(starts[-1], dtype=np.int32))
        _write_routes(forward.labels, backward.labels, joins, routes)
        return routes, joins.costs


@jit
def _join(
    graph: Graph,
    labels: Labels,
    chunks: Chunks,
    layers_done: int,
    chunk: int,
    others: Labels,
    other_chunks: Chunks,
    joins: _Joins,
) -> tuple[int, int]:
    """Join the forward labels in the chunks below `chunk`, for a slice of work."""
    work, per_node = 0, len(joins.costs) // (len(graph.starts) - 1)
    best_completions = other_chunks.bounds[max(graph.layers - 1 - layers_done, 0)]
    while chunk and work < SLICE:
        chunk -= 1
        first, end = chunks.links[chunk, FIRST], chunks.links[chunk, END]
        node, cheapest, most = labels.nodes[first], labels.costs[first], -np.inf
        for label in range(first, end):
            most = max(most, labels.levels[label, 0])
        work += 2 * (graph.starts[node + 1] - graph.starts[node])
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            head = graph.heads[arc]
            onward = graph.costs[arc] + best_completions[head]
            if cheapest + onward >= 0:
                continue
            if head and steps.layer_of(graph, steps.arrival_level(graph, most, arc)) < layers_done:
                continue
            for label in range(first, end):
                if labels.costs[label] + onward >= 0:
                    break
                work += COMPARISON_WORK
                level = steps.arrival_level(graph, labels.levels[label, 0], arc)
                layer, place = steps.layer_of(graph, level), node * per_node + label % per_node
                if level > graph.ceilings[arc] or (head and layer < layers_done):
                    continue
                bound = steps.completion_bound(graph, other_chunks, head, layer)
                if labels.costs[label] + graph.costs[arc] + bound >= joins.costs[place]:
                    continue
                if steps.arrive(graph, labels, label, arc, level, 0):
                    cost, other, looked = steps.complete(
                        graph, labels, 0, others, other_chunks, joins.costs[place], False
                    )
                    work += EXTENSION_WORK + COMPARISON_WORK * looked
                    if other >= 0:
                        joins.costs[place], joins.forward[place], joins.backward[place] = cost, label, other
    return chunk, work


@jit
def _write_routes(forward: Labels, backward: Labels, joins: _Joins, routes: Walks) -> None:
    for k in range(len(joins.costs)):
        middle = routes.starts[k] + forward.depths[joins.forward[k]]
        steps.write_path(forward, joins.forward[k], routes.nodes, middle, -1)
        steps.write_path(backward, joins.backward[k], routes.nodes, middle + 1, 1)
