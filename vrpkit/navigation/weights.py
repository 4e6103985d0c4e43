"""What a drive costs, as one integer, so that a sum and a minimum carry three measures at once.

From the highest bits down: last resorts, time, length. So the best drive has the fewest last resorts, then
takes the least time, and the length comes along. Integers also make every method agree to the last bit.
"""

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats

Weights = NDArray[np.int64]

TIME_SHIFT, RESORT_SHIFT = 29, 58
FIELD = 2**TIME_SHIFT - 1
# Two weights up to this add without overflow. It stands for 16 last resorts.
NO_WAY = 2**62 - 1
# With steps of 2 cm and 2 ms, the fields hold 10,700 km and 298 hours.
STEPS_PER_KM, STEPS_PER_MINUTE = 50_000, 30_000


def weights_of(kilometres: Floats, minutes: Floats) -> Weights:
    times, lengths = (
        np.rint(steps).clip(max=FIELD).astype(np.int64)
        for steps in (minutes * STEPS_PER_MINUTE, kilometres * STEPS_PER_KM)
    )
    return times << TIME_SHIFT | lengths


def kilometres_of(weights: Weights) -> Floats:
    return np.where(weights < NO_WAY, (weights & FIELD) / STEPS_PER_KM, np.inf)


def minutes_of(weights: Weights) -> Floats:
    return np.where(weights < NO_WAY, (weights >> TIME_SHIFT & FIELD) / STEPS_PER_MINUTE, np.inf)
