"""Of each of the `groups`, exactly one customer is served or, with a prize, at most one."""

from collections.abc import Iterator, Sequence

from vrpkit.rules.infeasibility.conditions import expected_groups
from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip

GROUPS = Feature("groups (groups)", lambda i: i.groups)


class Groups(Rule):
    features = (GROUPS,)

    def coverage_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        instance, served = self.instance, {node for trip in trips for node in trip.nodes}
        needed = set() if instance.allow_unserved else set(expected_groups(instance))
        for number, group in enumerate(instance.groups, 1):
            chosen = [node for node in group.customers if node in served]
            if len(chosen) > 1:
                yield f"Customers {self.terms.stops(chosen)} are served, but only one of group {number} may be."
            elif not chosen and group in needed:
                members = self.terms.stops(group.customers)
                yield f"No customer of group {number} ({members}) is served, but one must be."

    def plan_costs(self, trips: Sequence[Trip]) -> Costs:
        served, free = {node for trip in trips for node in trip.nodes}, set(expected_groups(self.instance))
        prized = [group for group in self.instance.groups if group not in free]
        lost = [group.prize or 0.0 for group in prized if served.isdisjoint(group.customers)]
        return {"prizes": lost} if prized else {}

    def remedies(self) -> Iterator[tuple[str, str]]:
        if expected_groups(self.instance) and not self.instance.allow_unserved:
            yield "one customer of each group", "prizes that make some groups optional"
