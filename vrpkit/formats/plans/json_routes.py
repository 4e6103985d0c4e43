"""The routes of a plan in JSON or in Python: lists of stops, or objects with a vehicle, trips and amounts."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plans.trips import amounts_for, joined
from vrpkit.model import limits, values
from vrpkit.model.instance import Id
from vrpkit.model.wording import counted, shown

EXAMPLE = '{"routes": [[2, 3], [4]]}'
_TRIPS_EXAMPLE = '{"trips": [[1, 2], [3]]}'
_LISTS = (list, tuple, range, np.ndarray)


class StatedRoutes(NamedTuple):
    """Fields of a `Plan`."""

    routes: list[list[Id | None]]
    vehicles: list[str | None]
    amounts: list[list[float] | None] | None
    labels: list[int] | None
    served: set[Id]


def is_list(value: Any) -> bool:
    return isinstance(value, _LISTS) and getattr(value, "ndim", 1) > 0


def stated_routes(routes: Any, source: str) -> StatedRoutes:
    if not is_list(routes):
        raise InputError(f'{source}: "routes" is {shown(routes)}. Make it a list, as in {EXAMPLE}.')
    # A range or a broadcast array takes no memory however long it is, so the counts come first.
    limits.ROUTES.require(_length(routes), source)
    listed = [_trips(route, f"{source}, route {position}") for position, route in enumerate(routes, 1)]
    limits.STOPS.require(sum(_length(trip) for trips in listed for trip in trips), source)
    courses, amounts, served = [], [], set()
    for position, (route, stated) in enumerate(zip(routes, listed, strict=True), 1):
        place = f"{source}, route {position}"
        trips = [[_stop(stop, place) for stop in trip] for trip in stated]
        stops = [stop for trip in trips for stop in trip]
        if _field(route, "trips") is not None:
            _require_same_stops(_field(route, "stops"), stops, place)
        courses.append(joined(trips, _reload_depots(route, len(trips) - 1, place)))
        amounts.append(_amounts(route, stops, place))
        served.update(stops)
    vehicles = list(map(_vehicle, routes))
    return StatedRoutes(courses, vehicles, amounts if any(amounts) else None, _labels(routes), served)


def _field(holder: Any, name: str) -> Any:
    return holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)


def _length(items: Any) -> int:
    """Also of a range that is too long for `len`."""
    return items.index(items[-1]) + 1 if isinstance(items, range) and items else len(items)


def _trips(route: Any, place: str) -> Any:
    if (trips := _field(route, "trips")) is not None:
        if is_list(trips):
            limits.STOPS.require(_length(trips), place)
        if not is_list(trips) or not all(map(is_list, trips)):
            raise InputError(f'{place}: "trips" is {shown(trips)}. Give lists of stops: {_TRIPS_EXAMPLE}.')
        return trips
    if not is_list(stops := route if is_list(route) else _field(route, "stops")):
        raise InputError(f"{place}: {shown(route)} is not a list of stops. Write {EXAMPLE}.")
    return [stops]


def _require_same_stops(stated: Any, stops: list[Id], place: str) -> None:
    """A result has both, and someone who edits the one must not be judged by the other."""
    if stated is not None and not (
        is_list(stated) and _length(stated) == len(stops) and list(map(str, stated)) == list(map(str, stops))
    ):
        raise InputError(f'{place}: its "stops" are not those of its "trips". Correct one, or remove it.')


def _reload_depots(route: Any, count: int, place: str) -> list[Id | None]:
    """Each reload is a depot's id, null for any, or an object as in a result. After an edit they may not fit."""
    if (reloads := _field(route, "reloads")) is None:
        return []
    if not is_list(reloads):
        raise InputError(f'{place}: "reloads" is {shown(reloads)}. Give a depot\'s id for each, in a list.')
    if _length(reloads) != count:
        return []
    depots = (r.get("depot") if isinstance(r, Mapping) else getattr(r, "depot", r) for r in reloads)
    return [None if depot is None else _stop(depot, f"{place}, reloads") for depot in depots]


def _amounts(route: Any, stops: list[Id], place: str) -> list[float] | None:
    if (stated := _field(route, "delivered")) is not None:
        if not is_list(stated) or _length(stated) != len(stops):
            raise InputError(
                f'{place}: "delivered" is {shown(stated)}, but the route has {counted(len(stops), "stop")}. '
                "Give a list with an amount for each."
            )
        pairs = zip(stops, stated, strict=True)
        return [values.number(amount, f"{place}, stop {shown(stop)}: delivered") for stop, amount in pairs]
    visits = _field(route, "visits")
    if not isinstance(visits, list) or all(_field(visit, "delivered") is None for visit in visits):
        return None
    delivered = {}
    for visit in visits:
        stop, amount = _stop(_field(visit, "stop"), f"{place}, visits"), _field(visit, "delivered")
        what = f"{place}, stop {shown(stop)}: delivered"
        delivered[stop] = values.number(_field(visit, "demand") if amount is None else amount, what)
    return amounts_for(stops, delivered)


def _vehicle(route: Any) -> str | None:
    """Any value passes here: only a mixed fleet has a use for it, and objects to what it does not know."""
    name = _field(route, "vehicle")
    return name if isinstance(name, str | None) else shown(name)


def _labels(routes: Any) -> list[int] | None:
    """The vehicles' numbers, which a result has after re-planning."""
    labels = [_field(route, "label") for route in routes]
    return labels if labels and all(type(label) is int for label in labels) else None


def _stop(stop: Any, place: str) -> Id:
    if isinstance(stop, str):
        return str(stop)
    whole = isinstance(stop, numbers.Integral) or (isinstance(stop, float) and stop.is_integer())
    if isinstance(stop, bool) or not whole:
        raise InputError(f"{place}: {shown(stop)} is not an id. Use whole numbers or strings.")
    return int(stop)
