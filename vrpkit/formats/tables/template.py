"""The example workbook that a planner starts from. Its shops and streets are made up.

The phone numbers are from the range that the United Kingdom reserves for fiction.
"""

import datetime
from collections.abc import Sequence
from typing import IO, Any, NamedTuple


class _Field(NamedTuple):
    header: str
    width: int
    style: str
    meaning: str


_TEXT, _TIME, _NUMBER, _DEGREES, _MONEY = "@", "hh:mm", "General", "0.0000", "0.00"
_STOP_FIELDS = (
    _Field(
        "id", 8, _TEXT, "Any code, different in each row. Plans refer to it, so keep it when you re-plan."
    ),
    _Field(
        "type",
        8,
        _TEXT,
        'Write "depot" where vehicles start. Or list none, and give its coordinates to --depot.',
    ),
    _Field("name", 26, _TEXT, "Shown beside the id."),
    _Field("address", 22, _TEXT, "Shown to the driver. It is not looked up: lat and lon give the place."),
    _Field("city", 10, _TEXT, "Passed on to the plan, like any column of your own."),
    _Field("lat", 10, _DEGREES, "Required. The latitude in degrees, as a map shows it."),
    _Field("lon", 10, _DEGREES, "Required. The longitude in degrees; negative west of Greenwich."),
    _Field(
        "weight (kg)",
        12,
        _NUMBER,
        "To deliver. Add volume or pallets if they count, here and for the vehicles.",
    ),
    _Field("pickup (kg)", 12, _NUMBER, "Collected at the same visit and taken to the depot."),
    _Field(
        "window",
        25,
        _TEXT,
        "When service may start: 08:00-12:00, or 08:00-12:00, 14:00-18:00. Empty: any time.",
    ),
    _Field("service (min)", 14, _NUMBER, "How long the stop takes."),
    _Field("release", 9, _TIME, "When its goods are ready at the depot. Its trip leaves no earlier."),
    _Field("skills", 11, _TEXT, "What the vehicle must have, with commas between several."),
    _Field("vehicle", 11, _TEXT, "The name of the vehicle that must serve it. Empty: any."),
    _Field("priority", 9, _NUMBER, "With --allow-unserved, higher numbers are served first. Empty: 0."),
    _Field(
        "late cost", 10, _MONEY, "The cost of each minute after the window closes. Empty: it may not be late."
    ),
    _Field("order number", 14, _TEXT, "Passed on to the plan."),
    _Field("phone", 15, _TEXT, "Shown on the driver's sheet."),
    _Field("notes", 30, _TEXT, "Shown on the driver's sheet."),
)
_VEHICLE_FIELDS = (
    _Field("name", 12, _TEXT, "Different in each row. A row is one vehicle, or several that are alike."),
    _Field("count", 8, _NUMBER, 'How many there are. Empty: 1. Write 0 for a day off, or "unlimited".'),
    _Field("weight (kg)", 12, _NUMBER, "What it holds. Each column of loads among the stops needs one here."),
    _Field(
        "depot", 10, _TEXT, "Where it starts: the id or name of a row of the stops, or a place: 51.54, -0.12."
    ),
    _Field("end depot", 11, _TEXT, 'Where it ends. Empty: where it starts. "open": at its last stop.'),
    _Field("shift start", 11, _TIME, "It leaves no earlier."),
    _Field("shift end", 10, _TIME, "It is back by then."),
    _Field("break from", 11, _TIME, "The break starts no earlier."),
    _Field("break to", 10, _TIME, "The break starts no later."),
    _Field("break minutes", 14, _NUMBER, "How long the break takes."),
    _Field("max trips", 10, _NUMBER, 'How often it may load at its depot. Empty: once. Or "unlimited".'),
    _Field("reload minutes", 15, _NUMBER, "The time at the depot between two trips."),
    _Field("max stops", 11, _NUMBER, "For the whole day. Empty: no limit."),
    _Field("max hours", 11, _NUMBER, "From leaving to returning. Empty: no limit."),
    _Field("max km", 9, _NUMBER, "For the whole day. Empty: no limit."),
    _Field("fixed cost", 11, _MONEY, "The cost of using it at all. Empty: 0."),
    _Field("cost per km", 12, _MONEY, "Empty: 1."),
    _Field("cost per hour", 14, _MONEY, "For the time from leaving to returning. Empty: 0."),
    _Field("speed (km/h)", 13, _NUMBER, "Its average. Travel times from --roads or a matrix take its place."),
    _Field("skills", 16, _TEXT, "What it has, with commas between several."),
)
_STEPS = (
    "Replace the examples on the sheets Stops and Vehicles with your day. Empty or delete what you do not need.",
    "Then run: vrpkit heuristic day.xlsx -o plan.xlsx",
)

_MORNING, _SPLIT, _DAY = "08:00-12:00", "08:00-12:00, 14:00-17:00", "09:00-17:00"
_READY = {"release": datetime.time(9, 30)}
# The name, the place, the weight, the window, and the other cells by header.
_SHOPS: tuple[tuple[str, float, float, int, str, dict[str, Any]], ...] = (
    (
        "Paper Moon Bakery",
        51.5462,
        -0.1036,
        80,
        "07:30-09:30",
        {"priority": 2, "notes": "Back door, ring twice"},
    ),
    (
        "Blue Teapot Cafe",
        51.5390,
        -0.1426,
        45,
        _MORNING,
        {"pickup (kg)": 15, "notes": "Collect the empty crates"},
    ),
    ("Three Pears Grocery", 51.5560, -0.1780, 160, _SPLIT, {"notes": "Closed for lunch"}),
    ("Snow Goose Ice Cream", 51.5503, -0.1407, 70, _DAY, {"skills": "fridge", "priority": 1}),
    ("Tin Kettle Hardware", 51.5646, -0.1063, 210, _DAY, {"skills": "tail lift"}),
    ("Lantern Books", 51.5265, -0.1090, 35, "10:00-17:00", _READY),
    ("Green Ladder Florist", 51.5622, -0.0760, 40, "08:00-10:00", {"late cost": 0.5}),
    ("Pebble Pharmacy", 51.5455, -0.0553, 25, _SPLIT, {"skills": "fridge", "priority": 2}),
    ("Copper Pot Canteen", 51.5270, -0.0780, 120, _MORNING, {"pickup (kg)": 30}),
    ("Windmill Toys", 51.5800, -0.1240, 65, _DAY, {"vehicle": "Van", "notes": "Loading bay is narrow"}),
    ("Red Acorn Deli", 51.5712, -0.1480, 55, _MORNING, {"skills": "fridge"}),
    ("Quiet Owl Stationery", 51.5225, -0.1550, 30, "", {}),
    ("Salt Marsh Fish Bar", 51.5470, -0.0750, 90, "09:00-11:30", {"skills": "fridge", "late cost": 1}),
    ("Long Field Garden Shop", 51.5830, -0.0720, 240, _DAY, {"skills": "tail lift", **_READY}),
    ("Little Comet Nursery", 51.5430, -0.1750, 50, "13:00-16:00", {"notes": "Do not ring before 13:00"}),
    ("Amber Loaf Market", 51.5290, -0.0470, 140, _SPLIT, {"pickup (kg)": 20}),
)
_STREETS = ("Example Road", "Sample Street", "Pattern Lane", "Model Square")
_DEPOT = {"id": "depot", "type": "depot", "name": "Main Depot", "address": "1 Example Yard", "city": "London"}
_DEPOT_PLACE = {"lat": 51.5440, "lon": -0.1230, "window": "07:00-19:00"}
_WORKDAY = (
    *("depot", "depot", datetime.time(7), datetime.time(17)),
    *(datetime.time(12), datetime.time(13, 30), 30),
)
_VEHICLES = (
    ("Van", 2, 500, *_WORKDAY, 2, 20, 25, 9, 150, 40, 0.35, 22, 22, "tail lift"),
    ("Fridge van", 1, 400, *_WORKDAY, 2, 20, 25, 9, 120, 55, 0.45, 22, 22, "fridge"),
)


def write_template(stream: IO[bytes]) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "vrpkit"
    _table(book.create_sheet("Stops"), _STOP_FIELDS, _stop_rows(), frozen="D2")
    _table(book.create_sheet("Vehicles"), _VEHICLE_FIELDS, _VEHICLES, frozen="B2")
    # Each row names one column at most, so no reader takes this sheet for a table of stops.
    explained = [
        (sheet, field.header, field.meaning)
        for sheet, fields in (("Stops", _STOP_FIELDS), ("Vehicles", _VEHICLE_FIELDS))
        for field in fields
    ]
    columns = [
        _Field(header, width, _TEXT, "")
        for header, width in (("Sheet", 11), ("Column", 16), ("Meaning", 100))
    ]
    _table(
        book.create_sheet("Help"),
        columns,
        [*((None, None, step) for step in _STEPS), *explained],
        frozen="A2",
    )
    book.save(stream)


def _stop_rows() -> list[list[Any]]:
    rows: list[dict[str, Any]] = [_DEPOT | _DEPOT_PLACE]
    for number, (name, lat, lon, weight, window, others) in enumerate(_SHOPS, 1):
        rows.append(
            {
                "id": f"S{number:02}",
                "name": name,
                "address": f"{3 * number} {_STREETS[number % len(_STREETS)]}",
            }
            | {"city": "London", "lat": lat, "lon": lon, "weight (kg)": weight, "window": window or None}
            | {"service (min)": 10 if weight < 100 else 15, "order number": f"A-{1000 + number}"}
            | {"phone": f"020 7946 0{100 + number}", **others}
        )
    return [[row.get(field.header) for field in _STOP_FIELDS] for row in rows]


def _table(sheet: Any, fields: Sequence[_Field], rows: Sequence[Sequence[Any]], *, frozen: str) -> None:
    from openpyxl.styles import Font, PatternFill

    for column, field in enumerate(fields, 1):
        head = sheet.cell(1, column, field.header)
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        # The column's own format is for the rows that a planner adds.
        whole = sheet.column_dimensions[head.column_letter]
        whole.width, whole.number_format = field.width, field.style
        for number, row in enumerate(rows, 2):
            sheet.cell(number, column, row[column - 1]).number_format = field.style
    sheet.freeze_panes = frozen
    sheet.page_setup.orientation = "landscape"
