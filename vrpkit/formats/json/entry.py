"""The objects and lists of the JSON form, with errors that say where in it they are."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model import values
from vrpkit.model.instance import Id
from vrpkit.model.wording import shown, some_of, suggestion

Value = TypeVar("Value")

# For these, null plainly says "none" or "no limit". A null demand or service time is a gap in the data.
_NULLABLE = frozenset(
    {"name", "distances", "durations", "shipments", "window", "prize", "allowed_vehicles"}
    | {"capacity", "count", "end_depot", "max_distance", "max_duration"}
    | {"windows", "late_cost", "max_late", "release", "shortfall_cost", "profiles", "groups", "balance"}
    | {"shift", "breaks", "reload_depots", "max_stops", "overtime", "profile", "first_stops"}
)


class Entry:
    """One JSON object, and the words that say where it is."""

    def __init__(self, data: Any, place: str, keys: Sequence[str]) -> None:
        if not isinstance(data, Mapping):
            raise InputError(
                f'{place or "The instance"} is {shown(data)}, but must be an object: {{"{keys[0]}": ...}}.'
            )
        self.data, self.place = data, place
        self.prefix = f"{place}: " if place else ""
        for key in data:
            if key not in keys:
                raise self.error(f"unknown key {shown(key)}. {suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self.data and not (key in _NULLABLE and self.data[key] is None)

    def get(self, key: str, check: Callable[[Any, str], Value], default: Value) -> Value:
        return check(self.data[key], self.prefix + key) if key in self else default

    def need(self, key: str, check: Callable[[Any, str], Value]) -> Value:
        if key not in self:
            raise self.error(f'the key "{key}" is missing. Add it.')
        return check(self.data[key], self.prefix + key)

    def choice(self, key: str, options: Sequence[values.Word], default: values.Word) -> values.Word:
        return self.get(key, lambda value, what: values.choice(value, what, options), default)

    def error(self, cause: str) -> InputError:
        return InputError(self.prefix + cause)


def as_list(value: Any, what: str) -> Sequence[Any]:
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value)
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} is {shown(value)}, but must be a list in [ ].")
    return value


def entries(top: Entry, key: str, label_key: str | None, keys: Sequence[str]) -> list[Entry]:
    """The objects of a list, each called by its id or name where it has one, else by its index."""
    found, role = [], key.removesuffix("s")
    for index, item in enumerate(top.need(key, as_list)):
        label = item.get(label_key) if isinstance(item, Mapping) else None
        place = f"{role} {shown(label)}" if type(label) in (int, str) else f"{key}[{index}]"
        found.append(Entry(item, place, keys))
    if not found:
        raise InputError(f"{key} is empty. An instance needs at least one {role}.")
    return found


def column(nodes: list[Entry], key: str, check: Callable[[Any, str], Any], default: Any) -> Any:
    """An array with a value per node, or None where all have the default."""
    found = [node.get(key, check, default) for node in nodes]
    return np.array(found) if any(value != default for value in found) else None


def node_among(numbers: Mapping[Id, int], role: str) -> Callable[[Any, str], int]:
    def node(value: Any, what: str) -> int:
        if (node_id := values.identifier(value, what)) not in numbers:
            raise InputError(
                f"{what} is {shown(value)}, but no {role} has that id. They are {some_of(list(numbers))}."
            )
        return numbers[node_id]

    return node


def distinct_nodes(numbers: Mapping[Id, int], role: str) -> Callable[[Any, str], tuple[int, ...]]:
    """Reads a list of ids as node numbers."""
    node = node_among(numbers, role)

    def nodes(value: Any, what: str) -> tuple[int, ...]:
        found: dict[int, None] = {}
        for index, item in enumerate(as_list(value, what)):
            if (number := node(item, f"{what}[{index}]")) in found:
                raise InputError(f"{what} lists {role} {shown(item)} twice. Remove one.")
            found[number] = None
        return tuple(found)

    return nodes
