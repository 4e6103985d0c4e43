"""A place that is pasted from a map has a space, at which the shell splits it."""

import re

_DEGREES = r"[+-]?\d+\.\d+"
_NUMBER = r"[+-]?\d+(?:\.\d+)?"
_PLACE = re.compile(rf"(?:--depot=)?(?:{_NUMBER}(?:, | , | ,){_NUMBER}|{_DEGREES} {_DEGREES})")


def with_whole_places(arguments: list[str]) -> list[str]:
    """With `--depot 38.77, -9.13` as if it were in quotes."""
    for index, argument in enumerate(arguments):
        start = index + (argument == "--depot")
        for end in (start + 2, start + 3) if argument.partition("=")[0] == "--depot" else ():
            if _PLACE.fullmatch(place := " ".join(arguments[start:end])):
                return [*arguments[:start], place, *arguments[end:]]
    return arguments
