"""What a solver or the checker answers: a plan in the instance's own ids, and what is known about it."""

import math
import os
from dataclasses import InitVar, dataclass, field
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

from vrpkit.errors import InputError
from vrpkit.model.conversions import conversions
from vrpkit.model.instance import Id, Instance, Recourse
from vrpkit.model.sites import Sites
from vrpkit.model.wording import counted
from vrpkit.runtime.budget import relative_gap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = "vrpkit-result"
VERSION = 1
# Figures have so many significant digits. A huge cost keeps its decimals, or its routes would vanish.
_DIGITS, _FEWEST_DECIMALS = 14, 4

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
FleetRule = Literal["free", "at-most", "exactly", "per-type"]
Load = float | list[float]  # a list where the instance has several load dimensions

# Result files have these keys only under uncertainty.
_SPLIT = ("travel_cost", "recourse_cost")
_UNCERTAIN_KEYS = (*_SPLIT, "failure_probability", "recourse", "limit_expected_load", "simulation")
# And these only where they apply.
_DAY_KEYS = ("unserved_reasons", "moves", "options", "trips", "reloads", "breaks", "late", "delivered")
# How the reason starts for a member of a group that was not chosen. Summaries only count those.
GROUP_IS_SERVED = "Its group is served at"


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One stop of a route. `load` is on board on leaving. Times are None on a route with a missing arc.

    `start` is given where a break falls between the arrival and the service, and `waiting` leaves that break out.
    `late` is given for a soft window, and `delivered` where a visit may bring less than the demand.
    """

    stop: Id
    arrival: float | None
    waiting: float | None
    departure: float | None
    demand: Load
    load: Load
    start: float | None = field(default=None, repr=False)
    late: float | None = field(default=None, repr=False)
    delivered: float | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Route:
    """The work of one vehicle, which leaves `depot` at `start` and is done at `end`.

    An open route has no `end_depot`. `load` is the most that is on board at once.

    `stops` holds the customers' ids, and `nodes` their positions in the instance, depots first. Under
    uncertainty, `cost` and `load` are expected values, and `cost` is `travel_cost` plus `recourse_cost`.
    """

    stops: list[Id]
    vehicle: str | None
    cost: float | None
    load: Load
    travel_cost: float | None = field(default=None, repr=False)
    recourse_cost: float | None = field(default=None, repr=False)
    failure_probability: float | None = field(default=None, repr=False)  # of at least one extra depot trip
    distance: float | None = field(repr=False)
    start: float | None = field(repr=False)
    end: float | None = field(repr=False)
    depot: Id | None = field(default=None, repr=False)
    end_depot: Id | None = field(default=None, repr=False)
    visits: list[Visit] = field(repr=False)
    nodes: list[int] = field(repr=False)
    path: list[Id] | None = field(default=None, repr=False)  # with roads: the street nodes that it drives
    # In a mixed fleet or after re-planning, its vehicle's number, as in a .sol file.
    label: int | None = field(default=None, repr=False)
    # With reloads: the stops of each trip, and each reload's depot, arrival, start, end and departure.
    trips: list[list[Id]] | None = field(default=None, repr=False)
    reloads: list[dict[str, Any]] | None = field(default=None, repr=False)
    # If its vehicle has breaks: the start and end of those within the route.
    breaks: list[dict[str, float]] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The answer of `heuristic`, `certify`, `bound` or `check`. What is not known is None."""

    status: Status
    cost: float | None
    lower_bound: float | None
    absolute_tolerance: float | None = None  # for "optimal": by how much another plan may be cheaper
    cost_parts: dict[str, float] | None = None  # by cause: distance, time, service, fixed, prizes and more
    travel_cost: float | None = None  # under uncertainty: the expected length with absent customers skipped
    recourse_cost: float | None = None  # and what extra depot trips add to that
    simulation: dict[str, float] | None = None
    routes: list[Route]
    unserved: list[Id]
    unserved_cost: float | None = None  # their prizes, which `cost` includes; None without optional customers
    unserved_reasons: dict[Id, str] | None = None  # a sentence for each
    moves: list[dict[str, Any]] | None = None  # after re-planning: each "stop", "from" and "to" a vehicle
    violations: list[str]
    reasons: list[str]
    warnings: list[str]
    instance_name: str
    instance_hash: str
    rounding: str
    fleet_rule: FleetRule
    fleet_size: int | None
    objective: str = "cost"
    options: dict[str, Any] | None = (
        None  # those of allow_unserved, split_deliveries, balance and keep that hold
    )
    recourse: Recourse | None = None  # None where nothing is uncertain
    limit_expected_load: bool | None = None
    seconds: float
    interrupted: bool
    statistics: dict[str, Any]
    # For maps and tables. It is no field, so that `dataclasses.asdict` still gives plain data.
    _sites: InitVar[Sites | None] = None

    def __post_init__(self, _sites: Sites | None) -> None:
        object.__setattr__(self, "_sites", _sites)

    @property
    def feasible(self) -> bool:
        """Whether `routes` is a plan that the checker accepts."""
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / |cost|, as a fraction."""
        return relative_gap(self.cost, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        names = ["status", "feasible", "cost", "lower_bound", "gap", *vars(self)]
        omitted = {"nodes", "_sites", *(() if self.recourse else _UNCERTAIN_KEYS)}
        if self.moves is None:
            omitted.add("label")
        if all(route.path is None for route in self.routes):
            omitted.add("path")

        def stated(values: dict[str, Any], optional: tuple[str, ...] = _DAY_KEYS) -> dict[str, Any]:
            return {
                name: value
                for name, value in values.items()
                if name not in omitted and (value is not None or name not in optional)
            }

        document = {"format": FORMAT, "version": VERSION} | stated({n: getattr(self, n) for n in names})
        document["routes"] = [
            stated(vars(route)) | {"visits": [stated(vars(v), (*_DAY_KEYS, "start")) for v in route.visits]}
            for route in self.routes
        ]
        if (sites := sites_in(self)) is not None:
            _add_details(document, self, sites)
        return document

    def to_frame(self, library: Literal["pandas", "polars"] | None = None) -> Any:
        """A data frame with a row per visit, in pandas or, if asked for or alone installed, in Polars."""
        return conversions().visits_frame(self, library)

    def routes_frame(self, library: Literal["pandas", "polars"] | None = None) -> Any:
        """Likewise, with a row per route."""
        return conversions().routes_frame(self, library)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        format: Literal["vroom"] | None = None,
        instance: Instance | None = None,
    ) -> None:
        """Write .json, .sol, .csv, .geojson or .xlsx, atomically. Without a feasible plan, only .json will do.

        `format="vroom"` writes VROOM's solution JSON. That takes travel times, which a result does not hold: give
        its `instance`, unless the call that made the result had that format.
        """
        if format is None:
            conversions().write_result(self, path)
        else:
            cast(_Exports, conversions()).export_result(self, path, format, instance)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the routes with matplotlib, on `ax` or else in a new pyplot figure, and return the axes."""
        return conversions().plot_result(self, ax)

    def _repr_html_(self) -> str:
        return conversions().result_html(self)

    def __repr__(self) -> str:
        figures = f"cost={self.cost}, lower_bound={self.lower_bound}"
        return f"<Result {self.status}: {figures}, {len(self.routes)} routes>"


class _Exports(Protocol):
    """What the package's root supplies for other programs' formats, beside the `Conversions`."""

    def export_result(
        self, result: Result, path: str | os.PathLike[str], name: str, instance: Instance | None
    ) -> None: ...


def _add_details(document: dict[str, Any], result: Result, sites: Sites) -> None:
    """Names and carried columns, where there are any."""
    for route, entry in zip(result.routes, document["routes"], strict=True):
        if cells := sites.carried_by(route.vehicle):
            entry["columns"] = cells
        for node, visit in zip(route.nodes, entry["visits"], strict=False):
            visit |= sites.particulars(node)
    unserved = set(result.unserved)
    told = ((stop, sites.particulars(node)) for node, stop in enumerate(sites.ids) if stop in unserved)
    if entries := [{"stop": stop} | particulars for stop, particulars in told if particulars]:
        document["unserved_stops"] = entries


def sites_in(result: Result) -> Sites | None:
    """None for a result that an earlier release pickled, or that was put together by hand."""
    return vars(result).get("_sites")


def require_sites(result: Result) -> Sites:
    if (sites := sites_in(result)) is None:
        raise InputError("This result does not know where its stops are. Use vrpkit.check(instance, result).")
    return sites


def fleet_of(instance: Instance) -> tuple[FleetRule, int | None]:
    counts = [vehicle.count for vehicle in instance.vehicles if vehicle.count is not None]
    if len(counts) < len(instance.vehicles):
        return "per-type" if counts else "free", None
    return "exactly" if instance.use_all_vehicles else "at-most", sum(counts)


def fleet_phrase(rule: str, size: int | None) -> str:
    if rule == "per-type":
        return "a count for some types of vehicle"
    return "a free fleet" if size is None else f"{rule.replace('-', ' ')} {counted(size, 'route')}"


def first_vehicle_numbers(instance: Instance) -> list[int]:
    """Vehicles count from 1, type after type. The last entry lies beyond them all.

    A type without a count has a vehicle for every customer and, with split deliveries, for every full load.
    """
    counts = []
    for vehicle in instance.vehicles:
        shares = instance.split_deliveries and vehicle.capacity[0] > 0
        loads = int((instance.demands[:, 0] // vehicle.capacity[0]).sum()) if shares else 0
        counts.append(vehicle.count or instance.customer_count + loads)
    return list(accumulate(counts, initial=1))


def known(value: float, beside: float = 0.0) -> float | None:
    """A figure as results give it: tidy, and None unless it is finite."""
    return tidy(value, beside) if math.isfinite(value) else None


def tidy(value: float, beside: float = 0.0) -> float:
    """Without binary round-off: 784 for 784.0, and 827.3 for 827.3000000000001.

    A difference has the round-off of its larger operand, which is given as `beside`.
    """
    value = float(value)
    if math.isfinite(value) and not value.is_integer():
        decimals = _DIGITS - 1 - math.floor(math.log10(max(abs(value), abs(beside))))
        value = round(value, decimals if beside else max(decimals, _FEWEST_DECIMALS))
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
