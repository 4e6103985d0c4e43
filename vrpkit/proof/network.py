"""One type of vehicle in whole numbers: every route that it can drive stays feasible.

Node 0 is the type's depot as a tail and its end depot as a head, and the customers follow from 1.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import LIMIT_TOLERANCE, Instance

# No cost or level in an array passes this, so that a sum of four fits in 64 bits.
LARGE = 2**60


class Rejected(Exception):
    """The proof does not prove its claim. The message says why."""

    line = 1


class Resource(NamedTuple):
    """On arc (i, j) a level r becomes max(r + use[i, j], low[j]), which may not pass high[j]. It starts at low[0]."""

    use: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Network:
    def __init__(self, instance: Instance, index: int) -> None:
        vehicle, customers = instance.vehicles[index], np.arange(instance.depot_count, instance.size)
        end = vehicle.depot if vehicle.end_depot is None else vehicle.end_depot
        self.tails, self.heads = tails, heads = np.append(vehicle.depot, customers), np.append(end, customers)
        self.size, nodes = len(tails), np.arange(len(tails))
        distance = instance.distance(tails[:, None], heads)
        travel = instance.travel_time(tails[:, None], heads) / vehicle.speed
        opens, closes = instance.windows[tails, 0], instance.windows[heads, 1]
        if vehicle.open:
            distance[:, 0], travel[:, 0], closes[0] = 0.0, 0.0, math.inf
        self.usable = np.isfinite(distance) & (nodes[:, None] != nodes)
        if instance.allowed_vehicles is not None:
            allowed = np.append(True, instance.allowed_vehicles[customers, index])
            self.usable &= allowed[:, None] & allowed

        service = np.where(nodes, instance.service[tails], 0.0)
        self.resources: list[Resource] = []
        for amounts, capacity in zip(instance.demands[tails].T, vehicle.capacity, strict=True):
            if math.fsum(demand := np.where(nodes, amounts, 0.0)) > capacity:
                self.resources.append(self._resource([demand], 0.0, loosened(capacity, self.size)))
        if np.isfinite(closes).any():
            longest_ways_in = np.where(self.usable, service[:, None] + travel, 0.0).max(axis=0)
            deadlines = _finite(loosened(closes, self.size), opens, longest_ways_in)
            # The first resource orders the labels, which time does best where most customers have a deadline.
            place = 0 if np.isfinite(closes).mean() > 0.5 else len(self.resources)
            self.resources.insert(place, self._resource([service[:, None], travel], opens, deadlines))
        for parts, limit in (
            ([distance], vehicle.max_distance),
            ([service[:, None], travel], vehicle.max_duration),
        ):
            if math.isfinite(limit):
                self.resources.append(self._resource(parts, 0.0, loosened(limit, self.size)))
        idle, most_stops = np.ones_like(self.usable), len(customers)
        for use, low, high in self.resources:
            self.usable &= np.maximum(low[:, None] + use, low) <= high
            idle &= use == 0
        for (use, low, high), axis in product(self.resources, (0, 1)):
            # Each customer of a route has an arc in, and an arc out, of its own.
            least = sorted(use.min(axis=axis, where=self.usable, initial=LARGE)[1:].tolist())
            most_stops = min(most_stops, bisect(list(accumulate(least)), int(high[0] - low[0])))
        self.needs_stops = not self.resources or _has_cycle((idle & self.usable)[1:, 1:])
        visits = np.tile(np.minimum(nodes, 1), (self.size, 1))
        self.stops = Resource(visits, visits[0], np.full(self.size, most_stops))

    def allows(self, path: Sequence[int]) -> bool:
        """False only if no feasible route holds these nodes one after the other."""
        for use, low, high in self.resources:
            level = low[path[0]]
            for tail, head in pairwise(path):
                level = max(level + use[tail, head], low[head])
                if level > high[head]:
                    return False
        return all(self.usable[arc] for arc in pairwise(path))

    def _resource(self, parts: list[np.ndarray], low: float | np.ndarray, high: np.ndarray) -> Resource:
        """Windows are narrowed by shortest paths, since a detour may use less than the direct arc."""
        top = high.max()
        use = np.where(
            self.usable, np.minimum(sum(in_whole_numbers(part, top) for part in parts), LARGE), LARGE
        )
        opens, closes = (in_whole_numbers(np.broadcast_to(ends, self.size), top) for ends in (low, high))
        return Resource(use, _earliest(use, opens), -_earliest(use.T, -closes))


def loosened(limit: float | np.ndarray, size: int) -> np.ndarray:
    """The checker's limit, and room for its round-off: two additions per arc, each off by at most 2^-53."""
    return np.asarray((limit + limit * LIMIT_TOLERANCE) * (1 + (size + 2) * 2.0**-52))


def in_whole_numbers(amounts: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Rounded down, in a unit that keeps `top` below LARGE / 2. The unit is a power of two, so nothing else is lost."""
    with np.errstate(over="ignore"):
        return np.minimum(np.ldexp(amounts, 59 - math.frexp(top)[1]), float(LARGE)).astype(np.int64)


def _finite(closes: np.ndarray, opens: np.ndarray, longest_ways_in: np.ndarray) -> np.ndarray:
    """Deadlines for all. After its last stop that waits or is `pressed`, a route enters only other nodes, once each."""
    pressed = closes <= opens.max() + longest_ways_in.sum()
    pressed[0] = False
    horizon = max(opens.max(), closes[pressed].max(initial=0.0)) + longest_ways_in[~pressed].sum()
    return np.minimum(closes, min(closes[0], horizon * (1 + 1e-9)))  # the factor covers the sums' round-off


def _earliest(use: np.ndarray, low: np.ndarray) -> np.ndarray:
    """The least level at which each node can be reached from the depot, by Dijkstra's method."""
    level, waiting = np.full(len(low), LARGE), np.ones(len(low), dtype=bool)
    level[0] = low[0]
    for _ in low:
        node = np.where(waiting, level, LARGE + 1).argmin()
        waiting[node] = False
        level = np.minimum(level, np.maximum(level[node] + use[node], low))
    return level


def _has_cycle(arcs: np.ndarray) -> bool:
    while not (onward := arcs.any(axis=1)).all():
        arcs = arcs[np.ix_(onward, onward)]
    return len(arcs) > 0
