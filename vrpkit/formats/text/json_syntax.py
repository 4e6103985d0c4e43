"""JSON text to Python values, with errors that give the line and the column, and back."""

import contextlib
import json
import re
from collections.abc import Container, Mapping
from itertools import starmap
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.text.lines import INVISIBLE, LOOK_ALIKES
from vrpkit.model.wording import shown

# Instances and results have fewer than ten levels, and Python's parser fails at about a thousand.
_DEEPEST_NESTING = 100
# The closing quote is optional, or an unclosed string would be scanned again from each quote inside it.
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?'
_JSON_TOKEN = re.compile(rf"({_STRING})(\s*:)?|[\[\]{{}}]|NaN|-?Infinity")
_STRING_OR_ODD = re.compile(rf"({_STRING})|[^ -~\t\n]")


def is_json(text: str) -> bool:
    return re.match(r"\s*[{\[]", text) is not None


def parse_json(text: str, path: object) -> Any:
    """The text's value. Duplicate keys, NaN and Infinity are errors, in which `path` names the text."""
    if not text.strip():
        raise InputError(f"{path} is empty.")
    try:
        return json.loads(text, object_pairs_hook=_distinct_keys, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        odd = text[error.pos : error.pos + 2]
        if not (odd.isascii() and odd.isprintable()) and (plain := _STRING_OR_ODD.sub(_plain, text)) != text:
            return parse_json(plain, path)
        position, cause = error.pos, _syntax_cause(error)
    except (ValueError, RecursionError):
        # The parser does not say where these faults are.
        position, cause = _first_fault(text)
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    raise InputError(f"{path}, line {line}, column {column}: {cause}")


def _plain(match: re.Match[str]) -> str:
    """Text from a web page or a word processor has other spaces and signs than JSON allows between strings."""
    if match[1]:
        return match[1]
    if match[0].isspace() or match[0] in INVISIBLE:
        return " "
    # A new quote would move the strings.
    plain = match[0].translate(LOOK_ALIKES)
    return match[0] if plain == '"' else plain


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entry := dict(pairs)) < len(pairs):
        raise ValueError("duplicate key")
    return entry


def _refuse(constant: str) -> None:
    raise ValueError(constant)


DECODER = json.JSONDecoder(object_pairs_hook=_distinct_keys, parse_constant=_refuse)


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        return "the JSON ends too early. Is the file cut off, or a closing bracket missing?"
    if (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        return "JSON allows no comma before a closing bracket. Remove it."
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments. Remove it."
    if after.startswith("```"):
        return "the lines of ``` around the JSON are Markdown. Remove them."
    if after[0] in "'“”‘’":
        return 'JSON needs straight double quotes (") around keys and text.'
    complaint = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"not valid JSON. {complaint} at {shown(after[:20].splitlines()[0])}."


def _first_fault(text: str) -> tuple[int, str]:
    """Where a key repeats, a number is not finite or too long, or the nesting is too deep."""
    open_brackets: list[set[str]] = []
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        if token in ("[", "{"):
            open_brackets.append(set())
            if len(open_brackets) > _DEEPEST_NESTING:
                return (
                    match.start(),
                    f"brackets are nested over {_DEEPEST_NESTING} deep. Is this the right file?",
                )
        elif token in ("]", "}"):
            del open_brackets[-1:]
        elif not match[1]:
            return match.start(), f"{token} is not a JSON number. Write null for a missing arc or no limit."
        elif match[2] and open_brackets:
            with contextlib.suppress(ValueError):
                if (key := json.loads(match[1])) in open_brackets[-1]:
                    return match.start(), f"the key {shown(key)} appears twice in one object. Remove one."
                open_brackets[-1].add(key)
    digits = re.search(r"\d{100}", text)
    return digits.start() if digits else 0, "a number has too many digits."


def format_object(data: Mapping[str, Any], spread: Container[str], *, ensure_ascii: bool) -> str:
    """A line for each key, and one for each item of the lists under the keys in `spread`."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=ensure_ascii, allow_nan=False)

    def member(key: str, value: Any) -> str:
        if key in spread and isinstance(value, list) and value:
            return f'  "{key}": [\n' + ",\n".join(f"    {line(item)}" for item in value) + "\n  ]"
        return f'  "{key}": {line(value)}'

    return "{\n" + ",\n".join(starmap(member, data.items())) + "\n}\n"
