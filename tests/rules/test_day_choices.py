"""What a plan leaves open is chosen as well as enumeration does, and no reason for infeasibility is false."""

import random
from itertools import product

import pytest
from day_brute_force import (
    instance_of,
    itineraries_of,
    optimum,
    plan_rank,
    random_rules,
    schedule_faults,
    tiny_day,
)

from vrpkit.model.itinerary import Itinerary
from vrpkit.rules.checker import check_routes
from vrpkit.rules.reasons import obvious_reasons
from vrpkit.rules.results import make_result


def open_plans(data, seed):
    """Lists of each route's trips: the optimum's, and random ones."""
    rng, stops = random.Random(seed), [customer["id"] for customer in data["customers"]]
    if best := optimum(data):
        yield [route["trips"] for route in best.plan]
    for _ in range(8):
        routes = [[[]]]
        for stop in rng.sample(stops, len(stops) - (rng.random() < 0.3)):
            if routes[-1][-1] and rng.random() < 0.4:
                reloads = any("max_trips" in vehicle for vehicle in data["vehicles"]) and rng.random() < 0.6
                routes[-1].append([]) if reloads else routes.append([[]])
                if data.get("split_deliveries") and not reloads:
                    routes[-1][-1].append(routes[-2][-1][-1])
            routes[-1][-1].append(stop)
        yield routes


@pytest.mark.parametrize("seed", range(40))
def test_open_choices_are_the_best_and_reasons_are_true(seed):
    data = tiny_day(seed, random_rules(seed))
    instance, names = instance_of(data), [vehicle["name"] for vehicle in data["vehicles"]]
    assert not (obvious_reasons(instance) and optimum(data))
    for routes in open_plans(data, seed):
        plans = [
            [{"vehicle": name, "trips": trips} for name, trips in zip(chosen, routes, strict=True)]
            for chosen in product(names, repeat=len(routes))
        ]
        ranks = [rank for plan in plans if fleet_allows(data, plan) and (rank := plan_rank(data, plan))]
        verdict = check_routes(instance, [Itinerary(route) for route in itineraries_of(data, plans[0])])
        assert verdict.feasible == bool(ranks), (routes, verdict.violations)
        if ranks:
            assert verdict.cost == pytest.approx(min(ranks)[-1]), routes
            assert [n for n in verdict.counts if n] == [n for n in min(ranks)[:-1] if n]
            assert schedule_faults(data, make_result(instance, "feasible", verdict).to_dict()) == []
            assert check_routes(instance, [trip.itinerary for trip in verdict.trips]).rank == verdict.rank


def fleet_allows(data, plan):
    used = [route["vehicle"] for route in plan]
    return all(used.count(vehicle["name"]) <= vehicle.get("count", len(plan)) for vehicle in data["vehicles"])
