"""Whether a plan's ids and numbers still mean the stops that it was made for.

A table without ids numbers its stops by row, and a .sol file always does, so sorting changes their meaning.
"""

import hashlib
import json
import math
import re
from collections.abc import Sequence

from vrpkit.model.instance import Id
from vrpkit.model.plan import Description
from vrpkit.model.result import Route
from vrpkit.model.sites import Sites
from vrpkit.model.wording import figure, shown

ROWS_MOVED = "Was the table sorted or edited? Its row numbers then mean other stops."
_HASH_DIGITS = 16
# A spreadsheet saves the digits that it shows.
_FEWEST_DECIMALS, _MOST_DECIMALS = 2, 6


def descriptions_in(sites: Sites, routes: Sequence[Route] = ()) -> list[Description]:
    """The demands are known from the `routes`."""
    demands = {visit.stop: visit.demand for route in routes for visit in route.visits}
    return [
        Description(stop, sites.label(node) or "", _point(sites, node), sites.geographic, demands.get(stop))
        for node, stop in enumerate(sites.ids)
    ]


def stops_hash(sites: Sites) -> str | None:
    """Of who the nodes are, in their order. None without names and degrees, so that benchmarks keep their form."""
    if not sites.labels and not sites.geographic:
        return None
    points = sites.points.tolist() if is_counted(sites.ids) and sites.points is not None else None
    content = json.dumps([sites.ids, sites.labels, points], default=int)
    return hashlib.sha256(content.encode()).hexdigest()[:_HASH_DIGITS]


def is_counted(ids: Sequence[Id]) -> bool:
    """Whether the ids may be no more than the numbers of rows."""
    return any(set(ids) == set(range(first, first + len(ids))) for first in (0, 1))


def mistaken_stops(sites: Sites, described: Sequence[tuple[int, Description]], subject: str) -> str | None:
    """A sentence if any of the nodes is another stop than the plan describes."""
    actual = descriptions_in(sites)
    names = {_letters(own.name) for own in actual} - {""}
    points = {own.point for own in actual}
    # A column of names that are all unknown here may hold anything, such as the drivers.
    has_names = any(_letters(stated.name) in names for _, stated in described)
    mistaken = []
    for node, stated in described:
        own = actual[node]
        name, own_name = _letters(stated.name), _letters(own.name)
        is_placed = stated.point and own.point and stated.geographic == own.geographic
        if has_names and name and name != own_name and (name in names or not (is_placed or name in own_name)):
            mistaken.append((own.stop, shown(stated.name), shown(own.name or own.stop)))
        elif is_placed and stated.point != own.point and (stated.point in points or _has_moved(stated, own)):
            mistaken.append((own.stop, _whereabouts(stated), _whereabouts(own)))
    if not mistaken:
        return None
    stop, then, now = mistaken[0]
    more = f", and {len(mistaken) - 1} more differ" * (len(mistaken) > 1)
    return (
        f"{subject} has stop {shown(stop)} as {then}, but here that is {now}{more}. {ROWS_MOVED} "
        "Plan again, and give the table a column of ids that stay with their stops."
    )


def _point(sites: Sites, node: int) -> tuple[float, float] | None:
    return None if sites.points is None else (float(sites.points[node, 0]), float(sites.points[node, 1]))


def _letters(name: str) -> str:
    """What is left of a name whatever encoding a spreadsheet has saved it in, or else all of it."""
    return re.sub(r"[^a-z0-9]", "", name.lower()) if _is_latin(name) else name.strip().casefold()


def _is_latin(name: str) -> bool:
    return all(
        ord(sign) < ord("Ͱ") or not sign.isalpha() for sign in name
    )  # Greek follows the Latin letters.


def _has_moved(stated: Description, own: Description) -> bool:
    assert stated.point and own.point
    return not all(map(_is_saved_form, stated.point, own.point))


def _is_saved_form(stated: float, true: float) -> bool:
    """Rounded by a spreadsheet, or read by one that took the point for a mark of thousands."""
    if any(
        abs(stated - round(true, n)) < 10**-_MOST_DECIMALS
        for n in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1)
    ):
        return True
    return math.isclose(stated, true) or figure(stated) == figure(true).replace(".", "")


def _whereabouts(stop: Description) -> str:
    assert stop.point
    place = ", ".join(map(figure, stop.point[::-1] if stop.geographic else stop.point))
    return f"{shown(stop.name) if stop.name else 'the one'} at ({place})"
