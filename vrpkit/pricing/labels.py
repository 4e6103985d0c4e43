"""Labels, which stand for paths from the depot, and the three things done to one: extend, compare, complete.

The labels of a node lie in chunks. A chunk is a run of labels in one layer of the first resource,
cheapest first, and it never changes once written.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.pricing import open_sets
from vrpkit.pricing.graph import Graph
from vrpkit.pricing.shipments import Pairing
from vrpkit.pricing.surcharges import surcharge
from vrpkit.runtime.bits import EMPTY, bit, count_bits, lowest, run_of, without_lowest
from vrpkit.runtime.jit import jit


class Labels(NamedTuple):
    costs: Floats
    levels: Floats  # of the resources
    forbidden: np.ndarray  # the ng-memory, as bits over the neighbourhood of the label's node
    states: np.ndarray
    parents: np.ndarray  # -1 at the depot
    nodes: np.ndarray
    depths: np.ndarray
    aboard: np.ndarray  # the open shipments, as in `open_sets`
    # With shipments: the label _BEFORE it in its slot of `Chunks.slots` or -1, and the _LEAST cost from it on.
    chain: Floats

    @staticmethod
    def empty(graph: Graph, count: int) -> "Labels":
        words = len(graph.pairing.droppable)
        return Labels(
            np.empty(count),
            np.empty((count, graph.use.shape[1])),
            np.empty(count, dtype=np.uint64),
            np.empty((count, graph.memories.shape[1]), dtype=np.uint64),
            np.empty(count, dtype=np.int32),
            np.empty(count, dtype=np.int32),
            np.empty(count, dtype=np.int32),
            np.empty((count, words + bool(words)), dtype=np.uint64),
            np.empty((count, 2 * bool(words))),
        )

    def start_at_depot(self, graph: Graph, label: int) -> None:
        self.costs[label] = self.forbidden[label] = self.states[label] = self.nodes[label] = self.depths[
            label
        ] = 0
        self.levels[label], self.parents[label], self.aboard[label] = graph.start, -1, 0


class Chunks(NamedTuple):
    links: np.ndarray  # FIRST label, END label, and the EARLIER chunk of the same node or -1
    cheapest: Floats  # of this chunk and all earlier ones of its node
    newest: np.ndarray  # layers × nodes: the last chunk up to that layer, or -1
    bounds: Floats  # layers × nodes: the least cost up to that layer
    slots: np.ndarray  # with shipments: by the hash of a node and its open ones, the last label or -1
    # By the same hash, the least cost of a label whose open shipments begin with these. Its droppable ones count
    # last, in order, which makes this a trie of the sets.
    beginnings: Floats
    stack: np.ndarray  # scratch for a walk through that trie


FIRST, END, EARLIER = range(3)
_BEFORE, _LEAST = range(2)
# Work for a look into the slots and for a step along a chain, in comparisons. Both miss the processor's cache.
_LOOKUP, _LINK = 8, 3


def enlarged(array: np.ndarray, count: int) -> np.ndarray:
    larger = np.empty((count, *array.shape[1:]), dtype=array.dtype)
    larger[: len(array)] = array
    return larger


@jit(inline=True)
def layer_of(graph: Graph, level: float) -> int:
    return min(int((level - graph.start[0]) * graph.layers_per_unit), graph.layers - 1)


@jit(inline=True)
def arrival_level(graph: Graph, level: float, arc: int) -> float:
    return max(level + graph.use[arc, 0], graph.floors[arc])


@jit(inline=True)
def surcharge_on(graph: Graph, labels: Labels, label: int, head: int) -> float:
    if not graph.surcharges.apply:
        return 0.0
    return surcharge(
        graph.surcharges, int(labels.levels[label, graph.surcharges.resource]), labels.nodes[label], head
    )


@jit(inline=True)
def arrive(graph: Graph, labels: Labels, label: int, arc: int, level: float, new: int) -> bool:
    """Write to `new` the label on arrival by `arc`, before it visits the head. False if it cannot go there."""
    tail, head = labels.nodes[label], graph.heads[arc]
    if labels.aboard.shape[1]:
        if not open_sets.in_turn(graph.pairing, labels.aboard, label, head):
            return False
        if not open_sets.can_close(graph.pairing, labels.aboard, label, head, level):
            return False
        for word in range(labels.aboard.shape[1]):
            labels.aboard[new, word] = labels.aboard[label, word]
    remembered, carried = labels.forbidden[label], EMPTY
    while remembered:
        position = graph.position[head, graph.neighbours[tail, lowest(remembered)]]
        if position == 0:
            return False
        if position > 0:
            carried |= bit(position)
        remembered = without_lowest(remembered)
    labels.levels[new, 0] = level
    for resource in range(1, labels.levels.shape[1]):
        after = max(labels.levels[label, resource] + graph.use[arc, resource], graph.low[head, resource])
        if after > graph.high[head, resource]:
            return False
        labels.levels[new, resource] = after
    for link in range(len(graph.links)):
        lifted, least = graph.links[link, 1], labels.levels[new, graph.links[link, 0]]
        least += graph.offsets[head, link]
        if least > graph.high[head, lifted]:
            return False
        labels.levels[new, lifted] = max(labels.levels[new, lifted], least)
    if graph.clock >= 0:
        # Waiting that no later departure avoids lengthens the route; a deadline limits that departure.
        departure = len(graph.limits) - 1
        driven, latest = labels.levels[new, departure - 1], -labels.levels[new, departure]
        labels.levels[new, departure - 1] = max(driven, graph.low[head, graph.clock] - latest)
        labels.levels[new, departure] = max(-latest, driven - graph.high[head, graph.clock])
        if labels.levels[new, departure - 1] > graph.high[head, departure - 1]:
            return False
    for word in range(labels.states.shape[1]):
        labels.states[new, word] = labels.states[label, word] & graph.memories[arc, word]
    labels.costs[new], labels.forbidden[new] = labels.costs[label] + graph.costs[arc], carried
    labels.costs[new] += surcharge_on(graph, labels, label, head)
    labels.parents[new], labels.nodes[new], labels.depths[new] = label, head, labels.depths[label] + 1
    return True


@jit(inline=True)
def visit(graph: Graph, labels: Labels, label: int) -> None:
    """Count the visit of an arrived label to its node."""
    cuts, node = graph.cuts, labels.nodes[label]
    labels.forbidden[label] |= bit(0)
    if labels.aboard.shape[1]:
        open_sets.serve(graph.pairing, labels.aboard, label, node)
    for entry in range(cuts.starts[node], cuts.starts[node + 1]):
        field = cuts.fields[entry]
        mask, state = cuts.masks[field], labels.states[label, field >> 6]
        amount = count_bits(state & mask) + cuts.numerators[entry]
        if amount > count_bits(mask):
            amount -= count_bits(mask) + 1
            labels.costs[label] += cuts.penalties[field]
        labels.states[label, field >> 6] = (state & ~mask) | run_of(amount, field)


@jit(inline=True)
def penalties_at_stake(graph: Graph, labels: Labels, label: int) -> float:
    """The most that a label's remainders can add to the cost of a completion."""
    total = 0.0
    for word in range(labels.states.shape[1]):
        state = labels.states[label, word]
        while state:
            number = 64 * word + lowest(state)
            total += graph.cuts.penalties[number]
            state &= ~graph.cuts.masks[number]
    return total


@jit(inline=True)
def copy(labels: Labels, label: int, new: int) -> None:
    labels.costs[new], labels.forbidden[new] = labels.costs[label], labels.forbidden[label]
    labels.parents[new], labels.nodes[new] = labels.parents[label], labels.nodes[label]
    labels.depths[new] = labels.depths[label]
    for resource in range(labels.levels.shape[1]):
        labels.levels[new, resource] = labels.levels[label, resource]
    for word in range(labels.states.shape[1]):
        labels.states[new, word] = labels.states[label, word]
    for word in range(labels.aboard.shape[1]):
        labels.aboard[new, word] = labels.aboard[label, word]


@jit(inline=True)
def uses_no_more(labels: Labels, one: int, other: int) -> bool:
    for resource in range(labels.levels.shape[1]):
        if labels.levels[one, resource] > labels.levels[other, resource]:
            return False
    return True


@jit(inline=True)
def _dominates(graph: Graph, labels: Labels, rival: int, label: int, room: float) -> bool:
    """Whether a rival that is cheaper by `room` does at least as well on every completion, shipments aside.

    A larger remainder in a cut can cost its penalty once more, so the rival must be cheaper by that much.
    """
    if labels.forbidden[rival] & ~labels.forbidden[label] or not uses_no_more(labels, rival, label):
        return False
    for word in range(labels.states.shape[1]):
        larger = labels.states[rival, word] & ~labels.states[label, word]
        while larger and room >= 0:
            number = 64 * word + lowest(larger)
            room -= graph.cuts.penalties[number]
            larger &= ~graph.cuts.masks[number]
        if room < 0:
            return False
    return True


@jit(inline=True)
def dominated_in(graph: Graph, labels: Labels, first: int, end: int, label: int) -> tuple[bool, int]:
    """Whether a label of a run, cheapest first, dominates `label`, and how many were looked at."""
    cost = labels.costs[label]
    for rival in range(first, end):
        room = cost - labels.costs[rival]
        if room < 0:
            return False, rival - first
        if _dominates(graph, labels, rival, label, room):
            return True, rival - first
    return False, end - first


@jit(inline=True)
def _slot(labels: Labels, chunks: Chunks, label: int) -> int:
    key = labels.aboard[label, labels.aboard.shape[1] - 1]
    return open_sets.slot_of(key, labels.nodes[label], len(chunks.slots))


@jit
def file_by_shipments(pairing: Pairing, labels: Labels, chunks: Chunks, first: int, end: int) -> None:
    for label in range(first, end):
        slot, node, cost = _slot(labels, chunks, label), labels.nodes[label], labels.costs[label]
        before, chunks.slots[slot] = chunks.slots[slot], label
        labels.chain[label, _BEFORE] = before
        labels.chain[label, _LEAST] = min(cost, labels.chain[before, _LEAST]) if before >= 0 else cost
        key = open_sets.key_of_kept(pairing, labels.aboard, label, node)
        shipment = open_sets.next_droppable(pairing, labels.aboard, label, node, -1)
        while shipment >= 0:
            key ^= open_sets.key_of(shipment)
            slot = open_sets.slot_of(key, node, len(chunks.slots))
            chunks.beginnings[slot] = min(chunks.beginnings[slot], cost)
            shipment = open_sets.next_droppable(pairing, labels.aboard, label, node, shipment)


@jit(inline=True)
def _dominated_in_slot(graph: Graph, labels: Labels, rival: int, label: int) -> tuple[bool, int]:
    looked = _LOOKUP
    while rival >= 0 and labels.chain[rival, _LEAST] <= labels.costs[label]:
        room = labels.costs[label] - labels.costs[rival]
        looked += _LINK
        if (
            room >= 0
            and labels.nodes[rival] == labels.nodes[label]
            and _dominates(graph, labels, rival, label, room)
            and open_sets.lacks_only_droppable(graph.pairing, labels.aboard, rival, label)
        ):
            return True, looked
        rival = int(labels.chain[rival, _BEFORE])
    return False, looked


@jit(inline=True)
def dominated_with_shipments(graph: Graph, labels: Labels, chunks: Chunks, label: int) -> tuple[bool, int]:
    """As `dominated_in`, among the filed labels that lack none of its open shipments, or only droppable ones."""
    pairing, node, slots = graph.pairing, labels.nodes[label], chunks.slots
    key = open_sets.key_of_kept(pairing, labels.aboard, label, node)
    dominated, looked = _dominated_in_slot(
        graph, labels, slots[open_sets.slot_of(key, node, len(slots))], label
    )
    depth, shipment = 0, -1
    while not dominated:
        shipment = open_sets.next_droppable(pairing, labels.aboard, label, node, shipment)
        if shipment < 0:
            if depth == 0:
                break
            depth -= 1
            shipment = chunks.stack[depth]
            key ^= open_sets.key_of(shipment)
            continue
        longer = key ^ open_sets.key_of(shipment)
        slot = open_sets.slot_of(longer, node, len(slots))
        looked += _LINK
        if chunks.beginnings[slot] <= labels.costs[label]:
            chunks.stack[depth], key = shipment, longer
            depth += 1
            dominated, more = _dominated_in_slot(graph, labels, slots[slot], label)
            looked += more
    return dominated, looked


@jit(inline=True)
def completion_bound(graph: Graph, opposite: Chunks, node: int, layer: int) -> float:
    """No opposite path that a label of this layer can meet at `node` is cheaper."""
    return opposite.bounds[graph.layers - 1 - layer, node]


@jit(inline=True)
def complete(
    graph: Graph,
    labels: Labels,
    label: int,
    others: Labels,
    chunks: Chunks,
    ceiling: float,
    any_will_do: bool,
) -> tuple[float, int, int]:
    """The cheapest route below `ceiling` of an arrived label and an opposite one: cost, that label or -1, work."""
    if labels.aboard.shape[1]:
        return _complete_with_shipments(graph, labels, label, others, chunks, ceiling, any_will_do)
    cost, best, work = labels.costs[label], -1, 0
    chunk = chunks.newest[graph.layers - 1 - layer_of(graph, labels.levels[label, 0]), labels.nodes[label]]
    while chunk >= 0 and cost + chunks.cheapest[chunk] < ceiling:
        for other in range(chunks.links[chunk, FIRST], chunks.links[chunk, END]):
            work += 1
            if cost + others.costs[other] >= ceiling:
                break
            total = _joined_cost(graph, labels, label, others, other, ceiling)
            if total < ceiling:
                ceiling, best = total, other
                if any_will_do:
                    return ceiling, best, work
        chunk = chunks.links[chunk, EARLIER]
    return ceiling, best, work


@jit(inline=True)
def _complete_with_shipments(
    graph: Graph,
    labels: Labels,
    label: int,
    others: Labels,
    chunks: Chunks,
    ceiling: float,
    any_will_do: bool,
) -> tuple[float, int, int]:
    other, best, work = chunks.slots[_slot(labels, chunks, label)], -1, _LOOKUP
    while other >= 0 and labels.costs[label] + others.chain[other, _LEAST] < ceiling:
        work += _LINK
        if (
            labels.costs[label] + others.costs[other] < ceiling
            and others.nodes[other] == labels.nodes[label]
            and open_sets.same(labels.aboard, label, others.aboard, other)
        ):
            total = _joined_cost(graph, labels, label, others, other, ceiling)
            if total < ceiling:
                ceiling, best = total, other
                if any_will_do:
                    break
        other = int(others.chain[other, _BEFORE])
    return ceiling, best, work


@jit(inline=True)
def _joined_cost(
    graph: Graph, labels: Labels, label: int, others: Labels, other: int, ceiling: float
) -> float:
    """Exact below `ceiling`, and infinite if the two make no route."""
    fits = not others.forbidden[other] & labels.forbidden[label]
    for resource in range(len(graph.limits) if fits else 0):
        fits &= labels.levels[label, resource] + others.levels[other, resource] <= graph.limits[resource]
    if not fits:
        return np.inf
    total = labels.costs[label] + others.costs[other]
    for word in range(labels.states.shape[1]):
        mine, theirs = labels.states[label, word], others.states[other, word]
        both = mine & theirs
        while both and total < ceiling:
            number = 64 * word + lowest(both)
            mask = graph.cuts.masks[number]
            if count_bits(mine & mask) + count_bits(theirs & mask) > count_bits(mask):
                total += graph.cuts.penalties[number]
            both &= ~mask
    return total


@jit(inline=True)
def write_path(labels: Labels, label: int, nodes: np.ndarray, at: int, step: int) -> None:
    """Write the nodes from a label's own back to the depot."""
    while label >= 0:
        nodes[at] = labels.nodes[label]
        label, at = labels.parents[label], at + step
