"""Limits on routes in one form, for the exact methods: resources that grow along a route.

On arc (i, j) a resource goes from r to max(r + use[i, j], low[j]), which may not pass high[j]. A route
starts at low[0] and ends by high[0]. Load, time, distance, duration and the number of stops all fit.
Pickups and release times take a `Link` between resources, and several windows take gaps in the time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats
from vrpkit.problem.plain import Problem

# The checker and the labels add the same numbers in different orders. This much extra room, relative
# to each limit, keeps every route that the checker accepts.
ROUND_OFF = 1e-14


class Link(NamedTuple):
    """At each node, the level is lifted to that of the resource `source` plus the node's offset.

    A source has no link of its own, the offset of the depot is −inf, and neither resource is the first.
    """

    source: str
    offsets: Floats


@dataclass(frozen=True)
class Resource:
    name: str
    use: Floats
    low: Floats
    high: Floats
    link: Link | None = None
    # Only for the first resource, nodes × windows × (from, to): a level between two windows rises to the next.
    windows: Floats | None = None

    @staticmethod
    def counting(name: str, amounts: Floats, limit: float) -> "Resource":
        """Half of a node's amount counts on the way in and half on the way out, the same in both directions."""
        return Resource(name, halves(amounts), amounts / 2, limit * (1 + ROUND_OFF) - amounts / 2)

    @staticmethod
    def tightened(name: str, use: Floats, low: Floats, high: Floats) -> "Resource":
        """Narrow finite windows by shortest paths, since a detour may be quicker than the direct arc.

        `use` is not negative, and infinite on missing arcs.
        """
        high = high + ROUND_OFF * np.abs(high)
        return Resource(name, use, earliest(use, low), -earliest(use.T, -high))

    def with_gaps(self, gaps: Floats) -> "Resource":
        """`gaps` is nodes × gaps × (close, reopening), padded with inf."""
        endless = np.full((len(gaps), 1), np.inf)
        opens, closes = np.hstack([-endless, gaps[:, :, 1]]), np.hstack([gaps[:, :, 0], endless])
        return replace(self, windows=np.stack([opens, closes + ROUND_OFF * np.abs(closes)], axis=-1))

    def allows(self, path: Sequence[int]) -> bool:
        """False only if no feasible route holds these nodes one after the other."""
        level = self.low[path[0]]
        for tail, head in pairwise(path):
            level = max(level + self.use[tail, head], self.low[head])
            if level > self.high[head]:
                return False
        return True


class Resources:
    """A graph whose node 0 is the depot, the resources that can bind on it, and the arcs that they leave usable.

    `distance` is infinite on missing arcs. The first resource orders the labels: it has finite
    windows within the depot's and no negative use. If `symmetric`, every route must be as feasible backwards as
    forwards, with all resources starting at 0. A resource named "duration" follows one named "time" as the last,
    and then counts the waiting too.
    """

    def __init__(self, distance: Floats, binding: Sequence[Resource], *, symmetric: bool) -> None:
        self.distance, self.binding, self.symmetric, self.size = (
            distance,
            list(binding),
            symmetric,
            len(distance),
        )
        self.usable: NDArray[np.bool_] = np.isfinite(distance) & ~np.eye(self.size, dtype=bool)
        for resource in self.binding:
            self.usable &= np.maximum(resource.low[:, None] + resource.use, resource.low) <= resource.high

    @staticmethod
    def of(problem: Problem, last_opens: Floats | None = None) -> "Resources":
        """`last_opens` are those of each node's last window, where it may have several."""
        binding, size = [], problem.size

        def limited(name: str, use: Floats, limit: float) -> Resource:
            return Resource.tightened(name, use, np.zeros(size), np.full(size, limit))

        if problem.demand.sum() > problem.capacity:
            binding.append(Resource.counting("load", problem.demand, problem.capacity))
        if problem.has_windows:
            timed = problem.service[:, None] + problem.travel
            closes = finite_closes(timed, problem.opens if last_opens is None else last_opens, problem.closes)
            time = Resource.tightened("time", timed, problem.opens, closes)
            binding.insert(0 if np.isfinite(problem.closes).mean() > 0.5 else len(binding), time)
        if math.isfinite(problem.max_distance):
            binding.append(limited("distance", problem.distance, problem.max_distance))
        if math.isfinite(problem.max_duration):
            service = problem.service[:, None] if problem.has_windows else halves(problem.service)
            binding.append(limited("duration", service + problem.travel, problem.max_duration))
        return Resources(problem.distance, binding, symmetric=problem.symmetric)

    @cached_property
    def most_stops(self) -> int:
        """No feasible route has more customers."""
        most = self.size - 1
        for resource in self.binding:
            use = np.where(self.usable, resource.use, np.inf)
            if use.min() >= 0:
                # A customer accounts for its cheapest arc in; for the load, its demand is known.
                least = 2 * resource.low if resource.name == "load" else use.min(axis=0)
                room = (resource.high[0] - resource.low[0]) * (1 + 1e-9)
                most = min(most, int(np.searchsorted(np.cumsum(np.sort(least[1:])), room, side="right")))
        return max(most, 1)

    def stops(self) -> Resource:
        """A resource that every customer uses, so that it ends every cycle."""
        return Resource.counting("stops", np.minimum(np.arange(self.size), 1.0), self.most_stops + 0.25)


def finite_closes(use: Floats, opens: Floats, closes: Floats) -> Floats:
    """Deadlines for all nodes: after its last stop that waits or has one, a route only drives to stops without."""
    longest_ways_in = np.where(np.isfinite(use), use, 0.0).max(axis=0)
    # A deadline that no route can miss is none, and would only spread the labels over a longer span.
    unlimited = closes > opens.max() + longest_ways_in.sum()
    unlimited[0] = True
    horizon = max(opens.max(), closes[~unlimited].max(initial=0.0))
    return np.minimum(closes, min(closes[0], (horizon + longest_ways_in[unlimited].sum()) * (1 + 1e-9)))


def halves(amounts: Floats) -> Floats:
    return (amounts[:, None] + amounts) / 2


def earliest(use: Floats, low: Floats, source: int = 0) -> Floats:
    """The least level at which each node can be reached from `source` (Dijkstra's method)."""
    level = np.full(len(low), np.inf)
    level[source] = low[source]
    unsettled = np.ones(len(low), dtype=bool)
    for _ in low:
        node = np.where(unsettled, level, np.inf).argmin()
        unsettled[node] = False
        np.minimum(level, np.maximum(level[node] + use[node], low), out=level)
    return level
