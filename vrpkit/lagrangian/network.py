"""An instance as the Lagrangian bounds see it. The depots are no nodes here, but each type's ways out and back.

Every route that the checker accepts for a type keeps that type's limits, and costs at least what it costs here.
docs/methods/large-bounds.md lists what is left out.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.far_arcs import Ways
from vrpkit.lagrangian.geometry import (
    MOST_FOR_MATRIX,
    NO_POINTS,
    Points,
    blocks_of_rows,
    order_in_leaves,
    points_of,
    sketch_of,
)
from vrpkit.lagrangian.jobs import Jobs, may_fall_short
from vrpkit.lagrangian.kinds import LOOSE, Kind, kind_of, most_trips
from vrpkit.lagrangian.working_time import WorkingTime
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance

# In choosing near customers, a wait counts as this share of the distance that could be driven meanwhile.
_WAITING = 0.1
# So many near customers are found at once, which serves all who ask.
_MOST_NEAREST = 12


class Load(NamedTuple):
    """Amounts that no route takes more of than its type's capacity."""

    amounts: Floats
    capacities: Floats
    name: str  # as a proof has it
    of_deliveries: bool = False
    excess_cost: float = 0.0  # unless it is 0, a route may take more, at this cost per unit


class Network:
    def __init__(self, instance: Instance, most_routes: int, most_unserved: int | None = None) -> None:
        self.instance, self.size, self._most_vehicles = instance, instance.customer_count, most_routes
        self.sketch = sketch_of(instance)
        order = order_in_leaves(self.sketch)
        self.sketch, self.nodes = self.sketch[order], order + instance.depot_count  # the instance's numbers
        self.numbers = order + 1  # and a proof's
        self.backhauls = (
            np.zeros(self.size, bool) if instance.backhauls is None else instance.backhauls[self.nodes]
        )
        kinds = [kind_of(instance, self.nodes, index, most_routes) for index in range(len(instance.vehicles))]
        trips = most_routes * max(most_trips(vehicle, self.size) for vehicle in instance.vehicles)
        self.most_routes = min(trips, max(most_routes, min(self.size, sum(kind.most for kind in kinds))))
        self.working_times = [WorkingTime(instance, self.nodes, kind) for kind in kinds]
        self.loads, self.soft_loads = self._loads()
        self.jobs = jobs = Jobs(instance, self.nodes, most_unserved, self._hopeless(kinds))
        self.kinds = [kind._replace(visit=kind.visit + jobs.surcharges) for kind in kinds]
        # What every plan carries, in loads of the largest vehicle. A group's is with its leader.
        shares = [
            jobs.least(load.amounts) * (jobs.required & jobs.leads) / load.capacities.max()
            for load in self.loads
        ]
        self.shares: Floats = max(shares, key=np.sum, default=np.zeros(self.size))
        fleet = sum(v.count or 0 for v in instance.vehicles) if instance.use_all_vehicles else 0
        self.fewest_routes = max(fleet, routes_needed(self.shares) if jobs.required.any() else 0)
        self.fewest_of_kind = np.zeros(len(kinds), np.int64)
        self._nearest, self._ways = np.zeros((self.size, 0), np.int64), dict[int | None, Ways]()
        self.is_listed = any(kind.roads.distances is not None for kind in kinds)
        self.has_matrix = self.size <= MOST_FOR_MATRIX or self.is_listed or instance.distances is not None

    def count_by_fleet(self) -> None:
        """Raise the fewest routes, as no proof does: large vehicles run out, and some customers need one type."""
        jobs, allowed = self.jobs, np.array([kind.allowed for kind in self.kinds])
        for kind in self.kinds:
            own = jobs.always & kind.allowed & (allowed.sum(axis=0) == 1)
            rooms = [(load.amounts[own], load.capacities[kind.number]) for load in self.loads]
            needed = [routes_needed(amounts / room) for amounts, room in rooms if room > 0]
            self.fewest_of_kind[kind.number] = min(max([1, *needed]) * own.any(), kind.most)
        for load in self.loads:
            routes = self.fewest_of_kind.copy()
            left = float(jobs.least(load.amounts) @ (jobs.required & jobs.leads)) / LOOSE
            left -= float(routes[routes > 0] @ load.capacities[routes > 0])
            for index in np.argsort(-load.capacities).tolist():
                if left > 0 and (room := load.capacities[index]) > 0:
                    more = min(self.kinds[index].most - routes[index], max(1, math.ceil(left / room)))
                    routes[index], left = routes[index] + more, left - (more * room if more else 0.0)
            self.fewest_routes = max(self.fewest_routes, int(routes.sum()))

    def by_clock(self, kind: Kind) -> Kind:
        """The same type, for labels that pay for their time at the end."""
        timeless = kind_of(self.instance, self.nodes, kind.number, self._most_vehicles, by_clock=True)
        return timeless._replace(visit=timeless.visit + self.jobs.surcharges)

    @cached_property
    def points(self) -> Points:
        return points_of(self.instance, self.nodes)

    def ways(self, kind: Kind) -> Ways:
        """It has matrices only where the instance does."""
        roads, profile, none = kind.roads, kind.vehicle.profile, np.zeros((0, 0))
        if roads.distances is None and roads.durations is None:
            return Ways(none, none, self.points)
        if profile not in self._ways:
            pairs = self.nodes[:, None], self.nodes
            travels = none if roads.durations is None else roads.travel_time(*pairs)
            self._ways[profile] = Ways(roads.distance(*pairs), travels, NO_POINTS)
        return self._ways[profile]

    def by_number(self, amounts: np.ndarray) -> np.ndarray:
        """In the order of the instance's customers."""
        return amounts[np.argsort(self.nodes)]

    def rate(self, kind: Kind) -> float:
        """An arc costs at least this multiple of its length."""
        vehicle = kind.vehicle
        return vehicle.distance_cost + (
            vehicle.time_cost / vehicle.speed if kind.roads.durations is None else 0
        )

    def arc_costs(self, kind: Kind, tails: np.ndarray, heads: np.ndarray) -> Floats:
        """They broadcast. An arc that the type cannot drive costs infinitely much."""
        distance, leaders = self.lengths(kind, tails, heads), self.jobs.leaders
        costs = kind.costs(distance, self.travel(kind, tails, heads) if kind.vehicle.time_cost else distance)
        if self.backhauls.any():
            costs = np.where(self.backhauls[tails] > self.backhauls[heads], np.inf, costs)
        if fixed := kind.turns.max():
            costs = np.where(kind.turns[heads] == np.minimum(kind.turns[tails] + 1, fixed), costs, np.inf)
        able = kind.allowed[tails] & kind.allowed[heads] & (leaders[tails] != leaders[heads])
        return np.where(able, costs, np.inf)

    def edge_costs(self, ones: np.ndarray, others: np.ndarray) -> Floats:
        """No type pays less for an arc between them, in either direction."""
        least = np.full(np.broadcast(ones, others).shape, np.inf)
        for kind in {k.vehicle.profile: k for k in sorted(self.kinds, key=self.rate, reverse=True)}.values():
            lengths = np.minimum(self.lengths(kind, ones, others), self.lengths(kind, others, ones))
            costs = self.rate(kind) * np.nan_to_num(lengths, posinf=0.0)
            np.minimum(least, costs, out=least, where=np.isfinite(lengths))
        return least

    def lengths(self, kind: Kind, tails: np.ndarray, heads: np.ndarray) -> Floats:
        return kind.roads.distance(self.nodes[tails], self.nodes[heads])

    def travel(self, kind: Kind, tails: np.ndarray, heads: np.ndarray) -> Floats:
        return kind.roads.travel_time(self.nodes[tails], self.nodes[heads])

    def nearest(self, count: int) -> np.ndarray:
        """Customers × so many others, the nearest first."""
        count = min(count, self.size - 1)
        if count > self._nearest.shape[1]:
            self._nearest = self._find_nearest(min(max(count, _MOST_NEAREST), self.size - 1))
        return self._nearest[:, :count]

    def _find_nearest(self, count: int) -> np.ndarray:
        instance = self.instance
        timed = self.has_matrix and instance.has_windows
        if instance.distances is None and not timed:
            from scipy.spatial import KDTree

            found = KDTree(self.sketch).query(self.sketch, k=[*range(1, count + 2)])[1]
            itself = found == np.arange(self.size)[:, None]
            return np.take_along_axis(found, np.argsort(itself, axis=1, kind="stable"), axis=1)[:, :count]
        found, nodes = np.empty((self.size, count), np.int64), self.nodes
        for rows in blocks_of_rows(self.size):
            own = nodes[rows, None]
            both = np.minimum(self._remoteness(own, nodes), self._remoteness(nodes, own))
            both[own == nodes] = np.nan  # which sorts last
            near = np.argpartition(both, count - 1, axis=1)[:, :count]
            found[rows] = np.take_along_axis(near, np.argsort(np.take_along_axis(both, near, 1), axis=1), 1)
        return found

    def _remoteness(self, tails: np.ndarray, heads: np.ndarray) -> Floats:
        """The distance, with a little for waiting; infinite where the windows rule the arc out."""
        instance = self.instance
        if not instance.has_windows:
            return instance.distance(tails, heads)
        (opens, closes), speed = instance.windows.T, max(kind.vehicle.speed for kind in self.kinds)
        busy = instance.service[tails] + instance.travel_time(tails, heads) / speed
        with np.errstate(invalid="ignore"):
            waiting = np.fmax(opens[heads] - closes[tails] - busy, 0.0)
        remoteness = instance.distance(tails, heads) + _WAITING * waiting * speed * (
            instance.durations is None
        )
        return np.where(opens[tails] + busy > closes[heads], np.inf, remoteness)

    def _hopeless(self, kinds: list[Kind]) -> np.ndarray:
        """Some of those whom no route can serve, where that matters."""
        instance, hopeless = self.instance, np.full(self.size, self.instance.allow_unserved)
        for kind, time in zip(kinds, self.working_times, strict=True) if instance.allow_unserved else ():
            fit = [load.amounts <= load.capacities[kind.number] for load in self.loads]
            hopeless &= ~np.all([kind.allowed, time.in_reach(), *fit * (not instance.split_deliveries)], 0)
        return hopeless

    def _loads(self) -> tuple[list[Load], list[Load]]:
        """Those that can bind, the tightest first: of what has to be served in full, and of all that is asked for."""
        instance, nodes, partial = self.instance, self.nodes, may_fall_short(self.instance)[self.nodes]
        capacities = np.array([vehicle.capacity for vehicle in instance.vehicles]).T * LOOSE
        hard, soft = [], []
        for dimension, demands in enumerate(instance.demands[nodes].T):
            pickups = 0.0 if instance.pickups is None else instance.pickups[nodes, dimension]
            for name, own, more in (("load", ~self.backhauls, 0.0), ("backhauls", self.backhauls, pickups)):
                amounts = demands * (own & ~partial) + more
                load = Load(amounts, capacities[dimension], f"{name} {dimension}", name == "load")
                hard.append(load)
                if instance.shortfall_costs is not None and (own & partial).any():
                    cost = float(instance.shortfall_costs[nodes][own & partial].min())
                    soft += [load._replace(amounts=demands * own + more, excess_cost=cost)] * (cost > 0)
        # A route that nothing else ends has at most one stop per job.
        jobs = self.size - sum(len(group.customers) - 1 for group in instance.groups)
        jobs = self.size if _binding(hard) else jobs
        stops = [(math.inf if v.max_stops is None else v.max_stops) for v in instance.vehicles]
        stops = np.minimum(stops, jobs if jobs < self.size else math.inf).tolist()
        return _binding([*hard, Load(np.ones(self.size), np.array(stops) * LOOSE, "stops")]), _binding(soft)


def _binding(loads: list[Load]) -> list[Load]:
    loads = [
        load for load in loads if load.amounts.sum() > load.capacities.min() and load.capacities.max() > 0
    ]
    return sorted(loads, key=lambda load: load.capacities.mean() / load.amounts.sum())


def routes_needed(shares: Floats) -> int:
    """For a set of customers who must be served. The margin covers the round-off of the shares."""
    return max(1, math.ceil(math.fsum(shares.tolist()) * (1 - 1e-13)))
