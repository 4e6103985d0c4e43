"""The Lagrangian bound is true under every rule of a working day, and knows those that it says it does."""

import numpy as np
import pytest
from day_brute_force import DAY_RULES, instance_of, optimum, random_rules, tiny_day

import vrpkit
from vrpkit.exact.problems import problem_of
from vrpkit.lagrangian.bound import LagrangianBound, relaxed_rules
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.runtime.meter import Meter


def climbed(ascent, stages=None):
    for _ in range(stages or 16):
        for _ in ascent.stage() if stages or not ascent.converged else ():
            pass
    return ascent.bound


def share_of_the_optimum(seed, rules, customers=4):
    """Checks each ascent with all its resources, also from wild duals. Empty without a plan that costs something."""
    data = tiny_day(seed, rules, customers)
    instance, best, rng = instance_of(data), optimum(data), np.random.default_rng(seed)
    routes = len(best.plan) if best and seed % 2 else problem_of(instance).max_routes
    unserved = best.rank[0] if best and instance.allow_unserved else None
    bound = LagrangianBound(instance, max(routes, 1), Meter(), most_unserved=unserved)
    for ascent in bound._ascents:
        for pricer in ascent.relaxation.pricers if ascent.name == "routes" else ():
            if hasattr(pricer, "_levels"):
                pricer._level = len(pricer._levels) - 1
                ascent.relaxation.use(ascent.relaxation.graph)
        climbed(ascent, 4)
        if ascent.name != "moats":
            ascent.duals *= rng.uniform(-1, 3, len(ascent.duals))
        assert best is None or climbed(ascent, 1) <= best.cost, (seed, rules, ascent.name)
    return [bound.bound / best.cost] if best and best.cost else []


@pytest.mark.parametrize("rule", DAY_RULES)
def test_each_rule(rule):
    others = [], ["time_cost", "window"], ["types"]
    shares = [share for seed in range(3) for share in share_of_the_optimum(seed, [rule, *others[seed]])]
    assert np.mean(shares) > 0.4


@pytest.mark.parametrize("part", range(3))
def test_mixes(part):
    shares = [s for seed in range(part, 36, 3) for s in share_of_the_optimum(seed, random_rules(seed))]
    assert np.mean(shares) > 0.5


@pytest.mark.parametrize("seed", range(8))
def test_any_duals_on_any_subtour_cuts_give_a_bound(seed):
    data = tiny_day(seed, sorted({"types", "window", *random_rules(seed)[: seed % 3]}), 5)
    instance, best, rng = instance_of(data), optimum(data), np.random.default_rng(seed)
    unserved = best.rank[0] if best and instance.allow_unserved else None
    bound = LagrangianBound(instance, problem_of(instance).max_routes, Meter(), most_unserved=unserved)
    for ascent in bound._on_routes[:1] if best else ():
        for _ in range(3):
            for cuts in ascent.relaxation.subtours:
                cuts._members, cuts.anchors = rng.random((4, 5)) < 0.6, rng.integers(5, size=4)
                cuts._members[range(4), cuts.anchors] = True
                cuts.duals = rng.random(4) * ascent._units.mean()
                cuts.use(ascent.relaxation.graph)
            assert climbed(ascent, 1) <= best.cost


def test_subtour_cuts_stop_the_circles_of_one_type():
    """Only the van may serve the far cluster, which is too large for the memory of labels."""
    far = [{"x": 100 + k % 4, "y": k // 4, "allowed_vehicles": ["van"]} for k in range(12)]
    data = {
        "depots": [{"id": 0, "x": 0, "y": 0, "window": [0, 500]}],
        "customers": [{"id": k + 1, "service": 5, **own} for k, own in enumerate([*far, {"x": 1, "y": 0}])],
        "vehicles": [{"name": "van"}, {"name": "bike"}],
    }
    network = Network(vrpkit.Instance.from_dict(data), 13)
    ascent = RouteAscent.of(network, Meter())
    assert 195 < climbed(ascent, 8) <= 213
    assert len(ascent.relaxation.subtours[0].anchors)


def pair(vehicle, first, second, **rules):
    """Two customers who are 10 from the depot and 1 from each other."""
    return vrpkit.Instance.from_dict(
        {
            "depots": [{"id": 0, "window": [0, 200]}],
            "customers": [{"id": 1, "service": 5, **first}, {"id": 2, "service": 5, **second}],
            "distances": [[0, 10, 10], [10, 0, 1], [10, 1, 0]],
            "vehicles": [vehicle],
            **rules,
        }
    )


EARLY, LUNCH = {"window": [10, 10]}, {"window": [12, 20], "duration": 10}


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (pair({"shift": [0, 30]}, {}, {}), 40),
        (pair({"shift": [0, 40], "breaks": [LUNCH]}, {}, {}), 40),
        (pair({"shift": [0, 41], "breaks": [LUNCH]}, {}, {}), 21),
        (pair({"time_cost": 1, "breaks": [LUNCH]}, EARLY, {}), 21 + 41),
        (pair({"time_cost": 1}, EARLY, {"window": [30, 30]}), 21 + 45),
        (pair({"shift": [0, 70]}, {"window": [48, 48]}, {"windows": [[43, 44], [50, 51]]}), 40),
        (pair({}, EARLY, {**EARLY, "late_cost": 2}), 21 + 12),
        (pair({"max_stops": 1}, {}, {}), 40),
        (pair({"capacity": 5}, {"pickup": 3}, {"pickup": 3}), 40),
        (pair({"overtime": {"after": 26, "cost": 2}}, {}, {}), 21 + 10),
        (pair({"capacity": 5, "count": 1}, *[{"demand": 4, "shortfall_cost": 6}] * 2), 21 + 18),
        (pair({"capacity": 1, "count": 1, "max_trips": 2, "fixed_cost": 8}, *[{"demand": 1}] * 2), 48),
        (pair({}, {}, {}, groups=[{"customers": [1, 2]}]), 20),
        (pair({"count": 1}, {}, {}, balance={"distance": 1}), 42),
    ],
)
def test_a_rule_raises_the_bound(instance, cost):
    assert 0.97 * cost <= climbed(LagrangianBound(instance, problem_of(instance).max_routes, Meter())) <= cost


@pytest.mark.parametrize(("unserved", "cost"), [(0, 21), (1, 20), (2, 0), (None, 0)])
def test_at_most_so_many_go_unserved(unserved, cost):
    instance = pair({}, {}, {}, allow_unserved=True)
    bound = LagrangianBound(instance, 2, Meter(), most_unserved=unserved)
    assert 0.5 * cost <= climbed(bound) <= cost


def test_relaxed_rules_are_named():
    assert relaxed_rules(pair({"capacity": 5}, {"pickup": 3}, {}))[-1] == "pickups (pickup)"


def test_large_vehicles_run_out_and_some_customers_need_one_type():
    customers = [{"id": k, "x": k, "y": 0, "demand": 5} for k in range(1, 7)]
    customers[0]["allowed_vehicles"] = ["bike"]
    vehicles = [{"name": "truck", "capacity": 15, "count": 1}, {"name": "bike", "capacity": 5}]
    data = {"depots": [{"id": 0, "x": 0, "y": 0}], "customers": customers, "vehicles": vehicles}
    network = Network(vrpkit.Instance.from_dict(data), 6)
    network.count_by_fleet()
    assert (network.fewest_routes, network.fewest_of_kind.tolist()) == (4, [0, 1])
