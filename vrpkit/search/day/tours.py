"""Between itineraries and the tours of a working day, whose stops have a place, a kind of vehicle and an amount."""

from collections.abc import Iterable, Sequence

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.model.itinerary import Itinerary
from vrpkit.problem.plain import Routes
from vrpkit.rules.checker import check_routes
from vrpkit.rules.keeping import DrivenRoute
from vrpkit.search.control.records import Array, records
from vrpkit.search.day.preparation import PreparedDay
from vrpkit.search.day.terms import STOP


def routes_in(tour: Array) -> list[Array]:
    """Each with its closing stop."""
    return np.split(tour, np.flatnonzero(tour["place"] == 0) + 1)[:-1]


def joined(routes: Iterable[Array]) -> Array:
    return np.concatenate([records(0, STOP), *routes]).astype(records(0, STOP).dtype)


def itineraries_of(prepared: PreparedDay, tour: Array) -> Routes:
    """The amounts are left to the checker, whose choice is no worse."""
    return [
        Itinerary(prepared.order[route["place"][:-1]].tolist(), prepared.seats[route["kind"][0]].vehicle)
        for route in routes_in(tour)
    ]


def tour_of(prepared: PreparedDay, instance: Instance, routes: Routes) -> Array:
    """With the vehicles, reload depots and amounts that the checker finds for them."""
    trips, seats = check_routes(instance, routes).trips, prepared.seats
    left, made = [own.most for own in seats], []
    overlaps = [
        (-len(set(own.kept) & set(trip.nodes)), bool(own.kept), index, kind)
        for index, trip in enumerate(trips)
        for kind, own in enumerate(seats)
        if own.vehicle == trip.vehicle
    ]
    seated: set[int] = set()
    for _, _, index, kind in sorted(overlaps):
        if index not in seated and left[kind]:
            seated.add(index)
            left[kind] -= 1
            made.append(_route(prepared, trips[index].itinerary, kind, trips[index].amounts))
    return joined(made)


def kept_tour(prepared: PreparedDay, instance: Instance) -> Array:
    routes = instance.kept.routes if instance.kept else ()
    driven = {own.customers: (own.stops, own.amounts) for own in routes if isinstance(own, DrivenRoute)}
    made = []
    for kind, own in enumerate(prepared.seats):
        if own.kept:
            stops, amounts = driven.get(own.kept, (own.kept, None))
            made.append(_route(prepared, stops, kind, amounts))
    return joined(made)


def in_order(prepared: PreparedDay, instance: Instance, tour: Array) -> Array:
    """Routes start with their first stops, which come first, and repeat no customer whom they may not share."""
    size, firsts = prepared.network.size, {}
    for kind, own in enumerate(prepared.seats):
        if stops := instance.vehicles[own.vehicle].first_stops:
            firsts[kind] = _route(prepared, stops, kind)
    seen = {int(place) for route in firsts.values() for place in route["place"][:-1]}
    led: list[Array] = []
    others: list[Array] = []
    for route in routes_in(tour):
        first, places = firsts.get(int(route["kind"][0])), route["place"].tolist()
        wanted = [] if first is None else first["place"][:-1].tolist()
        if [place for place in places if 0 < place < size][: len(wanted)] != wanted:
            continue
        seen = set() if instance.split_deliveries else seen - set(wanted)
        kept = []
        for place in places:
            kept.append(not 0 < place < size or place not in seen)
            seen.add(place)
        (led if wanted else others).append(route[kept])
        firsts.pop(int(route["kind"][0]), None)
    return joined([*firsts.values(), *led, *others])


def _route(
    prepared: PreparedDay, nodes: Sequence[int], kind: int, amounts: Sequence[float] | None = None
) -> Array:
    size, last_depot, route = prepared.network.size, int(prepared.order[0]), records(len(nodes) + 1, STOP)
    route["kind"] = kind
    route["place"][:-1] = [node - last_depot if node > last_depot else size + node for node in nodes]
    customers = (route["place"] > 0) & (route["place"] < size)
    sites = prepared.day.sites[route["place"][customers]]
    # Those who may get less get it anew, as far as there is room.
    shares = np.zeros(len(sites)) if amounts is None else amounts
    route["amount"][customers] = np.where(sites["divisible"], shares, sites["demand"])
    return route
