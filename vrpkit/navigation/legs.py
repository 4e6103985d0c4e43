"""The streets of single drives, to draw them. Each is found again by a search that knows how long it takes."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.navigation.matrix import plain_states, states_on
from vrpkit.navigation.network import Network, Numbers, members, starts_of
from vrpkit.navigation.snapping import Snaps, anchors_of
from vrpkit.navigation.turns import Turns, turns_of
from vrpkit.navigation.weights import FIELD, NO_WAY, RESORT_SHIFT, STEPS_PER_MINUTE, TIME_SHIFT, Weights
from vrpkit.runtime.jit import jit

Leg = tuple[int, int]

# A depot ends many long legs. From this number on, the times to it from all junctions are worth finding first.
_LEGS_FOR_A_GUIDE = 3
# For the rounding of times that were kept as minutes.
_SLACK_STEPS = 2


class LegFinder:
    def __init__(self, network: Network, snaps: Snaps) -> None:
        self._network, self._turns, self._anchors = network, turns_of(network), anchors_of(network, snaps)
        self._anchor_starts = starts_of(np.bincount(self._anchors.stops))
        self._left = plain_states(network, self._anchors.arcs)
        self._reached, self._owners = states_on(self._turns, self._anchors.arcs)
        self._reached_starts = starts_of(np.bincount(self._anchors.stops[self._owners]))
        count = len(self._turns.arcs)
        self._best, self._previous = np.full(count, NO_WAY), np.empty(count, np.int32)
        self._touched, self._unguided = np.empty(count, np.int32), np.zeros(count, np.int32)
        # Each turn is tried once, and once more where it is a first one.
        self._heap = np.empty((2 * len(self._turns.heads) + 1, 2), np.int64)

    def courses(self, minutes: Mapping[Leg, float]) -> dict[Leg, Floats]:
        """The points from kerb to kerb of each leg between two stops, given the time that it takes."""
        arrivals = Counter(target for _, target in minutes)
        # One search serves all legs from a stop, or with a guide one leg.
        searches: dict[tuple[int, int], list[int]] = {}
        for origin, target in minutes:
            guide = target if arrivals[target] >= _LEGS_FOR_A_GUIDE else -1
            searches.setdefault((guide, origin), []).append(target)
        courses: dict[Leg, Floats] = {}
        guided_to, ahead = -1, self._unguided
        for (guide, origin), targets in sorted(searches.items()):
            if guide != guided_to:
                guided_to, ahead = guide, self._steps_to(guide)
            limit = int(max(minutes[origin, target] for target in targets) * STEPS_PER_MINUTE) + _SLACK_STEPS
            count = self._search_from(origin, ahead, limit)
            courses |= {(origin, target): self._course(origin, target) for target in targets}
            self._best[self._touched[:count]] = NO_WAY
        return courses

    def _anchors_at(self, stop: int) -> Numbers:
        return np.arange(self._anchor_starts[stop], self._anchor_starts[stop + 1], dtype=np.int32)

    def _steps_to(self, stop: int) -> Numbers:
        """Per state, a lower bound on the time from there."""
        from scipy.sparse.csgraph import dijkstra

        network = self._network
        last = network.tails[self._anchors.arcs[self._anchors_at(stop)]]
        minutes = dijkstra(network.minutes_between_junctions().T, indices=np.unique(last), min_only=True)
        steps = (minutes * STEPS_PER_MINUTE).clip(max=FIELD).astype(np.int32)
        return steps[network.tails[self._turns.arcs]]

    def _search_from(self, origin: int, ahead: Numbers, limit: int) -> int:
        anchors, turns, own = self._anchors, self._turns, self._anchors_at(origin)
        first_turns, owners = members(turns.starts, self._left[own])
        weights = (anchors.after[own] + anchors.entry[own])[owners]
        return _search(
            turns,
            first_turns,
            weights,
            own[owners],
            ahead,
            limit,
            self._best,
            self._previous,
            self._touched,
            self._heap,
        )

    def _course(self, origin: int, target: int) -> Floats:
        anchors, course = self._anchors, self._network.course
        span = slice(self._reached_starts[target], self._reached_starts[target + 1])
        weights = self._best[self._reached[span]] + anchors.before[self._owners[span]]
        state, last = self._reached[span][weights.argmin()], self._owners[span][weights.argmin()]
        direct = [
            (anchors.before[end] - anchors.before[start] + anchors.entry[start], start, end)
            for start in self._anchors_at(origin)
            for end in self._anchors_at(target)
            if anchors.arcs[start] == anchors.arcs[end] and anchors.shares[start] <= anchors.shares[end]
        ]
        if direct and min(direct)[0] <= weights.min():
            _, start, end = min(direct)
            return course(anchors.arcs[start], anchors.shares[start], anchors.shares[end])
        if weights.min() >= NO_WAY:
            return np.empty((0, 2))
        pieces = [course(anchors.arcs[last], 0, anchors.shares[last])]
        while (state := self._previous[state]) >= 0:
            pieces.append(course(self._turns.arcs[state]))
        pieces.append(course(anchors.arcs[~state], anchors.shares[~state], 1))
        return np.concatenate(pieces[::-1])


@jit
def _search(
    turns: Turns,
    first_turns: Numbers,
    first_weights: Weights,
    first_anchors: Numbers,
    ahead: Numbers,
    limit: int,
    best: Weights,
    previous: Numbers,
    touched: Numbers,
    heap: Weights,
) -> int:
    """Dijkstra's search among the drives that can still arrive within `limit`. Returns how many states it touched.

    Before a drive's first state, `previous` has the complement of its anchor.
    """
    count = size = started = 0
    while started < len(first_turns) or size:
        if started < len(first_turns):
            first = first_turns[started]
            last, weight, state = first + 1, first_weights[started], ~np.int64(first_anchors[started])
            started += 1
        else:
            weight, state = heap[0, 0], heap[0, 1]
            size -= 1
            _sink(heap, size)
            if weight > best[state]:
                continue
            first, last, weight = turns.starts[state], turns.starts[state + 1], weight + turns.weights[state]
        for turn in range(first, last):
            head, total = turns.heads[turn], weight + (np.int64(turns.resorts[turn]) << RESORT_SHIFT)
            if total < best[head] and (total >> TIME_SHIFT & FIELD) + ahead[head] <= limit:
                if best[head] == NO_WAY:
                    touched[count] = head
                    count += 1
                best[head], previous[head] = total, state
                _rise(heap, size, total, head)
                size += 1
    return count


@jit(inline=True)
def _rise(heap: Weights, place: int, weight: int, state: int) -> None:
    while place > 0:
        parent = (place - 1) >> 1
        if heap[parent, 0] <= weight:
            break
        heap[place, 0], heap[place, 1] = heap[parent, 0], heap[parent, 1]
        place = parent
    heap[place, 0], heap[place, 1] = weight, state


@jit(inline=True)
def _sink(heap: Weights, size: int) -> None:
    """Fill the place at the top, and put the entry behind the heap back into it."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[child + 1, 0] < heap[child, 0] and child + 1 < size
        heap[place, 0], heap[place, 1] = heap[child, 0], heap[child, 1]
        place = child
    _rise(heap, place, heap[size, 0], heap[size, 1])
