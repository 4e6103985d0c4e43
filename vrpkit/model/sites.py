"""The little of an instance that a result needs for its maps and tables. It holds no matrix, so results stay small."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, Protocol

import numpy as np

from vrpkit.model.details import Cell, Details
from vrpkit.model.distance import Floats, Metric
from vrpkit.model.instance import Id, Instance, Vehicle, vehicle_names, windows_of

# Distances to this many nodes place the others well enough for a sketch.
_LANDMARKS = 24
_MINUTES_PER_DAY = 24 * 60


class Course(Protocol):
    """Where a result's `Route` goes."""

    @property
    def depot(self) -> Id | None: ...
    @property
    def end_depot(self) -> Id | None: ...
    @property
    def nodes(self) -> list[int]: ...
    @property
    def path(self) -> list[Id] | None: ...
    @property
    def trips(self) -> list[list[Id]] | None: ...
    @property
    def reloads(self) -> list[dict[str, Any]] | None: ...


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sites:
    """A point is x, y or, if `geographic`, longitude, latitude in decimal degrees."""

    ids: tuple[Id, ...]
    labels: tuple[str, ...] | None
    depot_count: int
    windows: Floats | None  # None where no node has one
    clock: bool
    geographic: bool
    points: Floats | None
    street_points: dict[Id, list[float]]  # of the street nodes that the routes drive
    # In place of points: a few nodes, and the distances between each of them and all nodes.
    landmarks: list[int] | None = None
    bearings: Floats | None = None
    # Where some windows are several or soft: each node's, as their owner states them.
    stated_windows: dict[int, list[tuple[float, float]]] | None = None
    # Where the instance has a map: each route's points along the streets, and the tours that they belong to.
    lines: tuple[Floats, ...] | None = None
    tours: tuple[tuple[int, ...], ...] = ()
    details: Details | None = None
    vehicles: tuple[Vehicle, ...] = ()
    vehicle_names: tuple[str, ...] = ()
    distance_unit: str = ""
    exported: str | None = None  # the result in another program's format, if its call asked for one

    def windows_at(self, node: int) -> list[tuple[float, float]]:
        assert self.windows is not None
        return (self.stated_windows or {}).get(node) or [tuple(self.windows[node].tolist())]

    def label(self, node: int) -> str | None:
        """The node's name, if it has one besides its id."""
        label = self.labels[node] if self.labels else ""
        return None if label in ("", str(self.ids[node])) else label

    def name(self, node: int) -> str:
        return self.label(node) or str(self.ids[node])

    def carried(self, node: int) -> dict[str, Cell]:
        """The node's cells in the columns that the solvers do not use, by header."""
        return self.details.stops.row(node) if self.details else {}

    def carried_by(self, vehicle: str | None) -> dict[str, Cell]:
        """Likewise, for a route's `vehicle`."""
        index = self.vehicle_names.index(vehicle) if vehicle in self.vehicle_names else 0
        return self.details.vehicles.row(index) if self.details else {}

    def particulars(self, node: int) -> dict[str, Any]:
        """What a result file tells about it beside its id. Where that is a row's number, its place tells who it is."""
        told: dict[str, Any] = {"name": self.label(node)}
        if self.details and self.details.numbered_by_row and self.points is not None:
            x, y = self.points[node].tolist()
            told |= {"lat": y, "lon": x} if self.geographic else {"x": x, "y": y}
        told["columns"] = self.carried(node) or None
        return {key: value for key, value in told.items() if value is not None}

    def tour(self, route: Course) -> list[int]:
        """The route's nodes with its depots, those of its reloads included."""
        tour, nodes = [self._depots[route.depot]], iter(route.nodes)
        for trip, reload in zip(route.trips or (), route.reloads or (), strict=False):
            tour += [*islice(nodes, len(trip)), self._depots[reload["depot"]]]
        end = [] if route.end_depot is None else [self._depots[route.end_depot]]
        return [*tour, *nodes, *end]

    def street_course(self, route: Course) -> Floats | None:
        """The points of the route's way through the streets, where these are known."""
        if self.lines is not None:
            return self._line_of.get(tuple(self.tour(route)))
        if not route.path or not all(node in self.street_points for node in route.path):
            return None
        return np.array([self.street_points[node] for node in route.path])

    @cached_property
    def _line_of(self) -> dict[tuple[int, ...], Floats]:
        return dict(zip(self.tours, self.lines or (), strict=True))

    @cached_property
    def _depots(self) -> dict[Id | None, int]:
        return {identifier: node for node, identifier in enumerate(self.ids[: self.depot_count])}


def sites_of(instance: Instance, routes: Sequence[Course]) -> Sites:
    streets, coordinates = instance.streets, instance.coordinates
    street_points: dict[Id, list[float]] = {}
    if streets is not None and streets.coordinates is not None:
        corners = map_points(streets.coordinates, instance.metric)
        driven = {node for route in routes for node in route.path or ()}
        placed = np.flatnonzero(np.isfinite(corners).all(axis=1)).tolist()
        street_points = {streets.ids[n]: corners[n].tolist() for n in placed if streets.ids[n] in driven}
        if coordinates is None and np.isfinite(corners[streets.stops]).all():
            coordinates = streets.coordinates[streets.stops]
    landmarks, bearings = _bearings(instance) if coordinates is None else (None, None)
    stated = {}
    if instance.closures is not None or instance.due is not None:
        stated = {node: windows_of(instance, node) for node in range(instance.size)}
    sites = Sites(
        ids=instance.ids,
        labels=instance.labels,
        depot_count=instance.depot_count,
        windows=instance.windows if instance.has_windows or stated else None,
        clock=instance.clock,
        geographic=coordinates is not None and instance.metric in ("geo", "great-circle"),
        points=None if coordinates is None else map_points(coordinates, instance.metric),
        street_points={} if coordinates is None else street_points,
        landmarks=landmarks,
        bearings=bearings,
        stated_windows=stated or None,
        details=instance.details,
        vehicles=instance.vehicles,
        vehicle_names=tuple(vehicle_names(instance)),
        distance_unit=distance_unit_of(instance),
    )
    if instance.street_map is None:
        return sites
    tours = tuple(tuple(sites.tour(route)) for route in routes)
    return replace(sites, lines=tuple(instance.street_map.lines(tours)), tours=tours)


def distance_unit_of(instance: Instance) -> str:
    """Empty where it is not known."""
    stated = instance.details.distance_unit if instance.details else ""
    return stated or "km" * (instance.metric == "great-circle" and instance.distances is None)


def clock_time(minutes: float) -> str:
    """To the nearest minute, as in 08:30. A later day is counted, as in 01:15 +1d."""
    days, rest = divmod(int(np.floor(minutes + 0.5)), _MINUTES_PER_DAY)
    return f"{rest // 60:02}:{rest % 60:02}" + (f" {days:+}d" if days else "")


def map_points(coordinates: Floats, metric: Metric) -> Floats:
    """As `Sites` has them."""
    if metric == "geo":  # TSPLIB writes degrees.minutes.
        degrees = np.trunc(coordinates)
        coordinates = degrees + (coordinates - degrees) * 100 / 60
    return coordinates[:, ::-1] if metric in ("geo", "great-circle") else coordinates


def _bearings(instance: Instance) -> tuple[list[int], Floats]:
    """Of two directions the shorter counts, since a detour says little about where a node is."""
    assert instance.distances is not None
    landmarks = np.linspace(0, instance.size - 1, min(_LANDMARKS, instance.size)).round().astype(int)
    bearings = np.minimum(instance.distances[landmarks], instance.distances[:, landmarks].T)
    bearings[np.arange(len(landmarks)), landmarks] = 0.0
    return landmarks.tolist(), bearings
