"""A PyVRP `Solution` as a plan. It counts depots, clients and shipments each from 0, in the instance's order."""

from collections.abc import Sequence
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.pyvrp.instance import FOREIGN_KEY, is_pyvrp
from vrpkit.model.instance import Id, Instance, vehicle_names
from vrpkit.model.plan import Plan


def is_pyvrp_plan(plan: object) -> bool:
    return is_pyvrp(plan, "Solution") or is_pyvrp(plan, "Result")


def plan_from_pyvrp(plan: Any, source: str, instance: Instance | None) -> Plan:
    solution = plan.best if is_pyvrp(plan, "Result") else plan
    if not hasattr(solution, "num_shipments"):
        raise InputError(f"{source} is of a PyVRP before 0.14, whose objects differ. Upgrade PyVRP.")
    ids = {} if instance is None else _ids_by_kind(instance)

    def stop(activity: Any) -> Id:
        """One that the instance lacks keeps its own name, for the checker to report."""
        kind = activity.type.name.lower()
        known = ids.get(kind, ())
        return known[activity.idx] if activity.idx < len(known) else f"{kind} {activity.idx}"

    routes = [[stop(activity) for activity in route] for route in solution.routes()]
    if instance is None or instance.details is None or FOREIGN_KEY not in instance.details.foreign:
        # PyVRP forms its own types when it reads a file, so the checker chooses among those with these depots.
        return Plan(routes)
    names = dict(enumerate(vehicle_names(instance)))
    kinds = [route.vehicle_type() for route in solution.routes()]
    return Plan(
        [route[1:-1] for route in routes], vehicles=[names.get(kind, f"type {kind}") for kind in kinds]
    )


def _ids_by_kind(instance: Instance) -> dict[str, Sequence[Id]]:
    pickups = [instance.ids[shipment.pickup] for shipment in instance.shipments]
    deliveries = [instance.ids[shipment.delivery] for shipment in instance.shipments]
    paired = {*pickups, *deliveries}
    return {
        "depot": instance.ids[: instance.depot_count],
        "client": [stop for stop in instance.ids[instance.depot_count :] if stop not in paired],
        "pickup": pickups,
        "delivery": deliveries,
    }
