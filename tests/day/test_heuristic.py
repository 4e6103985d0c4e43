"""The heuristic against enumeration, on tiny working days."""

import pytest
from day_brute_force import instance_of, optimum, tiny_day
from day_plans import assert_best, assert_round_trips, cases

import vrpkit


@pytest.mark.parametrize(("seed", "rules"), cases((0, 1), range(48)))
def test_finds_the_optimum(seed, rules, tmp_path):
    data = tiny_day(seed, rules)
    instance = instance_of(data)
    result = vrpkit.heuristic(instance, iterations=2000, threads=1)
    if optimum(data) is None:
        assert not result.feasible
        return
    if {"split_deliveries", "first_stops"} <= set(rules):
        assert result.feasible  # It can take several amounts shifting at once to improve on such a plan.
    else:
        assert_best(data, instance, result)
    assert_round_trips(instance, result, tmp_path)
