"""Which type of vehicle drives which route: with as few violations as can be, and then as cheaply."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, end_of
from vrpkit.rules.features import rules_in_force
from vrpkit.rules.rule import Rule
from vrpkit.rules.trip import Trip, drive

# The index of a route's type of vehicle, some to choose from, or None for any.
Choice = int | set[int] | None


def assign_vehicles(
    instance: Instance, routes: Mapping[int, tuple[int, ...]], choices: Sequence[Choice]
) -> dict[int, int]:
    """The type for each route, by position. `choices` has an entry per route."""
    if len(instance.vehicles) == 1:
        return dict.fromkeys(routes, 0)
    stated = [int(choice) for choice in choices if choice is not None and not isinstance(choice, set)]
    if len(stated) == len(routes):
        return dict(zip(routes, stated, strict=True))
    faults, costs = _trials(instance, routes)
    costs -= costs.min(axis=1, keepdims=True)
    fault = 1 + 2 * costs.max(axis=1).sum()  # which outweighs every saving
    prices = costs + fault * faults
    for row, choice in zip(prices, choices, strict=True):
        if choice is not None:
            row[~np.isin(np.arange(len(row)), list(choice) if isinstance(choice, set) else choice)] = np.inf
    limited = np.array([vehicle.count is not None for vehicle in instance.vehicles])
    counts = np.array([min(vehicle.count or 0, len(routes)) for vehicle in instance.vehicles])
    types = prices.argmin(axis=1)
    spare = (counts - np.bincount(types, minlength=len(counts)))[limited]
    if (spare < 0).any() or (instance.use_all_vehicles and spare.any()):
        # Going beyond a count is one more fault, and so is leaving a vehicle idle that must be used.
        types = _matching(prices, counts, prices + fault * limited + fault * instance.use_all_vehicles)
    return dict(zip(routes, types.tolist(), strict=True))


def _trials(instance: Instance, routes: Mapping[int, tuple[int, ...]]) -> tuple[Floats, Floats]:
    """Routes × types: how many rules the type would break there, and its cost."""
    rules, courses = rules_in_force(instance), {}
    of_course, of_vehicle = ([r for r in rules if r.depends_on == what] for what in ("course", "vehicle"))
    charging = [rule for rule in rules if type(rule).route_costs is not Rule.route_costs]
    of_vehicle = [rule for rule in of_vehicle if type(rule).route_violations is not Rule.route_violations]
    faults, costs = np.zeros((2, len(routes), len(instance.vehicles)))
    for index, vehicle in enumerate(instance.vehicles):
        course = (vehicle.depot, end_of(vehicle), vehicle.speed)
        if course not in courses:
            driven = drive(instance, routes, index)
            courses[course] = driven, [faults_of(of_course, trip, index) for trip in driven]
        trips, shared = courses[course]
        faults[:, index] = np.add(shared, [faults_of(of_vehicle, trip, index) for trip in trips])
        costs[:, index] = [price_of(charging, trip, index) for trip in trips]
    return faults, costs


def faults_of(rules: Sequence[Rule], trip: Trip, index: int) -> int:
    return len([violation for rule in rules for violation in rule.route_violations(trip, index)])


def price_of(rules: Sequence[Rule], trip: Trip, index: int) -> float:
    price = 0.0
    for rule in rules:
        for terms in rule.route_costs(trip, index).values():
            # A missing arc counts as a fault, and needs no price besides.
            if (amount := sum(terms)) < math.inf:
                price += amount
    return price


def _matching(prices: Floats, counts: np.ndarray, outside: Floats) -> np.ndarray:
    """Each route takes one of the counted vehicles at `prices`, or any type at the price `outside`."""
    from scipy.optimize import linear_sum_assignment  # which takes long to load

    vehicles = np.repeat(np.arange(len(counts)), counts)
    own = np.full((len(prices), len(prices)), np.inf)
    np.fill_diagonal(own, outside.min(axis=1))
    _, columns = linear_sum_assignment(np.hstack([prices[:, vehicles], own]))
    types = outside.argmin(axis=1)
    inside = columns < len(vehicles)
    types[inside] = vehicles[columns[inside]]
    return types
