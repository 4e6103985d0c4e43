"""The rows of stops and reloads on a sheet of a plan, as somebody has left them."""

import re
from dataclasses import dataclass
from itertools import islice

from vrpkit.formats.plans.carried import column_key
from vrpkit.formats.plans.day_columns import DERIVED, amount_in
from vrpkit.formats.plans.workbook.markup import unescaped
from vrpkit.formats.plans.workbook.record import Entry, Record
from vrpkit.formats.tables.grid import Cell, Grid, Row, Unreadable, text_of
from vrpkit.formats.tables.sheet_markup import MERGED
from vrpkit.model.instance import Id
from vrpkit.model.plan import whole_number_in
from vrpkit.model.wording import shown

_POSITION = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{0,15})?")
_NEEDED = ("route", "vehicle", "position", "stop", "delivered")
# So many rows of titles and notes may stand above a header.
_MOST_ABOVE_HEADER = 30


@dataclass(eq=False)
class Item:
    """A row, and what the reader finds out about it."""

    row: Row
    stop: Id | None  # None for a reload at any depot
    position: float | None
    delivered: float | None
    reload: bool
    stated_route: str
    stated_vehicle: str
    route: int = -1  # the index of the route that it is on
    home: int | None = None  # and of that on which it was written
    entry: Entry | None = None  # as it was written

    @property
    def stays(self) -> bool:
        return self.route == self.home

    @property
    def renumbered(self) -> bool:
        return self.position is not None and (self.entry is None or self.position != self.entry.position)


@dataclass(frozen=True)
class Listing:
    grid: Grid
    headers: list[str]
    columns: dict[str, int]
    rows: list[Row]  # below the header

    def text(self, row: Row, column: str) -> str:
        cell: Cell = row.at(self.columns[column]) if column in self.columns else ""
        # One row of a route is enough to name it.
        is_shared = cell == MERGED and column in ("route", "vehicle")
        if isinstance(cell, Unreadable) and column in _NEEDED and not is_shared:
            raise self.grid.error(row.number, f"the {column} {cell.cause}")
        return unescaped(text_of(cell)).strip()


def listing_on(grid: Grid) -> Listing | None:
    """None without a header that has a stop, and an activity or a position."""
    for index, row in enumerate(islice(grid.rows, _MOST_ABOVE_HEADER)):
        headers = list(map(text_of, row.cells))
        keys = list(map(column_key, headers))
        if "stop" in keys and ("position" in keys or "activity" in keys):
            if twice := [key for key in _NEEDED if keys.count(key) > 1]:
                raise grid.error(row.number, f'two columns are named "{twice[0]}". Rename one.')
            return Listing(grid, headers, {key: keys.index(key) for key in keys}, grid.rows[index + 1 :])
    return None


class Stops:
    """Finds the stop that a row means."""

    def __init__(self, record: Record) -> None:
        self._by_text = {str(own.stop).strip(): own.stop for own in record.stops}
        self._by_name: dict[str, list[Id]] = {}
        self._by_number: dict[int | None, list[Id]] = {}
        for own in record.stops:
            # An address may follow the name.
            for name in {own.name, own.name.partition(", ")[0]}:
                self._by_name.setdefault(name.strip().casefold(), []).append(own.stop)
            self._by_number.setdefault(whole_number_in(own.stop), []).append(own.stop)
        self._depots = {entry.stop for route in record.routes for entry in route.entries if entry.reload}

    def items(self, listing: Listing) -> list[Item]:
        return [item for row in listing.rows if (item := self._item(listing, row))]

    def _item(self, listing: Listing, row: Row) -> Item | None:
        activity, text, name, position, delivered, route, vehicle = (
            listing.text(row, column)
            for column in ("activity", "stop", "name", "position", "delivered", "route", "vehicle")
        )
        activity, grid = activity.casefold(), listing.grid
        if activity in DERIVED or (column_key(text) == "stop" and column_key(position) == "position"):
            return None
        stop = self._stop(text, name)
        if stop is None and activity != "reload":
            if not name and not (activity == "visit" and position):
                return None  # a remark, a total, or what is left of a row that was cleared
            raise grid.error(row.number, "the stop is missing. Fill in its id, or delete the row.")
        if position and not _POSITION.fullmatch(position):
            cause = (
                f"the position is {shown(position)}. Make it a number such as 3 or 2.5, or leave it empty."
            )
            raise grid.error(row.number, cause)
        reload = activity == "reload" or stop in self._depots
        amount = amount_in(delivered, grid.place(row.number)) if delivered and not reload else None
        return Item(
            row, stop, float(position.replace(",", ".")) if position else None, amount, reload, route, vehicle
        )

    def _stop(self, text: str, name: str) -> Id | None:
        """Someone who adds a row may type a name for an id, or 7 for 007."""
        if text in self._by_text:
            return self._by_text[text]
        number = whole_number_in(text)
        alike = self._by_name.get((text or name).casefold(), []) if text or name else []
        if number is not None:
            alike = self._by_number.get(number, [])
        return alike[0] if len(alike) == 1 else text or None
