"""The places in a plan at which a customer or a shipment could be added, with a summary of the route around each.

The summaries leave out breaks, so no time in them is later than the true one, and no deadline earlier.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, end_of, reload_depots_of, roads_of, windows_of
from vrpkit.model.itinerary import Itinerary
from vrpkit.rules.infeasibility.conditions import backhauls_of

# In place of a node: the end of an open route, no stop between a shipment's ends, or no new reload.
NOWHERE = -1
# In place of the node whose window sets a deadline.
SHIFT = -2
# A limit counts as passed only by more than this share of it, which no order of adding can explain.
ROUND_OFF = 10 * LIMIT_TOLERANCE


class Stretch(NamedTuple):
    """Consecutive nodes. Who reaches the first at t ≤ `latest` leaves the last at max(t + `busy`, `ready`)."""

    first: int
    last: int
    distance: float
    busy: float  # driving, serving and reloading
    ready: float
    latest: float
    tightest: int  # the node whose window sets `latest`


EMPTY = Stretch(NOWHERE, NOWHERE, 0.0, 0.0, -math.inf, math.inf, NOWHERE)


class Slot(NamedTuple):
    """A customer goes between `before` and `after`. A shipment's ends go around `between`."""

    route: int
    place: int  # in the route's itinerary
    second_place: int
    reload: int  # the depot of the reload that a new trip takes
    reloads_first: bool  # whether that comes before the new trip
    before: Stretch
    between: Stretch
    after: Stretch
    since_loading: float  # the busy time of its trip before it
    last_loading: float  # the latest time at which that part of the trip can leave
    peaks: tuple[list[float], ...]  # per dimension, the trip's most load before, between and after
    backhauls: tuple[bool, bool]  # whether the trip has one before, and between
    linehauls: tuple[bool, bool]  # whether it has another customer between, and after
    # The least cost of lateness before it, that after it, and the arrival there from which the second holds.
    late_costs: tuple[float, float, float]


class Course:
    """One route, or an empty one, whose `number` goes into its slots."""

    def __init__(self, instance: Instance, number: int, route: Itinerary) -> None:
        assert route.vehicle is not None
        self._instance, self._number, self._route = instance, number, route
        self._vehicle = vehicle = instance.vehicles[route.vehicle]
        end = end_of(vehicle)
        self._path = path = [vehicle.depot, *route, NOWHERE if end is None else end]
        depots = [0, *(at for at, node in enumerate(route, 1) if node < instance.depot_count), len(path) - 1]
        self._trips = list(pairwise(depots))
        self._releases = {
            start: 0.0
            if instance.releases is None
            else instance.releases[path[start + 1 : stop]].max(initial=0)
            for start, stop in self._trips
        }
        self._legs = self._measure(path[:-1], path[1:])
        self._alone = [self._node(node, self._releases.get(at)) for at, node in enumerate(path)]
        self._alone[0], self._alone[-1] = self._start(self._releases[0]), self._end()
        self._before, self._after = [self._alone[0]], [self._alone[-1]]
        for leg, node in zip(self._legs, self._alone[1:], strict=True):
            self._before.append(self._then(self._before[-1], leg, node))
        for leg, node in zip(self._legs[::-1], self._alone[-2::-1], strict=True):
            self._after.append(self._ahead(node, leg, self._after[-1]))
        self._after.reverse()
        self._arrivals = [
            0.0,
            *(before.ready + leg[1] for before, leg in zip(self._before, self._legs, strict=False)),
        ]
        self._late = [0.0] * len(path)  # the least cost of lateness up to each node
        if instance.due is not None and instance.late_costs is not None:
            late = np.maximum(0, self._arrivals[1:-1] - instance.due[route]) * instance.late_costs[route]
            self._late = np.cumsum([0, *late, 0]).tolist()

    def slots(self, *, pairs: bool) -> Iterator[Slot]:
        """All of them, for single customers or for shipments."""
        # A route of its own shows what a type could do at best, whatever is under way.
        fixed = len(self._vehicle.first_stops) if self._route else 0
        customers = (at for at, node in enumerate(self._route, 1) if node >= self._instance.depot_count)
        free = [0, *customers][fixed]
        amounts = iter(self._route.amounts) if self._route.amounts is not None else None
        more = self._route and len(self._trips) < (self._vehicle.max_trips or math.inf)
        for start, stop in self._trips:
            yield from self._within(start, stop, free, self._loads(start, stop, amounts), pairs)
            for depot in reload_depots_of(self._vehicle) if more else ():
                yield from (slot for slot in self._beside(start, stop, depot) if slot.place >= free)

    def _within(self, start: int, stop: int, free: int, loads: np.ndarray, pairs: bool) -> Iterator[Slot]:
        until, onward = (
            np.maximum.accumulate(loads).tolist(),
            np.maximum.accumulate(loads[::-1])[::-1].tolist(),
        )
        on_board = loads.tolist()
        collects = backhauls_of(self._instance)[self._path[start + 1 : stop]].tolist()
        linehauls = start + collects.count(False)  # the place of the last one
        since, last_loading = 0.0, self._alone[0].latest if start == 0 else math.inf
        for at in range(start, stop):
            if at > start:
                since += self._legs[at - 1][1]
                last_loading = min(last_loading, self._alone[at].latest - since)
                since += self._alone[at].busy
            if at < free:
                continue
            between, peak = EMPTY, on_board[at - start]
            for second in range(at, stop if pairs else at + 1):
                if second > at:
                    node = self._alone[second]
                    between = node if second == at + 1 else _joined(between, self._legs[second - 1], node)
                    peak = list(map(max, peak, on_board[second - start]))
                yield Slot(
                    *(self._number, at, second, NOWHERE, False),
                    *(self._before[at], between, self._after[second + 1], since, last_loading),
                    (until[at - start], peak, onward[second - start]),
                    (at > linehauls, second > max(at, linehauls)),
                    (at < min(second, linehauls), second < linehauls),
                    self._late_costs(at, second),
                )

    def _beside(self, start: int, stop: int, depot: int) -> Iterator[Slot]:
        """A new trip just before that one, and just after it."""
        path, nothing = self._path, [0.0] * self._instance.demands.shape[1]
        out, back = self._measure([depot, path[stop - 1]], [path[start + 1], depot])
        if start == 0:
            loaded = self._start(0.0)
        else:
            loaded = _joined(self._before[start - 1], self._legs[start - 1], self._node(path[start], 0.0))
        reload = self._node(depot, self._releases[start])
        rest = _joined(reload, out, self._after[start + 1])
        done = _joined(self._before[stop - 1], back, self._node(depot, 0.0))
        # The way to the reload may itself be too late, whoever is served next.
        reached = self._before[stop - 1].ready + back[1] <= reload.latest * (1 + ROUND_OFF)
        in_time = reload.ready + out[1] <= self._after[start + 1].latest * (1 + ROUND_OFF)
        for possible, place, first, before, after in (
            (in_time and out[0] < math.inf, start, False, loaded, rest),
            (reached and back[0] < math.inf, stop - 1, True, done, self._after[stop]),
        ):
            if possible:
                yield Slot(
                    *(self._number, place, place, depot, first, before, EMPTY, after),
                    *(0.0, loaded.latest if place == 0 else math.inf),
                    (nothing,) * 3,
                    (False, False),
                    (False, False),
                    self._late_costs(place, place) if first else (self._late[place], 0.0, 0.0),
                )

    def _late_costs(self, place: int, second: int) -> tuple[float, float, float]:
        return self._late[place], self._late[-1] - self._late[second], self._arrivals[second + 1]

    def _loads(self, start: int, stop: int, amounts: Iterator[float] | None) -> np.ndarray:
        """On leaving the depot and each customer of a trip, per dimension."""
        instance, nodes = self._instance, self._path[start + 1 : stop]
        demands = instance.demands[nodes]
        if amounts is not None:
            demands[:, 0] = [next(amounts) for _ in nodes]
        collected = demands * backhauls_of(instance)[nodes, None]
        dropped = demands - collected
        changes = collected - dropped + (0 if instance.pickups is None else instance.pickups[nodes])
        places = {node: place for place, node in enumerate(nodes)}
        for shipment in instance.shipments:
            if shipment.pickup in places:
                changes[places[shipment.pickup]] += shipment.amount
                changes[places[shipment.delivery]] -= shipment.amount
        return np.array(list(accumulate(changes, initial=dropped.sum(axis=0))))

    def _measure(self, origins: Sequence[int], targets: Sequence[int]) -> list[tuple[float, float]]:
        roads = roads_of(self._instance, self._vehicle)
        ends = np.where(np.equal(targets, NOWHERE), origins, targets)
        times = roads.travel_time(origins, ends) / self._vehicle.speed
        return list(zip(roads.distance(origins, ends).tolist(), times.tolist(), strict=True))

    def _node(self, node: int, release: float | None) -> Stretch:
        """A customer or, with the release of the trip that it loads, a reload."""
        opens, closes = self._instance.windows[node].tolist()
        busy = float(self._instance.service[node]) if release is None else self._vehicle.reload_time
        return Stretch(node, node, 0.0, busy, max(opens + busy, release or 0.0), closes, node)

    def _start(self, release: float) -> Stretch:
        depot = self._vehicle.depot
        opens, closes = self._instance.windows[depot].tolist()
        return Stretch(depot, depot, 0.0, 0.0, max(opens, self._vehicle.shift[0], release), closes, depot)

    def _end(self) -> Stretch:
        end, off_duty = self._path[-1], self._vehicle.shift[1]
        opens, closes = (0.0, math.inf) if end == NOWHERE else self._instance.windows[end].tolist()
        return Stretch(end, end, 0.0, 0.0, opens, min(closes, off_duty), end if closes <= off_duty else SHIFT)

    def _closures(self, node: int) -> list[tuple[float, float]]:
        if self._instance.closures is None or node < self._instance.depot_count:
            return []
        return [(first[1], second[0]) for first, second in pairwise(windows_of(self._instance, node))]

    def _then(self, before: Stretch, leg: tuple[float, float], node: Stretch) -> Stretch:
        """From the route's start, so that the earliest arrival is known, and the window that it meets."""
        for closes, reopens in self._closures(node.first):
            if before.ready + leg[1] > closes * (1 + ROUND_OFF):
                node = node._replace(ready=reopens + node.busy)
        return _joined(before, leg, node)

    def _ahead(self, node: Stretch, leg: tuple[float, float], after: Stretch) -> Stretch:
        joined = _joined(node, leg, after)
        for closes, reopens in self._closures(node.first):
            if closes < joined.latest < reopens * (1 - ROUND_OFF):
                return joined._replace(latest=closes)
        return joined


def _joined(first: Stretch, leg: tuple[float, float], second: Stretch) -> Stretch:
    latest = second.latest - leg[1] - first.busy if leg[1] < math.inf else -math.inf
    return Stretch(
        first.first,
        second.last,
        first.distance + leg[0] + second.distance,
        first.busy + leg[1] + second.busy,
        max(first.ready + leg[1] + second.busy, second.ready),
        min(first.latest, latest),
        first.tightest if first.latest <= latest else second.tightest,
    )
