"""The rules of a working day in the JSON form."""

import math
import random

import pytest
from day_samples import whole_day

import vrpkit
from vrpkit import InputError, Instance
from vrpkit.model.instance import windows_of

GONE = object()


def changed(*changes):
    """The sample, with the value at each dotted path replaced."""
    data = whole_day()
    for path, value in zip(changes[::2], changes[1::2], strict=True):
        *steps, key = (int(step) if step.isdigit() else step for step in path.split("."))
        holder = data
        for step in steps:
            holder = holder[step]
        if value is GONE:
            del holder[key]
        else:
            holder[key] = value
    return data


def test_every_key_survives_a_round_trip(tmp_path):
    instance = Instance.from_dict(whole_day())
    assert instance.to_dict() == whole_day()
    assert instance.warnings == ()
    vrpkit.convert(instance, tmp_path / "day.json")
    assert vrpkit.read(tmp_path / "day.json").to_dict() == whole_day()


def test_lateness_is_kept_to_the_last_bit():
    chance = random.Random(1)
    for _ in range(200):
        closes, late = (chance.random() * 10 ** chance.randint(-2, 4) for _ in range(2))
        instance = Instance.from_dict(changed("customers.1.window.1", closes, "customers.1.max_late", late))
        assert Instance.from_dict(instance.to_dict()).windows[3, 1] == closes + late


def test_windows_are_sorted_and_those_that_touch_are_one():
    instance = Instance.from_dict(changed("customers.0.windows", [[50, 60], [10, 20], [20, 30]]))
    assert windows_of(instance, 2) == [(10, 30), (50, 60)]


def test_breaks_may_fit_in_another_order_only():
    breaks = [{"window": [0, 30], "duration": 30}, {"window": [5, 10], "duration": 5}]
    assert len(Instance.from_dict(changed("vehicles.0.breaks", breaks)).vehicles[0].breaks) == 2


def test_profiles_may_hold_the_only_distances():
    data = {
        "depots": [{"id": 0}],
        "customers": [{"id": 1}],
        "vehicles": [{"profile": "car"}],
        "profiles": {"car": {"distances": [[0, 3], [4, 0]]}},
    }
    assert Instance.from_dict(data).distance(1, 0) == 4


LUNCH = {"window": [10, 20], "duration": 15}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("customers.0.windows", [[5, 20], [0, 6]]), r"customer 1: windows \[0, 6\] and \[5, 20\] overlap"),
        (("customers.0.windows", []), "customer 1: windows is empty"),
        (("customers.0.windows", [8, 12]), "customer 1: windows .* a list of windows"),
        (("customers.0.windows", [[0, 1], [9, 5]]), r"windows\[1\] closes at 5"),
        (("customers.0.windows", [[k, k] for k in range(1001)]), "1,001 windows, beyond the limit"),
        (("customers.0.window", [0, 5]), 'customer 1: it has both "window" and "windows"'),
        (("customers.1.window", [[0, 5], [7, 9]]), 'customer 2: .* under the key "windows"'),
        (("customers.1.late_cost", GONE), 'customer 2: max_late .* Add a "late_cost"'),
        (("customers.0.late_cost", 1), "customer 1: late_cost needs a window that closes"),
        (("customers.1.late_cost", math.nan), "customer 2: late_cost is NaN"),
        (("customers.1.max_late", -1), "customer 2: max_late is -1"),
        (("customers.0.pickup", [1, 2]), "customer 1: pickup has 2 values"),
        (("customers.2.release", True), "customer 3: release is true"),
        (("customers.3.prize", 5), 'customer 4: "prize" and "shortfall_cost"'),
        (("depots.0.late_cost", 5), 'depot "hub": unknown key "late_cost"'),
        (("vehicles.0.shift", [9, 5]), 'vehicle "van": shift closes at 5'),
        (("vehicles.0.breaks", [LUNCH, LUNCH]), 'vehicle "van": breaks cannot all be taken'),
        (("vehicles.0.breaks", [LUNCH] * 9), "9 breaks, beyond the limit of 8"),
        (("vehicles.0.breaks", [{"window": [1, 2]}]), r'breaks\[0\]: the key "duration" is missing'),
        (("vehicles.0.max_trips", 0), "max_trips is 0.* write null"),
        (("vehicles.0.max_trips", 10**30), "max_trips is .* whole number from 1 to"),
        (("vehicles.0.max_trips", GONE), 'vehicle "van": reload_depots is for several trips'),
        (("vehicles.0.reload_depots", [1]), r"reload_depots\[0\] is 1, but no depot"),
        (("vehicles.0.reload_depots", []), "reload_depots is empty"),
        (("vehicles.0.max_stops", 2.5), "max_stops is 2.5"),
        (("vehicles.0.overtime", {"after": 3}), 'overtime: the key "cost" is missing'),
        (("vehicles.1.profile", "bik"), 'vehicle "bike": profile .* Did you mean "bike"'),
        (("profiles", GONE), 'vehicle "bike": .* no "profiles"'),
        (("profiles.bike", {}), 'profile "bike": it has no matrix'),
        (("profiles.bike.durations", [[0]]), 'profile "bike": durations has 1 row'),
        (("vehicles.0.count", 2), 'vehicle "van": first_stops belong to one vehicle'),
        (("vehicles.0.first_stops", [1, 1]), "first_stops lists customer 1 twice"),
        (("vehicles.0.first_stops", [1, 2], "vehicles.0.max_stops", 1), "but max_stops is 1"),
        (("vehicles.1.first_stops", [1], "vehicles.1.count", 1), 'customer 1, as does vehicle "van"'),
        (("customers.0.allowed_vehicles", ["bike"]), "whose allowed_vehicles leave this vehicle out"),
        (("vehicles.0.first_stops", ["home", "locker"]), r"groups\[0\]: .* both among first_stops"),
        (
            ("groups", [{"customers": [1, 2]}, {"customers": [2]}]),
            r"groups\[1\]: customer 2 is in groups\[0\]",
        ),
        (("groups.0.customers", []), r"groups\[0\]: customers is empty"),
        (("groups.0.customers", ["hub"]), "no customer has that id"),
        (("split_deliveries", True), "split_deliveries needs deliveries only.* customer 1 has a pickup"),
        (("balance", {"time": 1}), 'balance: unknown key "time"'),
        (("balance", {}), "balance is empty"),
        (("allow_unserved", "yes"), "allow_unserved .* true or false"),
        (("customers.2.presence", 0.5), "Uncertain .* cannot be combined with .*several windows"),
    ],
)
def test_a_bad_rule_is_named_with_its_place(changes, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(changed(*changes))


def test_units_are_judged_by_the_profile_that_a_vehicle_drives_and_by_its_shift():
    data = {
        "clock": True,
        "depots": [{"id": 0, "lat": 52.5, "lon": 13.4}],
        "customers": [
            {"id": 1, "lat": 52.6, "lon": 13.4, "window": [480, 540], "late_cost": 1, "max_late": 1e6}
        ],
        "vehicles": [{"profile": "bike", "shift": [420, 1020]}],
        "durations": [[0, 900], [900, 0]],
        "profiles": {"bike": {"durations": [[0, 40], [40, 0]]}},
    }
    assert Instance.from_dict(data).warnings == ()
    data["profiles"]["bike"]["durations"] = [[0, 2400], [2400, 0]]
    assert "look like seconds" in Instance.from_dict(data).warnings[0]
