"""The sparse and the pruned passes agree with plain ones over all arcs."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import feasible_routes, tiny_instance

import vrpkit
from vrpkit.lagrangian import crew, spanning
from vrpkit.lagrangian.bound import LagrangianBound
from vrpkit.lagrangian.crew import Crew
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import CAP, Prices, on_grid
from vrpkit.lagrangian.label_pricer import LabelPricer
from vrpkit.lagrangian.load_pricer import LoadPricer
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.relaxation import cost_matrix
from vrpkit.lagrangian.weights import weights_of
from vrpkit.runtime.meter import Meter

SCALE = 64.0


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def scattered(seed, customers, metric="euclidean", listed=False):
    """In clusters, and with some customers who need nothing. A listed one has no triangle inequality."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 80, (5, 2))[rng.integers(5, size=customers + 1)] + rng.normal(
        0, 3, (customers + 1, 2)
    )
    demands = rng.choice([0, 1, 2, 5, 17, 23], customers + 1, p=[0.03, 0.27, 0.2, 0.2, 0.2, 0.1])
    demands[0] = 0
    instance = vrpkit.Instance.from_arrays(
        points * (0.1 if metric == "great-circle" else 1),
        demands,
        50,
        metric=metric,
        rounding=("nearest", "none")[seed % 2],
    )
    if listed:
        nodes = np.arange(instance.size)
        factors = rng.choice([1, 1, 1, 0.05, math.inf], (instance.size, instance.size))
        instance = replace(instance, distances=(instance.distance(nodes[:, None], nodes) + 1) * factors)
    return Network(instance, customers)


def priced(network, seed, share):
    """Duals so uneven that far arcs matter."""
    kind, everyone = network.kinds[0], np.arange(network.size)
    first, last = on_grid(kind.first, SCALE), on_grid(kind.last, SCALE)
    duals = np.random.default_rng(seed).exponential(share * np.median(first), network.size).round()
    costs = on_grid(network.arc_costs(kind, everyone[:, None], everyone), SCALE)
    return Prices(first, -duals.astype(np.float32), last), costs


def plain_q_routes(costs, prices, weights, capacity):
    """By the last arc, where the kernels keep two values per customer."""
    size = len(weights)
    values = np.full((capacity + 1, size + 1, size), np.inf)  # load × from × at; the depot comes last
    costs = np.where(costs < CAP, costs, np.inf)
    for load, head in itertools.product(range(capacity + 1), range(size)):
        if (before := load - weights[head]) >= 0:
            values[load, size, head] = prices.first[head] + prices.visit[head]
            others = np.delete(values[before], head, axis=0).min(axis=0)
            values[load, :size, head] = others + costs[:, head] + prices.visit[head]
    return np.minimum(values[capacity].min(axis=0) + prices.last, 0)


def graph_of(network, neighbours):
    near = network.nearest(neighbours)
    own = np.indices(near.shape)[0]
    return Graph(network.size, np.append(own, near), np.append(near, own), np.ones(2 * near.size))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["euclidean", "manhattan", "great-circle", "listed"])
def test_q_routes(seed, form, monkeypatch):
    monkeypatch.setattr(crew, "_LEAST_WORK", 0)
    network = scattered(seed, 70, listed=True) if form == "listed" else scattered(seed, 70, form)
    network.has_matrix = form == "listed"
    kind, (prices, costs), graph = network.kinds[0], priced(network, seed, 0.2), graph_of(network, 3)
    weights = weights_of(network.loads[0].amounts, 50)
    pricer = LoadPricer(network, kind, weights, SCALE, Meter(), Crew(1 + seed))
    pricer.use(graph)
    sparse, only = costs[graph.tails, graph.heads], np.full_like(costs, CAP)
    only[graph.tails, graph.heads] = sparse
    on_few = np.minimum(finished(pricer.on_sparse_arcs(prices, sparse)).least, 0)
    assert on_few.tolist() == plain_q_routes(only, prices, *weights).tolist()
    matrix = cost_matrix(network, kind, SCALE, Meter()) if network.has_matrix else None
    found, expected = (
        finished(pricer.on_all_arcs(prices, sparse, matrix, 0.0)),
        plain_q_routes(costs, prices, *weights),
    )
    # On a sphere, the kernel's lengths are a hair shorter.
    assert (found.least <= expected)[expected < 0].all() and (expected < on_few).any()
    assert np.minimum(found.least, 0) == pytest.approx(expected, abs=20 * (form == "great-circle"))
    for route in found.routes():
        cost = (
            prices.first[route[0]]
            + costs[route[:-1], route[1:]].sum()
            + prices.visit[route].sum()
            + prices.last[route[-1]]
        )
        assert (
            cost == pytest.approx(found.least[route[-1]], abs=20)
            and weights.weights[route].sum() <= weights.capacity
        )


@pytest.mark.parametrize("seed", range(12))
def test_labels_with_whole_memories_find_the_cheapest_routes(seed):
    instance = tiny_instance(seed, ("windows", "length")[seed % 2], customers=6)
    network, graph = (network := Network(instance, 6)), graph_of(network, 2)
    kind, (prices, costs) = network.kinds[0], priced(network, seed, 1.0)
    pricer = LabelPricer(network, kind, network.nearest(5), SCALE, Meter())
    pricer.remember([[other for other in range(6) if other != node] for node in range(6)])
    pricer.use(graph)
    pricer._level = len(pricer._levels) - 1
    found = finished(
        pricer.on_all_arcs(
            prices, costs[graph.tails, graph.heads], cost_matrix(network, kind, SCALE, Meter()), 0.0
        )
    )
    expected, place = np.zeros(6), np.argsort(network.nodes)
    for stops in feasible_routes(instance):
        route = place[np.array(stops) - 1]
        cost = (
            prices.first[route[0]]
            + costs[route[:-1], route[1:]].sum()
            + prices.visit[route].sum()
            + prices.last[route[-1]]
        )
        expected[route[-1]] = min(expected[route[-1]], cost)
    assert np.minimum(found.least, 0).tolist() == expected.tolist()


def with_limits(seed, form):
    """Windows, and by the seed also a duration; loads bind too."""
    instance, rng = scattered(seed, 40, listed=form == "listed").instance, np.random.default_rng(seed)
    opens = rng.uniform(0, 250, instance.size)
    windows = np.column_stack([opens, opens + rng.uniform(100, 200, instance.size)])
    windows[0] = 0, 600
    vehicle = replace(instance.vehicles[0], max_duration=(math.inf, 260)[seed % 2])
    service = np.append(0, rng.uniform(5, 25, 40))
    return Network(replace(instance, windows=windows, service=service, vehicles=(vehicle,)), 40)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["points", "matrix", "listed"])
def test_ceilings_rule_out_no_arc_that_matters(seed, form):
    network = with_limits(seed, form)
    network.has_matrix = form != "points"
    kind, (prices, costs) = network.kinds[0], priced(network, seed, 0.15)
    matrix = cost_matrix(network, kind, SCALE, Meter()) if network.has_matrix else None
    pricer = LabelPricer(network, kind, network.nearest(5), SCALE, Meter())
    for level in range(len(pricer._levels)):
        pricer._level, pricer._blur, whole, few = level, 0, graph_of(network, 39), graph_of(network, 2)
        pricer.use(whole)
        expected = finished(pricer.on_sparse_arcs(prices, costs[whole.tails, whole.heads])).least.copy()
        pricer.use(few)
        pricer._blur = 10**7
        found = finished(pricer.on_all_arcs(prices, costs[few.tails, few.heads], matrix, 0.0))
        assert pricer._level == level and (expected < 0).any()
        assert np.minimum(found.least, 0).tolist() == np.minimum(expected, 0).tolist()


def test_threads_do_not_change_the_bound():
    instance = with_limits(0, "matrix").instance
    instance = replace(
        instance,
        vehicles=(*instance.vehicles, replace(instance.vehicles[0], capacity=(70.0,), fixed_cost=30.0)),
    )
    bounds = [LagrangianBound(instance, 40, Meter()) for _ in range(2)]
    for bound, threads in zip(bounds, (1, 3), strict=True):
        bound.use_threads(threads)
        for _ in range(14):
            finished(bound.stage())
    assert bounds[0].statistics() == bounds[1].statistics() and bounds[0].statistics()["routes"]["bound"] > 0


@pytest.mark.parametrize("seed", range(4))
def test_both_spanning_trees_cost_the_same(seed):
    network, rng = scattered(seed, 60), np.random.default_rng(seed)
    heights, duals, keys = rng.uniform(0, 20, 60), rng.normal(0, 3, 60), rng.uniform(0, 30, 60)
    ones, others = np.triu_indices(60, 1)
    costs = network.instance.distance(network.nodes[ones], network.nodes[others])
    costs = np.append(costs - abs(heights[ones] - heights[others]) - duals[ones] - duals[others], keys)
    edges = spanning.sparse_tree(61, np.append(ones, range(60)), np.append(others, [60] * 60), costs)
    fringe = spanning.Fringe(
        np.arange(60), *np.array(network.points[:3]), heights, duals, keys, np.full(60, -1)
    )
    for left, until in ((60, 25), (25, 0)):
        spanning.join(fringe, network.points, None, 1.0, left, until)
    assert len(edges) == 60 and fringe.keys.sum() == pytest.approx(costs[edges].sum())


@pytest.mark.parametrize("seed", range(20))
def test_weights_keep_every_feasible_load(seed):
    rng = np.random.default_rng(seed)
    amounts = rng.choice([0, 1, 1, 1], 12, p=[0.1, 0.3, 0.3, 0.3]) * rng.uniform(
        0, 10.0 ** rng.integers(-2, 7), 12
    ).round(rng.integers(2, 6))
    capacity = amounts[:5].sum()
    weights = weights_of(amounts, capacity * (1 + 2e-12))
    sets = np.array(list(itertools.product([0, 1], repeat=12)))
    assert weights.weights.min() >= 1
    assert (sets @ weights.weights)[sets @ amounts <= capacity * (1 + 1e-12)].max() <= weights.capacity
