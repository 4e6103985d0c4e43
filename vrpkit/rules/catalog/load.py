"""What is on board never exceeds the vehicle's `capacity`, in any dimension of the customers' `demand`."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.rules.infeasibility.bin_packing import unpackable
from vrpkit.rules.infeasibility.conditions import (
    Condition,
    backhauls_of,
    least_demands,
)
from vrpkit.rules.infeasibility.pools import Pool, Supply
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, loosened, parted

CAPACITY = Feature("a capacity (capacity)", lambda i: any(min(v.capacity) < math.inf for v in i.vehicles))
DIMENSIONS = Feature("several load dimensions", lambda i: i.demands.shape[1] > 1)


class Load(Rule):
    features = (CAPACITY, DIMENSIONS)

    @classmethod
    def in_force(cls, instance: Instance) -> bool:
        return super().in_force(instance) and not is_uncertain(instance)  # where a vehicle can refill

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        for dimension, capacity in enumerate(self.instance.vehicles[index].capacity):
            if trip.loads[dimension] > loosened(capacity):
                for load, where in self._peaks(trip, dimension):
                    if load > loosened(capacity):
                        yield (
                            f"{self.route(trip, index)} carries {self._amount(load, dimension)}{where}, but "
                            f"{self.driver(index)} holds {self.terms.load(capacity, dimension)}."
                        )

    def _peaks(self, trip: Trip, dimension: int) -> Iterator[tuple[float, str]]:
        """The most on board on each trip, and where that is."""
        if not trip.on_board:
            yield trip.loads[dimension], ""
            return
        trips = parted(trip.course, self.instance.depot_count)
        for number, (nodes, profiles) in enumerate(zip(trips, trip.on_board, strict=True), 1):
            place = profiles[dimension].index(load := max(profiles[dimension]))
            where = f" on trip {number}" * bool(trip.reloads)
            yield load, where + (f" after customer {self.id_of(nodes[place - 1])}" if place else "")

    def conditions(self, index: int) -> list[Condition]:
        instance = self.instance
        holder = "a vehicle" if len(instance.vehicles) == 1 else "that vehicle"

        def condition(dimension: int, capacity: float) -> Condition:
            summed = bool(instance.shipments)
            return Condition(
                self._least_loads[:, dimension],
                with_round_off(instance, capacity) if summed else capacity * (1 + LIMIT_TOLERANCE),
                lambda _, load: (
                    f"needs {self._amount(load, dimension)}, "
                    f"but {holder} holds {self.terms.load(capacity, dimension)}."
                ),
                "Split the order or raise the capacity.",
            )

        return [condition(*entry) for entry in enumerate(instance.vehicles[index].capacity)]

    def shortages(self, supply: Supply) -> list[str]:
        if not all(supply.able[pool.nodes].any(axis=1).all() for pool in supply.pools):
            return []  # An order that fits no vehicle is reason enough.
        return supply.first_reason(self._overloads)

    def remedies(self) -> Iterator[tuple[str, str]]:
        instance, fleet = self.instance, self.instance.vehicles
        total = instance.demands.sum(axis=0) + np.sum([s.amount for s in instance.shipments], axis=0)
        if instance.pickups is not None:
            total += instance.pickups.sum(axis=0)
        if any((total > vehicle.capacity).any() for vehicle in fleet):
            capacity = self.terms.loads(fleet[0].capacity)
            yield "the capacities" if len(fleet) > 1 else f"the capacity of {capacity}", "a larger capacity"

    def _amount(self, load: float, dimension: int) -> str:
        return self.terms.load(load, dimension) + self.terms.load_kind(dimension)

    def _overloads(self, pool: Pool) -> Iterator[str]:
        """Deliveries are all on board at the start of their trip, and backhauls and pickups at its end."""
        instance, backhauls = self.instance, backhauls_of(self.instance)[pool.nodes]
        for dimension in range(instance.demands.shape[1]):
            kind = self.terms.load_kind(dimension)
            for nodes, what in ((pool.nodes[~backhauls], ""), (pool.nodes[backhauls], " for backhauls")):
                yield from unpackable(instance, pool, nodes, least_demands(instance), dimension, kind + what)
            if instance.pickups is not None:
                yield from unpackable(
                    instance, pool, pool.nodes, instance.pickups, dimension, f"{kind} for pickups"
                )

    @cached_property
    def _least_loads(self) -> Floats:
        """Nodes × dimensions: what is on board at some time on any route that serves the node.

        The figure of a shipment, with the own demands of its ends, stands at its delivery.
        """
        instance, demands = self.instance, least_demands(self.instance)
        if instance.split_deliveries:
            return np.zeros_like(demands)
        if not instance.shipments and instance.pickups is None:
            return demands
        collected = demands * backhauls_of(instance)[:, None]
        dropped = demands - collected
        if instance.pickups is not None:
            collected = collected + instance.pickups
        loads = np.maximum(dropped, collected)
        if not instance.shipments:
            return loads
        pickups, deliveries = np.array([(s.pickup, s.delivery) for s in instance.shipments]).T
        between = np.array([s.amount for s in instance.shipments]) + collected[pickups] + dropped[deliveries]
        before, after = (part[pickups] + part[deliveries] for part in (dropped, collected))
        loads[deliveries] = np.max([before, between, after], axis=0)
        return loads
