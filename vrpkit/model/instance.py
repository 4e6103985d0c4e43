"""A routing problem as its owner states it.

Nodes are numbered from 0, depots first, and every per-node array follows that order.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrpkit.model.conversions import conversions
from vrpkit.model.day import Balance, Break, Group, Kept, Profile
from vrpkit.model.distance import Floats, Metric, Rounding, measure, rounded
from vrpkit.model.streets import Streets
from vrpkit.model.wording import counted, figure

if TYPE_CHECKING:
    from vrpkit.model.details import Details
    from vrpkit.model.street_map import StreetMap

Id = int | str
Objective = Literal["cost", "vehicles"]
Recourse = Literal["refill", "detour"]

# A load, time or length may pass its limit by this fraction of the limit. That forgives binary
# round-off (three loads of 0.1 fit 0.3) and nothing that a person would write down.
LIMIT_TOLERANCE = 1e-12

_ARRAY_TYPES: dict[str, type] = {
    "demands": np.float64,
    "windows": np.float64,
    "service": np.float64,
    "coordinates": np.float64,
    "distances": np.float64,
    "durations": np.float64,
    "prizes": np.float64,
    "presence": np.float64,
    "backhauls": np.bool_,
    "allowed_vehicles": np.bool_,
    "closures": np.float64,
    "due": np.float64,
    "late_costs": np.float64,
    "pickups": np.float64,
    "releases": np.float64,
    "shortfall_costs": np.float64,
}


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
    shift: tuple[float, float] = (0.0, math.inf)  # the earliest start and the latest end
    breaks: tuple[Break, ...] = ()
    max_trips: int | None = 1
    reload_depots: tuple[int, ...] = ()  # none: its `depot`
    reload_time: float = 0.0
    max_stops: int | None = None
    overtime_after: float = math.inf
    overtime_cost: float = 0.0
    profile: int | None = None  # an index into the instance's `profiles`
    first_stops: tuple[int, ...] = ()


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
    objective: Objective = "cost"
    prizes: Floats | None = None  # inf for a customer who must be served
    backhauls: NDArray[np.bool_] | None = None
    allowed_vehicles: NDArray[np.bool_] | None = None  # nodes × vehicle types
    shipments: tuple[Shipment, ...] = ()
    presence: Floats | None = None
    demand_laws: tuple[DiscreteDemand | PoissonDemand | None, ...] | None = None
    recourse: Recourse = "refill"
    limit_expected_load: bool = False
    # `windows` always holds the hard limits: from the first opening to the last closing, plus any `max_late`.
    closures: Floats | None = None  # nodes × gaps × (close, reopening) between windows; (inf, inf) pads
    due: Floats | None = None  # where lateness is allowed, the last window's close; else inf
    late_costs: Floats | None = None  # per unit of time after `due`
    pickups: Floats | None = None  # nodes × load dimensions
    releases: Floats | None = None
    shortfall_costs: Floats | None = None  # per missing unit; inf for a customer who must get all
    profiles: tuple[Profile, ...] = ()
    groups: tuple[Group, ...] = ()
    split_deliveries: bool = False
    balance: Balance | None = None
    allow_unserved: bool = False
    kept: Kept | None = None
    # These are for people, and no part of the fingerprint.
    labels: tuple[str, ...] | None = None  # a name or address beside each id; "" where a node has none
    clock: bool = False  # whether times are minutes since midnight
    streets: Streets | None = None  # the network that `distances` come from
    street_map: "StreetMap | None" = None  # likewise, from a map
    details: "Details | None" = None
    warnings: tuple[str, ...] = ()  # from reading it; every result repeats them

    def __post_init__(self) -> None:
        for field, kind in _ARRAY_TYPES.items():
            if (values := getattr(self, field)) is not None:
                object.__setattr__(self, field, _read_only(values, kind))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()  # Arrays come out of a pickle writable.

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_by_profile"}

    def __repr__(self) -> str:
        parts = [counted(self.customer_count, "customer")]
        if self.depot_count > 1:
            parts.append(f"{self.depot_count} depots")
        if len(self.vehicles) > 1:
            parts.append(f"{len(self.vehicles)} vehicle types")
        else:
            (vehicle,) = self.vehicles
            if min(vehicle.capacity) < math.inf:
                parts.append("capacity " + "/".join(map(figure, vehicle.capacity)))
            if vehicle.count is not None:
                rule = "exactly" if self.use_all_vehicles else "at most"
                parts.append(f"{rule} {counted(vehicle.count, 'vehicle')}")
        if self.has_windows:
            parts.append("time windows")
        title = f"Instance {self.name!r}" if self.name else "Instance"
        return f"<{title}: {', '.join(parts)}, rounding {self.rounding}>"

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Instance":
        """The instance that `data` describes in the JSON form. Bad data raises `InputError`."""
        return conversions().instance_from_dict(data)

    @staticmethod
    def from_arrays(
        coordinates: ArrayLike | None = None,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
        *,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        windows: ArrayLike | None = None,
        service: ArrayLike | None = None,
        depot: int = 0,
        ids: Iterable[Id] | None = None,
        vehicles: int | None = None,
        max_vehicles: int | None = None,
        max_distance: float | None = None,
        max_duration: float | None = None,
        metric: Metric | None = None,
        rounding: Rounding = "none",
        name: str = "",
    ) -> "Instance":
        """An instance with one depot and one type of vehicle. Bad data raises `InputError`.

        Every array has a row per node, the depot's (row `depot`) included, and is copied. Give
        `coordinates`, `distances` or both; inf in a matrix is a missing arc. `service` may be one
        number for all customers. Results name nodes by `ids`, which default to the row numbers.
        `vehicles` asks for exactly that many routes, `max_vehicles` for at most that many.

        Frames and series, of pandas or Polars, are matched by their labels. `metric` is "great-circle"
        by default where the columns of `coordinates` are named lat and lon, and else "euclidean".
        """
        return conversions().instance_from_arrays(locals())

    @staticmethod
    def from_pyvrp(data: Any) -> "Instance":
        """The instance that a PyVRP `ProblemData` describes. A rule that differs from ours raises `InputError`.

        A PyVRP `Solution` of the same data then serves wherever a plan is taken.
        """
        return conversions().instance_from_pyvrp(data)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in plain Python values and without keys that are at their default."""
        return conversions().instance_to_dict(self)

    def fingerprint(self) -> str:
        """SHA-256, in hex, of all that decides which plans are feasible and what they cost."""
        return conversions().fingerprint(self)

    @property
    def has_windows(self) -> bool:
        """Whether any node opens after time 0 or ever closes."""
        return bool(self.windows[:, 0].any() or np.isfinite(self.windows[:, 1]).any())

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

    @cached_property
    def _by_profile(self) -> list["Instance"]:
        return [
            replace(
                self,
                distances=self.distances if profile.distances is None else profile.distances,
                durations=profile.durations,
                profiles=(),
            )
            for profile in self.profiles
        ]


def roads_of(instance: Instance, vehicle: Vehicle) -> Instance:
    """The instance whose `distance` and `travel_time` are those of that type's profile."""
    return instance if vehicle.profile is None else instance._by_profile[vehicle.profile]


def reload_depots_of(vehicle: Vehicle) -> tuple[int, ...]:
    """None at all if it makes one trip."""
    return () if vehicle.max_trips == 1 else vehicle.reload_depots or (vehicle.depot,)


def windows_of(instance: Instance, node: int) -> list[tuple[float, float]]:
    """As its owner states them: the last one closes when lateness starts to cost."""
    opens, closes = instance.windows[node].tolist()
    gaps = [] if instance.closures is None else instance.closures[node].ravel().tolist()
    if instance.due is not None:
        closes = min(closes, float(instance.due[node]))
    times = [opens, *(time for time in gaps if time < math.inf), closes]
    return list(zip(times[::2], times[1::2], strict=True))


def end_of(vehicle: Vehicle) -> int | None:
    """The depot at which its routes end, or None if they are open."""
    if vehicle.open:
        return None
    return vehicle.depot if vehicle.end_depot is None else vehicle.end_depot


def vehicle_names(instance: Instance) -> list[str]:
    """What plans and messages call each type. One without a name is "type 2", by its place in the fleet."""
    taken, names = {vehicle.name for vehicle in instance.vehicles}, []
    for place, vehicle in enumerate(instance.vehicles, 1):
        name = vehicle.name or f"type {place}"
        while not vehicle.name and name in taken:
            name += "*"
        names.append(name)
    return names


def _read_only(values: ArrayLike, kind: type) -> np.ndarray:
    """A read-only copy. Another instance's array is shared, so that `replace` copies no matrix."""
    array: np.ndarray = np.asarray(values, dtype=kind, order="C")
    if array.flags.writeable or not array.flags.owndata:
        array = array.copy()
        array.flags.writeable = False
    return array
