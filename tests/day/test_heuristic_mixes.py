"""The heuristic on working days that are too large to enumerate."""

import random

import pytest

import vrpkit


def day(seed, size, vehicles, **rules):
    draw = random.Random(seed).randint
    customers = [
        {"id": f"c{index}", "x": draw(0, 100), "y": draw(0, 100), "demand": draw(1, 9)}
        for index in range(size)
    ]
    return {"depots": [{"id": "d", "x": 50, "y": 50}], "customers": customers, "vehicles": vehicles, **rules}


def solved(data, iterations, **options):
    return vrpkit.heuristic(vrpkit.Instance.from_dict(data), iterations=iterations, threads=1, **options)


@pytest.mark.parametrize("seed", range(4))
def test_first_stops_stay_with_their_vehicle_where_deliveries_split(seed):
    led = {"name": "led", "capacity": 30, "count": 1, "first_stops": ["c0"]}
    result = solved(day(seed, 20, [led, {"name": "van", "capacity": 30}], split_deliveries=True), 1000)
    assert [route.stops[0] for route in result.routes if route.vehicle == "led"] == ["c0"]


@pytest.mark.parametrize("seed", range(4))
def test_no_shipment_pays_for_an_overload(seed):
    shipments = [{"pickup": f"c{end}", "delivery": f"c{end + 1}", "amount": 5} for end in range(0, 40, 2)]
    data = day(seed, 40, [{"capacity": 40, "count": 2}], shipments=shipments, allow_unserved=True)
    before = solved(data, 300)
    data["vehicles"][0]["capacity"] = 30
    assert solved(data, 300, keep=before).feasible


@pytest.mark.parametrize(
    ("vehicle", "rules"),
    [({"capacity": 6}, {"split_deliveries": True}), ({"capacity": 20, "count": 4, "max_trips": 3}, {})],
)
def test_cancelled_orders_move_nobody(vehicle, rules):
    data = day(0, 40, [vehicle], **rules)
    before = solved(data, 1000)
    del data["customers"][:2]
    after = solved(data, 1, keep=before)
    assert after.feasible
    assert not after.moves


def test_a_vast_fleet_takes_little_memory():
    assert solved(day(0, 10, [{"capacity": 10, "count": 10**6}], split_deliveries=True), 10).feasible


def test_a_demand_beyond_any_fleet_stays_unserved():
    data = day(0, 10, [{"capacity": 10}], split_deliveries=True, allow_unserved=True)
    data["customers"][0]["demand"] = 1e12
    assert solved(data, 1000).unserved == ["c0"]


def test_huge_prizes_do_not_hide_distances_when_routes_count_first():
    data = day(0, 30, [{"capacity": 40, "max_stops": 20}], objective="vehicles")
    required = solved(data, 2000)
    for customer in data["customers"][:3]:
        customer["prize"] = 1e12
    prized = solved(data, 2000)
    assert len(prized.routes) == len(required.routes)
    assert prized.cost < 1.1 * required.cost
