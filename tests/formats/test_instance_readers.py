import math
import re
import subprocess
import sys

import numpy as np
import pytest
from sample_files import LAYOUTS, MATRIX, SOLOMON, VRP, WINDOWS, explicit, extended

from vrpkit.errors import InputError


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_matrix_layout(read, layout):
    instance = read(explicit(layout, LAYOUTS[layout]))
    assert np.array_equal(instance.distances, MATRIX)
    assert (instance.name, instance.vehicles[0].count) == ("file", 1)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ("EUC_2D", [29, 3]),
        ("CEIL_2D", [29, 3]),
        ("FLOOR_2D", [28, 2]),
        ("EXACT_2D", [math.hypot(28.5, 2), 2.5]),
        ("MAN_2D", [31, 4]),
        ("ATT", [10, 1]),
        ("FLOOR_2D\nSCALE: 10", [28.5, 2.5]),
    ],
)
def test_weight_types(read, weights, expected):
    assert read(VRP.replace("EUC_2D", weights)).distance([1, 0], 2) == pytest.approx(expected)


def test_another_scale_needs_a_chosen_rounding(read):
    with pytest.raises(InputError, match=r"SCALE 100.*--rounding"):
        read(extended("SCALE: 100"))
    assert read(extended("SCALE: 100"), rounding="none").distance(0, 2) == 2.5


def test_the_depot_moves_to_the_front_and_ids_stay(read):
    text = explicit("FULL_MATRIX", "0 1 2 3 0 4 5 6 0", 3).replace("TSP", "ATSP") + "DEPOT_SECTION\n2\n"
    instance = read(text)
    assert instance.ids == (2, 1, 3)
    assert instance.distances.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]


def test_distance_means_travel_plus_service(read):
    alone = read(extended("DISTANCE: 70")).vehicles[0]
    assert (alone.max_distance, alone.max_duration) == (70, math.inf)
    served = read(extended("DISTANCE: 70\nSERVICE_TIME: 5"))
    assert (served.vehicles[0].max_distance, served.vehicles[0].max_duration) == (math.inf, 70)
    assert served.service.tolist() == [0, 5, 5]


def test_vehicles_means_at_most(read):
    instance = read(extended(f"VEHICLES: 2\n{WINDOWS}SERVICE_TIME_SECTION\n1 0 2 7 3 8"))
    assert (instance.vehicles[0].count, instance.use_all_vehicles) == (2, False)
    assert (instance.windows[1].tolist(), instance.service.tolist()) == ([50, 60], [0, 7, 8])


@pytest.mark.parametrize(
    "text",
    [
        VRP.lower(),
        VRP.replace(" : ", "\t"),
        VRP.replace(" ", "\xa0"),
        VRP.replace("\n", " \n\n  "),
        VRP.replace("_SECTION\n", "_SECTION : "),
        VRP.replace("1\n-1\nEOF", "1 -1 EOF"),
        VRP.replace("-1\nEOF\n", ""),
        VRP.replace("DEPOT_SECTION\n1\n-1\n", ""),
        VRP.replace("1 0\n2 4\n3 5", "3 5.0 1 0\n2\n4e0"),
        "# a remark\nCOMMENT : a: 1\nCOMMENT : DEPOT_SECTION, EOF\n" + VRP,
    ],
)
def test_spelling_does_not_change_the_instance(read, text):
    assert read(text).fingerprint() == read(VRP).fingerprint()


def test_nodes_may_count_from_zero(read):
    instance = read(re.sub(r"(?m)^[123]\b", lambda match: str(int(match[0]) - 1), VRP))
    assert (instance.ids, instance.demands[:, 0].tolist()) == ((0, 1, 2), [0, 4, 5])


def test_solomon(read):
    instance = read(SOLOMON)
    assert (instance.name, instance.ids, instance.distance(0, 1)) == ("tiny", (0, 1, 2), 1.4)
    assert (instance.vehicles[0].count, instance.vehicles[0].capacity) == (2, (50,))
    assert (instance.windows[2].tolist(), instance.service[2], instance.demands[2, 0]) == ([25, 70], 9, 30)
    beside = SOLOMON.replace("VEHICLE\nNUMBER     CAPACITY\n  2         50", "VEHICLE NUMBER 2\nCAPACITY: 50")
    assert read(beside).fingerprint() == instance.fingerprint()


REFUSALS = [
    (VRP.replace("2 4\n", ""), "line 10: DEMAND_SECTION has 2 rows.*node 2"),
    (VRP.replace("2 4\n", "2\n"), "line 12: DEMAND_SECTION needs 3 rows"),
    (VRP.replace("2 4\n", "3 4\n"), "line 13: DEMAND_SECTION lists node 3 twice"),
    (VRP.replace("2 4\n", "7 4\n"), "line 12: .*node 7"),
    (VRP.replace("2 4\n", "2 -4\n"), "line 12: .*customer 2.*negative"),
    (VRP.replace("2 4\n", "2 nan\n"), 'line 12: "nan" in DEMAND_SECTION'),
    (VRP.replace("1.5", "1,5"), "line 9: .*decimals with a point"),
    (VRP.replace("1.5", "1e200"), "line 9: .*beyond the limit"),
    (VRP.replace("1\n-1", "2\n-1"), "line 12: .*must be 0 at the depot"),
    (VRP.replace("1\n-1", "1 2\n-1"), "line 12: .*depot 2: the demand is 4"),
    (VRP.replace("1\n-1", "4\n-1"), "line 15: the node in DEPOT_SECTION is 4"),
    (VRP.replace(": 3", ": 10000000"), "DIMENSION is 10000000"),
    (VRP.replace("CAPACITY : 8\n", ""), "CAPACITY is missing"),
    (VRP.replace("CAPACITY", "CAPACTY"), 'Did you mean "CAPACITY"'),
    (VRP.replace(": 8", ": 0"), "line 5: CAPACITY is 0"),
    (VRP.replace("CVRP", "CCVRP"), 'TYPE "CCVRP" is not supported'),
    (VRP.replace("EUC_2D", "EUC_3D"), '"EUC_3D" is not supported'),
    (VRP.partition("\nDEPOT")[0], "cut off"),
    (VRP + "VEHICLES : 1", "after EOF"),
    (extended("CAPACITY : 9"), "already given on line 5"),
    (extended("FIXED_EDGES_SECTION\n1 2 -1"), r"FIXED_EDGES_SECTION \(edges that must be used\)"),
    (extended("RISK_THRESHOLD : 5"), "RISK_THRESHOLD is not supported"),
    (extended("EDGE_WEIGHT_SECTION\n1 2 3"), "EDGE_WEIGHT_TYPE is EUC_2D"),
    (extended(f"{WINDOWS}SERVICE_TIME: 1\nDISTANCE: 99"), "DISTANCE limits travel plus service"),
    (extended(WINDOWS.replace("50 60", "60 50")), "line 16: .*closes at 50"),
    (explicit("UPPER_ROW", "1 2 3\n4 5"), "has 5 numbers.*needs 6"),
    (explicit("UPPER_ROW", "1 2 3\n4 -5 6"), "line 7: .*negative"),
    (explicit("FULL_MATRIX", "0 1 1 0", 10**4), "has 4 numbers"),
    (SOLOMON.replace("    2      5", "    3      5"), "line 12: .*2 comes next"),
    (SOLOMON.replace("70          9", "70"), "line 12: .*has 6 numbers"),
    (SOLOMON.replace("25        70", "75        70"), "line 12: customer 2: the window"),
    (SOLOMON.replace("  2         50", "50"), "fleet is missing"),
    (SOLOMON.replace("READY TIME  DUE DATE", "DUE DATE  READY TIME"), "in that order"),
    ("Route #1: 1 2\nCost 5\n", "holds a plan"),
    ('{"routes": [[1]]}', "holds a plan"),
    ("a,b,c\n1,2,3\n", "no known format"),
    ("\n", "empty"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals_name_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_reading_imports_nothing_slow():
    code = (
        "import sys, vrpkit.formats.instance_files, vrpkit.generators.certain, vrpkit.rules.reasons;"
        "print(sorted({'numba', 'scipy', 'mip'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
