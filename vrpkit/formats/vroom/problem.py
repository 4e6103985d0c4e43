"""A problem of VROOM in its own terms: seconds, metres, and locations as [lon, lat]."""

from dataclasses import dataclass, field

from vrpkit.formats.json.times import Window
from vrpkit.model import limits
from vrpkit.model.distance import Floats

TASK_KINDS = ("job", "pickup", "delivery")
SECONDS_PER_HOUR = 3600
DEFAULT_PROFILE = "car"
# Every task gets a row of its own in matrices that then take 0.8 GB each.
TASKS = limits.Limit(10_000, "tasks")
VEHICLES = limits.Limit(10_000, "vehicles")

Amount = tuple[float, ...]
Point = tuple[float, float]


@dataclass(frozen=True)
class Place:
    row: int  # in the matrices
    point: Point | None


@dataclass(frozen=True, kw_only=True)
class Task:
    kind: str
    id: int
    description: str
    place: Place
    windows: list[Window]
    # By a vehicle's `type`; under None, for all others.
    setup: dict[str | None, float]
    service: dict[str | None, float]
    skills: frozenset[int]
    priority: int
    delivery: Amount = ()
    pickup: Amount = ()
    carried: Amount = ()  # of a shipment

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


@dataclass(frozen=True, kw_only=True)
class Pause:
    windows: tuple[Window, ...]
    service: float
    max_load: Amount
    id: int = field(compare=False)
    description: str = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Carrier:
    """A vehicle. Two are equal if they can stand in for each other."""

    start: Place | None
    end: Place | None
    profile: str
    type: str
    capacity: Amount
    skills: frozenset[int]
    shift: Window
    breaks: tuple[Pause, ...]
    speed_factor: float
    fixed: float
    per_hour: float
    per_km: float
    per_task_hour: float
    max_tasks: int | None
    max_travel_time: float
    max_distance: float
    id: int = field(compare=False)
    description: str = field(compare=False)
    steps: list[tuple[str, int]] = field(compare=False)

    def __str__(self) -> str:
        return f"vehicle {self.id}"


@dataclass(frozen=True, kw_only=True)
class VroomProblem:
    source: str
    tasks: list[Task]  # the jobs, then each pickup followed by its delivery
    vehicles: list[Carrier]
    matrices: dict[str, dict[str, Floats]]  # by profile and kind; empty where VROOM would ask a server
    points: list[Point]  # without matrices: the distinct locations, by row
    warnings: list[str]


def is_on_globe(point: Point) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90
