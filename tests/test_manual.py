"""The examples in the README and the manual run as they are written, each page's in order."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from vrpkit_cli.commands import app

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def beside_the_instances(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/commands.md",
        "docs/uncertainty.md",
        "docs/batch.md",
        "docs/proofs.md",
        "docs/reports.md",
        "docs/tables.md",
    ],
)
def test_commands_succeed(page):
    lines = re.findall(r"^\$ vrpkit (.*)", blocks(page, "console"), re.M)
    assert lines
    for line in lines:
        with pytest.raises(SystemExit) as ending:
            app(shlex.split(line, comments=True))
        assert ending.value.code == 0, line


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/uncertainty.md",
        "docs/batch.md",
        "docs/proofs.md",
        "docs/reports.md",
        "docs/tables.md",
    ],
)
def test_python_examples_prove_the_demo(page):
    names = {}
    exec(blocks(page, "python"), names)
    assert names["result"].status == "optimal"


def test_the_fleet_example_holds():
    names = {}
    exec(blocks("docs/fleets.md", "python"), names)
    assert names["result"].feasible
