"""An instance in whole numbers: a network for each type of vehicle, and what all plans have in common.

Arrays over arcs have a layer for each type. Where customers have prizes, one more layer follows, in which the arc
from the depot to a customer stands for leaving that customer unserved.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.proof.costs import Costs
from vrpkit.proof.network import Network, in_whole_numbers, loosened

# Capacities are compared with the total demand in units of this fraction of it.
_FINE = 2**50


class Fleet:
    """Costs are in steps of `grid`, and at most `cap`."""

    def __init__(self, instance: Instance, grid: Fraction, cap: int) -> None:
        self.customers, self.size = instance.customer_count, instance.customer_count + 1
        self.networks = [Network(instance, index) for index in range(len(instance.vehicles))]
        counts = [vehicle.count for vehicle in instance.vehicles]
        self.fewest_routes = [(count or 0) * instance.use_all_vehicles for count in counts]
        self.most_routes = [
            self.customers if count is None else min(count, self.customers) for count in counts
        ]

        self.costs, own = Costs(instance, grid, cap), slice(instance.depot_count - 1, None)
        self.optional = self.costs.optional[own]
        layers = [
            (network.usable, self.costs.of_vehicle(vehicle, network.tails, network.heads))
            for network, vehicle in zip(self.networks, instance.vehicles, strict=True)
        ]
        if self.optional.any():
            from_depot = np.arange(self.size)[:, None] == 0
            layers.append((self.optional & from_depot, self.costs.of_omissions()[own] * from_depot))
        self.usable, self.cost = (np.stack(part) for part in zip(*layers, strict=True))

        # For each load dimension that can bind: what plans must carry to each node, and each type's capacity.
        self._loads: list[tuple[list[int], list[int]]] = []
        capacities = np.array([vehicle.capacity for vehicle in instance.vehicles]).T
        for demand, capacity in zip(instance.demands[own].T, capacities, strict=True):
            demand = np.where(self.optional | (np.arange(self.size) == 0), 0.0, demand)
            if math.fsum(demand) > capacity.max():
                capacity = loosened(capacity, self.size)
                whole = [in_whole_numbers(amounts, capacity.max()).tolist() for amounts in (demand, capacity)]
                self._loads.append((whole[0], [max(1, amount) for amount in whole[1]]))

    def routes_needed(self, customers: Sequence[int]) -> int:
        """Only those who must be served count, and every route may have the largest vehicle."""
        loads = [
            -(-sum(demand[node] for node in customers) // max(capacity)) for demand, capacity in self._loads
        ]
        return max([int(not self.optional[list(customers)].all()), *loads])

    def needs_weight(self, weights: Sequence[int], least: int) -> bool:
        """Whether all fleets that hold the demand weigh at least `least`. The types' weights are positive."""
        for demand, capacities in self._loads:
            # The most that a fleet of each weight, or less, can hold.
            holds, total = np.zeros(least, dtype=np.int64), max(1, sum(demand))
            for weight, capacity in zip(weights, capacities, strict=True):
                share = min(_FINE, -(-capacity * _FINE // total))
                while weight < least:  # 1, 2, 4, ... vehicles of the type add up to any number
                    holds[weight:] = np.maximum(holds[weight:], np.minimum(holds[:-weight] + share, _FINE))
                    weight, share = 2 * weight, min(_FINE, 2 * share)
            if holds[-1] < _FINE and any(demand):
                return True
        return False
