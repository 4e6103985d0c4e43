"""What the saved responses of all matrix services have in common, and how their rows find the stops."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility.travel import FAR_FROM_STREET_KM
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import KILOMETRES, converted
from vrpkit.model import values
from vrpkit.model.distance import Floats, measure
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import counted, figure, shown

SAVE_AGAIN = "Save the response again."
# A waypoint says how far it was moved to lie on a street. This allows for the rounding of the request.
_SLACK_KM = 0.05
# One that does not say so may still be its stop's at this distance, if no other is nearer.
_FURTHEST_MOVE_KM = 2.0
# Between two points on one street segment, OSRM subtracts rounded offsets, and may end a little below 0.
_LEAST_KM, _LEAST_MINUTES = -0.1, -1.0
# No road is shorter than the straight line, though moving the stops to the streets may make it seem so.
_IMPOSSIBLE_SHORTCUT = 0.1


class Waypoints(NamedTuple):
    places: Floats  # latitude and longitude; NaN where the service found no street
    moved: Floats  # the kilometres from the place that was asked for; NaN where that is not told


@dataclass(frozen=True)
class Response:
    """In the order of the request, with inf where there is no way."""

    service: str
    distances: Floats | None  # in `unit`
    seconds: Floats | None
    unit: str = "m"
    sources: Waypoints | None = None
    destinations: Waypoints | None = None


def refusal(source: str, service: str, error: Any) -> InputError:
    cause = shown(error.get("message", error) if isinstance(error, dict) else error)
    return InputError(
        f"{source} is an error from {service}: {cause}. Mend the request, and save its response."
    )


def table_of(rows: Any, what: str) -> list[list[Any]]:
    if not (
        isinstance(rows, list)
        and rows
        and all(isinstance(row, list) and row and len(row) == len(rows[0]) for row in rows)
    ):
        raise uneven(what)
    return rows


def uneven(what: str) -> InputError:
    return InputError(f"{what} must be a list of rows of one length. {SAVE_AGAIN}")


def check_row(row: Iterable[Any], what: str, number: int) -> None:
    for entry in row:
        if entry is not None and not (type(entry) in (int, float) and abs(entry) <= values.LARGEST):
            values.signed(entry, f"{what}: an entry of row {number}")


def matrix_of(rows: Any, what: str) -> Floats | None:
    """Of a list of rows, in which null is a pair without a way."""
    if rows is None or isinstance(rows, np.ndarray):
        return rows
    for number, row in enumerate(table_of(rows, what), 1):
        check_row(row, what, number)
    matrix = np.array(rows, dtype=np.float64)
    return np.where(np.isnan(matrix), np.inf, matrix)


def waypoints_in(
    listed: Any, what: str, read: Callable[[Any, str], tuple[float, float, float]]
) -> Waypoints | None:
    """`read` gives the latitude and longitude of one that is not null, and the metres that it was moved or NaN."""
    if listed is None:
        return None
    if not isinstance(listed, list):
        raise InputError(f"{what} must be a list of waypoints. {SAVE_AGAIN}")
    table = np.full((len(listed), 3), np.nan)
    for number, waypoint in enumerate(listed):
        if waypoint is not None:
            table[number] = read(waypoint, f"{what}[{number}]")
    return Waypoints(table[:, :2], table[:, 2] / 1000)


def unit_of(stated: Any, source: str) -> str:
    if not isinstance(stated, str) or stated.lower() not in KILOMETRES:
        raise InputError(f"{source} has the unknown units {shown(stated)}. Ask for m, km or mi.")
    return stated.lower()


def for_stops(response: Response, source: str, stops: Stops) -> tuple[Floats | None, Floats | None]:
    """The kilometres and the minutes, as far as it has them, in the order of the instance. It uses up the response."""
    shapes = {matrix.shape for matrix in (response.distances, response.seconds) if matrix is not None}
    if not shapes:
        raise InputError(f"{source} has neither distances nor durations. Ask {response.service} for them.")
    if len(shapes) > 1:
        raise InputError(f"{source}: distances and durations differ in size. {SAVE_AGAIN}")
    ((height, width),) = shapes
    service = response.service
    rows = _waypoints_of(stops, response.sources, height, f"{source}: sources", service, warns=True)
    columns = _waypoints_of(
        stops, response.destinations, width, f"{source}: destinations", service, warns=False
    )
    places = _degrees(stops) if response.sources is None else response.sources.places[rows]

    def ordered(matrix: Floats | None, factor: float, least: float, noun: str) -> Floats | None:
        if matrix is None:
            return None
        # In place where that can be, since the response's two matrices are all the memory that is needed.
        if matrix.shape != (len(rows), len(columns)):
            matrix = matrix[np.ix_(rows, columns)]
        elif not rows == columns == list(range(len(rows))):
            for index, row in enumerate(matrix):
                matrix[index] = row[columns]
            for column in matrix.T:
                column[:] = column[rows]
        np.fill_diagonal(matrix, 0)
        for start, end in np.argwhere(matrix < 0).tolist():
            apart = 0 if places is None else measure("great-circle", places[start], places[end])
            if matrix[start, end] * factor < least or apart > FAR_FROM_STREET_KM:
                terms = terms_of(stops.instance)
                raise InputError(
                    f"{source}: the {noun} from {terms.stop(start)} to {terms.stop(end)} is "
                    f"{figure(matrix[start, end])}, but cannot be negative. Correct it, with null for no way."
                )
        for row in matrix:
            row[:] = converted(row.clip(min=0), factor)
        matrix.flags.writeable = False
        return matrix

    distances = ordered(response.distances, KILOMETRES[response.unit], _LEAST_KM, "distance")
    if distances is not None and (points := _degrees(stops)) is not None:
        straight = measure("great-circle", points[0], points)
        far = (straight > FAR_FROM_STREET_KM) & np.isfinite(distances[0]) & (distances[0] > 0)
        if far.any() and np.median(distances[0, far] / straight[far]) < _IMPOSSIBLE_SHORTCUT:
            warn(
                f"{source}: read in {response.unit}, the distances are far shorter than the straight lines. "
                'If they are in another unit, add it at the top of the file, as in "units": "km".'
            )
    return distances, ordered(response.seconds, 1 / 60, _LEAST_MINUTES, "duration")


def _degrees(stops: Stops) -> Floats | None:
    return stops.instance.coordinates if stops.instance.metric == "great-circle" else None


def _waypoints_of(
    stops: Stops, waypoints: Waypoints | None, count: int, what: str, service: str, *, warns: bool
) -> list[int]:
    """The waypoint of each node: the one in its place in the file if all those fit, or else the one that does."""
    instance, in_order, points = stops.instance, list(stops.positions), _degrees(stops)
    if waypoints is not None and len(waypoints.places) != count:
        raise InputError(f"{what} must list {counted(count, 'waypoint')}, as the matrix has. {SAVE_AGAIN}")
    if waypoints is None or points is None:
        if count != instance.size:
            raise InputError(
                f"{what} are {count}, but there are {instance.size} stops with the depot. Ask for all, in their order."
            )
        if warns:
            warn(
                f"{what} are taken in the order of the stops. Without locations on both sides, nothing confirms it."
            )
        return in_order
    places, moved = waypoints

    def misfit(points: Floats, chosen: Any) -> Floats:
        """By how much the waypoints are further from the points than they say. NaN for those without a place."""
        return measure("great-circle", points, places[chosen]) - np.nan_to_num(moved[chosen])

    def nearest() -> list[int]:
        return [
            int(np.nan_to_num(np.abs(misfit(point, slice(None))), nan=np.inf).argmin()) for point in points
        ]

    untold = np.isnan(moved)
    slack, chosen = np.where(untold, FAR_FROM_STREET_KM, _SLACK_KM), in_order
    if count != instance.size or (misfit(points, in_order) > slack[in_order]).any():
        chosen = nearest()
        if chosen == in_order:
            slack[untold] = _FURTHEST_MOVE_KM
    elif untold.any() and len(set(closest := nearest())) == count:
        # In a town, every waypoint may lie within the slack of every stop.
        chosen = closest if 2 * misfit(points, closest).sum() < misfit(points, in_order).sum() else in_order
    if lost := np.flatnonzero(misfit(points, chosen) > slack[chosen]).tolist():
        swapped = (misfit(points[lost[0], ::-1], slice(None)) <= FAR_FROM_STREET_KM).any()
        remedy = (
            "Lat and lon are swapped in the request." if swapped else f"Ask {service} again, for these stops."
        )
        raise InputError(
            f"{what} has {counted(count, 'location')}, but none at {terms_of(instance).stops(lost)}. {remedy}"
        )
    if warns and chosen != in_order:
        warn(f"{what} are not the stops in their order, so they were matched by location.")
    gaps = np.where(untold[chosen], misfit(points, chosen), moved[chosen])
    if warns and (far := np.flatnonzero(gaps > FAR_FROM_STREET_KM).tolist()):
        warn(
            f"{what}: {service} moved {terms_of(instance).stops(far)} up to "
            f"{np.nanmax(gaps):.3g} km to reach a street. Check the coordinates."
        )
    if warns and (off := np.flatnonzero(np.isnan(gaps)).tolist()):
        names = terms_of(instance).stops(off)
        warn(f"{what}: {service} found no street near {names}. Check the coordinates.")
    return chosen
