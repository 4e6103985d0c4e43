"""A route keeps to its vehicle's `max_distance` and `max_duration`."""

import math
from collections.abc import Iterator

from vrpkit.model.wording import figure
from vrpkit.rules.infeasibility.conditions import (
    Condition,
)
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, loosened

DISTANCE = Feature(
    "a distance limit (max_distance)", lambda i: any(v.max_distance < math.inf for v in i.vehicles)
)
DURATION = Feature(
    "a duration limit (max_duration)", lambda i: any(v.max_duration < math.inf for v in i.vehicles)
)


class LengthLimits(Rule):
    features = (DISTANCE, DURATION)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if math.isinf(trip.distance):
            return
        vehicle, route = self.instance.vehicles[index], f"Route {trip.position}"
        if trip.distance > loosened(vehicle.max_distance):
            yield f"{route} is {figure(trip.distance)} long, but {self._limit(index, vehicle.max_distance)}."
        if trip.duration - trip.forgiven > loosened(vehicle.max_duration):
            limit = self._limit(index, vehicle.max_duration)
            parts = "service, breaks and waiting" if trip.breaks else "service and waiting"
            yield f"{route} takes {figure(trip.duration)} with {parts}, but {limit}."

    def conditions(self, index: int) -> Iterator[Condition]:
        vehicle = self.instance.vehicles[index]
        yield Condition(
            lambda reach: reach.distance_out + reach.distance_back,
            with_round_off(self.instance, vehicle.max_distance),
            lambda _, length: (
                f"needs a route of length {length} or more, but the limit is {figure(vehicle.max_distance)}."
            ),
            "Raise the distance limit.",
        )
        yield Condition(
            lambda reach: reach.time_out + reach.time_back,
            with_round_off(self.instance, vehicle.max_duration),
            lambda _, time: (
                f"needs a route of duration {time} or more, service included, but the limit is "
                f"{figure(vehicle.max_duration)}."
            ),
            "Raise the duration limit.",
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        for kind in ("distance", "duration"):
            limits = {getattr(vehicle, f"max_{kind}") for vehicle in self.instance.vehicles}
            if min(limits) < math.inf:
                constraint = "limits" if len(limits) > 1 else f"limit of {figure(min(limits))}"
                yield f"the {kind} {constraint}", f"a higher {kind} limit"

    def _limit(self, index: int, value: float) -> str:
        label = self.vehicle_labels[index]
        return f"the limit{f' of {label}' * bool(label)} is {figure(value)}"
