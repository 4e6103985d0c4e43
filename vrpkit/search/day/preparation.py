"""Turn a working day into the kernels' arrays.

What counts before the cost becomes a large cost: a route under the objective "vehicles", a larger one for a move
that has no cost of its own, and the largest for an unserved customer.
"""

import math
from dataclasses import dataclass

import numpy as np

from vrpkit.model.day import Balance, Break
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle, end_of, reload_depots_of, roads_of
from vrpkit.problem.day import DayProblem, Seats
from vrpkit.runtime.reference import by_reference
from vrpkit.search import preparation as shared
from vrpkit.search.control.records import Array, records
from vrpkit.search.day.terms import BREAK, END, GROUP, KIND, RELOAD, SITE, START, TERMS, Day
from vrpkit.search.preparation import Prepared, typical
from vrpkit.search.routes.network import Network

# Half of the tolerance is left for the checker's own round-off.
_LOOSE = 1 + LIMIT_TOLERANCE / 2
# Up to this size, or with more than this share of its arcs missing, the search is thorough.
_THOROUGH_SIZE, _SPARSE = 16, 0.2
# Each rank costs this multiple of the one below, and the lowest of the dearest route to one customer.
_RANK_FACTOR = 64.0
# Split deliveries could use any number of vehicles, and the plan reserves memory for each.
_ROUTES_PER_CUSTOMER, _SPARE_ROUTES = 20, 10_000


@dataclass(frozen=True)
class PreparedDay(Prepared):
    """Of its `network`, only the size, the neighbours and the numbers of routes are set."""

    day: Day
    seats: list[Seats]
    leaders: Array  # per customer, the first of its group: plans are compared and crossed by these
    homes: Array  # customer × kind: whether it should stay there
    unserved_cost: float  # of a plan without routes
    route_rank: float  # what the kernels add per route, and per move
    move_rank: float

    def stops(self, tour: Array) -> Array:
        """A reload goes with the customer after it."""
        places = tour["place"]
        return self.leaders[np.where(places >= self.network.size, np.roll(places, -1), places)]


def prepare(problem: DayProblem) -> PreparedDay:
    instance, seats = problem.instance, [seats for seats in problem.seats if seats.most]
    vehicles, size = [instance.vehicles[own.vehicle] for own in seats], instance.customer_count + 1
    # Place 0 has no node. Like the tours of other searches, it takes the last depot's number.
    order = np.concatenate(
        [np.arange(instance.depot_count - 1, instance.size), np.arange(instance.depot_count)]
    )
    profiles = list({vehicle.profile: vehicle for vehicle in vehicles}.values())
    lengths, times = _matrices([roads_of(instance, vehicle) for vehicle in profiles], order)
    sites, kinds = _sites_and_kinds(instance, order, seats, [vehicle.profile for vehicle in profiles])
    groups, members = _groups(instance, sites[:size])
    dropped, collected = _loads(instance, order[:size], sites)
    terms = _terms(instance, sites, kinds, groups, lengths, collected)
    kinds["durational"] |= terms.longest_duration > 0
    terms.timed |= kinds["durational"].any()

    starts, ends = (sites["place"][kinds["start"] + end] for end in range(2))
    outward = lengths[kinds["profile"], starts, :size].min(axis=0)
    trips = lengths[kinds["profile"], starts, :size] + lengths[kinds["profile"], :size, ends]
    sites["outward"][:size] = np.where(np.isfinite(outward), outward, 0.0)
    finite = np.isfinite(lengths[0])
    pace = (
        typical(times[0][finite]) / (typical(lengths[0][finite]) or 1.0) * float(kinds["slowness"].mean())
        or 1.0
    )
    neighbours, near = _neighbours(sites[:size], lengths[0], times[0] * kinds["slowness"].mean(), pace)
    rates = kinds["distance_cost"] + pace * kinds["time_cost"]
    trip = typical(trips[np.isfinite(trips)])
    arc = typical(near[np.isfinite(near)]) or trip or 1.0
    rate = typical(rates) or (typical(kinds["fixed_cost"]) or 1.0) / max(trip, arc)
    capacities = np.array([vehicle.capacity for vehicle in vehicles], np.float64)
    share = float(sites["demand"][:size].mean()) / (float(capacities[:, 0].mean()) or 1.0)
    share = min(
        max(share, float(1 / kinds["max_stops"].mean()) * bool((kinds["max_stops"] < size).any())), 1.0
    )
    fixed_cost = min(float(kinds["fixed_cost"].mean()), rate * (trip + arc))

    route = _RANK_FACTOR * _dearest_route(terms, sites, kinds, (lengths, times))
    losses = groups["prize"], sites["bonus"] + sites["shortfall_cost"] * sites["demand"]
    # Huge prizes get no more margin than they need, as round-off would swallow the distances.
    route_rank = (route * size + float(sum(map(np.sum, losses)))) * (instance.objective == "vehicles")
    dearest = _RANK_FACTOR * route_rank or route + _RANK_FACTOR * float(sum(map(np.max, losses)))
    stated = None if instance.kept is None else instance.kept.change_cost
    move_cost = 0.0 if instance.kept is None else dearest if stated is None else stated
    terms.penalty = 2.0 ** math.ceil(math.log2(max(dearest, _RANK_FACTOR * move_cost)))
    kinds["fixed_cost"] += route_rank
    homes = np.zeros((size, len(seats)), bool)
    for kind, own in enumerate(seats):
        homes[np.array(own.kept, np.int64) - order[0], kind] = True
    fees = np.where(_allowed(instance, order[:size], seats), -move_cost * homes, np.inf)
    most = min(problem.max_routes, sum(own.most for own in seats))
    most = min(most, problem.min_routes + _ROUTES_PER_CUSTOMER * size + _SPARE_ROUTES)
    if terms.splits:
        # Each iteration would fill the whole fleet for such a demand, and empty it again.
        fees[((sites["demand"] > most * capacities.max() * _LOOSE) & ~sites["partial"])[:size]] = np.inf
    sites["loyalty"][:size] = move_cost * homes.sum(axis=1)
    lost = [groups["prize"], sites["bonus"], sites["shortfall_cost"] * sites["demand"], sites["loyalty"]]

    closures = (
        np.zeros((size, 0, 2)) if instance.closures is None else instance.closures[order[:size]] * [_LOOSE, 1]
    )
    inward = lengths if np.array_equal(lengths, turned := lengths.transpose(0, 2, 1)) else turned.copy()
    day = Day(
        *(terms, sites, closures, lengths, inward, times, dropped, collected, kinds, capacities),
        *(_breaks(vehicles), fees, groups, members, neighbours),
        firsts=np.flatnonzero(sites["locked"] & sites["divisible"] & ~sites["partial"]),
    )
    leaders = np.append(0, members[groups["first"][sites["group"][1:size]]])
    network = Network(
        size, None, None, None, leaders[neighbours], 0, 0, 0.0, problem.min_routes, most, False, False, False
    )
    return PreparedDay(
        *(network, None, sites["demand"][:size], order, near, outward, outward, rate * arc, 1.0),
        large_change=math.sqrt(rate * arc * (rate * arc + (rate * trip + fixed_cost) * share)),
        sketch=None,
        day=by_reference(day),
        seats=seats,
        leaders=leaders,
        homes=homes,
        unserved_cost=math.fsum(np.concatenate(lost).tolist()),
        route_rank=route_rank,
        move_rank=move_cost * (stated is None),
    )


def _matrices(profiles: list[Instance], order: Array) -> tuple[Array, Array]:
    lengths = np.stack([roads.distance(order[:, None], order) for roads in profiles])
    times = lengths
    if any(roads.durations is not None for roads in profiles):
        times = np.stack([roads.travel_time(order[:, None], order) for roads in profiles])
    lengths[:, 0] = lengths[:, :, 0] = times[:, 0] = times[:, :, 0] = 0.0
    return lengths, times


def _sites_and_kinds(
    instance: Instance, order: Array, seats: list[Seats], profiles: list[int | None]
) -> tuple[Array, Array]:
    size, kinds = instance.customer_count + 1, records(len(seats), KIND)
    depots: list[tuple[int, int, float, float, float]] = []  # place, role, opening, closing and service

    def add(depot: int | None, role: int, hours: tuple[float, float], service: float = 0.0) -> None:
        opens, closes = (0.0, math.inf) if depot is None else instance.windows[depot]
        place = 0 if depot is None else size + depot
        depots.append((place, role, max(opens, hours[0]), min(closes, hours[1]) * _LOOSE, service))

    for number, (kind, own) in enumerate(zip(kinds, seats, strict=True)):
        vehicle = instance.vehicles[own.vehicle]
        for name in ("fixed_cost", "distance_cost", "time_cost", "overtime_after", "overtime_cost"):
            kind[name] = getattr(vehicle, name)
        kind.max_distance, kind.max_duration = vehicle.max_distance * _LOOSE, vehicle.max_duration * _LOOSE
        kind.slowness, kind.number, kind.profile = 1 / vehicle.speed, number, profiles.index(vehicle.profile)
        kind.breaks, kind.break_time = len(vehicle.breaks), sum(pause.duration for pause in vehicle.breaks)
        kind.max_trips = size if vehicle.max_trips is None else min(vehicle.max_trips, size)
        kind.max_stops = size if vehicle.max_stops is None else min(vehicle.max_stops, size)
        kind.fewest, kind.most = own.fewest, min(own.most, 2**30)
        kind.start, kind.reloads = size + len(depots), len(reload_depots_of(vehicle))
        kind.durational = bool(vehicle.time_cost or vehicle.overtime_cost) or vehicle.max_duration < math.inf
        add(vehicle.depot, START, vehicle.shift)
        add(end_of(vehicle), END, (0.0, vehicle.shift[1]))
        for depot in reload_depots_of(vehicle):
            add(depot, RELOAD, (0.0, math.inf), vehicle.reload_time)
    sites = records(size + len(depots), SITE)
    sites["due"] = sites["closes"] = np.inf
    for name, column in zip(
        ("place", "role", "opens", "closes", "service"), zip(*depots, strict=True), strict=True
    ):
        sites[name][size:] = column
    _fill_customers(instance, order[1:size], sites[1:size])
    for number, own in enumerate(seats):
        for node in instance.vehicles[own.vehicle].first_stops:
            sites["leader"][node - order[0]] = number
    uneven = sites["gapped"].any() or sites["release"].any() or sites["late_cost"].any()
    kinds["irregular"] = uneven | (kinds["breaks"] > 0)
    return sites, kinds


def _fill_customers(instance: Instance, nodes: Array, sites: Array) -> None:
    sites["place"], sites["service"] = np.arange(1, len(nodes) + 1), instance.service[nodes]
    sites["opens"], sites["closes"] = instance.windows[nodes, 0], instance.windows[nodes, 1] * _LOOSE
    sites["demand"] = instance.demands[nodes, 0]
    for name, array in (
        ("due", instance.due),
        ("late_cost", instance.late_costs),
        ("release", instance.releases),
        ("backhaul", instance.backhauls),
    ):
        if array is not None:
            sites[name] = array[nodes]
    if instance.closures is not None:
        sites["gapped"] = np.isfinite(instance.closures[nodes]).any(axis=(1, 2))
    if instance.shortfall_costs is not None:
        sites["partial"] = np.isfinite(rates := instance.shortfall_costs[nodes])
        sites["shortfall_cost"] = np.where(sites["partial"], rates, 0.0)
    sites["divisible"] = sites["partial"] | instance.split_deliveries
    first = instance.depot_count
    sites["locked"][[node - first for vehicle in instance.vehicles for node in vehicle.first_stops]] = True
    for shipment in instance.shipments:
        pickup, delivery = sites[shipment.pickup - first], sites[shipment.delivery - first]
        pickup.mate, delivery.mate, delivery.follows = delivery.place, pickup.place, True
        pickup.paired = delivery.paired = not (pickup.locked or delivery.locked)


def _groups(instance: Instance, sites: Array) -> tuple[Array, Array]:
    """With their members. It gives each site its group and its bonus."""
    offset, prizes = instance.depot_count - 1, np.full(len(sites), np.inf)
    if instance.prizes is not None:
        prizes[1:] = instance.prizes[offset + 1 :]
    prizes[sites["partial"]] = 0.0
    lists = [[node - offset for node in group.customers] for group in instance.groups]
    losses = [math.inf if group.prize is None else group.prize for group in instance.groups]
    shared_places = np.array([place for own in lists for place in own], np.int64)
    sites["bonus"][shared_places] = np.nan_to_num(prizes[shared_places], posinf=0.0)
    alone = np.setdiff1d(np.arange(1, len(sites)), shared_places)
    sizes = np.append([len(own) for own in lists], np.ones(len(alone))).astype(np.int64)
    groups, members, lost = (
        records(len(sizes), GROUP),
        np.append(shared_places, alone),
        np.append(losses, prizes[alone]),
    )
    groups["end"] = np.cumsum(sizes)
    groups["first"], groups["count"], groups["prize"] = (
        groups["end"] - sizes,
        np.isinf(lost),
        np.nan_to_num(lost, posinf=0.0),
    )
    sites["group"][members] = np.repeat(np.arange(len(sizes)), sizes)
    return groups, members


def _loads(instance: Instance, nodes: Array, sites: Array) -> tuple[Array, Array]:
    """What each customer takes from the vehicle and puts on, beyond the amount of its visit."""
    demands, backhauls = instance.demands[nodes].copy(), sites["backhaul"][: len(nodes), None]
    demands[0] = demands[:, 0] = 0.0
    collected = demands * backhauls + (0.0 if instance.pickups is None else instance.pickups[nodes])
    for shipment in instance.shipments:
        collected[shipment.pickup - nodes[0]] += shipment.amount
        collected[shipment.delivery - nodes[0]] -= shipment.amount
    return demands * ~backhauls, collected


def _terms(
    instance: Instance, sites: Array, kinds: Array, groups: Array, lengths: Array, collected: Array
) -> Array:
    terms, balance = records(1, TERMS)[0], instance.balance or Balance()
    terms.longest_distance, terms.longest_duration, terms.most_stops = (
        balance.distance,
        balance.duration,
        balance.stops,
    )
    terms.first_depot, terms.balanced, terms.soft = (
        instance.customer_count + 1,
        balance != Balance(),
        sites["late_cost"].any(),
    )
    terms.timed = np.isfinite(sites["closes"]).any() or terms.soft or kinds["breaks"].any()
    terms.collects = collected.any() or sites["backhaul"].any() or bool(instance.shipments)
    terms.splits, terms.divides = instance.split_deliveries, sites["divisible"].any()
    terms.optional, terms.forgiving = not groups["count"].all(), instance.allow_unserved
    terms.grouped = bool(instance.groups)
    terms.thorough = terms.first_depot <= _THOROUGH_SIZE or np.isinf(lengths).mean() > _SPARSE
    return terms


def _neighbours(sites: Array, lengths: Array, times: Array, pace: float) -> tuple[Array, Array]:
    """With how far apart the first are. Members of one group are the last to count as near."""
    size = len(sites)
    apart = lengths[:size, :size]
    farthest = 2 * float(apart.max(where=np.isfinite(apart), initial=1.0))
    apart = np.where((sites["group"][:, None] == sites["group"]) | np.isinf(apart), farthest, apart)
    visits = shared.visits_of(sites["service"], sites["opens"], np.minimum(sites["closes"], sites["due"]))
    timed = np.nan_to_num(times[:size, :size], posinf=0.0) if np.isfinite(visits["latest"]).any() else None
    neighbours, near = shared.find_neighbours(apart, visits, timed, pace)
    return neighbours, np.where(near < farthest, near, np.inf)


def _dearest_route(terms: Array, sites: Array, kinds: Array, matrices: tuple[Array, Array]) -> float:
    """About the most that a route to one customer costs."""
    length, travel = (2 * float(matrix.max(where=np.isfinite(matrix), initial=0.0)) for matrix in matrices)
    moments = np.concatenate(
        [sites["opens"][1:], sites["release"][sites["release"] > 0], sites["due"][np.isfinite(sites["due"])]]
    )
    duration = travel * kinds["slowness"] + np.ptp(moments) + sites["service"].max() + kinds["break_time"]
    hourly = kinds["time_cost"] + kinds["overtime_cost"] + terms.longest_duration + sites["late_cost"].max()
    routes = (
        kinds["fixed_cost"] + (kinds["distance_cost"] + terms.longest_distance) * length + hourly * duration
    )
    return float(routes.max() + terms.most_stops) or 1.0


def _allowed(instance: Instance, nodes: Array, seats: list[Seats]) -> Array:
    """Customer × kind. A first stop, and its shipment's other end, belong to one kind."""
    types = np.array([own.vehicle for own in seats])
    allowed = np.ones((len(nodes), len(seats)), bool)
    if instance.allowed_vehicles is not None:
        allowed &= instance.allowed_vehicles[np.ix_(nodes, types)]
    for index, vehicle in enumerate(instance.vehicles):
        allowed[np.array(vehicle.first_stops, np.int64) - nodes[0]] &= (
            types == index
        ) | instance.split_deliveries
    return allowed


def _breaks(vehicles: list[Vehicle]) -> Array:
    table = records(len(vehicles) * (1 + max(len(v.breaks) for v in vehicles)), BREAK).reshape(
        len(vehicles), -1
    )
    table["latest"] = np.inf
    for row, vehicle in zip(table, vehicles, strict=True):
        pauses = min(
            (
                sorted(vehicle.breaks, key=lambda pause: pause.earliest + pause.latest + pause.duration),
                sorted(vehicle.breaks, key=lambda pause: pause.latest + pause.duration),
                sorted(vehicle.breaks, key=lambda pause: pause.earliest),
            ),
            key=_overrun,
        )
        for index, pause in enumerate(pauses):
            row[index].earliest, row[index].duration = pause.earliest, pause.duration
            row[index + 1].past = max(row[index].past, pause.earliest) + pause.duration
        for index in reversed(range(len(pauses))):
            row[index].latest = min(
                pauses[index].latest * _LOOSE, row[index + 1].latest - pauses[index].duration
            )
    return table


def _overrun(pauses: list[Break]) -> float:
    """By how much they miss their windows in this order."""
    time = overrun = 0.0
    for pause in pauses:
        overrun += max(time - pause.latest, 0.0)
        time = max(time, pause.earliest) + pause.duration
    return overrun
