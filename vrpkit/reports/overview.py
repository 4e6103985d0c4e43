"""The page's sections for the planner: the comparison, the cost by cause, and every driver's day on one axis."""

from collections.abc import Callable, Iterator

from vrpkit.model.outline import Outline
from vrpkit.model.wording import counted
from vrpkit.reports import timeline
from vrpkit.reports.comparison import share
from vrpkit.reports.contents import Contents
from vrpkit.reports.figures import number
from vrpkit.reports.markup import Markup, tag
from vrpkit.reports.sheets import swatch

_CAUSES = {
    "distance": "Distance",
    "time": "Driving and waiting time",
    "service": "Service time",
    "fixed": "Vehicles' fixed costs",
    "overtime": "Overtime",
    "late": "Lateness",
    "prizes": "Stops left out",
    "shortfall": "Goods not delivered",
    "balance": "Balance",
    "changes": "Moved stops",
}
# Beyond this, the days are only on their own sheets.
_MOST_DAYS = 60
_MOST_VIOLATIONS = 5


def comparison(contents: Contents) -> Markup:
    other = contents.other
    if other is None:
        return Markup()
    measures: dict[str, Callable[[Outline], str]] = {
        "Cost": lambda plan: number(plan.cost),
        "Distance": lambda plan: contents.figures.distance(plan.distance),
        "Routes": lambda plan: number(plan.routes),
        "Stops served": lambda plan: number(plan.stops),
    }
    rows = [[name, word(contents.outline), word(other.outline)] for name, word in measures.items()]
    own_parts, parts = contents.result.cost_parts, other.cost_parts
    if own_parts and parts:
        causes = [cause for cause in _CAUSES if own_parts.get(cause) or parts.get(cause)]
        rows[1:1] = [
            [f"– {_CAUSES[cause].lower()}", number(own_parts.get(cause, 0)), number(parts.get(cause, 0))]
            for cause in (causes if len(causes) > 1 else [])
        ]
    faults = other.violations[:_MOST_VIOLATIONS]
    if rest := len(other.violations) - len(faults):
        faults.append(f"vrpkit check lists {rest} more.")
    return tag(
        "section",
        tag("h2", "Comparison"),
        tag("p", " ".join(contents.comparison), id="verdict"),
        _table(["", "This plan", other.name], rows),
        tag("p", f"Its figures are {other.attribution}.", class_="remark") if other.attribution else None,
        tag("ul", *(tag("li", fault) for fault in faults), class_="remark") if faults else None,
        id="comparison",
    )


def causes(contents: Contents) -> Markup:
    result = contents.result
    parts = {_CAUSES.get(cause, cause): cost for cause, cost in (result.cost_parts or {}).items()}
    if result.travel_cost is not None and result.recourse_cost is not None:
        parts = {"Expected driving": result.travel_cost, "Expected extra depot trips": result.recourse_cost}
    if not result.cost or not parts:
        return Markup()
    rows = [
        [name, number(cost), share(cost / result.cost), _gauge(cost / result.cost)]
        for name, cost in sorted(parts.items(), key=lambda part: -part[1])
        if cost
    ]
    return tag("section", tag("h2", "Cost by cause"), _table(["", "Cost", "Share", ""], rows), id="causes")


def _gauge(fraction: float) -> Markup:
    return tag("svg", tag("rect", width=f"{fraction:.1%}", height="100%"), class_="gauge", aria_hidden="true")


def _table(heads: list[str], rows: list[list[str]]) -> Markup:
    names = tag("tr", *(tag("th", head, scope="col") if head else tag("td") for head in heads))
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in row)) for name, *row in rows
    )
    return tag("table", tag("thead", names), tag("tbody", *body))


def days(contents: Contents, colours: list[str]) -> Markup:
    spans = [span for day in contents.days[:_MOST_DAYS] for span in day]
    if not spans:
        return Markup()
    start, end = min(span.start for span in spans), max(span.end for span in spans)

    def lanes() -> Iterator[Markup]:
        routes = zip(
            contents.numbers, contents.result.routes, colours, contents.days[:_MOST_DAYS], strict=False
        )
        for position, route, colour, day in routes:
            yield tag("a", swatch(colour), contents.route_title(position, route), href=f"#route-{position}")
            yield timeline.bar(day, start, end, ", ".join(contents.spent(day).values()))

    rest = len(contents.days) - _MOST_DAYS
    return tag(
        "section",
        tag("h2", "Timeline"),
        timeline.keys({activity: activity.capitalize() for activity in timeline.totals(spans)}),
        tag("div", *lanes(), timeline.axis(start, end, contents.instance.clock, contents.figures.time)),
        tag("p", f"See the sheets for {counted(rest, 'more route')}.", class_="remark") if rest > 0 else None,
        id="days",
    )
