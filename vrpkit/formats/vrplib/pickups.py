"""LKH's files for a pickup and a delivery at one stop, whose placeholders stand for no limit."""

import math
from dataclasses import replace

import numpy as np

from vrpkit.formats.text.notes import warn
from vrpkit.formats.vrplib.file import VrplibFile
from vrpkit.formats.vrplib.keywords import PAIRS
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance

# What these files write for a window that never closes, and for routes of any length.
_ENDLESS_WINDOW = (0, 10_000_000)
_ENDLESS_LENGTH = 999_999


def clear_placeholders(file: VrplibFile, windows: Floats, service: Floats) -> None:
    """In place. The files repeat the customers' service time at the depot, where it does not count."""
    if (windows == _ENDLESS_WINDOW).all():
        windows[:, 1] = math.inf
    service[file.depots] = 0


def length_limit(instance: Instance, file: VrplibFile) -> float:
    """DISTANCE, unless it is 0 or a placeholder that no route can reach."""
    if "DISTANCE" not in file or (stated := file.blocks["DISTANCE"].number()) == 0:
        return math.inf
    if stated == _ENDLESS_LENGTH and _longest_arc(instance) * instance.size + instance.service.sum() < stated:
        return math.inf
    return file.limit("DISTANCE")


def _longest_arc(instance: Instance) -> float:
    """At least as long as any, however it is rounded."""
    if instance.distances is not None:
        return float(instance.distances.max()) + 1
    assert instance.coordinates is not None
    return math.inf if instance.metric == "geo" else float(np.ptp(instance.coordinates, axis=0).sum()) + 1


def with_both_loads(instance: Instance, file: VrplibFile, loads: Floats) -> Instance:
    """`loads` has each node's pickup and delivery."""
    if file.per_node(PAIRS)[:, 0].any():
        warn(
            f"{file.blocks[PAIRS].place()}: the demands in the second column of {PAIRS} are ignored, as in LKH. "
            f"With TYPE {file.type}, the last two columns give the pickup and the delivery."
        )
    pickups = loads[:, :1]
    return replace(instance, demands=loads[:, 1:], pickups=pickups if pickups.any() else None)
