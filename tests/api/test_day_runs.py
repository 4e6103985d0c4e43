"""A run keeps the vehicles, reloads and amounts of a day's plans, and ranks them by their counts first."""

import pytest

import vrpkit
from vrpkit.api.run import Run
from vrpkit.model.itinerary import Itinerary
from vrpkit.problem.finding import Finding
from vrpkit.runtime.budget import Budget


def run_of(**keys):
    data = {
        "depots": [{"id": "hub", "x": 0, "y": 0}],
        "customers": [{"id": k, "x": 10 * k, "y": 0, "demand": 4} for k in (1, 2, 3)],
        "vehicles": [
            {"name": "van", "capacity": 8, "max_trips": 2},
            {"name": "bike", "capacity": 4, "fixed_cost": 1},
        ],
    }
    return Run(vrpkit.Instance.from_dict(data | keys), Budget(), None)


def test_the_solvers_vehicles_and_reloads_reach_the_result():
    result = run_of().solve(lambda: Finding([Itinerary([2, 0, 3], 0), Itinerary([1], 1)]))
    assert [(route.vehicle, route.trips) for route in result.routes] == [("bike", None), ("van", [[2], [3]])]


def test_a_seed_that_serves_more_beats_a_cheaper_plan():
    run = run_of(allow_unserved=True)
    run.admit([[1], [2, 3]], "The seed", repair=False)
    result = run.solve(lambda: Finding([Itinerary([1], 0)], lower_bound=20))
    assert (result.status, result.unserved, result.cost, result.lower_bound) == ("feasible", [], 80, 20)


def test_a_claim_of_optimality_that_the_seed_refutes_is_a_bug():
    run = run_of(allow_unserved=True)
    run.admit([[1], [2, 3]], "The seed", repair=False)
    with pytest.raises(RuntimeError, match="calls a plan optimal"):
        run.solve(lambda: Finding([Itinerary([1], 0)], lower_bound=20, optimal=True))


def test_a_seed_to_repair_loses_its_repeats_and_the_trips_that_they_leave_empty():
    routes = run_of().admit([[1, "hub", 2], [2, "hub", 3]], "The seed", repair=True)
    assert [(route, route.vehicle) for route in routes] == [([1, 0, 2], 0), ([3], 0)]
