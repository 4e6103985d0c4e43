"""A route as one type of vehicle drives it: legs, times and loads, whether or not it keeps the rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

from vrpkit.model.day import Break
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, end_of
from vrpkit.model.itinerary import Itinerary
from vrpkit.model.uncertainty import expected_demands
from vrpkit.rules.expected_cost import ExpectedCost


class Times(NamedTuple):
    """When a vehicle reaches a node, starts its service and leaves."""

    arrival: float
    start: float
    departure: float


class Reload(NamedTuple):
    """After its `end`, the vehicle may wait for releases."""

    depot: int
    arrival: float
    start: float
    end: float
    departure: float


class Holdup(NamedTuple):
    """Why a trip cannot leave before that time: the release of a customer or, without one, the shift."""

    time: float
    customer: int | None


@dataclass(frozen=True)
class Trip:
    """One non-empty route, driven. `position` counts from 1 among the routes as they were given."""

    position: int
    nodes: tuple[int, ...]  # its customers
    vehicle: int  # the index of its type
    rates: tuple[float, float, float]  # the costs of using that type: fixed, per distance and per time
    legs: list[float]  # the distance to each customer and reload, then to the end: 0 on an open route
    travel: list[float]  # the time for the same legs
    loads: list[float]  # per load dimension, the most that is on board at once
    departure: float  # put off as long as that shortens the trip
    times: list[Times]  # at each customer, then at the end
    duration: float
    forgiven: float  # of the duration: the waiting that the tolerance of the windows can avoid
    costs: dict[str, Sequence[float]] = field(default_factory=dict)  # terms by cause; the checker adds them
    amounts: Sequence[float] | None = (
        None  # per customer, where stated or where they may be less than demands
    )
    # The rest is known only under the rules of a working day.
    course: tuple[int, ...] = ()  # the customers, with the depots of the reloads between them
    on_board: Sequence[list[list[float]]] = ()  # per trip and dimension: on leaving the depot, then each stop
    reloads: Sequence[Reload] = ()
    breaks: Sequence[tuple[float, float]] = ()  # the start and end of those within the route
    missed_breaks: tuple[Break, ...] = ()  # those that alone keep it from having a schedule
    # Without a schedule: by place in the course, and −1 for the departure, what still delays it there.
    holdups: Mapping[int, Holdup] = field(default_factory=dict)

    @property
    def itinerary(self) -> Itinerary:
        """It leaves nothing open."""
        return Itinerary(self.course or self.nodes, self.vehicle, self.amounts)

    @property
    def end(self) -> float:
        return self.times[-1].start

    @cached_property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @property
    def cost(self) -> float:
        return math.fsum(chain(*self.costs.values()))

    @property
    def expected(self) -> ExpectedCost | None:
        """Under uncertainty, the parts of its cost."""
        terms = self.costs.get("distance")
        return terms if isinstance(terms, ExpectedCost) else None


def loosened(limit: float) -> float:
    return limit + abs(limit) * LIMIT_TOLERANCE


def parted(course: Sequence[int], depot_count: int) -> list[list[int]]:
    """The customers of each trip."""
    trips: list[list[int]] = [[]]
    for node in course:
        if node < depot_count:
            trips.append([])
        else:
            trips[-1].append(node)
    return trips


def received(trips: Sequence[Trip]) -> dict[int, float]:
    """By customer, the total of the amounts."""
    amounts: dict[int, list[float]] = {}
    for trip in trips:
        for node, amount in zip(trip.nodes, trip.amounts or (), strict=False):
            amounts.setdefault(node, []).append(amount)
    return {node: math.fsum(own) for node, own in amounts.items()}


def lateness(start: float, due: float) -> float:
    return start - due if start > loosened(due) else 0.0


def drive(instance: Instance, routes: Mapping[int, tuple[int, ...]], index: int) -> list[Trip]:
    """Non-empty routes of customers, by position, all with the vehicle type `index`."""
    if not routes:
        return []
    vehicle = instance.vehicles[index]
    end = end_of(vehicle)
    # All legs are looked up at once: a NumPy call per route would cost more than the rest of the check.
    tails = [node for nodes in routes.values() for node in (vehicle.depot, *nodes)]
    heads = [node for nodes in routes.values() for node in (*nodes, nodes[-1] if end is None else end)]
    legs = instance.distance(tails, heads).tolist()
    travel = (instance.travel_time(tails, heads) / vehicle.speed).tolist()
    windows, service = instance.windows[heads].tolist(), instance.service[heads].tolist()
    demands = expected_demands(instance)[heads].T.tolist()
    opening, closing = instance.windows[vehicle.depot].tolist()
    if end == vehicle.depot:
        closing = math.inf  # Whoever is back in time has left in time.
    collects = bool(instance.shipments) or (instance.backhauls is not None and instance.backhauls.any())
    profiles = loads_on_board(instance, list(routes.values())) if collects else []
    rates = (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost)
    trips, first = [], 0
    for number, (position, nodes) in enumerate(routes.items()):
        last = first + len(nodes)
        part = slice(first, last + 1)
        if end is None:
            windows[last], service[last] = [0.0, math.inf], 0.0
        if collects:
            loads = [max(profile) for profile in profiles[number]]
        else:
            loads = [math.fsum(amounts[first:last]) for amounts in demands]
        schedule = _shortest_schedule(opening, closing, travel[part], windows[part], service[part])
        trips.append(Trip(position, nodes, index, rates, legs[part], travel[part], loads, *schedule))
        first = last + 1
    return trips


def loads_on_board(instance: Instance, routes: Sequence[Sequence[int]]) -> list[list[list[float]]]:
    """Per route and load dimension, the load on leaving the depot and then each stop.

    Nothing is subtracted, so an empty vehicle carries exactly 0.
    """
    demands = expected_demands(instance).T.tolist()
    backhauls = [False] * instance.size if instance.backhauls is None else instance.backhauls.tolist()
    by_pickup = {shipment.pickup: shipment for shipment in instance.shipments}
    profiles = []
    for nodes in routes:
        riding: dict[int, tuple[float, ...]] = {}  # amounts, by the node that awaits them
        shipped: list[list[tuple[float, ...]]] = [[]]
        for node in nodes:
            riding.pop(node, None)
            if shipment := by_pickup.get(node):
                riding[shipment.delivery] = shipment.amount
            shipped.append(list(riding.values()))
        profile = []
        for dimension, amounts in enumerate(demands):
            to_drop = accumulate((0.0 if backhauls[n] else amounts[n] for n in reversed(nodes)), initial=0.0)
            collected = accumulate((amounts[n] if backhauls[n] else 0.0 for n in nodes), initial=0.0)
            parts = zip(reversed(list(to_drop)), collected, shipped, strict=True)
            profile.append(
                [math.fsum([out, back, *(amount[dimension] for amount in on)]) for out, back, on in parts]
            )
        profiles.append(profile)
    return profiles


def _shortest_schedule(
    opening: float, closing: float, travel: list[float], windows: list[list[float]], service: list[float]
) -> tuple[float, list[Times], float, float]:
    """Departure, times, duration and its forgiven part, of a route that leaves between two times.

    A later departure first uses up the waiting along the route. It stops helping when no waiting is
    left, or when some service would start after its window.
    """
    times = _schedule(opening, travel, windows, service)
    if math.isinf(times[-1].arrival):
        return opening, times, math.inf, 0.0
    waiting, slack, forgiven_slack = 0.0, closing - opening, loosened(closing) - opening
    for (arrival, start, _), (_, closes) in zip(times, windows, strict=True):
        waiting += start - arrival
        slack = min(slack, waiting + max(0.0, closes - start))
        forgiven_slack = min(forgiven_slack, waiting + max(0.0, loosened(closes) - start))
    # Clock times can be far larger than durations, and so can their round-off. Waiting that lies
    # within the tolerance of a window is such round-off.
    unavoidable = waiting - slack if waiting > forgiven_slack else 0.0
    forgiven = forgiven_slack - slack if unavoidable else 0.0
    departure = opening + min(waiting, slack)
    if departure > opening:
        times = _schedule(departure, travel, windows, service)
    return departure, times, math.fsum([*travel, *service, unavoidable]), forgiven


def _schedule(
    time: float, travel: list[float], windows: list[list[float]], service: list[float]
) -> list[Times]:
    times = []
    for driving, (opens, _), serving in zip(travel, windows, service, strict=True):
        arrival = time + driving
        start = max(arrival, opens)
        time = start + serving
        times.append(Times(arrival, start, time))
    return times
