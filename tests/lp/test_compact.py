"""Compact models against enumeration, and the care of the process that runs CBC."""

import itertools
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from vrpkit.budget import Budget
from vrpkit.lp import cbc_process, clp, compact
from vrpkit.lp.compact import CompactModel, solve_integer, solve_relaxation


def tiny_model(seed: int) -> CompactModel:
    """Whole columns only, under rows of every sense, most of which some point satisfies."""
    rng = np.random.default_rng(seed)
    columns, rows = rng.integers(2, 11), rng.integers(1, 7)
    upper = rng.choice([1.0, 1.0, 1.0, 2.0, 3.0], columns)
    matrix = rng.integers(-4, 9, (rows, columns)) * (rng.random((rows, columns)) < 0.6)
    matrix = np.where(rng.random((rows, 1)) < 0.4, np.sign(matrix), matrix).astype(float)
    middle = matrix @ rng.integers(upper + 1) + (rng.random(rows) < 0.1)
    lower = middle - rng.choice([0, 2, np.inf, np.inf], rows)
    costs = rng.integers(-30, 30, columns) + (seed % 2) * rng.random(columns)
    costs *= rng.choice([1, 1, 1e-6, 1e7])
    limits = lower, middle + rng.choice([0, 0, 3, np.inf], rows)
    return CompactModel(costs, upper, np.ones(columns, dtype=bool), sparse.csr_array(matrix), *limits)


def solutions(model: CompactModel) -> np.ndarray:
    """Cheapest first."""
    points = np.array(list(itertools.product(*(range(int(most) + 1) for most in model.upper))), dtype=float)
    activity = points @ model.matrix.toarray().T
    points = points[((activity >= model.row_lower) & (activity <= model.row_upper)).all(axis=1)]
    return points[np.argsort(points @ model.costs)]


def hard_model() -> CompactModel:
    """A market split, which no tree of LPs ends soon. Slack columns make every choice a solution."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50))
    matrix, halves = np.hstack([weights, np.eye(6), -np.eye(6)]), weights.sum(axis=1) // 2 * 1.0
    whole = np.arange(62) < 50
    return CompactModel(
        1.0 * ~whole, np.where(whole, 1.0, 5e3), whole, sparse.csr_array(matrix), halves, halves
    )


def relaxed_optimum(model: CompactModel) -> float:
    size = np.abs(model.costs).max() or 1.0
    rows = LinearConstraint(model.matrix.toarray(), model.row_lower, model.row_upper)
    value = milp(model.costs / size, constraints=rows, bounds=(0, model.upper)).fun
    return math.inf if value is None else value * size


def test_integer_optima_equal_enumeration():
    infeasible = 0
    for seed in range(120):
        model = tiny_model(seed)
        points, outcome = solutions(model), solve_integer(model, Budget())
        assert (outcome.optimal, outcome.infeasible) == (len(points) > 0, len(points) == 0), seed
        assert outcome.bound == pytest.approx(min(points @ model.costs, default=math.inf), rel=1e-9), seed
        infeasible += outcome.infeasible
    assert infeasible


def test_cutoff():
    for seed in range(40):
        model = tiny_model(seed)
        if len(points := solutions(model)):
            best, step = points[0] @ model.costs, 1e-3 * np.abs(model.costs).max()
            below = solve_integer(model, Budget(), cutoff=best - step)
            assert below[:4] == (None, best - step, False, True), seed
            outcome = solve_integer(model, Budget(), cutoff=best + step)
            assert outcome.optimal and outcome.values @ model.costs == pytest.approx(best, rel=1e-9), seed


@pytest.mark.parametrize("direct", [True, False])
def test_relaxation_equals_another_solver(direct, monkeypatch):
    if not direct:
        monkeypatch.setattr(clp, "library", lambda: None)
    infeasible = 0
    for seed in range(120):
        model = tiny_model(seed)
        outcome, margin = solve_relaxation(model, Budget()), 1e-7 * np.abs(model.costs).max()
        assert outcome.converged and outcome.bound == pytest.approx(relaxed_optimum(model), abs=margin), seed
        infeasible += outcome.bound == math.inf
    assert infeasible


def test_bound_holds_under_wrong_duals(monkeypatch):
    solve, rng = clp.ClpProgram.solve, np.random.default_rng(0)

    def slip(self, **options):
        solution = solve(self, **options)
        duals = solution.duals + rng.normal(0, 30, len(solution.duals))
        return solution._replace(duals=duals, values=solution.values + rng.integers(2))

    monkeypatch.setattr(clp.ClpProgram, "solve", slip)
    for seed in range(60):
        model = tiny_model(seed)
        margin = 1e-9 * np.abs(model.costs).max()
        assert solve_relaxation(model, Budget()).bound <= relaxed_optimum(model) + margin


def test_no_time_gives_no_claim():
    model = tiny_model(2)
    relaxed, whole = solve_relaxation(model, Budget(0)), solve_integer(model, Budget(0))
    assert not relaxed.converged and relaxed.bound <= relaxed_optimum(model)
    assert whole == (None, relaxed.bound, False, False, "time")


def test_model_without_columns():
    for lower, bound in ((0.0, 0.0), (1.0, math.inf)):
        nothing = np.zeros(0)
        model = CompactModel(
            nothing, nothing, nothing > 0, sparse.csr_array((1, 0)), np.array([lower]), np.ones(1)
        )
        assert solve_relaxation(model, Budget()).bound == solve_integer(model, Budget()).bound == bound


def test_false_solution_voids_the_claim(monkeypatch):
    model = tiny_model(2)
    monkeypatch.setattr(cbc_process, "solve", lambda *_: cbc_process.Reply(None, model.upper + 1))
    outcome = compact.solve_integer(model, Budget())
    assert (outcome.values, outcome.optimal, outcome.stopped_by) == (None, False, "failure")


def waiting_child() -> subprocess.Popen:
    assert solve_integer(tiny_model(2), Budget()).optimal
    return cbc_process._waiting[os.getpid()][-1].process


def test_child_is_reused_and_silent(capfd):
    assert waiting_child() is waiting_child()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("cause", ["interrupt", "failure", "memory", "time"])
def test_stopped_solve_claims_nothing(cause):
    child = waiting_child()
    actions = {"interrupt": lambda: budget.interrupt(), "failure": child.kill}
    budget = Budget(0.5 if cause == "time" else math.inf, lambda _: actions.get(cause, list)())
    outcome = solve_integer(hard_model(), budget, memory_limit=1e6 if cause == "memory" else 4e9)
    assert (outcome.optimal, outcome.infeasible, outcome.stopped_by) == (False, False, cause)
    assert cause == "time" or child.poll() is not None
    assert waiting_child().poll() is None


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_child_ends_with_its_parent():
    program = (
        "import os, runpy, sys\n"
        "tests = runpy.run_path(sys.argv[1])\n"
        "print(tests['waiting_child']().pid, flush=True)\n"
        "budget = tests['Budget'](60, lambda progress: progress.seconds > 0.3 and os._exit(0))\n"
        "tests['solve_integer'](tests['hard_model'](), budget)\n"
    )
    status = Path(f"/proc/{int(subprocess.check_output([sys.executable, '-c', program, __file__]))}/status")

    def running() -> bool:
        try:
            return "zombie" not in status.read_text()
        except OSError:
            return False

    for _ in range(300):
        if running():
            time.sleep(0.1)
    assert not running()
