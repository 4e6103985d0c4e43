"""The options that shape an instance, and those of `read`, `convert` and `generate`. None always means the default."""

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Annotated, Literal

from vrpkit.api.options import checks
from vrpkit.api.options.declaration import Argument, Option, Options
from vrpkit.errors import InputError

if TYPE_CHECKING:
    from vrpkit.api.options.model_types import (
        ArrayLike,
        Capacity,
        DepotOption,
        FilePath,
        Frame,
        Instance,
        Names,
        Objective,
        PlanSource,
        Recourse,
        Rounding,
        Weights,
    )

InstanceFile = Annotated[
    "Instance | FilePath | Frame",
    Argument(
        "INSTANCE",
        "A table of stops, or a JSON, VRPLIB, Solomon, Cordeau or Li & Lim file.",
        detail="Or an `Instance`, or a pandas or Polars frame of stops.",
    ),
]
Rng = Annotated[int, Option("N", "The seed of the random generator.", checks.whole(least=0, most=2**64 - 1))]
ObjectiveName = Annotated[
    "Objective | None",
    Option("NAME", "cost, or vehicles: fewest routes first, then cost. By default the file's, else cost."),
]
_INSTANCE_OUTPUT = Option("FILE", "Write .json, .vrp or Solomon's .txt.", short="-o", required=True)


class TableOptions(Options):
    """What a table of stops leaves unsaid."""

    capacity: Annotated[
        "Capacity | None",
        Option(
            "Q",
            "Of a vehicle. For several load dimensions, as in 1200/8.",
            checks.capacity,
            detail="A list does as well. A table with demands needs it.",
        ),
    ] = None
    fleet: Annotated[
        "FilePath | Frame | None",
        Option(
            "FILE",
            "For a table of stops: a table of vehicles. By default a workbook's sheet Vehicles.",
            detail="Or a data frame.",
            reads="fleet",
        ),
    ] = None
    depot: Annotated[
        "DepotOption | None",
        Option(
            "ID|LAT,LON",
            "For a table: the id or name of the depot's row, or a place that it does not list.",
            detail="A pair of numbers does as well.",
        ),
    ] = None
    speed: Annotated[
        float | None, Option("KM/H", "Gives travel times in minutes.", checks.positive, detail="In km/h.")
    ] = None
    matrix: Annotated[
        "FilePath | Frame | ArrayLike | None",
        Option(
            "FILE",
            "Distances between the stops: a table, or a saved response of OSRM, openrouteservice, Valhalla or Google.",
            detail="Or an array or a data frame.",
            reads="matrix",
        ),
    ] = None
    durations: Annotated[
        "FilePath | Frame | ArrayLike | None",
        Option(
            "FILE",
            "Travel times between the stops, in minutes: a table.",
            detail="Or an array or a data frame.",
            reads="matrix of durations",
        ),
    ] = None
    roads: Annotated[
        "FilePath | None",
        Option(
            "FILE",
            "An extract of OpenStreetMap (.osm.pbf or .osm), or a table of street segments.",
            detail="With a table, each route has its `path`.",
            reads="roads",
        ),
    ] = None
    profile: Annotated[
        Literal["car", "truck", "bike"] | None,
        Option("NAME", "Who drives on the map of --roads: car (the default), truck or bike."),
    ] = None
    sheet: Annotated[str | None, Option("NAME", "For a workbook: the sheet with the stops.", checks.text)] = (
        None
    )
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option("MARK", "For tables: point or comma, where 1.234 could mean either."),
    ] = None


class _RoundingOptions(Options):
    rounding: Annotated[
        "Rounding | None",
        Option(
            "RULE",
            "Of distances: nearest, none, trunc1, ceil or floor. By default, as is usual for the format.",
        ),
    ] = None


class _CustomerOptions(Options):
    customers: Annotated[int | None, Option("N", "Keep the first N customers.", checks.whole())] = None


class _FleetOptions(Options):
    vehicles: Annotated[int | None, Option("K", "Exactly K routes.", checks.whole())] = None
    max_vehicles: Annotated[
        int | None,
        Option("K", "At most K routes. By default the file's count, else a free fleet.", checks.whole()),
    ] = None
    objective: ObjectiveName = None


class _RecourseOptions(Options):
    recourse: Annotated[
        "Recourse | None",
        Option(
            "POLICY",
            "Under uncertainty: refill or detour. By default the file's, else refill.",
            detail='"refill" returns to the depot when a vehicle runs short or exactly empty, and "detour" only '
            "when it runs short.",
        ),
    ] = None
    limit_expected_load: Annotated[
        bool | None, Option("", "Under uncertainty: keep each route's expected load within the capacity.")
    ] = None


class _DemandOptions(Options):
    demand: Annotated[
        Literal["poisson"] | None, Option("LAW", "poisson: read each demand as a Poisson mean.")
    ] = None


class DayOptions(Options):
    """Rules of a working day that JSON has keys for."""

    allow_unserved: Annotated[
        bool | None, Option("", "Serve as many customers as possible, and say why the others are left out.")
    ] = None
    split_deliveries: Annotated[bool | None, Option("", "Let several routes share a customer's demand.")] = (
        None
    )
    balance: Annotated[
        "Weights | None",
        Option(
            "MEASURE[=W]",
            "distance, duration or stops: add W times its largest value among the routes to the cost. "
            "By default W suits the instance.",
            checks.balance,
            detail='As in "stops", "stops=2.5" or {"stops": 2.5}.',
        ),
    ] = None


class _ReplanningOptions(Options):
    keep: Annotated[
        "PlanSource | None",
        Option(
            "PLAN",
            "Re-plan: keep the customers of this earlier plan on their vehicles.",
            detail="Customers and vehicles that are new or gone are no error. See the result's `moves`.",
            reads="plan to keep",
            plan=True,
        ),
    ] = None
    change_cost: Annotated[
        float | None,
        Option(
            "C",
            "With --keep: the cost of each customer who changes vehicle. By default, as few do as the rules allow.",
            checks.number,
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.change_cost is not None and self.keep is None:
            raise InputError("--change-cost prices the changes to a plan. Add --keep PLAN, or leave it out.")


class FleetlessOptions(_RoundingOptions, _CustomerOptions, TableOptions):
    """Those that make sense without a fleet."""


class CertainOptions(_FleetOptions, FleetlessOptions):
    """Those that make sense without uncertainty."""


class ReadingOptions(CertainOptions, _DemandOptions, _RecourseOptions):
    """Those that are applied as a file is read."""


class _StorableOptions(ReadingOptions, DayOptions):
    """Those that an instance file can state."""


class InstanceOptions(_StorableOptions, _ReplanningOptions):
    """All of them."""


class OneInstance(Options, kw_only=False):
    instance: InstanceFile


class ReadOptions(OneInstance, InstanceOptions):
    pass


class ConvertOptions(OneInstance, _StorableOptions, kw_only=False):
    output: Annotated["FilePath", _INSTANCE_OUTPUT]


class TemplateOptions(Options, kw_only=False):
    output: Annotated["FilePath", Option("FILE", "The .xlsx workbook to write.", short="-o")] = "day.xlsx"
    _: KW_ONLY
    force: Annotated[bool, Option("", "Replace the file if it exists.")] = False


class GenerateOptions(_RecourseOptions, _RoundingOptions, _FleetOptions, kw_only=False):
    """The generators check the numbers, whose limits depend on the kind and on each other."""

    kind: Annotated[
        str,
        Argument(
            "KIND",
            "cvrp, vrptw, day, stochastic or path.",
            detail='"cvrp" and "vrptw" lie on a 1000 × 1000 square. "path" is a "vrptw" at a tenth of the size, with '
            'prizes from 1 to 20. "stochastic" has uncertain customers on a 100 × 100 square, '
            'and by default two routes. "day" is a working day in a town, with four types of vehicle.',
        ),
    ]
    output: Annotated["FilePath | None", _INSTANCE_OUTPUT] = None
    _: KW_ONLY
    instance: Annotated[
        "Instance | FilePath | None", Argument("[INSTANCE]", "For path: the instance to put prizes on.")
    ] = None
    customers: Annotated[
        int | None, Option("N", "How many customers: by default 100, or all of INSTANCE.")
    ] = None
    rng: Rng = 0
    layout: Annotated[str, Option("NAME", "random, clustered or mixed. A day is at least mixed.")] = "random"
    depot: Annotated[str, Option("PLACE", "central, corner or random.")] = "central"
    route_size: Annotated[
        float | None, Option("N", "Customers that fill a vehicle on average; 10 by default.")
    ] = None
    capacity: Annotated[float | None, Option("Q", "In place of --route-size.")] = None
    window_width: Annotated[float | None, Option("TIME", "For vrptw; 400 by default.")] = None
    rules: Annotated[
        "Names | None",
        Option(
            "NAMES",
            "For day, with commas: shifts, breaks, skills, windows, soft-windows, pickups, releases, reloads, "
            "overtime. By default all.",
            detail="A list does as well.",
        ),
    ] = None
    uncertain: Annotated[
        int | None, Option("N", "For stochastic: customers who may be absent; half by default.")
    ] = None
    filling: Annotated[
        float | None,
        Option(
            "F",
            "For stochastic: up to 1, for the smallest capacity; 0.5 by default.",
            detail="The capacity is 5 × customers / (vehicles × filling).",
        ),
    ] = None
    demand: Annotated[
        Literal["fixed", "uniform", "poisson"] | None,
        Option(
            "LAW",
            "For stochastic: fixed (the default), uniform or poisson.",
            detail="The means are 5, 10 or 15.",
        ),
    ] = None
