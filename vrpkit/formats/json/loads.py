"""Capacities, demands and other amounts in the JSON form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import Entry, as_list, column
from vrpkit.model import limits, values
from vrpkit.model.instance import DiscreteDemand, PoissonDemand
from vrpkit.model.wording import counted, figure

Law = DiscreteDemand | PoissonDemand

# Thirds written to six decimals still sum to 1.
_PROBABILITY_TOLERANCE = 1e-5
# Where loads are whole numbers, this holds as little as 0 does.
_NO_ROOM = 0.5


class Loads:
    """Reads capacities, demands and amounts, which must all have the dimensions of the first one."""

    def __init__(self) -> None:
        self.dimensions = 1
        self._first: str | None = None

    def amount(self, value: Any, what: str) -> tuple[float, ...]:
        return tuple(values.number(part, what) for part in self._parts(value, what))

    def capacity(self, value: Any, what: str) -> tuple[float, ...]:
        parts = self._parts(value, what)
        if len(parts) == 1:
            return (values.limit(parts[0], what),)
        # One of several dimensions may be 0: a van without a cold compartment.
        return tuple(
            math.inf if values.is_unlimited(part) else values.number(part, what, endless=values.NO_LIMIT)
            for part in parts
        )

    def demand(self, value: Any, what: str) -> tuple[float, ...] | Law:
        if not isinstance(value, Mapping):
            return self.amount(value, what)
        self._parts(value, what)
        entry = Entry(value, what, ("values", "probabilities", "poisson"))
        if "poisson" not in entry:
            return _discrete_demand(entry)
        if len(value) > 1:
            raise entry.error('give either "poisson" or "values" and "probabilities", not both.')
        mean = entry.need("poisson", values.number)
        return PoissonDemand(mean) if mean else (0.0,)

    def _parts(self, value: Any, what: str) -> Sequence[Any]:
        parts = as_list(value, what) if isinstance(value, list | tuple | np.ndarray) else [value]
        if not parts:
            raise InputError(f"{what} is an empty list. Give a number, or one for each load dimension.")
        if self._first is None:
            limits.LOAD_DIMENSIONS.require(len(parts), what)
            self._first, self.dimensions = what, len(parts)
        if len(parts) != self.dimensions:
            raise InputError(
                f"{what} has {counted(len(parts), 'value')}, but {self._first} has {self.dimensions}. "
                "Give every capacity, demand and amount the same load dimensions."
            )
        return parts


def whole_capacity(parts: Sequence[float | None]) -> list[float | None] | None:
    """In the JSON form, for programs whose loads are whole numbers and whose only capacity may be 0."""
    return [_NO_ROOM] if list(parts) == [0] else list(parts) or None


def _discrete_demand(entry: Entry) -> tuple[float, ...] | Law:
    stated = entry.need("values", as_list)
    limits.LAW_VALUES.require(len(stated), entry.place)
    amounts = [values.number(value, entry.prefix + "a value") for value in stated]
    chances = [
        values.probability(value, entry.prefix + "a probability")
        for value in entry.need("probabilities", as_list)
    ]
    if len(amounts) != len(chances):
        raise entry.error(f"values has {len(amounts)} and probabilities {len(chances)}. Give one for each.")
    if abs((total := math.fsum(chances)) - 1) > _PROBABILITY_TOLERANCE:
        raise entry.error(f"the probabilities sum to {figure(total)}, but must sum to 1.")
    possible = {amount for amount, chance in zip(amounts, chances, strict=True) if chance}
    return tuple(possible) if len(possible) == 1 else DiscreteDemand(tuple(amounts), tuple(chances))


def mean_of(law: Law) -> float:
    if isinstance(law, PoissonDemand):
        return law.mean
    weighted = math.fsum(value * chance for value, chance in zip(law.values, law.probabilities, strict=True))
    return weighted / math.fsum(law.probabilities)


def read_shortfall_costs(nodes: list[Entry], dimensions: int) -> Any:
    for node in nodes:
        if "shortfall_cost" not in node:
            continue
        if "prize" in node:
            raise node.error('"prize" and "shortfall_cost" both price a missed visit. Remove one of them.')
        if dimensions > 1:
            raise node.error(
                f"shortfall_cost is per unit of one load dimension, but there are {dimensions}. "
                'Use one dimension, or a "prize".'
            )
    return column(nodes, "shortfall_cost", read_penalty, math.inf)


def read_penalty(value: Any, what: str) -> float:
    """The price of not serving."""
    return values.number(
        value, what, endless="For a customer who must be served, leave it out or write null."
    )
