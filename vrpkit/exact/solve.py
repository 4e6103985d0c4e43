"""The exact solver's entry point: it picks the kind of attempt, and turns every way of ending into an outcome."""

import copy

from vrpkit.budget import Budget, Stop, log
from vrpkit.exact.attempt import Attempt, ExactOutcome
from vrpkit.exact.fewest_routes import FewestFirst
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.formats.files import FilePath
from vrpkit.lp.cbc_messages import SolverFailed
from vrpkit.meter import Meter, OutOfMemory
from vrpkit.model.problem import Problem, Routes


def prove(
    problem: Problem,
    budget: Budget,
    *,
    seed: Routes | None = None,
    method: str = "auto",
    pricing: str = "labeling",
    gap: float = 0.0,
    memory_limit: float = 4e9,
    rng: int = 0,
    threads: int = 1,
    iterations: int | None = None,
    depth_first: bool = False,
    proof_file: FilePath | None = None,
) -> ExactOutcome:
    """`seed` must be feasible. `iterations` are those of the first heuristic run; with 0 there is no heuristic.

    A `proof_file` needs a problem and a method for which proofs exist.
    """
    if problem.instance.customer_count == 0:
        feasible = problem.min_routes == 0
        return ExactOutcome(
            [] if feasible else None, 0.0, feasible, not feasible, {"method": method, "nodes": 0}
        )
    if proof_file is not None and not problem.varied and problem.has_limits:
        problem = copy.copy(problem)
        problem.symmetric = False  # a proof's cuts against infeasible paths have a direction
    meter = Meter(budget, memory_limit, rng)
    _refuse_if_too_large(problem, meter, method, pricing)
    if isinstance(problem, UncertainProblem):
        from vrpkit.exact.uncertain import method_for

        method = method_for(problem, method, meter)
    kind = FewestFirst if problem.instance.objective == "vehicles" else Attempt
    proof = kind(problem, meter, method, pricing, gap, depth_first)
    if seed is not None:
        proof.incumbent.offer(seed)
    try:
        if proof_file is not None:
            proof.keep_transcript()
        proof.run(iterations, rng, threads)
    except (OutOfMemory, MemoryError):
        log.warning("The search stopped at the memory limit of %.3g GB. The bound holds.", memory_limit / 1e9)
        proof.stopped_by = "memory"
    except SolverFailed:
        log.warning(
            "CBC failed on this model. The bound from before holds; --method auto does not use CBC's tree."
        )
        proof.stopped_by = "failure"
    except Stop:
        proof.stopped_by = "interrupt" if budget.interrupted else "time"
    outcome = proof.outcome()
    seconds = outcome.statistics["seconds"]
    log.info("Seconds: %s", ", ".join(f"{name} {value:.1f}" for name, value in seconds.items()))
    if proof_file is not None:
        outcome.statistics["proof"] = proof.write(proof_file, outcome)
    return outcome


def _refuse_if_too_large(problem: Problem, meter: Meter, method: str, pricing: str) -> None:
    if method == "flow" or pricing == "mip":
        from vrpkit.exact.arc_model import require_room

        if method == "flow":
            require_room(problem, meter.free_memory(), "The flow model", "use --method auto")
        else:
            require_room(problem, meter.free_memory(), "The pricing MIP", "use --pricing labeling")
