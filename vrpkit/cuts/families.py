"""The families of cuts on arcs, by name, in the order in which they are best tried."""

from collections.abc import Callable

import numpy as np

from vrpkit.cuts import capacity
from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.cuts.walks import Flow, Walks
from vrpkit.meter import Meter
from vrpkit.model.problem import Problem

# Returns at most so many rows that the flow violates and no feasible plan does, the best first.
Separator = Callable[[Flow, Problem, int, Meter], list[ArcRow]]


def _capacity(flow: Flow, problem: Problem, limit: int, meter: Meter) -> list[ArcRow]:
    return capacity.separate(flow, problem.demand, problem.capacity, limit, meter)


SEPARATORS: dict[str, Separator] = {"capacity": _capacity}


def compile_kernels() -> None:
    """Run every kernel of every family once."""
    flow = Flow.along(4, Walks.of_routes([[1, 2, 3]]), np.ones(1))
    capacity.separate(flow, np.array([0.0, 1, 1, 1]), 2.0, 10, Meter())
