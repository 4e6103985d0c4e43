"""A type's windows and limits as the whole numbers that labels count in. Rounding keeps every feasible route."""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.lagrangian.far_arcs import HIGHEST, RESOURCES, Uses
from vrpkit.lagrangian.grid import SHAVE
from vrpkit.lagrangian.network import LOOSE, Kind, Network
from vrpkit.lagrangian.timed_routes import Limits
from vrpkit.model.distance import Floats
from vrpkit.rules.trip import end_of

# The largest limit is at most this number.
_SPAN = HIGHEST // 2


class _Use(NamedTuple):
    """As in `Uses`, but in the instance's units."""

    leaving: Floats
    entering: Floats
    by_length: float = 0.0
    by_travel: float = 0.0


class _Resource(NamedTuple):
    """A customer's level is that at the start of its service. `back` is the use from there to the route's end."""

    name: str
    use: _Use
    start: Floats
    low: Floats
    high: Floats
    back: Floats
    end: float


class Resources:
    @staticmethod
    def ladder(network: Network, kind: Kind) -> list["Resources"]:
        """Ever more of them. The first has enough that every visit uses one, or cycles would never end."""
        every = _resources(network, kind)[:RESOURCES]
        used = np.cumsum([resource.start + resource.back for resource in every], axis=0).all(axis=1)
        fewest = 1 + int(used.argmax()) if used.any() else len(every)
        return [Resources(network, kind, every[:count]) for count in range(fewest, len(every) + 1)]

    def __init__(self, network: Network, kind: Kind, chosen: list[_Resource]) -> None:
        self._network, self._kind = network, kind
        self._chosen = chosen
        self.names = [resource.name for resource in self._chosen]
        self._scales = [_scale(resource) for resource in self._chosen]
        self.limits = Limits(*np.zeros((4, network.size, RESOURCES), np.int32))
        self.uses = Uses(*np.zeros((2, network.size, RESOURCES), np.int32), *np.zeros((2, RESOURCES)))
        for column, (resource, scale) in enumerate(zip(self._chosen, self._scales, strict=True)):
            self.uses.leaving[:, column] = _down(resource.use.leaving, scale)
            self.uses.entering[:, column] = _down(resource.use.entering, scale)
            self.uses.by_length[column] = resource.use.by_length * scale * SHAVE
            self.uses.by_travel[column] = resource.use.by_travel * scale * SHAVE
            low, end = _down(resource.low, scale), _up(np.array(resource.end), scale)
            self.limits.low[:, column] = low
            self.limits.start[:, column] = np.maximum(_down(resource.start, scale), low)
            self.limits.high[:, column] = np.where(
                kind.allowed, np.minimum(_up(resource.high, scale), end), -1
            )
            self.limits.finish[:, column] = end - (
                _down(resource.back, scale) if resource.end < math.inf else 0
            )

    def on_arcs(self, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The uses, with the resources along a last axis, and whether a route can take each arc."""
        network, (leaving, entering, by_length, by_travel) = self._network, self.uses
        exists = np.isfinite(network.arc_costs(self._kind, tails, heads))
        lengths, travels = (
            np.where(exists, way, 0.0)[..., None]
            for way in (network.lengths(tails, heads), network.travel(tails, heads))
        )
        uses = leaving[tails] + entering[heads] + _down(lengths * by_length + travels * by_travel, 1.0)
        uses = np.minimum(uses, HIGHEST)
        within = (np.minimum(self.limits.low[tails] + uses, HIGHEST) <= self.limits.high[heads]).all(axis=-1)
        return uses, within & exists


def needs_labels(network: Network, kind: Kind) -> bool:
    """Whether anything but one load can bind."""
    names = [resource.name for resource in _resources(network, kind)]
    return len(names) > 1 or any(name in ("time", "duration", "distance") for name in names)


def _resources(network: Network, kind: Kind) -> list[_Resource]:
    """The most telling first."""
    instance, vehicle, nodes = network.instance, kind.vehicle, network.nodes
    service, (opens, closes) = instance.service[nodes], instance.windows[nodes].T
    zeros, index = np.zeros(network.size), kind.number

    timed = _Use(service, zeros, by_travel=1 / vehicle.speed)

    def limited(name: str, use: _Use, ways: Floats, limit: float) -> _Resource:
        return _Resource(name, use, ways[0], zeros, zeros + limit, ways[1], limit)

    found, end = [], end_of(vehicle)
    closing = math.inf if end is None else float(instance.windows[end, 1])
    if np.isfinite(closes).any() or closing < math.inf:
        # Clock times count from the depot's opening, so that Unix times keep their digits.
        opening = float(instance.windows[vehicle.depot, 0])
        low, high = np.maximum(opens - opening, 0.0) - 1e-15 * opens, closes * LOOSE - opening
        back = service + kind.times[1]
        found.append(_Resource("time", timed, kind.times[0], low, high, back, closing * LOOSE - opening))
    loads = []
    for load in network.loads:
        amounts, limits = load.amounts, load.capacities
        if amounts.sum() > limits[index]:
            ways = np.stack([amounts, zeros])
            carried = limited(load.name, _Use(zeros, amounts), ways, limits[index])
            # Once the backhauls begin, what was delivered no longer tells labels apart.
            loads.append(
                carried if load.of_backhauls else carried._replace(low=limits[index] * network.backhauls)
            )
    found += loads[:1]
    if vehicle.max_duration < math.inf:
        found.append(
            limited("duration", timed, kind.times + np.stack([zeros, service]), vehicle.max_duration * LOOSE)
        )
    if vehicle.max_distance < math.inf:
        found.append(
            limited("distance", _Use(zeros, zeros, by_length=1.0), kind.ways, vehicle.max_distance * LOOSE)
        )
    return found + loads[1:]


def _scale(resource: _Resource) -> float:
    limits = np.append(resource.high, resource.end)
    largest = float(np.abs(limits[np.isfinite(limits)]).max())
    return 2.0 ** math.floor(math.log2(_SPAN / largest)) if largest > 0 else 1.0


def _down(amounts: Floats, scale: float) -> np.ndarray:
    return np.clip(np.floor(amounts * scale), 0, HIGHEST).astype(np.int32)


def _up(limits: Floats, scale: float) -> np.ndarray:
    """One more step covers the round-off of the checker's sums. No level passes the number for no limit."""
    return np.where(np.isfinite(limits), np.maximum(np.floor(limits * scale) + 1, -1), HIGHEST).astype(
        np.int32
    )
