"""Seeded working days in a town, in kilometres, kilograms and minutes since midnight.

A day is feasible because a rough plan comes first: the fleet is what that plan needs, and windows and
releases are drawn around its times.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.generators.certain import DEPOTS, LAYOUTS, MOST_CUSTOMERS, SIDE, customer_points, depot_point
from vrpkit.model import values
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.model.wording import shown

RULES = (
    *("shifts", "breaks", "skills", "windows"),
    *("soft-windows", "pickups", "releases", "reloads", "overtime"),
)


_Place = tuple[float, float]


class _Type(NamedTuple):
    name: str
    share: float  # of the customers, in the rough plan
    shift: tuple[int, int]
    pause: int
    capacity: int
    speed: float
    fixed_cost: int
    distance_cost: float
    skill: tuple[str, ...]  # the types that can serve its special customers
    special: float  # the share of its customers who are special


# Narrow streets keep the truck out, chilled goods need the chiller, and heavy ones the truck's tail lift.
# At these speeds a tenth of a kilometre takes whole seconds, so solvers that need integers lose nothing.
_VANS = ("early van", "late van", "chiller")
_TYPES = (
    _Type("early van", 0.35, (360, 870), 30, 700, 0.5, 60, 1, _VANS, 0.2),
    _Type("late van", 0.3, (690, 1200), 30, 700, 0.5, 60, 1, _VANS, 0.2),
    _Type("chiller", 0.2, (420, 930), 30, 600, 0.5, 75, 1.2, ("chiller",), 0.5),
    _Type("truck", 0.15, (480, 1020), 45, 1800, 0.4, 100, 1.6, ("truck",), 0.5),
)
_OPENS, _CLOSES = 360, 1200
_BREAK_AFTER = (210, 300)  # since the shift's start
_OVERTIME = {"after": 420, "cost": 0.5}
_LATENESS = {"late_cost": 0.5, "max_late": 60}
# Vehicles that reload are smaller, or they would never need to.
_TRIPS, _RELOAD_TIME, _RELOADING_SIZE = 3, 20, 0.5
# The town grows with its customers, up to a size that every type can cross and return within a shift.
_SMALLEST_TOWN, _LARGEST_TOWN = 10, 40
_DEMAND, _HEAVY_FACTOR, _SERVICE = (5, 60), 3, (4, 14)
# Windows and releases lie on a grid of half hours.
_SLOT, _WINDOW_SLOTS, _CLOSED_SLOTS = 30, (4, 8), (2, 5)
# The shares of customers with each thing.
_SHARES = {"windows": 0.7, "second window": 0.6, "soft-windows": 0.15, "pickups": 0.2, "releases": 0.15}


@dataclass
class _Route:
    """A route of the rough plan, while it is driven."""

    kind: _Type
    place: _Place
    time: float
    load: float = 0
    trips: list[list[int]] = field(default_factory=lambda: [[]])

    def start_at(self, place: _Place, service: float, after: tuple[_Place, float] | None = None) -> float:
        """When a service there can start, from here or `after` another visit. The break comes as early as it may."""
        origin, time = after or (self.place, self.time)
        arrival = time + math.dist(origin, place) / self.kind.speed
        rest = self.kind.shift[0] + _BREAK_AFTER[0]
        return max(arrival, rest) + self.kind.pause if time <= rest < arrival + service else arrival


def planned_day(
    customers: int,
    rng: int,
    *,
    rules: str | Iterable[str] | None = None,
    layout: str = "mixed",
    depot: str = "central",
) -> tuple[Instance, list[dict[str, Any]]]:
    """A day with the given `RULES`, by default all, and the routes of a plan that keeps them."""
    customers = values.whole(customers, "--customers", most=MOST_CUSTOMERS)
    rng = values.whole(rng, "--rng", least=0, most=2**64 - 1)
    # A town always has its centres.
    layout = "clustered" if values.choice(layout, "--layout", LAYOUTS) == "clustered" else "mixed"
    depot, chosen = values.choice(depot, "--depot", DEPOTS), _chosen(rules)
    random = np.random.default_rng(rng)
    scale = min(_SMALLEST_TOWN + math.sqrt(customers), _LARGEST_TOWN) / SIDE
    points = (customer_points(random, customers, layout) * scale).round(2)
    x, y = (depot_point(random, depot) * scale).round(2).tolist()
    kinds = random.choice(len(_TYPES), customers, p=[kind.share for kind in _TYPES])
    stops = _stops(random, points, kinds, chosen)
    vehicles, routes, times = [], [], np.zeros((customers, 2))
    for index, kind in enumerate(_TYPES):
        vehicle = _vehicle(kind, chosen)
        members = np.flatnonzero(kinds == index)
        own = [stops[row] for row in members[_in_strips(points[members])].tolist()]
        planned = _rough_routes(kind, vehicle, own, (x, y), times)
        vehicles.append(vehicle | {"count": max(len(planned), 1)})
        routes += [{"vehicle": kind.name, "trips": route.trips} for route in planned]
    _add_times(random, stops, times, chosen)
    data = {
        "name": f"day-{layout}-c{customers}-r{rng}",
        "clock": True,
        "rounding": "trunc1",
        "depots": [{"id": 0, "x": x, "y": y, "window": [_OPENS, _CLOSES]}],
        "customers": stops,
        "vehicles": vehicles,
    }
    return Instance.from_dict(data), routes


def _chosen(rules: str | Iterable[str] | None) -> set[str]:
    if rules is None:
        return set(RULES)
    if not isinstance(rules, Iterable):
        raise InputError(f"--rules is {shown(rules)}. Give names, as in shifts,breaks,skills,windows.")
    names = rules.replace(",", " ").split() if isinstance(rules, str) else rules
    return {values.choice(name, "A name in --rules", RULES) for name in names}


def _stops(
    random: np.random.Generator, points: Floats, kinds: np.ndarray, rules: set[str]
) -> list[dict[str, Any]]:
    """The same numbers are drawn whatever the rules, so that days of one seed can be compared."""
    count = len(points)
    demands, pickups = random.integers(*_DEMAND, (2, count), endpoint=True).tolist()
    service = random.integers(*_SERVICE, count, endpoint=True).tolist()
    special, collects = random.random((2, count)).tolist()
    stops = []
    for row, ((x, y), index) in enumerate(zip(points.tolist(), kinds.tolist(), strict=True)):
        stop = {"id": row + 1, "x": x, "y": y, "demand": demands[row], "service": service[row]}
        if special[row] < (kind := _TYPES[index]).special:
            stop["demand"] *= 1 if kind.name in _VANS else _HEAVY_FACTOR
            if "skills" in rules:
                stop["allowed_vehicles"] = list(kind.skill)
        if "pickups" in rules and collects[row] < _SHARES["pickups"]:
            stop["pickup"] = pickups[row]
        stops.append(stop)
    return stops


def _vehicle(kind: _Type, rules: set[str]) -> dict[str, Any]:
    names = ("name", "capacity", "speed", "fixed_cost", "distance_cost")
    vehicle = {name: getattr(kind, name) for name in names}
    if "shifts" in rules:
        vehicle["shift"] = list(kind.shift)
    if "breaks" in rules:
        window = [kind.shift[0] + after for after in _BREAK_AFTER]
        vehicle["breaks"] = [{"window": window, "duration": kind.pause}]
    if "reloads" in rules and kind.name in _VANS:
        vehicle |= {
            "capacity": kind.capacity * _RELOADING_SIZE,
            "max_trips": _TRIPS,
            "reload_time": _RELOAD_TIME,
        }
    if "overtime" in rules:
        vehicle["overtime"] = _OVERTIME
    return vehicle


def _in_strips(points: Floats) -> np.ndarray:
    """The order of a tour that goes to and fro in strips."""
    if not len(points):
        return np.zeros(0, dtype=np.intp)
    height = max(np.ptp(points[:, 1]), 1) / math.ceil(math.sqrt(len(points) / 2))
    strips = (points[:, 1] - points[:, 1].min()) // height
    return np.lexsort((np.where(strips % 2, -points[:, 0], points[:, 0]), strips))


def _rough_routes(
    kind: _Type, vehicle: dict[str, Any], stops: list[dict[str, Any]], home: _Place, times: Floats
) -> list[_Route]:
    """Serves the stops in order. `times` gets each one's start of service, and the departure of its trip."""
    routes: list[_Route] = []
    departure = 0.0
    for stop in stops:
        place, service = (stop["x"], stop["y"]), stop["service"]
        load = max(stop["demand"], stop.get("pickup", 0))
        route = routes[-1] if routes else None
        if route and route.load + load > vehicle["capacity"]:
            departure = route.start_at(home, _RELOAD_TIME) + _RELOAD_TIME
            route.place, route.time, route.load = home, departure, 0
            route.trips.append([])
        if route:
            back = route.start_at(home, 0, (place, route.start_at(place, service) + service))
            if back > kind.shift[1] or len(route.trips) > vehicle.get("max_trips", 1):
                route.trips, route = [trip for trip in route.trips if trip], None
        if route is None:
            departure = kind.shift[0]
            routes.append(route := _Route(kind, home, departure))
        start = route.start_at(place, service)
        times[stop["id"] - 1] = start, departure
        route.place, route.time, route.load = place, start + service, route.load + load
        route.trips[-1].append(stop["id"])
    return routes


def _add_times(
    random: np.random.Generator, stops: list[dict[str, Any]], times: Floats, rules: set[str]
) -> None:
    count = len(stops)
    has = {name: (random.random(count) < share).tolist() for name, share in _SHARES.items()}
    slots = random.integers(*_WINDOW_SLOTS, count, endpoint=True)
    widths = _SLOT * slots
    opens = np.clip(_SLOT * (times[:, 0] // _SLOT - random.integers(slots)), _OPENS, _CLOSES - widths)
    # The second window lies towards the middle of the day.
    steps = widths + _SLOT * random.integers(*_CLOSED_SLOTS, count, endpoint=True)
    others = opens + np.where(2 * opens + widths < _OPENS + _CLOSES, steps, -steps)
    first, second = (np.clip(np.c_[at, at + widths], _OPENS, _CLOSES).tolist() for at in (opens, others))
    releases = (
        (_SLOT * (random.uniform(_OPENS, times[:, 1] + _SLOT) // _SLOT)).clip(max=times[:, 1] // 1).tolist()
    )
    for row, stop in enumerate(stops):
        windowed = "windows" in rules and has["windows"][row]
        soft = "soft-windows" in rules and has["soft-windows"][row]
        if windowed and has["second window"][row]:
            stop["windows"] = sorted([first[row], second[row]])
        elif windowed or soft:
            stop["window"] = first[row]
        if soft:
            stop |= _LATENESS
        if "releases" in rules and has["releases"][row] and releases[row] > _OPENS:
            stop["release"] = releases[row]
