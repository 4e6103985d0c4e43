"""Tiny working days and their random plans, through every format."""

import pytest
from day_brute_force import instance_of, itineraries_of, tiny_day
from day_plans import cases, random_plans

import vrpkit
from vrpkit.rules.checker import check_routes
from vrpkit.rules.results import make_result


@pytest.mark.parametrize(("seed", "rules"), cases([0], range(20)))
def test_nothing_is_lost_in_a_file(tmp_path, seed, rules):
    data = tiny_day(seed, rules)
    instance = instance_of(data)
    if instance.kept is None:
        assert vrpkit.Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()
    verdicts = [check_routes(instance, itineraries_of(data, plan)) for plan in random_plans(data, 25)]
    for verdict in [verdict for verdict in verdicts if verdict.feasible][:3]:
        result = make_result(instance, "feasible", verdict)
        for ending in ("json", "csv", "geojson", "sol"):
            result.write(tmp_path / f"plan.{ending}")
            again = vrpkit.check(instance, tmp_path / f"plan.{ending}")
            assert again.feasible, (ending, again.violations)
            if ending == "sol" and instance.shortfall_costs is not None:
                assert again.cost <= result.cost + 1e-9  # The checker's amounts are the cheapest.
            else:
                assert (again.cost, again.warnings) == (pytest.approx(result.cost), list(instance.warnings))
