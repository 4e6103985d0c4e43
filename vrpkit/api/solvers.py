"""Finding plans and proving bounds. The engines are imported late, since Numba takes a while to load."""

import importlib.util
from contextlib import nullcontext

from vrpkit.api.function import takes
from vrpkit.api.instances import load
from vrpkit.api.options.solvers import BYTES_PER_GB, CertifyOptions, HeuristicOptions
from vrpkit.api.output import prepare_file, prepare_output
from vrpkit.api.run import Run
from vrpkit.api.workers import check_workers
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.problem.finding import Finding
from vrpkit.rules.support import require_provable, require_supported
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.workers.executors import start_workers

# The heuristic's default time: 1 s for a tiny instance and 10 s at 1,000 customers, up to two minutes.
_BASE_SECONDS = 1.0
_SECONDS_PER_CUSTOMER = 0.009
_MOST_DEFAULT_SECONDS = 120.0


@takes(HeuristicOptions)
def heuristic(options: HeuristicOptions) -> Result:
    """Find a good plan fast. The status is never "optimal". Ctrl-C returns the best plan so far."""
    budget = Budget.for_call(options.on_progress)
    prepare_output(options.output, instance=options.instance)
    loaded = load(options)
    require_supported(loaded, "heuristic", options.method)
    run = Run(loaded, budget, options.output, options.format)
    routes = run.admit(options.start, "The start plan", repair=True)

    def engine() -> Finding:
        from vrpkit.search.solve import find_plan

        if options.time_limit is not None:
            share = budget.part(options.time_limit - budget.elapsed)
        else:
            # The default is time for searching: a slow start must not use it up.
            share = budget if options.iterations is not None else budget.part(_default_seconds(loaded))
        budget.report("searching")
        found = find_plan(
            run.problem,
            share,
            iterations=options.iterations,
            rng=options.rng,
            threads=options.threads,
            start=routes,
            method=options.method,
        )
        return Finding(found.routes, statistics=found.statistics)

    with budget.catching_interrupts():
        return run.solve(engine)


@takes(CertifyOptions)
def certify(options: CertifyOptions) -> Result:
    """Prove a plan optimal, find a better one, or report a true gap. Ctrl-C returns the best so far."""
    budget = Budget.for_call(options.on_progress)
    prepare_output(options.output, instance=options.instance)
    if options.proof is not None:
        prepare_file(
            options.proof, "proof", instance=options.instance, seed=options.seed, result=options.output
        )
    if options.checkpoint is not None:
        prepare_file(
            options.checkpoint,
            "checkpoint",
            instance=options.instance,
            seed=options.seed,
            result=options.output,
            proof=options.proof,
        )
    check_workers(options.jobs, options.scheduler)
    loaded = load(options)
    require_supported(loaded, "certify", options.method)
    if options.proof is not None:
        require_provable(loaded, options.method)
    run = Run(loaded, budget, options.output, options.format)
    routes = run.admit(options.seed, "The seed", repair=False)

    def engine() -> Finding:
        from vrpkit.exact.solve import prove

        return prove(
            run.problem,
            budget.part(options.time_limit - budget.elapsed),
            seed=routes,
            method=options.method,
            pricing=options.pricing,
            gap=min(1.0, options.gap / 100),
            memory_limit=options.memory_limit * BYTES_PER_GB,
            rng=options.rng,
            threads=options.threads,
            iterations=options.iterations,
            depth_first=options.search == "depth-first",
            proof_file=options.proof,
            checkpoint_file=options.checkpoint,
            workers=workers,
            stated=loaded,
        )

    alone = options.scheduler is None and options.jobs in (None, 1)
    with (
        budget.catching_interrupts(),
        nullcontext() if alone else start_workers(options.jobs, options.scheduler) as workers,
    ):
        return run.solve(engine, always=options.proof is not None)


def compile() -> None:
    """Compile and cache every kernel now, so that no later call has to wait for that."""
    from vrpkit.exact.warm_up import compile_kernels as compile_exact
    from vrpkit.navigation.warm_up import compile_kernels as compile_navigation
    from vrpkit.paths.warm_up import compile_kernels as compile_paths
    from vrpkit.proof.warm_up import compile_kernels as compile_verifier
    from vrpkit.search.solve import compile_kernels as compile_search

    compile_search()
    compile_exact()
    compile_paths()
    compile_verifier()
    if importlib.util.find_spec("osmium"):
        compile_navigation()


def _default_seconds(instance: Instance) -> float:
    return min(_MOST_DEFAULT_SECONDS, _BASE_SECONDS + _SECONDS_PER_CUSTOMER * instance.customer_count)
