"""How far every node is from the depot, directly or by the shortest path, without building a matrix."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance

# A shortest-path search looks at this many arcs at most, a fraction of a second's work. It is
# complete up to 3,000 nodes; beyond, the nodes that it did not settle get a lower bound.
_MOST_ARCS = 10_000_000


class Reach:
    """Arrays with a value per node, each computed on first use. The depot is node 0.

    They describe the direct trips. Those of `by_any_path` are lower bounds for every route.
    """

    def __init__(self, instance: Instance, *, detours: bool = False) -> None:
        self._instance = instance
        self._detours = detours
        self._nodes = np.arange(instance.size)

    @cached_property
    def by_any_path(self) -> "Reach":
        return Reach(self._instance, detours=True)

    @cached_property
    def distance_out(self) -> Floats:
        return self._labels(lambda node, label: label + self._instance.distance(node, self._nodes))

    @cached_property
    def distance_back(self) -> Floats:
        return self._labels(lambda node, label: label + self._instance.distance(self._nodes, node))

    @cached_property
    def time_out(self) -> Floats:
        """From the depot until the arrival, without waiting."""
        return self._labels(lambda node, label: label + self._leg(node, self._nodes))

    @cached_property
    def time_back(self) -> Floats:
        """From the start of service until the depot, without waiting."""
        return self._labels(lambda node, label: label + self._leg(self._nodes, node))

    @cached_property
    def earliest_start(self) -> Floats:
        """The time of day at which service can start, with the waits for windows on the way."""
        opens = self._instance.windows[:, 0]
        labels = self._labels(
            lambda node, label: np.maximum(opens, label + self._leg(node, self._nodes)), opens[0]
        )
        return np.maximum(labels, opens)  # Sharpens the bounds of a search that was cut short.

    def _leg(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        return self._instance.service[np.asarray(origins)] + self._instance.travel_time(origins, targets)

    def _labels(self, extend: Callable[[int, float], Floats], start: float = 0.0) -> Floats:
        """Dijkstra's algorithm. `extend` gives every node's label by way of one node, never a lower one."""
        labels = extend(0, start)
        if not self._detours:
            return labels
        waiting = self._nodes > 0
        floor = start
        for _ in range(min(len(labels) - 1, _MOST_ARCS // len(labels))):
            node = int(np.where(waiting, labels, np.inf).argmin())
            if not waiting[node]:
                return labels  # No path leads to the rest.
            floor, waiting[node] = labels[node], False
            np.minimum(labels, extend(node, floor), out=labels)
        # Labels are settled in rising order, so none that still waits ends below the last one.
        return np.where(waiting, floor, labels)
