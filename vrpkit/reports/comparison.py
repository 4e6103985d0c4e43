"""A plan beside another one, in sentences that hold.

A cost is called a length only where that is true of every plan, since a bound on the cost says nothing of the
distance otherwise. A plan that breaks rules, or serves fewer stops, is never called better or worse without that.
"""

import math
from dataclasses import dataclass, field

from vrpkit.model.instance import Instance
from vrpkit.model.outline import Outline
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import counted, listed
from vrpkit.reports.claims import Claims, counts_moves
from vrpkit.runtime.budget import percent, relative_gap

# Result files give costs to 14 digits.
_SAME = 1e-12
# Below this many percent a difference gets a decimal, and below the second it is only called small.
_WHOLE_PERCENTS, _LEAST_PERCENT = 10, 0.1


@dataclass(frozen=True)
class Other:
    """The plan to compare with. One that a result only records has no more than its `outline`."""

    name: str
    outline: Outline
    violations: list[str] = field(default_factory=list)
    cost_parts: dict[str, float] | None = None
    attribution: str | None = None  # unless it was checked here


def cost_is_distance(instance: Instance) -> bool:
    """Whether all plans cost the same multiple of their distance."""
    rates = {vehicle.distance_cost for vehicle in instance.vehicles}
    return (
        len(rates) == 1
        and min(rates) > 0
        and not any(v.fixed_cost or v.time_cost or v.overtime_cost for v in instance.vehicles)
        and all(soft is None for soft in (instance.prizes, instance.due, instance.shortfall_costs))
        and all(group.prize is None for group in instance.groups)
        and instance.balance is None
        and (instance.kept is None or not instance.kept.change_cost)
        and not is_uncertain(instance)
    )


def difference(instance: Instance, own: Outline, violations: int, other: Other) -> str:
    """How the other plan stands to this one, which breaks so many rules."""
    theirs, subject = other.outline, other.name
    caveats = []
    if other.violations:
        caveats.append(f"breaks {counted(len(other.violations), 'rule')}")
    if theirs.stops != own.stops:
        more = "more" if theirs.stops > own.stops else "fewer"
        caveats.append(f"serves {counted(abs(theirs.stops - own.stops), f'{more} stop')}")
    if instance.objective == "vehicles" and theirs.routes != own.routes:
        caveats.append(f"needs {counted(theirs.routes, 'route')} in place of {own.routes}")
    if counts_moves(instance) and theirs.moves != own.moves:
        caveats.append(f"moves {counted(theirs.moves, 'stop')} in place of {own.moves}")
    if theirs.cost is None or own.cost is None:
        sentence = f"{subject} cannot be compared by cost: {'this plan' if theirs.cost is not None else 'it'}"
        return f"{sentence} has an unknown stop or a missing arc."
    if cost_is_distance(instance):
        sentence = (
            f"{subject} {_relation(theirs.cost, own.cost, 'is', 'longer', 'shorter', 'as long')} this plan"
        )
    else:
        verb = "is expected to cost" if is_uncertain(instance) else "costs"
        sentence = f"{subject} {_relation(theirs.cost, own.cost, verb, 'more', 'less', 'as much')} this plan"
        if theirs.distance is not None and own.distance is not None and not is_uncertain(instance):
            length = _relation(theirs.distance, own.distance, "is", "longer", "shorter", "as long")
            sentence += f" and {length.rpartition(' ')[0]}"
    sentence += f", and it {listed(caveats)}." if caveats else "."
    if violations:
        sentence += f" This plan breaks {counted(violations, 'rule')}."
    # Where stops are optional, the cost has a price for those that are left out.
    unpriced = instance.allow_unserved and theirs.stops != own.stops
    return sentence + (
        " So the two are not like for like." if violations or other.violations or unpriced else ""
    )


def _relation(theirs: float, own: float, verb: str, more: str, less: str, same: str) -> str:
    if math.isclose(theirs, own, rel_tol=_SAME):
        return f"{verb} {same} as"
    direction = more if theirs > own else less
    if own <= 0:
        return f"{verb} {direction} than"
    return f"{verb} {share(abs(theirs - own) / own)} {direction} than"


def share(fraction: float) -> str:
    percents = 100 * fraction
    if percents < _LEAST_PERCENT:
        return f"under {_LEAST_PERCENT}%"
    # What is left of a plan is not rounded away.
    if _WHOLE_PERCENTS <= percents and not 99 < percents < 100:
        return f"{percents:,.0f}%"
    return f"{min(percents, 99.9):.1f}".removesuffix(".0") + "%"


def headroom(instance: Instance, own: Outline, claims: Claims, attribution: str) -> str | None:
    """How much better any plan can be, where the claims that stand have a bound."""
    gap = relative_gap(own.cost, claims.lower_bound)
    if gap is None or gap >= 1:
        return None
    conditions = [
        *(["serves at least as many stops"] if instance.allow_unserved else []),
        *(["moves no more stops"] if counts_moves(instance) else []),
        *(["has no more routes"] if instance.objective == "vehicles" else []),
    ]
    plans = f"No plan that {listed(conditions)}" if conditions else "No plan"
    margin = f"more than {percent(gap)} " if gap > 0 else ""
    return f"{plans} is {margin}{'shorter' if cost_is_distance(instance) else 'cheaper'} than this one, {attribution}."
