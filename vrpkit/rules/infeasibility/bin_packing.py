"""Bin-packing bounds: customers whose demands need more vehicles than can serve them."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import counted
from vrpkit.rules.infeasibility.pools import Nodes, Pool, ids_of, restriction
from vrpkit.rules.infeasibility.reach import with_round_off


def unpackable(
    instance: Instance, pool: Pool, nodes: Nodes, amounts: Floats, dimension: int, kind: str
) -> Iterator[str]:
    """The simplest of three bin-packing bounds that exceeds the pool. `amounts` is nodes × dimensions."""
    vehicles, count = [instance.vehicles[index] for index in pool.types], pool.size
    capacities = [vehicle.capacity[dimension] for vehicle in vehicles]
    if instance.split_deliveries or any(vehicle.max_trips != 1 for vehicle in vehicles):
        yield from _beyond_all_trips(instance, pool, nodes, amounts[nodes, dimension], dimension, kind)
        return
    if count >= len(nodes) or max(capacities) == math.inf:
        return
    room = float(with_round_off(instance, max(capacities)))
    nodes = nodes[np.argsort(-amounts[nodes, dimension], kind="stable")]
    demands = amounts[nodes, dimension]
    load = partial(terms_of(instance).load, dimension=dimension)
    size = "up to " * (min(capacities) < max(capacities)) + load(max(capacities))
    fleet = f"{counted(count, 'vehicle')} of capacity {size}"
    remedy = "Allow more vehicles or raise the capacity." + restriction(instance, pool)
    supply = math.fsum((vehicle.count or 0) * vehicle.capacity[dimension] for vehicle in vehicles)
    if (total := math.fsum(demands.tolist())) > (held := float(with_round_off(instance, supply))):
        yield (
            f"{_who(instance, nodes)} need {load(total)} in all{kind}, more than the {load(supply)} that "
            f"{fleet} can carry. "
            f"Allow at least {count + math.ceil((total - held) / room)} vehicles or raise the capacity."
            + restriction(instance, pool)
        )
    elif share := _pigeonhole_share(demands, count, room):
        group = nodes[: share * count + 1]
        yield (
            f"No {share + 1} of the {len(group)} customers {ids_of(instance, group)} fit in one vehicle{kind}, "
            f"so {fleet} cannot serve them all. {remedy}"
        )
    elif split := _martello_toth_split(demands, count, room):
        large, end = split
        yield (
            f"The largest orders ({ids_of(instance, nodes[:large])}) take a vehicle each and leave no room "
            f"for customers {ids_of(instance, nodes[large:end])}, who need "
            f"{load(math.fsum(demands[large:end]))} in all{kind}, so {fleet} cannot serve them all. {remedy}"
        )


def _beyond_all_trips(
    instance: Instance, pool: Pool, nodes: Nodes, demands: Floats, dimension: int, kind: str
) -> Iterator[str]:
    vehicles = [instance.vehicles[index] for index in pool.types]
    if any(vehicle.max_trips is None for vehicle in vehicles):
        return
    trips = [(vehicle.count or 0) * (vehicle.max_trips or 0) for vehicle in vehicles]
    supply = math.fsum(own * v.capacity[dimension] for own, v in zip(trips, vehicles, strict=True) if own)
    load = partial(terms_of(instance).load, dimension=dimension)
    # Shares may fall short of a demand by the tolerance too.
    if (total := math.fsum(demands.tolist())) > with_round_off(instance, with_round_off(instance, supply)):
        yield (
            f"{_who(instance, nodes)} need {load(total)} in all{kind}, more than the {load(supply)} that "
            f"{counted(pool.size, 'vehicle')} can carry on {counted(sum(trips), 'trip')}. "
            "Allow more vehicles or trips, or raise the capacity." + restriction(instance, pool)
        )


def _who(instance: Instance, nodes: Nodes) -> str:
    everyone = len(nodes) == instance.customer_count
    return "The customers" if everyone else f"Customers {ids_of(instance, nodes)}"


def _pigeonhole_share(demands: Floats, count: int, room: float) -> int:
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


def _martello_toth_split(demands: Floats, count: int, room: float) -> tuple[int, int] | None:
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
