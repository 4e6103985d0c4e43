"""Rules that take several resources, of which one lifts another (`Resource.link`)."""

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.problem.resources import ROUND_OFF, Link, Resource


def peak_load(dimension: int, delivered: Floats, collected: Floats, limit: float) -> list[Resource]:
    """The highest load on a path, for a vehicle that delivers and collects.

    One more delivery was on board all the way, and what was collected is on board now. Mirrored, the two resources
    are what the rest of a route delivers and its own highest load.
    """
    size, name = len(delivered), f"collected {dimension}"
    high, link = np.full(size, limit * (1 + ROUND_OFF)), Link(name, _at_customers(np.zeros(size)))
    return [
        Resource(name, np.tile(collected, (size, 1)), collected, high),
        Resource("peak", np.tile(delivered, (size, 1)), np.maximum(delivered, collected), high, link),
    ]


def release_times(time: Resource, releases: Floats) -> list[Resource]:
    """A route that leaves after all its releases keeps its deadlines. `time` has the waiting for windows.

    Each release lifts the clock for the deadlines that follow, and must precede the latest departure that those
    before it allow. Both go by the time under way without waiting.
    """
    size, waits = len(releases), releases > 0
    span = max(float(time.high[0] - time.low[0]), 0.0) * (1 + 1e-9)
    # A departure that may be this late is as good as any later one.
    ample = 2 * float(releases.max()) + abs(float(time.low[0]))
    lifts = Link("under way", _at_customers(np.where(waits, releases, -np.inf)))
    return [
        Resource("under way", time.use, np.zeros(size), np.full(size, span)),
        Resource("released time", time.use, time.low, time.high, lifts),
        Resource(
            "minus latest departure",
            np.zeros((size, size)),
            np.full(size, -ample),
            np.where(waits, -releases, ample),
            Link("under way", _at_customers(-time.high)),
        ),
    ]


def _at_customers(offsets: Floats) -> Floats:
    return np.append(-np.inf, offsets[1:])
