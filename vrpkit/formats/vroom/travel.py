"""What a VROOM vehicle pays for a leg and how long it takes, as our matrices.

VROOM charges travel and never waiting, while our time cost runs all day. So all that it charges for a leg becomes
our distance, which by default is then the travel time. A limit on travel is a limit on that distance.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.times import ALWAYS
from vrpkit.formats.vroom.places import METRES_PER_KM
from vrpkit.formats.vroom.problem import SECONDS_PER_HOUR, TASKS, Carrier, Place, VroomProblem
from vrpkit.model import limits
from vrpkit.model.distance import Floats
from vrpkit.model.instance import LIMIT_TOLERANCE
from vrpkit.model.wording import shown

# VROOM counts time in hundredths of a second, and rounds what a speed factor makes of a second to them.
_TICKS = 100
# Four matrices of the largest problem.
_CELLS = limits.Limit(4 * (TASKS.most + 1) ** 2, "cells in the matrices of all profiles and rates")
_UNITS = {"durations": "s", "distances": "m"}


def rounded(value: float) -> int:
    """Halves go up, as in VROOM. Our sums of floats may fall just short of one."""
    return math.floor(value * (1 + LIMIT_TOLERANCE) + 0.5)


class Travel:
    """The matrices between our nodes. A node without a place is where routes without a start begin."""

    def __init__(
        self, problem: VroomProblem, places: Sequence[Place | None], setups: Floats, work: Floats
    ) -> None:
        """Per node, `setups` are due only after a leg from another place, and `work` is due always."""
        self._problem, self._setups, self._work = problem, setups, work
        self._rows = np.array([-1 if place is None else place.row for place in places])
        self._made: dict[Hashable, Floats] = {}
        self._pairs: dict[tuple[int, int], str] = {}
        self._never_idle = not (setups.any() or work.any()) and all(
            t.windows == [ALWAYS] for t in problem.tasks
        )
        self.profiles: dict[str, dict[str, Floats]] = {}
        self.units: set[str] = set()  # of our distances
        self.dearest = np.zeros(len(places))  # per node, the most that any vehicle pays to get there

    def keys_of(self, vehicle: Carrier) -> dict[str, Any]:
        """Its profile, rates and limits in our JSON form."""
        seconds = self._stated(vehicle, "durations", "its profile")
        slowness = rounded(_TICKS / vehicle.speed_factor) / _TICKS
        per_second = slowness * vehicle.per_hour / SECONDS_PER_HOUR
        binding = self._binding_limits(vehicle, slowness)
        # Where a route is all driving, its duration can carry the rate and the limit of travel time.
        only_drives = self._never_idle and not vehicle.breaks
        keys: dict[str, Any] = {}
        rates = self._rates(vehicle, per_second)
        if only_drives and "max_distance" in binding and rates.get("durations"):
            keys["time_cost"] = rates.pop("durations") / slowness
        lengths, rate, unit = self._lengths(vehicle, rates, next(iter(binding.values()), ("durations",))[0])
        for key, (kind, most) in binding.items():
            if (scale := _ratio(lengths, self._stated(vehicle, kind, key))) is not None:
                keys["max_distance"] = min(keys.get("max_distance", math.inf), most * scale)
            elif only_drives and key == "max_travel_time":
                keys["max_duration"] = vehicle.max_travel_time
            else:
                raise InputError(
                    f"{vehicle}: {key} cannot be honoured, because vrpkit limits only the measure of travel that it "
                    f"charges for. Remove {key}, or let the vehicle's costs depend on its {kind} alone."
                )
        if self._setups.any():
            times = self._once((vehicle.profile, slowness), lambda: seconds * slowness + self._setup_matrix())
        else:
            times, keys["speed"] = seconds, 1 / slowness
        self.units.add(unit)
        paid = rate * lengths.max(axis=0) + keys.get("time_cost", 0) * slowness * seconds.max(axis=0)
        self.dearest = np.maximum(self.dearest, paid)
        return keys | {"distance_cost": rate, "profile": self._profile(vehicle.profile, lengths, times)}

    def metres_of(self, vehicle: Carrier) -> str | None:
        """The name of a profile that has its distances. No vehicle need drive on it: solutions state them."""
        if "distances" not in self._problem.matrices[vehicle.profile]:
            return None
        metres = self._stated(vehicle, "distances", "")
        known = (name for name, matrices in self.profiles.items() if matrices["distances"] is metres)
        return next(known, None) or self._profile(f"{vehicle.profile} in metres", metres, metres)

    def _binding_limits(self, vehicle: Carrier, slowness: float) -> dict[str, tuple[str, float]]:
        """Those that some route could break: the matrix that each is about, and the most of it."""
        stated = {"max_distance": ("distances", vehicle.max_distance)}
        if vehicle.max_travel_time < vehicle.shift[1] - vehicle.shift[0]:
            stated["max_travel_time"] = ("durations", vehicle.max_travel_time / slowness)
        legs = len(self._rows) if vehicle.max_tasks is None else vehicle.max_tasks + 1
        return {
            key: (kind, most)
            for key, (kind, most) in stated.items()
            if most < math.inf and most < np.sort(self._stated(vehicle, kind, key).max(axis=0))[-legs:].sum()
        }

    def _rates(self, vehicle: Carrier, per_second: float) -> dict[str, float]:
        rates = {"durations": per_second, "distances": vehicle.per_km / METRES_PER_KM}
        if "costs" in self._problem.matrices[vehicle.profile]:
            if vehicle.per_hour != SECONDS_PER_HOUR or vehicle.per_km:
                raise InputError(
                    f'{vehicle}: per_hour and per_km contradict the "costs" matrix of its profile. Remove either.'
                )
            rates = {"costs": 1.0}
        if self._setups.any() or self._work.any():
            rates["tasks"] = vehicle.per_task_hour / SECONDS_PER_HOUR
        return {kind: rate for kind, rate in rates.items() if rate}

    def _lengths(self, vehicle: Carrier, rates: dict[str, float], unpaid: str) -> tuple[Floats, float, str]:
        """Our distances, their rate and their unit. If travel is free, they are the matrix `unpaid`."""

        def matrix(kind: str) -> Floats:
            if kind == "tasks":
                return self._once(kind, lambda: self._setup_matrix() + self._work)
            return self._stated(vehicle, kind, "per_km")

        if len(rates) > 1:
            key = (vehicle.profile, *rates.items())
            return self._once(key, lambda: sum(rate * matrix(kind) for kind, rate in rates.items())), 1.0, ""
        ((kind, rate),) = rates.items() or [(unpaid, 0.0)]
        return matrix(kind), rate, _UNITS.get(kind, "")

    def _stated(self, vehicle: Carrier, kind: str, purpose: str) -> Floats:
        if (matrix := self._problem.matrices.get(vehicle.profile, {}).get(kind)) is None:
            raise InputError(
                f'{vehicle}: {purpose} needs "{kind}" for {shown(vehicle.profile)}, and vrpkit asks no routing '
                'server. Add them to "matrices".'
            )

        def between_nodes() -> Floats:
            ours, nowhere = matrix[np.ix_(self._rows, self._rows)], self._rows < 0
            ours[nowhere] = ours[:, nowhere] = 0
            return ours

        return self._once(id(matrix), between_nodes)

    def _setup_matrix(self) -> Floats:
        return (self._rows[:, None] != self._rows) * self._setups

    def _once(self, key: Hashable, make: Any) -> Floats:
        if key not in self._made:
            _CELLS.require((len(self._made) + 1) * len(self._rows) ** 2)
            self._made[key] = make()
            np.fill_diagonal(self._made[key], 0)
        return self._made[key]

    def _profile(self, name: str, lengths: Floats, times: Floats) -> str:
        if (pair := (id(lengths), id(times))) not in self._pairs:
            if name in self.profiles:
                name = next(
                    n for k in range(2, len(self.profiles) + 2) if (n := f"{name} {k}") not in self.profiles
                )
            self._pairs[pair] = name
            self.profiles[name] = {"distances": lengths} | ({} if times is lengths else {"durations": times})
        return self._pairs[pair]


def _ratio(matrix: Floats, other: Floats) -> float | None:
    """The positive factor by which the one is the other, if there is one."""
    if matrix is other:
        return 1.0
    factor = float(matrix.max() / other.max())
    return factor if factor and np.allclose(matrix, factor * other, rtol=LIMIT_TOLERANCE, atol=0) else None
