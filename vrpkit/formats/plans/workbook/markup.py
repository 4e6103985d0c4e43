"""Sheets as the parts of an .xlsx file. Writing the markup directly is many times faster than openpyxl.

No cell is ever a formula: text goes into the table of shared strings, and is formatted as text.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from vrpkit.model.details import Cell

Look = Literal["plain", "title", "header", "aside", "line"]

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

# Excel's limits, in UTF-16 units.
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
# A spreadsheet shows a longer whole number as 1.23457E+11, and keeps only 15 of its digits.
_SHOWN_DIGITS = 11
# What XML forbids or would change, and text that looks like the escape for that.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NOT_IN_NAMES = re.compile(r"[\\/?*\[\]:\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# Widths of columns, in characters. Longer text wraps.
_NARROWEST, _WIDEST, _NUMBER_WIDTH = 7, 40, 9
# More rows than this would be too small to read on one page.
_MOST_ROWS_ON_A_PAGE = 100
# A row is about as high as this many characters are wide.
_ROW_HEIGHT = 2.8
_FIRST_OWN_FORMAT = 164
# The font, fill and border of each look, as numbered in `_styles`, and whether its text wraps.
_LOOKS: dict[Look, tuple[int, int, int, bool]] = {
    "plain": (0, 0, 1, True),
    "title": (2, 0, 0, False),
    "header": (1, 2, 1, True),
    "aside": (3, 0, 1, True),
    "line": (0, 0, 0, False),
}


class Number(NamedTuple):
    value: float
    format: str


Value = Cell | Number


class Line(NamedTuple):
    cells: Sequence[Value]
    look: Look = "plain"


@dataclass(frozen=True)
class Sheet:
    name: str
    lines: Sequence[Line]
    header: int = 0  # the number of the row that stays in view, and repeats in print
    filtered: bool = False
    one_page: bool = False
    hidden: bool = False


def sheet_names(wishes: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Names that Excel accepts, and that differ in more than case."""
    names, used = [], {name.casefold() for name in (*taken, "History")}  # Excel keeps that one for itself.
    for wish in wishes:
        stem, number = " ".join(_NOT_IN_NAMES.sub(" ", wish).split()), 1
        name = _cut(stem, _LONGEST_NAME).strip("' ") or "Route"
        stem = name
        while name.casefold() in used:
            number += 1
            name = f"{_cut(stem, _LONGEST_NAME - len(f' ({number})')).rstrip()} ({number})"
        used.add(name.casefold())
        names.append(name)
    return names


def unescaped(text: str) -> str:
    """A cell's text as a spreadsheet shows it. openpyxl leaves these escapes in."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def packed(sheets: Sequence[Sheet]) -> bytes:
    tables, numbers = _Tables(), range(1, len(sheets) + 1)
    parts = {f"worksheets/sheet{n}.xml": _sheet(sheet, tables) for n, sheet in enumerate(sheets, 1)}
    parts |= {"styles.xml": _styles(list(tables.styles)), "sharedStrings.xml": _strings(tables.strings)}
    kinds = dict(zip(parts, [*("worksheet" for _ in numbers), "styles", "sharedStrings"], strict=True))
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    files = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _book(sheets),
        "xl/_rels/workbook.xml.rels": _relations(kinds),
    } | {f"xl/{part}": markup for part, markup in parts.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, markup in files.items():
            archive.writestr(zipfile.ZipInfo(name), _DECLARATION + markup, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


class _Tables:
    """The strings and styles that cells refer to by number."""

    def __init__(self) -> None:
        self.strings: dict[str, int] = {}
        self.styles: dict[tuple[Look, str], int] = {("line", "General"): 0}

    def cell(self, place: str, value: Value, look: Look) -> str:
        form, kind = "General", ""
        if isinstance(value, Number):
            value, form = value
        if isinstance(value, bool):
            value, kind = int(value), ' t="b"'
        elif isinstance(value, int) and abs(value) >= 10**_SHOWN_DIGITS and form == "General":
            value = str(value)
        elif isinstance(value, float) and not math.isfinite(value):
            value = None
        if isinstance(value, str) and value:
            # Excel shows long text as #### in the text format. The style's quote prefix still keeps it text.
            form = "@" if len(value) < 256 else "General"
            value, kind = self.strings.setdefault(value, len(self.strings)), ' t="s"'
            form += "'"
        style = self.styles.setdefault((look, form), len(self.styles))
        if value is None or value == "":
            return f'<c r="{place}" s="{style}"/>'
        return f'<c r="{place}" s="{style}"{kind}><v>{value}</v></c>'


def _sheet(sheet: Sheet, tables: _Tables) -> str:
    widths = _widths(sheet.lines)
    letters = [_letters(column) for column in range(len(widths))]
    rows = "".join(
        f'<row r="{number}">'
        + "".join(tables.cell(f"{at}{number}", cell, look) for at, cell in zip(letters, cells, strict=False))
        + "</row>"
        for number, (cells, look) in enumerate(sheet.lines, 1)
    )
    columns = "".join(
        f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in enumerate(widths, 1)
    )
    pane = f'<pane ySplit="{sheet.header}" topLeftCell="A{sheet.header + 1}" activePane="bottomLeft" state="frozen"/>'
    corner = f"{letters[-1]}{len(sheet.lines)}"
    pages = math.ceil(len(sheet.lines) / _MOST_ROWS_ON_A_PAGE) if sheet.one_page else 0
    upright = sheet.one_page and len(sheet.lines) / pages * _ROW_HEIGHT > sum(widths)
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="A1:{corner}"/>'
        f'<sheetViews><sheetView workbookViewId="0">{pane * bool(sheet.header)}</sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{rows}</sheetData>"
        + f'<autoFilter ref="A{sheet.header}:{corner}"/>'
        * sheet.filtered
        + '<pageMargins left="0.4" right="0.4" top="0.5" bottom="0.5" header="0.3" footer="0.3"/>'
        f'<pageSetup orientation="{"portrait" if upright else "landscape"}" fitToWidth="1" fitToHeight="{pages}"/>'
        "</worksheet>"
    )


def _widths(lines: Sequence[Line]) -> list[int]:
    """Titles and lines of prose run on over their neighbours, and headers wrap between words."""
    widths = [_NARROWEST] * max(len(line.cells) for line in lines)
    for cells, look in lines:
        for column, cell in enumerate(cells if look not in ("title", "line") else ()):
            if isinstance(cell, Number):
                width = max(_NUMBER_WIDTH, len(f"{cell.value:,.2f}") + 1)
            elif look == "header":
                width = max(map(len, str(cell).split()), default=0) + 4  # with room for a filter's button
            else:
                width = 0 if cell is None else len(str(cell)) + 2
            if width > widths[column]:
                widths[column] = min(width, _WIDEST)
    return widths


def _book(sheets: Sequence[Sheet]) -> str:
    entries, names = [], []
    for index, sheet in enumerate(sheets):
        state = ' state="veryHidden"' * sheet.hidden
        entries.append(
            f'<sheet name={quoteattr(sheet.name)} sheetId="{index + 1}"{state} r:id="rId{index + 1}"/>'
        )
        quoted = "'" + escape(sheet.name.replace("'", "''")) + "'"
        if sheet.filtered:
            corner = f"${_letters(len(sheet.lines[sheet.header - 1].cells) - 1)}${len(sheet.lines)}"
            names.append(
                f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
                f"{quoted}!$A${sheet.header}:{corner}</definedName>"
            )
        if sheet.header:
            names.append(
                f'<definedName name="_xlnm.Print_Titles" localSheetId="{index}">'
                f"{quoted}!${sheet.header}:${sheet.header}</definedName>"
            )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(entries)}</sheets><definedNames>{''.join(names)}</definedNames></workbook>"
    )


def _styles(styles: Sequence[tuple[Look, str]]) -> str:
    """A format that ends in an apostrophe is that of text, which stays text when its cell is edited."""
    forms = dict.fromkeys(form.removesuffix("'") for _, form in styles)
    own = {
        form: at for at, form in enumerate((f for f in forms if f not in ("General", "@")), _FIRST_OWN_FORMAT)
    }
    numbers, entries = {"General": 0, "@": 49} | own, []
    for look, form in styles:
        font, fill, border, wraps = _LOOKS[look]
        prefix, number = ' quotePrefix="1"' * form.endswith("'"), numbers[form.removesuffix("'")]
        entries.append(
            f'<xf numFmtId="{number}" fontId="{font}" fillId="{fill}" borderId="{border}" xfId="0"{prefix} '
            'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
            f'<alignment vertical="top" wrapText="{int(wraps)}"/></xf>'
        )
    codes = "".join(f'<numFmt numFmtId="{at}" formatCode={quoteattr(form)}/>' for form, at in own.items())
    fonts = "".join(
        f'<font>{face}<sz val="{size}"/><name val="Calibri"/></font>'
        for face, size in (("", 11), ("<b/>", 11), ("<b/>", 16), ("<i/>", 11))
    )
    return (
        f'<styleSheet xmlns="{_MAIN}">'
        + f'<numFmts count="{len(own)}">{codes}</numFmts>' * bool(own)
        + f'<fonts count="4">{fonts}</fonts><fills count="3"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill>'
        '<fill><patternFill patternType="solid"><fgColor rgb="FFE3E8EE"/></patternFill></fill></fills>'
        '<borders count="2"><border><left/><right/><top/><bottom/><diagonal/></border>'
        '<border><left/><right/><top/><bottom style="thin"><color rgb="FFBBBBBB"/></bottom><diagonal/></border>'
        '</borders><cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(entries)}">{"".join(entries)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _strings(strings: Iterable[str]) -> str:
    spelled = (_ESCAPED.sub(lambda m: f"_x{ord(m[0]):04X}_", _cut(text, _LONGEST_TEXT)) for text in strings)
    entries = "".join(f'<si><t xml:space="preserve">{escape(text)}</t></si>' for text in spelled)
    return f'<sst xmlns="{_MAIN}">{entries}</sst>'


def _relations(kinds: dict[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{entries}</Relationships>'


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def _cut(text: str, units: int) -> str:
    if 2 * len(text) <= units:
        return text
    return text.encode("utf-16-le", "surrogatepass")[: 2 * units].decode("utf-16-le", "ignore")
