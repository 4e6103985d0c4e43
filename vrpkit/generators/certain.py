"""Seeded random instances. All are feasible: the fleet is free, and each customer can be served alone."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model import values
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance

KINDS = ("cvrp", "vrptw", "path")
LAYOUTS = ("random", "clustered", "mixed")
DEPOTS = ("central", "corner", "random")

MOST_CUSTOMERS = 1_000_000
# Points have whole coordinates on a square of this side, as in the X benchmarks.
SIDE = 1000
_LARGEST_DEMAND = 100
_ROUTE_SIZE = 10
_SERVICE_TIME = 50
# Long enough to cross the square's diagonal twice and serve a customer.
_SHORTEST_DAY = 3000
_WINDOW_WIDTH = 400
# As in the literature on shortest paths over Solomon's instances, where it makes many cycles negative.
_LARGEST_PRIZE = 20
# Such prizes pay for a detour only on a square like Solomon's, which is this many times smaller.
_PATH_SHRINKING = 10


def generate_instance(
    kind: Literal["cvrp", "vrptw", "path"] | str,
    *,
    customers: int = 100,
    rng: int = 0,
    layout: Literal["random", "clustered", "mixed"] | str = "random",
    depot: Literal["central", "corner", "random"] | str = "central",
    route_size: float | None = None,
    capacity: float | None = None,
    window_width: float | None = None,
) -> Instance:
    """A random instance on a 1000 × 1000 square, with demands from 1 to 100.

    `route_size` (default 10) is the mean number of customers that fill a vehicle; or give the
    `capacity` itself, which then also caps the demands. `window_width` (default 400) is for "vrptw".
    A "path" is a "vrptw" at a tenth of the size, with prizes.
    """
    kind = values.choice(kind, "The kind of instance", KINDS)
    customers = values.whole(customers, "--customers", most=MOST_CUSTOMERS)
    rng = values.whole(rng, "--rng", least=0, most=2**64 - 1)
    layout = values.choice(layout, "--layout", LAYOUTS)
    depot = values.choice(depot, "--depot", DEPOTS)
    if window_width is not None and kind == "cvrp":
        raise InputError("--window-width needs time windows. Generate a vrptw instance, or leave it out.")
    random = np.random.default_rng(rng)
    points = customer_points(random, customers, layout)
    demands, capacity = _loads(random, customers, route_size, capacity)
    # Ids and rounding follow the field's custom for each kind: CVRPLIB's, and Solomon's.
    first_id = 1 if kind == "cvrp" else 0
    instance = Instance.from_arrays(
        np.vstack([depot_point(random, depot), points]),
        np.r_[0, demands],
        capacity,
        ids=range(first_id, first_id + customers + 1),
        rounding="nearest" if kind == "cvrp" else "trunc1",
        service=0 if kind == "cvrp" else _SERVICE_TIME,
        name=f"{kind}-{layout}-c{customers}-r{rng}",
    )
    if kind == "cvrp":
        return instance
    shrinking = _PATH_SHRINKING if kind == "path" else 1
    width = (
        _WINDOW_WIDTH if window_width is None else shrinking * values.number(window_width, "--window-width")
    )
    instance = replace(instance, windows=_windows(random, instance, width))
    if kind == "vrptw":
        return instance
    shrunk = {field: getattr(instance, field) / shrinking for field in ("coordinates", "windows", "service")}
    return with_prizes(replace(instance, **shrunk), rng)


def with_prizes(instance: Instance, rng: int) -> Instance:
    """A whole prize from 1 to 20 on each customer. The first customers get the same ones however many follow."""
    random = np.random.default_rng(values.whole(rng, "--rng", least=0, most=2**64 - 1))
    prizes = random.integers(1, _LARGEST_PRIZE + 1, instance.customer_count)
    return replace(instance, prizes=np.r_[np.full(instance.depot_count, np.inf), prizes])


def depot_point(random: np.random.Generator, depot: str) -> Floats:
    places = {"central": [SIDE // 2] * 2, "corner": [0, 0], "random": random.integers(0, SIDE + 1, 2)}
    return np.asarray(places[depot], dtype=np.float64)


def customer_points(random: np.random.Generator, customers: int, layout: str) -> Floats:
    points = random.uniform(0, SIDE, (customers, 2))
    clustered = {"random": 0, "mixed": customers // 2, "clustered": customers}[layout]
    if clustered:
        centres = random.uniform(0.1 * SIDE, 0.9 * SIDE, (max(2, round(math.sqrt(clustered) / 2)), 2))
        # More clusters are tighter, so that they stay apart.
        spread = 0.1 * SIDE / math.sqrt(len(centres))
        points[:clustered] = random.normal(random.choice(centres, clustered), spread)
        random.shuffle(points)
    return points.clip(0, SIDE).round()


def _loads(
    random: np.random.Generator, customers: int, route_size: float | None, capacity: float | None
) -> tuple[Floats, float]:
    if route_size is not None and capacity is not None:
        raise InputError("Give --route-size or --capacity, not both.")
    demands = random.integers(1, _LARGEST_DEMAND + 1, customers).astype(np.float64)
    if capacity is not None:
        capacity = values.positive(capacity, "--capacity")
        if capacity < _LARGEST_DEMAND:
            demands = np.minimum(np.ceil(demands * capacity / _LARGEST_DEMAND), capacity)
        return demands, capacity
    size = _ROUTE_SIZE if route_size is None else values.positive(route_size, "--route-size")
    return demands, max(demands.max(), math.ceil(min(size, customers) * demands.mean()))


def _windows(random: np.random.Generator, instance: Instance, width: float) -> Floats:
    """Each window holds a moment at which the direct trip can serve the customer and return in time."""
    away = np.ceil(instance.travel_time(0, np.arange(instance.size)))
    stops = min(instance.customer_count, instance.vehicles[0].capacity[0] / instance.demands[1:].mean())
    # The day allows a full vehicle its services and a typical hop between stops.
    day = _SHORTEST_DAY + math.ceil(stops * (_SERVICE_TIME + SIDE / math.sqrt(instance.size)))
    moments = np.floor(random.uniform(away, day - away - _SERVICE_TIME))
    opens = np.clip(moments - width // 2, 0, max(0, day - width))
    windows = np.column_stack([opens, np.minimum(opens + width, day)])
    windows[0] = (0, day)
    return windows
