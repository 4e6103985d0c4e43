"""Rounded capacity cuts in the ascent: x(arcs inside S) ≤ |S| − k(S), for sets S of customers who must be served.

A cut's dual makes the arcs inside its set dearer. So no arc costs less than without cuts.
"""

import numpy as np
from scipy import sparse

from vrpkit.cuts import capacity
from vrpkit.cuts.walks import Flow
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.network import Network, routes_needed
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

# A round adds a cut per so many customers. All sets together have at most so many members per customer.
_CUSTOMERS_PER_CUT, _MEMBERS_PER_CUSTOMER = 6, 60
_LEAST_FLOW = 0.01


def tolls_inside(sets: np.ndarray, duals: Floats) -> np.ndarray:
    """On all arcs. `duals` are whole numbers on the grid. A sum beyond exact ones is beyond the cap too."""
    members = sets[duals > 0].astype(np.float32)
    return members.T @ (members * duals[duals > 0, None].astype(np.float32))


class Cuts:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.members = np.zeros((0, network.size), bool)
        self.needed = self.duals = np.zeros(0)

    def use(self, graph: Graph) -> None:
        members = self.members
        self._inside = sparse.csr_array(members[:, graph.tails] & members[:, graph.heads], dtype=np.float64)
        # A group lies in a set as a whole, and counts once.
        jobs = members & self._network.jobs.leads
        self._sets, self.sizes = sparse.csr_array(jobs, dtype=np.float64), jobs.sum(axis=1)
        # A cut's dual comes with a rise of its members' duals that leaves the bound as it is, were no route negative.
        shares = self._sets * (self._network.shares + 1e-9)
        self._rises = sparse.csr_array(self._sets - shares * (self.needed / shares.sum(axis=1))[:, None])
        self._on_arcs, self._on_customers = self._inside.T, self._rises.T

    def on_arcs(self, duals: Floats) -> Floats:
        return self._on_arcs @ duals

    def on_customers(self, duals: Floats) -> Floats:
        """A group's part is with its leader."""
        return self._on_customers @ duals

    def mean_of(self, amounts: Floats) -> Floats:
        """Over each set's members."""
        return self._sets @ amounts / self.sizes

    def violations(self, flow: Floats, cover: Floats) -> Floats:
        return self._inside @ flow - self._rises @ cover

    def on_all_arcs(self, duals: Floats) -> np.ndarray:
        return tolls_inside(self.members, duals)

    def revise(self, graph: Graph, flow: Floats, cover: Floats, meter: Meter) -> None:
        """Drop the cuts without a dual, and add some that this mean of the steps' routes violates."""
        network, jobs, kept = self._network, self._network.jobs, self.duals > 0
        # The mean covers no customer exactly once. It is scaled down where it is more, and the depot makes up the rest.
        flow = flow / np.maximum(np.maximum(cover[graph.tails], cover[graph.heads]), 1e-9)
        tails, heads = jobs.leaders[graph.tails], jobs.leaders[graph.heads]
        used = (flow > _LEAST_FLOW) & jobs.required[tails] & jobs.required[heads] & (tails != heads)
        tails, heads, amounts = tails[used] + 1, heads[used] + 1, flow[used]
        rest = np.maximum(
            2 - np.bincount(np.append(tails, heads), np.tile(amounts, 2), network.size + 1), 0.0
        )[1:]
        everyone = np.arange(1, network.size + 1)
        point = Flow(
            network.size + 1,
            np.append(tails, 0 * everyone),
            np.append(heads, everyone),
            np.append(amounts, rest),
        )
        rows = (
            []
            if not used.any()
            else capacity.separate(
                point, np.append(0.0, network.shares), 1.0, 5 + network.size // _CUSTOMERS_PER_CUT, meter
            )
        )
        known, fresh = {own.tobytes() for own in self.members[kept]}, []
        room = _MEMBERS_PER_CUSTOMER * network.size - self.sizes[kept].sum()
        for row in rows:
            assert row.members is not None
            own = row.members[1:][jobs.leaders] & jobs.required
            if 1 < (own & jobs.leads).sum() <= room and own.tobytes() not in known:
                known.add(own.tobytes())
                fresh.append(own)
                room -= own.sum()
        self.members = np.vstack([self.members[kept], *fresh])
        self.needed = np.append(self.needed[kept], [routes_needed(network.shares[own]) for own in fresh])
        self.duals = np.append(self.duals[kept], np.zeros(len(fresh)))
