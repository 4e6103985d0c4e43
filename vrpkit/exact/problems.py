"""The view of an instance that the engines get."""

import copy

from vrpkit.model.features import is_varied
from vrpkit.model.instance import Instance
from vrpkit.model.problem import Problem
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.varied import VariedProblem


def problem_of(instance: Instance) -> Problem:
    if not is_uncertain(instance):
        return (VariedProblem if is_varied(instance) else Problem)(instance)
    from vrpkit.expectation.problem import UncertainProblem  # which loads Numba

    return UncertainProblem(instance)


def for_proof(problem: Problem) -> Problem:
    if not problem.varied and problem.has_limits:
        problem = copy.copy(problem)
        problem.symmetric = False  # a proof's cuts against infeasible paths have a direction
    return problem
