"""Remove strings of consecutive stops from routes that pass near one customer.

The idea is that of Christiaens and Vanden Berghe (2020): strings free room in both space and load.
"""

import math
from typing import TYPE_CHECKING

from vrpkit.jit import jit
from vrpkit.search.chance import below, uniform
from vrpkit.search.network import Limits, Network
from vrpkit.search.plan import NOWHERE, Plan, link, resize, retime

if TYPE_CHECKING:
    from vrpkit.search.tuning import Tuning


@jit(inline=True)
def ruin(network: Network, limits: Limits | None, plan: Plan, tuning: "Tuning") -> None:
    status = plan.status
    # At least 2: where routes have one stop on average, the few longer ones must still be emptied.
    longest = min(tuning.longest_string, max(2.0, (network.size - 1) / status.route_count))
    strings = 1 + int(uniform(status) * (4 * tuning.mean_removed / (1 + longest) - 1))
    centre = _centre(network, plan, tuning)
    for rank in range(-1, network.neighbours.shape[1]):
        customer = centre if rank < 0 else network.neighbours[centre, rank]
        number = plan.nodes[customer].route
        route = plan.routes[number]
        # A long route may come by twice. So may any route when it is the only one.
        if number == NOWHERE or (
            route.touched and route.size <= tuning.long_route and status.route_count > 1
        ):
            continue
        length = 1 + int(uniform(status) * min(float(route.size), longest))
        spared = 0
        if 1 < length < route.size and uniform(status) < tuning.split_chance:
            spared = min(1 + int(-tuning.mean_spared * math.log(1 - uniform(status))), route.size - length)
        _remove_string(network, limits, plan, customer, length, spared)
        strings -= 1
        if strings == 0:
            break


@jit(inline=True)
def _centre(network: Network, plan: Plan, tuning: "Tuning") -> int:
    status = plan.status
    customer = 1 + below(status, network.size - 1)
    if status.overload or status.late_routes:
        for _ in range(tuning.repair_draws):
            route = plan.routes[plan.nodes[customer].route]
            if route.load > network.capacity or route.excess > 0:
                break
            customer = 1 + below(status, network.size - 1)
    return customer


@jit(inline=True)
def _remove_string(
    network: Network, limits: Limits | None, plan: Plan, customer: int, length: int, spared: int
) -> None:
    """Of `length + spared` consecutive stops around `customer`, remove all but `spared` inner ones."""
    status, nodes = plan.status, plan.nodes
    number = nodes[customer].route
    span, covered = length + spared, 1
    first = last = customer
    for _ in range(below(status, span)):
        if nodes[last].next == number:
            break
        last = nodes[last].next
        covered += 1
    while covered < span and nodes[first].previous != number:
        first = nodes[first].previous
        covered += 1
    start = gap = nodes[first].previous
    count = 1 + below(status, length - 1) if spared else length
    load, left = 0, length
    while True:
        stop = nodes[gap].next
        for _ in range(count):
            node, entry = nodes[stop], plan.removed[status.removals]
            entry.customer, entry.gap = stop, gap
            status.removals += 1
            load += node.demand
            following = node.next
            link(network, plan, stop, stop, NOWHERE)
            stop = following
        link(network, plan, gap, stop, number)
        left -= count
        if left == 0:
            break
        for _ in range(spared):
            gap = nodes[gap].next
        count = left
    resize(network, plan, number, -length, -load)
    retime(limits, plan, number, nodes[start].next, gap)
