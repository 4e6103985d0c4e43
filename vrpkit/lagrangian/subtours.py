"""Generalised subtour cuts for one type of vehicle: its routes enter a set S at least as often as they visit i ∈ S.

A cut's dual makes the arcs inside S dearer for the type, and its visits to S without i cheaper. No feasible route gets
dearer by that, so the bound needs no term for it. Routes that circle in S do, however long the circle is. Capacity cuts
miss those where other types enter S too.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from vrpkit.lagrangian.capacity_cuts import tolls_inside
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.stages import Momentum
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

# A cut is taken up if so many entries are missing.
_LEAST_VIOLATION = 0.1
# Maximum flows count in these parts of a route.
_PARTS = 200
# A round tries so many customers at most.
_MOST_TRIALS = 60
_MOMENTUM = 0.85


class Subtours:
    def __init__(self, size: int) -> None:
        self._members, self.anchors = np.zeros((0, size), bool), np.zeros(0, np.int64)
        self.duals = np.zeros(0)

    def use(self, graph: Graph) -> None:
        members, others = self._members, self._members.copy()
        others[np.arange(len(others)), self.anchors] = False
        self._inside = sparse.csr_array(members[:, graph.tails] & members[:, graph.heads], dtype=np.float64)
        self._others, self._on_arcs = others.astype(np.float64), self._inside.T
        self._momentum = Momentum(len(members), _MOMENTUM)

    def on_arcs(self, duals: Floats) -> Floats:
        return self._on_arcs @ duals

    def on_visits(self, duals: Floats) -> Floats:
        """What a visit earns."""
        return duals @ self._others

    def on_all_arcs(self, duals: Floats) -> np.ndarray:
        return tolls_inside(self._members, duals)

    def step(self, flow: Floats, cover: Floats, layers: Floats, lengths: Floats) -> None:
        """`flow` and `cover` are the type's. All but `flow` are per customer."""
        slopes = (self._inside @ flow - self._others @ cover) / layers[self.anchors]
        direction = self._momentum.towards(slopes.clip(-1, 1))
        self.duals = np.maximum(self.duals + lengths[self.anchors] * direction, 0.0)

    def revise(self, graph: Graph, flow: Floats, cover: Floats, repeats: Floats, meter: Meter) -> None:
        """Drop the cuts without a dual, and add some that these means violate. Only `repeats` of visits can."""
        size, kept = graph.size, self.duals > 0
        starts = cover - np.bincount(graph.heads, flow, size)
        room = np.rint(_PARTS * np.append(flow, starts.clip(min=0))).astype(np.int32)
        # Backwards, so that the cut is the one next to the customer. The depot comes last.
        arcs = np.append(graph.heads, np.arange(size)), np.append(graph.tails, np.full(size, size))
        network = sparse.csr_array((room, np.array(arcs, np.int32)), (size + 1, size + 1))
        network.eliminate_zeros()
        sets, anchors = [*self._members[kept]], self.anchors[kept].tolist()
        known = {(anchor, own.tobytes()) for anchor, own in zip(anchors, sets, strict=True)}
        for anchor in np.argsort(-repeats, kind="stable")[:_MOST_TRIALS].tolist():
            if repeats[anchor] < _LEAST_VIOLATION:
                break
            found = maximum_flow(network, anchor, size)
            meter.work(5e5 + 200 * network.nnz)
            if found.flow_value > _PARTS * (cover[anchor] - _LEAST_VIOLATION):
                continue
            members = np.zeros(size, bool)
            members[breadth_first_order(network - found.flow > 0, anchor, return_predecessors=False)] = True
            if (anchor, members.tobytes()) not in known:
                sets.append(members)
                anchors.append(anchor)
        self._members, self.anchors = np.array(sets, bool).reshape(-1, size), np.array(anchors, np.int64)
        self.duals = np.append(self.duals[kept], np.zeros(len(anchors) - kept.sum()))
        self.use(graph)
