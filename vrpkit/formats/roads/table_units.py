"""The kilometres and minutes of a table, once its distances are known: its vehicles' speeds, and the units' names."""

from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility.travel import require_kilometres
from vrpkit.formats.roads.travel import with_speed
from vrpkit.formats.tables.fleet import Fleet
from vrpkit.formats.text.notes import warn
from vrpkit.model.instance import Instance

_IN_KILOMETRES = ("max_km", "cost_per_km")


def with_fleet_travel(instance: Instance, fleet: Fleet, speed: float | None) -> Instance:
    """`speed` is for the vehicles without one."""
    table = fleet.table
    for role in _IN_KILOMETRES:
        if role in table:
            premise = f"{table.source} has {table[role].header}"
            if _has_only_times(instance):
                raise InputError(
                    f"{premise}, but the matrix has only times. Give distances too, or empty that column."
                )
            require_kilometres(instance, premise)
    if (speeds := fleet.speeds) is None:
        return instance if speed is None else with_speed(instance, speed)
    if instance.durations is not None:
        warn(f"{table.source}: {table['speed'].header} is not used, since the travel times are given.")
        return instance if speed is None else with_speed(instance, speed)
    if speed is None:
        table["speed"].require(
            ~np.isnan(speeds), "leaves its driving times unknown. Fill it in, or give --speed."
        )
    elif np.isnan(speeds).any():
        speeds = np.where(np.isnan(speeds), speed, speeds)
    else:
        warn(f"--speed has no effect, since every vehicle has a speed in {table.source}.")
    require_kilometres(instance, f"{table.source} has speeds in km/h")
    if not np.ptp(speeds):
        return with_speed(instance, float(speeds[0]))
    pairs = zip(instance.vehicles, speeds.tolist(), strict=True)
    return replace(instance, vehicles=tuple(replace(vehicle, speed=own / 60) for vehicle, own in pairs))


def with_units(instance: Instance, fleet: Fleet | None, *, has_speed: bool) -> Instance:
    """Degrees, speeds and clocks settle them. On a plane, nothing else does."""
    assert instance.details is not None
    metric = has_speed or instance.metric == "great-circle"
    in_km = metric or (fleet is not None and any(role in fleet.table for role in _IN_KILOMETRES))
    length = "min" if _has_only_times(instance) and not has_speed else "km" * in_km
    details = replace(instance.details, distance_unit=length, time_unit="min" * (metric or instance.clock))
    return replace(instance, details=details)


def _has_only_times(instance: Instance) -> bool:
    lengths, times = instance.distances, instance.durations
    return lengths is not None and times is not None and np.array_equal(lengths, times)
