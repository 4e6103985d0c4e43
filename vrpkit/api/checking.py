"""Checking anyone's plan."""

import math

from vrpkit.api.function import takes
from vrpkit.api.instances import load
from vrpkit.api.options.plans import CheckOptions
from vrpkit.api.output import deliver, exporter_for, prepare_output
from vrpkit.errors import InputError
from vrpkit.formats.plan_files import load_plan
from vrpkit.model.result import Result
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.values import whole
from vrpkit.rules.discrepancies import discrepancies
from vrpkit.rules.plans import check_plan
from vrpkit.rules.results import make_result
from vrpkit.rules.simulation import MOST_DAYS, simulate_plan
from vrpkit.rules.support import require_supported
from vrpkit.runtime.budget import Budget, log


@takes(CheckOptions)
def check(options: CheckOptions) -> Result:
    """Re-cost a plan and list every violation: see the result's `feasible`, `cost` and `violations`."""
    budget = Budget.for_call(None)
    days = (
        None if options.simulate is None else whole(options.simulate, "--simulate", least=2, most=MOST_DAYS)
    )
    prepare_output(options.output, instance=options.instance, plan=options.plan)
    loaded = load(options)
    require_supported(loaded, "check")
    exporter = exporter_for(options.format, loaded, options.output)
    if days and not is_uncertain(loaded):
        raise InputError(
            "--simulate needs uncertain customers or demands, but this instance has none. "
            "Add --demand poisson, or leave the option out."
        )
    stated = load_plan(options.plan, "The plan", loaded)
    verdict = check_plan(loaded, stated)
    warnings = discrepancies(loaded, stated, verdict, "The plan")
    for warning in warnings:
        log.warning("%s", warning)
    simulation = None
    if days and math.isfinite(verdict.cost):
        simulation = simulate_plan(loaded, [trip.nodes for trip in verdict.trips], days, options.rng)
    # A plan that breaks rules says nothing about whether the instance has a good one.
    result = make_result(
        loaded,
        "feasible" if verdict.feasible else "unknown",
        verdict,
        warnings=warnings,
        seconds=budget.elapsed,
        simulation=simulation,
    )
    deliver(result, options.output, exporter, stated)
    return result
