"""The labels that wait to be extended, as a heap. The earliest goes first, as no later one can dominate it."""

from vrpkit.exact.day.labels import QUEUED, Store
from vrpkit.runtime.jit import jit


@jit(inline=True)
def push(store: Store, index: int) -> None:
    place, ready = store.counters[QUEUED], store.labels[index]["ready"]
    store.counters[QUEUED] += 1
    while place and store.times[(place - 1) // 2] > ready:
        parent = (place - 1) // 2
        store.queue[place], store.times[place], place = store.queue[parent], store.times[parent], parent
    store.queue[place], store.times[place] = index, ready


@jit(inline=True)
def pop(store: Store) -> int:
    queue, times, size = store.queue, store.times, store.counters[QUEUED] - 1
    store.counters[QUEUED] = size
    first, place = queue[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and (times[child + 1], queue[child + 1]) < (times[child], queue[child]):
            child += 1
        if (times[size], queue[size]) < (times[child], queue[child]):
            break
        queue[place], times[place], place = queue[child], times[child], child
    queue[place], times[place] = queue[size], times[size]
    return int(first)
