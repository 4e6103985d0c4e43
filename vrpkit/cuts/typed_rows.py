"""Rows on arcs that tell the types of vehicle apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vrpkit.cuts.arc_rows import ArcRow


@dataclass(frozen=True, eq=False)
class TypedRow(ArcRow):
    """Counts only the columns of these types, each times its factor.

    Any other row counts those of all vehicles once, and no omissions.
    """

    types: tuple[int, ...] = ()
    factors: tuple[float, ...] = ()

    @staticmethod
    def restricting(row: ArcRow, types: Sequence[int], factors: Sequence[float] | None = None) -> "TypedRow":
        factors = [1.0] * len(types) if factors is None else factors
        parts = row.family, row.roles, row.weights, row.lower, row.upper, row.members
        return TypedRow(*parts, types=tuple(types), factors=tuple(factors))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.roles.tobytes(), self.weights, self.lower, self.upper, self.types, self.factors
