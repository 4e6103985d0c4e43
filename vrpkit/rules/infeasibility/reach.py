"""How far every node is from a vehicle's depots, directly or by the shortest path, without building a matrix."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrpkit.model.distance import Floats
from vrpkit.model.instance import (
    LIMIT_TOLERANCE,
    Instance,
    Shipment,
    Vehicle,
    end_of,
    reload_depots_of,
    roads_of,
)

# From a node and its label to the labels of other nodes by way of it, which are never lower.
Extension = Callable[[Any, Any, Any], Floats]

# A shortest-path search looks at this many arcs at most, a fraction of a second's work. It is
# complete up to 3,000 nodes; beyond, the nodes that it did not settle get a lower bound.
_MOST_ARCS = 10_000_000


class Reach:
    """For one type of vehicle, arrays with a value per node, each computed on first use.

    They describe the direct trips or, with `detours`, are lower bounds for every route. The way to the
    delivery of one of the `shipments` leads through its pickup. The values of depots mean nothing.
    """

    def __init__(
        self, instance: Instance, vehicle: Vehicle, shipments: Sequence[Shipment], *, detours: bool = False
    ) -> None:
        self._instance = roads_of(instance, vehicle)
        self._vehicle = vehicle
        self._shipments = shipments
        self._detours = detours
        self.size = instance.size
        self._nodes = np.arange(instance.size)

    @cached_property
    def distance_out(self) -> Floats:
        return self._outward(lambda node, label, others: label + self._instance.distance(node, others))

    @cached_property
    def distance_back(self) -> Floats:
        if (end := end_of(self._vehicle)) is None:
            return np.zeros(self.size)
        return self._labels(lambda node, label, others: label + self._instance.distance(others, node), end, 0)

    @cached_property
    def time_out(self) -> Floats:
        """From the depot until the arrival, without waiting."""
        return self._outward(lambda node, label, others: label + self._leg(node, others))

    @cached_property
    def time_back(self) -> Floats:
        """From the start of service until the route's end, without waiting."""
        if (end := end_of(self._vehicle)) is None:
            return self._instance.service
        return self._labels(lambda node, label, others: label + self._leg(others, node), end, 0)

    @cached_property
    def earliest_start(self) -> Floats:
        """The time of day at which service can start, with the waits for windows on the way."""
        opens = self._instance.windows[:, 0]
        labels = self._outward(
            lambda node, label, others: np.maximum(opens[others], label + self._leg(node, others)),
            max(opens[self._vehicle.depot], self._vehicle.shift[0]),
        )
        return self._within_windows(np.maximum(labels, opens))  # Sharpens a search that was cut short.

    @cached_property
    def released_start(self) -> Floats:
        """The same, for a trip that leaves any of the vehicle's depots when the customer's goods are released."""
        assert self._instance.releases is not None
        ways = [
            self._labels(lambda node, label, others: label + self._leg(node, others), depot, 0)
            for depot in {self._vehicle.depot, *reload_depots_of(self._vehicle)}
        ]
        return self._within_windows(self._instance.releases + np.min(ways, axis=0))

    def _within_windows(self, times: Floats) -> Floats:
        if self._instance.closures is not None:
            for closes, reopens in self._instance.closures.transpose(1, 2, 0):
                late = times > with_round_off(self._instance, closes)
                times = np.where(late, np.maximum(times, reopens), times)
        return times

    def _leg(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        travel = self._instance.travel_time(origins, targets) / self._vehicle.speed
        return self._instance.service[np.asarray(origins)] + travel

    def _outward(self, extend: Extension, start: float = 0.0) -> Floats:
        labels = self._labels(extend, self._vehicle.depot, start)
        if self._detours:
            for shipment in self._shipments:
                onward = self._labels(extend, shipment.pickup, labels[shipment.pickup])
                labels[shipment.delivery] = onward[shipment.delivery]
        elif self._shipments:
            pickups, deliveries = np.array([(s.pickup, s.delivery) for s in self._shipments]).T
            labels[deliveries] = extend(pickups, labels[pickups], deliveries)
        return labels

    def _labels(self, extend: Extension, origin: int, start: float) -> Floats:
        """Dijkstra's algorithm, on paths through customers and reloads."""
        labels = extend(origin, start, self._nodes)
        if not self._detours:
            return labels
        waiting = self._nodes >= self._instance.depot_count
        waiting[list(reload_depots_of(self._vehicle))] = True
        waiting[origin] = False
        floor = start
        for _ in range(min(len(labels) - 1, _MOST_ARCS // len(labels))):
            candidates = np.where(waiting, labels, np.inf)
            node = int(candidates.argmin())
            if candidates[node] == np.inf:
                return labels  # No path leads to the rest.
            floor, waiting[node] = labels[node], False
            np.minimum(labels, extend(node, floor, self._nodes), out=labels)
        # Labels are settled in rising order, so none that still waits ends below the last one.
        return np.where(waiting, floor, labels)


def with_round_off(instance: Instance, limit: float | Floats) -> Floats:
    """The limit with its tolerance, and with room for the round-off of a sum taken in another order."""
    return np.asarray(limit) * (1 + LIMIT_TOLERANCE + 2 * instance.size * math.ulp(1.0))
