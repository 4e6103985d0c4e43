"""What routes decide together: the shares of split deliveries, and the longest duration under `balance`."""

import math
from collections.abc import Sequence

import numpy as np

from vrpkit.model.instance import Instance
from vrpkit.rules.day.amounts import shared_amounts
from vrpkit.rules.day.driving import Drive
from vrpkit.rules.day.tables import tables_of
from vrpkit.rules.trip import Trip, loosened


def completed(instance: Instance, drives: Sequence[Drive]) -> list[Trip]:
    """With the best amounts and schedules."""
    longest = _best_longest(instance, drives)
    return [drive.trip(own, longest) for drive, own in zip(drives, amounts_of(instance, drives), strict=True)]


def amounts_of(instance: Instance, drives: Sequence[Drive]) -> list[list[list[float]] | None]:
    """Per route and trip."""
    if not instance.split_deliveries:
        return [drive.amounts_alone() for drive in drives]
    shares = iter(shared_amounts(tables_of(instance), [hold for drive in drives for hold in drive.holds]))
    return [[next(shares) for _ in drive.holds] for drive in drives]


def _best_longest(instance: Instance, drives: Sequence[Drive]) -> float:
    """A later departure can save waiting and add lateness. Without lateness, the shortest schedule is cheapest.

    The total is piecewise linear in the longest duration, so it is least at a corner of some route's cost.
    """
    if instance.balance is None or not instance.balance.duration or instance.due is None:
        return math.inf
    routes = [
        [np.array(c).T for option in drive.timetable.options if (c := option.curve())] for drive in drives
    ]
    if not routes or not all(routes):
        return math.inf
    shortest = max(min(durations[0] for durations, _ in curves) for curves in routes)
    corners = np.unique(np.concatenate([durations for curves in routes for durations, _ in curves]))
    corners = corners[corners >= shortest]
    totals = instance.balance.duration * corners
    for curves in routes:
        least = np.full(len(corners), np.inf)
        for durations, costs in curves:
            own = np.where(corners >= durations[0], np.interp(corners, durations, costs), np.inf)
            np.minimum(least, own, out=least)
        totals += least
    return float(corners[np.argmax(totals <= loosened(float(totals.min())))])
