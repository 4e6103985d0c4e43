"""Measures one call of a solver, vrpkit's or a peer's. vrpkit's checker costs every plan."""

from __future__ import annotations

import gc
import math
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import vrpkit
from benchmarking.inputs import load

Figures = dict[str, Any]

# A rehearsal loads the kernels that the timed call needs. It is long enough to reach most of those that come late,
# and has enough customers to need those of large instances, but too few to set the peak of memory.
REHEARSAL_SECONDS, REHEARSAL_CUSTOMERS = 1.0, 5000
# Phases that need many iterations per customer, such as a population, come only in a long search or on a
# tiny instance. So a miniature of the instance gets this many iterations.
MINIATURE_CUSTOMERS, MINIATURE_ITERATIONS = 12, 120_000
PROOF = Path("proof.json")


def solve(order: dict[str, Any]) -> Figures:
    """The solver gets the instance, the options and a time limit, and no reference value."""
    instance, name, options = load(order["input"]), order["measure"], dict(order["options"])
    if options.pop("proof", False):
        options["proof"] = PROOF
    stop_early = options.pop("stop_early", False)
    options |= {"time_limit": order["seconds"]} | ({} if name == "path" else {"rng": order["rng"]})
    _rehearse(name, instance, options)
    if stop_early and order["goal"]:
        options["on_progress"] = _Interrupter(*order["goal"])
    before, processor = peak_megabytes(), time.process_time()
    result = getattr(vrpkit, name)(instance, **options)
    figures = {"processor_seconds": time.process_time() - processor, "megabytes": peak_megabytes()}
    figures |= _figures(result) | _served(instance, result)
    if before and (added := instance.customer_count - REHEARSAL_CUSTOMERS) > 0:
        figures["kilobytes_per_customer"] = 1e3 * (figures["megabytes"] - before) / added
    if result.routes and name != "path" and not (verdict := vrpkit.check(instance, result)).feasible:
        figures["wrong"] = f"the checker rejects the plan: {verdict.violations[0]}"
    return figures | (_verified(instance, result) if "proof" in options else {})


def _rehearse(name: str, instance: vrpkit.Instance, options: dict[str, Any]) -> None:
    if instance.customer_count > REHEARSAL_CUSTOMERS:
        instance = vrpkit.read(instance, customers=REHEARSAL_CUSTOMERS)
    short = options | {"time_limit": REHEARSAL_SECONDS}
    if name == "heuristic":
        with suppress(vrpkit.InputError):  # Not every instance can be cut short.
            miniature = vrpkit.read(instance, customers=min(MINIATURE_CUSTOMERS, instance.customer_count))
            vrpkit.heuristic(miniature, **short | {"iterations": MINIATURE_ITERATIONS})
            # A start that lacks customers is completed as a population's children sometimes are.
            vrpkit.heuristic(miniature, **short | {"iterations": 1, "start": [[miniature.ids[-1]]]})
    # Loading can use up the limit of a process's first call, so one that did not finish is repeated.
    if getattr(vrpkit, name)(instance, **short).status != "optimal" and name != "heuristic":
        getattr(vrpkit, name)(instance, **short)
    if "proof" in options and PROOF.exists():
        vrpkit.verify(instance, PROOF)
        PROOF.unlink()
    gc.collect()


class _Interrupter:
    """Presses Ctrl-C once the cost lies between two numbers, of which the search knows nothing."""

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        signal.signal(signal.SIGINT, lambda *_: None)  # The last report may come after the search.

    def __call__(self, progress: vrpkit.Progress) -> None:
        if progress.cost is not None and self._low <= progress.cost <= self._high:
            signal.raise_signal(signal.SIGINT)


def _figures(result: vrpkit.Result) -> Figures:
    statistics = result.statistics
    first_plan = next((at for at, cost, _ in statistics.get("history", ()) if cost is not None), None)
    figures = {
        "status": result.status,
        "rounding": result.rounding,
        "proven": result.status == "optimal",
        "cost": result.cost,
        "bound": result.lower_bound,
        "gap": None if result.gap is None else 100 * result.gap,
        "routes": len(result.routes) or None,
        "seconds": result.seconds,
        "first_plan": first_plan,
    }
    for name in ("method", "nodes", "root_bound", "converged", "iterations", "mean_demand_plan_cost"):
        figures[name] = statistics.get(name)
    figures |= {f"{stage}_bound": value for stage, value in statistics.get("route_bounds", {}).items()}
    if figures["proven"]:
        figures["proof_seconds"] = result.seconds
    if figures["iterations"] and first_plan is not None and result.seconds > first_plan:
        figures["pace"] = figures["iterations"] / (result.seconds - first_plan)
    if naive := figures["mean_demand_plan_cost"]:
        figures["saved"] = 100 * (1 - result.cost / naive)
    return figures


def _verified(instance: vrpkit.Instance, result: vrpkit.Result) -> Figures:
    verdict = vrpkit.verify(instance, PROOF)
    if not verdict.valid:
        return {"wrong": f"the proof is rejected: {verdict.violations[0]}"}
    figures = {
        "verified": verdict.status == "optimal",
        "verified_bound": verdict.lower_bound,
        "verify_seconds": verdict.seconds,
        "verify_share": verdict.seconds / result.seconds,
        "proof_kilobytes": PROOF.stat().st_size / 1000,
    }
    if result.cost and verdict.lower_bound is not None:
        figures["verified_gap"] = 100 * max(0.0, result.cost - verdict.lower_bound) / abs(result.cost)
    return figures


def run_peer(order: dict[str, Any]) -> Figures:
    from benchmarking.peers import set_up
    from vrpkit.model.instance import vehicle_names

    instance = load(order["input"])
    run = set_up(order["solver"], instance)
    began = time.perf_counter()
    answer = run(order["seconds"], order["rng"])
    figures = {"seconds": answer.get("seconds", time.perf_counter() - began), "megabytes": peak_megabytes()}
    if not (routes := [[instance.ids[node] for node in route] for route in answer["routes"] or () if route]):
        return figures | {"note": "no plan"}
    names = vehicle_names(instance)
    typed = [
        {"vehicle": names[kind], "stops": stops}
        for kind, stops in zip(answer.get("types", ()), routes, strict=False)
    ]
    verdict = vrpkit.check(instance, {"routes": typed} if typed else routes)
    if not verdict.feasible:
        return figures | {"note": verdict.violations[0]}
    if not math.isclose(claimed := answer.get("cost", verdict.cost), verdict.cost):
        figures["wrong"] = (
            f"it was told another problem, in which its plan costs {claimed} and not {verdict.cost}"
        )
    return figures | {"cost": verdict.cost, "routes": len(routes)} | _served(instance, verdict)


def _served(instance: vrpkit.Instance, result: vrpkit.Result) -> Figures:
    """Only where that comes before the cost. Earlier commits lack the rule."""
    counts = getattr(instance, "allow_unserved", False) and result.feasible
    return {"served": instance.customer_count - len(result.unserved)} if counts else {}


def compile_kernels(order: dict[str, Any]) -> Figures:
    vrpkit.compile()
    return {}


def peak_megabytes() -> float | None:
    """The largest resident memory of this process or of any one that it waited for; None on Windows."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform == "linux":
        # There `ru_maxrss` starts at the peak of the parent process.
        own = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * unit / 1e6


MEASURES = dict.fromkeys(("heuristic", "certify", "bound", "path"), solve)
MEASURES |= {"peer": run_peer, "compile": compile_kernels}
