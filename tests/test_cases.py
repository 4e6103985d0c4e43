"""Every row of cases/expected.csv: small instances, each built around one way to get a wrong answer."""

import csv

import pytest
from shared_files import CASES, needs_shared

import vrpkit

pytestmark = needs_shared

EXPECTED = CASES / "expected.csv"
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []


def rows(outcome):
    chosen = [row for row in ROWS if row["outcome"] == outcome]
    return pytest.mark.parametrize("row", chosen, ids=[row["file"] for row in chosen])


def value(row):
    return pytest.approx(float(row["value"]), abs=1e-6, rel=0)


def test_no_row_is_left_out():
    assert {(row["outcome"], row["options"]) for row in ROWS} == {
        ("optimal", ""),
        ("infeasible", ""),
        ("refused", ""),
    }


@rows("optimal")
@pytest.mark.parametrize("method", ["auto", "branch-cut", "branch-price"])
def test_the_optimum_is_proven(row, method):
    # Without the heuristic, the exact search must find the optimum as well as prove it.
    result = vrpkit.certify(CASES / row["file"], method=method, iterations=0)
    assert (result.status, result.cost) == ("optimal", value(row))
    assert vrpkit.check(CASES / row["file"], result).cost == result.cost


@rows("optimal")
def test_the_heuristic_finds_the_optimum(row):
    result = vrpkit.heuristic(CASES / row["file"], iterations=10_000)
    assert (result.status, result.cost) == ("feasible", value(row))


@rows("infeasible")
@pytest.mark.parametrize("method", ["auto", "branch-cut", "branch-price"])
def test_infeasibility_is_proven_and_explained(row, method):
    result = vrpkit.certify(CASES / row["file"], method=method, iterations=100)
    assert result.status == "infeasible"
    assert result.reasons and row["message_names"] in " ".join(result.reasons)


@rows("refused")
def test_a_broken_file_is_refused(row):
    with pytest.raises(vrpkit.InputError, match=row["message_names"]):
        vrpkit.read(CASES / row["file"])
