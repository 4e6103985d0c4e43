"""With `allow_unserved`, a plan that serves more customers is the better at any cost."""

from collections.abc import Sequence

from vrpkit.model.instance import Instance
from vrpkit.rules.infeasibility.conditions import expected_customers, expected_groups
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

ALLOWED = Feature("unserved customers (allow_unserved)", lambda i: i.allow_unserved)


class Unserved(Rule):
    features = (ALLOWED,)


def unserved_count(instance: Instance, trips: Sequence[Trip]) -> int:
    """Of the customers and groups that have no price for going without."""
    served, missing = {node for trip in trips for node in trip.nodes}, expected_customers(instance)
    missing[list(served)] = False
    return int(missing.sum()) + sum(served.isdisjoint(group.customers) for group in expected_groups(instance))
