"""One call of a solver, from the user's plan to the checked result. No engine's word is taken for a plan."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from vrpkit.api.output import deliver, exporter_for
from vrpkit.exact.problems import problem_of
from vrpkit.formats.plan_files import PlanSource, load_plan
from vrpkit.formats.text.files import FilePath
from vrpkit.formats.vroom.plan import initial_plan
from vrpkit.model.instance import Instance
from vrpkit.model.itinerary import Itinerary
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result, Status, known
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import listed
from vrpkit.problem.finding import Finding
from vrpkit.problem.plain import Problem, Routes
from vrpkit.rules.checker import Verdict, check_routes, has_priorities
from vrpkit.rules.discrepancies import discrepancies
from vrpkit.rules.expected_cost import cheaper_direction
from vrpkit.rules.features import is_day
from vrpkit.rules.plans import check_plan
from vrpkit.rules.reasons import obvious_reasons, proven_reasons
from vrpkit.rules.results import make_result, outline_of
from vrpkit.rules.tolerance import OPTIMALITY_TOLERANCE, ROUND_OFF, tolerance_of
from vrpkit.rules.vehicle_numbers import vehicle_numbers
from vrpkit.runtime.budget import Budget, Stop, log

# The violations of a seed that are spelled out; `check` lists them all.
_MOST_EXPLAINED = 3


class Run:
    def __init__(
        self, instance: Instance, budget: Budget, output: FilePath | None, format: str | None = None
    ) -> None:
        self._instance = instance
        self._budget = budget
        self._output = output
        self._exporter = exporter_for(format, instance, output)
        self._stated: Plan | None = None
        self._warnings: list[str] = []
        self._given: Verdict | None = None  # the user's plan, if it is feasible
        self._records: dict[str, object] = {}  # about that plan as it was stated, for a report to compare
        self._concluding = threading.Lock()
        self._result: Result | None = None
        if has_priorities(instance):
            budget.rank_by_routes_first()

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self._instance)

    def admit(self, plan: PlanSource | None, subject: str, *, repair: bool) -> Routes | None:
        """The routes of the user's plan. If infeasible: None or, for `repair`, the routes without repeats."""
        if plan is None:
            plan, subject = initial_plan(self._instance), "The plan in the vehicles' steps"
        if plan is None:
            return None
        stated = self._stated = load_plan(plan, subject, self._instance)
        verdict = check_plan(self._instance, stated)
        for note in discrepancies(self._instance, stated, verdict, subject):
            self._warn(note)
        if verdict.feasible:
            self._records = {"given": outline_of(verdict)._asdict()}
            # Another direction, or another choice of vehicles, may be cheaper than the stated one.
            if is_day(self._instance):
                verdict = self._with_best_choices(verdict)
            elif is_uncertain(self._instance) or len(self._instance.vehicles) > 1:
                verdict = check_routes(self._instance, self._canonical(self._routes(verdict)))
            self._given = verdict
            # The budget keeps plain lists, and ranks those by their number.
            routes = None if is_day(self._instance) else self._routes(verdict)
            self._budget.report(cost=verdict.cost, routes=routes, route_count=verdict.priority)
            return self._routes(verdict)
        faults = " ".join(verdict.violations[:_MOST_EXPLAINED])
        if len(verdict.violations) > _MOST_EXPLAINED:
            faults += f" (vrpkit check lists all {len(verdict.violations)} violations.)"
        consequence = "the search repairs it" if repair else "the run goes on without it"
        self._warn(f"{subject} is infeasible, so {consequence}. {faults}")
        return (_without_repeats(self._instance, self._routes(verdict)) or None) if repair else None

    def _with_best_choices(self, stated: Verdict) -> Verdict:
        """The checker's choice of amounts is exact, but that of vehicles may fall short of the user's."""
        routes = [trip.itinerary for trip in stated.trips]
        verdicts = [
            stated,
            check_routes(self._instance, [Itinerary(route, route.vehicle) for route in routes]),
            check_routes(self._instance, [Itinerary(route) for route in routes]),
        ]
        return min((verdict for verdict in verdicts if verdict.feasible), key=lambda verdict: verdict.rank)

    def _routes(self, verdict: Verdict) -> Routes:
        day = is_day(self._instance)
        return [trip.itinerary if day else list(trip.nodes) for trip in verdict.trips]

    def solve(self, engine: Callable[[], Finding], *, always: bool = False) -> Result:
        """Call the engine, unless the answer is plain without it. One that writes a proof must `always` run."""
        self._budget.on_abandonment(self._salvage)
        reasons = obvious_reasons(self._instance) if self._given is None else []
        if reasons and not always:
            return self._conclude(Finding(infeasible=True), reasons)
        try:
            finding = Finding() if self._budget.interrupted else engine()
        except Stop:
            finding = self._reported()
        return self._conclude(replace(finding, infeasible=True) if reasons else finding, reasons)

    def _warn(self, message: str, *, about_input: bool = True) -> None:
        self._warnings.append(message)
        log.warning("%s", message, extra={"about_input": about_input})

    def _reported(self) -> Finding:
        # Where a count comes before the cost, a bound holds only up to some count, which progress does not tell.
        bound = None if has_priorities(self._instance) else self._budget.progress.lower_bound
        return Finding(self._budget.best_routes, bound)

    def _salvage(self) -> Result | None:
        """Conclude without the engine, unless it holds a better plan than it has passed on."""
        finding, held = self._reported(), None if self._given is None else self._given.cost
        if finding.routes is None and self._budget.progress.cost not in (None, held):
            return None
        return self._conclude(finding)

    def _conclude(self, finding: Finding, reasons: Sequence[str] = ()) -> Result:
        with self._concluding:
            if self._result is None:
                self._result = self._judge(finding, reasons)
                deliver(self._result, self._output, self._exporter, self._stated)
            return self._result

    def _judge(self, finding: Finding, reasons: Sequence[str]) -> Result:
        verdict, finding = self._best_plan(finding)
        bound = finding.lower_bound
        status: Status
        tolerance = 0.0
        if verdict is not None:
            _require_consistent(finding, verdict.cost)
            bound = None if bound is None else min(bound, verdict.cost)
            if finding.optimal and finding.exact:
                status, bound = "optimal", verdict.cost
            elif finding.optimal and bound is not None:
                # The engine's plan may have lost to the user's by a hair, and have had another tolerance.
                tolerance = tolerance_of(self._instance, verdict)
                close = verdict.cost - bound <= tolerance + ROUND_OFF * verdict.cost
                status = "optimal" if close else "feasible"
            else:
                status = "feasible"
        elif finding.infeasible:
            status, bound, reasons = "infeasible", None, reasons or proven_reasons(self._instance)
        else:
            status = "unknown"
        if status in ("feasible", "unknown") and (relaxed := finding.statistics.get("relaxed")):
            self._warn(
                f"The bound is true but may be weak: it comes from a relaxation that leaves out {listed(relaxed)}.",
                about_input=False,
            )
        result = make_result(
            self._instance,
            status,
            verdict,
            lower_bound=bound,
            tolerance=tolerance,
            reasons=reasons,
            warnings=self._warnings,
            seconds=self._budget.elapsed,
            interrupted=self._budget.interrupted,
            statistics=finding.statistics,
        )
        statistics = {**result.statistics, **self._records, "history": self._history(result)}
        return replace(result, statistics=statistics)

    def _history(self, result: Result) -> list[list[float | None]]:
        """Rows of seconds, cost and bound. They end with the result's own figures, and never promise more."""
        # Where a count comes before the cost, an earlier bound may be for another count.
        ceiling = None if has_priorities(self._instance) else result.lower_bound
        rows: list[list[float | None]] = []
        for seconds, cost, bound in self._budget.history:
            figures = [
                None if cost is None or result.cost is None else known(cost),
                None if bound is None or ceiling is None else known(min(bound, ceiling)),
            ]
            if figures != (rows[-1][1:] if rows else [None, None]):
                rows.append([min(round(seconds, 3), result.seconds), *figures])
        if (result.cost, result.lower_bound) != (None, None):
            rows.append([result.seconds, result.cost, result.lower_bound])
        return rows

    def _best_plan(self, finding: Finding) -> tuple[Verdict | None, Finding]:
        """The better of the engine's plan and the user's, and what the engine's claims say about it."""
        given = None if self._given is None else self._routes(self._given)
        verdicts = [
            check_routes(self._instance, self._canonical(routes))
            for routes in (finding.routes, given)
            if routes is not None
        ]
        for verdict in verdicts:
            if not verdict.feasible:
                raise RuntimeError(f"The checker rejects the solver's plan. {verdict.violations[0]}")
        best = min(verdicts, key=lambda verdict: verdict.rank, default=None)
        if best is None:
            return None, finding
        if finding.optimal and best.counts < verdicts[0].counts:
            raise RuntimeError(
                "The solver calls a plan optimal that has more routes, moves or unserved customers than the given one."
            )
        if any(own > engine for own, engine in zip(best.counts, verdicts[0].counts, strict=True)):
            finding = replace(
                finding, lower_bound=None
            )  # It holds only within the counts of the engine's plan.
        if self._instance.kept is not None:
            numbers = vehicle_numbers(self._instance, best.trips)
            order = sorted(range(len(numbers)), key=numbers.__getitem__)
            best = replace(best, trips=[replace(best.trips[at], position=n) for n, at in enumerate(order, 1)])
        return best, finding

    def _canonical(self, routes: Routes) -> Routes:
        """Equal plans look equal: routes are sorted, and start from their lower end where either will do."""
        if is_uncertain(self._instance):
            # By the checker, as an interrupted run cannot wait for a kernel to compile.
            routes = [cheaper_direction(self._instance, route) for route in routes]
        elif not is_day(self._instance) and self.problem.symmetric:
            routes = [min(route, route[::-1]) for route in routes]
        return sorted(route for route in routes if route)


def _without_repeats(instance: Instance, routes: Routes) -> Routes:
    """Nor with amounts, which may be what is wrong. Under splitting, only a route's own repeats go."""
    seen: set[int] = set()
    kept: Routes = []
    for route in routes:
        fresh: list[int] = []
        if instance.split_deliveries:
            seen.clear()
        for node in route:
            if node < instance.depot_count:
                fresh += [node] if fresh and fresh[-1] >= instance.depot_count else []
            elif node not in seen:
                seen.add(node)
                fresh.append(node)
        if fresh and fresh[-1] < instance.depot_count:
            fresh.pop()
        if fresh:
            kept.append(Itinerary(fresh, route.vehicle) if isinstance(route, Itinerary) else fresh)
    return kept


def _require_consistent(finding: Finding, cost: float) -> None:
    """A claim that a checked plan contradicts is a bug, and a crash is better than a false proof."""
    bound = -math.inf if finding.lower_bound is None else finding.lower_bound
    margin = OPTIMALITY_TOLERANCE * abs(cost)
    # Twice the margin, as the engine applies the same tolerance to a cost that it sums in its own order.
    if finding.infeasible or bound > cost + margin or (finding.optimal and bound < cost - 2 * margin):
        claim = "infeasible" if finding.infeasible else f"bound {bound}, optimal {finding.optimal}"
        raise RuntimeError(f"The solver's claim ({claim}) does not fit a feasible plan of cost {cost}.")
