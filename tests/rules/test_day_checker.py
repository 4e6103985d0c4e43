"""Days along a street, small enough to work out by hand. The customer k lives at 10·k."""

import pickle
from dataclasses import replace

import pytest

import vrpkit
from vrpkit.model.day import Kept, KeptRoute
from vrpkit.model.itinerary import ANY_DEPOT, Itinerary
from vrpkit.model.plan import Plan
from vrpkit.rules.checker import check_routes, priority_of, route_verdict
from vrpkit.rules.options import with_options
from vrpkit.rules.plans import check_plan
from vrpkit.rules.reasons import obvious_reasons
from vrpkit.rules.results import make_result

LUNCH = [{"window": [15, 18], "duration": 5}]


def street(*customers, fleet=None, depots=({},), **top):
    """Keys that the top level does not know are those of the only vehicle."""
    keys = ("groups", "split_deliveries", "balance", "allow_unserved", "clock", "profiles", "objective")
    van = {key: top.pop(key) for key in list(top) if key not in keys}
    return vrpkit.Instance.from_dict(
        {
            "depots": [
                {"id": name, "x": 0, "y": 0} | own for name, own in zip(("hub", "yard"), depots, strict=False)
            ],
            "customers": [
                {"id": k, "x": 10 * k, "y": 0, "demand": 4} | own for k, own in enumerate(customers, 1)
            ],
            "vehicles": fleet or [{"capacity": 10, "depot": "hub"} | van],
            **top,
        }
    )


def result_of(instance, routes):
    verdict = check_routes(instance, routes)
    assert verdict.violations == []
    return make_result(instance, "feasible", verdict)


@pytest.mark.parametrize(
    ("instance", "routes", "violation"),
    [
        (
            street({}, {"windows": [[0, 5], [8, 15]]}),
            [[1, 2]],
            "Route 1 reaches customer 2 at 20, but the last window closes at 15.",
        ),
        (
            street({"window": [0, 5], "late_cost": 1, "max_late": 2}),
            [[1]],
            "Route 1 reaches customer 1 at 10, but the window closes at 5, and lateness is allowed only until 7.",
        ),
        (
            street({"window": [0, 500]}, {"release": 495.5}, clock=True),
            [[1, 2]],
            "Route 1 reaches customer 1 at 08:25:30, but the window closes at 08:20. "
            "It waits for the goods of customer 2, which are released at 08:15:30.",
        ),
        (
            street({}, shift=[5, 24]),
            [[1]],
            "Route 1 ends at 25, but the shift of a vehicle ends at 24. Its shift starts at 5.",
        ),
        (
            street({}, {"window": [0, 22]}, breaks=LUNCH),
            [[1, 2]],
            "Route 1 cannot keep its times and take its break of 5 (to start from 15 to 18).",
        ),
        (
            street({"pickup": 7}, {}),
            [[1, 2]],
            "Route 1 carries 11 after customer 1, but a vehicle holds 10.",
        ),
        (
            street({}, {}, {}, {}, max_trips=2),
            [[1, 0, 2, 3, 4]],
            "Route 1 carries 12 on trip 2, but a vehicle holds 10.",
        ),
        (
            street({}, {}, {}, max_trips=2),
            [[1, 0, 2, 0, 3]],
            "Route 1 makes 3 trips, but a vehicle may make only 2.",
        ),
        (street({}, {}, max_trips=3), [[1, 0, ANY_DEPOT, 2]], "Route 1 has a trip without a customer."),
        (
            street({}, {}, depots=({}, {}), max_trips=2),
            [[2, 1, 3]],
            'Route 1 reloads at the depot "yard", but a vehicle may reload only at "hub".',
        ),
        (street({}, {}, max_stops=1), [[1, 2]], "Route 1 has 2 stops, but a vehicle may make only 1."),
        (
            street({}, {}, count=1, first_stops=[2]),
            [[1, 2]],
            "Route 1 starts with customer 1, but the vehicle must start with customer 2.",
        ),
        (
            street({}, {}, groups=[{"customers": [1, 2]}]),
            [[1, 2]],
            "Customers 1 and 2 are served, but only one of group 1 may be.",
        ),
        (
            street({}, {}, groups=[{"customers": [1, 2]}]),
            [],
            "No customer of group 1 (1 and 2) is served, but one must be.",
        ),
        (
            street({"demand": 25}, split_deliveries=True),
            [[1], [1]],
            "Customer 1 gets 20 from routes 1 and 2, but its demand is 25.",
        ),
        (
            street({}),
            [Itinerary([1], amounts=[3])],
            "Route 1 delivers 3 to customer 1, who must get all of 4.",
        ),
        (
            street({"shortfall_cost": 1}),
            [Itinerary([1], amounts=[5])],
            "Route 1 delivers 5 to customer 1, whose demand is only 4.",
        ),
        (
            street({"shortfall_cost": 1}),
            [Itinerary([1], amounts=[1, 1])],
            "Route 1 states 2 amounts for 1 customer.",
        ),
    ],
)
def test_each_violation_is_named_alone(instance, routes, violation):
    assert check_routes(instance, routes).violations == [violation]


def test_a_break_interrupts_a_drive_or_falls_into_waiting():
    (route,) = result_of(street({"window": [0, 10]}, {}, breaks=LUNCH), [[1, 2]]).routes
    assert (route.breaks, route.visits[1].arrival, route.end) == ([{"start": 15, "end": 20}], 25, 45)
    late_lunch = [{"window": [22, 22], "duration": 5}]
    (route,) = result_of(
        street({"window": [0, 10]}, {"window": [30, 40]}, breaks=late_lunch), [[1, 2]]
    ).routes
    visit = route.visits[1]
    assert (visit.arrival, visit.waiting, visit.start, route.end) == (20, 5, 30, 50)


def test_a_break_before_the_departure_is_free():
    result = result_of(street({}, breaks=LUNCH, time_cost=1), [[1]])
    assert (result.cost, result.routes[0].start, result.routes[0].breaks) == (40, 20, [])


@pytest.mark.parametrize(("late_cost", "start", "late"), [(0.5, 30, 30), (2, 0, 0)])
def test_the_departure_weighs_waiting_against_lateness(late_cost, start, late):
    instance = street({"window": [0, 10], "late_cost": late_cost}, {"window": [50, 60]}, time_cost=1)
    (route,) = result_of(instance, [[1, 2]]).routes
    assert (route.start, route.visits[0].late) == (start, late)


@pytest.mark.parametrize(("weight", "durations"), [(1.5, [70, 70]), (3, [60, 60])])
def test_balance_shortens_routes_only_if_it_pays_for_the_lateness_of_all(weight, durations):
    soft = {"x": 10, "window": [0, 10], "late_cost": 1}
    waits = {"x": 20, "window": [50, 60]}
    instance = street(soft, waits, soft, waits, {"x": 30}, balance={"duration": weight})
    trips = check_routes(instance, [[1, 2], [3, 4], [5]]).trips
    assert [trip.duration for trip in trips] == [*durations, 60]


def test_a_reload_is_made_where_it_suits_and_waits_for_releases():
    instance = street(
        {}, {"release": 40}, depots=({"window": [0, 100]}, {"x": 15}), max_trips=2,
        reload_depots=["hub", "yard"], reload_time=3, breaks=[{"window": [90, 95], "duration": 1}],
    )  # fmt: skip
    instance = replace(instance, windows=[[0, 100], [0, 100], [0, 10], [0, 100]])
    (route,) = make_result(instance, "feasible", check_plan(instance, Plan([[1, None, 2]]))).routes
    assert (route.stops, route.trips, route.distance) == ([1, 2], [[1], [2]], 40)
    assert route.reloads == [{"depot": "yard", "arrival": 15, "start": 15, "end": 18, "departure": 40}]


def test_the_dearest_shortfall_is_filled_first():
    instance = street({"shortfall_cost": 1}, {"shortfall_cost": 5}, {}, {"shortfall_cost": 2})
    result = result_of(instance, [[1, 2, 3]])
    assert [visit.delivered for visit in result.routes[0].visits] == [2, 4, 4]
    assert result.cost_parts["shortfall"] == 2 * 1 + 4 * 2


@pytest.mark.parametrize("unit", [1, 0.1, 1e9 / 7])
def test_shares_shift_to_make_room(unit):
    demands = ({"demand": amount * unit} for amount in (10, 13, 7))
    instance = street(*demands, capacity=10 * unit, split_deliveries=True)
    routes = [[1, 2], [2, 3], [1, 3]]
    result = result_of(instance, routes)
    assert [route.load for route in result.routes] == pytest.approx([10 * unit] * 3)
    stated = [[visit.delivered for visit in route.visits] for route in result.routes]
    assert check_plan(instance, Plan(routes, amounts=stated)).feasible


def test_routes_follow_their_kept_vehicles():
    kept = Kept((KeptRoute(0, (1, 2), 3), KeptRoute(0, (3, 4), 1)))
    instance = replace(street({}, {}, {}, {}, capacity=20, count=3, allow_unserved=True), kept=kept)
    result = result_of(instance, [[3], [1, 2]])
    assert [route.label for route in result.routes] == [1, 3]
    assert result.moves == [{"stop": 4, "from": "vehicle #1", "to": None}]
    assert check_routes(instance, [[3], [1, 2]]).rank == (1, 1, 0, 100)
    priced = replace(instance, kept=replace(kept, change_cost=7))
    assert check_routes(priced, [[3], [1, 2, 4]]).rank == (0, 0, 0, 147)


def test_a_fleet_that_has_shrunk_keeps_the_routes_that_spare_most_moves():
    fleet = [{"name": "van", "count": 1}, {"name": "bike", "count": 1}]
    kept = Kept((KeptRoute(0, (1, 2)), KeptRoute(0, (3,)), KeptRoute(1, (4, 5))))
    verdict = check_routes(replace(street(*[{}] * 5, fleet=fleet), kept=kept), [[1, 2, 4, 5], [3]])
    assert ([trip.vehicle for trip in verdict.trips], verdict.counts) == ([1, 0], (0, 2, 0))


def test_priorities_order_plans_like_their_counts():
    instance = street({}, {}, allow_unserved=True, objective="vehicles")
    instance = replace(instance, kept=Kept((KeptRoute(0, (1, 2)),)))
    counts = [(a, b, c) for a in range(3) for b in range(3) for c in range(3)]
    priorities = [priority_of(instance, *own) for own in counts]
    assert priorities == sorted(set(priorities))


def test_a_route_alone_has_its_costs_or_none():
    instance = street({}, {}, {}, overtime={"after": 30, "cost": 2})
    assert route_verdict(instance, [1, 2], 0).cost == 40 + 2 * 10
    assert route_verdict(instance, [1, 2, 3], 0) is None


def test_every_rule_changes_the_fingerprint():
    two = ({}, {})
    variants = [
        street(*two),
        *(street(own, {}) for own in ({"pickup": 1}, {"release": 1}, {"shortfall_cost": 1})),
        *(street({"windows": [[0, close], [5, 9]]}, {}) for close in (1, 2)),
        *(street({"window": [0, 1], "late_cost": cost}, {}) for cost in (1, 2)),
        street(*two, shift=[0, 99]),
        street(*two, breaks=LUNCH),
        *(street(*two, max_trips=trips) for trips in (2, None)),
        street(*two, max_trips=2, reload_time=1),
        street(*two, max_stops=1),
        street(*two, overtime={"after": 1, "cost": 1}),
        *(street(*two, count=1, first_stops=stops) for stops in ([1, 2], [2, 1])),
        *(street(*two, groups=[{"customers": [1, 2]} | prize]) for prize in ({}, {"prize": 0})),
        *(street(*two, split_deliveries=True, count=count) for count in (2, 3)),
        *(street(*two, balance={kind: 1}) for kind in ("distance", "stops")),
        street(*two, allow_unserved=True),
        *(
            street(*two, profile="a", profiles={"a": {"distances": [[0, d, 1], [1, 0, 1], [1, 1, 0]]}})
            for d in (1, 2)
        ),
        *(replace(street(*two), kept=Kept((KeptRoute(0, (1,)),), cost)) for cost in (None, 0)),
    ]
    assert len({variant.fingerprint() for variant in variants}) == len(variants)


def test_keeping_the_first_customers_cuts_groups_first_stops_and_profiles():
    def day(size, groups, first_stops):
        matrix = [[abs(a - b) for b in range(size + 1)] for a in range(size + 1)]
        roads = {"profile": "bike", "profiles": {"bike": {"distances": matrix}}}
        return street(*[{}] * size, count=1, first_stops=first_stops, groups=groups, **roads)

    whole = day(5, [{"customers": [2, 3, 4]}, {"customers": [5]}], [1, 4])
    assert (
        with_options(whole, customers=3).fingerprint() == day(3, [{"customers": [2, 3]}], [1]).fingerprint()
    )


def test_keys_appear_only_where_they_apply():
    document = pickle.loads(pickle.dumps(result_of(street({}, max_stops=3), [[1]]))).to_dict()
    (route,) = document["routes"]
    assert not {"moves", "trips", "reloads", "breaks", "label"} & {*document, *route}
    assert set(route["visits"][0]) == {"stop", "arrival", "waiting", "departure", "demand", "load"}


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (street({}, shift=[5, 24]), "out until 25 at the earliest, but the shift ends at 24"),
        (street({"release": 30, "window": [0, 35]}), "its goods are released at 30"),
        (street({"pickup": 11}), "needs 11, but a vehicle holds 10"),
        (street({"pickup": 6}, {"pickup": 6}, count=1), "need 12 in all for pickups"),
        (street({}, {}, count=1, max_stops=1), "may make only 1 stop in all"),
        (street({"window": [0, 15]}, {}, count=1, first_stops=[2, 1]), "reaches customer 1 at 30"),
        (street({"demand": 21}, count=2, split_deliveries=True), "more than the 20 that 2 vehicles"),
        (street(*[{}] * 6, count=1, max_trips=2), "can carry on 2 trips"),
        (street({"demand": 11}, {"demand": 12}, groups=[{"customers": [1, 2]}]), "but none can be"),
    ],
)
def test_an_impossible_day_says_why(instance, words):
    assert words in " ".join(obvious_reasons(instance))


@pytest.mark.parametrize(
    "instance",
    [
        street({"demand": 15}, count=2, split_deliveries=True),
        street({"demand": 15, "shortfall_cost": 1}, count=1, first_stops=[1]),
        street({"demand": 15}, allow_unserved=True),
        street({"demand": 15}, {}, groups=[{"customers": [1, 2]}]),
        street({}, {}, {}, count=1, max_trips=2),
        street({"window": [0, 1]}, profile="a", profiles={"a": {"distances": [[0, 1], [1, 0]]}}),
    ],
)
def test_a_rule_that_makes_a_plan_possible_silences_the_reason(instance):
    assert obvious_reasons(instance) == []
