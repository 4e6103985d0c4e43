"""A trip leaves its depot no earlier than the `release` of each of its customers."""

import math
from collections.abc import Iterator
from typing import ClassVar

from vrpkit.model.instance import end_of
from vrpkit.rules.infeasibility.conditions import Condition
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule

RELEASES = Feature("release times (release)", lambda i: i.releases is not None and i.releases.any())


class Releases(Rule):
    features = (RELEASES,)
    per_node: ClassVar = {"releases": 0.0}

    def conditions(self, index: int) -> Iterator[Condition]:
        instance, vehicle = self.instance, self.instance.vehicles[index]
        end, remedy = end_of(vehicle), "Release its goods earlier."
        closing = min(vehicle.shift[1], math.inf if end is None else instance.windows[end, 1])
        yield Condition(
            lambda reach: reach.released_start,
            with_round_off(instance, instance.windows[:, 1]),
            lambda node, time: (
                f"must be served by {self.moment(instance.windows[node, 1])}, but {self._released(node)}, "
                f"and cannot be there before {self.moment(time)}."
            ),
            remedy,
        )
        yield Condition(
            lambda reach: reach.released_start + reach.time_back,
            with_round_off(instance, closing),
            lambda node, time: (
                f"keeps a vehicle out until {self.moment(time)} at the earliest, as {self._released(node)}, "
                f"but its day ends at {self.moment(closing)}."
            ),
            remedy,
        )

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the release times", "earlier releases"

    def _released(self, node: int) -> str:
        assert self.instance.releases is not None
        return f"its goods are released at {self.moment(self.instance.releases[node])}"
