"""What VROOM calls the stops and vehicles of an instance, whether or not that came from one of its files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from vrpkit.errors import InputError
from vrpkit.model.instance import Instance, vehicle_names
from vrpkit.model.plan import Plan
from vrpkit.model.result import Route, first_vehicle_numbers

# Under this key, an instance's foreign details have "tasks", by our id, and "vehicles", in a list per type's name.
FOREIGN_KEY = "vroom"
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("id", "priority"), int),
    **dict.fromkeys(("setup", "cost_rounding"), int | float),
    **dict.fromkeys(("start", "end"), Mapping),
    **dict.fromkeys(("breaks", "steps"), list),
}


class Names:
    def __init__(self, instance: Instance) -> None:
        foreign = instance.details.foreign.get(FOREIGN_KEY, {}) if instance.details else {}
        if not _is_intact(foreign):
            raise InputError(
                f'details: foreign: "{FOREIGN_KEY}" is damaged. Remove it, or convert the file again.'
            )
        self.from_vroom = bool(foreign)
        self.types, self.firsts = vehicle_names(instance), first_vehicle_numbers(instance)
        self.fleet: list[list[Mapping[str, Any]]] = [
            foreign.get("vehicles", {}).get(name, []) for name in self.types
        ]
        self._highest = max((vehicle["id"] for alike in self.fleet for vehicle in alike), default=0)
        customers = range(instance.depot_count, instance.size)
        self.kinds = dict.fromkeys(customers, "job")
        for shipment in instance.shipments:
            self.kinds |= {shipment.pickup: "pickup", shipment.delivery: "delivery"}
        stated = {node: foreign.get("tasks", {}).get(str(instance.ids[node])) for node in customers}
        numbers = {node: _number_in(instance.ids[node], self.kinds[node]) for node in customers}
        # VROOM's ids are whole numbers. Where ours are not, nodes go by their place, and ids are descriptions.
        self.by_place = None in numbers.values()
        self.tasks: dict[int, Mapping[str, Any]] = {}
        for node in customers:
            if self.by_place:
                self.tasks[node] = {
                    **(stated[node] or {}),
                    "id": node,
                    "description": str(instance.ids[node]),
                }
            else:
                label = instance.labels[node] if instance.labels else ""
                self.tasks[node] = stated[node] or {"id": numbers[node]} | (
                    {"description": label} if label else {}
                )

    def drivers(self, routes: Sequence[Route], given: Plan | None) -> list[tuple[int, int]]:
        """Each route's type and its vehicle's number. Among equal vehicles, stops stay with that of a `given` plan."""
        kinds = [self.types.index(route.vehicle or "") if len(self.types) > 1 else 0 for route in routes]
        if given is None or given.numbered or not given.labels:
            numbers = {at: route.label for at, route in enumerate(routes) if route.label is not None}
        else:
            earlier = {
                stop: label for stops, label in zip(given.routes, given.labels, strict=True) for stop in stops
            }
            votes = Counter(
                (at, earlier.get(stop, 0)) for at, route in enumerate(routes) for stop in route.stops
            )
            numbers = {}
            for (at, number), _ in votes.most_common():
                fits = self.firsts[kinds[at]] <= number < self.firsts[kinds[at] + 1]
                if fits and number not in numbers.values():
                    numbers.setdefault(at, number)
        taken = set(numbers.values())
        free = [(number for number in count(first) if number not in taken) for first in self.firsts]
        return [(kind, numbers.get(at) or next(free[kind])) for at, kind in enumerate(kinds)]

    def vehicle(self, kind: int, number: int) -> Mapping[str, Any]:
        """`number` counts the whole fleet from 1. An option may have added vehicles to those of the file."""
        alike, place = self.fleet[kind], number - self.firsts[kind]
        if place < len(alike):
            return alike[place]
        return {**(alike[0] if alike else {}), "id": self._highest + number, "description": self.types[kind]}


def _is_intact(foreign: Any) -> bool:
    """It comes back from our JSON files, where people may have edited it."""

    def is_record(record: Any) -> bool:
        return (
            isinstance(record, Mapping)
            and "id" in record
            and all(isinstance(value, _TYPES.get(key, object)) for key, value in record.items())
            and all(map(is_record, record.get("breaks", ())))
        )

    if not isinstance(foreign, Mapping):
        return False
    tasks, types = foreign.get("tasks", {}), foreign.get("vehicles", {})
    return (
        isinstance(tasks, Mapping)
        and isinstance(types, Mapping)
        and all(
            isinstance(own, list) and all(map(is_record, own))
            for own in (list(tasks.values()), *types.values())
        )
    )


def _number_in(stop: int | str, kind: str) -> int | None:
    if isinstance(stop, int):
        return stop if stop >= 0 else None
    digits = stop.removeprefix(f"{kind} ")
    is_ours = (
        kind != "job" and digits != stop and digits.isascii() and digits.isdecimal() and len(digits) <= 20
    )
    return int(digits) if is_ours else None
