"""A report repeats a result's status and bound only where nothing speaks against them."""

import json
import re

import pytest
from street import BEST, OVERLOADED, WORSE, street

import vrpkit
from vrpkit import Instance

STREET = Instance.from_dict(street())
HISTORY = [[0.1, 100, None], [0.2, 100, 70], [0.3, 80, 80]]


def proven(instance=STREET, plan=BEST, **changes):
    """The file that certify would write for this plan."""
    document = vrpkit.check(instance, plan).to_dict()
    claims = {"status": "optimal", "lower_bound": document["cost"], "statistics": {"history": HISTORY}}
    return document | claims | changes


@pytest.fixture
def shown(tmp_path):
    def figures(document, instance=STREET, **options):
        (tmp_path / "best.json").write_text(json.dumps(document))
        result = vrpkit.report(instance, tmp_path / "best.json", tmp_path / "page.html", **options)
        assert result.status != "optimal" and result.lower_bound is None
        page = (tmp_path / "page.html").read_text("utf-8")
        found = dict(re.findall(r'<dd id="(status|cost|bound|gap)">(.*?)</dd>', page))
        return list(found.values()), " ".join(result.warnings), page

    return figures


def test_a_fitting_result_is_quoted_as_its_own_word(shown):
    figures, notes, page = shown(proven())
    assert (figures, notes) == (["Optimal", "80", "80", "0%"], "")
    assert page.count("as stated by best.json") == 3 and "Cost and bound over time" in page
    assert "rounding none · a free fleet" in page


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"instance_hash": "0" * 64}, "another instance"),
        ({"instance_hash": None}, "does not say which instance"),
        ({"lower_bound": 80.00001}, "above the checked cost of 80"),
        ({"status": "infeasible"}, "the checker accepts"),
        ({"fleet_rule": "exactly", "fleet_size": 1}, "vrpkit path"),
        ({"lower_bound": None}, "do not show that"),
        ({"lower_bound": "80"}, "do not show that"),
        ({"lower_bound": 10**400}, "do not show that"),
    ],
)
def test_claims_that_do_not_fit_are_left_out(shown, changes, cause):
    figures, notes, page = shown(proven(**changes))
    assert figures == ["Feasible", "80", "none", "unknown"] and cause in notes
    assert "Optimal" not in page and 'id="chart"' not in page


@pytest.mark.parametrize("changes", [{}, {"cost": 100}])
def test_an_edited_plan_keeps_the_bound_but_is_not_optimal(shown, changes):
    assert shown(proven(routes=WORSE, **changes))[0] == ["Feasible", "100", "80", "20.00%"]


def test_an_edit_within_the_tolerance_is_not_optimal(shown):
    data = street()
    data["vehicles"][0]["fixed_cost"] = 10**8
    instance = Instance.from_dict(data)
    figures, _, _ = shown(proven(instance) | {"routes": WORSE}, instance)
    assert figures == ["Feasible", "200,000,100", "200,000,080", "0.01%"]


def test_where_routes_count_first_an_edited_plan_has_no_bound(shown):
    document = proven(vrpkit.read(STREET, objective="vehicles")) | {"routes": [["a"], ["b"], [7]]}
    assert shown(document, objective="vehicles")[0] == ["Feasible", "120", "none", "unknown"]


def test_an_infeasible_plan_shows_its_violations_and_no_claim(shown):
    figures, _, page = shown(proven(routes=OVERLOADED, cost=60, lower_bound=60))
    assert figures == ["Infeasible plan", "60", "none", "unknown"]
    assert vrpkit.check(STREET, OVERLOADED).violations[0] in page


def test_a_bound_is_rounded_down_unless_it_closes_the_gap(shown):
    assert shown(proven(lower_bound=79.99999))[0] == ["Optimal", "80", "80", "0%"]
    assert shown(proven(status="feasible", lower_bound=79.9999))[0] == ["Feasible", "80", "79.99", "0.01%"]


@pytest.mark.parametrize(
    ("made", "asked", "advice"),
    [
        ({"rounding": "ceil", "vehicles": 2}, {}, "--rounding ceil --vehicles 2."),
        ({"max_vehicles": 2, "objective": "vehicles"}, {}, "--objective vehicles --max-vehicles 2."),
        ({"demand": "poisson", "recourse": "detour"}, {}, "--demand poisson --recourse detour."),
        ({"customers": 2}, {}, "--customers 2."),
        ({}, {"vehicles": 2}, "neither --vehicles nor --max-vehicles."),
    ],
)
def test_other_options_are_named(shown, made, asked, advice):
    instance = vrpkit.read(STREET, **made)
    document = proven(instance, BEST if instance.customer_count == 3 else [["a", "b"]])
    figures, notes, _ = shown(document, **asked)
    assert figures[2] == "none" and notes.endswith(f"report with {advice}")
    assert shown(document, **made)[0][0] == "Optimal"


def test_results_without_a_plan(shown):
    bound = proven(status="unknown", routes=[], cost=None, lower_bound=75.5, statistics={})
    assert shown(bound)[:2] == (["No plan", "75.5"], "")
    heavy = Instance.from_dict(street(vehicles=[{"capacity": 5}]))
    result = vrpkit.heuristic(heavy)
    figures, _, page = shown(result.to_dict(), heavy)
    assert figures == ["Infeasible instance"] and "Why no plan exists" in page
    assert shown(result.to_dict())[0] == ["No plan", "none"]


@pytest.mark.parametrize(
    "statistics",
    [
        None,
        {},
        {"history": "soon"},
        {"history": [[1, 2]]},
        {"history": [[2, 90, 70], [1, 80, 80]]},
        {"history": [[1, 100, 90], [2, 80, 80]]},
        {"history": [[1, "<b>", {}]]},
    ],
)
def test_a_missing_or_damaged_history_costs_only_the_curves(shown, statistics):
    figures, _, page = shown(proven(statistics=statistics))
    assert figures[0] == "Optimal" and 'id="chart"' not in page
