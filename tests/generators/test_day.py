from pathlib import Path

import numpy as np
import pytest

import vrpkit
from vrpkit.errors import InputError
from vrpkit.generators.certain import DEPOTS
from vrpkit.generators.day import RULES, planned_day


@pytest.mark.parametrize("rng", range(30))
def test_the_rough_plan_keeps_every_rule(rng):
    random = np.random.default_rng(rng)
    rules = None if rng % 2 else [rule for rule in RULES if random.random() < 0.6]
    customers = 1000 if rng == 1 else int(random.choice([1, 7, 40, 150]))
    instance, routes = planned_day(customers, rng, rules=rules, depot=DEPOTS[rng % 3])
    result = vrpkit.check(instance, {"routes": routes})
    assert (result.violations, result.unserved, instance.warnings) == ([], [], ())


@pytest.mark.parametrize(
    ("rule", "keys"),
    [
        ("shifts", {"shift"}),
        ("breaks", {"breaks"}),
        ("skills", {"allowed_vehicles"}),
        ("windows", {"window", "windows"}),
        ("soft-windows", {"window", "late_cost", "max_late"}),
        ("pickups", {"pickup"}),
        ("releases", {"release"}),
        ("reloads", {"max_trips", "reload_time"}),
        ("overtime", {"overtime"}),
    ],
)
def test_a_rule_adds_its_keys_and_no_others(rule, keys):
    def keys_with(rules):
        data = vrpkit.generate("day", rules=rules).to_dict()
        return {key for entry in data["customers"] + data["vehicles"] for key in entry}

    assert keys_with([rule]) - keys_with([]) == keys


def test_the_seed_decides_and_made_the_example():
    first, other = (vrpkit.generate("day", customers=20, rng=rng).fingerprint() for rng in (1, 2))
    assert vrpkit.read(Path(__file__).parents[2] / "instances" / "day.json").fingerprint() == first != other


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("day", {"rules": "shifts, brakes"}, 'Did you mean "breaks"'),
        ("day", {"rules": 5}, "--rules is 5"),
        ("day", {"capacity": 5}, "do not apply to generate day"),
        ("cvrp", {"rules": "shifts"}, "--rules is for generate day"),
    ],
)
def test_bad_options_are_refused(kind, options, message):
    with pytest.raises(InputError, match=message):
        vrpkit.generate(kind, **options)
