"""How people write numbers, times and degrees. A text that cannot be read raises `CellError`."""

import contextlib
import re
import unicodedata
from typing import Literal, NamedTuple

from vrpkit.formats.text.units import MINUTES_PER_DAY

Mark = Literal["point", "comma"]

# A longer text is no number, and patterns must not be tried on it.
LONGEST = 100

_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "º": "°"} | {"’": "'", "′": "'", "″": '"', "”": '"'}
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ '{group}]\d{{3}})+)(?:[{sign}]\d*)?|[{sign}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, sign, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {"point": str.maketrans("", "", " ',"), "comma": str.maketrans(",", ".", " '.")}
_WITH_UNIT = re.compile(r"(?:(R\$|[$€£]) ?)?(.*?\d) ?([^\W\d_]+[23]?|[%€$])?\.?")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?=[ t,])")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_SPELLED_DATE = re.compile(
    rf"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?:(\d\d?)[ -]{_MONTH}[ -]|{_MONTH} (\d\d?),? )(\d{{4}}|\d\d)(?=[ ,])"
)
_CLOCK = re.compile(
    rf"(?:(?P<day>{_DATE.pattern})[ t,]+)?(?P<hours>\d\d?)"
    r"(?:(?: ?[:h] ?|\.(?=\d\d ?(?:[ap]|uhr)))(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r" ?(?:h|hs|hrs|uhr|m|min)?| ?(?:h|hs|hrs|horas|uhr)|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<ahead>[01]?\d)(?::?(?P<rest>00|30|45))?(?: utc)?)?"
    r"(?:\[[\w/+-]+(?:\]|$))?"
)
_ISO_DURATION = re.compile(
    r"p(?:(\d+)d)?t(?=\d)(?:(\d+(?:\.\d+)?)h)?(?:(\d+(?:\.\d+)?)m)?(?:(\d+(?:\.\d+)?)s)?"
)
_ANGLE = r"(\d{1,3}(?:[.,]\d+)?(?:E[+-]\d\d?)?)"
_DEGREES = re.compile(
    rf"([NSEWOL]?) ?([+-]?){_ANGLE}(?: ?°| (?=\d))?(?:(?<=[° ]) ?{_ANGLE} ?'(?: ?{_ANGLE} ?(?:\"|''))?)? ?([NSEWOL]?)"
)
# O and L are oeste and leste.
_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("EL", "WO")}
_PAIRS = [
    re.compile(pattern, re.I)
    for pattern in (
        r"([^;/]+)[;/]([^;/]+)",
        r"(.*[\d°'\" ][NS])[, ]+(.+[EWOL])",
        r"(.+), (.+)",
        r"([^,]*\.[^,]*),([^,]+)",
        r"(\S+) +(\S+)",
        r"([^,]+,\d+),([^,]+,\d+)",
    )
]
_FROM = (
    r"(?:from|after|between|das|de|entre|desde|ap[oó]s|depois das|a partir d[ae]s?|>=?"
    r"|von|ab|zwischen|apr[eè]s|à partir de|dalle)"
)
_UNTIL = r"(?:until|till|before|by|at[eé](?: [aà]s)?|antes das|<=?|bis|avant|jusqu'à|hasta|entro le)"
_BETWEEN = re.compile(rf" ?(?:[-;/~]|\.\.) ?|, | (?:to|and|e|et|y|und|alle|[aà]s?|{_UNTIL}) ")
_RANGE = re.compile(rf"(?:{_FROM} ?)?(.*?)(?:{_BETWEEN.pattern})(.*)")
_BARE_START = re.compile(r"(\d\d?)(:[0-5]\d)?")
_ONE_END = re.compile(rf"{_FROM} ?(.+)|{_UNTIL} ?(.+)")

# What may part several windows, the surest first. Each also occurs within one.
_BETWEEN_WINDOWS = (
    r"[;|\n]",
    ",",
    r"[&+]| (?:or|ou|oder|o) ",
    r" (?:and|e|et|y|und) ",
    "/",
    r"(?<=[\dhm]) +(?=\d)",
)


class CellError(ValueError):
    """Its text goes on from 'the cell is "…", which'."""


class Clock(NamedTuple):
    minutes: float
    day: str | None = None
    offset: int | None = None  # the minutes by which it is ahead of UTC
    has_half: bool = False  # whether it says AM or PM


def plain(text: str) -> str:
    """With the spaces, dashes and quotes of a keyboard."""
    if len(text) > LONGEST:
        raise CellError("is far too long. Check the file's quotes and separators.")
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_SIGNS))


def without_unit(text: str) -> tuple[str, str]:
    """The "12,5" and the "kg" of "12,5 kg"."""
    text = plain(text).removeprefix("'")  # With that sign, a spreadsheet's user keeps a number as text.
    if text[-1:].isdigit() and text[0] not in "R$€£" and not text.endswith(("m3", "ft3")):
        return text, ""
    match = _WITH_UNIT.fullmatch(text)
    return (match[2], (match[3] or match[1] or "").lower()) if match else (text, "")


def is_ambiguous(text: str) -> bool:
    """1.234 and 1,234 are a little over one to some people, and over a thousand to others."""
    return _EITHER_WAY.fullmatch(text) is not None


def marks_that_fit(text: str) -> list[Mark]:
    marks: tuple[Mark, ...] = ("point", "comma")
    return [mark for mark in marks if _NUMBERS[mark].fullmatch(text)]


def number(text: str, mark: Mark | None) -> float:
    """Without a decimal mark, any will do that fits."""
    for candidate in ("point", "comma") if mark is None else (mark,):
        if _NUMBERS[candidate].fullmatch(text):
            return float(text.translate(_TO_PYTHON[candidate]))
    raise CellError(f"is not a number{f' with a decimal {mark}' if mark else ''}. Correct it.")


def clock(text: str) -> Clock | None:
    """08:30, 8h30, 8h, 8:30 AM or 8pm, perhaps after a date and before an offset. None for any other text."""
    text = plain(text).lower().removeprefix("0 days ")  # as pandas writes a duration
    match = _CLOCK.fullmatch(_in_figures(text))
    if match is None:
        return None
    # 08:00-12:00 is a window, and no time that is twelve hours behind UTC.
    iso = match["day"] and (match["seconds"] or match.string[match.end("day")] == "t")
    if match["sign"] and match["zone"][0] == "-" and not iso:
        return None
    offset = None
    if match["zone"]:
        offset = (60 * int(match["ahead"] or 0) + int(match["rest"] or 0)) * (
            -1 if match["sign"] == "-" else 1
        )
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            raise CellError("is no time of day. With AM and PM, hours run from 1 to 12.")
        hours = hours % 12 + 12 * (match["half"] == "p")
    minutes = 60 * hours + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60
    return Clock(minutes, match["day"], offset, bool(match["half"]))


def _in_figures(text: str) -> str:
    """With 2026-3-10 for "10 mar 2026", "10-mar-26" or "tuesday, march 10, 2026"."""

    def figures(date: re.Match[str]) -> str:
        year = date[5] if len(date[5]) > 2 else f"20{date[5]}"
        return f"{year}-{_MONTHS.index(date[2] or date[3]) + 1}-{date[1] or date[4]}"

    return _SPELLED_DATE.sub(figures, text)


def iso_duration(text: str) -> float | None:
    """The minutes of PT1H30M. None for any other text."""
    if (match := _ISO_DURATION.fullmatch(plain(text).lower())) is None:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return days * MINUTES_PER_DAY + 60 * hours + minutes + seconds / 60


def window_ends(text: str) -> tuple[str, str]:
    """Of "08:00-12:00", "das 8h às 12h" or "until 12:00". An open end is ""."""
    text = _in_figures(" ".join(plain(text).lower().strip("[]() ").split()))
    if _DATE.search(text) and (dated := _dated_ends(text)):
        return dated
    if (match := _ONE_END.fullmatch(text)) and (match[2] or not _RANGE.fullmatch(text)):
        return match[1] or "", match[2] or ""
    match = _RANGE.fullmatch(text)
    if match is None or _RANGE.fullmatch(match[2]):
        raise CellError(
            "is not one window or several. Give each a start and an end, as in 08:00-12:00, 14:00-18:00."
        )
    return _start_in_full(match[1], match[2]), match[2]


def several_windows(text: str) -> list[tuple[str, str]]:
    """The ends of each window in "08:00-12:00, 14:00-18:00", or of the only one."""
    with contextlib.suppress(CellError):
        if _are_ends(whole := window_ends(text)):
            return [whole]
    for count in range(len(_BETWEEN_WINDOWS)):
        for signs in (_BETWEEN_WINDOWS[count], "|".join(_BETWEEN_WINDOWS[: count + 1])):
            pieces = [piece for piece in re.split(signs, text.lower()) if piece.strip()]
            if len(pieces) > 1:
                with contextlib.suppress(CellError):
                    found = [window_ends(piece) for piece in pieces]
                    if all(map(_are_ends, found)):
                        return found
    return [window_ends(text)]


def _are_ends(ends: tuple[str, str]) -> bool:
    return (all(ends) and all(clock(end) or marks_that_fit(end) for end in ends)) or (
        not all(ends) and clock(max(ends)) is not None
    )


def _dated_ends(text: str) -> tuple[str, str] | None:
    """Dates and offsets have the signs that also part the ends, so each such sign is tried."""
    one_end = _ONE_END.fullmatch(text)
    both = one_end[1] if one_end and one_end[1] else text
    for sign in _BETWEEN.finditer(both):
        start, end = both[: sign.start()], both[sign.end() :]
        if (opens := clock(start)) and opens.day and (closes := clock(end)):
            return start, end if closes.day else f"{opens.day} {end}"
    if one_end and clock(one_end[1] or one_end[2]):
        return one_end[1] or "", one_end[2] or ""
    return None


def _start_in_full(start: str, end: str) -> str:
    """The "h" of 9-13h and the "pm" of 2-5pm are for both ends, but 9-5pm starts in the morning."""
    if (closes := clock(end)) is None or (match := _BARE_START.fullmatch(start)) is None:
        return start
    if "p" in end and 1 <= int(match[1]) <= 12:
        afternoon = clock(f"{start} pm")
        return f"{start} {'pm' if afternoon and afternoon.minutes < closes.minutes else 'am'}"
    return start if match[2] else f"{start}h"


def degrees(text: str, axis: str) -> float:
    """A "latitude" or "longitude": -9.14, 9,14 W or 9°08'24"W. Either mark is a decimal mark."""
    match = _DEGREES.fullmatch(plain(text).upper().removeprefix("'"))
    if match is None or (match[1] and match[6]):
        raise CellError(f"is not a {axis}. Give degrees, as in 38.7139 or 38°42'50\"N.")
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    if max(minutes, seconds) > 60:
        raise CellError("has more than 60 minutes or seconds. Correct it.")
    letter, (positive, negative) = match[1] or match[6], _HEMISPHERES[axis]
    if letter not in positive + negative:
        raise CellError(f"is not a {axis}, to judge by its letter. Are latitude and longitude swapped?")
    if letter and letter in positive and match[2] == "-":
        raise CellError("has a sign and a letter that disagree. Remove one.")
    angle = whole + minutes / 60 + seconds / 3600
    return -angle if match[2] == "-" or (letter and letter in negative) else angle


def pair(text: str) -> tuple[str, str]:
    """The two halves of "38.71, -9.14", in their order."""
    text = plain(text).strip("[]() ")
    for pattern in _PAIRS:
        if match := pattern.fullmatch(text):
            return match[1].strip(), match[2].strip()
    raise CellError("is not a latitude and a longitude. Write them as in 38.7139, -9.1394.")
