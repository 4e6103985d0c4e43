"""Expected recourse in the labels, where every customer is present and only demands are uncertain.

The depot trips at a stop depend only on the state of the set served before it. A forward label carries that
state twice, as a resource and as its negative, so it dominates only labels of the same state. Backward labels
cannot know it. They leave the recourse out, which makes them bounds: it is never negative.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.cuts.walks import Walks
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.expectation.states import States, events_at
from vrpkit.jit import jit
from vrpkit.model.distance import Floats
from vrpkit.model.resources import Resource, Resources

# Among a label's resources, the state is the last but one.
STATE = -2


class Surcharges(NamedTuple):
    """What the expected cost of a route adds to its `hops`."""

    apply: bool
    states: States
    lengths: Floats
    hops: Floats

    def along(self, routes: Walks) -> Floats:
        totals = np.zeros(routes.size)
        if self.apply:
            _add_up(self, routes, totals)
        return totals


NO_SURCHARGES = Surcharges(False, States(np.zeros(0, np.int64), *np.zeros((3, 0))), *np.zeros((2, 0, 0)))


def with_states(problem: UncertainProblem, resources: Resources, states: States) -> Resources:
    """The resources of the problem, followed by the state. Labels are ordered by expected load, limited or not."""
    size, last, total = problem.size, len(states.events) - 1, problem.demand.sum()
    first = resources.binding or [
        Resource.counting("load", problem.demand, total * (1 + 1e-9)) if total else resources.stops()
    ]
    use = np.tile(states.codes.astype(np.float64), (size, 1))
    state = Resource("state", use, np.zeros(size), np.full(size, last + 0.25))
    negative = Resource("minus state", -use, np.where(np.arange(size) > 0, -last - 1.0, 0.0), np.zeros(size))
    return Resources(resources.distance, [*first, state, negative], symmetric=False)


@jit(inline=True)
def surcharge(surcharges: Surcharges, state: int, tail: int, head: int) -> float:
    """For an arc whose tail completes the state: the way round after a fill there, and the round trips at the head."""
    lengths, states = surcharges.lengths, surcharges.states
    total = lengths[tail, head] - surcharges.hops[tail, head]
    if tail:
        _, fills = events_at(states, state - states.codes[tail], tail)
        total += fills * (lengths[tail, 0] + lengths[0, head] - lengths[tail, head])
    if head:
        trips, _ = events_at(states, state, head)
        total += trips * (lengths[head, 0] + lengths[0, head])
    return total


@jit
def _add_up(surcharges: Surcharges, routes: Walks, totals: Floats) -> None:
    for route in range(len(totals)):
        state = 0
        for at in range(routes.starts[route] + 1, routes.starts[route + 1]):
            totals[route] += surcharge(surcharges, state, routes.nodes[at - 1], routes.nodes[at])
            state += surcharges.states.codes[routes.nodes[at]]
