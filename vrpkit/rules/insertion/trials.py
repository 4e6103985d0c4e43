"""The best place in a plan for each unserved customer, or the nearest miss, within a fixed amount of work."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.model.itinerary import Itinerary
from vrpkit.rules.checker import Verdict, route_verdict
from vrpkit.rules.insertion.screen import Screen, Screening, Standing, balance_cost, is_exact
from vrpkit.rules.insertion.slots import NOWHERE, Course, Slot
from vrpkit.rules.trip import Trip

Job = tuple[int, ...]  # a customer, or a shipment's pickup and delivery
Faults = dict[tuple[str, int], float]  # as in `Screening.excess`

# Work is counted and not timed, so that a plan always gets the same sentences. Each of these three takes
# about a tenth of a second: pairs of a customer and a slot, slots, and stops that the checker schedules.
_MOST_CELLS = 800_000
_MOST_SLOTS = 12_000
_MOST_SCHEDULED = 4_000
# A large plan is not worth searching for less than this share of its unserved customers.
_LEAST_SHARE = 0.25
# Asking the checker at all costs as much as so many stops.
_STOPS_PER_CALL = 8
# However many jobs share the checker's work, one may ask it so often for a first place while that lasts.
_FEWEST_CALLS = 3
# Arrays of so many cells stay in the processor's cache.
_CELLS_AT_ONCE = 30_000
# What the screen lets pass and the checker does not.
UNSCHEDULABLE: Faults = {("schedule", 0): 1.0}


class Miss(NamedTuple):
    slot: Slot
    vehicle: int
    faults: Faults


class Offer(NamedTuple):
    slot: Slot
    vehicle: int
    cost: float
    amount: float
    cheapest: bool


class Trial(NamedTuple):
    """What is known about a job. All of it may be missing."""

    offer: Offer | None = None
    at_least: float | None = None  # what any slot adds, where it is open whether one is feasible
    nearest: Miss | None = None
    fits_nowhere: bool = False
    alone: Sequence[Miss] = ()  # for every type, if all fail on a route of its own


class Trials:
    """A slot's `route` is the index of one of the verdict's trips. Beyond those, each type has an empty route."""

    def __init__(self, instance: Instance, verdict: Verdict) -> None:
        self._instance, self._feasible, self._trips = instance, verdict.feasible, verdict.trips
        self._cells, self._scheduled = _MOST_CELLS, _MOST_SCHEDULED
        self._carried = {shipment.pickup: shipment.amount for shipment in instance.shipments}
        self._exact = [is_exact(instance, vehicle) for vehicle in instance.vehicles]
        used = Counter(trip.vehicle for trip in self._trips)
        self._idle = [used[index] < (v.count or math.inf) for index, v in enumerate(instance.vehicles)]
        values = np.array([(0.0, 0.0, 0.0), (0.0, 0.0, 0.0), *map(_balanced, self._trips)])
        second, largest = np.sort(values, axis=0)[-2:]
        balance = balance_cost(instance, largest, largest)
        self._routes = [
            Standing(trip.vehicle, _cost(trip) + balance, len(trip.nodes), tuple(rivals))
            for trip, rivals in zip(self._trips, np.where(values[2:] < largest, largest, second), strict=True)
        ] + [Standing(index, balance, 0, tuple(largest)) for index in range(len(instance.vehicles))]

    def of(self, jobs: Sequence[Job]) -> list[Trial]:
        """The jobs are all single customers, or all shipments."""
        if not jobs:
            return []
        pairs, first_empty = len(jobs[0]) == 2, len(self._trips)
        empty = list(self._slots(range(first_empty, len(self._routes)), pairs))
        trials: list[Trial] = []
        stops = sum(len(trip.nodes) for trip in self._trips)
        if self._feasible and stops <= _MOST_SLOTS and _LEAST_SHARE * stops * len(jobs) <= _MOST_CELLS:
            slots = list(islice(self._slots(range(first_empty), pairs), _MOST_SLOTS + 1))
            if len(slots) <= _MOST_SLOTS:
                cells = len(empty + slots) * len(jobs[0])
                trials += self._try(jobs[: self._cells // cells], empty + slots, whole=True)
                self._cells -= len(trials) * cells
        trials += self._try(jobs[len(trials) :][: _MOST_CELLS // len(empty)], empty, whole=False)
        return trials + [Trial()] * (len(jobs) - len(trials))

    def _itinerary(self, number: int) -> Itinerary:
        if number < len(self._trips):
            return self._trips[number].itinerary
        return Itinerary((), self._routes[number].vehicle)

    def _slots(self, numbers: range, pairs: bool) -> Iterator[Slot]:
        for number in numbers:
            yield from Course(self._instance, number, self._itinerary(number)).slots(pairs=pairs)

    def _try(self, jobs: Sequence[Job], slots: list[Slot], *, whole: bool) -> Iterator[Trial]:
        """The first slots are the empty routes. Unless they are the `whole` plan, only those are judged."""
        if not jobs:
            return
        instance, types = self._instance, len(self._idle)
        screen, step = Screen(instance, self._routes, slots), max(1, _CELLS_AT_ONCE // len(slots))
        closed = np.where(self._idle + [True] * (len(slots) - types), 0.0, np.inf)
        nothing = (0.0,) * instance.demands.shape[1]
        share = self._scheduled // len(jobs)
        for first in range(0, len(jobs), step):
            some = jobs[first : first + step]
            nodes = np.array(some)
            found = screen(nodes, np.array([self._carried.get(job[0], nothing) for job in some]))
            saved = np.zeros(found.cost.shape)
            if instance.shortfall_costs is not None and nodes.shape[1] == 1:
                saved = np.nan_to_num(instance.shortfall_costs[nodes], posinf=0.0) * found.amount
            net, misses = found.cost + closed - saved, found.miss + closed
            for row, job in enumerate(some):
                trial = Trial()
                if whole:
                    trial = self._place(job, slots, found, row, net[row], saved[row], share)
                elif self._feasible and (
                    idle := self._place(job, slots, found, row, net[row], saved[row], 0).offer
                ):
                    trial = Trial(idle._replace(cheapest=False))
                if (
                    trial.fits_nowhere
                    and not trial.nearest
                    and misses[row, at := misses[row].argmin()] < np.inf
                ):
                    trial = trial._replace(nearest=self._miss(slots[at], _faults(found, row, int(at))))
                if trial.offer is None and (alone := self._alone(job, slots, found, row)):
                    trial = trial._replace(alone=alone)
                yield trial

    def _place(
        self,
        job: Job,
        slots: list[Slot],
        found: Screening,
        row: int,
        net: np.ndarray,
        saved: np.ndarray,
        share: int,
    ) -> Trial:
        """Slots are tried by their bounds on the cost, less the shortfall that they save."""
        offer, refused, best, until = None, None, math.inf, self._scheduled - share
        for calls in range(len(slots) + 1):
            at = int(net.argmin())
            if net[at] >= best:
                break
            slot, cost = slots[at], float(found.cost[row, at])
            vehicle = self._routes[slot.route].vehicle
            if not self._exact[vehicle]:
                if self._scheduled <= 0 or ((offer or calls >= _FEWEST_CALLS) and self._scheduled <= until):
                    return Trial(offer, None if offer else float(found.cost[row, net < np.inf].min()))
                cost = self._added(job, slot)
            if cost == math.inf:
                refused = refused or self._miss(slot, UNSCHEDULABLE)
            elif cost - saved[at] < best:
                offer, best = (
                    Offer(slot, vehicle, cost, float(found.amount[row, at]), False),
                    cost - saved[at],
                )
            net[at] = np.inf
        return Trial(offer._replace(cheapest=True)) if offer else Trial(nearest=refused, fits_nowhere=True)

    def _alone(self, job: Job, slots: list[Slot], found: Screening, row: int) -> list[Miss]:
        types = range(len(self._idle))
        for index in np.flatnonzero(found.miss[row, : len(types)] == 0).tolist():
            if self._exact[index] or self._scheduled <= 0 or self._added(job, slots[index]) < math.inf:
                return []
        order = np.argsort(found.miss[row, : len(types)], kind="stable").tolist()
        return [self._miss(slots[index], _faults(found, row, index) or UNSCHEDULABLE) for index in order]

    def _miss(self, slot: Slot, faults: Faults) -> Miss:
        return Miss(slot, self._routes[slot.route].vehicle, faults)

    def _added(self, job: Job, slot: Slot) -> float:
        """By the checker's word. Infinite where the route would break a rule."""
        standing, route = self._routes[slot.route], self._itinerary(slot.route)
        nodes = [job[0], *route[slot.place : slot.second_place], *job[1:]]
        if slot.reload != NOWHERE:
            nodes.insert(0 if slot.reloads_first else len(nodes), slot.reload)
        nodes = [*route[: slot.place], *nodes, *route[slot.second_place :]]
        self._scheduled -= len(nodes) + _STOPS_PER_CALL
        if (trip := route_verdict(self._instance, nodes, standing.vehicle)) is None:
            return math.inf
        return _cost(trip) + balance_cost(self._instance, _balanced(trip), standing.rivals) - standing.cost


def _faults(found: Screening, row: int, column: int) -> Faults:
    return {rule: float(over) for rule, excess in found.excess.items() if (over := excess[row, column])}


def _balanced(trip: Trip) -> tuple[float, float, float]:
    return trip.distance, trip.duration, len(trip.nodes)


def _cost(trip: Trip) -> float:
    """The amounts of the other customers stay as they are, and so do their shortfalls."""
    return math.fsum(chain(*(terms for cause, terms in trip.costs.items() if cause != "shortfall")))
