"""Which route a row or a sheet belongs to, and where each row was when the workbook was written."""

import re
from collections.abc import Iterable, Sequence

from vrpkit.formats.plans.workbook.record import Entry, Record, WrittenRoute
from vrpkit.formats.plans.workbook.rows import Item, Listing
from vrpkit.model.instance import Id
from vrpkit.model.plan import whole_number_in
from vrpkit.model.wording import shown, some_of

_NUMBERED = re.compile(r"(.*?) ?#? ?([0-9]{1,9})")


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


class Drivers:
    """The routes that were written, and after them those of vehicles that an edit has put to work."""

    def __init__(self, record: Record, fleet: Iterable[str]) -> None:
        self.routes = list(record.routes)
        self._fleet = {_key(name): name for name in (*record.fleet, *fleet)}
        self._exact = {route.driver.strip(): index for index, route in enumerate(self.routes)}
        self._by_name = {_key(route.driver): index for index, route in enumerate(self.routes)}
        self._by_number = dict(enumerate(range(len(self.routes)), 1))
        self._written: dict[Id | None, list[tuple[int, Entry]]] = {}
        for index, route in enumerate(self.routes):
            for entry in route.entries:
                self._written.setdefault(entry.stop, []).append((index, entry))

    def named(self, name: str) -> int | None:
        """By a driver's name, a type that has at most one route, or a type and a number."""
        if (index := self._exact.get(name, self._by_name.get(key := _key(name)))) is not None:
            return index
        if key in self._fleet:
            own = [at for at, route in enumerate(self.routes) if route.vehicle == self._fleet[key]]
            return self._add(name, self._fleet[key], 0) if not own else own[0] if len(own) == 1 else None
        match = _NUMBERED.fullmatch(key)
        if not match or not (match[1] in self._fleet or match[1] in ("", "route", "vehicle")):
            return None
        vehicle, label = self._fleet.get(match[1]), int(match[2])
        if vehicle is None and any(route.vehicle for route in self.routes):
            return self._by_number.get(label)
        for index, route in enumerate(self.routes):
            if route.label == label and vehicle in (None, route.vehicle):
                return index
        return self._add(name, vehicle, label)

    def _add(self, name: str, vehicle: str | None, label: int) -> int:
        self._by_name[_key(name)] = len(self.routes)
        self.routes.append(WrittenRoute(name, None, vehicle, label, []))
        return len(self.routes) - 1

    def recognise(self, items: Sequence[Item]) -> None:
        """Give each row its entry in the record. A stop may have several, or several rows: the likest go first."""
        pairs = []
        for at, item in enumerate(items):
            for home, entry in self._written.get(item.stop, ()):
                places = (item.route, self._by_number.get(whole_number_in(item.stated_route) or 0))
                likeness = (home in places) + (self._exact.get(item.stated_vehicle) == home)
                likeness += entry.position == item.position
                if likeness or not entry.reload:
                    pairs.append((-likeness, at, home, entry.position, entry))
        taken = set()
        for _, at, home, position, entry in sorted(pairs, key=lambda pair: pair[:4]):
            if items[at].entry is None and (home, position) not in taken:
                items[at].home, items[at].entry = home, entry
                taken.add((home, position))

    def assign(self, listing: Listing, items: Sequence[Item]) -> None:
        """By the columns Route and Vehicle, of which the one that was changed counts."""
        stated = [
            (item, self._by_vehicle(listing, item), self._stated_number(listing, item)) for item in items
        ]
        for _, by_vehicle, number in stated:
            # A new number beside a new vehicle is that vehicle's.
            if number is not None and by_vehicle is not None and not self.routes[by_vehicle].entries:
                self._by_number.setdefault(number, by_vehicle)
        last = None
        for item, by_vehicle, number in stated:
            if number is not None and number not in self._by_number:
                self._by_number[number] = self._add(f"Route {number}", None, 0)
            given = {by_vehicle, None if number is None else self._by_number[number]} - {None}
            if len(changed := given - {item.home}) > 1:
                raise listing.grid.error(
                    item.row.number,
                    f"the vehicle is {shown(item.stated_vehicle)}, but route {number} is that of "
                    f"{shown(self.routes[self._by_number[number or 0]].driver)}. Correct one, or leave it empty.",
                )
            last = next(iter(changed or given), last)
            if last is None:
                raise listing.grid.error(item.row.number, "the vehicle is missing. Fill it in.")
            item.route = last

    def _by_vehicle(self, listing: Listing, item: Item) -> int | None:
        if not (name := item.stated_vehicle):
            return None
        if (index := self.named(name)) is None:
            known = [route.driver for route in self.routes]
            used = {route.vehicle for route in self.routes}
            known += [own for own in self._fleet.values() if own not in used and len(self._fleet) > 1]
            cause = f"the vehicle is {shown(name)}, but the vehicles are {some_of(known)}. Name one of them."
            raise listing.grid.error(item.row.number, cause)
        return index

    def _stated_number(self, listing: Listing, item: Item) -> int | None:
        number = whole_number_in(item.stated_route)
        if item.stated_route and (number is None or number < 1):
            cause = f"the route is {shown(item.stated_route)}. Make it a whole number, such as 1."
            raise listing.grid.error(item.row.number, cause)
        return number
