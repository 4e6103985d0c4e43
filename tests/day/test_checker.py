"""The checker against enumeration, on random plans of tiny working days."""

import pytest
from day_brute_force import instance_of, itineraries_of, plan_rank, schedule_faults, tiny_day
from day_plans import cases, random_plans

from vrpkit.rules.checker import check_routes
from vrpkit.rules.results import make_result


@pytest.mark.parametrize(("seed", "rules"), cases([0], range(36)))
def test_same_verdict_and_a_feasible_schedule(seed, rules):
    data = tiny_day(seed, rules)
    instance, ranks = instance_of(data), []
    for plan in random_plans(data, 25):
        rank, verdict = plan_rank(data, plan), check_routes(instance, itineraries_of(data, plan))
        assert verdict.feasible == (rank is not None), (plan, verdict.violations)
        if rank is None:
            continue
        assert verdict.cost == pytest.approx(rank[-1]), plan
        assert schedule_faults(data, make_result(instance, "feasible", verdict).to_dict()) == [], plan
        ranks.append((rank[:-1], verdict.rank[:-1]))
    assert all((a < b) == (c < d) for a, c in ranks for b, d in ranks)
