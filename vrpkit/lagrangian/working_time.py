"""A type's windows in working time: the time of day less the breaks that are over, from its earliest departure.

From one service to the next, working time grows by at least the service and the drive, wherever the breaks fall. And a
service can start only when each break either is over or can still start after it. So breaks change nothing but the
windows: a customer has its own once for each set of breaks that may be over, cut to that set's times and moved forward.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.kinds import LOOSE, Kind, span_of
from vrpkit.model.day import Break
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance

# Each break doubles the sets, so only the longest count.
_MOST_BREAKS = 4
# Beyond so many customers, no quickest paths are sought, and they count as taking no time.
_MOST_FOR_PATHS = 2000
# Openings are moved forward by this share of their size, for the round-off of sums of times of day.
_ROUND_OFF = 1e-15


class _Phase(NamedTuple):
    """While one set of breaks is over and the others are not."""

    begins: float  # as times of day
    ends: float
    rested: float  # the set's duration


class WorkingTime:
    """Times count from the earliest departure, so that Unix times keep their digits."""

    def __init__(self, instance: Instance, nodes: np.ndarray, kind: Kind) -> None:
        self._nodes, self._kind, self._service = nodes, kind, instance.service[nodes]
        breaks = sorted(kind.vehicle.breaks, key=lambda own: -own.duration)[:_MOST_BREAKS]
        self._phases = phases = _phases(breaks)
        opening, closing = span_of(instance, kind.vehicle)
        self._origin = origin = min(max(opening, phase.begins) - phase.rested for phase in phases)
        self.end = max(min(closing * LOOSE, phase.ends) - phase.rested for phase in phases) - origin
        # Past its latest start in working time, a break is over.
        self.breaks = np.array([(own.latest * LOOSE - origin, own.duration) for own in breaks]).reshape(-1, 2)
        starts, ends = _stated_windows(instance, nodes)
        if instance.releases is not None and instance.releases.any():
            ready = instance.releases[nodes] + self._quickest(outwards=True)
            starts = np.maximum(starts, ready[:, None] / LOOSE)
        starts, ends = (
            np.hstack([np.maximum(starts, p.begins) * (1 - _ROUND_OFF) - p.rested for p in phases]),
            np.hstack([np.minimum(ends * LOOSE, p.ends - self._service[:, None]) - p.rested for p in phases]),
        )
        self.opens, self.closes, self.gaps = _united(np.maximum(starts - origin, 0.0), ends - origin)
        self.due, self.late_costs = np.full(len(nodes), np.inf), np.zeros(len(nodes))
        if instance.due is not None and instance.late_costs is not None:
            due = instance.due[nodes] * LOOSE - origin
            self.late_costs = np.where(np.isfinite(due), instance.late_costs[nodes], 0.0)
            over = (due + self._service - self.breaks[:, 1].sum())[:, None] > self.breaks[:, 0]
            self.due = np.where(self.late_costs > 0, due - over @ self.breaks[:, 1], np.inf)

    @property
    def binds(self) -> bool:
        return self.end < math.inf or bool((np.minimum(self.closes, self.due) < math.inf).any())

    @property
    def last_wait(self) -> float:
        """A route that leaves later than this neither waits nor takes a break."""
        times = np.concatenate([self.opens, self.gaps.ravel(), self.breaks[:, 0]])
        return min(float(times.max(where=np.isfinite(times), initial=0.0)), self.end)

    def most_rested(self, times: Floats) -> Floats:
        """The most that the time of day may be ahead of each working time."""
        day = (times + self._origin + max(phase.rested for phase in self._phases) * (LOOSE - 1)) * LOOSE
        return np.max([p.rested * (day + p.rested >= p.begins) for p in self._phases], axis=0)

    def in_reach(self) -> np.ndarray:
        """False for customers whom no route can serve in time."""
        start = np.maximum(self._quickest(outwards=True) / LOOSE, self.opens)
        for close, reopening in self.gaps.transpose(1, 2, 0):
            start = np.where(start > close, np.maximum(start, reopening), start)
        done = (start + self._service + self._quickest(outwards=False)) / LOOSE
        return (start <= self.closes) & (done <= self.end) & np.isfinite(done)

    def _quickest(self, *, outwards: bool) -> Floats:
        """From a depot or to one, by Dijkstra's method: a detour may be quicker than the straight way."""
        kind, nodes = self._kind, self._nodes
        if len(nodes) > _MOST_FOR_PATHS:
            return np.zeros(len(nodes))
        times, waiting = kind.times[int(not outwards)].copy(), np.ones(len(nodes), bool)
        for _ in nodes:
            waiting[near := np.where(waiting, times, np.inf).argmin()] = False
            pair = (nodes[near], nodes) if outwards else (nodes, nodes[near])
            onward = self._service[near] + kind.roads.travel_time(*pair) / kind.vehicle.speed
            np.minimum(times, times[near] + onward, out=times)
        return times


def _phases(breaks: list[Break]) -> list[_Phase]:
    return [
        _Phase(
            max((own.earliest + own.duration for own in itertools.compress(breaks, over)), default=0.0),
            min((own.latest for own, done in zip(breaks, over, strict=True) if not done), default=math.inf)
            * LOOSE,
            math.fsum(own.duration for own in itertools.compress(breaks, over)),
        )
        for over in itertools.product((False, True), repeat=len(breaks))
    ]


def _stated_windows(instance: Instance, nodes: np.ndarray) -> tuple[Floats, Floats]:
    """Customers × windows. One that does not exist starts at infinity."""
    opens, closes = instance.windows[nodes].T[:, :, None]
    gaps = np.zeros((len(nodes), 0, 2)) if instance.closures is None else instance.closures[nodes]
    return np.hstack([opens, gaps[:, :, 1]]), np.minimum(np.hstack([gaps[:, :, 0], closes]), closes)


def _united(starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's first opening, its last closing, and its gaps in order. Without a window, it closes at −∞."""
    empty = (starts > ends) | np.isinf(starts)
    starts, ends = np.where(empty, np.inf, starts), np.where(empty, -np.inf, ends)
    order = np.argsort(starts, axis=1)
    starts = np.take_along_axis(starts, order, 1)
    ends = np.maximum.accumulate(np.take_along_axis(ends, order, 1), axis=1)
    real = (ends[:, :-1] < starts[:, 1:]) & np.isfinite(starts[:, 1:])
    gaps = np.where(real[..., None], np.stack([ends[:, :-1], starts[:, 1:]], axis=2), np.inf)
    return np.nan_to_num(starts[:, 0], posinf=0.0), ends[:, -1], np.sort(gaps, axis=1)[:, : real.sum(1).max()]
