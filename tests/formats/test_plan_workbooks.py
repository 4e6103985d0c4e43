"""Plans as workbooks: what is written, and what is read after somebody has edited it."""

import datetime
import random
import zipfile

import openpyxl
import pytest
from planned_day import ANA, IDS, PLAN, RUI, day

import vrpkit
from vrpkit.formats.plans.workbook.markup import unescaped


def put(cell, value):
    cell.value = value
    if cell.data_type == "f":
        cell.data_type = "s"


class Book:
    """A written plan, edited and saved by another program."""

    def __init__(self, folder, instance=None, plan=PLAN):
        self.instance, self.path = instance or day(), folder / "plan.xlsx"
        self.written = vrpkit.check(self.instance, plan, output=self.path)
        self.sheets = openpyxl.load_workbook(self.path)

    def rows(self, sheet):
        header, *rows = list(self.sheets[sheet].values)[
            2 if self.sheets[sheet]["A3"].value == "Position" else 0 :
        ]
        return [dict(zip(header, row, strict=True)) for row in rows]

    def cell(self, sheet, stop, column):
        rows = self.rows(sheet)
        at = next(at for at, row in enumerate(rows) if row["Stop"] == stop)
        return self.sheets[sheet].cell(
            self.sheets[sheet].max_row - len(rows) + at + 1, list(rows[0]).index(column) + 1
        )

    def cut(self, sheet, stop):
        row = self.cell(sheet, stop, "Stop").row
        cells = [cell.value for cell in self.sheets[sheet][row]]
        self.sheets[sheet].delete_rows(row)
        return cells

    def paste(self, sheet, before, cells):
        row = self.cell(sheet, before, "Stop").row
        self.sheets[sheet].insert_rows(row)
        for column, value in enumerate(cells, 1):
            put(self.sheets[sheet].cell(row, column), value)

    def sort(self, sheet, key):
        rows = self.rows(sheet)
        first = self.sheets[sheet].max_row - len(rows) + 1
        for at, row in enumerate(sorted(rows, key=key), first):
            for column, value in enumerate(row.values(), 1):
                put(self.sheets[sheet].cell(at, column), value)

    def check(self):
        self.sheets.save(self.path)
        return vrpkit.check(self.instance, self.path)

    def routes(self):
        return {route.vehicle: "".join(route.stops).replace("007", "a") for route in self.check().routes}


@pytest.fixture
def book(tmp_path):
    return Book(tmp_path)


def test_sheets_and_cells(book):
    visible = [sheet.title for sheet in book.sheets if sheet.sheet_state == "visible"]
    assert visible == ["Summary", "Visits", "Unserved", "Ana", "Rui"]
    first = book.rows("Visits")[0]
    assert (first["Stop"], first["Phone"], first["Order"]) == ("007", "000", str(10**17))
    assert (first["Route"], first["Route (input)"], first["Demand: Peso (kg)"]) == (1, "north", 2)
    assert first["Arrival"] == datetime.time(8, 1)
    assert unescaped(first["Notes"]).startswith("ring\x0btwice")
    assert book.cell("Ana", "d", "Name").value == "=1+1"
    assert all(cell.data_type != "f" for sheet in book.sheets for row in sheet for cell in row)
    ana = book.sheets["Ana"]
    assert (ana.sheet_properties.pageSetUpPr.fitToPage, ana.page_setup.fitToHeight) == (True, 1)
    assert "Plate: AA-00" in ana["A2"].value


def test_a_workbook_reads_back_as_written_and_as_saved_again(book):
    for checked in (vrpkit.check(book.instance, book.path), book.check()):
        assert (checked.routes, checked.warnings) == (book.written.routes, [])


def test_times_past_midnight(tmp_path):
    book = Book(tmp_path, day(window=(1435, 3000)))
    assert book.cell("Ana", "007", "Departure").value == datetime.timedelta(hours=24, minutes=6)


def test_names_that_no_sheet_may_have(tmp_path):
    names = ["a/b:c[1]?", "A B C 1", "visits", "'x" + "😀" * 40, "'x" + "😀" * 41, "History", "\x01", "<&>'s"]
    plan = {"routes": [{"vehicle": name, "stops": [stop]} for name, stop in zip(names, IDS, strict=False)]}
    book = Book(tmp_path, day(names, top={"allow_unserved": True}), plan)
    titles = book.sheets.sheetnames
    assert len({title.casefold() for title in titles}) == len(names) + 4
    assert all(len(title.encode("utf-16-le")) <= 62 and title == title.strip("'") for title in titles)
    assert book.rows("Unserved")[0]["Reason"] == book.written.unserved_reasons["i"]
    assert book.check().routes == book.written.routes


@pytest.mark.parametrize(
    ("sheet", "stop", "column", "value", "expected"),
    [
        ("Visits", "b", "Vehicle", "rui", {"Ana": "acde", "Rui": "fbghi"}),
        ("Visits", "e", "Route", 2, {"Ana": "abcd", "Rui": "fghie"}),
        ("Visits", "b", "Vehicle", "Eva", {"Ana": "acde", "Rui": "fghi", "Eva": "b"}),
        ("Visits", "e", "Position", 2, {"Ana": "aebcd", "Rui": "fghi"}),
        ("Ana", "b", "Position", 4, {"Ana": "acdbe", "Rui": "fghi"}),
        ("Rui", "f", "Position", "2,5", {"Ana": "abcde", "Rui": "gfhi"}),
    ],
)
def test_a_changed_cell(book, sheet, stop, column, value, expected):
    book.cell(sheet, stop, column).value = value
    assert book.routes() == expected
    assert f'the sheet "{sheet}" was edited' in book.check().warnings[0]


@pytest.mark.parametrize("sheet", ["Visits", "Ana"])
def test_moved_deleted_and_typed_rows(book, sheet):
    book.paste(sheet, "b", book.cut(sheet, "e"))
    book.cut(sheet, "c")
    assert book.routes()["Ana"] == "aebd"
    assert book.check().violations == ['Customer "c" ("Talho") is not served.']
    book.paste(sheet, "e", ["talho" if header == "Name" else None for header in book.rows(sheet)[0]])
    assert book.routes() == {"Ana": "acebd", "Rui": "fghi"}


def test_a_row_goes_from_one_driver_to_another(book):
    book.paste("Rui", "i", book.cut("Ana", "b"))
    assert book.routes() == {"Ana": "acde", "Rui": "fghbi"}
    assert '"Ana" and "Rui" were edited' in book.check().warnings[0]
    book.paste("Visits", "i", book.cut("Visits", "b"))
    assert "Change its vehicle to move it" in " ".join(book.check().warnings)
    book.cell("Visits", "b", "Vehicle").value = "Rui"
    assert book.routes() == {"Ana": "acde", "Rui": "fghbi"}
    book.cell("Visits", "b", "Vehicle").value = "Eva"
    with pytest.raises(vrpkit.InputError, match=r'disagree: stop "b" \("Café Zé"\) is with "Eva" .* "Rui"'):
        book.check()


@pytest.mark.parametrize(
    "key",
    [
        lambda row: row["Name"],
        lambda row: row["Arrival"],
        lambda row: -row["Position"],
        lambda row: (row["Vehicle"], row["Name"]),
        lambda row: random.Random(row["Stop"]).random(),
    ],
)
def test_sorting_changes_no_route(book, key):
    book.sort("Visits", key)
    assert book.routes() == {"Ana": "abcde", "Rui": "fghi"}
    book.cell("Visits", "g", "Vehicle").value = "Ana"
    assert book.routes() == {"Ana": "agbcde", "Rui": "fhi"}


def test_an_edited_workbook_serves_every_command(book, tmp_path):
    book.paste("Rui", "i", book.cut("Ana", "b"))
    edited = book.check()
    assert edited.warnings[1].endswith(f"{book.written.cost:.2f}, but its routes cost {edited.cost:.2f}.")
    assert vrpkit.report(book.instance, book.path, tmp_path / "new.xlsx").routes == edited.routes
    assert vrpkit.check(book.instance, tmp_path / "new.xlsx").routes == edited.routes
    assert vrpkit.check(book.instance, edited, keep=book.path).moves == []


def test_a_sorted_drivers_sheet(book):
    book.sort("Ana", lambda row: row["Name"])
    assert book.routes()["Ana"] == "abcde"
    assert "was sorted by Name" in book.check().warnings[0]


def test_sheets_deleted_and_renamed(book):
    del book.sheets["Rui"]
    assert book.check().warnings == []
    book.sheets["Ana"].title = "Eva"
    assert book.routes() == {"Eva": "abcde", "Rui": "fghi"}


def test_reloads_and_breaks(tmp_path):
    instance = day(max_trips=3, reload_time=15, breaks=[{"window": [500, 510], "duration": 30}])
    plan = {"routes": [{"vehicle": "Ana", "trips": [ANA[:2], ANA[2:]]}, {"vehicle": "Rui", "stops": RUI}]}
    book = Book(tmp_path, instance, plan)
    activities = [row["Activity"] for row in book.rows("Ana")]
    assert [
        own for own in activities if own != "Break"
    ] == "Start Visit Visit Reload Visit Visit Visit End".split()
    book.sort("Visits", lambda row: row["Name"] or "~")
    assert book.check().routes == book.written.routes
    book.paste("Ana", "b", book.cut("Ana", "e"))
    assert book.check().routes[0].trips == [["007", "e", "b"], ["c", "d"]]
    del book.sheets["vrpkit record"]
    with pytest.raises(vrpkit.InputError, match="lost its record"):
        book.check()
    del book.sheets["Ana"]
    assert book.check().routes == book.written.routes


def test_split_amounts_survive(tmp_path):
    routes = [
        {"vehicle": "Ana", "stops": ANA, "delivered": [2, 4.5, 5, 3, 8]},
        {"vehicle": "Rui", "stops": [*RUI, "b"], "delivered": [6, 4, 2, 7, 2.5]},
    ]
    book = Book(tmp_path, day(top={"split_deliveries": True}), {"routes": routes})
    assert book.check().routes == book.written.routes
    book.cell("Ana", "b", "Delivered").value, book.cell("Rui", "b", "Delivered").value = 1, 6
    assert book.check().routes[1].visits[-1].delivered == 6


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("Vehicle", "Anna", '"Ana", "Rui" and "Eva"'),
        ("Position", "first", "a number"),
        ("Route", "x", "whole"),
    ],
)
def test_a_senseless_cell_is_named(book, column, value, message):
    book.cell("Visits", "b", column).value = value
    with pytest.raises(vrpkit.InputError, match=f'sheet "Visits", row 3: .*{message}'):
        book.check()


def test_damaged_workbooks(book, tmp_path):
    with zipfile.ZipFile(book.path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    damaged, refusals = tmp_path / "damaged.xlsx", 0
    for case in range(16):
        rng = random.Random(case)
        victim = rng.choice(list(parts))
        at = rng.randrange(len(parts[victim]))
        with zipfile.ZipFile(damaged, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part[:at] + b"7" + part[at + 1 :] if name == victim else part)
        try:
            vrpkit.check(book.instance, damaged)
        except vrpkit.InputError as error:
            refusals += len(str(error).splitlines())
    assert 0 < refusals < 16
    damaged.write_bytes(book.path.read_bytes()[:-200])
    with pytest.raises(vrpkit.InputError, match="is a damaged workbook"):
        vrpkit.check(book.instance, damaged)


def test_moves_are_listed(book):
    moved = {"routes": [{"vehicle": "Ana", "stops": ANA[1:]}, {"vehicle": "Rui", "stops": [*RUI, "007"]}]}
    vrpkit.check(book.instance, moved, keep=book.path).write(book.path)
    _, move = openpyxl.load_workbook(book.path)["Moves"].values
    assert move[:4] == ("007", "Padaria", "Ana", "Rui")


def test_the_input_workbook_is_not_overwritten(book):
    with pytest.raises(vrpkit.InputError, match="would overwrite the instance"):
        vrpkit.heuristic(book.path, output=book.path)
    with pytest.raises(vrpkit.InputError, match="holds a plan, not an instance"):
        vrpkit.read(book.path)


@pytest.mark.parametrize(
    ("columns", "suffix"),
    [
        ("id,name,lat,lon,demand", "xlsx"),
        ("name,lat,lon,demand", "xlsx"),
        ("lat,lon,demand", "xlsx"),
        ("lat,lon,demand", "csv"),
        ("name,lat,lon,demand", "json"),
    ],
)
def test_keeping_moves_nobody_after_orders_change(tmp_path, columns, suffix):
    rng = random.Random(1)
    orders = [
        {"id": 100 + at, "name": f"Shop {at % 9}", "demand": min(at, 1)}
        | {"lat": round(48.1 + rng.random() / 10, 5), "lon": round(11.5 + rng.random() / 10, 5)}
        for at in range(22)
    ]

    def vehicles(rows, **options):
        lines = [",".join(str(row[column]) for column in columns.split(",")) for row in rows]
        (tmp_path / "stops.csv").write_text("\n".join([columns, *lines]))
        instance = vrpkit.read(tmp_path / "stops.csv", capacity=6)
        result = vrpkit.heuristic(instance, iterations=200, **options)
        routes = enumerate(result.routes, 1)
        return result, {rows[node]["id"]: route.label or at for at, route in routes for node in route.nodes}

    _, before = vehicles(orders[:21], output=tmp_path / f"plan.{suffix}")
    changed = [orders[0], orders[21], *orders[1:4], *orders[5:7], *orders[8:21]]
    result, after = vehicles(changed, keep=tmp_path / f"plan.{suffix}")
    assert result.feasible and result.moves == []
    assert after.pop(121) and after == {stop: own for stop, own in before.items() if stop not in (104, 107)}
