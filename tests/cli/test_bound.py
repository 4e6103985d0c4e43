"""`vrpkit bound`, and through it `vrpkit.bound`: output, exit codes and refusals."""

import json
import shutil
from pathlib import Path

import pytest

import vrpkit
from vrpkit.cuts.families import SEPARATORS
from vrpkit_cli.commands import app
from vrpkit_cli.session import Session

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    shutil.copytree(INSTANCES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line, signals=()):
        with pytest.raises(SystemExit) as ending:
            app(["bound", *line.split()], obj=Session(signals=list(signals)))
        return ending.value.code, *capfd.readouterr()

    return command


def test_the_summary_and_the_file_agree(run):
    code, out, _ = run("demo.vrp --relaxation combined --pricing q2 --cuts capacity,comb -o bound.json")
    result = json.loads(Path("bound.json").read_text())
    statistics = result["statistics"]
    assert code == 0 and (result["status"], result["cost"], result["routes"]) == ("unknown", None, [])
    assert statistics["converged"] and list(statistics["cuts"]) == ["capacity", "comb"]
    assert "combined, priced by q2" in out and f"{result['lower_bound']:.10g}" in out
    assert f"{statistics['cuts']['capacity']['count']} capacity in" in out


def test_all_cuts_include_rank1_only_where_it_can_be_priced():
    for pricing, expected in (("q2", set()), ("ng", {"rank1"})):
        result = vrpkit.bound(
            INSTANCES / "demo.vrp", relaxation="routes", pricing=pricing, cuts="all", customers=6
        )
        assert set(result.statistics["cuts"]) == {*SEPARATORS, *expected}


def test_the_flow_bound_is_below_the_edge_bound_and_positive(run):
    flow, edges = (json.loads(run(f"demo.vrp --relaxation {name} --json")[1]) for name in ("flow", "edges"))
    assert flow["statistics"]["converged"] and 0 < flow["lower_bound"] <= edges["lower_bound"]


def test_the_time_limit_leaves_a_bound_that_has_not_converged(run):
    code, out, _ = run("demo.vrp --relaxation routes --time-limit 0")
    assert code == 0 and "not converged (stopped by time)" in out and "Bound:     none" not in out


def test_an_interrupt_before_the_start_is_not_converged(run):
    code, out, _ = run("demo.vrp --relaxation routes --json", signals=[float("inf")])
    assert code == 130 and json.loads(out)["statistics"]["converged"] is False


@pytest.mark.parametrize("relaxation", ["edges", "routes --pricing q2", "combined"])
def test_an_infeasible_relaxation(run, relaxation):
    # Two of the three customers can be left only for the third.
    distances = [[0, 1, 1, 1], [None, 0, None, 1], [None, None, 0, 1], [1, None, None, 0]]
    customers = [{"id": number, "demand": 1} for number in (1, 2, 3)]
    instance = {"depots": [{"id": 0}], "customers": customers, "vehicles": [{"capacity": 9}]}
    Path("funnel.json").write_text(json.dumps(instance | {"distances": distances}))
    code, out, _ = run(f"funnel.json --relaxation {relaxation}")
    assert code == 3 and "infeasible (proven)" in out and "Bound:     none" in out


def test_edges_warn_of_the_limits_that_they_relax(run):
    code, _, err = run("windows-100.txt --customers 10 --relaxation edges")
    assert code == 0 and "time windows" in err


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("demo.vrp --relaxation edge", "edges"),
        ("demo.vrp --relaxation routes --pricing q5", "--pricing"),
        ("demo.vrp --relaxation edges --pricing ng", "Drop --pricing"),
        ("demo.vrp --relaxation edges --cuts combs", '"comb"'),
        ("demo.vrp --relaxation edges --cuts all,comb", "Give it alone"),
        ("demo.vrp --relaxation edges --cuts rank1", "--relaxation combined"),
        ("demo.vrp --relaxation routes --pricing q3 --cuts rank1", "--pricing ng"),
        ("demo.vrp --relaxation flow --cuts capacity", "Drop --cuts"),
        ("demo.vrp --relaxation edges -o bound.sol", ".json"),
        ("demo.vrp --relaxation edges --memory-limit 0.001", "memory limit"),
        ("windows-100.txt --relaxation combined --pricing q2", "--pricing ng"),
    ],
)
def test_refusals_name_the_way_out(run, line, remedy):
    code, out, err = run(line)
    assert (code, out) == (2, "") and remedy in err
