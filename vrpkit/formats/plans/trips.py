"""Routes with reloads and delivered amounts, as plans state them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat

from vrpkit.model.instance import Id
from vrpkit.model.result import Result, Route, require_sites


def course_of(result: Result, route: Route) -> list[int]:
    """The route's nodes, with the depots of its reloads among them."""
    if not route.reloads:
        return route.nodes
    tour = require_sites(result).tour(route)
    return tour[1:] if route.end_depot is None else tour[1:-1]


def joined(trips: Iterable[Sequence[Id]], depots: Iterable[Id | None] = ()) -> list[Id | None]:
    """One route, as in a `Plan`. `depots` are those before the second trip and later ones; None is any."""
    route: list[Id | None] = []
    for trip, depot in zip(trips, chain([None], depots, repeat(None)), strict=False):
        if route and trip:
            route.append(depot)
        route += trip
    return route


def amounts_for(stops: Sequence[Id], delivered: Mapping[Id, float]) -> list[float] | None:
    """None unless they are for just these stops: those of a route that was edited are left to the checker."""
    return [delivered[stop] for stop in stops] if delivered and set(stops) == delivered.keys() else None
