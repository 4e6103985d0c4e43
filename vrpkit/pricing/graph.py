"""The graph that one labeling run walks: one side of the network under one set of duals.

A rank-1 cut with denominator d and a price gets a field of d − 1 bits in a label's state. The field holds
the remainder in unary, so "this remainder is larger than that one" is a bit that one has and the other lacks.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.cuts.rank1 import Rank1Table
from vrpkit.model.distance import Floats
from vrpkit.pricing.network import BACKWARD, ArcWindows, Network, Side
from vrpkit.pricing.shipments import Pairing
from vrpkit.pricing.surcharges import NO_SURCHARGES, Surcharges
from vrpkit.runtime.bits import EMPTY, bit, run_of
from vrpkit.runtime.jit import jit
from vrpkit.runtime.sorting import order_by


class Prices(NamedTuple):
    """A route's reduced cost is the sum of `arcs` along it, plus its rank-1 coefficients times `penalties` ≥ 0."""

    arcs: Floats
    cuts: Rank1Table
    penalties: Floats


class Fields(NamedTuple):
    """The priced cuts by their place in a state. A field is known by the number of its lowest bit."""

    starts: np.ndarray  # node v adds numerators[starts[v]:starts[v + 1]] to the fields at the same slice
    fields: np.ndarray
    numerators: np.ndarray
    masks: np.ndarray  # for each bit, all bits of its field
    penalties: Floats  # for each bit, the penalty of its cut
    field_of: np.ndarray  # for each cut of the table, or -1

    @staticmethod
    def of(prices: Prices) -> "Fields":
        table, count = prices.cuts, len(prices.penalties)
        bits = int(table.denominators.sum()) + 64
        fields = Fields(
            np.zeros_like(table.starts),
            np.empty_like(table.cuts),
            np.empty_like(table.cuts),
            np.zeros(bits, dtype=np.uint64),
            np.zeros(bits),
            np.full(count, -1),
        )
        # The dearest cuts come first, so that a failing dominance test ends early.
        words = _place_cuts(table, prices.penalties, np.argsort(-prices.penalties, kind="stable"), fields)
        return fields._replace(masks=fields.masks[: 64 * words])


class Graph(NamedTuple):
    starts: np.ndarray  # the arcs out of node v are numbers starts[v] to starts[v + 1], cheapest first
    heads: np.ndarray
    costs: Floats
    use: Floats
    floors: Floats  # the window of the first resource on arrival by the arc
    ceilings: Floats
    memories: np.ndarray  # the bits of a state that survive the arc
    low: Floats
    high: Floats
    start: Floats
    limits: Floats
    clock: int
    links: np.ndarray
    offsets: Floats
    layers: int
    layers_per_unit: float
    most_depth: int
    neighbours: np.ndarray
    position: np.ndarray
    cuts: Fields
    surcharges: Surcharges
    pairing: Pairing

    @staticmethod
    def of(
        network: Network,
        windows: ArcWindows,
        prices: Prices,
        fields: Fields,
        direction: int,
        degree: int,
        side: Side | None = None,
    ) -> "Graph":
        """Keep the `degree` cheapest arcs from each customer, and all of the depot's."""
        side, size = side or network.sides[direction], network.size
        room = size * (min(degree, size) + 2)
        graph = Graph(
            np.zeros(size + 1, dtype=np.int64),
            np.empty(room, dtype=np.int32),
            np.empty(room),
            np.empty((room, side.use.shape[2])),
            np.empty(room),
            np.empty(room),
            np.empty((room, len(fields.masks) // 64), dtype=np.uint64),
            side.low,
            side.high,
            side.start,
            side.limits,
            side.clock,
            side.links,
            side.offsets,
            network.layers,
            # Half a layer short, so that round-off cannot make two layers that meet add up to `layers`.
            (network.layers - 0.5) / network.span,
            network.most_depth,
            network.neighbourhoods.members,
            network.neighbourhoods.position,
            fields,
            NO_SURCHARGES if direction == BACKWARD else network.surcharges,
            network.pairings[direction],
        )
        scratch = np.empty(size), np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
        backward = direction == BACKWARD
        own, other = windows[direction], windows[1 - direction]
        _select_arcs(graph, prices.arcs, side.use, own, other, backward, degree, *scratch)
        _mark_memories(graph, prices.cuts, backward)
        return graph if side.windows is None else graph._with_an_arc_per_window(side.windows)

    def _with_an_arc_per_window(self, windows: Floats) -> "Graph":
        """Those of one arc follow each other, the earliest first."""
        count = self.starts[-1]
        floors = np.maximum(self.floors[:count, None], windows[self.heads[:count], :, 0])
        ceilings = np.minimum(self.ceilings[:count, None], windows[self.heads[:count], :, 1])
        arcs, _ = kept = np.nonzero(floors <= ceilings)
        return self._replace(
            starts=np.searchsorted(arcs, self.starts),
            heads=self.heads[arcs],
            costs=self.costs[arcs],
            use=self.use[arcs],
            floors=floors[kept],
            ceilings=ceilings[kept],
            memories=self.memories[arcs],
        )


@jit
def _place_cuts(table: Rank1Table, penalties: Floats, order: np.ndarray, fields: Fields) -> int:
    """Lay the fields out so that none spans two words, and return the number of words."""
    free = 0
    for cut in order:
        if penalties[cut] <= 0:
            break
        width = table.denominators[cut] - 1
        if (free & 63) + width > 64:
            free += 64 - (free & 63)
        fields.field_of[cut] = free
        for number in range(free, free + width):
            fields.masks[number], fields.penalties[number] = run_of(width, free), penalties[cut]
        free += width
    count = 0
    for node in range(len(table.starts) - 1):
        for entry in range(table.starts[node], table.starts[node + 1]):
            field = fields.field_of[table.cuts[entry]]
            if field >= 0:
                fields.fields[count], fields.numerators[count] = field, table.numerators[entry]
                count += 1
        fields.starts[node + 1] = count
    return (free + 63) >> 6


@jit
def _select_arcs(
    graph: Graph,
    costs: Floats,
    use: Floats,
    least: Floats,
    least_opposite: Floats,
    backward: bool,
    degree: int,
    keys: Floats,
    heads: np.ndarray,
    order: np.ndarray,
) -> None:
    size, arc = len(costs), 0
    for tail in range(size):
        count, worst = 0, np.inf
        for head in range(size):
            cost = costs[head, tail] if backward else costs[tail, head]
            if cost >= worst or least[tail, head] == np.inf or least_opposite[head, tail] == np.inf:
                continue
            slot = count
            if count > degree and tail:  # replace the dearest arc to a customer
                slot = 1
                for k in range(2, count):
                    slot = k if keys[k] > keys[slot] else slot
                if cost >= keys[slot]:
                    worst = keys[slot]
                    continue
            keys[slot], heads[slot] = cost, head
            count = max(count, slot + 1)
        order_by(keys, order, count)
        for k in order[:count]:
            head = heads[k]
            graph.heads[arc], graph.costs[arc] = head, keys[k]
            for resource in range(use.shape[2]):
                graph.use[arc, resource] = use[tail, head, resource]
            graph.floors[arc] = max(least[tail, head] + use[tail, head, 0], graph.low[head, 0])
            graph.ceilings[arc] = min(graph.limits[0] - least_opposite[head, tail], graph.high[head, 0])
            arc += graph.floors[arc] <= graph.ceilings[arc]
        graph.starts[tail + 1] = arc


@jit
def _mark_memories(graph: Graph, table: Rank1Table, backward: bool) -> None:
    size = len(graph.starts) - 1
    for arc in range(graph.starts[size]):
        for word in range(graph.memories.shape[1]):
            graph.memories[arc, word] = 0
    for cut in range(len(table.denominators)):
        field, memory = graph.cuts.field_of[cut], table.memories[cut]
        entered = EMPTY
        for tail in range(size if field >= 0 else 0):
            # Most nodes are in no arc of a memory, and are skipped.
            touched = False
            if backward:
                if tail & 63 == 0:
                    entered = EMPTY
                    for node in range(size):
                        entered |= memory[node, tail >> 6]
                touched = (entered & bit(tail)) != 0
            else:
                for word in memory[tail]:
                    touched |= word != 0
            for arc in range(graph.starts[tail], graph.starts[tail + 1] if touched else 0):
                one, other = (int(graph.heads[arc]), tail) if backward else (tail, int(graph.heads[arc]))
                if memory[one, other >> 6] & bit(other):
                    graph.memories[arc, field >> 6] |= graph.cuts.masks[field]
