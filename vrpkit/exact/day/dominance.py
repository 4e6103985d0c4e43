"""Which labels are kept: those that may lead to a cheap route, and that no other outdoes in every completion."""

import math

from vrpkit.exact.day.amounts import fill
from vrpkit.exact.day.labels import (
    BEST,
    COUNT,
    DISTANCE,
    DROPPED,
    DURATION,
    FULL,
    KEPT,
    OVERLONG,
    STOPS,
    TOLERANCE,
    WORK,
    Course,
    Store,
    Terms,
    meets,
    shortest,
)
from vrpkit.exact.day.queue import push
from vrpkit.runtime.jit import jit

# Once a route is found, others must have this share of its reduced cost.
_WORTHWHILE = 0.3
# A customer counts as out of reach only by this margin, as the shortest ways are summed in another order.
_MARGIN = 1 + 1e-9


@jit(inline=True)
def wanted(store: Store) -> float:
    return _WORTHWHILE * store.figures[BEST]


@jit
def keep(course: Course, terms: Terms, store: Store) -> None:
    """File the label at `KEPT`, if it is feasible and of use."""
    label, counters = store.labels[KEPT], store.counters
    longest = terms.limits[DURATION]
    if not meets(label, course.deadlines[label["breaks"]]):
        return
    if shortest(label) > longest + TOLERANCE * (longest + 2 * abs(label["ready"])):
        return
    label["done"] = 0
    _look_ahead(course, terms, store)
    if label["hope"] >= wanted(store):
        return
    if (
        label["stops"] >= len(course.service) - course.depots
    ):  # It has cycles, but may have dominated true routes.
        store.figures[OVERLONG] = min(store.figures[OVERLONG], label["hope"])
        return
    node, cost, memory = label["node"], label["cost"], label["memory"]
    size, place = store.sizes[node], 0
    counters[WORK] += 100 + 3 * size
    for k in range(size):
        rival = store.costs[node, k] <= cost and not store.memories[node, k] & ~memory
        if rival and _dominates(course, terms, store, store.buckets[node, k], KEPT):
            return
    if counters[COUNT] == len(store.labels):
        counters[FULL] = 1
        return
    while place < size:
        rival = cost <= store.costs[node, place] and not memory & ~store.memories[node, place]
        if rival and _dominates(course, terms, store, KEPT, store.buckets[node, place]):
            store.labels[store.buckets[node, place]]["done"] = 1
            size -= 1
            store.buckets[node, place] = store.buckets[node, size]
            store.costs[node, place] = store.costs[node, size]
            store.memories[node, place] = store.memories[node, size]
        else:
            place += 1
    if size < store.buckets.shape[1]:
        store.sizes[node] = size + 1
    else:
        place = _make_room(store, node)
    if place < 0:
        return
    index = counters[COUNT]
    counters[COUNT] += 1
    copy(store, KEPT, index)
    push(store, index)
    store.buckets[node, place], store.costs[node, place], store.memories[node, place] = index, cost, memory


@jit(inline=True)
def copy(store: Store, source: int, target: int) -> None:
    store.labels[target] = store.labels[source]
    for dimension in range(store.loads.shape[2]):
        store.loads[target, 0, dimension] = store.loads[source, 0, dimension]
        store.loads[target, 1, dimension] = store.loads[source, 1, dimension]


@jit(inline=True)
def _make_room(store: Store, node: int) -> int:
    """Drop the worst of a full bucket and the new label. What that may have lost goes into the bound."""
    place, worst = -1, KEPT
    for k in range(store.buckets.shape[1]):
        if store.labels[store.buckets[node, k]]["merit"] > store.labels[worst]["merit"]:
            place, worst = k, store.buckets[node, k]
    store.counters[WORK] += 5 * store.buckets.shape[1]
    if not store.labels[worst]["done"]:
        store.labels[worst]["done"] = 1
        store.figures[DROPPED] = min(store.figures[DROPPED], store.labels[worst]["hope"])
    return place


@jit(inline=True)
def _look_ahead(course: Course, terms: Terms, store: Store) -> None:
    """Remember the customers that are out of reach, and bound what the others can gain.

    On a last trip without pickups, the loss is convex in the load, so each further unit loses at least `rate`.
    """
    label, rate = store.labels[KEPT], 0.0
    node, final = label["node"], label["trips"] == course.most_trips
    label["loss"] = 0.0
    if label["flexible"]:
        label["loss"], rate = fill(course, terms, store, KEPT)
    rate = rate if final and not course.rises else 0.0
    duration = shortest(label)
    overtime = course.overtime_cost * max(0.0, duration - course.overtime_after)
    label["merit"] = label["cost"] + label["loss"] + terms.weight * (course.time_cost * duration + overtime)
    hope = label["merit"] + terms.finish + terms.exits[node]
    ended = label["stops"] >= terms.limits[STOPS]
    for other in range(course.depots, len(course.service) - 1):
        if label["memory"] >> other & 1:
            continue
        barred = ended or label["ready"] + course.soonest[node, other] > course.closing[other] * _MARGIN
        if final:
            barred |= course.releases[other] > label["released"]
            for dimension in range(len(course.capacity)):
                load = store.loads[KEPT, 0, dimension] + course.drops[other, dimension]
                barred |= load > course.capacity[dimension] * _MARGIN
        if barred:
            label["memory"] |= 1 << other
        else:
            lost = rate * course.drops[other, 0] + min(rate, terms.values[other]) * course.flexible[other]
            hope += min(0.0, terms.entries[other] + lost)
    label["hope"] = math.inf if label["awaited"] & label["memory"] else hope
    store.counters[WORK] += 5 * len(course.service)


@jit(inline=True)
def _dominates(course: Course, terms: Terms, store: Store, one: int, other: int) -> bool:
    """Whether every completion of the other is as feasible and as cheap for the one. Memories are compared before."""
    a, b = store.labels[one], store.labels[other]
    store.counters[WORK] += 20
    if a["ready"] > b["ready"] or (terms.by_stops and a["stops"] > b["stops"]) or a["trips"] > b["trips"]:
        return False
    if a["awaited"] != b["awaited"] or a["trie"] != b["trie"] or a["released"] < b["released"]:
        return False
    if b["breaks"] & ~a["breaks"] or a["marked"] & ~b["marked"] or a["flexible"] & ~b["flexible"]:
        return False
    fixed = len(course.first_stops)
    if min(a["stops"], fixed) != min(b["stops"], fixed):
        return False
    # The other's amounts all fit its first leg. If no leg of the one is fuller, it can deliver them too.
    if a["flexible"] and (course.backhauls[a["node"]] or store.loads[one, 0, 0] > b["loaded"]):
        return False
    if a["distance"] > b["distance"] and terms.limits[DISTANCE] < math.inf:
        return False
    for dimension in range(len(course.capacity)):
        for part in range(2):
            if store.loads[one, part, dimension] > store.loads[other, part, dimension]:
                return False
    # For the other's departure d, the one takes its own nearest. It must be ready no later.
    if min(a["last"], b["last"]) + a["busy"] > max(min(a["last"], b["last"]) + b["busy"], b["ready"]):
        return False
    if a["last"] < b["last"] and a["last"] + terms.limits[DURATION] < course.closing[-1]:
        return False
    lead, differing, row = b["cost"] - a["cost"], a["odd"] ^ b["odd"], 0
    while differing:
        if differing & 1:
            lead -= max(0.0, terms.penalties[row] if a["odd"] >> row & 1 else -terms.penalties[row])
        differing, row = differing >> 1, row + 1
    # An earlier departure lengthens the route by no more than the difference. The one's cost is then at most a convex
    # function of d, if its slope is taken to go on, so the two ends decide.
    dearest = terms.weight * (course.time_cost + course.overtime_cost) + terms.top_rates[DURATION]
    for departure in (b["first"], b["last"]):
        own = a["slope"] * max(0.0, departure - a["first"]) + dearest * max(0.0, departure - a["last"])
        if own > lead + b["slope"] * (departure - b["first"]):
            return False
    return True
