"""The columns of a plan's table for trips, reloads, breaks, lateness and delivered amounts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from vrpkit.errors import InputError
from vrpkit.model import values
from vrpkit.model.result import Result, Route, sites_in
from vrpkit.model.sites import clock_time
from vrpkit.model.wording import figure, shown

# The activities of a workbook's rows that are worked out from the others, and say nothing about the plan.
DERIVED = ("start", "end", "break")

_AMOUNT = re.compile(r"\s*-?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?\s*", re.IGNORECASE)


def day_columns(result: Result) -> list[str]:
    """Those that the plan has a use for."""
    visits = [visit for route in result.routes for visit in route.visits]
    columns: list[str] = []
    if any(route.reloads for route in result.routes):
        columns += ["trip", "reload_depot", "reload_start", "reload_end"]
    if any(route.breaks for route in result.routes):
        columns += ["break_before", "break_after"]
    if result.moves is not None:
        columns.append("label")
    return columns + [
        name for name in ("late", "delivered") if any(getattr(v, name) is not None for v in visits)
    ]


def day_cells(result: Result, route: Route) -> Iterator[dict[str, Any]]:
    """For each visit, by column. What comes between two visits is told with the second."""
    places = [
        (trip, place)
        for trip, stops in enumerate(route.trips or [route.stops])
        for place in range(len(stops))
    ]
    breaks = list(route.breaks or ())
    for index, (visit, (trip, position)) in enumerate(zip(route.visits, places, strict=True)):
        delivered = visit.demand if visit.delivered is None else visit.delivered
        cells: dict[str, Any] = {
            "trip": trip + 1,
            "late": visit.late,
            "delivered": delivered,
            "label": route.label,
        }
        if route.reloads and trip and not position:
            reload = route.reloads[trip - 1]
            start, end = (moment(result, reload[name]) for name in ("start", "end"))
            cells |= {"reload_depot": reload["depot"], "reload_start": start, "reload_end": end}
        before = [
            pause for pause in breaks if visit.departure is not None and pause["end"] <= visit.departure
        ]
        breaks = [pause for pause in breaks if pause not in before]
        cells["break_before"] = spans_in_words(result, before)
        if index == len(places) - 1:
            cells["break_after"] = spans_in_words(result, breaks)
        yield cells


def moment(result: Result, time: float | None) -> float | str | None:
    """As a clock time, where the instance has those."""
    sites = sites_in(result)
    return clock_time(time) if time is not None and sites and sites.clock else time


def spans_in_words(result: Result, spans: Sequence[Mapping[str, Any]]) -> str:
    """With "to", since a spreadsheet would take 10-12 for a date."""

    def spelled(time: float) -> str:
        told = moment(result, time)
        return told if isinstance(told, str) else figure(round(time, 2))

    return " and ".join(f"{spelled(span['start'])} to {spelled(span['end'])}" for span in spans)


def is_amount(cell: str) -> bool:
    return bool(_AMOUNT.fullmatch(cell))


def amount_in(cell: str, place: str) -> float:
    if not is_amount(cell):
        raise InputError(f"{place}: delivered is {shown(cell)}. Give the amount, or leave the cell empty.")
    return values.number(float(cell.replace(",", ".")), f"{place}: delivered")
