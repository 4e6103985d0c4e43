"""A route lies within its vehicle's `shift`."""

import math
from collections.abc import Iterator

from vrpkit.rules.infeasibility.conditions import Condition
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, loosened

SHIFTS = Feature("shifts (shift)", lambda i: any(v.shift != (0, math.inf) for v in i.vehicles))


class Shifts(Rule):
    features = (SHIFTS,)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if loosened(closes := self.instance.vehicles[index].shift[1]) < trip.end < math.inf:
            yield (
                f"{self.route(trip, index)} ends at {self.moment(trip.end)}, but the shift of {self.driver(index)} "
                f"ends at {self.moment(closes)}.{self.holdup(trip, len(trip.course))}"
            )

    def conditions(self, index: int) -> Iterator[Condition]:
        closes = self.instance.vehicles[index].shift[1]
        yield Condition(
            lambda reach: reach.earliest_start + reach.time_back,
            with_round_off(self.instance, closes),
            lambda _, time: (
                f"keeps a vehicle out until {self.moment(time)} at the earliest, but the shift ends at "
                f"{self.moment(closes)}."
            ),
            "Lengthen the shift.",
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the shifts", "longer shifts"
