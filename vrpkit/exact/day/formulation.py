"""A working day as a program over routes: its other variables, and the rows that every node has.

Beside the routes there is a variable for each customer who is not visited, for the share of its split demand that is
missing, for each group that is not served, and for how far the largest value of each measure passes its floor.
"""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrpkit.exact.day.course import course_of
from vrpkit.exact.day.rows import AmountRow, BalanceRow, PrefixRow, Row, StayRow, VisitRow
from vrpkit.model.distance import Floats
from vrpkit.problem.coverage import first_stops, needs_of
from vrpkit.problem.day import DayProblem
from vrpkit.problem.day_extent import change_cost, forfeits, longest_route, shortfalls, weights_of


class Aim(IntEnum):
    """What plans are ordered by, the most important first."""

    UNSERVED = 0
    MOVES = 1
    ROUTES = 2
    COST = 3


class Objective(NamedTuple):
    weight: float  # of the routes' own costs
    visits: Floats  # seats × nodes
    extras: Floats
    balance: Floats  # by measure
    constant: float


class Formulation:
    def __init__(self, problem: DayProblem) -> None:
        self.problem, self.instance = problem, problem.instance
        instance, size = problem.instance, problem.size
        self.size, self.seats = size, problem.seats
        self.customers = range(instance.depot_count, size)
        self.courses = {index: course_of(problem, index) for index in {seats.vehicle for seats in self.seats}}
        self.everyone = np.ones(len(self.seats))
        self.longest = np.array(longest_route(problem), dtype=np.float64)
        self.kept = np.zeros((len(self.seats), size + 1))
        for place, seats in enumerate(self.seats):
            self.kept[place, list(seats.kept)] = 1.0
        # A customer's number is that of its variable for no visit. These are the first of the other kinds.
        self.missing, self.excess = size, 2 * size
        count = 2 * size + 3 + len(instance.groups)
        self.upper, self._costs, self._counted = np.zeros(count), np.zeros(count), np.zeros(count)
        self.rows = [*self._coverage_rows(), *self._fleet_rows()]

    def objective(self, aim: Aim) -> Objective:
        weight = float(aim == Aim.COST)
        per_move = weight * change_cost(self.instance) + (aim == Aim.MOVES)
        visits = -per_move * self.kept
        visits[:, -1] = aim == Aim.ROUTES
        extras = weight * self._costs + (aim == Aim.UNSERVED) * self._counted
        balance = weight * np.array(weights_of(self.instance), dtype=np.float64)
        extras[self.excess : self.excess + 3] = balance
        return Objective(weight, visits, extras, balance, per_move * float(self.kept.sum()))

    def rank_rows(self, most: Mapping[Aim, int]) -> list[Row]:
        rows: list[Row] = []
        if Aim.UNSERVED in most:
            counted = dict.fromkeys(np.flatnonzero(self._counted).tolist(), 1.0)
            rows.append(Row(extras=counted, upper=most[Aim.UNSERVED]))
        if Aim.MOVES in most:
            rows.append(StayRow(self.kept, lower=float(self.kept.sum()) - most[Aim.MOVES]))
        if Aim.ROUTES in most:
            rows.append(VisitRow(self.everyone, self.only(self.size), upper=most[Aim.ROUTES]))
        return rows

    def balance_rows(self, measure: int, floor: float, others: list[Row]) -> list[Row]:
        """Where a row allows k routes at most, these pass the floor by at most k times what the largest does."""
        return [
            BalanceRow(row, measure, floor, upper=0.0, extras={self.excess + measure: -row.upper})
            for row in others
            if isinstance(row, VisitRow) or (isinstance(row, PrefixRow) and row.prefix[-1] == self.size)
            if 0 < row.upper < math.inf
        ]

    def only(self, node: int) -> Floats:
        return 1.0 * (np.arange(self.size + 1) == node)

    def seat(self, place: int) -> Floats:
        return 1.0 * (np.arange(len(self.seats)) == place)

    def _coverage_rows(self) -> list[Row]:
        instance, rows = self.instance, list[Row]()
        self._costs[: self.size] = np.nan_to_num(forfeits(instance), posinf=0.0)
        for number, need in enumerate(needs_of(instance)):
            variable = need.members[0]
            if number < len(instance.groups):
                variable = self.excess + 3 + number
                self.upper[list(need.members)], self._costs[variable] = 1.0, need.prize
                others = len(need.members) - 1
                extras = dict.fromkeys(need.members, 1.0) | {variable: -1.0}
                rows.append(Row(extras=extras, lower=others, upper=others))
            self.upper[variable], self._counted[variable] = need.optional, need.counted
        self.upper[list(first_stops(instance))] = 0.0
        most_visits, whole = math.inf if instance.split_deliveries else 1.0, shortfalls(instance)
        for node in self.customers:
            rows.append(
                VisitRow(self.everyone, self.only(node), extras={node: 1.0}, lower=1, upper=most_visits)
            )
            if instance.split_deliveries and instance.demands[node, 0] > 0:
                rows.append(AmountRow(node, extras={node: 1.0, self.missing + node: 1.0}, lower=1))
                if whole[node] < math.inf:
                    self.upper[self.missing + node], self._costs[self.missing + node] = 1.0, whole[node]
        return rows

    def _fleet_rows(self) -> list[Row]:
        end, problem = self.only(self.size), self.problem
        rows: list[Row] = [VisitRow(self.everyone, end, upper=problem.max_routes)]
        rows += [VisitRow(self.seat(place), end, upper=seats.most) for place, seats in enumerate(self.seats)]
        for index, (fewest, most) in enumerate(zip(problem.fewest, problem.most, strict=True)):
            own = np.array([seats.vehicle == index for seats in self.seats], dtype=np.float64)
            if fewest:
                rows.append(VisitRow(own, end, lower=fewest))
            if own.sum() > 1:
                rows.append(VisitRow(own, end, upper=most))
        return rows
