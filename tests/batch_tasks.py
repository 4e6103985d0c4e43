"""Stand-ins for a batch's task that misbehave as the instance's name says. Workers import them by name."""

import os
import time
from pathlib import Path

import worker_tasks

from vrpkit.batches.task import solve


def misbehave(folder, instance, job, earlier):
    """Each start adds the worker's process id to a file in `folder` that has the instance's name."""
    starts = Path(folder, instance.name)
    first = not starts.exists()
    with starts.open("a") as file:
        file.write(f"{os.getpid()}\n")
    if instance.name == "poison" or (instance.name == "unlucky" and first):
        worker_tasks.die()
    if instance.name == "bug":
        raise ZeroDivisionError("oops")
    if instance.name == "stuck" and first:
        time.sleep(600)
    return solve(instance, job, earlier)
