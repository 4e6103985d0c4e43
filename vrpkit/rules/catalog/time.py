"""Service starts within a node's `window` and takes its `service`. A vehicle drives at its `speed`, and may wait."""

import math
from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from vrpkit.model.instance import Instance, end_of, reload_depots_of, roads_of, windows_of
from vrpkit.model.wording import counted
from vrpkit.rules.infeasibility.conditions import (
    Condition,
    Mask,
)
from vrpkit.rules.infeasibility.pools import Pool, Supply, ids_of, restriction
from vrpkit.rules.infeasibility.reach import with_round_off
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip, loosened

# Conflicts by travel need the shortest times between all customers, in cubic time: some 30 ms at this size.
_MOST_COMPARED = 250
# A clique of the conflict graph is grown from each of so many, those with the most conflicts.
_CLIQUE_STARTS = 20

WINDOWS = Feature("time windows (window)", lambda i: i.has_windows)
SPEED = Feature("a speed other than 1 (speed)", lambda i: any(v.speed != 1 for v in i.vehicles))


class Time(Rule):
    features = (WINDOWS, SPEED)
    per_node: ClassVar = {"windows": (0, math.inf), "service": 0}
    depends_on = "course"

    def route_violations(self, trip: Trip, index: int) -> Iterator[str]:
        if math.isinf(trip.distance):
            return
        instance, route = self.instance, self.route(trip, index)
        vehicle, course = instance.vehicles[index], trip.course or trip.nodes
        end, starts = end_of(vehicle), [times.start for times in trip.times]
        # Whoever is back in time has left in time.
        if end != vehicle.depot and trip.departure > loosened(closes := instance.windows[vehicle.depot, 1]):
            yield (
                f"{route} leaves {self.depot_name(vehicle.depot)} at {self.moment(trip.departure)}, but it "
                f"closes at {self.moment(closes)}.{self.holdup(trip, -1)}"
            )
        if trip.reloads:
            visits, reloads = iter(starts), (reload.start for reload in trip.reloads)
            starts = [*(next(reloads if n < instance.depot_count else visits) for n in course), trip.end]
        nodes = [*course] if end is None else [*course, end]
        for place, closes in enumerate(instance.windows[nodes, 1].tolist()):
            if starts[place] > loosened(closes):
                miss = self._miss(nodes[place], starts[place], closes, last=place == len(course))
                yield f"{route} {miss}.{self.holdup(trip, place)}"

    def _miss(self, node: int, start: float, closes: float, *, last: bool) -> str:
        instance, late, closing = self.instance, self.moment(start), self.moment(closes)
        if node >= instance.depot_count:
            windows = windows_of(instance, node)
            limit = f"the {'last ' * (len(windows) > 1)}window closes at {self.moment(windows[-1][1])}"
            if windows[-1][1] < closes:
                limit += f", and lateness is allowed only until {closing}"
            return f"reaches customer {self.id_of(node)} at {late}, but {limit}"
        if not last:
            return f"comes to reload at {self.depot_name(node)} at {late}, but it closes at {closing}"
        if instance.depot_count == 1:
            return f"is back at the depot at {late}, but the depot closes at {closing}"
        return f"ends at {self.depot_name(node)} at {late}, but that depot closes at {closing}"

    def conditions(self, index: int) -> Iterator[Condition]:
        instance, end = self.instance, end_of(self.instance.vehicles[index])
        closing = np.inf if end is None else instance.windows[end, 1]
        unable = "no vehicle can" if len(instance.vehicles) == 1 else "that vehicle cannot"
        yield Condition(
            lambda reach: reach.earliest_start,
            with_round_off(instance, instance.windows[:, 1]),
            lambda node, time: (
                f"must be served by {self.moment(instance.windows[node, 1])}, but {unable} be there "
                f"before {self.moment(time)}{self.by_way_of_pickup(node)}."
            ),
            "Widen the window or open the depot earlier.",
        )
        yield Condition(
            lambda reach: reach.earliest_start + reach.time_back,
            with_round_off(instance, closing),
            lambda _, time: (
                f"keeps a vehicle out until {self.moment(time)} at the earliest, but "
                f"{self.depot_name(end)} closes at {self.moment(float(closing))}."
            ),
            "Close the depot later or open the customer's window earlier.",
        )

    def shortages(self, supply: Supply) -> list[str]:
        instance = self.instance
        reasons = supply.first_reason(lambda pool: _simultaneous_visits(instance, pool, self.moment))
        if (
            reasons
            or not (supply.pools and supply.thorough)
            or (conflicts := _conflict_graph(instance)) is None
        ):
            return reasons
        return supply.first_reason(lambda pool: _conflict_clique(instance, pool, conflicts))

    def remedies(self) -> Iterator[tuple[str, str]]:
        if np.isfinite(self.instance.windows[:, 1]).any():
            yield "the time windows", "wider windows"


def _simultaneous_visits(instance: Instance, pool: Pool, worded: Callable[[float], str]) -> Iterator[str]:
    """Between its latest start and its earliest end, a visit is under way in every plan."""
    starts, ends = with_round_off(instance, instance.windows[:, 1]), instance.windows[:, 0] + instance.service
    pinned = pool.nodes[(starts < ends)[pool.nodes]]
    if len(pinned) <= pool.size:
        return
    moments = np.sort(starts[pinned])
    under_way = np.arange(1, len(pinned) + 1) - np.searchsorted(np.sort(ends[pinned]), moments, side="right")
    moment = moments[under_way.argmax()]
    group = pinned[(starts[pinned] <= moment) & (moment < ends[pinned])]
    if len(group) > pool.size:
        yield (
            f"The windows of the {len(group)} customers {ids_of(instance, group)} have them all in service "
            f"at time {worded(instance.windows[group, 1].max())}, but the fleet has only "
            f"{counted(pool.size, 'vehicle')}. Allow more vehicles or widen those windows."
            + restriction(instance, pool)
        )


def _conflict_graph(instance: Instance) -> Mask | None:
    """Nodes × nodes: whether windows keep two customers off one route. None if that is not worked out."""
    if instance.size > _MOST_COMPARED or np.isinf(instance.windows[instance.depot_count :, 1]).all():
        return None
    nodes, fleet = np.arange(instance.size), sorted(instance.vehicles, key=lambda vehicle: vehicle.speed)
    fastest = {vehicle.profile: vehicle for vehicle in fleet}.values()
    travel = np.min(
        [roads_of(instance, v).travel_time(nodes[:, None], nodes) / v.speed for v in fastest], axis=0
    )
    times = instance.service[:, None] + travel
    reloads = {depot for vehicle in fleet for depot in reload_depots_of(vehicle)}
    for node in (*reloads, *range(instance.depot_count, instance.size)):
        np.minimum(times, times[:, node, None] + times[node], out=times)
    late = instance.windows[:, :1] + times > with_round_off(instance, instance.windows[:, 1])
    return late & late.T & (nodes[:, None] != nodes)


def _conflict_clique(instance: Instance, pool: Pool, conflicts: Mask) -> Iterator[str]:
    """Customers who conflict with each other take a vehicle each. The group is found greedily."""
    among = conflicts[np.ix_(pool.nodes, pool.nodes)]
    degrees = among.sum(axis=1)
    for first in np.argsort(-degrees, kind="stable")[:_CLIQUE_STARTS].tolist():
        group, candidates = [first], among[first] & (degrees >= pool.size)
        while candidates.any():
            group.append(int(np.where(candidates, degrees, -1).argmax()))
            candidates &= among[group[-1]]
        if len(group) > pool.size:
            yield (
                f"No vehicle can serve two of the {len(group)} customers {ids_of(instance, pool.nodes[group])} "
                f"within their windows, so {counted(pool.size, 'vehicle')} cannot serve them all. "
                f"Allow at least {len(group)} vehicles or widen those windows." + restriction(instance, pool)
            )
            return
