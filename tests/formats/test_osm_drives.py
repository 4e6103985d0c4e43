"""Distances, times and lines on maps, against a naive search and by hand."""

import json
import pickle
import random
from itertools import pairwise, product

import numpy as np
import pytest
from shared_files import EXTENDED, needs_shared
from tiny_maps import STEP_KM, Map, length_of, naive_drives

import vrpkit
from vrpkit.errors import InputError
from vrpkit.navigation import dissection

pytest.importorskip("osmium")
pytestmark = pytest.mark.usefixtures("no_stored_networks")


def steps(instance):
    """The distances in steps of the map, after checking that each leg is drawn that long."""
    legs = list(product(range(instance.size), repeat=2))
    drawn = [length_of(line) for line in instance.street_map.lines(legs)]
    assert drawn == pytest.approx(instance.distances.ravel(), abs=1e-3)
    return (instance.distances / STEP_KM).round(2).tolist()


def random_town(rng, side):
    """A map, and the same as speeds and banned sequences. A ring road keeps most of it connected."""
    town, streets, way_of = Map(), {}, {}
    at = {
        (x, y): (x + rng.randint(-20, 20) / 100, y + rng.randint(-20, 20) / 100)
        for x, y in np.ndindex(side, side)
    }
    for (x, y), (dx, dy) in product(at, ((1, 0), (0, 1))):
        ring = (y if dx else x) in (0, side - 1)
        if (x + dx, y + dy) in at and (ring or rng.random() < 0.85):
            start, end, limit = at[x, y], at[x + dx, y + dy], rng.choice((10, 20, 30, 40))
            oneway = "no" if ring else rng.choice(("no", "no", "no", "yes", "-1"))
            way = town.way(start, end, tags=f"oneway={oneway},maxspeed={limit}")
            for pair in [(start, end)] * (oneway != "-1") + [(end, start)] * (oneway != "yes"):
                streets[pair], way_of[pair] = 0.8 * limit, way
    banned, prescribed = set(), set()
    for _ in range(2 * side):
        drive = list(rng.choice(list(streets)))
        for _ in range(rng.choice((1, 1, 2, 3))):
            drive += rng.sample([b for a, b in streets if a == drive[-1] and b not in drive] or [None], 1)
        if None in drive or tuple(drive[:2]) in prescribed:
            continue
        first, *via, last = (way_of[pair] for pair in pairwise(drive))
        only = rng.random() < 0.3
        town.restrict(first, via or drive[1], last, f"restriction={'only' if only else 'no'}_left_turn")
        if only:
            prescribed.add(tuple(drive[:2]))
            for length, (a, b) in product(range(2, len(drive)), streets):
                if a == drive[length - 1] and b != drive[length]:
                    banned.add((*drive[:length], b))
        else:
            banned.add(tuple(drive))
    return town, streets, banned, [at[x, y] for x, y in at if {x, y} & {0, side - 1}]


@pytest.mark.parametrize("seed", range(6))
def test_random_towns_agree_with_a_naive_search(tmp_path, monkeypatch, seed):
    # So small a town is then cut as often as a city, and shared among threads.
    for name, value in (("_LEAF_JUNCTIONS", 1 + 3 * seed), ("_TASK_JUNCTIONS", 12), ("_TASK_STEPS", 200)):
        monkeypatch.setattr(dissection, name, value)
    town, streets, banned, ring = random_town(rng := random.Random(seed), 6)
    stops = rng.sample(ring, 5)
    instance = town.read(tmp_path, stops)
    for node, origin in enumerate(stops):
        minutes, kilometres = zip(*map(naive_drives(streets, banned, origin).get, stops), strict=True)
        assert instance.durations[node] == pytest.approx(minutes, abs=1e-3)
        assert instance.distances[node] == pytest.approx(kilometres, abs=1e-3)
    steps(instance)


def block(tags=""):
    """A street from (0, 0) to (4, 0), and a way round of twice its length."""
    town = Map()
    town.way((0, 0), (2, 0), (4, 0), tags=tags)
    town.way((4, 0), (4, 2), (0, 2), (0, 0))
    return town


def test_two_stops_on_one_one_way_segment(tmp_path):
    instance = block("oneway=yes").read(tmp_path, [(0.5, 0), (1.5, -0.25), (1.5, -0.25)])
    assert steps(instance) == [[0, 1.25, 1.25], [11.25, 0, 0], [11.25, 0, 0]]
    assert instance.durations[0, 1] == pytest.approx(60 * STEP_KM * (1 / 25 + 0.25 / 10), abs=1e-3)


def test_distances_are_those_of_the_fastest_way(tmp_path):
    assert steps(block("maxspeed=10").read(tmp_path, [(0, 0), (4, 0)]))[0] == [0, 8]


def test_local_streets_serve_only_their_own_stops(tmp_path):
    instance = block("access=destination").read(tmp_path, [(0, 0), (4, 0), (3, 0), (0, 1)])
    assert steps(instance) == [[0, 8, 3, 1], [8, 0, 1, 7], [3, 1, 0, 4], [1, 7, 4, 0]]


@pytest.mark.parametrize(("profile", "expected"), [("car", 10), ("bike", 2)])
def test_a_bollard_parts_a_street(tmp_path, profile, expected):
    (town := block()).tagged[2, 0] = "barrier=bollard"
    assert steps(town.read(tmp_path, [(1, 0), (3, 0)], profile=profile))[0] == [0, expected]


def test_a_banned_turn_is_not_dodged_by_turning_round(tmp_path):
    town = Map()
    south, west = town.way((0, -1), (0, 0)), town.way((0, 0), (-3, 0))
    town.way((0, 0), (0, 0.1))
    town.way((0, 0.1), (0, 3), (-3, 3), (-3, 0))
    town.way((0, 0), (0.2, 0))
    town.restrict(south, (0, 0), west, "restriction=no_left_turn,except=bicycle")
    assert steps(town.read(tmp_path, [(0, -1), (-1, 0)])) == [[0, 12], [2, 0]]
    assert steps(town.read(tmp_path, [(0, -1), (-1, 0)], profile="bike")) == [[0, 2], [2, 0]]


@pytest.mark.parametrize("tags", ["highway=motorway,oneway=no", "tunnel=yes"])
def test_stops_keep_off_motorways_and_tunnels(tmp_path, tags):
    assert steps(block(tags).read(tmp_path, [(2, 2), (2, 0.5)]))[0] == [0, 1.5]


def test_stops_keep_off_streets_without_a_way_back(tmp_path):
    town = block()
    town.way((2, 0), (2, -1), tags="oneway=yes")
    town.way((1, -1.1), (3, -1.1))
    assert steps(town.read(tmp_path, [(0, 0), (2.5, -1)])) == [[0, 3.5], [3.5, 0]]


@pytest.mark.parametrize("tags", ["", "oneway=yes"])
def test_far_parts_of_the_map_count_only_where_they_are_needed(tmp_path, tags):
    town = Map()
    town.way((0, 0), (1, 0), tags=tags)
    for pair in pairwise([(1, 0), (1, 100), (1, 200), (0, 200), (0, 100), (0, 0)]):
        town.way(*pair)
    assert steps(town.read(tmp_path, [(0, 0), (1, 0)])) == [[0, 1], [401 if tags else 1, 0]]


def test_far_stops_are_named(tmp_path):
    town = Map()
    town.way((0, 0), (200, 0), (200, 200), (0, 200), (0, 0))
    assert 'up to 1.11 km from 1 ("Shop 1")' in town.read(tmp_path, [(0, 0), (50, 10)]).warnings[0]
    with pytest.raises(InputError, match=r'within 5 km of 1 \("Shop 1"\)'):
        town.read(tmp_path, [(0, 0), (100, 100)])
    with pytest.raises(InputError, match=r'does not cover 1 \("Shop 1"\)'):
        town.read(tmp_path, [(0, 0), (-10, 0)])


def test_results_follow_the_streets_and_survive_a_pickle(tmp_path):
    instance = block("oneway=yes").read(tmp_path, [(1, 0), (3, 0), (2, 2)])
    vrpkit.check(instance, [[1, 2]])
    instance = vrpkit.read(pickle.loads(pickle.dumps(instance)), customers=1)
    result = pickle.loads(pickle.dumps(vrpkit.check(instance, [[1]])))
    result.write(tmp_path / "plan.geojson")
    plan = json.loads((tmp_path / "plan.geojson").read_text())
    line = np.array(plan["features"][0]["geometry"]["coordinates"])
    assert length_of(line) == pytest.approx(result.cost, abs=1e-3) == 12 * STEP_KM
    assert "OpenStreetMap" in plan["attribution"]
    vrpkit.report(instance, [[1]], output=tmp_path / "plan.html")
    assert "OpenStreetMap" in (tmp_path / "plan.html").read_text("utf-8")


@needs_shared
def test_monaco():
    places = np.random.default_rng(0).uniform((43.728, 7.414), (43.742, 7.424), (6, 2))
    stops = vrpkit.Instance.from_arrays(places, metric="great-circle")
    instance = vrpkit.read(stops, roads=EXTENDED / "osm" / "monaco.osm.pbf")
    straight = stops.distance(*np.indices((6, 6)))
    assert (straight <= instance.distances).all() and (instance.distances < straight + 4).all()
    steps(instance)
