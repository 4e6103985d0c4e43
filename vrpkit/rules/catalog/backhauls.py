"""The demand of a `backhaul` is collected, and only backhauls may follow it on its trip."""

from collections.abc import Iterator
from typing import ClassVar

from vrpkit.rules.infeasibility.conditions import backhauls_of, compulsory_customers
from vrpkit.rules.infeasibility.unservable import named_shipment
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, parted

BACKHAULS = Feature("backhauls (backhaul)", lambda i: i.backhauls is not None and i.backhauls.any())


class Backhauls(Rule):
    features = (BACKHAULS,)
    per_node: ClassVar = {"backhauls": False}
    depends_on = "stops"

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        for nodes in parted(trip.course, self.instance.depot_count) if trip.reloads else [list(trip.nodes)]:
            backhauls = backhauls_of(self.instance)[nodes].tolist()
            first = backhauls.index(True) if any(backhauls) else len(backhauls)
            if not all(backhauls[first:]):
                late = nodes[backhauls.index(False, first)]
                yield (
                    f"{self.route(trip, index)} serves customer {self.id_of(late)} after the backhaul "
                    f"{self.id_of(nodes[first])}, but backhauls must come last."
                )

    def contradictions(self) -> Iterator[str]:
        backhauls, compulsory = backhauls_of(self.instance), compulsory_customers(self.instance)
        for shipment in self.instance.shipments:
            if (
                compulsory[shipment.pickup]
                and backhauls[shipment.pickup]
                and not backhauls[shipment.delivery]
            ):
                yield (
                    f"No vehicle can carry {named_shipment(self.instance, shipment)}: its pickup is a backhaul, "
                    "which only backhauls may follow. Make both ends backhauls, or neither."
                )

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the rule that backhauls come last", "shipments in place of backhauls"
