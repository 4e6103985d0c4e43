"""The sentences about unserved customers. Every place lies on one line, so that figures can be checked by hand."""

import json
import pickle

import pytest

import vrpkit
from vrpkit.rules.insertion import trials


def checked(customer, vehicle=(), served=(), more=(), routes=(["a"],), **top):
    """One van serves "a" at 10, and "b" at 30 is left out."""
    data = {
        "depots": [{"id": "hub", "x": 0, "y": 0}],
        "customers": [
            {"id": "a", "x": 10, "y": 0, "demand": 6, **dict(served)},
            {"id": "b", "x": 30, "y": 0, "demand": 3, **customer},
            *more,
        ],
        "vehicles": [{"name": "van", "capacity": 10, "count": 1, **dict(vehicle)}],
        "allow_unserved": True,
    }
    return vrpkit.check(vrpkit.Instance.from_dict(data | top), {"routes": list(routes)})


def reason(*arguments, **keywords):
    return checked(*arguments, **keywords).unserved_reasons["b"]


@pytest.mark.parametrize(
    ("customer", "vehicle", "cause"),
    [
        ({"demand": 12}, {}, "the load would be 2 over the capacity of 10"),
        ({"pickup": 11}, {}, "the load would be 1 over the capacity of 10"),
        ({"window": [0, 25]}, {}, "it would be reached at least 5 too late for service to start by 25"),
        ({"window": [0, 35]}, {"shift": [8, 99]}, "the shift starts at 8, so it would be reached at least 3"),
        (
            {"window": [0, 35], "release": 9},
            {},
            "its goods are released at 9, and it would be reached at least 4",
        ),
        ({}, {"shift": [0, 50]}, "the vehicle would run at least 10 too late for the shift's end at 50"),
        ({}, {"max_distance": 45}, "the route would be 15 longer than the limit of 45"),
        ({"service": 5}, {"max_duration": 62}, "the route would take at least 3 more than the limit of 62"),
        (
            {"window": [0, 32]},
            {"breaks": [{"window": [5, 20], "duration": 5}]},
            "no schedule has time for the driver's breaks",
        ),
    ],
)
def test_a_rule_that_stops_it_even_alone(customer, vehicle, cause):
    assert reason(customer, vehicle).startswith(f"No vehicle can serve it on a route of its own: {cause}")


def test_each_allowed_type_has_its_cause():
    fleet = [{"name": "van"}, {"name": "bike", "capacity": 2}, {"name": "cart", "max_distance": 20}]
    assert reason({"allowed_vehicles": ["bike", "cart"]}, vehicles=fleet) == (
        "No vehicle can serve it on a route of its own. "
        'With vehicle "bike", the load would be 1 over the capacity of 2. '
        'With vehicle "cart", the route would be 40 longer than the limit of 20. '
        "No other vehicle is allowed to serve it."
    )


def test_a_detour_can_serve_who_is_out_of_direct_reach():
    distances = [[0, 10, None], [10, 0, 5], [7, None, 0]]
    assert "would add 2 to the cost" in reason({}, distances=distances)
    assert "an arc that it would need is missing" in reason({}, distances=distances, routes=[])


def test_the_nearest_miss_in_names_and_clock_times():
    text = reason(
        {"window": [510, 515]}, served={"window": [500, 502], "service": 2, "name": "Mill"}, clock=True
    )
    assert text == (
        'It fits into no route of this plan. The nearest miss is on the route of "van" after customer "a" ("Mill"): '
        "it would be reached at least 7 min too late for service to start by 08:35."
    )


def test_a_full_route_is_not_called_impossible():
    assert reason({"demand": 5}).startswith("It fits into no route of this plan.")
    assert reason({}, {"max_stops": 1}).endswith("the route may have only 1 stop.")
    assert reason({"demand": 12}, split_deliveries=True).startswith("It fits whole into no route")


@pytest.mark.parametrize(
    ("customer", "vehicle", "place", "cost"),
    [
        ({}, {}, "on route 1", 40),
        ({"demand": 5}, {"count": 2, "fixed_cost": 7}, "on an idle vehicle", 67),
        ({"demand": 5}, {"max_trips": 2}, "on a new trip of route 1", 60),
        ({"window": [0, 28], "late_cost": 3}, {}, "on route 1", 46),
    ],
)
def test_the_cost_beside_the_prize(customer, vehicle, place, cost):
    text = reason(customer | {"prize": 15}, vehicle, allow_unserved=False)
    assert text.startswith(f"Serving it at the best place in this plan, {place}")
    assert text.endswith(f"would add {cost} to the cost; its prize is 15.")


def test_a_part_of_the_demand():
    text = reason({"demand": 9, "shortfall_cost": 2})
    assert text.startswith("Bringing it the 4 of 9 that there is room for")
    assert text.endswith("would add 40 to the cost; it would save 8 in shortfall costs.")


def test_groups():
    assert reason({}, groups=[{"customers": ["a", "b"]}]) == 'Its group is served at customer "a".'
    assert reason({}, groups=[{"customers": ["a", "b"], "prize": 4}], routes=[]).endswith(
        "group's prize is 4."
    )


def test_a_shipment_is_explained_as_a_pair():
    shipments = [{"pickup": "b", "delivery": "c", "amount": 4}]
    result = checked({"prize": 2}, more=[{"id": "c", "x": 20, "y": 0, "prize": 3}], shipments=shipments)
    assert result.unserved_reasons["b"] == result.unserved_reasons["c"]
    assert result.unserved_reasons["b"].startswith('Serving the shipment from "b" to "c"')
    assert result.unserved_reasons["b"].endswith("would add 40 to the cost; its prizes add up to 5.")


def test_bounded_work_claims_less(monkeypatch):
    monkeypatch.setattr(trials, "_MOST_SCHEDULED", 0)
    assert "at all, it would add at least 40" in reason({}, {"breaks": [{"window": [5, 20], "duration": 5}]})
    monkeypatch.setattr(trials, "_MOST_SLOTS", 1)
    assert (
        reason({"prize": 1}) == "The plan leaves it out, and is too large to try every place; its prize is 1."
    )
    assert reason({"demand": 12}).startswith("No vehicle can serve it")
    assert reason({}, {"count": 2}) == "Serving it on an idle vehicle would add 60 to the cost."


def test_reasons_are_stored_only_where_there_are_any(tmp_path):
    result = checked({})
    result.write(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["unserved_reasons"] == result.unserved_reasons
    assert pickle.loads(pickle.dumps(result)).unserved_reasons == result.unserved_reasons
    assert "unserved_reasons" not in checked({}, routes=[["a", "b"]]).to_dict()
