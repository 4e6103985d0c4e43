"""Ways to split a node of a working day. Each counts something that is a whole number in every plan.

The last kind counts the routes that start alike. Once all of those are whole, so is the use of every route.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vrpkit.exact.day.cuts import flow_of
from vrpkit.exact.day.formulation import Formulation
from vrpkit.exact.day.labels import MOST_BITS
from vrpkit.exact.day.master import DayMaster
from vrpkit.exact.day.rows import LegRow, PrefixRow, Row, SubsetRow, VisitRow
from vrpkit.model.distance import Floats

# A value this close to a whole number counts as whole. A plan read from it still has to pass the checker.
INTEGRALITY = 1e-6
# Candidates of each kind that are tried on the LP.
_PROBED = 3

Branch = tuple[Row, ...]
Split = tuple[Branch, Branch]


def best_split(day: Formulation, master: DayMaster, gap: float) -> list[tuple[Branch, float]]:
    """The branches with the estimated gain of each, or none at a plan. A gain beyond `gap` is worth no more."""
    splits = [*_on_counts(day, master)] or [*_on_service(day, master), *_on_routes(day, master)]
    best, most = [], -1.0
    for split in splits or _on_prefixes(master):
        gains = [min(gap, max(master.probe(branch) - master.value, 1e-6 * gap)) for branch in split]
        if (score := math.prod(gains)) > most:
            best, most = list(zip(split, gains, strict=True)), score
    return best


def on_longest(master: DayMaster, measure: int) -> Split | None:
    """Limit the copies of the longest route to what the LP has, so that a row can charge it for balance.

    With split deliveries no other row does, and if lateness costs what balance saves, no range would be narrow enough.
    """
    columns, values = master.support()
    longest = int(columns.measures[:, measure].argmax())
    route = PrefixRow(int(columns.seats[longest]), columns.path(longest))
    count = float(route.of(columns) @ values)
    limits = [
        row.upper
        for row in master.rows
        if isinstance(row, PrefixRow) and (row.seat, row.prefix) == (route.seat, route.prefix)
    ]
    if abs(count - round(count)) > INTEGRALITY or min(limits, default=math.inf) <= round(count):
        return None
    return _either_side(route, round(count) + 0.5)


def _on_counts(day: Formulation, master: DayMaster) -> Iterator[Split]:
    total = master.values.sum()
    if _fractional(np.array([total])):
        yield _either_side(VisitRow(day.everyone, day.only(day.size)), total)


def _on_service(day: Formulation, master: DayMaster) -> Iterator[Split]:
    """Whether a customer is visited at all. With split deliveries, no row ties that to its visits."""
    unvisited, visits = master.extra_values[: day.size], (master.values @ master.columns.visits)[:-1]
    doubt = np.minimum(unvisited, visits)
    for node in np.argsort(-doubt, kind="stable")[:_PROBED].tolist():
        if doubt[node] > INTEGRALITY:
            never = Row(extras={node: 1.0}, lower=1), VisitRow(day.everyone, day.only(node), upper=0)
            yield (Row(extras={node: 1.0}, upper=0),), never


def _on_routes(day: Formulation, master: DayMaster) -> Iterator[Split]:
    columns, values = master.support()
    by_seat = np.zeros((len(day.seats), day.size + 1))
    np.add.at(by_seat, columns.seats, values[:, None] * columns.visits)
    for (seat,) in _fractional(by_seat[:, -1]):
        yield _either_side(VisitRow(day.seat(seat), day.only(day.size)), by_seat[seat, -1])
    for (node,) in _fractional(visits := by_seat.sum(axis=0)) if day.instance.split_deliveries else ():
        yield _either_side(VisitRow(day.everyone, day.only(node)), visits[node])
    for seat, node in _fractional(by_seat[:, :-1]) if len(day.seats) > 1 else ():
        yield _either_side(VisitRow(day.seat(seat), day.only(node)), by_seat[seat, node])
    if sum(isinstance(row, SubsetRow) for row in master.rows) < MOST_BITS:
        together = np.triu(columns.visits[:, :-1].T * values @ columns.visits[:, :-1], 1)
        for pair in _fractional(together):
            yield _either_side(SubsetRow(pair), together[pair])
    # An edge does not tell a route from its reverse, nor the depots from each other and from the end.
    places = np.eye(day.size + 1)
    places[: day.customers.start] = places[-1]
    flow = places.T @ flow_of(columns, values) @ places
    edges = np.triu(flow + flow.T, 1)
    for tail, head in _fractional(edges):
        arcs = np.outer(places[:, tail], places[:, head])
        yield _either_side(LegRow(day.everyone, arcs + arcs.T), edges[tail, head])


def _on_prefixes(master: DayMaster) -> Iterator[Split]:
    columns, values = master.support()
    counts: dict[tuple[int, tuple[int, ...]], float] = defaultdict(float)
    for column, (seat, value) in enumerate(zip(columns.seats.tolist(), values.tolist(), strict=True)):
        path = columns.path(column)
        for length in range(1, len(path) + 1):
            counts[seat, path[:length]] += value
    uneven = [key for key, count in counts.items() if abs(count - round(count)) > INTEGRALITY]
    for key in sorted(uneven, key=lambda key: len(key[1]))[:_PROBED]:
        yield _either_side(PrefixRow(*key), counts[key])


def _fractional(values: Floats) -> list[tuple[int, ...]]:
    """The places of those that are farthest from a whole number."""
    doubt = np.abs(values - np.rint(values))
    places = np.argwhere(doubt > INTEGRALITY)
    order = np.argsort(-doubt[tuple(places.T)], kind="stable")[:_PROBED]
    return [tuple(place) for place in places[order].tolist()]


def _either_side(row: Row, value: float) -> Split:
    return (replace(row, upper=math.floor(value)),), (replace(row, lower=math.ceil(value)),)
