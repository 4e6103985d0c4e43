"""Bounds that need no LP and no matrix, so that even the largest instance has one at once."""

import math

import numpy as np

from vrpkit.model.distance import Floats, measure
from vrpkit.problem.coverage import least_demands, needs_of, trips_needed
from vrpkit.problem.day import DayProblem
from vrpkit.problem.day_extent import forfeits
from vrpkit.problem.plain import Problem
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.vehicle_types import Fleet

# What each rounding can take off one distance.
_ROUNDING_LOSS = {"nearest": 0.5, "floor": 1.0, "trunc1": 0.1, "ceil": 0.0, "none": 0.0}
_MOST_FOR_MATRIX = 2000


def simple_bound(problem: Problem) -> float:
    if isinstance(problem, DayProblem):
        return day_bound(problem, problem.size)
    if isinstance(problem, VariedProblem):
        routes, fixed, entries = fleet_terms(problem)
        return (routes * fixed + math.fsum(entries.tolist())) * (1 - 1e-12)
    return max(entry_bound(problem), 0.0 if problem.uncertain else _radial_bound(problem)) * (1 - 1e-12)


def day_bound(problem: DayProblem, most_unserved: int) -> float:
    """Each customer or group costs its cheapest arc in, or what leaving it out costs. The dearest go unserved."""
    instance = problem.instance
    entries = np.full(problem.size, np.inf)
    for vehicle in {(v.profile, v.distance_cost): v for v in instance.vehicles}.values():
        own = cheapest_entries(problem.roads(vehicle))
        own[np.isfinite(own)] *= vehicle.distance_cost
        entries = np.minimum(entries, own)
    losses = np.nan_to_num(forfeits(instance), posinf=0.0)
    certain, counted = [], []
    for need in needs_of(instance):
        lost = [float(losses[node]) for node in need.members]
        served = min(entries[n] + math.fsum(lost[:k] + lost[k + 1 :]) for k, n in enumerate(need.members))
        if need.counted:
            counted.append(served)
        else:
            certain.append(min(served, need.prize + math.fsum(lost)) if need.optional else served)
    fixed = day_routes(problem, most_unserved) * min(vehicle.fixed_cost for vehicle in instance.vehicles)
    return math.fsum([fixed, *certain, *sorted(counted, reverse=True)[most_unserved:]]) * (1 - 1e-12)


def day_routes(problem: DayProblem, most_unserved: int) -> int:
    """The fewest routes that hold the loads and the stops. The largest orders go unserved."""
    instance, demands = problem.instance, least_demands(problem.instance)
    needs = [need for need in needs_of(instance) if need.counted or not need.optional]
    loads = np.array([[1.0, *demands[list(need.members)].min(axis=0)] for need in needs])
    rooms = [
        [v.max_stops or problem.size, *(room * (v.max_trips or problem.size) for room in v.capacity)]
        for v in instance.vehicles
    ]
    counted, fewest = np.array([need.counted for need in needs], dtype=bool), problem.min_routes
    for load, room in zip(loads.T, np.max(rooms, axis=0).tolist(), strict=False):
        amount = load[~counted].sum() + np.sort(load[counted])[::-1][most_unserved:].sum()
        fewest = max(fewest, trips_needed(float(amount), room))
    return fewest


def entry_bound(problem: Problem) -> float:
    """Every customer is entered once, at best by its cheapest arc."""
    return math.fsum(_shortest_entries(problem).tolist())


def _shortest_entries(problem: Problem) -> Floats:
    """Per node from 1 on, no more than its shortest arc in."""
    instance = problem.instance
    if problem.uncertain or instance.distances is not None or problem.size <= _MOST_FOR_MATRIX:
        return cheapest_entries(problem)[1:]
    if instance.durations is not None or instance.metric in ("geo", "great-circle"):
        return np.zeros(problem.size - 1)
    from scipy.spatial import KDTree

    points, norm = instance.coordinates, 1 if instance.metric == "manhattan" else 2
    assert points is not None
    nearest = KDTree(points).query(points[1:], k=2, p=norm)[1]
    # One of the two is the customer itself, at distance 0, unless it shares its address with others.
    return instance.distance(nearest, np.arange(1, problem.size)[:, None]).max(axis=1)


def cheapest_entries(problem: Problem) -> Floats:
    """Per node; 0 for the depot."""
    cheapest: Floats = problem.distance.min(axis=0, where=~np.eye(problem.size, dtype=bool), initial=np.inf)
    cheapest[0] = 0.0
    return cheapest


def fleet_terms(problem: VariedProblem) -> tuple[int, float, Floats]:
    """The fewest routes, what a route costs at least, and what each customer adds.

    That is the lowest fixed cost, and the customer's prize or its shortest arc in at the lowest rate.
    """
    from vrpkit.cuts.capacity import vehicles_needed  # for which a plain problem's first plan should not wait

    instance, fleet = problem.instance, Fleet(problem, problem.max_routes)
    needed = vehicles_needed(math.fsum(fleet.demand), fleet.capacity) if fleet.required.any() else 0
    entries = _shortest_entries(problem)[instance.depot_count - 1 :]
    entries[np.isfinite(entries)] *= min(vehicle.distance_cost for vehicle in instance.vehicles)
    fixed = min(vehicle.fixed_cost for vehicle in instance.vehicles)
    return max(needed, problem.min_routes), fixed, np.minimum(entries, fleet.prizes[1:])


def _radial_bound(problem: Problem) -> float:
    """A route goes out to its farthest customer and back, and so at least to their mean weighted by demand.

    That takes the triangle inequality, which distances between points obey before they are rounded.
    """
    instance = problem.instance
    if instance.distances is not None or instance.metric == "geo" or not 0 < problem.capacity < math.inf:
        return 0.0
    assert instance.coordinates is not None
    radii = measure(instance.metric, instance.coordinates[:1], instance.coordinates)
    arcs = problem.size - 1 + problem.max_routes
    return (
        2 * float(radii @ problem.demand) / problem.capacity * (1 - 1e-7)
        - arcs * _ROUNDING_LOSS[instance.rounding]
    )
