"""Plans as JSON: a result file, or just {"routes": [[22, 32, 20]]}."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.plans.geojson import descriptions_of_geojson, is_geojson, routes_of_geojson
from vrpkit.formats.plans.json_routes import EXAMPLE, is_list, stated_routes
from vrpkit.formats.text.json_syntax import format_object
from vrpkit.model.outline import Outline, stated_outline
from vrpkit.model.plan import Description, Plan
from vrpkit.model.result import FORMAT, VERSION, Result
from vrpkit.model.sites import Sites
from vrpkit.model.wording import shown
from vrpkit.rules.balance_option import MEASURES
from vrpkit.rules.recognition import descriptions_in
from vrpkit.runtime.budget import MOST_MOMENTS, Moment

_READABLE_VERSIONS = [spelled(version) for version in range(1, VERSION + 1) for spelled in (int, str)]
# No run gives a larger figure, and sums of such figures would overflow.
_LARGEST_FIGURE = 1e300


def format_json(result: Result) -> str:
    """A line per key and per route, which keeps small results readable and large ones quick to write."""
    return format_object(result.to_dict(), ("routes",), ensure_ascii=True)


def plan_from_data(data: Any, source: str) -> Plan:
    """`data` is parsed JSON or its Python likeness. Unknown keys are skipped: later releases add some."""
    if is_list(data):
        data = {"routes": data}
    descriptions = []
    if is_geojson(data):
        data, descriptions = routes_of_geojson(data, source), descriptions_of_geojson(data)
    elif isinstance(data, Mapping) and isinstance(sites := data.get("_sites"), Sites):
        descriptions = descriptions_in(sites, data["routes"])  # of a `Result` in memory
    if not isinstance(data, Mapping) or "routes" not in data:
        swapped = isinstance(data, Mapping) and "customers" in data
        cause = "this is an instance, not a plan" if swapped else 'there is no key "routes"'
        raise InputError(f"{source}: {cause}. A plan is a result file, or looks like {EXAMPLE}.")
    if data.get("format") == FORMAT and data.get("version", 1) not in _READABLE_VERSIONS:
        raise InputError(
            f"{source}: the result has version {shown(data.get('version'))}, and this vrpkit "
            f"reads up to version {VERSION}. Upgrade vrpkit."
        )
    rule, size = _text(data, "fleet_rule"), data.get("fleet_size")
    stated, limited = stated_routes(data["routes"], source), data.get("limit_expected_load")
    return Plan(
        stated.routes,
        cost=_stated_cost(data.get("cost")),
        rounding=_text(data, "rounding"),
        fleet=(rule, size) if rule and isinstance(size, int | None) else None,
        instance_hash=_text(data, "instance_hash"),
        recourse=_text(data, "recourse"),
        objective=_text(data, "objective"),
        vehicles=stated.vehicles,
        amounts=stated.amounts,
        labels=stated.labels,
        options=_options(data),
        descriptions=descriptions or _described_visits(data),
        status=_text(data, "status"),
        lower_bound=_figure(data.get("lower_bound")),
        reasons=[reason for reason in _list(data, "reasons") if isinstance(reason, str)],
        history=_history(data.get("statistics")),
        given=_given(data.get("statistics")),
        customers=len(stated.served) + len(_list(data, "unserved")),
        limit_expected_load=limited if isinstance(limited, bool) else None,
    )


def _described_visits(data: Mapping[str, Any]) -> list[Description]:
    """Those of a result file that have a name or a place."""
    descriptions = []
    routes = (route for route in _list(data, "routes") if isinstance(route, Mapping))
    for visit in (visit for route in routes for visit in _list(route, "visits")):
        if isinstance(visit, Mapping) and isinstance(stop := visit.get("stop"), int | str):
            name, geographic = _text(visit, "name") or "", "lat" in visit
            x, y = (_figure(visit.get(axis)) for axis in (("lon", "lat") if geographic else ("x", "y")))
            point = None if x is None or y is None else (float(x), float(y))
            if name or point:
                descriptions.append(Description(stop, name, point, geographic, _figure(visit.get("demand"))))
    return descriptions


def _options(data: Mapping[str, Any]) -> dict[str, Any] | None:
    """Damaged ones are no reason to refuse a plan, so they count as unknown. A result without any has none."""
    match options := data.get("options"):
        case None:
            return {} if _text(data, "instance_hash") else None
        case {**stated}:
            weights, keep = stated.get("balance", {}), stated.get("keep", {"change_cost": None})
            intact = (
                isinstance(weights, Mapping)
                and all(name in MEASURES and _figure(weight) is not None for name, weight in weights.items())
                and isinstance(keep, Mapping)
                and (keep.get("change_cost") is None or _figure(keep["change_cost"]) is not None)
            )
            return dict(options) if intact else None
    return None


def _stated_cost(value: Any) -> Decimal | None:
    if isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)
    return Decimal(str(value)) if isinstance(value, float) and math.isfinite(value) else None


def _figure(value: Any) -> float | None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return value if is_number and abs(value) < _LARGEST_FIGURE else None


def _given(statistics: Any) -> Outline | None:
    return stated_outline(statistics.get("given")) if isinstance(statistics, Mapping) else None


def _history(statistics: Any) -> list[Moment]:
    """A damaged history is no reason to refuse a plan, so it counts as none."""
    rows = _list(statistics, "history") if isinstance(statistics, Mapping) else []
    history: list[Moment] = []
    for row in rows if len(rows) <= MOST_MOMENTS else []:
        if not isinstance(row, list) or len(row) != len(Moment._fields):
            return []
        seconds, cost, bound = map(_figure, row)
        if seconds is None or seconds < (history[-1].seconds if history else 0):
            return []
        history.append(Moment(seconds, cost, bound))
    return history


def _list(data: Mapping[str, Any], key: str) -> list[Any]:
    return data[key] if isinstance(data.get(key), list) else []


def _text(data: Mapping[str, Any], key: str) -> str | None:
    return data[key] if isinstance(data.get(key), str) else None
