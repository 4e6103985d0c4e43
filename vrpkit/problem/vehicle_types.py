"""A varied instance as the route master sees it: a one-depot problem per type of vehicle, on the same customers.

Node 0 is the type's depot as a tail and its end depot as a head; the customers follow from 1. Every route that
the checker accepts for a type obeys that type's resources, and costs at least the sum of its arcs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle
from vrpkit.problem.charges import Charges, seats_of
from vrpkit.problem.coverage import first_stops
from vrpkit.problem.day import DayProblem, Seats
from vrpkit.problem.linked_resources import peak_load, release_times
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.resources import Resource, Resources, halves
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.working_clock import WorkingClock
from vrpkit.rules.checker import can_drive

# What pricing can leave out, as results name it.
WAITING = "the cost of waiting"
PAIRING = "the pairing of shipments"
MIXED_LOAD = "the joint load of shipments and deliveries"
DEPOT_WINDOWS = "the effect of depot windows on durations"
CLOSURES = "the effect of the gaps between windows on durations and departures"
BREAKS = "the exact times of breaks"
LATENESS, OVERTIME, BALANCE = "the cost of lateness", "the cost of overtime", "the cost of balance"
# These make no route infeasible.
ONLY_COSTS = frozenset({WAITING, LATENESS, OVERTIME, BALANCE})

_LOOSE = 1 + LIMIT_TOLERANCE


def pays_for_waiting(instance: Instance, vehicle: Vehicle) -> bool:
    """Without a deadline anywhere, a later departure avoids all waiting."""
    opens, closes = instance.windows.T
    deadlines = np.isfinite(closes).any() or vehicle.shift[1] < math.inf
    waits = (opens > opens[vehicle.depot]).any() or instance.closures is not None
    return vehicle.time_cost > 0 and bool(deadlines and waits)


def counting_routes(instance: Instance) -> Instance:
    """The same plans, each of which costs its number of routes."""
    vehicles = [
        replace(vehicle, fixed_cost=1.0, distance_cost=0.0, time_cost=0.0, overtime_cost=0.0)
        for vehicle in instance.vehicles
    ]
    prizes = None if instance.prizes is None else np.where(np.isfinite(instance.prizes), 0.0, np.inf)
    groups = tuple(group if group.prize is None else replace(group, prize=0.0) for group in instance.groups)
    day = replace(instance, groups=groups, kept=None, balance=None, due=None, late_costs=None)
    return replace(day, vehicles=tuple(vehicles), prizes=prizes, objective="cost")


class VehicleType(Problem):
    """Its `demand` is zero: the loads, of which there may be many, are in `resources`."""

    def __init__(self, whole: VariedProblem, seats: Seats, charges: Charges) -> None:
        self.instance = instance = whole.instance
        self.vehicle = vehicle = instance.vehicles[seats.vehicle]
        self.size, self.seats, self._charges = instance.customer_count + 1, seats, charges
        self._roads = whole.roads(vehicle) if isinstance(whole, DayProblem) else whole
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
        starts, ends = vehicle.shift[0] or -math.inf, vehicle.shift[1] * _LOOSE
        self.opens[0], self.closes[0] = max(self.opens[0], starts), min(self.closes[0], ends)
        self.departures[:] = self.opens[0], min(self.departures[1], ends)
        self._releases = np.zeros(self.size)  # of those that can hold a route up
        if instance.releases is not None:
            late = np.append(False, instance.releases[customers] > self.opens[0])
            self._releases[late] = instance.releases[self._tails[late]]
            self.opens[late] = np.maximum(self.opens, self._releases)[late]
        self._gaps = None if instance.closures is None else instance.closures[self._heads] * (_LOOSE, 1.0)
        if vehicle.breaks:
            self._keep_time_by(WorkingClock(vehicle.breaks))
        self.max_distance, self.max_duration = vehicle.max_distance * _LOOSE, vehicle.max_duration * _LOOSE
        self.shipments = shipment_stops(instance)
        self._backhauls = backhauls_of(instance)

    def _keep_time_by(self, clock: WorkingClock) -> None:
        self.opens, self.first_arrivals, self._releases = map(
            clock.least, (self.opens, self.first_arrivals, self._releases)
        )
        self.closes = clock.greatest(self.closes)
        self.departures[:] = self.opens[0], clock.greatest(self.departures)[1]
        self._gaps = None if self._gaps is None else clock.gaps(self._gaps)

    @cached_property
    def distance(self) -> Floats:
        return self._on_own_nodes(self._roads.distance)

    @cached_property
    def travel(self) -> Floats:
        return self._on_own_nodes(self._roads.travel) / self.vehicle.speed

    @cached_property
    def costs(self) -> Floats:
        """What falls on a node, the depot's fixed cost included, is shared by its two arcs."""
        vehicle, exists = self.vehicle, np.isfinite(self.distance)
        on_nodes = np.append(vehicle.fixed_cost, vehicle.time_cost * self.service[1:])
        on_nodes += self._charges.visits(self.seats)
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
        timed = self.max_duration < math.inf or vehicle.time_cost > 0 or self._releases.any()
        left_out = {
            WAITING: pays_for_waiting(instance, vehicle),
            PAIRING: bool(instance.shipments),
            MIXED_LOAD: bool(instance.shipments) and any(part.any() for part in cargo_of(instance)),
            DEPOT_WINDOWS: self.max_duration < math.inf and (late_end or self.departures[1] < self.closes[0]),
            CLOSURES: self._gaps is not None and timed,
            BREAKS: bool(vehicle.breaks),
            LATENESS: instance.due is not None and np.isfinite(instance.due).any(),
            OVERTIME: vehicle.overtime_cost > 0,
            BALANCE: instance.balance is not None,
        }
        return [name for name, applies in left_out.items() if applies]

    @cached_property
    def symmetric(self) -> bool:
        if self.has_windows or self.relaxed or self._backhauls.any() or self._peaks:
            return False
        return all(np.array_equal(matrix, matrix.T) for matrix in (self.distance, self.travel))

    @cached_property
    def limits(self) -> list[Resource]:
        """The first is fit to order labels, and a duration is the last."""
        gaps, last_opens = self._gaps if self.has_windows else None, self.opens
        if gaps is not None:
            reopenings = gaps[:, :, 1].max(axis=1, where=np.isfinite(gaps[:, :, 1]), initial=-np.inf)
            last_opens = np.maximum(self.opens, reopenings)
        others = Resources.of(self, last_opens).binding
        linked = [resource for resources in self._peaks.values() for resource in resources]
        if self.has_windows and self._releases.any():
            linked += release_times(others[0], self._releases)
        if gaps is not None:
            others[0] = others[0].with_gaps(gaps)
        timed = int(gaps is not None or (self.has_windows and np.isfinite(self.closes).mean() > 0.5))
        limits = others[:timed] + self._loads() + others[timed:]
        return limits[:1] + linked + limits[1:] or [Resources(self.costs, [], symmetric=False).stops()]

    def can_drive(self, route: Sequence[int]) -> bool:
        """By the checker, for a route in the instance's node numbers."""
        return can_drive(self.instance, route, self.seats.vehicle)

    @cached_property
    def _peaks(self) -> dict[int, list[Resource]]:
        """For each dimension in which pickups can overload the vehicle."""
        if (pickups := self.instance.pickups) is None:
            return {}
        delivered, collected = cargo_of(self.instance)
        return {
            dimension: peak_load(dimension, delivered[dimension], collected[dimension], capacity * _LOOSE)
            for dimension, capacity in enumerate(self.vehicle.capacity)
            if pickups[:, dimension].any()
            and np.maximum(delivered[dimension], collected[dimension]).sum() > capacity * _LOOSE
        }

    def _loads(self) -> list[Resource]:
        """The dimensions that can bind, the tightest first. The number of stops is one of them."""
        back, loads = self._backhauls, []
        if (most := self.vehicle.max_stops) is not None and most < self.size - 1:
            stops = Resource.counting("load", np.minimum(np.arange(self.size), 1.0), most + 0.25)
            loads.append((most / (self.size - 1), stops))
        for dimension, (delivered, collected) in enumerate(zip(*cargo_of(self.instance), strict=True)):
            amounts, limit = delivered + collected, self.vehicle.capacity[dimension] * _LOOSE
            total = max(delivered.sum(), collected.sum())
            if dimension in self._peaks:
                # The peak cannot order labels. All that a route handles can, and grows at every stop.
                load = Resource.counting("load", amounts, 2 * limit)
            elif total <= limit:
                continue
            elif back.any():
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
            barred = np.append(False, ~allowed[self._tails[1:], self.seats.vehicle])
            own[barred] = own[:, barred] = np.inf
        self._bar_by_the_day(own)
        own[np.ix_(self._backhauls, np.append(False, ~self._backhauls[1:]))] = np.inf
        pickups, deliveries = self.shipments.T
        own[0, deliveries] = own[pickups, 0] = own[deliveries, pickups] = np.inf
        np.fill_diagonal(own, 0.0)
        return own

    def _bar_by_the_day(self, own: Floats) -> None:
        instance, shift = self.instance, self.instance.depot_count - 1
        if self.opens[0] > self.departures[1] or self.first_arrivals[0] > self.closes[0]:
            own[0] = np.inf
        own[:, self._releases > max(self.departures[1], 0.0)] = np.inf
        for group in instance.groups:
            members = np.array(group.customers) - shift
            own[np.ix_(members, members)] = np.inf
        course = [0, *(node - shift for node in self.vehicle.first_stops)]
        lengths = [own[arc] for arc in pairwise(course)]
        own[course[:-1]] = own[:, [node - shift for node in first_stops(instance)]] = np.inf
        own[course[:-1], course[1:]] = lengths


class Fleet(Problem):
    """All types at once, for plans of at most `max_routes` routes.

    As a `Problem` it is a relaxation without limits on length: an arc costs what it costs the cheapest type,
    and `demand` and `capacity` are the first of `loads`. Those and `required` go by need (see `Charges`).
    """

    varied = True

    def __init__(self, whole: VariedProblem, max_routes: int) -> None:
        self.whole, self.instance = whole, whole.instance
        instance = whole.instance
        self.size, self._shift = instance.customer_count + 1, instance.depot_count - 1
        self.charges = charges = Charges(instance)
        self.types = [VehicleType(whole, seats, charges) for seats in seats_of(whole)]
        self.min_routes, self.max_routes = whole.min_routes, max_routes
        self.prizes, self.required = charges.omissions, charges.required
        self.loads = self._loads()
        self.demand, self.capacity = np.zeros(self.size), float(self.loads[0][1].max())
        self.demand[charges.firsts] = self.loads[0][0]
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

    def type_for(self, vehicle: int, customers: Sequence[int]) -> int:
        """Of a type of the instance, the vehicles that these customers would stay with most."""
        own = {k: kind.seats for k, kind in enumerate(self.types) if kind.seats.vehicle == vehicle}
        return max(reversed(own), key=lambda k: len(set(customers).intersection(own[k].kept)))

    def outward(self, routes: Routes) -> Routes:
        """In the instance's node numbers."""
        return [[node + self._shift for node in route] for route in routes]

    def inward(self, routes: Routes) -> Routes:
        return [[node - self._shift for node in route] for route in routes]

    def _loads(self) -> list[tuple[Floats, Floats]]:
        """Amounts that every plan carries, with the capacity of each type. The tightest come first."""
        vehicles = [kind.vehicle for kind in self.types]
        by_type = np.array([vehicle.capacity for vehicle in vehicles]) * _LOOSE
        loads = [
            (self.charges.least(amounts), capacities)
            for *both, capacities in zip(*cargo_of(self.instance), by_type.T, strict=True)
            for amounts in both
        ]
        most_stops = [math.inf if vehicle.max_stops is None else vehicle.max_stops for vehicle in vehicles]
        loads.append((self.required.astype(float), np.array(most_stops, dtype=float)))
        loads = [load for load in loads if load[0].sum() > load[1].max() > 0]
        loads.sort(key=lambda load: load[1].max() / load[0].sum())
        return loads or [(np.zeros(len(self.required)), np.full(len(by_type), np.inf))]


def shipment_stops(instance: Instance) -> np.ndarray:
    """Shipments × (pickup, delivery), with the customers numbered from 1."""
    stops = [(shipment.pickup, shipment.delivery) for shipment in instance.shipments]
    return np.array(stops, dtype=np.int64).reshape(-1, 2) - (instance.depot_count - 1)


def cargo_of(instance: Instance) -> tuple[Floats, Floats]:
    """Dimensions × nodes: what comes from the depot, and what goes there. The customers are numbered from 1."""
    first, back = instance.depot_count - 1, backhauls_of(instance)
    demands = instance.demands[first:].T
    delivered, collected = np.ascontiguousarray(demands * ~back), np.ascontiguousarray(demands * back)
    if instance.pickups is not None:
        collected += instance.pickups[first:].T
    delivered[:, 0] = collected[:, 0] = 0.0
    return delivered, collected


def backhauls_of(instance: Instance) -> np.ndarray:
    """A mask, with the customers numbered from 1."""
    mask = np.zeros(instance.customer_count + 1, dtype=bool)
    if instance.backhauls is not None:
        mask[1:] = instance.backhauls[instance.depot_count :]
    return mask
