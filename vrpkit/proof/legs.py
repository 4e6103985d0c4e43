"""An instance as a proof of version 3 sees it: costs in whole steps of a grid, loads, and numbers of routes.

Customers are numbered from 0 here. Steps are kept in doubles, where a sum of eight numbers up to `CAP` is exact.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, end_of, roads_of
from vrpkit.proof.network import Rejected, in_whole_numbers, loosened
from vrpkit.proof.tree import Oversized
from vrpkit.runtime.budget import Budget

# What costs more, or does not exist, costs so many steps. That can only lower a bound.
CAP = 2.0**50
# Costs are lowered by this factor before they are rounded down, which covers their round-off and the checker's.
SHAVE = 1 - 1e-14
# Arcs are looked up so many at a time.
_ARCS_PER_BLOCK = 2**17


class Prices(NamedTuple):
    """Per customer: the steps for starting a route there, for a visit, and for ending a route there."""

    first: Floats
    visit: Floats
    last: Floats


class Legs:
    """`scale`, the steps per unit of cost, is a power of two."""

    def __init__(self, instance: Instance, scale: float, budget: Budget, memory_limit: float) -> None:
        self.instance, self.scale, self.tick, self._memory_limit = instance, scale, budget.check, memory_limit
        self.size, self.nodes = instance.customer_count, np.arange(instance.depot_count, instance.size)
        self.prizes = np.full(self.size, np.inf) if instance.prizes is None else instance.prizes[self.nodes]
        self.required = np.isinf(self.prizes)
        backhauls = instance.backhauls
        self.backhauls = np.zeros(self.size, bool) if backhauls is None else backhauls[self.nodes]
        # By name: the amounts that a route adds up, and their dimension.
        self.loads: dict[str, tuple[Floats, int | None]] = {"stops": (np.ones(self.size), None)}
        pickups = np.zeros_like(instance.demands) if instance.pickups is None else instance.pickups
        for k, amounts in enumerate(instance.demands[self.nodes].T):
            self.loads[f"load {k}"] = np.where(self.backhauls, 0.0, amounts), k
            self.loads[f"backhauls {k}"] = np.where(self.backhauls, amounts, 0.0) + pickups[self.nodes, k], k
        self._required_loads = [
            self.whole_load(amounts * self.required, max(self.capacity(v, name) for v in instance.vehicles))
            for name, (amounts, _) in self.loads.items()
        ]
        counts = [vehicle.count for vehicle in instance.vehicles]
        jobs = self.size - len(instance.shipments)
        self.most_routes = min(jobs, sum(jobs if count is None else count for count in counts))
        self.most_of_type = [min(jobs if count is None else count, jobs) for count in counts]
        fleet = sum(count or 0 for count in counts) if instance.use_all_vehicles else 0
        self.fewest_routes = max([fleet, *self.routes_needed(range(self.size))])

    def capacity(self, vehicle: Vehicle, load: str) -> float:
        if (dimension := self.loads[load][1]) is not None:
            return vehicle.capacity[dimension]
        return math.inf if vehicle.max_stops is None else float(vehicle.max_stops)

    def roads(self, vehicle: Vehicle) -> Instance:
        """The instance with that type's distances and times."""
        return roads_of(self.instance, vehicle)

    def whole_load(self, amounts: Floats, capacity: float) -> tuple[list[int], int]:
        """Whole amounts and a capacity that keep every feasible route."""
        limit = loosened(capacity, self.instance.size)
        top = np.minimum(limit, amounts.sum())
        return in_whole_numbers(amounts, top).tolist(), max(1, int(in_whole_numbers(limit, top)))

    def routes_needed(self, customers: Sequence[int]) -> list[int]:
        """By the first of these distinct customers, by the first two, and so on."""
        self.tick()
        needed = np.maximum.accumulate(self.required[customers]).astype(int).tolist()
        for amounts, capacity in self._required_loads:
            totals = accumulate(amounts[customer] for customer in customers)
            needed = [max(least, -(-total // capacity)) for least, total in zip(needed, totals, strict=True)]
        return needed

    def steps(self, costs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(np.floor(costs * SHAVE * self.scale), CAP)

    def costs(self, vehicle: Vehicle, tails: np.ndarray | int, heads: np.ndarray | int) -> Floats:
        """Of driving between the instance's nodes, which broadcast."""
        distance = self.roads(vehicle).distance(tails, heads)
        with np.errstate(invalid="ignore"):
            costs = vehicle.distance_cost * distance
            if vehicle.time_cost:
                costs += vehicle.time_cost * (self.roads(vehicle).travel_time(tails, heads) / vehicle.speed)
        return np.where(np.isfinite(distance), costs, np.inf)

    def rate(self, vehicle: Vehicle) -> float:
        """An arc costs at least this multiple of its length."""
        return vehicle.distance_cost + vehicle.time_cost / vehicle.speed * (
            self.roads(vehicle).durations is None
        )

    def allowed(self, index: int) -> np.ndarray:
        """Whether a type of vehicle may serve each customer."""
        allowed = self.instance.allowed_vehicles
        return np.ones(self.size, bool) if allowed is None else allowed[self.nodes, index]

    def prices(self, index: int) -> Prices:
        self.tick()
        instance, nodes, vehicle = self.instance, self.nodes, self.instance.vehicles[index]
        first, end = vehicle.fixed_cost + self.costs(vehicle, vehicle.depot, nodes), end_of(vehicle)
        last = np.zeros(self.size) if end is None else self.costs(vehicle, nodes, end)
        for shipment in instance.shipments:
            first[shipment.delivery - instance.depot_count] = np.inf
            last[shipment.pickup - instance.depot_count] = np.inf
        first, last = np.where(self.allowed(index), (first, last), np.inf)
        return Prices(*map(self.steps, (first, vehicle.time_cost * instance.service[nodes], last)))

    def per_customer(self, numbers: list[int], name: str) -> Floats:
        if len(numbers) != self.size:
            raise Rejected(f"the {name} are not one for each customer")
        return np.array(numbers, dtype=np.float64)

    def customers(self, numbers: list[int]) -> list[int]:
        """From a proof's numbers."""
        if len(set(numbers)) < len(numbers) or not all(1 <= number <= self.size for number in numbers):
            raise Rejected("a set names a customer twice, or one that does not exist")
        return [number - 1 for number in numbers]

    def blocks(self, size: int) -> Iterator[slice]:
        """The rows of a square matrix, a few at a time."""
        rows = math.ceil(_ARCS_PER_BLOCK / max(size, 1))
        for first in range(0, size, rows):
            self.tick()
            yield slice(first, first + rows)

    def reserve(self, size: float) -> None:
        """`size` is in bytes, for all large arrays that are held at once."""
        if size > self._memory_limit:
            limit = f"{self._memory_limit / 1e9:.3g} GB"
            raise Oversized(f"checking this line needs more than {limit}. Raise --memory-limit.")
