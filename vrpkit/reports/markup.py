"""HTML and SVG in which every string is text, unless it was made here."""

import html
import re
from functools import cache

# XML cannot hold these at all, and a direction override would turn the figures around a name about.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]")
_SPECIAL = re.compile("[&<>\"'" + _UNPRINTABLE.pattern.removeprefix("["))


class Markup(str):
    """A string that is escaped already."""


def printable(text: object) -> str:
    return _UNPRINTABLE.sub("\ufffd", str(text))


def joined(*children: object) -> Markup:
    """The children in a row. None is left out."""
    return Markup(_written(children))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. `class_` stands for class and `data_at` for data-at; an attribute that is None is left out."""
    opening = name
    for key, value in attributes.items():
        if value is not None:
            opening += f' {_attribute(key)}="{_escaped(value)}"'
    return Markup(f"<{opening}>{_written(children)}</{name}>")


def _written(children: tuple[object, ...]) -> str:
    return "".join(
        [child if isinstance(child, Markup) else _escaped(child) for child in children if child is not None]
    )


def _escaped(value: object) -> str:
    # A large page has a million strings, and next to none of them needs escaping.
    text = str(value)
    return html.escape(printable(text)) if _SPECIAL.search(text) else text


@cache
def _attribute(key: str) -> str:
    return key.rstrip("_").replace("_", "-")
