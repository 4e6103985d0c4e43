"""Checking anyone's plan."""

from typing import Literal

from vrpkit.api.instances import read
from vrpkit.api.output import deliver, prepare_output
from vrpkit.budget import Budget, log
from vrpkit.formats.files import FilePath
from vrpkit.formats.plans import PlanSource, load_plan
from vrpkit.model.distance import Rounding
from vrpkit.model.features import require_supported
from vrpkit.model.instance import Instance, Recourse
from vrpkit.model.plan import check_plan, discrepancies
from vrpkit.model.result import Result, make_result


def check(
    instance: Instance | FilePath,
    plan: PlanSource,
    *,
    rounding: Rounding | None = None,
    vehicles: int | None = None,
    max_vehicles: int | None = None,
    customers: int | None = None,
    demand: Literal["poisson"] | None = None,
    recourse: Recourse | None = None,
    limit_expected_load: bool | None = None,
    output: FilePath | None = None,
) -> Result:
    """Re-cost a plan and list every violation: see the result's `feasible`, `cost` and `violations`.

    Args:
        plan: A `Result`, the path of a .json, .sol or .csv file, {"routes": [...]}, or lists of ids.
        output: A .json, .sol or .csv file for the result.

    The other options are those of `read`.
    """
    budget = Budget.for_call(None)
    prepare_output(output, instance=instance, plan=plan)
    loaded = read(
        instance,
        rounding=rounding,
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        customers=customers,
        demand=demand,
        recourse=recourse,
        limit_expected_load=limit_expected_load,
    )
    require_supported(loaded, "the checker")
    stated = load_plan(plan, "The plan")
    verdict = check_plan(loaded, stated)
    warnings = discrepancies(loaded, stated, verdict, "The plan")
    for warning in warnings:
        log.warning("%s", warning)
    # A plan that breaks rules says nothing about whether the instance has a good one.
    result = make_result(
        loaded,
        "feasible" if verdict.feasible else "unknown",
        verdict,
        warnings=warnings,
        seconds=budget.elapsed,
    )
    deliver(result, output)
    return result
