"""Proofs on working days: what the ascent writes is accepted and true, and the other rules are refused by name."""

from dataclasses import replace
from fractions import Fraction

import pytest
from day_brute_force import DAY_RULES, instance_of, optimum, random_rules, tiny_day

import vrpkit
from vrpkit.exact.evidence.proof_file import as_line, write_proof
from vrpkit.exact.problems import problem_of
from vrpkit.lagrangian.bound import LagrangianBound
from vrpkit.proof.large import large_proof_obstacle
from vrpkit.rules.support import require_provable
from vrpkit.runtime.meter import Meter

REFUSED = {
    "reloads": "max_trips",
    "shortfall_cost": "shortfall_cost",
    "groups": "groups",
    "split_deliveries": "split_deliveries",
    "allow_unserved": "allow_unserved",
}


def verified(instance, path, version, steps, lines, scale=1.0):
    with path.open("wb") as stream:
        write_proof(stream, instance, None, version, 1 / Fraction(scale), steps, map(as_line, lines))
    return vrpkit.verify(instance, path)


def check_proofs(data, path):
    """Those of each ascent, and the same with duals that claim more than the optimum."""
    instance, best = instance_of(data), optimum(data)
    if large_proof_obstacle(instance):
        return
    bound = LagrangianBound(instance, problem_of(instance).max_routes, Meter(), provable=True)
    for ascent in bound._ascents:
        for _ in range(6):
            for _ in ascent.stage():
                pass
        if (found := ascent.best) is None:
            continue
        verdict = verified(instance, path, 3, found.steps, [found.line], found.scale)
        assert verdict.valid, (data, verdict.violations)
        assert best is None or verdict.lower_bound <= best.cost
        if best and found.line["by"] == "routes":
            lack = int(best.cost * found.scale) + 1 - found.steps
            line = found.line | {"duals": [found.line["duals"][0] + lack, *found.line["duals"][1:]]}
            assert not verified(instance, path, 3, found.steps + lack, [line], found.scale).valid


@pytest.mark.parametrize("rule", [rule for rule in DAY_RULES if rule not in REFUSED])
def test_each_rule(rule, tmp_path):
    for seed, others in enumerate([[], ["window", "types"]]):
        check_proofs(tiny_day(seed, [rule, *others]), tmp_path / "proof.gz")


def test_mixes(tmp_path):
    for seed in range(12):
        rules = [rule for rule in random_rules(seed) if rule not in (*REFUSED, "objective")]
        check_proofs(tiny_day(seed, rules or ["breaks"]), tmp_path / "proof.gz")


@pytest.mark.parametrize("rule", REFUSED)
def test_the_other_rules_are_refused_by_name(rule, tmp_path):
    instance = instance_of(tiny_day(0, [rule]))
    with pytest.raises(vrpkit.InputError, match=f"No proof can be written .*{REFUSED[rule]}"):
        vrpkit.certify(instance, proof=tmp_path / "proof.gz")
    for version in (2, 3):
        with pytest.raises(vrpkit.InputError, match=REFUSED[rule]):
            verified(instance, tmp_path / "proof.gz", version, 0, [])


def test_moves_that_count_before_the_cost_are_refused():
    instance = instance_of(tiny_day(0, ["keep"]))
    with pytest.raises(vrpkit.InputError, match="without --change-cost"):
        require_provable(replace(instance, kept=replace(instance.kept, change_cost=None)), "auto")


@pytest.mark.parametrize(
    "rules", [["pickup"], ["breaks", "time_cost", "types"], ["first_stops", "late_cost"]]
)
def test_certify_writes_a_proof_of_its_bound(rules, tmp_path):
    data = tiny_day(0, rules)
    instance, best = instance_of(data), optimum(data)
    result = vrpkit.certify(instance, proof=tmp_path / "proof.gz", iterations=0)
    verdict = vrpkit.verify(instance, tmp_path / "proof.gz")
    assert verdict.valid and 0 < verdict.lower_bound <= best.cost
    assert verdict.lower_bound == pytest.approx(result.statistics["proof"]["lower_bound"])
