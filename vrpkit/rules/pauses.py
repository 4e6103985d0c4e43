"""The orders in which a driver can take several breaks, one after the other. Sets of breaks are bit masks."""

import math
from functools import lru_cache
from typing import NamedTuple

from vrpkit.model.day import Break
from vrpkit.rules.trip import loosened

# Sets of breaks, over all types of vehicle, whose orders are remembered.
_MOST_REMEMBERED = 4096


class Pause(NamedTuple):
    """Breaks within one leg. It fits a leg that begins by `latest`, and adds its `duration` to the drive."""

    breaks: tuple[Break, ...]
    left: int  # the breaks that are still to be taken after it
    duration: float
    finish: float  # it is never over before then
    latest: float
    deadline: float  # by when the driver must be free for those that are left


@lru_cache(maxsize=_MOST_REMEMBERED)
def pauses(breaks: tuple[Break, ...], left: int) -> tuple[Pause, ...]:
    """Every useful way to take none, some or all of those that are left. Empty if they cannot all be taken."""
    found: dict[int, list[Pause]] = {}
    waiting = [index for index in range(len(breaks)) if left >> index & 1]
    for index in waiting:
        if any(_precedes(breaks, other, index) for other in waiting if other != index):
            continue
        first = breaks[index]
        for rest in pauses(breaks, left & ~(1 << index)):
            duration = first.duration + rest.duration
            finish = max(first.earliest + duration, rest.finish)
            if first.earliest + first.duration > loosened(rest.latest) or finish > loosened(rest.deadline):
                continue
            latest = min(first.latest, rest.latest - first.duration)
            rivals = found.setdefault(rest.left, [])
            if not any(rival.finish <= finish and rival.latest >= latest for rival in rivals):
                rivals.append(
                    Pause((first, *rest.breaks), rest.left, duration, finish, latest, rest.deadline)
                )
    if left and 0 not in found:
        return ()
    deadline = max(pause.latest for pause in found[0]) if left else math.inf
    none = Pause((), left, 0.0, -math.inf, math.inf, deadline)
    return (none, *(pause for rivals in found.values() for pause in rivals))


def all_pauses(breaks: tuple[Break, ...]) -> tuple[Pause, ...]:
    return pauses(breaks, (1 << len(breaks)) - 1)


def _precedes(breaks: tuple[Break, ...], one: int, other: int) -> bool:
    """Whether it must come first, or may as well: two of one duration can swap their times."""
    first, second = breaks[one], breaks[other]
    if second.earliest + second.duration > loosened(first.latest):
        return True
    return (
        first.duration == second.duration
        and first.latest <= second.latest
        and (first.earliest, first.latest, one) < (second.earliest, second.latest, other)
    )
