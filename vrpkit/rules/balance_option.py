"""`--balance`: its spelling, and a weight that suits the instance where it names none."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, fields

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model import values
from vrpkit.model.day import Balance
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, roads_of
from vrpkit.model.wording import shown

MEASURES = tuple(field.name for field in fields(Balance))
_WEIGHT = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)
# So many customers tell the length of a usual leg well enough for a weight of two digits.
_SAMPLED = 64


def weights_of(given: object) -> dict[str, float | None]:
    """From a text such as "stops" or "distance=2,stops=5", or from a mapping as in JSON. None is no weight."""
    if isinstance(given, Mapping) and given:
        stated = list(given.items())
    elif isinstance(given, str):
        stated = [_term(part, given) for part in given.split(",")]
    else:
        raise _misspelt(given)
    return {
        values.choice(measure, "--balance", MEASURES): (
            None if weight is None else values.number(weight, f"The weight in --balance {measure}")
        )
        for measure, weight in stated
    }


def _term(part: str, whole: str) -> tuple[str, float | None]:
    measure, sign, weight = (word.strip() for word in part.partition("="))
    if not measure.isalpha() or (sign and not _WEIGHT.fullmatch(weight)):
        raise _misspelt(whole)
    return measure, float(weight) if sign else None


def _misspelt(given: object) -> InputError:
    return InputError(
        f"--balance is {shown(given)}. Give distance, duration or stops, or a weight too, as in stops=2.5."
    )


def balance_of(instance: Instance, given: object) -> Balance | None:
    """A measure without a weight keeps the instance's own, if it has one."""
    own = asdict(instance.balance or Balance())
    weights = {
        measure: own[measure] or suitable_weight(instance, measure) if weight is None else weight
        for measure, weight in weights_of(given).items()
    }
    return Balance(**weights) if any(weights.values()) else None


def suitable_weight(instance: Instance, measure: str) -> float:
    """One at which the largest route weighs about as much as the driving of all routes together.

    It depends on the instance alone, and not on a plan, so that `check` finds the same.
    """
    routes = _likely_routes(instance)
    vehicle = max(instance.vehicles, key=lambda vehicle: vehicle.count or math.inf)
    roads = roads_of(instance, vehicle)
    customers = np.arange(instance.depot_count, instance.size)
    sample = customers[:: -(-len(customers) // _SAMPLED)]

    def per_stop(legs: Floats) -> float:
        """The way from the nearest node, and a share of the ways from and to the depot."""
        legs[np.arange(len(sample)), sample] = math.inf
        return _mean(legs.min(axis=1)) + 2 * _mean(legs[:, vehicle.depot]) * routes / len(customers)

    pairs = np.arange(instance.size), sample[:, None]
    distance = per_stop(roads.distance(*pairs))
    duration = per_stop(roads.travel_time(*pairs)) / vehicle.speed + float(instance.service[customers].mean())
    cost = vehicle.distance_cost * distance + vehicle.time_cost * duration
    amount = {"distance": distance, "duration": duration, "stops": 1.0}[measure]
    weight = routes * (cost / amount if cost and amount else 1.0)
    return min(float(f"{weight:.2g}"), values.LARGEST)


def _likely_routes(instance: Instance) -> int:
    """The whole fleet if it is limited, and else what the loads need. It takes two to balance."""
    counts = [vehicle.count for vehicle in instance.vehicles]
    if all(counts):
        routes = sum(filter(None, counts))
    else:
        routes = min(_needed(instance, vehicle) for vehicle in instance.vehicles)
    return max(2, min(routes, instance.customer_count))


def _needed(instance: Instance, vehicle: Vehicle) -> int:
    loads = zip(instance.demands.sum(axis=0).tolist(), vehicle.capacity, strict=True)
    trips = max((min(load / room, instance.customer_count) for load, room in loads if room), default=0.0)
    return math.ceil(max(trips, instance.customer_count / (vehicle.max_stops or math.inf)))


def _mean(lengths: Floats) -> float:
    finite = lengths[np.isfinite(lengths)]
    return float(finite.mean()) if finite.size else 0.0
