"""A route has at most `max_stops` customers, and starts with its vehicle's `first_stops`."""

import math
from collections.abc import Iterator, Sequence

from vrpkit.model.instance import roads_of
from vrpkit.model.wording import counted
from vrpkit.rules.infeasibility.conditions import backhauls_of, least_demands
from vrpkit.rules.infeasibility.pools import Pool, Supply, restriction
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

MOST = Feature("a limit on stops (max_stops)", lambda i: any(v.max_stops is not None for v in i.vehicles))
FIRST = Feature("fixed first stops (first_stops)", lambda i: any(v.first_stops for v in i.vehicles))


class Stops(Rule):
    features = (MOST, FIRST)

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        vehicle, route = self.instance.vehicles[index], self.route(trip, index)
        if vehicle.max_stops is not None and len(trip.nodes) > vehicle.max_stops:
            yield f"{route} has {len(trip.nodes)} stops, but {self.driver(index)} may make only {vehicle.max_stops}."
        if (start := trip.nodes[: len(vehicle.first_stops)]) != tuple(vehicle.first_stops):
            yield f"{route} starts with {self._ids(start)}, but {self._duty(index)}."

    def plan_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        used = {trip.vehicle for trip in trips}
        for index, vehicle in enumerate(self.instance.vehicles):
            if vehicle.first_stops and index not in used:
                yield f"The plan leaves a vehicle idle, but {self._duty(index)}."

    def contradictions(self) -> Iterator[str]:
        instance, owners = self.instance, dict[int, int]()
        for index, vehicle in enumerate(instance.vehicles):
            if not vehicle.first_stops:
                continue
            opening = f"No plan exists, as {self._duty(index)}"
            if vehicle.max_stops is not None and len(vehicle.first_stops) > vehicle.max_stops:
                yield f"{opening}, but may make only {counted(vehicle.max_stops, 'stop')}. Raise its max_stops."
            for node in vehicle.first_stops:
                if (other := owners.setdefault(node, index)) != index and not instance.split_deliveries:
                    yield f"{opening}, and {self._duty(other)}. Give customer {self.id_of(node)} to one of them."
            # A reload between them could be a shortcut, and would make room.
            if vehicle.max_trips == 1 and (obstacle := self._obstacle(index)):
                yield f"{opening}, {obstacle}. Change its first stops."

    def shortages(self, supply: Supply) -> list[str]:
        return supply.first_reason(self._too_many)

    def remedies(self) -> Iterator[tuple[str, str]]:
        if MOST.in_use(self.instance):
            yield "the limit on stops", "more stops per route"
        if FIRST.in_use(self.instance):
            yield "the first stops", "other first stops"

    def _too_many(self, pool: Pool) -> Iterator[str]:
        vehicles = [self.instance.vehicles[index] for index in pool.types]
        if any(vehicle.max_stops is None for vehicle in vehicles):
            return
        if (most := sum((v.count or 0) * (v.max_stops or 0) for v in vehicles)) < len(pool.nodes):
            yield (
                f"{len(pool.nodes)} customers must be served, but {counted(pool.size, 'vehicle')} may make only "
                f"{counted(most, 'stop')} in all. Allow more vehicles or raise max_stops."
                + restriction(self.instance, pool)
            )

    def _obstacle(self, index: int) -> str | None:
        """A window or a capacity that the first stops break, however the route goes on."""
        instance, vehicle = self.instance, self.instance.vehicles[index]
        nodes = list(vehicle.first_stops)
        legs = roads_of(instance, vehicle).travel_time([vehicle.depot, *nodes[:-1]], nodes) / vehicle.speed
        released = 0.0 if instance.releases is None else instance.releases[nodes].max()
        time = max(instance.windows[vehicle.depot, 0], vehicle.shift[0], released)
        for node, leg in zip(nodes, legs.tolist(), strict=True):
            if leg == math.inf:
                return f"but has no arc to customer {self.id_of(node)}"
            opens, closes = instance.windows[node].tolist()
            if (time := max(time + leg, opens)) > with_round_off(instance, closes):
                return (
                    f"but then reaches customer {self.id_of(node)} at {self.moment(time)}, and must be there "
                    f"by {self.moment(closes)}"
                )
            time += instance.service[node]
        loads = least_demands(instance)[nodes][~backhauls_of(instance)[nodes]].sum(axis=0).tolist()
        for at, (load, capacity) in enumerate(zip(loads, vehicle.capacity, strict=True)):
            if load > with_round_off(instance, capacity) and not instance.split_deliveries:
                return f"who need {self.terms.load(load, at)}, but it holds {self.terms.load(capacity, at)}"
        return None

    def _duty(self, index: int) -> str:
        stops = self._ids(self.instance.vehicles[index].first_stops)
        return f"{self.vehicle_labels[index] or 'the vehicle'} must start with {stops}"

    def _ids(self, nodes: Sequence[int]) -> str:
        return f"customer{'s' * (len(nodes) > 1)} {self.terms.stops(nodes)}"
