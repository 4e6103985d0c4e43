"""Turn a varied problem into the kernels' arrays.

Each type of vehicle gets a *place* after the customers. Its row of the matrix is its first depot's and
its column its last depot's, or zeros if its routes are open. Costs are divided by a typical cost per
distance, so that they are on the scale of lengths.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrpkit.model.instance import LIMIT_TOLERANCE, Instance, Vehicle
from vrpkit.problem.ranks import shrunk
from vrpkit.problem.varied import VariedProblem
from vrpkit.search import preparation as shared
from vrpkit.search.control.records import Array, record, records
from vrpkit.search.preparation import Prepared, longest_plan, shrink_forbidding_arcs, typical
from vrpkit.search.routes.network import Fleet, Limits, Network

_KIND = record(
    fixed_cost="f8",
    distance_cost="f8",
    time_cost="f8",
    slowness="f8",
    max_distance="f8",
    max_duration="f8",
    number="u4",
    first_route="u4",  # each of its vehicles has a route number
    end_route="u4",
)
# A tenth of the tolerance is left for the round-off of whoever adds the loads up in another order.
_LOOSE, _LOOSE_LOAD = 1 + LIMIT_TOLERANCE, 1 + 0.9 * LIMIT_TOLERANCE
# A customer on a vehicle that may not serve it counts like being late by so many typical arcs.
_FORBIDDEN_ARCS = 10.0
# Up to this size, insertion does not rely on the triangle inequality for speed.
_THOROUGH_SIZE = 16
# Nor does it if more than this share of the arcs between customers is missing or forbidding.
_SPARSE = 0.2
# A prize is a rank from this many typical trips to one customer on, and a fixed cost from this many typical routes.
_RANK_TRIPS, _RANK_ROUTES = 3.0, 10.0
# Under strict penalties, the slightest breach costs this many times the largest prize or fixed cost.
_DETERRENCE = 10.0
# A cost per distance below this share of the dearest is lost in the heat of an annealing at that one.
FINE_RATE = 0.01


@dataclass(frozen=True)
class Ranks:
    """Which costs dwarf the routes; see `stages`."""

    least_prize: float
    least_fixed_cost: float
    customers: Array  # whether the prize is a rank
    vehicles: Array  # per type, whether the fixed cost is
    shared_cost: float  # the least fixed cost, if even that is a rank; else 0
    dearer: Array  # per type, whether what it costs beyond that is a rank too
    strictness: float  # a penalty, in its units, at which no prize or fixed cost pays for any breach

    @property
    def any(self) -> bool:
        return bool(self.customers.any() or self.vehicles.any())


@dataclass(frozen=True)
class PreparedFleet(Prepared):
    fleet: Fleet
    rate: float  # the instance's cost per unit of the search's
    types: Array  # per route number from `network.size` on, the index into `fleet.kinds`
    lacks: Array  # per type, how much less it holds than the largest: its routes start with that load
    endings: Array  # per type, the stretch of its last depot
    ranks: Ranks
    true_costs: bool  # whether no cost was shrunk, so that `rate` gives a plan's
    sparse: bool


@dataclass(frozen=True)
class _Roads:
    """The arcs between all places, and the times at which places can be visited."""

    matrix: Array
    travel: Array  # empty where times are distances
    pace: float  # the typical time per distance, at the fleet's mean slowness
    outward: Array  # from the nearest first depot
    homeward: Array
    longest_route: float  # no route of arcs that exist is longer
    longest_plan: float
    forbidding: float  # no ordinary arc is as long
    max_distance: float  # the limit that keeps routes off missing arcs
    visits: Array
    endings: Array


def prepare(problem: VariedProblem) -> PreparedFleet:
    instance = problem.instance
    used = [index for index, most in enumerate(problem.most) if most]
    vehicles, counts = [instance.vehicles[index] for index in used], np.array(problem.most)[used]
    order = np.arange(instance.depot_count - 1, instance.size)
    size, slowness = len(order), np.array([1 / vehicle.speed for vehicle in vehicles])
    roads = _roads(instance, order, vehicles, float(slowness.mean()))
    matrix, outward, pace = roads.matrix, roads.outward, roads.pace
    times = None
    if instance.has_windows:
        times = (roads.travel if len(roads.travel) else matrix)[:size, :size] * float(slowness.mean())
    neighbours, near = shared.find_neighbours(matrix[:size, :size], roads.visits[:size], times, pace)
    longest = min(roads.longest_route, roads.forbidding)
    typical_trip = typical(outward[1:][outward[1:] < longest])
    typical_arc = typical(near[near < longest]) or typical_trip or 1.0
    kinds, rate = _kinds(vehicles, counts, slowness, roads, size)
    sparse = _is_sparse(instance, roads.forbidding)
    timed = instance.has_windows or bool(kinds["time_cost"].any())
    if sparse and not timed and np.isinf(kinds["max_duration"]).all():
        roads, kinds["max_duration"] = _with_passable_gaps(roads, typical_arc * pace / slowness.mean()), 0.0
        matrix = roads.matrix

    fleet, dropped = _fleet(instance, order, used, kinds, typical_arc * pace)
    true_costs = not _rescale_costs(fleet, counts, roads, rate) and roads.forbidding == math.inf
    demands, rooms = _fixed_point(dropped, [vehicle.capacity[0] for vehicle in vehicles])
    capacity, typical_demand = max(rooms), typical(demands) or 1.0
    limited = bool(np.isfinite([kinds["max_distance"], kinds["max_duration"]]).any())
    fleet = fleet._replace(constrained=fleet.constrained or timed or limited)
    most_distance, most_duration = (float(kinds[name].max()) for name in ("max_distance", "max_duration"))
    least_excess = shared.LEAST_BREACH * typical_arc * pace
    limits = Limits(roads.visits, roads.travel, most_distance, most_duration, pace, least_excess, fleet)
    mirrored = np.array_equal(matrix[1:, 1:], matrix[1:, 1:].T)
    network = Network(
        size=size,
        matrix=matrix,
        transposed=matrix.T.copy(),
        space=None,
        neighbours=neighbours,
        **shared.overload_terms(capacity, typical_demand),
        min_routes=problem.min_routes,
        max_routes=problem.max_routes,
        mirrored=mirrored,
        symmetric=mirrored and not (instance.has_windows or fleet.paired),
        detours_cost=size > _THOROUGH_SIZE and not sparse,
    )
    share = float(demands.mean()) / max(float(np.mean(rooms)), 1.0)
    stops = min(1 / share if share else math.inf, size)
    ranks = _ranks(fleet, typical_arc, 2 * typical_trip, stops)
    fixed_cost = float(np.where(ranks.vehicles, 0.0, kinds["fixed_cost"]).mean())
    trip = (2 * typical_trip + fixed_cost) * min(share, 1.0)
    return PreparedFleet(
        *(network, limits, demands, order, near, outward, roads.homeward, typical_arc, typical_demand),
        large_change=math.sqrt(typical_arc * (typical_arc + trip)),
        sketch=None,
        fleet=fleet,
        rate=rate,
        types=np.repeat(np.arange(len(kinds)), counts),
        lacks=capacity - np.array(rooms),
        endings=roads.endings,
        ranks=ranks,
        true_costs=true_costs,
        sparse=sparse,
    )


def _rescale_costs(fleet: Fleet, counts: Array, roads: _Roads, rate: float) -> bool:
    """Shrink the huge ones among prizes and fixed costs, and divide all by `rate`. Returns whether any shrank."""
    kinds, visits, size = fleet.kinds, roads.visits, len(fleet.prizes)
    driving = longest_plan(roads.travel) if len(roads.travel) else roads.longest_plan
    waiting = min(counts.sum(), size) * visits["earliest"].max()
    duration = kinds["slowness"] * driving + visits["duration"].sum() + waiting
    spread = rate * float((kinds["distance_cost"] * roads.longest_plan + kinds["time_cost"] * duration).max())
    amounts = np.append(fleet.prizes, kinds["fixed_cost"])
    reduced = shrunk(amounts, np.append(np.ones(size), counts), spread or rate * roads.longest_route)
    fleet.prizes[:], kinds["fixed_cost"] = reduced[:size] / rate, reduced[size:] / rate
    return bool((reduced < amounts).any())


def _ranks(fleet: Fleet, typical_arc: float, trip: float, stops: float) -> Ranks:
    """`trip` is the typical way to a customer and back, and `stops` the typical number on a route."""
    prizes, fixed = np.where(np.isfinite(fleet.prizes), fleet.prizes, 0.0), fleet.kinds["fixed_cost"]
    least_fixed_cost = _RANK_ROUTES * (trip + stops * typical_arc)
    least_prize = _RANK_TRIPS * (trip + typical_arc) + float(fixed[fixed < least_fixed_cost].max(initial=0.0))
    shared_cost = float(fixed.min()) if fixed.min() >= least_fixed_cost else 0.0
    dearest = max(float(prizes.max()), float(fixed.max()), least_fixed_cost)
    return Ranks(
        least_prize,
        least_fixed_cost,
        customers=prizes >= least_prize,
        vehicles=fixed >= least_fixed_cost,
        shared_cost=shared_cost,
        dearer=fixed - shared_cost >= least_fixed_cost,
        strictness=_DETERRENCE * dearest / (shared.LEAST_BREACH * typical_arc),
    )


def _is_sparse(instance: Instance, forbidding: float) -> bool:
    matrices = [matrix for matrix in (instance.distances, instance.durations) if matrix is not None]
    return any(np.mean(matrix >= forbidding) > _SPARSE for matrix in matrices)


def _roads(instance: Instance, order: Array, vehicles: list[Vehicle], slowness: float) -> _Roads:
    size, starts = len(order), [vehicle.depot for vehicle in vehicles]
    ends = [vehicle.depot if vehicle.end_depot is None else vehicle.end_depot for vehicle in vehicles]
    tails, heads = np.append(order, starts), np.append(order, ends)
    is_open = np.append(np.zeros(size, bool), [vehicle.open for vehicle in vehicles])
    matrix = _between(instance, instance.distance(tails[:, None], heads), order, is_open)
    missing, travel, pace = np.isinf(matrix), np.empty((0, 0)), 1.0
    forbidding = math.inf
    if instance.distances is not None:
        matrix[0, 1:size] = matrix[size:, 1:size].min(axis=0)
        forbidding = shrink_forbidding_arcs(matrix, _longest_drives(instance, vehicles))
    longest = longest_plan(np.where(np.isinf(matrix), 0.0, matrix))
    matrix[0] = 0.0
    longest_route = shared.replace_missing_arcs(matrix, missing)
    max_distance = shared.DETOUR_LIMIT * longest_route if missing.any() else math.inf
    if instance.durations is not None:
        times = _between(instance, instance.travel_time(tails[:, None], heads), order, is_open)
        travel, pace = shared.travel_and_pace(times, matrix, missing)
    outward, homeward = matrix[size:, :size].min(axis=0), matrix[:size, size:].min(axis=1)
    matrix[0, 1:size] = outward[1:]  # the orders of insertion look there
    visits, endings = _stretches(instance, tails), _stretches(instance, np.array(ends))
    endings[is_open[size:]] = 0.0, 0.0, 0.0, 0.0, math.inf
    return _Roads(
        *(matrix, travel, pace * slowness, outward, homeward),
        *(longest_route, longest, forbidding, max_distance, visits, endings),
    )


def _with_passable_gaps(roads: _Roads, delay: float) -> _Roads:
    """A missing arc gets an ordinary length, and is all that takes time. A limit of 0 on duration then forbids it.

    So its price is the penalty, which adjusts itself, and the search can pass over it from one plan to another.
    Where few arcs exist, there is hardly another way.
    """
    missing, visits, endings = roads.matrix > roads.longest_route, roads.visits.copy(), roads.endings.copy()
    visits["duration"] = visits["earliest"] = endings["duration"] = endings["earliest"] = 0.0
    matrix = np.where(missing, typical(roads.matrix[~missing]), roads.matrix)
    return replace(roads, matrix=matrix, travel=delay * missing, visits=visits, endings=endings)


def _longest_drives(instance: Instance, vehicles: list[Vehicle]) -> Array:
    """Each limit on time or distance, as the length that the fastest vehicle can drive within it."""
    times = np.append(instance.windows, [vehicle.max_duration for vehicle in vehicles])
    speed = max(vehicle.speed for vehicle in vehicles)
    return np.append(speed * times, [vehicle.max_distance for vehicle in vehicles])


def _kinds(
    vehicles: list[Vehicle], counts: Array, slowness: Array, roads: _Roads, size: int
) -> tuple[Array, float]:
    """With the rate by which their costs of distance and time are divided."""
    kinds = records(len(vehicles), _KIND)
    for name in ("fixed_cost", "distance_cost", "time_cost", "max_distance", "max_duration"):
        kinds[name] = [getattr(vehicle, name) for vehicle in vehicles]
    rates = kinds["distance_cost"] + roads.pace * kinds["time_cost"]
    rate = typical(rates) or typical(kinds["fixed_cost"]) / roads.longest_route or 1.0
    if rate < FINE_RATE * rates.max():
        rate = float(rates.max())
    for name in ("distance_cost", "time_cost"):
        kinds[name] /= rate
    kinds["max_distance"] = np.minimum(kinds["max_distance"] * _LOOSE, roads.max_distance)
    kinds["max_duration"] *= _LOOSE
    kinds["slowness"], kinds["number"] = slowness, np.arange(len(kinds))
    kinds["first_route"], kinds["end_route"] = size + np.cumsum(counts) - counts, size + np.cumsum(counts)
    return kinds, rate


def _between(instance: Instance, lengths: Array, order: Array, is_open: Array) -> Array:
    """Between places: no way back on an open route, none for an idle vehicle, and none on from a backhaul."""
    size = len(order)
    lengths[:, is_open] = lengths[size:, size:] = lengths[0] = lengths[:, 0] = 0.0
    if instance.backhauls is not None:
        backhauls = instance.backhauls[order[1:]]
        lengths[1:size, 1:size][np.ix_(backhauls, ~backhauls)] = np.inf
    return lengths


def _stretches(instance: Instance, nodes: Array) -> Array:
    opens, closes = instance.windows[nodes].T
    return shared.visits_of(instance.service[nodes], opens, closes * _LOOSE)


def _fixed_point(demands: Array, capacities: list[float]) -> tuple[Array, list[int]]:
    """With fewer bits than in the plain search, as a route also carries what its vehicle lacks."""
    ample = 1.5 * float(demands.sum())
    return shared.whole_loads(
        demands, [min(capacity, ample) * _LOOSE_LOAD for capacity in capacities], bits=59
    )


def _fleet(
    instance: Instance, order: Array, used: list[int], kinds: Array, typical_time: float
) -> tuple[Fleet, Array]:
    """With the first dimension of what each customer receives from the depot."""
    size, offset = len(order), instance.depot_count - 1
    demands = instance.demands[order] * (np.arange(size) > 0)[:, None]
    backhauls = np.zeros(size, bool) if instance.backhauls is None else instance.backhauls[order]
    dropped = demands * ~backhauls[:, None]
    changes = demands - 2 * dropped + (0.0 if instance.pickups is None else instance.pickups[order])
    prizes = np.full(size, np.inf) if instance.prizes is None else instance.prizes[order]
    allowed = np.ones((size, len(used)), bool)
    if instance.allowed_vehicles is not None:
        allowed[1:] = instance.allowed_vehicles[np.ix_(order[1:], used)]
    partners, follows = np.zeros(size, np.uint32), np.zeros(size, bool)
    for shipment in instance.shipments:
        pickup, delivery = shipment.pickup - offset, shipment.delivery - offset
        partners[pickup], partners[delivery], follows[delivery] = delivery, pickup, True
        changes[pickup] += shipment.amount
        changes[delivery] -= shipment.amount
        prizes[pickup] += prizes[delivery]
        allowed[pickup] = allowed[delivery] = allowed[pickup] & allowed[delivery]
    prizes[follows], prizes[0] = 0.0, 0.0
    capacities = np.array([instance.vehicles[index].capacity for index in used]) * _LOOSE_LOAD
    traced = np.isfinite(capacities).any(axis=0)
    traced[0] &= bool((changes[:, 0] != -dropped[:, 0]).any())
    weights = [typical_time / (typical(np.abs(column)) or 1.0) for column in changes.T[traced]]
    fleet = Fleet(
        first_place=size,
        kinds=kinds,
        capacities=np.ascontiguousarray(capacities[:, traced]),
        dropped=np.ascontiguousarray(dropped[:, traced]),
        changes=np.ascontiguousarray(changes[:, traced]),
        load_weights=np.array(weights, np.float64),
        allowed=allowed,
        forbidden_excess=_FORBIDDEN_ARCS * typical_time,
        prizes=prizes,
        partners=partners,
        follows=follows,
        restricted=not allowed.all(),
        optional=bool(np.isfinite(prizes[1:][~follows[1:]]).any()),
        paired=bool(instance.shipments),
        constrained=bool(instance.shipments or traced.any()),
    )
    return fleet, dropped[:, 0]
