"""The size of type at which a driver's sheet fits on one page.

A browser tells no script how it will lay out a page for print, so the height is estimated here, from the widths of
letters. Lengths are in millimetres or in ems, and mirror the print rules of page.css.
"""

import html
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

# Within the margins: A4 is the narrower paper, and Letter the shorter.
_WIDTH, _HEIGHT, _HEIGHT_OF_A4 = 190, 259, 277
_MILLIMETRES_PER_POINT = 25.4 / 72
# In points. page.css has a rule for each.
_SIZES = (9.5, 8.5, 8, 7.5, 7, 6.5, 6)
# A day of so many stops gets one page even in small print. A longer one rather takes two.
_STOPS_ON_ONE_PAGE, _SMALLEST_FOR_MORE = 25, 7
_OVER_SEVERAL_PAGES = 8.5
_CAUTION = 1.25  # an estimate can be this much too high, so the smallest type is still worth a try
# In ems. Letters are those of a wide face, DejaVu Sans, so that others leave room to spare.
_NARROW_LETTERS, _WIDE_LETTERS = frozenset(" .,:;/()-'fijlrtI"), frozenset("mwMW%@")
_NARROW, _ORDINARY, _CAPITAL, _WIDE = 0.36, 0.63, 0.7, 1.0
_BOLD, _LINE = 1.12, 1.2
_RAGGED = 1.12  # text that breaks leaves the ends of its lines empty
_CELL_PADDING, _ROW_PADDING = 0.8, 0.35
_NARROWEST_WORDS, _INDENT = 9, 8
# The sheet's head is as high as its sketch, unless its facts need more.
_SKETCH, _HEAD_BESIDE_FACTS, _TABLE_HEAD = 14, 7.5, 4.5
_FACT_LINE, _FACT_GAP = 2.7, 1.6
_TAG, _NAME = re.compile("<[^>]*>"), re.compile('class="name">([^<]*)')


@dataclass(frozen=True)
class Row:
    """The markup of its cells, and of the line below them."""

    cells: Sequence[str]
    below: str | None


def type_size(
    facts: Sequence[tuple[str, str]],
    heads: Sequence[str],
    rows: Sequence[Row],
    words: Sequence[int],
    stops: int,
) -> float:
    """The largest that fits. `words` are the places of the columns whose lines may break."""
    cells = [[_widths(cell) for cell in row.cells] for row in rows]
    figures = sum(
        _CELL_PADDING + max(line for cell in (_widths(head), *column) for line in cell)
        for place, (head, *column) in enumerate(zip(heads, *cells, strict=True))
        if place not in words
    )
    needs = {place: max(row[place][0] for row in cells) or 1.0 for place in words}
    below = [_widths(row.below)[0] if row.below else 0.0 for row in rows]
    facts_width = sum(_FACT_GAP + _BOLD * max(_widths(text)[0] for text in fact) for fact in facts)

    def width(size: float) -> float:
        return _WIDTH / (size * _MILLIMETRES_PER_POINT)

    def height(size: float) -> float:
        share = (width(size) - figures - len(words) * _CELL_PADDING) / sum(needs.values())
        lines = sum(
            max(
                _lines(cell[0], share * needs[place]) if place in needs else len(cell)
                for place, cell in enumerate(row)
            )
            + _lines(length, width(size) - _INDENT)
            for row, length in zip(cells, below, strict=True)
        )
        head = _HEAD_BESIDE_FACTS + _FACT_LINE * _lines(facts_width, width(size) - _SKETCH - _FACT_GAP)
        ems = max(_SKETCH, head) + _TABLE_HEAD + _LINE * lines + _ROW_PADDING * len(rows)
        return ems * size * _MILLIMETRES_PER_POINT

    narrow_enough = [size for size in _SIZES if width(size) >= figures + len(words) * _NARROWEST_WORDS]
    legible = [size for size in narrow_enough if size >= _SMALLEST_FOR_MORE or stops <= _STOPS_ON_ONE_PAGE]
    for paper in (_HEIGHT, _HEIGHT_OF_A4):
        for size in legible:
            if height(size) <= paper:
                return size
    if stops <= _STOPS_ON_ONE_PAGE and legible and height(legible[-1]) <= _CAUTION * _HEIGHT_OF_A4:
        return legible[-1]
    return next((size for size in narrow_enough if size <= _OVER_SEVERAL_PAGES), _SIZES[-1])


def _lines(length: float, room: float) -> int:
    return math.ceil(length / room if length <= room else _RAGGED * length / room)


@lru_cache(maxsize=4096)
def _widths(markup: str) -> tuple[float, ...]:
    """Of the lines that a cell shows on paper, where a link to navigate is one arrow, and a name is bold."""
    if "<" not in markup:
        return (_width(markup),)
    parts = markup.replace("<span>Navigate</span>", "↗").removesuffix("</div>").split("</div>")
    name = _NAME.search(markup)
    bolder = (_BOLD - 1) * _width(name[1]) if name else 0.0
    return tuple(_width(_TAG.sub("", part)) + bolder for part in parts)


def _width(text: str) -> float:
    return sum(map(_letter_width, html.unescape(text)))


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    if letter in _WIDE_LETTERS or unicodedata.east_asian_width(letter) in "WF":
        return _WIDE
    return _NARROW if letter in _NARROW_LETTERS else _CAPITAL if letter.isupper() else _ORDINARY
