"""Extracts as they come, whole and damaged, and the cache of their networks."""

import bz2
import gzip
import random
import sys

import pytest
from mutations import mutated
from tiny_maps import STEP_KM, Map, read_on

import vrpkit
from vrpkit.errors import InputError
from vrpkit.formats.osm import extract, travel
from vrpkit.model.limits import Limit
from vrpkit.runtime.cache.folders import Folders

osmium = pytest.importorskip("osmium")

TOWN = Map()
TOWN.way((0, 0), (2, 0), (4, 0), tags="oneway=yes,name=Rua d'Água %")
TOWN.way((4, 0), (4, 2), (0, 2), (0, 0))
TOWN.way((4, 2), (5, 2), (6, 2))
TOWN.restrict(3, (4, 2), 2, "restriction=no_u_turn,except=motorcar")
STOPS = [(1, 0), (3, 0)]
XML = TOWN.xml()


@pytest.fixture
def pbf(tmp_path):
    (tmp_path / "town.osm").write_text(XML, encoding="utf-8")
    with osmium.SimpleWriter(str(tmp_path / "town.osm.pbf")) as writer:
        osmium.apply(str(tmp_path / "town.osm"), writer)
    return tmp_path / "town.osm.pbf"


def way_back(path, **options):
    return round(read_on(path, STOPS, **options).distances[1, 0] / STEP_KM, 2)


def test_every_form_of_a_map_gives_the_same(tmp_path, pbf, no_stored_networks):
    head, root, *elements, end = XML.splitlines()
    forms = {
        "no ending": pbf.read_bytes(),
        "a.osm.gz": gzip.compress(XML.encode()),
        "a.osm.bz2": bz2.compress(XML.encode()),
        "windows.xml": XML.replace("\n", "\r\n").encode("utf-8-sig"),
        "wide.OSM": XML.replace("UTF-8", "UTF-16").encode("utf-16"),
        "edited.osm": TOWN.xml(sign=-1).encode(),
        "unsorted.osm": "\n".join([head, root, *elements[::-1], end]).encode(),
        "joined.osm": "\n".join([head, root, *elements, *elements, end]).encode(),
        "clipped.osm": "\n".join(line for line in XML.splitlines() if 'node id="6"' not in line).encode(),
    }
    for name, data in forms.items():
        (tmp_path / name).write_bytes(data)
        assert way_back(tmp_path / name) == 10, name


def test_a_damaged_map_gets_one_message(pbf, no_stored_networks, capfd):
    data = pbf.read_bytes()
    for damaged in (
        b"",
        data[:10],
        data[:-5],
        data[:-30] + bytes(30),
        b"<html>Not found",
        XML[:-40].encode(),
    ):
        pbf.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged, cut off, or no OpenStreetMap extract"):
            way_back(pbf)
    assert capfd.readouterr() == ("", "")


def test_any_damage_ends_in_a_matrix_or_a_refusal(tmp_path, no_stored_networks):
    outcomes = set()
    for case in range(40):
        (tmp_path / "a.osm").write_bytes(mutated(random.Random(case), XML, [XML]))
        try:
            outcomes.add(way_back(tmp_path / "a.osm") >= 0)
        except InputError as error:
            outcomes.add(len(str(error).splitlines()) != 1)
    assert outcomes == {True, False}


def test_refusals_name_the_way_out(pbf, no_stored_networks, monkeypatch):
    plane = vrpkit.Instance.from_arrays([(0, 0), (1, 1)])
    with pytest.raises(InputError, match="Give lat and lon"):
        vrpkit.read(plane, roads=pbf)
    with pytest.raises(InputError, match="Add --roads"):
        vrpkit.read(plane, profile="bike")
    with pytest.raises(InputError, match="--speed has no use"):
        way_back(pbf, speed=30)
    monkeypatch.setattr(extract, "_POINTS", Limit(5, "points"))
    with pytest.raises(InputError, match="over 5 points, the limit"):
        way_back(pbf)
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match=r"vrpkit\[osm\]"):
        way_back(pbf)


def test_the_cache_follows_content_and_profile_and_survives_damage(tmp_path, pbf, monkeypatch):
    (cache := tmp_path / "cache").mkdir()
    monkeypatch.setattr(
        "vrpkit.formats.osm.cache.Folders", type("Own", (Folders,), {"_trusted": lambda _: [cache]})
    )
    readings = []
    monkeypatch.setattr(
        travel, "read_extract", lambda *given: readings.append(1) or extract.read_extract(*given)
    )
    assert (way_back(pbf), way_back(pbf), len(readings)) == (10, 10, 1)
    (stored,) = cache.iterdir()
    data = stored.read_bytes()
    for count, damaged in enumerate((b"", data[:-99], data.replace(b"<f8", b"<f4", 1)), 2):
        stored.write_bytes(damaged)
        assert (way_back(pbf), way_back(pbf), len(readings)) == (10, 10, count)
    assert (way_back(pbf, profile="bike"), len(readings)) == (10, 5)
    pbf.write_text(XML.replace('v="yes"', 'v="no"'), encoding="utf-8")
    assert way_back(pbf) == 2
    stored = max(cache.iterdir(), key=lambda path: path.stat().st_mtime_ns)
    stored.unlink()
    stored.mkdir()  # so that nothing can be written there
    assert way_back(pbf) == 2
