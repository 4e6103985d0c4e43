"""A saved response of OSRM's table service, which has metres and seconds, as kilometres and minutes."""

from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.notes import warn
from vrpkit.formats.tables.roads import FAR_FROM_STREET_KM
from vrpkit.formats.tables.stops import Stops
from vrpkit.model import values
from vrpkit.model.distance import Floats, measure
from vrpkit.model.wording import counted, shown, some_of

_PER_UNIT = {"distances": 1000, "durations": 60}
# A waypoint says how far it was moved to lie on a street. This allows for the rounding of the request.
_SLACK_KM = 0.05
# OSRM's own rounding gives entries such as -0.1 between two points on one segment.
_LEAST_ENTRY = -1.0


def parse_osrm(response: Any, source: str, stops: Stops) -> tuple[Floats | None, Floats | None]:
    """The distances and the durations, as far as it has them, in the order of the instance."""
    if isinstance(response, dict) and response.get("code", "Ok") != "Ok":
        cause = shown(response.get("message", response["code"]))
        raise InputError(f"{source} is an error from OSRM: {cause}. Mend the request, and save its response.")
    if not isinstance(response, dict) or all(response.get(key) is None for key in _PER_UNIT):
        raise InputError(
            f'{source} has neither "distances" nor "durations". Save the response of OSRM\'s table service.'
        )
    found = {
        key: _matrix(response[key], f"{source}: {key}") for key in _PER_UNIT if response.get(key) is not None
    }
    shapes = {matrix.shape for matrix in found.values()}
    if len(shapes) > 1:
        raise InputError(f"{source}: distances and durations differ in size. Save the response again.")
    ((height, width),) = shapes
    rows = _waypoints_of(stops, response.get("sources"), height, f"{source}: sources", warns=True)
    columns = _waypoints_of(
        stops, response.get("destinations"), width, f"{source}: destinations", warns=False
    )
    if response.get("fallback_speed_cells"):
        warn(f"{source}: OSRM found no way between some stops, and put in straight lines.")
    for key, matrix in found.items():
        found[key] = matrix[np.ix_(rows, columns)] / _PER_UNIT[key]
        np.fill_diagonal(found[key], 0)
    return found.get("distances"), found.get("durations")


def _matrix(rows: Any, what: str) -> Floats:
    if not (
        isinstance(rows, list)
        and rows
        and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows)
    ):
        raise InputError(f"{what} must be a list of rows of one length. Save the response again.")
    for number, row in enumerate(rows, 1):
        for entry in row:
            if entry is not None and not (
                type(entry) in (int, float) and _LEAST_ENTRY <= entry <= values.LARGEST
            ):
                values.number(entry, f"{what}: an entry of row {number}")
    matrix = np.array(rows, dtype=np.float64)
    return np.where(np.isnan(matrix), np.inf, matrix.clip(min=0))


def _waypoints_of(stops: Stops, waypoints: Any, count: int, what: str, *, warns: bool) -> list[int]:
    """The waypoint of each node: the one in its place in the file if all those fit, or else the one that does."""
    instance, in_order = stops.instance, list(stops.positions)
    if waypoints is None or instance.coordinates is None or instance.metric != "great-circle":
        if count != instance.size:
            raise InputError(
                f"{what} are {count}, but there are {instance.size} stops with the depot. Ask for all, in their order."
            )
        if warns:
            warn(
                f"{what} are taken in the order of the stops. Without locations on both sides, nothing confirms it."
            )
        return in_order
    places, moved = _locations(waypoints, count, what)

    def misfit(points: Floats, chosen: Any) -> Floats:
        """By how much the waypoints are further from the points than they say."""
        return measure("great-circle", points, places[chosen]) - np.nan_to_num(moved[chosen])

    slack = np.where(np.isnan(moved), FAR_FROM_STREET_KM, _SLACK_KM)
    chosen = in_order
    if count != instance.size or (misfit(instance.coordinates, in_order) > slack[in_order]).any():
        chosen = [int(np.abs(misfit(point, slice(None))).argmin()) for point in instance.coordinates]
        if lost := np.flatnonzero(misfit(instance.coordinates, chosen) > slack[chosen]).tolist():
            swapped = misfit(instance.coordinates[lost[0], ::-1], slice(None)).min() <= FAR_FROM_STREET_KM
            remedy = (
                "Lat and lon are swapped: OSRM takes lon,lat."
                if swapped
                else "Ask OSRM again, for these stops."
            )
            raise InputError(
                f"{what} has {counted(count, 'location')}, but none at "
                f"{some_of([instance.ids[node] for node in lost])}. {remedy}"
            )
        if warns:
            warn(f"{what} are not the stops in their order, so they were matched by location.")
    if warns and (far := np.flatnonzero(moved[chosen] > FAR_FROM_STREET_KM).tolist()):
        warn(
            f"{what}: OSRM moved {some_of([instance.ids[node] for node in far])} up to "
            f"{np.nanmax(moved[chosen]):.3g} km to reach a street. Check the coordinates."
        )
    return chosen


def _locations(waypoints: Any, count: int, what: str) -> tuple[Floats, Floats]:
    """Latitude and longitude of each, and the kilometres that it was moved, or NaN."""
    if not isinstance(waypoints, list) or len(waypoints) != count or not count:
        raise InputError(
            f"{what} must list {counted(count, 'waypoint')}, as the matrix has. Save the response again."
        )
    places, moved = [], []
    for number, waypoint in enumerate(waypoints):
        location = waypoint.get("location") if isinstance(waypoint, dict) else None
        if not isinstance(location, list) or len(location) != 2:
            raise InputError(f'{what}[{number}] has no "location": [lon, lat]. Save the response again.')
        places.append(
            [values.number(part, f"{what}[{number}]: location", signed=True) for part in location[::-1]]
        )
        distance = waypoint.get("distance")
        moved.append(np.nan if distance is None else values.number(distance, f"{what}[{number}]: distance"))
    return np.array(places), np.array(moved) / _PER_UNIT["distances"]
