"""How OpenStreetMap writes speeds, weights and sizes."""

import math
import re
from collections.abc import Mapping

from vrpkit.formats.text.units import KILOMETRES

Tags = Mapping[str, str]

_MPH = KILOMETRES["mi"]
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_AMOUNT = re.compile(rf"{_NUMBER} ?([a-z/]*)")
_FEET = re.compile(rf"{_NUMBER} ?(?:'|ft) ?(?:{_NUMBER} ?(?:\"|''|in)?)?")
_ZONE = re.compile(r"(?:([a-z]{2})(?:-\w+)?:)?(?:zone:?)?(\w+)")
_SPEED_UNITS = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lbs": 0.000453592}
METRES = {"": 1.0, "m": 1.0, "cm": 0.01}
_METRES_PER_FOOT = 0.3048

# In km/h. Where there is no limit, few drive faster than this.
_ZONES = {
    "none": 140.0,
    "walk": 7.0,
    "living_street": 7.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
}
_IN_MILES = ("gb", "uk", "us")
_NATIONAL_ZONES = {
    **{(country, "urban"): 60.0 for country in ("ru", "by")},
    **{(country, "rural"): 100.0 for country in ("de", "at")},
    **{(country, "rural"): 80.0 for country in ("fr", "ch", "nl", "dk", "no", "fi")},
    **{(country, "motorway"): 130.0 for country in ("at", "fr", "it", "dk", "cz", "ro", "hu", "nl")},
    **{(country, "urban"): 30 * _MPH for country in ("gb", "uk")},
    **{(country, "rural"): 60 * _MPH for country in ("gb", "uk")},
    **{(country, "motorway"): 70 * _MPH for country in ("gb", "uk")},
    ("de", "motorway"): _ZONES["none"],
    ("pl", "motorway"): 140.0,
    ("ru", "motorway"): 110.0,
}


def parts(value: str) -> list[str]:
    """A tag may list several values."""
    return [part.strip() for part in re.split("[;|]", value.lower())]


def speed_limit(value: str) -> float:
    """The lowest one that the value states, in km/h, or inf."""
    return min(_amount(part, _SPEED_UNITS) or _zone(part) or math.inf for part in parts(value))


def size_limit(value: str, units: Mapping[str, float]) -> float:
    """The lowest one that the value states, or inf, as for "default" and "none"."""
    return min(_amount(part, units) or _feet(part) or math.inf for part in parts(value))


def _amount(text: str, units: Mapping[str, float]) -> float | None:
    match = _AMOUNT.fullmatch(text)
    return _number(match[1]) * units[match[2]] if match and match[2] in units else None


def _feet(text: str) -> float | None:
    match = _FEET.fullmatch(text)
    return (_number(match[1]) + _number(match[2] or "0") / 12) * _METRES_PER_FOOT if match else None


def _zone(text: str) -> float | None:
    """As in DE:urban, DE:zone30 and GB:zone:20."""
    if (match := _ZONE.fullmatch(text)) is None:
        return None
    country, zone = match.groups()
    if speed := _amount(zone, {"": _MPH if country in _IN_MILES else 1.0}):
        return speed
    return _NATIONAL_ZONES.get((country, zone), _ZONES.get(zone))


def _number(text: str) -> float:
    return float(text.replace(",", "."))
