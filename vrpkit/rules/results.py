"""The checker's verdict as a `Result`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrpkit.model.instance import Instance, end_of, vehicle_names
from vrpkit.model.outline import Outline
from vrpkit.model.result import (
    Load,
    Result,
    Route,
    Status,
    Visit,
    fleet_of,
    known,
    tidy,
)
from vrpkit.model.sites import sites_of
from vrpkit.model.uncertainty import expected_demands, is_uncertain
from vrpkit.rules.checker import Verdict
from vrpkit.rules.day.tables import tables_of
from vrpkit.rules.day_options import options_of
from vrpkit.rules.expected_cost import failure_probability
from vrpkit.rules.features import is_day
from vrpkit.rules.tolerance import cost_parts
from vrpkit.rules.trip import Trip, lateness, loads_on_board, parted
from vrpkit.rules.unserved_reasons import unserved_reasons
from vrpkit.rules.vehicle_numbers import listed_moves, vehicle_numbers


def make_result(
    instance: Instance,
    status: Status,
    verdict: Verdict | None,
    *,
    lower_bound: float | None = None,
    tolerance: float = 0.0,
    reasons: Sequence[str] = (),
    warnings: Sequence[str] = (),
    seconds: float = 0.0,
    interrupted: bool = False,
    statistics: dict[str, Any] | None = None,
    simulation: Mapping[str, float] | None = None,
    explain_unserved: bool = True,
) -> Result:
    """Every figure about the plan comes from the checker's verdict, and none from a solver."""
    served = {node for trip in verdict.trips for node in trip.nodes} if verdict else set()
    customers = range(instance.depot_count, instance.size)
    rule, size = fleet_of(instance)
    uncertain = is_uncertain(instance)
    travel, recourse = _split(verdict.trips, verdict.cost) if verdict and uncertain else (None, None)
    routes = _routes(instance, verdict.trips) if verdict else []
    return Result(
        status=status,
        cost=known(verdict.cost) if verdict else None,
        lower_bound=None if lower_bound is None else known(lower_bound),
        absolute_tolerance=tidy(tolerance) if status == "optimal" else None,
        cost_parts=_parts(instance, verdict) if verdict else None,
        travel_cost=travel,
        recourse_cost=recourse,
        simulation={key: tidy(value, simulation["mean"]) for key, value in simulation.items()}
        if simulation
        else None,
        routes=routes,
        unserved=[instance.ids[node] for node in customers if node not in served] if verdict else [],
        unserved_cost=None if verdict is None or verdict.forfeited is None else tidy(verdict.forfeited),
        unserved_reasons=(unserved_reasons(instance, verdict) or None)
        if verdict and explain_unserved
        else None,
        moves=listed_moves(instance, verdict.trips) if verdict else None,
        violations=list(verdict.violations) if verdict else [],
        reasons=list(reasons),
        warnings=[*instance.warnings, *warnings],
        instance_name=instance.name,
        instance_hash=instance.fingerprint(),
        rounding=instance.rounding,
        fleet_rule=rule,
        fleet_size=size,
        objective=instance.objective,
        options=options_of(instance) or None,
        recourse=instance.recourse if uncertain else None,
        limit_expected_load=instance.limit_expected_load if uncertain else None,
        seconds=round(seconds, 3),
        interrupted=interrupted,
        statistics=statistics or {},
        _sites=sites_of(instance, routes),
    )


def outline_of(verdict: Verdict) -> Outline:
    """A plan that cannot be costed has no distance either, since a stop or an arc of it is missing."""
    cost, trips = known(verdict.cost), verdict.trips
    distance = None if cost is None else known(math.fsum(trip.distance for trip in trips))
    served = {node for trip in trips for node in trip.nodes}
    return Outline(cost, distance, len(trips), len(served), verdict.counts[1])


def _parts(instance: Instance, verdict: Verdict) -> dict[str, float] | None:
    if not math.isfinite(verdict.cost):
        return None
    return {cause: tidy(amount) for cause, amount in cost_parts(instance, verdict).items()}


def _routes(instance: Instance, trips: Sequence[Trip]) -> list[Route]:
    mixed, names = len(instance.vehicles) > 1, vehicle_names(instance)
    if is_day(instance):
        routes = [_day_route(instance, trip) for trip in trips]
    else:
        loads = loads_on_board(instance, [trip.nodes for trip in trips])
        routes = [_route(instance, t, [own[1:] for own in on]) for t, on in zip(trips, loads, strict=True)]
    if mixed or instance.kept:
        routes = [
            replace(route, vehicle=names[trip.vehicle] if mixed else route.vehicle, label=label)
            for route, trip, label in zip(routes, trips, vehicle_numbers(instance, trips), strict=True)
        ]
    if instance.streets is None:
        return routes
    paths = instance.streets.paths([_tour(instance, trip) for trip in trips])
    return [replace(route, path=path) for route, path in zip(routes, paths, strict=True)]


def _tour(instance: Instance, trip: Trip) -> list[int]:
    vehicle = instance.vehicles[trip.vehicle]
    end = end_of(vehicle)
    return [vehicle.depot, *trip.itinerary, *([] if end is None else [end])]


def _route(instance: Instance, trip: Trip, on_board: list[list[float]]) -> Route:
    """`on_board` has the load after each stop, per dimension."""
    demands = expected_demands(instance)[list(trip.nodes)].T.tolist()
    vehicle = instance.vehicles[trip.vehicle]
    end = end_of(vehicle)
    visits = [
        Visit(
            stop=instance.ids[node],
            arrival=known(times.arrival),
            waiting=known(tidy(times.start) - tidy(times.arrival), beside=times.start),
            departure=known(times.departure),
            demand=_load([amounts[index] for amounts in demands]),
            load=_load([amounts[index] for amounts in on_board]),
        )
        for index, (node, times) in enumerate(zip(trip.nodes, trip.times[:-1], strict=True))
    ]
    travel, recourse = _split([trip], trip.cost) if trip.expected else (None, None)
    return Route(
        stops=[visit.stop for visit in visits],
        vehicle=vehicle.name,
        cost=known(trip.cost),
        load=_load(trip.loads),
        travel_cost=travel,
        recourse_cost=recourse,
        failure_probability=tidy(failure_probability(instance, trip.nodes), 1.0) if trip.expected else None,
        distance=known(trip.distance),
        start=known(trip.departure),
        end=known(trip.times[-1].start),
        depot=instance.ids[vehicle.depot],
        end_depot=None if end is None else instance.ids[end],
        visits=visits,
        nodes=list(trip.nodes),
    )


def _day_route(instance: Instance, trip: Trip) -> Route:
    on_board = [[load for own in trips for load in own[1:]] for trips in zip(*trip.on_board, strict=True)]
    route, ids = _route(instance, trip, on_board), instance.ids
    route = replace(route, visits=[_day_visit(instance, trip, *entry) for entry in enumerate(route.visits)])
    if instance.vehicles[trip.vehicle].breaks:
        route = replace(
            route, breaks=[{"start": tidy(start), "end": tidy(end)} for start, end in trip.breaks]
        )
    if not trip.reloads:
        return route
    return replace(
        route,
        trips=[[ids[node] for node in nodes] for nodes in parted(trip.course, instance.depot_count)],
        reloads=[
            {key: ids[reload.depot] if key == "depot" else known(v) for key, v in reload._asdict().items()}
            for reload in trip.reloads
        ],
    )


def _day_visit(instance: Instance, trip: Trip, place: int, visit: Visit) -> Visit:
    node, (arrival, start, _) = trip.nodes[place], trip.times[place]
    if resting := math.fsum(max(0.0, min(end, start) - max(begin, arrival)) for begin, end in trip.breaks):
        waiting = known(max(0.0, start - arrival - resting), beside=start)
        visit = replace(visit, start=known(start), waiting=waiting)
    if instance.due is not None and (due := float(instance.due[node])) < math.inf:
        visit = replace(visit, late=known(lateness(start, due), beside=start))
    if trip.amounts is not None and tables_of(instance).partial:
        visit = replace(visit, delivered=tidy(trip.amounts[place]))
    return visit


def _split(trips: Sequence[Trip], cost: float) -> tuple[float | None, float | None]:
    """The expected costs of travel and of recourse."""
    if not math.isfinite(cost):
        return None, None
    parts = [trip.expected for trip in trips if trip.expected]
    travel, recourse = math.fsum(part.travel for part in parts), math.fsum(part.recourse for part in parts)
    return tidy(travel), tidy(recourse, beside=cost)


def _load(amounts: list[float]) -> Load:
    return tidy(amounts[0]) if len(amounts) == 1 else [tidy(amount) for amount in amounts]
