"""A table of street segments, and the street node of each stop."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility import magnitudes
from vrpkit.formats.plausibility.travel import FAR_FROM_STREET_KM
from vrpkit.formats.tables.column import flag, is_blank
from vrpkit.formats.tables.grid import Grid, folded, text_of
from vrpkit.formats.tables.notation import CellError, Mark
from vrpkit.formats.tables.places import coordinates
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import Kind, Table
from vrpkit.formats.tables.vocabulary import ONE_WAY, REVERSED, SEGMENTS, TWO_WAY
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import KILOMETRES
from vrpkit.model.distance import Floats, Metric, measure
from vrpkit.model.instance import Id, Instance
from vrpkit.model.streets import Numbers, Streets, numbered
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import some_of

SEGMENTS_TABLE = Kind(
    noun="street segments",
    vocabulary=SEGMENTS,
    essential=("from",),
    example="from, to, length, oneway",
    numeric=("length", "time", "speed", "from_x", "from_y", "to_x", "to_y"),
)
# Two mentions of a node may differ by this share of the map's extent, for rounding.
_SAME_PLACE = 1e-3
_KILOMETRES_PER_HOUR = {"kmh": 1.0, "kph": 1.0, "mph": KILOMETRES["mi"]}
_FORWARD, _BOTH, _BACKWARD = 1, 0, -1


def segment_ends(table: Table) -> tuple[list[Id], list[Id]]:
    table.check_shape()
    for role in ("from", "to"):
        if role not in table:
            raise table.error(f'there is no column "{role}" with values. Add or rename one.')
        table[role].require((cell != "" for cell in table[role].cells), "leaves an end unknown. Fill it in.")
    return table["from"].ids(), table["to"].ids()


def parse_roads(grid: Grid, stops: Stops, decimal: Mark | None) -> Instance:
    """The instance with its streets, and the shortest paths through them as its distances."""
    table = Table(grid, SEGMENTS_TABLE, decimal)
    ids, segments = numbered(zip(*segment_ends(table), strict=True))
    points, metric = _node_coordinates(table, segments)
    if "length" in table:
        lengths = table["length"].numbers(units=KILOMETRES)
        table["length"].require(~np.isnan(lengths), "leaves the length unknown. Fill it in.")
    elif points is not None:
        lengths = measure(metric, points[segments[:, 0]], points[segments[:, 1]])
    else:
        raise table.error(
            'there is no column "length", and no coordinates to measure by. Add one or the other.'
        )
    directions = _directions(table, segments, lengths)
    instance = stops.instance
    if (
        points is not None
        and instance.coordinates is not None
        and (metric == "great-circle") != (instance.metric == "great-circle")
    ):
        raise table.error(
            "one of the stops and the streets has lat and lon, the other x and y. Use one kind."
        )
    streets = Streets(
        ids=ids,
        segments=np.where((directions == _BACKWARD)[:, None], segments[:, ::-1], segments),
        lengths=lengths,
        one_way=directions != _BOTH,
        stops=_street_nodes(stops, ids, points, grid.source),
        times=_times(table, lengths),
        coordinates=points,
    )
    if points is not None and instance.coordinates is None:
        instance = replace(instance, coordinates=points[streets.stops], metric=metric)
    distances, durations = streets.matrices()
    if durations is not None and "time" in table and not table["time"].states_unit():
        _warn_of_seconds(instance, distances[0], durations[0], table)
    _warn_of_cut_off(instance, distances, grid.source)
    durations = instance.durations if durations is None else durations
    return replace(instance, streets=streets, distances=distances, durations=durations)


def _directions(table: Table, segments: Numbers, lengths: Floats) -> Numbers:
    roles = [role for role in ("one_way", "two_way", "direction") if role in table]
    if not roles:
        return np.full(len(table.rows), _unstated_direction(segments, lengths, table.source))
    if len(roles) > 1:
        raise table.error(
            f"both {table[roles[0]].header} and {table[roles[1]].header} give directions. Remove one."
        )
    (role,) = roles

    def direction(cell: str | float) -> int:
        word = folded(cell)
        if role == "two_way":
            return _BOTH if flag(cell) else _FORWARD
        if word in REVERSED or text_of(cell) == "-1":  # as in OpenStreetMap
            return _BACKWARD
        if word in ONE_WAY or word in TWO_WAY or is_blank(cell):
            return _FORWARD if word in ONE_WAY else _BOTH
        if role == "direction":
            raise CellError("is no direction. Write one-way, two-way or reverse.")
        return _FORWARD if flag(cell) else _BOTH

    return np.array(table[role].each(direction))


def _unstated_direction(segments: Numbers, lengths: Floats, source: str) -> int:
    """Two-way, unless most streets have a row for each direction, as in a list of arcs."""
    shortest: dict[tuple[int, int], float] = {}
    for (start, end), length in zip(segments.tolist(), lengths.tolist(), strict=True):
        if start != end:
            shortest[start, end] = min(length, shortest.get((start, end), length))
    twice = [arc for arc in shortest if arc[::-1] in shortest]
    uneven, single = any(shortest[arc] != shortest[arc[::-1]] for arc in twice), len(shortest) - len(twice)
    remedy = 'Say which are one-way in a column "oneway".'
    if len(twice) / 2 > single:
        if uneven or single:
            warn(f"{source} lists most streets in both directions, so each row is taken as one-way. {remedy}")
        return _FORWARD
    if uneven:
        warn(f"{source} has streets with another length each way, and the shorter counts for both. {remedy}")
    return _BOTH


def _times(table: Table, lengths: Floats) -> Floats | None:
    if "time" in table:
        times = table["time"].durations()
        table["time"].require(~np.isnan(times), "leaves the time unknown. Fill it in, or remove the column.")
        return times
    if "speed" in table:
        speeds = table["speed"].numbers(units=_KILOMETRES_PER_HOUR)
        table["speed"].require(speeds >= 1, "is no speed to drive at. Give km/h, or remove the column.")
        return 60 * lengths / speeds
    return None


def _node_coordinates(table: Table, segments: Numbers) -> tuple[Floats | None, Metric]:
    (starts, metric), (ends, other_metric) = coordinates(table, "from_"), coordinates(table, "to_")
    if starts is None and ends is None:
        return None, metric
    if starts is None or ends is None or metric != other_metric:
        raise table.error(
            "only one end of the segments has such coordinates. Give them for both, or for none."
        )
    mentions = np.stack([starts, ends], axis=1).reshape(-1, 2)
    points = mentions[np.unique(segments.ravel(), return_index=True)[1]]
    agrees = (
        np.abs(points[segments.ravel()] - mentions) <= _SAME_PLACE * np.ptp(mentions, axis=0).max()
    ).all(axis=1)
    for side, role in enumerate(("from", "to")):
        table[role].require(agrees[side::2], "has other coordinates in an earlier row. Make them the same.")
    return points, metric


def _street_nodes(stops: Stops, ids: Sequence[Id], points: Floats | None, source: str) -> Numbers:
    """The node that a stop names; else the nearest one; else, without coordinates, the one with its id."""
    instance, numbers = stops.instance, {str(node): number for number, node in enumerate(ids)}
    stated = stops.street_nodes or [""] * instance.size
    wanted = [node or str(stop) for node, stop in zip(stated, instance.ids, strict=True)]
    nodes = np.array([numbers.get(node, -1) for node in wanted])
    if points is not None and instance.coordinates is not None:
        free = np.flatnonzero([not node for node in stated])
        nodes[free] = _nearest(instance, free, nodes[free], points, source)
    if missing := np.flatnonzero(nodes < 0).tolist():
        raise InputError(
            f"{source} has no street node {some_of([wanted[node] for node in missing])}. Name each stop's in a "
            'column "node" of the stops, or give both the stops and the segments coordinates.'
        )
    return nodes


def _nearest(instance: Instance, stops: Numbers, namesakes: Numbers, points: Floats, source: str) -> Numbers:
    """A stop's namesake wins a tie, as where a bridge crosses a street."""
    from scipy.spatial import KDTree

    assert instance.coordinates is not None
    places, on_globe = instance.coordinates[stops], instance.metric == "great-circle"
    metric: Metric = "great-circle" if on_globe else "euclidean"
    space = _on_sphere if on_globe else np.asarray
    nearest = KDTree(space(points)).query(space(places))[1]
    gaps = measure(metric, places, points[nearest])
    nearest = np.where(
        (namesakes >= 0) & (measure(metric, places, points[namesakes]) <= gaps), namesakes, nearest
    )
    # On a plane the unit is unknown, so the measure is the size of the map.
    far = gaps > (FAR_FROM_STREET_KM if on_globe else np.ptp(points, axis=0).max() / 10)
    if far.any():
        warn(
            f"{source} has no street node near {terms_of(instance).stops(stops[far].tolist())}: the nearest "
            f"is up to {gaps.max():.3g}{' km' * on_globe} away, and that way is not counted. Check the coordinates"
            f"{', and that lat and lon are not swapped' * on_globe}."
        )
    return nearest


def _on_sphere(points: Floats) -> Floats:
    north, east = np.radians(points).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _warn_of_seconds(instance: Instance, distances: Floats, durations: Floats, table: Table) -> None:
    """By the ways from the first depot. Lengths without a unit may be metres, so degrees tell more."""
    if instance.coordinates is not None and instance.metric == "great-circle":
        distances = measure("great-circle", instance.coordinates[0], instance.coordinates)
    elif not instance.clock:
        return
    if speed := magnitudes.crawl(durations, distances):
        warn(
            f"{table.source}: {table['time'].header} looks like seconds, but is read as minutes, so vehicles "
            f"crawl at {speed:.1g} km/h. End the header in (s) or (min)."
        )


def _warn_of_cut_off(instance: Instance, distances: Floats, source: str) -> None:
    """No error: like a missing arc, it makes the instance infeasible, or leaves an optional stop unserved."""
    depots = instance.depot_count
    ways = [(distances[:depots], "from a depot to")]
    if not any(vehicle.open for vehicle in instance.vehicles):
        ways.append((distances[:, :depots].T, "back to a depot from"))
    for lengths, way in ways:
        if cut_off := np.flatnonzero(np.isinf(lengths).all(axis=0)).tolist():
            warn(
                f"{source}: no streets lead {way} {terms_of(instance).stops(cut_off)}. "
                "Add the missing segments, check those that are one-way, or remove these stops."
            )
