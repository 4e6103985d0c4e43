"""The benchmark files for reloads and releases, groups, pickups, and split deliveries."""

import math

import pytest
from sample_files import BACKHAULS, BOTH_LOADS, DEPOTS, GROUPS, LISTED_BACKHAULS, SPLITS, TRIPS

import vrpkit
from vrpkit.errors import InputError


def test_reloads_and_releases(read):
    instance = read(TRIPS)
    assert [(vehicle.count, vehicle.max_trips) for vehicle in instance.vehicles] == [(2, 3), (1, 1)]
    assert instance.releases.tolist() == [0, 20, 0, 5]


@pytest.mark.parametrize(
    ("limit", "trips"),
    [
        ("", [None, 1]),
        ("VEHICLES_MAX_RELOADS: 0", [1]),
        ("VEHICLES_MAX_RELOADS_SECTION\n2 4\n1 1\n3 1", [2, 5, 1]),
    ],
)
def test_a_limit_on_reloads(read, limit, trips):
    vehicles = read(TRIPS.replace("VEHICLES_MAX_RELOADS: 2", limit)).vehicles
    assert [vehicle.max_trips for vehicle in vehicles] == trips


def test_reload_depots_are_node_numbers(read):
    instance = read(
        DEPOTS.replace("DISTANCE: 50", "VEHICLES_RELOAD_DEPOT_SECTION\n3 2\n1 2 4\n2 2\nRELEASE_TIME: 7")
    )
    depots = [[instance.ids[depot] for depot in vehicle.reload_depots] for vehicle in instance.vehicles]
    assert depots == [[4, 2], [], [2]]
    assert instance.releases.tolist() == [0, 0, 7, 7]


def test_a_customer_alone_in_its_group_is_an_ordinary_one(read):
    instance = read(GROUPS)
    assert [{instance.ids[node] for node in group.customers} for group in instance.groups] == [{2, 4}]


def test_the_pickup_comes_before_the_delivery_and_placeholders_limit_nothing(read):
    for text in (
        BOTH_LOADS,
        BOTH_LOADS.replace("VRPSPD", "MVRPB").replace("DISTANCE: 0", "DISTANCE: 999999"),
    ):
        instance = read(text)
        assert instance.pickups[:, 0].tolist() == [0, 7, 0, 2]
        assert instance.demands[:, 0].tolist() == [0, 1, 5, 3]
        assert instance.service.tolist() == [0, 2, 2, 2]
        assert not instance.has_windows
        assert instance.vehicles[0].max_duration == math.inf


def test_real_limits_stay(read):
    assert read(BOTH_LOADS.replace("DISTANCE: 0", "DISTANCE: 30")).vehicles[0].max_duration == 30
    far = BOTH_LOADS.replace("DISTANCE: 0", "DISTANCE: 999999").replace("3 6 8", "3 6 800000")
    assert read(far).vehicles[0].max_duration == 999_999
    assert read(BOTH_LOADS.replace("2 0 0 10000000", "2 0 5 40")).windows[1].tolist() == [5, 40]


def test_a_demand_beside_both_loads_is_warned_of(read):
    (warning,) = read(BOTH_LOADS.replace("2 0 0 1", "2 8 0 1")).warnings
    assert "second column" in warning


@pytest.mark.parametrize("text", [BACKHAULS, LISTED_BACKHAULS])
@pytest.mark.parametrize("kind", ["VRPSPD", "CVRP"])
def test_backhauls_of_other_types_are_pickups(read, text, kind):
    instance = read(text.replace("VRPB", kind))
    assert instance.backhauls is None
    assert (instance.demands[:, 0].tolist(), instance.pickups[:, 0].tolist()) == ([0, 4, 0, 6], [0, 0, 5, 0])


@pytest.mark.parametrize("name", ["a.sd", "a.cri", "a.txt", "a.vrp", "a.csv", "a"])
@pytest.mark.parametrize(
    "text", [SPLITS, " ".join(SPLITS.split()), "\n".join(SPLITS.split()), SPLITS.replace("6 15", "6\n15")]
)
def test_a_file_for_split_deliveries_implies_them(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    instance = vrpkit.read(tmp_path / name)
    assert instance.split_deliveries
    assert instance.demands[:, 0].tolist() == [0, 6, 15, 4]
    assert instance.coordinates.tolist() == [[0, 0], [3, 4], [-6, 8], [0, 2]]
    assert (instance.vehicles[0].capacity, instance.vehicles[0].count) == ((10,), None)


def test_eight_demands_are_no_row_of_li_and_lim(read):
    assert read("8 100\n" + "60 " * 8 + "\n" + "1 2\n" * 9).split_deliveries


REFUSALS = [
    (TRIPS.replace("\n2 1\n", "\n2 3\n"), "line 12: .*lists 3, which is no depot"),
    (TRIPS.replace("RELOADS: 2", "RELOADS: -1"), "line 14: VEHICLES_MAX_RELOADS"),
    (TRIPS.replace("2 20", "2 -20"), "line 18: RELEASE_TIME_SECTION, node 2.*negative"),
    (GROUPS.replace("EOF", "VEHICLES_MAX_RELOADS: 1"), "VEHICLES_RELOAD_DEPOT_SECTION is missing"),
    (GROUPS.replace("\n2 3\n", "\n2 3 4\n"), "line 11: .*node 4 a second time"),
    (GROUPS.replace("\n2 3\n", "\n2 1\n"), "line 11: .*lists 1, which is no customer"),
    (GROUPS.replace("\n2 3\n", "\n1 3\n"), "line 11: .*group 1 twice"),
    (GROUPS.replace("1 4 2\n2 3\n", ""), "line 9: .*is empty"),
    (BOTH_LOADS.replace("7 1", "-7 1"), "line 11: .*node 2.*negative"),
    (BOTH_LOADS.replace("2 0 0\n", "2 0 4\n"), "line 10: .*node 1 is a depot"),
    (BOTH_LOADS.replace("EOF", "DEMAND_SECTION\n1 0 2 1 3 1 4 1"), "both give loads"),
    (SPLITS.replace("6 15 4", "6 15 4 9"), "line 2: .*3 customers needs 3 demands"),
    (SPLITS.replace("3 4", "3"), "line 4: .*13 numbers, but it has 12"),
    (SPLITS.removesuffix("-0 2\n"), "line 5: .*but it has 11"),
    (SPLITS.replace("15", "-15"), "line 2: customer 2.*negative"),
    (SPLITS.replace("3 10", "3 0"), "line 1: the capacity"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals_name_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
