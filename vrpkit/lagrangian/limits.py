"""A type's windows and limits as the whole numbers that labels count in. Rounding keeps every feasible route."""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.charges import Charges
from vrpkit.lagrangian.far_arcs import HIGHEST, RESOURCES, Uses
from vrpkit.lagrangian.grid import CAP, SHAVE
from vrpkit.lagrangian.kinds import LOOSE, Kind
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.timed_routes import Limits
from vrpkit.model.distance import Floats

# The largest limit is at most this number.
_SPAN = HIGHEST // 2
# A level that only costs is counted up to this multiple of the one at which it starts to.
_BEYOND_FREE = 8
# By the clock, routes leave at so many times, and each gets the time until the next for free.
_DEPARTURES = 400
# The clock is for types whose time until the last wait costs between so many steps. Below, it has too few levels.
_FEWEST_CLOCK_STEPS, _MOST_CLOCK_STEPS = 2**14, CAP / 2


class _Use(NamedTuple):
    """As in `Uses`, but in the instance's units."""

    leaving: Floats
    entering: Floats
    by_length: float = 0.0
    by_travel: float = 0.0


class _Resource(NamedTuple):
    """A customer's level is that at the start of its service. `back` is the use from there to the route's end."""

    name: str
    use: _Use
    start: Floats
    low: Floats
    high: Floats
    back: Floats
    end: float
    free: float = math.inf  # beyond this level, each unit costs the rate
    rate: float = 0.0


class Resources:
    @staticmethod
    def ladder(network: Network, kind: Kind, grid: float) -> list["Resources"]:
        """Ever more of them. The first has enough that every visit uses one, or cycles would never end."""
        every = _resources(network, kind)[:RESOURCES]
        uses = [(own.start + own.back > 0) & (min(own.end, own.high.min()) < math.inf) for own in every]
        used = np.cumsum(uses, axis=0).all(axis=1)
        fewest = 1 + int(used.argmax()) if used.any() else len(every)
        return [Resources(network, kind, every[:count], grid) for count in range(fewest, len(every) + 1)]

    def __init__(self, network: Network, kind: Kind, chosen: list[_Resource], grid: float) -> None:
        """`grid` is the steps per unit of cost."""
        self._network, self._kind = network, kind
        self._chosen = chosen
        self.names = [resource.name for resource in self._chosen]
        self._scales = [_scale(resource) for resource in self._chosen]
        if kind.clock:
            self._scales[0] = kind.clock * grid * SHAVE
        start, low, high, finish = np.zeros((4, network.size, RESOURCES), np.int32)
        self.limits = Limits(start, low, high, finish, self._charges(grid))
        self.uses = Uses(*np.zeros((2, network.size, RESOURCES), np.int32), *np.zeros((2, RESOURCES)))
        for column, (resource, scale) in enumerate(zip(self._chosen, self._scales, strict=True)):
            self.uses.leaving[:, column] = _down(resource.use.leaving, scale)
            self.uses.entering[:, column] = _down(resource.use.entering, scale)
            self.uses.by_length[column] = resource.use.by_length * scale * SHAVE
            self.uses.by_travel[column] = resource.use.by_travel * scale * SHAVE
            end = _up(np.array(resource.end), scale)
            start[:, column], low[:, column] = _down(resource.start, scale), _down(resource.low, scale)
            high[:, column] = np.where(kind.allowed, np.minimum(_up(resource.high, scale), end), -1)
            finish[:, column] = end - (_down(resource.back, scale) if end < HIGHEST else 0)

    def _charges(self, grid: float) -> Charges:
        size, kind, scale = self._network.size, self._kind, self._scales[0]
        time, timed = self._network.working_times[kind.number], self.names[0] == "time"
        free, rates, back = (
            np.zeros(RESOURCES, np.int64),
            np.zeros(RESOURCES),
            np.zeros((size, RESOURCES), int),
        )
        for column, (resource, own) in enumerate(zip(self._chosen, self._scales, strict=True)):
            free[column], rates[column] = (
                _up(np.array(resource.free), own),
                resource.rate * grid / own * SHAVE,
            )
            back[:, column] = _down(resource.back, own)
        gaps = np.stack([_up(time.gaps[..., 0], scale), _down(time.gaps[..., 1], scale)], axis=2)
        gaps = np.ascontiguousarray(gaps[:, : gaps.shape[1] * timed])
        due = np.where(time.due < math.inf, np.floor(time.due * scale) + 1, HIGHEST).clip(-HIGHEST, HIGHEST)
        late_rates = time.late_costs * (timed * grid / scale * SHAVE)
        departures = np.zeros((1, 2), np.int64)
        if kind.clock:
            times = np.linspace(0, time.last_wait, _DEPARTURES)
            latest = np.append(times[1:], times[-1])
            credits = _up((latest + time.most_rested(latest)) / SHAVE, scale)
            departures = np.column_stack([_down(times, scale), credits]).astype(np.int64)
        breaks = np.column_stack([_up(time.breaks[:, 0], scale), _down(time.breaks[:, 1], scale)])
        active = bool(gaps.size or late_rates.any() or rates.any() or kind.clock)
        blurring = scale / _scale(self._chosen[0])
        due = due.astype(np.int64)
        return Charges(
            active, gaps, due, late_rates, free, rates, back, kind.clock > 0, departures, breaks, blurring
        )

    def on_arcs(self, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The uses, with the resources along a last axis, and whether a route can take each arc."""
        network, (leaving, entering, by_length, by_travel) = self._network, self.uses
        exists = np.isfinite(network.arc_costs(self._kind, tails, heads))
        lengths, travels = (
            np.where(exists, way, 0.0)[..., None]
            for way in (network.lengths(self._kind, tails, heads), network.travel(self._kind, tails, heads))
        )
        uses = leaving[tails] + entering[heads] + _down(lengths * by_length + travels * by_travel, 1.0)
        uses = np.minimum(uses, HIGHEST)
        within = (np.minimum(self.limits.low[tails] + uses, HIGHEST) <= self.limits.high[heads]).all(axis=-1)
        return uses, within & exists


def needs_labels(network: Network, kind: Kind) -> bool:
    """Whether anything but one load can bind. q-routes would go round among the members of groups."""
    names = [resource.name for resource in _resources(network, kind)]
    if len(names) == 1 and not network.jobs.grouped.any():
        return not (network.loads and names[0] == network.loads[0].name)
    return bool(names)


def may_go_by_clock(network: Network, kind: Kind, grid: float) -> bool:
    """Whether it pays for waiting or for breaks, in amounts that fit the grid."""
    time, rate = network.working_times[kind.number], kind.vehicle.time_cost * grid
    steps = rate * (time.last_wait + time.breaks[:, 1].sum())
    return time.binds and time.last_wait > 0 and _FEWEST_CLOCK_STEPS < steps < _MOST_CLOCK_STEPS


def _resources(network: Network, kind: Kind) -> list[_Resource]:
    """The most telling first."""
    instance, vehicle, nodes = network.instance, kind.vehicle, network.nodes
    service, time = instance.service[nodes], network.working_times[kind.number]
    zeros, index = np.zeros(network.size), kind.number

    timed = _Use(service, zeros, by_travel=1 / vehicle.speed)

    def limited(name: str, use: _Use, ways: Floats, limit: float) -> _Resource:
        return _Resource(name, use, ways[0], zeros, zeros + limit, ways[1], limit)

    found = []
    if time.binds:
        latest = float(time.due.max(where=np.isfinite(time.due), initial=0.0)) or math.inf
        back = service + kind.times[1]
        found.append(_Resource("time", timed, kind.times[0], time.opens, time.closes, back, time.end, latest))
    loads = []
    for load in network.soft_loads + network.loads:
        amounts, limit = load.amounts, load.capacities[index]
        if amounts.sum() > limit:
            carried = limited(load.name, _Use(zeros, amounts), np.stack([amounts, zeros]), limit)
            if load.excess_cost:
                # Whatever is asked for beyond the capacity, somebody does not get.
                most = amounts.sum() * LOOSE
                carried = carried._replace(
                    name="shortfall", high=zeros + most, end=most, free=limit, rate=load.excess_cost
                )
            elif load.of_deliveries:
                # Once the backhauls begin, what was delivered no longer tells labels apart.
                carried = carried._replace(low=limit * network.backhauls)
            loads.append(carried)
    found += loads[:1]
    overtime = vehicle.overtime_cost > 0 and vehicle.overtime_after < min(vehicle.max_duration, time.end)
    if vehicle.max_duration < math.inf or overtime:
        ways = kind.times + np.stack([zeros, service])
        duration = limited("duration", timed, ways, vehicle.max_duration * LOOSE)
        free = vehicle.overtime_after * LOOSE
        found.append(duration._replace(free=free, rate=vehicle.overtime_cost) if overtime else duration)
    if vehicle.max_distance < math.inf:
        found.append(
            limited("distance", _Use(zeros, zeros, by_length=1.0), kind.ways, vehicle.max_distance * LOOSE)
        )
    return found + loads[1:]


def _scale(resource: _Resource) -> float:
    limits = np.append(resource.high, [resource.end, _BEYOND_FREE * resource.free])
    largest = float(np.abs(limits[np.isfinite(limits)]).max(initial=0.0))
    return 2.0 ** math.floor(math.log2(_SPAN / largest)) if largest > 0 else 1.0


def _down(amounts: Floats, scale: float) -> np.ndarray:
    return np.clip(np.floor(amounts * scale), 0, HIGHEST).astype(np.int32)


def _up(limits: Floats, scale: float) -> np.ndarray:
    """One more step covers the round-off of the checker's sums. No level passes the number for no limit."""
    return np.clip(np.floor(limits * scale) + 1, -1, HIGHEST).astype(np.int32)
