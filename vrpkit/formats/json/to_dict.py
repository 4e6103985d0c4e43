"""An `Instance` to its JSON form, which `from_dict` reads back without loss."""

import math
from dataclasses import asdict
from typing import Any

from vrpkit.formats.json.details import add_details
from vrpkit.formats.json.streets import axes_of, streets_to_dict
from vrpkit.formats.json.times import ALWAYS
from vrpkit.formats.json.travel import MATRIX_KEYS
from vrpkit.formats.text.numerals import plain
from vrpkit.model.distance import Floats
from vrpkit.model.instance import DiscreteDemand, Instance, PoissonDemand, Vehicle, windows_of

_VEHICLE_NUMBERS = ("fixed_cost", "distance_cost", "time_cost", "speed", "max_distance", "max_duration")
_SETTINGS = {
    "rounding": "none",
    "use_all_vehicles": False,
    "objective": "cost",
    "recourse": "refill",
    "limit_expected_load": False,
    "clock": False,
    "split_deliveries": False,
    "allow_unserved": False,
}
# As many decimal digits tell any two floats apart.
_FLOAT_DIGITS = 17


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    data: dict[str, Any] = {"name": instance.name} if instance.name else {}
    if instance.metric not in ("euclidean", "great-circle"):
        data["metric"] = instance.metric
    data |= {key: value for key, default in _SETTINGS.items() if (value := getattr(instance, key)) != default}
    if instance.balance is not None and any((weights := asdict(instance.balance)).values()):
        data["balance"] = {key: plain(weight) for key, weight in weights.items() if weight}
    data["depots"] = [_place(instance, node) for node in range(instance.depot_count)]
    data["customers"] = [_customer(instance, node) for node in range(instance.depot_count, instance.size)]
    data["vehicles"] = [_vehicle(instance, vehicle) for vehicle in instance.vehicles]
    if instance.shipments:
        data["shipments"] = [
            {
                "pickup": instance.ids[s.pickup],
                "delivery": instance.ids[s.delivery],
                "amount": _load(s.amount),
            }
            for s in instance.shipments
        ]
    if instance.groups:
        data["groups"] = [
            {"customers": [instance.ids[member] for member in group.customers]}
            | ({} if group.prize is None else {"prize": plain(group.prize)})
            for group in instance.groups
        ]
    matrices = list(MATRIX_KEYS)
    if instance.streets is not None:
        data |= streets_to_dict(instance.streets, instance.metric)
        matrices = ["durations"] if instance.streets.times is None else []  # The rest follows from the roads.
    data |= _matrices({key: getattr(instance, key) for key in matrices})
    if instance.profiles:
        data["profiles"] = {
            profile.name: _matrices({key: getattr(profile, key) for key in MATRIX_KEYS})
            for profile in instance.profiles
        }
    if instance.details is not None:
        add_details(data, instance.details)
    return data


def _matrices(named: dict[str, Floats | None]) -> dict[str, Any]:
    return {
        key: [[plain(cell) for cell in row.tolist()] for row in matrix]
        for key, matrix in named.items()
        if matrix is not None
    }


def _load(amounts: Any) -> Any:
    return plain(amounts[0]) if len(amounts) == 1 else [plain(amount) for amount in amounts]


def _place(instance: Instance, node: int) -> dict[str, Any]:
    entry: dict[str, Any] = {"id": instance.ids[node]}
    if instance.labels is not None and instance.labels[node]:
        entry["name"] = instance.labels[node]
    if instance.coordinates is not None:
        keys = axes_of(instance.metric)
        entry.update(zip(keys, map(plain, instance.coordinates[node].tolist()), strict=True))
    if instance.streets is not None:
        entry["street_node"] = instance.streets.ids[instance.streets.stops[node]]
    if len(windows := windows_of(instance, node)) > 1:
        entry["windows"] = [list(map(plain, window)) for window in windows]
    elif windows[0] != ALWAYS:
        entry["window"] = list(map(plain, windows[0]))
    if instance.due is not None and (due := float(instance.due[node])) < math.inf:
        entry["late_cost"] = 0 if instance.late_costs is None else plain(instance.late_costs[node])
        if (latest := float(instance.windows[node, 1])) < math.inf:
            entry["max_late"] = plain(_span(due, latest))
    return entry


def _span(start: float, end: float) -> float:
    """The shortest decimal that, added to `start`, gives `end`."""
    rough = (float(f"{end - start:.{digits}g}") for digits in range(1, _FLOAT_DIGITS + 1))
    near = (math.nextafter(end - start, side) for side in (0, math.inf))
    return next((span for span in (*rough, *near) if start + span == end), end - start)


def _customer(instance: Instance, node: int) -> dict[str, Any]:
    entry = _place(instance, node)
    law = instance.demand_laws[node] if instance.demand_laws else None
    if isinstance(law, PoissonDemand):
        entry["demand"] = {"poisson": plain(law.mean)}
    elif isinstance(law, DiscreteDemand):
        entry["demand"] = {"values": list(map(plain, law.values)), "probabilities": list(law.probabilities)}
    else:
        entry["demand"] = _load(instance.demands[node].tolist())
    if instance.service[node]:
        entry["service"] = plain(instance.service[node])
    if instance.pickups is not None and instance.pickups[node].any():
        entry["pickup"] = _load(instance.pickups[node].tolist())
    if instance.releases is not None and instance.releases[node]:
        entry["release"] = plain(instance.releases[node])
    if instance.shortfall_costs is not None and instance.shortfall_costs[node] < math.inf:
        entry["shortfall_cost"] = plain(instance.shortfall_costs[node])
    if instance.presence is not None and instance.presence[node] != 1:
        entry["presence"] = plain(instance.presence[node])
    if instance.prizes is not None and instance.prizes[node] < math.inf:
        entry["prize"] = plain(instance.prizes[node])
    if instance.backhauls is not None and instance.backhauls[node]:
        entry["backhaul"] = True
    if instance.allowed_vehicles is not None and not instance.allowed_vehicles[node].all():
        pairs = zip(instance.vehicles, instance.allowed_vehicles[node], strict=True)
        entry["allowed_vehicles"] = [vehicle.name for vehicle, allowed in pairs if allowed] or False
    return entry


def _vehicle(instance: Instance, vehicle: Vehicle) -> dict[str, Any]:
    entry = {
        "name": vehicle.name,
        "capacity": _load(vehicle.capacity),
        "count": vehicle.count,
        "depot": instance.ids[vehicle.depot] if instance.depot_count > 1 else None,
        "end_depot": None if vehicle.end_depot is None else instance.ids[vehicle.end_depot],
        "open": vehicle.open or None,
    }
    for key in _VEHICLE_NUMBERS:
        if getattr(vehicle, key) != getattr(Vehicle(), key):
            entry[key] = plain(getattr(vehicle, key))
    return {key: value for key, value in entry.items() if value is not None} | _day(instance, vehicle)


def _day(instance: Instance, vehicle: Vehicle) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    if vehicle.shift != ALWAYS:
        entry["shift"] = list(map(plain, vehicle.shift))
    if vehicle.breaks:
        entry["breaks"] = [
            {"window": [plain(pause.earliest), plain(pause.latest)], "duration": plain(pause.duration)}
            for pause in vehicle.breaks
        ]
    if vehicle.max_trips != 1:
        entry["max_trips"] = vehicle.max_trips
        if vehicle.reload_depots:
            entry["reload_depots"] = [instance.ids[depot] for depot in vehicle.reload_depots]
        if vehicle.reload_time:
            entry["reload_time"] = plain(vehicle.reload_time)
    if vehicle.max_stops is not None:
        entry["max_stops"] = vehicle.max_stops
    if vehicle.overtime_after < math.inf:
        entry["overtime"] = {"after": plain(vehicle.overtime_after), "cost": plain(vehicle.overtime_cost)}
    if vehicle.profile is not None:
        entry["profile"] = instance.profiles[vehicle.profile].name
    if vehicle.first_stops:
        entry["first_stops"] = [instance.ids[stop] for stop in vehicle.first_stops]
    return entry
