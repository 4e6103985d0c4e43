"""What a result file says beyond its routes, and how much of that a report may repeat.

A report proves nothing itself. It passes on a bound or a status only for the very instance that it was
made for, only if the checker does not contradict it, and always as the file's word.
"""

import math
from dataclasses import dataclass, field, replace

from vrpkit.errors import InputError
from vrpkit.model.instance import Instance
from vrpkit.model.outline import Outline
from vrpkit.model.plan import Plan
from vrpkit.model.result import fleet_of
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import figure
from vrpkit.rules.checker import Verdict
from vrpkit.rules.day_options import differing_options
from vrpkit.rules.options import with_options
from vrpkit.rules.tolerance import ROUND_OFF, tolerance_of
from vrpkit.runtime.budget import Moment, relative_gap

# Result files give costs to 14 digits.
_SAME_COST = 1e-12
_PATH_FLEET = ("exactly", 1)


@dataclass(frozen=True, kw_only=True)
class Claims:
    """What stands of them. `warning` says why the rest does not."""

    optimal: bool = False
    infeasible: bool = False
    lower_bound: float | None = None
    gap: float | None = None
    reasons: list[str] = field(default_factory=list)
    history: list[Moment] = field(default_factory=list)
    warning: str | None = None


def has_no_plan(plan: Plan) -> bool:
    """Whether it is the result of `bound`, or of a solver that found nothing."""
    return plan.status in ("infeasible", "unknown") and not plan.routes and plan.cost is None


def weigh_claims(instance: Instance, plan: Plan, verdict: Verdict, rival: Verdict | None = None) -> Claims:
    """`rival` is the verdict on another plan, which may refute them."""
    claims = _weighed(instance, plan, verdict)
    if rival is None or not rival.feasible:
        return claims
    if claims.infeasible:
        return _refused("it calls the instance infeasible, but the checker accepts the plan to compare with.")
    if claims.optimal and rival.counts < verdict.counts:
        return _refused("it calls its plan optimal, but the plan to compare with is better.")
    # Where counts come before the cost, a bound holds only up to those of its own plan.
    covered = all(theirs <= own for theirs, own in zip(rival.counts, verdict.counts, strict=True))
    if covered and claims.lower_bound is not None and claims.lower_bound > rival.cost * (1 + _SAME_COST):
        bound, cost = figure(claims.lower_bound), figure(rival.cost)
        return _refused(f"its bound of {bound} is above the {cost} that the plan to compare with costs.")
    return claims


def recorded_start(instance: Instance, plan: Plan, claims: Claims) -> Outline | None:
    """The plan that the result's run started from, if its figures are for this instance and fit the bound."""
    given = plan.given
    if given is None or given.cost is None or claims.warning or plan.instance_hash != instance.fingerprint():
        return None
    below = claims.lower_bound is not None and claims.lower_bound > given.cost * (1 + _SAME_COST)
    return None if below and not _condition_of_bound(instance) else given


def _weighed(instance: Instance, plan: Plan, verdict: Verdict) -> Claims:
    bound = plan.lower_bound
    if bound is None and plan.status not in ("optimal", "infeasible") and not plan.history:
        return Claims()
    if plan.instance_hash != instance.fingerprint():
        return _refused(_other_instance(instance, plan))
    if plan.fleet == _PATH_FLEET != fleet_of(instance):
        return _refused("it comes from vrpkit path, whose cost is distance minus prizes.")
    if plan.status == "infeasible" and verdict.feasible:
        return _refused("it calls the instance infeasible, but the checker accepts its plan.")
    if not verdict.feasible and not has_no_plan(plan):
        return _refused("the checker rejects its plan.")
    unchanged = plan.cost is not None and math.isclose(float(plan.cost), verdict.cost, rel_tol=_SAME_COST)
    rounding_off = _SAME_COST * abs(verdict.cost)
    if verdict.feasible and bound is not None and bound > verdict.cost + rounding_off:
        return _refused(f"its bound of {figure(bound)} is above the checked cost of {figure(verdict.cost)}.")
    if has_no_plan(plan):
        infeasible = plan.status == "infeasible"
        return Claims(infeasible=infeasible, lower_bound=bound, reasons=plan.reasons, history=plan.history)
    # A customer on the way can be struck out at no cost, which then shows only in the count.
    unchanged &= not instance.allow_unserved or plan.customers == instance.customer_count
    if not unchanged and (condition := _condition_of_bound(instance)):
        return _refused(f"its plan was changed, and its bound holds only {condition}.")
    margin = tolerance_of(instance, verdict) + ROUND_OFF * verdict.cost
    optimal = plan.status == "optimal" and unchanged and bound is not None and bound >= verdict.cost - margin
    warning = None
    if plan.status == "optimal" and not optimal:
        warning = 'The result says "optimal", but its cost and bound do not show that for these routes.'
    ceiling = -math.inf if bound is None else bound
    sound = all(moment.lower_bound is None or moment.lower_bound <= ceiling for moment in plan.history)
    return Claims(
        optimal=optimal,
        lower_bound=bound,
        gap=0.0 if optimal else relative_gap(verdict.cost, bound),
        history=plan.history if unchanged and sound else [],
        warning=warning,
    )


def counts_moves(instance: Instance) -> bool:
    """Whether fewer moves from a kept plan make a plan better at any cost."""
    return instance.kept is not None and instance.kept.change_cost is None


def _condition_of_bound(instance: Instance) -> str | None:
    if instance.allow_unserved:
        return "for plans that serve as many customers as it did"
    if counts_moves(instance):
        return "up to the number of moves that it had"
    return "up to the number of routes that it had" if instance.objective == "vehicles" else None


def _refused(cause: str) -> Claims:
    return Claims(warning=f"The result's status, bound and curves are left out: {cause}")


def _other_instance(instance: Instance, plan: Plan) -> str:
    if plan.instance_hash is None:
        return "it does not say which instance it is for."
    if differing := differing_options(instance, plan.options):
        return f"it was made under other options. To see them, report {', '.join(then for then, _ in differing)}."
    try:
        theirs, options = _under_its_options(instance, plan)
        if options and theirs.fingerprint() == plan.instance_hash:
            return f"it was made under other options. To see them, report with {', '.join(options)}."
    except InputError:
        pass  # Its options do not even apply to this instance.
    return (
        "it was made for another instance. Report with the files and options of its run, such as --capacity."
    )


def _under_its_options(instance: Instance, plan: Plan) -> tuple[Instance, list[str]]:
    """The instance under the options that the result records, and those that differ, as they are typed."""
    options: dict[str, object] = {}
    if plan.rounding not in (None, instance.rounding):
        options["rounding"] = plan.rounding
    if plan.objective not in (None, instance.objective):
        options["objective"] = plan.objective
    if plan.customers and plan.customers < instance.customer_count:
        options["customers"] = plan.customers
    if plan.recourse is not None and not is_uncertain(instance):
        options["demand"] = "poisson"
    if plan.recourse not in (None, instance.recourse):
        options["recourse"] = plan.recourse
    rule, size = plan.fleet if plan.fleet and plan.fleet != fleet_of(instance) else (None, None)
    if size is not None:
        options["vehicles" if rule == "exactly" else "max_vehicles"] = size
    typed = [f"--{name.replace('_', '-')} {value}" for name, value in options.items()]
    if plan.limit_expected_load not in (None, instance.limit_expected_load):
        options["limit_expected_load"] = plan.limit_expected_load
        typed.append("--limit-expected-load" if plan.limit_expected_load else "--no-limit-expected-load")
    advice = [" ".join(typed)] if typed else []
    if rule == "free":
        free = tuple(replace(vehicle, count=None) for vehicle in instance.vehicles)
        instance = replace(instance, vehicles=free, use_all_vehicles=False)
        advice.append("neither --vehicles nor --max-vehicles")
    return with_options(instance, **options), advice  # type: ignore[arg-type]
