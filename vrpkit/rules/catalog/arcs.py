"""No route uses an arc that is null in `distances` or `durations`."""

import math
from collections.abc import Iterator

import numpy as np

from vrpkit.model.day import Profile
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, end_of
from vrpkit.rules.infeasibility.conditions import (
    Condition,
)
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip


def _matrices(instance: Instance) -> list[Floats]:
    owners: list[Instance | Profile] = [instance, *instance.profiles]
    return [m for owner in owners for m in (owner.distances, owner.durations) if m is not None]


MISSING = Feature("missing arcs", lambda i: any(np.isinf(matrix).any() for matrix in _matrices(i)))


class Arcs(Rule):
    features = (MISSING,)
    depends_on = "course"

    @classmethod
    def in_force(cls, instance: Instance) -> bool:
        # Looking through a matrix would take longer than any check.
        return bool(_matrices(instance))

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if math.isfinite(trip.distance):
            return
        vehicle, route = self.instance.vehicles[index], self.route(trip, index)
        course = trip.course or trip.nodes
        tails, heads = (vehicle.depot, *course), (*course, end_of(vehicle))
        for tail, head, leg in zip(tails, heads, trip.legs, strict=True):
            if head is not None and math.isinf(leg):
                yield f"{route} goes from {self.id_of(tail)} to {self.id_of(head)}, but there is no such arc."

    def conditions(self, index: int) -> Iterator[Condition]:
        vehicle, finite = self.instance.vehicles[index], float(np.finfo(np.float64).max)
        first, last = self.depot_name(vehicle.depot), self.depot_name(end_of(vehicle))
        yield Condition(
            lambda reach: reach.distance_out,
            finite,
            lambda node, _: (
                f"cannot be reached: no path leads there from {first}{self.by_way_of_pickup(node)}."
            ),
            "Add an arc to it.",
        )
        yield Condition(
            lambda reach: reach.distance_back,
            finite,
            lambda *_: f"cannot be left: no path leads from there to {last}.",
            "Add an arc from it.",
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        if MISSING.in_use(self.instance):
            yield "the missing arcs", "more arcs"
