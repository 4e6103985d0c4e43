"""`certify` against enumeration, on tiny working days."""

import pytest
from day_brute_force import instance_of, optimum, tiny_day
from day_plans import assert_best, assert_round_trips, cases

import vrpkit


@pytest.mark.parametrize(("seed", "rules"), cases((2, 5), range(48, 78)))
def test_proves_the_optimum_or_that_there_is_none(seed, rules, tmp_path):
    data = tiny_day(seed, rules)
    instance, best = instance_of(data), optimum(data)
    # Without the heuristic, the proof has to find the plan itself.
    result = vrpkit.certify(instance, iterations=0, threads=1)
    if best is None:
        assert result.status == "infeasible"
        assert result.reasons
        return
    assert result.status == "optimal"
    assert result.lower_bound <= best.cost + 1e-9
    assert_best(data, instance, result)
    assert_round_trips(instance, result, tmp_path)
