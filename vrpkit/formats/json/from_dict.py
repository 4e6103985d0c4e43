"""The JSON form of an instance, as Python dicts and lists, to a validated `Instance`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.details import read_details
from vrpkit.formats.json.entry import Entry, as_list, column, distinct_nodes, entries, node_among
from vrpkit.formats.json.fleet import (
    VEHICLE_KEYS,
    read_allowed_vehicles,
    read_use_all_vehicles,
    read_vehicle,
    require_possible_first_stops,
)
from vrpkit.formats.json.loads import Law, Loads, mean_of, read_penalty, read_shortfall_costs
from vrpkit.formats.json.streets import streets_from_dict
from vrpkit.formats.json.times import window_fields
from vrpkit.formats.json.travel import read_coordinates, read_matrix, read_profiles
from vrpkit.model import limits, values
from vrpkit.model.day import Balance, Group, Profile
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Id, Instance, Shipment, Vehicle
from vrpkit.model.wording import shown
from vrpkit.rules.combinations import require_combinable
from vrpkit.rules.priorities import with_priorities

_TOP_KEYS = (
    *("name", "depots", "customers", "vehicles", "distances", "durations", "metric", "rounding"),
    *("use_all_vehicles", "objective", "recourse", "limit_expected_load", "shipments", "clock"),
    *("roads", "street_nodes", "profiles", "groups", "split_deliveries", "balance", "allow_unserved"),
    *("details", "$schema"),
)
_DEPOT_KEYS = ("id", "name", "x", "y", "lat", "lon", "street_node", "window", "details")
_CUSTOMER_KEYS = (
    *(*_DEPOT_KEYS, "demand", "presence", "service", "prize", "backhaul", "allowed_vehicles"),
    *("windows", "late_cost", "max_late", "pickup", "release", "shortfall_cost", "priority"),
)
_SHIPMENT_KEYS = ("pickup", "delivery", "amount")


def instance_from_dict(data: Any) -> Instance:
    top = Entry(data, "", _TOP_KEYS)
    depots = entries(top, "depots", "id", _DEPOT_KEYS)
    customers = entries(top, "customers", "id", _CUSTOMER_KEYS)
    fleet = entries(top, "vehicles", "name", VEHICLE_KEYS)
    listed = top.need("shipments", as_list) if "shipments" in top else ()
    limits.SHIPMENTS.require(len(listed))
    shipments = [Entry(item, f"shipments[{index}]", _SHIPMENT_KEYS) for index, item in enumerate(listed)]
    nodes = depots + customers
    limits.NODES.require(len(nodes))
    limits.VEHICLE_TYPES.require(len(fleet))
    ids = tuple(node.need("id", values.identifier) for node in nodes)
    values.require_distinct(ids)
    numbers = {node_id: number for number, node_id in enumerate(ids)}
    depot_numbers = {node_id: numbers.pop(node_id) for node_id in ids[: len(depots)]}

    loads = Loads()
    capacities = [vehicle.get("capacity", loads.capacity, None) for vehicle in fleet]
    demands = [node.get("demand", loads.demand, None) for node in nodes]
    pickups = [node.get("pickup", loads.amount, None) for node in nodes]
    paired = _shipments(shipments, numbers, loads)
    limits.LOADS.require(loads.dimensions * max(len(nodes), len(fleet)))
    unlimited, nothing = (math.inf,) * loads.dimensions, (0.0,) * loads.dimensions
    profiles = read_profiles(top, ids)
    vehicles = tuple(
        read_vehicle(entry, capacity or unlimited, depot_numbers, numbers, profiles)
        for entry, capacity in zip(fleet, capacities, strict=True)
    )
    laws = tuple(demand if isinstance(demand, Law) else None for demand in demands)
    stand_in = _distances_of_profiles(vehicles, profiles)
    coordinates, metric = read_coordinates(top, nodes, "distances" in top or stand_in is not None)
    labels = tuple(node.get("name", values.text, "") for node in nodes)
    streets = streets_from_dict(top, nodes, metric)
    distances, durations = streets.matrices() if streets else (read_matrix(top, "distances", ids), None)
    if coordinates is None and distances is None:
        distances = stand_in
    collects = any(any(pickup) for pickup in pickups if pickup)
    instance = Instance(
        name=top.get("name", values.text, ""),
        ids=ids,
        depot_count=len(depots),
        vehicles=vehicles,
        demands=np.array([(mean_of(d),) if isinstance(d, Law) else d or nothing for d in demands]),
        **window_fields(nodes),
        service=np.array([node.get("service", values.number, 0.0) for node in nodes]),
        coordinates=coordinates,
        metric=metric,
        distances=distances,
        durations=read_matrix(top, "durations", ids) if durations is None else durations,
        rounding=top.choice("rounding", values.ROUNDINGS, "none"),
        use_all_vehicles=read_use_all_vehicles(top, fleet),
        objective=top.choice("objective", ("cost", "vehicles"), "cost"),
        prizes=column(nodes, "prize", read_penalty, math.inf),
        backhauls=column(nodes, "backhaul", values.flag, False),
        allowed_vehicles=read_allowed_vehicles(nodes, vehicles),
        shipments=paired,
        presence=column(nodes, "presence", values.probability, 1.0),
        demand_laws=laws if any(laws) else None,
        recourse=top.choice("recourse", values.RECOURSES, "refill"),
        limit_expected_load=top.get("limit_expected_load", values.flag, False),
        labels=labels if any(labels) else None,
        streets=streets,
        clock=top.get("clock", values.flag, False),
        pickups=np.array([pickup or nothing for pickup in pickups]) if collects else None,
        releases=column(nodes, "release", values.number, 0.0),
        shortfall_costs=read_shortfall_costs(nodes, loads.dimensions),
        profiles=profiles,
        groups=_groups(top, numbers, ids),
        split_deliveries=top.get("split_deliveries", values.flag, False),
        balance=top.get("balance", read_balance, None),
        allow_unserved=top.get("allow_unserved", values.flag, False),
        details=read_details(top, nodes, fleet, len(depots), loads.dimensions),
    )
    require_possible_first_stops(instance, fleet)
    require_combinable(instance)
    return with_priorities(instance)


def _distances_of_profiles(vehicles: Sequence[Vehicle], profiles: Sequence[Profile]) -> Floats | None:
    """Where every vehicle has distances of its own, the instance needs none: the first one's stand in."""
    own = [None if vehicle.profile is None else profiles[vehicle.profile].distances for vehicle in vehicles]
    return None if any(matrix is None for matrix in own) else own[0]


def _groups(top: Entry, customers: Mapping[Id, int], ids: Sequence[Id]) -> tuple[Group, ...]:
    groups, members = [], distinct_nodes(customers, "customer")
    homes: dict[int, Entry] = {}
    for index, item in enumerate(top.need("groups", as_list) if "groups" in top else ()):
        entry = Entry(item, f"groups[{index}]", ("customers", "prize"))
        group = Group(entry.need("customers", members), entry.get("prize", read_penalty, None))
        if not group.customers:
            raise entry.error("customers is empty. List those of whom one is served, or remove the group.")
        for member in group.customers:
            if (home := homes.setdefault(member, entry)) is not entry:
                raise entry.error(
                    f"customer {shown(ids[member])} is in {home.place} already. "
                    "Add a customer at the same place for each group."
                )
        groups.append(group)
    return tuple(groups)


def read_balance(value: Any, what: str) -> Balance | None:
    entry = Entry(value, what, ("distance", "duration", "stops"))
    if not value:
        raise InputError(f'{what} is empty. Give a weight for "distance", "duration" or "stops".')
    weights = {key: entry.need(key, values.number) for key in value}
    return Balance(**weights) if any(weights.values()) else None


def _shipments(listed: list[Entry], customers: Mapping[Id, int], loads: Loads) -> tuple[Shipment, ...]:
    customer = node_among(customers, "customer")
    shipments, taken = [], set()
    for entry in listed:
        ends = []
        for key in ("pickup", "delivery"):
            ends.append(entry.need(key, customer))
            if ends[-1] in taken:
                raise entry.error(
                    f"customer {shown(entry.data[key])} is already an end of a shipment. "
                    "Add a customer at the same place for each pickup and each delivery."
                )
            taken.add(ends[-1])
        shipments.append(Shipment(ends[0], ends[1], entry.need("amount", loads.amount)))
    return tuple(shipments)
