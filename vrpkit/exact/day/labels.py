"""The data of labeling for a working day, and a label's clock.

A label is a partial route with its windows and breaks chosen, for all departures d from `first` to `last`. It can go
on at max(d + `busy`, `ready`), and its lateness costs `slope` more per unit of d. Where that rate would change, the
label is split in two. So no schedule is lost, and a label has a fixed size.
"""

from typing import Any, NamedTuple

import numpy as np

from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE
from vrpkit.runtime.jit import jit

# Sets of nodes, of breaks and of subset rows are bits of one signed word.
MOST_BITS = 62
# A little more than the checker forgives, which sums in another order.
TOLERANCE = 1.5 * LIMIT_TOLERANCE
DISTANCE, DURATION, STOPS = range(3)
OFF_TRIE = -1

LABEL = np.dtype(
    [
        ("cost", np.float64),  # reduced, at `first`, if every flexible amount were delivered on this trip
        ("loss", np.float64),  # what the capacity takes back of that
        ("late", np.float64),  # the part of `cost` that is for lateness
        ("slope", np.float64),
        ("first", np.float64),
        ("last", np.float64),
        ("busy", np.float64),
        ("ready", np.float64),
        ("released", np.float64),  # the latest release that this trip has waited for
        ("loaded", np.float64),  # on leaving the depot, in the first dimension, flexible amounts aside
        ("distance", np.float64),
        ("hope", np.float64),  # no completion has a lower reduced cost
        ("merit", np.float64),  # the lower, the more it deserves its place in a full bucket
        ("node", np.int64),
        ("parent", np.int64),
        ("stops", np.int64),
        ("trips", np.int64),
        ("memory", np.int64),  # the customers that it may not visit
        ("marked", np.int64),  # the visited ones that price its balance
        ("odd", np.int64),  # the subset rows with an odd number of visits
        ("awaited", np.int64),  # the deliveries of the shipments on board
        ("flexible", np.int64),  # the customers of this trip whose amounts are open
        ("breaks", np.int64),
        ("trie", np.int64),
        ("done", np.int64),  # extended, dominated or dropped
    ]
)
Label = Any  # a record of that type

FOUND = np.dtype([("cost", np.float64), ("label", np.int64), ("duration", np.float64), ("late", np.float64)])
PAUSE = np.dtype([("breaks", np.int64), ("length", np.float64), ("end", np.float64), ("latest", np.float64)])


class Course(NamedTuple):
    """What holds for one type of vehicle. Nodes are the instance's, and one more that stands for the route's end."""

    depot: int
    depots: int
    departure: tuple[float, float]
    most_trips: int  # 0 for any number
    time_cost: float
    overtime_after: float
    overtime_cost: float
    rises: bool  # whether a load can grow along a trip
    distance: Floats
    travel: Floats
    soonest: Floats  # between leaving a node and reaching another, by any way
    service: Floats  # at a depot, the reload
    windows: Floats  # nodes × windows × (opening, closing), padded with inf
    closing: Floats
    due: Floats
    late_costs: Floats
    releases: Floats
    release_times: Floats  # distinct and rising
    first_stops: np.ndarray
    delivery: np.ndarray  # of the shipment that is picked up there, or -1
    deliveries: int
    capacity: Floats
    drops: Floats  # nodes × dimensions: what comes from the depot, flexible amounts aside
    changes: Floats  # what stays on board afterwards
    flexible: Floats  # the demand, where the amount is open
    backhauls: np.ndarray
    pauses: np.ndarray  # the sequences of breaks; the first is empty
    deadlines: Floats  # by the set of breaks taken, the last time at which the others can follow


class Terms(NamedTuple):
    """The limits and prices of one call. Money is weighed by `weight`, which is 0 where a rank is minimised."""

    weight: float
    arcs: Floats  # reduced costs; inf where barred
    values: Floats  # per unit of a flexible amount
    entries: Floats  # the least that a visit adds
    exits: Floats  # and that the way on to a depot can add at once, which is never positive
    finish: float  # and all else
    memories: np.ndarray  # per node, the customers that a label may remember there
    limits: Floats  # by measure
    floors: Floats  # by measure, the value from which balance is priced
    rates: Floats  # nodes × measures; the row of the end is for every route
    top_rates: Floats  # by measure, their sum
    marks: int
    by_stops: bool  # whether a label with more stops can never dominate
    subsets: np.ndarray  # per node, its subset rows
    penalties: Floats  # per subset row, for every second visit
    trie: np.ndarray  # prefixes × nodes: the longer prefix
    trie_costs: Floats
    trie_rates: Floats  # prefixes × measures, for those that are whole routes


class Store(NamedTuple):
    labels: np.ndarray
    loads: Floats  # labels × (peak, on board) × dimensions, of the current trip
    queue: np.ndarray
    times: Floats  # at which the labels in the queue are ready
    buckets: np.ndarray  # nodes × width
    costs: Floats  # of the labels in the buckets, and their memories, for a quick scan
    memories: np.ndarray
    sizes: np.ndarray
    found: np.ndarray
    counters: np.ndarray
    figures: Floats
    trip: np.ndarray  # room for the stops of a trip, and for the free capacity on its legs
    room: Floats
    amounts: Floats


# The first labels are scratch space.
LEAVING, WAITED, ARRIVING, SERVED, KEPT, ORIGIN = range(6)
# Places in `counters` and in `figures`.
COUNT, QUEUED, WORK, FULL = range(4)
BEST, DROPPED, OVERLONG = range(3)


@jit(inline=True)
def spend(label: Label, time: float, opening: float) -> None:
    label["busy"] += time
    label["ready"] = max(label["ready"] + time, opening)


@jit(inline=True)
def meets(label: Label, deadline: float) -> bool:
    """Keep the departures with which it is ready by then."""
    label["last"] = max(label["first"], min(label["last"], deadline - label["busy"]))
    return label["ready"] <= deadline + abs(deadline) * TOLERANCE


@jit(inline=True)
def drives(label: Label, pause: Label, time: float) -> bool:
    """A leg with a sequence of breaks, each of which starts as soon as it may."""
    if label["breaks"] & pause["breaks"] or not meets(label, pause["latest"]):
        return False
    label["breaks"] |= pause["breaks"]
    spend(label, time + pause["length"], pause["end"])
    return True


@jit(inline=True)
def shortest(label: Label) -> float:
    return max(label["busy"], label["ready"] - label["last"])


@jit(inline=True)
def put_off(label: Label, departure: float) -> None:
    """Give up the earlier departures."""
    more = label["slope"] * (departure - label["first"])
    label["cost"] += more
    label["late"] += more
    label["first"], label["ready"] = departure, max(label["ready"], departure + label["busy"])
