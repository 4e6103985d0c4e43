"""One route serves both ends of each of the `shipments`, the pickup first."""

from collections.abc import Iterator

from vrpkit.model.instance import Instance
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, parted

SHIPMENTS = Feature("paired pickups and deliveries (shipments)", lambda i: i.shipments)


class Shipments(Rule):
    features = (SHIPMENTS,)
    depends_on = "stops"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._deliveries = {shipment.pickup: shipment.delivery for shipment in instance.shipments}
        self._pickups = {delivery: pickup for pickup, delivery in self._deliveries.items()}

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        route, id_of = self.route(trip, index), self.id_of
        places = {node: place for place, node in enumerate(trip.nodes)}
        trips = parted(trip.course, self.instance.depot_count) if trip.reloads else []
        numbers = {node: number for number, nodes in enumerate(trips) for node in nodes}
        for node, place in places.items():
            if (delivery := self._deliveries.get(node)) is not None:
                if delivery not in places:
                    yield f"{route} has the pickup {id_of(node)}, but not its delivery {id_of(delivery)}."
                elif places[delivery] < place:
                    yield f"{route} delivers a shipment at {id_of(delivery)} before its pickup at {id_of(node)}."
                elif trip.reloads and numbers[node] != numbers[delivery]:
                    yield f"{route} reloads with the shipment from {id_of(node)} to {id_of(delivery)} on board."
            elif (pickup := self._pickups.get(node)) is not None and pickup not in places:
                yield f"{route} has the delivery {id_of(node)}, but not its pickup {id_of(pickup)}."

    def remedies(self) -> Iterator[tuple[str, str]]:
        yield "the shipments", "prizes that make some shipments optional"
