"""The commands, called in this process: output, exit codes and care for files."""

import json
import threading
import time
from pathlib import Path

import pytest
from day_samples import whole_day
from street import BEST, OVERLOADED, WORSE, saved, street

import vrpkit
from vrpkit.search.solve import SearchOutcome
from vrpkit_cli.commands import app
from vrpkit_cli.session import Session
from vrpkit_cli.summary import percent


@pytest.fixture
def session():
    return Session()


@pytest.fixture
def run(tmp_path, monkeypatch, capfd, session):
    """Runs a command in a folder with street.json, and gives its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "street.json", street())

    def command(line):
        with pytest.raises(SystemExit) as ending:
            app(line.split(), prog_name="vrpkit", obj=session)
        return ending.value.code, *capfd.readouterr()

    return command


def test_the_summary_of_a_day(run):
    Path("day.json").write_text(json.dumps(whole_day()))
    Path("old.json").write_text(json.dumps([{"vehicle": "van", "stops": [1, "locker"]}]))
    routes = [{"vehicle": "van", "trips": [[1, 2], [4], [3]]}, {"vehicle": "bike", "stops": ["locker"]}]
    Path("plan.json").write_text(json.dumps(routes))
    code, out, _ = run("check day.json plan.json --keep old.json --balance stops=2")
    assert code == 0
    for line in (
        "72.8 = routes 28 + late 15.8 + shortfall 3 + overtime 18 + balance 8",
        "Objective: most customers served, then fewest moves, then cost; a bound holds for plans that serve",
        "Balance:   2 x the most stops of a route",
        "Trips:     4, with 2 reloads",
        "Breaks:    1",
        "Late:      2 by ",
        "Short:     4 gets 8 of 9",
        "Moves:     1: locker from van to bike #2",
        "Groups:    1 member not chosen",
    ):
        assert line in out


def test_a_run_without_a_plan_points_to_allow_unserved(run):
    code, out, _ = run("heuristic street.json --capacity 0.001")
    assert code == 3
    assert "Hint:      --allow-unserved" in out


def replace_search(monkeypatch, search):
    monkeypatch.setattr("vrpkit.search.solve.find_plan", lambda problem, budget, **_: search(budget))


def test_the_main_job(run):
    assert run("heuristic street.json --iterations 100 -o plan.json")[0] == 0
    code, out, err = run("certify street.json --seed plan.json --iterations 100 -o best.sol")
    rows = dict(line.split(":", 1) for line in out.splitlines())
    summary = [rows[label].strip() for label in ("Status", "Cost", "Bound", "Gap", "Rounding", "Fleet")]
    assert (code, summary) == (0, ["optimal (proven)", "80", "80", "0%", "none", "a free fleet"])
    assert "cost 80" in err
    code, out, err = run("check street.json best.sol --json")
    assert (code, json.loads(out)["feasible"], json.loads(out)["cost"], err) == (0, True, 80, "")


def test_json_is_alone_on_stdout_and_equals_the_file(run):
    code, out, err = run("certify street.json --iterations 100 --json --verbose --quiet -o plan.json")
    assert (code, json.loads(out)["status"]) == (0, "optimal")
    assert out == Path("plan.json").read_text() and err


def test_quiet_hides_progress_but_not_warnings(run):
    saved(Path("seed.json"), {"routes": OVERLOADED})
    code, _, err = run("certify street.json --seed seed.json --iterations 100 --quiet")
    assert (code, len(err.splitlines())) == (0, 1) and "carries 15" in err


def test_check_lists_violations_and_exits_1(run):
    saved(Path("plan.json"), {"routes": [["a", "b", 7, "a"]]})
    code, out, _ = run("check street.json plan.json --vehicles 2")
    assert (code, out.count("Violation:")) == (1, 3)


def test_an_infeasible_instance_exits_3_and_spares_the_output(run):
    Path("plan.sol").write_text("precious")
    code, out, err = run("certify street.json --max-vehicles 1 -o plan.sol")
    assert (code, Path("plan.sol").read_text()) == (3, "precious")
    assert "Reason:" in out and "plan.sol was not written" in err


def test_no_plan_exits_4(run, monkeypatch):
    replace_search(monkeypatch, lambda budget: SearchOutcome(None, {}))
    assert run("heuristic street.json -o plan.json")[0] == 4
    assert json.loads(Path("plan.json").read_text())["status"] == "unknown"


def test_a_bug_has_an_exit_code_of_its_own(run, monkeypatch):
    replace_search(monkeypatch, lambda budget: SearchOutcome([[1, 2, 3]], {}))
    code, out, err = run("heuristic street.json -o plan.json")
    assert (code, out, Path("plan.json").exists()) == (70, "", False) and "checker rejects" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("heuristic absent.vrp -o old.json", "absent.vrp"),
        ("heuristic street.json -o nowhere/plan.json", "nowhere"),
        ("heuristic street.json -o ./street.json", "overwrite the instance"),
        ("heuristic street.json --method genetic", "auto, ruin"),
        ("heuristic street.json --rounding up", "nearest"),
        ("heuristic street.json --vehicles 2 --max-vehicles 3", "vehicles"),
        ("heuristic street.json --time-limit -1", "--time-limit"),
        ("heuristic street.json --seed 42", "--rng 42"),
        ("heuristic street.json --seed old.json", "--start old.json"),
        ("certify street.json --seed 42", "--rng 42"),
        ("certify street.json --seed old.json -o old.json", "old.json, line 1"),
        ("check street.json street.json", "not a plan"),
        ("generate cvrp -o old.json --seed 42", "--rng 42"),
        ("generate pizza -o old.json", "vrptw"),
        ("convert street.json -o street.json", "overwrite the instance"),
    ],
)
def test_bad_input_gets_one_message_before_any_solving(run, monkeypatch, line, cause):
    replace_search(monkeypatch, lambda budget: pytest.fail("the search began"))
    Path("old.json").write_text("precious")
    before = {path: path.read_text() for path in Path().iterdir()}
    code, out, err = run(line)
    assert (code, out, len(err.splitlines())) == (2, "", 1) and cause in err
    assert {path: path.read_text() for path in Path().iterdir()} == before


@pytest.mark.parametrize("line", ["", "solve", "check street.json", "heuristic street.json --threads many"])
def test_bad_usage_exits_2(run, line):
    code, out, err = run(line)
    assert code == 2 and "Usage" in out + err


@pytest.mark.parametrize("kind", ["cvrp", "vrptw"])
def test_generated_instances_convert_and_solve(run, kind):
    assert run(f"generate {kind} --customers 12 --rng 3 -o made.vrp")[0] == 0
    assert run("convert made.vrp -o made.json")[0] == 0
    assert run("heuristic made.json --iterations 500 -o plan.sol")[0] == 0
    assert run("check made.vrp plan.sol")[::2] == (0, "")
    assert vrpkit.read("made.json").customer_count == 12


def test_users_text_cannot_steer_the_terminal(run):
    ids = ("\x1b[2Jwipe", "[bold]b[/bold]", "two\nlines")
    saved(Path("odd.json"), street(ids, name="\x1b]0;title\x07"))
    saved(Path("plan.json"), {"routes": [["\x1b[31m"]]})
    outputs = [run("heuristic odd.json --iterations 9 -q --start plan.json"), run("check odd.json plan.json")]
    for _, out, err in outputs:
        assert not set(out + err) & set("\x1b\x07")
        assert "[bold]b[/bold]" in out and "two\\nlines" in out


def test_the_deadline_counts_from_the_commands_start(run, monkeypatch, session):
    session.started -= 1000
    replace_search(monkeypatch, lambda budget: SearchOutcome(None if budget.expired else [[1], [2, 3]], {}))
    assert run("heuristic street.json --time-limit 900")[0] == 4
    assert run("heuristic street.json --time-limit 9000")[0] == 0


def test_a_signal_during_start_up_writes_the_seed(run, session):
    saved(Path("seed.json"), {"routes": WORSE})
    session.signals.append(time.monotonic() + 1000)
    assert run("certify street.json --seed seed.json -o plan.json")[0] == 130
    written = json.loads(Path("plan.json").read_text())
    assert (written["status"], written["cost"], written["interrupted"]) == ("feasible", 100, True)


def test_a_signal_before_any_plan_spares_the_output(run, session):
    Path("plan.json").write_text("precious")
    session.signals.append(time.monotonic() + 1000)
    assert run("heuristic street.json -o plan.json")[0] == 130
    assert Path("plan.json").read_text() == "precious"


def test_a_solver_that_ignores_a_signal_is_left_behind(run, monkeypatch, session):
    release = threading.Event()

    def stuck(budget):
        budget.report(cost=80, lower_bound=70, routes=[[1], [2, 3]])
        session.signals.append(time.monotonic() - 1000)
        release.wait()
        return SearchOutcome(None, {})

    replace_search(monkeypatch, stuck)
    code, out, _ = run("heuristic street.json --json")
    release.set()
    result = json.loads(out)
    assert (code, result["lower_bound"], [route["stops"] for route in result["routes"]]) == (130, 70, BEST)


def test_only_a_closed_gap_reads_as_zero():
    assert [percent(gap) for gap in (0, 1e-7, 0.0123, 0.01231)] == ["0%", "0.01%", "1.23%", "1.24%"]
