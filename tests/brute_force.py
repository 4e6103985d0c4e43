"""Seeded tiny instances of every supported kind, and their optima by enumeration.

Nothing here uses the solvers or the checker.
"""

import itertools
import math

import numpy as np

from vrpkit.model.instance import Instance, Vehicle

KINDS = (
    "plain",
    "zero-demands",
    "same-address",
    "decimal",
    "asymmetric",
    "missing-arcs",
    "length",
    "windows",
    "everything",
)
FLEETS = ("free", "at-most", "exactly")


def tiny_instance(seed, kind="plain", fleet="free", customers=None):
    rng = np.random.default_rng([seed, KINDS.index(kind), FLEETS.index(fleet)])
    size = 1 + (customers or int(rng.integers(2, 8)))
    points = rng.integers(0, 5 if kind == "same-address" else 100, (size, 2)).astype(float)
    demands = rng.integers(1, 10, size).astype(float)
    capacity = float(rng.integers(9, 26))
    if kind in ("zero-demands", "same-address", "everything"):
        demands[rng.random(size) < 0.4] = 0
    if kind == "decimal":
        points, demands, capacity = points / 137, demands / 10, capacity / 10
    demands[0] = 0
    distances = durations = None
    if kind in ("asymmetric", "missing-arcs", "everything"):
        distances = rng.integers(0, 70, (size, size)).astype(float)
        if kind == "missing-arcs" and seed % 2:
            distances = np.minimum(distances, distances.T)
        if kind != "asymmetric":
            missing = rng.random((size, size)) < 0.12
            distances[missing | missing.T if seed % 2 else missing] = np.inf
        np.fill_diagonal(distances, 0)
    windows, service, limits = np.tile([0.0, np.inf], (size, 1)), np.zeros(size), {}
    if kind in ("length", "windows", "everything"):
        service[1:] = rng.integers(0, 15, size - 1)
    if kind == "length":
        limits["max_duration" if seed % 2 else "max_distance"] = float(rng.integers(180, 300))
    if kind in ("windows", "everything"):
        windows[:, 0] = rng.integers(0, 250, size)
        windows[:, 1] = np.where(rng.random(size) < 0.2, np.inf, windows[:, 0] + rng.integers(60, 200, size))
        windows[0] = (seed % 3 * 5, 450 if seed % 4 else np.inf)
    if kind == "everything":
        durations = rng.integers(0, 60, (size, size)).astype(float)
        np.fill_diagonal(durations, 0)
        limits = {
            "max_duration": float(rng.integers(120, 260)),
            "max_distance": float(rng.integers(120, 220)),
        }
    fewest = max(1, math.ceil(demands.sum() / capacity - 1e-9))
    count = None if fleet == "free" else min(size - 1, fewest + int(rng.integers(0, 3)))
    roundings = ("nearest", "none", "trunc1")
    return Instance(
        name=f"{kind}-{fleet}-{seed}",
        ids=tuple(range(size)),
        vehicles=(Vehicle(capacity=(capacity,), count=count, **limits),),
        demands=demands[:, None],
        windows=windows,
        service=service,
        coordinates=None if distances is not None else points,
        distances=distances,
        durations=durations,
        rounding="none" if kind == "decimal" else roundings[seed % 3],
        use_all_vehicles=fleet == "exactly",
    )


def feasible_routes(instance):
    """Every feasible elementary route, as {tuple of nodes: cost}."""
    vehicle, nodes = instance.vehicles[0], np.arange(instance.size)
    distance = instance.distance(nodes[:, None], nodes).tolist()
    travel = instance.travel_time(nodes[:, None], nodes).tolist()
    windows, service = instance.windows.tolist(), instance.service.tolist()

    def end_time(arcs, time):
        for tail, head in arcs:
            time = max(time + service[tail] + travel[tail][head], windows[head][0])
            if time > windows[head][1] + 1e-9:
                return math.inf
        return time

    def duration(arcs):
        latest = min(windows[0][1], 1e5)
        driven = 0.0
        for tail, head in arcs:
            driven += service[tail] + travel[tail][head]
            latest = min(latest, windows[head][1] - driven)
        return end_time(arcs, latest) - latest

    routes = {}
    for count in range(1, instance.size):
        for members in itertools.combinations(range(1, instance.size), count):
            if instance.demands[list(members), 0].sum() > vehicle.capacity[0] + 1e-9:
                continue
            for route in itertools.permutations(members):
                arcs = list(itertools.pairwise((0, *route, 0)))
                cost = sum(distance[tail][head] for tail, head in arcs)
                if cost == math.inf or cost > vehicle.max_distance + 1e-9:
                    continue
                if end_time(arcs, windows[0][0]) < math.inf and duration(arcs) <= vehicle.max_duration + 1e-9:
                    routes[route] = cost
    return routes


def _route_counts(instance):
    count = instance.vehicles[0].count
    if count is None:
        return range(instance.size)
    return [count] if instance.use_all_vehicles else range(count + 1)


def optimum(instance):
    """The least cost of a plan, or None where there is no plan."""
    cheapest = {}
    for route, cost in feasible_routes(instance).items():
        members = sum(1 << node - 1 for node in route)
        cheapest[members] = min(cost, cheapest.get(members, math.inf))
    everyone = (1 << instance.customer_count) - 1
    best = [{} for _ in range(everyone + 1)]  # per set of customers: {number of routes: cost}
    best[0][0] = 0.0
    for served in range(everyone):
        first_unserved = ~served & (served + 1)
        for members, cost in cheapest.items():
            if members & first_unserved and not members & served:
                after = best[served | members]
                for count, so_far in best[served].items():
                    after[count + 1] = min(so_far + cost, after.get(count + 1, math.inf))
    return min(
        (best[everyone][count] for count in _route_counts(instance) if count in best[everyone]), default=None
    )


def all_plans(instance):
    """Every feasible plan, as a list of route tuples."""
    routes, counts = feasible_routes(instance), _route_counts(instance)

    def complete(plan, unserved):
        if not unserved:
            if len(plan) in counts:
                yield plan
            return
        first = min(unserved)
        for route in routes:
            if first in route and unserved.issuperset(route):
                yield from complete([*plan, route], unserved.difference(route))

    return list(complete([], frozenset(range(1, instance.size))))
