"""The checker's verdict on a plan as somebody states it: in ids or numbers, with or without vehicles."""

import dataclasses
import math
import re
from bisect import bisect_right
from decimal import Decimal
from itertools import groupby

from vrpkit.model.instance import Id, Instance, end_of, vehicle_names
from vrpkit.model.itinerary import ANY_DEPOT, Itinerary
from vrpkit.model.plan import Plan, whole_number_in
from vrpkit.model.result import first_vehicle_numbers
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import listed, shown, some_of
from vrpkit.rules.assignment import Choice
from vrpkit.rules.catalog.reloads import TRIPS
from vrpkit.rules.checker import Verdict, check_routes

# Some published costs were summed in single precision, and printed with more digits than that holds.
_STATED_COST_TOLERANCE = 5e-7
# Solvers that work in whole numbers state a multiple of the cost, in which every leg was rounded.
# Or the instance was scaled for them, and the cost was not.
_SCALES = (10, 100, 1000, 0.1, 0.01, 0.001)
_SCALED_TOLERANCE = 2e-5
# One of a type's vehicles, as a workbook calls it.
_NUMBERED_VEHICLE = re.compile(r"([^#]*[^# ]) #[0-9]+")


def check_plan(instance: Instance, plan: Plan) -> Verdict:
    """The checker's verdict. What the instance lacks, such as a stop, is a violation and leaves the cost unknown."""
    nodes = nodes_by_id(instance)
    names = vehicle_names(instance)
    types: dict[Id, int] = {name: index for index, name in enumerate(names)}
    routes, strangers, terms = [], [], terms_of(instance)
    choices: list[Choice] = []
    for position, stops in enumerate(plan.routes, 1):
        route = Itinerary(amounts=plan.amounts[position - 1] if plan.amounts else None)
        stated = plan.vehicles[position - 1] if plan.vehicles else None
        subject = terms.route(position, types.get(stated) if stated else None)
        for stop in stops:
            if stop is None:
                if TRIPS.in_use(instance):
                    route.append(ANY_DEPOT)
                else:
                    strangers.append(f"{subject} reloads, but no vehicle may make several trips (max_trips).")
                continue
            node = stated_node(instance, nodes, plan, stop)
            if node is not None:
                route.append(node)
            elif plan.numbered:
                known = f"the customers are numbered {instance.depot_count} to {instance.size - 1}"
                strangers.append(f"{subject} visits number {stop}, but {known}.")
            else:
                strangers.append(f"{subject} visits {shown(stop)}, but the instance has no such id.")
        if len(route) < len(stops):
            route.amounts = None  # They no longer line up with the customers.
        if TRIPS.in_use(instance):
            route[:] = _without_repeated_depots(instance, route)
        # Many programs write the depots at the ends of a route.
        start = route.pop(0) if route and 0 <= route[0] < instance.depot_count else None
        end = route.pop() if route and 0 <= route[-1] < instance.depot_count else None
        name = plan.vehicles[position - 1] if plan.vehicles and len(types) > 1 else None
        if plan.types:
            place = plan.types[position - 1]
            name = names[place - 1] if place <= len(names) else f"number {place}"
        choice, objection = _fitting_types(instance, types, name, start, end) if route else (None, "")
        if objection:
            strangers.append(f"Route {position} {objection}")
        routes.append(route)
        choices.append(choice)
    verdict = check_routes(instance, routes, choices)
    if not any(choices) and (by_label := types_by_label(instance, plan)):
        verdict = _likelier(check_routes(instance, routes, by_label), verdict, plan.cost)
    reloads = any(node < instance.depot_count for route in routes for node in route)
    if strangers or (reloads and not TRIPS.in_use(instance)):
        return dataclasses.replace(verdict, cost=math.inf, violations=strangers + verdict.violations)
    return verdict


def _without_repeated_depots(instance: Instance, route: list[int]) -> list[int]:
    """Some write a depot at both ends of every trip, or an idle trip. Staying at a depot is no further reload."""
    nodes: list[int] = []
    for at_depot, run in groupby(route, lambda node: node < instance.depot_count):
        stay = list(run)
        depots = set(stay) - {ANY_DEPOT}
        nodes += (list(depots) or [ANY_DEPOT]) if at_depot and len(depots) < 2 else stay
    return nodes


def _fitting_types(
    instance: Instance, types: dict[Id, int], name: str | None, start: int | None, end: int | None
) -> tuple[set[int] | None, str]:
    """The types that have a route's stated name and depots; or None, and an objection if none has."""
    if (name, start, end) == (None, None, None):
        return None, ""
    named = None if name is None else named_type(types, name)
    if name is not None and named is None:
        return None, f"uses vehicle {shown(name)}, but the vehicles are {some_of(list(types))}."
    fitting = {
        index
        for index, vehicle in enumerate(instance.vehicles)
        if named in (None, index)
        and start in (None, vehicle.depot)
        and (vehicle.open or end in (None, end_of(vehicle)))
    }
    if fitting:
        return fitting, ""
    ends = [
        f"{verb} at the depot {terms_of(instance).stop(node)}"
        for verb, node in (("starts", start), ("ends", end))
        if node is not None
    ]
    denial = "no vehicle does" if name is None else f"vehicle {shown(name)} does not"
    return None, f"{listed(ends)}, but {denial}."


def named_type(types: dict[Id, int], name: str) -> int | None:
    if (named := identified(types, name)) is not None:
        return named
    # As people type it into a sheet.
    alike = [index for own, index in types.items() if str(own).casefold() == name.strip().casefold()]
    if not alike and (numbered := _NUMBERED_VEHICLE.fullmatch(name.strip())):
        return named_type(types, numbered[1])
    return alike[0] if len(alike) == 1 else None


def types_by_label(instance: Instance, plan: Plan) -> list[int] | None:
    """The types of a mixed fleet if route k is vehicle k, and the fleet has all those numbers."""
    if len(instance.vehicles) == 1 or not plan.labels:
        return None
    firsts = first_vehicle_numbers(instance)
    used = [label for label, stops in zip(plan.labels, plan.routes, strict=True) if stops]
    if len(set(used)) < len(used) or not all(0 < label < firsts[-1] for label in used):
        return None
    return [bisect_right(firsts, label) - 1 for label in plan.labels]


def _likelier(by_label: Verdict, chosen: Verdict, stated: Decimal | None) -> Verdict:
    """A .sol file does not say whether its labels mean vehicles. They do, unless the evidence is against it."""

    def evidence_against(verdict: Verdict) -> tuple[int, bool]:
        return len(verdict.violations), stated is not None and scale_of(stated, verdict.cost) is None

    return min(by_label, chosen, key=evidence_against)


def scale_of(stated: Decimal, cost: float) -> float | None:
    """The factor by which the stated cost is the true one, if it is a usual one."""
    if math.isinf(cost):
        return None
    if agrees(stated, cost):
        return 1
    return next(
        (s for s in _SCALES if math.isclose(float(stated), s * cost, rel_tol=_SCALED_TOLERANCE)), None
    )


def agrees(stated: Decimal, cost: float) -> bool:
    """Whether `stated` is `cost` rounded to the digits that it shows."""
    decimals = max(0, -int(stated.as_tuple().exponent))
    noise = _STATED_COST_TOLERANCE * abs(cost) if decimals > 1 else 0.0
    return abs(float(stated) - cost) <= 0.5 * 0.1**decimals + noise


def stated_node(instance: Instance, nodes: dict[Id, int], plan: Plan, stop: Id) -> int | None:
    if not plan.numbered:
        return identified(nodes, stop)
    return stop if isinstance(stop, int) and 0 <= stop < instance.size else None


def nodes_by_id(instance: Instance) -> dict[Id, int]:
    """A spreadsheet turns "007" into 7, which then stands for it, unless another id is the same number."""
    nodes = {identifier: node for node, identifier in enumerate(instance.ids)}
    spellings: dict[int, list[int]] = {}
    for identifier, node in nodes.items():
        if (number := whole_number_in(identifier)) is not None:
            spellings.setdefault(number, []).append(node)
    return {number: found[0] for number, found in spellings.items() if len(found) == 1} | nodes


def identified(nodes: dict[Id, int], stop: Id) -> int | None:
    """The exact id if there is one; else "22" finds 22 and 22 finds "22", since tables keep no types."""
    if stop in nodes:
        return nodes[stop]
    text = str(stop).strip()
    if text in nodes:
        return nodes[text]
    number = whole_number_in(text)
    return None if number is None else nodes.get(number)
