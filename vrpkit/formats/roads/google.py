"""Saved responses of Google's Distance Matrix API, and of computeRouteMatrix in its Routes API.

Both have metres and seconds whatever units were asked for, and neither repeats the stops' coordinates.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.roads.response import SAVE_AGAIN, Response, check_row, refusal, table_of, uneven
from vrpkit.formats.tables.grid import CELLS
from vrpkit.formats.text.json_stream import Irregular, Rows
from vrpkit.formats.text.notes import warn
from vrpkit.model import values
from vrpkit.model.wording import counted, some_of

_SECONDS = re.compile(r"\d{1,12}(?:\.\d{1,9})?s")
# By name in JSON, and by number where a client library wrote the file.
_ROUTE_EXISTS, _ROUTE_NOT_FOUND = ("ROUTE_EXISTS", 1), ("ROUTE_NOT_FOUND", 2)


def is_distance_matrix(content: Any) -> bool:
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, dict) and ("rows" in first or "error_message" in first)


def is_route_matrix(content: Any) -> bool:
    return isinstance(content, list) and any(
        isinstance(element, dict) and _field(element, "origin", "index") is not None for element in content
    )


class _Elements:
    """The rows of Distance Matrix responses."""

    def __init__(self, source: str) -> None:
        self.matrices, self.failures = (Rows(), Rows()), Counter[str]()
        self._source = source

    def add(self, row: Any) -> None:
        source, number = self._source, self.matrices[0].height + 1
        (elements,) = table_of(
            [row.get("elements") if isinstance(row, dict) else None], f"{source}: elements"
        )
        found = zip(*(self._amounts(element, number) for element in elements), strict=True)
        for matrix, amounts, noun in zip(self.matrices, found, ("distances", "durations"), strict=True):
            try:
                matrix.append(list(amounts))
            except Irregular:
                check_row(amounts, f"{source}: {noun}", number)
                raise uneven(f"{source}: elements") from None

    def _amounts(self, element: Any, number: int) -> tuple[Any, Any]:
        if isinstance(element, dict) and (status := element.get("status", "OK")) != "OK":
            self.failures.update([str(status)] * (status != "ZERO_RESULTS"))
            return None, None
        try:
            duration = element.get("duration_in_traffic", element["duration"])
            return element["distance"]["value"], duration["value"]
        except (AttributeError, KeyError, TypeError):
            raise InputError(
                f"{self._source}: row {number} lacks a distance or a duration. {SAVE_AGAIN}"
            ) from None


def gather_rows(rows: Iterator[Any]) -> _Elements:
    elements = _Elements("")
    for row in rows:
        elements.add(row)
    return elements


def parse_distance_matrix(parts: Iterable[Any], source: str) -> Response:
    """A request is limited to few pairs, so each of several responses may hold some origins."""
    elements, destinations = _Elements(source), None
    origins: list[str] = []
    for part in parts:
        if isinstance(part, dict) and part.get("status", "OK") != "OK":
            raise refusal(source, "Google", part.get("error_message", part["status"]))
        if not isinstance(part, dict) or not isinstance(part.get("rows"), list | _Elements):
            raise InputError(f'{source} has a response without a list of "rows". {SAVE_AGAIN}')
        if destinations is None:
            destinations = _addresses(part, "destination")
        elif _addresses(part, "destination") != destinations:
            raise InputError(f"{source} has responses with other destinations. Ask for all stops in each.")
        if isinstance(part["rows"], _Elements):  # of the only response
            elements = part["rows"]
        else:
            for row in part["rows"]:
                elements.add(row)
        origins += _addresses(part, "origin")
    if destinations is None or not elements.matrices[0].height:
        raise uneven(f"{source}: elements")
    distances, seconds = (matrix.finished() for matrix in elements.matrices)
    if sorted(origins) == sorted(set(destinations)) and len(origins) == len(destinations) == len(seconds[0]):
        order = [destinations.index(origin) for origin in origins]
        for row in chain(distances, seconds):
            row[:] = row[order]
    _warn_of_failures(elements.failures, source)
    return Response("Google", distances, seconds)


def parse_route_matrix(elements: Iterable[Any], source: str, size: int) -> Response:
    """The elements come in any order, and leave out each number that is 0, also an index.

    There should be one for each pair of `size` stops. Others are only counted, for `for_stops` to refuse.
    """
    size = size if size * size <= CELLS.most else 0
    matrices = [np.full((size, size), math.inf) for _ in range(2)]
    listed, beyond = np.zeros((size, size), dtype=bool), set()
    failures: Counter[str] = Counter()
    height = width = count = 0
    # The request's field mask may have left out distances or durations.
    stated = [False, False]
    for number, element in enumerate(elements, 1):
        what = f"{source}: element {number}"
        if not isinstance(element, dict):
            raise InputError(f"{what} is no object. {SAVE_AGAIN}")
        if "error" in element:
            raise refusal(source, "Google", element["error"])
        start, end = (
            values.whole(_field(element, side, "index") or 0, f"{what}: {side}Index", least=0)
            for side in ("origin", "destination")
        )
        within = max(start, end) < size
        if listed[start, end] if within else (start, end) in beyond:
            raise InputError(
                f"{what} repeats origin {start} with destination {end}. "
                "Where responses are joined, make the indices count all stops."
            )
        status, condition = element.get("status"), element.get("condition")
        metres = _field(element, "distance", "meters")
        seconds = _seconds(element.get("duration", _field(element, "static", "duration")), what)
        if isinstance(status, dict) and status.get("code"):
            failures[str(status.get("message", status["code"]))] += 1
        elif condition not in _ROUTE_NOT_FOUND and (
            condition in _ROUTE_EXISTS or (metres, seconds) != (None, None)
        ):
            metres = None if metres is None else values.number(metres, f"{what}: distance")
            for side, amount in enumerate((metres, seconds)):
                stated[side] |= bool(amount)
                if within:
                    matrices[side][start, end] = amount or 0
        if within:
            listed[start, end] = True
        else:
            beyond.add((start, end))
        height, width, count = max(height, start + 1), max(width, end + 1), count + (start != end)
    CELLS.require(height * width, source)
    if unlisted := height * width - min(height, width) - count:
        warn(f"{source} has no element for {counted(unlisted, 'pair')} of stops, so no route goes that way.")
    _warn_of_failures(failures, source)
    if not height == width == size:
        matrices = [np.full((height, width), math.inf)] * 2
    return Response("Google", matrices[0] if stated[0] else None, matrices[1] if stated[1] else None)


def _addresses(part: dict[str, Any], side: str) -> list[str]:
    addresses = _field(part, side, "addresses")
    return list(map(str, addresses)) if isinstance(addresses, list) else []


def _field(entry: dict[str, Any], first: str, second: str) -> Any:
    """Client libraries write origin_index for originIndex."""
    return entry.get(first + second.title(), entry.get(f"{first}_{second}"))


def _seconds(duration: Any, what: str) -> float | None:
    if isinstance(duration, dict):
        duration = f"{duration.get('seconds', 0)}s"
    if isinstance(duration, str) and _SECONDS.fullmatch(duration):
        return float(duration[:-1])
    return None if duration is None else values.number(duration, f"{what}: duration")


def _warn_of_failures(failures: Counter[str], source: str) -> None:
    if failures:
        warn(
            f"{source}: Google failed on {counted(failures.total(), 'pair')} of stops, with "
            f"{some_of(list(failures))}, so no route goes that way. Check the request."
        )
