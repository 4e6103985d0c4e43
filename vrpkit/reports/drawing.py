"""A result as points and lines in a plane, for the page and the plots alike."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.result import Result, Route
from vrpkit.model.sites import Sites

# Each has a contrast of 4.5 to the white numbers on it, and is unlike the next, which goes to a neighbouring route.
PALETTE = (
    "#2563c9",
    "#c25400",
    "#0f8058",
    "#c8326b",
    "#7a52c7",
    "#847408",
    "#087c99",
    "#9a5a38",
    "#b836a7",
    "#4d7f1a",
)
INK, GREY = "#1c2430", "#667085"
ESTIMATED = "The instance has no coordinates. These positions are estimated from its distances."
# With more routes, their legs to and from the depot would hide the rest, so they are drawn faintly.
_MOST_WITH_FULL_LEGS = 12
# Near a pole a degree of longitude has no width at all.
_LEAST_STRETCH = 0.01
# Web Mercator ends here, where its world is a square.
_LAST_LATITUDE = 85.0511


@dataclass(frozen=True)
class Line:
    """One route. Its `course` runs from the depot to its end; `bold` is the part that is not drawn faintly."""

    course: Floats
    bold: Floats
    stops: Floats
    depots: Floats
    colour: str


@dataclass(frozen=True)
class Drawing:
    """Points are x, y or longitude, latitude. A unit of x is as long as `stretch` units of y."""

    points: Floats
    lines: list[Line]
    unserved: list[int]
    stretch: float
    estimated: bool

    @property
    def extent(self) -> Floats:
        return extent_of(np.concatenate([self.points, *(line.course for line in self.lines)]))


def extent_of(points: Floats) -> Floats:
    """The lowest and the highest corner."""
    return np.array([points.min(axis=0), points.max(axis=0)])


def draw(result: Result, sites: Sites) -> Drawing:
    points = _layout(sites) if sites.points is None else sites.points

    def placed(positions: Floats) -> Floats:
        """Longitudes go on beyond 180°, so that a route across that meridian stays in one piece."""
        if not sites.geographic:
            return positions
        turns = np.round((positions[:, 0] - points[0, 0]) / 360)
        return positions - np.outer(turns, (360, 0))

    def line(route: Route, colour: str) -> Line:
        stops = placed(points[route.nodes])
        streets = sites.street_course(route)
        tour = np.array(sites.tour(route))
        course = placed(points[tour] if streets is None else streets)
        # Where it is crowded, the legs of a reload stay bold, or the line would take a way that nobody drives.
        inner = placed(points[tour[1 : None if route.end_depot is None else -1]])
        crowded = streets is None and len(result.routes) > _MOST_WITH_FULL_LEGS
        return Line(
            course,
            inner if crowded else course,
            stops,
            placed(points[tour[tour < sites.depot_count]]),
            colour,
        )

    served = {node for route in result.routes for node in route.nodes}
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return Drawing(
        points=placed(points),
        lines=list(map(line, result.routes, _colours(result.routes, placed(points)))),
        unserved=[node for node in range(sites.depot_count, len(points)) if node not in served],
        stretch=max(math.cos(math.radians(middle)), _LEAST_STRETCH) if sites.geographic else 1.0,
        estimated=sites.points is None,
    )


def in_mercator(drawing: Drawing) -> Drawing | None:
    """A drawing in degrees as map tiles show it, with the world 360 wide and high. None near a pole."""
    if np.abs(drawing.extent[:, 1]).max() > _LAST_LATITUDE:
        return None

    def projected(points: Floats) -> Floats:
        return np.column_stack([points[:, 0], np.degrees(np.arcsinh(np.tan(np.radians(points[:, 1]))))])

    lines = [
        Line(
            projected(line.course),
            projected(line.bold),
            projected(line.stops),
            projected(line.depots),
            line.colour,
        )
        for line in drawing.lines
    ]
    return replace(drawing, points=projected(drawing.points), lines=lines, stretch=1.0)


def _colours(routes: list[Route], points: Floats) -> list[str]:
    """Once colours repeat, they go round the first depot, so that neighbours differ."""
    ranks = np.arange(len(routes))
    if len(routes) > len(PALETTE):
        x, y = np.array([points[route.nodes].mean(axis=0) - points[0] for route in routes]).T
        ranks = np.arctan2(y, x).argsort().argsort()
    return [PALETTE[rank % len(PALETTE)] for rank in ranks]


def _layout(sites: Sites) -> Floats:
    """Landmark multidimensional scaling, which recovers points in a plane up to a turn and a reflection."""
    assert sites.landmarks is not None and sites.bearings is not None
    known = np.isfinite(sites.bearings)
    longest = sites.bearings[known].max() or 1.0
    squared = np.where(known, sites.bearings / longest, 1.0) ** 2
    among = squared[:, sites.landmarks]
    centring = np.eye(len(among)) - 1 / len(among)
    spreads, axes = np.linalg.eigh(-centring @ among @ centring / 2)
    points = np.zeros((squared.shape[1], 2))
    for column, (spread, axis) in enumerate(zip(spreads[:-3:-1], axes.T[:-3:-1], strict=True)):
        if spread > np.finfo(np.float32).eps:  # Points on a line have no second axis.
            points[:, column] = (among.mean(axis=1) - squared.T) @ axis / (2 * math.sqrt(spread))
    return points * longest
