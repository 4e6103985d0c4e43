"""A PyVRP `ProblemData` as an `Instance`. A client's id is its index, as in PyVRP's routes."""

from dataclasses import replace
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.from_dict import instance_from_dict
from vrpkit.formats.json.loads import whole_capacity
from vrpkit.formats.text.notes import warn
from vrpkit.model import limits
from vrpkit.model.details import Details
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.model.wording import shown

# An instance's foreign details have this key if its types of vehicle are those of a `ProblemData`.
FOREIGN_KEY = "pyvrp"
# PyVRP's value for a missing arc. Its limits are larger still where there are none.
_ENDLESS = 2**44
_EMPTY_TRIPS = (
    "PyVRP lets a vehicle drive to a reload depot without a client on the way. Here no trip is empty, so bounds "
    "hold for plans without such trips."
)


def is_pyvrp(value: object, name: str) -> bool:
    return any(
        kind.__name__ == name and kind.__module__.partition(".")[0] == "pyvrp" for kind in type(value).__mro__
    )


def instance_from_pyvrp(data: Any) -> Instance:
    if not is_pyvrp(data, "ProblemData"):
        remedy = "Give model.data()." if is_pyvrp(data, "Model") else "Give a pyvrp.ProblemData."
        raise InputError(f"The data is a {type(data).__name__}. {remedy}")
    if not hasattr(data, "shipments"):
        raise InputError("This ProblemData is of a PyVRP before 0.14, whose objects differ. Upgrade PyVRP.")
    depots, clients, shipments, types = data.depots(), data.clients(), data.shipments(), data.vehicle_types()
    sites, names = list(depots), _type_names(types)
    starts = [_node(f"depot {index}", depot, depot.name) for index, depot in enumerate(depots)]
    vehicles = [_vehicle(kind, name) for kind, name in zip(types, names, strict=True)]
    for kind, vehicle in zip(types, vehicles, strict=True):
        _require_same_reloads(data, kind, vehicle)
        depot = depots[kind.start_depot]
        if kind.start_late < min(kind.tw_late, depot.tw_late, _ENDLESS):
            # A latest start is the closing time of a depot that only serves to start from.
            vehicle["depot"] = f"depot {kind.start_depot} until {kind.start_late}"
            if all(start["id"] != vehicle["depot"] for start in starts):
                starts.append(
                    _node(vehicle["depot"], depot, depot.name) | {"window": [depot.tw_early, kind.start_late]}
                )
                sites.append(depot)
    loading = [site.service_duration for site in sites]
    customers = [_client(index, client) for index, client in enumerate(clients)]
    sites += clients
    for index, shipment in enumerate(shipments):
        for role, step, prize in (
            ("pickup", shipment.pickup, shipment.prize),
            ("delivery", shipment.delivery, 0),
        ):
            keys = {"service": step.service_duration, "prize": None if shipment.required else prize}
            customers.append(_node(f"{role} {index}", step, shipment.name) | keys)
            sites.append(step)
    limits.MATRIX_ROWS.require(len(sites))
    rows, locations = [site.location for site in sites], data.locations()
    if any(location.x or location.y for location in locations):
        for node, row in zip([*starts, *customers], rows, strict=True):
            node |= {"x": locations[row].x, "y": locations[row].y}
    profiles: dict[int, dict[str, Floats]] = {kind.profile: {} for kind in types}
    for profile, matrices in profiles.items():
        matrices["distances"] = _matrix(data.distance_matrix(profile), rows, [])
        matrices["durations"] = _matrix(data.duration_matrix(profile), rows, loading)
    main = types[0].profile
    for kind, vehicle in zip(types, vehicles, strict=True):
        vehicle["profile"] = None if kind.profile == main else str(kind.profile)
    instance = instance_from_dict(
        {
            "depots": starts,
            "customers": customers,
            "vehicles": vehicles,
            "shipments": [
                {"pickup": f"pickup {index}", "delivery": f"delivery {index}", "amount": shipment.amount or 0}
                for index, shipment in enumerate(shipments)
            ],
            "groups": [
                {"customers": group.clients, "prize": None if group.required else 0}
                for group in data.groups()
            ],
            **profiles.pop(main),
            "profiles": {str(profile): matrices for profile, matrices in profiles.items()},
        }
    )
    roams = len(starts) > 1 and any(vehicle.max_trips != 1 for vehicle in instance.vehicles)
    if roams:
        warn(_EMPTY_TRIPS)
    return replace(instance, details=Details(foreign={FOREIGN_KEY: True}), warnings=(_EMPTY_TRIPS,) * roams)


def _limit(value: int) -> int | None:
    return value if value < _ENDLESS else None


def _node(identifier: int | str, site: Any, name: str) -> dict[str, Any]:
    return {"id": identifier, "name": name, "window": [site.tw_early, _limit(site.tw_late)]}


def _client(index: int, client: Any) -> dict[str, Any]:
    # A member of a group needs no prize of its own to be left out.
    optional = not client.required and (client.group is None or client.prize)
    return _node(index, client, client.name) | {
        "demand": client.delivery or 0,
        "pickup": client.pickup or 0,
        "service": client.service_duration,
        "release": client.release_time,
        "prize": client.prize if optional else None,
    }


def _type_names(types: list[Any]) -> list[str]:
    names = [kind.name for kind in types]
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"{name or 'type'} {index}" for index, name in enumerate(names)]


def _vehicle(kind: Any, name: str) -> dict[str, Any]:
    vehicle = {
        "name": name,
        "count": kind.num_available,
        "capacity": whole_capacity(
            [_limit(held - taken) for held, taken in zip(kind.capacity, kind.initial_load, strict=True)]
        ),
        "depot": f"depot {kind.start_depot}",
        "fixed_cost": kind.fixed_cost,
        "distance_cost": kind.unit_distance_cost,
        "time_cost": kind.unit_duration_cost,
        "max_distance": _limit(kind.max_distance),
        "max_duration": _limit(kind.max_duration),
        "shift": [kind.tw_early, _limit(kind.tw_late)],
    }
    if kind.end_depot != kind.start_depot or kind.start_late < kind.tw_late:
        vehicle["end_depot"] = f"depot {kind.end_depot}"
    if kind.max_overtime and kind.unit_overtime_cost and kind.shift_duration < _ENDLESS:
        vehicle["overtime"] = {"after": kind.shift_duration, "cost": kind.unit_overtime_cost}
    if kind.reload_depots and kind.max_reloads:
        vehicle["max_trips"] = kind.max_reloads + 1 if kind.max_reloads < limits.NODES.most else None
        vehicle["reload_depots"] = [f"depot {depot}" for depot in dict.fromkeys(kind.reload_depots)]
    return vehicle


def _require_same_reloads(data: Any, kind: Any, vehicle: dict[str, Any]) -> None:
    if "reload_depots" not in vehicle:
        return
    place = f"Vehicle type {shown(vehicle['name'])}"
    if any(kind.initial_load):
        raise InputError(
            f"{place}: initial_load cannot be honoured with reload_depots, since all our trips have the same "
            "capacity. Remove one of them."
        )
    closes = min(data.depot(depot).tw_late for depot in kind.reload_depots)
    for index, client in enumerate(data.clients()):
        if kind.start_late < client.release_time <= kind.tw_late:
            raise InputError(
                f"{place}: start_late cannot be honoured with reload_depots and the later release_time of client "
                f"{index}, for which PyVRP makes an empty trip. Remove start_late, or raise it."
            )
        if closes < client.release_time <= kind.tw_late:
            raise InputError(
                f"{place}: the release_time of client {index} cannot be honoured, since it comes after a reload "
                "depot's tw_late, and our vehicles may wait there. Keep that depot open until then."
            )


def _matrix(stated: np.ndarray, rows: list[int], loading: list[int]) -> Floats:
    """`loading` is each depot's service, with which every trip from it starts. It counts as part of the first leg."""
    matrix = stated[np.ix_(rows, rows)].astype(np.float64)
    matrix[matrix >= _ENDLESS] = np.inf
    matrix[: len(loading)] += np.array(loading)[:, None]
    np.fill_diagonal(matrix, 0)
    return matrix
