"""The tree for a working day, on every rule: also those that `certify` would give to the route master."""

from dataclasses import replace

import numpy as np
import pytest
from day_brute_force import DAY_RULES, instance_of, optimum, random_rules, tiny_day
from step_budget import Steps

import vrpkit
from vrpkit.exact import solve
from vrpkit.exact.costs.extent import cost_ceiling, cost_unit
from vrpkit.exact.costs.simple_bounds import day_bound, day_routes
from vrpkit.exact.day import model, pricer
from vrpkit.exact.day_attempt import DayAttempt
from vrpkit.generators.day import planned_day
from vrpkit.lp.clp import ClpProgram
from vrpkit.model.day import Group
from vrpkit.problem.coverage import hopeless_count
from vrpkit.problem.day import DayProblem
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget

CASES = [(0, [rule]) for rule in DAY_RULES] + [(seed, random_rules(seed)) for seed in range(24)]


@pytest.fixture(scope="module")
def days():
    return [(instance_of(data), optimum(data)) for data in (tiny_day(*case) for case in CASES)]


@pytest.fixture(autouse=True)
def only_this_tree(monkeypatch):
    monkeypatch.setattr(solve, "_attempt_on", DayAttempt)


def prove(instance, budget=None, **options):
    return solve.prove(DayProblem(instance), budget or Budget(), iterations=0, **options)


def assert_true(finding, instance, best):
    """The optimum has no worse a rank than any plan, so every bound holds for it."""
    if best is None:
        assert finding.routes is None
        return
    assert not finding.infeasible
    assert finding.lower_bound <= best.cost + 1e-9
    if finding.optimal:
        verdict = check_routes(instance, finding.routes)
        assert verdict.cost == pytest.approx(best.cost)
        assert sum(verdict.counts) == sum(best.rank[:-1])


def on_a_line(customers, vehicle, **top):
    stops = [{"id": number, "y": 0, **stop} for number, stop in enumerate(customers, 1)]
    depot = {"id": 0, "x": 0, "y": 0, **top.pop("depot", {})}
    return vrpkit.Instance.from_dict({"depots": [depot], "customers": stops, "vehicles": [vehicle], **top})


@pytest.mark.parametrize("narrow", [False, True])
def test_it_closes_every_day(days, monkeypatch, narrow):
    if narrow:  # Labels forget, overflow their buckets and outgrow their store, as on a larger day.
        monkeypatch.setattr(pricer, "_NEIGHBOURS", 1)
        monkeypatch.setattr(pricer, "_FIRST_LABELS", 8)
        monkeypatch.setattr(model, "_WIDTHS", (1, 3, 5000))
    for instance, best in days:
        finding = prove(instance, depth_first=narrow)
        assert finding.optimal if best else finding.infeasible
        assert_true(finding, instance, best)


def test_labeling_that_stays_too_narrow_gives_a_true_bound(days, monkeypatch):
    monkeypatch.setattr(model, "_WIDTHS", (1,))
    findings = [prove(instance) for instance, _ in days]
    for finding, day in zip(findings, days, strict=True):
        assert_true(finding, *day)
    assert any(finding.statistics["stopped_by"] == "size" for finding in findings)


def test_stopping_at_any_moment(days):
    for instance, best in days[::2]:
        for checks in (0, 5, 15, 40, 90):
            assert_true(prove(instance, Steps(checks)), instance, best)


def test_an_lp_solver_that_slips(days, monkeypatch):
    run, rng = ClpProgram.solve, np.random.default_rng(0)

    def slipping(self, **options):
        solution = run(self, **options)
        return solution._replace(duals=solution.duals * rng.uniform(0.8, 1.3, len(solution.duals)))

    monkeypatch.setattr(ClpProgram, "solve", slipping)
    for instance, best in days[::2]:
        assert_true(prove(instance, Steps(150)), instance, best)


def test_what_is_known_without_a_search(days):
    for instance, best in days:
        if best is None:
            continue
        problem, unserved = DayProblem(instance), best.rank[0] if instance.allow_unserved else 0
        assert day_bound(problem, unserved) <= best.cost < cost_ceiling(problem)
        assert day_routes(problem, unserved) <= len(best.plan)
        assert hopeless_count(instance) <= unserved
        if unit := cost_unit(problem):
            assert best.cost / unit == pytest.approx(round(best.cost / unit))


def test_one_route_is_driven_several_times():
    finding = prove(on_a_line([{"x": 5, "demand": 25}], {"capacity": 10}, split_deliveries=True))
    assert (finding.optimal, finding.routes, finding.lower_bound) == (True, [[1], [1], [1]], 30)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(("late_cost", "cost"), [(0.5, 4 + 4 + 0.5 * 18), (1, 4 + 22), (3, 4 + 22)])
def test_balance_on_duration_trades_against_lateness(late_cost, cost, split):
    """Each unit that the departure is put off saves a unit of waiting, and makes the first stop later."""
    stops = [
        {"x": 1, "demand": 1, "window": [0, 1], "late_cost": late_cost},
        {"x": 2, "demand": 1, "window": [20, 20]},
    ]
    others = [{"x": 0, "demand": 2, "service": 3, "window": [19, 19]}]
    vehicle = {"capacity": 2, "count": 2}
    instance = on_a_line(stops + others, vehicle, balance={"duration": 1}, split_deliveries=split)
    finding = prove(instance, Steps(3000))
    assert finding.optimal
    # Serving the second stop first would be as late as the latest departure, and a unit more.
    assert check_routes(instance, finding.routes).cost <= cost + 1e-6
    assert split or finding.lower_bound == pytest.approx(cost)


@pytest.mark.parametrize("huge", [1e9, 1e12])
def test_huge_prizes_do_not_hide_the_routes(huge):
    stops = [{"x": x, "demand": 1} for x in (3.25, -1.125, 7.5, 1.0625, 2.5)]
    instance = on_a_line(stops, {"count": 1, "max_stops": 1, "fixed_cost": huge})
    instance = replace(instance, groups=(Group((1, 2), 3 * huge), Group((3, 4, 5), 3 * huge)))
    finding = prove(instance)
    assert (finding.optimal, finding.routes) == (True, [[4]])


def test_a_dozen_stops_with_the_rules_of_a_generated_day():
    instance, _ = planned_day(12, 1)
    assert prove(instance).optimal


def test_a_count_that_is_not_proven_is_not_optimal():
    stops = [{"x": x, "demand": 1} for x in (1, 2, 3)]
    instance = on_a_line(stops, {"count": 1, "max_trips": 2, "capacity": 1}, allow_unserved=True)
    early = prove(instance, Steps(0), seed=[])
    assert (early.routes, early.optimal, early.statistics["fewest_unserved"]) == ([], False, 0)
    late = prove(instance, seed=[], gap=0.99)
    assert late.statistics["fewest_unserved"] == check_routes(instance, late.routes).counts[0] == 1


def test_the_memory_limit_leaves_a_true_bound(days):
    instance, best = next(day for day in days if day[1])
    finding = prove(instance, memory_limit=1.0)
    assert finding.statistics["stopped_by"] == "memory"
    assert finding.statistics["relaxed"]
    assert_true(finding, instance, best)


def test_a_checkpoint_is_refused_by_name(tmp_path):
    instance = on_a_line([{"x": 1}], {"breaks": [{"window": [0, 5], "duration": 1}]})
    with pytest.raises(vrpkit.InputError, match=r"No checkpoint .* breaks \(breaks\)"):
        vrpkit.certify(instance, checkpoint=tmp_path / "run.zip")
    assert not list(tmp_path.iterdir())
