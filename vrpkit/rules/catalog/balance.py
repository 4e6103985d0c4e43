"""`balance` charges for the largest distance, duration or number of stops among the routes."""

from collections.abc import Sequence

from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip

BALANCE = Feature("balance (balance)", lambda i: i.balance is not None and any(vars(i.balance).values()))


class Balancing(Rule):
    features = (BALANCE,)

    def plan_costs(self, trips: Sequence[Trip]) -> Costs:
        balance = self.instance.balance
        assert balance is not None
        largest = (
            (balance.distance, max((trip.distance for trip in trips), default=0.0)),
            (balance.duration, max((trip.duration for trip in trips), default=0.0)),
            (balance.stops, max((len(trip.nodes) for trip in trips), default=0)),
        )
        return {"balance": [weight * value for weight, value in largest if weight]}
