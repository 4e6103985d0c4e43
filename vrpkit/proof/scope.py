"""Which instances can have a proof."""

import math

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.model.uncertainty import is_uncertain

# The verifier holds several full matrices for each type of vehicle, and one for each open branch.
MOST_NODES = 2000


def obstacle(instance: Instance) -> str | None:
    """What the instance has that rules out a proof, as a phrase, or None."""
    if is_uncertain(instance):
        return "uncertain customers or demands"
    if instance.backhauls is not None and instance.backhauls.any():
        return "backhauls (backhaul)"
    if instance.shipments:
        return "paired pickups and deliveries (shipments)"
    if instance.objective != "cost":
        return 'the objective "vehicles"'
    fleet = instance.vehicles
    if instance.size > (most := math.isqrt(MOST_NODES**2 // len(fleet))):
        return f"more than {most:,} nodes" + f" and {len(fleet)} types of vehicle" * (len(fleet) > 1)
    if instance.has_windows and any(math.isfinite(vehicle.max_duration) for vehicle in fleet):
        return "a duration limit (max_duration) together with time windows"
    if instance.has_windows and any(vehicle.time_cost for vehicle in fleet):
        return "time costs (time_cost) together with time windows"
    rates = np.array([(v.fixed_cost, v.distance_cost, v.time_cost, v.speed) for v in fleet])
    amounts = (instance.distances, instance.durations, instance.demands, instance.service, instance.windows)
    if not all(array is None or (array >= 0).all() for array in (*amounts, instance.prizes, rates)):
        return "negative distances, times, demands or costs"
    return None
