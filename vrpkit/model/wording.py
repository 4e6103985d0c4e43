"""How numbers, ids and lists are worded in messages."""

import difflib
import json
import numbers
import reprlib
from collections.abc import Iterable, Sequence

# A message lists this many items and counts the rest.
_MOST_LISTED = 6
_LONGEST_QUOTE = 60


def figure(value: float) -> str:
    """A number without a needless ".0" and without the noise of binary sums."""
    return f"{value:.15g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def shown(value: object) -> str:
    """Any value, short and on one line, spelled as in JSON where it can be."""
    if isinstance(value, str):
        short = value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "..."
        return json.dumps(short, ensure_ascii=not short.isprintable())
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, numbers.Integral):
        return str(value) if abs(int(value)) < 10**_LONGEST_QUOTE else "a huge number"
    if isinstance(value, float):
        return figure(value)
    try:
        text = " ".join(reprlib.repr(value).split())
    except ValueError:  # Python refuses to spell a number of thousands of digits.
        return "a value with a huge number"
    return text if len(text) <= 2 * _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def listed(items: Sequence[str], last: str = "and") -> str:
    """All of the items: "a, b and c"."""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def some_of(values: Sequence[object]) -> str:
    """The first few values, and how many more there are."""
    items = [shown(value) for value in values[:_MOST_LISTED]]
    rest = len(values) - len(items)
    return listed([*items, f"{rest} more"] if rest else items)


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    by_lower_case = {option.lower(): option for option in known}
    start = word[:_LONGEST_QUOTE].lower() if isinstance(word, str) else ""
    if near := difflib.get_close_matches(start, by_lower_case, n=1):
        return f"Did you mean {shown(by_lower_case[near[0]])}?"
    return f"Use {listed(list(by_lower_case.values()), 'or')}."
