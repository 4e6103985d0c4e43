"""JSON whose matrices go straight into arrays, so that they never exist as Python's lists and numbers.

This way only takes what is in order. At anything else it gives up, and `parse_json` reads the text and names the fault.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from vrpkit.formats.text.json_syntax import DECODER
from vrpkit.model.distance import Floats
from vrpkit.model.values import LARGEST

# What to make of the list under a key, from its items one by one.
Gatherers = Mapping[str, Callable[[Iterator[Any]], Any]]

# No format has a matrix inside more objects than this.
_DEEPEST_MATRIX = 3
_SPACE = re.compile(r"[ \t\n\r]*")
_AFTER_VALUE = re.compile(r"[ \t\n\r]*[,:\]}]")
_NUMBER_TYPES = {int, float, type(None)}
# Room for rows grows by this share, which is all that is ever unused.
_GROWTH = 1 / 16


class Irregular(Exception):
    """The text needs the parser that takes it as a whole."""


class Rows:
    """A matrix that grows by a row at a time."""

    def __init__(self) -> None:
        self._matrix, self.height = np.empty((0, 0)), 0

    def append(self, row: Any) -> None:
        """A list of numbers, with None for no way."""
        if not (isinstance(row, list) and row and set(map(type, row)) <= _NUMBER_TYPES):
            raise Irregular
        try:
            numbers = np.array(row, dtype=np.float64)
        except OverflowError:
            raise Irregular from None
        if (np.abs(numbers) > LARGEST).any() or (self.height and len(row) != self._matrix.shape[1]):
            raise Irregular
        if self.height == len(self._matrix):
            self._matrix.resize((self.height + 1 + int(self.height * _GROWTH), len(row)), refcheck=False)
        self._matrix[self.height] = np.where(np.isnan(numbers), np.inf, numbers)
        self.height += 1

    def finished(self) -> Floats:
        if not self.height:
            raise Irregular
        self._matrix.resize((self.height, self._matrix.shape[1]), refcheck=False)
        return self._matrix


def gather_matrix(rows: Iterator[Any]) -> Floats:
    matrix = Rows()
    for row in rows:
        matrix.append(row)
    return matrix.finished()


class JsonStream:
    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._text, self._at = pieces, "", 0

    def object(self, gatherers: Gatherers) -> dict[str, Any]:
        """All of the text, which must be an object."""
        content = self._object(gatherers, 1)
        self._take("")
        return content

    def items(self) -> Iterator[Any]:
        """All of the text, which must be a list."""
        yield from self._items()
        self._take("")

    def next_sign(self) -> str:
        """Or "" at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def _object(self, gatherers: Gatherers, depth: int) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for _ in self._members("{", "}"):
            if not isinstance(key := self._value(), str) or key in content:
                raise Irregular
            self._take(":")
            if self.next_sign() == "[" and key in gatherers:
                content[key] = gatherers[key](self._items())
            elif self.next_sign() == "{" and depth < _DEEPEST_MATRIX:
                content[key] = self._object(gatherers, depth + 1)
            else:
                content[key] = self._value()
        return content

    def _items(self) -> Iterator[Any]:
        return (self._value() for _ in self._members("[", "]"))

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.next_sign() != closing:
            yield
            while self.next_sign() == ",":
                self._at += 1
                yield
        self._take(closing)

    def _take(self, sign: str) -> None:
        if self.next_sign() != sign:
            raise Irregular
        self._at += 1

    def _value(self) -> Any:
        self.next_sign()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._at)
                # Only the sign behind a number shows that it is complete.
                if _AFTER_VALUE.match(self._text, end):
                    self._at = end
                    return value
            except (ValueError, RecursionError):
                pass
            if not self._read_on():
                raise Irregular

    def _read_on(self) -> bool:
        """Several times what is at hand, so that a long value is not parsed over and over."""
        parts, added = [self._text[self._at :]], 0
        for piece in self._pieces:
            parts.append(piece)
            if (added := added + len(piece)) > 3 * len(parts[0]):
                break
        self._text, self._at = "".join(parts), 0
        return added > 0
