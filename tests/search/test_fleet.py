"""The search on varied instances, against brute force and the checker."""

import math

import numpy as np
import pytest
from varied_cases import FEATURES, best_rank, varied_instance

import vrpkit
from vrpkit.model.instance import Instance
from vrpkit.problem.varied import VariedProblem
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget
from vrpkit.search.driver import team
from vrpkit.search.fleet.evaluation import FLEET_TUNING, FleetEvaluation
from vrpkit.search.solve import find_plan


def found(instance, iterations=3000, **options):
    return find_plan(VariedProblem(instance), Budget(), iterations=iterations, **options).routes


def assert_optimal(instance, **options):
    routes, best = found(instance, **options), best_rank(instance)
    if best is None:
        assert routes is None, instance.name
    else:
        assert routes is not None, instance.name
        verdict = check_routes(instance, routes)
        assert verdict.violations == [] and verdict.rank[-2:] == pytest.approx(best), instance.name


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_agrees_with_brute_force(feature):
    for seed in range(4):
        assert_optimal(varied_instance(seed, [feature]))


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_combinations_agree_with_brute_force(first):
    for seed in range(first, first + 20):
        assert_optimal(varied_instance(seed))


def test_any_start_is_repaired():
    for seed in range(200, 215):
        instance = varied_instance(seed)
        everyone = list(range(instance.depot_count, instance.size))
        for start in ([everyone[::-1]], [[stop] for stop in everyone], [[], everyone[:1], [0, 99]]):
            assert_optimal(instance, start=start)


@pytest.mark.parametrize("seed", range(20))
def test_running_totals_agree_with_the_checker(seed):
    instance = varied_instance(seed, customers=24)
    threads = team.Team(FleetEvaluation(VariedProblem(instance), "ruin"), Budget(), seed, 1)
    (member,), prepared = threads.members, threads.prepared
    member.construct(Budget())
    threads.pace_penalties(1000)
    member.schedule.temperature, member.schedule.cooling = prepared.typical_arc, 1.0
    for _ in range(10):
        member.advance(100)
        tour, status = member.current_tour(), member.status
        numbers = member.plan.nodes["route"][tour[np.flatnonzero(tour == 0) - 1]]
        used = np.flatnonzero(threads.problem.most)[prepared.types[numbers - prepared.network.size]]
        verdict = check_routes(instance, prepared.routes(tour), used.tolist())
        assert verdict.feasible == (status.heavy_routes == status.late_routes == 0)
        if verdict.cost < math.inf:
            assert status.distance * prepared.rate == pytest.approx(verdict.cost)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_plan_does_not_depend_on_slices(monkeypatch, threads):
    instances = [varied_instance(seed, customers=20) for seed in range(4)]
    expected = [found(instance, threads=threads) for instance in instances]
    monkeypatch.setattr(team, "FIRST_SLICE", 7)
    monkeypatch.setattr(team, "SLICE_SECONDS", 0.001)
    assert [found(instance, threads=threads) for instance in instances] == expected


def test_a_population_keeps_every_rule():
    for seed in range(6):
        instance = varied_instance(seed, customers=12)
        routes = found(instance, 60_000)
        assert routes is None or check_routes(instance, routes).feasible


def test_the_heuristic_takes_varied_instances_and_tabu_refuses_them():
    instance = varied_instance(3, FEATURES[:4])
    assert vrpkit.heuristic(instance, iterations=3000).cost == pytest.approx(best_rank(instance)[1])
    with pytest.raises(vrpkit.InputError, match="tabu"):
        vrpkit.heuristic(instance, method="tabu")


def with_cluster(prize, away, paired=False, **vehicle):
    """Sixty optional customers in a square of side 10 at `away`, and if it is far, ten others by the depot."""
    random = np.random.default_rng(0)
    customers = [{"x": away + x, "y": y, "prize": prize} for x, y in random.uniform(0, 10, (60, 2)).tolist()]
    customers += [{"x": x, "y": y} for x, y in random.uniform(-20, 20, (10 if away else 0, 2)).tolist()]
    shipments = [{"pickup": node, "delivery": node + 1, "amount": 1} for node in range(1, 61, 2)]
    return Instance.from_dict(
        {
            "depots": [{"id": 0, "x": 0, "y": 0}],
            "customers": [{"id": node, **customer} for node, customer in enumerate(customers, 1)],
            "vehicles": [vehicle],
            "shipments": shipments if paired else [],
        }
    )


def served_in_cluster(routes):
    return sum(stop <= 60 for route in routes for stop in route)


# Serving the cluster costs between 13 and 15 per customer.
CLUSTERS = {
    "far": {"away": 400},
    "detour": {"away": 400, "count": 1},
    "shipments": {"away": 400, "paired": True},
    "fixed cost": {"away": 0, "fixed_cost": 800},
}


@pytest.mark.parametrize("case", CLUSTERS)
def test_a_cluster_that_pays_only_as_a_whole_is_served(case):
    assert served_in_cluster(found(with_cluster(16, **CLUSTERS[case]), 10_000)) == 60


@pytest.mark.parametrize("case", CLUSTERS)
def test_a_cluster_that_does_not_pay_is_given_up_as_a_whole(case):
    instance = with_cluster(12, **CLUSTERS[case])
    assert served_in_cluster(found(instance, 10_000, start=[list(range(1, instance.size))])) == 0


def test_the_only_vehicle_moves_to_the_richer_cluster():
    customers = [
        {"id": node, "x": 300 if node <= 40 else -300, "y": node % 40, "prize": 20 if node <= 40 else 25}
        for node in range(1, 81)
    ]
    instance = Instance.from_dict(
        {
            "depots": [{"id": 0, "x": 0, "y": 0}],
            "customers": customers,
            "vehicles": [{"count": 1, "max_distance": 700}],
        }
    )
    (route,) = found(instance, 10_000, start=[list(range(1, 41))])
    assert sorted(route) == list(range(41, 81))


def test_two_clusters_that_pay_only_together_are_served():
    customers = [
        {"id": node, "x": 400 + node % 5, "y": 100 * (node > 30) + node % 6, "prize": 18}
        for node in range(1, 61)
    ]
    instance = Instance.from_dict(
        {"depots": [{"id": 0, "x": 0, "y": 0}], "customers": customers, "vehicles": [{}]}
    )
    assert served_in_cluster(found(instance, 20_000)) == 60


def test_inflated_prizes_leave_no_trace_in_the_totals():
    instance = with_cluster(12, 400)
    evaluation = FleetEvaluation(VariedProblem(instance), "ruin")
    evaluation.tuning = FLEET_TUNING._replace(prize_inflation=5.0)
    threads = team.Team(evaluation, Budget(), 0, 1)
    (member,), prepared = threads.members, threads.prepared
    member.construct(Budget())
    threads.anneal(prepared.typical_arc, 0.5 * prepared.typical_arc, 2000)
    status = member.status
    for total, tour in ((status.distance, member.current_tour()), (status.best_distance, member.best_tour())):
        assert total * prepared.rate == pytest.approx(check_routes(instance, prepared.routes(tour)).cost)
