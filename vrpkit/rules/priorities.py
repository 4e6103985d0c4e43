"""Priorities as prizes, so that under `allow_unserved` a higher one is served first.

The customers of the highest priority get no prize, so their number comes before all cost. Each other's prize is more
than a plan costs, plus the prizes of all customers of lower priorities.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from vrpkit.model.instance import Instance, roads_of

# With larger prizes, the cost of the routes would drown in their round-off.
_LARGEST_PRIZE = 1e11


def with_priorities(instance: Instance) -> Instance:
    """Without `allow_unserved`, they have no effect. Doing this again changes nothing."""
    priorities = instance.details.priorities if instance.details else ()
    counts = Counter(priority for priority in priorities if priority is not None)
    if not counts:
        return instance
    lower = sorted(counts)[:-1] if instance.allow_unserved else []
    by_priority = dict(zip(lower, _prizes([counts[level] for level in lower], instance), strict=True))
    prizes = np.full(instance.size, math.inf) if instance.prizes is None else instance.prizes.copy()
    for node, priority in enumerate(priorities):
        if priority is not None:
            prizes[node] = by_priority.get(priority, math.inf)
    return replace(instance, prizes=prizes if np.isfinite(prizes).any() else None)


def _prizes(counts: list[int], instance: Instance) -> list[float]:
    """For levels with so many customers, the lowest first."""
    if not counts:
        return []
    least = min(10.0 ** math.ceil(math.log10(1 + _dear_plan(instance))), _LARGEST_PRIZE / len(counts) / 10)
    prizes = [least]
    for count in counts[:-1]:
        prizes.append(prizes[-1] * (count + 1))
        if prizes[-1] > _LARGEST_PRIZE:
            return np.round(np.geomspace(least, _LARGEST_PRIZE, len(counts))).tolist()
    return prizes


def _dear_plan(instance: Instance) -> float:
    """The cost of a route for each customer, each as dear as the farthest and as long as the day."""
    depots, nodes = np.arange(instance.depot_count)[:, None], np.arange(instance.size)
    moments = [
        instance.windows,
        instance.due,
        instance.releases,
        np.array([v.shift for v in instance.vehicles]),
    ]
    day = max(_largest(times) for times in moments) + _largest(instance.service)
    dearest, trips = 0.0, {}
    for vehicle in instance.vehicles:
        if vehicle.profile not in trips:
            roads = roads_of(instance, vehicle)
            trips[vehicle.profile] = [
                _largest(measure(depots, nodes)) + _largest(measure(nodes, depots))
                for measure in (roads.distance, roads.travel_time)
            ]
        length, time = trips[vehicle.profile]
        rate = vehicle.time_cost + vehicle.overtime_cost + _largest(instance.late_costs)
        dearest = max(
            dearest, vehicle.fixed_cost + vehicle.distance_cost * length + rate * (day + time / vehicle.speed)
        )
    return instance.customer_count * dearest


def _largest(amounts: np.ndarray | None) -> float:
    return 0.0 if amounts is None else float(amounts[np.isfinite(amounts)].max(initial=0))
