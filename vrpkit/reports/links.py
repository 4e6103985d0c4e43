"""The page's links to a telephone and to a navigation service.

An address is built from digits alone, so nothing that a user wrote can choose where a link leads.
"""

import re
from collections.abc import Iterator

from vrpkit.model.sites import Sites
from vrpkit.reports.markup import Markup, joined, tag

_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination={latitude:.6f},{longitude:.6f}"
NAVIGATION = "Navigate opens Google Maps, which then learns the position of that stop."
_NUMBER = re.compile(r"\(?\+?\(?[0-9][0-9 \u00a0\u202f()./\u2010-\u2013-]*[0-9]")
# As in +49 (0)30: dialled only from within the country.
_TRUNK_PREFIX = re.compile(r"\(\s*0\s*\)")
# Shorter runs of digits are extensions, doors or hours. No number under E.164 is longer.
_FEWEST_DIGITS, _MOST_DIGITS = 6, 15
# A slash follows an area code, unless it has this many digits on every side.
_DIGITS_OF_WHOLE_NUMBER = 7


def telephone(text: str) -> Markup:
    """The text as it was written, with each number in it as a link."""
    parts: list[object] = []
    done = 0
    for start, end in _numbers(text):
        written = text[start:end]
        abroad = "+" in written
        digits = _digits(_TRUNK_PREFIX.sub("", written) if abroad else written)
        if _FEWEST_DIGITS <= len(digits) <= _MOST_DIGITS:
            parts += [text[done:start], tag("a", written, href=f"tel:{'+' * abroad}{digits}")]
            done = end
    return joined(*parts, text[done:])


def _numbers(text: str) -> Iterator[tuple[int, int]]:
    for run in _NUMBER.finditer(text):
        if all(len(_digits(part)) >= _DIGITS_OF_WHOLE_NUMBER for part in run[0].split("/")):
            for part in re.finditer(r"[^/\s](?:[^/]*[^/\s])?", run[0]):
                yield run.start() + part.start(), run.start() + part.end()
        else:
            yield run.span()


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)


def navigation(sites: Sites, node: int) -> Markup | None:
    """None unless the stop has a latitude and a longitude."""
    if not sites.geographic or sites.points is None:
        return None
    longitude, latitude = sites.points[node].tolist()
    return tag(
        "a",
        tag("span", "Navigate"),
        href=_DIRECTIONS.format(latitude=latitude, longitude=(longitude + 180) % 360 - 180),
        rel="noreferrer",
        target="_blank",
        aria_label=f"Navigate to {sites.name(node)}",
    )
