"""With `split_deliveries`, several routes may share a customer's demand."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from vrpkit.rules.infeasibility.conditions import shortfall_cost
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, loosened, received

SPLITS = Feature("split deliveries (split_deliveries)", lambda i: i.split_deliveries)


class Splits(Rule):
    features = (SPLITS,)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if len(set(trip.nodes)) < len(trip.nodes):
            for node, visits in Counter(trip.nodes).items():
                if visits > 1:
                    route = self.route(trip, index)
                    yield f"{route} visits customer {self.id_of(node)} {visits} times, but may only once."

    def coverage_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        for node, amount in received(trips).items():
            demand = float(self.instance.demands[node, 0])
            short = loosened(amount) < demand and shortfall_cost(self.instance, node) == math.inf
            if not short and amount <= loosened(demand):
                continue
            positions = [(trip.position, trip.vehicle) for trip in trips if node in trip.nodes]
            if short or len(positions) > 1:  # Too much from one route is that route's fault.
                yield (
                    f"Customer {self.id_of(node)} gets {self.terms.load(amount)} from {self.terms.routes(positions)}, "
                    f"but its demand is {'only ' * (not short)}{self.terms.load(demand)}."
                )
