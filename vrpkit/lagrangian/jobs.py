"""What a plan has to serve. A job is a customer, or a group of which one member is served. Each has one dual.

Arrays are per customer, and the members of a group have the same entry unless a comment says otherwise.
"""

import math

import numpy as np

from vrpkit.lagrangian.grid import SHAVE
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance


class Jobs:
    def __init__(
        self, instance: Instance, nodes: np.ndarray, most_unserved: int | None, hopeless: np.ndarray
    ) -> None:
        """No route can serve those who are `hopeless`."""
        everyone, places = np.arange(len(nodes)), np.full(instance.size, -1)
        places[nodes] = everyone
        self.leaders, self.siblings = everyone.copy(), everyone.copy()  # a group's members form a ring
        self.grouped = np.zeros(len(nodes), bool)
        self.prizes = _own_prizes(instance)[nodes]
        # All members but one pay their own prizes. That is a constant, plus a surcharge on the visit of each member.
        self.surcharges, constants = np.zeros(len(nodes)), []
        changes = change_costs(instance)[nodes]
        for group in instance.groups:
            members = places[list(group.customers)]
            own = np.nan_to_num(self.prizes[members], posinf=0.0) + changes[members]
            self.leaders[members], self.siblings[members] = members[0], np.roll(members, 1)
            self.grouped[members], self.surcharges[members] = True, np.maximum(own.max() * SHAVE - own, 0.0)
            self.prizes[members] = math.inf if group.prize is None else group.prize + own.max()
            constants += np.sort(own)[:-1].tolist()
        self.constant, self.leads = math.fsum(constants) * SHAVE, self.leaders == everyone
        self.prizes += changes * ~self.grouped
        fixed = np.isin(nodes, [stop for vehicle in instance.vehicles for stop in vehicle.first_stops])
        fixed = self.total(fixed) > 0
        self.prizes[fixed] = math.inf
        # Of the jobs that are `counted`, at most `spare` go unserved, for nothing.
        self.counted, self.spare = np.isinf(self.prizes) & ~fixed & instance.allow_unserved, 0
        lost = self.counted & ((self.total(~hopeless) == 0) | (most_unserved is None))
        self.prizes[lost] = 0.0
        self.counted &= ~lost
        if self.counted.any() and most_unserved is not None:
            self.spare = max(0, most_unserved - int(np.count_nonzero(lost & self.leads)))
        self.required = np.isinf(self.prizes) & ~(self.counted & (self.spare > 0))
        # The same for each customer by itself, for bounds that know nothing of groups and of the spare.
        self.always = self.required & ~self.grouped
        self.own_prizes = np.where(self.grouped | (np.isinf(self.prizes) & ~self.always), 0.0, self.prizes)

    def total(self, amounts: np.ndarray) -> Floats:
        return np.bincount(self.leaders, amounts, len(amounts)).astype(np.float64)[self.leaders]

    def least(self, amounts: Floats) -> Floats:
        least = amounts.copy()
        np.minimum.at(least, self.leaders[self.grouped], amounts[self.grouped])
        return least[self.leaders]

    def spared(self, duals: Floats) -> np.ndarray:
        """The leaders of the jobs that it would pay most to leave unserved."""
        able = np.flatnonzero(self.counted & self.leads & (duals > 0) & (self.spare > 0))
        return able[np.argsort(-duals[able], kind="stable")[: self.spare]]


def change_costs(instance: Instance, vehicle: int | None = None) -> Floats:
    """Per node, what its move costs if that type serves it, or nobody. A move within a type is left out."""
    costs, kept = np.zeros(instance.size), instance.kept
    if kept is not None and kept.change_cost:
        costs[[node for route in kept.routes for node in route.customers]] = kept.change_cost
        costs[[node for route in kept.routes if route.vehicle == vehicle for node in route.customers]] = 0.0
    return costs


def may_fall_short(instance: Instance) -> np.ndarray:
    costs = instance.shortfall_costs
    return np.zeros(instance.size, bool) if costs is None else np.isfinite(costs)


def _own_prizes(instance: Instance) -> Floats:
    prizes = np.full(instance.size, np.inf) if instance.prizes is None else instance.prizes.copy()
    if instance.shortfall_costs is not None:
        partial = may_fall_short(instance)
        prizes[partial] = instance.shortfall_costs[partial] * instance.demands[partial, 0]
    return prizes
