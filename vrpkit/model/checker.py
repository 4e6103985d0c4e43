"""The plain plan checker: what a plan costs, and every rule that it breaks.

It is the last word on feasibility, so it shares no code with the kernels or with `Problem`. Under uncertainty,
costs and loads are expected values; legs and times are those of a day with every customer and no refill.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from vrpkit.model.expected_cost import ExpectedCost, expected_cost
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance
from vrpkit.model.uncertainty import expected_demands, is_uncertain
from vrpkit.model.wording import counted, figure, shown, some_of


class Times(NamedTuple):
    """When a vehicle reaches a node, starts its service and leaves."""

    arrival: float
    start: float
    departure: float


@dataclass(frozen=True)
class Trip:
    """One non-empty route, driven. `position` counts from 1 among the routes as they were given."""

    position: int
    nodes: tuple[int, ...]
    legs: list[float]  # the distance to each customer, then to the depot
    travel: list[float]  # the time for the same legs
    loads: list[float]  # per load dimension
    departure: float  # put off as long as that shortens the trip
    times: list[Times]  # at each customer, then back at the depot
    duration: float
    forgiven: float  # of the duration: the waiting that the tolerance of the windows can avoid
    expected: ExpectedCost | None = None  # under uncertainty

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @property
    def cost(self) -> float:
        return self.distance if self.expected is None else sum(self.expected)


@dataclass(frozen=True)
class Verdict:
    """`cost` is infinite where the plan uses a missing arc."""

    cost: float
    violations: list[str]
    trips: list[Trip]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check_routes(instance: Instance, routes: Sequence[Sequence[int]]) -> Verdict:
    """Judge routes of node numbers without the depot. Empty routes use no vehicle."""
    customers = range(instance.depot_count, instance.size)
    violations, known = [], {}
    for position, route in enumerate(routes, 1):
        nodes = [int(node) for node in route]
        violations += [_stranger(instance, position, node) for node in nodes if node not in customers]
        if visited := tuple(node for node in nodes if node in customers):
            known[position] = visited
    trips = _drive_all(instance, known)
    violations += _coverage_violations(instance, trips)
    for trip in trips:
        violations += _load_violations(instance, trip)
        violations += list(_missing_arcs(instance, trip)) or _limit_violations(instance, trip)
    violations += _fleet_violations(instance, len(trips))
    if is_uncertain(instance):
        trips = [replace(trip, expected=expected_cost(instance, trip.nodes)) for trip in trips]
    return Verdict(
        math.fsum(part for trip in trips for part in trip.expected or trip.legs), violations, trips
    )


def can_drive(instance: Instance, route: Sequence[int]) -> bool:
    """Whether one non-empty route of customers keeps every rule that concerns it alone."""
    (trip,) = _drive_all(instance, {1: tuple(route)})
    rules = (_load_violations, _missing_arcs, _limit_violations)
    return not any(violation for rule in rules for violation in rule(instance, trip))


def _loosened(limit: float) -> float:
    return limit + abs(limit) * LIMIT_TOLERANCE


def _drive_all(instance: Instance, routes: dict[int, tuple[int, ...]]) -> list[Trip]:
    if not routes:
        return []
    depot = instance.vehicles[0].depot
    # All legs are looked up at once: a NumPy call per route would cost more than the rest of the check.
    tour = [depot] + [node for nodes in routes.values() for node in (*nodes, depot)]
    legs = instance.distance(tour[:-1], tour[1:]).tolist()
    travel = instance.travel_time(tour[:-1], tour[1:]).tolist()
    windows, service = instance.windows[tour[1:]].tolist(), instance.service[tour[1:]].tolist()
    demands = expected_demands(instance)[tour[1:]].T.tolist()
    trips, first = [], 0
    for position, nodes in routes.items():
        last = first + len(nodes)
        part = slice(first, last + 1)
        loads = [math.fsum(amounts[first:last]) for amounts in demands]
        schedule = _shortest_schedule(travel[part], windows[part], service[part])
        trips.append(Trip(position, nodes, legs[part], travel[part], loads, *schedule))
        first = last + 1
    return trips


def _shortest_schedule(
    travel: list[float], windows: list[list[float]], service: list[float]
) -> tuple[float, list[Times], float, float]:
    """Departure, times, duration and its forgiven part, of a route whose last node is its depot.

    A later departure first uses up the waiting along the route. It stops helping when no waiting is
    left, or when some service would start after its window.
    """
    opening = windows[-1][0]
    times = _schedule(opening, travel, windows, service)
    if math.isinf(times[-1].arrival):
        return opening, times, math.inf, 0.0
    waiting, slack, forgiven_slack = 0.0, math.inf, math.inf
    for (arrival, start, _), (_, closes) in zip(times, windows, strict=True):
        waiting += start - arrival
        slack = min(slack, waiting + max(0.0, closes - start))
        forgiven_slack = min(forgiven_slack, waiting + max(0.0, _loosened(closes) - start))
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


def _stranger(instance: Instance, position: int, node: int) -> str:
    if 0 <= node < instance.depot_count:
        return f"Route {position} lists the depot {shown(instance.ids[node])} as a stop."
    return f"Route {position} visits node {node}, which the instance does not have."


def _coverage_violations(instance: Instance, trips: list[Trip]) -> Iterator[str]:
    visits: dict[int, list[int]] = {}
    for trip in trips:
        for node in trip.nodes:
            visits.setdefault(node, []).append(trip.position)
    missing = [
        instance.ids[node] for node in range(instance.depot_count, instance.size) if node not in visits
    ]
    if len(missing) == 1:
        yield f"Customer {shown(missing[0])} is not served."
    elif missing:
        yield f"{len(missing)} customers are not served: {some_of(missing)}."
    for node, positions in visits.items():
        if len(positions) > 1:
            distinct = sorted(set(positions))
            routes = f"route{'s' if len(distinct) > 1 else ''} {some_of(distinct)}"
            yield f"Customer {shown(instance.ids[node])} is served {len(positions)} times, on {routes}."


def _load_violations(instance: Instance, trip: Trip) -> Iterator[str]:
    for dimension, (load, capacity) in enumerate(zip(trip.loads, instance.vehicles[0].capacity, strict=True)):
        if load <= _loosened(capacity):
            continue
        if not is_uncertain(instance):
            kind = f" in load dimension {dimension + 1}" if len(trip.loads) > 1 else ""
            amount = f"{figure(load)}{kind}"
            yield f"Route {trip.position} carries {amount}, but a vehicle holds {figure(capacity)}."
        elif instance.limit_expected_load:
            yield f"Route {trip.position} has an expected load of {figure(load)}, but the limit is {figure(capacity)}."


def _missing_arcs(instance: Instance, trip: Trip) -> Iterator[str]:
    depot = instance.vehicles[0].depot
    for (tail, head), leg in zip(pairwise((depot, *trip.nodes, depot)), trip.legs, strict=True):
        if not math.isfinite(leg):
            ends = f"from {shown(instance.ids[tail])} to {shown(instance.ids[head])}"
            yield f"Route {trip.position} goes {ends}, but there is no such arc."


def _limit_violations(instance: Instance, trip: Trip) -> Iterator[str]:
    vehicle, route = instance.vehicles[0], f"Route {trip.position}"
    nodes = [*trip.nodes, vehicle.depot]
    for node, times, closes in zip(nodes, trip.times, instance.windows[nodes, 1].tolist(), strict=True):
        if times.start <= _loosened(closes):
            continue
        late, closing = figure(times.start), figure(closes)
        if node == vehicle.depot:
            yield f"{route} is back at the depot at {late}, but the depot closes at {closing}."
        else:
            customer = shown(instance.ids[node])
            yield f"{route} reaches customer {customer} at {late}, but the window closes at {closing}."
    if trip.distance > _loosened(vehicle.max_distance):
        yield f"{route} is {figure(trip.distance)} long, but the limit is {figure(vehicle.max_distance)}."
    if trip.duration - trip.forgiven > _loosened(vehicle.max_duration):
        limit = figure(vehicle.max_duration)
        yield f"{route} takes {figure(trip.duration)} with service and waiting, but the limit is {limit}."


def _fleet_violations(instance: Instance, used: int) -> Iterator[str]:
    count = instance.vehicles[0].count
    if count is None:
        return
    if instance.use_all_vehicles and used != count:
        yield f"The plan has {counted(used, 'route')}, but it must have exactly {count}."
    elif used > count:
        yield f"The plan has {counted(used, 'route')}, but it may have at most {count}."
