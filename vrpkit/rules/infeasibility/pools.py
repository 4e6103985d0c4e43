"""Groups of customers that only a limited part of the fleet can serve."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.instance import Instance, vehicle_names
from vrpkit.model.terms import terms_of
from vrpkit.model.wording import some_of
from vrpkit.rules.infeasibility.conditions import Mask, compulsory_customers

Nodes = NDArray[np.intp]

# Every set of types gives a valid argument, but there are too many to try them all before each run.
_MOST_SETS = 100


class Pool(NamedTuple):
    """Types of vehicle that all have a count, and the compulsory customers that no other type can serve."""

    types: list[int]
    size: int
    nodes: Nodes


class Supply(NamedTuple):
    """The vehicles that the customers have to share."""

    able: Mask  # nodes × types: whether it is allowed and large enough
    pools: list[Pool]
    thorough: bool  # whether to try the arguments that take more than linear time

    def first_reason(self, reasons: Callable[[Pool], Iterable[str]]) -> list[str]:
        """Pools overlap, so further reasons of one kind would mostly repeat the first."""
        return list(islice((reason for pool in self.pools for reason in reasons(pool)), 1))


def pools(instance: Instance, able: Mask) -> Iterator[Pool]:
    """Those with more customers than vehicles, or any under splitting. Small sets of types come first."""
    limited = np.array([vehicle.count is not None for vehicle in instance.vehicles])
    nodes = np.flatnonzero(compulsory_customers(instance) & ~able[:, ~limited].any(axis=1))
    if not len(nodes):
        return
    rows = able[nodes] if len(limited) > 1 else limited[None]
    own = sorted({frozenset(np.flatnonzero(row).tolist()) for row in np.unique(rows, axis=0)}, key=_by_size)
    unions = islice((a | b for a, b in combinations(own, 2)), _MOST_SETS)
    for types in sorted({*own[:_MOST_SETS], *unions, frozenset().union(*own)}, key=_by_size):
        count = sum(instance.vehicles[index].count or 0 for index in types)
        bound = nodes[~np.delete(able[nodes], sorted(types), axis=1).any(axis=1)]
        if 0 < count < len(bound) or (count and len(bound) and instance.split_deliveries):
            yield Pool(sorted(types), count, bound)


def _by_size(types: frozenset[int]) -> tuple[int, list[int]]:
    return len(types), sorted(types)


def ids_of(instance: Instance, nodes: Nodes) -> str:
    return terms_of(instance).stops(sorted(nodes.tolist()))


def restriction(instance: Instance, pool: Pool) -> str:
    """A closing sentence, where the pool is only a part of the fleet."""
    if len(pool.types) == len(instance.vehicles):
        return ""
    names = vehicle_names(instance)
    return (
        f" Only vehicles {some_of([names[index] for index in pool.types])} count here, as the others are too "
        "small for these customers or not allowed; changing that may help too."
    )
