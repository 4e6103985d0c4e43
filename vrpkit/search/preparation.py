"""What the preparation of every kind of problem shares: scales, missing arcs, fixed-point loads, neighbours."""

import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.ranks import shrunk
from vrpkit.search.control.records import Array, records
from vrpkit.search.drafts.sketch import Sketch
from vrpkit.search.routes.network import Limits, Network
from vrpkit.search.routes.stretch import STRETCH

# Enough for a ruin to reach several routes even where each has dozens of stops.
NEIGHBOURS = 64
# The typical arc is the mean distance to this many neighbours.
TYPICAL_NEIGHBOURS = 10
# In the typical arc, no length counts for more than this many medians: some stand for "forbidden".
_OUTLIER = 20
# A breach of a limit counts as at least this share of a typical demand or arc.
LEAST_BREACH = 1e-3
# An overload of the capacity divided by this counts double.
_STEEPNESS = 15.0
# Under windows, customers are the less near the longer a vehicle must wait, or the later it must be,
# between them. These are the weights of Vidal et al. (2013).
_WAIT_WEIGHT, _WARP_WEIGHT = 0.2, 1.0
_ROWS_PER_BLOCK = 256
# An arc may stand for "forbidden" if it is longer than so many plans that go from neighbour to nearest neighbour.
_FORBIDDING_PLANS = 30.0
# In longest routes: the length of a missing arc, and a limit on distance that only routes with one break.
_DETOUR, DETOUR_LIMIT = 2.0, 1.5

Result = TypeVar("Result")
Kind = TypeVar("Kind", bound="Prepared")


@dataclass(frozen=True)
class Prepared:
    network: Network
    limits: Limits | None
    demands: Array
    order: Array  # the problem's number of each of the search's nodes
    near: Array  # the lengths of the arcs to the first neighbours
    outward: Array  # from the depot
    homeward: Array
    typical_arc: float
    typical_demand: float
    large_change: float  # the scale of a change in the layout of routes, which the first temperature allows
    sketch: Sketch | None  # for drafts, which know no limit but the load

    def tour(self, routes: Routes) -> Array:
        """Drops empty routes, and visits that are repeated or name no customer."""
        unseen, stops = set(self.order[1:].tolist()), []
        depot = int(self.order[0])  # the last of the depots, which come first
        for route in routes:
            for stop in route:
                if stop in unseen:
                    unseen.remove(stop)
                    stops.append(stop)
            if stops and stops[-1] != depot:
                stops.append(depot)
        return np.argsort(self.order)[np.array(stops, np.int64) - depot].astype(np.uint32)

    def routes(self, tour: Array) -> Routes:
        stops, ends = self.order[tour].tolist(), np.flatnonzero(tour == 0).tolist()
        return [stops[start + 1 : end] for start, end in zip([-1, *ends], ends, strict=False)]

    def stops(self, tour: Array) -> Array:
        """The customer of each entry, and 0 where a route ends."""
        return tour

    def at_rate(self: Kind, rate: float) -> Kind:
        """With temperatures for costs of `rate` per length."""
        return replace(self, typical_arc=rate * self.typical_arc, large_change=rate * self.large_change)

    @cached_property
    def savings(self) -> tuple[Array, Array]:
        """Pairs of neighbours, from the one that saves most by sharing a route."""
        width = self.near.shape[1]
        heads = self.network.neighbours[1:, :width]
        saved = self.homeward[1:, None] + self.outward[heads] - self.near[1:]
        ranking = np.argsort(-saved, axis=None, kind="stable")
        return (1 + ranking // max(width, 1)).astype(np.uint32), heads.ravel()[ranking]


def once_per_problem(function: Callable[[Any], Result]) -> Callable[[Any], Result]:
    """Keeps each result for as long as its problem lives."""
    results: weakref.WeakKeyDictionary[Problem, Result] = weakref.WeakKeyDictionary()

    @wraps(function)
    def remembering(problem: Problem) -> Result:
        if problem not in results:
            results[problem] = function(problem)
        return results[problem]

    return remembering


def typical(values: Array) -> float:
    """A mean that a few huge values do not sway; 0 if no value is positive."""
    positive = values[values > 0]
    if not positive.size:
        return 0.0
    median = np.partition(positive, positive.size // 2)[positive.size // 2]
    return float(np.minimum(positive, _OUTLIER * float(median)).mean())


def shrink_forbidding_arcs(matrix: Array, limits: Array) -> float:
    """Shorten arcs so long that they stand for "forbidden". Returns a length that only those reach, or inf.

    They stay longer than each finite one of `limits`, so they break the same ones.
    """
    size = len(matrix)
    nearest = np.min(matrix, axis=1, where=matrix > 0, initial=np.inf)
    huge = matrix > _FORBIDDING_PLANS * size * np.median(nearest)
    forbidding = huge & np.isfinite(matrix)
    if not forbidding.any():
        return math.inf
    ordinary = np.where(huge, 0.0, matrix)
    spread = longest_plan(ordinary)
    # Without a way from the depot, the short arcs are only those within clusters.
    if matrix[forbidding].min() <= spread or not ordinary[0].any():
        return math.inf
    spread = max(spread, float(limits[np.isfinite(limits)].max(initial=0.0)))
    matrix[forbidding] = shrunk(matrix[forbidding], 1, spread)
    return float(matrix[forbidding].min())


def longest_plan(matrix: Array) -> float:
    """No plan is longer: each of its arcs leaves a customer, or leads to one."""
    return float(matrix.max(axis=1).sum() + matrix.max(axis=0).sum())


def replace_missing_arcs(matrix: Array, missing: Array) -> float:
    """Make them longer than any route without one can be, and return that bound."""
    longest_route = float(np.where(missing, 0, matrix).max(axis=1).sum()) or 1.0
    matrix[missing] = _DETOUR * longest_route
    return longest_route


def travel_and_pace(times: Array, matrix: Array, missing: Array) -> tuple[Array, float]:
    """The times with 0 on missing arcs, and the typical time per distance."""
    travel = np.where(missing, 0.0, times)
    return travel, typical(travel[~missing]) / (typical(matrix[~missing]) or 1.0) or 1.0


def whole_loads(demands: Array, capacities: list[float], bits: int) -> tuple[Array, list[int]]:
    """Demands rounded up and capacities rounded down, in units so small that all demands nearly fill `bits`."""
    shift = bits - math.frexp(float(demands.sum()))[1]
    rooms = [math.floor(math.ldexp(capacity, shift)) for capacity in capacities]
    return np.ceil(np.ldexp(demands, shift)).astype(np.int64), rooms


def overload_terms(capacity: int, typical_demand: float) -> dict[str, Any]:
    """The fields of a `Network` that say what an overload counts as."""
    least, steepness = int(LEAST_BREACH * typical_demand), _STEEPNESS / max(capacity, 1)
    return {"capacity": capacity, "least_overload": least, "steepness": steepness}


def visits_of(service: Array, opens: Array, closes: Array) -> Array:
    """Per node, the stretch that consists of it alone."""
    visits = records(len(service), STRETCH)
    visits["duration"], visits["earliest"], visits["latest"] = service, opens, closes
    return visits


def find_neighbours(
    matrix: Array, visits: Array, times: Array | None, pace: float, mirrored: bool = False
) -> tuple[Array, Array]:
    """With how far apart the first of them are. Given travel `times`, the windows count too."""
    apart = matrix
    if times is not None:
        opens, closes, busy = visits["earliest"], visits["latest"], times + visits["duration"][:, None]
        wait, warp = (
            np.maximum(opens - busy - closes[:, None], 0),
            np.maximum(opens[:, None] + busy - closes, 0),
        )
        apart = matrix + (_WAIT_WEIGHT * wait + _WARP_WEIGHT * warp) / pace
    if times is not None or not mirrored:
        apart = np.minimum(apart, apart.T)
    neighbours = _nearest(apart)
    return neighbours, np.take_along_axis(apart, neighbours[:, :TYPICAL_NEIGHBOURS], axis=1)[1:]


def _nearest(matrix: Array) -> Array:
    size = len(matrix)
    width = min(NEIGHBOURS, size - 2)
    neighbours = np.zeros((size, width), np.uint32)
    for first in range(1, size if width else 0, _ROWS_PER_BLOCK):
        rows = slice(first, first + _ROWS_PER_BLOCK)
        lengths = matrix[rows].copy()
        lengths[:, 0] = np.inf
        np.fill_diagonal(lengths[:, first:], np.inf)
        nearest = np.sort(lengths.argpartition(width - 1, axis=1)[:, :width], axis=1)
        ranking = np.take_along_axis(lengths, nearest, axis=1).argsort(axis=1, kind="stable")
        neighbours[rows] = np.take_along_axis(nearest, ranking, axis=1)
    return neighbours
