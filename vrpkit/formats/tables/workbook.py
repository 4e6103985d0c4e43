"""The sheets of an .xlsx workbook, through openpyxl, which is imported late."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.tables.grid import CELLS, ROWS, Cell, Grid, Row, Unreadable
from vrpkit.model.wording import shown, suggestion

# About 250,000 rows of ten columns.
MOST_UNPACKED_BYTES = 128 * 2**20
MOST_PARTS = 10_000

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it as .xlsx or as CSV."
_NO_VALUE = Unreadable("is a formula without a saved value. Open the workbook in a spreadsheet and save it.")
_MERGED = Unreadable("is merged with the cell above. Unmerge them, and give each row its own value.")

# The streaming reader of openpyxl tells none of these three, and its other reader is several times slower.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^<>]*hidden="(?:1|true)")[^<>]*?\br="(\d{1,7})"')
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_BARE_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^<>]*t="str")[^<>]*>\s*<f\b[^<>]*>(?:[^<>]*</f>)?\s*(?:<v ?/>|<v></v>)?\s*</c>'
)
# A library that cannot calculate saves 0 for every formula, and asks the spreadsheet to calculate on opening.
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_SAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*>\s*<f\b[^<>]*>(?:[^<>]*</f>)?\s*<v>([^<>]*)</v>'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    def __init__(self, data: bytes, source: str) -> None:
        import openpyxl

        if data.startswith(_OLD_OFFICE):
            raise InputError(f"{source} is an old .xls workbook, or has a password. {_SAVE_AGAIN}")
        self._source = source
        with self._explaining():
            plain = _unpacked(data, source)
            with zipfile.ZipFile(plain) as archive:
                parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
                self._uncalculated = any(map(_UNCALCULATED.search, parts))
            book = openpyxl.load_workbook(plain, read_only=True, data_only=True, keep_links=False)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}

    def names(self, chosen: str | None = None) -> list[str]:
        """That of the chosen sheet, whatever its case, or else those of all that are not hidden."""
        if chosen is None:
            return [name for name, sheet in self._sheets.items() if sheet.sheet_state == "visible"]
        for name in self._sheets:
            if name.strip().casefold() == chosen.strip().casefold():
                return [name]
        raise InputError(f"{self._source} has no sheet {shown(chosen)}. {suggestion(chosen, self._sheets)}")

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        """The sheet's cells, or those of its first rows that are not empty."""
        sheet = self._sheets[name]
        source = f"{self._source}, sheet {shown(name)}" if len(self._sheets) > 1 else self._source
        rows: dict[int, list[Cell]] = {}
        cells = 0
        with self._explaining():
            sheet.reset_dimensions()  # The size that a sheet states may be far too large, or too small.
            for number, row in enumerate(sheet.iter_rows(), 1):
                cells += len(row)
                ROWS.require(number, source)
                CELLS.require(cells, source)
                if any(cell.value is not None for cell in row):
                    rows[number] = [_cell(cell) for cell in row]
                    if len(rows) == most_rows:
                        return Grid(source, [Row(*item) for item in rows.items()])
            with sheet._get_source() as stream:
                markup = stream.read()
            _mark_unreadable(rows, markup, source, uncalculated=self._uncalculated)
        hidden = frozenset(map(int, _HIDDEN_ROW.findall(markup) if b"hidden=" in markup else ()))
        filled = [Row(number, row) for number, row in sorted(rows.items()) if row.count("") < len(row)]
        return Grid(source, filled, hidden=hidden)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are about styles and extensions, which we do not read.
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged file gets almost any exception out of zipfile and openpyxl.
            raise InputError(f"{self._source} is a damaged workbook. {_SAVE_AGAIN}") from error


def _unpacked(data: bytes, source: str) -> io.BytesIO:
    """The same archive without compression. The sizes that it states are checked, and then held to."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(plain, "w") as copy:
        parts, names = archive.infolist(), archive.namelist()
        if "[Content_Types].xml" not in names or not any(name.endswith("workbook.xml") for name in names):
            if "mimetype" in names or any(name.endswith((".iwa", "workbook.bin")) for name in names):
                raise InputError(f"{source} is an .ods, .xlsb or .numbers file. {_SAVE_AGAIN}")
            raise InputError(f"{source} is compressed, and not a workbook. Unpack it.")
        if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MB or "
                f"{MOST_PARTS:,} parts. Save the one sheet as CSV."
            )
        for part in parts:
            # No other method can be told to stop after so many bytes.
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            if b"<!ENTITY" in content.replace(b"\x00", b""):
                raise InputError(f"{source} defines XML entities, as no spreadsheet does. {_SAVE_AGAIN}")
            copy.writestr(part.filename, content)
    return plain


def _cell(cell: Any) -> Cell:
    """Times become the text that the spreadsheet shows, and so do codes with leading zeros."""
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        if isinstance(value, int) and cell.has_style and set(style := cell.number_format) == {"0"}:
            return str(value).zfill(len(style))
        return float(value) if abs(value) < 10**15 else str(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.datetime) and value.year == 1900 and value.month == 1:
        value -= datetime.datetime(1899, 12, 31)  # 24:00 and later, in a format without days
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)[: len("2000-01-01 08:30:00")]


def _mark_unreadable(rows: dict[int, list[Cell]], markup: bytes, source: str, *, uncalculated: bool) -> None:
    from openpyxl.utils import column_index_from_string

    spent = 0

    def mark(letters: bytes, number: int, cell: Unreadable) -> None:
        nonlocal spent
        row, column = rows.setdefault(number, []), column_index_from_string(letters.decode())
        spent += max(0, column - len(row))
        CELLS.require(spent, source)
        row.extend([""] * (column - len(row)))
        if cell is _NO_VALUE or row[column - 1] == "":
            row[column - 1] = cell

    for letters, number in _BARE_FORMULA.findall(markup) if b"<f" in markup else ():
        mark(letters, int(number), _NO_VALUE)
    formulas = _SAVED_FORMULA.findall(markup) if uncalculated and b"<f" in markup else []
    if all(value == b"0" for _, _, value in formulas):
        for letters, number, _ in formulas:
            mark(letters, int(number), _NO_VALUE)
    for letters, top, bottom in _MERGED_RANGE.findall(markup):
        # An error stops at the first such cell, so the rest of the range needs no mark.
        if int(bottom) > int(top) and int(top) + 1 in rows:
            mark(letters, int(top) + 1, _MERGED)
