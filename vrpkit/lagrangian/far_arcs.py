"""Which of all arcs a label need not try, and what the others use up, with nothing stored per arc.

The levels at which labels leave a customer are cut into cells. For each cell and head, a *ceiling* says what a label at
that head costs which remembers nobody, and whose levels no arrival from the cell undercuts. An arrival that costs no
less is dominated. So is nearly every arrival from afar, and one comparison shows it for sixteen heads.
"""

from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.geometry import Points, padded, span
from vrpkit.runtime.jit import jit

RESOURCES = 3
# No finite limit reaches this level, and no level passes it.
HIGHEST = 2**29
# Cells along each resource, by the number of resources, and the most entries of all ceilings.
_CELLS, _MOST_ENTRIES = {1: (128, 1, 1), 2: (32, 32, 1), 3: (16, 16, 12)}, 20_000_000


class Uses(NamedTuple):
    """An arc uses its tail's `leaving`, its head's `entering`, and its length and travel time at their rates."""

    leaving: np.ndarray  # customers × resources
    entering: np.ndarray
    by_length: np.ndarray  # per resource
    by_travel: np.ndarray


class Ways(NamedTuple):
    """Where a matrix is empty, lengths come from the points, and times from the lengths."""

    lengths: np.ndarray
    travels: np.ndarray
    points: Points


class Ceilings(NamedTuple):
    values: np.ndarray  # cell × cell × cell × heads, without the head's own price
    widths: np.ndarray  # of a cell, per resource


def ceilings_for(uses: Uses, high: np.ndarray, resources: int) -> Ceilings:
    """Before any label. Where a cell lies beyond a head's limit, nothing may arrive."""
    size, cells = len(high), np.array(_CELLS[resources])
    shrinking = min(1.0, _MOST_ENTRIES / (size * cells.prod())) ** (1 / resources)
    cells = np.maximum(cells * shrinking, 1).astype(np.int64)
    widths = np.where(high < HIGHEST, high, 0).max(axis=0).clip(0).astype(np.int64) // cells + 1
    values = np.full((*cells, padded(size)), -np.inf, np.float32)
    one, two, three = (
        np.arange(count)[:, None] * width + uses.entering[:, k].astype(np.int64)
        <= np.where(high[:, k] < HIGHEST, high[:, k], np.inf)
        for k, (count, width) in enumerate(zip(cells, widths, strict=True))
    )
    values[..., :size][one[:, None, None] & two[:, None] & three] = np.inf
    return Ceilings(values, widths)


@jit(inline=True)
def _cell(ceilings: Ceilings, resource: int, level: int) -> int:
    return min(level // ceilings.widths[resource], ceilings.values.shape[resource] - 1)


@jit(inline=True)
def row_of(ceilings: Ceilings, uses: Uses, tail: int, state: np.ndarray) -> int:
    """Where the ceilings for a label start."""
    row = 0
    for k in range(RESOURCES):
        row = row * ceilings.values.shape[k] + _cell(ceilings, k, state[k] + uses.leaving[tail, k])
    return row * ceilings.values.shape[RESOURCES]


@jit(inline=True)
def _first_cell(ceilings: Ceilings, uses: Uses, low: np.ndarray, node: int, k: int, level: int) -> int:
    """From this cell on, all arrivals have at least this level."""
    rest = level - uses.entering[node, k]
    return 0 if level <= low[node, k] or rest <= 0 else (rest - 1) // ceilings.widths[k] + 1


@jit(inline=True)
def lower(
    ceilings: Ceilings, uses: Uses, low: np.ndarray, node: int, state: np.ndarray, value: float
) -> None:
    """For a label that remembers nobody. Ceilings never rise along an axis, so each loop ends at the first low one."""
    values = ceilings.values
    second = _first_cell(ceilings, uses, low, node, 1, state[1])
    third = _first_cell(ceilings, uses, low, node, 2, state[2])
    if second >= values.shape[1] or third >= values.shape[2]:
        return
    for one in range(_first_cell(ceilings, uses, low, node, 0, state[0]), values.shape[0]):
        if values[one, second, third, node] <= value:
            break
        for two in range(second, values.shape[1]):
            if values[one, two, third, node] <= value:
                break
            for three in range(third, values.shape[2]):
                if values[one, two, three, node] <= value:
                    break
                values[one, two, three, node] = value


@jit(inline=True)
def way_of(ways: Ways, tail: int, head: int) -> tuple[float, float]:
    """The length and the travel time."""
    p = ways.points
    if len(ways.lengths):
        length = ways.lengths[tail, head]
    else:
        length = span(p, p.x[tail] - p.x[head], p.y[tail] - p.y[head], p.z[tail] - p.z[head])
    return length, ways.travels[tail, head] if len(ways.travels) else length


@jit(inline=True)
def use_of(uses: Uses, tail: int, head: int, k: int, length: float, travel: float) -> int:
    """Of an arc that exists."""
    way = length * uses.by_length[k] + (travel * uses.by_travel[k] if uses.by_travel[k] else 0.0)
    return uses.leaving[tail, k] + uses.entering[head, k] + int(min(way, HIGHEST))
