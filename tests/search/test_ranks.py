"""Huge costs are ranks: the routes do not depend on their size. And optional customers where few arcs exist."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from varied_cases import best_rank, varied_instance

from vrpkit.model.instance import Instance
from vrpkit.problem.plain import Problem
from vrpkit.problem.ranks import shrunk
from vrpkit.problem.varied import VariedProblem
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import Budget
from vrpkit.search.solve import find_plan


def town(vehicles, prize=lambda number: None, *, size=40, windows=False, scale=1.0, **keys):
    random, customers = np.random.default_rng(size), []
    for number in range(1, size + 1):
        x, y = (scale * random.integers(100, size=2)).tolist()
        customer = {"id": number, "x": x, "y": y, "demand": int(random.integers(1, 10))}
        if windows:
            opens = int(random.integers(75, 400))
            customer |= {"window": [opens, opens + 60], "service": 10}
        customers.append(customer if prize(number) is None else customer | {"prize": prize(number)})
    depots = [{"id": 0, "x": 50 * scale, "y": 50 * scale}]
    return Instance.from_dict(
        {"rounding": "none", "depots": depots, "customers": customers, "vehicles": vehicles, **keys}
    )


def solved(instance, iterations=15_000, view=VariedProblem, **options):
    routes = find_plan(view(instance), Budget(), iterations=iterations, **options).routes
    assert routes is not None and check_routes(instance, routes).feasible
    return routes


def length(instance, routes):
    return sum(float(instance.distance([0, *route], [*route, 0]).sum()) for route in routes)


SMALL_FLEET = [{"capacity": 50, "count": 3}]
# Each takes the size of a rank, which may be multiplied by up to a thousand.
KINDS = {
    "some must be left out": lambda rank: town(SMALL_FLEET, lambda _: rank),
    "all fit": lambda rank: town([{"capacity": 50}], lambda _: rank),
    "windows": lambda rank: town([{"count": 2}], lambda _: rank, windows=True),
    "two tiers": lambda rank: town(SMALL_FLEET, lambda number: rank * (1000 if number % 2 else 1)),
    "unequal prizes": lambda rank: town(SMALL_FLEET, lambda number: rank * (1 + number % 3)),
    "beside ordinary prizes": lambda rank: town(SMALL_FLEET, lambda number: rank if number % 2 else 8),
    "beside mandatory customers": lambda rank: town(SMALL_FLEET, lambda number: rank if number % 2 else None),
    "prizes and a fixed cost": lambda rank: town([{"capacity": 50, "fixed_cost": 7 * rank}], lambda _: rank),
    "a fixed cost": lambda rank: town([{"capacity": 50, "fixed_cost": rank}]),
    "a fixed cost and windows": lambda rank: town([{"fixed_cost": rank}], windows=True),
    "a fixed cost on one type": lambda rank: town([*SMALL_FLEET, {"capacity": 30, "fixed_cost": rank}]),
    "a time cost": lambda rank: town([{"time_cost": rank}], windows=True, size=20),
    "a time cost on one type": lambda rank: town([{"capacity": 50}, {"time_cost": rank}]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_as_good_under_huge_costs_as_under_small_ones(kind):
    small, huge = KINDS[kind](200), KINDS[kind](1e9)
    modest, routes = solved(small), solved(huge)
    allowed = check_routes(huge, modest).cost + 0.03 * length(small, modest)
    assert check_routes(huge, routes).cost <= allowed


@pytest.mark.parametrize("kind", ["some must be left out", "a fixed cost", "beside ordinary prizes"])
def test_the_size_of_a_rank_does_not_change_the_plan(kind):
    assert solved(KINDS[kind](1e6), 3000) == solved(KINDS[kind](1e12), 3000)


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_plan_is_feasible(kind):
    solved(KINDS[kind](1e9), 0)


def test_tiny_lengths_count_beside_huge_prizes():
    usual, tiny = (town(SMALL_FLEET, lambda _: 1e12, scale=scale) for scale in (1.0, 1e-6))
    assert length(usual, solved(tiny)) <= 1.03 * length(usual, solved(usual))


def test_progress_reports_true_costs():
    instance, budget = KINDS["some must be left out"](1e12), Budget()
    routes = find_plan(VariedProblem(instance), budget, iterations=2000, threads=2).routes
    assert budget.progress.cost == pytest.approx(check_routes(instance, routes).cost, abs=0.01)


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_ranks_in_any_variant_agree_with_brute_force(first):
    for seed in range(first, first + 20):
        instance, random = varied_instance(seed), np.random.default_rng(seed)
        sizes = [1.0, 1e6, 1e9]
        vehicles = [
            replace(kind, fixed_cost=kind.fixed_cost * random.choice(sizes)) for kind in instance.vehicles
        ]
        prizes = instance.prizes
        prizes = None if prizes is None else prizes * random.choice(sizes, len(prizes))
        instance = replace(instance, vehicles=tuple(vehicles), prizes=prizes)
        if (best := best_rank(instance)) is not None:
            rank = check_routes(instance, solved(instance, 4000)).rank[-2:]
            assert rank == pytest.approx(best, abs=0.01), seed


@pytest.mark.parametrize("seed", range(20))
def test_shrinking_keeps_the_order_of_all_sums(seed):
    random, spread = np.random.default_rng(seed), 100.0
    amounts = random.integers(1, 6, 8) * random.choice([0.5, 1e3, 1e6, 1e9, 1e11], 8)
    reduced, subsets = shrunk(amounts, 1, spread), np.array(list(itertools.product((0, 1), repeat=8)))
    assert (reduced <= amounts).all() and reduced.max() < amounts.max()
    true, small = (np.subtract.outer(sums, sums) for sums in (subsets @ amounts, subsets @ reduced))
    assert np.array_equal(np.clip(true, -spread, spread), np.clip(small, -spread, spread))


@pytest.mark.parametrize("view, method", [(Problem, "ruin"), (Problem, "tabu"), (VariedProblem, "ruin")])
@pytest.mark.parametrize("share", [0.01, 0.6])
def test_forbidding_arcs_do_not_drown_short_ones(view, method, share):
    plain = town([{"capacity": 50}], scale=1e-6)
    options = {"iterations": 1500 if method == "tabu" else 15_000, "view": view, "method": method}
    routes, nodes = solved(plain, **options), np.arange(plain.size)
    forbidden = np.random.default_rng(0).random((plain.size, plain.size)) < share
    for route in routes:
        forbidden[[0, *route], [*route, 0]] = False
    forbidden = forbidden & forbidden.T & (nodes[:, None] != nodes)
    instance = replace(plain, distances=np.where(forbidden, 1e12, plain.distance(nodes[:, None], nodes)))
    assert length(instance, solved(instance, **options)) <= 1.03 * length(plain, routes)


@pytest.mark.parametrize("prize", [1000.0, 1e9])
@pytest.mark.parametrize("closes", [math.inf, 1e4])
def test_optional_customers_are_served_where_few_arcs_exist(prize, closes):
    size, random = 21, np.random.default_rng(1)
    exists, tour = random.random((size, size)) < 0.12, [0, *(1 + random.permutation(size - 1)), 0]
    exists[tour[:-1], tour[1:]] = True
    distances = np.where(exists, random.integers(5, 120, (size, size)), np.inf)
    np.fill_diagonal(distances, 0.0)
    instance = replace(
        town([{"count": 1}], lambda _: prize, size=size - 1),
        distances=distances,
        windows=np.tile([0.0, closes], (size, 1)),
    )
    assert sum(map(len, solved(instance, 30_000))) == size - 1
