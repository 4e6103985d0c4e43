"""Bytes as text: the one place that knows encodings and line ends."""

import codecs

from vrpkit.errors import InputError
from vrpkit.formats.text.notes import warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows-1252, and Latin-1 for the five bytes that it lacks.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# "surrogateescape" stands in for a byte that is not UTF-8 with this offset.
_STRAY_BYTES = {0xDC00 + byte: _WESTERN[byte] for byte in range(128, 256)}
_SNIFFED_BYTES = 400
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")


def decode(data: bytes, path: object) -> str:
    """The text, without a byte-order mark and with "\\n" ending its lines. `path` names it in errors."""
    if data.startswith(_ARCHIVES):
        raise InputError(f"{path} is compressed or a workbook. Unpack it, or save it as plain text.")
    text = with_plain_line_ends(_decoded(data, path)).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text in UTF-8.")
    return text


def with_plain_line_ends(text: str) -> str:
    # Windows doubles the "\r" of text that is converted twice.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def encoding_of(start: bytes) -> str | None:
    """The one that a file's first bytes show, if they do."""
    return next((name for mark, name in _MARKS if start.startswith(mark)), None) or _unmarked(start)


def _decoded(data: bytes, path: object) -> str:
    encoding = encoding_of(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"{path} starts as {encoding.upper()} text, but byte {error.start} is not. "
                "Save it again in UTF-8."
            ) from None
        line = data.count(b"\n", 0, error.start) + 1
    # Legacy text is valid UTF-8 only by rare chance. So a file with much of that was pasted together from both.
    valid = data.decode(errors="ignore")
    mixed = len(valid) - len(valid.encode("ascii", "ignore")) >= len(data) - len(valid.encode())
    if b"\x00" not in data.rstrip(b"\x00"):
        warn(
            f"{path}, line {line}: not UTF-8, so {'the stray bytes are ' * mixed}read as Windows-1252. "
            "If names look wrong, save the file in UTF-8."
        )
    if mixed:
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    return data.decode("latin-1").translate(_WESTERN)


def _unmarked(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 or UTF-32 has zeros in all bytes of a character but one."""
    for name, width in (("utf-32", 4), ("utf-16", 2)):
        columns = [data[offset:_SNIFFED_BYTES:width] for offset in range(width)]
        filled = [offset for offset, column in enumerate(columns) if column.count(0) <= len(column) / 2]
        if filled in ([0], [width - 1]):
            return f"{name}-{'be' if filled[0] else 'le'}"
    return None
