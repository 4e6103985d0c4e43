"""Plans with reloads, breaks and delivered amounts, in every format."""

import csv
import json

import pytest
from day_samples import whole_day

import vrpkit
from vrpkit import InputError, Instance

ENDINGS = ["json", "sol", "csv", "geojson"]
# The yard is the dearer depot for the first reload, so a format that forgot it would change the cost.
PLAN = [
    {"vehicle": "van", "trips": [[1, 2], [4], [3]], "reloads": ["yard", "hub"]},
    {"vehicle": "bike", "stops": ["locker"]},
]


def shared(**more):
    return Instance.from_dict(
        {
            "depots": [{"id": 0, "x": 0, "y": 0}],
            "customers": [{"id": 1, "x": 1, "y": 0, "demand": 10}, {"id": 2, "x": 2, "y": 0, "demand": 1}],
            "vehicles": [{"capacity": 7}],
            "split_deliveries": True,
            **more,
        }
    )


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_day_checks_alike_from_every_format(tmp_path, ending):
    instance = Instance.from_dict(whole_day())
    result = vrpkit.check(instance, PLAN, output=tmp_path / f"plan.{ending}")
    assert result.feasible
    for plan in (tmp_path / f"plan.{ending}", result, result.routes):
        again = vrpkit.check(instance, plan)
        assert (again.cost, again.routes, again.warnings) == (result.cost, result.routes, [])


def test_reloads_that_a_plan_leaves_open_are_the_cheapest():
    instance = Instance.from_dict(whole_day())
    open_plan = [{"vehicle": "van", "trips": [[], [1, 2], [], [4], [3], []]}, PLAN[1]]
    result = vrpkit.check(instance, open_plan)
    assert result.routes[0].trips == [[1, 2], [4], [3]]
    assert result.cost < vrpkit.check(instance, PLAN).cost


@pytest.mark.parametrize("route", ["0 1 0 2 0", "0 0 1 0 0 2 0 0"])
def test_a_reload_at_either_end_is_none(tmp_path, route):
    instance = shared(vehicles=[{"capacity": 10, "max_trips": 2}], split_deliveries=False)
    (tmp_path / "plan.sol").write_text(f"Route #1: {route}\n")
    result = vrpkit.check(instance, tmp_path / "plan.sol")
    assert (result.feasible, result.cost, result.routes[0].trips) == (True, 6, [[1], [2]])


@pytest.mark.parametrize("ending", ENDINGS)
def test_amounts_come_back_where_the_format_has_them(tmp_path, ending):
    plan = [{"stops": [1], "delivered": [13 / 3]}, {"stops": [1, 2], "delivered": [17 / 3, 1]}]
    result = vrpkit.check(shared(), plan, output=tmp_path / f"plan.{ending}")
    again = vrpkit.check(shared(), tmp_path / f"plan.{ending}")
    assert (again.feasible, again.cost) == (True, result.cost)
    assert ending == "sol" or again.routes[0].visits[0].delivered == pytest.approx(13 / 3)


def test_the_amounts_of_an_edited_route_are_left_to_the_checker():
    document = vrpkit.check(shared(), [[1], [1, 2]]).to_dict()
    document["routes"][0]["stops"], document["routes"][1]["stops"] = [1, 2], [1]
    assert vrpkit.check(shared(), document).feasible


def test_the_table_tells_a_driver_of_trips_breaks_and_lateness(tmp_path):
    data = whole_day()
    data["depots"][0]["id"] = data["vehicles"][0]["depot"] = data["vehicles"][0]["reload_depots"][1] = "=hub"
    instance, path = Instance.from_dict(data), tmp_path / "plan.csv"
    result = vrpkit.check(instance, [{**PLAN[0], "reloads": ["=hub", "yard"]}, PLAN[1]], output=path)
    rows = rows_of(path)
    assert [(row["trip"], row["reload_depot"]) for row in rows[:4]] == [
        *[("1", "")] * 2,
        *[("2", "'=hub"), ("3", "yard")],
    ]
    assert float(rows[1]["late"]) == result.routes[0].visits[1].late > 0
    assert (rows[0]["windows"], rows[1]["window_end"]) == ("0 to 20 or 50 to 70.5 or 90 to any time", "0.1")
    assert float(rows[2]["delivered"]) == 8
    assert sum(" to " in row["break_before"] + row["break_after"] for row in rows) == 1
    header, *lines = path.read_text().splitlines()
    path.write_text("\n".join([header.replace("_", " ").title(), *reversed(lines)]))
    assert vrpkit.check(instance, path).routes == result.routes


def test_a_drivers_ticks_are_no_amounts(tmp_path):
    (tmp_path / "plan.csv").write_text("route,stop,delivered\n1,1,yes\n2,1,\n2,2,x\n")
    assert vrpkit.check(shared(), tmp_path / "plan.csv").feasible


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", json.dumps([{"trips": [1, 2]}]), 'route 1: "trips" is'),
        ("p.json", json.dumps([{"trips": [[1], [2]], "stops": [2, 1]}]), 'not those of its "trips"'),
        ("p.json", json.dumps([{"trips": [[1], [2]], "reloads": 0}]), '"reloads" is 0'),
        ("p.json", json.dumps([{"stops": [1, 2], "delivered": [1]}]), "the route has 2 stops"),
        ("p.json", json.dumps([{"stops": [1], "delivered": [-1]}]), "stop 1: delivered is -1"),
        ("p.csv", "route,stop,trip\n1,1,1\n1,2,two\n", 'line 3: the trip is "two"'),
        ("p.csv", "route,stop,delivered\n1,1,5\n1,2,all\n", 'line 3: delivered is "all"'),
    ],
)
def test_bad_plans_are_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        vrpkit.check(shared(), tmp_path / name)
