"""Which features an instance uses that the engines and the checker cannot honour."""

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model.instance import Instance
from vrpkit.model.wording import listed

_PRIZES = "optional customers (prize)"


def unsupported_features(instance: Instance) -> list[str]:
    """Their names. A key that is present but changes nothing, such as a fixed cost of 0, does not count."""
    fleet = instance.vehicles
    in_use = {
        "several depots": instance.depot_count > 1,
        "several vehicle types": len(fleet) > 1,
        "several load dimensions": instance.demands.shape[1] > 1,
        "fixed costs (fixed_cost)": any(vehicle.fixed_cost for vehicle in fleet),
        "time costs (time_cost)": any(vehicle.time_cost for vehicle in fleet),
        "a distance cost other than 1 (distance_cost)": any(vehicle.distance_cost != 1 for vehicle in fleet),
        "a speed other than 1 (speed)": any(vehicle.speed != 1 for vehicle in fleet),
        "open routes (open)": any(vehicle.open for vehicle in fleet),
        "a different end depot (end_depot)": any(v.end_depot not in (None, v.depot) for v in fleet),
        _PRIZES: instance.prizes is not None and np.isfinite(instance.prizes).any(),
        "backhauls (backhaul)": instance.backhauls is not None and instance.backhauls.any(),
        "restrictions on who serves a customer (allowed_vehicles)": (
            instance.allowed_vehicles is not None and not instance.allowed_vehicles.all()
        ),
        "paired pickups and deliveries (shipments)": bool(instance.shipments),
        "uncertain customers (presence)": instance.presence is not None and (instance.presence < 1).any(),
        "uncertain demands": any(instance.demand_laws or ()),
        'the objective "vehicles"': instance.objective != "cost",
    }
    return [feature for feature, used in in_use.items() if used]


def require_supported(instance: Instance, engine: str) -> None:
    """Raise `InputError` rather than let `engine`, as in "the heuristic", ignore part of the instance."""
    if features := unsupported_features(instance):
        other_way = " For the cheapest single path with prizes, use vrpkit path." * (features == [_PRIZES])
        raise InputError(
            f"This instance uses {listed(features)}, which {engine} does not support. "
            f"Remove {'that' if len(features) == 1 else 'those'} from the instance to go on.{other_way}"
        )
