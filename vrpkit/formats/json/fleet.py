"""Vehicles in the JSON form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import Entry, as_list, column, distinct_nodes, node_among
from vrpkit.formats.json.times import ALWAYS, read_breaks, read_window
from vrpkit.model import limits, values
from vrpkit.model.day import Profile
from vrpkit.model.instance import Id, Instance, Vehicle
from vrpkit.model.wording import counted, shown

VEHICLE_KEYS = (
    *("name", "capacity", "count", "depot", "end_depot", "open", "fixed_cost", "distance_cost"),
    *("time_cost", "speed", "max_distance", "max_duration", "shift", "breaks", "max_trips"),
    *("reload_depots", "reload_time", "max_stops", "overtime", "profile", "first_stops", "details"),
)


def read_vehicle(
    entry: Entry,
    capacity: tuple[float, ...],
    depots: Mapping[Id, int],
    customers: Mapping[Id, int],
    profiles: Sequence[Profile],
) -> Vehicle:
    depot = node_among(depots, "depot")
    if len(depots) > 1 and "depot" not in entry:
        raise entry.error('there are several depots. Say with "depot" where this vehicle starts.')
    overtime_after, overtime_cost = entry.get("overtime", _overtime, (math.inf, 0.0))
    vehicle = Vehicle(
        capacity=capacity,
        name=entry.get("name", values.text, None),
        count=entry.get("count", _count, None),
        depot=entry.get("depot", depot, 0),
        end_depot=entry.get("end_depot", depot, None),
        open=entry.get("open", values.flag, False),
        fixed_cost=entry.get("fixed_cost", values.number, 0.0),
        distance_cost=entry.get("distance_cost", values.number, 1.0),
        time_cost=entry.get("time_cost", values.number, 0.0),
        speed=entry.get("speed", values.positive, 1.0),
        max_distance=entry.get("max_distance", values.limit, math.inf),
        max_duration=entry.get("max_duration", values.limit, math.inf),
        shift=entry.get("shift", read_window, ALWAYS),
        breaks=entry.get("breaks", read_breaks, ()),
        max_trips=entry.need("max_trips", _trips) if "max_trips" in entry else 1,
        reload_depots=entry.get("reload_depots", distinct_nodes(depots, "depot"), ()),
        reload_time=entry.get("reload_time", values.number, 0.0),
        max_stops=entry.get("max_stops", _count, None),
        overtime_after=overtime_after,
        overtime_cost=overtime_cost,
        profile=_profile(entry, profiles),
        first_stops=entry.get("first_stops", distinct_nodes(customers, "customer"), ()),
    )
    if vehicle.open and vehicle.end_depot is not None:
        raise entry.error('an open route ends at its last customer. Remove "open" or "end_depot".')
    if vehicle.max_trips == 1 and (vehicle.reload_depots or vehicle.reload_time):
        key = "reload_depots" if vehicle.reload_depots else "reload_time"
        raise entry.error(
            f'{key} is for several trips, and it makes one. Set "max_trips" to 2 or more, or to null for '
            f'any number, or remove "{key}".'
        )
    if vehicle.max_trips != 1 and "reload_depots" in entry and not vehicle.reload_depots:
        raise entry.error("reload_depots is empty. Name a depot, or leave the key out to reload at its own.")
    return vehicle


def _count(value: Any, what: str) -> int:
    try:
        return values.whole(value, what)
    except InputError as error:
        raise InputError(f"{error} {values.NO_LIMIT}") from None


def _trips(value: Any, what: str) -> int | None:
    try:
        return None if values.is_unlimited(value) else values.whole(value, what)
    except InputError as error:
        raise InputError(f"{error} For any number of trips, write null.") from None


def _overtime(value: Any, what: str) -> tuple[float, float]:
    entry = Entry(value, what, ("after", "cost"))
    return entry.need("after", values.number), entry.need("cost", values.number)


def _profile(entry: Entry, profiles: Sequence[Profile]) -> int | None:
    if "profile" not in entry:
        return None
    if not profiles:
        raise entry.error(
            f'profile is {shown(entry.data["profile"])}, but the instance has no "profiles". '
            "Add them, or remove the key."
        )
    names = [profile.name for profile in profiles]
    return names.index(entry.choice("profile", names, ""))


def read_use_all_vehicles(top: Entry, fleet: list[Entry]) -> bool:
    use_all = top.get("use_all_vehicles", values.flag, False)
    for vehicle in fleet:
        if use_all and "count" not in vehicle:
            raise vehicle.error('use_all_vehicles needs to know how many there are. Add a "count".')
    return use_all


def read_allowed_vehicles(nodes: list[Entry], vehicles: Sequence[Vehicle]) -> Any:
    types: dict[str, int] = {}
    for index, vehicle in enumerate(vehicles):
        if vehicle.name is not None and types.setdefault(vehicle.name, index) != index:
            raise InputError(f"Two vehicles are named {shown(vehicle.name)}. Rename one, or use a count.")

    if not any("allowed_vehicles" in node for node in nodes):
        return None
    limits.PERMISSIONS.require(len(nodes) * len(vehicles), "allowed_vehicles")

    def allowed(value: Any, what: str) -> list[bool]:
        if value is False:  # An empty list is more often a slip.
            return [False] * len(vehicles)
        if not types:
            raise InputError(f'{what} refers to vehicles by name, but none has a "name". Add the names.')
        names = {
            name if isinstance(name, str) and name in types else values.choice(name, what, list(types))
            for name in as_list(value, what)
        }
        if not names:
            raise InputError(
                f"{what} is empty. Name a vehicle, or leave the key out to allow all. For none, write false."
            )
        return [vehicle.name in names for vehicle in vehicles]

    return column(nodes, "allowed_vehicles", allowed, [True] * len(vehicles))


def require_possible_first_stops(instance: Instance, fleet: Sequence[Entry]) -> None:
    owners: dict[int, Entry] = {}
    for index, (vehicle, entry) in enumerate(zip(instance.vehicles, fleet, strict=True)):
        if vehicle.first_stops and vehicle.count != 1:
            raise entry.error('first_stops belong to one vehicle. List it by itself, with "count": 1.')
        if vehicle.max_stops is not None and len(vehicle.first_stops) > vehicle.max_stops:
            raise entry.error(
                f"first_stops has {counted(len(vehicle.first_stops), 'customer')}, but max_stops is "
                f"{vehicle.max_stops}. Raise max_stops: it counts them too."
            )
        for stop in vehicle.first_stops:
            listing = f"first_stops has customer {shown(instance.ids[stop])}"
            if (owner := owners.setdefault(stop, entry)) is not entry:
                raise entry.error(f"{listing}, as does {owner.place}. Remove it from one of them.")
            if instance.allowed_vehicles is not None and not instance.allowed_vehicles[stop, index]:
                raise entry.error(
                    f"{listing}, whose allowed_vehicles leave this vehicle out. Add it there, or remove the stop."
                )
    for index, group in enumerate(instance.groups):
        if len(fixed := [shown(instance.ids[stop]) for stop in group.customers if stop in owners]) > 1:
            raise InputError(
                f"groups[{index}]: only one of its customers is served, but {fixed[0]} and {fixed[1]} are both "
                "among first_stops. Remove one of them there."
            )
