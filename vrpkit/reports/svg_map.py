"""The page's maps: the large one of the whole plan, and a small one on each driver's sheet.

A dot is a stroke of next to no length with a round cap. So a route takes one element however many stops it has,
and dots keep their size when the map is zoomed.
"""

import math
from dataclasses import dataclass

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.reports.drawing import Drawing, Line, extent_of
from vrpkit.reports.markup import Markup, tag

# The longer side of a map in its own units, which are written with one decimal: a metre in 100 km.
_SIDE = 10_000
_MARGIN = 400
_SKETCH_SIDE, _SKETCH_MARGIN = 200, 18
# Stops that take less of a sheet's map are shown without their far depot.
_LEAST_SHARE = 0.5
# More numbers would not fit on a sheet's map.
_MOST_NUMBERED, _NUMBER_WIDTH = 60, 15
# From so many stops on, dots and lines are drawn finer.
_DENSITIES = ((3000, "packed"), (300, "dense"), (0, "sparse"))


@dataclass(frozen=True)
class Frame:
    """From a drawing's plane to SVG units, in which y grows downwards."""

    origin: Floats
    scale: Floats
    size: Floats

    @classmethod
    def around(cls, extent: Floats, stretch: float, side: float) -> "Frame":
        (left, _), (_, top) = extent
        sides = (extent[1] - extent[0]) * (stretch, 1)
        scale = side / (sides.max() or 1.0)
        return cls(np.array([left, top]), np.array([stretch * scale, -scale]), sides * scale)

    def view_box(self, margin: float) -> str:
        width, height = self.size + 2 * margin
        return f"{-margin} {-margin} {width:.1f} {height:.1f}"

    def placed(self, points: Floats) -> Floats:
        return (points - self.origin) * self.scale + 0.0  # Adding 0 turns -0.0 into 0.0.

    def pairs(self, points: Floats) -> list[str]:
        return [f"{x:.1f} {y:.1f}" for x, y in self.placed(points).tolist()]

    def line(self, points: Floats, kind: str) -> Markup:
        return tag("path", class_=kind, d="M" + "L".join(self.pairs(points)))

    def dots(self, points: Floats, kind: str) -> Markup:
        return tag("path", class_=kind, d="".join(f"M{pair}h.01" for pair in self.pairs(points)))


def frame_of(drawing: Drawing) -> Frame:
    return Frame.around(drawing.extent, drawing.stretch, _SIDE)


def world_in(frame: Frame) -> str:
    """The left, the top and the side of Web Mercator's world, in the frame of a drawing in that projection."""
    (left, top), (right, _) = frame.placed(np.array([[-180.0, 180.0], [180.0, 180.0]])).tolist()
    return f"{left:.2f} {top:.2f} {right - left:.2f}"


def plan_map(drawing: Drawing, frame: Frame, depots: list[str], description: str) -> Markup:
    routes = [
        tag(
            "g",
            frame.line(line.course, "course"),
            frame.line(line.bold, "line"),
            frame.dots(line.stops, "stops"),
            class_="route",
            stroke=line.colour,
        )
        for line in drawing.lines
    ]
    unserved = drawing.points[drawing.unserved]
    density = next(name for least, name in _DENSITIES if len(drawing.points) >= least)
    return tag(
        "svg",
        tag("g", id="tiles"),
        tag("g", *routes, id="routes"),
        tag("g", frame.dots(unserved, "ring"), frame.dots(unserved, "hole"), id="left-out"),
        tag("g", id="picked"),
        *(
            tag("path", class_="depot", d=f"M{pair}h.01", data_at=pair, data_name=name)
            for name, pair in zip(depots, frame.pairs(drawing.points[: len(depots)]), strict=True)
        ),
        tag("g", id="marks"),
        id="map",
        class_=density,
        viewBox=frame.view_box(_MARGIN),
        tabindex=0,
        role="application",
        aria_label=description,
        aria_describedby="keys",
    )


def sketch(line: Line, stretch: float) -> Markup:
    """One route on its own, with its stops numbered as on its sheet."""
    whole, stops = extent_of(np.concatenate([line.course, line.stops])), extent_of(line.stops)
    remote = 0 < np.ptp(stops, axis=0).max() < _LEAST_SHARE * np.ptp(whole, axis=0).max()
    frame = Frame.around(stops if remote else whole, stretch, _SKETCH_SIDE)
    # A number is left out where an earlier one stands.
    numbered: dict[int, Floats] = {}
    for place, point in enumerate(frame.placed(line.stops) if len(line.stops) <= _MOST_NUMBERED else [], 1):
        if all(math.dist(point, other) > _NUMBER_WIDTH for other in numbered.values()):
            numbered[place] = point
    left, top = (frame.size - _SKETCH_SIDE) / 2 - _SKETCH_MARGIN
    side = _SKETCH_SIDE + 2 * _SKETCH_MARGIN
    return tag(
        "svg",
        frame.line(line.course, "line"),
        frame.dots(line.depots, "depot"),
        frame.dots(line.stops, "stops"),
        *(tag("text", place, x=f"{x:.1f}", y=f"{y:.1f}", dy=-5) for place, (x, y) in numbered.items()),
        class_="sketch",
        viewBox=f"{left:.1f} {top:.1f} {side} {side}",
        stroke=line.colour,
        aria_hidden="true",
    )
