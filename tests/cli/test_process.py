"""What only a process of its own can show: real signals, and what gets imported."""

import json
import signal
import subprocess
import sys

import pytest
from street import BEST, saved, street

import vrpkit

VRPKIT = [sys.executable, "-m", "vrpkit_cli"]


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *VRPKIT[1:], *arguments]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}


def test_help_imports_nothing_heavy():
    assert imported_by("--help") & {"typer", "numpy", "numba", "rich", "tqdm"} == {"typer"}


def test_check_imports_no_engine(tmp_path):
    files = saved(tmp_path / "street.json", street()), saved(tmp_path / "plan.json", {"routes": BEST})
    assert imported_by("check", *files) & {"numpy", "numba", "mip", "scipy"} == {"numpy"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("command", "awaited", "number"),
    [("heuristic", b"cost", signal.SIGTERM), ("certify", b"gap", signal.SIGINT)],
)
def test_a_signal_writes_the_best_so_far_and_exits_130(tmp_path, command, awaited, number):
    instance, output = tmp_path / "instance.json", tmp_path / "plan.json"
    vrpkit.generate("cvrp", instance, customers=150)
    arguments = [command, instance, "--time-limit", "600", "-o", output]
    arguments += ["--iterations", "1000"] if command == "certify" else []
    with subprocess.Popen([*VRPKIT, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        progress = b""
        while awaited not in progress and (more := process.stderr.read1()):
            progress += more
        process.send_signal(number)
        out, err = process.communicate()
    result = json.loads(output.read_text())
    assert (process.returncode, result["status"], result["interrupted"]) == (130, "feasible", True)
    assert b"interrupted" in out and b"Traceback" not in err
    assert vrpkit.check(instance, output).cost == result["cost"]
    assert command == "heuristic" or 0 <= result["lower_bound"] < result["cost"]
