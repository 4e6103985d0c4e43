"""What an instance's owner knows beyond the routing problem. It is shown and passed on, and no solver reads it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

# Text stays as it was written, so that a phone number keeps its zeros.
Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Columns:
    """A table's columns that the solvers do not use."""

    headers: tuple[str, ...] = ()
    rows: tuple[tuple[Cell, ...], ...] = ()  # per node, or per type of vehicle
    # The header for "phone", "notes", "address", "skills" or "priority".
    roles: Mapping[str, str] = field(default_factory=dict)

    def row(self, index: int) -> dict[str, Cell]:
        """By header."""
        return dict(zip(self.headers, self.rows[index], strict=True)) if index < len(self.rows) else {}


@dataclass(frozen=True, kw_only=True)
class Details:
    stops: Columns = Columns()
    vehicles: Columns = Columns()
    load_names: tuple[str, ...] = ()  # per dimension, such as "weight"; "" where unknown
    load_units: tuple[str, ...] = ()  # such as "kg"
    distance_unit: str = ""
    time_unit: str = ""  # of durations
    numbered_by_row: bool = False  # whether the ids are no more than the places of the rows in a table
    priorities: tuple[float | None, ...] = ()  # per node; `rules.priorities` turns them into prizes
    credit: str = ""  # to those who made its map
    # What another program's format says beyond the model, as JSON values, to write a solution in that format.
    foreign: Mapping[str, Any] = field(default_factory=dict)

    def first(self, size: int) -> "Details":
        """For an instance of only the first nodes."""
        stops = replace(self.stops, rows=self.stops.rows[:size])
        return replace(self, stops=stops, priorities=self.priorities[:size])
