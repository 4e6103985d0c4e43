"""A workbook as a plan. It states the plan twice, in its visits and in its drivers' sheets: the edited one holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from vrpkit.errors import InputError
from vrpkit.formats.plans.document import plan_from_data
from vrpkit.formats.plans.table import plan_in_workbook
from vrpkit.formats.plans.workbook.drivers import Drivers
from vrpkit.formats.plans.workbook.markup import unescaped
from vrpkit.formats.plans.workbook.order import in_order, misplaced, sorting_of
from vrpkit.formats.plans.workbook.record import MOVES, RECORD, SUMMARY, UNSERVED, VISITS, Record, record_in
from vrpkit.formats.plans.workbook.rows import Item, Listing, Stops, listing_on
from vrpkit.formats.tables.grid import STRUCK_OUT, text_of
from vrpkit.formats.tables.workbook import Workbook
from vrpkit.model.instance import Id, Instance, vehicle_names
from vrpkit.model.plan import Plan
from vrpkit.model.wording import counted, listed, shown, some_of


class _Call(NamedTuple):
    stop: Id | None
    reload: bool
    delivered: float | None


Routes = dict[int, list[_Call]]  # those that are not empty, by their index among the `Drivers`


@dataclass
class _Reading:
    """The plan according to the visits, or to the drivers' sheets."""

    routes: Routes
    sheets: dict[int, str] = field(default_factory=dict)  # by route
    notes: list[str] = field(default_factory=list)


def parse_workbook(data: bytes, source: str, instance: Instance | None = None) -> Plan:
    book = Workbook(data, source)
    record = record_in(book.grid(RECORD)) if RECORD in book else None
    if record is None:
        return _without_record(book, source)
    return _Reader(book, source, record, instance).plan()


class _Reader:
    def __init__(self, book: Workbook, source: str, record: Record, instance: Instance | None) -> None:
        self._book, self._source, self._record = book, source, record
        self._stops, self._drivers = (
            Stops(record),
            Drivers(record, vehicle_names(instance) if instance else ()),
        )
        self._written = {
            index: [_Call(entry.stop, entry.reload, entry.delivered) for entry in route.entries]
            for index, route in enumerate(record.routes)
        }

    def plan(self) -> Plan:
        whole, own = self._listings()
        if not whole and not own:
            raise InputError(
                f'{self._source} has neither the sheet "{VISITS}" nor a driver\'s sheet, with the columns '
                '"Position" and "Stop". Restore them, or write the plan again.'
            )
        readings = [self._by_visits(*whole)] if whole else []
        readings += [self._by_drivers(own)] if own else []
        edited = [reading for reading in readings if reading.routes != self._written]
        if len(edited) > 1 and edited[0].routes != edited[1].routes:
            raise self._disagreement(*edited)
        notes = [note for reading in readings for note in reading.notes]
        if edited:
            notes.insert(0, self._account(edited, others=len(edited) < len(readings)))
        return self._plan(edited[0].routes if edited else self._written, notes)

    def _listings(self) -> tuple[tuple[str, Listing] | None, dict[str, Listing]]:
        """The sheet of all visits, under whatever name, and those that may be drivers'."""
        written = {VISITS, *(route.sheet for route in self._record.routes)}
        names = [*self._book.names(), *(name for name in written if name and name in self._book)]
        whole, own = {}, {}
        for name in dict.fromkeys(names):
            if name in (SUMMARY, UNSERVED, MOVES, RECORD):
                continue
            if (listing := listing_on(self._book.grid(name))) is None:
                if name in written:
                    raise InputError(
                        f'{self._source}, sheet {shown(name)}: no header names the columns "Position" and "Stop". '
                        "Restore it, or delete the sheet."
                    )
            elif name == VISITS or (name not in written and {"route", "vehicle"} & set(listing.columns)):
                whole[name] = listing
            else:
                own[name] = listing
        if VISITS not in whole and len(whole) > 1:
            raise InputError(
                f"{self._source} has plans on the sheets {some_of(list(whole))}. Keep one of them."
            )
        return (VISITS, whole[VISITS]) if VISITS in whole else next(iter(whole.items()), None), own

    def _by_visits(self, name: str, listing: Listing) -> _Reading:
        items = self._stops.items(listing)
        self._drivers.recognise(items)
        self._drivers.assign(listing, items)
        sorting = sorting_of(listing, items, whole_plan=True)
        loose = set(items) if sorting else misplaced(items)
        notes = _notes(listing, items, sorting)
        if not sorting:
            notes += listing.grid.about(
                [item.row.number for item in items if item in loose and item.stays and not item.renumbered],
                "moved among the rows of another vehicle, but left with its own. Change its vehicle to move it.",
            )
        by_route = groupby(sorted(items, key=lambda item: item.route), lambda item: item.route)
        routes = {index: calls for index, own in by_route if (calls := _calls(in_order(list(own), loose)))}
        return _Reading(routes, dict.fromkeys(range(len(self._drivers.routes)), name), notes)

    def _by_drivers(self, listings: dict[str, Listing]) -> _Reading:
        reading, items = _Reading({}), {}
        written = {route.sheet: index for index, route in enumerate(self._record.routes)}
        for name, listing in listings.items():
            index = written.get(name, None)
            for title in (name, unescaped(text_of(listing.grid.rows[0].at(0)))):
                index = self._drivers.named(title) if index is None else index
            if index is None:
                reading.notes.append(f"{listing.grid.source} is named after no vehicle, so it was not read.")
                continue
            if index in reading.sheets:
                raise InputError(
                    f"{self._source}: the sheets {some_of([reading.sheets[index], name])} are both for "
                    f"{shown(self._drivers.routes[index].driver)}. Delete one, or name it after another vehicle."
                )
            reading.sheets[index], items[index] = name, self._stops.items(listing)
            for item in items[index]:
                item.route = index
        everything = [item for own in items.values() for item in own]
        self._drivers.recognise(everything)
        for index, own in items.items():
            listing = listings[reading.sheets[index]]
            sorting = sorting_of(listing, own, whole_plan=False)
            reading.notes += _notes(listing, own, sorting)
            reading.routes[index] = _calls(in_order(own, set(own) if sorting else ()))
        # A sheet may have been taken out to be sent on. Its route stands, less what the others have taken over.
        taken = {(item.home, item.stop) for item in everything if not item.reload}
        for index in self._written.keys() - items.keys():
            reading.routes[index] = _trimmed(
                [c for c in self._written[index] if (index, c.stop) not in taken]
            )
        reading.routes = {index: calls for index, calls in reading.routes.items() if calls}
        return reading

    def _plan(self, routes: Routes, notes: list[str]) -> Plan:
        """Routes that were emptied keep their places, so that messages give the others the sheets' numbers."""
        drivers = self._drivers.routes[: max(routes, default=-1) + 1]
        calls = [routes.get(index, []) for index in range(len(drivers))]
        amounts = [self._amounts(index, own) for index, own in enumerate(calls)]
        return replace(
            plan_from_data(self._record.claims | {"routes": []}, self._source),
            routes=[[call.stop for call in own] for own in calls],
            vehicles=[driver.vehicle for driver in drivers],
            labels=[driver.label for driver in drivers],
            amounts=amounts if any(amounts) else None,
            descriptions=self._record.stops,
            customers=len(_owners(self._written)) + len(self._record.claims.get("unserved") or ()),
            warnings=notes,
        )

    def _amounts(self, index: int, calls: list[_Call]) -> list[float] | None:
        """Those of a route that has got other stops are left to the checker, unless someone has set them."""
        stops, before = [call for call in calls if not call.reload], self._written.get(index, [])
        amounts = [call.delivered for call in stops if call.delivered is not None]
        if not amounts or len(amounts) < len(stops):
            return None
        same_stops = {call.stop for call in stops} == {call.stop for call in before if not call.reload}
        return amounts if same_stops or not set(stops) <= set().union(*self._written.values()) else None

    def _edited_sheets(self, reading: _Reading) -> list[str]:
        changed = (
            name for at, name in reading.sheets.items() if reading.routes.get(at) != self._written.get(at)
        )
        return list(dict.fromkeys(changed))

    def _account(self, edited: list[_Reading], *, others: bool) -> str:
        sheets = [name for reading in edited for name in self._edited_sheets(reading)]
        routes = edited[0].routes
        then, now = _owners(self._written), _owners(routes)
        reordered = 0
        for index, calls in routes.items():
            before = self._written.get(index, [])
            common = {call.stop for call in calls} & {call.stop for call in before}
            reordered += [c.stop for c in calls if c.stop in common] != [
                c.stop for c in before if c.stop in common
            ]
        counts = (
            (sum(now[stop] != then[stop] for stop in now.keys() & then.keys()), "stop", "on another vehicle"),
            (len(now.keys() - then.keys()), "stop", "added"),
            (len(then.keys() - now.keys()), "stop", "taken out"),
            (reordered, "route", "in another order"),
        )
        changes = listed([f"{counted(count, noun)} {what}" for count, noun, what in counts if count])
        subject = f"sheets {some_of(sheets)} were" if len(sheets) > 1 else f"sheet {some_of(sheets)} was"
        return (
            f"{self._source}: the {subject} edited, and the plan follows that: {changes or 'other amounts or reloads'}."
            + " The other sheets are out of date." * others
        )

    def _disagreement(self, visits: _Reading, drivers: _Reading) -> InputError:
        first, second = _owners(visits.routes), _owners(drivers.routes)
        names, routes = {own.stop: own.name for own in self._record.stops}, self._drivers.routes

        def whose(indices: list[int] | None) -> str:
            return some_of([routes[index].driver for index in indices]) if indices else "no vehicle"

        if stops := [stop for stop in first | second if first.get(stop) != second.get(stop)]:
            stop = stops[0]
            name = f" ({shown(names[stop])})" if stop is not None and names.get(stop) else ""
            example = f"stop {shown(stop)}{name} is with {whose(first.get(stop))} in the one and with "
            example += f"{whose(second.get(stop))} in the other"
        else:
            index = next(at for at, calls in visits.routes.items() if calls != drivers.routes.get(at))
            example = f"the rows of {whose([index])} differ in their order or amounts"
        return InputError(
            f"{self._source}: both the sheet {some_of(self._edited_sheets(visits))} and the drivers' sheets "
            f"({some_of(self._edited_sheets(drivers))}) were edited, and they disagree: {example}. "
            "Make them agree, or delete the sheets that should not count."
        )


def _owners(routes: Routes) -> dict[Id | None, list[int]]:
    owners: dict[Id | None, list[int]] = {}
    for index, calls in sorted(routes.items()):
        for call in calls:
            if not call.reload:
                owners.setdefault(call.stop, []).append(index)
    return owners


def _calls(items: Sequence[Item]) -> list[_Call]:
    return _trimmed([_Call(item.stop, item.reload, item.delivered) for item in items])


def _trimmed(calls: list[_Call]) -> list[_Call]:
    """Without the reloads of trips that were emptied."""
    kept: list[_Call] = []
    for call in calls:
        if not call.reload or (kept and not kept[-1].reload):
            kept.append(call)
    return kept[:-1] if kept and kept[-1].reload else kept


def _notes(listing: Listing, items: Sequence[Item], sorting: str | None) -> list[str]:
    grid = listing.grid
    notes = grid.about([item.row.number for item in items if item.row.number in grid.struck], STRUCK_OUT)
    if sorting:
        notes.append(
            f"{grid.source} was sorted {sorting}, so the column Position gives the order of the stops."
        )
    return notes


def _without_record(book: Workbook, source: str) -> Plan:
    """A table of visits. If drivers' sheets have outlived the record, nothing tells which side was edited."""
    plan = plan_in_workbook(book, source)
    routes = {tuple(str(stop).strip() for stop in route) for route in plan.routes}
    stops = Stops(Record({}, [], [], []))
    for name in book.names():
        listing = listing_on(book.grid(name, most_rows=5))
        if listing and "activity" in listing.columns and "route" not in listing.columns:
            whole = listing_on(book.grid(name))
            own = tuple(str(item.stop) for item in stops.items(whole or listing))
            if own and own not in routes:
                raise InputError(
                    f"{source}: the sheet {shown(name)} disagrees with the sheet of all visits, and the workbook "
                    "has lost its record of which was edited. Make them agree, or delete the drivers' sheets."
                )
    return plan
