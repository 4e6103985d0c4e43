"""Routes with reloads and delivered amounts, as plans state them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain, repeat

from vrpkit.model.instance import Id
from vrpkit.model.result import Result, Route, require_sites


def course_of(result: Result, route: Route) -> list[int]:
    """The route's nodes, with the depots of its reloads among them."""
    if not (route.trips and route.reloads):
        return route.nodes
    ids, course = require_sites(result).ids, list(route.nodes)
    ends = accumulate(map(len, route.trips))
    for end, reload in reversed(list(zip(ends, route.reloads, strict=False))):
        course.insert(end, ids.index(reload["depot"]))
    return course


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
