"""What a solver or the checker answers: a plan in the instance's own ids, and what is known about it."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Literal

from vrpkit.budget import relative_gap
from vrpkit.model.checker import Trip, Verdict
from vrpkit.model.instance import Id, Instance
from vrpkit.model.wording import counted

FORMAT = "vrpkit-result"
VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
FleetRule = Literal["free", "at-most", "exactly"]
Load = float | list[float]  # a list where the instance has several load dimensions


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One stop of a route. `load` is on board on leaving. Times are None on a route with a missing arc."""

    stop: Id
    arrival: float | None
    waiting: float | None
    departure: float | None
    demand: Load
    load: Load


@dataclass(frozen=True, kw_only=True)
class Route:
    """The work of one vehicle, which leaves the depot at `start` and is back at `end`.

    `stops` holds the customers' ids, and `nodes` their positions in the instance, depots first.
    """

    stops: list[Id]
    vehicle: str | None
    cost: float | None
    load: Load
    distance: float | None = field(repr=False)
    start: float | None = field(repr=False)
    end: float | None = field(repr=False)
    visits: list[Visit] = field(repr=False)
    nodes: list[int] = field(repr=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The answer of `heuristic`, `certify`, `bound` or `check`. What is not known is None."""

    status: Status
    cost: float | None
    lower_bound: float | None
    routes: list[Route]
    unserved: list[Id]
    violations: list[str]
    reasons: list[str]
    warnings: list[str]
    instance_name: str
    instance_hash: str
    rounding: str
    fleet_rule: FleetRule
    fleet_size: int | None
    seconds: float
    interrupted: bool
    statistics: dict[str, Any]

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
        document = {"format": FORMAT, "version": VERSION} | {name: getattr(self, name) for name in names}
        document["routes"] = [
            {name: value for name, value in vars(route).items() if name != "nodes"}
            | {"visits": [dict(vars(visit)) for visit in route.visits]}
            for route in self.routes
        ]
        return document

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .sol or .csv file, atomically. Without a feasible plan, only .json will do."""
        from vrpkit.formats.plans import write_result  # which imports this module

        write_result(self, path)

    def __repr__(self) -> str:
        figures = f"cost={self.cost}, lower_bound={self.lower_bound}"
        return f"<Result {self.status}: {figures}, {len(self.routes)} routes>"


def make_result(
    instance: Instance,
    status: Status,
    verdict: Verdict | None,
    *,
    lower_bound: float | None = None,
    reasons: Sequence[str] = (),
    warnings: Sequence[str] = (),
    seconds: float = 0.0,
    interrupted: bool = False,
    statistics: dict[str, Any] | None = None,
) -> Result:
    """Every figure about the plan comes from the checker's verdict, and none from a solver."""
    served = {node for trip in verdict.trips for node in trip.nodes} if verdict else set()
    customers = range(instance.depot_count, instance.size)
    rule, size = fleet_of(instance)
    return Result(
        status=status,
        cost=_known(verdict.cost) if verdict else None,
        lower_bound=None if lower_bound is None else _known(lower_bound),
        routes=[_route(instance, trip) for trip in verdict.trips] if verdict else [],
        unserved=[instance.ids[node] for node in customers if node not in served] if verdict else [],
        violations=list(verdict.violations) if verdict else [],
        reasons=list(reasons),
        warnings=list(warnings),
        instance_name=instance.name,
        instance_hash=instance.fingerprint(),
        rounding=instance.rounding,
        fleet_rule=rule,
        fleet_size=size,
        seconds=round(seconds, 3),
        interrupted=interrupted,
        statistics=statistics or {},
    )


def fleet_of(instance: Instance) -> tuple[FleetRule, int | None]:
    counts = [vehicle.count for vehicle in instance.vehicles if vehicle.count is not None]
    if len(counts) < len(instance.vehicles):
        return "free", None
    return "exactly" if instance.use_all_vehicles else "at-most", sum(counts)


def fleet_phrase(rule: str, size: int | None) -> str:
    return "a free fleet" if size is None else f"{rule.replace('-', ' ')} {counted(size, 'route')}"


def _route(instance: Instance, trip: Trip) -> Route:
    demands = instance.demands[list(trip.nodes)].T.tolist()
    # Summed from the last stop backwards, so that the vehicle ends exactly empty.
    on_board = [list(accumulate(reversed(amounts[1:]), initial=0.0))[::-1] for amounts in demands]
    visits = [
        Visit(
            stop=instance.ids[node],
            arrival=_known(times.arrival),
            waiting=_known(_tidy(times.start) - _tidy(times.arrival), beside=times.start),
            departure=_known(times.departure),
            demand=_load([amounts[index] for amounts in demands]),
            load=_load([amounts[index] for amounts in on_board]),
        )
        for index, (node, times) in enumerate(zip(trip.nodes, trip.times[:-1], strict=True))
    ]
    return Route(
        stops=[visit.stop for visit in visits],
        vehicle=instance.vehicles[0].name,
        cost=_known(trip.distance),
        load=_load(trip.loads),
        distance=_known(trip.distance),
        start=_known(trip.departure),
        end=_known(trip.times[-1].arrival),
        visits=visits,
        nodes=list(trip.nodes),
    )


def _load(amounts: list[float]) -> Load:
    return _tidy(amounts[0]) if len(amounts) == 1 else [_tidy(amount) for amount in amounts]


def _known(value: float, beside: float = 0.0) -> float | None:
    return _tidy(value, beside) if math.isfinite(value) else None


def _tidy(value: float, beside: float = 0.0) -> float:
    """Without binary round-off: 784 for 784.0, and 827.3 for 827.3000000000001.

    A difference has the round-off of its larger operand, which is given as `beside`.
    """
    value = float(value)
    if math.isfinite(value) and not value.is_integer():
        value = round(value, 13 - math.floor(math.log10(max(abs(value), abs(beside)))))
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
