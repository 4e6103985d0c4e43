"""The checker on varied fleets, against an enumeration that shares no code with it."""

import itertools
import math
import random

import pytest
from varied_cases import best_plan, route_costs, varied_instance

from vrpkit.rules.checker import can_drive, check_routes


@pytest.mark.parametrize("seed", range(30))
def test_single_routes_agree_with_brute_force(seed):
    instance = varied_instance(seed, customers=4)
    customers = range(instance.depot_count, instance.size)
    routes = [route for size in range(1, 5) for route in itertools.permutations(customers, size)]
    for index in range(len(instance.vehicles)):
        costs = route_costs(instance, index)
        assert {route for route in routes if can_drive(instance, route, index)} == set(costs)
        trips = check_routes(instance, list(costs), [index] * len(costs)).trips
        assert [trip.cost for trip in trips] == pytest.approx(list(costs.values()))


def test_optimal_plans_get_their_rank_with_and_without_their_vehicles():
    feasible = 0
    for seed in range(150):
        instance = varied_instance(seed)
        if best := best_plan(instance):
            feasible += 1
            rank, routes, types = best
            for vehicles in (types, None, [index if k % 2 else None for k, index in enumerate(types)]):
                verdict = check_routes(instance, routes, vehicles)
                assert verdict.feasible, (instance.name, verdict.violations)
                assert verdict.rank[-2:] == pytest.approx(rank), instance.name
    assert 110 < feasible < 150


@pytest.mark.parametrize("rule", ["counts", "exact_fleet"])
def test_the_assignment_is_the_best_of_all(rule):
    outcomes = set()
    for seed in range(40):
        instance = varied_instance(seed, [rule, "depots", "allowed", "fixed_cost", "time_cost", "prizes"])
        rng = random.Random(seed)
        nodes = rng.sample(range(instance.depot_count, instance.size), 5)
        routes = [nodes[start :: 2 + seed % 2] for start in range(2 + seed % 2)]
        choices = itertools.product(range(len(instance.vehicles)), repeat=len(routes))
        verdicts = [check_routes(instance, routes, choice) for choice in choices]
        best = min((verdict.cost for verdict in verdicts if verdict.feasible), default=math.inf)
        chosen = check_routes(instance, routes)
        assert (chosen.cost if chosen.feasible else math.inf) == pytest.approx(best)
        outcomes.add(chosen.feasible)
    assert outcomes == {True, False}
