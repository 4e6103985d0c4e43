"""A plan beside another: what the sentences say, and which claims survive the other plan."""

import re

import pytest

import vrpkit
from vrpkit import InputError, Instance

# Round the square costs 14, across it 18, and two routes cost 12 + 8.
ROUND, ACROSS, TWO = [[1, 2, 3]], [[2, 1, 3]], [[1, 2], [3]]


def square(vehicle=None, third=None, **rules):
    stops = [{"id": 1, "x": 3, "y": 0}, {"id": 2, "x": 3, "y": 4}, {"id": 3, "x": 0, "y": 4, **(third or {})}]
    depots = [{"id": 0, "x": 0, "y": 0}]
    return Instance.from_dict({"depots": depots, "customers": stops, "vehicles": [vehicle or {}], **rules})


def claimed(instance, routes, **claims):
    return vrpkit.check(instance, routes).to_dict() | claims


@pytest.fixture
def said(tmp_path):
    def sentences(instance, plan, other=None):
        result = vrpkit.report(instance, plan, tmp_path / "page.html", compare=other)
        words = " ".join(result.statistics.get("comparison", []))
        assert f'id="verdict">{words}<' in (tmp_path / "page.html").read_text("utf-8") or not words
        return words

    return sentences


@pytest.mark.parametrize(
    ("instance", "own", "other", "sentence"),
    [
        (square(), ROUND, ACROSS, "is 29% longer than this plan."),
        (square(), ACROSS, ROUND, "is 22% shorter than this plan."),
        (square(), ROUND, ROUND, "is as long as this plan."),
        (square({"fixed_cost": 6}), ROUND, TWO, "costs 60% more than this plan and is 43% longer."),
        (
            square({"fixed_cost": 1e5}),
            ROUND,
            ACROSS,
            "costs under 0.1% more than this plan and is 29% longer.",
        ),
        (
            square(objective="vehicles"),
            ROUND,
            TWO,
            "is 43% longer than this plan, and it needs 2 routes in place of 1.",
        ),
        (
            square(),
            ROUND,
            [[1, 2]],
            "is 14% shorter than this plan, and it breaks 1 rule and serves 1 fewer stop. "
            "So the two are not like for like.",
        ),
        (
            square(allow_unserved=True),
            ROUND,
            [[1, 2]],
            "is 14% shorter than this plan, and it serves 1 fewer stop. So the two are not like for like.",
        ),
        (
            square({"max_distance": 15}),
            ACROSS,
            ROUND,
            "is 22% shorter than this plan. This plan breaks 1 rule. So the two are not like for like.",
        ),
        (
            square(),
            ROUND,
            [[1, 2, 3, 9]],
            "cannot be compared by cost: it has an unknown stop or a missing arc.",
        ),
    ],
)
def test_the_difference_is_worded_truly(said, instance, own, other, sentence):
    assert said(instance, own, other) == f"The other plan {sentence}"


@pytest.mark.parametrize(
    ("instance", "bound", "sentence"),
    [
        (square(), 13.9, "No plan is more than 0.72% shorter"),
        (square(), 14, "No plan is shorter"),
        # Both plans cost their distance, but one that leaves the third stop out is shorter than the bound.
        (square(third={"prize": 50}), 14, "No plan is cheaper"),
        (square(allow_unserved=True), 14, "No plan that serves at least as many stops is shorter"),
    ],
)
def test_a_bound_says_no_more_than_it_proves(said, instance, bound, sentence):
    words = said(instance, claimed(instance, ROUND, lower_bound=bound), ACROSS)
    assert words.endswith(f". {sentence} than this one, as stated by the result.")


def test_a_bound_for_another_instance_is_not_repeated(said):
    assert "No plan" not in said(square(), claimed(square({"fixed_cost": 1}), ROUND, lower_bound=13), ACROSS)


@pytest.mark.parametrize(
    ("instance", "routes", "cost"), [(square(), ACROSS, 18), (square(allow_unserved=True), [[1, 2]], 12)]
)
def test_the_other_plan_refutes_a_false_claim(said, tmp_path, instance, routes, cost):
    assert "No plan" not in said(
        instance, claimed(instance, routes, status="optimal", lower_bound=cost), ROUND
    )
    page = (tmp_path / "page.html").read_text("utf-8")
    assert '<dd id="status">Feasible' in page and '<dd id="bound">none' in page


def test_a_feasible_start_is_compared_by_itself(said):
    result = vrpkit.heuristic(square(), start=ACROSS, iterations=50)
    assert said(square(), result) == "The starting plan is 29% longer than this plan."
    assert said(square(), result, TWO).startswith("The other plan is 43%")
    assert said(square({"fixed_cost": 1}), result) == ""
    assert said(square(), vrpkit.heuristic(square(), start=[[1, 2]], iterations=50)) == ""
    for damaged in ("yes", {"cost": "18"}, result.statistics["given"] | {"cost": float("nan")}):
        assert said(square(), result.to_dict() | {"statistics": {"given": damaged}}) == ""


def test_what_cannot_be_compared_is_refused(tmp_path):
    nothing = {"status": "unknown", "routes": []}
    for plan, name, other, cause in [
        (ROUND, "plan.csv", ACROSS, "only a page"),
        (ROUND, "page.html", nothing, "holds no routes"),
        (nothing, "page.html", ROUND, "no plan to compare"),
    ]:
        with pytest.raises(InputError, match=cause):
            vrpkit.report(square(), plan, tmp_path / name, compare=other)
    assert list(tmp_path.iterdir()) == []


def test_the_cost_is_split_by_cause(tmp_path):
    vrpkit.report(square({"fixed_cost": 5}, {"prize": 3}), [[1, 2]], tmp_path / "page.html")
    table = re.search('id="causes">.*?</table>', (tmp_path / "page.html").read_text("utf-8"))[0]
    assert re.findall("<td>([^<]+)</td>", table) == ["12", "60%", "5", "25%", "3", "15%"]
