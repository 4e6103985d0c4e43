"""Windows, lateness and breaks in the JSON form."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import Entry, as_list, column
from vrpkit.model import day_limits, values
from vrpkit.model.day import Break
from vrpkit.model.instance import LIMIT_TOLERANCE
from vrpkit.model.wording import figure, shown

Window = tuple[float, float]
ALWAYS: Window = (0.0, math.inf)


def read_window(value: Any, what: str) -> Window:
    ends = as_list(value, what)
    if len(ends) != 2:
        raise InputError(f"{what} is {shown(value)}, but must be [earliest, latest].")
    opens = 0.0 if ends[0] is None else values.number(ends[0], f"{what} start")
    closes = (
        math.inf
        if values.is_unlimited(ends[1])
        else values.number(ends[1], f"{what} end", endless=values.NEVER_CLOSES)
    )
    if opens > closes:
        raise InputError(
            f"{what} closes at {figure(closes)}, before it opens at {figure(opens)}. "
            "Give the earlier time first."
        )
    return opens, closes


def window_fields(nodes: list[Entry]) -> dict[str, Any]:
    """The fields of an `Instance` that say when service may start."""
    stated = [_windows_of(node) for node in nodes]
    windows = np.array([(spans[0][0], spans[-1][1]) for spans in stated])
    closures = None
    if gaps := max(map(len, stated)) - 1:
        day_limits.CLOSURES.require(len(nodes) * gaps, "windows")
        closures = np.full((len(nodes), gaps, 2), math.inf)
        for row, spans in zip(closures, stated, strict=True):
            for gap, (earlier, later) in enumerate(pairwise(spans)):
                row[gap] = earlier[1], later[0]
    due = np.full(len(nodes), math.inf)
    for number, node in enumerate(nodes):
        if "late_cost" in node or "max_late" in node:
            due[number] = windows[number, 1]
            windows[number, 1] += _most_lateness(node, due[number])
    if np.isinf(due).all():
        return {"windows": windows, "closures": closures}
    late_costs = column(nodes, "late_cost", values.number, 0.0)
    return {
        "windows": windows,
        "closures": closures,
        "due": due,
        "late_costs": np.zeros(len(nodes)) if late_costs is None else late_costs,
    }


def _windows_of(node: Entry) -> list[Window]:
    if "windows" not in node:
        return [node.get("window", _single_window, ALWAYS)]
    if "window" in node:
        raise node.error('it has both "window" and "windows". List them all under "windows".')
    return node.need("windows", _disjoint_windows)


def _single_window(value: Any, what: str) -> Window:
    if (ends := as_list(value, what)) and isinstance(ends[0], list | tuple):
        raise InputError(
            f"{what} is {shown(value)}, but must be [earliest, latest]. "
            'A customer may have several, under the key "windows".'
        )
    return read_window(value, what)


def _disjoint_windows(value: Any, what: str) -> list[Window]:
    """In the order of time. Two that touch are one."""
    listed = as_list(value, what)
    if not listed:
        raise InputError(f"{what} is empty. Give a window, or leave the key out to allow any time.")
    day_limits.WINDOWS.require(len(listed), what)
    if not isinstance(listed[0], list | tuple | np.ndarray):
        raise InputError(f"{what} is {shown(value)}, but must be a list of windows: [[8, 12], [14, 18]].")
    spans = sorted(read_window(item, f"{what}[{index}]") for index, item in enumerate(listed))
    joined = spans[:1]
    for earlier, later in pairwise(spans):
        if later[0] < earlier[1]:
            raise InputError(f"{what} {_spelled(earlier)} and {_spelled(later)} overlap. Join them into one.")
        if later[0] == earlier[1]:
            joined[-1] = (joined[-1][0], later[1])
        else:
            joined.append(later)
    return joined


def _spelled(window: Window) -> str:
    return f"[{figure(window[0])}, {figure(window[1]) if window[1] < math.inf else 'null'}]"


def _most_lateness(node: Entry, closes: float) -> float:
    if "late_cost" not in node:
        raise node.error('max_late limits lateness that has a price. Add a "late_cost", or widen the window.')
    if closes == math.inf:
        raise node.error('late_cost needs a window that closes. Add one, or remove "late_cost".')
    if values.is_unlimited(node.data.get("max_late")):
        return math.inf
    return node.need("max_late", lambda value, what: values.number(value, what, endless=values.NO_LIMIT))


def read_breaks(value: Any, what: str) -> tuple[Break, ...]:
    listed = as_list(value, what)
    day_limits.BREAKS.require(len(listed), what)
    stated = [Entry(item, f"{what}[{index}]", ("window", "duration")) for index, item in enumerate(listed)]
    breaks = tuple(
        Break(*entry.need("window", read_window), entry.need("duration", values.positive)) for entry in stated
    )
    if not _fit_in_some_order(breaks):
        raise InputError(
            f"{what} cannot all be taken: in every order, one is still under way when another must start. "
            "Widen a window, or shorten a break."
        )
    return breaks


def _fit_in_some_order(breaks: tuple[Break, ...]) -> bool:
    ends = [0.0] + [math.inf] * (2 ** len(breaks) - 1)  # per set of breaks, the earliest end of them all
    for taken, end in enumerate(ends):
        for index, pause in enumerate(breaks):
            start, more = max(end, pause.earliest), taken | 1 << index
            if more != taken and start <= pause.latest * (1 + LIMIT_TOLERANCE):
                ends[more] = min(ends[more], start + pause.duration)
    return ends[-1] < math.inf
