"""Many customers tried in all slots at once. Arrays have a row per job and a column per slot.

A job is one customer, or the two of a shipment. What the screen rejects is infeasible, and its costs are lower
bounds. Where `is_exact`, the rest is feasible at just that cost.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.day import Balance
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, roads_of
from vrpkit.rules.infeasibility.conditions import backhauls_of
from vrpkit.rules.insertion.slots import NOWHERE, ROUND_OFF, Slot, Stretch

Nodes = NDArray[np.intp]

# In the search for the nearest miss, a rule that no small change can satisfy counts as so many others.
_ABSOLUTE = 100.0


class Standing(NamedTuple):
    """A route as it is in the plan. All but `vehicle` and `rivals` is 0 for an empty one."""

    vehicle: int
    cost: float  # with the plan's cost of balance
    stops: int
    rivals: tuple[float, float, float]  # the largest distance, duration and stops of the other routes


class Screening(NamedTuple):
    cost: Floats  # added to the plan; inf where a rule is broken
    amount: Floats  # of the first dimension of the demand, what there is room for
    excess: dict[tuple[str, int], Floats]  # by rule and its dimension or end of the job; 0 where it holds
    miss: Floats  # the more rules are broken, and the further, the larger


def is_exact(instance: Instance, vehicle: Vehicle) -> bool:
    timed: object = vehicle.time_cost or vehicle.overtime_cost or vehicle.max_duration < math.inf
    timed = timed or (instance.balance and instance.balance.duration) or instance.shipments
    return not (
        vehicle.breaks or instance.late_costs is not None or (instance.closures is not None and timed)
    )


def balance_cost(instance: Instance, values: Iterable[Any], rivals: Iterable[Any]) -> Any:
    """Of a route's distance, duration and stops, beside the largest of the other routes."""
    balance = instance.balance or Balance()
    parts = zip((balance.distance, balance.duration, balance.stops), values, rivals, strict=True)
    return sum(weight * np.maximum(own, other) for weight, own, other in parts if weight)


def _stacked(stretches: Sequence[Stretch]) -> Any:
    """One stretch of arrays."""
    return Stretch._make(map(np.array, zip(*stretches, strict=True)))


class Screen:
    def __init__(self, instance: Instance, routes: Sequence[Standing], slots: Sequence[Slot]) -> None:
        self._instance = instance
        columns: Any = Slot._make(zip(*slots, strict=True))
        self._before, self._between, self._after = map(
            _stacked, (columns.before, columns.between, columns.after)
        )
        self._since, self._last_loading = np.array(columns.since_loading), np.array(columns.last_loading)
        self._late_costs = np.array(columns.late_costs).T
        self._peaks = np.array(columns.peaks).T  # dimensions × parts of the trip × slots
        self._backhauls, self._linehauls = np.array(columns.backhauls).T, np.array(columns.linehauls).T
        self._types, self._costs, self._stops, rivals = (
            np.array(column)[list(columns.route)] for column in zip(*routes, strict=True)
        )
        self._rivals = rivals.T
        self._speeds = self._of(lambda vehicle: vehicle.speed)
        profiles = {vehicle.profile: roads_of(instance, vehicle) for vehicle in instance.vehicles}
        self._roads = [
            (np.array([vehicle.profile == profile for vehicle in instance.vehicles])[self._types], roads)
            for profile, roads in profiles.items()
        ]
        # Many slots share a neighbour, whose distances are looked up once.
        neighbours = (self._before.last, self._between.first, self._between.last, self._after.first)
        self._neighbours = [np.unique(nodes, return_inverse=True) for nodes in neighbours]

    def __call__(self, jobs: Nodes, carried: Floats) -> Screening:
        """`jobs` has one column, or two for shipments, whose amounts are `carried`."""
        instance, shape = self._instance, (len(jobs), len(self._types))
        excess: dict[tuple[str, int], Floats] = {}
        miss = np.zeros(shape)

        def limit(rule: str, part: int, need: Any, most: Any, scale: Any = None) -> None:
            if np.isfinite(most).any() and (broken := need > most + np.abs(most) * ROUND_OFF).any():
                over = excess[rule, part] = np.broadcast_to(np.where(broken, need - most, 0.0), shape)
                share = over / (over + np.abs(most if scale is None else scale))
                np.add(miss, 1 + np.fmin(share, 1), out=miss, where=broken)

        def forbid(rule: str, broken: Any) -> None:
            if broken.any():
                excess[rule, 0] = np.broadcast_to(broken, shape)
                np.add(miss, _ABSOLUTE, out=miss, where=broken)

        with np.errstate(invalid="ignore", divide="ignore"):  # Missing arcs make times infinite.
            if instance.allowed_vehicles is not None:
                forbid("skills", ~instance.allowed_vehicles[jobs].min(axis=1)[:, self._types])
            if instance.backhauls is not None:
                forbid("backhauls", self._out_of_order(instance.backhauls[jobs]))
            amount = self._load(jobs, carried, limit)
            stops = self._stops + jobs.shape[1]
            limit("stops", 0, stops, self._of(lambda vehicle: vehicle.max_stops or math.inf))
            distance, duration, late_cost = self._drive(jobs, limit)
            forbid("arcs", np.isinf(distance))
            limit("distance", 0, distance, self._of(lambda vehicle: vehicle.max_distance))
            limit("duration", 0, duration, self._of(lambda vehicle: vehicle.max_duration))
            cost = self._of(lambda vehicle: vehicle.distance_cost) * distance + late_cost
            cost += self._of(lambda vehicle: vehicle.fixed_cost) - self._costs
            cost += self._of(lambda vehicle: vehicle.time_cost) * duration
            if (rates := self._of(lambda vehicle: vehicle.overtime_cost)).any():
                cost += rates * np.maximum(0, duration - self._of(lambda vehicle: vehicle.overtime_after))
            cost += balance_cost(instance, (distance, duration, stops), self._rivals)
        return Screening(np.where(miss > 0, np.inf, cost), np.broadcast_to(amount, shape), excess, miss)

    def _of(self, value: Callable[[Vehicle], Any]) -> Any:
        return np.array([value(vehicle) for vehicle in self._instance.vehicles])[self._types]

    def _out_of_order(self, collects: Any) -> Any:
        first, last = collects[:, :1], collects[:, -1:]
        (before, between), (inside, after) = self._backhauls, self._linehauls
        return np.where(first, inside | after | ~last, before) | np.where(last, after, before | between)

    def _load(self, jobs: Nodes, carried: Floats, limit: Callable[..., None]) -> Any:
        instance = self._instance
        demands = instance.demands[jobs]  # jobs × ends × dimensions
        collected = demands * backhauls_of(instance)[jobs][:, :, None]
        dropped = demands - collected
        capacities = self._of(lambda vehicle: vehicle.capacity).T
        amount = demands[:, :1, 0]
        for dimension, (capacity, (before, between, after)) in enumerate(
            zip(capacities, self._peaks, strict=True)
        ):
            out, back = dropped[:, :, dimension], collected[:, :, dimension]
            extra = np.zeros_like(out) if instance.pickups is None else instance.pickups[jobs, dimension]
            going, coming = out.sum(axis=1)[:, None], back.sum(axis=1)[:, None]
            after = after + extra.sum(axis=1)[:, None]
            if instance.shortfall_costs is not None and jobs.shape[1] == 1:
                # Who takes a part needs only some room.
                room = capacity - np.where(coming > 0, after, before)
                partly = np.isfinite(instance.shortfall_costs[jobs]) & (room > capacity * ROUND_OFF)
                amount = np.where(partly, np.minimum(amount, room), amount)
                going, coming = np.minimum(going, amount), np.minimum(coming, amount)
            peak = np.maximum(before + going, after + coming)
            if jobs.shape[1] == 2:
                riding = back[:, 0] + extra[:, 0] + carried[:, dimension] + out[:, 1]
                peak = np.maximum(peak, between + riding[:, None])
            limit("load", dimension, peak, capacity)
        return amount

    def _leg(self, origins: Any, targets: Any, spread: Nodes) -> tuple[Any, Any]:
        """The distance and the time between nodes that broadcast. `spread` has the column of each slot."""
        distance = time = None
        for own, roads in self._roads:
            lengths = roads.distance(origins, targets)
            times = lengths if roads.durations is None else roads.travel_time(origins, targets)
            lengths, times = (
                np.where(targets == NOWHERE, 0.0, table)[:, spread] for table in (lengths, times)
            )
            distance = lengths if distance is None else np.where(own, lengths, distance)
            time = times if time is None else np.where(own, times, time)
        return distance, time / self._speeds

    def _legs(self, jobs: Nodes) -> list[tuple[Any, Any]]:
        """Into each of the job's customers, and out of it."""
        first, last = jobs[:, :1], jobs[:, -1:]
        (tails, by_tail), (entries, by_entry), (exits, by_exit), (heads, by_head) = self._neighbours
        legs = [self._leg(tails, first, by_tail), self._leg(last, heads, by_head)]
        if jobs.shape[1] == 2:
            from_pickup = np.where(exits == NOWHERE, first, exits)
            legs[1:1] = [self._leg(first, entries, by_entry), self._leg(from_pickup, last, by_exit)]
        return legs

    def _drive(self, jobs: Nodes, limit: Callable[..., None]) -> tuple[Any, Any, Any]:
        """The distance, and lower bounds on the duration and on the cost of lateness."""
        instance, before, after = self._instance, self._before, self._after
        distance, busy, time, last_start = before.distance, before.busy, before.ready, before.latest
        legs, (late_cost, late_after, on_time) = iter(self._legs(jobs)), self._late_costs
        if instance.releases is not None:
            release = instance.releases[jobs].max(axis=1)[:, None]
            limit("release", 0, release, self._last_loading, before.busy + after.busy)
            time = np.maximum(time, release + self._since)
        limit("start", 0, np.where(self._stops == 0, before.ready, -np.inf), before.latest)

        def go(stretch: Any, rule: str, part: int) -> Any:
            nonlocal distance, busy, time, last_start
            length, travel = next(legs)
            arrival, distance, busy = time + travel, distance + length + stretch.distance, busy + travel
            if np.isfinite(stretch.latest).any():
                limit(rule, part, arrival, stretch.latest, busy + after.busy)
                last_start = np.minimum(last_start, stretch.latest - busy)
            busy, time = busy + stretch.busy, np.maximum(arrival + stretch.busy, stretch.ready)
            return arrival

        for end in range(jobs.shape[1]):
            if end:
                go(self._between, "between", 0)
            nodes: Any = jobs[:, end, None]
            service, opens, closes = (
                instance.service[nodes],
                instance.windows[nodes, 0],
                instance.windows[nodes, 1],
            )
            arrival = go(Stretch(nodes, nodes, 0.0, service, opens + service, closes, nodes), "window", end)
            for gap in () if instance.closures is None else instance.closures[nodes].transpose(2, 3, 0, 1):
                time = np.where(arrival > gap[0] * (1 + ROUND_OFF), np.maximum(time, gap[1] + service), time)
            if instance.due is not None and instance.late_costs is not None:
                late_cost = late_cost + instance.late_costs[nodes] * np.fmax(0, arrival - instance.due[nodes])
        arrival = go(after, "after", 0)
        if late_after.any():
            late_cost = late_cost + late_after * (arrival >= on_time)
        # An end depot may open only after the shift.
        limit("end", 0, np.where(self._stops == 0, after.ready, -np.inf), after.latest)
        if resting := [self._rest(place, last_start, time) for place in range(self._most_breaks)]:
            busy = busy + sum(resting)
            earliest, latest = self._of(lambda vehicle: vehicle.shift).T
            limit("breaks", 0, np.where(time > latest, 0, earliest + busy), latest, busy)
        return distance, np.fmax(busy, time - last_start), late_cost

    @property
    def _most_breaks(self) -> int:
        return max(len(vehicle.breaks) for vehicle in self._instance.vehicles)

    def _rest(self, place: int, last_start: Floats, first_end: Floats) -> Floats:
        """The length of that break of each vehicle, where it can lie neither before nor after the route."""
        earliest, latest, duration = self._of(
            lambda vehicle: next(
                ((b.earliest, b.latest, b.duration) for b in vehicle.breaks[place:]), (0, 0, 0)
            )
        ).T
        inside = (last_start < (earliest + duration) * (1 - ROUND_OFF)) & (
            first_end > latest * (1 + ROUND_OFF)
        )
        return duration * inside
