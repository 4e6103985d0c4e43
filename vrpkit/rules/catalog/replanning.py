"""Customers of an earlier plan should stay on their vehicles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip

KEPT = Feature("re-planning (--keep)", lambda i: i.kept is not None)


class Replanning(Rule):
    features = (KEPT,)

    def plan_costs(self, trips: Sequence[Trip]) -> Costs:
        assert self.instance.kept is not None
        cost = self.instance.kept.change_cost
        return {} if cost is None else {"changes": [cost * len(moves_of(self.instance, trips))]}


class Move(NamedTuple):
    customer: int
    kept: int  # the index of the kept route that it was on


def successors(instance: Instance, trips: Sequence[Trip]) -> dict[int, int]:
    """By the index of a kept route, that of the trip on its vehicle, so that moves are fewest."""
    assert instance.kept is not None
    kept = instance.kept.routes
    homes: dict[tuple[int, int], list[int]] = {}
    for row, route in enumerate(kept):
        for node in set(route.customers):
            homes.setdefault((route.vehicle, node), []).append(row)
    staying = np.zeros((len(kept), len(trips)), dtype=int)
    for column, trip in enumerate(trips):
        for node in set(trip.nodes):
            for row in homes.get((trip.vehicle, node), ()):
                staying[row, column] += 1
    rows = np.flatnonzero(staying.any(axis=1))
    if not len(rows):
        return {}
    columns = staying[rows].argmax(axis=1)
    if len(set(columns.tolist())) < len(rows):
        from scipy.optimize import linear_sum_assignment  # which takes long to load

        rows, columns = linear_sum_assignment(staying, maximize=True)
    return {row: at for row, at in zip(rows.tolist(), columns.tolist(), strict=True) if staying[row, at]}


def moves_of(instance: Instance, trips: Sequence[Trip]) -> list[Move]:
    assert instance.kept is not None
    on_board = {row: set(trips[column].nodes) for row, column in successors(instance, trips).items()}
    return [
        Move(node, row)
        for row, route in enumerate(instance.kept.routes)
        for node in dict.fromkeys(route.customers)
        if node not in on_board.get(row, ())
    ]
