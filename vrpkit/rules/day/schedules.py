"""The cheapest schedule of one route, exactly.

Once it is settled which window each stop uses and in which leg each break falls, a route that departs at x is done
with a step at max(x + elapsed, time). Here `elapsed` is the driving, service and breaks so far, and `time` is what
the earliest departure gives. Each limit caps x. Lateness is convex in x, and so is the cost of the duration.
A label stands for one such set of choices. Labels that have taken the same breaks share `elapsed`, and compete.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from vrpkit.model.day import Break
from vrpkit.model.instance import LIMIT_TOLERANCE, Vehicle
from vrpkit.rules.pauses import Pause, all_pauses, pauses
from vrpkit.rules.trip import Times, loosened

# Departures from which a stop gets later, in rising order, each with its cost per unit of time.
Kinks = tuple[tuple[float, float], ...]


class Step(NamedTuple):
    """A drive, any waiting for one of the windows, and a service."""

    travel: float
    windows: Sequence[tuple[float, float]]  # hard limits, in order
    service: float = 0.0
    due: float = math.inf
    late_cost: float = 0.0


# The latest departure, the time, the cost of lateness at the earliest departure, its kinks, and the pauses by step.
# It is a plain tuple, which is several times faster to make than a named one.
_Label = tuple[float, float, float, Kinks, tuple[tuple[int, Pause], ...]]


class Schedule(NamedTuple):
    departure: float
    times: list[Times]  # per step
    breaks: list[tuple[float, float]]  # the start and end of those within the route
    duration: float
    forgiven: float


class Option:
    """The schedules of one complete label. Within its departures, a later one is shorter."""

    def __init__(self, vehicle: Vehicle, earliest: float, elapsed: float, label: _Label) -> None:
        latest, self._end, self._late, self._kinks, self.pauses = label
        self._vehicle, self._earliest, self._elapsed = vehicle, earliest, elapsed
        self.latest = min(latest, max(earliest, self._end - elapsed))
        if not self.waiting(earliest):
            self.latest = earliest

    def waiting(self, departure: float) -> float:
        # Clock times can be far larger than durations, and so can their round-off.
        waiting = self._end - self._elapsed - departure
        return waiting if waiting > LIMIT_TOLERANCE * self._end else 0.0

    def forgiven(self, departure: float) -> float:
        return LIMIT_TOLERANCE * self._end if self.waiting(departure) else 0.0

    def duration(self, departure: float) -> float:
        return self._elapsed + self.waiting(departure)

    def cost(self, departure: float) -> float:
        vehicle, duration = self._vehicle, self.duration(departure)
        late = self._late + sum(rate * (departure - kink) for kink, rate in self._kinks if kink < departure)
        overtime = vehicle.overtime_cost * max(0.0, duration - vehicle.overtime_after)
        return late + vehicle.time_cost * duration + overtime

    def departure(self, longest: float) -> float | None:
        """The last of the cheapest among those that take no longer."""
        if self.duration(self.latest) - self.forgiven(self.latest) > loosened(longest):
            return None
        return min(self.latest, max(self._cheapest, self._end - longest))

    def curve(self) -> list[tuple[float, float]]:
        """The corners of cost over duration, from the shortest schedule to the cheapest."""
        if (first := self.departure(self._vehicle.max_duration)) is None:
            return []
        corners = {first, self.latest, *(turn for turn, _ in self._turns() if first < turn < self.latest)}
        return [(self.duration(corner), self.cost(corner)) for corner in sorted(corners, reverse=True)]

    def _turns(self) -> list[tuple[float, float]]:
        """Where the cost's slope over the departure rises, and by how much."""
        return sorted([*self._kinks, (self._end - self._vehicle.overtime_after, self._vehicle.overtime_cost)])

    @cached_property
    def _cheapest(self) -> float:
        if self._kinks:
            saving, rise = loosened(self._vehicle.time_cost + self._vehicle.overtime_cost), 0.0
            for turn, rate in self._turns():
                rise += rate
                if rise > saving:
                    return max(self._earliest, turn)
        return self.latest


class Timetable:
    """All schedules worth a look that keep the windows and take the breaks, and depart between two times."""

    def __init__(
        self, vehicle: Vehicle, steps: Sequence[Step], breaks: tuple[Break, ...], opens: float, closes: float
    ) -> None:
        self._vehicle, self._steps = vehicle, steps
        self.options: list[Option] = []
        if any(step.travel == math.inf for step in steps):
            return
        # Whoever departs after this never waits, so that a later departure gains nothing.
        horizon = max([step.windows[-1][0] for step in steps] + [own.earliest for own in breaks])
        for before in all_pauses(breaks):
            if (earliest := max(opens, before.finish)) <= loosened(closes):
                latest = max(earliest, min(closes, horizon))
                for elapsed, labels in _fronts(steps, breaks, before.left, earliest, latest):
                    self.options += [Option(vehicle, earliest, elapsed, label) for label in labels]

    def best(self, longest: float = math.inf) -> Schedule:
        """The cheapest, then the shortest, then the earliest. If all take too long, the shortest."""
        longest = min(longest, self._vehicle.max_duration)
        pairs = [(option, x) for option in self.options if (x := option.departure(longest)) is not None]
        if len(pairs) > 1:
            pairs = _least(pairs, [option.cost(x) for option, x in pairs])
        pairs = pairs or [(option, option.latest) for option in self.options]
        if len(pairs) > 1:
            pairs = _least(pairs, [option.duration(x) for option, x in pairs])
        option, departure = min(pairs, key=lambda pair: pair[1])
        times, taken = follow(self._steps, departure, dict(option.pauses))
        parts = [part for step in self._steps for part in (step.travel, step.service)]
        parts += [pause.duration for _, pause in option.pauses]
        duration = math.fsum([*parts, option.waiting(departure)])
        return Schedule(departure, times, taken, duration, option.forgiven(departure))


def follow(
    steps: Sequence[Step], time: float, by_step: dict[int, Pause]
) -> tuple[list[Times], list[tuple[float, float]]]:
    """The times of the steps and the breaks, each as early as can be. A step that misses its windows starts at once."""
    times, taken = [], []
    for place, step in enumerate(steps):
        arrival = time + step.travel
        for own in by_step[place].breaks if place in by_step else ():
            start = max(time, own.earliest)
            time = start + own.duration
            taken.append((start, time))
            if loosened(start) < arrival:
                arrival += own.duration
        start = max(time, arrival)
        for opens, closes in step.windows:
            if start <= loosened(closes):
                start = max(start, opens)
                break
        time = start + step.service
        times.append(Times(arrival, start, time))
    return times, taken


def _least(pairs: list[tuple[Option, float]], values: list[float]) -> list[tuple[Option, float]]:
    least = loosened(min(values))
    return [pair for pair, value in zip(pairs, values, strict=True) if value <= least]


def _fronts(
    steps: Sequence[Step], breaks: tuple[Break, ...], left: int, earliest: float, latest: float
) -> Iterator[tuple[float, list[_Label]]]:
    """The complete labels with their elapsed time, for each set of breaks that is left until after the route."""
    fronts: dict[int, tuple[float, list[_Label]]] = {left: (0.0, [(latest, earliest, 0.0, (), ())])}
    choices: dict[int, tuple[Pause, ...]] = {}
    for place, step in enumerate(steps):
        following: dict[int, tuple[float, list[_Label]]] = {}
        for waiting, (elapsed, labels) in fronts.items():
            if waiting not in choices:
                choices[waiting] = pauses(breaks, waiting)
            for pause in choices[waiting]:
                if extended := _extended(labels, earliest, elapsed, place, step, pause):
                    total = elapsed + step.travel + pause.duration + step.service
                    following.setdefault(pause.left, (total, []))[1].extend(extended)
        fronts = following
        for _, labels in fronts.values():
            if len(labels) > 1:
                labels[:] = _undominated(labels)
    return iter(fronts.values())


def _extended(
    labels: list[_Label], earliest: float, elapsed: float, place: int, step: Step, pause: Pause
) -> list[_Label]:
    travel, windows, service, due, rate = step
    leg, extended = travel + pause.duration, []
    reached = elapsed + leg
    cap = min(pause.latest - elapsed, pause.deadline - reached - service)
    last_begin, last_end = loosened(pause.latest), loosened(pause.deadline)
    # Whoever is done with the step before the breaks can start loses nothing by leaving them to the next leg.
    opening = pause.breaks[0].earliest - service if pause.breaks else -math.inf
    unhurried = opening - travel if windows[-1][0] <= opening else -math.inf
    for latest, time, late, kinks, taken in labels:
        if time > last_begin or (time <= unhurried and latest + elapsed <= unhurried):
            continue
        ready, limit = max(time + leg, pause.finish), min(latest, cap)
        history = (*taken, (place, pause)) if pause.breaks else taken
        for opens, closes in windows:
            start = max(ready, opens)
            if start > loosened(closes) or start + service > last_end:
                continue
            # The earliest departure has just passed the limits, be it only by their tolerance.
            own = max(earliest, min(limit, closes - reached))
            if rate:
                kink = max(start, due) - reached
                bent = tuple(sorted((*kinks, (kink, rate)))) if kink < own else kinks
                extended.append((own, start + service, late + rate * max(0.0, start - due), bent, history))
            else:
                extended.append((own, start + service, late, kinks, history))
            if own >= limit:
                break  # Every departure makes this window.
    return extended


def _undominated(labels: list[_Label]) -> list[_Label]:
    """A label goes if another allows all of its departures, and with each is no later and no dearer."""
    labels.sort(key=lambda label: (-label[0], label[1], label[2]))
    kept: list[_Label] = []
    soonest = math.inf
    for label in labels:
        time = label[1]
        if time < soonest:
            soonest = time
        elif any(rival[1] <= time and _no_dearer(rival, label) for rival in reversed(kept)):
            continue
        kept.append(label)
    return kept


def _no_dearer(rival: _Label, label: _Label) -> bool:
    latest, _, late, kinks, _ = label
    if (excess := rival[2] - loosened(late)) > 0:
        return False
    if not rival[3] or rival[3] == kinks:
        return True
    turns = sorted([*rival[3], *((kink, -rate) for kink, rate in kinks), (latest, 0.0)])
    round_off = math.ulp(latest) * sum(rate for _, rate in rival[3])
    slope, previous = 0.0, turns[0][0]
    for turn, rate in turns:
        excess += slope * (turn - previous)
        if excess > round_off or turn >= latest:
            break
        slope, previous = slope + rate, turn
    return excess <= round_off
