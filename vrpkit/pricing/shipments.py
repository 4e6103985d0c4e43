"""Shipments in labeling: a label carries those that are open on its path (Dumas, Desrosiers and Soumis, 1991).

Forwards a pickup opens a shipment and its delivery closes it; backwards it is the other way round. Two paths make
a route if the same shipments are open on both. Labels with the same open shipments can always be compared.

A label with fewer can also dominate, by leaving the surplus deliveries out of the other's completion. That is
sound for a delivery that is never a short cut, in any resource or in reduced cost. The first is tested. The second
is brought about by moving cost from the pickup to the delivery, which changes the cost of no route (Ropke and
Cordeau, 2009). What is left of a feasible route's completion repeats no customer and adds no more to a rank-1 cut
with full memory, so the least reduced cost found is a bound for all feasible routes.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.problem.resources import Resource
from vrpkit.runtime.bits import words_for
from vrpkit.runtime.jit import jit

# Room, relative to a limit, for adding the same numbers in another order.
_ROUND_OFF = 1e-9


class Pairing(NamedTuple):
    """The paired shipments in one direction. Levels are those of the first resource."""

    opens: np.ndarray  # for each node, the shipment that it opens, or -1
    closes: np.ndarray
    ways: Floats  # nodes × shipments: the least use on the way to the stop that closes it
    deadlines: (
        Floats  # the highest level at one shipment's closing stop (row) from which another's can follow
    )
    amounts: Floats  # shipments × dimensions
    capacity: Floats
    droppable: np.ndarray  # words with a bit for each shipment that a dominating label may lack

    @staticmethod
    def of(first: Resource, ways: Floats, stops: np.ndarray, amounts: Floats, capacity: Floats) -> "Pairing":
        """`stops` has the opening and the closing stop of each, and `ways` the least use between all nodes."""
        opens, closes = np.full((2, len(ways)), -1)
        opens[stops[:, 0]] = closes[stops[:, 1]] = np.arange(len(stops))
        ends, room = stops[:, 1], _ROUND_OFF * max(abs(first.low[0]), abs(first.high[0]))
        high = first.high[ends] + room
        with np.errstate(invalid="ignore"):  # a stop that nothing reaches has no finite window
            deadlines = np.minimum(high[:, None], high - ways[np.ix_(ends, ends)])
            deadlines[~(deadlines >= first.low[ends, None])] = -np.inf
        to_ends = np.ascontiguousarray(ways[:, ends])
        to_ends[0] = np.inf
        binding = amounts.sum(axis=0) > capacity
        amounts, capacity = np.ascontiguousarray(amounts[:, binding]), capacity[binding] * (1 + _ROUND_OFF)
        droppable = np.zeros(words_for(len(stops)), dtype=np.uint64)
        return Pairing(opens, closes, to_ends, deadlines, amounts, capacity, droppable)

    @property
    def stops(self) -> np.ndarray:
        """The opening stops and the closing stops, by shipment."""
        return np.array(
            [np.argsort(role)[len(role) - len(self.amounts) :] for role in (self.opens, self.closes)]
        )


_NO_NODES, _NO_TABLE = np.zeros(0, dtype=np.int64), np.zeros((0, 0))
NO_PAIRING = Pairing(
    _NO_NODES, _NO_NODES, _NO_TABLE, _NO_TABLE, _NO_TABLE, np.zeros(0), np.zeros(0, np.uint64)
)


def shortest_ways(use: Floats) -> Floats:
    """Between all nodes, and not through the depot (Floyd's method)."""
    ways = use.copy()
    np.fill_diagonal(ways, 0.0)
    _shorten(ways)
    return ways


def without_short_cuts(
    pairing: Pairing, costs: Floats, use: Floats, low: Floats, high: Floats, detours: np.ndarray
) -> tuple[Floats, Pairing]:
    """Arc costs under which no droppable delivery is a short cut, and the forward pairing with those deliveries.

    `costs` are infinite on unusable arcs. No feasible route has only others' deliveries between the ends of an
    arc in `detours`, so its absence does no harm.
    """
    pickups, deliveries = pairing.stops
    tails = np.tile(np.arange(1, len(costs)), (len(deliveries), 1))
    savings, sound = np.empty(len(deliveries)), np.ones(len(deliveries), dtype=bool)
    _find_savings(costs, use, low, high, detours, deliveries, tails, savings, sound)
    bits = np.zeros(64 * len(pairing.droppable), dtype=bool)
    bits[: len(sound)] = sound
    droppable = np.packbits(bits, bitorder="little").view("<u8").astype(np.uint64)
    return _moved(costs, pickups, deliveries, savings), pairing._replace(droppable=droppable)


def balanced(
    pairing: Pairing, costs: Floats, use: Floats, low: Floats, high: Floats, nearest: np.ndarray, share: float
) -> Floats:
    """Arc costs under which a pickup earns this share of its shipment's worth, and the delivery the rest.

    The cheapest labels are then neither those that pick up all they can nor those that avoid it.
    """
    stops = pairing.stops.ravel()
    savings, sound = np.empty(len(stops)), np.ones(len(stops), dtype=bool)
    _find_savings(
        costs, use, low, high, np.eye(len(costs), dtype=bool), stops, nearest[stops], savings, sound
    )
    at_pickups, at_deliveries = savings.reshape(2, -1)
    pickups, deliveries = stops.reshape(2, -1)
    return _moved(costs, pickups, deliveries, share * (at_pickups + at_deliveries) - at_pickups)


def _moved(costs: Floats, pickups: np.ndarray, deliveries: np.ndarray, amounts: Floats) -> Floats:
    on_arrival = np.zeros(len(costs))
    on_arrival[pickups], on_arrival[deliveries] = -amounts, amounts
    return costs + on_arrival


@jit
def _shorten(ways: Floats) -> None:
    for via in range(1, len(ways)):
        for tail in range(len(ways)):
            there = ways[tail, via]
            for head in range(len(ways) if there < np.inf else 0):
                ways[tail, head] = min(ways[tail, head], there + ways[via, head])


@jit
def _find_savings(
    costs: Floats,
    use: Floats,
    low: Floats,
    high: Floats,
    detours: np.ndarray,
    stops: np.ndarray,
    tails: np.ndarray,
    savings: Floats,
    sound: np.ndarray,
) -> None:
    """For each stop, the most that a path from its `tails` saves by it, and whether all can do without it."""
    for k, stop in enumerate(stops):
        most = -np.inf
        for tail in tails[k]:
            level = max(low[tail, 0] + use[tail, stop, 0], low[stop, 0])
            for head in range(len(costs) if costs[tail, stop] < np.inf else 0):
                if costs[stop, head] == np.inf or level + use[stop, head, 0] > high[head, 0]:
                    continue
                if detours[tail, head]:
                    continue
                if costs[tail, head] == np.inf:
                    sound[k] = False
                    continue
                most = max(most, costs[tail, head] - costs[tail, stop] - costs[stop, head])
                for resource in range(use.shape[2]):
                    if use[tail, head, resource] > use[tail, stop, resource] + use[stop, head, resource]:
                        sound[k] = False
        savings[k] = most if most > -np.inf else 0.0
