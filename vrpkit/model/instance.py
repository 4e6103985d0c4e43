"""A routing problem as its owner states it.

Nodes are numbered from 0, depots first, and every per-node array follows that order.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrpkit.model.distance import Floats, Metric, Rounding, measure, rounded

Id = int | str

# A load, time or length may pass its limit by this fraction of the limit. That forgives binary
# round-off (three loads of 0.1 fit 0.3) and nothing that a person would write down.
LIMIT_TOLERANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A type of vehicle. `depot` and `end_depot` are node numbers; a `count` of None is unlimited."""

    capacity: tuple[float, ...] = (math.inf,)
    name: str | None = None
    count: int | None = None
    depot: int = 0
    end_depot: int | None = None
    open: bool = False
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    time_cost: float = 0.0
    speed: float = 1.0
    max_distance: float = math.inf
    # Travel, service and waiting, with the departure from the depot put off as long as that helps.
    max_duration: float = math.inf


@dataclass(frozen=True)
class Shipment:
    """`amount` travels from node `pickup` to node `delivery` on one route."""

    pickup: int
    delivery: int
    amount: tuple[float, ...]


@dataclass(frozen=True)
class DiscreteDemand:
    values: tuple[float, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class PoissonDemand:
    mean: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """An immutable routing problem. Make one with `vrpkit.read`, `from_dict` or `from_arrays`."""

    ids: tuple[Id, ...]
    vehicles: tuple[Vehicle, ...]
    demands: Floats  # nodes × load dimensions; the mean where the demand follows a law
    windows: Floats  # nodes × (earliest, latest) start of service; (0, inf) where there is none
    service: Floats  # 0 at depots
    name: str = ""
    depot_count: int = 1
    coordinates: Floats | None = None
    metric: Metric = "euclidean"
    distances: Floats | None = None  # unrounded, inf for a missing arc; overrides the coordinates
    durations: Floats | None = None  # never rounded; None: travel time equals distance
    rounding: Rounding = "none"
    use_all_vehicles: bool = False
    objective: Literal["cost", "vehicles"] = "cost"
    prizes: Floats | None = None  # inf for a customer who must be served
    backhauls: NDArray[np.bool_] | None = None
    allowed_vehicles: NDArray[np.bool_] | None = None  # nodes × vehicle types
    shipments: tuple[Shipment, ...] = ()
    presence: Floats | None = None
    demand_laws: tuple[DiscreteDemand | PoissonDemand | None, ...] | None = None
    recourse: Literal["refill", "detour"] = "refill"
    limit_expected_load: bool = False

    @property
    def size(self) -> int:
        """The number of nodes, depots included."""
        return len(self.ids)

    @property
    def customer_count(self) -> int:
        return self.size - self.depot_count

    def distance(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """Rounded distances between node numbers, which broadcast: inf for a missing arc, 0 for staying."""
        origins, targets = np.asarray(origins), np.asarray(targets)
        if self.distances is not None:
            raw = self.distances[origins, targets]
        else:
            assert self.coordinates is not None
            raw = measure(self.metric, self.coordinates[origins], self.coordinates[targets])
        if self.durations is not None:
            raw = np.where(np.isinf(self.durations[origins, targets]), np.inf, raw)
        return np.where(origins == targets, 0.0, rounded(raw, self.rounding))

    def travel_time(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """Travel times at speed 1, like `distance`."""
        distance = self.distance(origins, targets)
        if self.durations is None:
            return distance
        origins, targets = np.asarray(origins), np.asarray(targets)
        time = np.where(origins == targets, 0.0, self.durations[origins, targets])
        return np.where(np.isinf(distance), np.inf, time)
