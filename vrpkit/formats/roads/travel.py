"""The options that say how far and how long it is between stops: --matrix, --durations, --roads and --speed."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility.travel import (
    require_kilometres,
    warn_of_other_order,
    warn_of_windows_in_seconds,
    with_likely_unit,
)
from vrpkit.formats.roads import google, osrm, valhalla
from vrpkit.formats.roads import matrix as matrices
from vrpkit.formats.roads.in_memory import InMemory, file_or_memory
from vrpkit.formats.roads.matrix import Matrices
from vrpkit.formats.roads.response import Response, for_stops, refusal
from vrpkit.formats.roads.streets import SEGMENTS_TABLE, parse_roads
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import grid_in_text, grid_in_workbook, no_header
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.files import FilePath, read_bytes
from vrpkit.formats.text.json_syntax import is_json, parse_json
from vrpkit.formats.text.notes import warn
from vrpkit.model import values
from vrpkit.model.instance import Instance

# Up to this many nodes a speed becomes a matrix of durations, which every method takes. Beyond, the matrix
# would take long to fill, and the vehicles get the speed.
_MOST_FOR_A_MATRIX = 1001
_SERVICES = (
    (valhalla.is_valhalla, valhalla.parse_valhalla),
    (google.is_distance_matrix, google.parse_distance_matrix),
    (google.is_route_matrix, google.parse_route_matrix),
    (osrm.is_osrm, osrm.parse_osrm),
)


def with_travel(
    stops: Stops,
    *,
    matrix: FilePath | None,
    durations: FilePath | None,
    roads: FilePath | None,
    speed: float | None,
    decimal: Mark | None,
) -> Instance:
    instance = stops.instance
    check_distance_source(matrix, roads)
    matrix, durations = file_or_memory(matrix, "matrix"), file_or_memory(durations, "durations")
    in_minutes, unitless = speed is not None, None
    if roads is not None:
        instance = _with_roads(stops, roads, decimal)
    if matrix is not None:
        lengths, times, stated = _matrices(matrix, stops, decimal, times=False)
        if times is not None:
            in_minutes, unitless = stated, None if stated else matrix
        if lengths is None:
            warn(
                f"{matrix} has no distances, so the cost is minutes of driving. "
                "Ask for both, which for OSRM is annotations=distance,duration."
            )
        instance = replace(
            instance,
            distances=times if lengths is None else lengths,
            durations=instance.durations if times is None else times,
            streets=None,
        )
        warn_of_other_order(instance, matrix)
    if durations is not None:
        _, times, in_minutes = _matrices(durations, stops, decimal, times=True)
        unitless = None if in_minutes else durations
        if times is None:
            raise InputError(f"{durations} has no travel times. Give it as --matrix, or add them.")
        streets = instance.streets and replace(instance.streets, times=None)
        instance = replace(instance, durations=times, streets=streets)
    # The windows of a table with degrees have had their unit settled.
    settled = instance.clock or (bool(stops.names) and stops.instance.metric == "great-circle")
    if unitless is not None:
        instance = with_likely_unit(instance, unitless, settled=settled)
    elif in_minutes and not settled:
        warn_of_windows_in_seconds(instance)
    return instance if speed is None else with_speed(instance, speed)


def check_distance_source(matrix: object, roads: FilePath | None) -> None:
    if matrix is not None and roads is not None:
        raise InputError("Give --matrix or --roads, not both.")


def require_travel(instance: Instance, source: str, *, has_speed: bool) -> None:
    """A table must come with distances. Where times count, it should say how kilometres become minutes."""
    if instance.coordinates is None and instance.distances is None:
        raise InputError(
            f"{source} does not say where the stops are, and vrpkit does not look up addresses. "
            "Add the columns lat and lon, or x and y, or give --matrix or --roads."
        )
    if (
        has_speed
        or instance.durations is not None
        or not (instance.clock or instance.metric == "great-circle")
    ):
        return
    remedy = "Give --speed in km/h, or travel times with --durations, a service's --matrix or --roads."
    if instance.has_windows or instance.service.any():
        times = "time windows" if instance.has_windows else "service times"
        warn(
            f"{source} has {times}, but nothing says how long the driving takes, so the schedule counts "
            f"a minute for each km: 60 km/h. {remedy}"
        )


def _with_roads(stops: Stops, path: FilePath, decimal: Mark | None) -> Instance:
    data, source = read_bytes(path), str(path)
    if is_workbook(data):
        grid = grid_in_workbook(Workbook(data, source), source, SEGMENTS_TABLE)
    else:
        grid = grid_in_text(decode(data, source), source, SEGMENTS_TABLE)
    if grid is None:
        raise no_header(source, SEGMENTS_TABLE)
    return parse_roads(grid, stops, decimal)


def _matrices(path: FilePath, stops: Stops, decimal: Mark | None, *, times: bool) -> Matrices:
    """The file's distances and durations. A square table does not say which it has, so `times` does."""
    if isinstance(path, InMemory):
        return path.matrices(stops, decimal, times=times)
    data, source = read_bytes(path), str(path)
    if is_workbook(data):
        grid = matrices.square_in_workbook(Workbook(data, source), source, times=times)
    elif is_json(text := decode(data, source)) or _is_prefaced_json(text):
        return Matrices(*for_stops(_response(parse_json(text, source), source), source, stops))
    else:
        grid = grid_in_text(text, source, SEGMENTS_TABLE) or matrices.square_in_text(text, source)
    if matrices.lists_pairs(grid):
        return matrices.parse_pairs(grid, stops, decimal)
    return matrices.parse_square(grid, stops, decimal, times=times)


def _is_prefaced_json(text: str) -> bool:
    """Below a comment or a fence of Markdown, which the parser will name."""
    return re.match(r"\s*(?://|/\*|#|```).*\n\s*[{\[]\s*[{\"]", text) is not None


def _response(content: Any, source: str) -> Response:
    for recognises, parse in _SERVICES:
        if recognises(content):
            return parse(content, source)
    first = content[0] if isinstance(content, list) and content else content
    if isinstance(first, dict) and "error" in first:
        raise refusal(source, "the service", first["error"])
    raise InputError(
        f'{source} has neither "distances" nor "durations". Save the response of the matrix service of OSRM, '
        "openrouteservice, Valhalla or Google, or give a CSV table."
    )


def with_speed(instance: Instance, speed: float) -> Instance:
    if instance.durations is not None or any(vehicle.speed != 1 for vehicle in instance.vehicles):
        raise InputError("--speed has no use where travel times or speeds are given. Leave it out.")
    require_kilometres(instance)
    if instance.coordinates is None and instance.distances is None:
        return instance  # for `require_travel` to refuse
    if instance.size > _MOST_FOR_A_MATRIX and instance.distances is None:
        return replace(
            instance, vehicles=tuple(replace(vehicle, speed=speed / 60) for vehicle in instance.vehicles)
        )
    nodes = np.arange(instance.size)
    minutes = replace(instance, rounding="none").distance(nodes[:, None], nodes) * 60 / speed
    if minutes[np.isfinite(minutes)].max() > values.LARGEST:
        raise InputError(f"--speed {speed:g} is too slow for these distances. Give km/h.")
    return replace(instance, durations=minutes)
