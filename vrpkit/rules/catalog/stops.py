"""A route has at most `max_stops` customers, and starts with its vehicle's `first_stops`."""

from collections.abc import Iterator, Sequence

from vrpkit.model.wording import some_of
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

MOST = Feature("a limit on stops (max_stops)", lambda i: any(v.max_stops is not None for v in i.vehicles))
FIRST = Feature("fixed first stops (first_stops)", lambda i: any(v.first_stops for v in i.vehicles))


class Stops(Rule):
    features = (MOST, FIRST)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        vehicle, route = self.instance.vehicles[index], f"Route {trip.position}"
        if vehicle.max_stops is not None and len(trip.nodes) > vehicle.max_stops:
            yield f"{route} has {len(trip.nodes)} stops, but {self.driver(index)} may make only {vehicle.max_stops}."
        if (start := trip.nodes[: len(vehicle.first_stops)]) != tuple(vehicle.first_stops):
            yield f"{route} starts with {self._ids(start)}, but {self._duty(index)}."

    def plan_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        used = {trip.vehicle for trip in trips}
        for index, vehicle in enumerate(self.instance.vehicles):
            if vehicle.first_stops and index not in used:
                yield f"The plan leaves a vehicle idle, but {self._duty(index)}."

    def _duty(self, index: int) -> str:
        stops = self._ids(self.instance.vehicles[index].first_stops)
        return f"{self.vehicle_labels[index] or 'the vehicle'} must start with {stops}"

    def _ids(self, nodes: Sequence[int]) -> str:
        return f"customer{'s' * (len(nodes) > 1)} {some_of([self.instance.ids[node] for node in nodes])}"
