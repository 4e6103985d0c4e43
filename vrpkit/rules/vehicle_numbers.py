"""Which vehicle of its type drives each route, and the moves between vehicles that re-planning makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from vrpkit.model.day import Kept
from vrpkit.model.instance import Instance, vehicle_names
from vrpkit.model.result import first_vehicle_numbers
from vrpkit.rules.catalog.replanning import moves_of, successors
from vrpkit.rules.trip import Trip


@dataclass(frozen=True)
class KeptWithGone(Kept):
    """The customers of a type of vehicle that is gone move in every plan. They are listed, and not charged."""

    gone: tuple[tuple[int, str], ...] = ()  # each of them, and that type's name


def vehicle_numbers(instance: Instance, trips: Sequence[Trip]) -> list[int]:
    """A route that follows a kept one has its number. The others take the lowest, of idle vehicles first."""
    firsts, kept = first_vehicle_numbers(instance), _kept_numbers(instance)
    numbers = {at: kept[row] for row, at in successors(instance, trips).items()} if kept else {}
    for index in {trip.vehicle for trip in trips}:
        places = [at for at, trip in enumerate(trips) if trip.vehicle == index and at not in numbers]
        first, beyond, taken = firsts[index], firsts[index + 1], set(numbers.values())
        # Plans that break a count get numbers too.
        free = [n for n in range(first, first + len(trips) + len(kept)) if n not in taken]
        free.sort(key=lambda number: (number >= beyond, number in kept))
        numbers.update(zip(places, free, strict=False))
    return [numbers[at] for at in range(len(trips))]


def listed_moves(instance: Instance, trips: Sequence[Trip]) -> list[dict[str, Any]] | None:
    """As a result has them. A customer who is left unserved goes to None."""
    if instance.kept is None:
        return None
    names, kept, routes = vehicle_names(instance), _kept_numbers(instance), instance.kept.routes

    def called(index: int, number: int) -> str:
        vehicle = instance.vehicles[index]
        name = names[index] if vehicle.name or len(names) > 1 else "vehicle"
        return name if vehicle.count == 1 else f"{name} #{number}"

    now = {
        node: called(trip.vehicle, number)
        for trip, number in zip(trips, vehicle_numbers(instance, trips), strict=True)
        for node in trip.nodes
    }
    moved = [(node, called(routes[row].vehicle, kept[row])) for node, row in moves_of(instance, trips)]
    if isinstance(instance.kept, KeptWithGone):
        moved += [(node, name) for node, name in instance.kept.gone if node < instance.size]
    return [{"stop": instance.ids[node], "from": then, "to": now.get(node)} for node, then in moved]


def _kept_numbers(instance: Instance) -> list[int]:
    """A stated number holds if it is one of its type's, and no earlier route has it."""
    routes, firsts = instance.kept.routes if instance.kept else (), first_vehicle_numbers(instance)
    rows: dict[int, int] = {}
    for row, route in enumerate(routes):
        if route.label is not None and firsts[route.vehicle] <= route.label < firsts[route.vehicle + 1]:
            rows.setdefault(route.label, row)
    numbers = {row: number for number, row in rows.items()}
    free = [(number for number in count(first) if number not in rows) for first in firsts]
    return [numbers[row] if row in numbers else next(free[r.vehicle]) for row, r in enumerate(routes)]
