"""scripts/benchmark from its command line to the page, on a tiny instance."""

import json
import shutil

import pytest
from benchmarking import main, sources, tables
from benchmarking.runs import Entrant, Run, fewer_served, read_runs
from benchmarking.solving import run_peer
from benchmarking.suites import FOLDERS, ROOT, UsageError, cases_of, load_suites
from sample_files import BOTH_LOADS, GROUPS, TRIPS

SUITES = load_suites()
# Its one route is 3 + 4 + 5 long.
TRIANGLE = {
    "depots": [{"id": 0, "x": 0, "y": 0}],
    "customers": [{"id": 1, "x": 3, "y": 0, "demand": 1}, {"id": 2, "x": 3, "y": 4, "demand": 1}],
    "vehicles": [{"capacity": 2}],
}
PAGE = "Before\n<!-- race -->\nold\n<!-- /race -->\nAfter\n"
ONE_VEHICLE = TRIPS.replace("VEHICLES: 3", "VEHICLES: 1").replace("1 1\n2 1\n3\n", "1 1\n")


@pytest.fixture
def benchmark(tmp_path, monkeypatch):
    """Runs the suite `race`, whose only instance has the given proven optimum."""
    monkeypatch.setattr(main, "WORKSPACE", tmp_path)
    monkeypatch.setattr(main, "PAGE", tmp_path / "page.md")
    (tmp_path / "page.md").write_text(PAGE)
    (tmp_path / "triangle.json").write_text(json.dumps(TRIANGLE))

    def call(*words, optimum=12, file="triangle.json"):
        rows = f"set,name,file,options,value,proven\ncvrp/X,X-n101-k1,{file},,{optimum},yes\n"
        (tmp_path / "reference.csv").write_text(rows)
        return main.main(["race", "--seconds", "0.1", "--no-compile", "--benchmarks", str(tmp_path), *words])

    return call


def test_a_run_is_saved_resumed_written_and_judged(benchmark, tmp_path, capsys):
    assert benchmark() == 0
    assert (tmp_path / "page.md").read_text() == PAGE
    saved = (tmp_path / "runs.jsonl").read_text()
    assert [run.figures["cost"] for run in read_runs(tmp_path / "runs.jsonl")] == [12]

    assert benchmark("--resume", "--write") == 0
    assert (tmp_path / "runs.jsonl").read_text() == saved
    page = (tmp_path / "page.md").read_text()
    assert page.startswith("Before\n<!-- race -->\n`scripts/benchmark race --seconds 0.1`")
    assert page.endswith("<!-- /race -->\nAfter\n") and "\nold\n" not in page
    assert "| Race set | 0.000 | 0.00 | 1 of 1 |" in page

    assert benchmark("--report", optimum=13) == main.WRONG
    assert "WRONG RESULT on X-n101-k1" in capsys.readouterr().err


def test_a_failed_run_is_told_and_leaves_the_page_alone(benchmark, tmp_path, capsys):
    assert benchmark("--write", file="absent.json") == main.MISSED
    assert "absent.json" in capsys.readouterr().err
    assert (tmp_path / "page.md").read_text() == PAGE


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "Y"], "No instance"),
        (["--seconds", "0"], "positive"),
        (["--against", "no-such-commit"], "Name a commit"),
        (["--variants", "other"], "no variant other"),
        (["--set", "tabu"], "has no value"),
        (["--set", "threads=100000"], "needs 100000 cores"),
    ],
)
def test_bad_usage_is_refused_before_any_run(benchmark, capsys, words, message):
    with pytest.raises(SystemExit):
        benchmark(*words)
    assert message in capsys.readouterr().err


def test_a_commit_is_laid_out_as_it_is_installed(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("This is no git checkout.")
    folder = sources.earlier("HEAD", tmp_path).folder
    assert (folder / "vrpkit_cli" / "__main__.py").is_file() and (folder / "vrpkit" / "__init__.py").is_file()
    assert sources.earlier("HEAD", tmp_path).folder == folder


def test_every_suite_has_its_place_on_the_page():
    assert all(tables.place(main.PAGE, name) for name in SUITES)
    with pytest.raises(UsageError, match="no place"):
        tables.place(main.PAGE, "other")


def test_every_suite_has_instances():
    if not all(folder.is_dir() for folder in FOLDERS):
        pytest.skip("The public instances in ../shared are absent.")
    counts = {name: len(cases_of(suite, FOLDERS)) for name, suite in SUITES.items()}
    assert all(counts.values())
    assert (counts["race"], counts["other-x"], counts["classic"], counts["q-routes"]) == (12, 53, 87, 8)


@pytest.mark.parametrize(("sample", "cost"), [(ONE_VEHICLE, 26), (GROUPS, 20), (BOTH_LOADS, 21)])
def test_pyvrp_is_told_reloads_releases_groups_and_pickups(tmp_path, sample, cost):
    pytest.importorskip("pyvrp")
    (tmp_path / "file").write_text(sample)
    order = {"input": {"file": str(tmp_path / "file")}, "solver": "pyvrp", "seconds": 0.1, "rng": 1}
    assert run_peer(order)["cost"] == cost


def test_vroom_is_told_a_day_exactly_or_not_at_all():
    pytest.importorskip("vroom")
    day = {"generate": "day", "customers": 30, "read": {"allow_unserved": True}}
    order = {
        "input": day | {"rules": "shifts,breaks,skills,windows"},
        "solver": "vroom",
        "seconds": 0.2,
        "rng": 1,
    }
    figures = run_peer(order)
    assert figures["served"] == 30 and "wrong" not in figures
    with pytest.raises(SystemExit, match="overtime"):
        run_peer(order | {"input": day})


def test_serving_fewer_stops_than_a_peer_is_a_miss():
    def misses(ours):
        served = {"vrpkit": ours, "vroom": 9}
        return list(
            fewer_served([Run("days", "a", Entrant(name), 1, {"served": n}) for name, n in served.items()])
        )

    assert (misses(9), misses(8)) == ([], ["a, vrpkit serves 8 stops, and VROOM 9."])
