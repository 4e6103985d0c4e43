"""The options that say how far and how long it is between stops: --matrix, --durations, --roads and --speed."""

import re
from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.decoding import decode
from vrpkit.formats.files import FilePath, read_bytes
from vrpkit.formats.json_text import parse_json
from vrpkit.formats.notes import warn
from vrpkit.formats.tables import matrix as matrices
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.osrm import parse_osrm
from vrpkit.formats.tables.roads import SEGMENTS_TABLE, parse_roads
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import grid_in_text, grid_in_workbook, no_header
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.model import values
from vrpkit.model.distance import Floats
from vrpkit.model.doubts import sample_distances
from vrpkit.model.instance import Instance

# Up to this many nodes a speed becomes a matrix of durations, which every method takes. Beyond, the matrix
# would take long to fill, and the vehicles get the speed.
_MOST_FOR_A_MATRIX = 1001
# Roads are not this many times longer than the straight line, so such lengths are metres.
_IMPOSSIBLE_DETOUR = 100
# Road distances follow straight lines with a correlation of 0.9 or more, and shuffled ones with about 0.
_LEAST_CORRELATION = 0.4
_LEAST_TO_CORRELATE = 8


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
    if roads is not None:
        instance = _with_roads(stops, roads, decimal)
    if matrix is not None:
        lengths, times = _matrices(matrix, stops, decimal, times=False)
        if lengths is None:
            warn(
                f"{matrix} has no distances, so the cost is minutes of driving. "
                "OSRM gives both with annotations=distance,duration."
            )
        instance = replace(
            instance,
            distances=times if lengths is None else lengths,
            durations=instance.durations if times is None else times,
            streets=None,
        )
        _check_order(instance, matrix)
    if durations is not None:
        if (times := _matrices(durations, stops, decimal, times=True)[1]) is None:
            raise InputError(f"{durations} has no travel times. Give it as --matrix, or add them.")
        streets = instance.streets and replace(instance.streets, times=None)
        instance = replace(instance, durations=times, streets=streets)
    return instance if speed is None else _with_speed(instance, values.positive(speed, "--speed"))


def check_distance_source(matrix: FilePath | None, roads: FilePath | None) -> None:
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
    remedy = "Give --speed in km/h, or travel times with --durations, an OSRM --matrix or --roads."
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


def _matrices(
    path: FilePath, stops: Stops, decimal: Mark | None, *, times: bool
) -> tuple[Floats | None, Floats | None]:
    """The file's distances and durations. A square table does not say which it has, so `times` does."""
    data, source = read_bytes(path), str(path)
    if is_workbook(data):
        grid = matrices.square_in_workbook(Workbook(data, source), source, times=times)
    elif re.match(r"\s*[{\[]", text := decode(data, source)):
        return parse_osrm(parse_json(text, source), source, stops)
    else:
        grid = grid_in_text(text, source, SEGMENTS_TABLE) or matrices.square_in_text(text, source)
    if matrices.lists_pairs(grid):
        return matrices.parse_pairs(grid, stops, decimal)
    square = matrices.parse_square(grid, stops, decimal, times=times)
    return (None, square) if times else (square, None)


def _check_order(instance: Instance, path: FilePath) -> None:
    if instance.coordinates is None or instance.size < _LEAST_TO_CORRELATE:
        return
    given, straight = _beside_straight_lines(instance)
    if (
        given.size
        and np.ptp(given)
        and np.ptp(straight)
        and np.corrcoef(given, straight)[0, 1] < _LEAST_CORRELATION
    ):
        warn(
            f"{path} has little to do with the stops' coordinates. Are its rows in the order of the stops? "
            "Label them with the ids to be sure."
        )


def _beside_straight_lines(instance: Instance) -> tuple[Floats, Floats]:
    given, straight = sample_distances(instance), sample_distances(replace(instance, distances=None))
    both = np.isfinite(given) & (straight > 0)
    return given[both], straight[both]


def _with_speed(instance: Instance, speed: float) -> Instance:
    if instance.durations is not None or any(vehicle.speed != 1 for vehicle in instance.vehicles):
        raise InputError("--speed has no use where travel times or speeds are given. Leave it out.")
    if instance.distances is not None and instance.metric == "great-circle":
        given, straight = _beside_straight_lines(instance)
        if given.size and np.median(given / straight) > _IMPOSSIBLE_DETOUR:
            raise InputError(
                "--speed is in km/h, but the distances seem to be metres. "
                "Say so with (m) in the header of the lengths, or in the corner of the matrix."
            )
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
