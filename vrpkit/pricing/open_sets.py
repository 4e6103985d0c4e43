"""A label's open shipments, and the hash table that finds the labels of a node that have the same.

A label's row has a bit for each shipment, and then a key: the exclusive or of a random word for each open one.
Without shipments the row is empty.
"""

import numpy as np

from vrpkit.pricing.shipments import Pairing
from vrpkit.runtime.bits import below, bit, lowest, run_of, scrambled, without_lowest
from vrpkit.runtime.jit import jit


@jit(inline=True)
def key_of(shipment: int) -> np.uint64:
    return scrambled(shipment + 1)


@jit(inline=True)
def slot_of(key: np.uint64, node: int, slots: int) -> int:
    return below(scrambled(key + np.uint64(node)), slots)


@jit(inline=True)
def next_droppable(pairing: Pairing, aboard: np.ndarray, label: int, node: int, after: int) -> int:
    """The next open shipment that a rival at the label's `node` may lack, or -1."""
    for word in range((after + 1) >> 6, len(pairing.droppable)):
        rest = aboard[label, word] & pairing.droppable[word]
        if word == (after + 1) >> 6:
            rest &= ~run_of((after + 1) & 63, 0)
        if rest and 64 * word + lowest(rest) == pairing.opens[node]:
            rest = without_lowest(rest)
        if rest:
            return 64 * word + lowest(rest)
    return -1


@jit(inline=True)
def key_of_kept(pairing: Pairing, aboard: np.ndarray, label: int, node: int) -> np.uint64:
    """Of the open shipments that a rival must have too."""
    key, shipment = aboard[label, aboard.shape[1] - 1], next_droppable(pairing, aboard, label, node, -1)
    while shipment >= 0:
        key ^= key_of(shipment)
        shipment = next_droppable(pairing, aboard, label, node, shipment)
    return key


@jit(inline=True)
def in_turn(pairing: Pairing, aboard: np.ndarray, label: int, head: int) -> bool:
    """A path closes only what is open, and opens only what is not."""
    opened, closed = pairing.opens[head], pairing.closes[head]
    if closed >= 0:
        return (aboard[label, closed >> 6] & bit(closed)) != 0
    return opened < 0 or (aboard[label, opened >> 6] & bit(opened)) == 0


@jit(inline=True)
def can_close(pairing: Pairing, aboard: np.ndarray, label: int, head: int, level: float) -> bool:
    """Whether, on going to `head`, the open shipments fit the vehicle and each two of them can still be closed."""
    opened, words = pairing.opens[head], aboard.shape[1] - 1
    if opened >= 0:
        if level + pairing.ways[head, opened] > pairing.deadlines[opened, opened]:
            return False
        for dimension in range(len(pairing.capacity)):
            load = pairing.amounts[opened, dimension]
            for word in range(words):
                rest = aboard[label, word]
                while rest:
                    load += pairing.amounts[64 * word + lowest(rest), dimension]
                    rest = without_lowest(rest)
            if load > pairing.capacity[dimension]:
                return False
    for word in range(words):
        rest = aboard[label, word]
        while rest:
            one = 64 * word + lowest(rest)
            if not _can_close_both(pairing, head, level, one, one if opened < 0 else opened):
                return False
            rest = without_lowest(rest)
            for later in range(word, words):
                others = rest if later == word else aboard[label, later]
                while others:
                    if not _can_close_both(pairing, head, level, one, 64 * later + lowest(others)):
                        return False
                    others = without_lowest(others)
    return True


@jit(inline=True)
def _can_close_both(pairing: Pairing, node: int, level: float, one: int, other: int) -> bool:
    return (
        level + pairing.ways[node, one] <= pairing.deadlines[one, other]
        or level + pairing.ways[node, other] <= pairing.deadlines[other, one]
    )


@jit(inline=True)
def serve(pairing: Pairing, aboard: np.ndarray, label: int, node: int) -> None:
    shipment = max(pairing.opens[node], pairing.closes[node])
    if shipment >= 0:
        aboard[label, shipment >> 6] ^= bit(shipment)
        aboard[label, aboard.shape[1] - 1] ^= key_of(shipment)


@jit(inline=True)
def same(aboard: np.ndarray, label: int, others: np.ndarray, other: int) -> bool:
    for word in range(aboard.shape[1]):
        if aboard[label, word] != others[other, word]:
            return False
    return True


@jit(inline=True)
def lacks_only_droppable(pairing: Pairing, aboard: np.ndarray, rival: int, label: int) -> bool:
    for word in range(aboard.shape[1] - 1):
        differing = aboard[rival, word] ^ aboard[label, word]
        if differing & ~(aboard[label, word] & pairing.droppable[word]):
            return False
    return True
