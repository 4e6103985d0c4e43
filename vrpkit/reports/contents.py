"""What a report says, in the words that the page and the plots share."""

from dataclasses import dataclass
from functools import cached_property

from vrpkit.model.instance import Instance
from vrpkit.model.outline import Outline
from vrpkit.model.result import Result, Route, fleet_phrase
from vrpkit.model.terms import Terms, terms_of
from vrpkit.reports.claims import Claims, counts_moves
from vrpkit.reports.comparison import Other, difference, headroom
from vrpkit.reports.figures import Figures, lower_bound, number
from vrpkit.reports.timeline import Span, spans_of, totals
from vrpkit.rules.tolerance import gap_of_routes
from vrpkit.runtime.budget import percent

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
    returns: list[float]  # when each arrives at its end
    outline: Outline
    other: Other | None

    @cached_property
    def terms(self) -> Terms:
        return terms_of(self.instance)

    @cached_property
    def figures(self) -> Figures:
        return Figures(self.terms)

    def route_title(self, position: int, route: Route) -> str:
        """A vehicle that has a number of its own keeps it, as in the workbook and among the moves."""
        if not route.vehicle:
            return f"Route {position}"
        numbered = route.label is not None and (self.terms.personal or self.instance.kept is not None)
        driver = self.terms.driver(route.vehicle, route.label or position) if numbered else route.vehicle
        return f"Route {position} · {driver}"

    @cached_property
    def days(self) -> list[list[Span]]:
        """Each route's. There are none where time is only distance by another name."""
        spans = list(map(spans_of, self.result.routes, self.returns))
        timed = self.instance.clock or any(span.activity != "driving" for day in spans for span in day)
        return spans if timed else [[] for _ in spans]

    def spent(self, day: list[Span]) -> dict[str, str]:
        """For each activity, words such as "Driving 2 h 5 min"."""
        return {
            name: f"{name.capitalize()} {self.figures.duration(time)}" for name, time in totals(day).items()
        }

    @property
    def comparison(self) -> list[str]:
        if self.other is None:
            return []
        sentence = difference(self.instance, self.outline, len(self.result.violations), self.other)
        room = headroom(self.instance, self.outline, self.claims, self.attribution)
        return [sentence, room] if room else [sentence]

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
        return lower_bound(self.claims.lower_bound, self.claims.optimal, self.result.cost)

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
