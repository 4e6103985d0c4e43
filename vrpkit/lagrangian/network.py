"""An instance as the Lagrangian bounds see it. The depots are no nodes here, but each type's ways out and back.

Every route that the checker accepts for a type keeps that type's limits, and costs at least what it costs here.
What is left out: waiting, and the order and the loads of shipments.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.far_arcs import Ways
from vrpkit.lagrangian.geometry import (
    MOST_FOR_MATRIX,
    NO_POINTS,
    Points,
    blocks_of_rows,
    order_in_leaves,
    points_of,
    sketch_of,
)
from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle
from vrpkit.rules.trip import end_of

LOOSE = 1 + 2 * LIMIT_TOLERANCE
# In choosing near customers, a wait counts as this share of the distance that could be driven meanwhile.
_WAITING = 0.1
# So many near customers are found at once, which serves all who ask.
_MOST_NEAREST = 12


class Load(NamedTuple):
    """Amounts that no route takes more of than its type's capacity."""

    amounts: Floats
    capacities: Floats
    dimension: int
    of_backhauls: bool

    @property
    def name(self) -> str:
        """As a proof has it."""
        return f"{'backhauls' if self.of_backhauls else 'load'} {self.dimension}"


class Kind(NamedTuple):
    """A type of vehicle. The arrays are per customer."""

    vehicle: Vehicle
    number: int  # in the fleet
    most: int  # routes
    allowed: np.ndarray
    ways: Floats  # the distances from its depot and to its end
    times: Floats  # and the travel times
    visit: Floats  # the cost of service
    first: Floats  # of the way out, with the fixed cost; infinite where no route starts
    last: Floats

    def costs(self, distance: Floats, travel: Floats) -> Floats:
        """`travel` is at speed 1."""
        return _charged(self.vehicle, distance, travel / self.vehicle.speed)


class Network:
    def __init__(self, instance: Instance, most_routes: int) -> None:
        self.instance, self.size, self.most_routes = instance, instance.customer_count, most_routes
        self.sketch = sketch_of(instance)
        order = order_in_leaves(self.sketch)
        self.sketch, self.nodes = self.sketch[order], order + instance.depot_count  # the instance's numbers
        self.numbers = order + 1  # and a proof's
        self.prizes = np.full(self.size, np.inf) if instance.prizes is None else instance.prizes[self.nodes]
        self.required = np.isinf(self.prizes)
        self.backhauls = (
            np.zeros(self.size, bool) if instance.backhauls is None else instance.backhauls[self.nodes]
        )
        self.kinds = [self._kind(index) for index in range(len(instance.vehicles))]
        self.loads = self._loads()
        # What every plan carries, in loads of the largest vehicle.
        shares = [load.amounts * self.required / load.capacities.max() for load in self.loads]
        self.shares: Floats = max(shares, key=np.sum, default=np.zeros(self.size))
        fleet = sum(v.count or 0 for v in instance.vehicles) if instance.use_all_vehicles else 0
        self.fewest_routes = max(fleet, routes_needed(self.shares) if self.required.any() else 0)
        self._nearest = np.zeros((self.size, 0), np.int64)
        self.has_matrix = self.size <= MOST_FOR_MATRIX or instance.distances is not None

    @cached_property
    def points(self) -> Points:
        return points_of(self.instance, self.nodes)

    @cached_property
    def ways(self) -> Ways:
        """It has matrices only where the instance does."""
        instance, everyone, none = self.instance, np.arange(self.size), np.zeros((0, 0))
        if instance.distances is None and instance.durations is None:
            return Ways(none, none, self.points)
        travels = none if instance.durations is None else self.travel(everyone[:, None], everyone)
        return Ways(self.lengths(everyone[:, None], everyone), travels, NO_POINTS)

    def by_number(self, amounts: np.ndarray) -> np.ndarray:
        """In the order of the instance's customers."""
        return amounts[np.argsort(self.nodes)]

    def rate(self, kind: Kind) -> float:
        """An arc costs at least this multiple of its length."""
        vehicle = kind.vehicle
        return vehicle.distance_cost + (
            vehicle.time_cost / vehicle.speed if self.instance.durations is None else 0
        )

    def arc_costs(self, kind: Kind, tails: np.ndarray, heads: np.ndarray) -> Floats:
        """They broadcast. An arc that the type cannot drive costs infinitely much."""
        distance = self.lengths(tails, heads)
        costs = kind.costs(distance, self.travel(tails, heads) if kind.vehicle.time_cost else distance)
        if self.backhauls.any():
            costs = np.where(self.backhauls[tails] > self.backhauls[heads], np.inf, costs)
        return np.where(kind.allowed[tails] & kind.allowed[heads] & (tails != heads), costs, np.inf)

    def lengths(self, tails: np.ndarray, heads: np.ndarray) -> Floats:
        return self.instance.distance(self.nodes[tails], self.nodes[heads])

    def travel(self, tails: np.ndarray, heads: np.ndarray) -> Floats:
        return self.instance.travel_time(self.nodes[tails], self.nodes[heads])

    def nearest(self, count: int) -> np.ndarray:
        """Customers × so many others, the nearest first."""
        count = min(count, self.size - 1)
        if count > self._nearest.shape[1]:
            self._nearest = self._find_nearest(min(max(count, _MOST_NEAREST), self.size - 1))
        return self._nearest[:, :count]

    def _find_nearest(self, count: int) -> np.ndarray:
        instance = self.instance
        timed = self.has_matrix and instance.has_windows
        if instance.distances is None and not timed:
            from scipy.spatial import KDTree

            found = KDTree(self.sketch).query(self.sketch, k=[*range(1, count + 2)])[1]
            itself = found == np.arange(self.size)[:, None]
            return np.take_along_axis(found, np.argsort(itself, axis=1, kind="stable"), axis=1)[:, :count]
        found, nodes = np.empty((self.size, count), np.int64), self.nodes
        for rows in blocks_of_rows(self.size):
            own = nodes[rows, None]
            both = np.minimum(self._remoteness(own, nodes), self._remoteness(nodes, own))
            both[own == nodes] = np.nan  # which sorts last
            near = np.argpartition(both, count - 1, axis=1)[:, :count]
            found[rows] = np.take_along_axis(near, np.argsort(np.take_along_axis(both, near, 1), axis=1), 1)
        return found

    def _remoteness(self, tails: np.ndarray, heads: np.ndarray) -> Floats:
        """The distance, with a little for waiting; infinite where the windows rule the arc out."""
        instance = self.instance
        if not instance.has_windows:
            return instance.distance(tails, heads)
        (opens, closes), speed = instance.windows.T, max(kind.vehicle.speed for kind in self.kinds)
        busy = instance.service[tails] + instance.travel_time(tails, heads) / speed
        with np.errstate(invalid="ignore"):
            waiting = np.fmax(opens[heads] - closes[tails] - busy, 0.0)
        remoteness = instance.distance(tails, heads) + _WAITING * waiting * speed * (
            instance.durations is None
        )
        return np.where(opens[tails] + busy > closes[heads], np.inf, remoteness)

    def _kind(self, index: int) -> Kind:
        instance, nodes = self.instance, self.nodes
        vehicle, barred = instance.vehicles[index], instance.allowed_vehicles
        ways, times = np.zeros((2, 2, self.size))
        ways[0], times[0] = (
            instance.distance(vehicle.depot, nodes),
            instance.travel_time(vehicle.depot, nodes),
        )
        if (end := end_of(vehicle)) is not None:
            ways[1], times[1] = instance.distance(nodes, end), instance.travel_time(nodes, end)
        times /= vehicle.speed
        allowed = np.ones(self.size, bool) if barred is None else barred[nodes, index]
        first, last = np.where(allowed, _charged(vehicle, ways, times), np.inf)
        place = np.argsort(nodes) if instance.shipments else nodes
        for shipment in instance.shipments:
            first[place[shipment.delivery - instance.depot_count]] = np.inf
            last[place[shipment.pickup - instance.depot_count]] = np.inf
        most = self.most_routes if vehicle.count is None else min(vehicle.count, self.most_routes)
        visit = vehicle.time_cost * instance.service[nodes]
        return Kind(vehicle, index, most, allowed, ways, times, visit, first + vehicle.fixed_cost, last)

    def _loads(self) -> list[Load]:
        """Those that can bind, the tightest first."""
        capacities = np.array([kind.vehicle.capacity for kind in self.kinds]).T * LOOSE
        loads = [
            Load(amounts * (self.backhauls == back), capacities[dimension], dimension, back)
            for dimension, amounts in enumerate(self.instance.demands[self.nodes].T)
            for back in (False, True)
        ]
        loads = [
            load for load in loads if load.amounts.sum() > load.capacities.min() and load.capacities.max() > 0
        ]
        return sorted(loads, key=lambda load: load.capacities.mean() / load.amounts.sum())


def routes_needed(shares: Floats) -> int:
    """For a set of customers who must be served. The margin covers the round-off of the shares."""
    return max(1, math.ceil(math.fsum(shares.tolist()) * (1 - 1e-13)))


def _charged(vehicle: Vehicle, distance: Floats, time: Floats) -> Floats:
    exists = np.isfinite(distance)
    costs = vehicle.distance_cost * np.where(exists, distance, 0.0)
    if vehicle.time_cost:
        costs = costs + vehicle.time_cost * np.where(exists, time, 0.0)
    return np.where(exists, costs, np.inf)
