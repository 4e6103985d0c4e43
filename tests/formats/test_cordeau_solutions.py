"""Cordeau's .res files as plans."""

import pytest
from sample_files import RES, TWO_DEPOTS

import vrpkit
from vrpkit.errors import InputError


@pytest.fixture
def check(read, tmp_path):
    def check(text):
        (tmp_path / "plan.res").write_text(text, encoding="utf-8")
        return vrpkit.check(read(TWO_DEPOTS), tmp_path / "plan.res")

    return check


@pytest.mark.parametrize(
    "text",
    [
        RES,
        RES.replace(" 0 ", " ").replace(" 0\n", "\n"),
        RES.replace(".", ","),
        "# best known\n\n" + RES.replace(" ", "\t") + "2 2 0.00 0 0 0\nEOF",
        "24\n1 1 12 16 0(0.00) 1(3.00) 2(7.00) 0(12.00)\n2 1 12 12 6 (0.0) 4 (5.0) 3 ( 9.0) 6 (12.0)\n",
    ],
    ids=["plain", "no-depots", "commas", "remark-and-idle-vehicle", "times"],
)
def test_each_route_leaves_from_its_stated_depot(check, text):
    result = check(text)
    assert (result.feasible, result.cost, list(result.warnings)) == (True, 24, [])
    assert [(r.vehicle, list(r.stops)) for r in result.routes] == [("depot 5", [1, 2]), ("depot 6", [4, 3])]


def test_the_stated_depot_holds_where_another_is_nearer(check):
    result = check(RES.replace("2   1 ", "1   2 "))
    assert [route.vehicle for route in result.routes] == ["depot 5", "depot 5"]
    assert "states a cost of 24.00" in result.warnings[0]


def test_a_solution_in_place_of_the_instance_is_named(read):
    with pytest.raises(InputError, match="holds a plan, not an instance"):
        read(RES)


def test_a_depot_that_the_instance_lacks_is_a_violation(check):
    assert 'Route 2 uses vehicle "number 3"' in check(RES.replace("2   1 ", "3   1 ")).violations[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RES[:-3], "line 3: the route starts at the depot, 0, but does not end there"),
        (RES + "2 2 7", "line 4: .* is not a route"),
        (RES.replace("4 3", "4 x"), 'line 3: "x" is not a customer number'),
        (RES.replace("16", "full"), 'line 2: "full" in this route is not a number'),
        (RES.replace("2   1 ", "0   1 "), "line 3: the depot or vehicle type is 0"),
    ],
)
def test_damaged_routes_are_refused_by_line(check, text, message):
    with pytest.raises(InputError, match=message):
        check(text)
