"""HTML and SVG in which every string is text, unless it was made here."""

import html
import re

# XML cannot hold these at all, and a direction override would turn the figures around a name about.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """A string that is escaped already."""


def printable(text: object) -> str:
    return _UNPRINTABLE.sub("\ufffd", str(text))


def joined(*children: object) -> Markup:
    """The children in a row. None is left out."""
    return Markup(
        "".join(
            child if isinstance(child, Markup) else html.escape(printable(child))
            for child in children
            if child is not None
        )
    )


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. `class_` stands for class and `data_at` for data-at; an attribute that is None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(printable(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(*children)}</{name}>")
