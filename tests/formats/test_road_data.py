"""--matrix, --durations and --roads."""

import json
import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from table_files import saved

import vrpkit
from vrpkit import InputError

# The depot is not the first row, so that the file's order and the instance's differ.
STOPS = "id,name,lat,lon\n1,Ana's,38.70,-9.10\n0,Depot,38.71,-9.12\n2,Bar,38.73,-9.10\n"
DISTANCES = [[0, 3, 4], [1.5, 0, 2], [6, math.inf, 0]]
LOCATIONS = [[-9.10, 38.70], [-9.12, 38.71], [-9.10, 38.73]]


@pytest.fixture
def given(tmp_path):
    def read(stops=STOPS, speed=None, **files):
        paths = {option: saved(tmp_path, text, option) for option, text in files.items()}
        return vrpkit.read(saved(tmp_path, stops), speed=speed, **paths)

    return read


def osrm(order=(0, 1, 2), locations=LOCATIONS, **changes):
    metres = [[0, 1500, 2000], [3000, 0, 4000], [None, 6000, 0]]
    waypoints = [{"location": locations[place], "distance": 3.5} for place in order]
    distances = [[metres[row][column] for column in order] for row in order]
    durations = [[entry and entry / 10 for entry in row] for row in distances]
    response = {"code": "Ok", "sources": waypoints, "destinations": waypoints}
    return json.dumps(response | {"distances": distances, "durations": durations} | changes)


@pytest.mark.parametrize(
    "matrix",
    [
        "0,1.5,2\n3,0,4\nnull,6,0",
        "-  1,5  2\n3  -  4\ninf  6  -",
        "Road distances\n\n;;;\n;0;1,5;2\n;3;0;4\n;x;6;0",
        "1,0,2\n0,1.5,2\n3,0,4\nnull,6,0",
        ",2,0,1\n0,6,-\n4,0,3\n2,1.5,0",
        "```\nBar,0,6,-\nDepot,4,0,3\nAna's,2,1.5,0\n```",
        "Bar,0,6,-\nDepot,4,0,3\nAna's,2,1.5,0\nTotal,6,7.5,3",
        "1,0,1.5,2\n0,3,0,4\n2,null,6,0",
        ",2,0,1\n0,4,0,3\n1,2,1.5,0\n2,0,6,-",
        "2,0,1\n0,4,0,3\n1,2,1.5,0\n2,0,6,-",
        "0,2,0,1\n0,4,0,3\n1,2,1.5,0\n2,0,6,-",
        "km,2,0,1\n0,4,0,3\n1,2,1.5,0\n2,0,6,-\nTotal,6,7.5,3",
        "m;DEPOT;ana's;Bar;Other\nBar;6000;n/a;0;1\nDepot;0;3000;4000;1\nAna's;1500;0;2000;1\nOther;1;1;1;0",
        "from,to,distance\n0,1,3\n0,2,4\n1,0,1.5\n1,2,2\n2,0,6\n2,1,null",
        osrm(),
    ],
)
def test_every_form_of_a_matrix(given, matrix):
    instance = given(matrix=matrix)
    assert (instance.distances.tolist(), instance.warnings) == (DISTANCES, ())


def test_osrm_gives_minutes_and_is_matched_by_location(given):
    instance = given(matrix=osrm(order=(2, 0, 1)))
    assert instance.distances.tolist() == DISTANCES
    assert instance.durations == pytest.approx(np.array(DISTANCES) * 100 / 60)
    assert "matched by location" in instance.warnings[0]


@pytest.mark.parametrize(
    ("matrix", "warning", "from_depot"),
    [
        ("0\n3,0\n5,4,0", "half of the matrix is empty", [0, 3, 4]),
        ("0,1,2\n3,0,\n5,4,0", "no value for 1 pair", [0, 3, math.inf]),
        ("0,0,0\n0,0,null\n0,0,0", "all zeros", [0, 0, math.inf]),
        (osrm(distances=None), "cost is minutes", [0, 5, 400 / 60]),
        (osrm(sources=None, destinations=None), "nothing confirms it", [0, 3, 4]),
    ],
)
def test_matrices_that_get_a_warning(given, matrix, warning, from_depot):
    instance = given(matrix=matrix)
    assert instance.distances[0].tolist() == from_depot
    assert warning in instance.warnings[0]


def test_a_matrix_in_another_order_is_noticed(given):
    places = np.random.default_rng(1).uniform(0, 100, (20, 2)).round()
    stops = "x,y\n" + "\n".join(f"{x},{y}" for x, y in places)
    for order, noticed in ((places, False), (np.roll(places, 1, axis=0), True)):
        matrix = "\n".join(",".join(map(str, np.abs(order - place).sum(axis=1))) for place in order)
        assert any("little to do" in warning for warning in given(stops, matrix=matrix).warnings) == noticed


ROADS = "from,to,length\n0,1,1\n1,2,1\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"matrix": "0,1\n1,0"}, "2 rows and 2 columns, but there are 3 stops"),
        ({"matrix": "Depot,0,1,1,1\nAna's,1,0,1,1\nBra,1,1,0,1\nOther,1,1,1,0"}, "no row for 2"),
        ({"matrix": ",0,1\n0,0,1\n1,1,0"}, "no column for 2"),
        ({"matrix": ",0,1,2,2\n0,0,1,1,1\n1,1,0,1,1\n2,1,1,0,0"}, "more than one column for"),
        ({"matrix": "0,1,2\n3,0,-4\n5,6,0"}, "line 2, column 3: .* negative"),
        ({"matrix": "0,1,2\n3,4\n5,6,0"}, "line 2: there are 2 cells"),
        ({"matrix": "0;1.500;2\n3;0;4\n5;6;0"}, "--decimal"),
        ({"matrix": "from,to,km,oneway\n0,1,1,yes"}, "Give this file as --roads"),
        ({"matrix": osrm(code="TooBig", message="Too many table coordinates")}, "error from OSRM: .Too many"),
        ({"matrix": osrm(order=(0, 1))}, r'none at 2 \("Bar"\). Ask OSRM again'),
        ({"matrix": osrm(locations=[place[::-1] for place in LOCATIONS])}, "swapped"),
        ({"matrix": osrm(), "speed": 30}, "--speed has no use"),
        ({"matrix": "0,2000,3000\n2000,0,3000\n3000,3000,0", "speed": 30}, "seem to be metres"),
        ({"matrix": osrm(), "roads": ROADS}, "not both"),
        ({"matrix": ",1,2,3\n1,0,1,1\n2,1,0,1\n3,1,1,0"}, "no column for 0"),
        ({"roads": "from,to,length\n0,1,1"}, 'no street node "2"'),
        ({"roads": "from,to,length,oneway\n0,1,1,maybe"}, "line 2: .* neither yes nor no"),
        ({"roads": ROADS.replace("2,1", "2,")}, "line 3: .* length unknown"),
        ({"roads": "from,to,x1,y1,x2,y2\n0,1,0,0,1,1\n1,2,5,5,2,2"}, "line 3: .* other coordinates"),
        ({"roads": "0,1,1\n1,2,1"}, "no header for street segments"),
    ],
)
def test_refusals(given, files, message):
    with pytest.raises(InputError, match=message):
        given(**files)


def test_a_matrix_labelled_with_letters_is_no_list_of_pairs(given):
    assert given("id\nU\nV", matrix="min,V,U\nV,0,2\nU,3,0").distances.tolist() == [[0, 3], [2, 0]]


@pytest.mark.parametrize("stops", ["id\nA\ndepot\nB", "x,y,type\n1,1,\n0,0,depot\n2,2,"])
def test_labels_that_only_count_the_stops(given, stops):
    instance = given(stops, matrix=",0,1,2\n0,0,1.5,2\n1,3,0,4\n2,null,6,0")
    assert instance.distances.tolist() == DISTANCES
    assert "count the stops in order" in instance.warnings[0]


@pytest.mark.parametrize("ids", [("a", "b", "c", "z"), ("2", "0", "1", "3"), ("3", "1", "2", "4")])
@pytest.mark.parametrize("spare", [False, True])
@pytest.mark.parametrize("other", [None, "0 1 2 3", "1 2 3 4", "V1 V2 V3 V4"])
@pytest.mark.parametrize("ids_above", [False, True])
def test_ids_on_one_side_give_the_order_of_both(given, ids, spare, other, ids_above):
    lengths = np.array([[0, 3, 4, 9], [1.5, 0, 2, 9], [6, 7, 0, 9], [9, 9, 9, 0]])
    order = [2, 3, 1, 0] if spare else [2, 1, 0]
    labels = [[ids[node] for node in order], other and other.split()[: len(order)]]
    above, beside = labels if ids_above else labels[::-1]
    rows = [[f"{entry:g}" for entry in row] for row in lengths[np.ix_(order, order)]]
    if beside:
        rows = [[label, *row] for label, row in zip(beside, rows, strict=True)]
    if above:
        rows = [[""] * bool(beside) + above, *rows]
    stops = f"id,type\n{ids[1]},\n{ids[0]},depot\n{ids[2]},"
    instance = given(stops, matrix="\n".join(map(",".join, rows)))
    assert (instance.distances.tolist(), instance.warnings) == (lengths[:3, :3].tolist(), ())


def test_both_sides_may_have_ids_in_their_own_order(given):
    assert given("id\n0\n1", matrix=",1,0\n0,5,0\n1,0,5").distances.tolist() == [[0, 5], [5, 0]]


def test_counted_rows_follow_the_table_where_the_zeros_say_so(given):
    instance = given("id\nA\ndepot\nB", matrix=",B,depot,A\n0,2,1.5,0\n1,4,0,3\n2,0,6,null")
    assert instance.distances.tolist() == DISTANCES
    assert "count the stops in order" in instance.warnings[0]


@pytest.mark.parametrize(
    ("roads", "warning"),
    [
        ("from,to,length\n0,1,1\n2,9,1", 'no streets lead from a depot to 2 ("Bar")'),
        ("from,to,length,oneway\n0,1,1,no\n1,2,1,yes", "no streets lead back to a depot from 2"),
    ],
)
def test_a_stop_that_is_cut_off_is_proven_infeasible_unless_optional(given, roads, warning):
    result = vrpkit.heuristic(given(roads=roads), iterations=1)
    assert result.status == "infeasible" and "Customer 2" in result.reasons[0]
    assert warning in result.warnings[0]
    assert vrpkit.check(given("id,prize\n0,\n1,\n2,5", roads=roads), [[1]]).cost == 7


@pytest.mark.parametrize(
    ("rows", "there", "back", "warning"),
    [
        ("0,1,5\n1,0,1\n1,2,2\n2,1,2", 5, 1, "each row is taken as one-way"),
        ("0,2,1\n2,0,1\n1,2,2\n2,1,2\n0,1,1", 1, 3, "each row is taken as one-way"),
        ("0,1,5\n1,0,1\n1,2,2", 1, 1, "the shorter counts for both"),
    ],
)
def test_streets_with_a_row_for_each_direction(given, rows, there, back, warning):
    instance = given(roads=f"from,to,length\n{rows}")
    assert (instance.distances[0, 1], instance.distances[1, 0]) == (there, back)
    assert warning in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells", "length"), [("weight", "2", 2), ("Miles", "1", 1.609344), ("cost,length", "9,2", 2)]
)
def test_other_names_for_the_length(given, header, cells, length):
    assert given(roads=f"from,to,{header}\n0,1,{cells}\n1,2,{cells}").distances[0, 1] == length


def test_durations_in_any_notation(given):
    instance = given(durations="0;0:10;1h30\n5;0;90 s\n1;1;0")
    assert instance.durations[:2].tolist() == [[0, 5, 1.5], [10, 0, 90]]


@pytest.mark.parametrize(
    ("header", "cell", "there", "back"),
    [
        ("oneway", "yes", 1, 9),
        ("One-way", "", 1, 1),
        ("oneway", "-1", 9, 1),
        ("Sentido único", "SIM", 1, 9),
        ("sentido", "duplo", 1, 1),
        ("bidirectional", "false", 1, 9),
    ],
)
def test_spellings_of_one_way(given, header, cell, there, back):
    both = "true" if header == "bidirectional" else "2"
    roads = f"de;para;comprimento (m);{header}\n0;1;1000;{cell}\n0;1;9000;{both}\n1;2;0;{both}"
    assert given(roads=roads).distances.tolist() == [[0, there, there], [back, 0, 0], [back, 0, 0]]


def test_stops_go_to_the_nearest_street_node_whatever_their_ids(given):
    roads = (
        "from,to,from_lat,from_lon,to_lat,to_lon\n1,2,38.7101,-9.12,38.7001,-9.1\n2,0,38.7001,-9.1,38.72,-9.1"
    )
    result = vrpkit.check(given(roads=roads), [[1, 2]])
    assert result.routes[0].path == [1, 2, 0, 2, 1]
    assert "no street node near 2" in result.warnings[0]


@pytest.mark.parametrize("seed", range(10))
def test_random_streets_against_floyd_and_warshall(given, tmp_path, seed):
    rng, size = np.random.default_rng(seed), 9
    ends = [*pairwise([*range(size), 0]), *rng.integers(size, size=(14, 2)).tolist()]
    # Every path has a length of its own, unless it differs only by segments that take no time either.
    lengths = 2 ** rng.permutation(len(ends)) * (rng.random(len(ends)) < 0.8)
    times, one_way = rng.integers(1, 9, len(ends)) * (lengths > 0), rng.integers(2, size=len(ends))
    arcs = {(node, node): (0, 0) for node in range(size)}
    for (start, end), length, time, single in zip(ends, lengths, times, one_way, strict=True):
        for arc in [(start, end), (end, start)][: 2 - single]:
            arcs[arc] = min(arcs.get(arc, (math.inf, 0)), (length, time))
    best = {pair: arcs.get(pair, (math.inf, 0)) for pair in np.ndindex(size, size)}
    for via, start, end in np.ndindex(size, size, size):
        best[start, end] = min(best[start, end], tuple(np.add(best[start, via], best[via, end])))

    nodes = rng.integers(size, size=5).tolist()
    segments = np.column_stack([ends, lengths, times, one_way])
    roads = "u,v,length,time,oneway\n" + "\n".join(",".join(map(str, row)) for row in segments)
    instance = given("id,node\n" + "\n".join(f"{n},{node}" for n, node in enumerate(nodes)), roads=roads)
    expected = np.array([[best[start, end] for end in nodes] for start in nodes])
    assert np.array_equal(np.dstack([instance.distances, instance.durations]), expected)

    result = vrpkit.check(instance, [[1, 2], [3, 4]])
    for route in result.routes:
        assert sum(arcs[arc][0] for arc in pairwise(route.path)) == route.cost
        assert route.path[0] == route.path[-1] == nodes[0]
    vrpkit.convert(instance, tmp_path / "town.json")
    for copy in (tmp_path / "town.json", pickle.loads(pickle.dumps(instance))):
        again = vrpkit.check(copy, [[1, 2], [3, 4]])
        assert (again.instance_hash, again.routes) == (result.instance_hash, result.routes)
    assert vrpkit.check(instance, [[1, 2]], customers=2).routes[0].path == result.routes[0].path


def test_only_results_on_streets_have_a_path(given):
    assert "path" not in vrpkit.check(given(), [[1, 2]]).to_dict()["routes"][0]
    assert vrpkit.check(given(roads=ROADS), [[1, 2]]).to_dict()["routes"][0]["path"] == [0, 1, 2, 1, 0]


def test_an_open_route_in_json_ends_at_its_last_stop():
    data = {
        "depots": [{"id": "a"}],
        "customers": [{"id": 1, "street_node": "c"}],
        "vehicles": [{"open": True}],
        "roads": [
            {"from": "a", "to": "b", "length": 2},
            {"from": "b", "to": "c", "length": 3, "one_way": True},
        ],
    }
    (route,) = vrpkit.check(vrpkit.Instance.from_dict(data), [[1]]).routes
    assert (route.cost, route.path) == (5, ["a", "b", "c"])
    with pytest.raises(InputError, match='distances follow from "roads"'):
        vrpkit.Instance.from_dict(data | {"distances": [[0, 1], [1, 0]]})
