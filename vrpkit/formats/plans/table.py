"""Plans as tables with a row per stop, which still read after a trip through a spreadsheet."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from vrpkit.errors import InputError
from vrpkit.formats.plans.carried import column_key, distinct_headers
from vrpkit.formats.plans.day_columns import DERIVED, amount_in, day_cells, day_columns, is_amount
from vrpkit.formats.plans.trips import amounts_for, joined
from vrpkit.formats.tables.delimited import SEPARATORS
from vrpkit.formats.tables.grid import STRUCK_OUT, Grid, Unreadable, text_of
from vrpkit.formats.tables.sheet_markup import MERGED
from vrpkit.formats.tables.workbook import Workbook
from vrpkit.formats.tables.written_cells import guarded, marked, unguarded
from vrpkit.formats.text.numerals import plain
from vrpkit.model.instance import Id
from vrpkit.model.plan import Description, Plan, whole_number_in
from vrpkit.model.result import Result, Visit, known, sites_in
from vrpkit.model.sites import Sites, clock_time
from vrpkit.model.wording import shown, some_of

Rows = Iterator[tuple[str, list[str]]]  # the cells of each row, after its place for messages

_COLUMNS = ("route", "position", "stop", "vehicle", "arrival", "waiting", "departure", "demand", "load")
_NEEDED = ("route", "position", "stop", "trip", "reload_depot", "delivered")
_COORDINATE = re.compile(r"-?[0-9]{1,18}(?:[.,][0-9]{1,20})?")
_COUNT = re.compile(r"\s*([0-9]{1,9})(?:[.,]0*)?\s*")
# Excel saves a longer number to a CSV file as it shows it, such as 1.23457E+11.
_SHOWN_DIGITS = 11
# What spreadsheets take for a number, a date, a time or a truth value, and save in another spelling.
_CONVERTED = re.compile(
    r"[($€£+\-. ]*[0-9][0-9.,:/\- ]*(?:e[+-]?[0-9]+|[ap]m|[%)$€£])?|true|false"
    r"|(?=.*[0-9])[0-9/\- ]*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[0-9/\- ]*",
    re.IGNORECASE,
)


def format_csv(result: Result) -> str:
    """After the fixed columns come those for a driver, as far as the instance has them, and its own."""
    sites = sites_in(result)
    numbers = Counter(map(whole_number_in, sites.ids if sites else ()))
    buffer, of_day = io.StringIO(), day_columns(result)
    own = [*_COLUMNS, *(_for_driver(sites, 0, None) if sites else ()), *of_day]
    headers = distinct_headers(sites.carried(0) if sites else (), own)
    csv.writer(buffer, lineterminator="\n").writerow([*own, *map(guarded, headers)])
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for number, route in enumerate(result.routes, 1):
        stops = zip(route.nodes, route.visits, day_cells(result, route), strict=True)
        for position, (node, visit, cells) in enumerate(stops, 1):
            if "reload_depot" in cells:
                cells["reload_depot"] = _lasting(cells["reload_depot"], numbers)
            figures = (visit.arrival, visit.waiting, visit.departure, visit.demand, visit.load)
            added = _for_driver(sites, node, visit).values() if sites else ()
            keys = (_lasting(visit.stop, numbers), route.vehicle and _lasting(route.vehicle, None))
            carried = map(guarded, sites.carried(node).values() if sites else ())
            writer.writerow(
                [number, position, *keys, *figures, *map(guarded, added), *map(cells.get, of_day), *carried]
            )
    return marked(buffer.getvalue())


def _lasting(key: Id, numbers: Counter[int | None] | None) -> Id:
    """The cell for an id or a vehicle's name, as text where a spreadsheet would change it for good.

    Lost leading zeros do no harm where the count in `numbers` shows that no other id is the same number.
    """
    cell, text, number = guarded(key), str(key), whole_number_in(key)
    if number is not None and abs(number) < 10**_SHOWN_DIGITS:
        is_plain = text == str(number)
        safe = is_plain or (text.isdecimal() and numbers is not None and numbers[number] == 1)
    else:
        safe = text == text.strip() and not _CONVERTED.fullmatch(text)
    return cell if safe or str(cell).startswith("'") else f"'{cell}"


def _for_driver(sites: Sites, node: int, visit: Visit | None) -> dict[str, object]:
    def time(minutes: float | None) -> object:
        figure = None if minutes is None else known(minutes)
        return clock_time(figure) if sites.clock and figure is not None else figure

    cells: dict[str, object] = {"name": sites.labels[node]} if sites.labels else {}
    if sites.windows is not None:
        spans = sites.windows_at(node)
        cells |= {"window_start": time(spans[0][0]), "window_end": time(spans[-1][1])}
        if sites.stated_windows:
            told = (
                f"{time(opens)} to {'any time' if math.isinf(closes) else time(closes)}"
                for opens, closes in spans
            )
            cells["windows"] = " or ".join(told) if len(spans) > 1 else None
    if sites.points is not None:
        x, y = map(plain, sites.points[node].tolist())
        cells |= {"lat": y, "lon": x} if sites.geographic else {"x": x, "y": y}
    if sites.clock:
        arrival, departure = (visit.arrival, visit.departure) if visit else (None, None)
        cells |= {"arrival_time": time(arrival), "departure_time": time(departure)}
    return cells


def parse_csv(text: str, source: str) -> Plan:
    return _plan(*_table(text, source))


def plan_in_workbook(book: Workbook, source: str) -> Plan:
    """The same table, after a spreadsheet has saved it as .xlsx."""
    plans = {}
    for name in book.names():
        grid = book.grid(name)
        for index, row in enumerate(grid.rows):
            if columns := _header(list(map(text_of, row.cells)), grid.place(row.number)):
                plans[name] = _plan_on_sheet(columns, replace(grid, rows=grid.rows[index + 1 :]))
                break
    if len(plans) > 1:
        raise InputError(f"{source} has plans on the sheets {some_of(list(plans))}. Keep one of them.")
    if not plans:
        raise _no_header(source)
    return plans.popitem()[1]


def _plan_on_sheet(columns: list[str], grid: Grid) -> Plan:
    for row in grid.rows:
        for column, cell in zip(columns, row.cells, strict=False):
            # One row of a route is enough to name its vehicle.
            is_needed = column in _NEEDED or (column == "vehicle" and cell != MERGED)
            if isinstance(cell, Unreadable) and is_needed:
                raise grid.error(row.number, f"the {column} {cell.cause}")
    plan = _plan(columns, ((grid.place(row.number), list(map(text_of, row.cells))) for row in grid.rows))
    struck = [row.number for row in grid.rows if row.number in grid.struck]
    return replace(plan, warnings=grid.about(struck, STRUCK_OUT))


def _plan(columns: list[str], rows: Rows) -> Plan:
    """Columns are found by name. Rows may come in any order where there is a column `position`."""
    filled = [
        (place, dict(zip(columns, row, strict=False))) for place, row in rows if any(map(str.strip, row))
    ]
    # A column of that name without any number is someone's own, such as a driver's ticks.
    has_amounts = any(is_amount(cells.get("delivered", "")) for _, cells in filled)
    has_trips = any(_COUNT.fullmatch(cells.get("trip", "")) for _, cells in filled)
    routes: dict[int, _ListedRoute] = {}
    descriptions = []
    for place, cells in filled:
        if (activity := cells.get("activity", "").strip().casefold()) in DERIVED:
            continue
        if not cells.get("stop"):
            raise InputError(f"{place}: the stop is missing. Fill it in or delete the row.")
        route, stop = (
            routes.setdefault(_count(cells, "route", place), _ListedRoute()),
            unguarded(cells["stop"]),
        )
        if (vehicle := unguarded(cells.get("vehicle", ""))).strip():
            route.vehicles.setdefault(vehicle.strip().casefold(), vehicle)
        if has_trips and cells.get("trip", "").strip():
            route.trip = _count(cells, "trip", place)
        trip = route.trips.setdefault(route.trip, {})
        if activity == "reload":  # A workbook's visits have it half way between two positions.
            position = (
                amount_in(cells["position"], place)
                if is_amount(cells.get("position", ""))
                else len(trip) + 0.5
            )
        else:
            position = _count(cells, "position", place) if "position" in columns else len(trip)
        if position in trip:
            raise InputError(f"{place}: this route has position {position} twice. Renumber its stops.")
        trip[position] = stop
        if (depot := unguarded(cells.get("reload_depot", ""))).strip():
            route.depots.setdefault(route.trip, depot)
        if label := _COUNT.fullmatch(cells.get("label", "")):
            route.label = int(label[1])
        if has_amounts and cells.get("delivered", "").strip():
            route.delivered[stop] = amount_in(cells["delivered"], place)
        if description := _description(stop, cells):
            descriptions.append(description)
    listed = [route for _, route in sorted(routes.items())]
    return Plan(
        [joined(route.stops(), map(route.depots.get, sorted(route.trips)[1:])) for route in listed],
        # Rows that disagree make a name that no mixed fleet has, so the checker objects to it.
        vehicles=[" or ".join(route.vehicles.values()) or None for route in listed],
        amounts=[amounts_for(list(chain(*r.stops())), r.delivered) for r in listed] if has_amounts else None,
        labels=[route.label for route in listed] if all(route.label for route in listed) else None,
        descriptions=descriptions,
    )


@dataclass
class _ListedRoute:
    """What the rows so far say about a route."""

    trips: dict[int, dict[float, Id]] = field(default_factory=dict)  # the stops by trip and position
    trip: int = 1  # of the last row, and so of a next one that names none
    depots: dict[int, Id] = field(default_factory=dict)  # by the trip that starts there
    vehicles: dict[str, str] = field(default_factory=dict)
    delivered: dict[Id, float] = field(default_factory=dict)
    label: int = 0  # its vehicle's number, if it has one

    def stops(self) -> list[list[Id]]:
        return [[stop for _, stop in sorted(trip.items())] for _, trip in sorted(self.trips.items())]


def _description(stop: Id, cells: dict[str, str]) -> Description | None:
    geographic = "lat" in cells
    texts = [cells.get(axis, "").strip() for axis in (("lon", "lat") if geographic else ("x", "y"))]
    numbers = [float(text.replace(",", ".")) for text in texts if _COORDINATE.fullmatch(text)]
    point = (numbers[0], numbers[1]) if len(numbers) == len(texts) else None
    name = unguarded(cells.get("name", ""))
    demand = cells.get("demand", "").strip()
    amount = float(demand.replace(",", ".")) if _COORDINATE.fullmatch(demand) else None
    return Description(stop, name, point, geographic, amount) if name or point else None


def _table(text: str, source: str) -> tuple[list[str], Rows]:
    """The names in the header, and the rows below it."""
    lines = io.StringIO(text).readlines()
    for number, line in enumerate(lines, 1):
        for delimiter in SEPARATORS:
            if columns := _header(_split(line, delimiter), f"{source}, line {number}"):
                return columns, _rows(lines, number, delimiter, source)
    raise _no_header(source)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)


def _header(cells: list[str], place: str) -> list[str] | None:
    columns = list(map(column_key, cells))
    if "route" not in columns or "stop" not in columns:
        return None
    for name in _NEEDED:
        if columns.count(name) > 1:
            raise InputError(f'{place}: two columns are named "{name}". Rename one.')
    return columns


def _no_header(source: str) -> InputError:
    return InputError(
        f'{source}: no header names the columns "route" and "stop". Use a table that vrpkit wrote with -o.'
    )


def _rows(lines: list[str], skipped: int, delimiter: str, source: str) -> Rows:
    reader = csv.reader(lines[skipped:], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield f"{source}, line {skipped + reader.line_num}", row
    except csv.Error as error:
        raise InputError(f"{source}, line {skipped + reader.line_num}: {error}. Check the quotes.") from None


def _count(cells: dict[str, str], column: str, place: str) -> int:
    cell = cells.get(column, "")
    if whole := _COUNT.fullmatch(cell):
        return int(whole[1])
    raise InputError(f"{place}: the {column} is {shown(cell)}. Make it a whole number, such as 1.")
