"""A result as data frames, in pandas or Polars. Neither is imported before it is asked for."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.plans.carried import column_key, distinct_headers
from vrpkit.model.result import Load, Result, known, sites_in
from vrpkit.model.sites import Sites, clock_time
from vrpkit.model.terms import Terms, drivers_in, terms_in
from vrpkit.model.values import choice

_LIBRARIES = ("pandas", "polars")
# The types of the columns, also where a plan has no row or no value to show them.
_TEXTS = ("vehicle", "driver", "name", "arrival_time", "departure_time", "start_time", "end_time")
_COUNTS = ("route", "position", "trip", "stops", "trips")
_IDS = ("stop", "depot", "end_depot")

Columns = dict[str, list[Any]]


def visits_frame(result: Result, library: str | None) -> Any:
    sites, terms, drivers = sites_in(result), terms_in(result), drivers_in(result)
    routes = result.routes
    places = [(index, at) for index, route in enumerate(routes) for at in range(len(route.visits))]
    visits = [visit for route in routes for visit in route.visits]
    nodes = [node for route in routes for node in route.nodes]
    columns: Columns = {
        "route": [index + 1 for index, _ in places],
        "position": [at + 1 for _, at in places],
        "stop": [visit.stop for visit in visits],
        "vehicle": [routes[index].vehicle for index, _ in places],
        "driver": [drivers[index] for index, _ in places],
    }
    if sites and sites.labels:
        columns["name"] = [sites.labels[node] for node in nodes]
    columns |= {name: [getattr(v, name) for v in visits] for name in ("arrival", "waiting", "departure")}
    columns |= _clock_times(terms, columns, "arrival", "departure")
    for name in ("demand", "load"):
        columns |= _loads(terms, name, [getattr(visit, name) for visit in visits])
    if any(route.reloads for route in routes):
        trips = (enumerate(route.trips or [route.stops], 1) for route in routes)
        columns["trip"] = [number for own in trips for number, trip in own for _ in trip]
    if any(visit.late is not None for visit in visits):
        columns["late"] = [visit.late for visit in visits]
    if any(visit.delivered is not None for visit in visits):
        columns["delivered"] = [v.demand if v.delivered is None else v.delivered for v in visits]
    if sites is None:
        return _frame(columns, {}, library)
    carried = _carried(terms.details.stops.headers, [sites.carried(node) for node in nodes])
    return _frame(columns | _places(sites, nodes), carried, library)


def routes_frame(result: Result, library: str | None) -> Any:
    sites, terms, routes = sites_in(result), terms_in(result), result.routes
    columns: Columns = {
        "route": list(range(1, len(routes) + 1)),
        "vehicle": [route.vehicle for route in routes],
        "driver": drivers_in(result),
        "stops": [len(route.stops) for route in routes],
        "trips": [len(route.trips or [route.stops]) for route in routes],
    }
    for name in ("depot", "end_depot", "cost", "distance", "start", "end"):
        columns[name] = [getattr(route, name) for route in routes]
    columns["duration"] = [
        None if r.start is None or r.end is None else known(r.end - r.start, beside=r.end) for r in routes
    ]
    columns |= _clock_times(terms, columns, "start", "end") | _loads(terms, "load", [r.load for r in routes])
    if result.recourse:
        for name in ("travel_cost", "recourse_cost", "failure_probability"):
            columns[name] = [getattr(route, name) for route in routes]
    rows = [sites.carried_by(route.vehicle) for route in routes] if sites else []
    return _frame(columns, _carried(terms.details.vehicles.headers, rows), library)


def _clock_times(terms: Terms, columns: Columns, *names: str) -> Columns:
    return {
        f"{name}_time": [None if time is None else clock_time(time) for time in columns[name]]
        for name in (names if terms.clock else ())
    }


def _loads(terms: Terms, name: str, loads: Sequence[Load]) -> Columns:
    """A column for each dimension."""
    first = loads[0] if loads else list(terms.vehicles[0].capacity) if terms.vehicles else 0.0
    if not isinstance(first, list) or len(first) == 1:
        return {name: list(loads)}
    kinds = [column_key(terms.load_name(at)) for at in range(len(first))]
    if not all(kinds) or len(set(kinds)) < len(kinds):
        kinds = [str(at + 1) for at in range(len(first))]
    rows = [load for load in loads if isinstance(load, list)]
    return {f"{name}_{kind}": [row[at] for row in rows] for at, kind in enumerate(kinds)}


def _places(sites: Sites, nodes: list[int]) -> Columns:
    columns: Columns = {}
    if sites.windows is not None:
        spans = [sites.windows_at(node) for node in nodes]
        columns["window_start"] = [own[0][0] for own in spans]
        columns["window_end"] = [known(own[-1][1]) for own in spans]
    if sites.points is not None:
        x, y = sites.points[nodes].T.tolist()
        columns |= {"lat": y, "lon": x} if sites.geographic else {"x": x, "y": y}
    return columns


def _carried(headers: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Columns:
    return {header: [row.get(header) for row in rows] for header in headers}


def _frame(own: Columns, carried: Columns, library: str | None) -> Any:
    module = _library(library)
    columns = own | dict(zip(distinct_headers(carried, own), carried.values(), strict=True))
    series = {}
    for name, values in columns.items():
        kind: type = str if name in _TEXTS else int if name in _COUNTS else float
        kind = _kind_of(values) if name in _IDS or name not in own else kind
        if module.__name__ == "pandas":
            # pandas would turn whole numbers beside a gap into floats, which lose the digits of long ones.
            types = {int: "Int64" if None in values else "int64", float: "float64", bool: "boolean"}
            series[name] = module.Series(
                values, dtype=types.get(kind, None if kind is str and values else object)
            )
        else:
            kind = str if kind is object else kind
            series[name] = module.Series([None if v is None else kind(v) for v in values], dtype=kind)
    return module.DataFrame(series)


def _kind_of(values: Sequence[Any]) -> type:
    kinds = {type(value) for value in values if value is not None}
    if any(type(value) is int and abs(value) >= 2**63 for value in values):
        return object
    if kinds == {int, float}:
        return float
    return object if len(kinds) > 1 else kinds.pop() if kinds else str


def _library(library: str | None) -> Any:
    names = _LIBRARIES if library is None else (choice(library, "library", _LIBRARIES),)
    for name in names:
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    missing = "pandas or Polars, and neither is" if library is None else f"{names[0]}, which is not"
    raise InputError(f"A data frame needs {missing} installed. Run pip install {names[0]}, or use to_dict().")
