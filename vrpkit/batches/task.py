"""One instance in a worker. All that it needs comes with the task, and all that it makes goes back."""

import importlib
import logging
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vrpkit.api.solvers import certify, heuristic
from vrpkit.batches.records import Document, is_intact, shows_optimality
from vrpkit.errors import InputError
from vrpkit.formats.plans.document import plan_from_data
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.rules.plans import check_plan
from vrpkit.runtime.budget import Budget, Stop, compilation_started, log
from vrpkit.runtime.command_thread import CommandThread

POLL_SECONDS = 0.05
# An interrupted solver that takes longer is inside the compiler or native code, and is concluded without it.
_GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Job:
    """What is done to every instance. `options` are keyword arguments of the solver."""

    certify: bool
    proofs: bool
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Answer:
    result: Result | None  # None if it was interrupted before it knew anything
    proof: bytes | None
    warnings: list[str]


def solve(instance: Instance, job: Job, earlier: Document) -> Answer:
    """`earlier` is the result that this one will replace, or empty. What it knows is kept."""
    command = Budget.for_call(None)
    # Before the clock starts, or a worker's first instance would get less time than the others.
    importlib.import_module("vrpkit.exact.solve" if job.certify else "vrpkit.search.solve")
    same = bool(earlier) and earlier.get("instance_hash") == instance.fingerprint()
    plan = {"routes": earlier["routes"]} if same and _has_feasible_plan(instance, earlier) else None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) if job.proofs else nullcontext() as scratch:
        proof = Path(scratch, "proof") if scratch else None

        def call() -> Result:
            if job.certify:
                return certify(instance, seed=plan, proof=proof, **job.options)
            return heuristic(instance, start=plan, **job.options)

        result, warnings = _supervised(call, command)
        if result is not None and same and is_intact(earlier):
            result = _with_earlier_bound(instance, result, earlier)
        if result is not None and result.interrupted and result.status == "unknown":
            result = None
        return Answer(result, proof.read_bytes() if proof and proof.exists() else None, warnings)


def _has_feasible_plan(instance: Instance, result: Document) -> bool:
    try:
        return check_plan(instance, plan_from_data(result, "The earlier result")).feasible
    except InputError:
        return False


def _with_earlier_bound(instance: Instance, result: Result, earlier: Document) -> Result:
    """The new plan began as the earlier one, so it ranks no lower and the earlier bound holds for it."""
    if result.status == "unknown" and earlier["status"] == "infeasible":
        return replace(result, status="infeasible", lower_bound=None, reasons=earlier["reasons"])
    if result.status in ("optimal", "infeasible") or (bound := earlier["lower_bound"]) is None:
        return result
    ranked = result.objective == "vehicles" or instance.allow_unserved or instance.kept is not None
    if ranked and result.feasible and not earlier["feasible"]:
        return result
    bound = bound if result.lower_bound is None else max(bound, result.lower_bound)
    result = replace(result, lower_bound=bound if result.cost is None else min(bound, result.cost))
    if earlier["status"] != "optimal" or not result.feasible or result.cost is None:
        return result
    tolerance = max(earlier.get("absolute_tolerance") or 0, result.cost - bound)
    optimal = replace(result, status="optimal", absolute_tolerance=tolerance)
    return optimal if shows_optimality(instance, optimal.to_dict()) else result


class _Warnings(logging.Handler):
    """Those of one thread, as a Dask worker may run several tasks."""

    def __init__(self, thread: threading.Thread) -> None:
        super().__init__(logging.WARNING)
        self._thread = thread
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        # The notice of compilation would arrive when that is long over.
        if record.thread == self._thread.ident and record.funcName != compilation_started.__name__:
            self.messages.append(record.getMessage())


def _supervised(call: Callable[[], Result], command: Budget) -> tuple[Result | None, list[str]]:
    """Make the call on a clock of its own, and end it soon after `command` is interrupted."""
    budget = Budget()
    thread = CommandThread(call, budget)
    log.addHandler(warnings := _Warnings(thread))
    try:
        thread.start()
        calm = time.monotonic()
        while thread.is_alive():
            if command.interrupted:
                budget.interrupt()
                if time.monotonic() - calm > _GRACE_SECONDS and (salvaged := budget.abandon()) is not None:
                    return salvaged, warnings.messages
            else:
                calm = time.monotonic()
            thread.join(POLL_SECONDS)
        return thread.answer(), warnings.messages
    except Stop:
        return None, warnings.messages
    finally:
        log.removeHandler(warnings)
