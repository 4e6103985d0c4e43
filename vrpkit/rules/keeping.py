"""`--keep`: what an earlier plan still says about an instance whose customers and vehicles may have changed."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count

from vrpkit.model.day import Kept, KeptRoute
from vrpkit.model.instance import Id, Instance, vehicle_names
from vrpkit.model.plan import Plan
from vrpkit.model.result import first_vehicle_numbers
from vrpkit.model.wording import counted, some_of
from vrpkit.rules.discrepancies import mistake_of
from vrpkit.rules.plans import check_plan, named_type, nodes_by_id, stated_node
from vrpkit.rules.recognition import is_counted
from vrpkit.rules.shifted_rows import with_todays_ids
from vrpkit.rules.vehicle_numbers import KeptWithGone

SUBJECT = "The plan to keep"


@dataclass(frozen=True)
class DrivenRoute(KeptRoute):
    """With its reloads and its shares of others' customers, so that a search can start from the plan as it was."""

    stops: tuple[int, ...] = ()  # a depot is a reload
    amounts: tuple[float, ...] = ()  # per customer among them


def kept_of(instance: Instance, plan: Plan, change_cost: float | None) -> tuple[Kept, list[str]]:
    """With warnings. A customer whom several routes shared belongs to the first of them."""
    if recognised := with_todays_ids(instance, plan):
        note = f"{SUBJECT} was made for other rows of the table, so its stops were found by their names and places."
        plan = replace(recognised, warnings=[*plan.warnings, note])
    seen = set(range(instance.depot_count))
    chosen = _checkers_choice(instance, plan)
    labels = [count(first) for first in first_vehicle_numbers(instance)]
    routes, gone = [], []
    for position, (stops, (visited, amounts)) in enumerate(
        zip(plan.routes, _visits(instance, plan), strict=True)
    ):
        customers = tuple(node for node in visited if node not in seen)
        seen.update(customers)
        name = plan.vehicles[position] if plan.vehicles else None
        vehicle = chosen.get(position, 0) if name is None else _type_named(instance, name)
        if vehicle is None:
            gone += [(customer, str(name)) for customer in customers]
        elif stops:
            label = plan.labels[position] if plan.labels else next(labels[vehicle])
            routes += [DrivenRoute(vehicle, customers, label, visited, amounts)] if customers else []
    doubts = _doubts(instance, plan)
    if gone:
        names = some_of(list(dict.fromkeys(name for _, name in gone)))
        warning = (
            f"{SUBJECT} has {counted(len(gone), 'customer')} on {names}, which the fleet lacks. "
            "They go wherever suits best, at no change cost."
        )
        return KeptWithGone(tuple(routes), change_cost, tuple(gone)), [*doubts, warning]
    unknown = [f"{SUBJECT} has no customer of this instance, so nothing is kept. Is it the right plan?"]
    return Kept(tuple(routes), change_cost), unknown if any(plan.routes) and not routes else doubts


def _visits(instance: Instance, plan: Plan) -> list[tuple[tuple[int, ...], tuple[float, ...]]]:
    """Per route, the stops that the instance still has, and amounts within today's demands."""
    nodes, left, first = nodes_by_id(instance), instance.demands[:, 0].tolist(), instance.depot_count
    # Any depot can stand for a reload whose place is open.
    routes = [
        [0 if stop is None else stated_node(instance, nodes, plan, stop) for stop in stops]
        for stops in plan.routes
    ]
    calls, visits = Counter(node for route in routes for node in set(route)), []
    for position, route in enumerate(routes):
        stated = iter((plan.amounts[position] if plan.amounts else None) or ())
        stops: list[int] = []
        amounts: dict[int, float] = {}
        for node in route:
            if node is not None and node < first:
                stops.append(node)
                continue
            amount = next(stated, None)
            if node is not None and node not in amounts:
                if amount is None:
                    short = instance.shortfall_costs is not None and instance.shortfall_costs[node] < math.inf
                    amount = 0.0 if short or calls[node] > 1 else left[node]
                amounts[node] = min(max(amount, 0.0), left[node])
                left[node] -= amounts[node]
                stops.append(node)
        visits.append((tuple(stops), tuple(amounts.values())))
    return visits


def _doubts(instance: Instance, plan: Plan) -> list[str]:
    """Where stops go by their rows, a customer who is new or gone shifts the others."""
    mistake = mistake_of(instance, plan, SUBJECT) if plan.numbered or is_counted(instance.ids) else None
    return [*plan.warnings, *([mistake] if mistake else [])]


def _type_named(instance: Instance, name: str) -> int | None:
    if len(instance.vehicles) == 1 and instance.vehicles[0].name is None:
        return 0
    types: dict[Id, int] = {own: index for index, own in enumerate(vehicle_names(instance))}
    return named_type(types, name)


def _checkers_choice(instance: Instance, plan: Plan) -> dict[int, int]:
    """In a mixed fleet, the types of the routes by their index, where the plan does not name them all."""
    if len(instance.vehicles) == 1 or (plan.vehicles and None not in plan.vehicles):
        return {}
    verdict = check_plan(replace(instance, kept=None), plan)
    return {trip.position - 1: trip.vehicle for trip in verdict.trips}
