"""Where what a plan claims, such as its cost or its rounding, does not hold for the instance at hand."""

import dataclasses
import math
from decimal import Decimal

from vrpkit.model.instance import Instance
from vrpkit.model.plan import Plan
from vrpkit.model.result import fleet_of, fleet_phrase
from vrpkit.model.sites import sites_of
from vrpkit.model.terms import terms_of
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.values import ROUNDINGS
from vrpkit.model.wording import figure
from vrpkit.rules.checker import Verdict, check_routes
from vrpkit.rules.day_options import differing_options
from vrpkit.rules.features import is_varied
from vrpkit.rules.plans import agrees, identified, nodes_by_id, scale_of, types_by_label
from vrpkit.rules.recognition import ROWS_MOVED, is_counted, mistaken_stops, stops_hash


def discrepancies(instance: Instance, plan: Plan, verdict: Verdict, subject: str) -> list[str]:
    """Sentences about the claims of a plan that do not hold here. `subject` is, say, "The seed"."""
    notes, fleet = [], fleet_of(instance)
    mistake = mistake_of(instance, plan, subject)
    is_table = instance.labels is not None or instance.metric == "great-circle"
    hint = (
        f" {ROWS_MOVED}" if is_table and not mistake and (plan.numbered or is_counted(instance.ids)) else ""
    )
    if plan.rounding not in (None, instance.rounding):
        notes.append(f"{subject} was made with rounding {plan.rounding}; this run uses {instance.rounding}.")
    if plan.fleet is not None and plan.fleet != fleet:
        notes.append(
            f"{subject} was made for {fleet_phrase(*plan.fleet)}; this run has {fleet_phrase(*fleet)}."
        )
    if plan.objective not in (None, instance.objective):
        notes.append(
            f"{subject} was made with objective {plan.objective}; this run uses {instance.objective}."
        )
    for then, now in differing_options(instance, plan.options):
        notes.append(f"{subject} was made {then}; this run is {now}.")
    if not is_uncertain(instance):
        if plan.recourse is not None:
            notes.append(
                f"{subject} was made under uncertainty; this run has none. Is --demand poisson missing?"
            )
    elif plan.recourse not in (None, instance.recourse):
        notes.append(f"{subject} was made with recourse {plan.recourse}; this run uses {instance.recourse}.")
    elif plan.recourse is None and plan.instance_hash is not None:
        notes.append(f"{subject} was made without uncertainty; this run gives its expected cost.")
    # The start of re-planning is as a rule the plan to keep, and that is for the instance as it was.
    is_earlier = instance.kept is not None and "keep" not in (plan.options or {})
    if (
        not (notes or is_earlier)
        and plan.instance_hash is not None
        and plan.instance_hash != instance.fingerprint()
    ):
        other = "another instance" if instance.kept is None else "another instance or another plan to keep"
        notes.append(f"{subject} was made for {other}, or for this one before it was changed.{hint}")
        hint = ""
    by_label = types_by_label(instance, plan) if plan.numbered else None
    if by_label and any(trip.vehicle != by_label[trip.position - 1] for trip in verdict.trips):
        notes.append(
            f"{subject} does not fit the rule that route k is vehicle k, so the checker chose the vehicles."
        )
    if plan.cost is not None and math.isfinite(verdict.cost) and not agrees(plan.cost, verdict.cost):
        then, now = str(plan.cost), figure(verdict.cost)
        if terms_of(instance).personal and abs(float(plan.cost) - verdict.cost) > 0.01:
            then, now = f"{plan.cost:.2f}", f"{verdict.cost:.2f}"
        notes.append(f"{subject} states a cost of {then}, but its routes cost {now}.")
        if plan.rounding is None and (rounding := _rounding_behind(plan.cost, instance, verdict)):
            notes[-1] += f" The stated cost holds with --rounding {rounding}."
        elif plan.numbered and is_varied(instance) and (scale := scale_of(plan.cost, verdict.cost)):
            notes[-1] += f" The stated cost is scaled by {scale:,}."
        elif plan.instance_hash != instance.fingerprint():
            notes[-1] += hint
    if plan.cost_of_routes is not None and math.isfinite(verdict.cost):
        (stated, slack), driven = plan.cost_of_routes, math.fsum(trip.cost for trip in verdict.trips)
        if abs(stated - driven) > slack and not agrees(Decimal(figure(stated)), driven):
            notes.append(
                f"{subject} states a cost of {figure(stated)}, but its routes cost {figure(driven)}."
            )
    return [*plan.warnings, *([mistake] if mistake else []), *notes]


def mistake_of(instance: Instance, plan: Plan, subject: str) -> str | None:
    """A sentence if the plan shows that its ids or numbers were those of other stops."""
    if not plan.descriptions and plan.stops_hash is None:
        return None
    sites = sites_of(instance, [])
    if plan.stops_hash is not None and stops_hash(sites) not in (None, plan.stops_hash):
        return (
            f"{subject} numbers the stops by row, and was made for other rows. {ROWS_MOVED} "
            "Plan again, and keep plans as .json or .csv, which hold ids."
        )
    nodes = nodes_by_id(instance)
    described = [(identified(nodes, description.stop), description) for description in plan.descriptions]
    return mistaken_stops(sites, [(node, stated) for node, stated in described if node is not None], subject)


def _rounding_behind(stated: Decimal, instance: Instance, verdict: Verdict) -> str | None:
    """Many published files do not say how their distances are meant to be rounded."""
    routes = [trip.itinerary for trip in verdict.trips]
    for rounding in ROUNDINGS:
        if agrees(stated, check_routes(dataclasses.replace(instance, rounding=rounding), routes).cost):
            return rounding
    return None
