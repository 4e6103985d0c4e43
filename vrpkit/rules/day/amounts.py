"""Loads on board, and the best amounts to deliver where a plan states none.

The totals that customers can get form a polymatroid, with or without splitting. So it is best to give each as much
as still fits, the dearest shortfall first.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from vrpkit.model.instance import LIMIT_TOLERANCE
from vrpkit.rules.day.tables import Tables

# Round-off may use this share of a capacity. The rest of the tolerance is for that of summing the amounts.
_MARGIN = LIMIT_TOLERANCE / 2


class Hold(NamedTuple):
    """One trip from a depot to the next."""

    nodes: Sequence[int]
    capacity: float
    stated: Sequence[float] | None


def on_board(tables: Tables, nodes: Sequence[int], amounts: Sequence[float] | None) -> list[list[float]]:
    """Per dimension, the load of one trip on leaving the depot and then each stop. Nothing is subtracted."""
    profiles = []
    for dimension, (demands, pickups) in enumerate(zip(tables.demands, tables.pickups, strict=True)):
        own = [demands[node] for node in nodes] if amounts is None or dimension else amounts
        dropped, collected = [], []
        for node, amount in zip(nodes, own, strict=True):
            dropped.append(0.0 if tables.backhauls[node] else amount)
            collected.append(pickups[node] + amount if tables.backhauls[node] else pickups[node])
        ahead = list(accumulate(reversed(dropped), initial=0.0))[::-1]
        profiles.append([a + b for a, b in zip(ahead, accumulate(collected, initial=0.0), strict=True)])
    if tables.shipments:
        riding: dict[int, tuple[float, ...]] = {}  # amounts, by the node that awaits them
        for place, node in enumerate(nodes, 1):
            riding.pop(node, None)
            if shipment := tables.shipments.get(node):
                riding[shipment.delivery] = shipment.amount
            for dimension, profile in enumerate(profiles):
                profile[place] += math.fsum(amount[dimension] for amount in riding.values())
    return profiles


def amounts_alone(tables: Tables, hold: Hold) -> list[float]:
    """For a trip that shares no customer. Those without a shortfall cost get all, whether or not it fits."""
    if hold.stated is not None:
        return list(hold.stated)
    nodes, demands, costs = hold.nodes, tables.demands[0], tables.shortfall_costs
    amounts = [demands[node] if costs[node] == math.inf else 0.0 for node in nodes]
    loads, margin = on_board(tables, nodes, amounts)[0], _margin(hold)
    for place in sorted(range(len(nodes)), key=lambda place: -costs[nodes[place]]):
        if costs[node := nodes[place]] < math.inf:
            ride = slice(place + 1, None) if tables.backhauls[node] else slice(place + 1)
            room = hold.capacity - max(loads[ride])
            amount = demands[node] if demands[node] <= room + margin else room if room > margin else 0.0
            amounts[place] = amount
            loads[ride] = [load + amount for load in loads[ride]]
    return amounts


def shared_amounts(tables: Tables, holds: Sequence[Hold], *, whole_plan: bool = True) -> list[list[float]]:
    """Under split deliveries, by augmenting paths. Whole data give whole amounts.

    In a whole plan, a customer who must get all and has one visit gets it there, so that the overload shows.
    """
    flow = _Flow(holds)
    costs = tables.shortfall_costs
    given: dict[int, list[float]] = {}
    for hold in holds:
        if hold.stated is not None:
            for node, amount in zip(hold.nodes, hold.stated, strict=True):
                given.setdefault(node, []).append(amount)
    for node in sorted(flow.visits, key=lambda node: (-costs[node], len(flow.visits[node]))):
        demand = tables.demands[0][node]
        missing = demand - math.fsum(given.get(node, ()))
        if whole_plan and costs[node] == math.inf and len(flow.visits[node]) == 1 and node not in given:
            flow.put(*flow.visits[node][0], demand)
            continue
        missing = flow.send(node, missing, forgiving=False)
        # Only round-off is worth the margins. A true lack keeps its plain figures.
        if costs[node] == math.inf and _MARGIN * demand < missing <= sum(map(_margin, holds)):
            flow.send(node, missing, forgiving=True)
    return flow.amounts


def _margin(hold: Hold) -> float:
    return _MARGIN * hold.capacity if hold.capacity < math.inf else 0.0


class _Flow:
    """From customers to the trips whose amounts are open. A visit is a trip's index and a place on it."""

    def __init__(self, holds: Sequence[Hold]) -> None:
        self._holds = holds
        self._room = [hold.capacity for hold in holds]
        self.amounts = [[0.0] * len(h.nodes) if h.stated is None else list(h.stated) for h in holds]
        self.visits: dict[int, list[tuple[int, int]]] = {}
        for index, hold in enumerate(holds):
            for place, node in enumerate(hold.nodes if hold.stated is None else ()):
                self.visits.setdefault(node, []).append((index, place))

    def put(self, index: int, place: int, amount: float) -> None:
        self.amounts[index][place] += amount
        self._room[index] -= amount

    def send(self, node: int, missing: float, *, forgiving: bool) -> float:
        """Returns what found no room."""
        while missing > 0 and (path := self._path(node, forgiving)):
            gains, losses = path[::2], path[1::2]
            room = self._spare(gains[0][0], forgiving)
            amount = min(missing, room, *(self.amounts[index][place] for index, place in losses))
            for visits, change in ((gains, amount), (losses, -amount)):
                for index, place in visits:
                    self.amounts[index][place] += change
            self._room[gains[0][0]] -= amount
            missing -= amount
        return missing

    def _spare(self, index: int, forgiving: bool) -> float:
        room, margin = self._room[index], _margin(self._holds[index])
        if forgiving:
            return room + margin if room + margin > math.ulp(margin) else 0.0
        return room if room > margin else 0.0

    def _path(self, node: int, forgiving: bool) -> list[tuple[int, int]]:
        """Visits that gain and lose in turn, from a trip with room back to the customer. It is a shortest one."""
        came: dict[int, list[tuple[int, int]]] = {node: []}
        queue, seen = deque([node]), set()
        while queue:
            customer = queue.popleft()
            for index, place in self.visits[customer]:
                if index in seen:
                    continue
                seen.add(index)
                path = [(index, place), *came[customer]]
                if self._spare(index, forgiving):
                    return path
                for other_place, other in enumerate(self._holds[index].nodes):
                    if other not in came and self.amounts[index][other_place] > 0:
                        came[other] = [(index, other_place), *path]
                        queue.append(other)
        return []
