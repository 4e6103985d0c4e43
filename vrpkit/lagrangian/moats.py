"""A bound for split deliveries, under which a customer may have any number of legs.

What remains true is that 2·k(S) legs cross the border of a set S. Each border gets a width, so that no edge costs less
than the widths that it crosses, and the bound is Σ 2·k(S)·width. A share of each edge goes to rings around the depot,
at the lengths of the shortest paths. The rest goes to the moats that grow around the pieces of a spanning tree.
"""

import math
from collections.abc import Generator

import numpy as np

from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.stages import Ascent, Certificate
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

# The rings' share in each stage.
_SHARES = (0.8, 0.0, 0.5, 0.95, 1.0)
# Loads and the bound are lowered by this factor, for round-off.
_MARGIN = 1 - 1e-9
_GRID_STEPS, _PAIR_WORK, _ROW_WORK = 2**40, 40, 5e4


class Moats(Ascent):
    name = "moats"

    def __init__(self, network: Network, meter: Meter) -> None:
        super().__init__(meter)
        self._network, self._always = network, network.jobs.always
        self._shares = network.shares * self._always
        halves = [(kind, kind.vehicle.fixed_cost / 2) for kind in network.kinds]
        self._legs = np.min([np.minimum(k.first - half, k.last + half) for k, half in halves], axis=0)
        self._radii: Floats | None = None

    @property
    def converged(self) -> bool:
        return len(self.history) >= len(_SHARES)

    def _stage(self, number: int) -> Generator[None, None, Certificate | None]:
        network = self._network
        if self._radii is None:
            radii = (yield from self._grow(None))[0]
            self._radii = np.minimum(radii, radii.max(where=self._always & np.isfinite(radii), initial=0.0))
        heights = _SHARES[number] * self._radii
        order = np.argsort(-heights)
        needed = _vehicles(np.cumsum(self._shares[order]), np.cumsum(self._always[order]))
        rings = float(2 * needed @ -np.diff(heights[order], append=0.0))
        visits = float(np.min([kind.visit for kind in network.kinds], axis=0)[self._always].sum())
        if not (bound := (rings + visits + self._moats(*(yield from self._grow(heights)))) * _MARGIN):
            return None
        scale = 2.0 ** math.floor(math.log2(_GRID_STEPS / bound))
        return Certificate(math.floor(bound * scale), scale, {})

    def _grow(self, heights: Floats | None) -> Generator[None, None, tuple[Floats, np.ndarray]]:
        """Keys and parents: of the shortest paths, or of the cheapest tree once edges have paid their rise or fall."""
        network, everyone = self._network, np.arange(self._network.size)
        keys = self._legs.copy() if heights is None else np.maximum(self._legs - heights, 0.0)
        parents, waiting = np.full(network.size, network.size), np.ones(network.size, bool)
        for _ in everyone:
            waiting[near := np.flatnonzero(waiting)[keys[waiting].argmin()]] = False
            row = network.edge_costs(everyone[near], everyone)
            row = keys[near] + row if heights is None else np.maximum(row - abs(heights - heights[near]), 0.0)
            better = waiting & (row < keys)
            keys[better], parents[better] = row[better], near
            self._meter.work(_ROW_WORK + _PAIR_WORK * network.size)
            yield
        return keys, parents

    def _moats(self, keys: Floats, parents: np.ndarray) -> float:
        """All pieces grow alike, so an edge joins two when each has half its cost. The depot comes last."""
        size = self._network.size
        holds = np.column_stack([np.append(self._shares, 0.0), np.append(self._always, 0)])
        pieces, everything = list(range(size + 1)), holds.sum(axis=0)

        def piece_of(node: int) -> int:
            while pieces[node] != node:
                pieces[node] = pieces[pieces[node]]
                node = pieces[node]
            return node

        def crossing(piece: int) -> float:
            load, members = everything - holds[piece] if piece == piece_of(size) else holds[piece]
            return float(_vehicles(load - (1 - _MARGIN) * everything[0], members))

        vehicles, total, level = sum(map(crossing, range(size + 1))), 0.0, 0.0
        for node in np.argsort(keys)[: np.isfinite(keys).sum()].tolist():
            total, level = total + vehicles * (keys[node] - level), keys[node]
            one, other = piece_of(node), piece_of(parents[node])
            vehicles -= crossing(one) + crossing(other)
            pieces[one], holds[other] = other, holds[one] + holds[other]
            vehicles += crossing(other)
        return total


def _vehicles(load: Floats, members: Floats) -> Floats:
    return np.maximum(np.ceil(load * _MARGIN), members > 0)
