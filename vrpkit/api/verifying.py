"""Checking a proof."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from vrpkit.api.function import takes
from vrpkit.api.instances import read
from vrpkit.api.options.instances import TableOptions
from vrpkit.api.options.plans import VerifyOptions
from vrpkit.api.options.solvers import BYTES_PER_GB
from vrpkit.api.output import deliver, prepare_output
from vrpkit.errors import InputError
from vrpkit.formats.tables.frames import Frame
from vrpkit.formats.text.files import FilePath
from vrpkit.model.distance import Rounding
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result, fleet_of, fleet_phrase
from vrpkit.model.wording import counted
from vrpkit.proof.claim import Claim, claim_of, under_conventions
from vrpkit.proof.large import large_proof_obstacle, proven_claim
from vrpkit.proof.network import Rejected
from vrpkit.proof.reading import LARGE_VERSION, read_proof
from vrpkit.proof.tree import Oversized, Tree
from vrpkit.rules.results import make_result
from vrpkit.rules.support import proof_obstacle
from vrpkit.rules.tolerance import OPTIMALITY_TOLERANCE
from vrpkit.runtime.budget import Budget, Stop


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Result):
    """The answer of `verify`. A rejected proof leaves the status "unknown", and its fault is in `violations`."""

    valid: bool
    tolerance: float | None  # for "optimal": a fraction of the cost that `absolute_tolerance` does not pass
    customers: int
    differences: list[str]  # between the proof's conventions and the instance's own

    def __repr__(self) -> str:
        verdict = f"{self.status}, lower_bound={self.lower_bound}" if self.valid else self.violations[0]
        return f"<Verification {'accepted' if self.valid else 'rejected'}: {verdict}>"


@takes(VerifyOptions)
def verify(options: VerifyOptions) -> Verification:
    """Check a proof that `certify` wrote, without any solver: see the result's `valid`, `status` and `lower_bound`.

    The proof's rounding, fleet rule and number of customers are applied to the instance, and `differences` says
    where they are not its own. To insist on one, give the option as for `read`: a proof under another is rejected.
    A file that is no readable proof raises `InputError`, and so does one that passes a limit.
    Proofs are about cost, so an instance that asks for the fewest vehicles needs the `objective` "cost" here.
    """
    budget = Budget.for_call(options.on_progress)
    proof, rounding, customers = options.proof, options.rounding, options.customers
    vehicles, max_vehicles = options.vehicles, options.max_vehicles
    seconds = math.inf if options.time_limit is None else options.time_limit
    prepare_output(options.output, instance=options.instance, proof=proof)
    share, claim, violations = budget.part(seconds - budget.elapsed), None, []
    budget.report("verifying")
    try:
        with closing(read_proof(proof, share.check)) as lines:
            _, header = next(lines)
            own, notes = _as_it_is(
                options.instance, header["conventions"]["rounding"], options.shared_with(TableOptions)
            )
            subject = own = read(own, objective=options.objective)
            asked = read(
                own, rounding=rounding, vehicles=vehicles, max_vehicles=max_vehicles, customers=customers
            )
            subject = under_conventions(own, header["conventions"])
            given = (rounding, max_vehicles if vehicles is None else vehicles, customers)
            for option, wanted, stated in zip(given, _conventions(asked), _conventions(subject), strict=True):
                if option is not None and wanted != stated:
                    raise Rejected(f"the proof is for {stated}, but you asked for {wanted}")
            large, memory_limit = header["version"] == LARGE_VERSION, options.memory_limit * BYTES_PER_GB
            if (reason := (large_proof_obstacle if large else proof_obstacle)(subject)) is not None:
                raise InputError(
                    f"This instance has {reason}, so no proof exists for it. Check the instance file."
                )
            if large:
                claim = proven_claim(subject, header, lines, share, memory_limit)
            else:
                claim = claim_of(subject, header)
                assert claim.fleet is not None
                Tree(claim.fleet, claim.steps, share, memory_limit).check(lines)
    except Rejected as fault:
        claim, violations = None, [f"Line {fault.line}: {fault}."]
    except Oversized as excess:
        raise InputError(f"{proof}, line {excess.line}: {excess}") from None
    except Stop:
        if budget.interrupted:
            raise
        raise InputError(f"{proof}: there is no verdict after {seconds:g} s. Raise --time-limit.") from None
    result = Verification(
        **_findings(subject, claim, violations, budget),
        customers=subject.customer_count,
        differences=[*notes, *_differences(own, subject)],
    )
    deliver(result, options.output)
    return result


def _as_it_is(
    instance: Instance | FilePath | Frame, rounding: Rounding, options: dict[str, Any]
) -> tuple[Instance, list[str]]:
    """Some files can be read only with a rounding in place of their own. They get a note."""
    try:
        return read(instance, **options), []
    except InputError:
        note = f"The proof is for rounding {rounding}, but the instance itself has one that vrpkit lacks."
        return read(instance, rounding=rounding, **options), [note]


def _conventions(instance: Instance) -> tuple[str, str, str]:
    fleet = fleet_phrase(*fleet_of(instance))
    return f"rounding {instance.rounding}", fleet, counted(instance.customer_count, "customer")


def _differences(own: Instance, subject: Instance) -> Iterator[str]:
    for usual, stated in zip(_conventions(own), _conventions(subject), strict=True):
        if usual != stated:
            yield f"The proof is for {stated}, but the instance itself has {usual}."


def _findings(
    instance: Instance, claim: Claim | None, violations: list[str], budget: Budget
) -> dict[str, Any]:
    """`claim` is proven, or None."""
    status, plan = (claim.status, claim.plan) if claim else ("unknown", None)
    tolerance = claim.tolerance if claim else 0.0
    result = make_result(instance, status, plan, tolerance=tolerance, seconds=budget.elapsed)
    fraction = (OPTIMALITY_TOLERANCE if tolerance else 0.0) if status == "optimal" else None
    findings = vars(result) | {"valid": claim is not None, "tolerance": fraction}
    findings["violations"] = violations
    if claim and (bound := claim.lower_bound) is not None:
        # Not shortened as costs are, since that might round it up.
        number = int(bound) if bound.denominator == 1 else float(bound)
        findings["lower_bound"] = number if result.cost is None else min(number, result.cost)
    elif claim:
        findings["reasons"] = ["The proof rules out every plan."]
    return findings
