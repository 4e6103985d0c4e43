"""The lines of a proof file, each checked for its shape. What they say is for the verifier to judge."""

import gzip
import json
import os
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import IO, Any

from vrpkit.errors import InputError
from vrpkit.formats.text.files import FilePath
from vrpkit.model.values import ROUNDINGS
from vrpkit.model.wording import shown
from vrpkit.rules.support import MOST_PROOF_NODES

FORMAT, VERSIONS = "vrpkit-proof", (1, 2, 3)
LARGE_VERSION = 3
# Of the ng-routes in that version.
MOST_LIMITS, MOST_NEIGHBOURS = 3, 12
Line = dict[str, Any]

# Parsed JSON takes up to 25 times the room of its text.
_LONGEST_LINE = 2**24
# Enough for a grid as fine as the smallest double.
_MOST_DIGITS = 400
# Beyond a free amount, a file may unpack to so many bytes, and to one line, per byte. Real proofs stay far below.
_FREE_BYTES, _FREE_LINES, _MOST_EXPANSION = 2**25, 10_000, 100

# A shape is a type, a pattern for a string, a range, [the shape of every item], (the shape of each item),
# {key: shape}, or a function that tells.
_SET = re.compile(rf"[0-9a-f]{{1,{MOST_PROOF_NODES // 4 + 1}}}")
_ARCS = [(_SET, _SET)]
_POSITIVE = range(1, 10**_MOST_DIGITS)


def _either(*shapes: Any) -> Callable[[Any], bool]:
    return lambda value: any(_fits(value, shape) for shape in shapes)


_COUNT = range(10**9 + 1)
_HEADER = {
    "format": str,
    "version": int,
    "instance": re.compile("[0-9a-f]{64}"),
    "conventions": {
        "rounding": re.compile("|".join(ROUNDINGS)),
        "customers": _COUNT,
        "vehicles": _either(type(None), _COUNT),
        "max_vehicles": _either(type(None), _COUNT),
    },
    "plan": _either(type(None), [[int]]),
    "grid": (_POSITIVE, _POSITIVE),
    "bound": int,
}
_ROW = _either(
    (re.compile("enter|leave"), int, _SET),
    (re.compile("rank1"), int, [int], [int], int, _either(type(None), _ARCS)),
    (re.compile("branch"), int, int),
    (re.compile("path"), int, [int]),
)
_TYPED_ROW = _either(_ROW, (re.compile("serve|routes"), int, int), (re.compile("fleet"), int, [int], int))
_BRANCH = {"branch": _ARCS, "at": int}
_STEP = {"by": re.compile("arcs|pool|labels"), "do": re.compile("close|fix"), "scale": _POSITIVE}
_LABELING = {"do": re.compile("close|fix|list"), "neighbours": [_SET], "stops": bool}

# Duals stay below a quarter of `legs.CAP`, so that their sums are exact. A table has a row for each weight.
_SIGNED, _UNSIGNED, _HEAVIEST = range(-(2**48), 2**48), range(2**48), 10**5
_LIMIT = re.compile("time|duration|distance|stops|(load|backhauls) [0-9]{1,9}")
_Q_ROUTES = {
    "routes": re.compile("q"),
    "limit": _LIMIT,
    "weights": [range(1, 2**48)],
    "capacity": range(_HEAVIEST + 1),
}
_NG_ROUTES = {"routes": re.compile("ng"), "neighbours": [[int]], "limits": [_LIMIT]}
_BY_ROUTES = {
    "by": re.compile("routes"),
    "duals": [_SIGNED],
    "cuts": [(_UNSIGNED, [int])],
    "fleet": [_UNSIGNED],
    "types": [_either(_Q_ROUTES, _NG_ROUTES)],
}
_BY_TREE = {"by": re.compile("tree"), "duals": [_SIGNED], "heights": [_UNSIGNED], "toll": _UNSIGNED}


def read_proof(path: FilePath, tick: Callable[[], None]) -> Generator[tuple[int, Line], None, None]:
    """Numbered lines: the header, then the tree. Raises `InputError` before the first if any is unreadable."""
    if not isinstance(path, str | os.PathLike) or not os.path.isfile(path):
        name = path if isinstance(path, str | os.PathLike) else shown(path)
        raise InputError(f"Cannot read the proof {name}: there is no such regular file. Check the path.")
    try:
        with open(path, "rb") as stream:
            # Two cheap passes come first, so that no damaged file is refused only after minutes of labeling.
            for reader in (_texts, _lines):
                for _ in reader(stream, str(path)):
                    tick()
            yield from _lines(stream, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {(error.strerror or str(error)).lower()}.") from None


def _texts(stream: IO[bytes], source: str) -> Iterator[tuple[int, bytes]]:
    packed, unpacked, number = stream.seek(0, os.SEEK_END), 0, 0
    stream.seek(0)
    if stream.read(2) != b"\x1f\x8b":
        raise InputError(f"{source} is no proof: it is not gzip data. Write one with vrpkit certify --proof.")
    stream.seek(0)
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as lines:
            while text := lines.readline(_LONGEST_LINE + 1):
                number, unpacked = number + 1, unpacked + len(text)
                if len(text) > _LONGEST_LINE:
                    raise _unreadable(source, number, f"the line is longer than {_LONGEST_LINE >> 20} MB")
                if unpacked > _FREE_BYTES + _MOST_EXPANSION * packed or number > _FREE_LINES + packed:
                    raise _unreadable(source, number, "the file unpacks to far more than a proof of its size")
                yield number, text
    except EOFError:
        raise _unreadable(source, number + 1, "the file is cut off") from None
    except (gzip.BadGzipFile, zlib.error):
        raise _unreadable(
            source, number + 1, "the compressed data is damaged, or followed by other data"
        ) from None


def _lines(stream: IO[bytes], source: str) -> Iterator[tuple[int, Line]]:
    number, ended, version = 0, False, 0
    for number, text in _texts(stream, source):
        if ended:
            raise _unreadable(source, number, "there is data after the last line")
        try:
            line = json.loads(text.decode(), parse_int=_integer, object_pairs_hook=_object)
        except (ValueError, RecursionError):
            cause = "this is not JSON with distinct keys, shallow nesting and numbers of moderate length"
            raise _unreadable(source, number, cause) from None
        if number == 1:
            version = _version(line, source)
        if not isinstance(line, dict):
            raise _unreadable(source, number, "this is not a JSON object")
        ended = number > 1 and list(line) == ["end"] and line["end"] is True
        if not ended:
            shape, line = (_HEADER, line) if number == 1 else _shape_of(line, version)
            for key in (*shape, *line):
                if key not in shape or key not in line or not _fits(line[key], shape[key]):
                    fault = "unknown" if key not in shape else "malformed" if key in line else "missing"
                    raise _unreadable(source, number, f"the key {shown(key)} is {fault}")
            yield number, line
    if not ended:
        raise _unreadable(source, number + 1, "the file is cut off before its last line")


def _version(header: Any, source: str) -> int:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"{source} is no vrpkit proof. Write one with vrpkit certify --proof.")
    if header.get("version") not in VERSIONS:
        raise InputError(
            f"{source}: the proof has version {shown(header.get('version'))}, and this vrpkit reads "
            f"versions up to {VERSIONS[-1]}. Upgrade vrpkit."
        )
    return header["version"]


def _shape_of(line: Line, version: int) -> tuple[Line, Line]:
    """The shape that a line of the tree must have, and the line with its defaults."""
    if version == LARGE_VERSION:
        return (_BY_TREE if line.get("by") == "tree" else _BY_ROUTES), line
    if "branch" in line:
        return _BRANCH | ({"types": [int]} if version > 1 and "types" in line else {}), line
    step = _STEP | {"rows": [_TYPED_ROW if version > 1 else _ROW]}
    return (step | _LABELING, {"stops": False} | line) if line.get("by") == "labels" else (step, line)


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, type):
        return type(value) is shape
    if isinstance(shape, re.Pattern):
        return type(value) is str and shape.fullmatch(value) is not None
    if isinstance(shape, tuple):
        return type(value) is list and len(value) == len(shape) and all(map(_fits, value, shape))
    if isinstance(shape, list):
        return type(value) is list and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, range):
        return type(value) is int and value in shape
    if isinstance(shape, dict):
        same_keys = type(value) is dict and value.keys() == shape.keys()
        return same_keys and all(_fits(value[key], shape[key]) for key in shape)
    return shape(value)


def _integer(digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise ValueError
    return int(digits)


def _object(pairs: list[tuple[str, Any]]) -> Line:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError
    return entries


def _unreadable(source: str, number: int, cause: str) -> InputError:
    return InputError(
        f"{source}, line {number}: {cause}. Copy the proof again, or write it anew with certify."
    )
