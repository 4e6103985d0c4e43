"""What is claimed about an unserved customer, against trying every insertion by enumeration."""

import copy
from itertools import combinations_with_replacement

import pytest
from day_brute_force import instance_of, itineraries_of, plan_cost, plan_of, random_rules, tiny_day
from day_enumeration import Day
from day_plans import random_plans

from vrpkit.rules.checker import check_routes
from vrpkit.rules.insertion import trials
from vrpkit.rules.results import make_result

# These make a plan's cost depend on more than its routes.
ASIDE = {
    "keep",
    "groups",
    "shortfall_cost",
    "split_deliveries",
    "use_all_vehicles",
    "prizes",
    "allow_unserved",
}


def insertions(data, plan, job):
    day = Day(data)
    for name in day.vehicles:
        yield [*plan, {"vehicle": name, "trips": [job]}]
    for number, route in enumerate(plan):
        trips, reloads, changed = route["trips"], route["reloads"], []
        for at, trip in enumerate(trips):
            for first, second in combinations_with_replacement(range(len(trip) + 1), 2):
                longer = [*trip[:first], job[0], *trip[first:second], *job[1:], *trip[second:]]
                changed.append(([*trips[:at], longer, *trips[at + 1 :]], reloads))
            for depot in day.reload_depots(route["vehicle"]):
                more = [*reloads[:at], depot, *reloads[at:]]
                changed += [([*trips[:place], job, *trips[place:]], more) for place in (at, at + 1)]
        for trips, reloads in changed:
            yield [*plan[:number], route | {"trips": trips, "reloads": reloads}, *plan[number + 1 :]]


@pytest.mark.parametrize("scheduled", [10**6, 0])
@pytest.mark.parametrize("seed", range(24))
def test_offers_and_refusals_are_true(seed, scheduled, monkeypatch):
    monkeypatch.setattr(trials, "_MOST_SCHEDULED", scheduled)
    rules = [rule for rule in random_rules(seed) if rule not in ASIDE] + ["shipments"] * (seed % 4 == 0)
    data = tiny_day(6 * seed, rules) | {"allow_unserved": True}
    instance, lone = instance_of(data), copy.deepcopy(data)
    for vehicle in lone["vehicles"]:
        vehicle.pop("first_stops", None)
    ends = [[shipment["pickup"], shipment["delivery"]] for shipment in data.get("shipments", [])]
    jobs = ends + [[c["id"]] for c in data["customers"] if not any(c["id"] in pair for pair in ends)]
    for drawn in random_plans(data, 20):
        verdict = check_routes(instance, itineraries_of(data, drawn))
        if not verdict.feasible:
            continue
        result = make_result(instance, "feasible", verdict)
        plan = plan_of(data, result.to_dict())
        for job in (job for job in jobs if job[0] in result.unserved):
            (trial,) = trials.Trials(instance, verdict).of([tuple(map(instance.ids.index, job))])
            costs = [plan_cost(data, longer) for longer in insertions(data, plan, job)]
            added = min((cost - plan_cost(data, plan) for cost in costs if cost is not None), default=None)
            alone = [plan_cost(lone, [{"vehicle": v["name"], "trips": [job]}]) for v in data["vehicles"]]
            if trial.alone or (scheduled and added is None):
                assert bool(trial.alone) == all(cost is None for cost in alone), (plan, job)
            if trial.at_least is not None:
                assert not scheduled
                assert added is None or trial.at_least <= added + 1e-9, (plan, job)
            elif trial.offer and not trial.offer.cheapest:
                assert trial.offer.cost >= added - 1e-9, (plan, job)
            elif trial.offer:
                assert trial.offer.cost == pytest.approx(added), (plan, job)
            else:
                assert (trial.fits_nowhere, added) == (True, None), (plan, job)
