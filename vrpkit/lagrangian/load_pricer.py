"""q-routes without 2-cycles, for a type of vehicle that only a load limits."""

from functools import partial
from typing import Any

import numpy as np

from vrpkit.lagrangian import all_arcs, q_routes
from vrpkit.lagrangian.crew import Crew
from vrpkit.lagrangian.dense_costs import matrix_of, space_of
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import Found, Prices
from vrpkit.lagrangian.kinds import Kind
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.pricer import Pass
from vrpkit.lagrangian.weights import Weights
from vrpkit.runtime.lanes import WIDTH
from vrpkit.runtime.meter import SLICE, Meter

# Nanoseconds per unit of the kernels' work: on sparse arcs, and on all.
_ARC_WORK, _VECTOR_WORK = 4, 15
# Of both tables together, per customer and load.
_BYTES_PER_ENTRY = 24


class LoadPricer:
    def __init__(
        self, network: Network, kind: Kind, weights: Weights, scale: float, meter: Meter, crew: Crew
    ) -> None:
        self._meter, self._crew, self._weights, self._room = meter, crew, weights, Found.room(network.size)
        self._space = None if network.has_matrix else space_of(network.points, network.rate(kind) * scale)
        self.kind, self._limit = kind, network.loads[0].name
        self._numbered = network.by_number(weights.weights).tolist()
        meter.reserve(_BYTES_PER_ENTRY * network.size * weights.capacity)
        self._table = q_routes.table_for(weights.weights, weights.capacity)

    def knows(self, load: str) -> bool:
        return load == self._limit

    def use(self, graph: Graph) -> None:
        self._graph, self._arcs = graph, q_routes.arcs_of(graph.starts, graph.tails, graph.heads)

    def refine(self, found: Found) -> None:
        """q-routes stay as they are."""

    def description(self) -> dict[str, Any]:
        return {
            "routes": "q",
            "limit": self._limit,
            "weights": self._numbered,
            "capacity": self._weights.capacity,
        }

    def on_sparse_arcs(self, prices: Prices, costs: np.ndarray) -> Pass:
        arcs, table, capacity, work = self._arcs, self._table, self._weights.capacity, 0.0
        q_routes.set_costs(arcs, costs)
        for block in range(len(table.arriving)):
            if (work := work + _ARC_WORK * q_routes.fill_block(arcs, table, prices, block)) > SLICE:
                self._meter.work(work)
                work = 0.0
                yield
        q_routes.trace(arcs, table, prices, capacity, self._room)
        self._meter.work(work)
        return self._room.filled()

    def on_all_arcs(self, prices: Prices, costs: np.ndarray, matrix: np.ndarray | None, below: float) -> Pass:
        graph, (weights, capacity) = self._graph, self._weights
        rows, near = all_arcs.rows_for(graph.size, capacity), all_arcs.Near(graph.starts, graph.tails, costs)
        tables, work = None if matrix is None else matrix_of(matrix), 0.0
        vectors = 0
        for level in range(capacity - int(weights.min()) + 1):
            if not all_arcs.begin_row(near, rows, weights, prices, level):
                return None
            complete = partial(all_arcs.complete_row, tables, self._space, rows, level)
            vectors = self._crew.total(complete, rows.values.shape[2] // WIDTH, _VECTOR_WORK * vectors)
            if (work := work + _VECTOR_WORK * vectors + 3 * len(costs)) > SLICE / 10:
                self._meter.work(work)
                work = 0.0
                yield
        all_arcs.trace(rows, weights, capacity, prices, below, room := Found.room(graph.size))
        return room.filled()
