"""How a header is matched with the names of a vocabulary.

Names are compared without case, accents, spaces, punctuation, little words such as "de", and units.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from vrpkit.formats.tables.grid import words
from vrpkit.formats.tables.notation import LONGEST
from vrpkit.formats.text.units import KILOMETRES, MINUTES

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CHOICE = re.compile(r"\{([^{}]*)\}")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def spellings(patterns: str) -> list[str]:
    """The folded forms of the words between spaces. {a,b} stands for a and for b, and ä also for ae."""
    found: list[str] = []
    for pattern in patterns.split():
        for name in _expanded(pattern):
            forms = (name,) if name.isascii() else (name, name.translate(_UMLAUTS))
            found += dict.fromkeys(form if form.isascii() else "".join(words(form)) for form in forms)
    return found


def word_set(patterns: str) -> frozenset[str]:
    return frozenset(spellings(patterns))


def _expanded(pattern: str) -> list[str]:
    names = [""]
    for index, piece in enumerate(_CHOICE.split(pattern)):
        names = [name + option for name in names for option in (piece.split(",") if index % 2 else [piece])]
    return names


_LITTLE_WORDS = word_set("de da do of the em in")
# At the start of a header these are prefixes, as in "d_lat".
_INNER_WORDS = _LITTLE_WORDS | word_set("en du des d l le la el del di della dell dei der im")
# What a load's unit measures. Pieces are the plain demand.
MEASURES = {
    unit: measure
    for measure, units in {
        "demand": "un unit{,s,e,es,a} unidades uds pcs pieces pz pezzi piezas stk stück einheiten",
        "weight": "kg kgs kilo{,s} kilogram{,s,m,me,mes,os,mi} g t ton{,s,ne,nes,nen,eladas,nellate} lb lbs pounds",
        "volume": "l lt ltr lit{er,ers,re,res,ros,ri} hl m3 dm3 cm3 cbm mc ft3 cuft gal gallons",
    }.items()
    for unit in spellings(units)
}
# These say how the cells are written, which the cells show themselves.
_NO_UNITS = word_set("uhr uhrzeit utc iso")
_UNITS = word_set("deg degrees kmh mph hhmm unix epoch timestamp").union(
    MINUTES, KILOMETRES, MEASURES, _NO_UNITS
)
# A header that is only such a word has it as its unit, too.
_NAMING_UNITS = word_set("kg kgs lbs m3").union(MINUTES, KILOMETRES)
# Before a name, "min" is a minimum and a letter is a prefix.
_LEADING_UNITS = word_set("kg m3 minut{es,os,en,i} seconds secondes segundos sekunden secondi")


class Meaning(NamedTuple):
    role: str
    rank: int  # of the name among those of its role; the lowest is the likeliest
    unit: str
    yields: bool = False  # to any other column of its role
    beside: str = ""  # a role without which the name means something else
    language: int = 0
    homonym: bool = False  # a word of English too, so it needs another header of its language
    qualified: bool = False  # found by leaving out words of the header


class Qualifiers(NamedTuple):
    """Words that may stand before or after a name without changing its meaning."""

    words: Collection[str]
    roles: Mapping[str, str]  # those that they go with, and the role that the whole then has
    exceptions: Collection[str] = ()  # names that they do change


class Vocabulary:
    """Each language has each role's names between spaces, in the notation of `spellings`.

    A name that ends in ? may mean something else, so it counts only where no other column has the role.
    One that ends in &role also needs a column of that role, and one that ends in ! another header of its
    language. Any prefix is accepted on the columns of `places`, and then on all others. That comes before a name
    of the roles in `prefixes`: beside pickup_lat, pickup_weight is the weight.
    """

    def __init__(
        self,
        *languages: Mapping[str, str],
        qualifiers: Sequence[Qualifiers] = (),
        places: Sequence[set[str]] = (),
        prefixes: Collection[str] = (),
    ) -> None:
        self._prefix_roles = prefixes
        self._languages, self._qualifiers, self._places = languages, qualifiers, places

    @cached_property
    def _names(self) -> dict[str, Meaning]:
        names: dict[str, Meaning] = {}
        for position, language in enumerate(self._languages):
            for role, patterns in language.items():
                for pattern in patterns.split():
                    stem, _, beside = pattern.rstrip("?!").partition("&")
                    # With so many languages, a word of a later one may be anything in the table's own.
                    yields = stem != pattern or position > 0
                    for name in spellings(stem):
                        meaning = Meaning(role, len(names), "", yields, beside, position, pattern[-1] == "!")
                        names.setdefault(name, meaning)
        return names

    def meanings(self, headers: Sequence[str]) -> list[Meaning | None]:
        """Those of a whole row, since a name may depend on the others."""
        found = [self.meaning(header) for header in headers]
        for index, meaning in self._behind_prefix(headers, found).items():
            found[index] = meaning
        roles = {meaning.role for meaning in found if meaning} | {""}
        languages = {meaning.language for meaning in found if meaning and not meaning.homonym}
        return [
            meaning if meaning and meaning.beside in roles and meaning.language in languages else None
            for meaning in found
        ]

    def meaning(self, header: str) -> Meaning | None:
        if len(header) > LONGEST:
            return None
        readings = list(_readings(header))
        for parts, unit in readings:
            if meaning := self._names.get("".join(parts)):
                return meaning._replace(unit=unit)
        for qualifiers in self._qualifiers:
            for parts, unit in readings:
                for name in _cores(parts, qualifiers.words):
                    meaning = self._names.get(name)
                    if meaning and meaning.role in qualifiers.roles and name not in qualifiers.exceptions:
                        role = qualifiers.roles[meaning.role]
                        return meaning._replace(role=role, unit=unit, yields=True, qualified=True)
        return None

    def _behind_prefix(self, headers: Sequence[str], found: Sequence[Meaning | None]) -> dict[int, Meaning]:
        """The columns that share the one prefix which all headers have, or which the places have."""
        if not self._places:
            return {}
        groups: dict[tuple[str, ...], dict[int, Meaning]] = {}
        for index, header in enumerate(headers):
            known = found[index]
            if len(header) <= LONGEST and (
                known is None or known.qualified or known.role in self._prefix_roles
            ):
                for prefix, rest in _prefixes(header):
                    if meaning := self.meaning(rest):
                        groups.setdefault(prefix, {})[index] = meaning._replace(yields=True, qualified=True)
        unknown = {prefix: group for prefix, group in groups.items() if any(found[i] is None for i in group)}
        named = [tuple(words(header)) for header in headers if header]
        for prefix, group in unknown.items():
            if all(parts[: len(prefix)] == prefix for parts in named):
                return group
        placed = [group for group in groups.values() if self._has_place(list(group.values()))]
        if len(placed) == 1 or (placed and all(set(group) <= set(placed[0]) for group in placed)):
            others = [meaning for index, meaning in enumerate(found) if index not in placed[0]]
            return {} if self._has_place(others) else placed[0]
        return {}

    def _has_place(self, meanings: Sequence[Meaning | None]) -> bool:
        roles = {meaning.role for meaning in meanings if meaning}
        return any(place <= roles for place in self._places)


def _readings(header: str) -> Iterator[tuple[list[str], str]]:
    """The words of the name, and the unit: of "Window (start)", then "Weight (kg)", then "weight_kg"."""
    remarks = words(" ".join(_BRACKETS.findall(header)))
    remark = "".join(remarks[1:] if remarks[1:] and remarks[0] in ("in", "en", "em") else remarks)
    every = words(_BRACKETS.sub(" ", header))
    parts = _telling(every)
    name = "".join(parts)
    yield [*parts, remark], name if name in _NAMING_UNITS else ""
    yield parts, _unit(remark)
    if every and every[-1] in _UNITS:
        yield _telling(every)[:-1], _unit(every[-1])
    if every and every[0] in _LEADING_UNITS:
        yield _telling(every[1:]), _unit(every[0])
    if len(parts) > 1 and parts[-1] in _LITTLE_WORDS:
        yield parts[:-1], _unit(remark)


def _telling(parts: list[str]) -> list[str]:
    """The last word always tells something, as in "Horário de"."""
    return [
        word
        for index, word in enumerate(parts)
        if index == len(parts) - 1 or word not in (_INNER_WORDS if index else _LITTLE_WORDS)
    ]


def _unit(word: str) -> str:
    return "" if word in _NO_UNITS else word


def _cores(parts: list[str], qualifiers: Collection[str]) -> Iterator[str]:
    """What is left without qualifiers at either end, the longest first."""
    parts = [word for word in parts if word]
    if "".join(parts[:2]) in qualifiers:  # such as "ship to"
        parts[:2] = ["".join(parts[:2])]
    before = next((n for n, word in enumerate(parts) if word not in qualifiers), len(parts))
    after = next((n for n, word in enumerate(reversed(parts)) if word not in qualifiers), len(parts))
    for dropped in range(1, min(before + after, len(parts) - 1) + 1):
        for start in range(min(before, dropped), max(0, dropped - after) - 1, -1):
            yield "".join(parts[start : len(parts) - dropped + start])
    # German writes "Kundengewicht" as one word, and so do databases.
    for cut in range(len(parts[0]) - 2, 3, -1) if parts else ():
        if parts[0][:cut] in qualifiers:
            yield "".join(parts)[cut:]


def _prefixes(header: str) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each way to split off the first words, also from "Orders[lat]"."""
    parts = words(_BRACKETS.sub(" ", header))
    remarks = _BRACKETS.findall(header)
    for cut in range(1, len(parts)):
        yield tuple(parts[:cut]), " ".join([*parts[cut:], *(f"({remark})" for remark in remarks)])
    if parts and remarks:
        yield tuple(parts), " ".join(remarks)
