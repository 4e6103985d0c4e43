"""The bound of a step by "routes": what its duals add up to, provided that they leave no route negative."""

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.proof import ng_routes, q_routes
from vrpkit.proof.arcs import Arcs, charge, from_points
from vrpkit.proof.legs import CAP, Legs, Prices
from vrpkit.proof.network import Rejected
from vrpkit.proof.reading import Line

# Cuts and labels take matrices, so they come only with so many customers.
_MOST_FOR_MATRIX, _MOST_FOR_LABELS = 5000, 3000
_MEMBERS_PER_CUSTOMER = 60

_Cuts = list[tuple[int, list[int]]]


def bound_by_routes(legs: Legs, line: Line) -> int:
    duals, types = legs.per_customer(line["duals"], "duals"), len(legs.instance.vehicles)
    if (duals > legs.steps(legs.prizes)).any():
        raise Rejected("a customer's dual is above its prize")
    if len(line["types"]) != types or len(line["fleet"]) != types + 2:
        raise Rejected("the routes or the fleet's duals do not match the types of vehicle")
    cuts, (*on_types, on_most, on_fewest) = _cuts(legs, line["cuts"]), line["fleet"]
    for index, routes in enumerate(line["types"]):
        first, visit, last = legs.prices(index)
        prices = Prices(first + (on_types[index] + on_most - on_fewest), visit - duals, last)
        if _has_negative_route(legs, index, prices, cuts, routes):
            raise Rejected(f"a route of vehicle type {index + 1} has a negative reduced cost")
    return (
        sum(line["duals"])
        - sum(dual * (len(members) - legs.routes_needed(members)[-1]) for dual, members in cuts)
        - sum(dual * most for dual, most in zip(on_types, legs.most_of_type, strict=True))
        - on_most * legs.most_routes
        + on_fewest * legs.fewest_routes
    )


def _cuts(legs: Legs, stated: _Cuts) -> _Cuts:
    room = _MEMBERS_PER_CUSTOMER * legs.size if legs.size <= _MOST_FOR_MATRIX else 0
    if sum(len(members) for _, members in stated) > room:
        raise Rejected(f"the cuts have more than {room:,} members in all")
    if sum(dual for dual, _ in stated) > CAP:
        raise Rejected("the cuts' duals are too large for exact arithmetic")
    if not all(members for _, members in stated):
        raise Rejected("a cut has no members")
    cuts = [(dual, legs.customers(members)) for dual, members in stated]
    if not all(legs.required[members].all() for _, members in cuts):
        raise Rejected("a cut holds an optional customer")
    return cuts


def _has_negative_route(legs: Legs, index: int, prices: Prices, cuts: _Cuts, routes: Line) -> bool:
    instance, customers = legs.instance, np.flatnonzero(legs.allowed(index))
    vehicle, labeled = instance.vehicles[index], routes["routes"] == "ng"
    if not labeled:
        weights = q_routes.checked_weights(legs, vehicle, routes)
        customers = q_routes.in_leaves(legs, customers[weights[customers] <= routes["capacity"]])
    elif legs.size > _MOST_FOR_LABELS:
        raise Rejected(f"ng-routes are for at most {_MOST_FOR_LABELS:,} customers")
    if not len(customers):
        return False
    prices = Prices(*(part[customers] for part in prices))
    own = (instance, legs.roads(vehicle))
    if legs.size <= _MOST_FOR_MATRIX or any(i.distances is not None or i.durations is not None for i in own):
        arcs = Arcs(_matrix(legs, index, customers, cuts))
    else:
        arcs = from_points(legs, customers, legs.rate(vehicle), legs.backhauls[customers])
    if labeled:
        return ng_routes.has_negative_route(legs, vehicle, customers, arcs.matrix, prices, routes)
    return q_routes.has_negative_route(legs, arcs, prices, weights[customers], routes["capacity"])


def _matrix(legs: Legs, index: int, customers: np.ndarray, cuts: _Cuts) -> Floats:
    size, nodes, backhauls = len(customers), legs.nodes[customers], legs.backhauls[customers]
    legs.reserve(8 * size**2)
    matrix, places = np.empty((size, size)), np.full(legs.size, -1)
    for rows in legs.blocks(size):
        steps = legs.steps(legs.costs(legs.instance.vehicles[index], nodes[rows, None], nodes))
        matrix[rows] = np.where(backhauls[rows, None] > backhauls, CAP, steps)
    places[customers] = np.arange(size)
    for dual, members in cuts:
        legs.tick()
        inside = np.sort(places[members])
        charge(matrix, inside[inside >= 0], float(dual))
    return matrix
