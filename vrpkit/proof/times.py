"""When a type of vehicle may serve each customer, on a clock that runs ahead by the breaks that are still to come.

Between two services, that clock moves on by at least the first service and the drive: a break stops it.
"""

import math
from itertools import combinations

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, end_of, windows_of
from vrpkit.proof.network import loosened

# Only so many of the longest breaks count, and of equal ones the first.
_MOST_BREAKS = 4
# An opening that is a sum is lowered by this factor, for its round-off.
_SHAVE = 1 - 1e-15


class Times:
    """All limits come loosened."""

    def __init__(self, instance: Instance, vehicle: Vehicle) -> None:
        self._instance = instance
        breaks = sorted(vehicle.breaks, key=lambda own: own.duration, reverse=True)[:_MOST_BREAKS]
        # For each choice of the breaks to come: when the others can be over, when one is due, and how long they take.
        self._choices = [
            (
                max([0.0, *(own.earliest + own.duration for k, own in enumerate(breaks) if k not in coming)]),
                self._loose(min([math.inf, *(breaks[k].latest for k in coming)])),
                math.fsum(breaks[k].duration for k in coming),
            )
            for count in range(len(breaks) + 1)
            for coming in combinations(range(len(breaks)), count)
        ]
        self._shave, end = _SHAVE if breaks else 1.0, end_of(vehicle)
        opening = max(instance.windows[vehicle.depot, 0], vehicle.shift[0])
        closing = self._loose(min(math.inf if end is None else instance.windows[end, 1], vehicle.shift[1]))
        self.departure = self._shave * min(max(opening, over) + ahead for over, _, ahead in self._choices)
        self.end = max(min(closing, due) + ahead for _, due, ahead in self._choices)

    def windows(self, nodes: np.ndarray) -> Floats:
        """Customers × windows × (opening, closing), by their openings. They may overlap. (∞, −1) pads."""
        lists = [self._windows_at(node) for node in nodes.tolist()]
        most = max(1, *map(len, lists))
        return np.array([own + [(math.inf, -1.0)] * (most - len(own)) for own in lists])

    def _windows_at(self, node: int) -> list[tuple[float, float]]:
        *earlier, (last, _) = windows_of(self._instance, node)
        service, found = self._instance.service[node], []
        for opens, closes in (*earlier, (last, self._instance.windows[node, 1])):
            for over, due, ahead in self._choices:
                first = (max(opens, over) + ahead) * self._shave
                latest = min(min(self._loose(closes), due - service) + ahead, self.end)
                found += [(first, latest)] * bool(first <= latest)
        return sorted(found)

    def _loose(self, limit: float) -> float:
        return float(loosened(limit, self._instance.size))
