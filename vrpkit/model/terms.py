"""Stops, drivers, times, distances and loads in the terms of an instance's owner.

An instance without names, a clock or units is spoken of in bare ids and figures.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vrpkit.model.details import Details
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Id, Instance, Vehicle
from vrpkit.model.result import Load, Result, sites_in
from vrpkit.model.sites import Sites, clock_time, distance_unit_of
from vrpkit.model.wording import figure, listed, shown

_SECONDS = {"s": 1, "min": 60, "h": 3600}
# A figure gets more decimals, up to these, until it differs from the limit that it passes.
_MOST_DECIMALS = 12
# A message lists this many and counts the rest.
_MOST_LISTED = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """Where a method takes `beside`, that is a figure in the same sentence which must not read the same."""

    ids: Sequence[Id] = ()
    labels: Sequence[str] | None = None
    vehicles: Sequence[Vehicle] = ()
    clock: bool = False
    distance_unit: str = ""
    details: Details = field(default_factory=Details)
    coordinates: Floats | None = None  # latitude first

    @property
    def personal(self) -> bool:
        """Whether the instance has any names, clock or units of its own."""
        details = self.details
        return bool(
            self.labels or self.clock or details.distance_unit or details.time_unit or any(details.load_units)
        )

    # Stops

    def stop(self, node: int) -> str:
        """For a sentence: 7 ("Café Central")."""
        return shown(self.ids[node]) + self._aside(node, shown)

    def stops(self, nodes: Iterable[int]) -> str:
        """The first few, and how many more there are."""
        return _some(list(nodes), self.stop)

    def title(self, stop: Id) -> str:
        """For a list, by id and without quotes: 7 (Café Central)."""
        node = self.nodes.get(stop)
        return str(stop) + ("" if node is None else self._aside(node, str))

    @cached_property
    def nodes(self) -> dict[Id, int]:
        return {stop: node for node, stop in enumerate(self.ids)}

    def _aside(self, node: int, quoted: Callable[[str], str]) -> str:
        if self.labels and self.labels[node] not in ("", str(self.ids[node])):
            return f" ({quoted(self.labels[node])})"
        if not self.details.numbered_by_row:
            return ""
        # The number of a row means nothing to anyone, so something else has to tell the stop.
        cells = self.details.stops.rows[node] if self.details.stops.rows else ()
        told = [quoted(cell) for cell in cells if isinstance(cell, str) and cell][:1]
        if self.coordinates is not None:
            told.append(
                "at " + ", ".join(figure(round(value, 5)) for value in self.coordinates[node].tolist())
            )
        return f" ({' '.join(told)})" if told else ""

    # Routes

    def route(self, position: int, vehicle: int | None, *, opening: bool = True) -> str:
        """For a sentence, or its `opening`: The route of "Ana", Route 2 ("van"), or Route 2."""
        own = self.vehicles[vehicle] if vehicle is not None and self.personal else None
        if own and own.name and own.count == 1:
            words = f"the route of {shown(own.name)}"
        else:
            words = f"route {position}"
            if own and own.name and len(self.vehicles) > 1:
                words += f" ({shown(own.name)})"
        return words[0].upper() + words[1:] if opening else words

    def routes(self, routes: Iterable[tuple[int, int]]) -> str:
        """By position and type of vehicle: routes 1 and 2, or the route of "Ana" and the route of "Rui"."""
        distinct = sorted(set(routes))
        if self.personal and any(self.vehicles[vehicle].name for _, vehicle in distinct):
            return _some(range(len(distinct)), lambda at: self.route(*distinct[at], opening=False))
        return f"route{'s' * (len(distinct) > 1)} {_some([position for position, _ in distinct], str)}"

    def driver(self, vehicle: str | None, number: int) -> str:
        """For a heading, by a route's `vehicle` and its label or position: Ana, van #2, or Route 2."""
        if vehicle is None:
            return f"Route {number}"
        return vehicle if vehicle in self._single_vehicles else f"{vehicle} #{number}"

    @cached_property
    def _single_vehicles(self) -> set[str | None]:
        return {vehicle.name for vehicle in self.vehicles if vehicle.count == 1}

    # Figures

    def moment(self, time: float) -> str:
        """A clock time has its seconds unless they are 0, or a narrow miss would read like a hit."""
        if not self.clock or not math.isfinite(time):
            return figure(time)
        minutes, seconds = divmod(round(time * 60), 60)
        clock, space, days = clock_time(minutes).partition(" ")
        return clock + f":{seconds:02}" * bool(seconds) + space + days

    @property
    def time_unit(self) -> str:
        return "min" if self.clock else self.details.time_unit

    def duration(self, time: float, beside: float | None = None) -> str:
        """As in 1 h 20 min. Seconds are told below a minute, and where they matter."""
        if self.time_unit not in _SECONDS or not 0 <= time < math.inf:
            return _with_unit(time, self.time_unit, beside)
        seconds = time * _SECONDS[self.time_unit]
        other = math.inf if beside is None else beside * _SECONDS[self.time_unit]
        if abs(seconds - other) < 60 and seconds != other:
            seconds = _rounded(seconds, 0, other)
        else:
            seconds = 60 * round(seconds / 60) if seconds >= 60 else _rounded(seconds, 0, 0.0)
        parts = zip((seconds // 3600, seconds % 3600 // 60, seconds % 60), ("h", "min", "s"), strict=True)
        return " ".join(f"{figure(round(n, _MOST_DECIMALS - 3))} {unit}" for n, unit in parts if n) or "0 min"

    def distance(self, length: float, beside: float | None = None) -> str:
        return _with_unit(length, self.distance_unit, beside)

    @staticmethod
    def apart(worded: Callable[[float, float], str], value: float, limit: float) -> tuple[str, str]:
        """Two distances or durations, each beside the other."""
        return worded(value, limit), worded(limit, value)

    def load(self, amount: float, dimension: int = 0) -> str:
        """As in 31 kg."""
        return f"{figure(amount)} {self.load_unit(dimension)}".rstrip()

    def loads(self, amounts: Load | Sequence[float]) -> str:
        """In all dimensions: 31 kg, or 31 kg/2 pallets."""
        each = amounts if isinstance(amounts, Sequence) else [amounts]
        return "/".join(
            self.load(amount, at)
            + ("" if self.load_unit(at) or len(each) == 1 else f" {self.load_name(at)}".rstrip())
            for at, amount in enumerate(each)
        )

    def load_unit(self, dimension: int) -> str:
        return "".join(self.details.load_units[dimension : dimension + 1])

    def load_name(self, dimension: int) -> str:
        return "".join(self.details.load_names[dimension : dimension + 1])

    def load_kind(self, dimension: int) -> str:
        """What follows a load in a sentence to say which one it is, with its space."""
        name, several = self.load_name(dimension), len(self.vehicles[0].capacity) > 1
        if not name:
            return f" in load dimension {dimension + 1}" * several
        says_more = name.casefold() not in (self.load_unit(dimension).casefold(), "" if several else "demand")
        return f" ({name})" * says_more


def terms_of(source: Instance | Sites) -> Terms:
    if isinstance(source, Instance):
        unit, coordinates = distance_unit_of(source), source.coordinates
    else:
        unit = source.distance_unit
        coordinates = (
            source.points[:, ::-1] if source.geographic and source.points is not None else source.points
        )
    return Terms(
        ids=source.ids,
        labels=source.labels,
        vehicles=source.vehicles,
        clock=source.clock,
        distance_unit=unit,
        details=source.details or Details(),
        coordinates=coordinates,
    )


def terms_in(result: Result) -> Terms:
    """Those of a result that does not know its sites are bare."""
    sites = sites_in(result)
    return Terms() if sites is None else terms_of(sites)


def drivers_in(result: Result) -> list[str]:
    """What to call each route in a heading."""
    terms = terms_in(result)
    return [terms.driver(route.vehicle, route.label or at) for at, route in enumerate(result.routes, 1)]


def _some(items: Sequence[int], worded: Callable[[int], str]) -> str:
    rest = len(items) - _MOST_LISTED
    return listed([*map(worded, items[:_MOST_LISTED]), *[f"{rest} more"] * (rest > 0)])


def _with_unit(value: float, unit: str, beside: float | None) -> str:
    if not unit or not math.isfinite(value):
        return figure(value)
    return f"{figure(_rounded(value, 1, 0.0 if beside is None else beside))} {unit}"


def _rounded(value: float, fewest: int, other: float) -> float:
    """To the fewest decimals that tell it from the other."""
    for decimals in range(fewest, _MOST_DECIMALS):
        if value == other or round(value, decimals) != round(other, decimals):
            return round(value, decimals) + 0.0
    return value
