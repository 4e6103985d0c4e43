"""The deadline, interruption and progress of one run.

Kernels never read the clock. They do a slice of work and return, and Python asks the budget whether
to go on. Time spent compiling kernels is not charged to any budget.
"""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

log = logging.getLogger("vrpkit")
log.addHandler(logging.NullHandler())

# Progress without a better plan is passed on at most this often, in seconds.
_REPORT_INTERVAL = 0.1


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

    def part(self, seconds: float) -> "Budget":
        """A budget for the next `seconds` at most, with the same progress and interruption."""
        part = Budget()
        part._run = self._run
        part._deadline = min(self._deadline, clock() + seconds)
        return part

    @property
    def elapsed(self) -> float:
        """Seconds since the whole run began."""
        return clock() - self._run.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - clock())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        return self._run.interrupted

    def interrupt(self) -> None:
        self._run.interrupted = True

    def check(self) -> None:
        """Keep progress ticking, and raise `Stop` if the budget has expired."""
        self.report()
        if self.expired:
            raise Stop

    def report(
        self, phase: str | None = None, cost: float | None = None, lower_bound: float | None = None
    ) -> None:
        """Pass on the phase, and the best cost and bound seen so far. Call it from the run's own thread."""
        run, now = self._run, self.elapsed
        news = phase is not None and phase != run.phase
        run.phase = phase or run.phase
        if cost is not None and (run.cost is None or cost < run.cost):
            run.cost, news = cost, True
        if lower_bound is not None and (run.lower_bound is None or lower_bound > run.lower_bound):
            run.lower_bound, news = lower_bound, news or run.lower_bound is None
        if run.on_progress is not None and (news or now - run.reported >= _REPORT_INTERVAL):
            run.reported = now
            run.on_progress(Progress(run.phase, now, run.cost, run.lower_bound))

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C and SIGTERM expire the budget, so that the solver returns the best it has."""
        handlers = {}
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if (handler := signal.getsignal(number)) is not None:
                    handlers[number] = handler
                    signal.signal(number, lambda *_: self.interrupt())
        outer, _watched.budget = getattr(_watched, "budget", None), self
        try:
            yield
        finally:
            _watched.budget = outer
            for number, handler in handlers.items():
                signal.signal(number, handler)
