"""What no route and no plan of a working day exceeds, on the schedule that the checker gives it."""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.model.day import Balance
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.problem.day import DayProblem


class Measures(NamedTuple):
    """Of one route: what `Balance` weighs."""

    distance: float
    duration: float
    stops: float


def weights_of(instance: Instance) -> Measures:
    balance = instance.balance or Balance()
    return Measures(balance.distance, balance.duration, balance.stops)


def last_opening(instance: Instance, vehicle: Vehicle) -> float:
    """From then on, nothing makes that vehicle wait."""
    pauses = [pause.earliest + sum(other.duration for other in vehicle.breaks) for pause in vehicle.breaks]
    times = instance.windows[:, 0], instance.closures, instance.releases
    return max(vehicle.shift[0], *pauses, *map(largest, times))


def longest_route(problem: DayProblem) -> Measures:
    """It has two arcs per customer at most. The duration also limits the time of day, and so all lateness."""
    instance, lengths, times = problem.instance, [], []
    arcs = 2 * instance.customer_count
    for vehicle in instance.vehicles:
        roads = problem.roads(vehicle)
        step = largest(roads.travel) / vehicle.speed + vehicle.reload_time
        idle = last_opening(instance, vehicle) + sum(pause.duration for pause in vehicle.breaks)
        lengths.append(arcs * largest(roads.distance))
        times.append(arcs * step + float(instance.service.sum()) + idle)
    return Measures(max(lengths), max(times) - min(0.0, instance.windows.min()), instance.customer_count)


def dearest_routing(problem: DayProblem) -> float:
    """The most that a plan costs apart from fixed costs, prizes, shortfall and changes."""
    instance, longest, routes = problem.instance, longest_route(problem), problem.max_routes
    visits = routes if instance.split_deliveries else 1  # per customer
    late = 0.0 if instance.late_costs is None else float(finite(instance.late_costs).sum())
    parts = [
        visits * longest.distance * max(vehicle.distance_cost for vehicle in instance.vehicles),
        routes * longest.duration * max(v.time_cost + v.overtime_cost for v in instance.vehicles),
        visits * longest.duration * late,
        float(np.dot(weights_of(instance), longest)),
    ]
    return math.fsum(parts)


def dearest_plan(problem: DayProblem) -> float:
    instance = problem.instance
    fixed = problem.max_routes * max(vehicle.fixed_cost for vehicle in instance.vehicles)
    prizes = float(finite(forfeits(instance)).sum()) + sum(group.prize or 0.0 for group in instance.groups)
    changes = change_cost(instance) * sum(len(seats.kept) for seats in problem.seats)
    return dearest_routing(problem) + fixed + prizes + changes


def change_cost(instance: Instance) -> float:
    return (instance.kept.change_cost or 0.0) if instance.kept else 0.0


def shortfalls(instance: Instance) -> Floats:
    """Per node, the cost of missing all its demand; inf where that is not allowed."""
    costs = np.full(instance.size, np.inf)
    if instance.shortfall_costs is not None:
        partial = np.isfinite(instance.shortfall_costs)
        costs[partial] = instance.shortfall_costs[partial] * instance.demands[partial, 0]
    return costs


def forfeits(instance: Instance) -> Floats:
    """Per node, its own cost of no visit; inf where it has neither a prize nor a shortfall cost."""
    return np.minimum(shortfalls(instance), np.inf if instance.prizes is None else instance.prizes)


def finite(amounts: Floats | None) -> Floats:
    return np.zeros(0) if amounts is None else amounts[np.isfinite(amounts)]


def largest(amounts: Floats | None) -> float:
    return 0.0 if amounts is None else float(amounts.max(where=np.isfinite(amounts), initial=0.0))
