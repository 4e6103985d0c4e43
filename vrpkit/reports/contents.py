"""What a report says, in the words that the page and the plots share."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from vrpkit.model.instance import Instance
from vrpkit.model.result import Load, Result, fleet_phrase
from vrpkit.reports.claims import Claims, counts_moves
from vrpkit.rules.tolerance import gap_of_routes
from vrpkit.runtime.budget import percent

# Figures have two decimals, and more where they would otherwise have fewer digits than this.
_LEAST_DIGITS = 3
_DECIMALS = 2
# The parts of a cost that are neither driving nor vehicles.
_PENALTIES = {
    "prizes": "in lost prizes",
    "shortfall": "for goods not delivered",
    "late": "for lateness",
    "overtime": "for overtime",
    "balance": "for balance",
    "changes": "for moved stops",
}


@dataclass(frozen=True)
class Contents:
    """`result` is the checker's. `source` names the plan, whose word the `claims` are."""

    instance: Instance
    result: Result
    claims: Claims
    source: str
    has_plan: bool
    numbers: list[int]  # of the routes

    @property
    def title(self) -> str:
        return self.instance.name or "Routes"

    @property
    def status(self) -> tuple[str, str]:
        """The status, and whose word it is."""
        if self.claims.optimal or self.claims.infeasible:
            return "Optimal" if self.claims.optimal else "Infeasible instance", self.attribution
        if not self.has_plan:
            return "No plan", f"{self.source} holds none"
        return (
            ("Feasible", "checked")
            if self.result.feasible
            else ("Infeasible plan", "rejected by the checker")
        )

    @property
    def attribution(self) -> str:
        return f"as stated by {self.source}"

    @property
    def bound(self) -> str | None:
        if self.claims.lower_bound is None:
            return None
        # An optimal plan's bound is its cost, but for the solver's tolerance.
        closed = self.claims.optimal or self.claims.lower_bound == self.result.cost
        return number(self.claims.lower_bound, ROUND_HALF_EVEN if closed else ROUND_FLOOR)

    @property
    def gap(self) -> str | None:
        return None if self.claims.gap is None else percent(self.claims.gap)

    @property
    def gap_remark(self) -> str:
        cost, bound = self.result.cost, self.claims.lower_bound
        if cost is None or bound is None:
            return "without a bound"
        routes = None if self.claims.optimal else gap_of_routes(self.result.cost_parts, cost - bound)
        return "to that bound" + (f"; {routes}" if routes else "")

    @property
    def penalties(self) -> str:
        parts = self.result.cost_parts or {}
        return ", ".join(
            f"{number(parts[cause])} {words}" for cause, words in _PENALTIES.items() if parts.get(cause)
        )

    @property
    def conventions(self) -> list[str]:
        """Under which the figures hold."""
        result = self.result
        parts = [f"rounding {result.rounding}", fleet_phrase(result.fleet_rule, result.fleet_size)]
        if self.instance.allow_unserved:
            parts.append("most customers first, so a bound holds for plans that serve at least as many")
        if counts_moves(self.instance):
            parts.append("fewest moves first, so a bound holds for plans that move no more stops")
        if result.objective == "vehicles":
            parts.append("fewest routes first, so a bound holds for plans with no more routes")
        if result.recourse:
            limit = "within the capacity" if result.limit_expected_load else "unlimited"
            parts.append(f"recourse {result.recourse}, expected loads {limit}")
        return parts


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
