"""Insert the waiting customers one by one, each where it raises the plan's price least."""

import math
from typing import TYPE_CHECKING

from vrpkit.jit import jit
from vrpkit.search.chance import below, uniform
from vrpkit.search.network import Limits, Network, arc, arc_into
from vrpkit.search.plan import (
    ENDLESS_LOAD,
    NOWHERE,
    Plan,
    ensure_timed,
    link,
    overload,
    price,
    resize,
    retime,
)
from vrpkit.search.stretch import excess, join, read, travel_time

if TYPE_CHECKING:
    from vrpkit.search.tuning import Tuning

# Shares of the insertion orders, cumulated: at random, largest first, farthest first; else nearest first.
_RANDOM, _LARGEST, _FARTHEST = 4 / 11, 8 / 11, 10 / 11


@jit(inline=True)
def shuffle_removed(network: Network, plan: Plan) -> None:
    """Sort the few waiting customers by a rule drawn at random. The last is inserted first."""
    status, removed = plan.status, plan.removed
    rule = uniform(status)
    for index in range(status.removals):
        customer = removed[index].customer
        if rule < _RANDOM:
            key = uniform(status)
        elif rule < _LARGEST:
            key = plan.nodes[customer].demand * (1 + 1e-3 * uniform(status))  # ties fall at random
        else:
            key = arc(network, 0, customer) * (1.0 if rule < _FARTHEST else -1.0)
        while index > 0 and removed[index - 1].key > key:
            removed[index].customer, removed[index].key = removed[index - 1].customer, removed[index - 1].key
            index -= 1
        removed[index].customer, removed[index].key = customer, key


@jit
def recreate(
    network: Network, limits: Limits | None, plan: Plan, tuning: "Tuning", ceiling: float, count: int
) -> bool:
    """Insert the last `count` waiting customers. Gives up once the price is bound to pass `ceiling`."""
    status, nodes = plan.status, plan.nodes
    opens_first = uniform(status) < (
        0.5 if status.route_count < network.min_routes else tuning.new_route_chance
    )
    for _ in range(count):
        customer = plan.removed[status.removals - 1].customer
        allowance = ceiling - price(status) if network.detours_cost else math.inf
        must_open = status.removals <= network.min_routes - status.route_count
        rise, after = allowance, NOWHERE
        if status.route_count < network.max_routes:
            empty = _empty_route(network, plan)
            ensure_timed(limits, plan, empty)
            alone = insertion_rise(network, limits, plan, customer, empty, 0.0, rise)
            if alone < rise:
                rise, after = alone, empty
            must_open |= opens_first
        opens_first = False
        if not must_open:
            after = _best_position(network, limits, plan, tuning, customer, rise, after)
        if after == NOWHERE:
            if allowance < math.inf:
                return False
            # Every route that was tried blinked, or none was near.
            after = network.size
            while plan.routes[after].size == 0:
                after += 1
        number = nodes[after].route
        following = nodes[after].next
        link(network, plan, after, customer, number)
        link(network, plan, customer, following, number)
        resize(network, plan, number, 1, nodes[customer].demand)
        retime(limits, plan, number, customer, customer)
        status.removals -= 1
    return True


@jit(inline=True)
def _empty_route(network: Network, plan: Plan) -> int:
    status = plan.status
    while plan.routes[status.empty_route].size:
        status.empty_route = (
            status.empty_route + 1 if status.empty_route + 1 < len(plan.routes) else network.size
        )
    return status.empty_route


@jit(inline=True)
def insertion_rise(
    network: Network,
    limits: Limits | None,
    plan: Plan,
    customer: int,
    after: int,
    fixed: float,
    cutoff: float,
) -> float:
    """`fixed`, the detour and the price of the route's new excess; or any value from `cutoff` up."""
    node = plan.nodes[after]
    place = plan.nodes[node.next].place
    inward, outward = arc_into(network, node.place, customer), arc(network, customer, place)
    rise = fixed + inward + outward - node.leg
    if limits is not None and rise < cutoff:
        travel = travel_time(limits, node.place, customer, inward)
        head = join(read(plan.heads[after]), inward, travel, read(limits.visits[customer]))
        whole = join(
            head, outward, travel_time(limits, customer, place, outward), read(plan.tails[node.next])
        )
        rise += plan.status.time_penalty * excess(limits, whole)
    return rise


@jit(inline=True)
def _best_position(
    network: Network,
    limits: Limits | None,
    plan: Plan,
    tuning: "Tuning",
    customer: int,
    least: float,
    best: int,
) -> int:
    """The node after which `customer` raises the price by less than `least`, and least; else `best`."""
    status, nodes, routes = plan.status, plan.nodes, plan.routes
    status.visit += 1
    visit, demand, penalty = status.visit, nodes[customer].demand, status.load_penalty
    # The candidates, each given by one of its nodes: changed routes, those of neighbours, random ones.
    changed = min(status.touches, tuning.insertion_neighbours)
    near = changed + min(tuning.insertion_neighbours, network.neighbours.shape[1])
    heaviest = ENDLESS_LOAD - 1
    for index in range(near + tuning.random_routes):
        if index < changed:
            anchor = plan.touched[index].route
        elif index < near:
            anchor = network.neighbours[customer, index - changed]
        else:
            anchor = 1 + below(status, network.size - 1)
        number = nodes[anchor].route
        route = routes[number]
        if (route.load > heaviest) | (route.seen == visit) | (route.size == 0):
            continue
        fixed = penalty * (overload(network, route.load + demand) - overload(network, route.load))
        if limits is not None:
            fixed -= status.time_penalty * route.excess
        if fixed >= least and network.detours_cost:
            continue
        ensure_timed(limits, plan, number)
        if route.size <= tuning.long_route:
            after, positions, route.seen = number, route.size + 1, visit
        else:
            after, positions = nodes[anchor].previous, 2
        for _ in range(positions):
            rise = insertion_rise(network, limits, plan, customer, after, fixed, least)
            if rise < least and uniform(status) >= tuning.blink_chance:
                least, best = rise, after
            after = nodes[after].next
        if network.detours_cost and least < penalty * demand:
            # A fuller route would cost more in overload alone.
            heaviest = network.capacity - demand + int(max(least, 0.0) / penalty)
    return best
