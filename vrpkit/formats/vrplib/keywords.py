"""The keywords and problem types of VRPLIB files, with PyVRP's and LKH's.

Only keywords that are known to be harmless are skipped. Any other may hold a constraint, so it is refused.
"""

from vrpkit.formats.text.blocks import Block
from vrpkit.model.distance import Metric, Rounding
from vrpkit.model.wording import listed, shown, suggestion

WEIGHT_TYPES: dict[str, tuple[Metric, Rounding]] = {
    "EUC_2D": ("euclidean", "nearest"),
    "CEIL_2D": ("euclidean", "ceil"),
    "FLOOR_2D": ("euclidean", "floor"),
    "EXACT_2D": ("euclidean", "none"),
    "MAN_2D": ("manhattan", "nearest"),
    "ATT": ("att", "ceil"),
    "GEO": ("geo", "none"),
    "EXPLICIT": ("euclidean", "none"),
}
PAIRS = "PICKUP_AND_DELIVERY_SECTION"
GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
RELOAD_DEPOTS = "VEHICLES_RELOAD_DEPOT_SECTION"
# With these types, PAIRS gives amounts in place of partners.
PICKUP_TYPES = ("VRPSPD", "VRPSPDTW", "VRPMPD", "MVRPB")
BACKHAUL_TYPES = ("VRPB", "VRPBTW")
_LOADS = ("CAPACITY", "DEMAND_SECTION")
# What each type of problem must state.
TYPES = {
    "CVRP": _LOADS,
    "ACVRP": _LOADS,
    "DCVRP": _LOADS,
    "CVRPTW": (*_LOADS, "TIME_WINDOW_SECTION"),
    "VRPTW": ("TIME_WINDOW_SECTION",),
    "OVRP": _LOADS,
    "HFVRP": _LOADS,
    "MDVRP": _LOADS,
    "MDVRPTW": (*_LOADS, "TIME_WINDOW_SECTION"),
    "SDVRP": (*_LOADS, "VEHICLES_ALLOWED_CLIENTS_SECTION"),
    "SDVRPTW": (*_LOADS, "TIME_WINDOW_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"),
    "PCVRP": (*_LOADS, "PRIZE_SECTION"),
    "PCVRPTW": (*_LOADS, "TIME_WINDOW_SECTION", "PRIZE_SECTION"),
    "VRPB": (*_LOADS, "BACKHAUL_SECTION"),
    "VRPBTW": (*_LOADS, "BACKHAUL_SECTION"),
    "PDPTW": (PAIRS,),
    **dict.fromkeys(PICKUP_TYPES, ("CAPACITY",)),
    "MTVRP": (*_LOADS, RELOAD_DEPOTS),
    "MTVRPTW": (*_LOADS, RELOAD_DEPOTS, "TIME_WINDOW_SECTION"),
    "MTVRPTWR": (*_LOADS, RELOAD_DEPOTS, "TIME_WINDOW_SECTION"),
    "GVRP": (*_LOADS, GROUPS),
    "SPPCC": (*_LOADS, "NODE_WEIGHT_SECTION"),
    "VRP": (),
    "TSP": (),
    "ATSP": (),
    "TSPTW": ("TIME_WINDOW_SECTION",),
}
NODE_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "SERVICE_TIME_SECTION": ("time",),
    "RELEASE_TIME_SECTION": ("time",),
    "PRIZE_SECTION": ("prize",),
    "BACKHAUL_SECTION": ("amount",),
    PAIRS: ("demand", "earliest", "latest", "service", "pickup", "delivery"),
}
PER_VEHICLE = (
    *("CAPACITY_SECTION", "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"),
    *("VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION"),
    *("VEHICLES_MAX_DISTANCE_SECTION", "VEHICLES_MAX_DURATION_SECTION"),
    *(RELOAD_DEPOTS, "VEHICLES_MAX_RELOADS_SECTION"),
)
_COSTS = ("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST")
_DAY = ("VEHICLES_MAX_RELOADS", "RELEASE_TIME", GROUPS)
_KEYWORDS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "USE_ALL_VEHICLES", "DISTANCE"),
    *("VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "SERVICE_TIME", "SCALE", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "OPTIMAL_VALUE"),
    *_DAY,
    *NODE_COLUMNS,
    *PER_VEHICLE,
    *_COSTS,
    *("EDGE_WEIGHT_SECTION", "NODE_WEIGHT_SECTION", "DEPOT_SECTION", "EOF"),
)
_UNSUPPORTED = {
    "EDGE_DATA_FORMAT": "a sparse graph",
    "EDGE_DATA_SECTION": "a sparse graph",
    "FIXED_EDGES_SECTION": "edges that must be used",
    "HUBS": "distances by way of hubs",
    "SALESMEN": "several salesmen",
    "TOUR_SECTION": "a solution",
}
_NOT_IN = {
    "SPPCC": ("PRIZE_SECTION", "BACKHAUL_SECTION", "RELEASE_TIME_SECTION", *PER_VEHICLE, *_COSTS, *_DAY),
    "PDPTW": ("PRIZE_SECTION", "SERVICE_TIME", "BACKHAUL_SECTION", GROUPS),
}


def with_usual_keywords(blocks: dict[str, Block]) -> dict[str, Block]:
    """Beside backhauls, PyVRP's files may call the demands linehauls."""
    if "LINEHAUL_SECTION" in blocks and "DEMAND_SECTION" in blocks:
        raise blocks["LINEHAUL_SECTION"].error(
            "LINEHAUL_SECTION and DEMAND_SECTION mean the same. Remove one of the two."
        )
    return {"DEMAND_SECTION" if key == "LINEHAUL_SECTION" else key: block for key, block in blocks.items()}


def refuse_unknown_keywords(blocks: dict[str, Block]) -> None:
    unknown = [block for keyword, block in blocks.items() if keyword not in _KEYWORDS]
    if not unknown:
        return
    block = unknown[0]
    if block.keyword in _UNSUPPORTED:
        named = [f"{b.keyword} ({_UNSUPPORTED[b.keyword]})" for b in unknown if b.keyword in _UNSUPPORTED]
        raise block.error(
            f"{listed(named)} {'is' if len(named) == 1 else 'are'} not supported, "
            "and the rest of the file alone would be another problem."
        )
    hint = suggestion(block.keyword, _KEYWORDS)
    hint = hint if hint.endswith("?") else "Remove it, or put COMMENT : before it, if it is only a remark."
    if block.has_colon or block.keyword.endswith("_SECTION"):
        raise block.error(f"{block.keyword} is not supported, and may hold a constraint. {hint}")
    raise block.error(f"{shown(block.keyword)} is neither a number nor a VRPLIB keyword. {hint}")


def refuse_misplaced_keywords(blocks: dict[str, Block], problem_type: str) -> None:
    if PAIRS in blocks and problem_type not in ("PDPTW", *PICKUP_TYPES):
        raise blocks[PAIRS].error(
            f"{PAIRS} is not supported with TYPE {shown(problem_type)}. Set TYPE to PDPTW for paired "
            "pickups and deliveries, or to VRPSPD for a pickup and a delivery at one stop."
        )
    if PAIRS in blocks and problem_type in PICKUP_TYPES:
        for keyword in ("DEMAND_SECTION", "BACKHAUL_SECTION"):
            if keyword in blocks:
                raise blocks[keyword].error(f"{keyword} and {PAIRS} both give loads. Remove one of the two.")
    for keyword in _NOT_IN.get(problem_type, ()):
        if keyword in blocks:
            raise blocks[keyword].error(f"{keyword} is not supported with TYPE {problem_type}. Remove it.")
    for keyword, block in blocks.items():
        if f"{keyword}_SECTION" in blocks:
            raise block.error(f"{keyword} and {keyword}_SECTION are both given. Remove one of the two.")
