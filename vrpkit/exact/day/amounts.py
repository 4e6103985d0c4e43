"""The best amounts on one trip, where customers may get less than their demand.

Each leg limits the sum of the amounts on board. These sets of customers are nested or disjoint, as deliveries leave
in order and backhauls come last. So the amounts form a polymatroid, and it is best to fill the dearest first.
"""

from vrpkit.exact.day.labels import WORK, Course, Store, Terms
from vrpkit.runtime.jit import jit


@jit
def fill(course: Course, terms: Terms, store: Store, last: int) -> tuple[float, float]:
    """Set `amounts` for the trip up to that label. Return the value that is missed, and its highest rate."""
    labels, trip, room, length = store.labels, store.trip, store.room, 0
    left = labels[last]["flexible"]
    while labels[last]["node"] >= course.depots:
        trip[length], last = labels[last]["node"], labels[last]["parent"]
        length += 1
    # The trip is listed backwards: leg k leaves stop k, and leg `length` leaves the depot.
    room[0] = course.capacity[0]
    for k in range(length):
        room[k + 1] = room[k] - course.drops[trip[k], 0]
    held = 0.0
    for k in range(length - 1, -1, -1):
        held += course.changes[trip[k], 0]
        room[k] -= held
    loss = rate = 0.0
    while left:
        best = -1
        for k in range(length):
            if left >> trip[k] & 1 and (best < 0 or terms.values[trip[k]] > terms.values[trip[best]]):
                best = k
        node = trip[best]
        left ^= 1 << node
        low, high = (0, best + 1) if course.backhauls[node] else (best + 1, length + 1)
        amount = course.flexible[node]
        for k in range(low, high):
            amount = max(0.0, min(amount, room[k]))
        for k in range(low, high):
            room[k] -= amount
        store.amounts[node] = amount
        if amount < course.flexible[node]:
            loss += terms.values[node] * (course.flexible[node] - amount)
            rate = max(rate, terms.values[node])
    store.counters[WORK] += 4 * length * length
    return loss, rate
