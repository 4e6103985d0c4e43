"""`check` gives the published plans with reloads, groups and pickups their reference value."""

import csv
from decimal import Decimal

import pytest
from benchmarking.suites import reading_options
from shared_files import EXTENDED, needs_shared

import vrpkit

pytestmark = needs_shared


def rows_of(family):
    with (EXTENDED / "reference.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["set"] == family]
    assert len(rows) >= 7
    return rows


@pytest.mark.parametrize(("family", "suffix"), [("mtvrptwr", ".sol"), ("gvrp", ".sol"), ("vrpspd", ".tour")])
def test_published_plans_are_feasible_at_their_reference_value(family, suffix):
    for row in rows_of(family):
        path = EXTENDED / row["file"]
        result = vrpkit.check(path, path.with_suffix(suffix), **reading_options(row["options"]))
        last_digit = 10.0 ** Decimal(row["value"]).as_tuple().exponent
        assert result.violations == [], path
        assert result.cost == pytest.approx(float(row["value"]), abs=last_digit / 2), path
        assert all("is scaled by" in warning for warning in result.warnings), path


def test_files_for_split_deliveries_are_read_without_a_warning():
    for row in rows_of("sdvrp"):
        instance = vrpkit.read(EXTENDED / row["file"])
        assert instance.split_deliveries and not instance.warnings
        assert instance.customer_count == int((EXTENDED / row["file"]).read_text().split()[0])
