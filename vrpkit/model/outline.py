"""The few figures by which plans are compared."""

import math
from collections.abc import Mapping
from typing import NamedTuple


class Outline(NamedTuple):
    cost: float | None
    distance: float | None
    routes: int
    stops: int  # the customers that it serves
    moves: int  # from the kept plan, where fewer of them make a plan better at any cost


def stated_outline(data: object) -> Outline | None:
    """A feasible plan's, as a result records it. A damaged one is no reason to refuse a result."""
    if not isinstance(data, Mapping):
        return None
    figures = [data.get(name, -1) for name in Outline._fields]
    kinds = [(int, float), (int, float), (int,), (int,), (int,)]
    intact = all(
        type(figure) in kind and 0 <= figure < math.ldexp(1, 1000)
        for figure, kind in zip(figures, kinds, strict=True)
    )
    return Outline._make(figures) if intact else None
