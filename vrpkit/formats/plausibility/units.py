"""Signs that the times and speeds of JSON or of arrays are in units that do not agree.

Units are their owner's, so only a fixed point gives a sign: `clock` means minutes, and lat and lon mean kilometres.
"""

from dataclasses import replace

import numpy as np

from vrpkit.formats.plausibility.samples import sample_nodes, sample_of, straight_lines
from vrpkit.formats.text.units import LATEST_MINUTE, MINUTES_PER_DAY
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance, Vehicle, roads_of
from vrpkit.model.values import SMALLEST_DIVISOR
from vrpkit.model.wording import figure

# In km/h along the straight line. Lorries stay below the first, and people on foot above the second.
_FASTEST = 170
_SLOWEST = 2.5
# Nearer stops, in km, say little about the pace.
_SHORTEST_LEG = 0.05
# As minutes this is ten days, and as seconds 04:00.
_LEAST_SECONDS = 14_400
_LEAST_UNIX_TIME = 1e9
# Up to this, times without a clock may be the hours of a week.
_MOST_HOURS = 7 * 24
# As minutes these would take most of a working day, and as seconds they are usual.
_LONGEST_SERVICE = 300
_LONGEST_LEG = 600


def unit_warnings(instance: Instance) -> list[str]:
    moments, views = _moments(instance), _by_profile(instance)
    found = [_pace(view, moments) for view in views]
    if instance.clock:
        found += [_clock_windows(instance, moments), _clock_service(instance), *map(_clock_durations, views)]
    return list(dict.fromkeys(filter(None, found)))


def _by_profile(instance: Instance) -> list[Instance]:
    """The instance as the vehicles of each profile see it, with only those vehicles."""
    if not instance.profiles:
        return [instance]
    fleets: dict[int | None, list[Vehicle]] = {}
    for vehicle in instance.vehicles:
        fleets.setdefault(vehicle.profile, []).append(vehicle)
    return [replace(roads_of(instance, fleet[0]), vehicles=tuple(fleet)) for fleet in fleets.values()]


def _moments(instance: Instance) -> Floats:
    """The ends of windows and shifts, without a last one that is far beyond the others: it may stand for never."""
    opens, closes = instance.windows.T
    if instance.due is not None:
        closes = np.minimum(closes, instance.due)
    shifts = np.array([vehicle.shift for vehicle in instance.vehicles])
    opens, closes = np.r_[opens, shifts[:, 0]], np.r_[closes, shifts[:, 1]]
    if instance.closures is not None:
        opens = np.r_[opens, instance.closures[np.isfinite(instance.closures)]]
    closes = closes[np.isfinite(closes)]
    moments = np.r_[opens[opens > 0], closes[closes < closes.max(initial=0)]]
    return np.r_[moments, closes[closes <= max(LATEST_MINUTE, 2 * moments.max(initial=0))]]


def _clock_windows(instance: Instance, moments: Floats) -> str | None:
    if not moments.any():
        return None
    typical, latest = float(np.sort(moments)[len(moments) // 2]), moments.max()
    if typical >= _LEAST_UNIX_TIME:
        unit, remedy = "Unix time in seconds", "Subtract the day's midnight, and divide by 60."
    elif typical >= _LEAST_SECONDS:
        unit, remedy = "seconds", "Divide them by 60."
    elif latest <= 24:
        unit, remedy = "hours", "Multiply them by 60."
    elif (
        MINUTES_PER_DAY < latest <= 2400
        and (moments % 100 < 60).all()
        and (moments % 30).any()
        and moments.min() < MINUTES_PER_DAY
    ):
        unit, remedy = "hours and minutes without the colon", "Write 510 for 08:30."
    else:
        return None
    return (
        f'With "clock", windows are minutes since midnight, but times such as {figure(typical)} look like '
        f"{unit}. {remedy}"
    )


def _clock_service(instance: Instance) -> str | None:
    times = instance.service[instance.service > 0]
    if not times.size or (typical := float(np.median(times))) < _LONGEST_SERVICE:
        return None
    return (
        f'With "clock", service times are minutes, but times such as {figure(typical)} look like seconds. '
        "If they are, divide them by 60."
    )


def _clock_durations(instance: Instance) -> str | None:
    """On the globe, `_pace` knows better."""
    if instance.durations is None or instance.metric == "great-circle":
        return None
    times = sample_of(instance.durations, instance) / max(vehicle.speed for vehicle in instance.vehicles)
    times = times[np.isfinite(times) & (times > 0)]
    if not times.size or (typical := float(np.median(times))) < _LONGEST_LEG:
        return None
    return (
        f'With "clock", durations are minutes, but times such as {typical:.0f} look like seconds. '
        "If they are, divide them by 60."
    )


def _pace(instance: Instance, moments: Floats) -> str | None:
    """Whether the vehicles cover the kilometres between lat and lon at a likely speed."""
    if (pace := _km_per_time(instance)) is None or (unit := _time_unit(instance, moments)) is None:
        return None
    name, per_hour = unit
    speeds = [vehicle.speed for vehicle in instance.vehicles]
    if pace * max(speeds) * per_hour > _FASTEST:
        speed, too_fast = max(speeds), True
    elif pace * min(speeds) * per_hour < _SLOWEST:
        speed, too_fast = min(speeds), False
    else:
        return None
    if instance.durations is not None and speed != 1:
        cause = f'"speed" is {figure(speed)}, and divides the durations: it is no km/h. Leave it out.'
    elif instance.durations is not None and too_fast:
        cause = f"The durations look like {'minutes' if name == 'second' else 'hours'}. Give them in {name}s."
    elif instance.durations is not None:
        cause = f"The durations look like seconds. Give them in {name}s."
    elif pace < 1 / 100:
        cause = f'The distances look like metres. Give "durations", or a "speed" in metres per {name}.'
    elif too_fast and speed > 1:
        cause = (
            f'"speed" is in km per {name}, but {figure(speed)} looks like km/h. '
            f"For {figure(speed)} km/h, write {speed / per_hour:.4g}."
        )
    else:
        cause = (
            f'"speed" is in km per {name}, and is {figure(speed)}. For 30 km/h, write {30 / per_hour:.4g}.'
        )
    premise = "With times in minutes" if instance.clock else f"If times are {name}s, as they seem"
    return f"{premise}, vehicles move at about {pace * speed * per_hour:,.1f} km/h as the crow flies. {cause}"


def _time_unit(instance: Instance, moments: Floats) -> tuple[str, int] | None:
    """Its name, and how many make an hour. None where times may be hours, or where nothing depends on them."""
    if instance.clock:
        return "minute", 60
    shifts = [
        vehicle.max_duration for vehicle in instance.vehicles if vehicle.max_duration < _LEAST_UNIX_TIME
    ]
    times = moments if moments.size else np.array(shifts)
    if not times.size or times.max() <= _MOST_HOURS:
        return None
    if np.median(times) >= _LEAST_SECONDS:
        return "second", 3600
    # Beyond two days, the windows may as well be a few hours in seconds.
    return ("minute", 60) if times.max() <= LATEST_MINUTE else None


def _km_per_time(instance: Instance) -> float | None:
    """At speed 1, along the straight line."""
    if instance.coordinates is None or instance.metric != "great-circle":
        return None
    nodes, straight = sample_nodes(instance), straight_lines(instance)
    times = replace(instance, rounding="none").travel_time(nodes[:, None], nodes)
    telling = (straight > _SHORTEST_LEG) & (times > 0) & np.isfinite(times)
    return (
        1 / max(float(np.median(times[telling] / straight[telling])), SMALLEST_DIVISOR)
        if telling.any()
        else None
    )
