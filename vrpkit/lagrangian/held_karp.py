"""A bound of the Held and Karp kind, for long routes.

Without its last legs, a plan is a spanning tree on the customers and the depot. Each customer has two legs, and ends
at most one route. So with a dual π on each degree,

    2·Σ π_i + the cheapest spanning tree + Σ_i min(0, the last leg from i)

is a bound, where each leg costs π less at each of its customers. Capacity comes in by a height u ≥ 0 per customer, with
the depot at 0. The customers above any level need k vehicles, so 2·k legs cross that level. Hence each leg may cost its
rise or fall less, for ∫ 2·k(level) more. An optional customer may make a route alone, at the cost of its prize.
"""

import math
from collections.abc import Generator
from functools import cached_property

import numpy as np

from vrpkit.lagrangian.geometry import blocks_of_rows
from vrpkit.lagrangian.grid import SHAVE
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.spanning import Fringe, join, sparse_tree
from vrpkit.lagrangian.stages import Ascent, Certificate, Momentum, Schedule
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import SLICE, Meter

_SCHEDULE = Schedule(30, 1.25, 0.1, 0.75)
_MOMENTUM, _STEEPEST = 0.7, 3
_NEAREST = 8
# A height is a slope for each of so many rings around the depot, plus a part of the customer's own.
# These are the lengths of their steps, relative to those of π.
_RINGS, _RING_LENGTH, _OWN_LENGTH = 32, 0.3, 0.3
# On a slope of 1, long edges towards the depot are free, and the sparse edges do not show that. So slopes start at the
# first of these, under the second as a ceiling. That rises while all edges lose less than the third share of the bound.
_FIRST_SLOPE, _FIRST_CEILING, _SMALL_LOSS = 0.5, 0.8, 0.01
_CEILING_RISE = 0.4  # of the way to 1
# The grid has about so many steps per edge, and a way that does not exist counts as this multiple of the dearest.
_STEPS_PER_EDGE, _DETOUR = 2**20, 100
# A verifier counts no cost as more steps than this.
_MOST_STEPS = 2**50
# Work per edge of a step, and per pair of customers.
_EDGE_WORK, _PAIR_WORK = 120, 2


class HeldKarp(Ascent):
    name = "trees"

    def __init__(self, network: Network, meter: Meter) -> None:
        super().__init__(meter)
        self._network, size, kinds = network, network.size, network.kinds
        self._shares = network.shares * network.jobs.always
        self._rate = min(network.rate(kind) for kind in kinds)
        near, everyone = network.nearest(_NEAREST), np.arange(size)
        self._ones = self._others = everyone[:0]
        self._add_edges(everyone.repeat(near.shape[1]), near.ravel())
        ways = np.minimum(
            np.min([(kind.first, kind.last) for kind in kinds], axis=0), network.jobs.own_prizes / 2
        )
        known = np.append(ways[np.isfinite(ways)], self._costs)
        self._ways = np.minimum(ways, _DETOUR * known.max(initial=0.0))
        self._radii = self._ways.mean(axis=0)
        units = (
            np.minimum(network.edge_costs(everyone[:, None], near).mean(axis=1), self._radii)
            if near.size
            else self._radii
        )
        self._units = units + 0.3 * (float(np.median(units)) or float(units.mean()) or 1.0)
        self._scale = 2.0 ** math.floor(
            math.log2(_STEPS_PER_EDGE / max(self._units.mean(), 1e-6 * self._radii.max()))
        )
        visits = np.min([kind.visit for kind in kinds], axis=0)[network.jobs.always]
        self._visits = math.fsum(np.minimum(visits, _MOST_STEPS / self._scale).tolist())
        self._knots = np.unique(
            np.append([0.0, self._units.min()], np.quantile(self._radii, np.linspace(0, 1, _RINGS)))
        )
        self._slopes, self._ceiling = np.full(len(self._knots) - 1, _FIRST_SLOPE), _FIRST_CEILING
        self.duals, self._own, self._toll = np.zeros(size), np.zeros(size), 0.0
        self._momenta = [Momentum(count, _MOMENTUM) for count in (size, size, len(self._slopes), 1)]
        self._lengths: Floats | None = None

    def _add_edges(self, ones: np.ndarray, others: np.ndarray) -> None:
        size, ones, others = self._network.size, np.append(self._ones, ones), np.append(self._others, others)
        ones, others = np.divmod(np.unique(np.minimum(ones, others) * size + np.maximum(ones, others)), size)
        costs = self._network.edge_costs(ones, others)
        exists = np.isfinite(costs)
        self._ones, self._others, self._costs = ones[exists], others[exists], costs[exists]

    def _heights(self) -> Floats:
        levels = np.append(0.0, np.cumsum(self._slopes * np.diff(self._knots)))
        return np.maximum(np.interp(self._radii, self._knots, levels) + self._own, 0.0)

    def _vehicles(self, order: np.ndarray) -> Floats:
        """That the first of these customers needs, the first two, and so on. The margin covers round-off."""
        network = self._network
        needed = np.ceil(np.cumsum(self._shares[order]) * (1 - 1e-10))
        needed = np.maximum(needed, np.cumsum(network.jobs.always[order]) > 0)
        needed[-1] = max(needed[-1], network.fewest_routes)
        return needed

    def _stage(self, number: int) -> Generator[None, None, Certificate]:
        network, lengths = self._network, _SCHEDULE.lengths(number)
        sums, counted = np.zeros((3, network.size)), len(lengths) // 2
        for step, length in enumerate(lengths.tolist()):
            self._step(length)
            if step >= len(lengths) - counted:
                sums += self._heights(), self.duals, np.full(network.size, self._toll)
            yield
        heights, duals, tolls = np.floor(sums / counted * self._scale) / self._scale
        toll = float(tolls[0])
        sparse = float(self._tree(heights, duals, toll)[2].sum())
        fringe = yield from self._tree_on_all_edges(heights, duals, toll)
        order = np.argsort(-heights)
        terms = [
            *(2 * duals),
            *(2 * self._vehicles(order) * -np.diff(heights[order], append=0.0)),
            *fringe.keys,
            *np.minimum(self._ways[1] - heights - duals, 0.0),
            self._visits,
            network.jobs.constant,
            -toll * network.most_routes,
        ]
        # Each leg's cost is rounded down on a verifier's grid, and has its round-off here.
        bound = math.fsum(terms) - 4 * (1 - SHAVE) * (np.abs(terms).sum() + heights.sum())
        steps = math.floor(bound * self._scale) - 4 * network.size - 1
        if sparse - fringe.keys.sum() < _SMALL_LOSS * abs(bound):
            self._ceiling += (1 - self._ceiling) * _CEILING_RISE
        self._add_edges(fringe.nodes[fringe.parents >= 0], fringe.parents[fringe.parents >= 0])
        whole = [network.by_number(own * self._scale).astype(np.int64).tolist() for own in (duals, heights)]
        line = {"by": "tree", "duals": whole[0], "heights": whole[1], "toll": int(toll * self._scale)}
        return Certificate(steps, self._scale, line)

    def _tree(self, heights: Floats, duals: Floats, toll: float) -> tuple[np.ndarray, np.ndarray, Floats]:
        """The ends and costs of its edges. The depot comes after the customers."""
        size, ones, others = self._network.size, self._ones, self._others
        costs = self._costs - np.abs(heights[ones] - heights[others]) - duals[ones] - duals[others]
        costs = np.append(costs, self._ways[0] - heights - duals + toll)
        ones, others = np.append(ones, np.arange(size)), np.append(others, np.full(size, size))
        edges = sparse_tree(size + 1, ones, others, costs)
        self._meter.work(2e5 + _EDGE_WORK * len(costs))
        return ones[edges], others[edges], costs[edges]

    def _step(self, length: float) -> None:
        network, heights = self._network, self._heights()
        size, (ones, others, _) = network.size, self._tree(heights, self.duals, self._toll)
        ends = self._ways[1] - heights - self.duals < 0
        degrees = np.bincount(np.append(ones, others), minlength=size + 1)
        levels = np.append(heights, -1.0)
        downhill = np.sign(levels[ones] - levels[others])
        descents = (np.bincount(ones, downhill, size + 1) - np.bincount(others, downhill, size + 1))[
            :size
        ] + ends
        on_degrees, on_own, on_rings, on_toll = self._momenta
        self.duals += (
            length * self._units * on_degrees.towards(np.maximum(2 - degrees[:size] - ends, -_STEEPEST))
        )
        self._own += length * _OWN_LENGTH * self._units * on_own.towards(2 * self._shares - descents)
        self._slopes += length * _RING_LENGTH * on_rings.towards(self._ring_slopes(descents))
        # No customer lies within the first rings, so these can be as steep as any way there.
        self._slopes = np.clip(
            self._slopes, 0.0, np.where(self._knots[1:] <= self._radii.min(), 1.0, self._ceiling)
        )
        if network.jobs.always.all():  # or there would be routes that take no vehicle
            excess = np.clip([degrees[size] - network.most_routes], -1.0, 1.0)
            self._toll = max(self._toll + length * 10 * self._units.mean() * on_toll.towards(excess)[0], 0.0)

    def _ring_slopes(self, descents: Floats) -> Floats:
        """Per ring, about by how many legs it is crossed too seldom."""
        rings, (ring, part, needs) = len(self._slopes), self._rings
        own = 2 * needs - descents
        lack = np.cumsum(np.bincount(ring, own, rings)[::-1])[::-1] - np.bincount(
            ring, own * (1 - part), rings
        )
        legs = 2 * np.cumsum(np.bincount(ring, needs, rings)[::-1])[::-1]
        return np.clip(lack / (4 * np.sqrt(legs + np.abs(lack) + 1)), -1, 1)

    @cached_property
    def _rings(self) -> tuple[np.ndarray, Floats, Floats]:
        """Per customer: its ring, how far out in it, and the vehicles that it adds to those farther out."""
        ring = np.clip(np.searchsorted(self._knots, self._radii, side="right") - 1, 0, len(self._slopes) - 1)
        order, needs = np.argsort(-self._radii), np.zeros(self._network.size)
        needs[order] = np.diff(self._vehicles(order), prepend=0.0)
        return ring, (self._radii - self._knots[ring]) / np.diff(self._knots)[ring], needs

    def _tree_on_all_edges(
        self, heights: Floats, duals: Floats, toll: float
    ) -> Generator[None, None, Fringe]:
        network, size = self._network, self._network.size
        points = None if network.is_listed else network.points
        if points is None and self._lengths is None:
            self._meter.reserve(8 * size**2)
            self._lengths, everyone = np.empty((size, size)), np.arange(size)
            for rows in blocks_of_rows(size):
                self._lengths[rows] = network.edge_costs(everyone[rows, None], everyone)
                self._meter.work(40 * size * (rows.stop - rows.start))
        x, y, z = np.array(points[:3]) if points else np.zeros((3, size))
        keys, parents = self._ways[0] - heights - duals + toll, np.full(size, -1)
        fringe = Fringe(np.arange(size), x, y, z, heights.copy(), duals.copy(), keys, parents)
        left = size
        while left:
            until = max(0, left - 1 - SLICE // (_PAIR_WORK * left))
            join(fringe, points, self._lengths, self._rate if points else 1.0, left, until)
            self._meter.work(_PAIR_WORK * (left - until) * left)
            left = until
            yield
        return fringe
