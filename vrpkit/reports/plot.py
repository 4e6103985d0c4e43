"""Plots through matplotlib: a result on a user's axes, and a report as a PNG or SVG file."""

import importlib
import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from vrpkit.errors import InputError
from vrpkit.model.result import Result, require_sites
from vrpkit.model.sites import Sites
from vrpkit.model.wording import counted
from vrpkit.reports.contents import Contents
from vrpkit.reports.drawing import ESTIMATED, GREY, INK, PALETTE, Drawing, draw
from vrpkit.reports.figures import number
from vrpkit.reports.markup import printable
from vrpkit.reports.svg_curves import curves_of
from vrpkit.runtime.budget import Moment, log, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Between two dollar signs, matplotlib would read a name as a formula.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
# With more routes colours repeat, so a legend would not tell them apart. More names would cover each other.
_MOST_IN_LEGEND = len(PALETTE)
_MOST_NAMED = 40
_LONGEST_NAME = 28
_MAP_INCHES, _CURVES_INCHES = (9.0, 8.0), 2.2
_DOTS_PER_INCH = 150
_LETTERS_PER_LINE = 115
_MOST_REMARKS = 4
# Text stays text in an SVG file, and the same plan gives the same file.
_FILE_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "vrpkit"}


def require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib.figure")
    except ImportError:
        raise InputError(
            "Plots need matplotlib, which the extra vrpkit[plot] brings. Run pip install matplotlib, "
            "or report as .html, which needs nothing."
        ) from None


def plot_result(result: Result, ax: "Axes | None") -> "Axes":
    if ax is None:
        require_matplotlib()
        # Through pyplot, so that a notebook and pyplot.show() find the figure.
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=_MAP_INCHES, layout="constrained")
    _map(ax, result, range(1, len(result.routes) + 1))
    parts: list[str] = ["infeasible plan" if result.violations else result.status]
    if result.cost is not None:
        parts += [counted(len(result.routes), "route"), f"cost {number(result.cost)}"]
        parts += [f"{len(result.unserved)} not served"] if result.unserved else []
    if result.status == "feasible" and result.gap is not None:
        parts.append(f"gap {percent(result.gap)}")
    name = f"{_short(result.instance_name)}: " if result.instance_name else ""
    ax.set_title(name + ", ".join(parts), **_AS_TEXT)
    return ax


def format_picture(contents: Contents, kind: str) -> bytes:
    """`kind` is "png" or "svg". The figure is made without pyplot, so no window or backend is involved."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    history = contents.claims.history
    heights = [_MAP_INCHES[1], *([_CURVES_INCHES] if curves_of(history) else [])]
    stream = io.BytesIO()
    with rc_context(_FILE_SETTINGS), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        figure = Figure(figsize=(_MAP_INCHES[0], sum(heights)), layout="constrained")
        top, *below = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        figure.suptitle(_short(contents.title, _LETTERS_PER_LINE // 2), fontweight="bold", **_AS_TEXT)
        top.set_title(_caption(contents), fontsize="small", **_AS_TEXT)
        _map(top, contents.result, contents.numbers)
        for ax in below:
            _curves(ax, history)
        figure.savefig(stream, format=kind, dpi=_DOTS_PER_INCH, metadata={"Date": None})
    if kind == "png" and any("missing from" in str(complaint.message) for complaint in complaints):
        log.warning("The font lacks some letters of the names. An .svg or .html report shows them.")
    return stream.getvalue()


def _caption(contents: Contents) -> str:
    result = contents.result
    parts = [", ".join(contents.status)]
    if contents.has_plan:
        cost = f"{'expected ' * bool(result.recourse)}cost {number(result.cost)}"
        parts += [
            counted(len(result.routes), "route"),
            cost + (f" with {contents.penalties}" if contents.penalties else ""),
        ]
        parts += [f"{len(result.unserved)} not served"] if result.unserved else []
    if contents.bound:
        gap = f", gap {contents.gap}" if contents.gap else ""
        parts.append(f"bound {contents.bound} {contents.attribution}{gap}")
    remarks = [*result.violations, *contents.claims.reasons, *result.warnings]
    if contents.instance.allow_unserved:
        remarks += [f"{stop}: {reason}" for stop, reason in (result.unserved_reasons or {}).items()]
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS - 1 :] = [
            f"An .html report has {len(remarks) - _MOST_REMARKS + 1} more remarks."
        ]
    lines = [" · ".join(parts), " · ".join(contents.conventions), *remarks]
    return "\n".join(textwrap.fill(printable(line), _LETTERS_PER_LINE) for line in lines)


def _map(ax: "Axes", result: Result, numbers: Sequence[int]) -> None:
    sites = require_sites(result)
    drawing = draw(result, sites)
    # In points. Dots shrink as they crowd.
    dot = min(5.0, max(1.2, 70 / len(drawing.points) ** 0.5))
    listed = len(drawing.lines) <= _MOST_IN_LEGEND
    for position, route, line in zip(numbers, result.routes, drawing.lines, strict=True):
        label = f"Route {position}" + (f" · {_short(route.vehicle)}" if route.label else "")
        width = max(0.5, dot / 3.5)
        if line.bold is not line.course:
            ax.plot(*line.course.T, color=line.colour, linewidth=width / 2, alpha=dot / 12, zorder=1)
        ax.plot(*line.bold.T, color=line.colour, linewidth=width, label=label if listed else None)
    x, y = drawing.points.T
    if drawing.lines:
        colours = [line.colour for line in drawing.lines for _ in line.stops]
        served = [node for route in result.routes for node in route.nodes]
        ax.scatter(x[served], y[served], s=dot**2, c=colours, linewidths=0, zorder=3)
    if drawing.unserved:
        label = "Not served" if result.routes else "Customer"
        ax.scatter(
            x[drawing.unserved], y[drawing.unserved], s=dot**2, c="white", edgecolors=GREY, label=label
        )
    ax.scatter(
        x[: sites.depot_count], y[: sites.depot_count], s=70, c=INK, marker="s", zorder=4, label="Depot"
    )
    if len(drawing.points) <= _MOST_NAMED:
        for node, point in enumerate(zip(x, y, strict=True)):
            name = _short(sites.name(node))
            ax.annotate(name, point, (5, 4), textcoords="offset points", fontsize="x-small", **_AS_TEXT)
    _axes(ax, drawing, sites)


def _axes(ax: "Axes", drawing: Drawing, sites: Sites) -> None:
    ax.set_aspect(1 / drawing.stretch, adjustable="datalim")
    if drawing.estimated:
        ax.set(xticks=[], yticks=[], xlabel=ESTIMATED)
    elif sites.geographic:
        ax.set(xlabel="Longitude", ylabel="Latitude")
    if sites.details and sites.details.credit:
        credit = _short(sites.details.credit, _LETTERS_PER_LINE // 2)
        ax.text(
            0.99, 0.01, credit, transform=ax.transAxes, ha="right", va="bottom", size="x-small", **_AS_TEXT
        )
    ax.ticklabel_format(useOffset=False)
    legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    for text in legend.get_texts():
        text.set(**_AS_TEXT)


def _curves(ax: "Axes", history: list[Moment]) -> None:
    for name, points in curves_of(history).items():
        colour = PALETTE[name == "bound"]
        ax.step(
            *zip(*points, strict=True),
            where="post",
            color=colour,
            label=name.capitalize(),
            marker=".",
            markevery=[-1],
        )
    ax.set(xlabel="Seconds", xlim=(0, None))
    ax.ticklabel_format(useOffset=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _short(name: object, most: int = _LONGEST_NAME) -> str:
    text = " ".join(printable(name).split())
    return text if len(text) <= most else text[: most - 1] + "…"
