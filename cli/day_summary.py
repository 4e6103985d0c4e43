"""What a summary says about the rules of a working day."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from vrpkit.model.wording import counted, listed

from .lines import figure, row

if TYPE_CHECKING:
    from vrpkit import Result, Route
    from vrpkit.model.terms import Terms

# More lines of one kind would push the summary off the screen; -o and --json give them all.
_MOST_SHOWN = 10
_MOST_UNSERVED_NAMED = 30


def aims(result: "Result") -> Iterator[str]:
    """What makes one plan better than another, and so what a bound holds for."""
    options = result.options or {}
    keep = options.get("keep")
    ranks = [
        (aim, rivals)
        for applies, aim, rivals in (
            (options.get("allow_unserved"), "most customers served", "that serve at least as many"),
            (keep and keep["change_cost"] is None, "fewest moves", "with no more moves"),
            (result.objective == "vehicles", "fewest routes", "with no more routes"),
        )
        if applies
    ]
    if ranks:
        order, rivals = ", then ".join(aim for aim, _ in ranks), listed([rivals for _, rivals in ranks])
        yield row("Objective", f"{order}, then cost; a bound holds for plans {rivals}")
    if weights := options.get("balance"):
        measures = {"distance": "longest distance", "duration": "longest duration", "stops": "most stops"}
        terms = " + ".join(f"{figure(weight)} x the {measures[name]}" for name, weight in weights.items())
        yield row("Balance", f"{terms} of a route")


def terms_for(result: "Result") -> "Terms":
    from vrpkit.model.terms import terms_in  # which loads NumPy, and --help must not wait for that

    return terms_in(result)


def stops_of(terms: "Terms", route: "Route") -> str:
    """With a bar for each reload."""
    return " | ".join(", ".join(map(terms.title, trip)) for trip in route.trips or [route.stops])


def breaks_of(result: "Result", route: "Route") -> str:
    from vrpkit.formats.plans.day_columns import spans_in_words

    return f", break {spans_in_words(result, route.breaks)}" if route.breaks else ""


def day_rows(result: "Result") -> Iterator[str]:
    routes, terms = result.routes, terms_for(result)
    visits = [visit for route in routes for visit in route.visits]
    if reloads := sum(len(route.reloads or ()) for route in routes):
        yield row("Trips", f"{len(routes) + reloads}, with {counted(reloads, 'reload')}")
    if breaks := sum(len(route.breaks or ()) for route in routes):
        yield row("Breaks", str(breaks))
    if late := [(visit.late, visit.stop) for visit in visits if visit.late]:
        late.sort(key=lambda pair: -pair[0])
        span = terms.duration if terms.time_unit else figure
        yield row("Late", _some([f"{terms.title(stop)} by {span(time)}" for time, stop in late]))
    if shared := [(stop, count) for stop, count in Counter(v.stop for v in visits).items() if count > 1]:
        if (result.options or {}).get("split_deliveries"):
            yield row("Split", _some([f"{terms.title(stop)} among {count} routes" for stop, count in shared]))
    yield from _shortfall(result, terms)
    if result.moves is not None:
        yield _moves(result, terms)


def _shortfall(result: "Result", terms: "Terms") -> Iterator[str]:
    from vrpkit.model.result import tidy

    missing: dict[int | str, tuple[float, float]] = {}
    for visit in (visit for route in result.routes for visit in route.visits):
        if visit.delivered is not None and not isinstance(visit.demand, list):
            missing[visit.stop] = visit.demand, missing.get(visit.stop, (0, 0))[1] + visit.delivered
    short = [
        f"{terms.title(stop)} gets {figure(got)} of {figure(demand)} {terms.load_unit(0)}".rstrip()
        for stop, (demand, got) in missing.items()
        if tidy(demand - got, beside=100 * demand) > 0  # Each amount was rounded by itself.
    ]
    if short:
        yield row("Short", _some(short))


def _moves(result: "Result", terms: "Terms") -> str:
    moves = [
        f"{terms.title(move['stop'])} from {move['from']} to {'no vehicle' if move['to'] is None else move['to']}"
        for move in result.moves or ()
    ]
    cost = (result.options or {}).get("keep", {}).get("change_cost")
    price = "" if cost is None else f" at {figure(cost)} each"
    return row("Moves", f"{len(moves)}{price}: {_some(moves)}" if moves else "none")


def unserved_rows(result: "Result") -> Iterator[str]:
    """The members of a group that were not chosen are only counted: nobody misses them."""
    from vrpkit.model.result import GROUP_IS_SERVED

    reasons, terms = result.unserved_reasons or {}, terms_for(result)
    left_out = [stop for stop in result.unserved if not reasons.get(stop, "").startswith(GROUP_IS_SERVED)]
    if left_out:
        names = ", ".join(map(terms.title, left_out))
        if len(left_out) > _MOST_UNSERVED_NAMED and (reasons or result.unserved_cost is not None):
            names = f"{len(left_out)} customers"
        if result.unserved_cost:
            names += f" (prizes of {figure(result.unserved_cost)} are part of the cost)"
        yield row("Unserved", names)
    explained = [f"      {terms.title(stop)}: {reasons[stop]}" for stop in left_out if stop in reasons]
    yield from explained[:_MOST_SHOWN]
    if len(explained) > _MOST_SHOWN:
        yield f"      and {len(explained) - _MOST_SHOWN} more reasons: see -o and --json"
    if unchosen := len(result.unserved) - len(left_out):
        yield row("Groups", f"{counted(unchosen, 'member')} not chosen")


def way_out(result: "Result") -> Iterator[str]:
    """For a solver's result without a plan."""
    if not (
        result.feasible or result.interrupted or result.recourse or "allow_unserved" in (result.options or {})
    ):
        yield row(
            "Hint",
            "--allow-unserved serves as many customers as possible, and says why the others are left out",
        )


def _some(items: Sequence[str]) -> str:
    rest = len(items) - _MOST_SHOWN
    return ", ".join(items[:_MOST_SHOWN]) + (f" and {rest} more" if rest > 0 else "")
