"""A customer is there with the chance of its `presence`, and its `demand` may follow a law.

A route costs its expected length under the `recourse`. Extra depot trips can serve any demand, so the capacity rules
a plan out only with `limit_expected_load`.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from vrpkit.model.uncertainty import expected_demands
from vrpkit.rules.catalog.load import Load
from vrpkit.rules.expected_cost import expected_cost
from vrpkit.rules.infeasibility.pools import Supply
from vrpkit.rules.infeasibility.unservable import unservable
from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip, loosened

PRESENCE = Feature(
    "uncertain customers (presence)", lambda i: i.presence is not None and (i.presence < 1).any()
)
LAWS = Feature("uncertain demands", lambda i: any(i.demand_laws or ()))


class Uncertainty(Rule):
    features = (PRESENCE, LAWS)
    per_node: ClassVar = {"presence": 1}

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if not self.instance.limit_expected_load:
            return
        for load, capacity in zip(trip.loads, self.instance.vehicles[index].capacity, strict=True):
            if load > loosened(capacity):
                yield (
                    f"{self.route(trip, index)} has an expected load of {self.terms.load(load)}, but the limit is "
                    f"{self.terms.load(capacity)}."
                )

    def route_costs(self, trip: Trip, index: int) -> Costs:
        return {"distance": expected_cost(self.instance, trip.nodes)}

    def shortages(self, supply: Supply) -> list[str]:
        if not self.instance.limit_expected_load:
            return []
        load = self._expected_load()
        reasons = list(unservable(load.instance, [load.conditions(0)])) or load.shortages(supply)
        if reasons:
            reasons[-1] += (
                " These are expected demands; with --no-limit-expected-load, they may exceed the capacity."
            )
        return reasons

    def remedies(self) -> Iterator[tuple[str, str]]:
        if self.instance.limit_expected_load and any(self._expected_load().remedies()):
            capacity = self.terms.loads(self.instance.vehicles[0].capacity)
            yield f"the limit of {capacity} on expected loads", "--no-limit-expected-load"

    def _expected_load(self) -> Load:
        instance = self.instance
        return Load(replace(instance, demands=expected_demands(instance), presence=None, demand_laws=None))
