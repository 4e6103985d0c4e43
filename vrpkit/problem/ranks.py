"""Huge prizes, fixed costs and time costs, treated as the ranks that they are.

Each such rate is split into k·U + r, with one unit U that is more than all the r and all the routes of any plan can
add up to. Then a plan costs K·U + R with a whole K and 0 ≤ R < U, so plans are ordered by K first and R second.
Any smaller U that still passes every R gives the same order. The search runs with the smallest, where floating
point resolves the routes, and its costs and bounds are restated. The remainders r may hold a further rank.

The heuristic needs only the order, and takes `shrunk` amounts: beside a cost of 1e12, a running sum of floats forgets
the routes. Their unit depends on nothing but what it has to outweigh, so it runs the same way whatever the user chose.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.problem.day import DayProblem
from vrpkit.problem.day_extent import change_cost, dearest_routing, finite, shortfalls
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.units import common_unit, in_units
from vrpkit.rules.checker import check_routes
from vrpkit.rules.tolerance import tolerance_of

# A unit is replaced only by one that is at least so many times smaller.
_LEAST_SHRINKING = 10
# Room above the most that lower ranks can cost. It covers the round-off of costs and bounds many times over.
_ROOM = Fraction(101, 100)
# A ladder of rates such as 4, 16, 64 can be split in exponentially many ways. So many may fail to hold a rank.
_MOST_DEAD_ENDS = 20
# The unit of `shrunk` amounts is this many times what it has to outweigh.
_MARGIN = 2.0


class _Rate(NamedTuple):
    amount: Fraction
    most: int  # no plan pays it more often


class _Rank(NamedTuple):
    unit: Fraction
    small_unit: Fraction
    below: Fraction  # less than `small_unit`, and more than the rest of any plan's small cost


@dataclass(frozen=True)
class Ranks:
    """`instance` has the small units. Its plans are those of the original, in the same order."""

    instance: Instance
    _original: Instance
    _ranks: tuple[_Rank, ...]  # the highest first

    def restated(self, cost: float) -> float:
        """The original cost of a plan. This never falls as `cost` rises, so it also restates bounds."""
        return float(_restated(self._ranks, Fraction(cost))) if math.isfinite(cost) else cost

    def shortfall(self, cost: float, bound: float) -> float:
        """The restated difference, without the round-off of two huge numbers."""
        return float(_restated(self._ranks, Fraction(cost)) - _restated(self._ranks, Fraction(bound)))

    def tolerance(self, routes: Routes) -> float:
        """What "optimal" allows for that plan in the original."""
        return tolerance_of(self._original, check_routes(self._original, routes))

    def remainder(self, cost: float) -> float:
        """What a plan costs apart from the ranks."""
        rest = Fraction(cost)
        for rank in self._ranks:
            rest %= rank.small_unit
        return float(rest)


def _restated(ranks: tuple[_Rank, ...], cost: Fraction) -> Fraction:
    if not ranks:
        return max(cost, Fraction(0))
    unit, small_unit, below = ranks[0]
    # With fewer units, the lower ranks could not make up that much. With more, a plan costs at least one more.
    count = max(0, math.ceil((cost - below) / small_unit))
    return count * unit + min(unit, _restated(ranks[1:], cost - count * small_unit))


def ranks_of(problem: Problem) -> Ranks | None:
    """None where no rate is that large."""
    instance = problem.instance
    if not problem.varied:
        return None
    vehicles, routes = instance.vehicles, problem.max_routes
    prizes = np.full(instance.size, np.inf) if instance.prizes is None else instance.prizes
    optional = np.flatnonzero(np.isfinite(prizes))
    rates = [_Rate(_decimal(prize), 1) for prize in prizes[optional].tolist()]
    rates += [_Rate(_decimal(v.fixed_cost), min(routes, v.count or routes)) for v in vehicles]
    if isinstance(problem, DayProblem):
        return _day_ranks(problem, rates)
    routing = max(v.distance_cost for v in vehicles) * _longest_total(problem, problem.distance)
    by_speed = {speed: _tick(problem, speed) for speed in {v.speed for v in vehicles if v.time_cost}}
    ticks = [by_speed[vehicle.speed] if vehicle.time_cost else None for vehicle in vehicles]
    for vehicle, tick in zip(vehicles, ticks, strict=True):
        duration = _longest_duration(problem, vehicle) if vehicle.time_cost else 0.0
        if tick is None:
            routing += vehicle.time_cost * duration
        else:
            rates.append(_Rate(_decimal(vehicle.time_cost) * tick, math.ceil(duration / tick)))
    # Where distance is free, the least rate sets the scale. More room for routing than it needs does no harm.
    room = Fraction(routing) or min((rate.amount for rate in rates if rate.amount), default=Fraction(0))
    if not room:
        return None
    reduced, ranks = _shrink(rates, room, [])
    if not ranks:
        return None
    amounts = iter(reduced)
    prizes = prizes.copy()
    prizes[optional] = [float(next(amounts)) for _ in optional]
    fleet = [replace(vehicle, fixed_cost=float(next(amounts))) for vehicle in vehicles]
    fleet = [
        vehicle if tick is None else replace(vehicle, time_cost=float(next(amounts) / tick))
        for vehicle, tick in zip(fleet, ticks, strict=True)
    ]
    small = replace(instance, vehicles=tuple(fleet), prizes=None if instance.prizes is None else prizes)
    return Ranks(small, instance, tuple(ranks))


def _day_ranks(problem: DayProblem, rates: list[_Rate]) -> Ranks | None:
    """`rates` are the prizes and the fixed costs. Group prizes, changes and shortfall may be ranks too, but no time."""
    instance = problem.instance
    rates = rates + [_Rate(_decimal(group.prize), 1) for group in instance.groups if group.prize is not None]
    rates.append(_Rate(_decimal(change_cost(instance)), sum(len(seats.kept) for seats in problem.seats)))
    routing, shortfall_costs = dearest_routing(problem), instance.shortfall_costs
    partial, unit = np.flatnonzero(np.isfinite(shortfalls(instance))).tolist(), _load_unit(instance)
    if shortfall_costs is not None and unit is not None:
        counts = in_units(instance.demands[:, 0], unit).tolist()
        rates += [_Rate(_decimal(shortfall_costs[node]) * unit, int(counts[node])) for node in partial]
    else:
        routing += float(shortfalls(instance)[partial].sum())
    room = Fraction(routing) or min((rate.amount for rate in rates if rate.amount), default=Fraction(0))
    reduced, ranks = _shrink(rates, room, []) if room else ([], [])
    if not ranks:
        return None
    amounts, prizes, kept = map(float, reduced), instance.prizes, instance.kept
    if prizes is not None:
        prizes = np.array([next(amounts) if prize < math.inf else prize for prize in prizes.tolist()])
    fleet = tuple(replace(vehicle, fixed_cost=next(amounts)) for vehicle in instance.vehicles)
    groups = tuple(g if g.prize is None else replace(g, prize=next(amounts)) for g in instance.groups)
    per_change = next(amounts)
    if kept and kept.change_cost:
        kept = replace(kept, change_cost=per_change)
    if shortfall_costs is not None and unit is not None:
        shortfall_costs = shortfall_costs.copy()
        shortfall_costs[partial] = [amount / unit for amount in amounts]
    small = replace(
        instance, vehicles=fleet, prizes=prizes, groups=groups, kept=kept, shortfall_costs=shortfall_costs
    )
    return Ranks(small, instance, tuple(ranks))


def _load_unit(instance: Instance) -> Fraction | None:
    """The best amounts on any routes are multiples of this, as they are a flow."""
    loads = [
        instance.demands,
        instance.pickups,
        np.array([vehicle.capacity for vehicle in instance.vehicles]),
        np.array([shipment.amount for shipment in instance.shipments]),
    ]
    return common_unit(np.concatenate([finite(amounts) for amounts in loads]))


def shrunk(amounts: Floats, most: Floats | int, spread: float) -> Floats:
    """`amounts`, of which a plan pays each at most `most` times, beside other costs that vary by at most `spread`."""
    values, kinds = np.unique(amounts, return_inverse=True)
    counts = np.bincount(kinds, np.broadcast_to(most, kinds.shape), len(values))
    finite, scale, reduced = values[np.isfinite(values)].tolist(), 1.0, values.copy()
    whole = map(Fraction, itertools.takewhile(float.is_integer, reversed(finite)))
    # Per value from some on, the greatest common divisor of it and all larger ones.
    units = [float(unit) for unit in _common_divisors(whole, _MARGIN * spread)][::-1]
    for first, unit in enumerate(units, len(finite) - len(units)):
        small = _MARGIN * (spread + float(reduced[:first] @ counts[:first]))
        if small < scale * unit:
            scale, reduced[first:] = small / unit, values[first:] / unit * small
    return reduced[kinds]


def _shrink(
    rates: list[_Rate], routing: Fraction, dead_ends: list[list[_Rate]]
) -> tuple[list[Fraction], list[_Rank]]:
    """The new amounts and their ranks. `routing` is the most that a plan costs beyond the rates."""
    worth_trying = len(dead_ends) < _MOST_DEAD_ENDS
    for unit in _units([rate.amount for rate in rates], routing) if worth_trying else ():
        if (rests := _rests(rates, routing, unit)) is None:
            continue
        amounts, ranks = _shrink(rests, routing, dead_ends)
        small = [_Rate(amount, rate.most) for amount, rate in zip(amounts, rates, strict=True)]
        below = _ROOM * _total(small, routing)
        small_unit = _round_up(_ROOM * below)
        if small_unit * _LEAST_SHRINKING > unit and not ranks:
            continue
        whole = [rate.amount // unit * small_unit + rest for rate, rest in zip(rates, amounts, strict=True)]
        return whole, [_Rank(unit, small_unit, below), *ranks]
    dead_ends.append(rates)
    return [rate.amount for rate in rates], []


def _rests(rates: list[_Rate], routing: Fraction, unit: Fraction) -> list[_Rate] | None:
    """What the unit leaves of the rates. None as soon as that can add up to a unit."""
    rests, room = [], unit / _ROOM - routing
    for amount, most in rates:
        rests.append(_Rate(amount % unit, most))
        room -= rests[-1].amount * most
        if room <= 0:
            return None
    return rests


def _total(rates: list[_Rate], routing: Fraction) -> Fraction:
    return routing + sum(amount * most for amount, most in rates)


def _units(amounts: list[Fraction], routing: Fraction) -> list[Fraction]:
    """Those worth trying, the largest first."""
    least = _LEAST_SHRINKING * routing
    large = sorted({amount for amount in amounts if amount > least}, reverse=True)
    units = set(_common_divisors(large, least))
    # A priority is often added to a round number, as in 1e9 + 37.5.
    for power in range(math.floor(math.log10(least)), math.floor(math.log10(large[0])) + 1) if large else ():
        step = Fraction(10) ** power
        units |= set(_common_divisors((amount - amount % step for amount in large if amount >= step), least))
    # Or all are close to multiples of one of them, as with 999,999,999 and 2e9.
    for base in large[:1] + large[-1:]:
        nearly = min(amount / count for amount in large if (count := round(amount / base)))
        units.add(Fraction(math.floor(nearly)))
    return sorted((unit for unit in units if unit > least), reverse=True)


def _common_divisors(amounts: Iterable[Fraction], least: Fraction | float) -> Iterator[Fraction]:
    """Of the first, the first two, and so on, while they are above `least`."""
    divisor = Fraction(0)
    for amount in amounts:
        while amount:
            divisor, amount = amount, divisor % amount
        if divisor <= least:
            return
        yield divisor


def _round_up(amount: Fraction) -> Fraction:
    """To two digits, so that costs keep their unit."""
    step = Fraction(10) ** (math.floor(math.log10(amount)) - 1)
    return math.ceil(amount / step) * step


def _decimal(amount: float) -> Fraction:
    """As it was typed: 1e9 + 0.1 leaves a tenth."""
    return Fraction(repr(float(amount)))


def _longest_total(problem: Problem, matrix: np.ndarray) -> float:
    """No plan's arcs add up to more: it enters each customer once at most, and a depot once per route."""
    depots = problem.instance.depot_count
    entries = matrix.max(axis=0, where=np.isfinite(matrix), initial=0.0)
    return float(entries[depots:].sum() + problem.max_routes * entries[:depots].max())


def _longest_duration(problem: Problem, vehicle: Vehicle) -> float:
    """Of all its routes together."""
    instance = problem.instance
    waiting = problem.max_routes * float(np.ptp(instance.windows[:, 0]))
    return _longest_total(problem, problem.travel) / vehicle.speed + float(instance.service.sum()) + waiting


def _tick(problem: Problem, speed: float) -> Fraction | None:
    """Every duration of a route at that speed is a multiple of this."""
    instance, first = problem.instance, problem.travel[0] / speed
    if common_unit(first[np.isfinite(first)]) is None:  # which spares most unrounded matrices a full pass
        return None
    times = [problem.travel.ravel() / speed, instance.service]
    if instance.windows[:, 0].any():
        times.append(instance.windows.ravel())
    amounts = np.concatenate(times)
    return common_unit(amounts[np.isfinite(amounts)])
