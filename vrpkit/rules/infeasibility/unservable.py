"""The customers and shipments that no vehicle can serve, each with the cause and a remedy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Shipment, end_of, reload_depots_of, vehicle_names
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import shown
from vrpkit.rules.infeasibility.conditions import (
    Condition,
    Mask,
    compulsory_customers,
    expected_groups,
    partners_of,
)
from vrpkit.rules.infeasibility.reach import Reach
from vrpkit.rules.skills import unmet_skills

# So many customers get a sentence of their own for one cause; the rest share one.
_MOST_EXPLAINED = 3
# Each shipment under suspicion takes shortest-path searches of its own.
_MOST_SHIPMENTS_TRACED = 8


class _Failure(NamedTuple):
    """The first condition at which a type of vehicle fails a customer, or either end of a shipment."""

    condition: int
    excess: float
    vehicle: int
    node: int
    need: float


def unservable(instance: Instance, conditions: Sequence[Sequence[Condition]]) -> Iterator[str]:
    """`conditions` has a list per type of vehicle, all in the same order."""
    conditions = [sorted(own, key=lambda condition: condition.is_permission) for own in conditions]
    partners, allowed = partners_of(instance), instance.allowed_vehicles
    groups: dict[tuple[int, ...], dict[int, list[_Failure]]] = {}
    hopeless = failures_of(instance, conditions, compulsory_customers(instance))
    for node, failures in hopeless.items():
        if allowed is not None:
            # A type that is not allowed is worth a word only if that is all that stands in its way.
            permitted = allowed[node] & allowed[partners[node]]
            failures = [
                f for f in failures if permitted[f.vehicle] or conditions[0][f.condition].is_permission
            ] or failures
        groups.setdefault(tuple(sorted({f.condition for f in failures})), {})[node] = failures
    for _, group in sorted(groups.items()):
        nodes = list(group)
        yield from (_explanation(instance, conditions, group[node]) for node in nodes[:_MOST_EXPLAINED])
        if rest := nodes[_MOST_EXPLAINED:]:
            yield f"The same goes for customer{'s' * (len(rest) > 1)} {terms_of(instance).stops(rest)}."
    if not hopeless:
        yield from islice(_unservable_groups(instance, conditions), _MOST_EXPLAINED)
        yield from islice(_unservable_first_stops(instance, conditions), _MOST_EXPLAINED)


def _unservable_groups(instance: Instance, conditions: Sequence[Sequence[Condition]]) -> Iterator[str]:
    if instance.allow_unserved or not (groups := expected_groups(instance)):
        return
    members = np.isin(np.arange(instance.size), [node for group in groups for node in group.customers])
    hopeless = failures_of(instance, conditions, members)
    for group in groups:
        if group.customers and all(node in hopeless for node in group.customers):
            ids = terms_of(instance).stops(group.customers)
            example = _explanation(instance, conditions, hopeless[group.customers[0]])
            yield f"One customer of the group of {ids} must be served, but none can be. {example}"


def _unservable_first_stops(instance: Instance, conditions: Sequence[Sequence[Condition]]) -> Iterator[str]:
    """They have to suit their own vehicle."""
    for index, vehicle in enumerate(instance.vehicles):
        if vehicle.first_stops:
            own = np.isin(np.arange(instance.size), vehicle.first_stops)
            alone, name = replace(instance, vehicles=(vehicle,)), shown(vehicle_names(instance)[index])
            for failures in failures_of(alone, [conditions[index]], own).values():
                cause = _explanation(alone, [conditions[index]], failures)
                yield f"Vehicle {name} cannot serve its first stops. {cause}"


def failures_of(
    instance: Instance, conditions: Sequence[Sequence[Condition]], customers: Mask
) -> dict[int, list[_Failure]]:
    """A failure per type, for each of those customers that has one. Of a shipment, the lower end stands for it."""
    partners = partners_of(instance)
    suspects = customers & (np.arange(instance.size) <= partners)
    # A direct trip that keeps every limit clears a customer; only the rest are worth a search.
    direct_failures: list[list[Mask]] = []
    for own, reach in zip(conditions, _reaches(instance, instance.shipments, detours=False), strict=True):
        failed = [_need(condition, reach) > condition.limit for condition in own]
        direct_failures.append([mask | mask[partners] for mask in failed])
        suspects &= np.any(direct_failures[-1], axis=0)
        if not suspects.any():
            return {}
    traced = [s for s in instance.shipments if suspects[min(s.pickup, s.delivery)]][:_MOST_SHIPMENTS_TRACED]
    found: dict[int, list[_Failure]] = {node: [] for node in np.flatnonzero(suspects).tolist()}
    for index, reach in enumerate(_reaches(instance, traced, detours=True)):
        unexplained = suspects.copy()
        for position, (condition, fails_directly) in enumerate(
            zip(conditions[index], direct_failures[index], strict=True)
        ):
            if not (unexplained & fails_directly).any():
                continue
            need, limit = np.broadcast_arrays(_need(condition, reach), condition.limit)
            over = need > limit
            for node in np.flatnonzero(unexplained & (over | over[partners])).tolist():
                end = node if over[node] else int(partners[node])
                found[node].append(_Failure(position, need[end] - limit[end], index, end, need[end]))
                unexplained[node] = False
        suspects &= ~unexplained
    return {node: failures for node, failures in found.items() if suspects[node]}


def _reaches(instance: Instance, shipments: Sequence[Shipment], *, detours: bool) -> Iterator[Reach]:
    """One per type; types that travel alike share theirs."""
    known: dict[tuple[object, ...], Reach] = {}
    for vehicle in instance.vehicles:
        depots = (vehicle.depot, end_of(vehicle), reload_depots_of(vehicle))
        course = (depots, vehicle.speed, vehicle.profile, vehicle.shift[0])
        yield known.setdefault(course, Reach(instance, vehicle, shipments, detours=detours))


def _need(condition: Condition, reach: Reach) -> Floats:
    if not callable(condition.need):
        return condition.need
    return np.zeros(reach.size) if np.isinf(condition.limit).all() else condition.need(reach)


def named_shipment(instance: Instance, shipment: Shipment) -> str:
    terms = terms_of(instance)
    return f"the shipment from {terms.stop(shipment.pickup)} to {terms.stop(shipment.delivery)}"


def _explanation(
    instance: Instance, conditions: Sequence[Sequence[Condition]], failures: list[_Failure]
) -> str:
    """For each condition, the type that comes closest to meeting it speaks for the others."""
    node, names, terms = failures[0].node, vehicle_names(instance), terms_of(instance)
    if need := unmet_skills(instance, node):
        return f'Customer {terms.stop(node)} {need} Add them to a vehicle\'s "skills".'
    sentences, remedies = [], []
    if shipment := next((s for s in instance.shipments if node in (s.pickup, s.delivery)), None):
        sentences.append(f"No vehicle can carry {named_shipment(instance, shipment)}.")
    elif len(names) > 1:
        sentences.append(f"No vehicle can serve customer {terms.stop(node)}.")
    for position in sorted({failure.condition for failure in failures}):
        closest, *others = sorted(failure for failure in failures if failure.condition == position)
        condition, opening = conditions[closest.vehicle][position], "Customer"
        if len(names) > 1:
            rank = f" (the best of {len(others) + 1} types that fail here)" if others else ""
            opening = f"With vehicle {shown(names[closest.vehicle])}{rank}, customer"
        cause = condition.cause(closest.node, float(closest.need))
        sentences.append(f"{opening} {terms.stop(closest.node)} {cause}")
        remedies.append(condition.remedy)
    first, *more = dict.fromkeys(remedies)
    return " ".join([*sentences, first, *(f"Or {remedy[0].lower()}{remedy[1:]}" for remedy in more)])
