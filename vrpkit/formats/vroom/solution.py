"""A result as VROOM's solution JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.text.json_syntax import format_object
from vrpkit.formats.vroom.breaks import break_starts
from vrpkit.formats.vroom.names import Names
from vrpkit.formats.vroom.places import METRES_PER_KM, SECONDS_PER_MINUTE
from vrpkit.formats.vroom.travel import rounded
from vrpkit.model.details import Details
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle, end_of, roads_of
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result, Route, require_sites, tidy
from vrpkit.model.wording import listed
from vrpkit.rules.catalog.reloads import TRIPS
from vrpkit.rules.catalog.shortfall import PARTIAL
from vrpkit.rules.catalog.splits import SPLITS

# VROOM's codes for an error of its own and for one in the input.
_NO_PLAN_FOUND, _BAD_INPUT = 1, 2
_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_MILLISECONDS = 1000

Document = dict[str, Any]


def require_expressible(instance: Instance) -> None:
    if names := [feature.name for feature in (TRIPS, SPLITS, PARTIAL) if feature.in_use(instance)]:
        raise InputError(f"VROOM's solutions cannot hold {listed(names)}. Leave out --format vroom.")


def format_vroom(result: Result, instance: Instance, given: Plan | None = None) -> str:
    """`given` is the plan that was checked or started from."""
    return format_object(solution_of(result, instance, given), ("unassigned", "routes"), ensure_ascii=True)


def solution_of(result: Result, instance: Instance, given: Plan | None) -> Document:
    """What VROOM has no key for is under "vrpkit"."""
    ours = {
        "vrpkit": {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap", "warnings")}
    }
    if not result.feasible:
        causes = [*result.violations, *result.reasons]
        code = _BAD_INPUT if result.violations or result.status == "infeasible" else _NO_PLAN_FOUND
        return {"code": code, "error": " ".join(causes) or "No plan was found."} | ours
    writer = _Writer(result, instance)
    drivers = writer.names.drivers(result.routes, given if instance.kept is None else None)
    routes = [writer.route(route, *driver) for route, driver in zip(result.routes, drivers, strict=True)]
    served = {node for route in result.routes for node in route.nodes}
    unassigned = [writer.task(node) for node in writer.names.tasks if node not in served]
    summary: Document = {key: tidy(math.fsum(route[key] for route in routes)) for key in _SUMMED}
    summary |= {"routes": len(routes), "unassigned": len(unassigned)}
    if writer.has_loads:
        for key in ("delivery", "pickup"):
            summary[key] = _amount(
                sum((np.array(route[key]) for route in routes), np.zeros(instance.demands.shape[1]))
            )
    if routes and all("distance" in route for route in routes):
        summary["distance"] = tidy(math.fsum(route["distance"] for route in routes))
    times = {"loading": 0, "solving": round(result.seconds * _MILLISECONDS), "routing": 0}
    summary |= {"violations": [], "computing_times": times}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes} | ours


class _Writer:
    """Times and distances become whole seconds and metres where their units are known, and else stay as they are."""

    def __init__(self, result: Result, instance: Instance) -> None:
        self._instance, self._sites, self.names = instance, require_sites(result), Names(instance)
        details, on_globe = instance.details or Details(), instance.metric == "great-circle"
        time_unit = details.time_unit or ("min" if instance.clock else "")
        self._seconds = {"s": 1, "min": SECONDS_PER_MINUTE}.get(time_unit)
        length_unit = details.distance_unit or ("km" if on_globe and instance.distances is None else "")
        self._metres = 1 if self.names.from_vroom else {"m": 1, "km": METRES_PER_KM}.get(length_unit)
        collected = np.zeros(instance.size, bool) if instance.backhauls is None else instance.backhauls
        self._dropped = instance.demands * ~collected[:, None]
        self._taken = instance.demands * collected[:, None] + (
            0 if instance.pickups is None else instance.pickups
        )
        self._from_depot = self._dropped.copy()
        for shipment in instance.shipments:
            self._taken[shipment.pickup] += shipment.amount
            self._dropped[shipment.delivery] += shipment.amount
        limited = any(min(vehicle.capacity) < math.inf for vehicle in instance.vehicles)
        self.has_loads = bool(limited or self._dropped.any() or self._taken.any())

    def task(self, node: int) -> Document:
        stated = self.names.tasks[node]
        return (
            {"type": self.names.kinds[node]} | _part(stated, "id", "description") | self._place(node, stated)
        )

    def route(self, route: Route, kind: int, number: int) -> Document:
        stated = self.names.vehicle(kind, number)
        steps = self._steps(route, self._instance.vehicles[kind], stated)
        document = {"vehicle": stated["id"]} | _part(stated, "description")
        document["cost"] = rounded(route.cost or 0) if self.names.from_vroom else route.cost
        if self.has_loads:
            document["delivery"] = _amount(self._dropped[route.nodes].sum(axis=0))
            document["pickup"] = _amount(self._taken[route.nodes].sum(axis=0))
        for key in ("setup", "service", "waiting_time"):
            document[key] = tidy(math.fsum(step[key] for step in steps))
        document |= _part(steps[-1], "duration", "distance")
        document["priority"] = sum(self.names.tasks[node].get("priority", 0) for node in route.nodes)
        return document | {"steps": steps, "violations": []}

    def _steps(self, route: Route, vehicle: Vehicle, stated: Mapping[str, Any]) -> list[Document]:
        """As in VROOM, each arrival is the one before plus its waiting, setup, service and the driving between."""
        instance, end = self._instance, end_of(vehicle)
        tour = np.array([vehicle.depot, *route.nodes, *([] if end is None else [end])])
        legs = (roads_of(instance, vehicle).travel_time(tour[:-1], tour[1:]) / vehicle.speed).tolist()
        lengths = self._lengths(tour, vehicle, stated)
        load, breaks = self._from_depot[route.nodes].sum(axis=0), self._breaks(route, vehicle, stated)
        now, driven, covered = min([route.start or 0.0, *(begins for begins, _, _ in breaks)]), 0.0, 0.0
        steps: list[Document] = []

        def add(step: Document, start: float, setup: float = 0.0, service: float = 0.0) -> None:
            arrival, travel = self._time(now), self._time(driven)
            step |= {"setup": self._time(setup), "service": self._time(service)}
            step |= {"waiting_time": max(0, tidy(self._time(start) - arrival, beside=arrival))}
            step |= {"load": _amount(load)} if self.has_loads else {}
            step |= {"arrival": arrival, "duration": travel, "violations": []}
            steps.append(step | ({} if lengths is None else {"distance": _scaled(covered, self._metres)}))

        # A route without a start or an end has those steps all the same, at its first or last task.
        place = self._place(vehicle.depot, stated.get("start", {}))
        add({"type": "start"} | (place or self._place(route.nodes[0], self.names.tasks[route.nodes[0]])), now)
        for index, node in enumerate([*route.nodes, end]):
            leg, length = (0.0, 0.0) if node is None else (legs[index], lengths[index] if lengths else 0.0)
            task = self.names.tasks.get(node or 0)
            before, place = place, place if node is None else self._place(node, task or stated.get("end", {}))
            setup, service, leaves = 0.0, 0.0, route.end or 0.0
            if task is not None:
                setup, service = task.get("setup", 0), float(instance.service[route.nodes[index]])
                leaves = route.visits[index].departure or 0.0
                if task.get("setup_on_leg"):
                    setup *= not _same_place(before, place)
                    leg = max(0.0, leg - setup)
                else:
                    service -= setup
            start, left, reached = leaves - service - setup, leg, covered + length
            while breaks and (task is None or breaks[0][1] <= start * (1 + LIMIT_TOLERANCE)):
                begins, ends, pause = breaks.pop(0)
                part = min(left, max(0.0, begins - now))
                covered += (reached - covered) * part / left if left else 0.0
                now, driven, left = now + part, driven + part, left - part
                add({"type": "break"} | pause, begins, service=ends - begins)
                now = ends
            now, driven, covered = now + left, driven + left, reached
            if task is None:
                add({"type": "end"} | place, start)
            else:
                load = load - self._dropped[node] + self._taken[node]
                step = self.task(route.nodes[index])
                add(step | ({"job": step["id"]} if step["type"] == "job" else {}), start, setup, service)
            now = leaves
        return steps

    def _lengths(self, tour: np.ndarray, vehicle: Vehicle, stated: Mapping[str, Any]) -> list[float] | None:
        if not self.names.from_vroom:
            return roads_of(self._instance, vehicle).distance(tour[:-1], tour[1:]).tolist()
        for profile in self._instance.profiles:
            if profile.name == stated.get("metres") and profile.distances is not None:
                return profile.distances[tour[:-1], tour[1:]].tolist()
        return None

    def _breaks(
        self, route: Route, vehicle: Vehicle, stated: Mapping[str, Any]
    ) -> list[tuple[float, float, Document]]:
        names = dict(enumerate(stated.get("breaks", ())))
        starts = break_starts(route, vehicle.breaks, whole_day=self.names.from_vroom)
        return [
            (start, start + vehicle.breaks[index].duration, dict(names.get(index, {"id": index + 1})))
            for index, start in sorted(starts.items(), key=lambda entry: entry[1])
        ]

    def _place(self, node: int, stated: Mapping[str, Any]) -> Document:
        if self.names.from_vroom:
            return _part(stated, "location", "location_index")
        points = self._sites.points
        return ({} if points is None else {"location": points[node].tolist()}) | {"location_index": node}

    def _time(self, time: float) -> float:
        return _scaled(time, self._seconds)


def _scaled(value: float, factor: int | None) -> float:
    return tidy(value) if factor is None else rounded(value * factor)


def _same_place(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    key = "location_index" if "location_index" in other else "location"
    return one.get(key) == other.get(key)


def _part(stated: Mapping[str, Any], *keys: str) -> Document:
    return {key: stated[key] for key in keys if key in stated}


def _amount(parts: Sequence[float] | np.ndarray) -> list[float]:
    return [tidy(part, beside=max(1.0, abs(part))) for part in parts]
