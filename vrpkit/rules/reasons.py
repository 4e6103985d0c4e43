"""Quick proofs that an instance has no plan, worded for its owner.

Every reason here is a proof, so none may rest on the triangle inequality: rounding alone breaks it,
and a customer who is out of reach directly may be in reach by way of another.
"""

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import listed
from vrpkit.rules.features import conflicts_with_uncertainty, is_varied, rules_in_force
from vrpkit.rules.infeasibility.conditions import partners_of
from vrpkit.rules.infeasibility.pools import Supply, pools
from vrpkit.rules.infeasibility.unservable import failures_of, unservable


def obvious_reasons(instance: Instance) -> list[str]:
    """Why no plan exists. An empty list means that nothing is known."""
    if is_uncertain(instance) and conflicts_with_uncertainty(instance):
        return []
    rules, types = rules_in_force(instance), range(len(instance.vehicles))
    conditions = [[condition for rule in rules for condition in rule.conditions(index)] for index in types]
    reasons = [
        *(reason for rule in rules for reason in rule.contradictions()),
        *unservable(instance, conditions),
    ]
    varied = is_varied(instance)
    if reasons and varied:
        return reasons  # Which types count for a group is clear only once every customer can be served alone.
    able = np.ones((instance.size, len(types)), dtype=bool)
    for index, own in enumerate(conditions):
        for condition in own:
            if not callable(condition.need):
                able[:, index] &= condition.need <= condition.limit
    able &= able[partners_of(instance)]
    supply = Supply(able, list(pools(instance, able)), thorough=varied)
    return [*reasons, *(reason for rule in rules for reason in rule.shortages(supply))]


def hopeless_customers(instance: Instance) -> set[int]:
    """Those whom no route can serve, as far as the quick conditions show."""
    rules, types = rules_in_force(instance), range(len(instance.vehicles))
    conditions = [[condition for rule in rules for condition in rule.conditions(index)] for index in types]
    nodes = list(failures_of(instance, conditions, np.arange(instance.size) >= instance.depot_count))
    return {*nodes, *partners_of(instance)[nodes].tolist()}


def proven_reasons(instance: Instance) -> list[str]:
    """What to say when a complete search found no plan and no obvious reason exists."""
    remedies = dict(remedy for rule in rules_in_force(instance) for remedy in rule.remedies())
    proof = "The search has proven that no plan serves every customer"
    if instance.allow_unserved or instance.groups or instance.shortfall_costs is not None:
        proof = "The search has proven that no plan keeps every rule"
    elif instance.prizes is not None:
        proof += " without a prize"
    if not remedies:
        return [f"{proof}."]
    return [f"{proof}, given {listed(list(remedies))}. Try {listed(list(remedies.values()), 'or')}."]
