"""The columns of a table that are passed on to the outputs."""

from collections.abc import Collection, Sequence

from vrpkit.formats.tables import grid
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import CARRIED
from vrpkit.model.details import Cell, Columns

# A solver reads them, but the model has only their effect.
_SHOWN_ROLES = ("address", "skills", "priority")


def carried(table: Table, used: Collection[str], rows: Sequence[int | None]) -> Columns:
    """All but the `used` roles, for these rows of the table. None stands for a node that it does not list."""
    indices = table.other_columns({*used, "index"}.difference(_SHOWN_ROLES))
    if not indices:
        return Columns()
    headers: dict[int, str] = {}
    roles: dict[str, str] = {}
    taken: set[str] = set()
    for index in indices:
        header = table.headers[index] or f"column {index + 1}"
        if meaning := CARRIED.meaning(header):
            roles.setdefault(meaning.role, header)
        if header in taken:
            header = f"{header} (column {index + 1})"
        taken.add(header)
        headers[index] = header
    roles |= {
        role: headers[table.index(role)]
        for role in _SHOWN_ROLES
        if role in table and table.index(role) in headers
    }
    cells = tuple(
        tuple(
            None if row is None else _value(table.rows[row].at(index), header == roles.get("phone"))
            for index, header in headers.items()
        )
        for row in rows
    )
    return Columns(tuple(headers.values()), cells, roles)


def _value(cell: grid.Cell, as_text: bool) -> Cell:
    if isinstance(cell, float) and not as_text:
        return int(cell) if cell.is_integer() else cell
    # A spreadsheet's date comes with its midnight.
    return grid.text_of(cell).removesuffix(" 00:00:00") or None
