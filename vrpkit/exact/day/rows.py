"""The master's columns and rows. A row gives its coefficients, and charges its dual to the prices of labeling."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats


class Columns(NamedTuple):
    """Routes, each with a schedule and amounts. The node after the instance's last stands for the end."""

    seats: np.ndarray
    paths: np.ndarray  # from the depot on, padded with the end
    visits: Floats  # routes × nodes; 1 for the end
    shares: Floats  # routes × nodes: of the demand, where it is split
    measures: Floats  # routes × (distance, duration, stops)
    costs: Floats

    @staticmethod
    def none(size: int) -> "Columns":
        """For an instance of that size. A route has at most two arcs per customer."""
        whole, by_node = np.zeros((0, 2 * size), dtype=np.int64), np.zeros((0, size + 1))
        return Columns(whole[:, 0], whole, by_node, by_node, np.zeros((0, 3)), np.zeros(0))

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        return Columns(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: np.ndarray) -> "Columns":
        return Columns(*(array[which] for array in self))

    def path(self, column: int) -> tuple[int, ...]:
        """Without the depot, and with the end once."""
        nodes = self.paths[column].tolist()
        return tuple(nodes[1 : nodes.index(self.visits.shape[1] - 1) + 1])


class Prices:
    """What a route pays on top of its cost."""

    def __init__(self, seats: int, size: int) -> None:
        self.visits = np.zeros((seats, size + 1))
        self.arcs = np.zeros((seats, size + 1, size + 1))
        self.shares = np.zeros(size + 1)  # earned for a whole demand
        self.rates = np.zeros((seats, size + 1, 3))
        self.subsets: list[tuple[tuple[int, ...], float]] = []
        # Per seat and prefix, a price and then a rate by measure.
        self.prefixes: list[dict[tuple[int, ...], Floats]] = [
            defaultdict(lambda: np.zeros(4)) for _ in range(seats)
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Row:
    """By itself, a row on the master's other variables only. Its coefficients on plans are within its limits."""

    lower: float = -math.inf
    upper: float = math.inf
    extras: dict[int, float] = field(default_factory=dict)

    def of(self, columns: Columns) -> Floats:
        return np.zeros(len(columns.costs))

    def charge(self, dual: float, prices: Prices) -> None:
        pass


@dataclass(frozen=True, eq=False)
class VisitRow(Row):
    seats: Floats  # a factor for each
    nodes: Floats  # a weight per visit; that of the end counts routes

    def of(self, columns: Columns) -> Floats:
        coefficients: Floats = self.seats[columns.seats] * (columns.visits @ self.nodes)
        return coefficients

    def charge(self, dual: float, prices: Prices) -> None:
        prices.visits -= dual * self.seats[:, None] * self.nodes


@dataclass(frozen=True, eq=False)
class StayRow(Row):
    """The customers who stay with their vehicle."""

    kept: Floats  # seats × nodes

    def of(self, columns: Columns) -> Floats:
        coefficients: Floats = (self.kept[columns.seats] * columns.visits).sum(axis=1)
        return coefficients

    def charge(self, dual: float, prices: Prices) -> None:
        prices.visits -= dual * self.kept


@dataclass(frozen=True, eq=False)
class LegRow(Row):
    seats: Floats
    arcs: Floats  # 0 from the end to itself

    def of(self, columns: Columns) -> Floats:
        totals: Floats = self.arcs[columns.paths[:, :-1], columns.paths[:, 1:]].sum(axis=1)
        return totals * self.seats[columns.seats]

    def charge(self, dual: float, prices: Prices) -> None:
        prices.arcs -= dual * self.seats[:, None, None] * self.arcs


@dataclass(frozen=True, eq=False)
class SubsetRow(Row):
    """Half the visits to its members, rounded down. For two members, the routes that serve both."""

    members: tuple[int, ...]

    def of(self, columns: Columns) -> Floats:
        halves: Floats = columns.visits[:, self.members].sum(axis=1) // 2
        return halves

    def charge(self, dual: float, prices: Prices) -> None:
        prices.subsets.append((self.members, -dual))


@dataclass(frozen=True, eq=False)
class AmountRow(Row):
    node: int

    def of(self, columns: Columns) -> Floats:
        return columns.shares[:, self.node]

    def charge(self, dual: float, prices: Prices) -> None:
        prices.shares[self.node] += dual


@dataclass(frozen=True, eq=False)
class PrefixRow(Row):
    """The routes of one seat that start in this way. If it has the end, that is one route."""

    seat: int
    prefix: tuple[int, ...]

    def of(self, columns: Columns) -> Floats:
        starts = (columns.paths[:, 1 : len(self.prefix) + 1] == self.prefix).all(axis=1)
        coefficients: Floats = 1.0 * (starts & (columns.seats == self.seat))
        return coefficients

    def charge(self, dual: float, prices: Prices) -> None:
        prices.prefixes[self.seat][self.prefix][0] -= dual


@dataclass(frozen=True, eq=False)
class BalanceRow(Row):
    """By how much some routes pass a floor: those that visit one node, or the copies of one route."""

    routes: VisitRow | PrefixRow
    measure: int
    floor: float

    def of(self, columns: Columns) -> Floats:
        excess: Floats = np.maximum(0.0, columns.measures[:, self.measure] - self.floor)
        return excess * (self.routes.of(columns) > 0)

    def charge(self, dual: float, prices: Prices) -> None:
        routes = self.routes
        if isinstance(routes, VisitRow):
            prices.rates[:, :, self.measure] -= dual * routes.seats[:, None] * routes.nodes
        else:
            prices.prefixes[routes.seat][routes.prefix][1 + self.measure] -= dual
