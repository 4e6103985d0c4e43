"""Ids, amounts and lists as they appear in sentences for people."""

from collections.abc import Sequence

# A longer list hides the sentence around it.
_MOST_LISTED = 20


def named(identifier: int | str) -> str:
    return f'"{identifier}"' if isinstance(identifier, str) else str(identifier)


def number(value: float) -> str:
    """Enough digits to show any excess over a limit, and too few to show binary round-off."""
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e16 else f"{value:.13g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(identifiers: Sequence[int | str]) -> str:
    names = [named(identifier) for identifier in identifiers[:_MOST_LISTED]]
    if len(identifiers) > _MOST_LISTED:
        names.append(f"{len(identifiers) - _MOST_LISTED} more")
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
