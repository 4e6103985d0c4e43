"""Reports of working days: what the sheets tell a driver, how the map runs, and which claims stand."""

import html
import re

import pytest
from matplotlib.figure import Figure

import vrpkit
from vrpkit import Instance
from vrpkit.generators.day import planned_day
from vrpkit.model.result import require_sites
from vrpkit.reports.drawing import draw


def street(customers, vehicle=None, **rules):
    """Customer k lies at x = 10 k."""
    stops = [{"id": k, "x": 10 * k, "y": 0, **own} for k, own in enumerate(customers, 1)]
    depots = [{"id": "yard", "x": 0, "y": 0}]
    return Instance.from_dict({"depots": depots, "customers": stops, "vehicles": [vehicle or {}], **rules})


@pytest.fixture
def page(tmp_path):
    def written(instance, plan):
        vrpkit.report(instance, plan, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text("utf-8")

    return written


def rows(page, sheet):
    """Each row's filled cells, by their heading."""
    table = re.search(f'id="{sheet}">.*?</table>', page, re.S)[0]
    heads = re.findall("<th [^>]*>(.*?)</th>", table)
    found = []
    for row in re.findall("<tr.*?</tr>", table.partition("<tbody>")[2]):
        cells = [html.unescape(re.sub("<.*?>", "", cell)).strip() for cell in re.findall("<td.*?</td>", row)]
        found.append({head: cell for head, cell in zip(heads, cells, strict=True) if cell})
    return found


def test_reloads_and_breaks_stand_between_the_stops(page):
    van = {"capacity": 6, "max_trips": 2, "reload_time": 5, "shift": [0, 70]}
    van["breaks"] = [{"window": [30, 30], "duration": 5}]
    instance = street([{"demand": 4, "pickup": 1}, {"demand": 6}], van)
    text = page(instance, {"routes": [{"trips": [[1], [2]]}]})
    assert [(row["#"], row.get("Departure"), row.get("Load")) for row in rows(text, "route-1")] == [
        ("Start", "0", "4"),
        ("1", "10", "1"),
        ("Reload", "25", "6"),
        ("Break", "35", None),
        ("2", "50", "0"),
        ("End", None, None),
    ]
    assert "<dt>Shift</dt><dd>0 – 70</dd>" in text and "<dt>Trips</dt><dd>2</dd>" in text


@pytest.mark.parametrize("routes", [1, 13])
def test_a_reload_is_drawn_through_the_depot(routes):
    instance = street([{"demand": 1}] * (routes + 1), {"capacity": 1, "max_trips": 2})
    result = vrpkit.check(instance, {"routes": [{"trips": [[1], [2]]}, *([k] for k in range(3, routes + 2))]})
    line = draw(result, require_sites(result)).lines[0]
    assert line.course[:, 0].tolist() == [0, 10, 0, 20, 0]
    assert line.bold[:, 0].tolist() == ([0, 10, 0, 20, 0] if routes == 1 else [10, 0, 20])


def test_windows_lateness_and_overtime(page):
    customer = {"windows": [[0, 2], [4, 7]], "late_cost": 2, "max_late": 8}
    text = page(street([customer], {"overtime": {"after": 15, "cost": 1}}), [[1]])
    visit = rows(text, "route-1")[1]
    assert (visit["Window"], visit["Late"]) == ("0 – 2 4 – 7 late until 15", "3")
    assert "with 6 for lateness, 5 for overtime" in text and "<dt>Overtime</dt><dd>5</dd>" in text


def test_a_shared_customer_is_on_both_sheets(page):
    text = page(street([{"demand": 8}, {"demand": 2}], {"capacity": 5}, split_deliveries=True), [[1], [1, 2]])
    first, second = rows(text, "route-1"), rows(text, "route-2")
    assert [first[0]["Load"], first[1]["Demand"], first[1]["Delivered"], first[1]["Also on"]] == list("5852")
    assert [second[0]["Load"], second[1]["Delivered"], second[1]["Also on"]] == list("531")


def test_the_unserved_have_their_reasons(page):
    instance = street([{"demand": 1}, {"demand": 9}], {"capacity": 5}, allow_unserved=True)
    (row,) = rows(page(instance, [[1]]), "unserved")
    assert row["Why"] == vrpkit.check(instance, [[1]]).unserved_reasons[2]


def test_a_bound_stands_only_for_as_many_customers(page):
    instance = street([{}, {}], allow_unserved=True)
    proven = vrpkit.check(instance, [[1, 2]]).to_dict() | {"status": "optimal", "lower_bound": 40}
    text = page(instance, proven)
    assert '<dd id="status">Optimal' in text and "plans that serve at least as many" in text
    # The first customer lies on the way, so the cost stays.
    text = page(instance, proven | {"routes": [[2]]})
    assert '<dd id="status">Feasible' in text and '<dd id="bound">none' in text
    assert "serve as many customers as it did" in text


def test_moves_are_listed(page):
    instance = vrpkit.read(street([{}, {}, {}], {"count": 2}), keep=[[1, 2], [3]], change_cost=7)
    text = page(instance, [[1], [2, 3]])
    assert "1 stop moved from the kept plan" in text and "7 for moved stops" in text


@pytest.mark.parametrize("feasible", [True, False])
def test_a_generated_day_is_reported_in_every_form(page, tmp_path, feasible):
    instance, routes = planned_day(60, 2)
    plan = {"routes": routes} if feasible else [list(range(1, 50))]
    body = page(instance, plan).partition("<body>")[2].partition("<script>")[0]
    assert not re.search(r"\b(nan|inf|None)\b", body)
    result = vrpkit.report(instance, plan, tmp_path / "plan.svg")
    assert result.feasible == feasible
    assert result.plot(Figure().subplots()).collections
