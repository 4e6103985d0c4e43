"""What pricing knows of a problem apart from the duals: resources, ng-neighbourhoods and arc windows.

Backward labeling is forward labeling on the mirrored network, where arcs are reversed and a resource
holds minus the latest level allowed. A symmetric problem is its own mirror. Either way, a forward and
a backward path that meet at a node make a route if their resources add up to at most `limits`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpkit.cuts.walks import Walks
from vrpkit.model.distance import Floats
from vrpkit.pricing.shipments import NO_PAIRING, Pairing, shortest_ways
from vrpkit.pricing.surcharges import NO_SURCHARGES, Surcharges
from vrpkit.problem.resources import Resource, Resources
from vrpkit.runtime.jit import jit

FORWARD, BACKWARD = 0, 1

# An ng-route may return to a customer only after passing a node whose neighbourhood lacks it.
FIRST_NEIGHBOURS = 8
_MOST_NEIGHBOURS = 32
LARGEST_NEIGHBOURHOOD = 64  # a label's memory is one word
# Labels are kept in layers by their first resource. The count is bounded whatever the capacity.
_FEWEST_LAYERS, _MOST_LAYERS = 24, 120


class Side(NamedTuple):
    """The resources in one direction; the last axis runs over them."""

    use: Floats
    low: Floats
    high: Floats
    start: Floats  # the levels of the label at the depot
    limits: Floats
    clock: int  # the index of time where waiting counts towards the duration; else -1
    links: np.ndarray  # rows of a source and the resource that it lifts; mirrored, they change places
    offsets: Floats  # nodes × links
    windows: Floats | None  # as in `Resource`


class Neighbourhoods(NamedTuple):
    members: np.ndarray  # member 0 of a node's neighbourhood is the node
    sizes: np.ndarray
    position: np.ndarray  # of a node (column) in the neighbourhood of a node (row), or -1


class ArcWindows(NamedTuple):
    """Per side, the least first resource with which a useful path enters each arc; inf for a useless arc.

    What one side needs at least bounds what the other may have used at most.
    """

    forward: Floats
    backward: Floats

    @property
    def usable(self) -> np.ndarray:
        return (self.forward < np.inf) & (self.backward.T < np.inf)

    def without(self, arcs: np.ndarray) -> "ArcWindows":
        """`arcs` is a mask, symmetric if the problem is."""
        forward = np.where(arcs, np.inf, self.forward)
        return ArcWindows(forward, forward if self.backward is self.forward else self.backward)


class Network:
    """Once it has priced columns it only gets stricter, so a bound or an arc fixing stays true as it changes."""

    def __init__(
        self,
        resources: Resources,
        *,
        neighbours: int = FIRST_NEIGHBOURS,
        most_neighbours: int = _MOST_NEIGHBOURS,
        defer_load: bool = False,
        surcharges: Surcharges = NO_SURCHARGES,
    ) -> None:
        self.surcharges = surcharges
        self.size, self.symmetric, self._resources = resources.size, resources.symmetric, resources
        self._active = list(resources.binding) or [resources.stops()]
        self._load = next((resource for resource in self._active if resource.name == "load"), None)
        self._deferred = [self._load] if self._load and defer_load and self._active[0].name == "time" else []
        if self._deferred:
            self._active = [resource for resource in self._active if resource is not self._load]
        first = self._active[0]
        self.span = max(float(first.high[0] - first.low[0]), 1e-300)
        step = np.where(resources.usable, first.use, np.inf)[1:, 1:].min(initial=np.inf)
        # With layers no wider than the least use, every extension lands in a later layer.
        layers = int(min(max(self.span / max(step, self.span * 1e-9) + 2, _FEWEST_LAYERS), _MOST_LAYERS))
        self.layers = layers + layers % 2
        # A path this long is cycling on next to no resources.
        self.most_depth = 2 * resources.most_stops + 4
        self.nearest = _nearest(resources.distance)
        self.neighbourhoods = _first_neighbourhoods(self.nearest[:, :neighbours], most_neighbours)
        self.need_of = np.arange(self.size)  # a route serves one member of a group at most
        self.sides = self._build_sides()
        self.pairings = NO_PAIRING, NO_PAIRING  # by direction
        self.pairs_all, self.detours = False, np.zeros((0, 0), dtype=bool)
        self.too_little_to_fix = 0.0  # the work within which labels fit for fixing could not be made

    @property
    def pairs(self) -> bool:
        return self.pairings[FORWARD] is not NO_PAIRING

    def pair(self, shipments: np.ndarray, paired: np.ndarray, amounts: Floats, capacity: Floats) -> None:
        """Have labels keep these of the shipments, which are rows of a pickup and a delivery."""
        self.pairs_all = bool(paired.all())
        if not paired.any():
            self.pairings = NO_PAIRING, NO_PAIRING
            return
        first, stops, ways = self._active[0], shipments[paired], self._ways
        mirrored = Resource(first.name, first.use.T, -first.high, -first.low)
        self.pairings = (
            Pairing.of(first, ways, stops, amounts[paired], capacity),
            Pairing.of(mirrored, ways.T, stops[:, ::-1], amounts[paired], capacity),
        )
        pickups, deliveries = shipments.T
        self.detours = np.eye(self.size, dtype=bool)
        self.detours[pickups, 0] = self.detours[deliveries, pickups] = True

    @cached_property
    def _ways(self) -> Floats:
        return shortest_ways(np.where(self._resources.usable, self._active[0].use, np.inf))

    def open_windows(self) -> ArcWindows:
        forward = np.where(self._resources.usable, -np.inf, np.inf)
        return ArcWindows(forward, forward if self.symmetric else np.ascontiguousarray(forward.T))

    @property
    def counts_stops(self) -> bool:
        return any(resource.name == "stops" for resource in self._active)

    def count_stops(self) -> None:
        """End cycles that use no other resource."""
        if not self.counts_stops:
            self._active.insert(1, self._resources.stops())
            self.sides = self._build_sides()

    def enforce_load(self) -> None:
        """Load rarely binds before time does, and a second resource weakens dominance, so it can start off."""
        if self._deferred:
            self._active[1:1], self._deferred = self._deferred, []
            self.sides = self._build_sides()

    def complete_side(self) -> Side:
        """The forward side with every resource; the deferred ones follow the others."""
        return self._side(self._active, self._deferred)

    def allows(self, routes: Walks) -> np.ndarray:
        """Which routes are ng-routes, and within the capacity unless that is deferred."""
        allowed = np.empty(routes.size, dtype=bool)
        _find_ng_routes(self.neighbourhoods, routes, allowed)
        return allowed if self._deferred else allowed & ~self._overloaded(routes)

    def forbid(self, routes: Walks) -> bool:
        """Get stricter so as to rule out overloads and short cycles in these routes. Return whether it did."""
        changed = bool(self._deferred) and bool(self._overloaded(routes).any())
        if changed:
            self.enforce_load()
        return _forbid_cycles(self.neighbourhoods, routes) > 0 or changed

    def _overloaded(self, routes: Walks) -> np.ndarray:
        if self._load is None:
            return np.zeros(routes.size, dtype=bool)
        return routes.totals(self._load.use) > self._load.high[0] * (1 + 1e-13)

    def _build_sides(self) -> tuple[Side, ...]:
        forward = self._side(self._active, [])
        if self.symmetric:
            return (forward._replace(limits=forward.high[0].copy()),)
        start = -forward.high[0]
        if forward.clock >= 0:
            start[self._duration + 1] = start[self._duration] + forward.low[0, forward.clock]
        use = np.ascontiguousarray(forward.use.transpose(1, 0, 2))
        return forward, forward._replace(
            use=use,
            low=-forward.high,
            high=-forward.low,
            start=start,
            links=forward.links[:, ::-1].copy(),
            windows=None if forward.windows is None else -forward.windows[:, ::-1, ::-1],
        )

    @property
    def _duration(self) -> int:
        return len(self._active) - 1

    def _side(self, active: list[Resource], deferred: list[Resource]) -> Side:
        """Where waiting counts, the duration is followed by minus the latest useful departure from the depot."""
        names = [resource.name for resource in active]
        clock = names.index("time") if "time" in names and "duration" in names else -1
        resources = list(active)
        if clock >= 0:
            endless = np.full(self.size, math.inf)
            resources.append(Resource("departure", np.zeros((self.size, self.size)), -endless, endless))
        resources += deferred
        use, low, high = (
            np.stack([getattr(resource, part) for resource in resources], axis=-1)
            for part in ("use", "low", "high")
        )
        start = low[0].copy()
        if clock >= 0:
            start[self._duration + 1] = -high[0, clock]
        linked = [(place, resource.link) for place, resource in enumerate(active) if resource.link]
        links = np.array([(names.index(link.source), place) for place, link in linked], np.int64)
        offsets = np.array([link.offsets for _, link in linked]).reshape(-1, self.size).T.copy()
        limits = np.zeros(len(active) + (clock >= 0))
        return Side(use, low, high, start, limits, clock, links.reshape(-1, 2), offsets, active[0].windows)


def _nearest(distance: Floats) -> np.ndarray:
    """For each node, itself and then its nearest customers."""
    size = len(distance)
    closeness = np.minimum(distance, distance.T)
    np.fill_diagonal(closeness, -np.inf)
    return np.argsort(closeness[:, 1:], axis=1, kind="stable")[:, : min(size - 1, _MOST_NEIGHBOURS)] + 1


def _first_neighbourhoods(nearest: np.ndarray, most: int) -> Neighbourhoods:
    size, count = nearest.shape
    members = np.zeros((size, most), dtype=np.int64)
    members[1:, :count] = nearest[1:]
    position = np.full((size, size), -1, dtype=np.int8)
    position[np.arange(1, size)[:, None], nearest[1:]] = np.arange(count)
    return Neighbourhoods(members, np.full(size, count), position)


@jit(inline=True)
def _previous_visit(routes: Walks, route: int, at: int) -> int:
    for earlier in range(at - 1, routes.starts[route], -1):
        if routes.nodes[earlier] == routes.nodes[at]:
            return earlier
    return -1


@jit
def _find_ng_routes(neighbourhoods: Neighbourhoods, routes: Walks, allowed: np.ndarray) -> None:
    for route in range(len(allowed)):
        allowed[route] = True
        for at in range(routes.starts[route] + 2, routes.starts[route + 1] - 1):
            node, earlier = routes.nodes[at], at - 1
            while routes.nodes[earlier] != node and neighbourhoods.position[routes.nodes[earlier], node] >= 0:
                earlier -= 1
            if routes.nodes[earlier] == node:
                allowed[route] = False


@jit
def _forbid_cycles(neighbourhoods: Neighbourhoods, routes: Walks) -> int:
    """In each route, make the nodes of the shortest cycle that has room remember the repeated customer."""
    added = 0
    for route in range(len(routes.starts) - 1):
        first, last = 0, 1 << 30
        for at in range(routes.starts[route] + 2, routes.starts[route + 1] - 1):
            earlier = _previous_visit(routes, route, at)
            room = earlier >= 0 and at - earlier < last - first
            for between in range(earlier + 1, at if room else 0):
                other = routes.nodes[between]
                known = neighbourhoods.position[other, routes.nodes[at]] >= 0
                room &= known or neighbourhoods.sizes[other] < neighbourhoods.members.shape[1]
            if room:
                first, last = earlier, at
        for between in range(first + 1, last if first else 0):
            node, other = routes.nodes[first], routes.nodes[between]
            if neighbourhoods.position[other, node] < 0:
                neighbourhoods.members[other, neighbourhoods.sizes[other]] = node
                neighbourhoods.position[other, node] = neighbourhoods.sizes[other]
                neighbourhoods.sizes[other] += 1
                added += 1
    return added
