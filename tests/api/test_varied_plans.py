"""Plans for varied fleets as users meet them: checked, reported, stored and read back."""

import json

import pytest
from varied_cases import best_plan, varied_instance

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.api.run import Run
from vrpkit.problem.finding import Finding
from vrpkit.runtime.budget import Budget, Stop
from vrpkit_cli.commands import app
from vrpkit_cli.summary import solver_summary

VAN = {"name": "van", "capacity": 6, "count": 1, "depot": "west"}
TRUCK = {"name": "truck", "capacity": 20, "count": 2, "depot": "east", "fixed_cost": 100}


def road(vehicles=(VAN, TRUCK), a=(), b=(), c=(), **top):
    """Depots at 0 and 40, and customers at 10, 20 and 30."""
    customers = [
        {"id": name, "x": x, "y": 0, "demand": demand, **dict(more)}
        for name, x, demand, more in (("a", 10, 4, a), ("b", 20, 5, b), ("c", 30, 6, c))
    ]
    depots = [{"id": "west", "x": 0, "y": 0}, {"id": "east", "x": 40, "y": 0}]
    return Instance.from_dict({"depots": depots, "customers": customers, "vehicles": list(vehicles), **top})


def driven(vehicle, *stops):
    return {"vehicle": vehicle, "stops": list(stops)}


def conclude(instance, finding, seed=None):
    run = Run(instance, Budget.for_call(None), None)
    run.admit(seed, "The seed", repair=False)
    return run.solve(lambda: finding)


def test_a_route_reports_its_vehicle_depots_times_and_loads():
    truck = TRUCK | {"end_depot": "west", "speed": 2, "distance_cost": 3, "time_cost": 0.5}
    shipments = [{"pickup": "c", "delivery": "b", "amount": 7}]
    instance = road([VAN, truck], a={"backhaul": True, "service": 2}, shipments=shipments)
    (route,) = vrpkit.check(instance, [["c", "b", "a"]]).routes
    assert (route.vehicle, route.depot, route.end_depot) == ("truck", "east", "west")
    assert (route.cost, route.distance, route.load, route.end) == (100 + 3 * 40 + 22 / 2, 40, 12, 22)
    assert [(visit.arrival, visit.load) for visit in route.visits] == [(5, 12), (10, 0), (15, 4)]


SHIPMENT = {"shipments": [{"pickup": "b", "delivery": "c", "amount": 1}]}


@pytest.mark.parametrize(
    ("instance", "routes", "violation"),
    [
        (road(), [driven("van", "a", "b"), ["c"]], 'Route 1 carries 9, but vehicle "van" holds 6.'),
        (
            road(),
            [driven("van", "a"), driven("van", "b"), ["c"]],
            'The plan has 2 routes with vehicle "van", but it may have at most 1.',
        ),
        (
            road(),
            [driven("bus", "a", "b", "c")],
            'Route 1 uses vehicle "bus", but the vehicles are "van" and "truck".',
        ),
        (road(), [["west", "a", "b", "c", "west"]], 'Route 1 carries 15, but vehicle "van" holds 6.'),
        (
            road(),
            [["east", "a", "b", "c", "west"]],
            'Route 1 starts at the depot "east" and ends at the depot "west", but no vehicle does.',
        ),
        (
            road(a={"allowed_vehicles": ["van"]}),
            [driven("truck", "a", "b", "c")],
            'Route 1 uses vehicle "truck", which may not serve customer "a".',
        ),
        (
            road(b={"backhaul": True}),
            [["a", "b", "c"]],
            'Route 1 serves customer "c" after the backhaul "b", but backhauls must come last.',
        ),
        (road(**SHIPMENT), [["c", "b", "a"]], 'Route 1 delivers a shipment at "c" before its pickup at "b".'),
        (
            road(c={"prize": 1}, **SHIPMENT),
            [["a", "b"]],
            'Route 1 has the pickup "b", but not its delivery "c".',
        ),
    ],
)
def test_each_violation_is_named_alone(instance, routes, violation):
    assert vrpkit.check(instance, routes).violations == [violation]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.sol"])
@pytest.mark.parametrize("named", [True, False])
def test_files_keep_a_vehicle_that_is_not_the_cheapest(tmp_path, name, named):
    instance = road([vehicle | {"name": vehicle["name"] if named else None} for vehicle in (VAN, TRUCK)])
    truck = "truck" if named else "type 2"
    plan = vrpkit.check(instance, [driven(truck, "a"), driven(truck, "b", "c")], output=tmp_path / name)
    again = vrpkit.check(instance, tmp_path / name)
    assert (again.routes, again.cost, again.warnings) == (plan.routes, 300, [])
    assert vrpkit.check(instance, [["a"], ["b", "c"]]).cost == 160


def test_optimal_plans_survive_every_format(tmp_path):
    for seed in range(25):
        instance = varied_instance(seed, customers=4)
        if best := best_plan(instance):
            result = conclude(instance, Finding(best[1]))
            assert result.cost == pytest.approx(best[0][1])
            for name in ("plan.json", "plan.csv", "plan.sol"):
                result.write(tmp_path / name)
                again = vrpkit.check(instance, tmp_path / name)
                assert (again.feasible, again.warnings) == (True, [])
                assert again.cost == pytest.approx(result.cost)


def test_sol_labels_are_vehicles_unless_they_cannot_be(tmp_path):
    path = tmp_path / "plan.sol"
    vrpkit.check(road(), [["a", "b", "c"]], output=path)
    assert path.read_text() == "Route #1:\nRoute #2: 2 3 4\nCost 160\n"
    path.write_text("Route #1: 2 3 4\nCost: 160000\n")
    result = vrpkit.check(road(), path)
    assert (result.feasible, result.routes[0].vehicle) == (True, "truck")
    assert "the checker chose the vehicles" in result.warnings[0]
    assert result.warnings[1].endswith("scaled by 1,000.")


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.sol"])
def test_serving_nobody_can_be_the_best_plan(tmp_path, name):
    instance = road(a={"prize": 1}, b={"prize": 2}, c={"prize": 3})
    result = conclude(instance, Finding([], 6, optimal=True), seed=[["a"]])
    assert (result.status, result.cost, result.routes, result.unserved_cost) == ("optimal", 6, [], 6)
    assert "Unserved:  a, b, c (prizes of 6 are part of the cost)" in solver_summary(result)
    result.write(tmp_path / name)
    assert vrpkit.check(instance, tmp_path / name).cost == 6


def test_fewer_routes_beat_a_lower_cost_only_under_that_objective():
    one, two = [["a", "b", "c"]], Finding([[2], [4, 3]])
    fleet = [VAN, TRUCK | {"distance_cost": 2}]
    by_cost = conclude(road(fleet), two, seed=one)
    assert (len(by_cost.routes), by_cost.cost) == (2, 200)
    assert "   2: c, b (truck from east, cost 180, load 11)" in solver_summary(by_cost)
    fewest = road(fleet, objective="vehicles")
    assert conclude(fewest, two, seed=one).cost == 220
    with pytest.raises(RuntimeError, match="more routes"):
        conclude(fewest, Finding(two.routes, 220, optimal=True), seed=one)


def test_the_objective_is_an_option(tmp_path, capsys):
    vrpkit.convert(road(), tmp_path / "road.json")
    vrpkit.check(road(), [["a", "b", "c"]], output=tmp_path / "plan.json")
    with pytest.raises(SystemExit) as ending:
        app(
            [
                "check",
                str(tmp_path / "road.json"),
                str(tmp_path / "plan.json"),
                "--objective",
                "vehicles",
                "--json",
            ]
        )
    result = json.loads(capsys.readouterr().out)
    assert (ending.value.code, result["objective"]) == (0, "vehicles")
    assert result["warnings"] == ["The plan was made with objective cost; this run uses vehicles."]
    with pytest.raises(InputError, match="--objective"):
        vrpkit.read(road(), objective="routes")


def test_options_work_or_say_why_not():
    assert vrpkit.check(road(c={"allowed_vehicles": ["van"]}), [["a", "b"]], customers=2).cost == 160
    assert not vrpkit.check(road([TRUCK]), [["a", "b", "c"]], vehicles=2).feasible
    with pytest.raises(InputError, match='"count" of each type'):
        vrpkit.read(road(), max_vehicles=2)
    with pytest.raises(InputError, match="other end of its shipment"):
        vrpkit.read(road(**SHIPMENT), customers=2)
    with pytest.raises(InputError, match=r"several depots.*together with uncertain"):
        vrpkit.check(road(), [], demand="poisson")


def two_short_routes_or_one_long():
    """One route for both customers costs 52, and a route for each 4."""
    return Instance.from_dict(
        {
            "depots": [{"id": "depot"}],
            "customers": [{"id": "a"}, {"id": "b"}],
            "distances": [[0, 1, 1], [1, 0, 50], [1, 50, 0]],
            "vehicles": [{"name": "van"}],
            "objective": "vehicles",
        }
    )


def test_an_interrupt_saves_the_reported_plan_with_the_fewest_routes():
    budget = Budget()

    def engine():
        for cost, routes in ((4, [[1], [2]]), (52, [[1, 2], []]), (4, [[2], [1]]), (52, [[1], [2]])):
            budget.report(cost=cost, routes=routes)
        raise Stop

    result = Run(two_short_routes_or_one_long(), budget, None).solve(engine)
    assert (len(result.routes), result.cost) == (1, 52)


@pytest.mark.parametrize(("solve", "given"), [(vrpkit.heuristic, "start"), (vrpkit.certify, "seed")])
def test_progress_follows_the_plan_with_the_fewest_routes(solve, given):
    history = []
    options = {given: [["a"], ["b"]], "iterations": 200, "on_progress": history.append}
    result = solve(two_short_routes_or_one_long(), **options)
    assert (history[0].cost, history[-1].cost, result.cost) == (4, 52, 52)
    assert all((progress.lower_bound or 0) <= progress.cost for progress in history)
