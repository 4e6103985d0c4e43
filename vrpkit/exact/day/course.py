"""A type of vehicle as labeling sees it."""

import math

import numpy as np

from vrpkit.exact.day.labels import PAUSE, TOLERANCE, Course
from vrpkit.model.day import Break
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, end_of, reload_depots_of
from vrpkit.problem.day import DayProblem
from vrpkit.problem.day_extent import weights_of

# Labeling tries every sequence of a vehicle's breaks on every leg. It leaves out the shortest beyond so many.
MOST_BREAKS = 8


def course_of(problem: DayProblem, index: int) -> Course:
    instance, size = problem.instance, problem.size
    vehicle, depots = instance.vehicles[index], instance.depot_count
    roads, end = problem.roads(vehicle), end_of(vehicle)
    distance, travel = (_with_end(matrix, end) for matrix in (roads.distance, roads.travel / vehicle.speed))
    backhauls = _padded(instance.backhauls, size).astype(bool)
    distance[_barred(instance, index, backhauls)] = np.inf
    travel[np.isinf(distance)] = np.inf
    service = _padded(instance.service, size)
    service[:depots] = vehicle.reload_time
    windows = _windows(instance, vehicle)
    closing = windows[:, :, 1].max(axis=1, where=windows[:, :, 0] < np.inf, initial=-np.inf)
    opening = max(float(instance.windows[vehicle.depot, 0]), vehicle.shift[0])
    releases = _padded(instance.releases, size)
    flexible, drops, changes = _loads(instance, backhauls)
    # A load that cannot fill the vehicle would only keep labels from dominating.
    binds = drops.sum(axis=0) + changes.clip(0).sum(axis=0) + flexible.sum() > vehicle.capacity
    delivery = np.full(size + 1, -1, dtype=np.int64)
    for shipment in instance.shipments:
        delivery[shipment.pickup] = shipment.delivery
    pauses, deadlines = _pauses(sorted(vehicle.breaks, key=lambda pause: -pause.duration)[:MOST_BREAKS])
    course = Course(
        depot=vehicle.depot,
        depots=depots,
        departure=(float(opening), float(min(instance.windows[vehicle.depot, 1], closing[-1]))),
        most_trips=vehicle.max_trips or 0,
        time_cost=float(vehicle.time_cost),
        overtime_after=float(vehicle.overtime_after),
        overtime_cost=float(vehicle.overtime_cost),
        rises=bool((changes * binds).any() or backhauls.any()),
        distance=distance,
        travel=travel,
        soonest=_soonest(travel, service),
        service=service,
        windows=windows,
        closing=closing,
        due=_padded(instance.due, size),
        late_costs=np.nan_to_num(_padded(instance.late_costs, size), posinf=0.0),
        releases=releases,
        release_times=np.unique(releases),
        first_stops=np.array(vehicle.first_stops, dtype=np.int64),
        delivery=delivery,
        deliveries=sum(1 << shipment.delivery for shipment in instance.shipments),
        capacity=np.array(vehicle.capacity, dtype=np.float64),
        drops=drops * binds,
        changes=changes * binds,
        flexible=flexible,
        backhauls=backhauls,
        pauses=pauses,
        deadlines=deadlines,
    )
    rates = vehicle.time_cost, vehicle.overtime_cost, weights_of(instance).duration, *course.late_costs
    limits = vehicle.max_duration, course.departure[1], *closing
    return course if any(rates) or min(limits) < math.inf or deadlines[0] < 0 else _timeless(course)


def _timeless(course: Course) -> Course:
    """If time neither costs nor runs out, a route can leave after all breaks and releases. Labels need no clock."""
    zeros, always = np.zeros_like(course.service), np.tile([0.0, np.inf], (len(course.service), 1, 1))
    pauses, deadlines = _pauses([])
    return course._replace(
        travel=np.zeros_like(course.travel),
        service=zeros,
        windows=always,
        releases=zeros,
        release_times=np.zeros(1),
        pauses=pauses,
        deadlines=deadlines,
    )


def _padded(amounts: np.ndarray | None, size: int) -> Floats:
    """With zeros for the end."""
    padded = np.zeros((size + 1, *(() if amounts is None else amounts.shape[1:])))
    padded[:size] = 0.0 if amounts is None else amounts
    return padded


def _with_end(matrix: Floats, end: int | None) -> Floats:
    wider = np.pad(matrix, (0, 1), constant_values=np.inf)
    wider[:-1, -1] = 0.0 if end is None else matrix[:, end]
    return wider


def _barred(instance: Instance, index: int, backhauls: np.ndarray) -> np.ndarray:
    size, depots = instance.size, instance.depot_count
    customers = (np.arange(size + 1) >= depots) & (np.arange(size + 1) < size)
    barred = np.eye(size + 1, dtype=bool) | np.outer(~customers, ~customers)
    barred |= np.outer(backhauls, customers & ~backhauls)
    barred[:, [d for d in range(depots) if d not in reload_depots_of(instance.vehicles[index])]] = True
    if instance.allowed_vehicles is not None:
        barred[:, customers & ~np.append(instance.allowed_vehicles[:, index], True)] = True
    return barred


def _windows(instance: Instance, vehicle: Vehicle) -> Floats:
    size, end = instance.size, end_of(vehicle)
    gaps = np.zeros((size, 0)) if instance.closures is None else instance.closures.reshape(size, -1)
    windows = np.full((size + 1, gaps.shape[1] + 2), np.inf)
    for node, (opens, closes) in enumerate(instance.windows.tolist()):
        times = [opens, *gaps[node][np.isfinite(gaps[node])], closes]
        windows[node, : len(times)] = times
    windows[size, :2] = (-np.inf, np.inf) if end is None else instance.windows[end]
    windows[:, 1::2] = np.minimum(windows[:, 1::2], min(windows[size, 1], vehicle.shift[1]))
    return windows.reshape(size + 1, -1, 2)


def _soonest(travel: Floats, service: Floats) -> Floats:
    times = travel.copy()
    for node in range(len(times) - 1):
        np.minimum(times, times[:, node, None] + service[node] + times[node], out=times)
    return times


def _loads(instance: Instance, backhauls: np.ndarray) -> tuple[Floats, Floats, Floats]:
    demands = _padded(instance.demands, instance.size)
    is_open = np.full(len(demands), instance.split_deliveries)
    if instance.shortfall_costs is not None:
        is_open[:-1] |= np.isfinite(instance.shortfall_costs)
    flexible = demands[:, 0] * is_open
    demands[is_open, 0] = 0.0
    changes = demands * backhauls[:, None]
    if instance.pickups is not None:
        changes[:-1] += instance.pickups
    for shipment in instance.shipments:
        changes[shipment.pickup] += shipment.amount
        changes[shipment.delivery] -= shipment.amount
    return flexible, demands * ~backhauls[:, None], changes


def _pauses(breaks: list[Break]) -> tuple[np.ndarray, Floats]:
    """Each sequence that no other order of the same breaks outdoes: its earliest end, and its latest start."""
    everyone = (1 << len(breaks)) - 1
    sequences: list[list[tuple[float, float]]] = [[(-math.inf, math.inf)]]
    lengths = [
        sum(b.duration for k, b in enumerate(breaks) if taken >> k & 1) for taken in range(everyone + 1)
    ]
    for taken in range(1, everyone + 1):
        options = sorted(
            (max(end, pause.earliest) + pause.duration, -min(latest, pause.latest - lengths[taken ^ 1 << k]))
            for k, pause in enumerate(breaks)
            if taken >> k & 1
            for end, latest in sequences[taken ^ 1 << k]
            if end <= pause.latest + abs(pause.latest) * TOLERANCE
        )
        sequences.append([])
        for end, negated in options:
            if not sequences[-1] or -negated > sequences[-1][-1][1]:
                sequences[-1].append((end, -negated))
    rows = [(taken, lengths[taken], *times) for taken, own in enumerate(sequences) for times in own]
    # No route is ready before the time -1, which stands for breaks that cannot all be taken.
    deadlines = [own[-1][1] if own else -1.0 for own in reversed(sequences)]
    return np.array(rows, dtype=PAUSE), np.array(deadlines)
