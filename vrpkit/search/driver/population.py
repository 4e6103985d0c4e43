"""A few good and different plans, and children that take a region from one and the rest from another.

One long annealing settles early on how the heavy customers are packed, and cannot revise that.
Many short ones, recombined, can.
"""

import numpy as np

from vrpkit.search.control.records import Array
from vrpkit.search.preparation import Prepared
from vrpkit.search.tours import route_numbers

# Two routes touch where one holds any of this many nearest neighbours of a stop on the other.
_CONTACTS = 10


class Population:
    def __init__(self, prepared: Prepared, capacity: int, closeness: float, rng: int) -> None:
        self._prepared, self._capacity, self._closeness = prepared, capacity, closeness
        self._random = np.random.default_rng(rng % 2**64)
        self._members: list[tuple[float, Array, Array]] = []  # cost, tour, successors; cheapest first

    def __len__(self) -> int:
        return len(self._members)

    def add(self, cost: float, tour: Array) -> None:
        """Of two plans that are nearly the same only the cheaper stays, which keeps the others alive."""
        if not len(tour):  # a plan that serves nobody has nothing to pass on
            return
        size, stops = self._prepared.network.size, self._prepared.stops(tour)
        successors, predecessors = np.zeros(size, np.uint32), np.zeros(size, np.uint32)
        successors[stops], predecessors[stops] = np.roll(stops, -1), np.roll(stops, 1)
        kept = []
        for member in self._members:
            differing = np.count_nonzero(((member[2] != successors) & (member[2] != predecessors))[1:])
            if differing > self._closeness * size:
                kept.append(member)
            elif member[0] < cost:
                return
        self._members = sorted([(cost, tour, successors), *kept], key=lambda member: member[0])
        del self._members[self._capacity :]

    def keep_best(self, count: int) -> None:
        self._capacity = count
        del self._members[count:]

    def child(self) -> Array:
        """Routes near a random customer from one parent, in place of the likeliest of another's.

        Customers that end up on no route are left out, to be inserted.
        """
        parents = [self._members[i][1] for i in self._random.choice(len(self), 2, replace=False)]
        donor, host = map(self._prepared.stops, parents)
        network = self._prepared.network
        donor_routes, host_routes = route_numbers(donor), route_numbers(host)
        route_of = np.zeros(network.size, np.int64)
        route_of[donor] = donor_routes
        count = int(self._random.integers(1, max(1, (donor_routes[-1] + 1) // 2) + 1))
        # Grow the region route by route, always by the one that holds most of its customers' neighbours.
        chosen = np.zeros(donor_routes[-1] + 1, bool)
        contacts = np.zeros(len(chosen))
        contacts[route_of[self._random.integers(1, network.size)]] = 1
        for _ in range(count):
            route = np.where(chosen, -1, contacts).argmax()
            chosen[route] = True
            near = network.neighbours[donor[donor_routes == route][:-1], :_CONTACTS]
            contacts += np.bincount(route_of[near].ravel(), minlength=len(chosen))
        moved = chosen[route_of]
        moved[0] = False
        overlap = np.bincount(host_routes, moved[host]) / np.bincount(host_routes, host > 0)
        replaced = np.zeros(len(overlap), bool)
        replaced[np.argsort(-overlap, kind="stable")[:count]] = True
        taken = np.append(chosen[donor_routes], ~replaced[host_routes] & ~moved[host])
        stops = np.append(donor, host)[taken]
        return np.concatenate(parents)[taken][(stops > 0) | (np.roll(stops, 1) > 0)]
