"""The headers under which a table's own columns stand beside those of a plan."""

import re
from collections.abc import Iterable

# The readers of plans give these a meaning, so no carried column may pass for one even where a plan has none.
_READ = "route position stop vehicle activity trip reload_depot delivered label name lat lon x y".split()


def column_key(header: str) -> str:
    """The form in which headers are compared."""
    return re.sub("[ -]", "_", header.strip().strip('"').strip().lower())


def distinct_headers(carried: Iterable[str], own: Iterable[str]) -> list[str]:
    """As they were written, on one line. One that is taken gets a mark, as in "Route (input)"."""
    headers, taken = [], {*_READ, *map(column_key, own)}
    for header in carried:
        name = stem = " ".join(header.split()) or "Column"
        number = 0
        while column_key(name) in taken:
            number += 1
            name = f"{stem} (input{f' {number}' * (number > 1)})"
        taken.add(column_key(name))
        headers.append(name)
    return headers
