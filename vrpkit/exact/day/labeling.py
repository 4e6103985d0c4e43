"""Forward labeling that knows every rule of a route. It finds routes of negative reduced cost, or shows there is none.

Given the departure and the choice of windows and breaks, it is best to do everything as early as possible. So those
choices are enumerated, and the departure stays open until the route ends.
"""

import math

from vrpkit.exact.day.dominance import copy, keep, wanted
from vrpkit.exact.day.labels import (
    ARRIVING,
    BEST,
    DISTANCE,
    DURATION,
    FULL,
    KEPT,
    LEAVING,
    OFF_TRIE,
    ORIGIN,
    QUEUED,
    SERVED,
    STOPS,
    TOLERANCE,
    WAITED,
    WORK,
    Course,
    Label,
    Store,
    Terms,
    drives,
    meets,
    put_off,
    spend,
)
from vrpkit.exact.day.queue import pop, push
from vrpkit.runtime.jit import jit


@jit
def advance(course: Course, terms: Terms, store: Store, work: int) -> bool:
    """Extend labels for so much work, or until the store is full. Return whether all are done."""
    counters, end = store.counters, len(course.service) - 1
    counters[WORK] = counters[FULL] = 0
    while counters[QUEUED]:
        index = pop(store)
        label = store.labels[index]
        if index == ORIGIN:
            _depart(course, terms, store)
        elif not label["done"] and label["hope"] < wanted(store):
            label["done"] = 1
            for node in range(end, -1, -1):
                if _leaves(course, terms, store, index, node):
                    _arrive(course, terms, store, index, node)
        if counters[FULL]:  # It is extended again once there is room.
            label["done"] = 0
            push(store, index)
            return False
        if counters[WORK] > work:
            return False
    return True


@jit(inline=True)
def _depart(course: Course, terms: Terms, store: Store) -> None:
    """The first labels: after any breaks, and with the goods of any release."""
    label, (opening, closing) = store.labels[KEPT], course.departure
    for pause in course.pauses:
        for level in range(len(course.release_times)):
            first = max(opening, pause["end"], course.release_times[level])
            later = level + 1 < len(course.release_times) and course.release_times[level + 1] <= first
            if later or first > closing + abs(closing) * TOLERANCE:
                continue
            copy(store, ORIGIN, KEPT)
            label["first"] = label["ready"] = first
            label["last"] = max(first, min(closing, label["last"]))
            label["breaks"], label["released"] = pause["breaks"], course.release_times[level]
            keep(course, terms, store)


@jit(inline=True)
def _leaves(course: Course, terms: Terms, store: Store, index: int, node: int) -> bool:
    """All of a step that does not depend on time, in the label at `LEAVING`."""
    old, label, end = store.labels[index], store.labels[LEAVING], len(course.service) - 1
    here, customer = old["node"], course.depots <= node < end
    store.counters[WORK] += 10
    if terms.arcs[here, node] == math.inf:
        return False
    pending = old["stops"] < len(course.first_stops)
    if customer:
        if old["memory"] >> node & 1 or (pending and node != course.first_stops[old["stops"]]):
            return False
        if course.releases[node] > old["released"] or (course.deliveries & ~old["awaited"]) >> node & 1:
            return False
    elif old["awaited"] or (pending if node == end else old["trips"] == course.most_trips):
        return False
    copy(store, index, LEAVING)
    label["node"], label["parent"] = node, index
    label["cost"] += terms.arcs[here, node]
    label["distance"] += course.distance[here, node]
    if label["distance"] > terms.limits[DISTANCE] * (1 + TOLERANCE):
        return False
    if old["trie"] != OFF_TRIE:
        label["cost"] += terms.trie_costs[old["trie"], node]
        label["trie"] = terms.trie[old["trie"], node]
    if customer:
        return _visits(course, terms, store, node)
    label["cost"] += label["loss"]
    label["flexible"], label["loaded"] = 0, 0.0
    label["trips"] += course.most_trips > 0
    for dimension in range(len(course.capacity)):
        store.loads[LEAVING, 0, dimension] = store.loads[LEAVING, 1, dimension] = 0.0
    return True


@jit(inline=True)
def _visits(course: Course, terms: Terms, store: Store, node: int) -> bool:
    label, loads, bit = store.labels[LEAVING], store.loads, 1 << node
    for dimension in range(len(course.capacity)):
        held = loads[LEAVING, 1, dimension] + course.changes[node, dimension]
        peak = max(loads[LEAVING, 0, dimension] + course.drops[node, dimension], held)
        if peak > course.capacity[dimension] * (1 + TOLERANCE):
            return False
        loads[LEAVING, 0, dimension], loads[LEAVING, 1, dimension] = peak, held
    label["stops"] += 1
    label["loaded"] += course.drops[node, 0]
    label["memory"] = label["memory"] & terms.memories[node] | bit
    label["marked"] |= bit & terms.marks
    label["awaited"] &= ~bit
    if course.delivery[node] >= 0:
        label["awaited"] |= 1 << course.delivery[node]
    if terms.values[node] > 0:
        label["flexible"] |= bit
        label["cost"] -= terms.values[node] * course.flexible[node]
    second, row = label["odd"] & terms.subsets[node], 0
    while second:
        label["cost"] += terms.penalties[row] * (second & 1)
        second, row = second >> 1, row + 1
    label["odd"] ^= terms.subsets[node]
    return label["stops"] <= terms.limits[STOPS]


@jit(inline=True)
def _arrive(course: Course, terms: Terms, store: Store, index: int, node: int) -> None:
    """Each choice of breaks on the way, and of a window."""
    labels = store.labels
    arriving, served = labels[ARRIVING], labels[SERVED]
    for pause in course.pauses:
        copy(store, LEAVING, ARRIVING)
        store.counters[WORK] += 30
        if not drives(arriving, pause, course.travel[labels[index]["node"], node]):
            continue
        for window in range(course.windows.shape[1]):
            opening, closing = course.windows[node, window, 0], course.windows[node, window, 1]
            copy(store, ARRIVING, SERVED)
            spend(served, 0.0, opening)
            if opening == math.inf or not meets(served, closing):
                continue
            if node == len(course.service) - 1:
                _finish(course, terms, store, index)
            elif node < course.depots:
                _reload(course, terms, store, node)
            else:
                _serve(course, terms, store, node)
            if served["last"] == arriving["last"]:  # A later window would only add waiting.
                break


@jit(inline=True)
def _serve(course: Course, terms: Terms, store: Store, node: int) -> None:
    """Lateness grows with the departure from `turn` on, which makes up to two labels."""
    served, label = store.labels[SERVED], store.labels[KEPT]
    rate, turn = terms.weight * course.late_costs[node], math.inf
    if rate > 0:
        late = rate * max(0.0, served["ready"] - course.due[node])
        served["cost"] += late
        served["late"] += late
        turn = max(served["ready"], course.due[node]) - served["busy"]
    for is_late in (False, True):
        copy(store, SERVED, KEPT)
        if is_late and turn < served["last"]:
            put_off(label, max(turn, served["first"]))
            label["slope"] += rate
        elif not is_late and (turn > served["first"] or turn >= served["last"]):
            label["last"] = min(label["last"], turn)
        else:
            continue
        spend(label, course.service[node], -math.inf)
        keep(course, terms, store)


@jit(inline=True)
def _reload(course: Course, terms: Terms, store: Store, node: int) -> None:
    """The next trip takes the goods that are ready, or waits for a release, with any breaks."""
    served, waited, label = store.labels[SERVED], store.labels[WAITED], store.labels[KEPT]
    spend(served, course.service[node], -math.inf)
    times = course.release_times
    for pause in course.pauses:
        copy(store, SERVED, WAITED)
        if not drives(waited, pause, 0.0):
            continue
        for level in range(len(times)):
            if level + 1 < len(times) and times[level + 1] <= waited["ready"]:
                continue
            if (
                pause["breaks"] and times[level] <= served["ready"]
            ):  # Those breaks can fall into the next leg.
                continue
            copy(store, WAITED, KEPT)
            spend(label, 0.0, times[level])
            label["released"] = times[level]
            keep(course, terms, store)


@jit(inline=True)
def _finish(course: Course, terms: Terms, store: Store, index: int) -> None:
    """The cost is convex in the departure, so the best one is at an end or a kink."""
    label, longest = store.labels[SERVED], terms.limits[DURATION]
    if not meets(label, course.deadlines[label["breaks"]]):
        return
    ready, first, last = label["ready"], label["first"], label["last"]
    if max(label["busy"], ready - last) > longest + TOLERANCE * (longest + 2 * abs(ready)):
        return
    base = label["cost"] + _balance(terms, label, DISTANCE, label["distance"])
    base += _balance(terms, label, STOPS, float(label["stops"]))
    best, best_duration, best_late = math.inf, 0.0, 0.0
    for target in (0.0, label["busy"], course.overtime_after, terms.floors[DURATION], longest):
        departure = max(first, min(last, ready - min(target, longest)))
        duration, late = max(label["busy"], ready - departure), label["slope"] * (departure - first)
        overtime = course.overtime_cost * max(0.0, duration - course.overtime_after)
        cost = base + late + terms.weight * (course.time_cost * duration + overtime)
        cost += _balance(terms, label, DURATION, duration)
        if cost < best:
            best, best_duration, best_late = cost, duration, label["late"] + late
    if best >= 0:
        return
    store.figures[BEST] = min(store.figures[BEST], best)
    worst = 0
    for place in range(len(store.found)):
        if store.found[place]["cost"] > store.found[worst]["cost"]:
            worst = place
    entry = store.found[worst]
    if best < entry["cost"]:
        entry["cost"], entry["label"], entry["duration"], entry["late"] = (
            best,
            index,
            best_duration,
            best_late,
        )


@jit(inline=True)
def _balance(terms: Terms, label: Label, measure: int, value: float) -> float:
    if not terms.top_rates[measure] or value <= terms.floors[measure]:
        return 0.0
    rate = terms.rates[-1, measure]
    if label["trie"] != OFF_TRIE:
        rate += terms.trie_rates[label["trie"], measure]
    for node in range(len(terms.rates) - 1):
        rate += terms.rates[node, measure] * (label["marked"] >> node & 1)
    return rate * (value - terms.floors[measure])
