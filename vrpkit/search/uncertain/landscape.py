"""What the kernels know of an uncertain problem. It is worked out once per problem."""

import weakref
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vrpkit.expectation.incremental import Costing
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.expectation.states import States
from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE
from vrpkit.search.preparation import Prepared, prepare
from vrpkit.search.uncertain.mean_demand import certain_problems

# The estimate of depot events has this many steps of expected load per customer.
_STEPS_PER_CUSTOMER = 32
# It is the mean over this many random orders of the customers, or fewer if they take more work than the second.
_SAMPLED_ORDERS = 16
_SAMPLING_WORK = 20_000_000
# A breach of the limit on expected load counts as at least this share of the mean demand.
_LEAST_BREACH = 1e-2


class Landscape(NamedTuple):
    lengths: Floats
    presence: Floats
    estimate: States  # of depot events, for ranking insertions; exact where `Costing` has a table
    neighbours: np.ndarray
    demand: Floats
    capacity: float  # for the sum of `demand`
    least_breach: float
    min_routes: int
    max_routes: int
    reversible: bool


@dataclass(frozen=True)
class Setting:
    landscape: Landscape
    costing: Costing
    prepared: Prepared  # of the problem with mean demands, with its scales of cost adapted


_settings: "weakref.WeakKeyDictionary[UncertainProblem, Setting]" = weakref.WeakKeyDictionary()


def setting_of(problem: UncertainProblem) -> Setting:
    if problem not in _settings:
        _settings[problem] = _setting(problem)
    return _settings[problem]


def _setting(problem: UncertainProblem) -> Setting:
    costing, prepared = Costing.of(problem), prepare(certain_problems(problem)[0])
    neighbours = np.empty_like(prepared.network.neighbours)
    neighbours[prepared.order] = prepared.order[prepared.network.neighbours]
    landscape = Landscape(
        lengths=problem.lengths,
        presence=problem.presence,
        estimate=costing.states if costing.tabled else _estimate(problem),
        neighbours=neighbours,
        demand=problem.demand,
        # A tenth of the tolerance is left for the round-off of whoever adds the demands in another order.
        capacity=float(problem.capacity * (1 - LIMIT_TOLERANCE / 10)),
        least_breach=_LEAST_BREACH * float(problem.demand.mean()),
        min_routes=int(problem.min_routes),
        max_routes=int(problem.max_routes),
        reversible=problem.reversible,
    )
    # A misplaced customer costs only when present.
    scale = float(problem.presence[1:].mean()) or 1.0
    prepared = replace(
        prepared, typical_arc=scale * prepared.typical_arc, large_change=scale * prepared.large_change
    )
    return Setting(landscape, costing, prepared)


def _estimate(problem: UncertainProblem) -> States:
    """Depot events as if they depended on the expected load alone. A fill counts as a round trip."""
    demands, size = problem.demands, problem.size
    step = float(problem.demand.mean()) / _STEPS_PER_CUSTOMER or 1.0
    codes = np.rint(problem.demand / step).astype(np.int64)
    loads = np.arange(codes.sum() + 1)
    orders = max(1, min(_SAMPLED_ORDERS, _SAMPLING_WORK // (len(demands.values) * demands.capacity)))
    events, random = np.zeros(len(loads)), np.random.default_rng(0)
    for _ in range(orders):
        order = 1 + random.permutation(size - 1)
        so_far = problem.events(order.tolist()).sum(axis=1).cumsum()
        events += np.interp(loads, np.append(0, codes[order].cumsum()), np.append(0, so_far)) / orders
    return States(codes, events, np.zeros(len(loads)), np.zeros(size))
