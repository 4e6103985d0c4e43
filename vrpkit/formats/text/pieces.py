"""A file's text piece by piece, for files whose content is far smaller than their spelling."""

import codecs
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from vrpkit.formats.text.decoding import decode, encoding_of, with_plain_line_ends
from vrpkit.formats.text.files import MOST_BYTES, FilePath, chunks_of, read_bytes

PIECE = 2**16


class TextFile:
    """It reads as `decode` does. A file that needs more than decoding, and a pipe, are held as a whole."""

    def __init__(self, path: FilePath) -> None:
        self.source, self._path = str(path), path
        self._encoding = self._clean_encoding()
        self.data = b"" if self._encoding else read_bytes(path)  # where it may be no text at all

    def pieces(self) -> Iterator[str]:
        return self._decoded(self._encoding) if self._encoding else pieces_of(self.whole)

    def lines(self) -> Iterator[str]:
        """With their line ends."""
        begun: list[str] = []
        for piece in self.pieces():
            *ended, rest = piece.split("\n")
            for line in ended:
                yield "".join([*begun, line, "\n"]) if begun else line + "\n"
                begun = []
            begun.append(rest)
        if last := "".join(begun):
            yield last

    @cached_property
    def start(self) -> str:
        """Enough to tell its format, and to hold any title and header."""
        text = ""
        for piece in self.pieces():
            if len((text := text + piece).lstrip()) >= PIECE:
                break
        return text

    @cached_property
    def whole(self) -> str:
        data, self.data = self.data or read_bytes(self._path), b""
        return decode(data, self.source)

    def _clean_encoding(self) -> str | None:
        with suppress(OSError, ValueError, TypeError):
            if os.path.isfile(self._path) and PIECE < os.path.getsize(self._path) <= MOST_BYTES:
                encoding = encoding_of(next(chunks_of(self._path, PIECE), b"")) or "utf-8"
                if not any("\x00" in piece or "\x1a" in piece for piece in self._decoded(encoding)):
                    return encoding
        return None

    def _decoded(self, encoding: str) -> Iterator[str]:
        held, begun = "", False
        for text in codecs.iterdecode(chunks_of(self._path, PIECE), encoding):
            text, begun = held + (text if begun else text.lstrip("\ufeff")), True
            # Up to three of them make one line end with a "\n" that follows.
            held = text[len(text.rstrip("\r")) :][-3:]
            yield with_plain_line_ends(text[: len(text) - len(held)])
        yield with_plain_line_ends(held)


def pieces_of(text: str) -> Iterator[str]:
    return (text[start : start + PIECE] for start in range(0, len(text), PIECE))
