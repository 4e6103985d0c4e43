"""How people write numbers, times and degrees. A text that cannot be read raises `CellError`."""

import re
import unicodedata
from typing import Literal, NamedTuple

Mark = Literal["point", "comma"]

# How many of our own unit each one is: minutes and kilometres.
MINUTES = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuto", "minutos", "m"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "hora", "horas"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "seg", "seconds", "segundos"), 1 / 60),
}
KILOMETRES = {
    **dict.fromkeys(("km", "kms", "kilometers", "kilometres", "quilometros"), 1.0),
    **dict.fromkeys(("m", "meters", "metres", "metros"), 0.001),
    **dict.fromkeys(("mi", "miles", "milhas"), 1.609344),
}
MINUTES_PER_DAY = 1440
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
_CLOCK = re.compile(
    r"(?:(?P<day>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ t,]+)?(?P<hours>\d\d?)"
    r"(?:(?: ?[:h] ?|\.(?=\d\d ?[ap]))(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.0+)?)? ?(?:h|hs|hrs|m|min)?"
    r"| ?(?:h|hs|hrs|horas)|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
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
_FROM = r"(?:from|after|between|das|de|entre|desde|ap[oó]s|depois das|a partir d[ae]s?|>=?)"
_UNTIL = r"(?:until|till|before|by|at[eé](?: [aà]s)?|antes das|<=?)"
_RANGE = re.compile(rf"(?:{_FROM} ?)?(.*?)(?: ?(?:[-;/~]|\.\.) ?|, | (?:to|and|e|[aà]s?|{_UNTIL}) )(.*)")
_BARE_START = re.compile(r"(\d\d?)(:[0-5]\d)?")
_ONE_END = re.compile(rf"{_FROM} ?(.+)|{_UNTIL} ?(.+)")


class CellError(ValueError):
    """Its text goes on from 'the cell is "…", which'."""


class Clock(NamedTuple):
    minutes: float
    day: str | None


def plain(text: str) -> str:
    """With the spaces, dashes and quotes of a keyboard."""
    if len(text) > LONGEST:
        raise CellError("is far too long. Check the file's quotes and separators.")
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_SIGNS))


def without_unit(text: str) -> tuple[str, str]:
    """The "12,5" and the "kg" of "12,5 kg"."""
    text = plain(text).removeprefix("'")  # With that sign, a spreadsheet's user keeps a number as text.
    if text[-1:].isdigit() and text[0] not in "R$€£":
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
    """08:30, 8h30, 8h, 8:30 AM or 8pm, perhaps after a date. None for any other text."""
    match = _CLOCK.fullmatch(plain(text).lower().removeprefix("0 days "))  # as pandas writes a duration
    if match is None:
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            raise CellError("is no time of day. With AM and PM, hours run from 1 to 12.")
        hours = hours % 12 + 12 * (match["half"] == "p")
    return Clock(60 * hours + int(match["minutes"] or 0) + int(match["seconds"] or 0) / 60, match["day"])


def window_ends(text: str) -> tuple[str, str]:
    """Of "08:00-12:00", "das 8h às 12h" or "until 12:00". An open end is ""."""
    text = " ".join(plain(text).lower().strip("[]() ").split())
    if (match := _ONE_END.fullmatch(text)) and (match[2] or not _RANGE.fullmatch(text)):
        return match[1] or "", match[2] or ""
    match = _RANGE.fullmatch(text)
    if match is None or _RANGE.fullmatch(match[2]):
        raise CellError("is not one window. Give one start and one end, as in 08:00-12:00.")
    return _start_in_full(match[1], match[2]), match[2]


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
