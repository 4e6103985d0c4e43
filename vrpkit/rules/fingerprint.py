"""A hash that ties results and proofs to their instance.

It covers the ids, in order, and all that decides feasibility and cost. It leaves out names, and
coordinates that a matrix overrides. A field at its default adds nothing, so a new field does not
change the hash of instances that do not use it.
"""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, astuple
from typing import Any

import numpy as np

from vrpkit.model.distance import rounded
from vrpkit.model.instance import Instance, Vehicle, reload_depots_of
from vrpkit.rules.features import PER_NODE

# Stored hashes depend on this order. Other arrays follow by name, so the order of the rules has no say.
_FIRST_ARRAYS = ("windows", "service", "prizes", "backhauls", "allowed_vehicles", "presence")


def fingerprint(instance: Instance) -> str:
    digest = hashlib.sha256()
    for label, value in _content(instance):
        if isinstance(value, str):
            data = value.encode()
        else:
            # Adding 0 turns -0.0 into 0.0.
            data = (np.asarray(value, dtype=np.float64) + 0.0).astype("<f8", copy=False).tobytes()
        digest.update(f"{label} {len(data)}\n".encode())
        digest.update(data)
    return digest.hexdigest()


def _content(instance: Instance) -> Iterator[tuple[str, Any]]:
    yield "ids", json.dumps(instance.ids, default=int)
    yield "depots", instance.depot_count
    if instance.distances is not None:
        yield "distances", rounded(instance.distances, instance.rounding)
    else:
        yield "coordinates", instance.coordinates
        # GEO distances are whole numbers under every rounding.
        yield "metric", "geo" if instance.metric == "geo" else f"{instance.metric} {instance.rounding}"
    if instance.durations is not None:
        yield "durations", instance.durations
    yield "demands", instance.demands
    for field in (*_FIRST_ARRAYS, *sorted(PER_NODE.keys() - _FIRST_ARRAYS)):
        if (array := getattr(instance, field)) is not None and (array != PER_NODE[field]).any():
            # Columns of padding alone say nothing.
            yield field, array[:, np.isfinite(array).any(axis=(0, 2))] if field == "closures" else array
    for vehicle in instance.vehicles:
        yield from _vehicle_content(instance, vehicle)
    for shipment in instance.shipments:
        yield "shipment", (shipment.pickup, shipment.delivery, *shipment.amount)
    for node, law in enumerate(instance.demand_laws or ()):
        if law is not None:
            yield f"law {node}", astuple(law)
    for field in ("use_all_vehicles", "objective", "recourse", "limit_expected_load"):
        if getattr(instance, field) != getattr(Instance, field):
            yield field, getattr(instance, field)
    yield from _day_content(instance)


def _day_content(instance: Instance) -> Iterator[tuple[str, Any]]:
    for group in sorted(instance.groups, key=lambda group: sorted(group.customers)):
        yield "group", (math.inf if group.prize is None else group.prize, *sorted(group.customers))
    for field in ("split_deliveries", "allow_unserved"):
        if getattr(instance, field):
            yield field, True
    if instance.balance is not None and any(weights := astuple(instance.balance)):
        yield "balance", weights
    if (kept := instance.kept) is not None:
        yield "change_cost", math.inf if kept.change_cost is None else kept.change_cost
        yield from (("kept", own) for own in sorted((r.vehicle, *sorted(r.customers)) for r in kept.routes))


def _vehicle_content(instance: Instance, vehicle: Vehicle) -> Iterator[tuple[str, Any]]:
    fields = asdict(vehicle)
    del fields["name"]
    yield "vehicle", fields.pop("capacity")
    counted = instance.use_all_vehicles or instance.split_deliveries
    if not counted and (vehicle.count or 0) >= instance.customer_count:
        del fields["count"]  # A vehicle for every customer is a free fleet.
    if vehicle.end_depot == vehicle.depot:
        del fields["end_depot"]
    fields["breaks"] = tuple(sorted(map(astuple, vehicle.breaks)))
    fields["max_trips"] = math.inf if vehicle.max_trips is None else vehicle.max_trips
    depots = tuple(sorted(set(reload_depots_of(vehicle))))
    fields["reload_depots"] = () if depots == (vehicle.depot,) else depots
    if not depots:
        del fields["reload_time"]
    if not vehicle.overtime_cost or vehicle.overtime_after == math.inf:
        del fields["overtime_after"], fields["overtime_cost"]
    if (index := fields.pop("profile")) is not None:
        profile = instance.profiles[index]
        yield "profile", ()
        if profile.distances is not None:
            yield "profile distances", rounded(profile.distances, instance.rounding)
        if profile.durations is not None:
            yield "profile durations", profile.durations
    yield from ((key, value) for key, value in sorted(fields.items()) if value != getattr(Vehicle, key))
