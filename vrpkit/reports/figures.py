"""Figures as a table shows them: shorter than in a message, with grouped digits and to the minute."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from vrpkit.model.result import Load
from vrpkit.model.sites import clock_time
from vrpkit.model.terms import Terms

# Figures have two decimals, and more where they would otherwise have fewer digits than this.
_LEAST_DIGITS = 3
_DECIMALS = 2


class Figures:
    """In the units of an instance's owner, where they are known."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    def time(self, time: float | None) -> str:
        return clock_time(time) if self._terms.clock and time is not None else number(time)

    def duration(self, time: float) -> str:
        if self._terms.clock and time < 1:
            return "< 1 min"
        return self._terms.duration(time) if self._terms.time_unit else number(time)

    def distance(self, length: float | None) -> str:
        return self._terms.distance(length) if self._terms.distance_unit and length else number(length)

    def load(self, load: Load | tuple[float, ...]) -> str:
        each = load if isinstance(load, list | tuple) else [load]
        return " / ".join(f"{number(amount)} {self._unit(at)}".rstrip() for at, amount in enumerate(each))

    def load_units(self, dimensions: int) -> str:
        """For the head of a column of bare `amounts`."""
        units = [self._unit(dimension) for dimension in range(dimensions)]
        return " / ".join(unit or "–" for unit in units) if any(units) else ""

    def _unit(self, dimension: int) -> str:
        """One of several loads goes by its name, such as pallets, if it has no unit."""
        several = len(self._terms.details.load_names) > 1
        return self._terms.load_unit(dimension) or self._terms.load_name(dimension) * several


def lower_bound(bound: float, optimal: bool, cost: float | None) -> str:
    # An optimal plan's bound is its cost, but for the solver's tolerance.
    return number(bound, ROUND_HALF_EVEN if optimal or bound == cost else ROUND_FLOOR)


def number(value: float | None, rounding: str = ROUND_HALF_EVEN) -> str:
    """For reading, as in 27,591 and 0.0312. Round a lower bound down, so that it stays one."""
    if value is None:
        return "unknown"
    if math.isinf(value):
        return "∞"
    if value == int(value):
        return f"{int(value):,}"
    exact = Decimal(str(value))
    decimals = max(_DECIMALS, _LEAST_DIGITS - 1 - exact.adjusted())
    return f"{exact.quantize(Decimal(10) ** -decimals, rounding):,f}".rstrip("0").rstrip(".")


def amounts(load: Load | tuple[float, ...]) -> str:
    return " / ".join(map(number, load)) if isinstance(load, list | tuple) else number(load)
