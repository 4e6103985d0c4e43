"""What an engine claims, before the checker has judged it."""

from dataclasses import dataclass, field
from typing import Any

from vrpkit.problem.plain import Routes


@dataclass(frozen=True)
class Finding:
    routes: Routes | None = None
    lower_bound: float | None = None
    optimal: bool = False
    infeasible: bool = False
    statistics: dict[str, Any] = field(default_factory=dict)
    exact: bool = True  # whether "optimal" holds without a tolerance
