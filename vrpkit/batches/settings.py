"""The options of a batch, checked once, so that a slip does not fail every instance in turn."""

import hashlib
import json
import os
from typing import Any

import numpy as np

from vrpkit.api.options.declaration import declared
from vrpkit.api.options.instances import InstanceOptions, ReadingOptions, TableOptions
from vrpkit.api.options.solvers import CertifyOptions, HeuristicOptions
from vrpkit.batches.options import BatchOptions, SolverOptions
from vrpkit.batches.sources import content_hash
from vrpkit.batches.task import Job
from vrpkit.errors import InputError
from vrpkit.formats.plan_files import load_plan
from vrpkit.formats.roads.travel import check_distance_source
from vrpkit.formats.text.files import read_bytes
from vrpkit.model.instance import Instance
from vrpkit.rules.keeping import SUBJECT
from vrpkit.rules.options import with_options
from vrpkit.rules.support import require_method_with_proofs

# Every option fits this instance, so only a value that fits none is refused.
_STAND_IN = {
    "depots": [{"id": 0, "x": 0, "y": 0}],
    "customers": [{"id": 1, "x": 1, "y": 0, "demand": 1, "presence": 0.5}],
    "vehicles": [{"capacity": 1}],
}


def checked_job(options: BatchOptions) -> Job:
    solver = CertifyOptions if options.certify else HeuristicOptions
    given = {name: value for name, value in options.shared_with(SolverOptions).items() if value is not None}
    idle = [name for name in given if name not in declared(solver)]
    if not options.certify and (idle := idle + ["proofs"] * options.proofs):
        raise InputError(
            f"{declared(BatchOptions)[idle[0]].flag} is for proving. Add --certify, or leave it out."
        )
    checked = solver("", **given)
    if options.proofs:
        require_method_with_proofs(checked.method)
    return Job(options.certify, options.proofs, checked.shared_with(SolverOptions))


def check_reading(options: BatchOptions) -> None:
    check_distance_source(options.matrix, options.roads)
    given = options.shared_with(ReadingOptions) | {"customers": None}
    general = {name: value for name, value in given.items() if name not in declared(TableOptions)}
    with_options(Instance.from_dict(_STAND_IN), **general)
    for path in options.input_files().values():
        if isinstance(path, str | os.PathLike) and os.path.exists(path) and not os.path.isfile(path):
            raise InputError(
                f"{path} is not a plain file, and a batch reads it for every instance. Name a file."
            )
        read_bytes(path)


def _plan_hash(options: BatchOptions) -> str | None:
    """Of what the plan to keep says, whether it is a file or in memory."""
    if options.keep is None:
        return None
    plan = load_plan(options.keep, SUBJECT)
    content = [plan.routes, plan.numbered, plan.vehicles, plan.labels, plan.types]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def described(job: Job, options: BatchOptions) -> dict[str, Any]:
    """All that decides a result but the instance file, as it reads back from JSON. Files count by content."""
    files = {name: content_hash(path) for name, path in options.input_files().items()}
    settings = {
        "certify": job.certify,
        "proofs": job.proofs,
        **job.options,
        **options.shared_with(InstanceOptions),
        **files,
        "keep": _plan_hash(options),
    }
    given = {name: value for name, value in settings.items() if value is not None}
    written = json.dumps(given, default=lambda value: np.asarray(value).tolist())
    # A result file cannot hold an infinite time limit as a number.
    return json.loads(written, parse_constant=str)
