"""A VROOM problem as an `Instance`. What only its solutions need goes into the instance's details."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.from_dict import instance_from_dict
from vrpkit.formats.json.loads import whole_capacity
from vrpkit.formats.json.times import ALWAYS
from vrpkit.formats.text.notes import warn
from vrpkit.formats.vroom.names import FOREIGN_KEY
from vrpkit.formats.vroom.places import METRES_PER_KM, places_of, with_matrices
from vrpkit.formats.vroom.problem import (
    SECONDS_PER_HOUR,
    Carrier,
    Pause,
    Place,
    Task,
    VroomProblem,
    is_on_globe,
)
from vrpkit.formats.vroom.travel import Travel
from vrpkit.model import limits, values
from vrpkit.model.details import Details
from vrpkit.model.instance import Id, Instance
from vrpkit.model.wording import some_of

_ANYWHERE = "anywhere"
_WIDER_BREAKS = (
    "Breaks may interrupt a drive and come in any order, so VROOM, which keeps their order, may refuse a plan that "
    "is feasible here."
)
_PRIORITIES = (
    "Priorities became prizes that outweigh all travel. Where tasks stay unassigned, the cost, the bound and the gap "
    "include their prizes: VROOM's cost is cost minus unserved_cost, which --format vroom states."
)


def instance_of(problem: VroomProblem, places: Instance | None = None) -> Instance:
    """`places` are those of `places_of`, with the travel that the options give them."""
    if not problem.matrices:
        problem = with_matrices(problem, places or places_of(problem))
    try:
        instance = _translated(problem)
    except InputError as error:
        raise InputError(f"{problem.source}: {error}" if problem.source else str(error)) from None
    for warning in instance.warnings:
        warn(warning)
    if places is not None and places.details is not None and instance.details is not None:
        instance = replace(instance, details=replace(instance.details, credit=places.details.credit))
    return instance


def _translated(problem: VroomProblem) -> Instance:
    tasks, fleet = problem.tasks, _types(problem.vehicles)
    limits.PERMISSIONS.require(len(tasks) * len(fleet))
    depots = _depots(problem.vehicles)
    able = [[name for name, (first, *_) in fleet.items() if _may_serve(first, task)] for task in tasks]
    kinds = [{fleet[name][0].type for name in names} for names in able]
    setups = [_one_time(task, "setup", own) for task, own in zip(tasks, kinds, strict=True)]
    services = [_one_time(task, "service", own) for task, own in zip(tasks, kinds, strict=True)]
    on_legs = _setups_on_legs(problem, setups)
    work = np.add(services, setups) - on_legs
    places = [*depots.values(), *(task.place for task in tasks)]
    travel = Travel(problem, places, np.pad(on_legs, (len(depots), 0)), np.pad(work, (len(depots), 0)))
    vehicles = [_vehicle(name, alike) | travel.keys_of(alike[0]) for name, alike in fleet.items()]
    metres = {name: travel.metres_of(alike[0]) for name, alike in fleet.items()}
    ids, prizes = _ids(tasks), _prizes(problem, travel, len(depots))
    customers = [
        _customer(task)
        | {"id": stop, "service": time, "prize": prize}
        | ({} if len(names) == len(fleet) else {"allowed_vehicles": names or False})
        for task, stop, time, prize, names in zip(tasks, ids, work.tolist(), prizes, able, strict=True)
    ]
    nodes: list[dict[str, Any]] = [*({"id": name} for name in depots), *customers]
    for node, coordinates in zip(nodes, _coordinates(places), strict=False):
        node.update(coordinates)
    amounts = [*(v.capacity for v in problem.vehicles), *(t.delivery or t.pickup or t.carried for t in tasks)]
    nothing = [0] * max(1, *map(len, amounts))
    instance = instance_from_dict(
        {
            "depots": nodes[: len(depots)],
            "customers": customers,
            "shipments": [
                {"pickup": ids[at], "delivery": ids[at + 1], "amount": task.carried or nothing}
                for at, task in enumerate(tasks)
                if task.kind == "pickup"
            ],
            "allow_unserved": True,
            **_with_main_profile(vehicles, travel.profiles, set(metres.values())),
        }
    )
    foreign = {
        "tasks": {
            str(stop): _stated(id=task.id, description=task.description, priority=task.priority, setup=setup)
            | _stated(setup_on_leg=bool(moved))
            | _located(task.place, problem)
            for stop, task, setup, moved in zip(ids, tasks, setups, on_legs, strict=True)
        },
        "vehicles": {
            name: [_carrier(vehicle, problem) | _stated(metres=metres[name]) for vehicle in alike]
            for name, alike in fleet.items()
        },
    }
    unit = next(iter(travel.units)) if len(travel.units) == 1 else ""
    warnings = [
        *problem.warnings,
        *[_WIDER_BREAKS] * any(vehicle.breaks for vehicle in problem.vehicles),
        *[_PRIORITIES] * (prizes[0] is not None),
    ]
    details = Details(distance_unit=unit, time_unit="s", foreign={FOREIGN_KEY: foreign})
    return replace(instance, details=details, warnings=tuple(warnings))


def _types(vehicles: Sequence[Carrier]) -> dict[str, list[Carrier]]:
    """Equal vehicles are one type, which spares the exact methods their permutations. It is named by their ids."""
    groups: dict[Carrier, list[Carrier]] = {}
    for vehicle in vehicles:
        groups.setdefault(vehicle, []).append(vehicle)

    def name(ids: list[int]) -> str:
        in_a_row = len(ids) > 2 and ids == list(range(ids[0], ids[0] + len(ids)))
        return f"{ids[0]} to {ids[-1]}" if in_a_row else some_of(ids)

    return {name([vehicle.id for vehicle in alike]): alike for alike in groups.values()}


def _depot_id(place: Place | None) -> str:
    return _ANYWHERE if place is None else f"depot {place.row}"


def _depots(vehicles: Sequence[Carrier]) -> dict[str, Place | None]:
    depots: dict[str, Place | None] = {}
    for vehicle in vehicles:
        for place in (vehicle.start, vehicle.end or vehicle.start):
            if (known := depots.get(_depot_id(place))) is None or known.point is None:
                depots[_depot_id(place)] = place
    return depots


def _ids(tasks: Sequence[Task]) -> list[Id]:
    """A pickup or delivery whose id another task has too is called, say, "pickup 3"."""
    uses = Counter(task.id for task in tasks)
    return [task.id if task.kind == "job" or uses[task.id] == 1 else str(task) for task in tasks]


def _may_serve(vehicle: Carrier, task: Task) -> bool:
    return task.skills <= vehicle.skills and vehicle.max_tasks != 0


def _one_time(task: Task, key: str, types: set[str]) -> float:
    stated = getattr(task, key)
    if len(times := {stated.get(kind, stated[None]) for kind in types}) > 1:
        raise InputError(
            f"{task}: {key}_per_type cannot be honoured, because a stop takes every vehicle the same time in vrpkit. "
            f'Give one "{key}", or keep the other types away with skills.'
        )
    return times.pop() if times else stated[None]


def _setups_on_legs(problem: VroomProblem, setups: Sequence[float]) -> np.ndarray:
    """A setup is spared after a stop at the same place. Where that can happen, it joins the legs from elsewhere."""
    starts = {vehicle.start.row for vehicle in problem.vehicles if vehicle.start is not None}
    visits = Counter([*starts, *(task.place.row for task in problem.tasks)])
    on_legs = np.array(setups) * [visits[task.place.row] > 1 for task in problem.tasks]
    rests = any(vehicle.breaks for vehicle in problem.vehicles)
    for task, setup in zip(problem.tasks, on_legs, strict=True):
        if setup and (rests or task.windows != [ALWAYS]):
            raise InputError(
                f"{task}: a setup at a location that another task or a start shares cannot be honoured with "
                f'{"breaks" if rests else "time_windows"}. Add it to "service", or join the tasks there.'
            )
    return on_legs


def _prizes(problem: VroomProblem, travel: Travel, depot_count: int) -> Sequence[float | None]:
    """VROOM wants the largest sum of priorities, then the most tasks, then the least cost.

    Under equal priorities the first two are the same aim, which is that of `allow_unserved`.
    """
    priorities = [task.priority for task in problem.tasks]
    if len(set(priorities)) == 1:
        return [None] * len(priorities)
    routes = sorted(_fixed_cost(vehicle) + travel.dearest[:depot_count].max() for vehicle in problem.vehicles)
    beyond_any_cost = math.floor(travel.dearest[depot_count:].sum() + sum(routes[-len(priorities) :])) + 1
    step = math.gcd(*priorities)
    prizes = [beyond_any_cost * (1 + len(priorities) * priority // step) for priority in priorities]
    if max(prizes) > values.LARGEST:
        raise InputError(
            "priority cannot be honoured: with so many tasks and such costs, the prizes that stand for it would pass "
            f"{values.LARGEST:g}. Use fewer levels, such as 0 and 1, or smaller costs."
        )
    return prizes


def _customer(task: Task) -> dict[str, Any]:
    return _stated(name=task.description, demand=task.delivery, pickup=task.pickup) | {
        "windows": task.windows
    }


def _coordinates(places: Sequence[Place | None]) -> Iterator[dict[str, float]]:
    """For maps, if every node has some. Beside matrices, files also use a plane."""
    points = [place.point for place in places if place is not None and place.point is not None]
    if len(points) == len(places):
        axes = ("lon", "lat") if all(map(is_on_globe, points)) else ("x", "y")
        yield from (dict(zip(axes, point, strict=True)) for point in points)


def _vehicle(name: str, alike: Sequence[Carrier]) -> dict[str, Any]:
    vehicle = alike[0]
    start, end = _depot_id(vehicle.start), _depot_id(vehicle.end)
    return {
        "name": name,
        "count": len(alike),
        "depot": start,
        "open": vehicle.end is None,
        "end_depot": None if vehicle.end is None or end == start else end,
        "capacity": whole_capacity(vehicle.capacity),
        "fixed_cost": _fixed_cost(vehicle),
        "shift": vehicle.shift,
        "breaks": [_break(vehicle, pause) for pause in vehicle.breaks if pause.service],
        "max_stops": vehicle.max_tasks if 0 < (vehicle.max_tasks or 0) < limits.NODES.most else None,
    }


def _fixed_cost(vehicle: Carrier) -> float:
    """Every route has all breaks, and VROOM's solutions charge them like service."""
    return (
        vehicle.fixed
        + vehicle.per_task_hour * sum(pause.service for pause in vehicle.breaks) / SECONDS_PER_HOUR
    )


def _cost_rounding(vehicle: Carrier) -> float:
    """By how much VROOM may misstate a leg's cost: it rounds the travel time and two parts of the cost."""
    rates = (
        vehicle.per_hour % SECONDS_PER_HOUR,
        vehicle.per_km % METRES_PER_KM,
        vehicle.per_task_hour % SECONDS_PER_HOUR,
    )
    return 0 if vehicle.speed_factor == 1 and not any(rates) else 2 + vehicle.per_hour / SECONDS_PER_HOUR


def _break(vehicle: Carrier, pause: Pause) -> dict[str, Any]:
    """VROOM takes every break within the working hours, where ours may also lie outside them."""
    place, (first, last) = f"{vehicle}, break {pause.id}", vehicle.shift
    windows = [(max(opens, first), min(closes, last - pause.service)) for opens, closes in pause.windows]
    windows = [(opens, closes) for opens, closes in windows if opens <= closes]
    if not windows:
        raise InputError(f"{place} does not fit into the vehicle's time_window. Move it, or remove it.")
    if len(windows) > 1:
        raise InputError(f"{place}: several time_windows cannot be honoured for a break. Keep one of them.")
    held = vehicle.capacity or [math.inf] * len(pause.max_load)
    if any(most < capacity for most, capacity in zip(pause.max_load, held, strict=False)):
        raise InputError(f"{place}: max_load cannot be honoured, since our breaks take any load. Remove it.")
    return {"window": windows[0], "duration": pause.service}


def _with_main_profile(
    vehicles: list[dict[str, Any]], profiles: dict[str, Any], named: set[str | None]
) -> dict[str, Any]:
    """The matrices of the first vehicle are the instance's own, unless solutions need them by name."""
    if (main := vehicles[0]["profile"]) in named:
        return {"vehicles": vehicles, "profiles": profiles, **profiles[main]}
    return {
        "vehicles": [
            vehicle | {"profile": None} if vehicle["profile"] == main else vehicle for vehicle in vehicles
        ],
        "profiles": {name: matrices for name, matrices in profiles.items() if name != main},
        **profiles[main],
    }


def _carrier(vehicle: Carrier, problem: VroomProblem) -> dict[str, Any]:
    return _stated(
        id=vehicle.id,
        description=vehicle.description,
        cost_rounding=_cost_rounding(vehicle),
        start=_located(vehicle.start, problem),
        end=_located(vehicle.end, problem),
        breaks=[_stated(id=one.id, description=one.description) for one in vehicle.breaks if one.service],
        steps=[{"type": kind, "id": number} for kind, number in vehicle.steps],
    )


def _located(place: Place | None, problem: VroomProblem) -> dict[str, Any]:
    if place is None:
        return {}
    return _stated(location=list(place.point or ())) | (
        {} if problem.points else {"location_index": place.row}
    )


def _stated(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value or key == "id"}
