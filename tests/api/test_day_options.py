"""--allow-unserved, --split-deliveries, --balance and --keep, as far as reading and checking go."""

import json
import pickle

import pytest

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.model.day import Balance


def line(customers=(1, 2, 3, 4), vehicles=("van", "bike"), scale=1, **top):
    """Customer k lies at x = k, and needs 1."""
    return Instance.from_dict(
        {
            "depots": [{"id": "hub", "x": 0, "y": 0}],
            "customers": [{"id": k, "x": k * scale, "y": 0, "demand": 1} for k in customers],
            "vehicles": [{"name": name, "capacity": 4, "count": 2} for name in vehicles],
            **top,
        }
    )


def named(**routes):
    return {"routes": [{"vehicle": name, "stops": stops} for name, stops in routes.items()]}


def kept_routes(instance):
    return [(r.vehicle, [instance.ids[node] for node in r.customers]) for r in instance.kept.routes]


def test_switches_set_and_lift_their_keys():
    stated = line(allow_unserved=True, split_deliveries=True, balance={"stops": 2})
    by_options = vrpkit.read(line(), allow_unserved=True, split_deliveries=True, balance="stops=2")
    assert by_options.fingerprint() == stated.fingerprint()
    lifted = vrpkit.read(stated, allow_unserved=False, split_deliveries=False, balance="stops=0")
    assert lifted.fingerprint() == line().fingerprint()


def test_a_balance_without_a_weight_follows_the_unit_of_cost():
    small, large = (vrpkit.read(line(scale=scale), balance="stops").balance.stops for scale in (1, 1000))
    assert large == 1000 * small > 0
    assert vrpkit.read(line(scale=1000), balance="distance").balance == Balance(distance=4)
    assert vrpkit.read(line(balance={"stops": 7}), balance="stops").balance == Balance(stops=7)
    assert vrpkit.read(line(), balance="distance=1, stops=2").balance == Balance(distance=1, stops=2)


def test_a_result_states_its_weight_and_checks_under_the_same_option():
    result = vrpkit.check(line(), [[1, 2], [3, 4]], balance="distance")
    assert result.to_dict()["options"] == {"balance": {"distance": 4}}
    again = vrpkit.check(line(), result, balance="distance")
    assert (again.cost, again.warnings) == (12 + 4 * 8, [])
    assert "options" not in vrpkit.check(line(), [[1, 2], [3, 4]]).to_dict()


@pytest.mark.parametrize("ending", ["json", "geojson"])
@pytest.mark.parametrize(
    ("options", "typed"),
    [
        ({"allow_unserved": True}, "--allow-unserved"),
        ({"split_deliveries": True}, "--split-deliveries"),
        ({"balance": "stops=2.5"}, "--balance stops=2.5"),
        ({"keep": [[1], [2]], "change_cost": 3}, "--keep PLAN --change-cost 3"),
    ],
)
def test_a_missing_option_is_named(tmp_path, options, typed, ending):
    vrpkit.check(line(), [[1, 2], [3, 4]], output=tmp_path / f"plan.{ending}", **options)
    assert f"was made with {typed};" in vrpkit.check(line(), tmp_path / f"plan.{ending}").warnings[0]
    assert vrpkit.check(line(), tmp_path / f"plan.{ending}", **options).warnings == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"balance": "time"}, "--balance cannot be"),
        ({"balance": "stops=1,5"}, "as in stops=2.5"),
        ({"balance": "stops=nan"}, "as in stops=2.5"),
        ({"balance": "stops=-1"}, "cannot be negative"),
        ({"balance": True}, "--balance is true"),
        ({"change_cost": 3}, "Add --keep"),
        ({"keep": [[1]], "change_cost": -1}, "--change-cost is -1"),
        ({"keep": 5}, "The plan to keep"),
        ({"allow_unserved": True, "demand": "poisson"}, "cannot be combined with .*allow_unserved"),
        ({"keep": [[1]], "demand": "poisson"}, "cannot be combined with .*--keep"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        vrpkit.read(line(), **options)


def test_splitting_refuses_shipments_by_the_option():
    with pytest.raises(InputError, match=r"--split-deliveries needs deliveries only.* shipments"):
        vrpkit.read(line(shipments=[{"pickup": 1, "delivery": 2, "amount": 1}]), split_deliveries=True)


@pytest.mark.parametrize("ending", ["json", "sol", "csv", "geojson"])
def test_a_plan_is_kept_from_every_format_after_customers_come_and_go(tmp_path, ending):
    vrpkit.check(line(), named(bike=[1, 4], van=[2, 3]), output=tmp_path / f"old.{ending}")
    for customers, on_bike in (((1, 2, 3), [1]), ((1, 2, 3, 4, 5), [1, 4])):
        instance = pickle.loads(pickle.dumps(vrpkit.read(line(customers), keep=tmp_path / f"old.{ending}")))
        assert sorted(kept_routes(instance)) == [(0, [2, 3]), (1, on_bike)]
        assert instance.warnings == ()


def test_moves_are_charged_and_listed():
    result = vrpkit.check(line(), named(van=[1, 2, 3, 4]), keep=named(van=[1, 2, 3], bike=[4]), change_cost=5)
    assert (result.cost, [move["stop"] for move in result.moves]) == (8 + 5, [4])


def test_the_customers_of_a_vehicle_that_is_gone_are_listed_and_free():
    old = named(van=[1, 2, 3], bike=[4])
    result = vrpkit.check(line(vehicles=["van"]), [[1, 2, 3, 4]], keep=old, change_cost=5)
    assert (result.cost, [(move["stop"], move["from"]) for move in result.moves]) == (8, [(4, "bike")])
    assert '1 customer on "bike", which the fleet lacks' in result.warnings[0]


def test_a_plan_with_more_routes_than_vehicles_and_no_names_is_kept():
    instance = vrpkit.read(line((1, 2, 3, 4, 5)), keep=[["hub", k, "hub"] for k in (1, 2, 3, 4, 5, 6)])
    assert [stops for _, stops in kept_routes(instance)] == [[1], [2], [3], [4], [5]]


def test_a_plan_of_strangers_gets_a_warning():
    assert "Is it the right plan?" in vrpkit.read(line(), keep=[["a", "b"]]).warnings[0]


def test_starting_from_the_kept_plan_is_no_cause_for_a_warning():
    old = vrpkit.check(line(), [[1, 2], [3, 4]])
    assert vrpkit.check(line(), old, keep=old).warnings == []


def test_convert_keeps_the_options_in_json_only(tmp_path):
    plain = line(vehicles=["van"])
    vrpkit.convert(plain, tmp_path / "day.json", allow_unserved=True, balance="stops=2")
    written = json.loads((tmp_path / "day.json").read_text())
    assert (written["allow_unserved"], written["balance"]) == (True, {"stops": 2})
    for name in ("day.vrp", "day.txt"):
        with pytest.raises(InputError, match=r"cannot hold .*allow_unserved"):
            vrpkit.convert(tmp_path / "day.json", tmp_path / name)
    with pytest.raises(InputError, match="no instance file holds a plan to keep"):
        vrpkit.convert(vrpkit.read(plain, keep=[[1]]), tmp_path / "kept.json")


def test_a_fleet_option_cannot_give_first_stops_to_several_vehicles():
    data = line().to_dict() | {"vehicles": [{"count": 1, "first_stops": [2]}]}
    with pytest.raises(InputError, match="--max-vehicles is 3, but first_stops belong to one vehicle"):
        vrpkit.read(Instance.from_dict(data), max_vehicles=3)
