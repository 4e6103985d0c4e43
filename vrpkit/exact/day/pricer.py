"""From the master's prices to labeling for one seat, and from its labels to columns.

Routes are ng-routes: a label forgets a customer once it has left that one's neighbourhood. That keeps every true
route, and the neighbourhoods grow until the master uses no other.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from vrpkit.exact.day import labels
from vrpkit.exact.day.amounts import fill
from vrpkit.exact.day.formulation import Formulation, Objective
from vrpkit.exact.day.labeling import advance
from vrpkit.exact.day.labels import DURATION, OFF_TRIE, ORIGIN, STOPS, Course, Store, Terms
from vrpkit.exact.day.rows import Columns, Prices
from vrpkit.model.distance import Floats
from vrpkit.problem.day_extent import last_opening
from vrpkit.runtime.meter import SLICE, Meter
from vrpkit.runtime.reference import by_reference

_NEIGHBOURS = 8
_MOST_ROUTES = 20  # per call
_FIRST_LABELS = 4096
_PER_LABEL = "labels", "loads", "queue", "times"
# What Python takes for a call, and for a column.
_WORK_PER_CALL, _WORK_PER_COLUMN = 5e5, 5e4


class Priced(NamedTuple):
    columns: Columns
    least: float  # no true route has a lower reduced cost, nor has no route at all
    exact: bool  # whether a wider search would find nothing cheaper


class Pricer:
    def __init__(self, day: Formulation, meter: Meter) -> None:
        self._day, self._meter, instance = day, meter, day.instance
        self._courses = {index: by_reference(course) for index, course in day.courses.items()}
        self._stores: dict[int, Store] = {}
        self._cycling: set[int] = set()  # the types whose routes nothing else keeps short
        # A second visit to one of these would confuse the loads.
        always = {shipment.pickup for shipment in instance.shipments}
        always.update(n for course in day.courses.values() for n in np.flatnonzero(course.flexible).tolist())
        ways = np.minimum.reduce([c.distance + c.distance.T for c in day.courses.values()], initial=np.inf)
        self._memories = np.zeros(day.size + 1, dtype=np.int64)
        for node in day.customers:
            near = sorted(day.customers, key=lambda other: ways[node, other])[:_NEIGHBOURS]
            self._memories[node] = _bits(always.union(near, [node]))
        self._partial = np.zeros(day.size + 1)
        if instance.shortfall_costs is not None and not instance.split_deliveries:
            self._partial[:-1] = np.nan_to_num(instance.shortfall_costs, posinf=0.0)
        self._last_openings = [last_opening(instance, vehicle) for vehicle in instance.vehicles]

    def forbid_cycles(self, path: tuple[int, ...]) -> None:
        for place, node in enumerate(path):
            if node in self._day.customers and node in path[:place]:
                self._memories[list(path[path.index(node) : place])] |= 1 << node

    def terms(self, seat: int, aim: Objective, prices: Prices, floors: Floats, limits: Floats) -> Terms:
        day, weight = self._day, aim.weight
        index = day.seats[seat].vehicle
        course, vehicle = day.courses[index], day.instance.vehicles[index]
        exists, depots = np.isfinite(course.distance), course.depots
        arcs = weight * vehicle.distance_cost * np.where(exists, course.distance, 0.0) + prices.arcs[seat]
        arcs = np.where(exists, arcs + prices.visits[seat] + aim.visits[seat], np.inf)
        arcs[:, -1] += weight * vehicle.fixed_cost
        split = np.divide(prices.shares, course.flexible, np.zeros(day.size + 1), where=course.flexible > 0)
        values = split + weight * self._partial * (course.flexible > 0)
        arcs += (values - split) * course.flexible  # Labeling takes off the value of what is delivered.
        steps = arcs + weight * course.time_cost * (np.where(exists, course.travel, 0.0) + course.service)
        exits = steps[:, :depots].min(axis=1, initial=0.0)
        subsets, penalties = np.zeros(day.size + 1, dtype=np.int64), np.zeros(len(prices.subsets))
        for row, (members, penalty) in enumerate(prices.subsets):
            subsets[list(members)] |= 1 << row
            penalties[row] = penalty
        trie, trie_costs, trie_rates = self._trie(prices.prefixes[seat])
        rewards = np.minimum(penalties, 0.0).sum() + np.minimum(trie_costs, 0.0).sum()
        rates = prices.rates[seat]
        marks = _bits(set(np.flatnonzero(rates[:-1].any(axis=1)).tolist()))
        limits = np.minimum(
            limits, [vehicle.max_distance, vehicle.max_duration, vehicle.max_stops or math.inf]
        )
        terms = Terms(
            weight=weight,
            arcs=arcs,
            values=values,
            entries=steps.min(axis=0) - values * course.flexible + exits,
            exits=exits,
            finish=float(steps[:, -1].min() + rewards),
            memories=self._memories | marks,
            limits=limits,
            floors=floors,
            rates=rates,
            top_rates=rates.sum(axis=0) + trie_rates.max(axis=0),
            marks=marks,
            by_stops=False,
            subsets=subsets,
            penalties=penalties,
            trie=trie,
            trie_costs=trie_costs,
            trie_rates=trie_rates,
        )
        return self._with_stops(terms) if limits[STOPS] < math.inf or index in self._cycling else terms

    def price(self, seat: int, terms: Terms, width: int, tolerance: float) -> Generator[None, None, Priced]:
        """With at most `width` labels at a node. Columns have a reduced cost below minus the tolerance."""
        index = self._day.seats[seat].vehicle
        course, store, prices = (
            self._courses[index],
            self._fresh_store(index, terms, width),
            by_reference(terms),
        )
        self._meter.work(_WORK_PER_CALL)
        while True:
            with self._meter.doing("pricing"):
                done = advance(course, prices, store, SLICE)
            self._meter.work(store.counters[labels.WORK])
            if done:
                break
            if store.counters[labels.FULL]:
                self._meter.reserve(2 * (store.labels.nbytes + store.loads.nbytes))
                arrays = {name: getattr(store, name) for name in Store._fields}
                arrays |= {name: np.concatenate([arrays[name]] * 2) for name in _PER_LABEL}
                store = self._stores[width] = by_reference(Store(**arrays))
            yield
        best, dropped, overlong = store.figures.tolist()
        if overlong < best and not terms.by_stops:
            self._cycling.add(index)
            return (yield from self.price(seat, self._with_stops(terms), width, tolerance))
        found = store.found[store.found["cost"] < -tolerance]
        return Priced(self._columns(seat, course, prices, store, found), min(best, dropped), dropped >= best)

    def _with_stops(self, terms: Terms) -> Terms:
        """No true route has more stops than there are customers."""
        most = np.array([math.inf, math.inf, len(self._day.customers)])
        return terms._replace(by_stops=True, limits=np.minimum(terms.limits, most))

    def _trie(self, prefixes: dict[tuple[int, ...], Floats]) -> tuple[np.ndarray, Floats, Floats]:
        shape = 1 + sum(map(len, prefixes)), self._day.size + 1
        trie, count = np.full(shape, OFF_TRIE, dtype=np.int64), 1
        costs, rates = np.zeros(shape), np.zeros((shape[0], 3))
        for prefix, charges in prefixes.items():
            before = at = 0
            for node in prefix:
                if trie[at, node] == OFF_TRIE:
                    trie[at, node], count = count, count + 1
                before, at = at, trie[at, node]
            costs[before, prefix[-1]], rates[at] = charges[0], charges[1:]
        return trie, costs, rates

    def _fresh_store(self, index: int, terms: Terms, width: int) -> Store:
        course, nodes = self._day.courses[index], self._day.size + 1
        if width not in self._stores:
            self._meter.reserve(24 * nodes * width)
            store = Store(
                labels=np.zeros(_FIRST_LABELS, dtype=labels.LABEL),
                loads=np.zeros((_FIRST_LABELS, 2, len(course.capacity))),
                queue=np.zeros(_FIRST_LABELS, dtype=np.int64),
                times=np.zeros(_FIRST_LABELS),
                buckets=np.empty((nodes, width), dtype=np.int64),
                costs=np.empty((nodes, width)),
                memories=np.empty((nodes, width), dtype=np.int64),
                sizes=np.zeros(nodes, dtype=np.int64),
                found=np.zeros(_MOST_ROUTES, dtype=labels.FOUND),
                counters=np.zeros(4, dtype=np.int64),
                figures=np.zeros(3),
                trip=np.zeros(nodes, dtype=np.int64),
                room=np.zeros(nodes + 1),
                amounts=np.zeros(nodes),
            )
            self._stores[width] = by_reference(store)
        store = self._stores[width]
        store.sizes[:], store.found["cost"], store.figures[:] = 0, 0.0, 0.0
        store.counters[labels.COUNT], store.counters[labels.QUEUED], store.queue[0] = ORIGIN + 1, 1, ORIGIN
        # A later departure can only shorten a route, and only while something has yet to open.
        timed = (
            terms.limits[DURATION] < math.inf or terms.weight * (course.time_cost + course.overtime_cost) > 0
        )
        origin = store.labels[ORIGIN]
        origin["node"], origin["trips"] = course.depot, 1
        origin["last"] = self._last_openings[index] if timed else -math.inf
        return store

    def _columns(self, seat: int, course: Course, terms: Terms, store: Store, found: np.ndarray) -> Columns:
        day, count = self._day, len(found)
        self._meter.work(_WORK_PER_COLUMN * count)
        vehicle, end = day.instance.vehicles[day.seats[seat].vehicle], day.size
        paths, amounts = np.full((count, 2 * day.size), end), np.zeros((count, end + 1))
        nodes, parents, flexible = (store.labels[name] for name in ("node", "parent", "flexible"))
        for column, label in enumerate(found["label"].tolist()):
            path, ends_trip = [], True
            store.amounts[:] = 0.0
            while label > ORIGIN:
                if ends_trip and flexible[label]:
                    fill(course, terms, store, label)
                path.append(nodes[label])
                ends_trip, label = path[-1] < course.depots, parents[label]
            paths[column, : len(path)], amounts[column] = path[::-1], store.amounts
        visits = np.zeros((count, end + 1))
        np.add.at(visits, (np.arange(count)[:, None], paths), 1.0)
        visits[:, : course.depots], visits[:, end] = 0.0, 1.0
        legs = course.distance[paths[:, :-1], paths[:, 1:]]
        distances, durations = legs.sum(axis=1, where=paths[:, :-1] != end), found["duration"]
        costs = vehicle.fixed_cost + vehicle.distance_cost * distances + vehicle.time_cost * durations
        costs += vehicle.overtime_cost * np.maximum(0.0, durations - vehicle.overtime_after) + found["late"]
        costs += (visits * course.flexible - amounts) @ self._partial
        shares = np.divide(amounts, course.flexible, np.zeros_like(amounts), where=course.flexible > 0)
        measures = np.column_stack([distances, durations, visits[:, :end].sum(axis=1)])
        return Columns(np.full(count, seat), paths, visits, shares, measures, costs)


def _bits(nodes: set[int]) -> int:
    return sum(1 << node for node in nodes)
