"""Columns that go with the loads of the stops, as capacities and pickups do, and those that are rates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables import notation
from vrpkit.formats.tables.column import Column, is_blank
from vrpkit.formats.tables.grid import Cell, folded, words
from vrpkit.formats.tables.headers import MEASURES, spellings
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import UNLIMITED
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.units import KILOMETRES, MINUTES
from vrpkit.model.distance import Floats

# Grams and cubic centimetres. A ton is metric. Gallons differ by country, and are not converted.
_SIZES = {
    unit: size
    for units, size in {
        "g cm3": 1.0,
        "kg kgs kilo{,s} kilogram{,s,m,me,mes,os,mi} l lt ltr lit{er,ers,re,res,ros,ri} dm3": 1e3,
        "t ton{,s,ne,nes,nen,eladas,nellate} m3 cbm mc": 1e6,
        "lb lbs pounds": 453.59237,
        "hl": 1e5,
        "ft3 cuft": 28_316.846592,
    }.items()
    for unit in spellings(units)
}
# In a header, "m" may be metres or minutes.
TIME_WORDS = {unit: size for unit, size in MINUTES.items() if unit != "m"} | dict.fromkeys(
    ("heure", "stunde", "ora", "hourly", "horaire", "orario"), 60.0
)
LENGTH_WORDS = KILOMETRES | {"mile": KILOMETRES["miles"]}
_PER_UNIT = re.compile(r"(.*?) ?/ ?([^\W\d_]+)")


class Load(NamedTuple):
    """A column of amounts. Its measure is weight, volume and so on, its own unit, or else the plain demand."""

    role: str
    measure: str
    unit: str
    header: str


def load_of(table: Table, role: str) -> Load:
    column = table[role]
    unit = column.unit or _unit_in_cells(column)
    if not unit and (last := words(column.header)[-1:]) and last[0] in _SIZES:
        unit = last[0]
    measure = role.rpartition(" ")[2]
    if measure in ("demand", "capacity", "pickup"):
        measure = table.measure(unit) or "demand"
    return Load(role, measure, unit, column.header)


def _unit_in_cells(column: Column) -> str:
    texts = (cell for cell in column.cells if isinstance(cell, str) and len(cell) <= notation.LONGEST)
    return next(
        (unit for text in texts if not is_blank(text) and (unit := notation.without_unit(text)[1])), ""
    )


def matched(loads: Sequence[Load], columns: Sequence[Load]) -> list[Load | None]:
    """For each load, the column of the same measure. The last of each go together if one names no measure."""
    spare, found = list(columns), []
    for load in loads:
        alike = [column for column in spare if column.measure == load.measure]
        found.append(min(alike, key=lambda column: column.unit != load.unit, default=None))
        spare = [column for column in spare if column is not found[-1]]
    if found.count(None) == 1 == len(spare):
        place = found.index(None)
        if spare[0].measure == "demand" or (loads[place].measure == "demand" and len(loads) == 1):
            found[place] = spare[0]
    return found


def in_unit_of(load: Load, column: Column, own: Load) -> Floats:
    """The column's numbers, NaN where it is empty."""
    if load.unit not in _SIZES:
        units = {MEASURES.get(unit) for unit in (load.unit, own.unit)}
        if load.unit[:3] != own.unit[:3] and units <= {"weight", "volume"}:
            raise InputError(
                f"{column.place(0)}: {column.header} has another unit than {load.header}. Use the same."
            )
        if not load.unit and MEASURES.get(own.unit) == "weight" and _SIZES.get(own.unit) == _SIZES["t"]:
            warn(
                f"{column.place(0)}: {column.header} is in tonnes, so {load.header} is taken to be too. "
                "If not, add (kg)."
            )
        return replace(column, unit="").numbers()
    sizes = {unit: size for unit, size in _SIZES.items() if MEASURES[unit] == MEASURES[load.unit]}
    # A cell without a unit has that of its header, or else that of the loads.
    unit = own.unit if own.unit in MEASURES and own.unit != _unit_in_cells(column) else column.unit
    relative = replace(column, unit=unit if unit in MEASURES else load.unit)
    # Binary round-off must not make 1.1 t less than 1,100 kg.
    return np.array([float(f"{amount:.14g}") for amount in relative.numbers(units=sizes) / sizes[load.unit]])


def limited(column: Column) -> tuple[Column, np.ndarray]:
    """The column with the cells that say "unlimited" emptied, and where those are."""
    endless = [cell == "∞" or folded(cell) in UNLIMITED for cell in column.cells]
    cells = ["" if is_endless else cell for cell, is_endless in zip(column.cells, endless, strict=True)]
    return replace(column, cells=cells), np.array(endless)


def unit_in_header(column: Column, units: Mapping[str, float]) -> float | None:
    """The size of the last unit that it names: 60 for "max hours" and for "cost (EUR/h)"."""
    return next((units[word] for word in reversed(words(column.header)) if word in units), None)


def rates(column: Column, units: Mapping[str, float], usual: float) -> Floats:
    """Money per minute or per km, where the header or a cell such as "30 €/h" names the unit, or else `usual` does."""

    def parts(cell: Cell) -> tuple[Cell, float]:
        if isinstance(cell, str) and len(cell) <= notation.LONGEST:
            match = _PER_UNIT.fullmatch(cell)
            if match and match[2].lower() in units:
                return match[1], units[match[2].lower()]
        return cell, stated

    stated = unit_in_header(column, units) or usual
    cells, sizes = zip(*map(parts, column.cells), strict=True)
    return replace(column, unit="", cells=list(cells)).numbers() / np.array(sizes)
