"""What a type of vehicle must meet to serve a customer at all, whoever else is on the route."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.day import Group
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.rules.infeasibility.reach import Reach

Mask = NDArray[np.bool_]


class Condition(NamedTuple):
    """A necessary condition. A customer fails it where `need`, an array with a value per node, exceeds `limit`."""

    need: Floats | Callable[[Reach], Floats]
    limit: float | Floats
    cause: Callable[[int, float], str]  # of a node and its need; the sentence starts with the customer
    remedy: str
    is_permission: bool = False  # and no limit of the vehicle


def backhauls_of(instance: Instance) -> Mask:
    return np.zeros(instance.size, dtype=bool) if instance.backhauls is None else instance.backhauls


def partners_of(instance: Instance) -> NDArray[np.intp]:
    """Per node, the other end of its shipment, or itself."""
    partners = np.arange(instance.size)
    for shipment in instance.shipments:
        partners[shipment.pickup], partners[shipment.delivery] = shipment.delivery, shipment.pickup
    return partners


def compulsory_customers(instance: Instance) -> Mask:
    """Those whom every plan visits."""
    needed = expected_customers(instance) & (not instance.allow_unserved)
    needed[[node for vehicle in instance.vehicles for node in vehicle.first_stops]] = True
    return needed | needed[partners_of(instance)]


def expected_customers(instance: Instance) -> Mask:
    """Those without a prize, a shortfall cost or a group."""
    expected = np.arange(instance.size) >= instance.depot_count
    for prices in (instance.prizes, instance.shortfall_costs):
        if prices is not None:
            expected &= np.isinf(prices)
    if instance.groups:
        expected[[node for group in instance.groups for node in group.customers]] = False
    return expected


def expected_groups(instance: Instance) -> list[Group]:
    """Those without a prize."""
    return [group for group in instance.groups if group.prize in (None, math.inf)]


def shortfall_cost(instance: Instance, node: int) -> float:
    return math.inf if instance.shortfall_costs is None else float(instance.shortfall_costs[node])


def least_demands(instance: Instance) -> Floats:
    """Nodes × dimensions: what a customer must get in all, if it is visited."""
    if instance.shortfall_costs is None:
        return instance.demands
    return instance.demands * np.isinf(instance.shortfall_costs)[:, None]
