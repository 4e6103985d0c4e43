"""Signs that a matrix does not fit its stops: it is in another order, or in another unit."""

from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.plausibility import magnitudes
from vrpkit.formats.plausibility.samples import sample_distances, sample_of, straight_lines
from vrpkit.formats.text.files import FilePath
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import LATEST_MINUTE
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance
from vrpkit.model.wording import figure

# Roads are not this many times longer than the straight line, so such lengths are metres.
_IMPOSSIBLE_DETOUR = 100
# Road distances follow straight lines with a correlation of 0.9 or more, and shuffled ones with about 0.
_LEAST_CORRELATION = 0.4
_LEAST_TO_CORRELATE = 8
# A day's round has no legs that usually take so many minutes.
_LONG_LEG = 240
# Further than this from a street, a stop probably has wrong coordinates or lies off the map.
FAR_FROM_STREET_KM = 0.5


def warn_of_windows_in_seconds(instance: Instance) -> None:
    """For an instance whose travel times are minutes."""
    if (typical := magnitudes.typical_time(instance.windows)) > LATEST_MINUTE:
        warn(
            f"The travel times are minutes, so windows at {figure(typical)} are too, but they look like seconds. "
            "Give them in minutes, or in a table end their headers in (s) or (unix)."
        )


def with_likely_unit(instance: Instance, path: FilePath, *, settled: bool) -> Instance:
    """Travel times without a unit count whatever the windows do, which are minutes if `settled`."""
    assert instance.durations is not None
    if not instance.clock and magnitudes.typical_time(instance.windows) > LATEST_MINUTE:
        return instance
    legs = sample_of(instance.durations, instance)
    remedy = (
        "State (s) or (min) in the corner of the matrix, in a line above it, or in the header of the times."
    )
    on_globe = instance.coordinates is not None and instance.metric == "great-circle"
    if on_globe and (speed := magnitudes.crawl(legs, straight_lines(instance))):
        crawling = f"vehicles would crawl at {speed:.1g} km/h. {remedy}"
        if settled and instance.has_windows and instance.distances is not instance.durations:
            warn(f"{path}: the travel times are read as seconds, since with minutes {crawling}")
            return replace(instance, durations=instance.durations / 60)
        warn(f"{path}: the travel times look like seconds, but are read as minutes, so {crawling}")
    elif not on_globe and (legs := legs[np.isfinite(legs) & (legs > 0)]).size:
        latest = instance.windows[np.isfinite(instance.windows)].max()
        if (usual := np.median(legs)) > _LONG_LEG and (instance.clock or 0 < latest < 2 * usual):
            warn(
                f"{path}: travel times such as {usual:g} look like seconds, but are read as minutes. {remedy}"
            )
    return instance


def warn_of_other_order(instance: Instance, path: FilePath) -> None:
    if instance.coordinates is None or instance.size < _LEAST_TO_CORRELATE:
        return
    given, straight = _beside_straight_lines(instance)
    if (
        given.size
        and np.ptp(given)
        and np.ptp(straight)
        and np.corrcoef(given, straight)[0, 1] < _LEAST_CORRELATION
    ):
        warn(
            f"{path} has little to do with the stops' coordinates. Are its rows in the order of the stops? "
            "Label them with the ids to be sure."
        )


def _beside_straight_lines(instance: Instance) -> tuple[Floats, Floats]:
    given, straight = sample_distances(instance), straight_lines(instance)
    both = np.isfinite(given) & (straight > 0)
    return given[both], straight[both]


def require_kilometres(instance: Instance, premise: str = "--speed is in km/h") -> None:
    if instance.distances is not None and instance.metric == "great-circle":
        given, straight = _beside_straight_lines(instance)
        if given.size and np.median(given / straight) > _IMPOSSIBLE_DETOUR:
            raise InputError(
                f"{premise}, but the distances seem to be metres. "
                "Say so with (m) in the header of the lengths, or in the corner of the matrix."
            )
