"""Checks of one option. Each takes the value and the flag, which messages name, and returns the value to use.

The model's checks are imported on call, since they load NumPy.
"""

import math
import numbers
import os
from collections.abc import Callable, Sequence
from typing import Any, get_args

from vrpkit.errors import InputError
from vrpkit.model.wording import shown

Check = Callable[[Any, str], Any]


def whole(**limits: int) -> Check:
    """From `least` to `most`; by default, positive."""

    def check(value: object, flag: str) -> int:
        from vrpkit.model import values

        return values.whole(value, flag, **limits)

    return check


def amount(unit: str, *, positive: bool = False) -> Check:
    """A number that is not negative. It may be infinite."""

    def check(value: object, flag: str) -> float:
        number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
        if not (number > 0 if positive else number >= 0):
            least = "above 0" if positive else "of at least 0"
            raise InputError(f"{flag} is {shown(value)}. Give a number {least}, in {unit}.")
        return number

    return check


def method_of(function: str, methods: Any) -> Check:
    """`methods` is a `Literal`."""

    def check(value: object, flag: str) -> object:
        if value not in (names := get_args(methods)):
            raise InputError(f"{function} has no {flag} {shown(value)}. Use one of: {', '.join(names)}.")
        return value

    return check


def choice(value: object, flag: str, names: Sequence[str]) -> str:
    from vrpkit.model import values

    return values.choice(value, flag, names)


def switch(value: object, flag: str) -> bool:
    from vrpkit.model import values

    return values.flag(value, flag)


def positive(value: object, flag: str) -> float:
    from vrpkit.model import values

    return values.positive(value, flag)


def text(value: object, flag: str) -> str:
    from vrpkit.model import values

    return values.text(value, flag)


def capacity(value: object, flag: str) -> object:
    """It stays as it was written, since a batch knows its finished work by that."""
    from vrpkit.rules.options import capacity_of

    capacity_of(value)
    return value


def number(value: object, flag: str) -> float:
    from vrpkit.model import values

    return values.number(value, flag)


def balance(value: object, flag: str) -> object:
    """Like a capacity, it stays as it was written."""
    from vrpkit.rules.balance_option import weights_of

    weights_of(value)
    return value


def plan_and_no_number(value: object, flag: str) -> object:
    """Other programs mean the random generator's seed by --seed."""
    text = str(value) if isinstance(value, str | os.PathLike | numbers.Number) else ""
    if isinstance(value, numbers.Number) or (text.removeprefix("-").isdecimal() and not os.path.exists(text)):
        raise InputError(
            f"{flag} takes a plan, not a number. To seed the random generator, use --rng {text}."
        )
    return value


SECONDS = amount("seconds")
GIGABYTES = amount("GB", positive=True)
