"""A plan as somebody states it, and how it fits an instance. Nothing that it claims is trusted."""

import dataclasses
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from vrpkit.model.checker import Verdict, check_routes
from vrpkit.model.instance import Id, Instance
from vrpkit.model.result import fleet_of, fleet_phrase
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.values import ROUNDINGS
from vrpkit.model.wording import figure, shown

_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0*)?")

# Some published costs were summed in single precision, and printed with more digits than that holds.
_STATED_COST_TOLERANCE = 5e-7


@dataclass(frozen=True)
class Plan:
    """Routes of ids or, where `numbered`, of node numbers. The other fields are what the plan claims."""

    routes: list[list[Id]]
    numbered: bool = False
    cost: Decimal | None = None  # a Decimal remembers how many digits were written
    rounding: str | None = None
    fleet: tuple[str, int | None] | None = None
    instance_hash: str | None = None
    recourse: str | None = None


def check_plan(instance: Instance, plan: Plan) -> Verdict:
    """The checker's verdict. A stop that the instance lacks is a violation, and leaves the cost unknown."""
    nodes = {identifier: node for node, identifier in enumerate(instance.ids)}
    depot = instance.vehicles[0].depot
    routes, strangers = [], []
    for position, stops in enumerate(plan.routes, 1):
        route = []
        for stop in stops:
            node = _numbered_node(instance, stop) if plan.numbered else _identified_node(nodes, stop)
            if node is not None:
                route.append(node)
            elif plan.numbered:
                known = f"the customers are numbered {instance.depot_count} to {instance.size - 1}"
                strangers.append(f"Route {position} visits number {stop}, but {known}.")
            else:
                strangers.append(f"Route {position} visits {shown(stop)}, but the instance has no such id.")
        # Many programs write the depot at the ends of a route.
        route = route[1:] if route[:1] == [depot] else route
        routes.append(route[:-1] if route[-1:] == [depot] else route)
    verdict = check_routes(instance, routes)
    if strangers or any(depot in route for route in routes):
        return dataclasses.replace(verdict, cost=math.inf, violations=strangers + verdict.violations)
    return verdict


def discrepancies(instance: Instance, plan: Plan, verdict: Verdict, subject: str) -> list[str]:
    """Sentences about the claims of a plan that do not hold here. `subject` is, say, "The seed"."""
    notes, fleet = [], fleet_of(instance)
    if plan.rounding not in (None, instance.rounding):
        notes.append(f"{subject} was made with rounding {plan.rounding}; this run uses {instance.rounding}.")
    if plan.fleet is not None and plan.fleet != fleet:
        notes.append(
            f"{subject} was made for {fleet_phrase(*plan.fleet)}; this run has {fleet_phrase(*fleet)}."
        )
    if not is_uncertain(instance):
        if plan.recourse is not None:
            notes.append(
                f"{subject} was made under uncertainty; this run has none. Is --demand poisson missing?"
            )
    elif plan.recourse not in (None, instance.recourse):
        notes.append(f"{subject} was made with recourse {plan.recourse}; this run uses {instance.recourse}.")
    elif plan.recourse is None and plan.instance_hash is not None:
        notes.append(f"{subject} was made without uncertainty; this run gives its expected cost.")
    if not notes and plan.instance_hash is not None and plan.instance_hash != instance.fingerprint():
        notes.append(f"{subject} was made for another instance, or for this one before it was changed.")
    if plan.cost is not None and math.isfinite(verdict.cost) and not _agrees(plan.cost, verdict.cost):
        notes.append(f"{subject} states a cost of {plan.cost}, but its routes cost {figure(verdict.cost)}.")
        if plan.rounding is None and (rounding := _rounding_behind(plan.cost, instance, verdict)):
            notes[-1] += f" The stated cost holds with --rounding {rounding}."
    return notes


def _rounding_behind(stated: Decimal, instance: Instance, verdict: Verdict) -> str | None:
    """Many published files do not say how their distances are meant to be rounded."""
    routes = [trip.nodes for trip in verdict.trips]
    for rounding in ROUNDINGS:
        if _agrees(stated, check_routes(dataclasses.replace(instance, rounding=rounding), routes).cost):
            return rounding
    return None


def _numbered_node(instance: Instance, stop: Id) -> int | None:
    return stop if isinstance(stop, int) and 0 <= stop < instance.size else None


def _identified_node(nodes: dict[Id, int], stop: Id) -> int | None:
    """The exact id if there is one; else "22" finds 22 and 22 finds "22", since tables keep no types."""
    if stop in nodes:
        return nodes[stop]
    text = str(stop).strip()
    if text in nodes:
        return nodes[text]
    whole = _WHOLE_NUMBER.fullmatch(text)
    return nodes.get(int(whole[1])) if whole else None


def _agrees(stated: Decimal, cost: float) -> bool:
    """Whether `stated` is `cost` rounded to the digits that it shows."""
    decimals = max(0, -int(stated.as_tuple().exponent))
    noise = _STATED_COST_TOLERANCE * abs(cost) if decimals > 1 else 0.0
    return abs(float(stated) - cost) <= 0.5 * 0.1**decimals + noise
