"""A result at a glance, for a notebook's cell.

It is saved with the notebook, so its size is bounded. It has no script and no style sheet, which would reach the
whole notebook, and its text takes the notebook's own colours.
"""

import math
from collections.abc import Iterator

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.result import Result, Route, sites_in
from vrpkit.model.sites import Sites
from vrpkit.model.terms import terms_in
from vrpkit.model.wording import counted
from vrpkit.reports.drawing import GREY, INK, Drawing, draw
from vrpkit.reports.figures import Figures, lower_bound, number
from vrpkit.reports.markup import Markup, joined, tag
from vrpkit.reports.svg_map import Frame
from vrpkit.runtime.budget import percent

_MOST_ROUTES, _MOST_STOPS, _MOST_REMARKS = 12, 12, 3
_LONGEST_NAME, _LONGEST_LIST, _LONGEST_REMARK = 30, 60, 240
_MOST_LINES, _MOST_POINTS, _MOST_DOTS = 300, 2000, 300
_SIDE, _MARGIN = 300, 8  # in pixels
_LEFT, _FIGURE = "text-align:left", "white-space:nowrap;text-align:right;padding:0 0.5em"


def format_cell(result: Result) -> str:
    sites = sites_in(result)
    drawing = None if sites is None else draw(result, sites)
    remarks = [*result.violations, *result.reasons, *result.warnings]
    items = [_short(remark, _LONGEST_REMARK) for remark in remarks[:_MOST_REMARKS]]
    items += [f"and {len(remarks) - len(items)} more"] if len(remarks) > len(items) else []
    panels = [
        None if sites is None or drawing is None else _map(drawing, sites),
        _routes(result, sites, drawing) if result.routes else None,
    ]
    return str(
        tag(
            "div",
            tag("p", *_headline(result)),
            tag("ul", *(tag("li", item) for item in items)) if items else None,
            tag("div", *panels, style="display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start"),
            # Or a name between dollar signs would be set as a formula.
            class_="tex2jax_ignore mathjax_ignore",
        )
    )


def _headline(result: Result) -> Iterator[object]:
    status = "infeasible plan" if result.violations else result.status
    yield tag("b", status.capitalize())
    facts = [
        _short(result.instance_name, _LONGEST_NAME),
        result.cost is not None and f"cost {number(result.cost)}",
        result.lower_bound is not None
        and f"bound {lower_bound(result.lower_bound, result.status == 'optimal', result.cost)}",
        result.gap is not None and f"gap {percent(0.0 if result.status == 'optimal' else result.gap)}",
        result.routes and counted(len(result.routes), "route"),
        result.unserved and f"{len(result.unserved):,} not served",
        result.interrupted and "interrupted",
    ]
    yield from (f" · {fact}" for fact in facts if fact)


def _routes(result: Result, sites: Sites | None, drawing: Drawing | None) -> Markup:
    words = Figures(terms_in(result))

    def row(index: int, route: Route) -> Markup:
        mark = None if drawing is None else tag("span", "● ", style=f"color:{drawing.lines[index].colour}")
        title = joined(mark, index + 1, " ", _short(route.vehicle or "", _LONGEST_NAME))
        figures = [
            number(route.cost),
            words.distance(route.distance),
            _short(words.load(route.load), _LONGEST_REMARK),
            f"{words.time(route.start)} – {words.time(route.end)}",
        ]
        cells = (tag("td", figure, style=_FIGURE) for figure in figures)
        return tag("tr", tag("td", title, style=_LEFT), *cells, tag("td", _stops(route, sites), style=_LEFT))

    heads = [tag("th", name) for name in ("Cost", "Distance", "Load", "Time")]
    rows = [row(index, route) for index, route in enumerate(result.routes[:_MOST_ROUTES])]
    if rest := len(result.routes) - len(rows):
        rows.append(tag("tr", tag("td", f"and {counted(rest, 'more route')}", colspan=6, style=_LEFT)))
    head = tag("tr", tag("th", "Route", style=_LEFT), *heads, tag("th", "Stops", style=_LEFT))
    return tag("div", tag("table", tag("thead", head), tag("tbody", *rows)), style="flex:1 1 620px")


def _stops(route: Route, sites: Sites | None) -> str:
    first = route.stops[:_MOST_STOPS] if sites is None else map(sites.name, route.nodes[:_MOST_STOPS])
    names = [_short(str(name), _LONGEST_NAME) for name in first]
    while len(", ".join(names)) > _LONGEST_LIST:
        names.pop()
    rest = len(route.stops) - len(names)
    return ", ".join(names) + (f" and {rest:,} more" if rest else "")


def _map(drawing: Drawing, sites: Sites) -> Markup:
    frame = Frame.around(drawing.extent, drawing.stretch, _SIDE)
    lines = drawing.lines[:: math.ceil(len(drawing.lines) / _MOST_LINES) or 1]
    stride = math.ceil(sum(len(line.bold) for line in lines) / _MOST_POINTS) or 1

    def path(points: Floats, colour: str, dot: float | None = None, cap: str = "round") -> Markup:
        pairs = frame.pairs(points)
        outline = "M" + "L".join(pairs) if dot is None else "".join(f"M{pair}h.01" for pair in pairs)
        return tag("path", d=outline, stroke=colour, stroke_width=dot, stroke_linecap=dot and cap)

    shapes = [path(np.concatenate([line.bold[:-1:stride], line.bold[-1:]]), line.colour) for line in lines]
    if sum(len(line.stops) for line in lines) <= _MOST_DOTS:
        shapes += [path(line.stops, line.colour, 4) for line in lines]
    unserved = drawing.unserved[:: math.ceil(len(drawing.unserved) / _MOST_DOTS) or 1]
    shapes.append(path(drawing.points[unserved], GREY, 3))
    shapes.append(path(drawing.points[: min(sites.depot_count, _MOST_DOTS)], INK, 8, "square"))
    width, height = (frame.size + 2 * _MARGIN).round().tolist()
    picture = tag(
        "svg",
        *shapes,
        viewBox=frame.view_box(_MARGIN),
        width=width,
        height=height,
        fill="none",
        stroke_width=1.3,
        stroke_linejoin="round",
        style="background:#fff",
        role="img",
        aria_label="Map of the routes",
    )
    thinned = stride > 1 or len(lines) < len(drawing.lines) or len(unserved) < len(drawing.unserved)
    notes = [
        drawing.estimated and "Positions are estimated from distances.",
        thinned and "The map is simplified.",
        _short(sites.details.credit if sites.details else "", _LONGEST_REMARK),
    ]
    caption = " ".join(note for note in notes if note)
    return tag(
        "div", picture, tag("div", tag("small", caption), style=f"max-width:{_SIDE}px") if caption else None
    )


def _short(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"
