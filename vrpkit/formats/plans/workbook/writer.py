"""The sheets of a plan: a summary, all visits, the unserved, the moves, and one for each driver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vrpkit.formats.plans.carried import distinct_headers
from vrpkit.formats.plans.workbook.markup import Line, Number, Sheet, Value, packed, sheet_names
from vrpkit.formats.plans.workbook.record import (
    MOVES,
    RECORD,
    SUMMARY,
    UNSERVED,
    VISITS,
    Entry,
    Record,
    WrittenRoute,
    record_sheet,
)
from vrpkit.model.instance import Id
from vrpkit.model.result import Load, Result, Route, Visit, fleet_phrase, require_sites
from vrpkit.model.sites import clock_time
from vrpkit.model.terms import drivers_in, terms_of
from vrpkit.model.wording import counted, figure
from vrpkit.rules.recognition import descriptions_in

# Nobody hands out more sheets, and a spreadsheet would take minutes to open them.
MOST_DRIVERS_SHEETS = 1000
_MINUTES_PER_DAY = 24 * 60
_MONEY, _TENTHS = "#,##0.00", "#,##0.0"
_CLAIMS = (
    *("status", "cost", "lower_bound", "rounding", "fleet_rule", "fleet_size", "instance_hash", "objective"),
    *("options", "recourse", "limit_expected_load", "unserved"),
)
_HOW_TO_EDIT = (
    "To change the plan, move rows or change their vehicle or position, either in Visits or in the drivers' "
    "sheets. Then run vrpkit check with -o for new times."
)

Cells = dict[str, Value]  # by header


@dataclass(frozen=True)
class _Step:
    """A row of a route."""

    activity: str
    node: int | None = None
    position: float | None = None
    arrival: float | None = None
    departure: float | None = None
    visit: Visit | None = None


def format_workbook(result: Result) -> bytes:
    return packed(_Sheets(result).all())


class _Sheets:
    def __init__(self, result: Result) -> None:
        self._result, self._sites = result, require_sites(result)
        self._terms, self._drivers = terms_of(self._sites), drivers_in(result)
        visits = [visit for route in result.routes for visit in route.visits]
        self._is_late = any(visit.late for visit in visits)
        self._is_partial = any(visit.delivered is not None for visit in visits)
        self._waits = any(visit.waiting for visit in visits)
        self._has_several_windows = any(len(own) > 1 for own in (self._sites.stated_windows or {}).values())
        self._dimensions = len(self._sites.vehicles[0].capacity) if self._sites.vehicles else 1
        self._load_headers = {noun: self._headers_of(noun) for noun in ("Demand", "Load")}

    def all(self) -> list[Sheet]:
        result = self._result
        steps = [list(self._steps(route)) for route in result.routes]
        rows = [[self._cells(step) for step in own] for own in steps]
        wishes = self._drivers if len(steps) <= MOST_DRIVERS_SHEETS else []
        names = sheet_names(wishes, (SUMMARY, VISITS, UNSERVED, MOVES, RECORD))
        return [
            Sheet(SUMMARY, list(self._summary(bool(names)))),
            self._visits(steps, rows),
            self._unserved(),
            *([] if result.moves is None else [self._moves()]),
            *(self._driver(index, name, steps[index], rows[index]) for index, name in enumerate(names)),
            record_sheet(self._record(steps, names)),
        ]

    def _steps(self, route: Route) -> Iterator[_Step]:
        breaks = list(route.breaks or ())
        for step in self._places(route):
            while breaks and (step.activity == "End" or breaks[0]["end"] <= (step.departure or 0)):
                pause = breaks.pop(0)
                yield _Step("Break", arrival=pause["start"], departure=pause["end"])
            yield step

    def _places(self, route: Route) -> Iterator[_Step]:
        tour, visits, reloads = self._sites.tour(route), iter(route.visits), iter(route.reloads or ())
        yield _Step("Start", tour[0], departure=route.start)
        position = 0
        for node in tour[1:] if route.end_depot is None else tour[1:-1]:
            if node < self._sites.depot_count:
                reload = next(reloads)
                yield _Step("Reload", node, position + 0.5, reload["arrival"], reload["departure"])
            else:
                position, visit = position + 1, next(visits)
                yield _Step("Visit", node, position, visit.arrival, visit.departure, visit)
        yield _Step("End", None if route.end_depot is None else tour[-1], arrival=route.end)

    # The sheets

    def _summary(self, has_drivers_sheets: bool) -> Iterator[Line]:
        result, terms = self._result, self._terms
        yield Line([result.instance_name or "Plan"], "title")
        facts: Cells = {"Status": result.status, "Cost": _number(result.cost, _MONEY)}
        if len(parts := {cause: part for cause, part in (result.cost_parts or {}).items() if part}) > 1:
            facts |= {f"Cost: {cause}": Number(part, _MONEY) for cause, part in parts.items()}
        if result.lower_bound is not None:
            facts |= {"Lower bound": Number(result.lower_bound, _MONEY), "Gap": _number(result.gap, "0.00%")}
        distance = _with_unit("Distance", terms.distance_unit)
        facts |= {
            "Routes": len(result.routes),
            "Stops served": len({stop for route in result.routes for stop in route.stops}),
            "Stops unserved": len(result.unserved),
            **({} if result.moves is None else {"Moves": len(result.moves)}),
            distance: Number(math.fsum(route.distance or 0 for route in result.routes), _TENTHS),
            "Rounding": result.rounding,
            "Fleet": fleet_phrase(result.fleet_rule, result.fleet_size),
        }
        yield from (Line(fact) for fact in facts.items())
        yield Line([])
        rows = [self._totals(index, route) for index, route in enumerate(result.routes)]
        carried = [self._sites.carried_by(route.vehicle) for route in result.routes]
        if rows:
            yield Line([*rows[0], *distinct_headers(carried[0], rows[0])], "header")
        yield from (Line([*row.values(), *own.values()]) for row, own in zip(rows, carried, strict=True))
        yield Line([])
        notes = [*result.warnings, _HOW_TO_EDIT, terms.details.credit]
        if rows and not has_drivers_sheets:
            notes.append(f"With more than {MOST_DRIVERS_SHEETS:,} routes, there is no sheet for each.")
        yield from (Line([note], "line") for note in notes if note)

    def _visits(self, steps: list[list[_Step]], rows: list[list[Cells]]) -> Sheet:
        own = ["Route", "Vehicle", *self._cells(_Step("")), *self._point(None)]
        lines = [self._header(own)]
        for index, driver in enumerate(self._drivers):
            for step, cells in zip(steps[index][1:-1], rows[index][1:-1], strict=True):
                lines.append(
                    self._line(step, [index + 1, driver, *cells.values(), *self._point(step.node).values()])
                )
        return Sheet(VISITS, lines, header=1, filtered=True)

    def _driver(self, index: int, name: str, steps: list[_Step], rows: list[Cells]) -> Sheet:
        route, terms = self._result.routes[index], self._terms
        facts = [counted(len(route.stops), "stop")]
        if terms.distance_unit and route.distance is not None:
            facts.append(terms.distance(route.distance))
        if terms.time_unit and route.start is not None and route.end is not None:
            facts.append(terms.duration(route.end - route.start))
        facts.append(f"load {terms.loads(route.load)}")
        carried = self._sites.carried_by(route.vehicle)
        facts += [f"{header}: {cell}" for header, cell in carried.items() if cell not in (None, "")]
        lines = [
            Line([self._drivers[index]], "title"),
            Line([", ".join(facts)], "line"),
            self._header(list(rows[0])),
            *(self._line(step, list(cells.values())) for step, cells in zip(steps, rows, strict=True)),
        ]
        return Sheet(name, lines, header=3, one_page=True)

    def _unserved(self) -> Sheet:
        reasons = self._result.unserved_reasons or {}
        rows = [(stop, [reasons.get(stop)]) for stop in self._result.unserved]
        return self._listing(UNSERVED, ["Reason"], rows)

    def _moves(self) -> Sheet:
        unnamed = len(self._sites.vehicles) == 1 and self._sites.vehicles[0].name is None

        def called(vehicle: str | None) -> str:
            if vehicle is None:
                return "unserved"
            return vehicle.replace("vehicle #", "Route ") if unnamed else vehicle

        rows = [
            (move["stop"], [called(move["from"]), called(move["to"])]) for move in self._result.moves or ()
        ]
        return self._listing(MOVES, ["From", "To"], rows)

    def _listing(self, name: str, headers: list[str], rows: Sequence[tuple[Id, Sequence[Value]]]) -> Sheet:
        lines = [self._header([*self._identity(None), *headers, *self._window(None), *self._point(None)])]
        for stop, cells in rows:
            node = self._terms.nodes[stop]
            own = [*self._identity(node).values(), *cells, *self._window(node).values()]
            lines.append(Line([*own, *self._point(node).values(), *self._carried(node)]))
        return Sheet(name, lines, header=1, filtered=bool(rows))

    def _record(self, steps: list[list[_Step]], names: list[str]) -> Record:
        result, ids, routes = self._result, self._sites.ids, []
        for index, route in enumerate(result.routes):
            entries = [
                Entry(ids[step.node], step.position, self._delivered(step.visit), step.visit is None)
                for step in steps[index]
                if step.node is not None and step.position is not None
            ]
            sheet, label = names[index] if names else None, route.label or index + 1
            routes.append(WrittenRoute(self._drivers[index], sheet, route.vehicle, label, entries))
        stops = descriptions_in(self._sites, result.routes)
        claims = {name: getattr(result, name) for name in _CLAIMS}
        return Record(claims, list(self._sites.vehicle_names), routes, stops)

    # Their rows

    def _totals(self, index: int, route: Route) -> Cells:
        return {
            "Vehicle": self._drivers[index],
            "Route": index + 1,
            "Stops": len(route.stops),
            _with_unit("Distance", self._terms.distance_unit): _number(route.distance, _TENTHS),
            "Start": self._time(route.start),
            "End": self._time(route.end),
            "Duration": self._duration(route),
            **self._loads("Load", route.load),
            "Cost": _number(route.cost, _MONEY),
        }

    def _header(self, own: list[str]) -> Line:
        return Line([*own, *distinct_headers(self._terms.details.stops.headers, own)], "header")

    def _line(self, step: _Step, own: list[Value]) -> Line:
        return Line([*own, *self._carried(step.node)], "plain" if step.visit else "aside")

    def _carried(self, node: int | None) -> Sequence[Value]:
        columns = self._terms.details.stops
        return [None] * len(columns.headers) if node is None or not columns.rows else columns.rows[node]

    def _cells(self, step: _Step) -> Cells:
        """Every step has the same headers, so that a row can be moved from one driver's sheet to another."""
        visit, unit = step.visit, self._terms.time_unit
        cells: Cells = {"Position": step.position, "Activity": step.activity} | self._identity(step.node)
        cells |= {"Arrival": self._time(step.arrival), "Departure": self._time(step.departure)}
        cells |= self._window(step.node if visit else None)
        if self._waits:
            cells[_with_unit("Waiting", unit)] = self._span(visit.waiting if visit else None)
        if self._is_late:
            cells[_with_unit("Late", unit)] = self._span(visit.late if visit else None)
        cells |= self._loads("Demand", visit.demand if visit else None)
        if self._is_partial:
            cells["Delivered"] = self._delivered(visit)
        return cells | self._loads("Load", visit.load if visit else None)

    def _delivered(self, visit: Visit | None) -> float | None:
        if visit is None or not self._is_partial or isinstance(visit.demand, list):
            return None
        return visit.demand if visit.delivered is None else visit.delivered

    def _identity(self, node: int | None) -> Cells:
        cells: Cells = {"Stop": None if node is None else self._sites.ids[node]}
        if self._sites.labels:
            cells["Name"] = None if node is None else self._name(node, self._sites.labels[node])
        return cells

    def _name(self, node: int, label: str) -> str:
        """Without the address, where that has a column of its own."""
        address = self._sites.carried(node).get(self._terms.details.stops.roles.get("address", ""))
        return label.removesuffix(f", {address}") if address else label

    def _window(self, node: int | None) -> Cells:
        sites = self._sites
        if sites.windows is None:
            return {}
        spans = [(0.0, math.inf)] if node is None else sites.windows_at(node)
        cells = {"Window start": self._time(spans[0][0] or None), "Window end": self._time(spans[-1][1])}
        if self._has_several_windows:
            told = clock_time if sites.clock else figure
            each = (
                f"{told(opens)} to {'any time' if math.isinf(closes) else told(closes)}"
                for opens, closes in spans
            )
            cells["Windows"] = " or ".join(each) if len(spans) > 1 else None
        return cells

    def _point(self, node: int | None) -> Cells:
        sites = self._sites
        if sites.points is None:
            return {}
        x, y = (None, None) if node is None else sites.points[node].tolist()
        return {"Lat": y, "Lon": x} if sites.geographic else {"x": x, "y": y}

    def _headers_of(self, noun: str) -> list[str]:
        terms, headers = self._terms, []
        for at in range(self._dimensions):
            name, unit = terms.load_name(at), terms.load_unit(at)
            if self._dimensions == 1 and name.casefold() == "demand":
                name = ""
            header = f"{noun}: {name}" if name else noun + f" {at + 1}" * (self._dimensions > 1)
            header = _with_unit(header, "" if unit.casefold() == name.casefold() else unit)
            headers.append(header + f" {at + 1}" * (header in headers))
        return headers

    def _loads(self, noun: str, load: Load | None) -> Cells:
        amounts = load if isinstance(load, list) else [load] * self._dimensions
        return dict(zip(self._load_headers[noun], amounts, strict=False))

    def _time(self, time: float | None) -> Value:
        """To the nearest minute, since a spreadsheet would cut the seconds off. 25:15 is on the next day."""
        if time is None or not math.isfinite(time) or not self._sites.clock:
            return _number(time, _TENTHS)
        minutes = math.floor(time + 0.5)
        return Number(minutes / _MINUTES_PER_DAY, "hh:mm" if minutes < _MINUTES_PER_DAY else "[h]:mm")

    def _span(self, time: float | None) -> Value:
        return _number(time or None, "0" if self._sites.clock else _TENTHS)

    def _duration(self, route: Route) -> Value:
        if route.start is None or route.end is None:
            return None
        time = self._time(route.end - route.start)
        return time._replace(format="[h]:mm") if self._sites.clock and isinstance(time, Number) else time


def _number(value: float | None, form: str) -> Value:
    return None if value is None or not math.isfinite(value) else Number(value, form)


def _with_unit(header: str, unit: str) -> str:
    return f"{header} ({unit})" if unit else header
