"""Breaks, relaxed: a clock that stands still while the driver rests.

Driving and service take as long on it as ever. A break starts somewhere in its window, so a time of day has a least
and a greatest reading. Windows that are widened to those hold every feasible schedule, and a shift is shorter by the
breaks that fall within it.
"""

import math
from collections.abc import Sequence

import numpy as np

from vrpkit.model.day import Break
from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE


class WorkingClock:
    def __init__(self, breaks: Sequence[Break]) -> None:
        """Of breaks that could overlap, it knows the longest, so that it never runs backwards."""
        self._breaks: list[Break] = []
        for pause in sorted(breaks, key=lambda pause: -pause.duration):
            if all(_precedes(pause, other) or _precedes(other, pause) for other in self._breaks):
                self._breaks.append(pause)

    def least(self, times: Floats) -> Floats:
        rested = sum(np.clip(times - pause.earliest, 0, pause.duration) for pause in self._breaks)
        return times - rested

    def greatest(self, times: Floats) -> Floats:
        # A break without a latest start can always be put off, even past a deadline that never comes.
        due = [pause for pause in self._breaks if pause.latest < math.inf]
        rested = sum(np.clip(times - pause.latest, 0, pause.duration) for pause in due)
        # The start of a break has a tolerance too, and the subtraction must not eat that of the time.
        return (times - rested) + np.where(rested, 2 * LIMIT_TOLERANCE * np.abs(times), 0.0)

    def gaps(self, gaps: Floats) -> Floats:
        """The last axis has a close and a reopening. A gap may shrink to nothing."""
        closes = self.greatest(gaps[..., 0])
        return np.stack([closes, np.maximum(closes, self.least(gaps[..., 1]))], axis=-1)


def _precedes(one: Break, other: Break) -> bool:
    return one.latest + one.duration <= other.earliest
