"""The owner's own columns on a driver's sheet: address, phone, notes, and whatever else came with a stop or vehicle."""

from vrpkit.model.details import Cell, Columns
from vrpkit.model.wording import figure
from vrpkit.reports.links import telephone
from vrpkit.reports.markup import Markup, joined, tag


def filled(columns: Columns, row: int) -> dict[str, Markup]:
    """By header, the cells that say something. Phone numbers are links."""
    cells = ((header, _text(cell)) for header, cell in columns.row(row).items())
    phone = columns.roles.get("phone")
    return {header: telephone(text) if header == phone else joined(text) for header, text in cells if text}


def name_and_address(columns: Columns, node: int, name: str) -> tuple[str, str]:
    """A table's stops are named with their address, or by it alone. Either way it is shown once."""
    address = _text(columns.row(node).get(columns.roles["address"])) if "address" in columns.roles else ""
    if address and name.endswith(f", {address}"):
        return name.removesuffix(f", {address}"), address
    return name, "" if address == name else address


def about_stop(columns: Columns, node: int) -> Markup | None:
    """A line with all but its address: first what a driver needs at the door."""
    cells = filled(columns, node)
    _, phone, notes = (
        cells.pop(columns.roles[role], None) if role in columns.roles else None
        for role in ("address", "phone", "notes")
    )
    items = [
        *([tag("span", tag("bdi", phone), class_="phone")] if phone else []),
        *([tag("span", tag("bdi", notes), class_="notes")] if notes else []),
        *(tag("span", tag("small", header), " ", tag("bdi", cell)) for header, cell in cells.items()),
    ]
    return joined(*(joined(item, " ") for item in items)) if items else None


def _text(cell: Cell) -> str:
    """An order number is no quantity, so its digits are not grouped."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else figure(cell) if isinstance(cell, float) else str(cell).strip()
