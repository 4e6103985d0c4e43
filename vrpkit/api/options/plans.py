"""The options of `check`, `report` and `verify`, which judge what someone else has made."""

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Annotated

from vrpkit.api.options.checks import GIGABYTES, SECONDS
from vrpkit.api.options.declaration import Argument, Option
from vrpkit.api.options.instances import InstanceOptions, ObjectiveName, OneInstance, Rng, TableOptions
from vrpkit.api.options.solvers import (
    CLOCK,
    DEFAULT_GIGABYTES,
    PlanOutputOptions,
    ProgressOptions,
    ResultOptions,
)

if TYPE_CHECKING:
    from vrpkit.api.options.model_types import FilePath, PlanSource, Rounding

PlanFile = Annotated[
    "PlanSource",
    Argument(
        "PLAN",
        "A .json, .sol, .csv, .geojson or .xlsx plan.",
        detail='Or a `Result`, {"routes": [...]}, or lists of ids.',
    ),
]


class CheckOptions(OneInstance, PlanOutputOptions, InstanceOptions, kw_only=False):
    plan: PlanFile
    _: KW_ONLY
    simulate: Annotated[
        int | None,
        Option(
            "N",
            "Under uncertainty: also drive the plan on N random days.",
            detail="See the result's `simulation`.",
        ),
    ] = None
    rng: Rng = 0


class ReportOptions(OneInstance, InstanceOptions, kw_only=False):
    plan: PlanFile
    output: Annotated[
        "FilePath",
        Option(
            "FILE",
            "Write .html, .png, .svg, .csv, .geojson or .xlsx.",
            short="-o",
            detail="The page has a map and a sheet per driver. The pictures need matplotlib.",
        ),
    ]
    _: KW_ONLY
    compare: Annotated[
        "PlanSource | None",
        Option(
            "PLAN",
            "On the page, compare with this plan, such as today's routes.",
            detail="By default, with the feasible start or seed that a result records.",
        ),
    ] = None


class VerifyOptions(OneInstance, ResultOptions, ProgressOptions, TableOptions, kw_only=False):
    """The proof states its own conventions, so here they are demands on it."""

    proof: Annotated["FilePath", Argument("PROOF", "A file from certify --proof.")]
    _: KW_ONLY
    time_limit: Annotated[
        float | None, Option("SECONDS", "Wall clock. By default none.", SECONDS, detail=CLOCK)
    ] = None
    memory_limit: Annotated[
        float,
        Option(
            "GB",
            "Refuse a proof that needs more.",
            GIGABYTES,
            detail="In GB, for labels, listed routes and the open part of the tree.",
        ),
    ] = DEFAULT_GIGABYTES
    rounding: Annotated["Rounding | None", Option("RULE", "Reject a proof under another rounding.")] = None
    vehicles: Annotated[int | None, Option("K", "Reject one that is not for exactly K routes.")] = None
    max_vehicles: Annotated[int | None, Option("K", "Reject one that is not for at most K routes.")] = None
    objective: ObjectiveName = None
    customers: Annotated[int | None, Option("N", "Reject one that is not for the first N customers.")] = None
