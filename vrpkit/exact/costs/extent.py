"""What is known of every plan's cost before any search: a unit of which it is a multiple, and a ceiling."""

from fractions import Fraction

import numpy as np

from vrpkit.expectation.problem import UncertainProblem
from vrpkit.model.distance import Floats
from vrpkit.problem.day import DayProblem
from vrpkit.problem.day_extent import change_cost, dearest_plan, finite, shortfalls, weights_of
from vrpkit.problem.plain import Problem
from vrpkit.problem.units import MOST_DECIMALS, common_unit
from vrpkit.problem.vehicle_types import pays_for_waiting

# A rate times a distance counts as a number of so many decimals if it is within this fraction of one.
_PRODUCT_ERROR = 1e-15
# Larger instances with coordinates get no matrix for this.
_MOST_LISTED = 2000


def cost_unit(problem: Problem) -> Fraction | None:
    if problem.uncertain:
        return None
    if isinstance(problem, DayProblem):
        return _day_unit(problem)
    costs = _known_costs(problem)
    if problem.varied:
        terms = None if costs is None else _cost_terms(problem)
        return None if terms is None else common_unit(terms)
    if costs is None:
        return {"none": None, "trunc1": Fraction(1, 10)}.get(problem.instance.rounding, Fraction(1))
    return common_unit(costs)


def cost_ceiling(problem: Problem) -> float:
    """More than any plan costs: it has at most two arcs per customer."""
    if isinstance(problem, UncertainProblem):
        return 2.0 * problem.dearest_plan or 1.0
    if isinstance(problem, DayProblem):
        return 2.0 * dearest_plan(problem) or 1.0
    costs = _known_costs(problem)
    if costs is None:  # any two points are at most as far apart as by way of the depot, before rounding
        farthest = problem.instance.distance(0, np.arange(problem.size)).max()
        costs = np.array([2 * farthest + 3])
    longest = float(costs.max())
    return 2.0 * problem.size * ((_dearest_step(problem, longest) if problem.varied else longest) or 1.0)


def _known_costs(problem: Problem) -> Floats | None:
    """All arc costs, unless the instance is too large to list them."""
    if problem.instance.distances is None and problem.size > _MOST_LISTED:
        return None
    return problem.distance[np.isfinite(problem.distance)]


def _cost_terms(problem: Problem) -> Floats | None:
    """Every plan of a varied fleet costs a sum of multiples of these."""
    instance, exists = problem.instance, np.isfinite(problem.distance)
    if any(pays_for_waiting(instance, vehicle) for vehicle in instance.vehicles):
        return None
    distances, times = np.unique(problem.distance[exists]), np.unique(problem.travel[exists])
    parts = [_finite_prizes(problem), np.array([vehicle.fixed_cost for vehicle in instance.vehicles])]
    for per_distance, per_time, speed in {(v.distance_cost, v.time_cost, v.speed) for v in instance.vehicles}:
        parts += [per_distance * distances, per_time * times / speed, per_time * instance.service]
    return _as_typed(np.concatenate(parts))


def _day_unit(problem: DayProblem) -> Fraction | None:
    """Times and amounts vary continuously, so there is none where they cost anything."""
    instance, weights = problem.instance, weights_of(problem.instance)
    timed = weights.duration or any(v.time_cost or v.overtime_cost for v in instance.vehicles)
    if timed or finite(instance.late_costs).any() or finite(shortfalls(instance)).any():
        return None
    if problem.size > _MOST_LISTED:
        return None
    rates = [change_cost(instance), weights.stops, *(group.prize or 0.0 for group in instance.groups)]
    parts = [_finite_prizes(problem), np.array(rates + [vehicle.fixed_cost for vehicle in instance.vehicles])]
    for vehicle in {(v.profile, v.distance_cost): v for v in instance.vehicles}.values():
        distances = np.unique(finite(problem.roads(vehicle).distance))
        parts += [vehicle.distance_cost * distances, weights.distance * distances]
    return common_unit(_as_typed(np.concatenate(parts)))


def _as_typed(terms: Floats) -> Floats:
    rounded = terms.round(MOST_DECIMALS)
    return np.where((np.abs(terms - rounded) <= _PRODUCT_ERROR * terms) & (terms % 1 > 0), rounded, terms)


def _finite_prizes(problem: Problem) -> Floats:
    prizes = problem.instance.prizes
    return np.zeros(0) if prizes is None else prizes[np.isfinite(prizes)]


def _dearest_step(problem: Problem, longest: float) -> float:
    """No prize is more, and no arc of a varied fleet with a service, a fixed cost and a route's waiting."""
    instance = problem.instance
    times = instance.durations
    slowest = longest if times is None else float(times[np.isfinite(times)].max())
    idle = float(instance.service.max() + instance.windows[:, 0].max())
    steps = [
        vehicle.fixed_cost
        + vehicle.distance_cost * longest
        + vehicle.time_cost * (slowest / vehicle.speed + idle)
        for vehicle in instance.vehicles
    ]
    return max(*steps, float(_finite_prizes(problem).max(initial=0.0)))
