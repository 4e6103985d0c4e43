"""A batch on real workers that die, and under real signals."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import batch_tasks
import pytest
from dask_cluster import PATIENCE, dask_cluster, wait_until
from street import saved, street

import vrpkit
from vrpkit_cli.batch import exit_code

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def starts(tmp_path, monkeypatch):
    """Makes tasks misbehave, and gives the ids of the processes that started an instance."""
    monkeypatch.setattr("vrpkit.batches.task.solve", partial(batch_tasks.misbehave, tmp_path))
    return lambda name: (tmp_path / name).read_text().split() if (tmp_path / name).exists() else []


def files(folder, *names):
    return [saved(folder / f"{name}.json", street(name=name)) for name in names]


def test_a_crash_or_a_dead_worker_costs_only_its_own_row(tmp_path, starts, caplog):
    done = vrpkit.batch(
        files(tmp_path, "poison", "unlucky", "bug", "good"), tmp_path / "out", jobs=2, iterations=20
    )
    assert [row.status for row in done.rows] == ["crashed", "feasible", "crashed", "feasible"]
    assert [len(starts(row.name)) for row in done.rows] == [3, 2, 1, 1] and exit_code(done) == 4
    for cause in ("signal 9", "ZeroDivisionError: oops"):
        assert cause in caplog.text and cause in (tmp_path / "out/summary.csv").read_text()


def test_a_killed_dask_worker_loses_nothing(tmp_path, starts, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path / "home")  # so that the workers could not find the files
    names = [path.name for path in files(tmp_path / "home", "stuck", "good", "other")]
    with ThreadPoolExecutor(1) as thread, dask_cluster(tmp_path) as cluster:
        running = thread.submit(vrpkit.batch, names, "out", scheduler=cluster.address, iterations=20)
        (victim,) = wait_until(lambda: starts("stuck"))
        next(worker for worker in cluster.workers if worker.pid == int(victim)).kill()
        assert [row.cost for row in running.result(PATIENCE).rows] == [80, 80, 80]
    assert len(set(starts("stuck"))) == 2 and vrpkit.check("stuck.json", "out/stuck.json").feasible


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM] if sys.platform != "win32" else [])
def test_a_lost_scheduler_is_one_plain_line(tmp_path, ending):
    paths = files(tmp_path, "a", "b", "c")
    with dask_cluster(tmp_path, workers=0) as cluster:
        arguments = ["batch", *paths, "-o", tmp_path / "out", "--scheduler", cluster.address, "-q", "--json"]
        command = [sys.executable, "-m", "vrpkit_cli", *arguments]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until(
                    lambda: cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
                )
                cluster.scheduler.send_signal(ending)
                answer, errors = process.communicate(timeout=30)
            finally:
                process.kill()
    (line,) = [line for line in errors.splitlines() if "has no worker" not in line]
    assert f"the scheduler at {cluster.address} is gone" in line
    assert (process.returncode, [row["status"] for row in json.loads(answer)["rows"]]) == (4, ["crashed"] * 3)


def test_a_signal_stores_the_best_so_far_and_starts_nothing_new(tmp_path):
    paths, out = files(tmp_path, "a", "b"), tmp_path / "out"
    vrpkit.heuristic(paths[0], time_limit=0.3)  # compiles what the worker will need
    arguments = ["batch", *paths, "-o", out, "--jobs", "1", "--time-limit", "600", "--json"]
    command = [sys.executable, "-m", "vrpkit_cli", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            for _ in range(2):  # The second line of progress comes some seconds into the run.
                assert b"0 of 2" in process.stderr.readline()
            process.send_signal(signal.SIGTERM)
            answer, errors = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    rows = [(row["status"], row["interrupted"]) for row in json.loads(answer)["rows"]]
    assert (process.returncode, rows) == (130, [("feasible", True), ("pending", False)])
    assert json.loads((out / "a.json").read_text())["interrupted"] and not (out / "b.json").exists()
    assert b"Traceback" not in errors
