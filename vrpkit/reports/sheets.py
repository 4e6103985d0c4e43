"""The page's tables: a sheet for each driver, and one of the customers that nobody visits.

The script reads the stops from these rows, so the page holds each name once, as text.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from vrpkit.model.details import Details
from vrpkit.model.instance import Id, Vehicle, vehicle_names, windows_of
from vrpkit.model.result import Route, Visit, tidy
from vrpkit.model.sites import Sites
from vrpkit.model.uncertainty import expected_demands, is_uncertain
from vrpkit.reports import carried, paper, timeline
from vrpkit.reports.contents import Contents
from vrpkit.reports.figures import amounts, number
from vrpkit.reports.links import navigation
from vrpkit.reports.markup import Markup, joined, tag

Cells = dict[str, object]

_WORDS = ("Stop", "Task", "Why")  # the columns that are not figures
# These are left off a sheet on which they would be empty. "Service" is its start after a break.
_OCCASIONAL = ("Release", "Waiting", "Service", "Late", "Also on", "Pickup")
_MOST_BESIDE_SKETCH = 9  # columns
_MOST_CARDS = 2000  # Their labels would slow a larger page, which nobody opens on a phone.
_BELOW = "below"  # among a row's cells, the line with a stop's phone, notes and other columns
# A browser lays out a table as a whole, which takes seconds for 10,000 rows. So a longer one comes in parts.
_ROWS_PER_TABLE = 200


class Sheets:
    """`positions` has each node's place on the map.

    A column appears only if the instance has a use for it.
    """

    def __init__(self, contents: Contents, sites: Sites, positions: list[str]) -> None:
        instance = contents.instance
        self._contents, self._instance, self._sites, self._positions = contents, instance, sites, positions
        self._figures, self._time = contents.figures, contents.figures.time
        self._details = instance.details or Details()
        self._vehicles = dict(zip(vehicle_names(instance), instance.vehicles, strict=True))
        self._uncertain = is_uncertain(instance)
        self._demand, self._load = ("Mean demand", "Mean load") if self._uncertain else ("Demand", "Load")
        self._demands = expected_demands(instance).tolist()
        self._shipments = {node: s for s in instance.shipments for node in (s.pickup, s.delivery)}
        self._collects = instance.backhauls is not None and bool(instance.backhauls.any())
        self._visitors: dict[int, list[int]] = {}
        for position, route in zip(contents.numbers, contents.result.routes, strict=True):
            for node in route.nodes:
                self._visitors.setdefault(node, []).append(position)
        rests = any(vehicle.breaks for vehicle in instance.vehicles)
        waits = instance.has_windows or rests or instance.releases is not None
        timed = any(v.shift != (0, math.inf) or v.reload_time for v in instance.vehicles)
        in_use = {
            "#": True,
            "Stop": True,
            "Task": bool(instance.shipments) or self._collects,
            "Release": instance.releases is not None,
            "Window": instance.has_windows,
            "Arrival": True,
            "Waiting": waits,
            "Service": rests,
            "Late": instance.due is not None,
            "Departure": waits or timed or instance.service.any() or sites.clock,
            "Presence": instance.presence is not None and (instance.presence < 1).any(),
            self._demand: instance.demands.any(),
            "Delivered": instance.split_deliveries or instance.shortfall_costs is not None,
            "Also on": instance.split_deliveries,
            "Pickup": instance.pickups is not None,
            self._load: instance.demands.any() or bool(instance.shipments) or instance.pickups is not None,
            "Map": sites.geographic,
        }
        self._columns = [name for name, used in in_use.items() if used]
        units = self._figures.load_units(instance.demands.shape[1])
        self._units = dict.fromkeys((self._demand, "Delivered", "Pickup", self._load), units)
        if not sites.clock:
            times = ("Release", "Window", "Arrival", "Service", "Departure")
            self._units |= dict.fromkeys(times, self._details.time_unit)
        # Such a table is read on a phone, where each stop becomes a card.
        self._cards = bool(self._details.stops.headers) or (sites.geographic and instance.size <= _MOST_CARDS)
        self._labels = {name: self._label(name) for name in (*self._columns, "Prize", "Why")}
        self._heads = {name: self._head(name) for name in self._labels}

    def of_route(
        self, position: int, route: Route, day: list[timeline.Span], colour: str, sketch: Markup
    ) -> Markup:
        title = self._contents.route_title(position, route)
        start, *_, end = self._sites.tour(route)
        leaving = self._depot(start, "Start") | {
            "Departure" if "Departure" in self._columns else "Arrival": self._time(route.start)
        }
        loads = self._trip_loads(route)
        events = [(leaving | {self._load: loads[0]}, None), *self._events(position, route, loads)]
        if route.end_depot is not None:
            events.append((self._depot(end, "End") | {"Arrival": self._time(route.end)}, None))
        unused = {name for name in _OCCASIONAL if not any(cells.get(name) for cells, _ in events)}
        columns = [name for name in self._columns if name not in unused]
        rows = [self._row(cells, columns, node) for cells, node in events]
        facts = [(joined(name), joined(value)) for name, value in self._facts(route)]
        listed = tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in facts))
        heading = tag("h3", swatch(colour), title)
        back = tag("a", "Show on the map", class_="locate", href="#plan")
        return tag(
            "section",
            tag("header", heading, back, listed, self._timeline(day)),
            sketch,
            self._table(title, columns, rows),
            class_="sheet wide"
            if len(columns) > _MOST_BESIDE_SKETCH or self._details.stops.headers
            else "sheet",
            data_points=self._type_size(facts, columns, [cells for cells, _ in events], len(route.stops)),
            id=f"route-{position}",
        )

    def of_unserved(self, nodes: list[int], title: str, reasons: Mapping[Id, str]) -> Markup:
        columns = [name for name in self._columns if name in self._customer(nodes[0]) and name != "Map"]
        columns += [] if self._instance.prizes is None else ["Prize"]
        columns += ["Why"] if reasons else []
        rows = [
            self._row(self._customer(node) | {"Why": reasons.get(self._sites.ids[node])}, columns, node)
            for node in nodes
        ]
        heading = tag("header", tag("h3", title))
        return tag("section", heading, self._table(title, columns, rows), class_="sheet", id="unserved")

    def _timeline(self, day: list[timeline.Span]) -> Markup | None:
        if not day:
            return None
        start, end, spent = day[0].start, day[-1].end, self._contents.spent(day)
        bar = timeline.bar(day, start, end, ", ".join(spent.values()))
        axis = timeline.axis(start, end, self._sites.clock, self._time)
        return tag("div", bar, axis, timeline.keys(spent), class_="day")

    def _type_size(
        self, facts: list[tuple[Markup, Markup]], columns: list[str], rows: list[Cells], stops: int
    ) -> float:
        written = [
            paper.Row([joined(cells.get(name)) for name in columns], joined(cells.get(_BELOW)))
            for cells in rows[:_ROWS_PER_TABLE]
        ]
        words = [place for place, name in enumerate(columns) if name in _WORDS]
        return paper.type_size(facts, [self._heads[name] for name in columns], written, words, stops)

    def _facts(self, route: Route) -> Iterator[tuple[str, str]]:
        expected = "Expected " if self._uncertain else ""
        kind = list(self._vehicles).index(route.vehicle) if route.vehicle in self._vehicles else 0
        yield from carried.filled(self._details.vehicles, kind).items()
        yield "Stops", number(len(route.stops))
        vehicle = self._vehicle(route)
        if route.reloads:
            yield "Trips", number(len(route.reloads) + 1)
        yield "Distance", self._figures.distance(route.distance)
        if route.cost != route.distance:
            yield f"{expected}cost".capitalize(), number(route.cost)
        if self._load in self._columns:
            capacity = vehicle.capacity
            limit = f" of {self._figures.load(capacity)}" if min(capacity) < math.inf else ""
            yield f"{expected}load".capitalize(), self._figures.load(route.load) + limit
        if "Departure" in self._columns:
            yield "Time", f"{self._time(route.start)} – {self._time(route.end)}"
        if vehicle.shift != (0, math.inf):
            yield "Shift", self._span(*vehicle.shift)
        if vehicle.overtime_cost and route.start is not None and route.end is not None:
            overtime = tidy(route.end - route.start - vehicle.overtime_after, route.end)
            if overtime > 0:
                yield "Overtime", self._figures.duration(overtime)
        if route.failure_probability is not None:
            yield "Chance of an extra depot trip", number(100 * route.failure_probability) + "%"
        if route.end_depot is None:
            yield "End", "open, at the last stop"

    def _vehicle(self, route: Route) -> Vehicle:
        return self._vehicles.get(route.vehicle or "", self._instance.vehicles[0])

    def _trip_loads(self, route: Route) -> list[str]:
        """What is on board when each trip leaves."""
        backhauls = self._instance.backhauls
        visits = zip(route.nodes, route.visits, strict=True)
        loads = []
        for trip in route.trips or [route.stops]:
            dropped = [
                self._demands[node] if visit.delivered is None else [visit.delivered]
                for node, visit in itertools.islice(visits, len(trip))
                if backhauls is None or not backhauls[node]
            ]
            loads.append(
                amounts([math.fsum(column) for column in zip(self._demands[0], *dropped, strict=True)])
            )
        return loads

    def _events(self, position: int, route: Route, loads: list[str]) -> Iterator[tuple[Cells, int | None]]:
        """Visits, reloads and breaks in the order in which they start, each visit with its node."""
        breaks = list(route.breaks or ())

        def breaks_before(time: float | None) -> Iterator[tuple[Cells, None]]:
            while breaks and time is not None and breaks[0]["start"] < time:
                rest = breaks.pop(0)
                span = self._span(rest["start"], rest["end"])
                yield {"#": "Break", "Stop": span, "Departure": self._time(rest["end"])}, None

        ends = itertools.accumulate(map(len, route.trips or ()))
        reloads = dict(zip(ends, zip(route.reloads or (), loads[1:], strict=True), strict=False))
        for place, (node, visit) in enumerate(zip(route.nodes, route.visits, strict=True), 1):
            yield from breaks_before(timeline.service_start(visit))
            others = [str(other) for other in self._visitors[node] if other != position]
            yield self._visit(place, node, visit) | {"Also on": ", ".join(others)}, node
            if place in reloads:
                reload, load = reloads[place]
                yield from breaks_before(reload["start"])
                yield self._reload(reload) | {self._load: load}, None
        yield from breaks_before(math.inf)

    def _reload(self, reload: Mapping[str, Any]) -> Cells:
        return self._depot(self._sites.ids.index(reload["depot"]), "Reload") | {
            "Arrival": self._time(reload["arrival"]),
            "Departure": self._time(reload["departure"]),
        }

    def _depot(self, node: int, role: str) -> Cells:
        place = self._place(node)
        return place | {
            "#": role,
            "Window": self._window(node),
            _BELOW: place[_BELOW] if role == "Start" else None,
        }

    def _visit(self, place: int, node: int, visit: Visit) -> Cells:
        waiting = visit.waiting or 0
        return self._customer(node) | {
            "#": place,
            "Arrival": self._time(visit.arrival),
            "Waiting": self._figures.duration(waiting)
            if (round(waiting) if self._sites.clock else waiting)
            else "",
            "Service": "" if visit.start is None else self._time(visit.start),
            "Late": self._figures.duration(visit.late) if visit.late else "",
            "Delivered": amounts(visit.demand if visit.delivered is None else visit.delivered),
            "Departure": self._time(visit.departure),
            self._load: amounts(visit.load),
        }

    def _customer(self, node: int) -> Cells:
        presence, prizes = self._instance.presence, self._instance.prizes
        releases, pickups = self._instance.releases, self._instance.pickups
        return self._place(node) | {
            "Task": self._task(node),
            "Window": self._window(node),
            "Release": self._time(releases[node]) if releases is not None and releases[node] else "",
            "Pickup": amounts(pickups[node].tolist()) if pickups is not None and pickups[node].any() else "",
            "Presence": "" if presence is None else number(100 * presence[node]) + "%",
            "Prize": "" if prizes is None or math.isinf(prizes[node]) else number(prizes[node]),
            self._demand: amounts(self._demands[node]),
        }

    def _place(self, node: int) -> Cells:
        """The script takes the first child of the cell for the name."""
        identifier, label = self._sites.ids[node], self._sites.label(node)
        own, address = carried.name_and_address(self._details.stops, node, self._sites.name(node))
        below = carried.about_stop(self._details.stops, node)
        name = [tag("bdi", own, class_="name") if label or address else identifier]
        if label and not self._details.numbered_by_row:
            name += [" ", tag("small", f"({identifier})")]
        if address:
            name += [" ", tag("bdi", address, class_="address")]
        return {"Stop": joined(*name), "Map": navigation(self._sites, node), _BELOW: below}

    def _task(self, node: int) -> str:
        if shipment := self._shipments.get(node):
            if node == shipment.pickup:
                return (
                    f"Pick up {self._figures.load(shipment.amount)} for {self._sites.name(shipment.delivery)}"
                )
            return f"Deliver {self._figures.load(shipment.amount)} from {self._sites.name(shipment.pickup)}"
        backhauls = self._instance.backhauls
        return "Collect" if backhauls is not None and backhauls[node] else "Deliver"

    def _window(self, node: int) -> Markup:
        """A line for each, and one for the limit on lateness."""
        windows, latest = windows_of(self._instance, node), self._instance.windows[node, 1]
        lines = [self._span(*window) for window in windows]
        if windows[-1][1] < latest:
            lines.append("or late" if math.isinf(latest) else f"late until {self._time(latest)}")
        # The space keeps the lines apart where the script reads the cell as plain text.
        return joined(*(tag("div", f"{line} ") for line in lines)) if len(lines) > 1 else joined(*lines)

    def _span(self, opens: float, closes: float) -> str:
        if math.isinf(closes):
            return f"from {self._time(opens)}" if opens else ""
        return f"{self._time(opens)} – {self._time(closes)}"

    def _row(self, cells: Cells, columns: list[str], node: int | None = None) -> Markup:
        written = [
            tag(
                "td",
                cells.get(name),
                class_=_alignment(name),
                data_head=self._labels[name] if cells.get(name) else None,
            )
            for name in columns
        ]
        row = tag("tr", *written, data_at=None if node is None else self._positions[node])
        if cells.get(_BELOW):
            indent = [tag("td")] if columns[0] == "#" else []
            line = tag("td", cells[_BELOW], colspan=len(columns) - len(indent))
            row = joined(row, tag("tr", *indent, line, class_="below"))
        return tag("tbody", row) if self._cards else row

    def _label(self, column: str) -> str | None:
        """What stands before a figure on a card."""
        if not self._cards or column in ("#", "Stop", "Map"):
            return None
        return f"{column} ({units})" if (units := self._units.get(column)) else column

    def _head(self, column: str) -> Markup:
        units = self._units.get(column)
        return joined(tag("div", column, " "), tag("div", units, class_="unit")) if units else joined(column)

    def _table(self, title: str, columns: list[str], rows: list[Markup]) -> Markup:
        # Printers repeat the head on each page, so it also says whose table this is.
        whose = " · ".join(filter(None, [self._instance.name, title, self._details.credit]))
        owner = tag("tr", tag("td", whose, colspan=len(columns)), class_="owner")
        names = tag(
            "tr", *(tag("th", self._heads[name], scope="col", class_=_alignment(name)) for name in columns)
        )
        parts = [rows[first : first + _ROWS_PER_TABLE] for first in range(0, len(rows), _ROWS_PER_TABLE)]
        tables = [
            tag("table", tag("thead", owner, names), joined(*part) if self._cards else tag("tbody", *part))
            for part in parts
        ]
        kind = "tables cards" if self._cards else "tables"
        return tag("div", *(tag("div", table, class_="rows") for table in tables), class_=kind)


def swatch(colour: str) -> Markup:
    return tag(
        "svg", tag("circle", r=1, fill=colour), class_="swatch", viewBox="-1 -1 2 2", aria_hidden="true"
    )


def _alignment(column: str) -> str | None:
    return "words" if column in _WORDS else {"#": "place", "Map": "way"}.get(column)
