"""Labeling with open shipments, against all feasible routes."""

from functools import cache

import numpy as np
import pytest
from varied_cases import best_plan, route_costs, varied_data

import vrpkit
from vrpkit.cuts.rank1 import Rank1Table
from vrpkit.cuts.walks import Walks
from vrpkit.exact.routes import model as route_model
from vrpkit.exact.routes import pairing
from vrpkit.exact.solve import prove
from vrpkit.pricing import typed_routes
from vrpkit.pricing import varied as varied_pricing
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import Level
from vrpkit.pricing.varied import VariedNetwork
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.vehicle_types import Fleet, shipment_stops
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter

KINDS = [
    (),
    ("windows",),
    ("windows", "unrounded", "dimensions"),
    ("windows", "durations", "asymmetric"),
    ("missing_arcs", "max_distance"),
    ("windows", "max_duration", "durations"),
]


@cache
def shipments_only(seed, customers=8):
    data = varied_data(seed, KINDS[seed % len(KINDS)], customers)
    stops = data["customers"]
    data["shipments"] = []
    for pair in zip(stops[::2], stops[1::2], strict=True):
        pickup, delivery = sorted(pair, key=lambda stop: stop.get("window", [0]))
        amount, _ = pickup.pop("demand"), delivery.pop("demand")
        data["shipments"].append({"pickup": pickup["id"], "delivery": delivery["id"], "amount": amount})
    return vrpkit.Instance.from_dict(data)


@cache
def feasible(seed):
    return Walks.of_routes([list(route) for route in route_costs(shipments_only(seed), 0)])


def priced(seed, rng, paired, *, barred=0.0, **options):
    """A run under random prices, and the least reduced cost of a feasible route."""
    fleet = VariedNetwork(Fleet(VariedProblem(shipments_only(seed)), 4))
    fleet.pair(paired)
    network, size = fleet.by_type[0], fleet.size
    windows = network.open_windows().without(rng.random((size, size)) < barred)
    arcs = fleet.costs[0] - rng.uniform(-15, 45, size) + rng.uniform(-10, 10, (size, size))
    arcs[~windows.usable] = np.inf
    prices = Prices(arcs, Rank1Table.of(size, []), np.zeros(0))
    return (
        Pricing(network, windows, prices, Meter(), **options),
        feasible(seed).totals(arcs).min(initial=0.0),
        arcs,
    )


@pytest.mark.parametrize("barred", [0.0, 0.1])
@pytest.mark.parametrize("dropping", [False, True])
def test_the_least_reduced_cost_is_that_of_a_feasible_route(dropping, barred):
    rng, negative = np.random.default_rng(0), 0
    for seed in list(range(36)) * 5:
        run, least, arcs = priced(seed, rng, np.ones(4, dtype=bool), barred=barred, dropping=dropping)
        assert run.routes.totals(arcs) == pytest.approx(run.reduced_costs)
        assert run.least <= least + 1e-9
        if run.routes.size and len(set(best := run.routes.route(0))) == len(best):
            assert run.least == pytest.approx(least)
            negative += 1
    assert negative > 80


def test_some_shipments_give_a_bound():
    rng, weaker = np.random.default_rng(1), 0
    for seed in list(range(36)) * 3:
        run, least, _ = priced(seed, rng, rng.random(4) < 0.6, dropping=True)
        assert run.least <= least + 1e-9
        weaker += run.least < least - 1e-6
    assert weaker


def test_dropping_saves_labels_but_spares_short_cuts():
    counts, masks = np.zeros(2), set()
    for seed in range(36):
        for dropping in (False, True):
            run, _, _ = priced(seed, np.random.default_rng(seed), np.ones(4, dtype=bool), dropping=dropping)
            counts[int(dropping)] += run.label_count
        masks.add(int(run.sides[0].graph.pairing.droppable[0]))
    assert counts[1] < counts[0]
    assert 0b1111 in masks and len(masks) > 2


def test_heuristic_routes_keep_their_shipments():
    rng, found = np.random.default_rng(2), 0
    for seed in range(18):
        run, _, arcs = priced(seed, rng, np.ones(4, dtype=bool), level=Level(3, 1, greedy=True))
        assert (typed_routes.broken_shipments(run.routes, shipment_stops(shipments_only(seed)), 9) < 0).all()
        assert run.routes.totals(arcs) == pytest.approx(run.reduced_costs)
        found += run.routes.size
    assert found


def test_more_shipments_than_a_word_has_bits():
    """The windows force one order, in which each pickup comes before the delivery of the shipment before it."""
    count = 70
    times = [time for k in range(count) for time in (40 * k + 40, 40 * k + 100)]
    data = {
        "depots": [{"id": "depot", "x": 0, "y": 0, "window": [0, 4000]}],
        "customers": [{"id": k, "x": 5, "y": 0, "window": [time, time]} for k, time in enumerate(times)],
        "vehicles": [{"capacity": 2}],
        "shipments": [{"pickup": 2 * k, "delivery": 2 * k + 1, "amount": 1} for k in range(count)],
    }
    fleet = VariedNetwork(Fleet(VariedProblem(vrpkit.Instance.from_dict(data)), count))
    fleet.pair(~fleet.paired)
    network, duals = fleet.by_type[0], np.array([0, *[3, -2] * count])
    prices = Prices(fleet.costs[0] - duals, Rank1Table.of(fleet.size, []), np.zeros(0))
    for dropping in (False, True):
        run = Pricing(network, network.open_windows(), prices, Meter(), dropping=dropping)
        assert run.least == pytest.approx(10 - count)


@pytest.mark.parametrize("course", ["all", "heavy", "growing", "branching"])
def test_certify_against_enumeration(monkeypatch, course):
    if course == "heavy":
        monkeypatch.setattr(pairing, "_LIGHT_EFFORT", -1)
    if course == "growing":
        monkeypatch.setattr(pairing, "_price_all", lambda *_: False)
        monkeypatch.setattr(varied_pricing, "_SHIPMENTS_PER_ROUND", 1)
    if course == "branching":
        monkeypatch.setattr(route_model.NodeSolver, "_reduce", lambda *_: False)
    for seed in range(18):
        instance = shipments_only(seed)
        best, outcome = best_plan(instance), prove(VariedProblem(instance), Budget(), iterations=0)
        assert outcome.optimal if best else outcome.infeasible
        assert not best or outcome.lower_bound == pytest.approx(best[0][1], rel=1e-6)
