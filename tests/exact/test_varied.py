"""`certify` on varied fleets, against enumeration."""

from functools import cache

import numpy as np
import pytest
from step_budget import Steps
from varied_cases import FEATURES, best_plan, route_costs, varied_data, varied_instance

import vrpkit
from vrpkit.cuts.walks import Walks
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.costs.simple_bounds import simple_bound
from vrpkit.exact.routes import model as route_model
from vrpkit.exact.routes import pairing
from vrpkit.exact.routes.varied import VariedContext
from vrpkit.exact.solve import prove
from vrpkit.lp.clp import ClpProgram
from vrpkit.pricing import typed_routes
from vrpkit.pricing import varied as varied_pricing
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.vehicle_types import PAIRING, WAITING, Fleet
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget


@cache
def case(seed, features=None, customers=5):
    instance = varied_instance(seed, features, customers)
    return VariedProblem(instance), best_plan(instance)


def assert_true(outcome, problem, best):
    if best is None:
        assert outcome.routes is None
        return
    (routes, cost), _, _ = best
    assert not outcome.infeasible
    assert outcome.lower_bound <= cost * (1 + 1e-12)
    assert outcome.statistics.get("fewest_routes", 0) <= routes
    if outcome.optimal:
        verdict = check_routes(problem.instance, outcome.routes)
        assert verdict.feasible and verdict.rank[-2:] == pytest.approx((routes, cost), rel=1e-6)


def assert_solved(problem, best, **options):
    outcome = prove(problem, Budget(), iterations=0, **options)
    assert_true(outcome, problem, best)
    assert outcome.optimal if best else outcome.infeasible, problem.instance.name
    return outcome


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_with_two_types(feature):
    for seed in range(2):
        assert_solved(*case(seed, ("types", feature)))


def test_random_combinations():
    outcomes = [assert_solved(*case(seed, None, 6), depth_first=seed % 2) for seed in range(60)]
    assert any(outcome.infeasible for outcome in outcomes)
    assert any(outcome.statistics.get("enumerations") for outcome in outcomes)


def test_by_branching_alone(monkeypatch):
    monkeypatch.setattr(route_model.NodeSolver, "_tighten", lambda *_: False)
    monkeypatch.setattr(route_model.NodeSolver, "_reduce", lambda *_: False)
    monkeypatch.setattr(VariedContext, "capacity_cuts", lambda *_: [])
    fleets = [("types", "counts", "fixed_cost"), ("depots", "dimensions", "prizes"), ("allowed", "objective")]
    cases = [case(seed, (*fleets[seed % 3], "dimensions"), 7) for seed in range(24)]
    assert sum(assert_solved(*one).statistics["nodes"] > 1 for one in cases) > 5


@pytest.mark.parametrize("enumerating", [True, False])
@pytest.mark.parametrize(
    "features",
    [
        ("windows", "time_cost", "types", "prizes"),
        ("windows", "max_duration", "end_depots", "open"),
        ("shipments", "backhauls", "dimensions", "prizes"),
    ],
)
def test_what_labeling_leaves_out_is_made_up_for(monkeypatch, features, enumerating):
    monkeypatch.setattr(varied_pricing, "_SHIPMENTS_PER_ROUND", 0)
    monkeypatch.setattr(pairing, "_price_all", lambda *_: False)
    if not enumerating:
        monkeypatch.setattr(route_model.NodeSolver, "_enumerate", lambda *_: False)
    for seed in range(6):
        assert_solved(*case(seed, features))


def test_from_the_optimum_as_a_seed():
    for seed in range(40):
        problem, best = case(seed, None, 6)
        if best:
            assert_solved(problem, best, seed=best[1])


def test_stopping_at_any_moment():
    for seed in range(30):
        problem, best = case(seed, None, 6)
        for checks in (0, 10, 30, 60, 100, 170):
            assert_true(prove(problem, Steps(checks), iterations=0), problem, best)


def test_an_lp_solver_with_wrong_duals(monkeypatch):
    solve, rng = ClpProgram.solve, np.random.default_rng(0)

    def slipping(self, **options):
        solution = solve(self, **options)
        return solution._replace(duals=solution.duals * rng.uniform(0.8, 1.3, len(solution.duals)))

    monkeypatch.setattr(ClpProgram, "solve", slipping)
    for seed in range(25):
        problem, best = case(seed, None, 6)
        assert_true(prove(problem, Steps(400), iterations=0), problem, best)


def test_the_unit_the_ceiling_and_the_simple_bound():
    for seed in range(60):
        problem, best = case(seed, None, 6)
        if best:
            incumbent, cost = Incumbent(problem, None), best[0][1]
            assert simple_bound(problem) <= cost < incumbent.dearest
            assert not incumbent.unit or cost / incumbent.unit == pytest.approx(round(cost / incumbent.unit))


def test_arcs_and_waiting_add_up_to_the_cost_of_a_route():
    waited = 0.0
    for seed in range(15):
        instance = varied_instance(
            seed, ("windows", "time_cost", "end_depots", "open", "speed", "fixed_cost"), 4
        )
        fleet = Fleet(VariedProblem(instance), 4)
        network, costs = varied_pricing.VariedNetwork(fleet), route_costs(instance, 0)
        routes = Walks.of_routes(fleet.inward(list(costs)))
        waiting = network.waiting_costs(routes)
        assert typed_routes.totals(routes, network.costs) + waiting == pytest.approx(list(costs.values()))
        waited += waiting.sum()
    assert waited > 0


def test_a_gap_names_the_relaxation(caplog, monkeypatch):
    problem, _ = case(1, ("windows", "time_cost", "shipments"))
    monkeypatch.setattr(Budget, "part", lambda *_: Steps(8))
    monkeypatch.setattr(pairing, "_price_all", lambda *_: False)
    result = vrpkit.certify(problem.instance, iterations=0)
    assert result.statistics["relaxed"][:2] == [WAITING, PAIRING]
    assert [WAITING in warning for warning in result.warnings] == [True]
    assert caplog.text.count(WAITING) == 1


def test_certify():
    problem, best = case(3, ("depots", "fixed_cost", "prizes", "objective"))
    result = vrpkit.certify(problem.instance, iterations=0)
    assert result.status == "optimal" and result.cost == result.lower_bound == best[0][1]
    assert result.statistics["relaxed"] == []


def test_serving_nobody_can_be_optimal():
    data = varied_data(0, ("fixed_cost",))
    data["customers"] = [customer | {"prize": 1} for customer in data["customers"]]
    result = vrpkit.certify(vrpkit.Instance.from_dict(data), iterations=0)
    assert (result.status, result.cost, len(result.routes)) == ("optimal", 5, 0)


@pytest.mark.parametrize("method", ["branch-cut", "flow", "set-partition"])
def test_other_methods_refuse_by_name(method):
    with pytest.raises(vrpkit.InputError, match=f"--method {method} does not support several depots"):
        vrpkit.certify(varied_instance(0, ("depots",)), method=method)


def test_bound_refuses_by_name():
    instance = varied_instance(0, ("open",))
    with pytest.raises(vrpkit.InputError, match="open routes"):
        vrpkit.bound(instance, relaxation="edges")


def test_with_the_heuristic():
    for seed in range(12):
        problem, best = case(seed, None, 6)
        outcome = prove(problem, Budget(), iterations=3)
        assert_true(outcome, problem, best)
        assert outcome.optimal if best else outcome.infeasible


def test_mixed_fleets_with_fixed_costs():
    outcomes = []
    for seed in range(12):
        data = varied_data(seed, ("backhauls", "prizes") if seed % 4 == 3 else (), 8)
        data["vehicles"] = [{"capacity": size, "fixed_cost": 40 * size - 30} for size in (7, 10, 12)]
        instance = vrpkit.Instance.from_dict(data)
        outcomes.append(assert_solved(VariedProblem(instance), best_plan(instance)))
    assert any(outcome.statistics["nodes"] > 1 for outcome in outcomes)
    assert any(outcome.statistics.get("fleet_size_cuts") for outcome in outcomes)
