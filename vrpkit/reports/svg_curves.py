"""The page's chart of the cost and the bound over a run's time."""

import math
from collections.abc import Iterator

from vrpkit.reports.figures import number
from vrpkit.reports.markup import Markup, tag
from vrpkit.runtime.budget import Moment

_WIDTH, _HEIGHT = 900, 220
_TICKS = 5
# A flat curve gets an axis of this share of its value on either side.
_FLAT_SPAN = 0.01


def curves_of(history: list[Moment]) -> dict[str, list[tuple[float, float]]]:
    """The seconds and values of each curve that has any."""
    curves = {
        "cost": [(moment.seconds, moment.cost) for moment in history if moment.cost is not None],
        "bound": [
            (moment.seconds, moment.lower_bound) for moment in history if moment.lower_bound is not None
        ],
    }
    return {name: points for name, points in curves.items() if points}


def chart(history: list[Moment]) -> Markup:
    """Only the lines stretch with the page. Labels are placed in percent, and keep their size."""
    curves = curves_of(history)
    values = [value for points in curves.values() for _, value in points]
    levels = _ticks(min(values), max(values))
    end = history[-1].seconds or 1.0
    times = [time for time in _ticks(0.0, end) if 0 <= time <= end]

    def across(seconds: float) -> float:
        return seconds / end

    def down(value: float) -> float:
        return (levels[-1] - value) / (levels[-1] - levels[0])

    def axes() -> Iterator[Markup]:
        for level in levels:
            y = f"{down(level):.2%}"
            yield tag("line", x1=0, x2="100%", y1=y, y2=y)
            yield tag("text", f"{level:,.10g}", class_="level", x=-8, y=y)
        for time in times:
            yield tag("text", f"{time:g} s", class_="time", x=f"{across(time):.2%}", y="100%", dy=20)

    def steps(points: list[tuple[float, float]]) -> str:
        (x, y), *later = [(across(seconds) * _WIDTH, down(value) * _HEIGHT) for seconds, value in points]
        return f"M{x:.1f} {y:.1f}" + "".join(f"H{x:.1f}V{y:.1f}" for x, y in later)

    lines = [tag("path", class_=name, d=steps(points)) for name, points in curves.items()]
    dots = [
        tag(
            "circle",
            tag("title", f"{name} {value:,.10g} after {number(seconds)} s"),
            class_=name,
            cx=f"{across(seconds):.2%}",
            cy=f"{down(value):.2%}",
            r=2.5,
        )
        for name, points in curves.items()
        for index, (seconds, value) in enumerate(points)
        if index in (0, len(points) - 1) or value != points[index - 1][1]
    ]
    stretched = tag("svg", *lines, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", preserveAspectRatio="none")
    return tag(
        "svg", *axes(), stretched, *dots, id="chart", role="img", aria_label="Cost and bound over time"
    )


def _ticks(low: float, high: float) -> list[float]:
    """Round numbers at equal steps, from at most `low` to at least `high`."""
    if math.isclose(low, high, rel_tol=1e-7, abs_tol=1e-12):
        span = max(abs(low) * _FLAT_SPAN, 1e-9) if low else 1.0
        low, high = low - span, high + span
    rough = (high - low) / _TICKS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= rough)
    return [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
