"""The public function."""

from functools import partial

from vrpkit.api.function import takes
from vrpkit.api.instances import read
from vrpkit.api.options.instances import InstanceOptions
from vrpkit.api.workers import check_workers
from vrpkit.batches.dispatch import Dispatcher
from vrpkit.batches.folder import Folder, claimed
from vrpkit.batches.options import BatchOptions
from vrpkit.batches.rows import Batch, BatchRow
from vrpkit.batches.settings import check_reading, checked_job, described
from vrpkit.batches.sources import instance_files
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.cores import usable_cores
from vrpkit.runtime.workers.executors import start_workers

# An instance that kills this many local workers would kill the next one too. Dask counts for itself.
_LOCAL_ATTEMPTS = 3


@takes(BatchOptions, BatchRow=BatchRow)
def batch(options: BatchOptions) -> Batch:
    """Solve many instances, and write NAME.json for each and summary.csv into the folder `output`.

    An instance that fails gets a row that says why, and raises nothing. Finished work is skipped. Ctrl-C
    stores the best that the running instances have, and returns. The options of the solver and of `read` hold for
    each instance, and None means their default.
    """
    budget = Budget.for_call(options.on_progress)
    jobs = options.jobs
    check_workers(jobs, options.scheduler)
    job = checked_job(options)
    check_reading(options)
    settings = described(job, options)
    shared = list(options.input_files().values())
    paths = instance_files(options.files, shared)
    with claimed(options.output) as path:
        folder = Folder(path, settings, [*paths, *shared])
        entries = folder.enter(paths)
        reader = partial(read, **options.shared_with(InstanceOptions))
        due = [entry for entry in entries if options.fresh or not folder.skip_if_finished(entry, reader)]
        attempts = _LOCAL_ATTEMPTS if options.scheduler is None else 1
        dispatcher = Dispatcher(folder, job, reader, budget, attempts, options.fresh, options.on_result)

        def answer() -> Batch:
            return Batch(path, [folder.row(entry) for entry in entries], budget.interrupted)

        if due:
            if options.scheduler is None:
                jobs = min(len(due), jobs or max(1, usable_cores() // job.options["threads"]))
            with start_workers(jobs, options.scheduler) as workers, budget.catching_interrupts():
                for entry in due:
                    folder.postpone(entry)
                folder.update_summary()
                budget.on_abandonment(lambda: answer() if dispatcher.idle else None)
                try:
                    dispatcher.run(due, workers)
                finally:
                    folder.conclude_summary()
        else:
            folder.conclude_summary()
        return answer()
