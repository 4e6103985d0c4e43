"""Cheapest elementary paths, on an instance or on any graph. The solvers are imported late."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from vrpkit.api.function import takes
from vrpkit.api.instances import load
from vrpkit.api.options.solvers import BYTES_PER_GB, PathModelOptions, PathOptions, ShortestPathOptions
from vrpkit.api.output import deliver, prepare_output
from vrpkit.errors import InputError
from vrpkit.formats.arrays.digraph import checked_digraph
from vrpkit.model.digraph import ShortestPath
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.model.wording import counted
from vrpkit.rules.digraph_path import walk
from vrpkit.rules.prize_path import check_path
from vrpkit.rules.results import make_result
from vrpkit.rules.support import require_supported
from vrpkit.runtime.budget import Budget, log

if TYPE_CHECKING:
    from vrpkit.paths.problem import PathProblem
    from vrpkit.paths.solve import Outcome, Settings

Answer = TypeVar("Answer")

# The smallest p that differs from the arc model.
_DEFAULT_P = 2
_NO_PATH = "No path leads from the depot through a customer and back within the limits."


@takes(PathOptions)
def path(options: PathOptions) -> Result:
    """The cheapest elementary path from the depot through at least one customer and back.

    Its `cost` is its distance minus the prizes of its customers. Ctrl-C returns the best path and bound so far.
    """
    from vrpkit.paths.problem import of_instance

    budget = Budget.for_call(options.on_progress)
    settings = _settings(options)
    prepare_output(options.output, instance=options.instance)
    if options.relax and options.output is not None and not str(options.output).lower().endswith(".json"):
        raise InputError(
            f"{options.output}: --relax gives a bound and no path, which only a .json file can hold."
        )
    loaded = load(options)
    warnings = _admit(loaded)

    def conclude(outcome: "Outcome") -> Result:
        verdict = None if outcome.stops is None else check_path(loaded, outcome.stops)
        if outcome.stops is not None and verdict is None:
            raise RuntimeError("The checker rejects the solver's path.")
        result = make_result(
            loaded,
            outcome.status,
            verdict,
            lower_bound=outcome.lower_bound,
            tolerance=outcome.tolerance or 0.0,
            reasons=[_NO_PATH] if outcome.status == "infeasible" else [],
            warnings=warnings,
            seconds=budget.elapsed,
            interrupted=budget.interrupted,
            statistics=outcome.statistics,
            explain_unserved=False,  # A path is not asked to serve anybody.
        )
        routes = [replace(route, cost=result.cost) for route in result.routes]
        # The parts of a plan count the prizes that are lost, and would not add up to the cost of a path.
        result = replace(result, routes=routes, cost_parts=None, fleet_rule="exactly", fleet_size=1)
        deliver(result, options.output)
        return result

    with budget.catching_interrupts():
        problem = of_instance(loaded, settings.memory_limit, ranked=not settings.relax)
        return _solve(problem, settings, budget, options.time_limit, conclude)


@takes(ShortestPathOptions)
def shortest_path(options: ShortestPathOptions) -> ShortestPath:
    """The cheapest path in a directed graph that visits no node twice and keeps to resource limits and windows.

    Where there is no such path, the status is "infeasible".
    """
    from vrpkit.paths.problem import Merged

    budget = Budget.for_call(options.on_progress)
    settings = _settings(options)
    graph = checked_digraph(
        options.arcs,
        options.costs,
        options.source,
        options.sink,
        options.resources,
        options.limits,
        options.times,
        options.windows,
    )

    def conclude(outcome: "Outcome") -> ShortestPath:
        taken = [] if outcome.stops is None else merged.arcs(outcome.stops)
        walked = walk(graph, taken)
        if outcome.stops is not None and walked is None:
            raise RuntimeError("The checker rejects the solver's path.")
        return ShortestPath(
            status=outcome.status,
            cost=walked.cost if walked else None,
            lower_bound=outcome.lower_bound,
            absolute_tolerance=outcome.tolerance,
            nodes=walked.nodes if walked else [],
            arcs=taken,
            times=walked.times if walked else [],
            used=walked.used if walked else [],
            seconds=round(budget.elapsed, 3),
            interrupted=budget.interrupted,
            statistics=outcome.statistics,
        )

    with budget.catching_interrupts():
        merged = Merged(graph, settings.memory_limit, ranked=not settings.relax)
        return _solve(merged.problem, settings, budget, options.time_limit, conclude)


def _solve(
    problem: "PathProblem",
    settings: "Settings",
    budget: Budget,
    seconds: float,
    conclude: Callable[["Outcome"], Answer],
) -> Answer:
    from vrpkit.paths.solve import PathSearch

    search = PathSearch(problem, settings, budget.part(seconds - budget.elapsed))
    concluding, answers = threading.Lock(), list[Answer]()

    def conclude_once() -> Answer:
        with concluding:
            if not answers:
                answers.append(conclude(search.outcome()))
            return answers[0]

    budget.on_abandonment(conclude_once)
    search.run()
    return conclude_once()


def _settings(options: PathModelOptions) -> "Settings":
    from vrpkit.paths.solve import Settings

    method, p, relax, separate = options.method, options.p, options.relax, options.cuts == "all"
    if method == "auto":
        method = "p-step" if p is not None else "arc" if relax else "labeling"
    if p is not None and method != "p-step":
        raise InputError(f"--p belongs to --method p-step, and not to {method}. Leave out one of the two.")
    if method == "labeling" and (relax or not separate):
        option = "--relax" if relax else "--cuts"
        raise InputError(
            f"{option} needs a linear model, which labeling has not. Use --method arc or p-step."
        )
    arcs_per_step = (p or _DEFAULT_P) if method == "p-step" else 1
    return Settings(method, arcs_per_step, relax, separate, options.memory_limit * BYTES_PER_GB)


def _admit(instance: Instance) -> list[str]:
    """Refuse what a path cannot honour, and return warnings."""
    require_supported(instance, "path")
    stated = 0 if instance.prizes is None else int(np.isfinite(instance.prizes[1:]).sum())
    if stated == instance.customer_count:
        return []
    warning = (
        f"A path may skip any customer, so the {counted(instance.customer_count - stated, 'customer')} without a "
        "prize got a prize of 0. vrpkit generate path adds seeded prizes."
    )
    log.warning("%s", warning)
    return [warning]
