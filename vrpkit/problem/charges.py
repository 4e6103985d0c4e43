"""Prizes, groups and moves, as the route master charges them: to a visit, or to leaving a need unserved.

A need is a group, or a customer who is in none. Needs and customers are both numbered from 1, with 0 for the depot.
"""

import math

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.problem.coverage import needs_of
from vrpkit.problem.day import DayProblem, Seats
from vrpkit.problem.day_extent import change_cost
from vrpkit.problem.varied import VariedProblem


def seats_of(whole: VariedProblem) -> list[Seats]:
    """The types that pricing tells apart. A vehicle with a kept route is one of its own if moves cost anything."""
    if isinstance(whole, DayProblem) and change_cost(whole.instance):
        return whole.seats
    return [Seats(index, *limits) for index, limits in enumerate(zip(whole.fewest, whole.most, strict=True))]


class Charges:
    def __init__(self, instance: Instance) -> None:
        self._shift = shift = instance.depot_count - 1
        size, needs = instance.customer_count + 1, needs_of(instance)
        self.need_of = np.zeros(size, dtype=np.int64)
        for number, need in enumerate(needs, 1):
            self.need_of[[node - shift for node in need.members]] = number
        # By need. Its first member stands for it where a column or a load takes a customer.
        self.firsts = np.array([0, *(need.members[0] - shift for need in needs)])
        self.required = np.array([False, *(not need.optional for need in needs)])
        self._moves, losses = np.zeros(size), np.zeros(size)
        for route in instance.kept.routes if instance.kept else ():
            self._moves[[node - shift for node in route.customers]] = change_cost(instance)
        if instance.prizes is not None:
            losses[1:] = np.nan_to_num(instance.prizes[instance.depot_count :], posinf=0.0)
        losses += self._moves
        self.omissions = np.full(size, np.inf)  # finite at the first member of each optional need
        self._passed_over = np.zeros(size)  # what the other members lose
        for need in needs:
            members = [node - shift for node in need.members]
            lost = losses[members].tolist()
            self._passed_over[members] = [math.fsum(lost[:k] + lost[k + 1 :]) for k in range(len(lost))]
            if need.optional:
                self.omissions[members[0]] = math.fsum([need.prize, *lost])

    def visits(self, seats: Seats) -> Floats:
        """What it costs that each customer is served by one of these vehicles."""
        moves = self._moves.copy()
        moves[[node - self._shift for node in seats.kept]] = 0.0
        return self._passed_over + moves

    def least(self, amounts: Floats) -> Floats:
        """By need, the least of its members' amounts; 0 where it may go unserved."""
        least = np.full(len(self.firsts), np.inf)
        np.minimum.at(least, self.need_of, amounts)
        return np.where(self.required, least, 0.0)
