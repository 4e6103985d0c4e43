"""Who the rows of a table of stops are: their ids, their names, and which of them are depots."""

from collections.abc import Sequence

from vrpkit.errors import InputError
from vrpkit.formats.tables.column import as_id
from vrpkit.formats.tables.grid import Unreadable, folded, words
from vrpkit.formats.tables.table import Table
from vrpkit.formats.tables.vocabulary import DEPOT, OF_A_DEPOT, PICKUP, PLAINLY_DEPOT
from vrpkit.formats.text.notes import warn
from vrpkit.model.instance import Id
from vrpkit.model.wording import shown, some_of

# Enough for "Centro de Distribuição".
_WORDS_FOR_DEPOT = 3
_REMEDY = 'Name it with --depot, or write "depot" in a column "type".'


def texts(table: Table, role: str) -> list[str]:
    return table[role].texts() if role in table else [""] * len(table.rows)


def ids_of(table: Table) -> tuple[list[Id], str]:
    """The id column; or another that tells all rows apart; or else 1, 2, 3 by row. And that column's role."""
    if "id" in table:
        column = table["id"]
        ids = column.ids()
        column.require((stop != "" for stop in ids), "leaves the row without an id. Fill it in.")
        first = {stop: index for index, stop in reversed(list(enumerate(ids)))}
        for index, stop in enumerate(ids):
            if first[stop] != index:
                earlier = table.grid.place(table.rows[first[stop]].number).rpartition(", ")[2]
                raise column.error(index, f"is also the id in {earlier}. Give each row an id of its own.")
        return ids, "id"
    # Beside an address, a number is that of the house.
    roles = ["reference", *([] if "address" in table else ["number"]), "name", "street_node"]
    if "index" in table and not any(isinstance(cell, Unreadable) for cell in table["index"].cells):
        roles.append("index")
    for role in roles:
        found = texts(table, role)
        if all(found) and len(set(ids := [as_id(text) for text in found])) == len(found):
            return ids, role
    return list(range(1, len(table.rows) + 1)), ""


def labels_of(table: Table, ids: Sequence[Id]) -> list[str]:
    """The name and the address, as far as they say more than the id."""
    parts = zip(ids, texts(table, "name"), texts(table, "address"), strict=True)
    return [", ".join(text for text in both if text and text != str(stop)) for stop, *both in parts]


def depots_of(
    table: Table, ids: Sequence[Id], chosen: Id | None, idle: list[int], *, needed: bool = True
) -> list[int]:
    """The indices of the depots' rows. `idle` are those of the rows without a demand.

    Unless a depot is `needed` from this table, only the rows count that plainly are one.
    """
    kinds = table["type"].each(folded) if "type" in table else [""] * len(ids)
    if "type" in table and "backhaul" not in table:
        cause = 'would be planned as a delivery. Mark pickups with yes in a column "backhaul".'
        table["type"].require((kind not in PICKUP for kind in kinds), cause)
    names = texts(table, "name")
    if chosen is not None:
        return [_chosen(table, ids, names, str(chosen).strip())]
    flags = table["is_depot"].flags() if "is_depot" in table else [False] * len(ids)
    if marked := [row for row, kind in enumerate(kinds) if kind in DEPOT or flags[row]]:
        return marked
    if not needed:
        return [row for row in idle if _describes_depot(names[row]) or _describes_depot(str(ids[row]))]
    row = _named_depot(table, ids, names, idle)
    return [_unnamed_depot(table, ids, names, idle) if row is None else row]


def _named_depot(table: Table, ids: Sequence[Id], names: Sequence[str], idle: list[int]) -> int | None:
    """The row that is called "Depot" or "Main Warehouse". "Coffee Hub" and "Home Depot" are shops."""
    titles = [{folded(str(stop)), folded(name)} for stop, name in zip(ids, names, strict=True)]
    called = [row for row, title in enumerate(titles) if title & DEPOT]
    # Beside a name, an id such as DEPOT-LYON is a code.
    coded = "id" in table and "name" in table
    rows = sorted(set(called).intersection(idle)) or [
        row
        for row in idle
        if _describes_depot(names[row]) or (_speaks_of_depot if coded else _describes_depot)(str(ids[row]))
    ]
    # With a demand it is rather a shop, unless no other row can be the depot.
    rows = rows or [
        row
        for row in called
        if not idle or (titles[row] & PLAINLY_DEPOT and (0 not in idle or "id" in table))
    ]
    if len(rows) > 1:
        raise _several_depots(table, [ids[row] for row in rows])
    if not rows:
        return None
    (row,) = rows
    is_plain = PLAINLY_DEPOT & titles[row] or ("id" in table and folded(str(ids[row])) in DEPOT)
    if row in idle[1:] and not is_plain:
        name = shown(names[row] or ids[row])
        warn(f"{table.source}: the depot is taken to be {name}, for its name alone. {_REMEDY}")
    return row


def _unnamed_depot(table: Table, ids: Sequence[Id], names: Sequence[str], idle: list[int]) -> int:
    """By its id 0, its place or its lack of a demand. A name that may be a shop's only confirms or casts doubt."""
    hinted = [row for row in idle if _speaks_of_depot(str(ids[row])) or _speaks_of_depot(names[row])]
    if zero := [row for row in idle if ids[row] == 0]:
        row, reason, is_plain = zero[0], "the row with the id 0", zero == idle[:1]
    elif len(idle) == 1 or 0 in idle:
        row, is_plain = idle[0], idle == hinted == [0]
        which = "the only row without a demand" if len(idle) == 1 else "the first row"
        reason = f"{shown(ids[row])}, {which}"
        if row in hinted and len(hinted) > 1:
            raise _several_depots(table, [ids[row] for row in hinted])
    else:
        raise InputError(f"{table.source}: no row is marked as the depot. {_REMEDY}")
    if rivals := [names[other] or ids[other] for other in hinted if other != row]:
        reason += f", and not {some_of(rivals)}"
    if rivals or not is_plain:
        warn(f"{table.source}: the depot is taken to be {reason}. {_REMEDY}")
    return row


def _several_depots(table: Table, ids: Sequence[Id]) -> InputError:
    return InputError(f"{table.source}: any of {some_of(ids)} may be the depot. {_REMEDY}")


def rows_called(ids: Sequence[Id], names: Sequence[str], chosen: str) -> list[int]:
    """The row with that id, or else those with that name, whatever its case and accents."""
    word = words(chosen) or None
    return [row for row, stop in enumerate(ids) if stop == as_id(chosen)] or [
        row for row, stop in enumerate(ids) if word in (words(str(stop)), words(names[row]))
    ]


def _chosen(table: Table, ids: Sequence[Id], names: Sequence[str], chosen: str) -> int:
    if len(rows := rows_called(ids, names, chosen)) == 1:
        return rows[0]
    found = f"{len(rows)} rows have" if rows else "no row has"
    raise InputError(
        f"--depot is {shown(chosen)}, but {found} that id or name in {table.source}. "
        f"Give one of the ids {some_of([ids[row] for row in rows] or ids)}, or a place as LAT,LON."
    )


def _describes_depot(name: str) -> bool:
    """Whether it has a word for a depot, and besides only such as "main", "north" or a number."""
    parts = [word.rstrip("0123456789") for word in words(name)]
    return "".join(word for word in parts if word not in OF_A_DEPOT) in DEPOT


def _speaks_of_depot(name: str) -> bool:
    parts = words(name)
    starts = {"".join(parts[:count]) for count in range(1, _WORDS_FOR_DEPOT + 1)}
    return not DEPOT.isdisjoint(starts | set(parts[-1:]))
