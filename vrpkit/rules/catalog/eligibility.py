"""A customer is served only by the types of vehicle in its `allowed_vehicles`."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.rules.infeasibility.conditions import Condition, Mask
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

RESTRICTIONS = Feature(
    "restrictions on who serves a customer (allowed_vehicles)",
    lambda i: i.allowed_vehicles is not None and not i.allowed_vehicles.all(),
)


class Eligibility(Rule):
    features = (RESTRICTIONS,)
    per_node: ClassVar = {"allowed_vehicles": True}

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        assert instance.allowed_vehicles is not None
        self._allowed = instance.allowed_vehicles
        self._barred_types: dict[tuple[int, ...], Mask] = {}  # by route, which is tried with every type

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if trip.nodes not in self._barred_types:
            self._barred_types[trip.nodes] = ~np.all(self._allowed[list(trip.nodes)], axis=0)
        if self._barred_types[trip.nodes][index]:
            barred = [node for node in trip.nodes if not self._allowed[node, index]]
            yield (
                f"{self.route(trip, index)} uses {self.driver(index)}, which may not serve "
                f"customer{'s' * (len(barred) > 1)} {self.terms.stops(barred)}."
            )

    def conditions(self, index: int) -> Iterator[Condition]:
        barred, remedy = (
            (~self._allowed[:, index]).astype(np.float64),
            'Add that vehicle to "allowed_vehicles".',
        )
        yield Condition(barred, 0.0, lambda *_: "does not allow it.", remedy, is_permission=True)

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the allowed vehicles", "allowing more types"
