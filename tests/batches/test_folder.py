"""What a batch writes, skips and protects. Its tasks run in a thread here, which spares starting processes."""

import csv
import hashlib
import json
import os
import pickle
import shlex
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from street import BEST, saved, street

import vrpkit
from vrpkit.batches import task
from vrpkit.runtime.budget import Budget
from vrpkit_cli.commands import app


class Thread(ThreadPoolExecutor):
    size = 1

    def interrupt(self):
        pass


@pytest.fixture(autouse=True)
def worker_counts(tmp_path, monkeypatch):
    """The number of jobs that each run asked for."""
    asked = []
    monkeypatch.setattr("vrpkit.batches.run.start_workers", lambda jobs, _: asked.append(jobs) or Thread(1))
    monkeypatch.chdir(tmp_path)
    return asked


def make(*names, **changes):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        saved(Path(name), street(**changes))
    return list(names)


def run(files, output="out", **options):
    return vrpkit.batch(files, output, **{"iterations": 20} | options).rows


def summary(folder="out"):
    with open(Path(folder, "summary.csv"), encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def command(line, capfd):
    with pytest.raises(SystemExit) as ending:
        app(["batch", *shlex.split(line), "--iterations", "20"])
    return ending.value.code, *capfd.readouterr()


def test_each_result_and_the_summary_are_written_as_they_arrive():
    seen = []
    rows = run(
        make("a.json", "b.json"), on_result=lambda row: seen.append((set(os.listdir("out")), summary()))
    )
    assert [(row.name, row.file, row.status, row.cost, row.routes) for row in rows] == [
        ("a", "../a.json", "feasible", 80, 2),
        ("b", "../b.json", "feasible", 80, 2),
    ]
    assert seen[0][0] == {"a.json", "summary.csv"} and seen[0][1]["b"]["status"] == "pending"
    assert seen[1][1]["a"]["cost"] == "80" == summary()["b"]["cost"]
    assert vrpkit.check("a.json", "out/a.json").cost == 80


def test_exit_codes_and_causes(capfd):
    make("good.json")
    make("heavy.json", vehicles=[{"capacity": 1}])
    Path("bad.vrp").write_text("nonsense")
    code, out, err = command("bad.vrp absent.vrp good.json heavy.json -o out -q --json", capfd)
    statuses = [row["status"] for row in json.loads(out)["rows"]]
    assert (code, statuses) == (2, ["error", "error", "feasible", "infeasible"])
    assert err.splitlines() == [summary()[name]["message"] for name in ("bad", "absent")]
    assert command("good.json heavy.json -o out", capfd)[0] == 3
    code, out, _ = command("good.json -o out", capfd)
    assert code == 0 and "good: feasible, cost 80" in out and "Skipped:   1" in out
    assert {name: row["status"] for name, row in summary().items()} == dict(
        zip(["bad", "absent", "good", "heavy"], statuses, strict=True)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "flow"}, "heuristic has no --method"),
        ({"gap": 1}, "Add --certify"),
        ({"proofs": True}, "Add --certify"),
        ({"certify": True, "gap": -1}, "--gap"),
        ({"certify": True, "proofs": True, "method": "flow"}, "leaves no proof"),
        ({"time_limit": float("inf"), "iterations": None}, "never end"),
        ({"threads": 0}, "--threads"),
        ({"jobs": 0}, "--jobs"),
        ({"rounding": "up"}, "--rounding"),
        ({"customers": 0}, "--customers"),
        ({"vehicles": 2, "max_vehicles": 2}, "not both"),
        ({"matrix": "absent.csv"}, "no such file"),
        ({"output": "a.json"}, "it is a file"),
        ({"output": "plan.json"}, "Name a folder"),
        ({"capacity": "much"}, "--capacity"),
        ({"speed": 0}, "--speed"),
        ({"matrix": "a.json", "roads": "a.json"}, "not both"),
        ({"files": []}, "no instance"),
        ({"files": "*.vrp"}, "Check the pattern"),
        ({"files": [42]}, "not the name of a file"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message):
    with pytest.raises(vrpkit.InputError, match=message):
        run(**{"files": make("a.json")} | options)
    assert os.listdir() == ["a.json"]


def test_folders_and_patterns(worker_counts):
    make("set/a.json", "set/p01", "set/deep/c.json", "set/a.sol", "set/README.md", "set/.hidden", "x[1].json")
    assert [row.name for row in run(["set", "./set/a.json", "x[1].json"], jobs=8)] == ["a", "p01", "x[1]"]
    assert [(row.name, row.skipped) for row in run("set/**/*.json")] == [("a", True), ("c", False)]
    assert worker_counts == [3, 1]


def test_names_never_collide_and_stay_with_their_files():
    files = make("x/a.json", "y/A.json", "z/a.txt", "a-2.json", "summary.json")
    names = dict(zip(files, ["a", "A-3", "a-4", "a-2", "summary"], strict=True))
    assert [row.name for row in run(files)] == list(names.values())
    Path("out/summary.csv").unlink()
    rows = run([*make("w/a.json"), "z/a.txt", "y/A.json"])
    assert [(row.name, row.skipped) for row in rows] == [("a-5", False), ("a-4", True), ("A-3", True)]
    assert len(summary()) == 6 and summary()["a"]["file"] == "../x/a.json"


def test_a_moved_file_keeps_its_result_and_another_of_its_name_does_not_take_it():
    run(make("monday/a.json"))
    shutil.move("monday", "moved")
    assert [(row.name, row.skipped) for row in run("moved")] == [("a", True)]
    shutil.rmtree("moved")
    assert [row.name for row in run(make("tuesday/a.json", ids="xyz"))] == ["a-2"]


def test_nothing_in_the_folder_is_overwritten_but_results():
    make("a.json", "b.vrp", "b.json")
    Path("summary.csv").write_text("my,own\n")
    before = {name: Path(name).read_bytes() for name in os.listdir()}
    with pytest.raises(vrpkit.InputError, match="would overwrite"):
        run(["a.json", "summary.csv"], ".")
    assert [row.name for row in run(["a.json", "b.vrp"], ".")] == ["a-2", "b-2"]
    before["summary-1.bak"] = before.pop("summary.csv")
    for files in (".", ["a-2.json", "a.json", "b-2.json", "b.json", "b.vrp", "summary.csv"]):
        assert [row.name for row in run(files, ".")] == ["a-2", "b-3", "b-2"]
    assert all(Path(name).read_bytes() == content for name, content in before.items())


def test_odd_names_stay_text_and_are_found_again():
    files = make("=1+1.json", "São;@x.json", "two\rlines.json", " '.json")
    run(files)
    assert set(summary()) == {"'=1+1", "São;'@x", "two%0Dlines", " '"}
    before = Path("out/summary.csv").read_bytes()
    assert all(row.skipped for row in run(files)) and Path("out/summary.csv").read_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        lambda result: result.unlink(),
        lambda result: result.write_text(""),
        lambda result: result.write_text(result.read_text()[:300]),
        lambda result: result.write_text(result.read_text().replace('"cost": 80', '"cost": 70')),
        lambda result: result.write_text(result.read_text().replace('"stops": ["a"]', '"stops": []')),
        lambda _: make("a.json", name="renamed") and None,
        lambda _: {"rng": 1},
        lambda _: {"time_limit": float("inf")},
        lambda _: {"max_vehicles": 2},
        lambda _: {"fresh": True},
    ],
)
def test_what_is_not_finished_is_solved_again(change):
    run(make("a.json"))
    assert run("a.json", jobs=2)[0].skipped
    options = change(Path("out/a.json"))
    options = options if isinstance(options, dict) else {}
    assert [(row.name, row.skipped, row.cost) for row in run("a.json", **options)] == [("a", False, 80)]
    assert run("a.json", **options | {"fresh": False})[0].skipped


def test_a_rerun_keeps_the_better_plan_and_bound():
    vrpkit.generate("cvrp", "a.vrp", customers=12, route_size=3, rng=1)
    (proven,) = run("a.vrp", certify=True, proofs=True)
    assert proven.status == vrpkit.verify("a.vrp", "out/a.proof").status == "optimal"
    assert run("a.vrp", certify=True, proofs=True, time_limit=60)[0].skipped
    Path("out/a.proof").write_text("")
    assert not run("a.vrp", certify=True, proofs=True)[0].skipped
    (kept,) = run("a.vrp", iterations=0)
    assert (kept.status, kept.cost, kept.lower_bound, kept.skipped) == (
        "optimal",
        proven.cost,
        proven.cost,
        False,
    )
    (fresh,) = run("a.vrp", iterations=0, fresh=True)
    assert fresh.cost > proven.cost and fresh.lower_bound is None
    run("a.vrp", certify=True)
    assert run("a.vrp", customers=5)[0].lower_bound is None


def as_of_the_first_release(path, shortfall):
    """It states no tolerance, and its bound is so far below its cost."""
    result = json.loads(Path(path).read_text())
    del result["absolute_tolerance"]
    result["lower_bound"] = result["cost"] - shortfall
    result["statistics"]["batch"]["checksum"] = None
    result["statistics"]["batch"]["checksum"] = hashlib.sha256(json.dumps(result).encode()).hexdigest()
    saved(Path(path), result)


@pytest.mark.parametrize(("shortfall", "skipped"), [(50, False), (1e-5, True), (0, True)])
def test_an_optimum_whose_tolerance_swallowed_the_routes_is_solved_again(shortfall, skipped, monkeypatch):
    make("a.json", vehicles=[{"capacity": 11, "fixed_cost": 10**8}])

    def solver(instance, **_):
        checked = vrpkit.check(instance, BEST)
        return replace(checked, status="optimal", lower_bound=checked.cost, absolute_tolerance=0)

    monkeypatch.setattr(task, "certify", solver)
    run("a.json", certify=True)
    as_of_the_first_release("out/a.json", shortfall)
    (row,) = run("a.json", certify=True)
    assert (row.status, row.skipped) == ("optimal", skipped) and row.cost - row.lower_bound < 1e-4


@pytest.mark.parametrize(("shortfall", "status"), [(50, "feasible"), (1e-5, "optimal")])
def test_a_rerun_keeps_such_a_bound_but_not_its_status(shortfall, status, monkeypatch):
    make("a.json", vehicles=[{"capacity": 11, "fixed_cost": 10**8}])
    checked = vrpkit.check("a.json", BEST)
    answers = [replace(checked, status="optimal", lower_bound=checked.cost), checked]
    monkeypatch.setattr(task, "certify", lambda *_, **__: answers.pop(0))
    run("a.json", certify=True)
    as_of_the_first_release("out/a.json", shortfall)
    (row,) = run("a.json", certify=True, rng=1)
    assert (row.status, row.lower_bound) == (status, checked.cost - shortfall)


def test_a_matrix_is_no_instance_and_counts_by_its_content():
    Path("stops.csv").write_text("id,demand\ndepot,0\nshop,1\n")
    for distance, skipped in ((4, False), (4, True), (5, False)):
        Path("matrix.csv").write_text(f",depot,shop\ndepot,0,{distance}\nshop,{distance},0\n")
        (row,) = run(".", matrix=Path("matrix.csv"), capacity=1)
        assert (row.cost, row.skipped) == (2 * distance, skipped)


def test_a_file_that_turns_bad_keeps_its_result():
    run(make("a.json"))
    Path("a.json").write_text("{")
    assert run("a.json")[0].status == "error" and Path("out/a.json").exists()
    make("a.json")
    assert run("a.json")[0].skipped and summary()["a"]["status"] == "feasible"


def test_a_second_batch_is_kept_out_of_the_folder():
    def intrude(_):
        with pytest.raises(vrpkit.InputError, match="Another batch"):
            run("a.json")

    assert run(make("a.json"), on_result=intrude)[0].status == "feasible"


def test_a_solver_that_ignores_the_interrupt_still_gives_its_best(monkeypatch):
    release, outer = threading.Event(), Budget()

    def deaf(problem, budget, **_):
        budget.report(cost=100, routes=[[1, 2], [3]])
        outer.interrupt()
        release.wait()

    monkeypatch.setattr("vrpkit.search.solve.find_plan", deaf)
    with outer.as_command():
        result = task.solve(vrpkit.Instance.from_dict(street()), task.Job(False, False, {}), {}).result
    release.set()
    assert (result.cost, result.interrupted) == (100, True)


def test_ctrl_c_returns_and_a_rerun_does_only_the_rest(monkeypatch):
    files, solve, calls = make("a.json", "b.json", "c.json"), task.solve, []

    def interrupted_at_the_second(*arguments):
        calls.append(answer := solve(*arguments))
        if len(calls) != 2:
            return answer
        signal.raise_signal(signal.SIGINT)
        stopping.wait()
        return replace(answer, result=replace(answer.result, interrupted=True))

    stopping = threading.Event()
    monkeypatch.setattr(Thread, "interrupt", lambda _: stopping.set())
    monkeypatch.setattr(task, "solve", interrupted_at_the_second)
    assert vrpkit.batch(files, "out", iterations=20).interrupted
    rows = [(row["status"], row["interrupted"]) for row in summary().values()]
    assert rows == [("feasible", "False"), ("feasible", "True"), ("pending", "False")]
    assert [row.skipped for row in run(files)] == [True, False, False]


def test_a_plan_to_keep_reaches_the_workers_and_counts_by_its_content(monkeypatch):
    monkeypatch.setattr(
        task, "heuristic", lambda instance, **_: vrpkit.check(pickle.loads(pickle.dumps(instance)), BEST)
    )
    names, merged = make("a.json"), [[stop for route in BEST for stop in route]]
    Path("old.json").write_text(json.dumps({"routes": BEST}))

    def skipped_and_moves(keep):
        (row,) = vrpkit.batch([*names, *(["old.json"] if keep == "old.json" else [])], "out", keep=keep).rows
        return row.skipped, bool(json.loads(Path("out/a.json").read_text())["moves"])

    assert skipped_and_moves("old.json") == (False, False)
    assert skipped_and_moves(BEST) == (True, False)
    assert skipped_and_moves(merged) == (False, True)
