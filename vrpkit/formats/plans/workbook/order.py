"""The order of a route's stops, from where its rows stand and from their positions.

Either may have been edited, so what differs from the record decides. Sorting a sheet changes no route.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise

from vrpkit.formats.plans.workbook.rows import Item, Listing
from vrpkit.formats.tables.grid import Cell, Row, text_of, words

# Where routes are mixed up, and more than this share of the rows is out of place, nobody has dragged them there.
_MOST_MOVED = 0.25
# With more runs of rows than this beyond three a route, all are taken for strays without a closer look.
_MOST_RUNS_UNPICKED = 20


def sorting_of(listing: Listing, items: Sequence[Item], *, whole_plan: bool) -> str | None:
    """How the sheet was sorted, as in 'by Name'. None if its rows are in order, or were moved by hand."""
    known = [item for item in items if item.entry and item.stays]
    # One row out of place was moved, even if some column happens to be in order then.
    if _out_of_place([_written_place(item) for item in known]) < 2:
        return None
    if not whole_plan:
        return _sorted_by(listing, [listing.rows])
    stops = [item for item in items if not item.reload]
    if found := _sorted_by(listing, [[item.row for item in stops]]):
        return found
    routes: dict[int, list[Item]] = {}
    for item in known:
        routes.setdefault(item.route, []).append(item)
    disorder = [_out_of_place(list(map(_written_place, own))) for own in routes.values()]
    if strays := strays_among(known):
        return "in some way" if max(len(strays), sum(disorder)) > max(2, _MOST_MOVED * len(known)) else None
    groups = [[item.row for item in own if not item.reload] for own in routes.values()]
    return (
        _sorted_by(listing, groups) if sum(disorder) > 1 and sum(len(own) > 1 for own in groups) > 1 else None
    )


def strays_among(items: Sequence[Item]) -> list[Item]:
    """Those that stand apart from most of their route's rows."""
    runs = [list(run) for _, run in groupby(items, lambda item: item.route)]
    # A stray within a route parts that route's rows, so the shortest runs are taken out one by one.
    strays: list[Item] = []
    while len(runs) > len(routes := {run[0].route for run in runs}):
        if len(runs) > 3 * len(routes) + _MOST_RUNS_UNPICKED:
            return list(items)
        owners = [run[0].route for run in runs]
        counts = Counter(owners)
        parted = [at for at, route in enumerate(owners) if counts[route] > 1]
        at = min(
            parted,
            key=lambda at: (len(runs[at]), not 0 < at < len(runs) - 1 or owners[at - 1] != owners[at + 1]),
        )
        strays += runs.pop(at)
        if 0 < at < len(runs) and runs[at - 1][0].route == runs[at][0].route:
            runs[at - 1] += runs.pop(at)
    return strays


def misplaced(items: Sequence[Item]) -> set[Item]:
    """On a sheet of all routes, the rows whose place says nothing about their order in their route."""
    loose = set(strays_among([item for item in items if item.stays]))
    written = [item for item in items if item.entry]
    places = [(-1, 0.0), *map(_written_place, written), (math.inf, 0.0)]
    # Only their vehicle was changed.
    loose |= {
        item
        for at, item in enumerate(written)
        if not item.stays and places[at] < places[at + 1] < places[at + 2]
    }
    settled = {item.route for item in items if item.stays}
    for route, own in groupby((item for item in items if item not in loose), lambda item: item.route):
        run = list(own)
        if route in settled and not any(item.stays for item in run):
            loose.update(run)
    return loose


def in_order(items: Sequence[Item], loose: Collection[Item]) -> list[Item]:
    """The rows of one route. Those that are `loose` or were renumbered go by position, and the rest as they stand."""
    stops = [item.position for item in items if not item.reload]
    renumbered = any(item.renumbered for item in items)
    if renumbered and set(stops) == set(range(1, len(stops) + 1)) and all(item.position for item in items):
        return sorted(items, key=_rank)
    is_placed = {item: not item.renumbered and item not in loose for item in items}
    waiting = sorted((item for item in items if not is_placed[item]), key=_rank, reverse=True)
    ordered = []
    for item in filter(is_placed.get, items):
        while waiting and item.stays and _rank(waiting[-1]) < _rank(item):
            ordered.append(waiting.pop())
        ordered.append(item)
    return ordered + waiting[::-1]


def _rank(item: Item) -> tuple[float, int]:
    """A stop that is given another's number takes its place, coming from above or from below."""
    was = item.entry.position if item.entry and item.stays else math.inf
    position = was if item.position is None else item.position
    return position, (position > was) - (position < was)


def _written_place(item: Item) -> tuple[float, float]:
    assert item.entry and item.home is not None
    return item.home, item.entry.position


def _out_of_place(places: Sequence[tuple[float, float]]) -> int:
    """The fewest that must have been moved: all but a longest rising subsequence."""
    tails: list[tuple[float, float]] = []
    for place in places:
        at = bisect_left(tails, place)
        tails[at : at + 1] = [place]
    return len(places) - len(tails)


def _sorted_by(listing: Listing, groups: Sequence[Sequence[Row]]) -> str | None:
    """A column that puts the rows of each group in their order. One that names the route orders nothing."""
    skipped = {listing.columns.get(name) for name in ("route", "vehicle", "activity")}
    for column, header in enumerate(listing.headers):
        cells = [[row.at(column) for row in group] for group in groups]
        if column in skipped or all(len(set(own)) < 2 for own in cells):
            continue
        for plainly in (False, True):
            for falling in (False, True):
                if all(_is_sorted(own, falling, plainly) for own in cells) and _ties_keep_order(
                    listing, groups, cells
                ):
                    return f"by {header}"
    return None


def _ties_keep_order(
    listing: Listing, groups: Sequence[Sequence[Row]], cells: Sequence[Sequence[Cell]]
) -> bool:
    """A column that is nearly all alike explains nothing, unless its equal rows are still in order."""
    if 2 * sum(len(set(own)) for own in cells) > sum(map(len, cells)):
        return True
    for group, own in zip(groups, cells, strict=True):
        for (first, cell), (second, following) in pairwise(zip(group, own, strict=True)):
            if cell == following and listing.text(first, "route") == listing.text(second, "route"):
                before, after = (row.at(listing.columns.get("position", 0)) for row in (first, second))
                if isinstance(before, float) and isinstance(after, float) and before > after:
                    return False
    return True


def _is_sorted(cells: Sequence[Cell], falling: bool, plainly: bool) -> bool:
    """Empty cells come last in either direction."""
    filled = len(cells) - cells.count("")
    if "" in cells[:filled]:
        return False
    keys = (_sort_key(cell, plainly) for cell in cells[:filled])
    return all(first >= second if falling else first <= second for first, second in pairwise(keys))


def _sort_key(cell: Cell, plainly: bool) -> tuple[float, str]:
    """Spreadsheets sort text without regard to case, accents and punctuation, and scripts `plainly`."""
    if isinstance(cell, float):
        return cell, ""
    text = text_of(cell)
    hours, _, rest = text.partition(":")
    if rest and hours.isascii() and hours.isdecimal():
        return float(hours), rest
    return math.inf, text if plainly else " ".join(words(text.casefold()))
