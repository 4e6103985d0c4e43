"""Seeded damage to a file, at three levels: its bytes, its tokens, and its lines or JSON values."""

import copy
import json
import random
import re

NUMBERS = (
    *("0", "-0", "1", "-1", "2", "3", "4", "0.5", "1e-12", "1e-320", "1e12", "1e13", "1e308", "-1e308"),
    *("1e999", "-1e999", "1000000000", "9007199254740993", "9" * 400, "9" * 5000),
)
WORDS = (
    *("", "nan", "inf", "1_0", "1,5", "1e", ".", "-", "null", "true", "[", "{}", '"', '"\\ud800"', ":", "#"),
    *("\n", "\f", "\xa0", "\u2212", "\ufeff", "é", "٣", "²", "(", "EOF", "\nEOF\n", "DEPOT_SECTION", "Route"),
)
VALUES = (
    *(
        None,
        True,
        False,
        0,
        -1,
        1,
        2,
        0.5,
        1e-320,
        1e-12,
        1e12,
        1e308,
        10**9,
        10**400,
        "",
        "a",
        "van",
        "\ud800",
    ),
    *([], {}, [[]], [None], [0, 0], [1e12, 1e12], {"poisson": 1e12}, {"values": [], "probabilities": []}),
)
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def mutated(rng: random.Random, text: str, donors: list[str]) -> bytes:
    """`donors` are other files, which lend their words, lines and keys."""
    for _ in range(rng.choice((1, 1, 2, 4))):
        text = rng.choice((_number, _number, _token, _structure, _structure))(rng, text, rng.choice(donors))
    if rng.random() < 0.8:
        return text.encode(errors="replace")
    return _bytes(rng, text.encode(rng.choice(("utf-8", rng.choice(_ENCODINGS))), errors="replace"))


def _bytes(rng, data):
    start = rng.randrange(len(data) + 1)
    end = rng.choice((start, start + 1, start + rng.randrange(9), len(data)))
    return data[:start] + rng.randbytes(rng.randrange(3)) + data[end:]


def _number(rng, text, _donor):
    """Keeps the syntax, so that the damage reaches the checks behind it."""
    if not (found := list(_NUMBER.finditer(text))):
        return text
    old, new = rng.choice(found), rng.choice(NUMBERS)
    if rng.random() < 0.2:
        return _NUMBER.sub(lambda match: new if match[0] == old[0] else match[0], text)
    return text[: old.start()] + new + text[old.end() :]


def _token(rng, text, donor):
    pieces = re.split(r"([\s,]+)", text)
    pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice((WORDS, pieces, donor.split())))
    return "".join(pieces)


def _structure(rng, text, donor):
    try:
        return json.dumps(_json_value(rng, json.loads(text), donor))
    except ValueError:
        # Cut between lines, or between the sections that keywords open.
        boundary = rng.choice((r"(?<=\n)", r"(?<=\n)(?=[A-Z])"))
    parts = re.split(boundary, text)
    here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
    match rng.randrange(4):
        case 0:
            del parts[here]
        case 1:
            parts[here], parts[there] = parts[there], parts[here]
        case 2:
            parts.insert(here, parts[there])
        case _:
            parts.insert(here, rng.choice(re.split(boundary, donor)))
    return "".join(parts)


def _json_value(rng, data, donor):
    root = [data]
    slots = list(_slots(root))
    parent, key = rng.choice(slots)
    other_parent, other_key = rng.choice(slots)
    value = copy.deepcopy(rng.choice((rng.choice(VALUES), other_parent[other_key], [parent[key]])))
    action = rng.randrange(4) if parent is not root else 0
    if action < 2:
        parent[key] = value
    elif action == 2:
        del parent[key]
    elif isinstance(parent, list):
        parent.insert(key, value)
    else:
        parent[rng.choice(re.findall(r'"(\w+)":', donor) or [key])] = value
    return root[0]


def _slots(parent):
    for key in parent if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from _slots(parent[key])
