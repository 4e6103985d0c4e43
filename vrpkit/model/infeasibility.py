"""Quick proofs that an instance has no plan, worded for its owner.

Every reason here is a proof, so none may rest on the triangle inequality: rounding alone breaks it,
and a customer who is out of reach directly may be in reach by way of another.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats
from vrpkit.model.features import conflicts_with_uncertainty, unsupported_features
from vrpkit.model.instance import LIMIT_TOLERANCE, Instance
from vrpkit.model.reach import Reach
from vrpkit.model.uncertainty import expected_demands, is_uncertain
from vrpkit.model.wording import counted, figure, listed, shown, some_of

Nodes = NDArray[np.intp]

# So many customers get a sentence of their own for one cause; the rest share one.
_MOST_EXPLAINED = 3


def obvious_reasons(instance: Instance) -> list[str]:
    """Why no plan exists. An empty list means that nothing is known."""
    if unsupported_features(instance, uncertainty=True):
        return []  # Prizes, say, or a second depot would void the arguments below.
    if is_uncertain(instance):
        return [] if conflicts_with_uncertainty(instance) else _reasons_under_uncertainty(instance)
    return [
        *(list(_oversize_demands(instance)) or _fleet_too_small(instance)),
        *_idle_vehicles(instance),
        *_simultaneous_visits(instance),
        *_out_of_reach(instance),
    ]


def proven_reasons(instance: Instance) -> list[str]:
    """What to say when a complete search found no plan and no obvious reason exists."""
    vehicle = instance.vehicles[0]
    remedies: dict[str, str] = {}  # by constraint in force
    if instance.use_all_vehicles and vehicle.count is not None:
        remedies[f"exactly {counted(vehicle.count, 'route')}"] = "another number of vehicles"
    elif vehicle.count is not None and vehicle.count < instance.customer_count:
        remedies[f"at most {counted(vehicle.count, 'route')}"] = "more vehicles"
    if expected_demands(instance)[:, 0].sum() > vehicle.capacity[0]:
        if not is_uncertain(instance):
            remedies[f"the capacity of {figure(vehicle.capacity[0])}"] = "a larger capacity"
        elif instance.limit_expected_load:
            remedies[f"the limit of {figure(vehicle.capacity[0])} on expected loads"] = (
                "--no-limit-expected-load"
            )
    if np.isfinite(instance.windows[:, 1]).any():
        remedies["the time windows"] = "wider windows"
    if vehicle.max_distance < math.inf:
        remedies[f"the distance limit of {figure(vehicle.max_distance)}"] = "a higher distance limit"
    if vehicle.max_duration < math.inf:
        remedies[f"the duration limit of {figure(vehicle.max_duration)}"] = "a higher duration limit"
    if any(m is not None and np.isinf(m).any() for m in (instance.distances, instance.durations)):
        remedies["the missing arcs"] = "more arcs"
    proof = "The search has proven that no plan serves every customer"
    if not remedies:
        return [f"{proof}."]
    return [f"{proof}, given {listed(list(remedies))}. Try {listed(list(remedies.values()), 'or')}."]


def _reasons_under_uncertainty(instance: Instance) -> list[str]:
    """Extra depot trips can serve any demand, so the capacity rules a plan out only if it limits expected loads."""
    reasons = []
    if instance.limit_expected_load:
        expected = replace(instance, demands=expected_demands(instance), presence=None, demand_laws=None)
        if reasons := list(_oversize_demands(expected)) or _fleet_too_small(expected):
            reasons[-1] += (
                " These are expected demands; with --no-limit-expected-load, they may exceed the capacity."
            )
    return [*reasons, *_idle_vehicles(instance)]


def _loosened(instance: Instance, limit: float | Floats) -> Floats:
    """The limit with its tolerance, and with room for the round-off of a sum taken in another order."""
    return np.asarray(limit) * (1 + LIMIT_TOLERANCE + 2 * instance.size * math.ulp(1.0))


def _names(instance: Instance, nodes: Nodes) -> str:
    return some_of([instance.ids[node] for node in sorted(nodes.tolist())])


def _each(instance: Instance, nodes: Nodes, cause: Callable[[int], str]) -> Iterator[str]:
    for node in nodes[:_MOST_EXPLAINED].tolist():
        yield f"Customer {shown(instance.ids[node])} {cause(node)}"
    if len(rest := nodes[_MOST_EXPLAINED:]):
        yield f"The same goes for {'customers' if len(rest) > 1 else 'customer'} {_names(instance, rest)}."


def _oversize_demands(instance: Instance) -> Iterator[str]:
    demands, capacity = instance.demands[:, 0], instance.vehicles[0].capacity[0]
    return _each(
        instance,
        np.flatnonzero(demands > capacity * (1 + LIMIT_TOLERANCE)),
        lambda node: (
            f"needs {figure(demands[node])}, but a vehicle holds {figure(capacity)}. "
            "Split the order or raise the capacity."
        ),
    )


def _idle_vehicles(instance: Instance) -> Iterator[str]:
    count = instance.vehicles[0].count or 0
    if instance.use_all_vehicles and count > instance.customer_count:
        yield (
            f"Exactly {count} vehicles must be used, but the instance has only "
            f"{counted(instance.customer_count, 'customer')}. Ask for fewer, or use --max-vehicles."
        )


def _fleet_too_small(instance: Instance) -> list[str]:
    """The simplest of three bin-packing bounds that exceeds the fleet."""
    count, capacity = instance.vehicles[0].count, instance.vehicles[0].capacity[0]
    if count is None or count >= instance.customer_count or capacity == math.inf:
        return []
    room = float(_loosened(instance, capacity))
    nodes = 1 + np.argsort(-instance.demands[1:, 0], kind="stable")
    demands = instance.demands[nodes, 0]
    fleet = f"{counted(count, 'vehicle')} of capacity {figure(capacity)}"
    remedy = "Allow more vehicles or raise the capacity."
    if (total := math.fsum(demands.tolist())) > count * room:
        return [
            f"The customers need {figure(total)} in all, more than the {figure(count * capacity)} that "
            f"{fleet} can carry. Allow at least {math.ceil(total / room)} vehicles or raise the capacity."
        ]
    if share := _crowded_share(demands, count, room):
        group = nodes[: share * count + 1]
        return [
            f"No {share + 1} of the {len(group)} customers {_names(instance, group)} fit in one vehicle, "
            f"so {fleet} cannot serve them all. {remedy}"
        ]
    if split := _wasteful_split(demands, count, room):
        large, end = split
        return [
            f"The largest orders ({_names(instance, nodes[:large])}) take a vehicle each and leave no room "
            f"for customers {_names(instance, nodes[large:end])}, who need "
            f"{figure(math.fsum(demands[large:end]))} in all, so {fleet} cannot serve them all. {remedy}"
        ]
    return []


def _crowded_share(demands: Floats, count: int, room: float) -> int:
    """A number k such that no k + 1 of the k·count + 1 largest demands fit together, or 0.

    Some vehicle must take k + 1 of them. `demands` is in falling order.
    """
    shares = np.arange(1, (len(demands) - 1) // count + 1)
    ends = shares * count + 1
    totals = np.r_[0.0, np.cumsum(demands)]
    # Differences of running totals only nominate; an exact sum decides.
    for share in shares[totals[ends] - totals[ends - shares - 1] > room][:1].tolist():
        if math.fsum(demands[share * count - share : share * count + 1]) > room:
            return share
    return 0


def _wasteful_split(demands: Floats, count: int, room: float) -> tuple[int, int] | None:
    """Martello and Toth's bound, for `demands` in falling order.

    Returns (large, end) such that each of demands[:large] rides with no other of demands[:end], and
    demands[large:end] overfill the remaining vehicles.
    """
    ends = np.arange(1, len(demands) + 1)
    larges = np.minimum(np.searchsorted(-demands, demands - room), ends - 1)
    totals = np.r_[0.0, np.cumsum(demands)]
    excess = totals[ends] - totals[larges] - (count - larges) * room
    best = int(excess.argmax())
    large, end = int(larges[best]), int(ends[best])
    alone = large > 0 and demands[large - 1] + demands[end - 1] > room
    return (large, end) if alone and math.fsum(demands[large:end]) > (count - large) * room else None


def _simultaneous_visits(instance: Instance) -> Iterator[str]:
    """Between its latest start and its earliest end, a visit is under way in every plan."""
    count = instance.vehicles[0].count
    starts, ends = _loosened(instance, instance.windows[:, 1]), instance.windows[:, 0] + instance.service
    pinned = np.flatnonzero(starts < ends)
    if count is None or len(pinned) <= count:
        return
    moments = np.sort(starts[pinned])
    under_way = np.arange(1, len(pinned) + 1) - np.searchsorted(np.sort(ends[pinned]), moments, side="right")
    moment = moments[under_way.argmax()]
    group = pinned[(starts[pinned] <= moment) & (moment < ends[pinned])]
    if len(group) > count:
        yield (
            f"The windows of the {len(group)} customers {_names(instance, group)} have them all in service "
            f"at time {figure(instance.windows[group, 1].max())}, but the fleet has only "
            f"{counted(count, 'vehicle')}. Allow more vehicles or widen those windows."
        )


def _out_of_reach(instance: Instance) -> Iterator[str]:
    """Customers whom no route can serve, each with the first cause that applies."""
    vehicle, depot_closes = instance.vehicles[0], instance.windows[0, 1]
    closes = _loosened(instance, instance.windows[:, 1])
    limits = _loosened(instance, np.array([vehicle.max_distance, vehicle.max_duration]))
    reach = Reach(instance)
    unexplained = np.arange(instance.size) > 0

    def explain(
        measure: Callable[[Reach], Floats], limit: float | Floats, cause: Callable[[int, str], str]
    ) -> Iterator[str]:
        # A direct trip that keeps the limit clears a customer; only the rest are worth a search.
        if np.isinf(limit).all() or not (unexplained & (measure(reach) > limit)).any():
            return
        least = measure(reach.by_any_path)
        nodes = np.flatnonzero(unexplained & (least > limit))
        unexplained[nodes] = False
        yield from _each(instance, nodes, lambda node: cause(node, figure(least[node])))

    finite = float(np.finfo(np.float64).max)
    yield from explain(
        lambda trips: trips.distance_out,
        finite,
        lambda *_: "cannot be reached: no path leads there from the depot. Add an arc to it.",
    )
    yield from explain(
        lambda trips: trips.distance_back,
        finite,
        lambda *_: "cannot be left: no path leads from there to the depot. Add an arc from it.",
    )
    yield from explain(
        lambda trips: trips.earliest_start,
        closes,
        lambda node, time: (
            f"must be served by {figure(instance.windows[node, 1])}, but no vehicle can be there "
            f"before {time}. Widen the window or open the depot earlier."
        ),
    )
    yield from explain(
        lambda trips: trips.earliest_start + trips.time_back,
        closes[0],
        lambda _, time: (
            f"keeps a vehicle out until {time} at the earliest, but the depot closes at "
            f"{figure(depot_closes)}. Close the depot later or open the customer's window earlier."
        ),
    )
    yield from explain(
        lambda trips: trips.distance_out + trips.distance_back,
        limits[0],
        lambda _, length: (
            f"needs a route of length {length} or more, but the limit is "
            f"{figure(vehicle.max_distance)}. Raise the distance limit."
        ),
    )
    yield from explain(
        lambda trips: trips.time_out + trips.time_back,
        limits[1],
        lambda _, time: (
            f"needs a route of duration {time} or more, service included, but the limit is "
            f"{figure(vehicle.max_duration)}. Raise the duration limit."
        ),
    )
