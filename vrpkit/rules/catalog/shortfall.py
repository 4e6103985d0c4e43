"""A customer with a `shortfall_cost` may get less than its demand, or no visit."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from vrpkit.rules.infeasibility.conditions import shortfall_cost
from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip, loosened, received

PARTIAL = Feature(
    "partial service (shortfall_cost)",
    lambda i: i.shortfall_costs is not None and np.isfinite(i.shortfall_costs).any(),
)


class Shortfall(Rule):
    features = (PARTIAL,)
    per_node: ClassVar = {"shortfall_costs": math.inf}

    def route_costs(self, trip: Trip, index: int) -> Costs:
        if self.instance.split_deliveries or trip.amounts is None:
            return {}
        return self._costs(dict(zip(trip.nodes, trip.amounts, strict=True)))

    def plan_costs(self, trips: Sequence[Trip]) -> Costs:
        """Of those without a visit and, as no one route answers for them, of all under splitting."""
        instance, got = self.instance, received(trips)
        customers = range(instance.depot_count, instance.size)
        return self._costs(
            {n: got.get(n, 0.0) for n in customers if instance.split_deliveries or n not in got}
        )

    def _costs(self, got: dict[int, float]) -> Costs:
        terms = []
        for node, amount in got.items():
            cost, demand = shortfall_cost(self.instance, node), float(self.instance.demands[node, 0])
            if cost < math.inf and loosened(amount) < demand:
                terms.append(cost * (demand - amount))
        return {"shortfall": terms}
