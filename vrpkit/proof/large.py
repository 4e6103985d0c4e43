"""Proofs of version 3: one step of duals, for instances of any size. See docs/methods/large-proofs.md."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.proof.claim import Claim, checked_plan, require_same_instance
from vrpkit.proof.legs import Legs
from vrpkit.proof.network import Rejected
from vrpkit.proof.reading import Line
from vrpkit.proof.tree import Oversized
from vrpkit.proof.unit import unit_of
from vrpkit.rules.checker import Verdict
from vrpkit.rules.support import rules_beyond_duals
from vrpkit.rules.tolerance import MOST_EXACT_UNITS, ROUND_OFF, tolerance_of
from vrpkit.runtime.budget import Budget

# With a grid between this and its inverse, every bound is well within the range of doubles.
_COARSEST_GRID = 2**500


def large_proof_obstacle(instance: Instance) -> str | None:
    """What the instance has that rules out a proof of version 3, as a phrase, or None."""
    if is_uncertain(instance):
        return "uncertain customers or demands"
    if instance.objective != "cost":
        return f'the objective "{instance.objective}"'
    if obstacle := rules_beyond_duals(instance):
        return obstacle
    rates = np.array([(v.fixed_cost, v.distance_cost, v.time_cost, v.speed) for v in instance.vehicles])
    shipped = np.array([shipment.amount for shipment in instance.shipments])
    amounts = (instance.distances, instance.durations, instance.demands, instance.service, instance.windows)
    others = [own.overtime_cost for own in instance.vehicles]
    others += [pause.duration for own in instance.vehicles for pause in own.breaks]
    others += [*vars(instance.balance).values()] if instance.balance else []
    others += [instance.kept.change_cost or 0.0] if instance.kept else []
    by_day = [instance.pickups, instance.late_costs, np.array(others)]
    by_day += [matrix for own in instance.profiles for matrix in (own.distances, own.durations)]
    arrays = (*amounts, *by_day, instance.prizes, rates, shipped)
    if not all(array is None or array.min(initial=0) >= 0 for array in arrays):
        return "negative distances, times, demands or costs"
    return None


def proven_claim(
    instance: Instance, header: Line, lines: Iterator[tuple[int, Line]], budget: Budget, memory_limit: float
) -> Claim:
    """Returns only if the numbered lines prove the header's bound. `instance` is as for `claim_of`."""
    require_same_instance(instance, header)
    if any(part.bit_count() > 1 or part > _COARSEST_GRID for part in header["grid"]):
        raise Rejected("the grid is no power of two of a moderate size")
    grid, steps, plan = Fraction(*header["grid"]), max(0, header["bound"]), checked_plan(instance, header)
    legs, proven, number = Legs(instance, float(1 / grid), budget, memory_limit), 0, 2  # no cost is negative
    try:
        for number, line in lines:
            if number > 2:
                raise Rejected("the proof has more than one step")
            proven = max(0, _bound_of(legs, line))
        if steps > proven:
            raise Rejected(f"the duals fall short of the bound by {steps - proven} grid steps")
    except (Rejected, Oversized) as fault:
        fault.line = number
        raise
    return _claim(legs, steps, steps * grid, plan)


def _bound_of(legs: Legs, line: Line) -> int:
    from vrpkit.proof import route_duals, spanning  # which load Numba

    return (spanning.bound_by_tree if line["by"] == "tree" else route_duals.bound_by_routes)(legs, line)


def _claim(legs: Legs, steps: int, bound: Fraction, plan: Verdict | None) -> Claim:
    unit = unit_of(legs)
    if unit is not None and max(bound, plan.cost if plan else 0) > MOST_EXACT_UNITS * unit:
        unit = None
    if unit is not None:
        bound = math.ceil(bound / unit) * unit
    if plan is None:
        return Claim(None, steps, None, "unknown", bound)
    # With a unit, the shortfall is round-off or at least that unit.
    tolerance = 0.0 if unit or not plan.cost else tolerance_of(legs.instance, plan)
    if Fraction(plan.cost) - bound <= (ROUND_OFF * plan.cost if unit else tolerance):
        return Claim(None, steps, plan, "optimal", bound, tolerance)
    return Claim(None, steps, plan, "feasible", bound)
