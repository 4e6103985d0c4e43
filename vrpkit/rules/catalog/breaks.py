"""Each of a driver's `breaks` starts within its window."""

from collections.abc import Iterator

import numpy as np

from vrpkit.model.day import Break
from vrpkit.model.wording import listed
from vrpkit.rules.infeasibility.conditions import Condition
from vrpkit.rules.pauses import all_pauses
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

BREAKS = Feature("breaks (breaks)", lambda i: any(v.breaks for v in i.vehicles))


class Breaks(Rule):
    features = (BREAKS,)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if missed := trip.missed_breaks:
            route, breaks = self.route(trip, index), listed([self._described(own) for own in missed])
            if all_pauses(missed):
                yield f"{route} cannot keep its times and take its break{'s' * (len(missed) > 1)} {breaks}."
            else:
                yield f"{route} cannot take its breaks {breaks}, as they would overlap."

    def conditions(self, index: int) -> Iterator[Condition]:
        clash = not all_pauses(self.instance.vehicles[index].breaks)
        yield Condition(
            np.full(self.instance.size, float(clash)),
            0.0,
            lambda *_: "cannot be served, as the vehicle's breaks overlap however they are taken.",
            "Widen the windows of the breaks.",
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the breaks", "wider windows for the breaks"

    def _described(self, own: Break) -> str:
        length = self.terms.duration(own.duration)
        return f"of {length} (to start from {self.moment(own.earliest)} to {self.moment(own.latest)})"
