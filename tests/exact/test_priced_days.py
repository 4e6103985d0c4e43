"""The route master on the rules of a working day that it holds, against brute force."""

import random

import pytest
from day_brute_force import OLDER_RULES, instance_of, itineraries_of, optimum, tiny_day

from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.methods import new_context
from vrpkit.exact.problems import problem_of
from vrpkit.exact.routes import model as route_model
from vrpkit.exact.solve import prove
from vrpkit.rules import support
from vrpkit.rules.checker import check_routes
from vrpkit.rules.day import choices
from vrpkit.rules.support import is_priced
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter

RULES = "pickup", "groups", "shift", "max_stops", "profiles", "first_stops", "keep", "windows", "release"


def priced_day(seed, rules, customers):
    data = tiny_day(seed, rules, customers)
    if "keep" in data and data["keep"]["change_cost"] is None:
        data["keep"]["change_cost"] = 4
    return data


def mix(seed):
    rng = random.Random(seed)
    return rng.sample(RULES, rng.randint(1, 4)) + rng.sample(OLDER_RULES, rng.randint(0, 4))


def assert_proven(data, **options):
    instance, best = instance_of(data), optimum(data)
    assert is_priced(instance)
    found = prove(problem_of(instance), Budget(), iterations=0, **options)
    if best is None:
        assert found.infeasible, data
    else:
        verdict = check_routes(instance, found.routes)
        assert found.optimal and verdict.feasible, data
        assert (verdict.cost, found.lower_bound) == pytest.approx((best.cost, best.cost)), data
    return found.statistics


@pytest.fixture(params=["enumerating", "branching"])
def search(request, monkeypatch):
    if request.param == "branching":
        monkeypatch.setattr(route_model.NodeSolver, "_enumerate", lambda *_: False)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_exact_in_pricing(rule, search):
    for seed in range(6):
        statistics = assert_proven(priced_day(seed, [rule], 5))
        assert not statistics.get("relaxed") and not statistics.get("path_cuts")


def test_mixes_with_the_older_rules(search):
    for seed in range(40):
        assert_proven(priced_day(seed, mix(seed), 4))


@pytest.mark.parametrize("rule", ["breaks", "late_cost", "overtime", "balance"])
def test_relaxed_rules_are_made_up_for(rule, search, monkeypatch):
    monkeypatch.setattr(support, "MOST_DAY_NODES", 0)
    # A cost that pricing does not know is found plan by plan.
    seeds, customers = (30, 4) if rule == "breaks" else (5, 3)
    for seed in range(seeds):
        assert_proven(priced_day(seed, [rule, *mix(seed)[: seed % 5]], customers))


def test_a_checkpoint_resumes(tmp_path):
    data = priced_day(0, ["groups", "keep", "pickup"], 5)
    for _ in range(2):
        assert_proven(data, checkpoint_file=tmp_path / "checkpoint")


def test_the_bounds_of_the_root_end_at_the_plan():
    data = priced_day(0, ["pickup"], 4)
    problem, meter = problem_of(instance_of(data)), Meter()
    incumbent = Incumbent(problem, None)
    incumbent.offer(itineraries_of(data, optimum(data).plan))
    context = new_context(problem, incumbent, meter, None, None)
    context.usable[:] = False  # as fixing by duals leaves it where no plan is better
    model = route_model.RouteModel(context)
    list(model.solve(model.root()))
    assert model.statistics()["route_bounds"] == {"ng": incumbent.cost}


def test_from_the_optimum_as_a_seed():
    for seed in range(40, 60):
        if best := optimum(data := priced_day(seed, mix(seed), 4)):
            assert_proven(data, seed=itineraries_of(data, best.plan))


@pytest.mark.parametrize("window", [None, [0, 50]])
def test_a_break_without_a_latest_start_bars_no_route(window, monkeypatch):
    monkeypatch.setattr(support, "MOST_DAY_NODES", 0)
    data = {
        "depots": [{"id": 0}],
        "customers": [{"id": 1, "demand": 1, "window": [0, 9]}, {"id": 2, "demand": 1}],
        "distances": [[0, 3, 4], [3, 0, 5], [4, 5, 0]],
        "vehicles": [{"capacity": 2, "breaks": [{"window": [2, None], "duration": 1}]}],
    }
    data["depots"][0] |= {"window": window} if window else {}
    found = prove(problem_of(instance_of(data)), Budget(), iterations=0)
    assert found.optimal and found.lower_bound == 12


def test_no_plan_is_cut_off_whose_best_vehicles_the_checker_may_miss(monkeypatch):
    monkeypatch.setattr(support, "MOST_DAY_NODES", 0)
    monkeypatch.setattr(choices, "_MOST_STOPS_COMPARED", 1)  # as for a plan with many routes
    # The fast van costs 2 more for each customer, and with both on it balance costs 100 less.
    data = {
        "depots": [{"id": 0}],
        "customers": [{"id": 1, "demand": 1}, {"id": 2, "demand": 1}],
        "distances": [[0, 10, 10], [10, 0, 10], [10, 10, 0]],
        "vehicles": [
            {"name": "slow", "capacity": 1},
            {"name": "fast", "capacity": 1, "speed": 2, "fixed_cost": 2},
        ],
        "balance": {"duration": 10},
    }
    found = prove(problem_of(instance_of(data)), Budget(), iterations=0)
    assert found.lower_bound <= 40 + 4 + 100
