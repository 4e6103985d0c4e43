"""Proofs of version 3: what is accepted is true, and the quick passes agree with plain ones."""

import gzip
import json
import math
import random
from dataclasses import replace
from itertools import pairwise

import brute_force
import numpy as np
import pytest
from varied_cases import best_rank, route_costs, varied_instance

import vrpkit
from vrpkit.errors import InputError
from vrpkit.model.instance import Instance
from vrpkit.proof import q_routes, route_duals
from vrpkit.proof.arcs import Arcs, fill, from_points
from vrpkit.proof.large import large_proof_obstacle
from vrpkit.proof.legs import Legs, Prices
from vrpkit.proof.network import Rejected
from vrpkit.proof.route_duals import bound_by_routes
from vrpkit.proof.spanning import bound_by_tree
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.jit import jit

SCALE = 1024
# Three customers on a line, two of whom fit into a vehicle. The best plan costs 20 + 60.
LINE = Instance.from_arrays([[0, 0], [10, 0], [20, 0], [30, 0]], [0, 1, 1, 1], 2)
Q = {"routes": "q", "limit": "load 0", "weights": [1, 1, 1], "capacity": 2}
NG = {"routes": "ng", "neighbours": [[2], [1, 3], [2]], "limits": ["load 0"]}
ROUTES = {"by": "routes", "duals": [20_470, 20_470, 40_950], "cuts": [], "fleet": [0, 0, 0], "types": [Q]}
TREE = {"by": "tree", "duals": [0, 0, 0], "heights": [10_239, 20_478, 30_717], "toll": 0}


def legs_of(instance, scale=SCALE):
    return Legs(instance, float(scale), Budget(), 1e9)


@pytest.fixture
def verify(tmp_path):
    def run(instance, steps, bound, options=None, /, **changes):
        count = instance.vehicles[0].count if len(instance.vehicles) == 1 else None
        exactly, at_most = (count, None) if instance.use_all_vehicles else (None, count)
        conventions = {"rounding": instance.rounding, "customers": instance.customer_count}
        header = {
            "format": "vrpkit-proof",
            "version": 3,
            "instance": instance.fingerprint(),
            "conventions": conventions | {"vehicles": exactly, "max_vehicles": at_most},
            "plan": None,
            "grid": [1, SCALE],
            "bound": bound,
        }
        text = "".join(json.dumps(line) + "\n" for line in (header | changes, *steps, {"end": True}))
        (tmp_path / "proof.gz").write_bytes(gzip.compress(text.encode()))
        return vrpkit.verify(instance, tmp_path / "proof.gz", **options or {})

    return run


@pytest.mark.parametrize("step", [ROUTES, ROUTES | {"types": [NG]}, TREE], ids=["q", "ng", "tree"])
def test_a_bound_is_rounded_up_to_the_unit(verify, step):
    alone, planned = verify(LINE, [step], 71 * SCALE), verify(LINE, [step], 71 * SCALE, plan=[[1], [2, 3]])
    assert (alone.valid, alone.status, alone.lower_bound) == (True, "unknown", 80)
    assert (planned.status, planned.cost, planned.tolerance) == ("optimal", 80, 0)
    assert verify(LINE, [step], 70 * SCALE, plan=[[1], [2, 3]]).status == "feasible"
    assert "fall short" in verify(LINE, [step], 80 * SCALE + 1).violations[0]


def test_without_a_unit_nothing_is_rounded_up(verify):
    bent = Instance.from_arrays([[0, 0], [10, 0], [20, 1], [30, 0]], [0, 1, 1, 1], 2)
    assert verify(bent, [ROUTES], 71 * SCALE + 1).lower_bound == 71 + 1 / SCALE


def test_only_a_bound_of_0_needs_no_step(verify):
    assert verify(LINE, [], 0).lower_bound == 0
    assert not verify(LINE, [], 1).valid
    assert verify(LINE, [TREE, TREE], 1).violations == ["Line 3: the proof has more than one step."]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"duals": [20_490, 0, 0]}, "negative reduced cost"),
        ({"duals": [0, 30_000, 40_000], "types": [NG]}, "negative reduced cost"),
        ({"fleet": [0, 0, 100]}, "negative reduced cost"),
        ({"duals": [0, 0]}, "one for each customer"),
        ({"fleet": [0, 0]}, "do not match"),
        ({"types": []}, "do not match"),
        ({"cuts": [[1, []]]}, "no members"),
        ({"cuts": [[1, [1, 1]]]}, "twice"),
        ({"cuts": [[1, [0]]]}, "does not exist"),
        ({"cuts": [[1, [1, 2, 3]]] * 61}, "members in all"),
        ({"cuts": [[2**47, [1]]] * 9}, "too large"),
        ({"types": [Q | {"capacity": 1}]}, "weigh more"),
        ({"types": [Q | {"weights": [1, 1, 2]}]}, "weigh more"),
        ({"types": [Q | {"limit": "backhauls 0"}]}, "weigh more"),
        ({"types": [Q | {"limit": "load 1"}]}, "has no load 1"),
        ({"types": [NG | {"limits": ["load 7"]}]}, "has no load 7"),
        ({"types": [NG | {"limits": ["time"] * 4}]}, "more than 3"),
        ({"types": [NG | {"neighbours": [[], []]}]}, "one neighbourhood"),
        ({"types": [NG | {"neighbours": [[4], [], []]}]}, "does not exist"),
    ],
)
def test_a_faulty_step_is_rejected(verify, changes, fault):
    (violation,) = verify(LINE, [ROUTES | changes], 1).violations
    assert violation.startswith("Line 2") and fault in violation


@pytest.mark.parametrize(
    "step",
    [
        ROUTES | {"duals": [2**48, 0, 0]},
        ROUTES | {"duals": [0.5, 0, 0]},
        ROUTES | {"cuts": [[-1, [1]]]},
        ROUTES | {"fleet": [0, -1, 0]},
        ROUTES | {"types": [Q | {"weights": [0, 1, 1]}]},
        ROUTES | {"types": [Q | {"capacity": 10**9}]},
        TREE | {"heights": [-1, 0, 0]},
        TREE | {"toll": -1},
        {"branch": [], "at": 0},
    ],
)
def test_a_malformed_step_is_unreadable(verify, step):
    with pytest.raises(InputError, match="line 2: the key"):
        verify(LINE, [step], 1)


def test_the_header_is_checked(verify):
    for changes in (
        {"grid": [1, 1000]},
        {"grid": [1, 2**600]},
        {"instance": "0" * 64},
        {"plan": [[1, 2, 3]]},
    ):
        assert verify(LINE, [TREE], 1, **changes).violations[0].startswith("Line 1")
    with pytest.raises(InputError, match="objective"):
        verify(replace(LINE, objective="vehicles"), [TREE], 1)


def test_optional_customers_limit_the_duals(verify):
    prized = replace(LINE, prizes=[math.inf, math.inf, math.inf, 5])
    assert "prize" in verify(prized, [ROUTES], 1).violations[0]
    assert "optional" in verify(prized, [ROUTES | {"duals": [0] * 3, "cuts": [[1, [2, 3]]]}], 1).violations[0]
    assert "toll" in verify(prized, [TREE | {"toll": 1}], 1).violations[0]


def test_memory_and_endless_cycles_are_limited(verify):
    with pytest.raises(InputError, match="memory-limit"):
        verify(LINE, [ROUTES], 1, {"memory_limit": 1e-8})
    twins = Instance.from_arrays([[0, 0], [10**6, 0], [10**6, 0]])
    endless = ROUTES | {"duals": [1, 1], "types": [{"routes": "ng", "neighbours": [[], []], "limits": []}]}
    with pytest.raises(InputError, match="too many labels"):
        verify(twins, [endless], 1)


def test_time_runs_on_after_the_last_deadline():
    """Only the first customer has one, and the negative route goes far beyond it."""
    points, windows = [[0, 0], [1, 0], *([100 + k, 0] for k in range(4))], [[0, math.inf]] * 6
    legs = legs_of(Instance.from_arrays(points, windows=[windows[0], [0, 1], *windows[2:]], service=50))
    everyone = [[k for k in range(1, 6) if k != own] for own in range(1, 6)]
    step = ROUTES | {"types": [{"routes": "ng", "neighbours": everyone, "limits": ["time"]}]}
    assert bound_by_routes(legs, step | {"duals": [0, *[51 * SCALE] * 4]}) == 204 * SCALE
    with pytest.raises(Rejected, match="negative"):
        bound_by_routes(legs, step | {"duals": [0, *[52 * SCALE] * 4]})


def tiny_cases():
    for seed in range(70):
        instance = replace(varied_instance(seed), objective="cost")
        if (rank := best_rank(instance)) is not None:
            yield instance, rank[1]
    for kind in brute_force.KINDS:
        for fleet in brute_force.FLEETS:
            instance = brute_force.tiny_instance(0, kind, fleet, customers=5)
            if (optimum := brute_force.optimum(instance)) is not None:
                yield instance, optimum


@pytest.fixture(scope="module")
def cases():
    return list(tiny_cases())


def random_routes(rng, legs, vehicle):
    everyone, limit = range(1, legs.size + 1), rng.choice(list(legs.loads))
    if rng.random() < 0.6:
        limits = rng.sample(["time", "duration", "distance", *legs.loads], 3)
        return {"routes": "ng", "neighbours": [list(everyone)] * legs.size, "limits": limits}
    routes = {"routes": "q", "limit": limit, "weights": [max(1, int(a)) for a in legs.loads[limit][0]]}
    for capacity in range(1000):
        try:
            q_routes.checked_weights(legs, vehicle, routes | {"capacity": capacity})
            return routes | {"capacity": capacity}
        except Rejected:
            continue
    raise AssertionError("no capacity is accepted")


def test_the_highest_accepted_duals_leave_no_feasible_route_negative(cases):
    rng, ratios = random.Random(0), []
    for instance, optimum in cases:
        legs, types = legs_of(instance), range(len(instance.vehicles))
        required = (np.flatnonzero(legs.required) + 1).tolist()
        members = rng.sample(required, rng.randint(0, len(required)))
        step = {
            "duals": [-100 * SCALE] * legs.size,
            "cuts": [[rng.randrange(9 * SCALE), members]] * bool(members),
            "fleet": [rng.choice([0, 0, rng.randrange(9 * SCALE)]) for _ in range(len(types) + 2)],
            "types": [random_routes(rng, legs, vehicle) for vehicle in instance.vehicles],
        }
        bound = bound_by_routes(legs, step)
        for rise in (100, 16, 8, 4, 1):
            for customer in range(legs.size):
                duals = [dual + rise * SCALE * (k == customer) for k, dual in enumerate(step["duals"])]
                try:
                    bound, step = bound_by_routes(legs, step | {"duals": duals}), step | {"duals": duals}
                except Rejected:
                    continue
        assert bound <= optimum * SCALE
        ratios.append(bound / SCALE / max(optimum, 1))
        # Shift the duals until a feasible route is just negative. That must be noticed.
        for index in types:
            if costs := route_costs(instance, index):
                slack = min(reduced(instance, step, index, route, cost) for route, cost in costs.items())
                assert slack >= 0
                fleet = [*step["fleet"][:-1], step["fleet"][-1] + math.floor(slack) + 1]
                with pytest.raises(Rejected, match="negative"):
                    bound_by_routes(legs, step | {"fleet": fleet})
    assert len(ratios) > 50 and max(ratios) > 0.8


def reduced(instance, step, index, route, cost):
    stops, fleet = [node - instance.depot_count + 1 for node in route], step["fleet"]
    arcs = list(pairwise(stops))
    tolls = sum(dual for dual, members in step["cuts"] for arc in arcs if set(arc) <= set(members))
    return (
        cost * SCALE + tolls + fleet[index] + fleet[-2] - fleet[-1] - sum(step["duals"][k - 1] for k in stops)
    )


def test_no_climb_of_a_trees_duals_passes_the_optimum(cases):
    rng, ratios = random.Random(0), []
    for instance, optimum in cases:
        legs = legs_of(instance)
        step, best = {"duals": [0] * legs.size, "heights": [0] * legs.size, "toll": 0}, 0
        for _ in range(60):
            moved = {
                key: [max(low, value + rng.randint(-2 * SCALE, 4 * SCALE)) for value in step[key]]
                for key, low in (("duals", -(2**40)), ("heights", 0))
            }
            moved["toll"] = max(0, step["toll"] + rng.randint(-SCALE, SCALE)) * bool(legs.required.all())
            if (bound := bound_by_tree(legs, moved)) > best:
                step, best = moved, bound
        assert best <= optimum * SCALE
        ratios.append(best / SCALE / max(optimum, 1))
    assert np.median(ratios) > 0.5


def cheapest_q_route(costs, prices, weights, capacity):
    """By a table over the last arc. The last tail is the depot."""
    size = len(weights)
    table = np.full((capacity + 1, size + 1, size), np.inf)
    for level in range(1, capacity + 1):
        for node in np.flatnonzero(weights <= level):
            before = table[level - weights[node]].copy()
            before[node] = np.inf
            table[level, :size, node] = before.min(axis=0) + costs[:, node] + prices.visit[node]
            table[level, node, node], table[level, size, node] = (
                np.inf,
                prices.first[node] + prices.visit[node],
            )
    return (table[capacity] + prices.last).min()


@pytest.mark.parametrize("seed", range(12))
def test_the_pruned_table_is_exact(seed):
    rng, size = np.random.default_rng(seed), 70
    legs = legs_of(Instance.from_arrays(rng.integers(0, 100, (size + 1, 2))), 1)
    customers, weights = q_routes.in_leaves(legs, np.arange(size)), rng.integers(1, 6, size)
    assert sorted(customers) == list(range(size))
    arcs = from_points(legs, customers, 1.0, rng.random(size) < 0.3)
    costs = matrix_of(arcs, size)
    if seed % 2:  # far arcs that matter, and no triangle inequality
        costs = np.where(rng.random(costs.shape) < 0.01, 0.0, costs + rng.integers(0, 30, costs.shape))
        arcs = Arcs(costs)
    prices = Prices(*(rng.integers(*span, size).astype(float) for span in ((0, 99), (-40, 0), (0, 99))))
    least = cheapest_q_route(costs, prices, weights, 20)
    for shift in (0, 1):
        shifted = prices._replace(first=prices.first - least - shift)
        assert q_routes.has_negative_route(legs, arcs, shifted, weights, 20) == bool(shift)


@jit
def fill_all(arcs, matrix):
    for tail in range(len(matrix)):
        fill(arcs, tail, 0, matrix[tail])


def matrix_of(arcs, size):
    fill_all(arcs, matrix := np.empty((size, size)))
    return matrix


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "att", "geo", "great-circle"])
@pytest.mark.parametrize("rounding", ["none", "nearest", "trunc1", "ceil", "floor"])
def test_points_give_the_instances_lengths_or_a_little_less(metric, rounding):
    for extent in (1e-5, 2, 80):
        points = np.random.default_rng(0).uniform(-extent, extent, (41, 2))
        legs = legs_of(replace(Instance.from_arrays(points), metric=metric, rounding=rounding))
        found = matrix_of(from_points(legs, np.arange(40), 1.5, np.zeros(40)), 40)
        true, apart = 1.5 * SCALE * legs.instance.distance(legs.nodes[:, None], legs.nodes), np.eye(40) == 0
        assert (found <= true)[apart].all()
        assert extent == 80 or (found >= true - 2)[apart].mean() > 0.99


@pytest.mark.parametrize("seed", range(10))
def test_labels_are_exact_on_elementary_routes(seed):
    instance = varied_instance(seed, ["windows", "backhauls", "asymmetric", "speed", "open"], customers=6)
    legs, costs = legs_of(instance), route_costs(instance, 0)
    routes = {
        "routes": "ng",
        "neighbours": [[1, 2, 3, 4, 5, 6]] * 6,
        "limits": ["time", "load 0", "backhauls 0"],
    }
    step = {"duals": [40 * SCALE] * 6, "cuts": [], "fleet": [0, 0, 0], "types": [routes]}
    lack = -min(reduced(instance, step, 0, route, cost) for route, cost in costs.items())
    bound_by_routes(legs, step | {"fleet": [0, math.ceil(lack) + 7, 0]})  # a step for each leg's rounding
    with pytest.raises(Rejected, match="negative"):
        bound_by_routes(legs, step | {"fleet": [0, math.ceil(lack) - 1, 0]})


@pytest.mark.parametrize("with_points", [False, True])
def test_the_solvers_certificates_are_accepted(verify, cases, monkeypatch, with_points):
    from vrpkit.lagrangian import network
    from vrpkit.lagrangian.bound import LagrangianBound
    from vrpkit.runtime.meter import Meter

    if with_points:
        monkeypatch.setattr(network, "MOST_FOR_MATRIX", 0)
        monkeypatch.setattr(route_duals, "_MOST_FOR_MATRIX", 0)
        points = np.random.default_rng(0).uniform(0, 9, (60, 2))
        plain = Instance.from_arrays(points, [0, *[1, 2, 3] * 19, 1, 1], 12, rounding="nearest")
        cases = [(replace(plain, metric=metric), math.inf) for metric in ("att", "geo", "great-circle")]
    for instance, optimum in cases[:: 1 if with_points else 3]:
        assert large_proof_obstacle(instance) is None
        solver = LagrangianBound(instance, legs_of(instance).most_routes, Meter(), provable=True)
        for ascent in solver._ascents:
            for _ in range(2 if with_points else 5):
                list(ascent.stage())
            if best := ascent.best:
                result = verify(instance, [best.line], best.steps, grid=(1 / best.scale).as_integer_ratio())
                assert result.valid, (instance.name, result.violations)
                assert best.bound <= result.lower_bound <= optimum + 1e-9
