"""Plans as GeoJSON, and the driver's columns of a CSV plan."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from street import BEST, street

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.model.streets import Streets

TOWN = {
    "clock": True,
    "depots": [{"id": "hub", "lat": 38.7, "lon": -9.1, "window": [480, 1080]}],
    "customers": [
        {"id": "a", "name": "=Café", "lat": 38.8, "lon": -9.2, "window": [510, 600], "service": 10},
        {"id": "b", "lat": 38.9, "lon": -9.3, "prize": 1},
    ],
    "vehicles": [{}],
}


def features(tmp_path, instance, plan):
    vrpkit.check(instance, plan, output=tmp_path / "plan.geojson")
    again = vrpkit.check(instance, tmp_path / "plan.geojson")
    assert ([route.stops for route in again.routes], again.warnings) == (plan, [])
    return json.loads((tmp_path / "plan.geojson").read_text())["features"]


def test_geojson_has_longitude_first(tmp_path, caplog):
    found = features(tmp_path, Instance.from_dict(TOWN), [["a"]])
    assert [(feature["properties"]["kind"], feature["geometry"]) for feature in found] == [
        ("route", {"type": "LineString", "coordinates": [[-9.1, 38.7], [-9.2, 38.8], [-9.1, 38.7]]}),
        ("depot", {"type": "Point", "coordinates": [-9.1, 38.7]}),
        ("stop", {"type": "Point", "coordinates": [-9.2, 38.8]}),
        ("unserved", {"type": "Point", "coordinates": [-9.3, 38.9]}),
    ]
    wanted = {"stop": "a", "name": "=Café", "route": 1, "position": 1, "arrival_time": "08:30"}
    assert wanted.items() <= found[2]["properties"].items() and not caplog.text


def test_an_open_route_is_cut_at_the_antimeridian(tmp_path):
    ends = {"depots": [{"id": 0, "lat": 0, "lon": 179}], "customers": [{"id": 1, "lat": 2, "lon": -179}]}
    route, *_ = features(tmp_path, Instance.from_dict(ends | {"vehicles": [{"open": True}]}), [[1]])
    assert route["geometry"]["coordinates"] == [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]]


def test_tsplib_minutes_become_decimal_degrees(tmp_path):
    instance = Instance.from_arrays([[38.30, -9.15], [39, 10.45]], metric="geo")
    points = [feature["geometry"]["coordinates"] for feature in features(tmp_path, instance, [[1]])[1:]]
    assert np.allclose(points, [[-9.25, 38.5], [10.75, 39]])


def test_other_coordinates_come_with_a_warning(tmp_path, caplog):
    route, *_ = features(tmp_path, Instance.from_dict(street()), BEST)
    assert route["geometry"]["coordinates"] == [[0, 0], [10, 0], [0, 0]] and "not lat and lon" in caplog.text
    found = features(tmp_path, Instance.from_arrays(distances=[[0, 1], [1, 0]]), [[1]])
    assert [feature["geometry"] for feature in found] == [None] * 3 and "no coordinates" in caplog.text


def test_routes_follow_the_streets(tmp_path):
    streets = Streets(
        ids=("here", "bend", "there"),
        segments=np.array([[0, 1], [1, 2]]),
        lengths=np.array([3.0, 4.0]),
        one_way=np.zeros(2, bool),
        stops=np.array([0, 2]),
        coordinates=np.array([[0.0, 0], [3, 0], [3, 4]]),
    )
    instance = replace(Instance.from_arrays(distances=streets.matrices()[0]), streets=streets)
    course = [[0, 0], [3, 0], [3, 4], [3, 0], [0, 0]]
    assert features(tmp_path, instance, [[1]])[0]["geometry"]["coordinates"] == course
    assert vrpkit.check(instance, [[1]]).plot(Figure().subplots()).lines[0].get_xydata().tolist() == course


def test_a_strangers_geojson_is_no_plan():
    with pytest.raises(InputError, match="holds no plan"):
        vrpkit.check(Instance.from_dict(TOWN), {"type": "FeatureCollection", "features": [{"properties": 1}]})


def test_a_table_adds_what_a_driver_needs_after_the_released_columns(tmp_path):
    vrpkit.report(Instance.from_dict(TOWN), [["a"]], tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines() == [
        "route,position,stop,vehicle,arrival,waiting,departure,demand,load,"
        "name,window_start,window_end,lat,lon,arrival_time,departure_time",
        '1,1,"a","",510,0,520,0,0,"\'=Café","08:30","10:00",38.8,-9.2,"08:30","08:40"',
    ]


def as_a_spreadsheet_saves(cell):
    """Quotes do not protect a cell from being taken for a number, a date or a truth value."""
    if re.fullmatch(r"\d+[-/:]\d+|(?i:mar)\d+", cell):
        return "01/02/2025"
    try:
        return f"{float(cell):.11G}".replace(".", ",")
    except ValueError:
        return cell.upper() if cell in ("true", "false") else cell


@pytest.mark.parametrize(
    "ids",
    [
        ("007", "01310", 8),
        ("007", "07", 7),
        ("1.10", "1.1", "1e3"),
        ("1-2", "3/4", "mar1"),
        (123456789012345678, "123456789012", "true"),
        (" a", "a", "+351"),
    ],
)
def test_ids_survive_a_spreadsheet(tmp_path, ids):
    instance, plan = Instance.from_dict(street(ids)), [[ids[0]], [ids[1], ids[2]]]
    vrpkit.check(instance, plan).write(tmp_path / "plan.csv")
    with (
        open(tmp_path / "plan.csv", newline="") as ours,
        open(tmp_path / "saved.csv", "w", newline="") as saved,
    ):
        csv.writer(saved, delimiter=";").writerows(
            map(as_a_spreadsheet_saves, row) for row in csv.reader(ours)
        )
    assert [route.stops for route in vrpkit.check(instance, tmp_path / "saved.csv").routes] == plan


def test_a_vehicle_may_be_typed_in_any_case(tmp_path):
    fleet = [{"name": "bike", "capacity": 11}, {"name": "van", "capacity": 11, "fixed_cost": 1}]
    (tmp_path / "plan.csv").write_text("route,stop,vehicle\n1,a, \n2,b,VAN \n2,7,Van\n")
    result = vrpkit.check(Instance.from_dict(street(vehicles=fleet)), tmp_path / "plan.csv")
    assert result.feasible and [route.vehicle for route in result.routes] == ["bike", "van"]


def test_a_table_saved_as_a_workbook_reads_back(tmp_path):
    instance, plan = Instance.from_dict(street(("=a", "007", 8))), [["=a"], ["007", 8]]
    vrpkit.check(instance, plan).write(tmp_path / "plan.csv")
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Monday")
    sheet.append(["Routes for Monday"])
    for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines()):
        sheet.append([int(cell) if cell.isdecimal() else cell for cell in row])
    book.save(tmp_path / "plan.xlsx")
    assert [route.stops for route in vrpkit.check(instance, tmp_path / "plan.xlsx").routes] == plan
    book.copy_worksheet(sheet)
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match='plans on the sheets "Monday" and'):
        vrpkit.check(instance, tmp_path / "plan.xlsx")
