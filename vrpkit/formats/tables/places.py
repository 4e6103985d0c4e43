"""Coordinates from the columns of a table."""

from dataclasses import replace

import numpy as np

from vrpkit.formats.tables import notation
from vrpkit.formats.tables.column import Column, is_blank
from vrpkit.formats.tables.grid import text_of
from vrpkit.formats.tables.table import Table
from vrpkit.formats.text.notes import warn
from vrpkit.model.distance import Floats, Metric

# Places this close together, and further than this from both axes, are hardly on a plane of their own.
_CITY_DEGREES = 1
# Hardly anyone delivers beyond this latitude.
_POLAR_CIRCLE = 66.5
_NEEDED = "leaves the place unknown. Fill it in, or remove the row."


def coordinates(table: Table, prefix: str = "", *, optional: bool = False) -> tuple[Floats | None, Metric]:
    """From the roles lat and lon, or one that holds both, or x and y, each with the prefix before its name.

    With `optional`, a row may have neither latitude nor longitude, and gets NaN.
    """
    on_globe = _both(table, prefix + "lat", prefix + "lon") or _in_one_column(table)
    on_plane = _both(table, prefix + "x", prefix + "y")
    if on_globe and on_plane:
        warn(f"{table.source} has latitudes and longitudes, so x and y are not read.")
    if on_globe:
        north, east = on_globe
        points = np.column_stack([north.degrees("latitude"), east.degrees("longitude")])
        if optional:
            _require_filled(on_globe, np.where(np.isnan(points).all(axis=1, keepdims=True), 0, points))
            return points, "great-circle"
        _require_filled(on_globe, points)
        swapped = (np.abs(points) <= (180, 90)).all()
        # One latitude beyond 90 among ordinary ones is a slip in that row, not in the header.
        if swapped and np.abs(points[:, 0]).max() > 90 and np.abs(points[:, 0]).min() > _POLAR_CIRCLE:
            warn(
                f"{table.source}: {north.header} has latitudes beyond 90, so latitude and longitude are taken "
                "to be swapped, and are read the other way round."
            )
            return points[:, ::-1], "great-circle"
        remedy = "Are latitude and longitude swapped?" if swapped else "Is its decimal mark missing?"
        north.require(np.abs(points[:, 0]) <= 90, f"is no latitude, as those end at 90. {remedy}")
        east.require(np.abs(points[:, 1]) <= 180, f"is no longitude, as those end at 180. {remedy}")
        return points, "great-circle"
    if on_plane:
        points = np.column_stack([column.numbers(signed=True) for column in on_plane])
        _require_filled(on_plane, points)
        if (
            0 < np.ptp(points, axis=0).max() < _CITY_DEGREES < np.abs(points).min()
            and np.abs(points).max() <= 180
        ):
            warn(f"{table.source}: x and y look like degrees. If they are, call them lon and lat to get km.")
        return points, "euclidean"
    return None, "euclidean"


def _both(table: Table, first: str, second: str) -> tuple[Column, Column] | None:
    for given, missing in ((first, second), (second, first)):
        if given in table and missing not in table:
            raise table.error(
                f'{table[given].header} needs a column "{missing}" with values beside it. Add or rename one.'
            )
    return (table[first], table[second]) if first in table else None


def _in_one_column(table: Table) -> tuple[Column, Column] | None:
    for role, latitude in (("lat_lon", 0), ("lon_lat", 1)):
        if role in table:
            column = table[role]
            pairs = column.each(lambda cell: ("", "") if is_blank(cell) else notation.pair(text_of(cell)))
            north, east = ([pair[half] for pair in pairs] for half in (latitude, 1 - latitude))
            return replace(column, cells=[*north]), replace(column, cells=[*east])
    return None


def _require_filled(columns: tuple[Column, Column], points: Floats) -> None:
    for column, values in zip(columns, points.T, strict=True):
        column.require(~np.isnan(values), _NEEDED)
