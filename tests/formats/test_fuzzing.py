"""A damaged file ends in a usable instance or plan, or in an InputError of one short line.

VRPKIT_FUZZ_CASES sets the number of cases per sample, for a longer campaign.
"""

import contextlib
import os
import random

import pytest
from day_samples import whole_day
from mutations import mutated
from sample_files import INSTANCES, JSON_INSTANCES, PLANS, TEXT_INSTANCES, TWO_DEPOTS

import vrpkit
from vrpkit.errors import InputError
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.rules.reasons import obvious_reasons

pytestmark = pytest.mark.filterwarnings("error")

CASES = int(os.environ.get("VRPKIT_FUZZ_CASES", "200"))
LONGEST_MESSAGE = 600


def fuzz(path, sample, donors, reader, use):
    outcomes = set()
    for case in range(CASES):
        path.write_bytes(data := mutated(random.Random(f"{sample} {case}"), sample, donors))
        try:
            try:
                found = reader(path)
            except InputError as error:
                message = str(error).replace(str(path), "")
                assert len(message.splitlines()) == 1
                assert len(message) < LONGEST_MESSAGE
                outcomes.add("refused")
            else:
                use(found)
                outcomes.add("read")
        except Exception as error:
            error.add_note(f"Case {case}: {data[:2000]!r}")
            raise
    assert outcomes == {"read", "refused"}


def use_instance(instance):
    assert vrpkit.Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()
    # Uncertainty is refused together with most other features, but only once it is to be costed.
    with contextlib.suppress(*[InputError] * is_uncertain(instance)):
        assert all(isinstance(reason, str) for reason in obvious_reasons(instance))
        use_result(vrpkit.check(instance, [list(instance.ids[instance.depot_count :])]))


def use_result(result):
    assert result.feasible == (not result.violations)
    assert result.cost is None or result.cost >= 0
    assert result.to_dict()["status"] == result.status


@pytest.mark.parametrize("name", INSTANCES)
def test_damaged_instances(tmp_path, name):
    donors = JSON_INSTANCES if name in JSON_INSTANCES else TEXT_INSTANCES
    fuzz(tmp_path / "file", INSTANCES[name], list(donors.values()), vrpkit.read, use_instance)


@pytest.mark.parametrize("name", PLANS)
def test_damaged_plans(tmp_path, read, name):
    instance = read(TWO_DEPOTS)
    (tmp_path / name).write_text(PLANS[name])
    assert vrpkit.check(instance, tmp_path / name).cost == 24
    donors = list(PLANS.values())
    fuzz(tmp_path / name, PLANS[name], donors, lambda path: vrpkit.check(instance, path), use_result)


@pytest.mark.parametrize("ending", ["json", "sol", "csv", "geojson"])
def test_damaged_plans_of_a_day(tmp_path, ending):
    instance, path = vrpkit.Instance.from_dict(whole_day()), tmp_path / f"plan.{ending}"
    result = vrpkit.check(instance, [{"trips": [[1, 2], [4], [3]]}, ["locker"]], output=path)

    def keep_and_check(path):
        return vrpkit.check(instance, result, keep=path), vrpkit.check(instance, path)

    fuzz(
        path, path.read_text(), list(PLANS.values()), keep_and_check, lambda both: list(map(use_result, both))
    )
