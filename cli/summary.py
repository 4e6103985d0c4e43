"""Results in words, for people. Scripts read --json."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vrpkit.model.wording import counted
from vrpkit.runtime.budget import percent

from .day_summary import aims, breaks_of, day_rows, stops_of, terms_for, unserved_rows
from .lines import figure, row

if TYPE_CHECKING:
    from vrpkit import Instance, Result, Route, Verification
    from vrpkit.model.terms import Terms

# Larger plans would push the summary off the screen; -o and --json give them in full.
_MOST_ROUTES_SHOWN = 30
_MOST_STOPS_SHOWN = 200
_WIDTH, _INDENT = 110, " " * 6
# A solver and the checker sum the same expected cost in different orders.
_ROUND_OFF = 1e-9


def solver_summary(result: "Result") -> Iterator[str]:
    yield row("Instance", result.instance_name or "unnamed")
    yield row("Status", _status(result))
    yield from _cost(result, "none")
    yield from _driving(result)
    yield row("Bound", "none" if result.lower_bound is None else figure(result.lower_bound))
    yield row("Gap", _gap(result))
    yield from _saving(result)
    if proof := result.statistics.get("proof"):
        claim = "infeasibility" if proof["infeasible"] else f"the bound {figure(proof['lower_bound'])}"
        yield row("Proof", f"of {claim}, for vrpkit verify to check")
    yield from _conventions(result)
    yield row("Time", f"{result.seconds:.1f} s")
    yield from (row("Reason", reason) for reason in result.reasons)
    if result.feasible:
        yield from _routes(result)
        yield from day_rows(result)
        if result.unserved_cost is not None or result.unserved_reasons or result.options:
            yield from unserved_rows(result)


def bound_summary(result: "Result") -> Iterator[str]:
    statistics = result.statistics
    pricing = f", priced by {statistics['pricing']}" if statistics["pricing"] else ""
    ending = (
        "converged" if statistics["converged"] else f"not converged (stopped by {statistics['stopped_by']})"
    )
    spent = ", ".join(f"{activity} {seconds:.2f}" for activity, seconds in statistics["seconds"].items())
    yield row("Instance", result.instance_name or "unnamed")
    yield row("Model", statistics["relaxation"] + pricing)
    yield row("Status", _status(result) if result.status == "infeasible" else ending)
    yield row("Bound", "none" if result.lower_bound is None else figure(result.lower_bound))
    yield from _conventions(result)
    yield row("Time", f"{result.seconds:.1f} s" + (f" ({spent})" if spent else ""))
    yield from (row("Reason", reason) for reason in result.reasons)
    for family, account in statistics["cuts"].items():
        yield row("Cuts", f"{account['count']} {family} in {account['seconds']:.2f} s")


def path_bound_summary(result: "Result") -> Iterator[str]:
    statistics = result.statistics
    model = f"p-step, p = {statistics['p']}" if statistics["method"] == "p-step" else "arc"
    stopped_by = statistics.get("stopped_by")
    yield row("Instance", result.instance_name or "unnamed")
    yield row("Model", model + (", by column generation" if statistics.get("column_generation") else ""))
    yield row("Status", f"not converged (stopped by {stopped_by})" if stopped_by else "converged")
    yield row("Bound", "none" if result.lower_bound is None else figure(result.lower_bound))
    yield row("Cuts", f"{statistics.get('subtour_cuts', 0)} subtour")
    yield row("Rounding", result.rounding)
    yield row("Time", f"{result.seconds:.1f} s")


def check_summary(result: "Result") -> Iterator[str]:
    yield row("Instance", result.instance_name or "unnamed")
    yield row("Status", "feasible" if result.feasible else "rejected: the plan is infeasible")
    yield from _cost(result, "unknown")
    yield from _driving(result)
    if days := result.simulation:
        mean = f"mean {days['mean']:.6g}, standard error {days['standard_error']:.2g}"
        spread = f"5% {days['percentile_5']:.6g}, 95% {days['percentile_95']:.6g}"
        yield row("Simulated", f"{days['days']:,} days: {mean}; {spread}")
    yield from _conventions(result)
    yield from _routes(result) if result.recourse else [row("Routes", str(len(result.routes)))]
    if not result.recourse:
        yield from _vehicles(result)
    yield from day_rows(result)
    yield from unserved_rows(result)
    yield from (row("Violation", violation) for violation in result.violations)


def verify_summary(result: "Verification") -> Iterator[str]:
    yield row("Instance", result.instance_name or "unnamed")
    yield row("Status", "accepted" if result.valid else "rejected: nothing is proven")
    yield from (row("Reason", violation) for violation in result.violations)
    if result.valid:
        yield row("Proven", _theorem(result))
    if result.lower_bound is not None:
        yield from _cost(result, "none")
        yield row("Bound", str(result.lower_bound))  # in full, since fewer digits might round it up
        yield row("Gap", _gap(result))
    yield from _conventions(result)
    yield row("Customers", str(result.customers))
    yield from (row("Note", difference) for difference in result.differences)
    yield row("Time", f"{result.seconds:.1f} s")


def written_summary(instance: "Instance", output: str) -> Iterator[str]:
    yield f"Wrote {output}: {counted(instance.customer_count, 'customer')}, rounding {instance.rounding}."


def report_summary(result: "Result", output: str) -> Iterator[str]:
    parts = [counted(len(result.routes), "route")]
    if result.cost is not None:
        parts.append(f"cost {figure(result.cost)}")
    if result.violations:
        parts.append(f"infeasible with {counted(len(result.violations), 'violation')}")
    yield f"Wrote {output}: {', '.join(parts) if result.feasible or result.violations else 'no plan'}."
    yield from result.statistics.get("comparison", ())


def _status(result: "Result") -> str:
    meaning = {
        "optimal": "optimal (proven)",
        "feasible": "feasible",
        "infeasible": "infeasible (proven)",
        "unknown": "unknown (no plan was found, and none is ruled out)",
    }[result.status]
    return f"{meaning}, interrupted" if result.interrupted else meaning


def _theorem(result: "Verification") -> str:
    if result.status == "infeasible":
        return "infeasible: no plan exists"
    floor = f"no plan costs less than {result.lower_bound}"
    if result.status != "optimal":
        return f"a lower bound: {floor}"
    within = f" within {result.absolute_tolerance:.2g}" if result.absolute_tolerance else ""
    return f"optimal{within}: {floor}"


def _gap(result: "Result") -> str:
    from vrpkit.rules.tolerance import gap_of_routes

    if result.status == "optimal":
        tolerance = result.absolute_tolerance
        return f"0% (no plan is cheaper by more than {tolerance:.2g})" if tolerance else "0%"
    if result.gap is None or result.cost is None or result.lower_bound is None:
        return "unknown"
    remark = gap_of_routes(result.cost_parts, result.cost - result.lower_bound)
    return percent(result.gap) + (f" ({remark})" if remark else "")


def _causes(result: "Result") -> str:
    from vrpkit.rules.tolerance import BESIDE_ROUTES, routes_part

    parts = result.cost_parts
    if not parts or not any(amount for cause, amount in parts.items() if cause != "distance"):
        return ""
    routes = f"routes {figure(routes_part(parts))}"
    if parts["time"]:
        routes += f" (distance {figure(parts['distance'])}, time {figure(parts['time'])})"
    rest = [
        f"{BESIDE_ROUTES.get(cause, cause)} {figure(amount)}"
        for cause, amount in parts.items()
        if amount and cause not in ("distance", "time")
    ]
    return " = " + " + ".join([routes, *rest])


def _cost(result: "Result", missing: str) -> Iterator[str]:
    if result.cost is None:
        yield row("Cost", missing)
    else:
        yield row(
            "Cost",
            figure(result.cost) + (f" expected = {_split(result)}" if result.recourse else _causes(result)),
        )


def _split(costed: "Result | Route") -> str:
    return f"travel {costed.travel_cost:.7g} + extra depot trips {costed.recourse_cost:.7g}"


def _saving(result: "Result") -> Iterator[str]:
    rival = result.statistics.get("mean_demand_plan_cost")
    if rival is None or result.cost is None:
        return
    saved = rival - result.cost
    amount = f"{saved:.7g} ({100 * saved / rival:.3g}%)" if saved > _ROUND_OFF * rival else "none"
    yield row("Saving", f"{amount} over the plan for mean demands, which costs {rival:.7g} in expectation")


def _conventions(result: "Result") -> Iterator[str]:
    from vrpkit.model.result import fleet_phrase

    yield row("Rounding", result.rounding)
    yield row("Fleet", fleet_phrase(result.fleet_rule, result.fleet_size))
    yield from aims(result)
    if result.recourse:
        limit = "within the capacity" if result.limit_expected_load else "unlimited"
        yield row("Recourse", f"{result.recourse}, expected loads {limit}")


def _routes(result: "Result") -> Iterator[str]:
    routes, terms = result.routes, terms_for(result)
    if len(routes) > _MOST_ROUTES_SHOWN or sum(len(route.stops) for route in routes) > _MOST_STOPS_SHOWN:
        yield row("Routes", f"{len(routes)} (too long to list here: see -o and --json)")
        if terms.personal and not result.recourse and len(routes) <= _MOST_ROUTES_SHOWN:
            yield from (_day_of(result, terms, at, route, False) for at, route in enumerate(routes, 1))
        yield from _vehicles(result)
        return
    yield row("Routes", str(len(routes)))
    located = len({depot for route in routes for depot in (route.depot, route.end_depot)}) > 1
    for position, route in enumerate(routes, 1):
        stops = stops_of(terms, route)
        if terms.personal and route.failure_probability is None:
            yield _day_of(result, terms, position, route, located)
            yield from textwrap.wrap(
                stops, _WIDTH, initial_indent=_INDENT, subsequent_indent=_INDENT, break_on_hyphens=False
            )
        elif route.failure_probability is None:
            figures = f"cost {figure(route.cost or 0)}, load {route.load}{breaks_of(result, route)}"
            yield f"{position:>4}: {stops} ({_driver(route, located, result.moves is not None)}{figures})"
        else:
            chance = _chance(route.failure_probability)
            yield f"{position:>4}: {stops} (expected load {route.load:.7g}, chance of failure {chance})"
            yield f"      cost {route.cost:.7g} = {_split(route)}"


def _day_of(result: "Result", terms: "Terms", position: int, route: "Route", located: bool) -> str:
    """A route's figures, in its owner's terms."""
    from vrpkit.model.sites import clock_time

    facts = [counted(len(route.stops), "stop")]
    if route.vehicle or result.moves is not None:
        facts.insert(0, terms.driver(route.vehicle or "vehicle", route.label or position))
    if located and route.depot is not None:
        end = "with an open end" if route.end_depot is None else f"to {terms.title(route.end_depot)}"
        facts.append(f"from {terms.title(route.depot)}" + f" {end}" * (route.end_depot != route.depot))
    if terms.time_unit and route.start is not None and route.end is not None:
        duration = terms.duration(route.end - route.start)
        facts.append(
            f"{clock_time(route.start)} to {clock_time(route.end)} ({duration})" if terms.clock else duration
        )
    if terms.distance_unit and route.distance is not None:
        facts.append(terms.distance(route.distance))
    facts += [f"load {terms.loads(route.load)}", f"cost {figure(round(route.cost or 0, 2))}"]
    return f"{position:>4}: {', '.join(facts)}{breaks_of(result, route)}"


def _driving(result: "Result") -> Iterator[str]:
    terms, routes = terms_for(result), result.routes
    if not (terms.personal and routes) or result.cost is None or result.recourse:
        return
    if terms.distance_unit:
        yield row("Distance", terms.distance(sum(route.distance or 0 for route in routes)))
    if terms.time_unit:
        yield row("Duration", terms.duration(sum((route.end or 0) - (route.start or 0) for route in routes)))


def _driver(route: "Route", located: bool, numbered: bool) -> str:
    """The vehicle and, if `located`, its depots, where routes can differ in them."""
    parts = [route.vehicle or "vehicle"] if route.label else []
    if numbered:
        parts.append(f"#{route.label}")
    if located:
        parts.append(f"from {route.depot}")
        if route.end_depot != route.depot:
            parts.append("with an open end" if route.end_depot is None else f"to {route.end_depot}")
    return " ".join(parts) + ", " if parts else ""


def _vehicles(result: "Result") -> Iterator[str]:
    if used := Counter(route.vehicle for route in result.routes if route.label and route.vehicle):
        yield row("Vehicles", ", ".join(f"{name}: {count}" for name, count in used.items()))


def _chance(probability: float) -> str:
    """Only the impossible reads 0%, and only the certain 100%."""
    if 0 < probability < 0.001:
        return "below 0.1%"
    return "above 99.9%" if 0.999 < probability < 1 else f"{round(100 * probability, 1):g}%"
