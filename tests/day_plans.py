"""The cases that the tests of a working day share, random plans for them, and what every answer must satisfy."""

import random

import pytest
from day_brute_force import (
    DAY_RULES,
    itineraries_of,
    optimum,
    plan_of,
    plan_rank,
    random_rules,
    schedule_faults,
)

import vrpkit
from vrpkit.rules.checker import check_routes


def cases(alone, mixes):
    """A seed and rules for each of the seeds `alone` with every rule, and for each of the `mixes`."""
    found = [(seed, [rule]) for rule in DAY_RULES for seed in alone]
    found += [(seed, random_rules(seed)) for seed in mixes]
    return [pytest.param(seed, rules, id=f"{seed}-{'+'.join(rules)}") for seed, rules in found]


def random_plans(data, count):
    """Some from scratch, and some near the optimum, where more are feasible."""
    rng, best = random.Random(data["name"]), optimum(data)
    vehicles = {vehicle["name"]: vehicle for vehicle in data["vehicles"]}
    stops = [customer["id"] for customer in data["customers"]]
    if best:
        yield best.plan
    for _ in range(count):
        near = best is not None and rng.random() < 0.6
        plan = [(route["vehicle"], list(map(list, route["trips"]))) for route in best.plan] if near else []
        for stop in rng.sample(stops, rng.randint(1, 2) if near else len(stops)):
            if not data.get("split_deliveries") or rng.random() < 0.5:
                plan = [(name, [[s for s in trip if s != stop] for trip in trips]) for name, trips in plan]
            if rng.random() < 0.15:
                continue
            if not plan or rng.random() < 0.25:
                plan.append((rng.choice(list(vehicles)), [[]]))
            name, trips = rng.choice(plan)
            if rng.random() < (0.3 if "max_trips" in vehicles[name] else 0.02):
                trips.append([])
            trip = rng.choice(trips)
            trip.insert(rng.randint(0, len(trip)), stop)
        routes = [{"vehicle": name, "trips": [trip for trip in trips if trip]} for name, trips in plan]
        routes = [route for route in routes if route["trips"]]
        for route in routes if rng.random() < 0.5 else ():
            route["reloads"] = [rng.choice(data["depots"])["id"] for _ in route["trips"][1:]]
        yield routes


def assert_best(data, instance, result):
    """The result has the optimum's rank, and its own schedule bears that out."""
    best, document = optimum(data), result.to_dict()
    assert result.feasible
    assert schedule_faults(data, document) == []
    assert plan_rank(data, plan_of(data, document)) == best.rank
    assert result.cost == pytest.approx(best.cost)
    assert list(result.unserved_reasons or ()) == result.unserved
    assert check_routes(instance, itineraries_of(data, best.plan)).cost == pytest.approx(best.cost)


def assert_round_trips(instance, result, folder):
    for suffix in (".json", ".sol", ".csv"):
        result.write(path := folder / f"plan{suffix}")
        again = vrpkit.check(instance, path)
        assert (again.violations, again.cost) == ([], pytest.approx(result.cost)), suffix
