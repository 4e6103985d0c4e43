"""ng-routes under windows and limits, in a relaxation that tightens for as long as its passes stay affordable.

Labels start with one resource. Each further one is tried on all arcs first, and taken up if that was not too much work.
Neighbourhoods grow by the cycles that turn up.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from vrpkit.lagrangian import timed_routes
from vrpkit.lagrangian.dense_costs import Matrix, Space, matrix_of, space_of
from vrpkit.lagrangian.far_arcs import HIGHEST, ceilings_for
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import Found, Prices
from vrpkit.lagrangian.kinds import Kind
from vrpkit.lagrangian.limits import Resources
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.pricer import Pass
from vrpkit.lagrangian.timed_routes import AllArcs, Arcs
from vrpkit.runtime.meter import SLICE, Meter

# Nanoseconds per unit of the kernel's work.
_LABEL_WORK = 12
# Room for labels per customer: at first, and at most.
_FIRST_PLACES, _MOST_PLACES = 64, 8192
# On sparse arcs, dominance is blurred to make about so many labels per customer: at first, and more per stage.
# Several types each get fewer.
_FIRST_LABELS, _LABEL_GROWTH = 60, 1.15
_LEAST_BLUR, _MOST_BLUR, _BLURRING = 1e-4 * HIGHEST, 0.03 * HIGHEST, 1.5
# A pass on all arcs is affordable within so much work, for all types together, plus this share of the work so far.
_AFFORDABLE, _AFFORDABLE_SHARE = 1.2e9, 0.15
# A resource is given up again at this multiple of that, and tried anew once the work so far has grown by the second.
_UNBEARABLE, _RETRY = 4, 4
# Before this stage, the duals lose more than a further resource would gain.
_FIRST_CLIMB = 4
_FIRST_NEIGHBOURS, _MOST_NEIGHBOURS, _LONGEST_CYCLE = 2, 8, 6
# A mixed fleet with fixed costs has duals far above the arcs' costs, so that many more cycles pay. And the prices of
# its loads gain most of what a further resource would, for much less. These hold for it.
_MIXED_FIRST_NEIGHBOURS, _MIXED_FIRST_CLIMB = 5, 12


class LabelPricer:
    def __init__(
        self,
        network: Network,
        kind: Kind,
        near: np.ndarray,
        scale: float,
        meter: Meter,
        *,
        with_load: bool = False,
    ) -> None:
        """`with_load` makes labels start with a load as well as with time."""
        self._network, self.kind, self._meter = network, kind, meter
        self._levels = Resources.ladder(network, kind, scale)
        self._space = None if network.has_matrix else space_of(network.points, network.rate(kind) * scale)
        heavy = with_load and len(self._levels) > 1 and self._levels[0].names == ["time"]
        self._level, self._work, self._retry_at = int(heavy), 0.0, 0.0
        self._was_cheap, self._stages = False, 0
        self.traced_below = 0.0  # on sparse arcs, the routes that cost less are wanted
        own, tightest = np.arange(network.size)[:, None], self._levels[-1]
        cyclic = tightest.on_arcs(own, near)[1] & tightest.on_arcs(near, own)[1]
        mixed = kind.vehicle.fixed_cost > 0 and len(network.kinds) > 1
        count = _MIXED_FIRST_NEIGHBOURS if mixed else _FIRST_NEIGHBOURS
        self._first_climb = _MIXED_FIRST_CLIMB if mixed else _FIRST_CLIMB
        others = network.jobs.leaders[near]
        self.remember(
            [[*dict.fromkeys(row[kept].tolist())][:count] for row, kept in zip(others, cyclic, strict=True)]
        )
        self._places, self._labels = _FIRST_PLACES, timed_routes.labels_for(network.size, _FIRST_PLACES)
        self._room, self._blur, self._starts = Found.room(network.size), 10 * _LEAST_BLUR, 0

    def remember(self, neighbours: list[list[int]]) -> None:
        """A group's leader stands for all its members, and they share its neighbourhood."""
        jobs, self._neighbours = self._network.jobs, neighbours
        shared = [neighbours[leader] for leader in jobs.leaders.tolist()]
        self._memories = timed_routes.memories_of(shared, jobs.leaders, jobs.siblings)

    def knows(self, load: str) -> bool:
        return load in self._levels[self._level].names

    def use(self, graph: Graph) -> None:
        self._graph, self._arcs = graph, self._arcs_of(graph, self._level)

    def _arcs_of(self, graph: Graph, level: int) -> Arcs:
        uses, feasible = self._levels[level].on_arcs(graph.tails, graph.heads)
        numbers = np.flatnonzero(feasible)
        numbers = numbers[np.argsort(graph.tails[numbers], kind="stable")].astype(np.int32)
        starts = np.searchsorted(graph.tails[numbers], np.arange(graph.size + 1))
        return Arcs(
            starts, graph.heads[numbers].astype(np.int32), uses[numbers], numbers, np.zeros(0, np.float32)
        )

    def description(self) -> dict[str, Any]:
        numbers = self._network.numbers
        neighbours = [numbers[self._neighbours[node]].tolist() for node in np.argsort(numbers)]
        return {"routes": "ng", "neighbours": neighbours, "limits": self._levels[self._level].names}

    def refine(self, found: Found) -> None:
        self._stages += 1
        nodes, owners, neighbours = self._network.jobs.leaders[found.nodes], found.owners(), self._neighbours
        for length in range(2, _LONGEST_CYCLE + 1) if self._was_cheap else ():
            again = (nodes[length:] == nodes[:-length]) & (owners[length:] == owners[:-length])
            cycles = nodes[
                np.flatnonzero(again & (found.least[owners[length:]] < 0))[:, None] + np.arange(length)
            ]
            for member, *between in np.unique(cycles, axis=0).tolist():
                lacking = {node for node in between if node != member and member not in neighbours[node]}
                if all(len(neighbours[node]) < _MOST_NEIGHBOURS for node in lacking):
                    for node in lacking:
                        neighbours[node].append(member)
        self.remember(neighbours)

    def on_sparse_arcs(self, prices: Prices, costs: np.ndarray) -> Pass:
        arcs = self._arcs._replace(costs=costs[self._arcs.numbers])
        if not (yield from self._label(self._level, arcs, prices, self._room)):
            return None
        most = (
            _FIRST_LABELS
            * _LABEL_GROWTH**self._stages
            * self._network.size
            / math.sqrt(len(self._network.kinds))
        )
        if timed_routes.made(self._labels) - self._starts > most:
            self._blur = min(max(self._blur * _BLURRING, _LEAST_BLUR), _MOST_BLUR)
        else:
            self._blur /= _BLURRING**0.25
        timed_routes.trace(self._labels, self.traced_below, self._room)
        return self._room.filled()

    def on_all_arcs(self, prices: Prices, costs: np.ndarray, matrix: np.ndarray | None, below: float) -> Pass:
        tables = None if matrix is None else matrix_of(matrix)
        affordable = _AFFORDABLE / len(self._network.kinds) + _AFFORDABLE_SHARE * self._work
        climbs = (
            self._was_cheap
            and self._stages >= self._first_climb
            and self._level + 1 < len(self._levels)
            and self._work >= self._retry_at
        )
        room = Found.room(self._network.size)
        for level in range(self._level + climbs, -1, -1):
            most_work = affordable if level > self._level else _UNBEARABLE * affordable if level else math.inf
            arcs, before = self._arcs_of(self._graph, level), self._work
            arcs = arcs._replace(costs=costs[arcs.numbers])
            if (yield from self._label(level, arcs, prices, room, (tables, self._space), most_work)):
                self._level, self._was_cheap = level, 2 * (self._work - before) < affordable
                timed_routes.trace(self._labels, below, room)
                return room.filled()
            self._retry_at = _RETRY * self._work
        return None

    def _label(
        self,
        level: int,
        arcs: Arcs,
        prices: Prices,
        room: Found,
        all_costs: tuple[Matrix | None, Space | None] | None = None,
        most_work: float = math.inf,
    ) -> Generator[None, None, bool]:
        """On the sparse arcs, and then on all if their costs are given. Returns whether it has made all labels."""
        resources, end = self._levels[level], self._work + most_work
        limits, most = resources.limits, SLICE // _LABEL_WORK
        while True:
            state = timed_routes.begin(self._labels, limits, prices, room, int(self._blur) * (not all_costs))
            self._starts = max(timed_routes.made(self._labels) - self._network.size, 0)
            rest = limits, self._memories, prices, room
            if state == timed_routes.DONE:
                state = yield from self._extend((arcs, None, None, None, *rest, int(self._blur), most), end)
            if state == timed_routes.DONE and all_costs is not None:
                ceilings = ceilings_for(resources.uses, limits.high, len(resources.names))
                everywhere = AllArcs(resources.uses, self._network.ways(self.kind), ceilings)
                timed_routes.reopen(self._labels, limits, prices, everywhere)
                state = yield from self._extend((None, everywhere, *all_costs, *rest, 0, most), end)
            if state != timed_routes.FULL or not self._grow():
                return state == timed_routes.DONE

    def _extend(self, arguments: tuple[Any, ...], end: float) -> Generator[None, None, int]:
        while not timed_routes.is_done(self._labels):
            if (work := timed_routes.extend(self._labels, *arguments)) < 0:
                return work
            self._work += _LABEL_WORK * work
            self._meter.work(_LABEL_WORK * work)
            if self._work > end:
                return timed_routes.INEXACT
            yield
        return timed_routes.DONE

    def _grow(self) -> bool:
        size, places = self._network.size, 2 * self._places
        share = self._meter.free_memory() / (2 * len(self._network.kinds))
        if places > _MOST_PLACES or timed_routes.label_bytes(size, places) > share:
            return False
        self._places, self._labels = places, timed_routes.labels_for(size, places)
        return True
