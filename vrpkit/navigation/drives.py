"""From door to door: the matrices between an instance's stops, and the map that draws its routes."""

import threading
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.navigation.legs import Leg, LegFinder
from vrpkit.navigation.matrix import best_drives
from vrpkit.navigation.network import Network
from vrpkit.navigation.snapping import Snaps
from vrpkit.navigation.weights import kilometres_of, minutes_of

# Between a stop and its street lies a yard or a drive.
APPROACH_KMH = 10.0
# The points of a map have seven decimals, which is about a centimetre.
_DECIMALS = 7


class Drives:
    """An instance's `street_map`."""

    def __init__(self, network: Network, stops: Floats, snaps: Snaps) -> None:
        weights, self._network, self._snaps = best_drives(network, snaps)
        self._stops = stops
        self.kilometres, self.minutes = np.empty(weights.shape), np.empty(weights.shape)
        for stop, row in enumerate(weights):
            approaches = snaps.gaps[stop] + snaps.gaps
            # Orders for one address need no way out to the street and back.
            apart = (stops != stops[stop]).any(axis=1)
            self.kilometres[stop] = np.where(apart, kilometres_of(row) + approaches, 0)
            self.minutes[stop] = np.where(apart, minutes_of(row) + approaches * 60 / APPROACH_KMH, 0)
        # An instance then shares them.
        self.kilometres.flags.writeable = self.minutes.flags.writeable = False
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_finder", "_legs", "_lock")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._finder: LegFinder | None = None
        self._legs: dict[Leg, Floats] = {}  # of the last plan, which the next one mostly shares
        self._lock = threading.Lock()

    def lines(self, tours: Sequence[Sequence[int]]) -> list[Floats]:
        if not tours:
            return []
        with self._lock:
            wanted = {leg for tour in tours for leg in pairwise(tour) if 0 < self.minutes[leg] < np.inf}
            legs = {leg: self._legs[leg] for leg in wanted & self._legs.keys()}
            if missing := wanted - legs.keys():
                # An interrupted search leaves its marks, so the finder is kept only after it has finished.
                finder, self._finder = self._finder or LegFinder(self._network, self._snaps), None
                legs |= finder.courses({leg: self._on_streets(leg) for leg in missing})
                self._finder = finder
            self._legs = legs
        return [self._line(tour, legs) for tour in tours]

    def _on_streets(self, leg: Leg) -> float:
        return float(self.minutes[leg] - self._snaps.gaps[list(leg)].sum() * 60 / APPROACH_KMH)

    def _line(self, tour: Sequence[int], legs: dict[Leg, Floats]) -> Floats:
        pieces = [self._stops[tour[0]]]
        for leg in pairwise(tour):
            pieces += [legs.get(leg, np.empty((0, 2))), self._stops[leg[1]]]
        points = np.vstack(pieces).round(_DECIMALS)[:, ::-1]
        points = points[np.append(True, (points[1:] != points[:-1]).any(axis=1))]
        return points if len(points) > 1 else points.repeat(2, axis=0)
