"""An instance's arrays as plain lists, made once: a NumPy call for each would cost more than a route's check."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Shipment, windows_of


class Tables(NamedTuple):
    """Each list has an entry per node; those of loads have such a list per dimension."""

    windows: list[list[tuple[float, float]]]  # hard limits
    service: list[float]
    due: list[float]
    late_costs: list[float]
    releases: list[float]
    shortfall_costs: list[float]
    backhauls: list[bool]
    demands: list[list[float]]
    pickups: list[list[float]]
    shipments: dict[int, Shipment]  # by their pickups
    partial: bool  # whether a visit may deliver less than a demand


_tables: WeakKeyDictionary[Instance, Tables] = WeakKeyDictionary()


def tables_of(instance: Instance) -> Tables:
    if (tables := _tables.get(instance)) is None:
        tables = _tables[instance] = _made(instance)
    return tables


def _made(instance: Instance) -> Tables:
    def filled(values: Floats | None, neutral: float) -> list[float]:
        return [neutral] * instance.size if values is None else values.tolist()

    windows = [windows_of(instance, node) for node in range(instance.size)]
    for own, closes in zip(windows, instance.windows[:, 1].tolist(), strict=True):
        own[-1] = (own[-1][0], closes)
    shortfall_costs = filled(instance.shortfall_costs, math.inf)
    return Tables(
        windows,
        instance.service.tolist(),
        filled(instance.due, math.inf),
        filled(instance.late_costs, 0.0),
        filled(instance.releases, 0.0),
        shortfall_costs,
        [False] * instance.size if instance.backhauls is None else instance.backhauls.tolist(),
        instance.demands.T.tolist(),
        (np.zeros_like(instance.demands) if instance.pickups is None else instance.pickups).T.tolist(),
        {shipment.pickup: shipment for shipment in instance.shipments},
        instance.split_deliveries or min(shortfall_costs) < math.inf,
    )
