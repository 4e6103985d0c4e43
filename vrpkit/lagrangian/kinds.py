"""A type of vehicle as the Lagrangian bounds see it. Where it makes several trips, each trip counts as a route.

What a whole route or a whole plan costs is shared out so that the shares never add up to more.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.jobs import change_costs
from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle, end_of, reload_depots_of, roads_of

LOOSE = 1 + 2 * LIMIT_TOLERANCE


class Kind(NamedTuple):
    """The arrays are per customer."""

    vehicle: Vehicle  # with the shares in its costs
    number: int  # in the fleet
    most: int  # routes
    roads: Instance  # whose distances and times are its own
    allowed: np.ndarray
    ways: Floats  # the distances from its depot and to its end
    times: Floats  # and the travel times
    visit: Floats  # the cost of service
    first: Floats  # of the way out, with the fixed cost; infinite where no route starts
    last: Floats
    turns: np.ndarray  # a fixed first stop's place in the route; for all others, the number of such stops
    clock: float = 0.0  # a cost per time that none of the others includes

    def costs(self, distance: Floats, travel: Floats) -> Floats:
        """`travel` is at speed 1."""
        return _charged(self.vehicle, distance, travel / self.vehicle.speed)


def most_trips(vehicle: Vehicle, customers: int) -> int:
    return customers if vehicle.max_trips is None else min(vehicle.max_trips, customers)


def ends_of(vehicle: Vehicle) -> list[int]:
    """The depots at which a trip may end; none if it may end anywhere."""
    return [] if (end := end_of(vehicle)) is None else [end, *reload_depots_of(vehicle)]


def span_of(instance: Instance, vehicle: Vehicle) -> tuple[float, float]:
    """The earliest start and the latest end of a trip."""
    closing = max((float(instance.windows[end, 1]) for end in ends_of(vehicle)), default=math.inf)
    return max(float(instance.windows[vehicle.depot, 0]), vehicle.shift[0]), min(closing, vehicle.shift[1])


def kind_of(
    instance: Instance, nodes: np.ndarray, index: int, most_routes: int, *, by_clock: bool = False
) -> Kind:
    vehicle, size = instance.vehicles[index], len(nodes)
    roads, (ways, times) = roads_of(instance, vehicle), np.zeros((2, 2, size))
    origins, ends = np.array([vehicle.depot, *reload_depots_of(vehicle)])[:, None], ends_of(vehicle)
    ways[0], times[0] = (way(origins, nodes).min(axis=0) for way in (roads.distance, roads.travel_time))
    if ends:
        ways[1], times[1] = (
            way(nodes[:, None], ends).min(axis=1) for way in (roads.distance, roads.travel_time)
        )
    times /= vehicle.speed
    vehicle, per_stop = _with_balance(instance, vehicle, most_routes)
    if vehicle.max_trips != 1:
        vehicle = _per_trip(instance, vehicle, times)
    clock = vehicle.time_cost * by_clock
    vehicle = replace(vehicle, time_cost=vehicle.time_cost - clock)
    allowed = _allowed(instance, index)[nodes]
    first, last = np.where(allowed, _charged(vehicle, ways, times), np.inf)
    first[np.isin(nodes, [shipment.delivery for shipment in instance.shipments])] = np.inf
    last[np.isin(nodes, [shipment.pickup for shipment in instance.shipments])] = np.inf
    fixed = list(vehicle.first_stops) if vehicle.max_trips == 1 else []  # a reload may fall between them
    turns = np.full(instance.size, len(fixed))
    turns[fixed] = range(len(fixed))
    turns = turns[nodes]
    first[turns > 0], last[turns < len(fixed) - 1] = np.inf, np.inf
    routes = most_routes if vehicle.count is None else min(vehicle.count, most_routes)
    most = min(routes * most_trips(vehicle, size), max(routes, size))
    visit = vehicle.time_cost * instance.service[nodes] + per_stop + change_costs(instance, index)[nodes]
    first += vehicle.fixed_cost
    return Kind(vehicle, index, most, roads, allowed, ways, times, visit, first, last, turns, clock)


def _allowed(instance: Instance, index: int) -> np.ndarray:
    """Per node."""
    barred = instance.allowed_vehicles
    allowed = np.ones(instance.size, bool) if barred is None else barred[:, index].copy()
    for other, vehicle in enumerate(instance.vehicles):
        if other != index and not instance.split_deliveries:
            allowed[list(vehicle.first_stops)] = False
    return allowed


def _with_balance(instance: Instance, vehicle: Vehicle, most_routes: int) -> tuple[Vehicle, float]:
    """The largest value among the routes is at least their mean. Also returns the cost per stop."""
    if (balance := instance.balance) is None:
        return vehicle, 0.0
    routes = max(most_routes, 1)
    return replace(
        vehicle,
        distance_cost=vehicle.distance_cost + balance.distance / routes,
        time_cost=vehicle.time_cost + balance.duration / routes,
    ), balance.stops / routes


def _per_trip(instance: Instance, vehicle: Vehicle, times: Floats) -> Vehicle:
    """The fixed cost goes to the trips by their number or by their time, whichever gives a usual trip more.

    Each trip also pays for a reload, as far as the fixed cost can make up for the one that a route does not have.
    """
    opening, closing = span_of(instance, vehicle)
    reload = min(vehicle.time_cost * vehicle.reload_time, vehicle.fixed_cost)
    rest = max(vehicle.fixed_cost / LOOSE - reload, 0.0)
    trips = most_trips(vehicle, instance.customer_count)
    longest = min(closing * LOOSE - opening, vehicle.max_duration * LOOSE) + vehicle.reload_time
    tours = times.sum(axis=0)
    usual = float(np.median(tours)) + 2 * float(instance.service.mean()) + vehicle.reload_time
    if not 0 < longest < trips * usual:
        return replace(vehicle, fixed_cost=reload + rest / trips)
    rate = rest / longest
    return replace(
        vehicle, fixed_cost=reload + rate * vehicle.reload_time, time_cost=vehicle.time_cost + rate
    )


def _charged(vehicle: Vehicle, distance: Floats, time: Floats) -> Floats:
    exists = np.isfinite(distance)
    costs = vehicle.distance_cost * np.where(exists, distance, 0.0)
    if vehicle.time_cost:
        costs = costs + vehicle.time_cost * np.where(exists, time, 0.0)
    return np.where(exists, costs, np.inf)
