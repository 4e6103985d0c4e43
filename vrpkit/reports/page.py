"""The report as one HTML file that needs nothing else. It reads and prints without its script, too."""

import base64
import hashlib
from collections.abc import Iterator
from importlib import resources
from string import Template

from vrpkit.model.result import Route, require_sites
from vrpkit.model.wording import counted
from vrpkit.reports import overview
from vrpkit.reports.contents import Contents
from vrpkit.reports.drawing import ESTIMATED, Drawing, draw, in_mercator
from vrpkit.reports.figures import number
from vrpkit.reports.links import NAVIGATION
from vrpkit.reports.markup import Markup, joined, tag
from vrpkit.reports.sheets import Sheets, swatch
from vrpkit.reports.svg_curves import chart, curves_of
from vrpkit.reports.svg_map import Frame, frame_of, plan_map, sketch, world_in

_TILE_SERVER = "https://tile.openstreetmap.org"
_TILE_TERMS = "https://www.openstreetmap.org/copyright"
_NO_TILES = (
    "The background did not load. You may be offline, or its server may refuse a page opened as a file."
)
_UNCERTAIN = (
    "Costs and loads are expected values. Times are those of a day with every customer and no refill."
)


def format_page(contents: Contents) -> str:
    result, sites = contents.result, require_sites(contents.result)
    drawing = draw(result, sites)
    projected = in_mercator(drawing) if sites.geographic else None
    drawing = projected or drawing
    frame = frame_of(drawing)
    sheets = Sheets(contents, sites, frame.pairs(drawing.points))
    routes = list(zip(contents.numbers, result.routes, drawing.lines, strict=True))
    tables = [
        sheets.of_route(position, route, day, line.colour, sketch(line, drawing.stretch))
        for (position, route, line), day in zip(routes, contents.days, strict=True)
    ]
    if drawing.unserved:
        tables.append(
            sheets.of_unserved(
                drawing.unserved,
                "Not served" if contents.has_plan else "Customers",
                result.unserved_reasons or {},
            )
        )
    depots = [sites.name(node) for node in range(sites.depot_count)]
    size = counted(contents.instance.customer_count, "customer")
    style, script = _asset("page.css"), _asset("page.js") + _asset("background.js")
    return Template(_asset("page.html")).substitute(
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        sources=f"img-src data: blob:; connect-src {_TILE_SERVER}" if projected else "img-src data:",
        background=_background(frame) if projected else "",
        title=joined(contents.title),
        conventions=joined(" · ".join([size, *contents.conventions])),
        figures=joined(*_figures(contents)),
        remarks=joined(*_remarks(contents)),
        map=plan_map(drawing, frame, depots, f"Map of {counted(len(routes), 'route')} and {size}"),
        legend=joined(*_legend(contents, drawing)),
        routes=joined(*(_entry(position, route, line.colour) for position, route, line in routes)),
        money=joined(overview.comparison(contents), overview.causes(contents)),
        days=overview.days(contents, [line.colour for line in drawing.lines]),
        curves=_curves(contents),
        sheets=joined(*tables),
        footer=tag("footer", NAVIGATION) if sites.geographic and routes else "",
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    """By which the page's security policy admits its own style and script, and no other."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _background(frame: Frame) -> Markup:
    """The script shows the button, which is of no use without it."""
    button = tag(
        "button",
        "Load a background map (tells openstreetmap.org your IP address and the area in view)",
        id="background",
        type="button",
        data_server=_TILE_SERVER,
        data_world=world_in(frame),
        hidden="",
    )
    link = tag("a", "OpenStreetMap", href=_TILE_TERMS, rel="noopener noreferrer", target="_blank")
    credit = tag("span", "Background © ", link, " contributors", id="tile-credit", hidden="")
    return tag(
        "p", button, credit, tag("span", _NO_TILES, id="no-tiles", role="status", hidden=""), id="online"
    )


def _figures(contents: Contents) -> Iterator[Markup]:
    def figure(name: str, value: str, remark: str, kind: str | None = None) -> Markup:
        parts = tag("dt", name), tag("dd", value, id=name.lower()), tag("dd", remark, class_="remark")
        return tag("div", *parts, class_=kind)

    result, bound = contents.result, contents.bound
    yield figure("Status", *contents.status, "good" if result.feasible else "bad")
    if contents.has_plan:
        remark = "checked"
        if result.travel_cost is not None:
            remark = f"expected, with {number(result.recourse_cost)} for extra depot trips"
        elif contents.penalties:
            remark = f"with {contents.penalties}"
        yield figure("Cost", number(result.cost), remark)
        if contents.outline.distance and contents.terms.distance_unit:
            yield figure("Distance", contents.figures.distance(contents.outline.distance), "of all routes")
    if not contents.claims.infeasible:
        yield figure("Bound", bound or "none", contents.attribution if bound else "vrpkit certify gives one")
    if contents.has_plan:
        yield figure("Gap", contents.gap or "unknown", contents.gap_remark)
        served = counted(sum(len(route.stops) for route in result.routes), "stop")
        left = f", {len(result.unserved)} not served" if result.unserved else ""
        yield figure("Vehicles", number(len(result.routes)), served + left)


def _remarks(contents: Contents) -> Iterator[Markup]:
    result = contents.result
    moves = [
        f"{contents.terms.title(move['stop'])}: from {move['from']} to {move['to'] or 'no route'}"
        for move in result.moves or ()
    ]
    for title, kind, sentences in (
        (f"This plan has {counted(len(result.violations), 'violation')}", "violations", result.violations),
        (f"Why no plan exists, {contents.attribution}", "reasons", contents.claims.reasons),
        (f"{counted(len(moves), 'stop')} moved from the kept plan", "moves", moves),
        ("Notes", "notes", result.warnings),
    ):
        if sentences:
            items = tag("ul", *(tag("li", sentence) for sentence in sentences))
            yield tag("section", tag("h2", title), items, id=kind, class_="remarks")


def _legend(contents: Contents, drawing: Drawing) -> Iterator[Markup]:
    yield tag("li", "Depot", class_="key square")
    if drawing.lines:
        yield tag("li", "Stop", class_="key dot")
    if drawing.unserved:
        yield tag("li", "Not served" if contents.has_plan else "Customer", class_="key circle")
    if any(route.end_depot is None for route in contents.result.routes):
        yield tag("li", "Open routes end at their last stop.")
    if drawing.estimated:
        yield tag("li", ESTIMATED, id="estimated")
    if contents.result.recourse:
        yield tag("li", _UNCERTAIN)
    if (details := contents.instance.details) and details.credit:
        yield tag("li", details.credit, id="credit")


def _entry(position: int, route: Route, colour: str) -> Markup:
    trips = counted(len(route.trips), "trip") if route.trips else None
    details = [
        route.vehicle,
        counted(len(route.stops), "stop"),
        trips,
        "open" if route.end_depot is None else None,
    ]
    button = tag(
        "button",
        swatch(colour),
        tag("b", position),
        tag("span", " · ".join(filter(None, details))),
        tag("data", number(route.cost), value=route.cost),
        type="button",
        aria_pressed="false",
    )
    return tag("li", button)


def _curves(contents: Contents) -> Markup:
    curves = curves_of(contents.claims.history)
    if not curves:
        return Markup()
    keys = [tag("li", name.capitalize(), class_=f"key {name}") for name in curves]
    return tag(
        "section",
        tag("h2", f"{' and '.join(curves).capitalize()} over time"),
        tag("ul", *keys, tag("li", contents.attribution), class_="legend"),
        tag("div", chart(contents.claims.history)),
        id="curves",
    )
