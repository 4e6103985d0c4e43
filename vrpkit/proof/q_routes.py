"""Checks that no q-route without 2-cycles is negative, by a table over weights and all arcs.

For each weight that a path may have gathered before it, a customer has the cheapest arrival, the tail that this comes
from, and the cheapest arrival from any other tail. Customers are grouped in *leaves*. Tails are passed over where even
their cheapest arc into a leaf can improve none of its arrivals. So the grouping decides the speed, and nothing else.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Vehicle
from vrpkit.proof.arcs import Arcs, fill
from vrpkit.proof.legs import CAP, Legs, Prices
from vrpkit.proof.network import Rejected
from vrpkit.proof.reading import Line
from vrpkit.runtime.jit import jit

# Leaves grow beyond this width where there would be too many, which keeps the memory linear.
_WIDTH, _MOST_LEAVES = 16, 1000
# A kernel returns to Python after looking at so many arcs at most.
_ARCS_PER_CALL = 10**8
_BEST, _SECOND, _TAIL = range(3)


class _Leaves(NamedTuple):
    width: int
    from_tails: Floats  # leaf of heads × tail: the cheapest arc
    from_leaves: Floats  # and × leaf of tails
    row: Floats  # scratch


def checked_weights(legs: Legs, vehicle: Vehicle, routes: Line) -> np.ndarray:
    """No feasible route weighs more than the capacity, since no fractional knapsack does."""
    weights = legs.per_customer(routes["weights"], "weights")
    if routes["limit"] not in legs.loads:
        raise Rejected(f"the instance has no {routes['limit']}")
    load, _ = legs.loads[routes["limit"]]
    amounts, room = legs.whole_load(load, legs.capacity(vehicle, routes["limit"]))
    # Any price per amount gives a bound on the knapsack. That of the first item that does not fit gives the best.
    price, per, left = 0, 1, room
    for customer in np.argsort(load / weights).tolist():
        if (left := left - amounts[customer]) < 0:
            price, per = routes["weights"][customer], amounts[customer]
            break
    gains = (max(0, w * per - price * amount) for w, amount in zip(routes["weights"], amounts, strict=True))
    if (price * room + sum(gains)) // per > routes["capacity"]:
        raise Rejected("a route that keeps the load's limit may weigh more than the capacity")
    return weights.astype(np.int64)


def in_leaves(legs: Legs, customers: np.ndarray) -> np.ndarray:
    """The same customers, halved again and again by which of two far ones is the nearer."""
    width, order, waiting = _width(len(customers)), customers.copy(), [(0, len(customers))]
    while waiting:
        legs.tick()
        first, end = waiting.pop()
        if end - first > width:
            nodes, far, lengths = legs.nodes[order[first:end]], 0, []
            for _ in range(3):
                lengths.append(np.nan_to_num(legs.instance.distance(nodes[far], nodes), posinf=0.0))
                far = int(lengths[-1].argmax())
            order[first:end] = order[first:end][np.argsort(lengths[1] ** 2 - lengths[2] ** 2)]
            middle = first + width * math.ceil((end - first) / (2 * width))
            waiting += [(first, middle), (middle, end)]
    return order


def has_negative_route(legs: Legs, arcs: Arcs, prices: Prices, weights: np.ndarray, capacity: int) -> bool:
    """The weights are from 1 to the capacity."""
    size, width = len(weights), _width(len(weights))
    firsts = np.arange(0, size, width)
    legs.reserve(arcs.matrix.nbytes + 8 * len(firsts) * (size + len(firsts)) + 24 * int(weights.sum()))
    from_tails, row = np.empty((len(firsts), size)), np.empty(size)
    for rows in legs.blocks(size):
        _find_cheapest_arcs(arcs, width, from_tails, rows.start, min(rows.stop, size), row)
    leaves = _Leaves(width, from_tails, np.minimum.reduceat(from_tails, firsts, axis=1), row)
    # An arrival from the depot may go on to anybody, so it is the second best too.
    arriving = np.stack([prices.first, prices.first, np.full(size, -1.0)])
    leaving, fresh = np.full((3, size), np.inf), np.empty(size)
    # An arrival waits in its customer's ring for as many levels as the customer weighs.
    rings, starts = np.full((weights.sum(), 3), np.inf), np.cumsum(weights) - weights
    per_call = math.ceil(_ARCS_PER_CALL / (size * width))
    for level in range(1, capacity + 1):
        if _depart(arriving, leaving, fresh, rings, starts, weights, prices, level):
            return True
        if leaving[_BEST].min() < -CAP:
            raise Rejected("the reduced costs are too large for exact arithmetic")
        least = np.minimum.reduceat(fresh, firsts)
        for leaf in range(0, len(firsts), per_call):
            legs.tick()
            _arrive(arcs, leaves, arriving, leaving, fresh, least, leaf, min(leaf + per_call, len(firsts)))
    return False


def _width(size: int) -> int:
    return _WIDTH * math.ceil(size / (_WIDTH * _MOST_LEAVES))


@jit
def _find_cheapest_arcs(
    arcs: Arcs, width: int, from_tails: Floats, first: int, end: int, row: Floats
) -> None:
    for tail in range(first, end):
        fill(arcs, tail, 0, row)
        for leaf in range(len(from_tails)):
            least = np.inf
            for steps in row[leaf * width : (leaf + 1) * width]:
                least = min(least, steps)
            from_tails[leaf, tail] = least


@jit
def _depart(
    arriving: Floats,
    leaving: Floats,
    fresh: Floats,
    rings: Floats,
    starts: np.ndarray,
    weights: np.ndarray,
    prices: Prices,
    level: int,
) -> bool:
    """From the arrivals of the level before to the paths that weigh at most `level`. True if a route is negative.

    `fresh` gets the best of each customer whose paths have changed. The others have been offered to all heads.
    """
    for node in range(len(weights)):
        entering, due = starts[node] + (level - 1) % weights[node], starts[node] + level % weights[node]
        for part in range(3):
            rings[entering, part] = arriving[part, node]
        fresh[node] = np.inf
        if level >= weights[node]:
            best = min(rings[due, _BEST] + prices.visit[node], CAP)
            second, tail = min(rings[due, _SECOND] + prices.visit[node], CAP), rings[due, _TAIL]
            if best + prices.last[node] < 0:
                return True
            if (best, second, tail) != (leaving[_BEST, node], leaving[_SECOND, node], leaving[_TAIL, node]):
                leaving[_BEST, node], leaving[_SECOND, node], leaving[_TAIL, node] = best, second, tail
                fresh[node] = best
    return False


@jit(inline=True)
def _offer(arriving: Floats, leaving: Floats, tail: int, head: int, steps: float) -> None:
    value = steps + leaving[_SECOND if leaving[_TAIL, tail] == head else _BEST, tail]
    if arriving[_TAIL, head] == tail:
        arriving[_BEST, head] = min(arriving[_BEST, head], value)
    elif value < arriving[_BEST, head]:
        arriving[_SECOND, head] = arriving[_BEST, head]
        arriving[_BEST, head], arriving[_TAIL, head] = value, tail
    else:
        arriving[_SECOND, head] = min(arriving[_SECOND, head], value)


@jit(inline=True)
def _highest(values: Floats) -> float:
    highest = -np.inf
    for value in values:
        highest = max(highest, value)
    return highest


@jit
def _arrive(
    arcs: Arcs,
    leaves: _Leaves,
    arriving: Floats,
    leaving: Floats,
    fresh: Floats,
    least: Floats,
    first_leaf: int,
    end_leaf: int,
) -> None:
    """Offer the fresh paths to the heads of these leaves. `least` is the least of `fresh` in each leaf."""
    width, count = leaves.width, len(least)
    for leaf in range(first_leaf, end_leaf):
        first = leaf * width
        seconds = arriving[_SECOND, first : first + width]
        worst, row = _highest(seconds), leaves.row[: len(seconds)]
        for turn in range(leaf, leaf + count):  # its own tails first, as they lower `worst` most
            other = turn - count if turn >= count else turn
            if least[other] + leaves.from_leaves[leaf, other] >= worst:
                continue
            for tail in range(other * width, min((other + 1) * width, len(fresh))):
                if fresh[tail] + leaves.from_tails[leaf, tail] < worst:
                    fill(arcs, tail, first, row)
                    for k in range(len(row)):
                        if fresh[tail] + row[k] < seconds[k] and first + k != tail:
                            _offer(arriving, leaving, tail, first + k, row[k])
            worst = _highest(seconds)
