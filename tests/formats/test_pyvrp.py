"""PyVRP's data and solutions mean here what they mean to PyVRP."""

import os
import random

import numpy as np
import pytest
from sample_files import VRP

import vrpkit
from vrpkit import InputError, Instance

pyvrp = pytest.importorskip("pyvrp")
pytestmark = pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")

SEEDS = range(int(os.environ.get("VRPKIT_PEER_CASES", "12")))
CLIENTS, SIZE = 6, 10


def random_data(seed):
    rng = random.Random(seed)

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def matrix():
        points = np.array([[rng.randint(0, 60), rng.randint(0, 60)] for _ in range(SIZE)])
        return np.abs(points[:, None] - points).sum(axis=2)

    def amount():
        return [rng.randint(0, 5), rng.randint(0, 3)]

    def client(index):
        opens = rng.randint(0, 300)
        keys = maybe(0.5, tw_early=opens, tw_late=opens + 250) | maybe(0.3, release_time=rng.randint(0, 200))
        keys |= (
            maybe(0.3, required=False) | maybe(0.7, prize=rng.randint(0, 300)) | maybe(0.4, pickup=amount())
        )
        keys |= {"required": False, "group": 0} if index < 2 else {}
        return pyvrp.Client(rng.randrange(SIZE), amount(), service_duration=rng.randint(0, 20), **keys)

    def vehicle_type():
        keys = maybe(0.5, tw_early=rng.randint(0, 40), tw_late=900) | maybe(
            0.3, start_late=rng.randint(60, 220)
        )
        keys |= maybe(0.5, shift_duration=150, max_overtime=rng.randint(0, 400), unit_overtime_cost=3)
        keys |= maybe(0.3, max_distance=300) | maybe(
            0.5, unit_duration_cost=2, unit_distance_cost=rng.randint(0, 3)
        )
        reloads = {"reload_depots": rng.choice([[0], [0, 1]])} | maybe(0.5, max_reloads=1)
        keys |= rng.choice([{}, {"initial_load": [1, 1]}, reloads, reloads])
        if "reload_depots" in keys and "start_late" in keys:
            keys["start_late"] += 140  # after every release
        depots = rng.randrange(2), rng.randrange(2)
        return pyvrp.VehicleType(2, [7, 6], *depots, rng.randint(0, 200), profile=rng.randrange(2), **keys)

    return pyvrp.ProblemData(
        [pyvrp.Location(row, row % 3) for row in range(SIZE)],
        [client(index) for index in range(CLIENTS)],
        [pyvrp.Depot(row, rng.randint(0, 30), 1000, rng.choice([0, 15])) for row in range(2)],
        [vehicle_type(), vehicle_type()],
        [matrix(), matrix()],
        [matrix(), matrix()],
        [pyvrp.ClientGroup([0, 1], required=rng.random() < 0.5)],
        [pyvrp.Shipment(7, 8, 0, 500, 5, 50, 700, 9, amount(), 150, rng.random() < 0.5)] * (seed % 2),
    )


def cost_of(solution):
    return pyvrp.CostEvaluator([0, 0], 0, 0).cost(solution)


@pytest.mark.parametrize("seed", SEEDS)
def test_its_solutions_check_at_its_costs(seed):
    data = random_data(seed)
    instance, found = Instance.from_pyvrp(data), pyvrp.solve(data, pyvrp.stop.MaxIterations(40), seed=seed)
    result = vrpkit.check(instance, found.best)
    assert result.feasible == found.is_feasible(), result.violations
    if result.feasible:
        assert result.cost == cost_of(found.best)
    assert Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_our_plans_have_our_costs_there(seed):
    data = random_data(seed)
    instance = Instance.from_pyvrp(data)
    result = vrpkit.heuristic(instance, start=pyvrp.solve(data, pyvrp.stop.MaxIterations(5)), iterations=50)

    def activity(stop):
        kind, index = ("client", stop) if isinstance(stop, int) else stop.split()
        return pyvrp.Activity(getattr(pyvrp.ActivityType, kind.upper()), int(index))

    routes = []
    for route in result.routes:
        trips, reloads = route.trips or [route.stops], [[], *([r["depot"]] for r in route.reloads or ())]
        stops = [stop for depot, trip in zip(reloads, trips, strict=True) for stop in (*depot, *trip)]
        routes.append(pyvrp.Route(data, list(map(activity, stops)), int(route.vehicle.split()[1])))
    if result.feasible:
        assert cost_of(pyvrp.Solution(data, routes)) == result.cost
    else:
        assert not pyvrp.solve(data, pyvrp.stop.MaxIterations(40)).is_feasible()


def test_a_solution_fits_the_same_file_read_by_both(tmp_path):
    (path := tmp_path / "small.vrp").write_text(VRP.replace("1.5 2", "3 4"))
    found = pyvrp.solve(pyvrp.read(path, "round"), pyvrp.stop.MaxIterations(5))
    assert vrpkit.check(path, found.best).cost == found.cost()
    assert vrpkit.heuristic(path, keep=found.best, iterations=5).moves == []


def test_an_edge_that_a_model_lacks_is_a_missing_arc():
    model = pyvrp.Model()
    home, shop = model.add_location(0, 0), model.add_location(1, 1)
    model.add_depot(home), model.add_client(shop, name="Shop"), model.add_vehicle_type()
    model.add_edge(home, shop, 5)
    instance = Instance.from_pyvrp(model.data())
    assert (instance.distance([0, 1], [1, 0]).tolist(), instance.labels) == ([5, np.inf], ("", "Shop"))
    with pytest.raises(InputError, match=r"model\.data\(\)"):
        Instance.from_pyvrp(model)


def test_what_differs_is_refused_by_name():
    data = random_data(0)
    loaded = pyvrp.VehicleType(1, [7, 6], initial_load=[1, 0], reload_depots=[0])
    with pytest.raises(InputError, match="initial_load"):
        Instance.from_pyvrp(data.replace(vehicle_types=[loaded]))
    early = pyvrp.VehicleType(1, [7, 6], start_late=5, reload_depots=[0])
    released = [pyvrp.Client(3, [1, 1], release_time=9)]
    with pytest.raises(InputError, match="start_late"):
        Instance.from_pyvrp(data.replace(vehicle_types=[early], clients=released, groups=[]))
