"""Stops and times in the words of an instance's owner."""

import math

from vrpkit.model.instance import Instance
from vrpkit.model.sites import clock_time
from vrpkit.model.wording import figure, shown


def named(instance: Instance, node: int) -> str:
    """Its id, and its name if it has one."""
    identifier, label = instance.ids[node], instance.labels[node] if instance.labels else ""
    return shown(identifier) + (f" ({shown(label)})" if label not in ("", str(identifier)) else "")


def moment(instance: Instance, time: float) -> str:
    """A clock time has its seconds unless they are 0, or a narrow miss would read like a hit."""
    if not instance.clock or not math.isfinite(time):
        return figure(time)
    minutes, seconds = divmod(round(time * 60), 60)
    clock, space, days = clock_time(minutes).partition(" ")
    return clock + f":{seconds:02}" * bool(seconds) + space + days
