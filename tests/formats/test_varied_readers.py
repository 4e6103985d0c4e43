"""PyVRP's and LKH's sections, Cordeau's format and Li and Lim's, on files small enough to check by eye."""

import math
import re

import pytest
from sample_files import (
    BACKHAULS,
    CORDEAU,
    CORDEAU_SITES,
    DEPOTS,
    LI_LIM,
    LISTED_BACKHAULS,
    LOADS,
    MIXED,
    PAIRS,
    PRIZES,
    SAMPLES,
    SITES,
    vrplib,
)

from vrpkit.errors import InputError
from vrpkit.formats.instance_files import read_instance, write_instance
from vrpkit.model.instance import Shipment


def test_only_equal_neighbours_become_one_type(read):
    fleet = [(v.name, v.count, v.capacity, v.fixed_cost, v.distance_cost) for v in read(MIXED).vehicles]
    assert fleet == [
        ("vehicles 1-2", 2, (8,), 5, 1),
        ("vehicle 3", 1, (20,), 9, 1.5),
        ("vehicle 4", 1, (8,), 5, 1),
    ]


@pytest.mark.parametrize(
    ("keyword", "field"),
    [
        ("VEHICLES_FIXED_COST", "fixed_cost"),
        ("VEHICLES_UNIT_DISTANCE_COST", "distance_cost"),
        ("VEHICLES_MAX_DISTANCE", "max_distance"),
        ("VEHICLES_MAX_DURATION", "max_duration"),
    ],
)
def test_a_value_for_all_vehicles_or_for_each(read, keyword, field):
    for lines, expected in ((": 30", [30]), ("_SECTION\n1 30\n2 40", [30, 40])):
        instance = read(vrplib("CVRP", f"CAPACITY: 9\nVEHICLES: 2\n{keyword}{lines}"))
        assert [getattr(vehicle, field) for vehicle in instance.vehicles] == expected


def test_depots_move_to_the_front(read):
    instance = read(DEPOTS)
    assert (instance.ids, instance.depot_count) == ((4, 2, 1, 3), 2)
    assert [(v.depot, v.count, v.max_duration) for v in instance.vehicles] == [(1, 2, 50), (0, 1, 50)]
    assert (instance.demands[:, 0].tolist(), instance.service.tolist()) == ([0, 0, 3, 5], [0, 0, 2, 2])
    assert instance.distance([0, 1], 2).tolist() == [3, 5]


def test_sections_follow_a_depot_that_is_not_first(read):
    lines = (
        "VEHICLES: 2\nCAPACITY: 9\nVEHICLES_ALLOWED_CLIENTS_SECTION\n2 1\n1 2 4\n"
        "PRIZE_SECTION\n1 7 2 8 3 0 4 0\nBACKHAUL_SECTION\n2 -1"
    )
    instance = read(vrplib("VRPBTW", lines, demands="1 1 2 2 3 0 4 4", depots="3"))
    assert instance.ids == (3, 1, 2, 4)
    assert instance.prizes.tolist() == [math.inf, 7, 8, math.inf]
    assert instance.backhauls.tolist() == [False, False, True, False]
    assert instance.allowed_vehicles.astype(int).tolist() == [[1, 1], [0, 1], [1, 0], [1, 0]]


def test_vehicles_with_other_sites_are_other_types(read):
    instance = read(SITES)
    assert [vehicle.count for vehicle in instance.vehicles] == [2, 1]
    assert instance.allowed_vehicles.astype(int).tolist() == [[1, 1], [1, 0], [1, 0], [0, 1]]


def test_a_customer_without_a_prize_must_be_served(read):
    assert read(PRIZES).prizes.tolist() == [math.inf, 7.5, math.inf, 1]


def test_several_load_dimensions(read):
    instance = read(LOADS)
    assert (instance.vehicles[0].capacity, instance.demands[3].tolist()) == ((20, 3), [6, 2])


def test_open_routes(read):
    assert read(vrplib("OVRP", "CAPACITY: 9")).vehicles[0].open


def test_no_route_of_a_vrpb_begins_with_a_backhaul(read):
    instance = read(BACKHAULS)
    assert instance.backhauls.tolist() == [False, False, True, False]
    assert instance.demands[:, 0].tolist() == [0, 4, 5, 6]
    assert instance.distance([0, 0, 1, 2], [2, 3, 2, 0]).tolist() == [math.inf, 3, 5, 10]
    assert read(BACKHAULS, rounding="none").distance(0, 3) == 2.6
    assert read(BACKHAULS.replace("VRPB", "VRPBTW")).distance(0, 2) == 10


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (LISTED_BACKHAULS, BACKHAULS),
        (BACKHAULS.replace("DEMAND_SECTION", "LINEHAUL_SECTION"), BACKHAULS),
        (MIXED.replace("1 8\n2 8\n3 20\n4 8", "0 8 1 8\n2 20 3 8"), MIXED),
        (PAIRS.replace("\n1 0 0", "\n0 0 0"), PAIRS),
        (PAIRS.replace("EOF", "DEMAND_SECTION\n1 0 2 -4 3 0 4 4"), PAIRS),
        (LI_LIM.replace("9\t1\n", "9\n", 1), LI_LIM),
        (re.sub(r"\S+", r'"\g<0>"', LI_LIM), LI_LIM),
        (f"A title\n\n# a remark\n{LI_LIM}EOF", LI_LIM),
        (f"p01\n{CORDEAU}".replace("\n", " \n\n  "), CORDEAU),
    ],
)
def test_spelling_does_not_change_the_instance(read, text, same):
    assert text != same
    assert read(text).fingerprint() == read(same).fingerprint()


@pytest.mark.parametrize(("text", "ids"), [(PAIRS, (1, 2, 3, 4)), (LI_LIM, (0, 1, 2, 3))])
def test_shipments(read, text, ids):
    instance = read(text)
    assert (instance.ids, instance.shipments) == (ids, (Shipment(3, 1, (4,)),))
    assert not instance.demands.any()
    assert (instance.windows[3].tolist(), instance.service.tolist()) == ([5, 20], [0, 2, 1, 3])
    assert (instance.vehicles[0].count, instance.vehicles[0].capacity, instance.objective) == (
        2,
        (9,),
        "cost",
    )


def test_cordeau_with_several_depots(read):
    instance = read(CORDEAU)
    assert (instance.ids, instance.depot_count, instance.allowed_vehicles) == ((3, 4, 1, 2), 2, None)
    assert [(v.name, v.depot, v.count, v.capacity, v.max_duration) for v in instance.vehicles] == [
        ("depot 3", 0, 3, (80,), math.inf),
        ("depot 4", 1, 3, (60,), 45),
    ]
    assert (instance.demands[:, 0].tolist(), instance.service.tolist()) == ([0, 0, 7, 9], [0, 0, 2, 0])
    assert instance.distance(0, 3) == pytest.approx(math.hypot(6, 8.5))
    tied = read(CORDEAU.replace("7 1 2 1 2", "7 1 1 2"))
    assert tied.allowed_vehicles[2:].tolist() == [[True, False], [True, True]]


def test_cordeau_with_windows(read):
    timed = read("6 1 1 2\n0 9\n0 9\n1 3 4 0 7 1 2 1 2 5 20\n2 0 0 0 0 0 0 0 80\n3 9 9 0 0 0 0 1 90\n")
    assert timed.windows.tolist() == [[0, 80], [1, 90], [5, 20]]
    plain = read("4 5 1 1\n0 9\n0 0 0 0 0 0 0 0 80\n1 3 4 0 7 1 1 1 5 20\n")
    assert (plain.ids, plain.windows[1].tolist(), plain.vehicles[0].count) == ((0, 1), [5, 20], 5)


def test_cordeau_counts_vehicle_types_from_the_highest_bit(read):
    instance = read(CORDEAU_SITES)
    assert [(v.capacity, v.count) for v in instance.vehicles] == [((10,), 2), ((20,), 2), ((30,), 2)]
    assert instance.allowed_vehicles.astype(int).tolist() == [[1, 1, 1], [1, 0, 0], [0, 1, 1]]


REFUSALS = [
    (MIXED.replace("VEHICLES: 4\n", ""), "VEHICLES is missing"),
    (MIXED.replace(": 4\nCAP", ": 1000000\nCAP"), "has 4 rows, but VEHICLES is 1000000"),
    (MIXED.replace("3 20\n", ""), "line 10: CAPACITY_SECTION .*Add the row for vehicle 3"),
    (MIXED.replace("3 20", "2 20"), "line 13: CAPACITY_SECTION lists vehicle 2 twice"),
    (MIXED.replace("3 20", "3 0"), "line 13: CAPACITY_SECTION, vehicle 3.*positive"),
    (MIXED.replace("3 1.5", "3 -1"), "line 21: .*vehicle 3.*negative"),
    (MIXED.replace("EOF", "CAPACITY: 5"), "CAPACITY and CAPACITY_SECTION are both given"),
    (MIXED.replace("EOF", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1"), "has 1 lines, but VEHICLES is 4"),
    (MIXED.replace("EOF", "LINEHAUL_SECTION\n1 0"), "LINEHAUL_SECTION and DEMAND_SECTION"),
    (DEPOTS.replace("3 4\nCAP", "3 1\nCAP"), "line 13: .*vehicle 3.*no depot"),
    (DEPOTS.replace("VEHICLES_DEPOT_SECTION\n1 2\n2 2\n3 4\n", ""), "VEHICLES_DEPOT_SECTION is missing"),
    (DEPOTS.replace("2\n-1", "4\n-1"), "each depot once"),
    (DEPOTS.replace("2 3 4", "2 3 1e20"), "line 6: .*depot 2: a coordinate"),
    (SITES.replace("\n3 4\n", "\n3 1 4\n"), "line 13: .*lists 1, which is no customer"),
    (SITES.replace("\n3 4\n", "\n3\n"), "no vehicle serve node 4"),
    (SITES.replace("2 3 2", "1 3 2"), "line 12: .*vehicle 1 twice"),
    (SITES.replace("2 3 2", "2 3\n2"), "has 4 lines, but VEHICLES is 3"),
    (PRIZES.replace("7.5", "-7"), "line 11: PRIZE_SECTION, node 2.*negative"),
    (PRIZES.replace("1 0\n2 7.5", "1 3\n2 7.5"), "line 10: .*node 1 is a depot"),
    (PRIZES.replace("PCVRP", "SPPCC"), "PRIZE_SECTION is not supported with TYPE SPPCC"),
    (LOADS.replace("3 5 0", "3 5"), 'DEMAND_SECTION needs 4 rows of "node demand demand"'),
    (LOADS.replace("3 5 0", "3 5 -1"), "DEMAND_SECTION, node 3.*negative"),
    (BACKHAULS.replace("2 0\n", "2 1\n"), "line 11: .*node 2 has a demand too"),
    (LISTED_BACKHAULS.replace("3 -1", "1 -1"), "line 10: .*1 is none"),
    (PAIRS.replace("PDPTW", "CVRP"), "PICKUP_AND_DELIVERY_SECTION is not supported"),
    (PAIRS.replace("EOF", "TIME_WINDOW_SECTION\n1 0 99 2 10 50 3 0 70 4 5 21"), "node 4 has other values"),
    (PAIRS.replace("2 -4", "2 -3"), "line 11: .*node 2 has a demand of -3, but its pickup 4 has 4"),
    (PAIRS.replace("5 20", "25 20"), "line 13: .*customer 4: the window"),
    (LI_LIM.replace("9\t1\n", "9\t2\n", 1), "line 1: the speed is 2"),
    (LI_LIM.replace("0\t1\n", "0\t2\n"), "line 3: node 1 is a delivery, but its pickup 3 does not name it"),
    (LI_LIM.replace("2\t3\t0\n", "2\t3\t2\n"), "line 3: .*both a pickup and a delivery"),
    (LI_LIM.replace("8\t0", "8\t5"), "line 4: node 2 has a demand, but neither"),
    (LI_LIM.replace("-4", "4").replace("2.6\t4", "2.6\t-4"), "line 5: node 3 is a pickup, so its demand"),
    (LI_LIM.rpartition("3\t0\t2.6")[0], "line 3: .*3 as its partner, which is no customer"),
    (LI_LIM.replace("\n2\t", "\n7\t"), "line 4: .*2 comes next"),
    (LI_LIM.replace("\t70", ""), "line 4: the line has 8 numbers"),
    (LI_LIM.replace("\t99", "\tabout 99"), 'line 2: "about" in this line is not a number'),
    (re.sub(r"\t\d\n", "\n", LI_LIM), "line 2: the line has 8 numbers"),
    (CORDEAU.replace("0 80", "80"), "line 2: the line has 1 number, but needs 2"),
    (LI_LIM.replace("2.6", "2,6"), "line 5: .*decimals with a point"),
    ("1" + CORDEAU[1:], r"line 1: type 1 \(PVRP"),
    ("8 1" + CORDEAU[1:], r"line 1: type 8 \(MDPVRP"),
    ("9" + CORDEAU[1:], "type 9 is unknown"),
    ("6" + CORDEAU[1:], "line 4: the row has 9 numbers, but needs 11"),
    ("4" + CORDEAU_SITES[1:], "one type of vehicle"),
    (CORDEAU.rpartition("4 9 9")[0], "has 3 rows of nodes, but .* 2 customers and 2 depots"),
    (CORDEAU.replace("2 3 2 2", "2 3 1000000 2"), "has 4 rows of nodes"),
    (CORDEAU.replace("45 60", "45 0"), "line 3: the capacity is 0"),
    (CORDEAU.replace("7 1 2", "7 2 2"), "line 4: customer 1 needs 2 visits"),
    (CORDEAU.replace("7 1 2 1 2", "7 1 2 1 3"), "line 4: .*combination 3"),
    (CORDEAU.replace("7 1 2 1 2", "7 1 0"), "line 4: .*no combination"),
    (CORDEAU.replace("9 9 0 0", "9 9 0 5"), "line 7: depot 4: the demand is 5"),
    (CORDEAU.replace("0 9 1", "0 -9 1"), "line 5: customer 2: .*negative"),
    (CORDEAU.replace(" ", ";"), "line 1: .*Separate numbers with spaces"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals_name_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", SAMPLES)
def test_json_holds_everything_and_the_other_formats_refuse(read, tmp_path, name):
    instance = read(SAMPLES[name])
    write_instance(instance, tmp_path / "a.json")
    again = read_instance(tmp_path / "a.json")
    assert (again.fingerprint(), again.vehicles) == (instance.fingerprint(), instance.vehicles)
    for file in ("a.vrp", "a.txt"):
        with pytest.raises(
            InputError, match=r"cannot hold (several|optional|backhauls|paired|groups|pickups|split)"
        ):
            write_instance(instance, tmp_path / file)
