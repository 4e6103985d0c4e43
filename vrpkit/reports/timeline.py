"""What a driver does when: driving, waiting, service, breaks and reloads, as spans of time and as a bar."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vrpkit.model.result import Route, Visit, tidy
from vrpkit.reports.markup import Markup, tag

# Their bars differ in height as well as in colour, so that a black-and-white print tells them apart:
# the top and the bottom, of 10.
ACTIVITIES = {"driving": (4, 6), "waiting": (3, 7), "service": (0, 10), "break": (0, 5), "reload": (5, 10)}
_WIDTH = 10_000
_MOST_TICKS = 6
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)  # in minutes
# A label nearer than this to an end of its axis, as a fraction, would be cut off.
_EDGE = 0.04


class Span(NamedTuple):
    activity: str
    start: float
    end: float


def service_start(visit: Visit) -> float | None:
    if visit.start is not None or visit.arrival is None:
        return visit.start
    return tidy(visit.arrival + (visit.waiting or 0))


def spans_of(route: Route, back: float) -> list[Span]:
    """They cover the route from its start to its end. `back` is its last arrival. A missing arc leaves none."""
    if route.start is None or route.end is None:
        return []
    breaks = [Span("break", rest["start"], rest["end"]) for rest in route.breaks or ()]
    spans, now = list(breaks), route.start
    for activity, until in _changes(route, back):
        if until is None:
            return []
        spans += _around(Span(activity, now, until), breaks)
        now = max(now, until)
    return sorted((span for span in spans if span.end > span.start), key=lambda span: span.start)


def _changes(route: Route, back: float) -> Iterator[tuple[str, float | None]]:
    """Each activity with its end, as if there were no breaks."""
    reloads = dict(zip(itertools.accumulate(map(len, route.trips or ())), route.reloads or (), strict=False))
    for place, visit in enumerate(route.visits, 1):
        yield "driving", visit.arrival
        yield "waiting", service_start(visit)
        yield "service", visit.departure
        if reload := reloads.get(place):
            yield "driving", reload["arrival"]
            yield "waiting", reload["start"]
            yield "reload", reload["end"]
            yield "waiting", reload["departure"]
    yield "driving", tidy(back)
    yield "waiting", route.end


def _around(span: Span, breaks: Sequence[Span]) -> Iterator[Span]:
    start = span.start
    for rest in sorted(breaks):
        if rest.start < span.end and start < rest.end:
            yield Span(span.activity, start, rest.start)
            start = rest.end
    yield Span(span.activity, start, span.end)


def totals(spans: Sequence[Span]) -> dict[str, float]:
    """The time for each activity that takes any."""
    end = max((span.end for span in spans), default=0.0)
    sums = {
        activity: tidy(math.fsum(span.end - span.start for span in spans if span.activity == activity), end)
        for activity in ACTIVITIES
    }
    return {activity: time for activity, time in sums.items() if time > 0}


def bar(spans: Sequence[Span], start: float, end: float, description: str) -> Markup:
    """On an axis from `start` to `end`. It stretches to any width."""
    scale = _WIDTH / (end - start)
    paths = []
    for activity, (top, bottom) in ACTIVITIES.items():
        boxes = "".join(
            f"M{(span.start - start) * scale:.0f} {top}H{(span.end - start) * scale:.0f}V{bottom}"
            f"H{(span.start - start) * scale:.0f}z"
            for span in spans
            if span.activity == activity
        )
        paths += [tag("path", class_=activity, d=boxes)] if boxes else []
    return tag(
        "svg",
        *paths,
        class_="bar",
        viewBox=f"0 0 {_WIDTH} 10",
        preserveAspectRatio="none",
        role="img",
        aria_label=description,
    )


def axis(start: float, end: float, clock: bool, word: Callable[[float], str]) -> Markup:
    least = (end - start) / _MOST_TICKS
    power = 10.0 ** math.floor(math.log10(least))
    steps = [*(_CLOCK_STEPS if clock else ()), *(factor * power for factor in (1, 2, 5, 10, 20))]
    step = next(step for step in steps if step >= least)
    marks = []
    for count in range(math.ceil(start / step), math.floor(end / step) + 1):
        share = (count * step - start) / (end - start)
        anchor = "start" if share < _EDGE else "end" if share > 1 - _EDGE else "middle"
        x = f"{share:.2%}"
        marks += [
            tag("line", x1=x, x2=x, y2=3),
            tag("text", word(tidy(count * step)), x=x, y="90%", text_anchor=anchor),
        ]
    return tag("svg", *marks, class_="axis", aria_hidden="true")


def keys(entries: dict[str, str]) -> Markup:
    """A legend, from each activity to the words beside it."""
    items = (tag("li", words, class_=f"key {activity}") for activity, words in entries.items())
    return tag("ul", *items, class_="legend")
