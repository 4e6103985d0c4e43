"""A problem's limits in one form, for the exact methods: resources that grow along a route.

On arc (i, j) a resource goes from r to max(r + use[i, j], low[j]), which may not pass high[j]. A route
starts at low[0] and ends by high[0]. Load, time, distance, duration and the number of stops all fit.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats
from vrpkit.model.problem import Problem

# The checker and the labels add the same numbers in different orders. This much extra room, relative
# to the largest value, keeps every route that the checker accepts.
_ROUND_OFF = 1e-14


@dataclass(frozen=True)
class Resource:
    name: str
    use: Floats
    low: Floats
    high: Floats

    def allows(self, path: list[int]) -> bool:
        """False only if no feasible route holds these nodes one after the other."""
        level = self.low[path[0]]
        for tail, head in pairwise(path):
            level = max(level + self.use[tail, head], self.low[head])
            if level > self.high[head]:
                return False
        return True


class Resources:
    """The resources that can bind, and the arcs that they leave usable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._exists = np.isfinite(problem.distance) & ~np.eye(problem.size, dtype=bool)
        self.binding: list[Resource] = []
        if problem.demand.sum() > problem.capacity:
            self.binding.append(self._counted("load", problem.demand, problem.capacity))
        if problem.has_windows:
            timed = problem.service[:, None] + problem.travel
            self.binding.append(self._tightened("time", timed, problem.opens, self._finite_closes(timed)))
        if math.isfinite(problem.max_distance):
            self.binding.append(self._limited("distance", problem.distance, problem.max_distance))
        if math.isfinite(problem.max_duration):
            # With windows this counts no waiting, and labeling couples it with the time to add that.
            service = problem.service[:, None] if problem.has_windows else _halves(problem.service)
            self.binding.append(self._limited("duration", service + problem.travel, problem.max_duration))
        self.usable: NDArray[np.bool_] = self._exists.copy()
        for resource in self.binding:
            self.usable &= np.maximum(resource.low[:, None] + resource.use, resource.low) <= resource.high

    @cached_property
    def most_stops(self) -> int:
        """No feasible route has more customers."""
        most = self._problem.size - 1
        for resource in self.binding:
            cheapest = np.sort(np.where(self.usable, resource.use, np.inf).min(axis=0)[1:])
            if resource.name == "load":
                cheapest = np.sort(self._problem.demand[1:])
            room = (resource.high[0] - resource.low[0]) * (1 + 1e-9)
            most = min(most, int(np.searchsorted(np.cumsum(cheapest), room, side="right")))
        return max(most, 1)

    def stops(self) -> Resource:
        """A resource that every customer uses, so that it ends every cycle."""
        return self._counted("stops", np.minimum(np.arange(self._problem.size), 1.0), self.most_stops)

    def _counted(self, name: str, amounts: Floats, limit: float) -> Resource:
        """Half of a node's amount counts on the way in and half on the way out, the same in both directions."""
        return Resource(name, _halves(amounts), amounts / 2, limit * (1 + _ROUND_OFF) - amounts / 2)

    def _limited(self, name: str, use: Floats, limit: float) -> Resource:
        size = self._problem.size
        return self._tightened(name, use, np.zeros(size), np.full(size, limit))

    def _finite_closes(self, use: Floats) -> Floats:
        """After the last stop that waits or has a deadline, a route only drives to stops without one."""
        closes = self._problem.closes
        unlimited = np.isinf(closes)
        longest_ways_in = np.where(self._exists, use, 0.0).max(axis=0)
        horizon = max(self._problem.opens.max(), closes[~unlimited].max(initial=0.0))
        return np.minimum(closes, min(closes[0], (horizon + longest_ways_in[unlimited].sum()) * (1 + 1e-9)))

    def _tightened(self, name: str, use: Floats, low: Floats, high: Floats) -> Resource:
        """Narrow the windows by shortest paths, since a detour may be quicker than the direct arc."""
        use = np.where(self._exists, use, np.inf)
        high = high + _ROUND_OFF * max(high.max(), self._problem.opens.max() if name == "duration" else 0)
        return Resource(name, use, _earliest(use, low), -_earliest(use.T, -high))


def _halves(amounts: Floats) -> Floats:
    return (amounts[:, None] + amounts) / 2


def _earliest(use: Floats, low: Floats) -> Floats:
    """The least level at which each node can be reached from the depot (Dijkstra's method)."""
    level = np.full(len(low), np.inf)
    level[0] = low[0]
    unsettled = np.ones(len(low), dtype=bool)
    for _ in low:
        node = np.where(unsettled, level, np.inf).argmin()
        unsettled[node] = False
        np.minimum(level, np.maximum(level[node] + use[node], low), out=level)
    return level
