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
from vrpkit.formats.tables.grid import CELLS, ROWS, Cell, Grid, Row, Unreadable, time_text
from vrpkit.formats.tables.sheet_markup import MERGED, scan, struck_texts
from vrpkit.model.wording import shown, suggestion

# About 250,000 rows of ten columns.
MOST_UNPACKED_BYTES = 128 * 2**20
MOST_PARTS = 10_000

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it as .xlsx or as CSV."
# A library that cannot calculate saves 0 for every formula, and asks the spreadsheet to calculate on opening.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")
# Day 0 of the two date systems, by the year that openpyxl starts each in. Times count from there.
_DAY_ZERO = {1899: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
# A date this soon after day 0 is a time of 24:00 or later, in a format without days.
_LONGEST_TIME = datetime.timedelta(days=32)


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
                shared = (name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml"))
                self._struck_texts = {text for name in shared for text in struck_texts(archive.read(name))}
            book = openpyxl.load_workbook(plain, read_only=True, data_only=True, keep_links=False)
            self._day_zero = _DAY_ZERO[book.epoch.year]
            self._has_struck_font = any(font.strike for font in book._fonts)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}

    def __contains__(self, name: str) -> bool:
        return name in self._sheets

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
        cells, struck = 0, set()
        with self._explaining():
            with sheet._get_source() as stream:
                markup = stream.read()
            texts = self._struck_texts | struck_texts(markup)
            sheet.reset_dimensions()  # The size that a sheet states may be far too large, or too small.
            for number, row in enumerate(sheet.iter_rows(), 1):
                cells += len(row)
                ROWS.require(number, source)
                CELLS.require(cells, source)
                if any(cell.value is not None for cell in row):
                    rows[number] = [_cell(cell, self._day_zero) for cell in row]
                    if (texts or self._has_struck_font) and any(_is_struck(cell, texts) for cell in row):
                        struck.add(number)
                    if len(rows) == most_rows:
                        return Grid(source, [Row(*item) for item in rows.items()])
            hidden, unreadable = scan(markup, uncalculated=self._uncalculated)
            _mark(rows, unreadable, source)
        filled = [Row(number, row) for number, row in sorted(rows.items()) if row.count("") < len(row)]
        return Grid(source, filled, hidden=hidden, struck=frozenset(struck))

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


def _is_struck(cell: Any, texts: set[str]) -> bool:
    return cell.value not in (None, "") and (cell.value in texts or bool(cell.has_style and cell.font.strike))


def _cell(cell: Any, day_zero: datetime.datetime) -> Cell:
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
    if isinstance(value, datetime.datetime) and day_zero < value < day_zero + _LONGEST_TIME:
        value -= day_zero
    if isinstance(value, datetime.timedelta | datetime.time):
        return time_text(value)
    return str(value)[: len("2000-01-01 08:30:00")]


def _mark(rows: dict[int, list[Cell]], unreadable: dict[tuple[int, int], Unreadable], source: str) -> None:
    spent = 0
    for (number, column), cell in unreadable.items():
        if cell is MERGED and number not in rows:
            continue
        row = rows.setdefault(number, [])
        spent += max(0, column - len(row))
        CELLS.require(spent, source)
        row.extend([""] * (column - len(row)))
        if cell is not MERGED or row[column - 1] == "":
            row[column - 1] = cell
