"""Checks that no ng-route within some limits is negative, by labeling forwards on all arcs.

Each customer has a shelf of the labels that nothing dominates. The order of extensions decides the speed alone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Vehicle, end_of
from vrpkit.proof.legs import CAP, Legs, Prices
from vrpkit.proof.network import LARGE, Rejected, in_whole_numbers, loosened
from vrpkit.proof.reading import MOST_LIMITS, MOST_NEIGHBOURS, Line
from vrpkit.proof.times import Times
from vrpkit.proof.tree import Oversized
from vrpkit.runtime.jit import jit

# A label is its level of each limit, then these. It dominates one that has no less of any, and remembers no less.
_COST, _MEMORY, _WAITS, _FIELDS = range(MOST_LIMITS, MOST_LIMITS + 4)
_NEVER, _CAP = 2 * LARGE, int(CAP)
_FIRST_PLACES, _BYTES_PER_ARC = 16, 8 + 8 * MOST_LIMITS + 2 + 4
# A cycle that uses up no limit can be gone round for ever, so each customer has only so many extensions on average.
_MOST_EXTENSIONS = 2**15
# A kernel returns to Python after about so many looks at an arc or a label.
_WORK_PER_CALL = 10**7
_NEGATIVE, _TOO_LOW = -1, -2


class _Graph(NamedTuple):
    """On an arc, a level grows by its use, and at least to the head's `low`. It stops growing at `LARGE`."""

    costs: Floats  # tail × head
    uses: np.ndarray  # tail × head × limit
    start: np.ndarray  # customer × limit: the level on coming straight from the depot
    low: np.ndarray
    high: np.ndarray
    finish: np.ndarray  # the highest level at which a route may end here
    windows: (
        np.ndarray
    )  # customer × window × (first, last): a level of `clock` rises to the next that is in one
    clock: int  # the limit that is time, or -1
    members: np.ndarray  # customer × bit of its memory: who that stands for
    bits: np.ndarray  # member × customer: that bit, or 0


class _Labels(NamedTuple):
    shelves: np.ndarray  # customer × place × field
    filled: np.ndarray
    due: np.ndarray  # per customer: no waiting label has a lower first level
    hints: np.ndarray  # tail × head: the place of the label that last dominated one from this arc
    memories: np.ndarray  # scratch, per head: the memory there, or -1 where the label may not go
    scratch: np.ndarray  # two labels


def has_negative_route(
    legs: Legs, vehicle: Vehicle, customers: np.ndarray, costs: Floats, prices: Prices, routes: Line
) -> bool:
    size = len(customers)
    legs.reserve(_BYTES_PER_ARC * size**2)
    limits = _limits(legs, vehicle, legs.nodes[customers], routes["limits"])
    graph = _Graph(costs, *limits, *_neighbourhoods(legs, customers, routes["neighbours"]))
    shelves, reached = (
        np.zeros((size, _FIRST_PLACES, _FIELDS), np.int64),
        (graph.start <= graph.high).all(axis=1),
    )
    shelves[:, 0, :_COST], shelves[:, 0, _WAITS] = graph.start, 1
    shelves[:, 0, _COST] = np.minimum(prices.first + prices.visit, CAP)
    labels = _Labels(
        shelves,
        np.where(reached, 1, 0),
        np.where(reached, graph.start[:, 0], _NEVER),
        np.zeros((size, size), np.int32),
        np.zeros(size, np.int16),
        np.zeros((2, _FIELDS), np.int64),
    )
    extensions = 0
    while labels.due.min() < _NEVER:
        legs.tick()
        if labels.filled.max() == (places := labels.shelves.shape[1]):
            legs.reserve(_BYTES_PER_ARC * size**2 + 3 * labels.shelves.nbytes)
            labels = labels._replace(shelves=np.pad(labels.shelves, ((0, 0), (0, places), (0, 0))))
        if (done := _extend(graph, prices, labels)) == _NEGATIVE:
            return True
        if done == _TOO_LOW:
            raise Rejected("the reduced costs are too large for exact arithmetic")
        if (extensions := extensions + done) > _MOST_EXTENSIONS * size:
            raise Oversized("its routes have too many labels. Write the proof anew with certify.")
    return False


def _neighbourhoods(legs: Legs, customers: np.ndarray, neighbours: list[list[int]]) -> list[np.ndarray]:
    if len(neighbours) != legs.size or max(map(len, neighbours)) > MOST_NEIGHBOURS:
        raise Rejected(f"there is not one neighbourhood of at most {MOST_NEIGHBOURS} for each customer")
    places = {customer: place for place, customer in enumerate(customers.tolist())}
    members = np.zeros((len(places), MOST_NEIGHBOURS), np.int64)
    bits = np.zeros((len(places), len(places)), np.int16)
    for customer, place in places.items():
        for bit, member in enumerate(legs.customers(neighbours[customer])):
            if member in places:
                members[place, bit], bits[places[member], place] = places[member], 1 << bit
    return [members, bits]


def _limits(legs: Legs, vehicle: Vehicle, nodes: np.ndarray, names: list[str]) -> list[Any]:
    """The fields of a graph from `uses` to `clock`. All amounts are rounded down."""
    if len(names) > MOST_LIMITS:
        raise Rejected(f"routes have more than {MOST_LIMITS} limits")
    instance, size, end = legs.instance, len(nodes), end_of(vehicle)
    uses = np.zeros((size, size, MOST_LIMITS), np.int64)
    start, low, high, finish = np.zeros((4, size, MOST_LIMITS), np.int64)
    windows, clock = np.zeros((size, 0, 2), np.int64), -1
    for k, name in enumerate(names):
        departure, closing = 0.0, float(loosened(_limit(legs, vehicle, name), instance.size))
        spans = np.tile([0.0, closing], (size, 1, 1))
        if name == "time":
            times = Times(instance, vehicle)
            departure, closing, spans = times.departure, times.end, times.windows(nodes)
        opens, closes = spans[:, 0, 0], np.append(spans[:, :, 1].max(axis=1), closing)
        top = np.append(spans[..., 1], closing)
        top = top.max(where=np.isfinite(top), initial=0.0)
        for rows in legs.blocks(size):
            uses[rows, :, k] = in_whole_numbers(_use(legs, vehicle, name, nodes[rows, None], nodes), top)
        out = departure + _use(legs, vehicle, name, vehicle.depot, nodes)
        back = _use(legs, vehicle, name, nodes, nodes if end is None else end, ending=True)
        low[:, k], start[:, k] = in_whole_numbers(np.array([opens, np.maximum(out, opens)]), top)
        *high[:, k], latest = np.where(closes < 0, -1, in_whole_numbers(closes.clip(0), top))
        finish[:, k] = latest - (in_whole_numbers(back, top) if math.isfinite(closing) else 0)
        if spans.shape[1] > 1:
            windows, clock = np.where(spans < 0, -1, in_whole_numbers(spans.clip(0), top)), k
            firsts = np.maximum(windows[..., 0], start[:, k, None])
            start[:, k] = firsts.min(axis=1, where=firsts <= windows[..., 1], initial=_NEVER)
    return [uses, start, low, high, finish, windows, clock]


def _limit(legs: Legs, vehicle: Vehicle, name: str) -> float:
    if name in legs.loads:
        return legs.capacity(vehicle, name)
    limits = {"time": math.inf, "duration": vehicle.max_duration, "distance": vehicle.max_distance}
    if name not in limits:
        raise Rejected(f"the instance has no {name}")
    return limits[name]


def _use(
    legs: Legs,
    vehicle: Vehicle,
    name: str,
    tails: np.ndarray | int,
    heads: np.ndarray | int,
    ending: bool = False,
) -> Floats:
    """From the start of one service to the next. An open route ends by staying where it is."""
    instance = legs.roads(vehicle)
    if name in legs.loads:
        return np.zeros(1) if ending else legs.loads[name][0][heads - instance.depot_count]
    if name == "distance":
        return instance.distance(tails, heads)
    service = np.where(np.less(tails, instance.depot_count), 0.0, instance.service[tails])
    return service + instance.travel_time(tails, heads) / vehicle.speed


@jit(inline=True)
def _dominates(one: np.ndarray, other: np.ndarray) -> bool:
    holds = one[_MEMORY] & ~other[_MEMORY] == 0
    for field in range(_COST + 1):
        holds &= one[field] <= other[field]
    return holds


@jit(inline=True)
def _in_window(windows: np.ndarray, head: int, level: int) -> int:
    """The level is at most the last closing."""
    for window in range(windows.shape[1]):
        if level <= windows[head, window, 1]:
            return max(level, windows[head, window, 0])
    return level


@jit(inline=True)
def _shelve(labels: _Labels, tail: int, head: int, new: np.ndarray) -> int:
    """Unless it is dominated, put a label in the place of those that it dominates. Returns the work."""
    shelf, count, hint = labels.shelves[head], labels.filled[head], labels.hints[tail, head]
    if hint < count and _dominates(shelf[hint], new):
        return 0
    for place in range(count - 1, -1, -1):
        if _dominates(shelf[place], new):
            labels.hints[tail, head] = place
            return count - place
    for place in range(count - 1, -1, -1):
        if _dominates(new, shelf[place]):
            count -= 1
            for field in range(_FIELDS):
                shelf[place, field] = shelf[count, field]
    for field in range(_FIELDS):
        shelf[count, field] = new[field]
    labels.filled[head], labels.due[head] = count + 1, min(labels.due[head], new[0])
    return 2 * count


@jit(inline=True)
def _take(labels: _Labels, node: int, label: np.ndarray) -> bool:
    """Copy out the customer's earliest waiting label, if it has one."""
    shelf, chosen, least, following = labels.shelves[node], -1, _NEVER, _NEVER
    for place in range(labels.filled[node]):
        if shelf[place, _WAITS]:
            following = min(following, max(least, shelf[place, 0]))
            if shelf[place, 0] < least:
                chosen, least = place, shelf[place, 0]
    labels.due[node] = following
    if chosen >= 0:
        for field in range(_FIELDS):
            label[field] = shelf[chosen, field]
        shelf[chosen, _WAITS] = 0
    return chosen >= 0


@jit(inline=True)
def _remember(graph: _Graph, memories: np.ndarray, node: int, memory: int) -> None:
    for head in range(len(memories)):
        memories[head] = graph.bits[node, head]
    memories[node] = -1
    for bit in range(MOST_NEIGHBOURS):
        if memory >> bit & 1:
            bits = graph.bits[graph.members[node, bit]]
            for head in range(len(memories)):
                memories[head] |= bits[head]
            memories[graph.members[node, bit]] = -1


@jit
def _extend(graph: _Graph, prices: Prices, labels: _Labels) -> int:
    """Goes on for a while, or until a shelf is full. Returns the number of extensions, or a fault."""
    size, label, new = len(labels.due), labels.scratch[0], labels.scratch[1]
    extensions, work, full = 0, 0, False
    while work < _WORK_PER_CALL and not full:
        node, least = 0, _NEVER
        for other in range(size):
            if labels.due[other] < least:
                node, least = other, labels.due[other]
        if least == _NEVER:
            break
        work += size + labels.filled[node]
        if not _take(labels, node, label):
            continue
        extensions, ends = extensions + 1, True
        for k in range(MOST_LIMITS):
            ends &= label[k] <= graph.finish[node, k]
        if ends and label[_COST] + prices.last[node] < 0:
            return _NEGATIVE
        if label[_COST] < -_CAP:
            return _TOO_LOW
        _remember(graph, labels.memories, node, label[_MEMORY])
        for head in range(size):
            fits = labels.memories[head] >= 0
            for k in range(MOST_LIMITS):
                new[k] = max(min(label[k] + graph.uses[node, head, k], LARGE), graph.low[head, k])
                fits &= new[k] <= graph.high[head, k]
            if fits:
                if graph.clock >= 0:
                    new[graph.clock] = _in_window(graph.windows, head, new[graph.clock])
                new[_COST] = min(label[_COST] + int(graph.costs[node, head] + prices.visit[head]), _CAP)
                new[_MEMORY], new[_WAITS] = labels.memories[head], 1
                work += _shelve(labels, node, head, new)
                full |= labels.filled[head] == labels.shelves.shape[1]
    return extensions
