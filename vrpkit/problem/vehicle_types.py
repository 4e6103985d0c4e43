"""A varied instance as the route master sees it: a one-depot problem per type of vehicle, on the same customers.

Node 0 is the type's depot as a tail and its end depot as a head; the customers follow from 1. Every route that
the checker accepts for a type obeys that type's resources, and costs at least the sum of its arcs.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.resources import Resource, Resources, halves
from vrpkit.problem.varied import VariedProblem

# What pricing can leave out, as results name it.
WAITING = "the cost of waiting"
PAIRING = "the pairing of shipments"
MIXED_LOAD = "the joint load of shipments and deliveries"
DEPOT_WINDOWS = "the effect of depot windows on durations"

_LOOSE = 1 + LIMIT_TOLERANCE


def pays_for_waiting(instance: Instance, vehicle: Vehicle) -> bool:
    """Without a deadline anywhere, a later departure avoids all waiting."""
    opens, closes = instance.windows.T
    return vehicle.time_cost > 0 and bool((opens > opens[vehicle.depot]).any() and np.isfinite(closes).any())


def counting_routes(instance: Instance) -> Instance:
    """The same plans, each of which costs its number of routes."""
    vehicles = [
        replace(vehicle, fixed_cost=1.0, distance_cost=0.0, time_cost=0.0) for vehicle in instance.vehicles
    ]
    prizes = None if instance.prizes is None else np.where(np.isfinite(instance.prizes), 0.0, np.inf)
    return replace(instance, vehicles=tuple(vehicles), prizes=prizes, objective="cost")


class VehicleType(Problem):
    """Its `demand` is zero: the loads, of which there may be many, are in `resources`."""

    def __init__(self, whole: VariedProblem, index: int) -> None:
        self.instance = instance = whole.instance
        self.vehicle = vehicle = instance.vehicles[index]
        self.size, self._whole, self._index = instance.customer_count + 1, whole, index
        customers = np.arange(instance.depot_count, instance.size)
        end = vehicle.depot if vehicle.end_depot is None else vehicle.end_depot
        self._tails, self._heads = np.append(vehicle.depot, customers), np.append(end, customers)
        self.demand, self.capacity = np.zeros(self.size), math.inf
        self.service = np.append(0.0, instance.service[customers])
        self.opens = instance.windows[self._tails, 0]
        self.closes = instance.windows[self._heads, 1] * _LOOSE
        # Node 0 has the start's opening and the end's closing. These two have the halves that it lacks.
        self.first_arrivals = instance.windows[self._heads, 0]
        self.departures = instance.windows[vehicle.depot] * (1.0, _LOOSE)
        if vehicle.open:
            self.first_arrivals[0], self.closes[0] = 0.0, math.inf
        self.max_distance, self.max_duration = vehicle.max_distance * _LOOSE, vehicle.max_duration * _LOOSE
        self.shipments = shipment_stops(instance)
        self._backhauls = backhauls_of(instance)

    @cached_property
    def distance(self) -> Floats:
        return self._on_own_nodes(self._whole.distance)

    @cached_property
    def travel(self) -> Floats:
        return self._on_own_nodes(self._whole.travel) / self.vehicle.speed

    @cached_property
    def costs(self) -> Floats:
        """What falls on a node, the depot's fixed cost included, is shared by its two arcs."""
        vehicle, exists = self.vehicle, np.isfinite(self.distance)
        on_nodes = np.append(vehicle.fixed_cost, vehicle.time_cost * self.service[1:])
        return self.mileage + vehicle.time_cost * np.where(exists, self.travel, 0.0) + halves(on_nodes)

    @property
    def mileage(self) -> Floats:
        """The part of the costs that is paid for distance."""
        exists = np.isfinite(self.distance)
        return np.where(exists, self.vehicle.distance_cost * np.where(exists, self.distance, 0.0), np.inf)

    @cached_property
    def relaxed(self) -> list[str]:
        """The rules and costs that `resources` and `costs` leave out."""
        instance, vehicle = self.instance, self.vehicle
        late_end = self.first_arrivals[0] > self.opens[0]
        left_out = {
            WAITING: pays_for_waiting(instance, vehicle),
            PAIRING: bool(instance.shipments),
            MIXED_LOAD: bool(instance.shipments) and instance.demands.any(),
            DEPOT_WINDOWS: self.max_duration < math.inf and (late_end or self.departures[1] < self.closes[0]),
        }
        return [name for name, applies in left_out.items() if applies]

    @cached_property
    def symmetric(self) -> bool:
        if self.has_windows or self.relaxed or self._backhauls.any():
            return False
        return all(np.array_equal(matrix, matrix.T) for matrix in (self.distance, self.travel))

    @cached_property
    def limits(self) -> list[Resource]:
        """The first is fit to order labels, and a duration is the last."""
        others, loads = Resources.of(self).binding, self._loads()
        timed = int(self.has_windows and np.isfinite(self.closes).mean() > 0.5)
        return others[:timed] + loads + others[timed:] or [Resources(self.costs, [], symmetric=False).stops()]

    def _loads(self) -> list[Resource]:
        """The dimensions that can bind, the tightest first."""
        demands, back = self.instance.demands[self._tails], self._backhauls
        demands[0] = 0.0
        loads = []
        for amounts, capacity in zip(demands.T, self.vehicle.capacity, strict=True):
            limit, total = capacity * _LOOSE, max(amounts[back].sum(), amounts[~back].sum())
            if total <= limit:
                continue
            if back.any():
                # Backhauls come last, so one resource serves both: they fill a second vehicle on top of the first.
                use = np.where(np.isfinite(self.distance), amounts, np.inf)
                high = np.where(back | (np.arange(self.size) == 0), 2 * limit, limit)
                load = Resource.tightened("cargo", use, amounts + limit * back, high)
            else:
                load = Resource.counting("load", amounts, limit)
            loads.append((limit / total, load))
        return [load for _, load in sorted(loads, key=lambda entry: entry[0])]

    def _on_own_nodes(self, matrix: Floats) -> Floats:
        """Infinite on the arcs that the type may not drive."""
        own = matrix[np.ix_(self._tails, self._heads)]
        if self.vehicle.open:
            own[:, 0] = 0.0
        if (allowed := self.instance.allowed_vehicles) is not None:
            barred = np.append(False, ~allowed[self._tails[1:], self._index])
            own[barred] = own[:, barred] = np.inf
        own[np.ix_(self._backhauls, np.append(False, ~self._backhauls[1:]))] = np.inf
        pickups, deliveries = self.shipments.T
        own[0, deliveries] = own[pickups, 0] = own[deliveries, pickups] = np.inf
        np.fill_diagonal(own, 0.0)
        return own


class Fleet(Problem):
    """All types at once, for plans of at most `max_routes` routes.

    As a `Problem` it is a relaxation without limits on length: an arc costs what it costs the cheapest type,
    and `demand` and `capacity` are the first of `loads`.
    """

    varied = True

    def __init__(self, whole: VariedProblem, max_routes: int) -> None:
        self.whole, self.instance = whole, whole.instance
        instance = whole.instance
        self.size, self._shift = instance.customer_count + 1, instance.depot_count - 1
        self.types = [VehicleType(whole, index) for index in range(len(instance.vehicles))]
        self.min_routes, self.max_routes = whole.min_routes, max_routes
        self.prizes = np.full(self.size, np.inf)  # finite for the customers who may be left unserved
        if instance.prizes is not None:
            self.prizes[1:] = instance.prizes[instance.depot_count :]
        self.required = np.append(False, np.isinf(self.prizes[1:]))
        self.loads = self._loads()
        self.demand, self.capacity = self.loads[0][0], float(self.loads[0][1].max())
        self.max_distance = self.max_duration = math.inf
        self.has_windows = False

    @cached_property
    def distance(self) -> Floats:
        return np.minimum.reduce([kind.costs for kind in self.types])

    @cached_property
    def symmetric(self) -> bool:
        return all(kind.symmetric for kind in self.types)

    @cached_property
    def relaxed(self) -> list[str]:
        return list(dict.fromkeys(name for kind in self.types for name in kind.relaxed))

    def outward(self, routes: Routes) -> Routes:
        """In the instance's node numbers."""
        return [[node + self._shift for node in route] for route in routes]

    def inward(self, routes: Routes) -> Routes:
        return [[node - self._shift for node in route] for route in routes]

    def _loads(self) -> list[tuple[Floats, Floats]]:
        """Amounts that every plan carries, with the capacity of each type. The tightest come first."""
        instance, back = self.instance, backhauls_of(self.instance)
        by_type = np.array([vehicle.capacity for vehicle in instance.vehicles]) * _LOOSE
        loads = [
            (amounts * (self.required & which), capacities)
            for amounts, capacities in zip(instance.demands[self._shift :].T, by_type.T, strict=True)
            for which in (~back, back)
        ]
        loads = [load for load in loads if load[0].sum() > load[1].max() > 0]
        loads.sort(key=lambda load: load[1].max() / load[0].sum())
        return loads or [(np.zeros(self.size), np.full(len(by_type), np.inf))]


def shipment_stops(instance: Instance) -> np.ndarray:
    """Shipments × (pickup, delivery), with the customers numbered from 1."""
    stops = [(shipment.pickup, shipment.delivery) for shipment in instance.shipments]
    return np.array(stops, dtype=np.int64).reshape(-1, 2) - (instance.depot_count - 1)


def backhauls_of(instance: Instance) -> np.ndarray:
    """A mask, with the customers numbered from 1."""
    mask = np.zeros(instance.customer_count + 1, dtype=bool)
    if instance.backhauls is not None:
        mask[1:] = instance.backhauls[instance.depot_count :]
    return mask
