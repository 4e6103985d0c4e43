"""A solution of VROOM as a plan, and likewise the `steps` of a problem's vehicles."""

from collections.abc import Mapping
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import as_list
from vrpkit.formats.vroom.names import Names
from vrpkit.formats.vroom.reader import identifier, is_vroom_problem, steps_in
from vrpkit.model import limits, values
from vrpkit.model.instance import Id, Instance
from vrpkit.model.plan import Plan
from vrpkit.model.wording import shown

Steps = list[tuple[str, int, Any]]


def is_vroom_plan(data: Any) -> bool:
    if not isinstance(data, Mapping):
        return False
    if isinstance(routes := data.get("routes"), list) and routes:
        return any(
            isinstance(route, Mapping) and "steps" in route and "stops" not in route for route in routes
        )
    return "code" in data or is_vroom_problem(data)


def plan_from_vroom(data: Any, source: str, instance: Instance | None) -> Plan:
    if data.get("code", 0) != 0:
        raise InputError(f"{source} holds no plan, but an error: {shown(data.get('error'))}. Solve again.")
    is_problem = is_vroom_problem(data)
    key, id_key = ("vehicles", "id") if is_problem else ("routes", "vehicle")
    listed = as_list(data.get(key), f"{source}: {key}")
    limits.ROUTES.require(len(listed), source)
    routes: dict[int, tuple[Steps, Any]] = {}
    for index, route in enumerate(listed):
        place = f"{source}: {key}[{index}]"
        if not isinstance(route, Mapping):
            raise InputError(f'{place} is {shown(route)}, but must be an object with "{id_key}" and "steps".')
        if steps := steps_in(route.get("steps", [] if is_problem else None), f"{place}: steps"):
            if (vehicle := identifier(route.get(id_key), f"{place}: {id_key}")) in routes:
                raise InputError(
                    f"{place}: vehicle {vehicle} has a route already. Join the two, or name another."
                )
            routes[vehicle] = steps, route.get("description")
    if is_problem and not routes:
        raise InputError(
            f'{source}: this is an instance, not a plan: no vehicle has "steps". Give a solution.'
        )
    if instance is None:
        stops: list[list[Id]] = [
            [f"{kind} {number}" for kind, number, _ in own] for own, _ in routes.values()
        ]
        return Plan(stops, vehicles=list(map(str, routes)))
    names = Names(instance)
    vehicles = [_vehicle(names, number, description) for number, (_, description) in routes.items()]
    labels = [label for _, label in vehicles if label is not None]
    warnings = []
    if names.from_vroom and len(names.types) == 1 and len(labels) < len(vehicles):
        # The checker looks at names only in a mixed fleet.
        stranger = next(name for name, label in vehicles if label is None)
        warnings.append(f"{source} uses vehicle {stranger}, which the instance lacks.")
    return Plan(
        _stops(instance, names, [steps for steps, _ in routes.values()]),
        vehicles=[name for name, _ in vehicles],
        labels=labels if len(labels) == len(vehicles) else None,
        cost_of_routes=_cost(data.get("summary"), names, routes),
        warnings=warnings,
    )


def initial_plan(instance: Instance) -> dict[str, Any] | None:
    """The `steps` of the vehicles in its file, from which VROOM starts its search."""
    if instance.details is None or not instance.details.foreign:
        return None
    vehicles = (vehicle for alike in Names(instance).fleet for vehicle in alike if "steps" in vehicle)
    routes = [{"vehicle": vehicle["id"], "steps": vehicle["steps"]} for vehicle in vehicles]
    return {"routes": routes} if routes else None


def _stops(instance: Instance, names: Names, routes: list[Steps]) -> list[list[Id]]:
    """A task that the instance lacks keeps its own name, for the checker to report."""
    if names.by_place:
        texts = set(map(str, instance.ids))
        described = [text for steps in routes for _, _, text in steps if isinstance(text, str)]
        if len(described) == sum(map(len, routes)) and not texts.isdisjoint(described):
            return [[text for _, _, text in steps] for steps in routes]  # These outlast a change of the rows.
    ids = {(names.kinds[node], task["id"]): instance.ids[node] for node, task in names.tasks.items()}
    return [[ids.get((kind, number), f"{kind} {number}") for kind, number, _ in steps] for steps in routes]


def _vehicle(names: Names, number: int, description: Any) -> tuple[str | None, int | None]:
    """The name of its type and its number in our fleet, as far as they are known."""
    for name, first, alike in zip(names.types, names.firsts, names.fleet, strict=False):
        for label, vehicle in enumerate(alike, first):
            if vehicle["id"] == number:
                return name, label
    if description in names.types:
        return description, number
    return str(number) if names.from_vroom or str(number) in names.types else None, None


def _cost(summary: Any, names: Names, routes: Mapping[int, tuple[Steps, Any]]) -> tuple[float, float] | None:
    """A damaged one is no reason to refuse a plan."""
    cost = summary.get("cost") if isinstance(summary, Mapping) else None
    if not isinstance(cost, int | float) or not 0 <= cost <= values.LARGEST**2:
        return None
    if not names.from_vroom:
        return cost, 0
    used = (vehicle for alike in names.fleet for vehicle in alike if vehicle["id"] in routes)
    return cost, sum(vehicle.get("cost_rounding", 0) * len(routes[vehicle["id"]][0]) for vehicle in used)
