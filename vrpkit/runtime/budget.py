"""The deadline, interruption and progress of one run.

Kernels never read the clock. They do a slice of work and return, and Python asks the budget whether
to go on. Time spent compiling kernels is not charged to any budget.
"""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vrpkit.runtime.default_log import Unheard

log = logging.getLogger("vrpkit")
log.addHandler(Unheard())

# Progress without a better plan is passed on at most this often, in seconds.
_REPORT_INTERVAL = 0.1
# A run's history holds this many moments at most: enough for a smooth curve, and a few kB in a result file.
MOST_MOMENTS = 200
# An engine and the checker sum a plan's cost in different orders.
_SAME_COST = 1e-12


class Stop(BaseException):
    """Unwinds a solver whose time is up or that was interrupted. Never reaches the caller of the API.

    It is no `Exception`, so that Numba's compiler lets it through.
    """


@dataclass(frozen=True)
class Progress:
    """What `on_progress` receives. What is not known yet is None."""

    phase: str
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """(cost − bound) / |cost|."""
    if cost is None or lower_bound is None:
        return None
    return (cost - lower_bound) / abs(cost) if cost and cost > lower_bound else 0.0


def percent(gap: float) -> str:
    """Rounded up, so that only a closed gap reads 0%."""
    return f"{math.ceil(round(gap * 1e4, 9)) / 100:.2f}%" if gap else "0%"


class Moment(NamedTuple):
    """The best cost and bound after so many seconds of a run."""

    seconds: float
    cost: float | None
    lower_bound: float | None


def _thinned(history: list[Moment]) -> list[Moment]:
    """Without a quarter of the moments, where they crowd in time. The first cost and the first bound stay."""

    def room(index: int) -> float:
        before, moment, after = history[index - 1 : index + 2]
        is_first = moment.count(None) < before.count(None)
        return math.inf if is_first else after.seconds - before.seconds

    dropped = set(sorted(range(1, len(history) - 1, 2), key=room)[: len(history) // 4])
    return [moment for index, moment in enumerate(history) if index not in dropped]


@dataclass
class _Compilation:
    """Numba compiles under one lock for the whole process, so one account serves all threads."""

    depth: int = 0
    since: float = 0.0
    seconds: float = 0.0
    announced: bool = False


_compilation = _Compilation()
_watched = threading.local()


def clock() -> float:
    """Monotonic seconds that stand still during compilation."""
    return (_compilation.since if _compilation.depth else time.monotonic()) - _compilation.seconds


def compilation_started() -> None:
    if not _compilation.announced:
        _compilation.announced = True
        log.warning(
            "Compiling kernels. This happens once, is cached, and does not count towards the time limit."
        )
    if _compilation.depth == 0:
        _compilation.since = time.monotonic()
    _compilation.depth += 1


def compilation_ended() -> None:
    if _compilation.depth == 1:
        _compilation.seconds += time.monotonic() - _compilation.since
    _compilation.depth -= 1


def abandon_compilation_if_interrupted() -> None:
    budget = getattr(_watched, "budget", None)
    if _compilation.depth and budget is not None and budget.interrupted:
        raise Stop


@dataclass
class _Run:
    """What a budget shares with its parts."""

    started: float
    on_progress: Callable[[Progress], object] | None
    interrupted: bool = False
    phase: str = "starting"
    cost: float | None = None
    lower_bound: float | None = None
    reported: float = field(default=-math.inf)
    routes: list[list[int]] | None = None  # the plan that costs `cost`, where its finder passed it on
    counts_routes: bool = False  # whether fewer routes beat any cost
    route_count: int = 0  # of the plan that costs `cost`, if routes count
    salvage: Callable[[], Any] | None = None
    history: list[Moment] = field(default_factory=list)

    def record(self, seconds: float) -> None:
        """Note the best cost and bound, if either has changed."""
        figures = (self.cost, self.lower_bound)
        if figures != (self.history[-1][1:] if self.history else (None, None)):
            self.history.append(Moment(seconds, *figures))
            if len(self.history) >= MOST_MOMENTS:
                self.history = _thinned(self.history)

    def offer(self, cost: float, routes: Sequence[Sequence[int]] | None, count: int) -> bool:
        """Keep the plan if it is the best so far, and return whether it is better than the last."""
        if routes is not None:
            count = sum(len(route) > 0 for route in routes)
        count = count if self.counts_routes else 0
        better = self.cost is None or (count, cost) < (self.route_count, self.cost)
        if better:
            self.routes, self.route_count, self.cost = None, count, cost
        same = count == self.route_count and math.isclose(cost, self.cost or 0.0, rel_tol=_SAME_COST)
        if routes is not None and same:
            self.routes = [
                copy(r) if isinstance(r, list) else list(r) for r in routes
            ]  # An itinerary stays one.
        return better


@dataclass
class _Watch:
    condition: Callable[[], bool]
    holds: bool = False


class Budget:
    """`seconds` of wall clock, of which `spent` are gone already."""

    def __init__(
        self,
        seconds: float = math.inf,
        on_progress: Callable[[Progress], object] | None = None,
        spent: float = 0.0,
    ) -> None:
        self._run = _Run(clock() - spent, on_progress)
        self._deadline = self._run.started + seconds
        # What a cost or a bound that is reported here amounts to in the user's instance.
        self.restated: Callable[[float], float] = float
        self._watch: _Watch | None = None

    @classmethod
    def for_call(cls, on_progress: Callable[[Progress], object] | None) -> "Budget":
        """An unlimited budget for one call of the API. Within a command, it began when the command did."""
        command = getattr(_watched, "command", None)
        if command is None:
            return cls(on_progress=on_progress)
        command._run.on_progress = on_progress
        return command

    def part(self, seconds: float, until: Callable[[], bool] | None = None) -> "Budget":
        """A budget for the next `seconds` at most, with the same progress and interruption.

        `until` is asked at each report, and the part expires once it holds.
        """
        part = Budget()
        part._run, part.restated = self._run, self.restated
        part._watch = self._watch if until is None else _Watch(until)
        part._deadline = min(self._deadline, clock() + seconds)
        return part

    @property
    def elapsed(self) -> float:
        """Seconds since the whole run began."""
        return clock() - self._run.started

    @property
    def remaining(self) -> float:
        if self.interrupted or (self._watch and self._watch.holds):
            return 0.0
        return max(0.0, self._deadline - clock())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        return self._run.interrupted

    @property
    def progress(self) -> Progress:
        run = self._run
        return Progress(run.phase, self.elapsed, run.cost, run.lower_bound)

    @property
    def history(self) -> list[Moment]:
        """The improvements so far, thinned to fewer than `MOST_MOMENTS`."""
        return list(self._run.history)

    @property
    def best_routes(self) -> list[list[int]] | None:
        """The plan behind the best reported cost, if it was reported too."""
        return self._run.routes

    def rank_by_routes_first(self) -> None:
        """Of two reported plans, the one with fewer routes is the better, so the best cost can rise."""
        self._run.counts_routes = True

    def interrupt(self) -> None:
        self._run.interrupted = True

    def on_abandonment(self, salvage: Callable[[], Any]) -> None:
        """Say how another thread can conclude the run, should it not react to an interrupt."""
        self._run.salvage = salvage

    def abandon(self) -> Any:
        """Conclude the run from another thread. None means that waiting for it would save more.

        Raises `Stop` if the run has nothing to save at all.
        """
        if self._run.salvage is None:
            raise Stop
        return self._run.salvage()

    def check(self) -> None:
        """Keep progress ticking, and raise `Stop` if the budget has expired."""
        self.report()
        if self.expired:
            raise Stop

    def report(
        self,
        phase: str | None = None,
        cost: float | None = None,
        lower_bound: float | None = None,
        routes: Sequence[Sequence[int]] | None = None,
        route_count: int = 0,
    ) -> None:
        """Pass on the phase, and the best cost and bound seen so far. Call it from the run's own thread.

        Give the `routes` behind `cost` before a step that cannot be interrupted, such as compiling.
        Without them, give their `route_count` where routes may count first.
        """
        run, now = self._run, self.elapsed
        news = phase is not None and phase != run.phase
        run.phase = phase or run.phase
        if cost is not None:
            news |= run.offer(self.restated(cost), routes, route_count)
        lower_bound = None if lower_bound is None else self.restated(lower_bound)
        if lower_bound is not None and (run.lower_bound is None or lower_bound > run.lower_bound):
            run.lower_bound, news = lower_bound, news or run.lower_bound is None
        run.record(now)
        if run.on_progress is not None and (news or now - run.reported >= _REPORT_INTERVAL):
            run.reported = now
            run.on_progress(Progress(run.phase, now, run.cost, run.lower_bound))
        if self._watch and not self._watch.holds:
            self._watch.holds = self._watch.condition()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C expire the budget, so that the solver returns the best it has.

        SIGTERM belongs to the host program: a library that swallowed it would keep that program alive.
        """
        on_main_thread = threading.current_thread() is threading.main_thread()
        handler = signal.getsignal(signal.SIGINT) if on_main_thread else None
        if handler is not None:
            signal.signal(signal.SIGINT, lambda *_: self.interrupt())
        outer, _watched.budget = getattr(_watched, "budget", None), self
        try:
            yield
        finally:
            _watched.budget = outer
            if handler is not None:
                signal.signal(signal.SIGINT, handler)

    @contextmanager
    def as_command(self) -> Iterator[None]:
        """Give this budget's start and interruption to the API call that this thread makes."""
        _watched.command = self
        try:
            with self.catching_interrupts():
                yield
        finally:
            _watched.command = None
