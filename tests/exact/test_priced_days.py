"""The route master on the rules of a working day that it holds, against brute force."""

import random

import pytest
from day_brute_force import OLDER_RULES, instance_of, itineraries_of, optimum, tiny_day

from vrpkit.exact.problems import problem_of
from vrpkit.exact.routes import model as route_model
from vrpkit.exact.solve import prove
from vrpkit.rules.checker import check_routes
from vrpkit.rules.support import is_priced
from vrpkit.runtime.budget import Budget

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


def test_from_the_optimum_as_a_seed():
    for seed in range(40, 60):
        if best := optimum(data := priced_day(seed, mix(seed), 4)):
            assert_proven(data, seed=itineraries_of(data, best.plan))
