"""When each of a vehicle's breaks starts. A result has only the times of those within the route."""

from collections.abc import Sequence

from vrpkit.model.day import Break
from vrpkit.model.result import Route

# Beyond these, a difference between a result's times and a break's is round-off.
_DECIMALS = 3


def break_starts(route: Route, breaks: Sequence[Break], *, whole_day: bool) -> dict[int, float]:
    """By a break's index. For the `whole_day`, the others come just before the route or just after it."""
    left = dict(sorted(enumerate(breaks), key=lambda entry: entry[1].latest))
    starts = {}
    for taken in route.breaks or ():
        # Of those that fit, the most urgent.
        misfits = {index: _misfit(pause, taken["start"], taken["end"]) for index, pause in left.items()}
        index = min(misfits, key=misfits.__getitem__)
        starts[index] = taken["start"]
        del left[index]
    if not whole_day:
        return starts
    first, last = route.start or 0.0, route.end or 0.0
    for index, pause in left.items():
        if round(pause.latest - last, _DECIMALS) >= 0:
            starts[index] = max(last, pause.earliest)
            last = starts[index] + pause.duration
    for index, pause in reversed(left.items()):
        if index not in starts:
            first = starts[index] = max(pause.earliest, min(pause.latest, first - pause.duration))
    return starts


def _misfit(pause: Break, start: float, end: float) -> float:
    outside = max(0, pause.earliest - start, start - pause.latest)
    return round(abs(end - start - pause.duration) + outside, _DECIMALS)
