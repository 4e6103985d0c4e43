"""The network of a varied fleet, with the rules that labels learn late or never.

Labels may keep only some of the shipments, and only a pool knows what waiting costs.
"""

from functools import cached_property

import numpy as np

from vrpkit.cuts.contraction import Contraction
from vrpkit.cuts.walks import Walks
from vrpkit.model.distance import Floats
from vrpkit.pricing import typed_routes
from vrpkit.pricing.fleet import FleetNetwork
from vrpkit.pricing.network import Network
from vrpkit.pricing.typed_routes import typed, types_of
from vrpkit.problem.resources import Resources
from vrpkit.problem.vehicle_types import ONLY_COSTS, PAIRING, WAITING, Fleet, VehicleType, shipment_stops

# Each paired shipment weakens dominance, so they come a few at a time.
_SHIPMENTS_PER_ROUND = 5
# The checker looks at up to so many enumerated routes of a type, which takes it under a second.
_MOST_CHECKED = 3000


class VariedNetwork(FleetNetwork):
    def __init__(self, fleet: Fleet, *, for_proof: bool = False) -> None:
        self._fleet, self._for_proof = fleet, for_proof
        prizes = np.zeros((fleet.size, fleet.size))
        prizes[0] = fleet.prizes
        costs = np.stack([*(kind.costs for kind in fleet.types), prizes])
        self._shipments = shipment_stops(fleet.instance)
        self.paired = np.zeros(len(self._shipments), dtype=bool)
        # Neighbours go by distance, as costs may be the same on all arcs.
        first = fleet.instance.depot_count - 1
        distance = Contraction(fleet.charges.need_of).least(fleet.whole.distance[first:, first:])
        shared = Network(Resources(distance, [], symmetric=False))
        by_type = [self._network_of(kind) for kind in fleet.types]
        super().__init__(shared, by_type, costs, [kind.seats.most for kind in fleet.types], fleet.max_routes)
        self.share_neighbourhoods()
        optional = np.flatnonzero(np.isfinite(fleet.prizes))
        self.omissions = typed(Walks.of_routes(optional[:, None].tolist()), self.unserved)

    def allows(self, routes: Walks) -> np.ndarray:
        return super().allows(routes) & self._keep(routes, self._shipments[self.paired])

    def pair_broken(self, routes: Walks) -> bool:
        broken = typed_routes.broken_shipments(routes, self._shipments, self.size)
        counts = np.bincount(broken[broken >= 0], minlength=len(self.paired)) * ~self.paired
        fresh = np.argsort(-counts, kind="stable")[: min(_SHIPMENTS_PER_ROUND, np.count_nonzero(counts))]
        if len(fresh):
            self.pair(self.paired | np.isin(np.arange(len(counts)), fresh))
        return len(fresh) > 0

    def pair(self, paired: np.ndarray) -> None:
        """Have labels keep the shipments of this mask."""
        self.paired = paired
        dimensions = self._fleet.instance.demands.shape[1]
        amounts = np.array(
            [np.broadcast_to(one.amount, dimensions) for one in self._fleet.instance.shipments], float
        )
        for kind, network in zip(self._fleet.types, self.by_type, strict=True):
            network.pair(self._shipments, paired, amounts, np.array(kind.vehicle.capacity, float))

    def relaxed(self) -> list[str]:
        """What labeling leaves out by now."""
        return [name for name in self._fleet.relaxed if name != PAIRING or not self.paired.all()]

    def surcharges(self, routes: Walks, *, pooled: bool) -> Floats:
        """Labels do not know what waiting costs, so the LP may charge for it only when it prices from a pool."""
        return self.waiting_costs(routes) if pooled else np.zeros(routes.size)

    def labels_know_all(self, kind: int) -> bool:
        return not self._fleet.types[kind].relaxed

    def drivable(self, routes: Walks, kind: int) -> Walks:
        fleet, routes = self._fleet, typed(routes, kind)
        routes = routes.take(self._keep(routes, self._shipments))
        if routes.size > _MOST_CHECKED or {PAIRING, *ONLY_COSTS}.issuperset(fleet.types[kind].relaxed):
            return routes
        stops = fleet.outward([routes.route(k) for k in range(routes.size)])
        return routes.take(np.array([fleet.types[kind].can_drive(route) for route in stops], dtype=bool))

    def waiting_costs(self, routes: Walks) -> Floats:
        """What routes cost at least beyond their arcs."""
        if WAITING not in self._fleet.relaxed:
            return np.zeros(routes.size)
        rates = np.array([*(kind.vehicle.time_cost for kind in self._fleet.types), 0.0])
        return rates[types_of(routes)] * typed_routes.waits(routes, *self._timetable)

    @cached_property
    def _timetable(self) -> tuple[Floats, ...]:
        parts = [
            (kind.service[:, None] + kind.travel, kind.first_arrivals, kind.closes, kind.departures)
            for kind in self._fleet.types
        ]
        return tuple(np.array(part) for part in zip(*parts, strict=True))

    def _keep(self, routes: Walks, shipments: np.ndarray) -> np.ndarray:
        broken = typed_routes.broken_shipments(routes, shipments, self.size)
        return (broken < 0) | (types_of(routes) == self.unserved)

    def _network_of(self, kind: VehicleType) -> Network:
        resources = Resources(kind.costs, kind.limits, symmetric=self._fleet.symmetric)
        if self._for_proof:
            resources.most_stops = kind.size - 1  # the verifier knows no lower limit
        network = Network(resources)
        network.need_of = self._fleet.charges.need_of
        return network
