"""Every customer is served once and gets its demand, unless another rule lets it go without or share."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.rules.infeasibility.conditions import expected_customers, shortfall_cost
from vrpkit.rules.rule import Rule
from vrpkit.rules.trip import Trip, loosened


class Coverage(Rule):
    depends_on = "stops"

    @classmethod
    def in_force(cls, instance: Instance) -> bool:
        return True

    def coverage_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        instance = self.instance
        visits: dict[int, list[tuple[int, int]]] = {}
        for trip in trips:
            for node in trip.nodes:
                visits.setdefault(node, []).append((trip.position, trip.vehicle))
        wanted = [] if instance.allow_unserved else np.flatnonzero(expected_customers(instance)).tolist()
        missing = [node for node in wanted if node not in visits]
        if len(missing) == 1:
            yield f"Customer {self.id_of(missing[0])} is not served."
        elif missing:
            yield f"{len(missing)} customers are not served: {self.terms.stops(missing)}."
        for node, positions in visits.items():
            if len(positions) > 1 and not instance.split_deliveries:
                routes = self.terms.routes(positions)
                yield f"Customer {self.id_of(node)} is served {len(positions)} times, on {routes}."

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if trip.amounts is None:
            return
        instance = self.instance
        demands = instance.demands[list(trip.nodes), 0].tolist()
        for node, amount, demand in zip(trip.nodes, trip.amounts, demands, strict=True):
            if amount > loosened(demand):
                objection = f"whose demand is only {self.terms.load(demand)}"
            elif loosened(amount) < demand and not instance.split_deliveries:
                if shortfall_cost(instance, node) < math.inf:
                    continue
                objection = f"who must get all of {self.terms.load(demand)}"
            else:
                continue
            route, load = self.route(trip, index), self.terms.load(amount)
            yield f"{route} delivers {load} to customer {self.id_of(node)}, {objection}."
