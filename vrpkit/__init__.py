"""Vehicle routing: excellent routes in seconds, then a proof of how good they are.

The names listed here are the public API. Everything in the submodules is internal.
"""

import importlib
from typing import TYPE_CHECKING

from vrpkit.errors import InputError
from vrpkit.model import conversions as _conversions
from vrpkit.runtime.version import __version__ as __version__

__all__ = [
    "Batch",
    "BatchRow",
    "InputError",
    "Instance",
    "Progress",
    "Result",
    "Route",
    "ShortestPath",
    "Verification",
    "Visit",
    "batch",
    "bound",
    "certify",
    "check",
    "compile",
    "convert",
    "generate",
    "heuristic",
    "path",
    "read",
    "report",
    "shortest_path",
    "template",
    "verify",
]

# Each name is imported on first use, so that `vrpkit --help` does not wait for NumPy.
_HOMES = {
    "Batch": "batches.rows",
    "BatchRow": "batches.rows",
    "Instance": "model.instance",
    "Progress": "runtime.budget",
    "Result": "model.result",
    "Route": "model.result",
    "ShortestPath": "model.digraph",
    "Verification": "api.verifying",
    "Visit": "model.result",
    "batch": "batches.run",
    "bound": "api.bounds",
    "certify": "api.solvers",
    "check": "api.checking",
    "compile": "api.solvers",
    "convert": "api.instances",
    "generate": "api.instances",
    "heuristic": "api.solvers",
    "path": "api.paths",
    "read": "api.instances",
    "report": "api.reporting",
    "shortest_path": "api.paths",
    "template": "api.instances",
    "verify": "api.verifying",
}


def _load_conversions() -> _conversions.Conversions:
    from vrpkit.api import conversions

    return conversions


_conversions.supply_conversions(_load_conversions)

if TYPE_CHECKING:
    from vrpkit.api.bounds import bound
    from vrpkit.api.checking import check
    from vrpkit.api.instances import convert, generate, read, template
    from vrpkit.api.paths import path, shortest_path
    from vrpkit.api.reporting import report
    from vrpkit.api.solvers import certify, compile, heuristic
    from vrpkit.api.verifying import Verification, verify
    from vrpkit.batches.rows import Batch, BatchRow
    from vrpkit.batches.run import batch
    from vrpkit.model.digraph import ShortestPath
    from vrpkit.model.instance import Instance
    from vrpkit.model.result import Result, Route, Visit
    from vrpkit.runtime.budget import Progress
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vrpkit' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"vrpkit.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
