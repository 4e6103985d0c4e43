"""The public benchmarks: each file is read to the problem that its published plan solves, or refused."""

import csv
import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from shared_files import BENCHMARKS, needs_shared

from vrpkit.formats.instance_files import read_instance
from vrpkit.rules.reasons import obvious_reasons

pytestmark = needs_shared

WRONG_AS_PUBLISHED = ("B-n50-k8", "B-n57-k7", "E-n30-k3")


def test_every_file_is_read():
    paths = [path for path in BENCHMARKS.glob("*/**/*") if path.is_file() and path.suffix != ".sol"]
    assert len(paths) > 500
    for path in paths:
        assert obvious_reasons(read_instance(path)) == [], path


def test_published_plans_have_their_published_cost():
    with (BENCHMARKS / "reference.csv").open() as stream:
        rows = {row["file"]: row for row in csv.DictReader(stream) if re.match("cvrp|vrptw", row["set"])}
    checked = 0
    for file, row in rows.items():
        plan = (BENCHMARKS / file).with_suffix(".sol")
        if not plan.exists() or plan.stem in WRONG_AS_PUBLISHED:
            continue
        rounding = re.search(r"--rounding (\w+)", row["options"])
        instance = read_instance(BENCHMARKS / file, rounding=rounding and rounding[1])
        vehicle, text, cost = instance.vehicles[0], plan.read_text(), 0.0
        routes = [list(map(int, stops.split())) for stops in re.findall(r"Route #\d+ ?:(.*)", text)]
        assert sorted(itertools.chain(*routes)) == list(range(1, instance.size)), file
        for route in routes:
            length = instance.distance([0, *route], [*route, 0]).sum()
            assert instance.demands[route].sum() <= vehicle.capacity[0], file
            assert length <= vehicle.max_distance + 1e-3, file
            assert length + instance.service[route].sum() <= vehicle.max_duration + 1e-3, file
            cost += length
        published = re.search(r"Cost:? +(\S+)", text)[1]
        # Unrounded costs are published to six digits.
        tolerance = 1e-5 if instance.rounding == "none" else 1e-12
        assert cost == pytest.approx(float(published), rel=tolerance), file
        checked += 1
    assert checked > 250


@pytest.mark.parametrize(("name", "optimum"), [("burma14.tsp", 3323), ("br17.atsp", 39)])
def test_shortest_tours_match_tsplib(name, optimum):
    instance = read_instance(BENCHMARKS / "dialects" / name)
    nodes, count = np.arange(instance.size), instance.customer_count
    distance = instance.distance(nodes[:, None], nodes)
    # Held and Karp: the shortest path from the depot through a set of customers, by its last one.
    sets = np.arange(1 << count)
    best = np.full((len(sets), count), np.inf)
    best[1 << nodes[:-1], nodes[:-1]] = distance[0, 1:]
    for size, last in itertools.product(range(2, count + 1), range(count)):
        ending = sets[(np.bitwise_count(sets) == size) & (sets >> last & 1 == 1)]
        best[ending, last] = (best[ending ^ 1 << last] + distance[1:, last + 1]).min(axis=1)
    assert (best[-1] + distance[1:, 0]).min() == optimum


def test_the_asymmetric_set_has_its_depot_last():
    instance = read_instance(BENCHMARKS / "acvrp" / "A034-02f.vrp")
    assert instance.ids == (34, *range(1, 34))
    assert instance.distance([1, 2, 1, 1], [2, 1, 0, 1]).tolist() == [26, 66, 66, 0]
    assert instance.demands[:2, 0].tolist() == [0, 94]


def published_routes(instance, path):
    """Each with its vehicle: where there are several types, route k is vehicle k's."""
    text = path.read_text(errors="replace")
    routes = [list(map(int, stops.split())) for stops in re.findall(r"Route +#?\d+ *:(.*)", text)]
    types = [
        kind for kind, vehicle in enumerate(instance.vehicles) for _ in range(vehicle.count or len(routes))
    ]
    assert len(routes) <= len(types), path
    return [(route, kind) for route, kind in zip(routes, types, strict=False) if route]


def route_cost(instance, route, kind):
    """Asserts that the route is feasible, without the checker."""
    vehicle = instance.vehicles[kind]
    nodes = [vehicle.depot, *route, vehicle.depot]
    legs = instance.distance(nodes[:-1], nodes[1:])
    collected = np.zeros(len(route), bool) if instance.backhauls is None else instance.backhauls[route]
    assert collected.tolist() == sorted(collected)
    demands = instance.demands[route, 0]
    changes = np.where(collected, demands, -demands)
    for shipment in instance.shipments:
        if shipment.pickup in route:
            changes[route.index(shipment.pickup)] += shipment.amount[0]
            changes[route.index(shipment.delivery, route.index(shipment.pickup))] -= shipment.amount[0]
    assert np.cumsum([demands[~collected].sum(), *changes]).max() <= vehicle.capacity[0]
    assert instance.allowed_vehicles is None or instance.allowed_vehicles[route, kind].all()
    # Times less the travel and service so far: the departures from the depot that meet each window exactly.
    busy = np.r_[0, np.cumsum(legs + instance.service[nodes[:-1]])]
    earliest, latest = (instance.windows[nodes] - busy[:, None]).T
    # PyVRP's plans were found with distances rounded to thousandths.
    assert (np.maximum.accumulate(earliest) <= latest + 0.01).all()
    assert busy[-1] + max(earliest.max() - latest.min(), 0) <= vehicle.max_duration + 0.01
    return vehicle.fixed_cost + vehicle.distance_cost * legs.sum()


@pytest.mark.parametrize("name", ["hfvrp/pyvrp", "mdvrptw", "sdvrptw", "pcvrptw", "vrpb/pyvrp", "pdptw"])
def test_published_plans_of_the_variants_have_their_reference_value(name):
    with (BENCHMARKS / "reference.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["set"] == name]
    rows = [row for row in rows if (BENCHMARKS / row["file"]).with_suffix(".sol").exists()]
    assert len(rows) >= 5
    for row in rows:
        path, rounding = BENCHMARKS / row["file"], re.search(r"--rounding (\w+)", row["options"])
        instance = read_instance(path, rounding=rounding and rounding[1])
        routes = published_routes(instance, path.with_suffix(".sol"))
        cost = sum(route_cost(instance, route, kind) for route, kind in routes)
        unserved = np.setdiff1d(
            range(instance.depot_count, instance.size), np.concatenate([r for r, _ in routes])
        )
        cost += instance.prizes[unserved].sum() if len(unserved) else 0
        last_digit = 10.0 ** -len(row["value"].partition(".")[2])
        assert cost == pytest.approx(float(row["value"]), abs=max(last_digit, 0.02 * ("dvrptw" in name))), (
            path
        )


def test_the_two_forms_of_a_li_and_lim_instance_agree():
    original = read_instance(BENCHMARKS / "pdptw" / "lrc206.txt")
    copy = read_instance(BENCHMARKS / "dialects" / "lrc206.vrp", rounding="none")
    assert replace(copy, ids=original.ids).fingerprint() == original.fingerprint()
