"""The view of an instance that the engines get."""

import copy
from dataclasses import replace

from vrpkit.model.instance import Instance
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.problem.day import DayProblem
from vrpkit.problem.plain import Problem
from vrpkit.problem.varied import VariedProblem
from vrpkit.rules.catalog.pickups import PICKUPS
from vrpkit.rules.features import DAY, is_varied
from vrpkit.rules.support import MOST_PROOF_NODES


def problem_of(instance: Instance) -> Problem:
    if any(feature.in_use(instance) for feature in DAY - {PICKUPS}):
        return DayProblem(instance)
    if not is_uncertain(instance):
        instance = plain_if_large(instance)
        return (VariedProblem if is_varied(instance) else Problem)(instance)
    from vrpkit.expectation.problem import UncertainProblem  # which loads Numba

    return UncertainProblem(instance)


def plain_if_large(instance: Instance) -> Instance:
    """A large instance that is varied only by its speed, in a unit of time that makes the speed 1.

    It has the same plans at the same costs, and the engines need no full matrix for it. An instance that is small
    enough for a proof stays as it is.
    """
    vehicle, *others = instance.vehicles
    if instance.size <= MOST_PROOF_NODES or others or (speed := vehicle.speed) == 1:
        return instance
    vehicle = replace(vehicle, speed=1.0, max_duration=vehicle.max_duration * speed)
    plain = replace(
        instance, vehicles=(vehicle,), windows=instance.windows * speed, service=instance.service * speed
    )
    return instance if is_varied(plain) else plain


def for_proof(problem: Problem) -> Problem:
    if not problem.varied and problem.has_limits:
        problem = copy.copy(problem)
        problem.symmetric = False  # a proof's cuts against infeasible paths have a direction
    return problem
