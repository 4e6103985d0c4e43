"""The types of vehicle and the reload depots that a plan leaves open: the fewest violations, then the best rank.

A matching of routes to vehicles is exact, unless routes bear on each other through splitting or balance. Then all
choices are tried if they are few, and otherwise the matching is improved step by step.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from vrpkit.model.instance import Instance, reload_depots_of, roads_of
from vrpkit.model.itinerary import ANY_DEPOT, Itinerary
from vrpkit.rules.assignment import Choice, faults_of, price_of
from vrpkit.rules.day.completion import amounts_of, completed
from vrpkit.rules.day.driving import Drive
from vrpkit.rules.features import rules_in_force
from vrpkit.rules.rule import Rule
from vrpkit.rules.trip import Trip

# So many choices of reload depots are tried for one route and type; beyond, one reload changes at a time.
_MOST_COURSES = 256
# Whole plans are compared until they add up to so many stops, which takes a few seconds.
_MOST_STOPS_COMPARED = 100_000

# Of a plan, to be minimised: its violations, then its rank.
Merit = Callable[[list[Trip]], tuple[float, ...]]


class _Variant(NamedTuple):
    """One way to drive a route, judged alone."""

    faults: int
    price: float
    drive: Drive


def drive_day(
    instance: Instance, routes: Mapping[int, Itinerary], choices: Sequence[Choice], merit: Merit
) -> list[Trip]:
    """`routes` are by position, and `choices` has an entry for each."""
    every = range(len(instance.vehicles))
    types = [every if c is None else sorted(c) if isinstance(c, set) else [int(c)] for c in choices]
    pairs = list(zip(routes.items(), types, strict=True))
    if all(len(own) == 1 and ANY_DEPOT not in route for (_, route), own in pairs):
        drives = [Drive(instance, at, tuple(route), own[0], route.amounts) for (at, route), own in pairs]
        return completed(instance, drives)
    rules = rules_in_force(instance)
    variants = [
        [variant for index in own for variant in _variants(instance, rules, at, route, index)]
        for (at, route), own in pairs
    ]
    drives = _matched(instance, variants)
    if _bear_on_each_other(instance):
        drives = _improved(instance, rules, variants, drives, merit)
    return completed(instance, drives)


def finds_best_vehicles(instance: Instance, routes: Sequence[Sequence[int]]) -> bool:
    """Whether the types that `drive_day` chooses for these routes of one trip are certainly the best."""
    choices = len(instance.vehicles) ** len(routes)
    return not _bear_on_each_other(instance) or choices <= _most_trials(routes)


def _bear_on_each_other(instance: Instance) -> bool:
    balance = instance.balance
    return instance.split_deliveries or bool(balance and (balance.distance or balance.duration))


def _most_trials(routes: Sequence[Sequence[int]]) -> int:
    return max(1, _MOST_STOPS_COMPARED // max(1, sum(map(len, routes))))


def best_alone(instance: Instance, rules: Sequence[Rule], route: Itinerary, index: int) -> Drive:
    if ANY_DEPOT not in route:
        return Drive(instance, 1, tuple(route), index, route.amounts)
    return min(_variants(instance, rules, 1, route, index), key=_standing).drive


def _standing(variant: _Variant) -> tuple[int, float]:
    return variant.faults, variant.price


def _judged(rules: Sequence[Rule], drive: Drive, amounts: list[list[float]] | None) -> _Variant:
    trip = drive.trip(amounts)
    return _Variant(faults_of(rules, trip, drive.index), price_of(rules, trip, drive.index), drive)


def _variants(
    instance: Instance, rules: Sequence[Rule], position: int, route: Itinerary, index: int
) -> list[_Variant]:
    vehicle = instance.vehicles[index]
    depots = reload_depots_of(vehicle) or (vehicle.depot,)
    places = [place for place, node in enumerate(route) if node == ANY_DEPOT]

    def variant(chosen: Sequence[int]) -> _Variant:
        at = dict(zip(places, chosen, strict=True))
        course = tuple(at.get(place, node) for place, node in enumerate(route))
        drive = Drive(instance, position, course, index, route.amounts)
        return _judged(rules, drive, drive.amounts_alone())

    if len(depots) ** len(places) <= _MOST_COURSES:
        return [variant(chosen) for chosen in product(depots, repeat=len(places))]
    roads = roads_of(instance, vehicle)
    detours = [roads.distance(route[p - 1], depots) + roads.distance(depots, route[p + 1]) for p in places]
    chosen = [depots[int(own.argmin())] for own in detours]
    best, improved = variant(chosen), True
    while improved:
        improved = False
        for number, depot in product(range(len(places)), depots):
            trial = [*chosen[:number], depot, *chosen[number + 1 :]]
            if trial != chosen and _standing(other := variant(trial)) < _standing(best):
                best, chosen, improved = other, trial, True
    return [best]


def _matched(instance: Instance, variants: list[list[_Variant]]) -> list[Drive]:
    """Each route takes a seat: one vehicle, with its kept route if it has one. Or it goes beyond a type's count."""
    best = [{v.drive.index: v for v in sorted(own, key=_standing)[::-1]} for own in variants]
    if all(len(own) == 1 for own in best):
        return [variant.drive for own in best for variant in own.values()]
    from scipy.optimize import linear_sum_assignment  # which takes long to load

    faults, costs = np.full((2, len(best), len(instance.vehicles)), np.inf)
    for row, own in enumerate(best):
        for index, variant in own.items():
            faults[row, index], costs[row, index] = _standing(variant)
    costs -= costs.min(axis=1, keepdims=True)
    # Each of these outweighs all savings of the kinds before it.
    spread = 1 + 2 * costs.max(axis=1, where=np.isfinite(costs), initial=0.0).sum()
    kept = instance.kept.routes if instance.kept else ()
    move = spread if instance.kept is None or instance.kept.change_cost is None else instance.kept.change_cost
    fault = spread + 2 * move * sum(len(route.customers) for route in kept)
    prices, served = costs + fault * faults, [set(own[0].drive.course) for own in variants]
    columns, types, lost = [], [], []
    for index, vehicle in enumerate(instance.vehicles):
        staying = [
            np.array([len(nodes.intersection(route.customers)) for nodes in served])
            for route in kept
            if route.vehicle == index
        ]
        count = len(best) + len(staying) if vehicle.count is None else vehicle.count
        lost += [index] * (len(staying) - count)
        needed = vehicle.count is not None and (instance.use_all_vehicles or bool(vehicle.first_stops))
        for stays in [*staying, *[np.zeros(len(best))] * min(count - len(staying), len(best))]:
            columns.append(prices[:, index] - move * stays - fault * needed)
            types.append(index)
    beyond = np.full((len(best), len(best)), np.inf)
    np.fill_diagonal(beyond, prices.min(axis=1) + fault)
    # A type with more kept routes than vehicles gives up seats, each to a row that can take no other.
    blockers = [np.where(np.array(types + [-1] * len(best)) == index, 0.0, np.inf) for index in lost]
    _, seats = linear_sum_assignment(np.vstack([np.column_stack([*columns, beyond]), *blockers]))
    return [
        own[types[seat] if seat < len(types) else int(prices[row].argmin())].drive
        for row, (own, seat) in enumerate(zip(best, seats.tolist(), strict=False))
    ]


def _improved(
    instance: Instance,
    rules: Sequence[Rule],
    variants: list[list[_Variant]],
    drives: list[Drive],
    merit: Merit,
) -> list[Drive]:
    def standing(plan: Sequence[Drive]) -> tuple[float, ...]:
        return merit(completed(instance, plan))

    options = [[v.drive for v in own if v.faults == min(w.faults for w in own)] for own in variants]
    trials = _most_trials([drive.course for drive in drives])
    if math.prod(map(len, options)) <= trials:
        plans = (list(plan) for plan in product(*options) if _within_counts(instance, plan))
        return min([drives, *plans], key=standing)
    if instance.split_deliveries:
        drives = min(drives, *_matched_by_shares(instance, rules, variants), key=standing)
    least, improved = standing(drives), True
    while improved and trials:
        improved = False
        for change in islice(_changes(options, drives), trials):
            plan = [change.get(row, drive) for row, drive in enumerate(drives)]
            if _within_counts(instance, plan):
                trials -= 1
                if (own := standing(plan)) < least:
                    drives[:], least, improved = plan, own, True
    return drives


def _within_counts(instance: Instance, plan: Sequence[Drive]) -> bool:
    used = Counter(drive.index for drive in plan)
    return all((count := instance.vehicles[index].count) is None or used[index] <= count for index in used)


def _changes(options: list[list[Drive]], drives: list[Drive]) -> Iterator[dict[int, Drive]]:
    """Another variant for one route, or an exchange of two routes' types."""
    for row, own in enumerate(options):
        yield from ({row: drive} for drive in own if drive is not drives[row])
    for one, other in combinations(range(len(drives)), 2):
        for first, second in product(options[one], options[other]):
            if drives[other].index == first.index != second.index == drives[one].index:
                yield {one: first, other: second}


def _matched_by_shares(
    instance: Instance, rules: Sequence[Rule], variants: list[list[_Variant]]
) -> Iterator[list[Drive]]:
    """Alone, a route that may split fits any vehicle. So match for the loads that roomy vehicles would carry."""
    roomy = [
        max(own, key=lambda v: (-v.faults, instance.vehicles[v.drive.index].capacity[0])).drive
        for own in variants
    ]
    shares = amounts_of(instance, roomy)
    loaded = [
        [_judged(rules, v.drive, share) for v in own] for own, share in zip(variants, shares, strict=True)
    ]
    yield _matched(instance, loaded)
    # Or let the heaviest routes have the largest vehicles, whatever they cost.
    loads = [max(map(sum, share or [[]])) for share in shares]
    yield _matched(
        instance,
        [
            [v._replace(price=-load * min(v.drive.holds[0].capacity, sum(loads))) for v in own]
            for own, load in zip(variants, loads, strict=True)
        ],
    )
