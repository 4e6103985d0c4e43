"""Plans as tables with a row per stop, which still read after a trip through a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator

from vrpkit.errors import InputError
from vrpkit.formats.cells import guarded, marked, unguarded
from vrpkit.model.instance import Id
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result
from vrpkit.model.wording import shown

_COLUMNS = ("route", "position", "stop", "vehicle", "arrival", "waiting", "departure", "demand", "load")
_DELIMITERS = ",;\t|"
_COUNT = re.compile(r"\s*([0-9]{1,9})(?:[.,]0*)?\s*")


def format_csv(result: Result) -> str:
    buffer = io.StringIO()
    buffer.write(",".join(_COLUMNS) + "\n")
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for number, route in enumerate(result.routes, 1):
        for position, visit in enumerate(route.visits, 1):
            times = (visit.arrival, visit.waiting, visit.departure)
            row = (number, position, visit.stop, route.vehicle, *times, visit.demand, visit.load)
            writer.writerow(map(guarded, row))
    return marked(buffer.getvalue())


def parse_csv(text: str, source: str) -> Plan:
    """Columns are found by name. Rows may come in any order where there is a column `position`."""
    columns, rows = _table(text, source)
    routes: dict[int, dict[int, Id]] = {}
    vehicles: dict[int, dict[str, None]] = {}
    for line, row in rows:
        if not any(cell.strip() for cell in row):
            continue
        place = f"{source}, line {line}"
        cells = dict(zip(columns, row, strict=False))
        if not cells.get("stop"):
            raise InputError(f"{place}: the stop is missing. Fill it in or delete the row.")
        number = _count(cells, "route", place)
        route = routes.setdefault(number, {})
        if vehicle := unguarded(cells.get("vehicle", "")):
            vehicles.setdefault(number, {})[vehicle] = None
        position = _count(cells, "position", place) if "position" in columns else len(route)
        if position in route:
            raise InputError(f"{place}: this route has position {position} twice. Renumber its stops.")
        route[position] = unguarded(cells["stop"])
    return Plan(
        [[stop for _, stop in sorted(route.items())] for _, route in sorted(routes.items())],
        # Rows that disagree make a name that no mixed fleet has, so the checker objects to it.
        vehicles=[" or ".join(vehicles.get(number, ())) or None for number in sorted(routes)],
    )


def _table(text: str, source: str) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """The names in the header, and the rows below it with their line numbers."""
    lines = io.StringIO(text).readlines()
    for above, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            columns = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
            if "route" in columns and "stop" in columns:
                for name in ("route", "position", "stop"):
                    if columns.count(name) > 1:
                        raise InputError(
                            f'{source}, line {above + 1}: two columns are named "{name}". Rename one.'
                        )
                return columns, _rows(lines, above + 1, delimiter, source)
    raise InputError(
        f'{source}: no header names the columns "route" and "stop". Use a table that vrpkit wrote with -o.'
    )


def _rows(lines: list[str], skipped: int, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[skipped:], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield skipped + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{source}, line {skipped + reader.line_num}: {error}. Check the quotes.") from None


def _count(cells: dict[str, str], column: str, place: str) -> int:
    cell = cells.get(column, "")
    if whole := _COUNT.fullmatch(cell):
        return int(whole[1])
    raise InputError(f"{place}: the {column} is {shown(cell)}. Make it a whole number, such as 1.")
