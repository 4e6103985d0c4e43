"""`check`: every way to hand over a plan, what it says about a plan's claims, and the published solutions."""

import csv
import pickle
import re

import numpy as np
import pytest
from shared_files import BENCHMARKS, needs_shared
from street import BEST, OVERLOADED, WORSE, saved, street, timed_street

import vrpkit
from vrpkit import InputError, Instance, Visit

STREET = Instance.from_dict(street())


@pytest.mark.parametrize(
    "plan",
    [
        BEST,
        (("a",), (), ("b", np.int64(7))),
        [["a"], ["b", "7"]],
        [["hub", "a", "hub"], ["hub", "b", 7.0]],
        {"routes": BEST},
        {"routes": [{"stops": stops} for stops in BEST], "later_key": 1},
        vrpkit.check(STREET, BEST),
        vrpkit.check(STREET, BEST).routes,
        vrpkit.check(STREET, BEST).to_dict(),
    ],
)
def test_a_plan_can_be_given_in_many_forms(plan):
    result = vrpkit.check(STREET, plan)
    assert (result.feasible, result.cost, result.warnings) == (True, 80, [])
    assert [route.stops for route in result.routes] == BEST


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (None, 'no key "routes"'),
        (street(), "an instance, not a plan"),
        ({"routes": 3}, "Make it a list"),
        (["a", "b", 7], 'route 1: "a" is not a list of stops'),
        ([["a"], [True]], "route 2: true is not an id"),
        ([[1.5]], "1.5 is not an id"),
        ({"format": "vrpkit-result", "version": 2, "routes": []}, "Upgrade vrpkit"),
    ],
)
def test_a_malformed_plan_is_refused(plan, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        vrpkit.check(STREET, plan)


def test_a_rejected_plan_is_costed_but_proves_nothing_about_the_instance():
    result = vrpkit.check(STREET, OVERLOADED)
    assert (result.feasible, result.status, result.cost) == (False, "unknown", 60)
    assert result.violations == ["Route 1 carries 15, but a vehicle holds 11."]


def test_an_unknown_stop_is_a_violation_and_leaves_the_cost_unknown():
    result = vrpkit.check(STREET, [["a"], ["b", 8]])
    assert result.violations == [
        "Route 2 visits 8, but the instance has no such id.",
        "Customer 7 is not served.",
    ]
    assert (result.cost, result.unserved) == (None, [7])


def test_a_missing_arc_leaves_costs_and_times_unknown(tmp_path):
    distances = [[0, 1, 1, 1], [1, 0, None, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    result = vrpkit.check(Instance.from_dict(street(distances=distances)), WORSE, output=tmp_path / "v.json")
    assert (result.cost, result.routes[0].cost, result.routes[0].visits[1].waiting) == (None, None, None)
    assert not re.search("Infinity|NaN", (tmp_path / "v.json").read_text())


def test_a_stated_cost_is_compared_to_its_last_digit():
    instance = Instance.from_dict(street(distances=np.full((4, 4), 1.2345).tolist()))
    assert vrpkit.check(instance, {"routes": BEST, "cost": 6.17}).warnings == []
    result = vrpkit.check(instance, {"routes": BEST, "cost": 6.16})
    assert result.warnings == ["The plan states a cost of 6.16, but its routes cost 6.1725."]
    (warning,) = vrpkit.check(instance, {"routes": BEST, "cost": 10}).warnings
    assert warning.endswith("The stated cost holds with --rounding ceil.")


@pytest.mark.parametrize(
    ("instance", "note"),
    [
        (vrpkit.read(STREET, rounding="nearest"), "made with rounding none; this run uses nearest"),
        (vrpkit.read(STREET, vehicles=2), "made for a free fleet; this run has exactly 2 routes"),
        (Instance.from_dict(timed_street()), "made for another instance"),
    ],
)
def test_a_plan_from_other_conditions_gets_one_note(instance, note):
    (warning,) = vrpkit.check(instance, vrpkit.check(STREET, BEST)).warnings
    assert note in warning


def test_visits_have_times_and_loads():
    route = vrpkit.check(Instance.from_dict(timed_street()), WORSE).routes[0]
    assert (route.vehicle, route.cost, route.load, route.start, route.end) == ("van", 40, 9, 40, 121)
    assert route.visits == [
        Visit(stop="a", arrival=50, waiting=0, departure=51, demand=4, load=5),
        Visit(stop="b", arrival=61, waiting=39, departure=101, demand=5, load=0),
    ]


def test_results_pickle():
    result = vrpkit.check(STREET, BEST)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_output_cannot_be_the_plan(tmp_path):
    plan = saved(tmp_path / "plan.json", {"routes": BEST})
    with pytest.raises(InputError, match="overwrite the plan"):
        vrpkit.check(STREET, plan, output=plan)


WRONG_AS_PUBLISHED = {
    "B-n50-k8": "Customer 3 is served 2 times",
    "B-n57-k7": "states a cost of 1153, but its routes cost 1155",
    "E-n30-k3": "states a cost of 534, but its routes cost 537",
}


@needs_shared
@pytest.mark.parametrize("folder", ["cvrp", "vrptw"])
def test_published_solutions_are_reproduced_and_the_wrong_ones_exposed(folder):
    solutions = sorted((BENCHMARKS / folder).rglob("*.sol"))
    assert len(solutions) > 60
    reference = {
        row["name"]: row for row in csv.DictReader((BENCHMARKS / "reference.csv").read_text().splitlines())
    }
    for solution in solutions:
        (instance,) = (path for path in solution.parent.glob(f"{solution.stem}.*") if path != solution)
        rounding = re.search(r"--rounding (\w+)", reference[solution.stem]["options"])
        result = vrpkit.check(instance, solution, rounding=rounding and rounding[1])
        complaints = " ".join(result.violations + result.warnings)
        if solution.stem in WRONG_AS_PUBLISHED:
            assert WRONG_AS_PUBLISHED[solution.stem] in complaints
        else:
            stated = re.search(r"Cost (\d+\.?(\d*))", solution.read_text())
            assert complaints == "", solution.name
            assert result.cost == pytest.approx(float(stated[1]), abs=0.51 * 0.1 ** len(stated[2]), rel=3e-7)
