"""`certify`, `bound` and `verify` on instances that get the Lagrangian bound."""

import gzip
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from step_budget import Steps
from varied_cases import best_rank, varied_instance

import vrpkit
from vrpkit.exact import methods
from vrpkit.exact.attempt import Attempt
from vrpkit.exact.evidence.transcript import Transcript
from vrpkit.exact.large import DualBound
from vrpkit.exact.problems import problem_of
from vrpkit.exact.root.lagrangian import lagrangian_bound
from vrpkit.exact.routes.master import Master
from vrpkit.exact.solve import prove
from vrpkit.lagrangian.bound import LagrangianBound
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter


@pytest.fixture
def without_tree(monkeypatch):
    monkeypatch.setattr(methods, "_ROOT_SECONDS", math.inf)


def header(path):
    with gzip.open(path) as lines:
        return json.loads(lines.readline())


@pytest.mark.parametrize("threads", [1, 2])
def test_a_gap_ends_the_run_and_is_proven(without_tree, tmp_path, threads):
    instance, seen = vrpkit.generate("cvrp", customers=200, rng=3, route_size=6), []
    result = vrpkit.certify(
        instance, gap=4, threads=threads, time_limit=30, proof=tmp_path / "proof", on_progress=seen.append
    )
    statistics = result.statistics
    assert (statistics["method"], statistics["stopped_by"]) == ("lagrangian", "gap") and result.gap <= 0.04
    assert max(progress.lower_bound or 0 for progress in seen) <= result.lower_bound
    verdict = vrpkit.verify(instance, tmp_path / "proof")
    assert header(tmp_path / "proof")["version"] == 3
    assert verdict.valid and verdict.cost == result.cost and verdict.lower_bound >= result.lower_bound


def test_beyond_a_matrix_and_in_other_units_of_time(tmp_path):
    instance = vrpkit.generate("cvrp", customers=5100, rng=1, route_size=5)
    vehicle = replace(instance.vehicles[0], speed=2.0)
    instance = replace(instance, vehicles=(vehicle,))
    result = vrpkit.certify(instance, gap=4, iterations=100_000, proof=tmp_path / "proof")
    assert result.gap <= 0.04 and result.statistics["lagrangian"]["trees"]["stages"]
    assert (
        vrpkit.verify(instance, tmp_path / "proof").lower_bound
        >= result.statistics["proof"]["lower_bound"]
        > 0
    )


def test_rules_that_no_tree_can_prove_get_a_proven_bound(tmp_path):
    instance = vrpkit.generate("cvrp", customers=190, rng=2, route_size=6)
    instance = replace(instance, backhauls=np.arange(instance.size) > 130)
    result = vrpkit.certify(instance, gap=10, iterations=20_000, proof=tmp_path / "proof")
    verdict = vrpkit.verify(instance, tmp_path / "proof")
    assert verdict.valid and verdict.gap <= 0.1 and result.statistics["nodes"] == 0


def test_a_run_without_time_still_writes_a_true_proof(tmp_path):
    instance = vrpkit.generate("cvrp", customers=2100, rng=1)
    vrpkit.certify(instance, time_limit=0, proof=tmp_path / "proof")
    assert vrpkit.verify(instance, tmp_path / "proof").valid


def test_column_generation_starts_from_its_duals(monkeypatch, tmp_path):
    """On tiny instances, where the tree then ends at the optimum."""
    starts, start_from, fixed = [], Master.start_from, 0
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    monkeypatch.setattr(Master, "start_from", lambda *given: starts.append(start_from(*given)))
    monkeypatch.setattr("vrpkit.lagrangian.stages._MOST_STAGES", 4)
    for seed in range(25):
        instance = varied_instance(seed, customers=6)
        result, best = vrpkit.certify(instance, iterations=30), best_rank(instance)
        assert result.status == ("optimal" if best else "infeasible"), seed
        assert best is None or result.cost == pytest.approx(best[1], rel=1e-6)
        fixed += result.statistics.get("arcs_fixed_by_duals", 0)
    assert len(starts) > 3 and fixed


def test_the_bound_is_true_at_any_stop_and_never_falls():
    problem = problem_of(vrpkit.generate("vrptw", customers=30, rng=1))
    best = prove(problem, Budget()).lower_bound
    bounds = [
        lagrangian_bound(problem, Steps(steps), with_cuts=True, memory_limit=4e9).bound
        for steps in (1, 30, 100, 300, 1000, 3000)
    ]
    assert bounds == sorted(bounds) and bounds[0] < 0.95 * best < bounds[-1] <= best


def test_bound_takes_cuts_or_none_and_no_pricing():
    instance = vrpkit.generate("cvrp", customers=60, rng=1, route_size=6)
    plain, cut = (vrpkit.bound(instance, relaxation="lagrangian", cuts=cuts) for cuts in ("none", "all"))
    assert plain.lower_bound < cut.lower_bound <= vrpkit.heuristic(instance, iterations=20_000).cost
    assert cut.statistics["converged"] and cut.status == "unknown"
    for options, message in (({"cuts": "comb"}, "capacity cuts only"), ({"pricing": "ng"}, "Drop --pricing")):
        with pytest.raises(vrpkit.InputError, match=message):
            vrpkit.bound(instance, relaxation="lagrangian", **options)


def test_a_resumed_run_proves_its_bound_again(tmp_path):
    instance = vrpkit.generate("cvrp", customers=190, rng=2, route_size=6)
    instance = replace(instance, backhauls=np.arange(instance.size) > 130)
    files = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "checkpoint"}
    for _ in range(2):
        vrpkit.certify(instance, gap=10, iterations=20_000, **files)
        assert vrpkit.verify(instance, files["proof"]).gap <= 0.1


def test_trees_go_on_where_routes_lack_memory(monkeypatch):
    monkeypatch.setattr("vrpkit.lagrangian.load_pricer._BYTES_PER_ENTRY", 1e12)
    ascents = vrpkit.bound(vrpkit.generate("cvrp", customers=30), relaxation="lagrangian").statistics[
        "lagrangian"
    ]
    assert list(ascents) == ["trees"] and ascents["trees"]["bound"] > 0


def test_a_vehicle_that_takes_nobody_leaves_routes_their_bound():
    instance = vrpkit.generate("cvrp", customers=30, route_size=4)
    fleet = (*instance.vehicles, replace(instance.vehicles[0], capacity=(0.5,), name="bicycle"))
    ascents = vrpkit.bound(replace(instance, vehicles=fleet), relaxation="lagrangian").statistics[
        "lagrangian"
    ]
    assert ascents["routes"]["bound"] > ascents["trees"]["bound"]


def test_without_a_tree_the_routes_and_their_cost_are_both_bounded(without_tree, monkeypatch):
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    monkeypatch.setattr("vrpkit.lagrangian.stages._MOST_STAGES", 4)
    proven = []
    for seed in range(20):
        instance = replace(varied_instance(seed), objective="vehicles")
        result, best = vrpkit.certify(instance, iterations=300, time_limit=1000), best_rank(instance)
        if result.cost is not None:
            assert result.statistics["fewest_routes"] <= best[0] and result.lower_bound <= best[1] + 1e-6
            assert result.status != "optimal" or (len(result.routes), result.cost) == pytest.approx(best)
            proven.append(result.statistics["fewest_routes"] == best[0])
    assert np.mean(proven) > 0.7


def test_without_a_tree_windows_prove_more_routes_than_the_load_does(without_tree, monkeypatch):
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    places = [[0, 0], *([10, k] for k in range(8))]
    windows = [[0, 200], *[[20, 21]] * 4, *[[80, 81]] * 4]
    instance = replace(vrpkit.Instance.from_arrays(places, windows=windows, service=5), objective="vehicles")
    result = vrpkit.certify(instance, iterations=2000, time_limit=1000)
    assert result.statistics["fewest_routes"] == len(result.routes) == 4 and not result.statistics["nodes"]


def test_a_plan_with_fewer_routes_raises_the_bound_on_the_cost(without_tree, monkeypatch):
    """Two routes cost 40, and one costs 120."""
    instance = vrpkit.Instance.from_arrays(
        distances=[[0, 10, 10], [10, 0, 100], [10, 100, 0]], demands=[0, 1, 1], capacity=2
    )
    plans = iter([[[1], [2]]])
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    monkeypatch.setattr(
        Attempt, "_run_heuristic", lambda self, *_: self.incumbent.offer(next(plans, [[1, 2]]))
    )
    result = vrpkit.certify(replace(instance, objective="vehicles"), time_limit=1000)
    assert result.cost == 120 and result.lower_bound > 100


def test_an_ascent_that_cannot_reach_the_known_bound_ends_early(monkeypatch):
    monkeypatch.setattr("vrpkit.lagrangian.stages._MOST_STAGES", 8)
    instance = vrpkit.generate("cvrp", customers=60, rng=1, route_size=6)

    def climbed(known):
        ascents = LagrangianBound(instance, 60, Meter(), known=known)
        while not ascents.converged:
            for _ in ascents.stage():
                pass
        return ascents.bound, {name: own["stages"] for name, own in ascents.statistics().items()}

    bound, stages = climbed(0.0)
    fewer = climbed(2 * bound)[1]
    assert fewer["trees"] == 2 and fewer["routes"] < stages["routes"]
    assert climbed(0.5 * bound)[0] == bound


def test_the_bound_has_only_the_memory_that_the_run_has_left(monkeypatch):
    meter = Meter(memory_limit=4e9)
    monkeypatch.setattr(meter, "free_memory", lambda: -1.0)
    dual = DualBound(problem_of(vrpkit.generate("cvrp", customers=30)), 30, meter, lambda: 0.0)
    while not dual.finished:
        dual.step()
    assert dual.out_of_memory and meter.effort == 0


def test_a_proof_is_assembled_once(monkeypatch, tmp_path):
    calls, assemble = [], Transcript._proof
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    monkeypatch.setattr(Transcript, "_proof", lambda *given: calls.append(1) or assemble(*given))
    instance = vrpkit.generate("cvrp", customers=25, rng=3, route_size=5)
    result = vrpkit.certify(instance, iterations=0, proof=tmp_path / "proof")
    assert result.statistics["lagrangian"] and header(tmp_path / "proof")["version"] == 1 and len(calls) == 1
    assert vrpkit.verify(instance, tmp_path / "proof").status == "optimal"


@pytest.mark.parametrize("factor", [1, 0.25, 1 / 3, 2**-10, 2**20 + 0.5])
def test_the_stated_bound_of_a_proof_is_the_verified_one(without_tree, monkeypatch, tmp_path, factor):
    monkeypatch.setattr(methods, "FEWEST_FOR_LAGRANGIAN", 2)
    points, nodes = vrpkit.generate("cvrp", customers=30, rng=1, route_size=5), np.arange(31)
    instance = replace(points, distances=points.distance(nodes[:, None], nodes) * factor, rounding="none")
    # The solver may know a coarser unit than the verifier does.
    if factor == 1:
        monkeypatch.setattr("vrpkit.proof.unit._terms", lambda legs: [None])
    result = vrpkit.certify(instance, gap=5, iterations=2000, time_limit=1000, proof=tmp_path / "proof")
    verified = vrpkit.verify(instance, tmp_path / "proof").lower_bound
    assert header(tmp_path / "proof")["version"] == 3
    assert result.statistics["proof"]["lower_bound"] == pytest.approx(verified, rel=1e-12)


def test_a_small_day_with_an_open_root_gets_the_lagrangian_bound():
    result = vrpkit.certify(vrpkit.generate("day", customers=18, rng=1), gap=35, time_limit=120)
    assert result.gap <= 0.35
    assert result.statistics["lagrangian"]["routes"]["bound"] > 0.6 * result.cost
