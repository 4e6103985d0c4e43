"""The options that say how far and how long it is between stops: --matrix, --durations, --roads and --speed."""

from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.osm.extract import SMALLER, is_extract
from vrpkit.formats.plausibility.travel import (
    require_kilometres,
    warn_of_other_order,
    warn_of_windows_in_seconds,
    with_likely_unit,
)
from vrpkit.formats.roads.files import read_matrices
from vrpkit.formats.roads.in_memory import file_or_memory
from vrpkit.formats.roads.streets import SEGMENTS_TABLE, parse_roads
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import grid_in_text, grid_in_workbook, no_header
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.files import FilePath, read_bytes
from vrpkit.formats.text.notes import warn
from vrpkit.model import values
from vrpkit.model.instance import Instance

# Up to this many nodes a speed becomes a matrix of durations, which every method takes. Beyond, the matrix
# would take long to fill, and the vehicles get the speed.
_MOST_FOR_A_MATRIX = 1001


def with_travel(
    stops: Stops,
    *,
    matrix: FilePath | None,
    durations: FilePath | None,
    roads: FilePath | None,
    profile: str | None,
    speed: float | None,
    decimal: Mark | None,
) -> Instance:
    instance = stops.instance
    check_distance_source(matrix, roads)
    matrix, durations = file_or_memory(matrix, "matrix"), file_or_memory(durations, "durations")
    in_minutes, unitless = speed is not None, None
    if roads is not None:
        instance = _with_roads(stops, roads, profile, decimal)
    elif profile is not None:
        raise InputError("--profile says who drives on a map. Add --roads FILE.osm.pbf, or leave it out.")
    if matrix is not None:
        lengths, times, stated = read_matrices(matrix, stops, decimal, times=False)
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
            street_map=None,
        )
        warn_of_other_order(instance, matrix)
    if durations is not None:
        _, times, in_minutes = read_matrices(durations, stops, decimal, times=True)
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


def _with_roads(stops: Stops, path: FilePath, profile: str | None, decimal: Mark | None) -> Instance:
    data, source = read_bytes(path, if_too_large=SMALLER), str(path)
    if is_extract(data, source):
        from vrpkit.formats.osm.travel import with_map  # which loads Numba

        return with_map(stops.instance, data, source, profile or "car")
    if profile is not None:
        raise InputError(f"--profile is for a map of OpenStreetMap, and {source} is none. Leave it out.")
    if is_workbook(data):
        grid = grid_in_workbook(Workbook(data, source), source, SEGMENTS_TABLE)
    else:
        grid = grid_in_text(decode(data, source), source, SEGMENTS_TABLE)
    if grid is None:
        raise no_header(source, SEGMENTS_TABLE)
    return replace(parse_roads(grid, stops, decimal), street_map=None)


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
