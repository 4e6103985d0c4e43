"""VROOM's problem JSON, recognised by its keys and checked."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.entry import Entry, as_list
from vrpkit.formats.json.times import ALWAYS, Window, read_window
from vrpkit.formats.text.json_syntax import is_json, parse_json
from vrpkit.formats.text.lines import INVISIBLE
from vrpkit.formats.vroom.problem import (
    DEFAULT_PROFILE,
    SECONDS_PER_HOUR,
    TASK_KINDS,
    TASKS,
    VEHICLES,
    Amount,
    Carrier,
    Pause,
    Place,
    Point,
    Task,
    VroomProblem,
    is_on_globe,
)
from vrpkit.model import day_limits, limits, values
from vrpkit.model.distance import Floats
from vrpkit.model.wording import counted, figure, shown, some_of

# VROOM's own bounds. Its largest time means "never".
_LARGEST_ID, _NEVER, _TOP_PRIORITY, _TOP_SPEED_FACTOR = 2**64 - 1, 2**32 - 1, 100, 5

_TOP_KEYS = ("jobs", "shipments", "vehicles", "matrices", "matrix", "meta", "options")
_STEP_KEYS = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_JOB_KEYS = (*_STEP_KEYS, "delivery", "pickup", "amount", "skills", "priority")
_SHIPMENT_KEYS = ("pickup", "delivery", "amount", "skills", "priority")
_VEHICLE_KEYS = (
    *(
        "id",
        "description",
        "profile",
        "type",
        "start",
        "start_index",
        "end",
        "end_index",
        "capacity",
        "costs",
    ),
    *(
        "skills",
        "time_window",
        "breaks",
        "speed_factor",
        "max_tasks",
        "max_travel_time",
        "max_distance",
        "steps",
    ),
)
_BREAK_KEYS = ("id", "description", "time_windows", "service", "max_load")
_COST_KEYS = ("fixed", "per_hour", "per_km", "per_task_hour")
_MATRIX_KEYS = ("durations", "distances", "costs")
_NO_AMOUNT: Amount = ()
_NO_ITEMS: Sequence[Any] = ()


def is_vroom_problem(data: Any) -> bool:
    if not isinstance(data, Mapping) or "customers" in data or "depots" in data:
        return False
    return "jobs" in data or "shipments" in data


def is_vroom_text(text: str) -> bool:
    """It is parsed only if it has keys of both VROOM's form and ours."""

    def has(keys: str) -> bool:
        return re.search(rf'"(?:{keys})"[\s{INVISIBLE}]*[:\uff1a]', text) is not None  # or a full-width colon

    if not is_json(text) or not (has("jobs") or (has("shipments") and has("location|location_index"))):
        return False
    try:
        return not has("customers|depots|routes") or is_vroom_problem(parse_json(text, ""))
    except InputError:
        return False


def parse_vroom(text: str, source: str) -> VroomProblem:
    data = parse_json(text, source)
    try:
        return problem_from_data(data, source)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def problem_from_data(data: Any, source: str) -> VroomProblem:
    return _Reader().problem(data, source)


def identifier(value: Any, what: str) -> int:
    return values.whole(value, what, least=0, most=_LARGEST_ID)


def steps_in(value: Any, what: str) -> list[tuple[str, int, Any]]:
    """The kind, id and description of the tasks among the steps of a vehicle or of a solution's route."""
    found = []
    for index, step in enumerate(as_list(value, what)):
        place = f"{what}[{index}]"
        if not isinstance(step, Mapping):
            raise InputError(f'{place} is {shown(step)}, but must be an object: {{"type": "job", "id": 1}}.')
        kind = values.choice(step.get("type"), f"{place}: type", ("start", *TASK_KINDS, "break", "end"))
        if kind in TASK_KINDS:  # Early releases wrote "job" for "id".
            found.append(
                (kind, identifier(step.get("id", step.get("job")), f"{place}: id"), step.get("description"))
            )
    return found


class _Reader:
    def __init__(self) -> None:
        self._ignored: dict[str, None] = {}
        self._points: dict[Point, int] = {}
        self._rows: int | None = None  # of the smallest matrix
        self._first_amount: tuple[str, int] | None = None

    def problem(self, data: Any, source: str) -> VroomProblem:
        top = self._entry(data, "", _TOP_KEYS)
        jobs, shipments = top.get("jobs", as_list, _NO_ITEMS), top.get("shipments", as_list, _NO_ITEMS)
        fleet = top.need("vehicles", as_list)
        TASKS.require(len(jobs) + 2 * len(shipments))
        VEHICLES.require(len(fleet))
        if not len(fleet):
            raise InputError("vehicles is empty. Add a vehicle.")
        if not len(jobs) and not len(shipments):
            raise InputError("there are no jobs and no shipments. Add some.")
        matrices = self._matrices(top)
        vehicles = [self._vehicle(item, index) for index, item in enumerate(fleet)]
        tasks = [self._job(item, index) for index, item in enumerate(jobs)]
        for index, item in enumerate(shipments):
            tasks += self._shipment(self._entry(item, f"shipments[{index}]", _SHIPMENT_KEYS))
        _require_distinct([*vehicles, *tasks])
        warnings = []
        if self._ignored:
            warnings.append(
                f"Keys that VROOM does not know are ignored, as it does: {some_of(list(self._ignored))}."
            )
        return VroomProblem(
            source=source,
            tasks=tasks,
            vehicles=vehicles,
            matrices=matrices,
            points=list(self._points),
            warnings=warnings,
        )

    def _entry(self, data: Any, place: str, keys: Sequence[str]) -> Entry:
        if isinstance(data, Mapping):
            self._ignored.update((key, None) for key in data if key not in keys)
            data = {key: value for key, value in data.items() if key in keys and value is not None}
        return Entry(data, place, keys)

    def _named(self, data: Any, kind: str, place: str, keys: Sequence[str]) -> tuple[int, Entry]:
        number = self._entry(data, place, keys).need("id", identifier)
        return number, self._entry(data, f"{kind} {number}", keys)

    def _matrices(self, top: Entry) -> dict[str, dict[str, Floats]]:
        matrices = {}
        if "matrices" in top:
            if not isinstance(stated := top.data["matrices"], Mapping):
                raise top.error(
                    f'matrices is {shown(stated)}, but must be an object: {{"car": {{"durations": ...}}}}.'
                )
            day_limits.PROFILES.require(len(stated))
            for name, data in stated.items():
                entry = self._entry(data, f"matrices: {shown(name)}", _MATRIX_KEYS)
                matrices[name] = {key: entry.need(key, _matrix) for key in entry.data}
        elif "matrix" in top:
            matrices[DEFAULT_PROFILE] = {"durations": top.need("matrix", _matrix)}
        self._rows = min((len(matrix) for own in matrices.values() for matrix in own.values()), default=None)
        return {} if self._rows is None else matrices

    def _place(self, entry: Entry, key: str) -> Place | None:
        point, index = entry.get(key, _point, None), f"{key}_index"
        if point is None and index not in entry:
            return None
        if self._rows is not None:
            if (row := entry.need(index, identifier)) >= self._rows:
                raise entry.error(
                    f"{index} is {row}, but a matrix has only {counted(self._rows, 'row')}, from 0."
                )
            return Place(row, point)
        if point is None:
            raise entry.error(f'{index} needs "matrices". Add them, or give "{key}" as [lon, lat].')
        if not is_on_globe(point):
            raise entry.error(f"{key} {shown(list(point))} lies off the globe. Give degrees, as [lon, lat].")
        return Place(self._points.setdefault(point, len(self._points)), point)

    def _amount(self, value: Any, what: str) -> Amount:
        parts = as_list(value, what)
        limits.LOAD_DIMENSIONS.require(len(parts), what)
        if len(parts):
            first, size = self._first_amount = self._first_amount or (what, len(parts))
            if size != len(parts):
                raise InputError(
                    f"{what} has {counted(len(parts), 'value')}, but {first} has {size}. Give all the same number."
                )
        return tuple(values.whole(part, what, least=0, most=int(values.LARGEST)) for part in parts)

    def _job(self, data: Any, index: int) -> Task:
        number, entry = self._named(data, "job", f"jobs[{index}]", _JOB_KEYS)
        brought = "delivery" if "delivery" in entry or "pickup" in entry else "amount"
        loads = {
            "delivery": entry.get(brought, self._amount, _NO_AMOUNT),
            "pickup": entry.get("pickup", self._amount, _NO_AMOUNT),
        }
        return self._task("job", number, entry, entry, loads)

    def _shipment(self, entry: Entry) -> list[Task]:
        loads, ends = {"carried": entry.get("amount", self._amount, _NO_AMOUNT)}, []
        for kind in ("pickup", "delivery"):
            step = entry.need(kind, lambda value, _: value)
            ends.append(
                self._task(kind, *self._named(step, kind, entry.prefix + kind, _STEP_KEYS), entry, loads)
            )
        return ends

    def _task(self, kind: str, number: int, entry: Entry, order: Entry, loads: dict[str, Amount]) -> Task:
        if (place := self._place(entry, "location")) is None:
            raise entry.error(
                f'the key "{"location" if self._rows is None else "location_index"}" is missing. Add it.'
            )
        return Task(
            kind=kind,
            id=number,
            description=entry.get("description", values.text, ""),
            place=place,
            windows=entry.get("time_windows", _windows, [ALWAYS]),
            setup=_by_type(entry, "setup"),
            service=_by_type(entry, "service"),
            skills=order.get("skills", _skills, frozenset()),
            priority=order.get(
                "priority", lambda v, what: values.whole(v, what, least=0, most=_TOP_PRIORITY), 0
            ),
            **loads,
        )

    def _vehicle(self, data: Any, index: int) -> Carrier:
        number, entry = self._named(data, "vehicle", f"vehicles[{index}]", _VEHICLE_KEYS)
        costs = self._entry(entry.data.get("costs", {}), entry.prefix + "costs", _COST_KEYS)
        breaks = entry.get("breaks", as_list, _NO_ITEMS)
        day_limits.BREAKS.require(len(breaks), entry.place)
        if (factor := entry.get("speed_factor", values.positive, 1.0)) > _TOP_SPEED_FACTOR:
            raise entry.error(
                f"speed_factor is {figure(factor)}, but VROOM allows at most {_TOP_SPEED_FACTOR}."
            )
        return Carrier(
            id=number,
            description=entry.get("description", values.text, ""),
            start=self._place(entry, "start"),
            end=self._place(entry, "end"),
            profile=entry.get("profile", values.text, "") or DEFAULT_PROFILE,
            type=entry.get("type", values.text, ""),
            capacity=entry.get("capacity", self._amount, _NO_AMOUNT),
            skills=entry.get("skills", _skills, frozenset()),
            shift=entry.get("time_window", _window, ALWAYS),
            breaks=tuple(self._pause(item, entry, at) for at, item in enumerate(breaks)),
            speed_factor=factor,
            fixed=costs.get("fixed", values.number, 0.0),
            per_hour=costs.get("per_hour", values.number, float(SECONDS_PER_HOUR)),
            per_km=costs.get("per_km", values.number, 0.0),
            per_task_hour=costs.get("per_task_hour", values.number, 0.0),
            max_tasks=entry.get("max_tasks", identifier, None),
            max_travel_time=entry.get("max_travel_time", values.limit, math.inf),
            max_distance=entry.get("max_distance", values.limit, math.inf),
            steps=[step[:2] for step in steps_in(entry.data.get("steps", ()), entry.prefix + "steps")],
        )

    def _pause(self, data: Any, vehicle: Entry, index: int) -> Pause:
        number, entry = self._named(
            data, f"{vehicle.place}, break", f"{vehicle.prefix}breaks[{index}]", _BREAK_KEYS
        )
        return Pause(
            id=number,
            description=entry.get("description", values.text, ""),
            windows=tuple(entry.get("time_windows", _windows, [ALWAYS])),
            service=entry.get("service", values.number, 0.0),
            max_load=entry.get("max_load", self._amount, _NO_AMOUNT),
        )


def _point(value: Any, what: str) -> Point:
    if len(pair := as_list(value, what)) < 2:  # A third value is a height.
        raise InputError(f"{what} is {shown(value)}, but must be [lon, lat].")
    return values.signed(pair[0], what), values.signed(pair[1], what)


def _window(value: Any, what: str) -> Window:
    opens, closes = read_window(value, what)
    return opens, math.inf if closes == _NEVER else closes


def _windows(value: Any, what: str) -> list[Window]:
    if not len(listed := as_list(value, what)):
        raise InputError(f"{what} is empty. Give a window, or leave the key out to allow any time.")
    day_limits.WINDOWS.require(len(listed), what)
    return sorted(_each(listed, what, _window))


def _skills(value: Any, what: str) -> frozenset[int]:
    return frozenset(_each(value, what, identifier))


def _each(value: Any, what: str, check: Callable[[Any, str], Any]) -> list[Any]:
    return [check(item, f"{what}[{index}]") for index, item in enumerate(as_list(value, what))]


def _by_type(entry: Entry, key: str) -> dict[str | None, float]:
    if not isinstance(stated := entry.data.get(f"{key}_per_type", {}), Mapping):
        raise entry.error(f'{key}_per_type is {shown(stated)}, but must be an object: {{"van": 300}}.')
    times = {name: values.number(time, f"{entry.prefix}{key}_per_type") for name, time in stated.items()}
    return times | {None: entry.get(key, values.number, 0.0)}


def _matrix(value: Any, what: str) -> Floats:
    rows = as_list(value, what)
    limits.MATRIX_ROWS.require(len(rows), what)
    for index, row in enumerate(rows):
        if len(as_list(row, f"{what}[{index}]")) != len(rows):
            raise InputError(
                f"{what}[{index}] has {counted(len(row), 'value')}, but the matrix has "
                f"{counted(len(rows), 'row')}. Make it square."
            )
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        sound = set(map(type, row)) <= {int, float} and min(row) >= 0 and sum(row) <= values.LARGEST
        matrix[index] = row if sound else _each(row, f"{what}[{index}]", values.number)
    return matrix


def _require_distinct(items: Sequence[Task | Carrier]) -> None:
    """A job, a pickup, a delivery and a vehicle may all have the same id."""
    seen = set()
    for name in map(str, items):
        if name in seen:
            raise InputError(f"{name} is listed twice. Give each an id of its own.")
        seen.add(name)
