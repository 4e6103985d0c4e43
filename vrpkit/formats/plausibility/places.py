"""Signs that an instance is not what its owner meant. Each looks at a sample, or once at each node."""

from dataclasses import replace

import numpy as np

from vrpkit.formats.plausibility.samples import sample_distances
from vrpkit.model.distance import Floats, measure, rounded
from vrpkit.model.instance import Instance
from vrpkit.model.terms import terms_of
from vrpkit.runtime.budget import log

# The share by which rounding may change the way to a nearest neighbour.
_MOST_DISTORTION = 0.12
# Whole kilometres between places in degrees are never on purpose, so less is let pass there.
_MOST_DISTORTION_ON_GLOBE = 0.05
# Public sets on a grid of whole numbers have neighbours √2 apart, and are rounded on purpose.
_SMALL_DISTANCE = 1.4
# A stop is misplaced if it is this many times further from the middle than most are, and at least so many km.
_OUTLYING = 10
_OUTLYING_KM = 100
# Open sea and ice, as (south, north, west, east), where Europe and the Americas land with lat and lon swapped.
_UNINHABITED = (
    (-90, -56, -180, 180),
    (81, 90, -180, 180),
    (-56, -24, -44, 12),
    (-56, -36, -55, 110),
    (-10, -3, 40.6, 54),
    (-3, 2, 46, 71),
    (2, 4, 48, 71),
    (4, 11, 51.5, 71),
    (13, 14.5, 50, 72),
    (14.5, 16.5, 54, 72),
    (16.5, 20, 59, 70),
)
# Swapped places of Portugal land in the south-east of Tanzania.
_SWAPPED_PORTUGAL = (-9.6, -7.3, 36.9, 40.6)


def place_warnings(instance: Instance) -> list[str]:
    found = (*_misplaced(instance), *_all_zero(instance), _distorted(instance))
    return list(filter(None, found))


def with_warnings(instance: Instance, warnings: list[str]) -> Instance:
    """Log the warnings about an instance that was built in Python, and keep them for its results."""
    for warning in warnings:
        log.warning("%s", warning)
    return replace(instance, warnings=(*instance.warnings, *warnings)) if warnings else instance


def _misplaced(instance: Instance) -> list[str]:
    points = instance.coordinates
    if points is None or instance.metric != "great-circle":
        return []
    middle = np.median(points, axis=0)
    found = []
    if _is_uninhabited(middle) and abs(middle[1]) <= 90 and not _is_uninhabited(middle[::-1]):
        found.append(
            f"The stops lie around lat {middle[0]:.2f}, lon {middle[1]:.2f}, on open sea or ice. "
            "Are lat and lon swapped?"
        )
    elif _is_within(middle, _SWAPPED_PORTUGAL):
        found.append(
            f"The stops lie around lat {middle[0]:.2f}, lon {middle[1]:.2f}, in Tanzania. "
            "If they are in Portugal, lat and lon are swapped."
        )
    away = measure("great-circle", points, middle)
    reach = max(_OUTLYING_KM, _OUTLYING * float(np.median(away)))
    swapped = (away > reach) & (
        measure("great-circle", points[:, ::-1], middle) < np.minimum(reach, away / _OUTLYING)
    )
    for wrong, cause in (
        (swapped, "They would lie among them with lat and lon swapped"),
        ((away > reach) & ~points.any(axis=1), "Lat 0, lon 0 is what a failed address search gives"),
    ):
        if wrong.any():
            names = terms_of(instance).stops(np.flatnonzero(wrong).tolist())
            found.append(f"Some stops are far from the others: {names}. {cause}. Check the coordinates.")
    return found


def _is_uninhabited(point: Floats) -> bool:
    return any(_is_within(point, box) for box in _UNINHABITED)


def _is_within(point: Floats, box: tuple[float, float, float, float]) -> bool:
    south, north, west, east = box
    return bool(south <= point[0] <= north and west <= point[1] <= east)


def _all_zero(instance: Instance) -> list[str]:
    effects = {
        "distances": "so the order of the stops costs nothing",
        "durations": "so driving takes no time",
    }
    return [
        f"The matrix of {field} is all zeros, {effect}. Check where it came from."
        for field, effect in effects.items()
        if (matrix := getattr(instance, field)) is not None
        # Row by row, since the first nearly always settles it.
        and not any(row[np.isfinite(row)].any() for row in matrix)
        and np.isfinite(matrix).sum() > instance.size
    ]


def _distorted(instance: Instance) -> str | None:
    if instance.rounding == "none":
        return None
    sample = sample_distances(instance)
    nearest = np.where(sample > 0, sample, np.inf).min(axis=1)
    if not (nearest := nearest[np.isfinite(nearest)]).size:
        return None
    share = np.abs(rounded(nearest, instance.rounding) - nearest).sum() / nearest.sum()
    if instance.metric == "great-circle":
        harmless = share <= _MOST_DISTORTION_ON_GLOBE
    else:
        harmless = share <= _MOST_DISTORTION or np.median(nearest) >= _SMALL_DISTANCE
    if harmless:
        return None
    return (
        f"Rounding {instance.rounding} changes the distances between neighbouring stops by {share:.0%}, as they "
        f"are only about {np.median(nearest):.2g} apart. Use --rounding none, or a smaller unit."
    )
