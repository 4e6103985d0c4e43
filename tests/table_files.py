"""A clean table of stops that can be checked by hand, and ways to save tables."""

import openpyxl

CLEAN = """\
id,name,lat,lon,demand,opens,closes,service
depot,Armazém,38.75,-9.125,0,07:00,18:00,0
1,Pão Quente,38.5,-9.25,12.5,08:30,12:00,10
2,Açúcar & Sal,38.625,-9.5,1200,13:00,17:30,5
"""
OPTIONS = {"capacity": 2000, "speed": 60}


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def saved(folder, text, name="stops.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def workbook(folder, change=None, **sheets):
    """`change` gets the first sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(folder / "stops.xlsx")
    return folder / "stops.xlsx"
