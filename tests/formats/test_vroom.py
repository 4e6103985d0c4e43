"""VROOM's problems and solutions mean here what they mean to VROOM."""

import copy
import importlib.util
import json
import os
import subprocess
import sys
from itertools import pairwise

import pytest
from shared_files import EXTENDED, needs_shared
from vroom_problems import SMALL, random_problem, solved_by_vroom

import vrpkit
from vrpkit import InputError, Instance

SEEDS = range(int(os.environ.get("VRPKIT_PEER_CASES", "12")))
TASKS = ("job", "pickup", "delivery")
PLAN = [{"vehicle": "7", "stops": [1, 2]}, {"vehicle": "9", "stops": ["pickup 1", 5]}]
LOCATED = {
    "vehicles": [{"id": 1, "start": [2.35, 48.85], "end": [2.35, 48.85], "time_window": [0, 7200]}],
    "jobs": [{"id": 4, "location": [2.35, 48.95], "service": 60}],
}


def changed(*path, **keys):
    part = problem = copy.deepcopy(SMALL)
    for key in path:
        part = part[key]
    part.update(keys)
    return problem


def exported(instance, plan, tmp_path):
    vrpkit.check(instance, plan, output=tmp_path / "out.json", format="vroom")
    return json.loads((tmp_path / "out.json").read_text())


def tasks_of(route, *keys):
    return [[step.get(key) for key in keys] for step in route["steps"] if step["type"] in TASKS]


def assert_times_add_up(solution):
    for route in solution["routes"]:
        for step, following in pairwise(route["steps"]):
            spent = (
                step["waiting_time"]
                + step["setup"]
                + step["service"]
                + following["duration"]
                - step["duration"]
            )
            assert following["arrival"] == pytest.approx(step["arrival"] + spent, abs=2)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    if importlib.util.find_spec("vroom") is None:
        pytest.skip("pyvroom is not installed")
    paths = [tmp_path_factory.getbasetemp() / f"vroom-{seed}.json" for seed in SEEDS]
    for seed, path in zip(SEEDS, paths, strict=True):
        path.write_text(json.dumps(random_problem(seed)))
    return list(zip(paths, solved_by_vroom(paths), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_its_plans_check_at_its_costs_and_are_written_as_it_writes_them(solved, seed, tmp_path):
    path, theirs = solved[seed]
    instance = vrpkit.read(path)
    result = vrpkit.check(instance, theirs)
    assert (result.violations, result.warnings) == ([], list(instance.warnings))
    ours = exported(instance, theirs, tmp_path)
    for key in ("routes", "unassigned", "setup", "service", "priority", "delivery", "pickup"):
        assert ours["summary"][key] == theirs["summary"][key], key
    assert sorted(map(sorted, map(dict.items, ours["unassigned"]))) == sorted(
        map(sorted, map(dict.items, theirs["unassigned"]))
    )
    for own, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert own["vehicle"] == other["vehicle"]
        keys = ("type", "id", "setup", "service", "load", "location_index", "description")
        assert tasks_of(own, *keys) == tasks_of(other, *keys)
        assert own["cost"] == pytest.approx(other["cost"], abs=len(own["steps"]))  # It rounds on the way.
        assert [own["steps"][at]["location_index"] for at in (0, -1)] == [
            other["steps"][at]["location_index"] for at in (0, -1)
        ]
        assert own["duration"] == pytest.approx(other["duration"], abs=len(own["steps"]))
        assert own["distance"] == other.get("distance", own["distance"])
    assert_times_add_up(ours)
    assert vrpkit.check(instance, ours).cost == result.cost
    assert Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()


def test_it_accepts_our_plans_and_finds_none_that_ranks_higher(solved, tmp_path):
    def rank(solution):
        summary = solution["summary"]
        return -summary["priority"], summary["unassigned"], summary["cost"]

    paths, found = [], []
    for path, theirs in solved[: len(SEEDS) // 4]:
        vrpkit.heuristic(path, start=theirs, iterations=50, output=tmp_path / "ours.json", format="vroom")
        ours, problem = json.loads((tmp_path / "ours.json").read_text()), json.loads(path.read_text())
        assert rank(ours) <= (
            *rank(theirs)[:2],
            theirs["summary"]["cost"] + sum(len(route["steps"]) for route in theirs["routes"]),
        )
        routes = {route["vehicle"]: tasks_of(route, "type", "id") for route in ours["routes"]}
        for vehicle in problem["vehicles"]:  # VROOM refuses steps that break a rule.
            if vehicle["id"] in routes and "breaks" not in vehicle:
                vehicle["steps"] = [{"type": kind, "id": number} for kind, number in routes[vehicle["id"]]]
        paths.append(tmp_path / path.name)
        paths[-1].write_text(json.dumps(problem))
        found.append(ours)
    assert [solution["code"] for solution in solved_by_vroom(paths)] == [0] * len(found)


@needs_shared
@pytest.mark.parametrize(
    ("name", "cost"), [("example_2", 5461), ("vroom_custom_matrix", 5461), ("P-n16-k8", 450)]
)
def test_its_samples_have_their_known_costs(name, cost):
    result = vrpkit.heuristic(EXTENDED / "vroom" / f"{name}.json", iterations=500)
    assert (result.cost, result.unserved, result.warnings) == (cost, [], [])


@needs_shared
def test_its_sample_solution_is_written_back_whole(tmp_path):
    plan = EXTENDED / "vroom" / "example_2_sol.json"
    ours = exported(EXTENDED / "vroom" / "example_2.json", plan, tmp_path)
    assert ours["routes"] == json.loads(plan.read_text())["routes"]


def test_only_travel_is_charged_and_shared_ids_are_told_apart():
    instance = Instance.from_dict(SMALL)
    assert instance.ids == ("depot 0", 1, 2, "pickup 1", 5)
    assert vrpkit.check(instance, PLAN).cost == (10 + 40 + 21) + 50 + 2 * (20 + 60)


def test_one_task_of_higher_priority_outranks_any_number_of_others():
    problem = changed("jobs", 1, priority=1)
    instance = Instance.from_dict(problem)
    urgent, others = [{"vehicle": "9", "stops": [2]}], [{"vehicle": "7", "stops": [1, "pickup 1", 5]}]
    assert vrpkit.check(instance, urgent).cost < vrpkit.check(instance, others).cost
    assert "unserved_cost" in instance.warnings[0]


def test_a_task_that_no_vehicle_may_serve_stays_unassigned():
    result = vrpkit.heuristic(Instance.from_dict(changed("jobs", 0, skills=[4])), iterations=20)
    assert (result.status, result.unserved) == ("feasible", [1])


def test_a_vehicle_may_have_neither_start_nor_end():
    problem = changed("vehicles", 1, start_index=None)
    assert vrpkit.check(Instance.from_dict(problem), PLAN).routes[1].cost == 50 + 2 * 60


def test_steps_are_the_start_and_a_plan():
    problem = changed("vehicles", 1, steps=[{"type": "start"}, {"type": "job", "id": 1}])
    instance = Instance.from_dict(problem)
    assert "vehicles' steps is infeasible" in vrpkit.heuristic(instance, iterations=1).warnings[0]
    assert len(vrpkit.check(instance, problem).violations) == 1


def test_a_kept_solution_keeps_each_of_equal_vehicles(tmp_path):
    problem = changed(shipments=[], vehicles=[SMALL["vehicles"][0] | {"id": number} for number in (4, 6, 8)])
    steps = [{"type": "job", "id": number} for number in (1, 77, 2)]
    earlier, output = {"routes": [{"vehicle": 6, "steps": steps}]}, tmp_path / "out.json"
    vrpkit.heuristic(Instance.from_dict(problem), keep=earlier, iterations=20, output=output, format="vroom")
    assert [route["vehicle"] for route in json.loads(output.read_text())["routes"]] == [6]


def test_the_command_prints_a_solution(tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(SMALL))
    (tmp_path / "plan.json").write_text(json.dumps(PLAN))
    command = [sys.executable, "-m", "vrpkit_cli", "check", "problem.json", "plan.json", "--format", "vroom"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert json.loads(printed)["summary"]["cost"] == 281


BREAK = {"id": 1, "service": 10, "time_windows": [[100, 200]]}


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (changed("vehicles", 0, breaks=[BREAK | {"max_load": [0]}]), "vehicle 7, break 1: max_load"),
        (
            changed("vehicles", 0, breaks=[BREAK | {"time_windows": [[0, 9], [50, 60]]}]),
            "several time_windows",
        ),
        (changed("vehicles", 0, breaks=[BREAK | {"service": 900}]), "does not fit"),
        (changed("vehicles", 0, max_distance=5), 'max_distance needs "distances"'),
        (changed("vehicles", 0, costs={"per_km": 5}), 'per_km needs "distances"'),
        (changed("vehicles", 0, costs={"per_task_hour": 5}, max_travel_time=50), "max_travel_time cannot"),
        (changed("vehicles", 0, profile="bike"), '"durations" for "bike"'),
        (changed("vehicles", 0, id=9), "vehicle 9 is listed twice"),
        (changed("jobs", 1, setup=5), "job 2: a setup"),
        (changed("jobs", 1, location_index=4), "job 2: location_index is 4"),
        (changed("jobs", 1, pickup=[1, 2]), "job 2: pickup has 2 values"),
        (changed("jobs", 1, priority=101), "job 2: priority"),
        (changed("matrices", "car", durations=[[0, 1], [1]]), "square"),
        (changed(matrices=None), 'needs "matrices"'),
        (changed(jobs=[{}] * 10_001), "limit of 10,000"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, problem, words):
    with pytest.raises(InputError, match=words):
        read(json.dumps(problem))


def test_times_by_type_hold_where_one_type_serves():
    problem = changed("vehicles", 0, type="van")
    problem["jobs"][0]["service_per_type"] = {"van": 70}
    assert Instance.from_dict(problem).service[1] == 75
    problem["jobs"][0]["skills"] = []
    with pytest.raises(InputError, match="job 1: service_per_type"):
        Instance.from_dict(problem)


def test_wider_breaks_and_unknown_keys_are_warned_of(read):
    ignored, wider = read(json.dumps(changed("vehicles", 0, breaks=[BREAK], colour="red"))).warnings
    assert '"colour"' in ignored
    assert "Breaks" in wider


def test_without_matrices_the_options_give_the_travel(read, tmp_path):
    crow = read(json.dumps(LOCATED))
    assert "--roads" in crow.warnings[0]
    assert vrpkit.check(crow, [[4]]).cost == 2 * 667  # 11.12 km at 60 km/h
    assert vrpkit.check(read(json.dumps(LOCATED), speed=30), [[4]]).cost == 2 * 1334
    response = {"code": "Ok", "durations": [[0, 900], [800, 0]], "distances": [[0, 14000], [13000, 0]]}
    (tmp_path / "osrm.json").write_text(json.dumps(response))
    served = read(json.dumps(LOCATED), matrix=tmp_path / "osrm.json")
    summary = exported(served, [[4]], tmp_path)["summary"]
    assert (summary["cost"], summary["distance"]) == (1700, 27000)


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        ({"code": 2, "error": "Invalid profile"}, "Invalid profile"),
        (
            {"routes": [{"vehicle": 7, "steps": [{"type": "job", "id": n}]} for n in (1, 2)]},
            "has a route already",
        ),
        ({"routes": [{"vehicle": 7, "steps": [{"type": "stop"}]}]}, r"steps\[0\]: type"),
        (SMALL, "not a plan"),
    ],
)
def test_a_bad_solution_is_refused(solution, words):
    with pytest.raises(InputError, match=words):
        vrpkit.check(Instance.from_dict(SMALL), solution)


def test_a_false_cost_is_warned_of_and_a_broken_plan_is_an_error(tmp_path):
    instance = Instance.from_dict(SMALL)
    solution = exported(instance, PLAN, tmp_path)
    solution["summary"]["cost"] -= 2
    assert "states a cost of 279" in vrpkit.check(instance, solution).warnings[0]
    broken = exported(instance, [[5, "pickup 1"]], tmp_path)
    assert (broken["code"], "routes" in broken) == (2, False)


def test_a_finished_result_is_written_as_a_solution(tmp_path):
    instance, path = Instance.from_dict(SMALL), tmp_path / "later.json"
    routes, result = exported(instance, PLAN, tmp_path)["routes"], vrpkit.check(instance, PLAN)
    result.write(path, format="vroom", instance=instance)
    assert json.loads(path.read_text())["routes"] == routes
    vrpkit.check(instance, PLAN, format="vroom").write(path, format="vroom")
    assert json.loads(path.read_text())["routes"] == routes
    for words, arguments in {
        "Give instance=": {"format": "vroom"},
        "another instance": {"format": "vroom", "instance": Instance.from_dict(LOCATED)},
        "is unknown": {"format": "jsprit", "instance": instance},
    }.items():
        with pytest.raises(InputError, match=words):
            result.write(path, **arguments)


def test_any_instance_is_written_in_seconds_and_reads_back(tmp_path):
    pause = {"window": [485, 485], "duration": 15}
    day = {
        "clock": True,
        "depots": [{"id": "hub", "x": 0, "y": 0, "window": [480, 600]}],
        "customers": [{"id": "a", "x": 10, "y": 0, "demand": 2, "service": 3, "window": [0, 505]}],
        "vehicles": [{"name": "bike", "capacity": 1}, {"name": "van", "capacity": 4, "breaks": [pause]}],
    }
    instance = Instance.from_dict(day)
    solution = exported(instance, [["a"]], tmp_path)
    assert [
        (step["type"], step["arrival"] / 60, step["load"]) for step in solution["routes"][0]["steps"]
    ] == [
        ("start", 480, [2]),
        ("break", 485, [2]),
        ("job", 505, [0]),
        ("end", 518, [0]),
    ]
    again = vrpkit.check(instance, tmp_path / "out.json")
    assert (again.routes[0].vehicle, again.routes[0].stops, again.warnings) == ("van", ["a"], [])
    day["vehicles"][0]["max_trips"] = 2
    with pytest.raises(InputError, match="max_trips"):
        exported(Instance.from_dict(day), [["a"]], tmp_path)
