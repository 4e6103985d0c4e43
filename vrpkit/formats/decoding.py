"""Bytes as text: the one place that knows encodings and line ends."""

import codecs
import logging

from vrpkit.errors import InputError

log = logging.getLogger("vrpkit")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")


def decode(data: bytes, path: object) -> str:
    """The text, without a byte-order mark and with "\\n" ending its lines. `path` names it in errors."""
    if data.startswith(_ARCHIVES):
        raise InputError(f"{path} is compressed or a workbook. Unpack it, or save it as plain text.")
    text = _decoded(data, path)
    if "\r" in text:
        # Windows doubles the "\r" of text that is converted twice.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text in UTF-8.")
    return text


def _decoded(data: bytes, path: object) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"{path} starts as {encoding.upper()} text, but byte {error.start} is not. "
                "Save it again in UTF-8."
            ) from None
        if b"\x00" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            log.warning(
                f"{path}, line {line}: not UTF-8, so read as Windows-1252. "
                "If names look wrong, save the file in UTF-8."
            )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")  # It gives the five bytes that Windows-1252 lacks a meaning too.


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
