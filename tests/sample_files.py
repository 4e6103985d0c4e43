"""A small file of every kind that vrpkit reads."""

import json

import numpy as np
from day_samples import whole_day
from vroom_problems import SMALL

VRP = """NAME : small
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 8
NODE_COORD_SECTION
1 0 0
2 30 0
3 1.5 2
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""
WINDOWS = "TIME_WINDOW_SECTION\n1 0 200\n2 50 60\n3 0 90\n"
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       200          0
    1      1         1         10         12        90          9
    2      5         7         30         25        70          9
"""
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
LAYOUTS = {
    "FULL_MATRIX": "1e30 1 2 3 1 -1 4 5 2 4 9 6 3 5 6 9",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


def explicit(layout, numbers, size=4):
    return (
        f"TYPE: TSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{numbers}\n"
    )


def extended(lines):
    return VRP.replace("DEPOT_SECTION", f"{lines}\nDEPOT_SECTION")


def vrplib(kind, lines, demands="1 0\n2 4\n3 5\n4 6", depots="1"):
    """`lines` starts on line 9."""
    return (
        f"TYPE: {kind}\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n4 0 2.6\n"
        + f"{lines}\n"
        + (f"DEMAND_SECTION\n{demands}\n" if demands else "")
        + f"DEPOT_SECTION\n{depots}\nEOF\n"
    )


MIXED = vrplib(
    "HFVRP",
    "VEHICLES: 4\nCAPACITY_SECTION\n1 8\n2 8\n3 20\n4 8\nVEHICLES_FIXED_COST_SECTION\n1 5\n2 5\n3 9\n4 5\n"
    "VEHICLES_UNIT_DISTANCE_COST_SECTION\n3 1.5\n1 1\n2 1\n4 1",
)
DEPOTS = vrplib(
    "MDVRP",
    "VEHICLES: 3\nVEHICLES_DEPOT_SECTION\n1 2\n2 2\n3 4\nCAPACITY: 9\nSERVICE_TIME: 2\nDISTANCE: 50",
    demands="1 3\n2 0\n3 5\n4 0",
    depots="4\n2\n-1",
)
SITES = vrplib("SDVRP", "VEHICLES: 3\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 3 2\n3 4\nCAPACITY: 9")
PRIZES = vrplib("PCVRP", "PRIZE_SECTION\n1 0\n2 7.5\n3 0\n4 1\nCAPACITY: 9")
LOADS = vrplib("CVRP", "VEHICLES: 1\nCAPACITY_SECTION\n1 20 3", demands="1 0 0\n2 4 1\n3 5 0\n4 6 2")
BACKHAULS = vrplib("VRPB", "BACKHAUL_SECTION\n1 0\n2 0\n3 5\n4 0\nCAPACITY: 9", demands="1 0\n2 4\n3 0\n4 6")
LISTED_BACKHAULS = vrplib("VRPB", "BACKHAUL_SECTION\n3 -1\nCAPACITY: 9")
PAIRS = vrplib(
    "PDPTW",
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 -4 10 50 2 4 0\n3 0 0 70 1 0 0\n4 4 5 20 3 0 2\n"
    "CAPACITY: 9\nVEHICLES: 2",
    demands="",
)
TRIPS = vrplib(
    "MTVRPTWR",
    "VEHICLES: 3\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3\nVEHICLES_MAX_RELOADS: 2\nCAPACITY: 9\n"
    "RELEASE_TIME_SECTION\n1 0\n2 20\n3 0\n4 5\nTIME_WINDOW_SECTION\n1 0 99\n2 0 50\n3 0 70\n4 5 20",
)
GROUPS = vrplib("GVRP", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 4 2\n2 3\nCAPACITY: 9\nVEHICLES: 2")
BOTH_LOADS = vrplib(
    "VRPSPD",
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 10000000 2 0 0\n2 0 0 10000000 2 7 1\n3 0 0 10000000 2 0 5\n"
    "4 0 0 10000000 2 2 3\nCAPACITY: 9\nVEHICLES: 2\nDISTANCE: 0",
    demands="",
)
SPLITS = "3 10\n6 15 4\n0 0\n3 4\n-6 8\n-0 2\n"
LI_LIM = (
    "2 9 1\n0 0 0 0 0 99 0 0 0\n1 3 4 -4 10 50 2 3 0\n2 6 8 0 0 70 1 0 0\n3 0 2.6 4 5 20 3 0 1\n"
).replace(" ", "\t")
CORDEAU = "2 3 2 2\n0 80\n45 60\n1 3 4 2 7 1 2 1 2\n2 6 8.5 0 9 1 2 1 2\n3 0 0 0 0 0 0\n4 9 9 0 0 0 0\n"
CORDEAU_SITES = (
    "7 2 2 3\n90 10\n90 20\n90 30\n0 0 0 0 0 0 0 0 99\n1 3 4 2 7 1 1 4 5 20\n2 6 8 1 9 1 2 1 2 0 60\n"
)
SAMPLES = {
    "mixed": MIXED,
    "depots": DEPOTS,
    "sites": SITES,
    "prizes": PRIZES,
    "loads": LOADS,
    "backhauls": BACKHAULS,
    "listed-backhauls": LISTED_BACKHAULS,
    "pairs": PAIRS,
    "trips": TRIPS,
    "groups": GROUPS,
    "both-loads": BOTH_LOADS,
    "splits": SPLITS,
    "li-lim": LI_LIM,
    "cordeau": CORDEAU,
    "cordeau-sites": CORDEAU_SITES,
}
# Two customers beside each of two depots, which are nodes 5 and 6.
TWO_DEPOTS = (
    "2 2 4 2\n0 80\n0 80\n1 0 3 0 7 1 2 1 2\n2 4 3 0 9 1 2 1 2\n3 20 3 0 5 1 2 1 2\n4 24 3 0 7 1 2 1 2\n"
    "5 0 0 0 0 0 0\n6 20 0 0 0 0 0\n"
)
RES = "24.00\n1   1   12.00   16   0 1 2 0\n2   1   12.00   12   0 4 3 0\n"
SOL = "Route #1: 2 3\nRoute #3: 5 4\nCost 24.0\n"

_DEPOT = {"id": 0, "x": 0, "y": 0}
_FLEET_JSON = {
    "name": "São João",
    "depots": [{**_DEPOT, "window": [0, 99]}],
    "customers": [
        {"id": "a", "x": -1.5, "y": 2, "service": 3},
        {"id": 2, "x": 3, "y": 4, "demand": [1, 2], "allowed_vehicles": ["van"], "prize": 4},
        {"id": 3, "x": 3, "y": 5, "window": [5, None]},
    ],
    "vehicles": [{"name": "van", "capacity": [5, 9], "count": 2, "depot": 0}, {"speed": 2, "open": True}],
    "shipments": [{"pickup": "a", "delivery": 3, "amount": [1, 0]}],
    "distances": [[0, 1, None, 2], [1, 0, 2, 2], [3, 4, 0, 1], [1, 1, 1, 0]],
}
_UNCERTAIN_JSON = {
    "depots": [_DEPOT],
    "customers": [
        {"id": 1, "x": 1, "y": 2, "demand": {"values": [1, 4], "probabilities": [0.5, 0.5]}},
        {"id": 2, "x": 3, "y": 4, "demand": {"poisson": 2}, "presence": 0.5},
    ],
    "vehicles": [{"capacity": 5}],
    "recourse": "detour",
}
TEXT_INSTANCES = {
    **SAMPLES,
    "windows": extended(f"VEHICLES: 2\nSERVICE_TIME: 10\n{WINDOWS}"),
    "geo": VRP.replace("EUC_2D", "GEO"),
    "scaled": extended("SCALE : 10\nCOMMENT : vrpkit ids = [7, 8, 9]").replace("EUC_2D", "FLOOR_2D"),
    "sppcc": explicit("UPPER_ROW", "1 2 3", 3).replace("TSP", "SPPCC")
    + "NODE_WEIGHT_SECTION\n-1 -7.5 2\nCAPACITY : 9\nDEMAND_SECTION\n1 0\n2 4\n3 5\nEOF\n",
    "solomon": SOLOMON,
    **{layout.lower(): explicit(layout, numbers) for layout, numbers in LAYOUTS.items()},
}
JSON_INSTANCES = {
    name: json.dumps(data, indent=1, ensure_ascii=False)
    for name, data in {
        "fleet-json": _FLEET_JSON,
        "uncertain-json": _UNCERTAIN_JSON,
        "day-json": whole_day(),
        "vroom-json": SMALL,
    }.items()
}
INSTANCES = TEXT_INSTANCES | JSON_INSTANCES
_RESULT = {
    "format": "vrpkit-result",
    "version": 1,
    "cost": 24.0,
    "rounding": "none",
    "fleet_rule": "at-most",
    "fleet_size": 4,
    "objective": "cost",
    "routes": [{"vehicle": "depot 5", "stops": [1, 2]}, [6, 4, "3", 6]],
}
_VROOM_ROUTES = [
    {"vehicle": vehicle, "steps": [{"type": "start"}, *({"type": "job", "id": stop} for stop in stops)]}
    for vehicle, stops in ((1, (1, 2)), (3, (4, 3)))
]
# For TWO_DEPOTS, by file name.
PLANS = {
    "plan.sol": SOL,
    "plan.res": RES,
    "plan.json": json.dumps(_RESULT, indent=1),
    "vroom.json": json.dumps({"code": 0, "summary": {"cost": 24}, "routes": _VROOM_ROUTES}, indent=1),
    "plan.csv": 'route,position,stop,vehicle\n1,1,1,"depot 5"\n1,2,2,"depot 5"\n2,1,4,"depot 6"\n2,2,3,"depot 6"\n',
}
