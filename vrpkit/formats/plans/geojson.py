"""Plans as GeoJSON (RFC 7946): a line for each route, and a point for each depot and customer."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.plans.carried import distinct_headers
from vrpkit.model.details import Cell
from vrpkit.model.plan import Description
from vrpkit.model.result import Result, Route, require_sites
from vrpkit.model.sites import Sites, clock_time
from vrpkit.model.values import LARGEST
from vrpkit.runtime.budget import log

Feature = dict[str, Any]
# A stop has these figures only where they apply.
_OPTIONAL = ("start", "late", "delivered")
# A carried column has the same name in every feature, so it keeps clear of all that any of them may have.
_PROPERTIES = (
    "kind stops depot end_depot cost distance load start end trips reloads breaks arrival waiting departure "
    "demand late arrival_time departure_time window_start window_end windows"
).split()


def format_geojson(result: Result) -> str:
    """A feature per line of text. Planar coordinates are written as they are, with a warning."""
    sites = require_sites(result)
    if sites.points is None:
        log.warning("The instance has no coordinates, so the GeoJSON features have no geometry.")
    elif not sites.geographic:
        log.warning(
            "The instance has x and y, not lat and lon. The GeoJSON holds them as they are, "
            "so tell your map program their coordinate system."
        )
    head = {
        "type": "FeatureCollection",
        "name": result.instance_name,
        "axes": None if sites.points is None else ["lon", "lat"] if sites.geographic else ["x", "y"],
        "cost": result.cost,
        "rounding": result.rounding,
    } | ({"options": result.options} if result.options else {})
    if sites.details and sites.details.credit:
        head["attribution"] = sites.details.credit
    features = ",\n".join(json.dumps(feature, allow_nan=False) for feature in _features(result, sites))
    return f'{json.dumps(head)[:-1]}, "features": [\n{features}\n]}}\n'


def is_geojson(data: Any) -> bool:
    return isinstance(data, Mapping) and data.get("type") == "FeatureCollection"


def routes_of_geojson(data: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The plan in its JSON form, from the properties of the routes' features."""
    features = data.get("features")
    found = (
        [f.get("properties") for f in features if isinstance(f, Mapping)]
        if isinstance(features, list)
        else []
    )
    ours = [properties for properties in found if isinstance(properties, Mapping) and "kind" in properties]
    if not ours:
        raise InputError(f"{source}: this GeoJSON holds no plan. Use a file that vrpkit wrote with -o.")
    routes = [properties for properties in ours if properties["kind"] == "route"]
    return {"routes": routes} | {key: data.get(key) for key in ("cost", "rounding", "options")}


def descriptions_of_geojson(data: Mapping[str, Any]) -> list[Description]:
    """Of the stops' features. A map program may have dropped the axes, and GeoJSON's own are degrees."""
    descriptions = []
    for feature in data["features"]:
        match feature:
            case {"properties": {"kind": "stop" | "depot", "stop": int() | str() as stop} as properties}:
                name = properties.get("name")
                name = name if isinstance(name, str) and name != str(stop) else ""
                point = _position(feature.get("geometry"))
                descriptions.append(Description(stop, name, point, data.get("axes") != ["x", "y"]))
    return descriptions


def _position(geometry: Any) -> tuple[float, float] | None:
    match geometry:
        case {"coordinates": [int() | float() as x, int() | float() as y, *_]}:
            return (float(x), float(y)) if abs(x) <= LARGEST and abs(y) <= LARGEST else None
    return None


def _features(result: Result, sites: Sites) -> Iterator[Feature]:
    for number, route in enumerate(result.routes, 1):
        names = ("vehicle", "stops", "depot", "end_depot", "cost", "distance", "load", "start", "end")
        properties = {"kind": "route", "route": number} | {name: getattr(route, name) for name in names}
        properties |= {
            name: told for name in ("trips", "reloads", "breaks") if (told := getattr(route, name))
        }
        if result.moves is not None:
            properties["label"] = route.label
        if any(visit.delivered is not None for visit in route.visits):
            properties["delivered"] = [v.demand if v.delivered is None else v.delivered for v in route.visits]
        properties |= _carried(sites.carried_by(route.vehicle))
        yield {"type": "Feature", "geometry": _line(route, sites), "properties": properties}
    for node in range(sites.depot_count):
        yield _point(sites, node, "depot")
    for number, route in enumerate(result.routes, 1):
        for position, (node, visit) in enumerate(zip(route.nodes, route.visits, strict=True), 1):
            figures: dict[str, Any] = {"route": number, "position": position}
            figures |= {name: v for name, v in vars(visit).items() if v is not None or name not in _OPTIONAL}
            if sites.clock and visit.arrival is not None and visit.departure is not None:
                figures["arrival_time"] = clock_time(visit.arrival)
                figures["departure_time"] = clock_time(visit.departure)
            yield _point(sites, node, "stop", **figures)
    unserved = set(result.unserved)
    yield from (_point(sites, node, "unserved") for node, stop in enumerate(sites.ids) if stop in unserved)


def _carried(cells: Mapping[str, Cell]) -> dict[str, Cell]:
    return dict(zip(distinct_headers(cells, _PROPERTIES), cells.values(), strict=True)) if cells else {}


def _point(sites: Sites, node: int, kind: str, **figures: Any) -> Feature:
    properties = {"kind": kind, "stop": sites.ids[node], "name": sites.name(node)} | figures
    if sites.windows is not None:
        spans = [[opens, None if math.isinf(closes) else closes] for opens, closes in sites.windows_at(node)]
        properties |= {"window_start": spans[0][0], "window_end": spans[-1][1]}
        if len(spans) > 1:
            properties["windows"] = spans
    properties |= _carried(sites.carried(node))
    geometry = None if sites.points is None else {"type": "Point", "coordinates": sites.points[node].tolist()}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(route: Route, sites: Sites) -> dict[str, Any] | None:
    if sites.points is None:
        return None
    streets = sites.street_course(route)
    course = (sites.points[sites.tour(route)] if streets is None or len(streets) < 2 else streets).tolist()
    parts = _cut_at_antimeridian(course) if sites.geographic else [course]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": course}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_antimeridian(course: list[list[float]]) -> list[list[list[float]]]:
    """Uncut, a leg across 180° would be drawn the long way round the world."""
    parts = [[course[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(course):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon or 1.0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts
