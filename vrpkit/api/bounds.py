"""The bound of one relaxation. The engine is imported late, since Numba takes a while to load."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vrpkit.api.function import takes
from vrpkit.api.instances import load
from vrpkit.api.options.solvers import BYTES_PER_GB, CUT_FAMILIES, BoundOptions, Pricing
from vrpkit.api.output import prepare_output
from vrpkit.api.run import Run
from vrpkit.errors import InputError
from vrpkit.formats.text.files import FilePath
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.model.values import choice
from vrpkit.model.wording import shown
from vrpkit.problem.finding import Finding
from vrpkit.rules.support import require_supported
from vrpkit.runtime.budget import Budget

_DEFAULT_CUTS = {
    "edges": "capacity",
    "routes": "none",
    "combined": "capacity",
    "flow": "none",
    "lagrangian": "capacity",
}


@takes(BoundOptions)
def bound(options: BoundOptions) -> Result:
    """Solve one relaxation, and give its value, unrounded, as `lower_bound`. No plan is sought.

    The status is "unknown", or "infeasible" where the relaxation is. At the time limit and on Ctrl-C the
    bound still holds, but `statistics["converged"]` is false.
    """
    budget = Budget.for_call(options.on_progress)
    relaxation = options.relaxation
    pricing = _pricing(relaxation, options.pricing)
    families = _families(
        relaxation, pricing, _DEFAULT_CUTS[relaxation] if options.cuts is None else options.cuts
    )
    prepare_output(options.output, instance=options.instance)
    if options.output is not None and not os.fspath(options.output).lower().endswith(".json"):
        raise InputError(
            f"{options.output}: a bound comes without a plan, which only .json can say. Give -o a .json file."
        )
    loaded = load(options)
    require_supported(loaded, "bound", relaxation)
    run = _BoundRun(loaded, budget, options.output, {"relaxation": relaxation, "pricing": pricing})

    def engine() -> Finding:
        from vrpkit.exact.root.bound import root_bound
        from vrpkit.exact.root.lagrangian import lagrangian_bound

        if relaxation == "edges":
            run.warn_of_relaxed_limits()
        share = budget.part(options.time_limit - budget.elapsed)
        memory = options.memory_limit * BYTES_PER_GB
        if relaxation == "lagrangian":
            found = lagrangian_bound(
                run.problem, share, with_cuts=bool(families), memory_limit=memory, threads=options.threads
            )
        else:
            found = root_bound(
                run.problem, share, relaxation, pricing, families, memory_limit=memory, rng=options.rng
            )
        return Finding(None, found.bound, infeasible=found.bound == math.inf, statistics=found.statistics)

    with budget.catching_interrupts():
        return run.solve(engine)


class _BoundRun(Run):
    """Its result names the relaxation and says whether it converged, also where the engine never answered."""

    def __init__(
        self, instance: Instance, budget: Budget, output: FilePath | None, settings: dict[str, Any]
    ) -> None:
        super().__init__(instance, budget, output)
        self._settings = settings

    def warn_of_relaxed_limits(self) -> None:
        if self.problem.has_limits:
            self._warn(
                "The edges relaxation knows time windows and length limits only by the arcs that they rule "
                "out. Its bound holds, but that of --relaxation combined can be far higher."
            )

    def _judge(self, finding: Finding, reasons: Sequence[str]) -> Result:
        ending = {"converged": finding.infeasible, "stopped_by": None if finding.infeasible else "interrupt"}
        statistics = {**self._settings, **ending, "cuts": {}, "seconds": {}, **finding.statistics}
        return super()._judge(replace(finding, statistics=statistics), reasons)


def _pricing(relaxation: str, pricing: Pricing | None) -> Pricing | None:
    if relaxation in ("routes", "combined"):
        return pricing or "ng"
    if pricing is not None and relaxation == "lagrangian":
        raise InputError("The lagrangian relaxation chooses its own routes. Drop --pricing.")
    if pricing is not None:
        raise InputError(
            f"The {relaxation} relaxation has no routes to price. Drop --pricing, or use --relaxation combined."
        )
    return None


def _families(relaxation: str, pricing: str | None, cuts: object) -> list[str]:
    names = cuts.split(",") if isinstance(cuts, str) else cuts
    if not isinstance(names, list | tuple | set | frozenset):
        raise InputError(
            f"--cuts is {shown(cuts)}. Give all, none, or names from: {', '.join(CUT_FAMILIES)}."
        )
    chosen = {
        choice(name.strip() if isinstance(name, str) else name, "--cuts", ("all", "none", *CUT_FAMILIES))
        for name in names
    }
    if len(chosen) > 1 and (alone := chosen & {"all", "none"}):
        raise InputError(
            f"--cuts {min(alone)} cannot be part of a list. Give it alone, or name the families."
        )
    if relaxation == "flow" and chosen - {"none"}:
        raise InputError("The flow relaxation takes no cuts. Drop --cuts, or use --relaxation edges.")
    if relaxation == "lagrangian":
        if chosen - {"none", "all", "capacity"}:
            raise InputError(
                "The lagrangian relaxation takes capacity cuts only. Give --cuts capacity or none."
            )
        return [] if "none" in chosen else ["capacity"]
    has_rank1 = pricing in ("ng", "elementary")
    if "rank1" in chosen and not has_rank1:
        remedy = "--relaxation combined" if relaxation == "edges" else "--pricing ng"
        subject = "the edges relaxation has no routes" if pricing is None else "q-routes cannot price them"
        raise InputError(f"rank1 cuts are rows on routes, and {subject}. Drop them, or use {remedy}.")
    if "all" in chosen:
        return [family for family in CUT_FAMILIES if has_rank1 or family != "rank1"]
    return [family for family in CUT_FAMILIES if family in chosen]
