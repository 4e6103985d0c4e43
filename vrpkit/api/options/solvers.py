"""The options of `heuristic`, `certify`, `bound`, `path` and `shortest_path`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Annotated, Literal

from vrpkit.api.options import checks
from vrpkit.api.options.checks import GIGABYTES, SECONDS
from vrpkit.api.options.declaration import Argument, Option, Options, python_only
from vrpkit.api.options.instances import CertainOptions, FleetlessOptions, InstanceOptions, OneInstance, Rng
from vrpkit.errors import InputError
from vrpkit.runtime.budget import Progress

if TYPE_CHECKING:
    from vrpkit.api.options.model_types import ArrayLike, FilePath, Instance, PlanSource

HeuristicMethod = Literal["auto", "ruin", "tabu"]
ExactMethod = Literal["auto", "branch-cut", "branch-price", "flow", "set-partition", "l-shaped", "sets"]
TourPricing = Literal["labeling", "mip"]
Search = Literal["best-bound", "depth-first"]
Relaxation = Literal["edges", "routes", "combined", "flow", "lagrangian"]
Pricing = Literal["q2", "q3", "q4", "ng", "elementary"]
PathMethod = Literal["auto", "labeling", "arc", "p-step"]

# Named here, so that help lists them and a wrong name is refused without loading the separators.
CUT_FAMILIES = (
    "capacity",
    "framed",
    "comb",
    "multistar",
    "partial-multistar",
    "generalized-multistar",
    "hypotour",
    "rank1",
)
BYTES_PER_GB = 1e9
DEFAULT_GIGABYTES = 4.0
_DEFAULT_SECONDS = 60.0
# Each thread holds a search of its own, so a slip of the finger must not ask for thousands.
_MOST_THREADS = 256

CLOCK = "In seconds, the one-time compilation aside."
TimeLimit = Annotated[float, Option("SECONDS", "Wall clock.", SECONDS, detail=CLOCK)]
Scheduler = Annotated[
    str | None, Option("ADDRESS", "Use the workers of this Dask scheduler, in place of --jobs.")
]


class ResultOptions(Options):
    output: Annotated[
        "FilePath | None",
        Option(
            "FILE",
            "Write the result as .json, .sol, .csv, .geojson or .xlsx.",
            short="-o",
            detail="The file is checked before any work.",
        ),
    ] = None


class PlanOutputOptions(ResultOptions):
    format: Annotated[
        Literal["vroom"] | None,
        Option("NAME", "vroom: write the result as VROOM's solution JSON."),
    ] = None


class ProgressOptions(Options):
    on_progress: Annotated[
        Callable[[Progress], object] | None, python_only("Called with a `Progress` several times a second.")
    ] = None


class SearchOptions(Options):
    """Those of the heuristic, wherever it runs: alone, at the start of `certify`, or in a batch."""

    iterations: Annotated[
        int | None,
        Option(
            "N",
            "Stop the heuristic after N iterations.",
            checks.whole(least=0, most=2**62),
            detail="Without a `time_limit`, the same `iterations`, `rng` and `threads` give the same plan. "
            "With 0, `certify` runs no heuristic at all.",
        ),
    ] = None
    rng: Rng = 0
    threads: Annotated[
        int,
        Option("N", "Threads for the heuristic and the Lagrangian bound.", checks.whole(most=_MOST_THREADS)),
    ] = 1


class HeuristicOptions(OneInstance, SearchOptions, PlanOutputOptions, ProgressOptions, InstanceOptions):
    method: Annotated[
        HeuristicMethod,
        Option(
            "NAME",
            "auto, ruin or tabu.",
            checks.method_of("heuristic", HeuristicMethod),
            detail='"ruin" is ruin and recreate. "tabu" is a tabu search, which as a rule gives worse plans.',
        ),
    ] = "auto"
    start: Annotated[
        "PlanSource | None",
        Option(
            "PLAN",
            "A plan to improve. The result is never worse.",
            detail="A partial or infeasible one is repaired.",
        ),
    ] = None
    time_limit: Annotated[
        float | None,
        Option(
            "SECONDS", "Wall clock. By default from 1 s, and 10 s at 1,000 customers.", SECONDS, detail=CLOCK
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_limit == math.inf and self.iterations is None:
            raise InputError("The heuristic would never end. Give a finite --time-limit, or --iterations.")


class CertifyOptions(OneInstance, SearchOptions, PlanOutputOptions, ProgressOptions, InstanceOptions):
    seed: Annotated[
        "PlanSource | None",
        Option(
            "PLAN",
            "A plan to start from. Without one, the heuristic runs first.",
            checks.plan_and_no_number,
            detail="It is re-costed; an infeasible one is explained and left out.",
        ),
    ] = None
    method: Annotated[
        ExactMethod,
        Option(
            "NAME",
            "auto, branch-cut, branch-price, flow or set-partition. "
            "Under uncertainty: auto, l-shaped, sets or branch-price.",
            checks.method_of("certify", ExactMethod),
            detail='"flow" and "set-partition" are textbook models for comparison, and far slower than the others. '
            '"branch-price" takes varied fleets, but no customer who may be absent.',
        ),
    ] = "auto"
    pricing: Annotated[
        TourPricing,
        Option(
            "NAME", "For set-partition: labeling or mip.", detail="That is how it finds the cheapest route."
        ),
    ] = "labeling"
    search: Annotated[
        Search,
        Option(
            "ORDER",
            "best-bound or depth-first.",
            detail='The order of the tree\'s nodes. "depth-first" keeps few in memory but lifts the bound late.',
        ),
    ] = "best-bound"
    gap: Annotated[
        float,
        Option(
            "PERCENT",
            "Stop once the gap is this small.",
            checks.amount("percent"),
            detail="In percent, whereas the result's `gap` is a fraction.",
        ),
    ] = 0.0
    proof: Annotated[
        "FilePath | None",
        Option(
            "FILE",
            "Write a proof that vrpkit verify checks.",
            detail="A run that stops early proves its bound.",
        ),
    ] = None
    checkpoint: Annotated[
        "FilePath | None", Option("FILE", "Keep the open nodes here, and go on from there if it exists.")
    ] = None
    jobs: Annotated[
        int | None, Option("N", "Search subtrees in N processes.", detail="`memory_limit` holds for each.")
    ] = None
    scheduler: Scheduler = None
    time_limit: TimeLimit = _DEFAULT_SECONDS
    memory_limit: Annotated[
        float, Option("GB", "End with a gap rather than use more memory.", GIGABYTES, detail="In GB.")
    ] = DEFAULT_GIGABYTES

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pricing == "mip" and self.method != "set-partition":
            raise InputError(
                f"--method {self.method} has no --pricing mip. Use it with --method set-partition."
            )


class BoundOptions(OneInstance, ProgressOptions, CertainOptions):
    relaxation: Annotated[
        Relaxation,
        Option(
            "NAME",
            "edges, routes, combined, flow or lagrangian.",
            detail="A variable per edge, one per route, both in one LP, or the two-commodity flow model. "
            "The last needs no LP, and takes large instances and varied fleets.",
        ),
    ]
    pricing: Annotated[
        Pricing | None, Option("NAME", "For routes and combined: q2, q3, q4, ng (the default) or elementary.")
    ] = None
    cuts: Annotated[
        str | Sequence[str] | None,
        Option(
            "NAME,...",
            f"all, none, or some of {', '.join(CUT_FAMILIES[:-1])} and {CUT_FAMILIES[-1]}. "
            "By default capacity for edges and combined, else none.",
            detail="Give the names in a list, or between commas.",
        ),
    ] = None
    time_limit: TimeLimit = _DEFAULT_SECONDS
    memory_limit: Annotated[
        float, Option("GB", "End early rather than use more memory.", GIGABYTES, detail="In GB.")
    ] = DEFAULT_GIGABYTES
    rng: Rng = 0
    threads: Annotated[
        int, Option("N", "Threads for the Lagrangian bound.", checks.whole(most=_MOST_THREADS))
    ] = 1
    output: Annotated["FilePath | None", Option("FILE", "Write the result as .json.", short="-o")] = None


class PathModelOptions(ProgressOptions):
    method: Annotated[
        PathMethod,
        Option(
            "NAME",
            "auto, labeling, arc or p-step.",
            checks.method_of("path", PathMethod),
            detail='"auto" is "p-step" if `p` is given, else "arc" with `relax`, else "labeling".',
        ),
    ] = "auto"
    p: Annotated[int | None, Option("N", "Arcs per step, for p-step; 2 by default.", checks.whole())] = None
    relax: Annotated[bool, Option("", "Give only the bound of the linear relaxation.")] = False
    cuts: Annotated[
        Literal["all", "none"], Option("NAME", "all or none: subtour cuts in the relaxation.")
    ] = "all"
    time_limit: TimeLimit = _DEFAULT_SECONDS
    memory_limit: Annotated[
        float,
        Option(
            "GB",
            "Refuse a model that needs more.",
            GIGABYTES,
            detail="In GB. A labeling ends with the gap that it has.",
        ),
    ] = DEFAULT_GIGABYTES


class PathOptions(OneInstance, PathModelOptions, ResultOptions, FleetlessOptions, kw_only=False):
    instance: Annotated[
        "Instance | FilePath", Argument("INSTANCE", "A JSON instance with prizes, or a .sppcc file.")
    ]


class ShortestPathOptions(PathModelOptions, kw_only=False):
    arcs: Annotated[
        "ArrayLike",
        python_only("(tail, head) pairs of node numbers, which count from 0. Arcs may be parallel."),
    ]
    costs: Annotated["ArrayLike", python_only("One per arc, of any sign. Cycles may be negative.")]
    source: Annotated[int, python_only("The first node.")]
    sink: Annotated[
        int,
        python_only("The last. If it is the `source`, the path is a cycle through at least one other node."),
    ]
    _: KW_ONLY
    resources: Annotated[
        "ArrayLike | None",
        python_only("What each arc uses, not negative: a row per arc and a column per resource."),
    ] = None
    limits: Annotated["ArrayLike | None", python_only("The most that a path may use of each resource.")] = (
        None
    )
    times: Annotated[
        "ArrayLike | None", python_only("What each arc takes, service at its tail included.")
    ] = None
    windows: Annotated[
        "ArrayLike | None",
        python_only("A row (earliest, latest) per node for the start of service. Waiting is allowed."),
    ] = None
