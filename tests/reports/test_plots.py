"""Pictures through matplotlib, and the command."""

import dataclasses
import json
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from street import BEST, OVERLOADED, saved, street

import vrpkit
from vrpkit import InputError, Instance
from vrpkit_cli.commands import app

STREET = Instance.from_dict(street())


def test_a_result_plots_on_given_axes_also_after_pickling():
    result = pickle.loads(pickle.dumps(vrpkit.heuristic(STREET, iterations=10)))
    ax = Figure().subplots()
    assert result.plot(ax) is ax and ax.get_title() == "street: feasible, 2 routes, cost 80"
    assert [list(line.get_xdata()) for line in ax.lines] == [[0, 10, 0], [0, 20, 30, 0]]
    assert callable(vrpkit.report)


def test_without_axes_it_makes_a_pyplot_figure():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = vrpkit.check(STREET, OVERLOADED).plot()
    assert ax.figure is pyplot.gcf() and "infeasible plan" in ax.get_title()
    pyplot.close(ax.figure)


def test_a_result_stays_plain_data_and_holds_no_matrix():
    size = 400
    instance = Instance.from_arrays(distances=[[abs(a - b) for a in range(size)] for b in range(size)])
    result = vrpkit.check(instance, [range(1, size)])
    assert len(pickle.dumps(result)) < instance.distances.nbytes / 5
    assert json.loads(json.dumps(dataclasses.asdict(result)))["cost"] == 2 * (size - 1)
    assert "no coordinates" in result.plot(Figure().subplots()).get_xlabel()


def test_a_result_from_an_earlier_release_writes_a_table_and_says_how_to_plot(tmp_path):
    result = vrpkit.check(STREET, BEST)
    del vars(result)["_sites"]
    result.write(tmp_path / "plan.csv")
    assert vrpkit.check(STREET, tmp_path / "plan.csv").cost == 80
    with pytest.raises(InputError, match=r"vrpkit\.check"):
        result.plot(Figure().subplots())


def test_names_are_neither_formulas_nor_markup(tmp_path):
    names = [r"$\broken{$", "<script>&", "bell\x07"]
    fleet = [{"name": r"$\van{$", "capacity": 11}, {"capacity": 1}]
    instance = Instance.from_dict(street(names, name=r"$a_$ <b>", vehicles=fleet))
    result = vrpkit.report(instance, [names[:1], names[1:]], tmp_path / "map.svg")
    texts = {text.text for text in ElementTree.parse(tmp_path / "map.svg").findall(".//{*}text")}
    assert {*names[:2], "bell\ufffd", instance.name, r"Route 1 · $\van{$"} <= texts
    FigureCanvasAgg(result.plot(Figure().subplots()).figure).draw()


def test_the_command_draws_a_png_without_pyplot(tmp_path):
    plan = vrpkit.check(STREET, BEST).to_dict() | {"statistics": {"history": [[1, 100, None], [2, 80, None]]}}
    files = [saved(tmp_path / "street.json", street()), saved(tmp_path / "plan.json", plan)]
    code = "import sys; sys.modules['matplotlib.pyplot'] = None; from vrpkit_cli.main import main; main()"
    command = [sys.executable, "-c", code, "report", *files, "-o", tmp_path / "map.PNG"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "") and run.stdout.endswith("map.PNG: 2 routes, cost 80.\n")
    assert imread(tmp_path / "map.PNG").shape == (1530, 1350, 4)


def test_without_matplotlib_pages_work_and_pictures_name_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = vrpkit.report(STREET, BEST, tmp_path / "page.html")
    for attempt in (result.plot, lambda: vrpkit.report(STREET, BEST, tmp_path / "map.png")):
        with pytest.raises(InputError, match=r"vrpkit\[plot\]"):
            attempt()
    assert [file.name for file in tmp_path.iterdir()] == ["page.html"]


@pytest.mark.parametrize(
    ("output", "code", "words"),
    [
        ("page.html", 0, "1 route, cost 60, infeasible with 1 violation"),
        ("page.pdf", 2, "End it in .html, .png, .svg"),
        ("plan.json", 2, "would overwrite the plan"),
        ("stops.csv", 2, "no feasible plan"),
    ],
)
def test_the_command_on_an_infeasible_plan(tmp_path, monkeypatch, capfd, output, code, words):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "street.json", street())
    saved(tmp_path / "plan.json", OVERLOADED)
    with pytest.raises(SystemExit) as ending:
        app(["report", "street.json", "plan.json", "-o", output])
    assert ending.value.code == code and words in "".join(capfd.readouterr())
