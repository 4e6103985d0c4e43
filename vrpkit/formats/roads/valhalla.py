"""A saved response of Valhalla's sources_to_targets, verbose or concise."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.roads.response import (
    SAVE_AGAIN,
    Response,
    Waypoints,
    matrix_of,
    table_of,
    unit_of,
    waypoints_in,
)
from vrpkit.formats.text.json_stream import Irregular, Rows
from vrpkit.model import values
from vrpkit.model.distance import Floats


def is_valhalla(content: Any) -> bool:
    return isinstance(content, dict) and "sources_to_targets" in content


def parse_valhalla(content: dict[str, Any], source: str) -> Response:
    pairs, what = content["sources_to_targets"], f"{source}: sources_to_targets"
    concise = pairs if isinstance(pairs, dict) else _concise(pairs, what)
    return Response(
        "Valhalla",
        matrix_of(concise.get("distances"), f"{source}: distances"),
        matrix_of(concise.get("durations"), f"{source}: durations"),
        unit_of(content.get("units") or "km", source),
        _waypoints(content.get("sources"), f"{source}: sources"),
        _waypoints(content.get("targets"), f"{source}: targets"),
    )


def gather_pairs(rows: Iterator[Any]) -> dict[str, Floats]:
    """The concise form of verbose rows that are in order."""
    distances, durations = Rows(), Rows()
    for start, row in enumerate(rows):
        try:
            for end, pair in enumerate(row):
                indices = pair.get("from_index", start), pair.get("to_index", end)
                if indices != (start, end) or {*map(type, indices)} != {int}:
                    raise Irregular
            distances.append([pair["distance"] for pair in row])
            durations.append([pair["time"] for pair in row])
        except (AttributeError, KeyError, TypeError):
            raise Irregular from None
    return {"distances": distances.finished(), "durations": durations.finished()}


def _concise(pairs: Any, what: str) -> dict[str, list[list[Any]]]:
    rows = table_of(pairs, what)
    height, width = len(rows), len(rows[0])
    placed = {}
    for start, row in enumerate(rows):
        for end, pair in enumerate(row):
            if not isinstance(pair, dict) or not {"distance", "time"} <= pair.keys():
                raise InputError(f'{what}[{start}][{end}] lacks "distance" or "time". {SAVE_AGAIN}')
            indices = (pair.get("from_index", start), pair.get("to_index", end))
            placed[indices if all(type(index) is int for index in indices) else None] = pair
    if placed.keys() != set(np.ndindex(height, width)):
        raise InputError(f"{what} does not have each from_index with each to_index once. {SAVE_AGAIN}")
    return {
        name: [[placed[start, end][key] for end in range(width)] for start in range(height)]
        for name, key in (("distances", "distance"), ("durations", "time"))
    }


def _waypoints(locations: Any, what: str) -> Waypoints | None:
    if isinstance(locations, list) and len(locations) == 1 and isinstance(locations[0], list):
        locations = locations[0]  # Some versions put the list inside another.
    return waypoints_in(locations, what, _waypoint)


def _waypoint(location: Any, what: str) -> tuple[float, float, float]:
    if not isinstance(location, dict):
        raise InputError(f'{what} has no "lat" and "lon". {SAVE_AGAIN}')
    north, east = (values.signed(location.get(key), f"{what}: {key}") for key in ("lat", "lon"))
    return north, east, math.nan
