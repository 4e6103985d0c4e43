"""Where the streets between an instance's stops run."""

from collections.abc import Sequence
from typing import Protocol

from vrpkit.model.distance import Floats


class StreetMap(Protocol):
    def lines(self, tours: Sequence[Sequence[int]]) -> list[Floats]:
        """For each tour of node numbers, the points along its streets: longitude, latitude."""
