"""Who must be served on a working day, and what it costs and counts to leave the others out."""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.problem.day_extent import forfeits
from vrpkit.rules.reasons import hopeless_customers


class Need(NamedTuple):
    """A group, or a customer who is in none. One of its members is served, or none is."""

    members: tuple[int, ...]
    optional: bool
    prize: float  # of a group
    counted: bool  # among the unserved, under `allow_unserved`


def needs_of(instance: Instance) -> list[Need]:
    own, first = np.isfinite(forfeits(instance)).tolist(), first_stops(instance)
    grouped = {node for group in instance.groups for node in group.customers}
    entries = [(group.customers, group.prize is not None, group.prize or 0.0) for group in instance.groups]
    entries += [((n,), own[n], 0.0) for n in range(instance.depot_count, instance.size) if n not in grouped]
    needs = []
    for members, priced, prize in entries:
        optional = (priced or instance.allow_unserved) and first.isdisjoint(members)
        needs.append(Need(members, optional, prize, optional and not priced))
    return needs


def hopeless_count(instance: Instance) -> int:
    """So many of those that count are unserved in every plan, as no vehicle could serve them on any route."""
    if not instance.allow_unserved:
        return 0
    hopeless = hopeless_customers(instance)
    return sum(need.counted and hopeless.issuperset(need.members) for need in needs_of(instance))


def first_stops(instance: Instance) -> set[int]:
    return {node for vehicle in instance.vehicles for node in vehicle.first_stops}


def least_demands(instance: Instance) -> np.ndarray:
    """Nodes × dimensions: what a visited customer certainly gets from the depot."""
    demands = instance.demands.copy()
    if instance.shortfall_costs is not None:
        demands[np.isfinite(instance.shortfall_costs)] = 0.0
    if instance.backhauls is not None:
        demands[instance.backhauls] = 0.0
    return demands


def trips_needed(amount: float, capacity: float) -> int:
    """Rounded with room for the tolerance of limits and the round-off of sums."""
    return math.ceil(amount / capacity * (1 - 1e-9)) if 0 < capacity < math.inf else 0
