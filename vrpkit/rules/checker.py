"""The plain plan checker: what a plan costs, and every rule that it breaks.

It is the last word on feasibility, so it shares no code with the kernels or with `Problem`. Under uncertainty,
costs and loads are expected values; legs and times are those of a day with every customer and no refill.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby

from vrpkit.model.instance import Instance
from vrpkit.model.itinerary import ANY_DEPOT, Itinerary
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import counted, shown
from vrpkit.rules.assignment import Choice, assign_vehicles
from vrpkit.rules.catalog.reloads import TRIPS
from vrpkit.rules.catalog.replanning import moves_of
from vrpkit.rules.catalog.unserved import unserved_count
from vrpkit.rules.day.choices import best_alone, drive_day
from vrpkit.rules.features import is_day, rules_in_force
from vrpkit.rules.rule import Costs, Rule
from vrpkit.rules.trip import Trip, drive

# More than any plan has routes, even with split deliveries.
_ROUTES_RADIX = 2**20


@dataclass(frozen=True)
class Verdict:
    """`cost` includes the prizes of the unserved. It is infinite where the plan uses a missing arc."""

    cost: float
    violations: list[str]
    trips: list[Trip]
    objective: str = "cost"
    costs: Costs = field(default_factory=dict)  # beyond those of the trips
    # Unserved customers, moves and routes, each 0 unless it counts before the cost.
    counts: tuple[int, int, int] = (0, 0, 0)
    priority: int = 0  # those as one number: see `priority_of`

    @property
    def forfeited(self) -> float | None:
        """Those prizes, where the instance has any."""
        return math.fsum(self.costs["prizes"]) if "prizes" in self.costs else None

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[int, int, int, float]:
        """What to minimise among feasible plans."""
        return *self.counts, self.cost


def has_priorities(instance: Instance) -> bool:
    """Whether anything counts before the cost."""
    return instance.allow_unserved or _counts_moves(instance) or instance.objective == "vehicles"


def priority_of(instance: Instance, unserved: int, moves: int, routes: int) -> int:
    """One number that orders plans as those of the three counts do that come before the cost."""
    priority = unserved if instance.allow_unserved else 0
    if instance.kept is not None and _counts_moves(instance):
        priority = priority * (1 + sum(len(route.customers) for route in instance.kept.routes)) + moves
    return priority * _ROUTES_RADIX + routes if instance.objective == "vehicles" else priority


def _counts_moves(instance: Instance) -> bool:
    return instance.kept is not None and instance.kept.change_cost is None


def check_routes(
    instance: Instance, routes: Sequence[Sequence[int]], vehicles: Sequence[Choice] | None = None
) -> Verdict:
    """Judge routes of node numbers, in which a depot or `ANY_DEPOT` is a reload. Empty routes use no vehicle.

    `vehicles` has the index of each route's type, a set to choose from, or None for that of an `Itinerary` or else
    any. What is left open is chosen to make the plan feasible, if that can be done, and then best.
    """
    violations, known = [], {}
    choices: list[Choice] = []
    for position, route in enumerate(routes, 1):
        itinerary, objections = _understood(instance, position, route)
        violations += objections
        if itinerary:
            known[position] = itinerary
            choice = None if vehicles is None else vehicles[position - 1]
            choices.append(itinerary.vehicle if choice is None else choice)
    rules = rules_in_force(instance)

    def merit(trips: list[Trip]) -> tuple[float, ...]:
        verdict = _judged(instance, rules, trips, [])
        return len(verdict.violations), *verdict.rank

    if is_day(instance):
        return _judged(instance, rules, drive_day(instance, known, choices, merit), violations)
    return _judged(instance, rules, _drive_all(instance, known, choices), violations)


def route_verdict(instance: Instance, route: Sequence[int], vehicle: int = 0) -> Trip | None:
    """One non-empty route alone, with its costs, or None if it breaks a rule of its own.

    Amounts that it does not state are the best that fit. Its costs have the shortfall of its own customers, under
    that cause, unless deliveries may be split. They have nothing for balance or moves.
    """
    rules = rules_in_force(instance)
    if (trip := _alone(instance, rules, route, vehicle)) is not None:
        for rule in rules:
            trip.costs.update(rule.route_costs(trip, vehicle))
    return trip


def can_drive(instance: Instance, route: Sequence[int], vehicle: int = 0) -> bool:
    """Whether one non-empty route keeps every rule that concerns it alone."""
    return _alone(instance, rules_in_force(instance), route, vehicle) is not None


def _alone(instance: Instance, rules: Sequence[Rule], route: Sequence[int], vehicle: int) -> Trip | None:
    if is_day(instance):
        itinerary, objections = _understood(instance, 1, route)
        if objections or not (best := best_alone(instance, rules, itinerary, vehicle)).timetable.options:
            return None
        trip = best.trip(best.amounts_alone())
    else:
        (trip,) = drive(instance, {1: tuple(route)}, vehicle)
    return None if any(any(rule.route_violations(trip, vehicle)) for rule in rules) else trip


def _judged(instance: Instance, rules: Sequence[Rule], trips: list[Trip], violations: list[str]) -> Verdict:
    violations += [violation for rule in rules for violation in rule.coverage_violations(trips)]
    for trip in trips:
        for rule in rules:
            violations += rule.route_violations(trip, trip.vehicle)
            trip.costs.update(rule.route_costs(trip, trip.vehicle))
    violations += [violation for rule in rules for violation in rule.plan_violations(trips)]
    costs: dict[str, list[float]] = {}
    for rule in rules:
        for cause, terms in rule.plan_costs(trips).items():
            costs.setdefault(cause, []).extend(terms)
    cost = math.fsum(chain(*costs.values(), *(terms for trip in trips for terms in trip.costs.values())))
    counts = (
        unserved_count(instance, trips) if instance.allow_unserved else 0,
        len(moves_of(instance, trips)) if _counts_moves(instance) else 0,
        len(trips) if instance.objective == "vehicles" else 0,
    )
    return Verdict(cost, violations, trips, instance.objective, costs, counts, priority_of(instance, *counts))


def _understood(instance: Instance, position: int, route: Sequence[int]) -> tuple[Itinerary, list[str]]:
    """The route without what makes no sense in it, and a sentence for each such thing."""
    customers, nodes, objections = range(instance.depot_count, instance.size), list(map(int, route)), []
    visits = sum(node in customers for node in nodes)
    if visits < len(nodes):
        known = range(ANY_DEPOT, instance.size) if TRIPS.in_use(instance) else customers
        objections += [_stranger(instance, position, node) for node in nodes if node not in known]
        runs = [list(run) for _, run in groupby((n for n in nodes if n in known), customers.__contains__)]
        nodes = [
            node
            for place, run in enumerate(runs)
            for node in (run if run[0] in customers else run[: 0 < place < len(runs) - 1])
        ]
        if len(nodes) < sum(map(len, runs)):
            objections.append(f"Route {position} has a trip without a customer.")
    if not isinstance(route, Itinerary):
        return Itinerary(nodes), objections
    amounts = None if route.amounts is None else list(map(float, route.amounts))
    if amounts is not None and len(amounts) != visits:
        objections.append(
            f"Route {position} states {counted(len(amounts), 'amount')} for {counted(visits, 'customer')}."
        )
        amounts = None
    elif amounts is not None and not all(0 <= amount < math.inf for amount in amounts):
        odd = next(amount for amount in amounts if not 0 <= amount < math.inf)
        objections.append(f"Route {position} delivers {shown(odd)}, but an amount is a number from 0 up.")
        amounts = None
    return Itinerary(nodes, route.vehicle, amounts), objections


def _drive_all(instance: Instance, routes: dict[int, Itinerary], choices: Sequence[Choice]) -> list[Trip]:
    nodes = {position: tuple(route) for position, route in routes.items()}
    by_type: dict[int, dict[int, tuple[int, ...]]] = {}
    for position, index in assign_vehicles(instance, nodes, choices).items():
        by_type.setdefault(index, {})[position] = nodes[position]
    trips = [
        trip if (amounts := routes[trip.position].amounts) is None else replace(trip, amounts=amounts)
        for index, own in by_type.items()
        for trip in drive(instance, own, index)
    ]
    return sorted(trips, key=lambda trip: trip.position)


def _stranger(instance: Instance, position: int, node: int) -> str:
    if 0 <= node < instance.depot_count:
        return f"Route {position} lists the depot {terms_of(instance).stop(node)} as a stop."
    return f"Route {position} visits node {node}, which the instance does not have."
