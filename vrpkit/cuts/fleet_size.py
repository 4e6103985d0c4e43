"""Cuts on the numbers of routes by type: roundings of Σ capacity_t · routes_t ≥ the total demand.

Divide that row by any δ to get Σ a_t · routes_t ≥ b, and let f be the fractional part of b. Mixed-integer
rounding gives Σ (⌊a_t⌋ + min(1, frac(a_t) / f)) · routes_t ≥ ⌈b⌉, since the numbers of routes are whole.
"""

import math

import numpy as np

from vrpkit.cuts.inequality import LEAST_VIOLATION, ROUND_OFF
from vrpkit.model.distance import Floats

# δ is a capacity, or the difference of two, over one of these.
_DIVISORS = 1, 2, 3
# A smaller f would magnify round-off.
_LEAST_FRACTION = 0.01
# In a proof, factors are whole numbers of such parts of 1.
PARTS = 120


def most_violated(demand: float, capacities: Floats, routes: Floats) -> tuple[Floats, int] | None:
    """The factors by type and the right side of the rounding that `routes` violates most, if it does any."""
    capacities = np.minimum(capacities, demand)
    sizes = np.unique(np.append(capacities[routes > 0], 0.0))
    steps = np.unique(sizes[:, None] - sizes)
    best, worst = None, LEAST_VIOLATION
    for delta in np.outer(steps[steps > ROUND_OFF * demand], 1 / np.array(_DIVISORS)).ravel().tolist():
        needed = demand / delta * (1 - ROUND_OFF)
        if (fraction := needed % 1) >= _LEAST_FRACTION:
            whole, part = np.divmod(capacities / delta, 1)
            factors = whole + np.minimum(1.0, part / fraction)
            if (violation := (math.ceil(needed) - factors @ routes) / factors.max()) > worst:
                best, worst = (factors, math.ceil(needed)), violation
    return best


def in_parts(factors: Floats) -> Floats:
    """Rounded up to whole parts, at least one.

    A factor that passes a part by round-off is rounded down. Every fleet still reaches the right side, as it
    now counts whole parts and loses far less than one.
    """
    return np.maximum(1.0, np.ceil(factors * PARTS - 1e-6)) / PARTS
