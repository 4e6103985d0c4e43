"""The fleet's duals where routes are few and long: solved for at each step, and not climbed.

All long routes turn negative together, so steps on those duals swing between no route and hundreds. Here each type
drives a number of routes within its limits, which follows its least reduced cost by the exponential method of
multipliers. That number is spread over the type's cheapest routes.
"""

import numpy as np

from vrpkit.lagrangian.grid import CAP
from vrpkit.model.distance import Floats

# The running mean of the numbers moves by this share per step, and stays above that number.
_FOLLOWING, _FEWEST = 0.1, 0.02
# The temperature among one type's routes, relative to that among the types.
_WITHIN = 0.3
# A number changes by at most e to this power.
_STEEPEST = 30.0
_BISECTIONS = 20


class FleetMix:
    def __init__(self, fewest: np.ndarray, most: np.ndarray, total: tuple[int, int]) -> None:
        """The limits on each type's routes, and on all."""
        self._fewest, self._most, self._total = fewest, most, total
        self._usual = np.maximum(most * max(total[0], 1) / max(most.sum(), 1), _FEWEST)
        self.temperature = 1.0  # in steps of the grid
        self.least = np.zeros(len(most))  # by type, the latest reduced cost without the fleet's duals

    def weights(self, least: Floats, fleet: Floats) -> Floats:
        """Of the routes, by type and last customer. `least` includes the `fleet` duals."""
        cheapest = least.min(axis=1)
        self.least = np.where(cheapest < CAP, cheapest - _per_route(fleet), 0.0)
        numbers = self._numbers(np.where(cheapest < CAP, self.least, np.inf) / self.temperature)
        self._usual = np.maximum(self._usual + _FOLLOWING * (numbers - self._usual), _FEWEST)
        weights = np.exp((cheapest[:, None] - least) / (_WITHIN * self.temperature))
        return weights * (numbers / weights.sum(axis=1))[:, None]

    def best_duals(self, least: Floats, fleet: Floats) -> Floats:
        """Under them no route is negative. They are whole numbers if these are."""
        costs = least.min(axis=1) - _per_route(fleet)

        def bound(price: float) -> float:
            numbers = np.where(costs < price, self._most, self._fewest)
            return float((costs - price) @ numbers + price * self._total[int(price < 0)])

        price = max([0.0, *costs.tolist()], key=bound)
        return np.append(price - costs, [max(-price, 0.0), max(price, 0.0)])

    def _numbers(self, costs: Floats) -> Floats:
        def at(price: float) -> Floats:
            growth = np.exp((price - costs).clip(-_STEEPEST, _STEEPEST))
            return (self._usual * growth).clip(self._fewest, self._most)

        free = at(0.0)
        if (wanted := np.clip(free.sum(), *self._total)) == free.sum():
            return free
        finite = np.append(costs[np.isfinite(costs)], 0.0)
        low, high = finite.min() - _STEEPEST, finite.max() + _STEEPEST
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if at(middle).sum() < wanted else (low, middle)
        return at(high)


def _per_route(fleet: Floats) -> Floats:
    return fleet[:-2] + fleet[-2] - fleet[-1]
