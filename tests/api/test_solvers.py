"""`heuristic` and `certify` as callers see them. The engines' own tests judge the quality of their work."""

import dataclasses
import math
import signal

import pytest
from street import BEST, OVERLOADED, WORSE, saved, street

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.api.run import Run
from vrpkit.problem.finding import Finding
from vrpkit.runtime.budget import Budget

STREET = Instance.from_dict(street())
QUICK = {"iterations": 200}


def stops(result):
    return [route.stops for route in result.routes]


def test_the_heuristic_is_silent_and_never_claims_optimality(capfd):
    result = vrpkit.heuristic(STREET, **QUICK)
    assert (result.status, result.cost, result.lower_bound, result.gap) == ("feasible", 80, None, None)
    assert stops(result) == BEST
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", ["auto", "branch-cut", "branch-price"])
def test_certify_improves_a_poor_seed_and_proves_the_result(method, capfd):
    result = vrpkit.certify(STREET, seed=WORSE, method=method, **QUICK)
    assert (result.status, result.cost, result.lower_bound, result.gap) == ("optimal", 80, 80, 0)
    assert stops(result) == BEST
    assert capfd.readouterr() == ("", "")


def test_options_apply_to_instances_and_to_files(tmp_path):
    for instance in (STREET, saved(tmp_path / "street.json", street())):
        result = vrpkit.heuristic(instance, customers=2, vehicles=2, rounding="ceil", **QUICK)
        assert (result.cost, result.fleet_rule, result.fleet_size, result.rounding) == (
            60,
            "exactly",
            2,
            "ceil",
        )


def test_the_same_iterations_and_rng_give_the_same_plan():
    instance = vrpkit.generate("cvrp", customers=60)
    first, again, other = (vrpkit.heuristic(instance, iterations=50, rng=rng) for rng in (1, 1, 2))
    assert first.routes == again.routes != other.routes


def test_no_time_at_all_still_returns_the_given_plan():
    assert vrpkit.heuristic(STREET, start=BEST, time_limit=0).cost == 80
    assert vrpkit.certify(STREET, seed=BEST, time_limit=0).cost == 80


@pytest.mark.parametrize(
    ("seed", "cause"),
    [(OVERLOADED, "carries 15"), ([[1, 2], [3]], "no such id"), ({"routes": [], "cost": None}, "not served")],
)
def test_a_bad_seed_is_explained_and_left_out(seed, cause, caplog):
    result = vrpkit.certify(STREET, seed=seed, **QUICK)
    (warning,) = result.warnings
    assert "goes on without it" in warning and cause in warning and warning in caplog.messages
    assert (result.status, result.cost) == ("optimal", 80)


def test_a_seed_is_costed_afresh():
    result = vrpkit.certify(STREET, seed={"routes": WORSE, "cost": 1, "status": "optimal"}, **QUICK)
    assert (result.cost, result.warnings) == (80, ["The seed states a cost of 1, but its routes cost 100."])


@pytest.mark.parametrize("start", [OVERLOADED, [["b"]], [["a", "a"], ["a", "nobody"]], []])
def test_a_bad_start_is_repaired(start):
    result = vrpkit.heuristic(STREET, start=start, **QUICK)
    assert result.cost == 80 and "repairs it" in result.warnings[0]


@pytest.mark.parametrize("solve", [vrpkit.heuristic, vrpkit.certify])
def test_an_infeasible_instance_says_why(solve):
    result = solve(Instance.from_dict(street(vehicles=[{"capacity": 5}])))
    assert (result.status, result.cost, result.routes) == ("infeasible", None, [])
    assert "7" in result.reasons[0]


@pytest.mark.parametrize(
    ("solve", "arguments", "cause"),
    [
        (vrpkit.certify, {"seed": 42}, "--rng 42"),
        (vrpkit.certify, {"seed": "absent.json"}, "absent.json"),
        (vrpkit.certify, {"method": "simplex"}, "auto, branch-cut, branch-price"),
        (vrpkit.certify, {"gap": -1}, "--gap"),
        (vrpkit.certify, {"memory_limit": 0}, "--memory-limit"),
        (vrpkit.certify, {"time_limit": math.nan}, "--time-limit"),
        (vrpkit.heuristic, {"method": "magic"}, "auto, ruin"),
        (vrpkit.heuristic, {"time_limit": "soon"}, "--time-limit"),
        (vrpkit.heuristic, {"time_limit": math.inf}, "never end"),
        (vrpkit.heuristic, {"iterations": 1.5}, "--iterations"),
        (vrpkit.heuristic, {"threads": 0}, "--threads"),
        (vrpkit.heuristic, {"rng": -1}, "--rng"),
        (vrpkit.heuristic, {"output": "plan.pdf"}, ".json, .sol, .csv, .geojson or .xlsx"),
    ],
)
def test_bad_arguments_are_refused(solve, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(STREET, **arguments)


@pytest.mark.parametrize("solve", [vrpkit.heuristic, vrpkit.certify])
def test_ctrl_c_returns_the_best_so_far_and_restores_the_handler(solve):
    seen, handler = [], signal.getsignal(signal.SIGINT)

    def on_progress(progress):
        if progress.cost is not None and not seen:
            seen.append(progress.cost)
            signal.raise_signal(signal.SIGINT)

    result = solve(vrpkit.generate("cvrp", customers=100), time_limit=600, on_progress=on_progress)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.cost <= seen[0] * (1 + 1e-12)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize(
    "finding",
    [
        Finding([[1, 2, 3]]),
        Finding([[1], [2, 3]], lower_bound=81),
        Finding([[1], [2, 3]], lower_bound=79, optimal=True),
        Finding([[1], [2, 3]], optimal=True),
        Finding([[1], [2, 3]], infeasible=True),
    ],
)
def test_an_engines_false_claim_never_becomes_a_result(finding):
    with pytest.raises(RuntimeError):
        Run(STREET, Budget(), None).solve(lambda: finding)


def test_a_route_is_turned_round_only_where_that_changes_nothing():
    backwards = Finding([[3, 2], [1]])
    assert stops(Run(STREET, Budget(), None).solve(lambda: backwards)) == BEST
    windows = STREET.windows.copy()
    windows[3, 1] = 30
    timed = dataclasses.replace(STREET, windows=windows)
    assert stops(Run(timed, Budget(), None).solve(lambda: backwards)) == [["a"], [7, "b"]]


def test_the_public_names_resolve_and_keep_their_kind():
    vrpkit.generate("vrptw", customers=3)
    assert all(callable(getattr(vrpkit, name)) for name in vrpkit.__all__)
    assert not hasattr(vrpkit, "nonsense")
