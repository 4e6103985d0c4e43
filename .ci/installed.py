"""Run by an installed vrpkit's Python, away from the checkout: the package is whole and does the main job."""

import importlib.metadata
import json
import shutil
import subprocess
import sys
from pathlib import Path


def vrpkit(*arguments: str) -> dict:
    command = [str(Path(sys.executable).with_name("vrpkit")), *arguments, "--json", "--quiet"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


checkout = Path(sys.argv[1])
installed = {file.as_posix() for file in importlib.metadata.files("vrpkit") or ()}
tracked = subprocess.check_output(["git", "ls-files", "vrpkit", "cli"], cwd=checkout, text=True).split()
expected = {f"vrpkit_{file}" if file.startswith("cli/") else file for file in tracked}
assert expected <= installed, f"Not installed; see `packages` in pyproject.toml: {expected - installed}"
assert not any(file.startswith(("cli/", "tests/")) for file in installed)

shutil.copy(checkout / "instances" / "demo.vrp", "demo.vrp")
plan = vrpkit("heuristic", "demo.vrp", "-o", "plan.json")
proof = vrpkit("certify", "demo.vrp", "--seed", "plan.json", "-o", "best.sol")
verdict = vrpkit("check", "demo.vrp", "best.sol")
assert (plan["status"], proof["status"], verdict["feasible"]) == ("feasible", "optimal", True)
assert plan["cost"] >= proof["cost"] == proof["lower_bound"] == verdict["cost"]
print(f"{Path.cwd().name}: proved {proof['cost']} optimal")
