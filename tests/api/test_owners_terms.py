"""Messages, summaries, files and frames have the names, times, units and columns of an instance's owner."""

import csv
import json
import pickle
import sys
from dataclasses import replace

import pytest
from planned_day import ANA, PLAN, day

import vrpkit
from vrpkit.model.details import Details
from vrpkit.model.terms import Terms, terms_of
from vrpkit_cli.summary import solver_summary


def test_violations():
    instance = day(capacity=24, max_distance=20, max_duration=80, window=(480, 540))
    assert vrpkit.check(instance, PLAN).violations[:4] == [
        'The route of "Ana" carries 25 kg (Peso), but vehicle "Ana" holds 24 kg.',
        'The route of "Ana" is back at the depot at 09:20:54, but the depot closes at 09:00.',
        'The route of "Ana" is 30.9 km long, but the limit of vehicle "Ana" is 20 km.',
        'The route of "Ana" takes 1 h 20 min 54 s with service and waiting, '
        'but the limit of vehicle "Ana" is 1 h 20 min.',
    ]


def test_an_instance_without_terms_keeps_bare_figures():
    instance = replace(day(capacity=24), labels=None, clock=False, details=None)
    assert vrpkit.check(instance, PLAN).violations == ['Route 1 carries 25, but vehicle "Ana" holds 24.']


def test_reasons():
    (reason,) = vrpkit.heuristic(day(["Ana"], capacity=7, count=9)).reasons
    assert reason.startswith('Customer "e" ("Mercado") needs 8 kg (Peso), but a vehicle holds 7 kg.')
    instance = day(["Ana"], capacity=25, top={"allow_unserved": True})
    reason = vrpkit.check(instance, [ANA]).unserved_reasons["f"]
    assert 'the route of "Ana"' in reason and "6 kg over the capacity of 25 kg" in reason


def test_a_narrow_miss_does_not_read_like_a_hit():
    terms = Terms(clock=True, distance_unit="km")
    assert (terms.duration(80.2), terms.distance(12.4321)) == ("1 h 20 min", "12.4 km")
    assert terms.apart(terms.duration, 80.2, 80) == ("1 h 20 min 12 s", "1 h 20 min")
    assert terms.apart(terms.distance, 100.003, 100) == ("100.003 km", "100 km")


def test_a_row_number_never_stands_alone():
    instance = replace(day(), ids=tuple(range(1, 11)), labels=None, details=Details(numbered_by_row=True))
    assert terms_of(instance).stop(2) == "3 (at 7, 2)"


def test_summary():
    summary = "\n".join(solver_summary(vrpkit.check(day(), PLAN)))
    assert "1: Ana, 5 stops, 08:00 to 09:" in summary
    assert " km, load 25 kg" in summary and "007 (Padaria), b (Café Zé)" in summary


def test_carried_columns_reach_every_file(tmp_path):
    result = pickle.loads(pickle.dumps(vrpkit.check(day(), PLAN)))
    for suffix in ("csv", "geojson", "json"):
        result.write(tmp_path / f"plan.{suffix}")
        checked = vrpkit.check(day(), tmp_path / f"plan.{suffix}")
        assert (checked.routes, checked.warnings) == (result.routes, [])
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as stream:
        row = next(csv.DictReader(stream))
    assert (row["route"], row["Route (input)"], row["Phone"]) == ("1", "north", "000")
    features = [f["properties"] for f in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert (features[0]["Plate"], features[3]["Order"]) == ("AA-00", 10**17)
    route = json.loads((tmp_path / "plan.json").read_text())["routes"][1]
    assert (route["columns"], route["visits"][0]["columns"]["Phone"]) == ({"Plate": "AA-01"}, "005")
    assert vrpkit.check(day(), [ANA]).to_dict()["unserved_stops"][0]["name"] == "Bar"


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames(library):
    pytest.importorskip(library)
    result = vrpkit.check(day(), PLAN)
    visits, routes = result.to_frame(library), result.routes_frame(library)
    assert type(visits).__module__.startswith(library)
    assert list(visits["stop"])[:5] == ANA and list(visits["Order"])[1] == 10**17 + 1
    assert (next(iter(visits["Phone"])), next(iter(visits["arrival_time"]))) == ("000", "08:01")
    assert (list(routes["driver"]), list(routes["Plate"])) == (["Ana", "Rui"], ["AA-00", "AA-01"])
    assert sum(routes["cost"]) == pytest.approx(result.cost)
    assert list(vrpkit.check(day(), []).to_frame(library).columns) == list(visits.columns)


def test_frames_without_pandas_or_without_both(monkeypatch):
    polars, result = pytest.importorskip("polars"), vrpkit.check(day(), PLAN)
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert isinstance(result.to_frame(), polars.DataFrame)
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(vrpkit.InputError, match="pandas or Polars"):
        result.routes_frame()
