"""A vehicle makes up to `max_trips` trips, and reloads between them."""

from collections.abc import Iterator

from vrpkit.model.instance import reload_depots_of
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

TRIPS = Feature("several trips (max_trips)", lambda i: any(v.max_trips != 1 for v in i.vehicles))


class Reloads(Rule):
    features = (TRIPS,)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        vehicle, route = self.instance.vehicles[index], self.route(trip, index)
        if vehicle.max_trips is not None and (trips := len(trip.reloads) + 1) > vehicle.max_trips:
            yield f"{route} makes {trips} trips, but {self.driver(index)} may make only {vehicle.max_trips}."
        allowed = reload_depots_of(vehicle)
        for depot in dict.fromkeys(reload.depot for reload in trip.reloads):
            if allowed and depot not in allowed:
                yield (
                    f"{route} reloads at {self.depot_name(depot)}, but {self.driver(index)} may reload only "
                    f"at {self.terms.stops(allowed)}."
                )

    def remedies(self) -> Iterator[tuple[str, str]]:
        if any(vehicle.max_trips is not None for vehicle in self.instance.vehicles):
            yield "the limit on trips", "more trips"
