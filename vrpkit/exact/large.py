"""The Lagrangian bound within `certify`: whether its next stage is worth the time, and what it hands on."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from vrpkit.problem.plain import Problem
from vrpkit.rules.checker import can_drive
from vrpkit.runtime.budget import Budget, Stop, clock, log
from vrpkit.runtime.meter import WORK_PER_EFFORT, Meter, OutOfMemory

if TYPE_CHECKING:
    from vrpkit.exact.tree.context import Context
    from vrpkit.lagrangian.bound import LagrangianBound
    from vrpkit.lagrangian.stages import Certificate

# After x seconds per 1,000 customers, the heuristic is about _PLAN_GAP · x ** −_PLAN_POWER above the best known plan.
_PLAN_GAP, _PLAN_POWER = 0.018, 0.45
# The next stage takes up to this multiple of the last one's time.
_STAGE_GROWTH = 1.3
# Before a tree, the ascent ends once as much time again would close less than this share of the gap.
_WEAK_SHARE = 0.05
# A pass of labeling that fixes arcs may take this share of the ascent's effort, and this effort in any case.
_FIXING_SHARE, _FIXING_EFFORT = 0.1, 0.05


class _SideMeter(Meter):
    """It counts its own effort and draws its own random numbers, but has only the memory that the run has left."""

    def __init__(self, run: Meter) -> None:
        super().__init__(run.budget, run.memory_limit)
        self._run = run

    def free_memory(self) -> float:
        return self._run.free_memory()


class DualBound:
    """It has a meter of its own, so its course is the same whatever else the run does, and on whichever thread."""

    def __init__(
        self,
        problem: Problem,
        most_routes: int,
        meter: Meter,
        known: Callable[[], float],
        *,
        logs: bool = True,
        provable: bool = False,
        most_unserved: int | None = None,
    ) -> None:
        """`known` gives the bound that it has to pass to be of any use. The limits are as for `LagrangianBound`."""
        self._problem, self._most_routes, self._budget = problem, most_routes, meter.budget
        self._meter, self.known, self._logs = _SideMeter(meter), known, logs
        self._provable, self._most_unserved = provable, most_unserved
        self._bound: LagrangianBound | None = None
        self.finished = self.out_of_memory = False
        self._seconds = self._last_stage = 0.0
        self._steps = self._stages()

    @property
    def certificate(self) -> Certificate | None:
        return self._bound.best if self._bound else None

    @property
    def bound(self) -> float:
        return self._bound.bound if self._bound else 0.0

    @property
    def effort(self) -> float:
        return self._meter.effort

    @property
    def weak(self) -> bool:
        """Whether a tree soon passes it by far. No tree with shipments writes a proof."""
        return bool(self._problem.instance.shipments) and not self._provable

    def statistics(self) -> dict[str, Any]:
        return self._bound.statistics() if self._bound else {}

    def step(self, threads: int = 1) -> bool:
        """Returns whether a stage has ended."""
        if self._bound:
            self._bound.use_threads(threads)
        began = clock()
        try:
            ended = next(self._steps, None)
        except (OutOfMemory, MemoryError):
            ended, self.out_of_memory = None, True
        self._seconds += clock() - began
        self.finished = ended is None
        return ended is not False

    def outdoes_heuristic(self, cost: float, seconds: float) -> bool:
        """Whether its next stage closes more of the gap than the heuristic would, with `seconds` left for both."""
        if self.finished or (left := seconds - _STAGE_GROWTH * self._last_stage) <= 0:
            return False
        plan_gap = cost * _PLAN_GAP * (1000 * left / self._problem.size) ** -_PLAN_POWER
        return self._prospect() > _PLAN_POWER * plan_gap / left

    def outdoes_tree(self, cost: float) -> bool:
        weak = _WEAK_SHARE * (cost - max(self.bound, self.known()))
        return not self.finished and (not self._seconds or self._prospect() * self._seconds > weak)

    @contextmanager
    def in_background(self, threads: int = 1) -> Iterator[None]:
        """It goes on on threads of its own, which report nothing."""
        done = threading.Event()

        def climb() -> None:
            with suppress(Stop):
                while not (done.is_set() or self.finished):
                    self.step(threads)

        self._meter.budget = own = Budget(self._budget.remaining)
        with ThreadPoolExecutor(1) as executor:
            climbing = executor.submit(climb)
            try:
                yield
            finally:
                done.set()
                if self._budget.expired:
                    own.interrupt()
            climbing.result()
        self._meter.budget = self._budget

    def hand_over(self, context: Context) -> None:
        """Its duals and routes to column generation, its cuts to the pool, and its fixed arcs to all trees."""
        from vrpkit.cuts.capacity import capacity_cut
        from vrpkit.cuts.walks import Walks
        from vrpkit.exact.dual_fixing import fix_by_duals
        from vrpkit.pricing.typed_routes import joined, typed

        if self._bound is None or (ascent := self._bound.routes) is None or ascent.best is None:
            return
        instance = self._problem.instance
        # With these, its duals and cuts belong to other rows than a tree has.
        reloads = any(vehicle.max_trips != 1 for vehicle in instance.vehicles)
        if instance.groups or instance.allow_unserved or instance.kept or reloads:
            return
        fix_by_duals(
            context, ascent.best, WORK_PER_EFFORT * max(_FIXING_EFFORT, _FIXING_SHARE * ascent.effort)
        )
        problem, columns = context.problem, []
        for kind, routes in enumerate(ascent.elementary_routes()):
            shift = instance.depot_count - 1
            feasible = [route for route in routes if can_drive(instance, [n + shift for n in route], kind)]
            walks = Walks.of_routes(feasible)
            columns.append(typed(walks.take(walks.totals(np.where(context.usable, 0.0, 1.0)) == 0), kind))
        context.first_duals = ascent.customer_duals(), joined(columns)
        sets = [np.isin(np.arange(problem.size), members) for _, members in ascent.best.line["cuts"]]
        context.cut_pool.add([capacity_cut(members, problem.demand, problem.capacity) for members in sets])

    def _prospect(self) -> float:
        """Per second."""
        if self._bound is None or not self._seconds:
            return math.inf
        return self._bound.prospect() * self._meter.effort / self._seconds

    def _stages(self) -> Iterator[bool]:
        from vrpkit.lagrangian.bound import LagrangianBound

        self._bound = bound = LagrangianBound(
            self._problem.instance,
            self._most_routes,
            self._meter,
            provable=self._provable,
            known=self.known(),
            most_unserved=self._most_unserved,
        )
        while not bound.converged:
            began = self._seconds
            for _ in bound.stage():
                yield False
            yield False  # so that the stage's last step is on the account
            self._last_stage = self._seconds - began
            bound.known = self.known()
            if self._logs:
                elapsed, restated = self._budget.elapsed, self._budget.restated(bound.bound)
                log.info("%7.1f s  lagrangian: bound %.10g", elapsed, restated)
            yield True
