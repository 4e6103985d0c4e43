"""A street network, and the shortest paths through it that make the complete graph on the stops."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats
from vrpkit.model.limits import Limit

Numbers = NDArray[np.intp]

# A search returns a row of all street nodes per origin. This many cells at once keep that near 100 MB.
_CELLS_AT_ONCE = 2_000_000
# Their two matrices take 1.6 GB.
_STOPS = Limit(10_001, "stops on streets")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Streets:
    """Street nodes are numbered from 0 in the order of `ids`. Vehicles drive the shortest way by length."""

    ids: tuple[int | str, ...]
    segments: Numbers  # segments × (from, to)
    lengths: Floats
    one_way: NDArray[np.bool_]
    stops: Numbers  # the street node of each node of the instance
    times: Floats | None = None
    coordinates: Floats | None = None  # street nodes × 2, of the same kind as the instance's

    def __repr__(self) -> str:
        return f"<Streets: {len(self.ids)} nodes, {len(self.segments)} segments>"

    def first(self, size: int) -> "Streets":
        """The same streets for an instance that keeps only its first `size` nodes."""
        return replace(self, stops=self.stops[:size])

    def matrices(self) -> tuple[Floats, Floats | None]:
        """The length of the shortest path between every two stops, and the time that it takes; inf for none."""
        _STOPS.require(len(self.stops))
        origins, rows = np.unique(self.stops, return_inverse=True)
        lengths, times = [], []
        for _, reached, previous in self._searches(origins):
            lengths.append(reached[:, self.stops])
            if self.times is not None:
                times.append(np.where(np.isinf(reached), np.inf, self._times_along(previous))[:, self.stops])
        return np.concatenate(lengths)[rows], np.concatenate(times)[rows] if times else None

    def paths(self, tours: Sequence[Sequence[int]]) -> list[list[int | str] | None]:
        """The street nodes driven on each tour of instance nodes, or None where one has no way."""
        tours = [self.stops[list(tour)].tolist() for tour in tours]
        wanted: dict[int, set[int]] = {}
        for tour in tours:
            for origin, target in pairwise(tour):
                wanted.setdefault(origin, set()).add(target)
        legs: dict[tuple[int, int], list[int]] = {}
        for origins, reached, previous in self._searches(np.array(list(wanted), dtype=np.intp)):
            for row, origin in enumerate(origins.tolist()):
                for target in wanted[origin]:
                    if reached[row, target] < np.inf:
                        legs[origin, target] = _leg(previous[row], origin, target)
        return [
            [self.ids[tour[0]], *(self.ids[node] for pair in pairwise(tour) for node in legs[pair])]
            if all(pair in legs for pair in pairwise(tour))
            else None
            for tour in tours
        ]

    @cached_property
    def _arcs(self) -> tuple[Numbers, Numbers]:
        """The sorted keys tail × nodes + head, and each one's segment: the shortest, then the quickest."""
        segment = np.concatenate([np.arange(len(self.segments)), np.flatnonzero(~self.one_way)])
        tails, heads = np.concatenate([self.segments, self.segments[~self.one_way, ::-1]]).T
        keys = tails * len(self.ids) + heads
        times = self.lengths if self.times is None else self.times
        order = np.lexsort((times[segment], self.lengths[segment], keys))
        keys, first = np.unique(keys[order], return_index=True)
        return keys, segment[order][first]

    def _searches(self, origins: Numbers) -> Iterator[tuple[Numbers, Floats, Numbers]]:
        """Some origins at a time, with the distance and the predecessor of every street node from each."""
        from scipy.sparse import csgraph, csr_matrix

        keys, segment = self._arcs
        size = len(self.ids)
        # A stored zero is an arc of length 0. Parallel arcs would be summed, which is why `_arcs` has none.
        graph: Any = csr_matrix((self.lengths[segment], np.divmod(keys, size)), shape=(size, size))
        step = max(1, _CELLS_AT_ONCE // size)
        for start in range(0, len(origins), step):
            some = origins[start : start + step]
            reached, previous = csgraph.dijkstra(graph, indices=some, return_predecessors=True)
            yield some, reached, previous.astype(np.intp)

    def _times_along(self, previous: Numbers) -> Floats:
        """The time from the root to every node of each tree of shortest paths, by pointer doubling."""
        assert self.times is not None
        keys, segment = self._arcs
        size = len(self.ids)
        nodes, has_parent = np.arange(size), previous >= 0
        above = np.where(has_parent, previous, nodes)
        arcs = np.searchsorted(keys, above * size + nodes).clip(max=len(keys) - 1)
        total = np.where(has_parent, self.times[segment][arcs], 0.0).ravel()
        above = (above + size * np.arange(len(above))[:, None]).ravel()
        while not np.array_equal(further := above[above], above):
            total, above = total + total[above], further
        return total.reshape(previous.shape)


def numbered(ends: Iterable[tuple[int | str, int | str]]) -> tuple[tuple[int | str, ...], Numbers]:
    """The ids of the segments' ends in the order of their first mention, and the segments in their numbers."""
    numbers: dict[int | str, int] = {}
    segments = [[numbers.setdefault(node, len(numbers)) for node in pair] for pair in ends]
    return tuple(numbers), np.array(segments, dtype=np.intp)


def _leg(previous: Numbers, origin: int, target: int) -> list[int]:
    """The nodes after `origin`, up to and with `target`."""
    nodes = []
    while target != origin:
        nodes.append(target)
        target = int(previous[target])
    return nodes[::-1]
