"""What the ascent asks of the relaxed routes of one type of vehicle: quickly on the sparse arcs, and truly on all."""

from collections.abc import Generator
from typing import Any, Protocol

import numpy as np

from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import Found, Prices
from vrpkit.lagrangian.kinds import Kind

# It pauses often.
Pass = Generator[None, None, Found | None]


class Pricer(Protocol):
    kind: Kind  # whose costs it is to be given

    def knows(self, load: str) -> bool:
        """Whether its routes keep that load's limit."""

    def use(self, graph: Graph) -> None: ...

    def on_sparse_arcs(self, prices: Prices, costs: np.ndarray) -> Pass:
        """The negative routes, or None if that is too much work."""

    def on_all_arcs(self, prices: Prices, costs: np.ndarray, matrix: np.ndarray | None, below: float) -> Pass:
        """`costs` are those of the sparse arcs. None if the pass proves nothing."""

    def refine(self, found: Found) -> None:
        """Tighten the relaxation where these routes show that it is loose."""

    def description(self) -> dict[str, Any]:
        """What a proof must say about the routes."""
