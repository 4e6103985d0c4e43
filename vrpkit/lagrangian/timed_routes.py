"""The cheapest ng-route to each customer under up to three limits, by labeling forwards on sparse arcs or on all.

A customer's labels lie side by side, so a new one is compared with sixteen at a time. On all arcs, the result is true.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.charges import Charges, on_arrival, on_return, opened
from vrpkit.lagrangian.dense_costs import Matrix, Space, arc_cost, to_heads
from vrpkit.lagrangian.far_arcs import HIGHEST, RESOURCES, Ceilings, Uses, Ways, lower, row_of, use_of, way_of
from vrpkit.lagrangian.grid import CAP, Found, Prices, wide
from vrpkit.runtime.bits import lowest, without_lowest
from vrpkit.runtime.jit import jit
from vrpkit.runtime.lanes import WIDTH, load

# How a pass ends.
DONE, FULL, INEXACT = 0, -1, -2
# The rows of a customer's shelf, after its resources, and the entries of `Labels.counts`.
_COST, _MEMORY, _LABEL, _ROWS = RESOURCES, RESOURCES + 1, RESOURCES + 2, RESOURCES + 3
_MADE, _WAITING = 0, 1
_NOBODY = 2**30
_CAP = int(CAP)


class Arcs(NamedTuple):
    """By tail. On an arc a resource grows by its use, and at least to the head's `low`."""

    starts: np.ndarray
    heads: np.ndarray
    uses: np.ndarray  # arcs × resources
    numbers: np.ndarray  # in the sparse graph
    costs: np.ndarray


class AllArcs(NamedTuple):
    uses: Uses
    ways: Ways
    ceilings: Ceilings


class Limits(NamedTuple):
    """Customers × resources."""

    start: np.ndarray  # the use on coming straight from the depot
    low: np.ndarray
    high: np.ndarray
    finish: np.ndarray  # the highest level from which the way straight back is feasible
    charges: Charges


class Memories(NamedTuple):
    """A route remembers a customer for as long as it stays among those whose neighbourhoods hold that customer."""

    members: np.ndarray  # customers × places; -1 where there is none
    starts: np.ndarray  # per customer, its run of `holders` and `bits`
    holders: np.ndarray
    bits: np.ndarray
    leaders: np.ndarray  # as in `Jobs`
    siblings: np.ndarray


class Labels(NamedTuple):
    shelves: np.ndarray  # customers × rows × places: the labels that nothing dominates
    filled: np.ndarray
    states: np.ndarray  # labels × (resources, cost, memory)
    links: (
        np.ndarray
    )  # labels × (customer, parent, arc); the customer is inverted once the label is dominated
    heap: np.ndarray
    counts: np.ndarray
    best: np.ndarray  # per customer, the label of its cheapest route
    recalled: (
        np.ndarray
    )  # scratch: the memory that a label would have at each customer; -1 where it may not go


def memories_of(neighbourhoods: list[list[int]], leaders: np.ndarray, siblings: np.ndarray) -> Memories:
    members = np.full((len(neighbourhoods), max(1, *map(len, neighbourhoods))), -1, np.int32)
    for row, own in zip(members, neighbourhoods, strict=True):
        row[: len(own)] = own
    holders, places = np.nonzero(members >= 0)
    order = np.argsort(held := members[holders, places], kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(held, minlength=len(members))))
    return Memories(members, starts, holders[order], (1 << places[order]).astype(np.int32), leaders, siblings)


def label_bytes(size: int, places: int) -> int:
    return size * places * (4 * _ROWS + 2 * (4 * (RESOURCES + 5) + 8))


def labels_for(size: int, places: int) -> Labels:
    most = 2 * size * places
    return Labels(
        np.empty((size, _ROWS, places + WIDTH), np.int32),
        np.zeros(size, np.int64),
        np.empty((most, RESOURCES + 2), np.int32),
        np.empty((most, 3), np.int32),
        np.empty(most + 1, np.int64),
        np.zeros(2, np.int64),
        np.empty(size, np.int64),
        np.zeros(size, np.int32),
    )


@jit(inline=True)
def _is_dominated(labels: Labels, node: int, one: int, two: int, three: int, cost: int, memory: int) -> bool:
    shelves, row = labels.shelves, labels.shelves.shape[2]
    first = node * _ROWS * row
    for at in range(first, first + labels.filled[node], WIDTH):
        cheap = (load(shelves, at + _COST * row) < cost + 1) & (load(shelves, at) < one + 1)
        if cheap:
            cheap &= (load(shelves, at + row) < two + 1) & (load(shelves, at + 2 * row) < three + 1)
            if cheap & ((load(shelves, at + _MEMORY * row) & ~memory) == 0):
                return True
    return False


@jit(inline=True)
def _is_outdone(
    labels: Labels, node: int, levels: tuple[int, int, int], cost: int, memory: int, blur: int
) -> bool:
    """Dominance by the clock, blurred in time only: the other label has cost no more so far, its time included."""
    shelves, row, (one, two, three) = labels.shelves, labels.shelves.shape[2], levels
    first = node * _ROWS * row
    for at in range(first, first + labels.filled[node], WIDTH):
        costs, times = load(shelves, at + _COST * row), load(shelves, at)
        cheap = (costs < cost + blur + 1) & (times < one + blur + 1) & (costs + times < cost + one + 1)
        if cheap:
            cheap &= (load(shelves, at + row) < two + 1) & (load(shelves, at + 2 * row) < three + 1)
            if cheap & ((load(shelves, at + _MEMORY * row) & ~memory) == 0):
                return True
    return False


@jit(inline=True)
def _is_needless(
    labels: Labels,
    charges: Charges,
    node: int,
    levels: tuple[int, int, int],
    cost: int,
    memory: int,
    blur: int,
) -> bool:
    """The other resources come blurred."""
    if charges.by_clock:
        return _is_outdone(labels, node, levels, cost, memory, int(blur * charges.blurring))
    return _is_dominated(labels, node, levels[0] + blur, levels[1], levels[2], cost, memory)


@jit
def _admit(
    labels: Labels, node: int, one: int, two: int, three: int, cost: int, memory: int, parent: int, arc: int
) -> bool:
    """Put the label in the place of those that it dominates. False if there is no room."""
    shelves, row, count = labels.shelves, labels.shelves.shape[2], labels.filled[node]
    first = node * _ROWS * row
    for start in range((count - 1) // WIDTH * WIDTH, -1, -WIDTH):
        at = first + start
        beaten = (load(shelves, at + _COST * row) >= cost) & (load(shelves, at) >= one)
        beaten &= (load(shelves, at + row) >= two) & (load(shelves, at + 2 * row) >= three)
        beaten &= (load(shelves, at + _MEMORY * row) & memory) == memory
        for place in range(min(WIDTH, count - start) - 1 if beaten else -1, -1, -1):
            if beaten >> place & 1:
                labels.links[shelves[node, _LABEL, start + place], 0] = ~node
                count -= 1
                for part in range(_ROWS):
                    shelves[node, part, start + place] = shelves[node, part, count]
                shelves[node, _COST, count] = _NOBODY
    labels.filled[node], label = count, labels.counts[_MADE]
    if count == row - WIDTH or label == len(labels.links):
        return False
    for part, value in enumerate((one, two, three, cost, memory)):
        shelves[node, part, count] = labels.states[label, part] = value
    shelves[node, _LABEL, count], shelves[node, _COST, count + WIDTH] = label, _NOBODY
    labels.links[label, 0], labels.links[label, 1], labels.links[label, 2] = node, parent, arc
    labels.filled[node] += 1
    labels.counts[_MADE] += 1
    _push(labels, label)
    return True


@jit(inline=True)
def _push(labels: Labels, label: int) -> None:
    labels.counts[_WAITING] += 1
    state, place = labels.states[label], labels.counts[_WAITING]
    key = ((wide(state[0]) + state[1] + state[2]) << 32) + label
    while place > 1 and labels.heap[place >> 1] > key:
        labels.heap[place], place = labels.heap[place >> 1], place >> 1
    labels.heap[place] = key


@jit(inline=True)
def _pop(labels: Labels) -> int:
    heap, count = labels.heap, labels.counts[_WAITING] - 1
    top, key, place = heap[1], heap[count + 1], 1
    while 2 * place <= count:
        child = 2 * place
        child += child < count and heap[child + 1] < heap[child]
        if heap[child] >= key:
            break
        heap[place], place = heap[child], child
    heap[place], labels.counts[_WAITING] = key, count
    return top & 0xFFFFFFFF


@jit
def begin(labels: Labels, limits: Limits, prices: Prices, found: Found, blur: int) -> int:
    """A label for each customer and departure, unless it is within `blur` of another. Returns `DONE` or `FULL`."""
    labels.counts[_MADE] = labels.counts[_WAITING] = 0
    charges, start, low, high = limits.charges, limits.start, limits.low, limits.high
    departures, none, spacing = charges.departures, wide(0), int(blur * charges.blurring)
    for node in range(len(labels.filled)):
        labels.filled[node], labels.best[node], found.least[node] = 0, -1, CAP
        for place in range(WIDTH):
            labels.shelves[node, _COST, place] = _NOBODY
        two, three = wide(max(start[node, 1], low[node, 1])), wide(max(start[node, 2], low[node, 2]))
        earliest = none
        for number in range(len(departures)):
            one = opened(charges, node, max(departures[number, 0] + start[node, 0], low[node, 0]))
            if one > high[node, 0] or two > high[node, 1] or three > high[node, 2]:
                break
            if one < earliest or (
                number + 1 < len(departures) and departures[number + 1, 0] + start[node, 0] <= one
            ):
                continue
            cost = int(prices.first[node]) + int(prices.visit[node]) - departures[number, 1]
            cost = min(cost + on_arrival(charges, node, (none, none, none), (one, two, three)), _CAP)
            if not _admit(labels, node, one, two, three, cost, none, wide(-1), wide(-1)):
                return FULL
            earliest = one + spacing
    return DONE


@jit(inline=True)
def _recall(labels: Labels, memories: Memories, node: int, memory: int, setting: bool) -> None:
    """Set or clear `recalled` for a label."""
    left, member = np.uint64(memory), memories.leaders[node]
    while True:
        for at in range(memories.starts[member], memories.starts[member + 1]):
            holder = memories.holders[at]
            labels.recalled[holder] = labels.recalled[holder] | memories.bits[at] if setting else 0
        labels.recalled[member], sibling = -1 if setting else 0, memories.siblings[member]
        while sibling != member:
            labels.recalled[sibling], sibling = -1 if setting else 0, memories.siblings[sibling]
        if not left:
            return
        member, left = wide(memories.members[node, lowest(left)]), without_lowest(left)


@jit
def reopen(labels: Labels, limits: Limits, prices: Prices, everywhere: AllArcs) -> None:
    """After a pass on sparse arcs: its labels wait again, to go along all arcs. Few from afar will beat them."""
    for label in range(labels.counts[_MADE]):
        node = labels.links[label, 0]
        if node >= 0:
            _push(labels, label)
            _set_ceilings(labels, limits, prices, everywhere, wide(node), label)


@jit
def _set_ceilings(
    labels: Labels, limits: Limits, prices: Prices, everywhere: AllArcs, node: int, label: int
) -> None:
    state = labels.states[label]
    # Within the cap, the difference is exact in single precision.
    if not state[_MEMORY] and state[_COST] >= -_CAP:
        lower(
            everywhere.ceilings, everywhere.uses, limits.low, node, state, state[_COST] - prices.visit[node]
        )


@jit(inline=True)
def _offer(
    labels: Labels,
    limits: Limits,
    label: int,
    head: int,
    uses: tuple[int, int, int],
    price: int,
    blur: int,
    arc: int,
) -> int:
    """Extends a label along one arc. Returns the work, or `FULL`."""
    state, low, high = labels.states[label], limits.low, limits.high
    one = min(max(state[0] + uses[0], low[head, 0]), HIGHEST)
    two = min(max(state[1] + uses[1], low[head, 1]), HIGHEST)
    three = min(max(state[2] + uses[2], low[head, 2]), HIGHEST)
    memory = wide(labels.recalled[head])
    if one > high[head, 0] or two > high[head, 1] or three > high[head, 2] or memory < 0:
        return 0
    if limits.charges.active:
        one, before = opened(limits.charges, head, one), (wide(state[0]), wide(state[1]), wide(state[2]))
        price += on_arrival(limits.charges, head, before, (one, two, three))
    cost, filled = min(state[_COST] + price, _CAP), labels.filled[head]
    if _is_needless(
        labels, limits.charges, head, (one, two + 3 * blur, three + 3 * blur), cost, memory, blur
    ):
        return 1 + (filled >> 6)
    if not _admit(labels, head, one, two, three, cost, memory, label, arc):
        return FULL
    return 7 + (filled >> 4)


@jit(inline=True)
def _along_sparse(
    labels: Labels, arcs: Arcs | None, limits: Limits, prices: Prices, label: int, node: int, blur: int
) -> int:
    """Returns the work, or `FULL`."""
    if arcs is None:
        return 0
    work = 0
    for arc in range(arcs.starts[node], arcs.starts[node + 1]):
        head, used = wide(arcs.heads[arc]), arcs.uses[arc]
        price, uses = int(arcs.costs[arc] + prices.visit[head]), (wide(used[0]), wide(used[1]), wide(used[2]))
        done = _offer(labels, limits, label, head, uses, price, blur, wide(arcs.numbers[arc]))
        if done == FULL:
            return FULL
        work += done
    return work


@jit(inline=True)
def _along_all(
    labels: Labels,
    everywhere: AllArcs | None,
    matrix: Matrix | None,
    space: Space | None,
    limits: Limits,
    prices: Prices,
    label: int,
    node: int,
) -> int:
    """Returns the work, or `FULL`."""
    if everywhere is None:
        return 0
    (uses, ways, ceilings), state = everywhere, labels.states[label]
    # One step less, for the round-off of a sum with a length that is no whole number.
    row, cost, work = row_of(ceilings, uses, node, state), np.float32(state[_COST] - (space is not None)), 0
    for at in range(0, len(labels.filled), WIDTH):
        heads = np.uint64(to_heads(matrix, space, node, at) + cost < load(ceilings.values, row + at))
        while heads:
            head, heads = at + lowest(heads), without_lowest(heads)
            length, travel = way_of(ways, node, head)
            if length == np.inf:
                continue
            used = (
                use_of(uses, node, head, 0, length, travel),
                use_of(uses, node, head, 1, length, travel),
                use_of(uses, node, head, 2, length, travel),
            )
            price, made = int(arc_cost(matrix, space, node, head) + prices.visit[head]), labels.counts[_MADE]
            done = _offer(labels, limits, label, head, used, price, 0, wide(-1))
            if done == FULL:
                return FULL
            if labels.counts[_MADE] > made:
                _set_ceilings(labels, limits, prices, everywhere, head, made)
            work += 1 + done
    return work + (len(labels.filled) >> 7)


@jit
def extend(
    labels: Labels,
    arcs: Arcs | None,
    everywhere: AllArcs | None,
    matrix: Matrix | None,
    space: Space | None,
    limits: Limits,
    memories: Memories,
    prices: Prices,
    found: Found,
    blur: int,
    most_work: int,
) -> int:
    """Goes on until no label waits, or until the work passes `most_work`. Returns the work, `FULL` or `INEXACT`.

    On sparse arcs, a cheaper label dominates even if it has used `blur` more of the first resource, and thrice that of
    the others.
    """
    work = 0
    while labels.counts[_WAITING] and work <= most_work:
        label = _pop(labels)
        node, state = wide(labels.links[label, 0]), labels.states[label]
        if node < 0:
            continue
        if state[_COST] < -_CAP:
            return INEXACT
        finish, total = limits.finish[node], state[_COST] + prices.last[node]
        if limits.charges.active:
            total += on_return(limits.charges, node, state)
        if (
            total < found.least[node]
            and state[0] <= finish[0]
            and state[1] <= finish[1]
            and state[2] <= finish[2]
        ):
            found.least[node], labels.best[node] = total, label
        levels, memory = (wide(state[0]), state[1] + blur, state[2] + 3 * blur), wide(state[_MEMORY])
        if blur and _is_needless(labels, limits.charges, node, levels, state[_COST] - 1, memory, blur):
            continue
        _recall(labels, memories, node, state[_MEMORY], True)
        near = _along_sparse(labels, arcs, limits, prices, label, node, blur)
        far = _along_all(labels, everywhere, matrix, space, limits, prices, label, node)
        _recall(labels, memories, node, state[_MEMORY], False)
        if near == FULL or far == FULL:
            return FULL
        work += 8 + near + far
    return work


def made(labels: Labels) -> int:
    return int(labels.counts[_MADE])


def is_done(labels: Labels) -> bool:
    return not labels.counts[_WAITING]


@jit
def trace(labels: Labels, below: float, found: Found) -> None:
    """Fill in the routes that cost less than `below`, as many as there is room for."""
    count = 0
    for end in range(len(labels.best)):
        label = labels.best[end] if found.least[end] < below else -1
        while label >= 0 and count < len(found.nodes):
            node = labels.links[label, 0]
            found.nodes[count], found.arcs[count] = max(node, ~node), labels.links[label, 2]
            label, count = labels.links[label, 1], count + 1
        found.starts[end + 1] = count
