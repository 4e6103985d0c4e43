"""Where the vehicles of a table start and end: at its rows, or at places that are given by their coordinates."""

import contextlib
import numbers
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.tables import notation
from vrpkit.formats.tables.column import as_id, is_blank
from vrpkit.formats.tables.grid import folded, text_of
from vrpkit.formats.tables.identities import depots_of, rows_called, texts
from vrpkit.formats.tables.notation import CellError
from vrpkit.formats.tables.places import coordinates
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import OPEN_END, PLAINLY_DEPOT
from vrpkit.formats.text.notes import warn
from vrpkit.model import values
from vrpkit.model.distance import Floats, Metric
from vrpkit.model.instance import Id
from vrpkit.model.wording import shown, some_of

Point = tuple[float, float]
# The index of a row of the stops, or a place that no row has.
Site = int | Point
DepotOption = Id | Sequence[float]


class Depots:
    """The first nodes are the `added` places, and then the `rows`.

    `starts` and `ends` have a node for each row of the fleet, and `usual` those for a table without one.
    """

    def __init__(
        self,
        table: Table,
        ids: Sequence[Id],
        places: tuple[Floats | None, Metric],
        idle: list[int],
        given: DepotOption | None,
        fleet: Table | None,
    ) -> None:
        self._table, self._ids, self._names = table, ids, texts(table, "name")
        self._points, self._on_globe = places[0], places[1] == "great-circle"
        self._idle = idle
        self._given = self._given_point(given)
        starts, ends = self._column(fleet, "depot"), self._column(fleet, "end_depot")
        usual = self._usual(given, starts, ends)
        if fleet is not None and None in starts and len(usual) > 1:
            raise fleet.grid.error(
                fleet.rows[starts.index(None)].number,
                f"this vehicle has no depot, and there are several: {some_of([ids[row] for row in self._marked])}. "
                'Name one in a column "depot".',
            )
        starts = [usual[0] if site is None else site for site in starts]
        used = dict.fromkeys(site for site in (*(() if fleet else usual), *starts, *ends) if site is not None)
        self.added = [site for site in used if isinstance(site, tuple)]
        self.rows = sorted({*self._marked, *(site for site in used if isinstance(site, int))})
        nodes = {site: node for node, site in enumerate([*self.added, *self.rows])}
        self.usual = [] if fleet else [nodes[site] for site in usual]
        self.starts = [nodes[site] for site in starts if site is not None]
        self.ends = [None if site is None else nodes[site] for site in ends]
        if given is not None and usual[0] not in used:
            warn(
                f"--depot has no effect, since every vehicle has a depot in {fleet.source if fleet else ''}."
            )
        elif self._given is not None and (spare := [ids[row] for row in self._marked if row not in used]):
            warn(f"{table.source}: no vehicle starts at {some_of(spare)}, since --depot gives another place.")

    def added_ids(self) -> list[Id]:
        taken = {folded(str(stop)) for stop in self._ids}
        free = (
            name
            for count in range(1, len(taken) + len(self.added) + 1)
            if folded(name := "depot" + f" {count}" * (count > 1)) not in taken
        )
        return [name for _, name in zip(self.added, free, strict=False)]

    def _usual(
        self, given: DepotOption | None, starts: Sequence[Site | None], ends: Sequence[Site | None]
    ) -> list[Site]:
        """Those of a vehicle that names none."""
        chosen = given if self._given is None and isinstance(given, str | numbers.Number) else None
        needed = self._given is None and (not starts or None in starts)
        # A place where a driver only ends the day has no demand either.
        idle = [row for row in self._idle if row in starts or row not in ends] or self._idle
        self._marked = depots_of(self._table, self._ids, chosen, idle, needed=needed)
        if chosen is not None and starts:
            usual = self._marked
            self._marked = sorted({*usual, *self._plain})
            return [*usual]
        return [*self._marked] if self._given is None else [self._given]

    def _given_point(self, given: DepotOption | None) -> Site | None:
        try:
            if isinstance(given, list | tuple | np.ndarray):
                if getattr(given, "ndim", 1) != 1 or len(given) != 2:
                    raise CellError("is not one place. Give an id, or (lat, lon).")
                return self._site((values.signed(given[0], "--depot"), values.signed(given[1], "--depot")))
            if given is not None and not isinstance(given, str | numbers.Number):
                raise CellError("is neither an id nor a place. Give an id, or (lat, lon).")
            return self._place_in(given.strip()) if isinstance(given, str) else None
        except CellError as fault:
            raise InputError(f"--depot is {shown(given)}, which {fault}") from None

    def _place_in(self, text: str) -> Site | None:
        """None if it is an id or a name, or no pair of numbers."""
        if as_id(text) in self._ids or text in self._names:
            return None
        point = None
        with contextlib.suppress(CellError):
            halves = text.strip("()[] ").split(",")
            first, second = (half.strip() for half in (halves if len(halves) == 2 else notation.pair(text)))
            if self._on_globe:
                point = notation.degrees(first, "latitude"), notation.degrees(second, "longitude")
            else:
                point = notation.number(first, None), notation.number(second, None)
        return None if point is None else self._site(point)

    def _site(self, point: Point) -> Site:
        if self._points is None:
            raise CellError(
                f"is a place, but the stops in {self._table.source} have no coordinates. Add a row for the depot."
            )
        if self._on_globe and (abs(point[0]) > 90 or abs(point[1]) > 180):
            raise CellError(
                "lies off the globe. Give the latitude (-90 to 90), then the longitude (-180 to 180)."
            )
        if max(map(abs, point)) > values.LARGEST:
            raise CellError(f"is beyond the limit of {values.LARGEST:g}. Use a larger unit.")
        return next((row for row in self._plain if tuple(self._points[row]) == point), point)

    @cached_property
    def _plain(self) -> list[int]:
        """The rows that are depots beyond doubt."""
        return depots_of(self._table, self._ids, None, self._idle, needed=False)

    def _column(self, fleet: Table | None, role: str) -> list[Site | None]:
        if fleet is None:
            return []
        if role in fleet:
            return fleet[role].each(lambda cell: self._named(cell, may_be_open=role == "end_depot"))
        if f"{role}_lat" not in fleet and f"{role}_lon" not in fleet:
            return [None] * len(fleet.rows)
        points, _ = coordinates(fleet, f"{role}_", optional=True)
        if points is None or not self._on_globe:
            raise fleet.error(
                f"the depots have lat and lon, but the stops in {self._table.source} have not. Name a row."
            )
        return [None if np.isnan(lat) else self._site((lat, lon)) for lat, lon in points.tolist()]

    def _named(self, cell: str | float, *, may_be_open: bool) -> Site | None:
        text = " ".join(text_of(cell).split())
        if is_blank(cell):
            return None
        if (place := self._place_in(text)) is not None:
            return place
        rows = rows_called(self._ids, self._names, text)
        if len(rows := [row for row in rows if row in self._idle] or rows) == 1:
            return rows[0]
        if not rows and may_be_open and folded(text) in OPEN_END:
            return None
        if not rows and self._given is not None and folded(text) in PLAINLY_DEPOT:
            return self._given
        known = [self._ids[row] for row in rows or self._idle]
        raise CellError(
            f"is the id or name of {f'{len(rows)} rows' if rows else 'no row'} in {self._table.source}. "
            f"Give {f'an id such as {some_of(known)}' if known else 'an id'}, or a place as in 38.7139, -9.1394."
        )

    def is_open(self, fleet: Table) -> list[bool]:
        """For each vehicle, whether its route ends at its last stop."""
        cells = fleet["end_depot"].cells if "end_depot" in fleet else [""] * len(fleet.rows)
        return [end is None and not is_blank(cell) for end, cell in zip(self.ends, cells, strict=True)]
