"""The parts of an instance that describe a working day. Customers and depots are node numbers."""

from dataclasses import dataclass

from vrpkit.model.distance import Floats


@dataclass(frozen=True)
class Break:
    """It starts between two times."""

    earliest: float
    latest: float
    duration: float


@dataclass(frozen=True, eq=False)
class Profile:
    """Another way to travel, with matrices like the instance's own. Without `distances`, the instance's hold."""

    name: str
    distances: Floats | None
    durations: Floats | None


@dataclass(frozen=True)
class Group:
    """Exactly one of its customers is served or, with a `prize`, at most one."""

    customers: tuple[int, ...]
    prize: float | None = None


@dataclass(frozen=True)
class Balance:
    """The costs per unit of the largest value among the routes."""

    distance: float = 0.0
    duration: float = 0.0
    stops: float = 0.0


@dataclass(frozen=True)
class KeptRoute:
    vehicle: int  # the index of its type
    customers: tuple[int, ...]
    label: int | None = None  # its vehicle's number, as in `Route`


@dataclass(frozen=True)
class Kept:
    """An earlier plan. Each customer who is taken off its vehicle costs `change_cost`.

    Without one, such moves cost nothing, but a plan with fewer of them is the better at any cost.
    """

    routes: tuple[KeptRoute, ...]
    change_cost: float | None = None
