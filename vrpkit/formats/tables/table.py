"""A grid with a header: where the header is, which column has which role, and which rows hold data."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from vrpkit.errors import InputError
from vrpkit.formats.tables import delimited
from vrpkit.formats.tables.column import Column, Marks
from vrpkit.formats.tables.grid import CELLS, STRUCK_OUT, Grid, Row, folded, text_of
from vrpkit.formats.tables.headers import MEASURES, Meaning, Vocabulary
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.vocabulary import FLEET_SHEETS, LOADS, PLACES
from vrpkit.formats.tables.workbook import Workbook
from vrpkit.formats.text.notes import warn
from vrpkit.model.wording import counted, shown, some_of

# The header is sought among this many rows that are not empty.
HEADER_ROWS = 100
# One known word may be chance.
_LEAST_ROLES = 2
# Where these roles have several columns, the one with the likeliest name is taken.
_MAY_REPEAT = ("id", "reference", "number", "name", "address", "remark")


class Kind(NamedTuple):
    """A kind of table."""

    noun: str
    vocabulary: Vocabulary
    essential: Collection[str]  # a header has at least one of these roles
    example: str  # of a header
    numeric: Collection[str]  # the roles whose cells show the decimal mark


def grid_in_text(text: str, source: str, kind: Kind) -> Grid | None:
    separator = separator_of(text, kind)
    return delimited.split(text, source, separator) if separator else None


def separator_of(text: str, kind: Kind) -> str | None:
    """The one that gives the best header, if any gives one."""
    scores = {
        separator: _header(delimited.preview(text, separator, HEADER_ROWS), kind)[0]
        for separator in delimited.separators_of(text)
    }
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best] else None


def grid_in_workbook(book: Workbook, source: str, kind: Kind, sheet: str | None = None) -> Grid | None:
    """The one sheet that has such a header, if any has."""
    starts = {name: book.grid(name, HEADER_ROWS) for name in book.names(sheet)}
    names = [name for name, grid in starts.items() if has_header(grid, kind)]
    if kind.noun == "stops":
        names = [name for name in names if folded(name) not in FLEET_SHEETS] or names
    # Lists of vehicles or of products also have ids and weights.
    placed = [name for name in names if _has_place(starts[name], kind)]
    if len(names) > 1 and len(placed) == 1 and kind.noun == "stops":
        warn(
            f"{source}: only the sheet {shown(placed[0])} has places, so it is read. --sheet chooses another."
        )
        names = placed
    if len(names) > 1:
        remedy = (
            "Choose one with --sheet" if kind.noun == "stops" else "Save the right one as a file of its own"
        )
        raise InputError(f"{source} has {kind.noun} on the sheets {some_of(names)}. {remedy}.")
    return book.grid(names[0]) if names else None


def has_header(grid: Grid, kind: Kind) -> bool:
    return _header(grid.rows[:HEADER_ROWS], kind)[0] > 0


def _has_place(grid: Grid, kind: Kind) -> bool:
    header = grid.rows[_header(grid.rows, kind)[1]]
    return not _roles_in(header, kind).isdisjoint(PLACES)


def no_header(source: str, kind: Kind) -> InputError:
    return InputError(
        f"{source} has no header for {kind.noun}, and columns are found by name. Add a row such as: {kind.example}"
    )


class Table:
    def __init__(self, grid: Grid, kind: Kind, decimal: Mark | None) -> None:
        self.grid, self.source = grid, grid.source
        self._kind, self._decimal = kind, decimal
        score, position = _header(grid.rows[:HEADER_ROWS], kind)
        if not score:
            raise no_header(grid.source, kind)
        self._header = grid.rows[position]
        self.headers = [" ".join(text_of(cell).split()) for cell in self._header.cells]
        self._meanings = kind.vocabulary.meanings(self.headers)
        if not self.headers[0]:
            # A first column without a name is the index that a program wrote.
            self._meanings[0] = Meaning("index", 0, "")
        CELLS.require(len(grid.rows) * len(self.headers), grid.source)
        self.rows = [row for row in grid.rows[position + 1 :] if not self._is_decoration(row)]
        self._passed_over: dict[str, list[int]] = {}  # by role, the columns that yield it to another
        self._roles = self._assign_roles()

    def __contains__(self, role: str) -> bool:
        return role in self._roles

    def __getitem__(self, role: str) -> Column:
        index, rows = self._roles[role], self.rows
        meaning = self._meanings[index]
        assert meaning is not None
        return Column(
            shown(self.headers[index]),
            meaning.unit,
            [row.at(index) for row in rows],
            lambda position: self.grid.place(rows[position].number),
            Marks(self._decimal, self._suggested_marks),
        )

    def index(self, role: str) -> int:
        return self._roles[role]

    def release(self, role: str, cause: str) -> None:
        """Take its role from a column that turns out to hold something else. `cause` goes on from its header."""
        warn(f"{self.source}: {self[role].header} {cause} It is passed on, and no plan respects it.")
        del self._roles[role]

    def columns_like(self, role: str) -> list[int]:
        """All whose header has that meaning, the likeliest first."""
        alike = [(own.rank, index) for index, own in enumerate(self._meanings) if own and own.role == role]
        return [index for _, index in sorted(alike)]

    def reassign(self, index: int, role: str) -> None:
        """For a column whose cells show that it has this role, whatever the headers suggest."""
        self._meanings[index] = Meaning(role, -1, "")
        self._passed_over.clear()
        self._roles = self._assign_roles()

    def other_columns(self, used: Collection[str]) -> list[int]:
        """Those that have content, and none of these roles."""
        taken = {self._roles[role] for role in used if role in self}
        return [index for index in range(len(self.headers)) if index not in taken and self._is_filled(index)]

    def roles(self) -> list[str]:
        return list(self._roles)

    def loads(self) -> list[str]:
        """The roles that are load dimensions, in their order."""
        return [role for role in LOADS if role in self] + self.roles_like("demand")

    def roles_like(self, role: str) -> list[str]:
        """Those that `_split_by_unit` made of the role, in the order of their columns."""
        return sorted((own for own in self._roles if own.startswith(f"{role} ")), key=self._roles.__getitem__)

    def error(self, cause: str) -> InputError:
        """About the header."""
        return self.grid.error(self._header.number, cause)

    def unknown_headers(self) -> list[str]:
        """Those of the columns that have content and no role."""
        return [
            header or f"column {index + 1}"
            for index, header in enumerate(self.headers)
            if self._meanings[index] is None and self._is_filled(index)
        ]

    def leave_out(self, is_data: Callable[[int], bool], what: str) -> None:
        """Drop the rows whose index fails the test, with a warning that they were taken for `what`."""
        kept = [is_data(index) for index in range(len(self.rows))]
        self._warn(
            [row for row, keep in zip(self.rows, kept, strict=True) if not keep], f"left out as {what}."
        )
        self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]

    def check_shape(self) -> None:
        """Refuse rows whose cells have slipped, and warn of all that is in the file and might be overlooked."""
        if not self.rows:
            raise self.error(f"there are no {self._kind.noun} below the header. Add a row for each.")
        width = len(self.headers)
        for row in self.rows:
            if self.grid.separator and any(row.cells[width:]):
                raise self.grid.error(
                    row.number,
                    f"there are {len(row.cells)} cells, but the header has {width}. "
                    f"Put quotes around a cell that holds {shown(self.grid.separator)}.",
                )
        if self.grid.separator:
            needed = max((index for role, index in self._roles.items() if role != "remark"), default=0)
            short = [row for row in self.rows if len(row.cells) <= needed]
            self._warn(short, "fewer cells than the header has, so the last ones count as empty.")
        else:
            beyond = [row for row in self.rows if any(cell != "" for cell in row.cells[width:])]
            self._warn(beyond, "cells to the right of the last header are not read.")
        hidden = [row for row in self.rows if row.number in self.grid.hidden]
        self._warn(hidden, "hidden or filtered out, but read all the same. Delete a row to leave it out.")
        struck = [row for row in self.rows if row.number in self.grid.struck]
        self._warn(struck, STRUCK_OUT)
        for role, columns in self._passed_over.items():
            names = ", ".join(shown(self.headers[index]) for index in sorted(columns))
            warn(
                f"{self.source}: {counted(len(columns), 'column')} not read, and no plan respects what is there: "
                f"{names}. That seems to mean the same as {self[role].header}, which is read. Remove or rename one."
            )
        if unknown := self.unknown_headers():
            warn(
                f"{self.source}: {counted(len(unknown), 'column')} not understood, and no plan respects what is "
                f"there: {', '.join(map(shown, unknown))}. The known names are in docs/reference/tables.md."
            )

    def _warn(self, rows: Sequence[Row], finding: str) -> None:
        for warning in self.grid.about([row.number for row in rows], finding):
            warn(warning)

    def _is_decoration(self, row: Row) -> bool:
        """A comment, a rule, or the header again at the top of a page."""
        cells = row.cells
        first = text_of(next((cell for cell in cells if cell != ""), ""))
        if first.startswith("#") and not first[1:2].isalnum() and cells.count("") == len(cells) - 1:
            return True
        if first.startswith(("---", "===", ":--", "```")) and not any(map(folded, cells)):
            return True
        start = next(header for header in self.headers if header)
        same_start = first[:1].casefold() == start[:1].casefold() and folded(first) == folded(start)
        return same_start and [*filter(None, map(folded, cells))] == [
            *filter(None, map(folded, self.headers))
        ]

    def _is_filled(self, index: int) -> bool:
        """A template may have columns that nobody filled in."""
        return any(row.at(index) != "" for row in self.rows)

    def _assign_roles(self) -> dict[str, int]:
        known = {i: meaning for i, meaning in enumerate(self._meanings) if meaning and self._is_filled(i)}
        known |= self._split_by_unit(known)
        self._settle_windows(known)
        roles: dict[str, int] = {}
        for index in sorted(known, key=lambda i: (known[i].qualified, known[i].yields, known[i].rank, i)):
            role = known[index].role
            if role in roles:
                # Nothing says whether the customer's latitude is meant or the shop's.
                rivals = role in PLACES and known[roles[role]].qualified
                if known[index].yields and not rivals:
                    if role != "remark" and (role, self._kind.noun) != ("name", "vehicles"):
                        self._passed_over.setdefault(role, []).append(index)
                elif role not in _MAY_REPEAT:
                    both = some_of([self.headers[column] for column in sorted((roles[role], index))])
                    raise self.error(f"the columns {both} mean the same. Remove or rename one.")
            roles.setdefault(role, index)
        return roles

    def _settle_windows(self, known: dict[int, Meaning]) -> None:
        """Windows are in one column or in two. Where both seem to be there, the doubtful names give way."""
        whole = [index for index, meaning in known.items() if meaning.role == "window"]
        ends = [index for index, meaning in known.items() if meaning.role in ("opens", "closes")]
        if not whole or not ends:
            return
        if not all(known[index].yields for index in whole):
            losers = [index for index in ends if known[index].yields]
        elif all(known[index].role == "closes" for index in ends):
            # "Öffnungszeit" is the opening hours, but beside "Schließzeit" it is their start.
            known[whole[0]], losers = known[whole[0]]._replace(role="opens"), whole[1:]
        else:
            losers = whole
        for index in losers:
            del known[index]
            self._meanings[index] = None

    def _split_by_unit(self, known: dict[int, Meaning]) -> dict[int, Meaning]:
        """Demands in kg and in m3 are a weight and a volume, and capacities in these are one for each."""
        split = {}
        for role in (*LOADS, "capacity", "pickup") if "capacity" in self._kind.numeric else ():
            alike = {index: meaning for index, meaning in known.items() if meaning.role == role}
            for index, meaning in alike.items() if len({m.unit for m in alike.values()}) > 1 else ():
                measure = self.measure(meaning.unit)
                if role in ("capacity", "pickup"):
                    split[index] = meaning._replace(role=f"{role} {measure or meaning.unit or 'demand'}")
                elif measure or (role == "demand" and meaning.unit):
                    split[index] = meaning._replace(role=measure or f"demand {meaning.unit}")
        return split

    def measure(self, unit: str) -> str | None:
        """The load that is given in this unit, such as weight for kg."""
        named = self._kind.vocabulary.meaning(unit)
        return MEASURES.get(unit) or (named.role if named and named.role in LOADS else None)

    def _suggested_marks(self) -> set[Mark]:
        marks: set[Mark] = set()
        for role in self._roles:
            if role.partition(" ")[0] in self._kind.numeric:
                marks |= self[role].marks_in_use()
            elif role.endswith(("lat", "lon")):
                # Degrees are pasted from maps, with points, also into sheets that have decimal commas.
                marks |= self[role].marks_in_use() - {"point"}
        return marks or marks_of_separator(self.grid)


def marks_of_separator(grid: Grid) -> set[Mark]:
    """Spreadsheets separate by commas only where decimals have a point."""
    return {"point"} if grid.separator == "," else set()


def _roles_in(row: Row, kind: Kind) -> set[str]:
    texts = (cell for cell in dict.fromkeys(row.cells) if isinstance(cell, str) and cell)
    names = [text for text in texts if not text.lstrip("-")[:1].isdigit()]
    return {meaning.role for meaning in kind.vocabulary.meanings(names) if meaning}


def _header(rows: Sequence[Row], kind: Kind) -> tuple[int, int]:
    """The most roles that one of the rows names, or 0 if none is a header, and the first such row's index."""
    best = (0, 0)
    for index, row in enumerate(rows):
        roles = _roles_in(row, kind)
        alone = roles == {"id"} and len(row.cells) == 1
        if (
            (len(roles) >= _LEAST_ROLES or alone)
            and len(roles) > best[0]
            and not roles.isdisjoint(kind.essential)
        ):
            best = (len(roles), index)
    return best
