"""Coordinates, matrices and profiles in the JSON form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.arrays.instance import checked_matrix
from vrpkit.formats.json.entry import Entry, as_list
from vrpkit.model import day_limits, limits, values
from vrpkit.model.day import Profile
from vrpkit.model.distance import Floats, Metric
from vrpkit.model.instance import Id
from vrpkit.model.wording import counted, figure, shown

MATRIX_KEYS = ("distances", "durations")


def read_coordinates(top: Entry, nodes: list[Entry], has_matrix: bool) -> tuple[Floats | None, Metric]:
    on_plane = next((node for node in nodes if "x" in node or "y" in node), None)
    on_globe = next((node for node in nodes if "lat" in node or "lon" in node), None)
    if on_plane and on_globe:
        raise on_globe.error("lat and lon cannot be mixed with x and y. Use one pair for all nodes.")
    metric: Metric = top.choice("metric", values.METRICS, "great-circle" if on_globe else "euclidean")
    if not on_plane and not on_globe:
        if not has_matrix and "roads" not in top:
            raise InputError('There are no distances. Give x and y, lat and lon, or a matrix "distances".')
        return None, metric
    if bool(on_globe) != (metric == "great-circle"):
        raise InputError(f'metric "{metric}" needs {"x and y" if on_globe else "lat and lon"} on every node.')
    if on_plane:
        return np.array(
            [(node.need("x", values.signed), node.need("y", values.signed)) for node in nodes]
        ), metric
    points = [(node.need("lat", values.signed), node.need("lon", values.signed)) for node in nodes]
    for node, (latitude, longitude) in zip(nodes, points, strict=True):
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise node.error(
                f"lat {figure(latitude)}, lon {figure(longitude)} lies off the globe. "
                "Give degrees: lat from -90 to 90, lon from -180 to 180."
            )
    return np.array(points), metric


def read_matrix(entry: Entry, key: str, ids: Sequence[Id]) -> Floats | None:
    if key not in entry:
        return None
    place = entry.prefix + key
    if isinstance(entry.data[key], np.ndarray):
        return checked_matrix(entry.data[key], place, ids)
    limits.MATRIX_ROWS.require(len(ids), place)
    rule = f"but there are {len(ids)} nodes. Give one for each, depots first."
    given = entry.need(key, as_list)
    if len(given) != len(ids):
        raise InputError(f"{place} has {counted(len(given), 'row')}, {rule}")
    rows = []
    for origin, row in zip(ids, given, strict=True):
        what = f"{place}: the row of {shown(origin)}"
        if len(as_list(row, what)) != len(ids):
            raise InputError(f"{what} has {counted(len(row), 'value')}, {rule}")
        rows.append(_matrix_row(row, f"{place}: the entry from {shown(origin)}", ids))
    return checked_matrix(rows, place, ids)


def _matrix_row(row: Sequence[Any], what: str, ids: Sequence[Id]) -> Floats:
    if set(map(type, row)) <= {int, float, type(None)}:
        try:
            return np.array([math.inf if cell is None else cell for cell in row], dtype=np.float64)
        except OverflowError:
            pass  # The slow way names the entry.
    return np.array(
        [
            math.inf
            if values.is_unlimited(cell)
            else values.number(cell, f"{what} to {shown(target)}", endless=values.NO_ARC)
            for target, cell in zip(ids, row, strict=True)
        ]
    )


def read_profiles(top: Entry, ids: Sequence[Id]) -> tuple[Profile, ...]:
    if "profiles" not in top:
        return ()
    if not isinstance(stated := top.data["profiles"], Mapping):
        raise InputError(
            f'profiles is {shown(stated)}, but must be an object: {{"bike": {{"distances": ...}}}}.'
        )
    day_limits.PROFILES.require(len(stated))
    profiles = []
    for name, data in stated.items():
        entry = Entry(data, f"profile {shown(name)}", MATRIX_KEYS)
        distances, durations = (read_matrix(entry, key, ids) for key in MATRIX_KEYS)
        if distances is None and durations is None:
            raise entry.error('it has no matrix. Give "distances", "durations" or both.')
        for matrix in (distances, durations):
            if matrix is not None:
                matrix.flags.writeable = False
        profiles.append(Profile(values.text(name, "profiles: a name"), distances, durations))
    return tuple(profiles)
