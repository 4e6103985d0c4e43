"""The unit of which the cost of every plan is a multiple, found without holding a matrix."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.proof.costs import MOST_DECIMALS, PRODUCT_ERROR
from vrpkit.proof.legs import Legs

# Up to so many nodes, every distance between points is looked at. Beyond, their rounding alone tells.
_MOST_MEASURED = 2000


def unit_of(legs: Legs) -> Fraction | None:
    common, per_one = 0, 10**MOST_DECIMALS
    for terms in _terms(legs):
        if terms is None:
            return None
        scaled = terms[np.isfinite(terms)] * per_one
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) > PRODUCT_ERROR * scaled).any():
            return None
        common = math.gcd(common, *map(int, np.unique(whole).tolist()))
    return Fraction(common, per_one) if common else None


def _terms(legs: Legs) -> Iterator[Floats | None]:
    """Every cost is a sum of whole multiples of these. None stands for amounts of any size.

    Lateness, overtime, breaks and the like add to a cost, so a bound that is rounded up holds all the same.
    """
    instance, nodes = legs.instance, np.arange(legs.instance.size)
    yield legs.prizes
    yield np.array([vehicle.fixed_cost for vehicle in instance.vehicles], dtype=np.float64)
    for own in {(v.distance_cost, v.time_cost, v.speed, v.profile): v for v in instance.vehicles}.values():
        per_distance, per_time, speed, roads = own.distance_cost, own.time_cost, own.speed, legs.roads(own)
        yield per_time * instance.service
        if (
            per_time and instance.windows[:, 0].any()
        ):  # a wait is a difference of these and of the other times
            yield per_time * instance.windows[np.isfinite(instance.windows)]
        if roads.distances is None and roads.durations is None and instance.size > _MOST_MEASURED:
            step = (
                1.0 if instance.metric == "geo" else {"none": 0.0, "trunc1": 0.1}.get(instance.rounding, 1.0)
            )
            yield np.array([per_distance, per_time / speed]) * step if step else None
            continue
        for rows in legs.blocks(instance.size):
            yield per_distance * np.nan_to_num(roads.distance(nodes[rows, None], nodes), posinf=0.0)
            if per_time:
                yield (
                    per_time * np.nan_to_num(roads.travel_time(nodes[rows, None], nodes), posinf=0.0) / speed
                )
