"""What a working day adds to labels: gaps between windows, and costs that depend on a level.

Each is monotone: a label with lower levels never arrives later and never pays more. So dominance stays as it is.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.far_arcs import RESOURCES
from vrpkit.lagrangian.grid import CAP, wide
from vrpkit.runtime.jit import jit


class Charges(NamedTuple):
    """Time is the first resource. Rates are in steps of the grid per level.

    By the clock, a level of time is a step of cost. A label then starts with a credit for the time of its departure,
    and pays for the time of its return, so waiting and breaks cost what they do.
    """

    active: bool
    gaps: np.ndarray  # customers × gaps × (the last level before, the first after)
    due: np.ndarray  # per customer
    late_rates: np.ndarray
    free: np.ndarray  # per resource, the level beyond which it costs
    rates: np.ndarray
    back: np.ndarray  # customers × resources: the use on the way to the route's end
    by_clock: bool
    departures: np.ndarray  # × (the level, and the credit for leaving at any time before the next)
    breaks: np.ndarray  # × (the level past which it is over, its cost)
    blurring: float  # a level of time, relative to a level of the other resources


@jit(inline=True)
def opened(charges: Charges, node: int, time: int) -> int:
    for gap in range(charges.gaps.shape[1]):
        if charges.gaps[node, gap, 0] < time < charges.gaps[node, gap, 1]:
            time = wide(charges.gaps[node, gap, 1])
    return time


@jit(inline=True)
def _beyond(charges: Charges, resource: int, before: int, after: int) -> float:
    return charges.rates[resource] * max(after - max(before, charges.free[resource]), 0)


@jit(inline=True)
def on_arrival(charges: Charges, node: int, before: tuple[int, int, int], after: tuple[int, int, int]) -> int:
    cost = charges.late_rates[node] * max(after[0] - charges.due[node], 0)
    for resource in range(RESOURCES):
        cost += _beyond(charges, resource, before[resource], after[resource])
    return int(min(cost, 4 * CAP))


@jit(inline=True)
def on_return(charges: Charges, node: int, state: np.ndarray) -> int:
    cost = 0.0
    for resource in range(RESOURCES):
        cost += _beyond(charges, resource, state[resource], state[resource] + charges.back[node, resource])
    if charges.by_clock:
        time = state[0] + charges.back[node, 0]
        cost += time
        for number in range(len(charges.breaks)):
            cost += charges.breaks[number, 1] * (time > charges.breaks[number, 0])
    return int(min(cost, 4 * CAP))
