"""A route of a working day as one type of vehicle drives it, whether or not it keeps the rules."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vrpkit.model.day import Break
from vrpkit.model.instance import Instance, end_of, roads_of
from vrpkit.rules.day.amounts import Hold, amounts_alone, on_board, shared_amounts
from vrpkit.rules.day.schedules import Schedule, Step, Timetable, follow
from vrpkit.rules.day.tables import tables_of
from vrpkit.rules.trip import Holdup, Reload, Trip, loosened, parted


class Drive:
    """`course` has the customers and, between them, the depots of the reloads."""

    def __init__(
        self,
        instance: Instance,
        position: int,
        course: tuple[int, ...],
        index: int,
        stated: Sequence[float] | None,
    ) -> None:
        self.position, self.course, self.index = position, course, index
        self._instance, self._tables, self._vehicle = instance, tables_of(instance), instance.vehicles[index]
        vehicle, end = self._vehicle, end_of(self._vehicle)
        roads, tour = (
            roads_of(instance, vehicle),
            np.array((vehicle.depot, *course, course[-1] if end is None else end)),
        )
        legs = roads.distance(tour[:-1], tour[1:])
        travel = legs if roads.durations is None else roads.travel_time(tour[:-1], tour[1:])
        self._legs, self._travel = legs.tolist(), (travel / vehicle.speed).tolist()
        self.holds, first = [], 0
        for nodes in parted(course, instance.depot_count):
            own = None if stated is None else stated[first : first + len(nodes)]
            self.holds.append(Hold(nodes, vehicle.capacity[0], own))
            first += len(nodes)

    @cached_property
    def timetable(self) -> Timetable:
        """It has no options if the route cannot keep its times."""
        return self._timetable(self._vehicle.breaks)

    def amounts_alone(self) -> list[list[float]] | None:
        """Per trip. Under splitting, other routes are taken to bring what does not fit."""
        if not self._tables.partial and self.holds[0].stated is None:
            return None
        if self._instance.split_deliveries:
            return shared_amounts(self._tables, self.holds, whole_plan=False)
        return [amounts_alone(self._tables, hold) for hold in self.holds]

    def trip(self, amounts: Sequence[Sequence[float]] | None, longest: float = math.inf) -> Trip:
        """With those amounts per trip, and the best schedule that takes no longer."""
        vehicle, (steps, holdups) = self._vehicle, self._steps
        schedule, missed = (self.timetable.best(longest), ()) if self.timetable.options else self._makeshift
        times, reloads = [], []
        following = iter(schedule.times)
        for node in self.course:
            own = next(following)
            if node >= self._instance.depot_count:
                times.append(own)
            else:
                reloads.append(Reload(node, *own, next(following).departure))
        profiles = [
            on_board(self._tables, hold.nodes, None if amounts is None else amounts[number])
            for number, hold in enumerate(self.holds)
        ]
        return Trip(
            self.position,
            tuple(node for hold in self.holds for node in hold.nodes),
            self.index,
            (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost),
            self._legs,
            self._travel,
            [max(map(max, dimension)) for dimension in zip(*profiles, strict=True)],
            schedule.departure,
            [*times, next(following)],
            schedule.duration,
            schedule.forgiven,
            course=self.course,
            amounts=None if amounts is None else [amount for own in amounts for amount in own],
            on_board=profiles,
            reloads=reloads,
            breaks=schedule.breaks,
            missed_breaks=missed,
            holdups={} if self.timetable.options else self._lasting(steps, holdups, schedule),
        )

    @cached_property
    def _steps(self) -> tuple[list[Step], dict[int, Holdup]]:
        """A reload takes two: itself, and the wait for releases. Also what holds up the start of some steps."""
        tables, vehicle = self._tables, self._vehicle
        releases = (Holdup(*max((tables.releases[node], node) for node in hold.nodes)) for hold in self.holds)
        holdups = {0: max(Holdup(vehicle.shift[0], None), next(releases), key=lambda holdup: holdup.time)}
        steps = []
        for node, travel in zip(self.course, self._travel, strict=False):
            if node >= self._instance.depot_count:
                due, rate = tables.due[node], tables.late_costs[node]
                steps.append(Step(travel, tables.windows[node], tables.service[node], due, rate))
            else:
                holdup = holdups[len(steps) + 2] = next(releases)
                steps.append(Step(travel, tables.windows[node], vehicle.reload_time))
                steps.append(Step(0.0, [(holdup.time, math.inf)]))
        end = end_of(vehicle)
        opens, closes = (0.0, math.inf) if end is None else tables.windows[end][0]
        steps.append(Step(self._travel[-1], [(opens, min(closes, vehicle.shift[1]))]))
        return steps, holdups

    @property
    def _departures(self) -> tuple[float, float]:
        opens, closes = self._tables.windows[self._vehicle.depot][0]
        return max(opens, self._steps[1][0].time), closes

    def _timetable(self, breaks: tuple[Break, ...]) -> Timetable:
        opens, closes = self._departures
        return Timetable(self._vehicle, self._steps[0], breaks, opens, closes)

    @cached_property
    def _makeshift(self) -> tuple[Schedule, tuple[Break, ...]]:
        """Times that show why it has no schedule, and the breaks that are to blame, if any are."""
        (steps, _), breaks, (opens, closes) = self._steps, self._vehicle.breaks, self._departures
        if breaks and (without := self._timetable(())).options:
            alone = {own: self._timetable((own,)) for own in breaks}
            missed = tuple(own for own in breaks if not alone[own].options)
            rest = self._timetable(tuple(own for own in breaks if own not in missed))
            return (rest if rest.options else without).best(), missed or breaks
        times, _ = follow(steps, opens, {})
        if math.inf in self._travel:
            return Schedule(opens, times, [], math.inf, 0.0), ()
        # Each limit that the earliest departure misses gives way, by just that much.
        eased = []
        for step, (_, start, _) in zip(steps, times, strict=True):
            *earlier, (last_opens, last_closes) = step.windows
            eased.append(step._replace(windows=[*earlier, (last_opens, max(last_opens, last_closes, start))]))
        return Timetable(self._vehicle, eased, (), opens, max(opens, closes)).best(), ()

    def _lasting(
        self, steps: list[Step], holdups: dict[int, Holdup], schedule: Schedule
    ) -> dict[int, Holdup]:
        """By place in the course, and −1 for the departure: the holdup that no waiting has made up for by then."""
        lasting, place, time = {}, 0, schedule.departure
        opening = self._tables.windows[self._vehicle.depot][0][0]
        cause = holdups[0] if opening < holdups[0].time else None
        if cause:
            lasting[-1] = cause
        for number, times in enumerate(schedule.times):
            waits = times.start > loosened(time + steps[number].travel)
            time = times.departure
            if number + 1 in holdups:
                cause = holdups[number + 1] if waits else cause
                continue
            if cause := None if waits else cause:
                lasting[place] = cause
            place += 1
        return lasting
