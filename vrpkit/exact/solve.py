"""The exact solver's entry point: it picks the kind of attempt, and turns every way of ending into an outcome."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vrpkit.errors import InputError
from vrpkit.exact.attempt import Attempt
from vrpkit.exact.day_attempt import DayAttempt
from vrpkit.exact.fewest_routes import FewestFirst
from vrpkit.exact.methods import Approach, method_for
from vrpkit.exact.problems import for_proof
from vrpkit.formats.text.files import FilePath
from vrpkit.lp.cbc_messages import SolverFailed
from vrpkit.model.instance import Instance
from vrpkit.problem.day import DayProblem
from vrpkit.problem.finding import Finding
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.ranks import Ranks, ranks_of
from vrpkit.rules.support import is_priced, refuse_checkpoint
from vrpkit.runtime.budget import Budget, Stop, log
from vrpkit.runtime.meter import Meter, OutOfMemory
from vrpkit.runtime.workers.tasks import SchedulerLost, WorkerLost, Workers

if TYPE_CHECKING:
    from vrpkit.exact.checkpoints.file import Checkpoint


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
    checkpoint_file: FilePath | None = None,
    workers: Workers | None = None,
    stated: Instance | None = None,
) -> Finding:
    """`seed` must be feasible. `iterations` are those of the first heuristic run; with 0 there is no heuristic.

    A `proof_file` needs a problem and a method for which proofs exist. It names the `stated` instance, where the
    problem has that in other units.
    """
    if problem.instance.customer_count == 0:
        feasible = problem.min_routes == 0
        return Finding([] if feasible else None, 0.0, feasible, not feasible, {"method": method, "nodes": 0})
    if checkpoint_file is not None and not is_priced(problem.instance):
        refuse_checkpoint(problem.instance)
    if proof_file is not None:
        problem = for_proof(problem)
    if ranks := _usable_ranks(problem, proof_file, checkpoint_file):
        problem, budget = type(problem)(ranks.instance), budget.part(math.inf)
        budget.restated = ranks.restated
    meter = Meter(budget, memory_limit, rng)
    chosen = method_for(problem, method, meter, pricing)
    checkpoint, pool = None, None
    if checkpoint_file is not None:
        from vrpkit.exact.checkpoints.file import Checkpoint

        checkpoint = Checkpoint(
            checkpoint_file, problem.instance, method, pricing, with_proof=proof_file is not None
        )
    if workers is not None:
        from vrpkit.exact.parallel.tree import WorkerPool

        pool = WorkerPool(workers, with_heuristic=iterations != 0)
        for _ in range(workers.size):  # They load their kernels while the root is solved.
            workers.submit(load_common_kernels)
    attempt = _attempt_on(problem, meter, Approach(chosen, pricing, gap, depth_first, pool, ranks))
    if proof_file is not None:
        attempt.keep_transcript()
    if checkpoint is not None:
        checkpoint.resume(attempt)
    if seed is not None:
        attempt.incumbent.offer(seed)
    _run(attempt, attempt.run(iterations, rng, threads), meter, checkpoint)
    outcome = attempt.outcome()
    outcome.statistics.update(pool.counts if pool else {})
    seconds = outcome.statistics["seconds"]
    log.info("Seconds: %s", ", ".join(f"{name} {value:.1f}" for name, value in seconds.items()))
    if proof_file is not None:
        outcome.statistics["proof"] = attempt.write(proof_file, outcome, stated or problem.instance)
    return outcome


def _attempt_on(problem: Problem, meter: Meter, approach: Approach) -> Attempt:
    if isinstance(problem, DayProblem) and not is_priced(problem.instance):
        return DayAttempt(problem, meter, approach)
    return (FewestFirst if problem.instance.objective == "vehicles" else Attempt)(problem, meter, approach)


def _usable_ranks(
    problem: Problem, proof_file: FilePath | None, checkpoint_file: FilePath | None
) -> Ranks | None:
    """A proof is about the costs as they are, and so is a checkpoint that names the instance itself."""
    ranks = ranks_of(problem) if proof_file is None else None
    if ranks is not None and checkpoint_file is not None:
        from vrpkit.exact.checkpoints.file import is_for

        return None if is_for(checkpoint_file, problem.instance) else ranks
    return ranks


def _run(attempt: Attempt, steps: Iterator[bool], meter: Meter, checkpoint: "Checkpoint | None") -> None:
    try:
        for _ in steps:
            if checkpoint is not None and checkpoint.due:
                checkpoint.save(attempt)
    except (OutOfMemory, MemoryError):
        limit = meter.memory_limit / 1e9
        log.warning("The search stopped at the memory limit of %.3g GB. The bound holds.", limit)
        attempt.stopped_by = "memory"
    except SolverFailed:
        log.warning(
            "CBC failed on this model. The bound from before holds; --method auto does not use CBC's tree."
        )
        attempt.stopped_by = "failure"
    except SchedulerLost as loss:
        log.warning("The search ends: %s. The bound holds.", loss)
        attempt.stopped_by = "workers"
    except WorkerLost as loss:
        log.warning(
            "One subtree has lost worker after worker (%s), so the search ends. The bound holds.", loss
        )
        attempt.stopped_by = "workers"
    except Stop:
        attempt.stopped_by = "interrupt" if meter.budget.interrupted else "time"
    except InputError:  # such as a worker with another version, which shows only after the root
        if checkpoint is not None:
            checkpoint.save(attempt, last=True)
        raise
    if checkpoint is not None:
        checkpoint.save(attempt, last=True)


def load_common_kernels() -> None:
    """Those that nearly every search needs."""
    for method in ("branch-cut", "branch-price"):
        prove(miniature(), Budget(), method=method, iterations=0)


def miniature() -> Problem:
    from vrpkit.generators.certain import generate_instance

    return Problem(generate_instance("cvrp", customers=16, rng=2, route_size=4))
