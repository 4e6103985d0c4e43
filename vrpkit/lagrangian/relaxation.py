"""The Lagrangian relaxation over routes.

Each customer ends at most one route. So for any duals λ on the customers, with none above its customer's prize,

    Σ λ_i + Σ_i min(0, least reduced cost of a route that ends at i)

is a bound, and one forward pass per type of vehicle gives it. Cuts and the limits on the fleet add their duals in the
usual way. A group counts as one customer, and where k may go unserved, the k largest duals do not count.
It is true only after a pass over all arcs.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.capacity_cuts import Cuts
from vrpkit.lagrangian.crew import Crew
from vrpkit.lagrangian.fleet_mix import FleetMix
from vrpkit.lagrangian.geometry import blocks_of_rows, padded
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import CAP, ROUTE, SHAVE, Found, Prices, on_grid
from vrpkit.lagrangian.kinds import Kind
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.pricer import Pricer
from vrpkit.lagrangian.stages import Certificate
from vrpkit.lagrangian.subtours import Subtours
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

# The matrices of types that cost differently are kept up to so many bytes, and else made again.
_MOST_MATRIX_BYTES = 500e6


class Duals(NamedTuple):
    """In steps of the grid."""

    customers: Floats
    cuts: Floats
    fleet: (
        Floats  # on each type's most routes, or if negative its fewest; on the most of all, and on the fewest
    )
    fills: (
        Floats  # by type, on the tightest load where its routes leave that out: the price of a full vehicle
    )
    subtours: Floats  # of one type after the other


class Usage(NamedTuple):
    """Of the cheapest negative route that ends at each customer."""

    cover: Floats
    flow: Floats  # on the sparse arcs
    routes: Floats  # by type
    fills: Floats  # by type, what they carry in full vehicles
    # These have a row for each type with subtour cuts.
    flows: Floats
    covers: Floats
    repeats: Floats  # the visits by a route that has been there before


class Relaxation:
    def __init__(
        self, network: Network, pricers: list[Pricer], graph: Graph, scale: float, meter: Meter, crew: Crew
    ) -> None:
        self.pricers, self.crew, self.cuts = pricers, crew, Cuts(network)
        self._network, self.scale, self._meter = network, scale, meter
        self._kinds = [pricer.kind for pricer in pricers]
        self._prices = [Prices(*(on_grid(c, scale) for c in (k.first, k.visit, k.last))) for k in self._kinds]
        self.prizes = on_grid(network.jobs.prizes, scale).astype(np.float64)
        self.counts = np.array(
            [*(kind.most for kind in network.kinds), network.most_routes, -network.fewest_routes]
        )
        self.fewest = np.append(network.fewest_of_kind, [0, 0])
        self.fills = [np.zeros(network.size) for _ in pricers]  # by type, each customer's share of a vehicle
        for fill, capacity in zip(
            self.fills, network.loads[0].capacities if network.loads else (), strict=False
        ):
            fill += network.loads[0].amounts / capacity * SHAVE if capacity > 0 else 0.0
        self._matrices: dict[tuple[object, ...], np.ndarray] = {}
        self.subtours: list[Subtours] = []  # for each type, or for none
        self.mix: FleetMix | None = None
        self.use(graph)

    def use(self, graph: Graph) -> None:
        network, self.graph = self._network, graph
        self._costs = [
            on_grid(network.arc_costs(kind, graph.tails, graph.heads), self.scale) for kind in self._kinds
        ]
        for pricer in self.pricers:
            pricer.use(graph)
        self.cuts.use(graph)
        for cuts in self.subtours:
            cuts.use(graph)
        self._meter.work(400 * len(graph.tails) * len(self.pricers))

    def whole(self, duals: Duals) -> Duals:
        """Whole numbers within their limits, with the rises that go with the cuts."""
        cuts = np.floor(np.minimum(duals.cuts, ROUTE))
        customers = np.clip(duals.customers + self.cuts.on_customers(cuts), -ROUTE, self.prizes)
        customers = np.floor(customers)[self._network.jobs.leaders]
        fleet, fills, subtours = (np.floor(np.clip(own, -CAP / 4, CAP / 2)) for own in duals[2:])
        # Sums are exact only while no visit earns more than the cap.
        if any((customers + cuts.on_visits(own)).max() > CAP for cuts, own in self._by_type(subtours)):
            subtours = np.zeros_like(subtours)
        return Duals(customers, cuts, fleet, fills, subtours)

    def _by_type(self, duals: Floats) -> list[tuple[Subtours, Floats]]:
        ends = np.cumsum([len(cuts.anchors) for cuts in self.subtours], dtype=np.int64)
        return list(zip(self.subtours, np.split(duals, ends), strict=False))

    def on_sparse_arcs(self, duals: Duals) -> Generator[None, None, Usage | None]:
        """None if some type has too many labels."""
        size, arcs = self._network.size, len(self.graph.tails)
        ended = yield from self.crew.together(
            [pricer.on_sparse_arcs(prices, costs) for pricer, prices, costs in self._priced(duals)]
        )
        if len(passes := [found for found in ended if found is not None]) < len(ended):
            return None
        flows, covers, repeats = (np.zeros((len(self.subtours), width)) for width in (arcs, size, size))
        routes, fills = np.zeros((2, len(passes)))
        usage = Usage(np.zeros(size), np.zeros(arcs), routes, fills, flows, covers, repeats)
        jobs, least = self._network.jobs, np.array([found.least for found in passes])
        weights = self.mix.weights(least, duals.fleet) if self.mix else self._winners(least)
        for index, found in enumerate(passes):
            lengths = np.diff(found.starts)
            taken = np.repeat(weights[index], lengths)
            usage.cover[:] += (cover := np.bincount(found.nodes, taken, size))
            usage.fills[index] = cover @ self.fills[index]
            usage.flow[:] += (flow := np.bincount(found.arcs + 1, taken, arcs + 1)[1:])
            if self.subtours:
                visits = np.sort(found.owners() * size + found.nodes)
                owners, nodes = np.divmod(visits[1:][visits[1:] == visits[:-1]], size)
                repeats[index] = np.bincount(nodes, weights[index, owners], size)
                flows[index], covers[index] = flow, cover
            usage.routes[index] = weights[index] @ (lengths > 0)
            self._meter.work(1e5 + 10 * (arcs + len(found.nodes)))
        return usage._replace(cover=jobs.total(usage.cover))

    def _winners(self, least: Floats) -> Floats:
        """By type and last customer: 1 for the cheapest route that ends at a customer or in a group."""
        jobs, winners = self._network.jobs, least.argmin(axis=0)
        if jobs.grouped.any():
            winners[(cheapest := least.min(axis=0)) > jobs.least(cheapest)] = -1
        return (winners == np.arange(len(least))[:, None]).astype(np.float64)

    def on_all_arcs(self, duals: Duals, below: float) -> Generator[None, None, list[Found | None]]:
        """Each type's routes that cost less than `below`."""
        network, passes, waiting = self._network, [], []
        shared = [self.cuts.on_all_arcs(duals.cuts)] if duals.cuts.any() else []
        subtours = self._by_type(duals.subtours)
        for kind, (pricer, prices, costs) in zip(self._kinds, self._priced(duals), strict=True):
            matrix = self._matrix(kind) if network.has_matrix else None
            tolls = shared + [cuts.on_all_arcs(own) for cuts, own in subtours[kind.number :][:1]]
            if matrix is not None and tolls:
                matrix = matrix.copy()
                matrix[: network.size, : network.size] += sum(tolls)
                np.minimum(matrix, CAP, out=matrix)
                self._meter.work(10 * matrix.size)
            waiting.append(pricer.on_all_arcs(prices, costs, matrix, below))
            # Each holds a matrix, so no more are made than can run.
            if len(waiting) >= self.crew.threads or kind is self._kinds[-1]:
                passes += yield from self.crew.together(waiting)
                waiting = []
        return passes

    def certificate(self, duals: Duals, passes: list[Found]) -> Certificate:
        """A customer's dual falls by what its cheapest route lacks. Then no route is negative."""
        network, cuts, used = self._network, self.cuts, np.flatnonzero(duals.cuts)
        jobs, by_type = network.jobs, np.array([found.least for found in passes])
        rises = self.mix.best_duals(by_type, duals.fleet) - duals.fleet if self.mix else self._rises(by_type)
        duals = duals._replace(fleet=duals.fleet + rises)
        least = (by_type + rises[:-2, None] + rises[-2] - rises[-1]).min(axis=0)
        lowered = duals.customers + np.minimum(jobs.least(least), 0.0)
        steps = math.fsum(
            [
                *lowered[jobs.leads],
                *-lowered[jobs.spared(lowered)],
                *(-duals.cuts * (cuts.sizes - cuts.needed)),
                *(-duals.fleet * np.where(duals.fleet < 0, self.fewest, self.counts)),
                min(math.floor(jobs.constant * self.scale), CAP**2),
            ]
        )
        line = {
            "by": "routes",
            "duals": network.by_number(lowered).astype(np.int64).tolist(),
            "cuts": [[int(duals.cuts[k]), sorted(network.numbers[cuts.members[k]].tolist())] for k in used],
            "fleet": duals.fleet.astype(np.int64).tolist(),
            "types": [pricer.description() for pricer in self.pricers],
        }
        return Certificate(int(steps), self.scale, line)

    def _rises(self, by_type: Floats) -> Floats:
        """Of the fleet's duals: of more negative routes than there are vehicles, only the cheapest need count."""
        rises, most = np.zeros(len(self.counts)), self.counts.astype(np.int64).clip(0)
        for index in (*range(len(by_type)), -2):
            least = by_type[index] if index >= 0 else (by_type + rises[:-2, None]).min(axis=0)
            if most[index] < len(least):
                rises[index] = max(-np.partition(least, most[index])[most[index]], 0.0)

        def loss(own: Floats) -> float:
            return float(
                own @ self.counts - (by_type + own[:-2, None] + own[-2]).min(axis=0).clip(max=0).sum()
            )

        return min(rises * 0, rises, key=loss) if rises.max() < CAP / 4 else rises * 0

    def _priced(self, duals: Duals) -> list[tuple[Pricer, Prices, np.ndarray]]:
        shared, subtours, priced = self.cuts.on_arcs(duals.cuts), self._by_type(duals.subtours), []
        for index, (pricer, (first, visit, last)) in enumerate(zip(self.pricers, self._prices, strict=True)):
            # No feasible route is more than full, so none gets dearer by the price of its load.
            per_route = duals.fleet[index] + duals.fleet[-2] - duals.fleet[-1] - duals.fills[index]
            per_visit = np.floor(duals.fills[index] * self.fills[index]) - duals.customers
            tolls = shared
            if subtours:
                cuts, own = subtours[index]
                tolls, per_visit = shared + cuts.on_arcs(own), per_visit - cuts.on_visits(own)
            prices = Prices(_capped(first + per_route), _capped(visit + per_visit), last)
            priced.append((pricer, prices, _capped(self._costs[index] + tolls)))
        return priced

    def _matrix(self, kind: Kind) -> np.ndarray:
        network, vehicle = self._network, kind.vehicle
        rates = vehicle.distance_cost, vehicle.time_cost / vehicle.speed
        key = *rates, vehicle.profile, vehicle.first_stops, kind.turns.max(), kind.allowed.tobytes()
        if key not in self._matrices:
            matrix = cost_matrix(network, kind, self.scale, self._meter)
            if len(self._matrices) * matrix.nbytes > _MOST_MATRIX_BYTES:
                self._matrices.popitem()
            self._matrices[key] = matrix
        return self._matrices[key]


def cost_matrix(network: Network, kind: Kind, scale: float, meter: Meter) -> np.ndarray:
    """On the grid, and padded to whole leaves."""
    everyone, width = np.arange(network.size), padded(network.size)
    meter.reserve(8 * width**2)
    matrix = np.full((width, width), CAP, np.float32)
    for rows in blocks_of_rows(network.size):
        costs = network.arc_costs(kind, everyone[rows, None], everyone)
        matrix[rows, : network.size] = on_grid(costs, scale)
        meter.work(30 * costs.size)
    return matrix


def _capped(amounts: np.ndarray) -> np.ndarray:
    return np.minimum(amounts, CAP).astype(np.float32)
