"""A route keeps to its vehicle's `max_distance` and `max_duration`."""

import math
from collections.abc import Iterator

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
        vehicle, route = self.instance.vehicles[index], self.route(trip, index)
        if trip.distance > loosened(vehicle.max_distance):
            length, limit = self.terms.apart(self.terms.distance, trip.distance, vehicle.max_distance)
            yield f"{route} is {length} long, but {self._limit(index, limit)}."
        if trip.duration - trip.forgiven > loosened(vehicle.max_duration):
            time, limit = self.terms.apart(self.terms.duration, trip.duration, vehicle.max_duration)
            parts = "service, breaks and waiting" if trip.breaks else "service and waiting"
            yield f"{route} takes {time} with {parts}, but {self._limit(index, limit)}."

    def conditions(self, index: int) -> Iterator[Condition]:
        vehicle = self.instance.vehicles[index]
        yield Condition(
            lambda reach: reach.distance_out + reach.distance_back,
            with_round_off(self.instance, vehicle.max_distance),
            lambda _, length: "needs a route of length {} or more, but the limit is {}.".format(
                *self.terms.apart(self.terms.distance, length, vehicle.max_distance)
            ),
            "Raise the distance limit.",
        )
        yield Condition(
            lambda reach: reach.time_out + reach.time_back,
            with_round_off(self.instance, vehicle.max_duration),
            lambda _, time: (
                "needs a route of duration {} or more, service included, but the limit is {}.".format(
                    *self.terms.apart(self.terms.duration, time, vehicle.max_duration)
                )
            ),
            "Raise the duration limit.",
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        for kind, worded in (("distance", self.terms.distance), ("duration", self.terms.duration)):
            limits = {getattr(vehicle, f"max_{kind}") for vehicle in self.instance.vehicles}
            if min(limits) < math.inf:
                constraint = "limits" if len(limits) > 1 else f"limit of {worded(min(limits))}"
                yield f"the {kind} {constraint}", f"a higher {kind} limit"

    def _limit(self, index: int, value: str) -> str:
        label = self.vehicle_labels[index]
        return f"the limit{f' of {label}' * bool(label)} is {value}"
