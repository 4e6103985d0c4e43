"""The vehicles of a VRPLIB file: one kind in the header, or PyVRP's sections with a row per vehicle."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpkit.errors import InputError
from vrpkit.formats.vrplib.file import VrplibFile
from vrpkit.formats.vrplib.keywords import PER_VEHICLE, RELOAD_DEPOTS
from vrpkit.formats.vrplib.pickups import length_limit
from vrpkit.model import limits, values
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.wording import figure, some_of

# Each keyword gives one number for all vehicles or, with _SECTION, one for each.
_FIELDS: dict[str, tuple[str, Callable[[Any, str], float]]] = {
    "VEHICLES_MAX_DISTANCE": ("max_distance", values.limit),
    "VEHICLES_MAX_DURATION": ("max_duration", values.limit),
    "VEHICLES_FIXED_COST": ("fixed_cost", values.number),
    "VEHICLES_UNIT_DISTANCE_COST": ("distance_cost", values.number),
}
_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"


def with_fleet(instance: Instance, file: VrplibFile) -> Instance:
    use_all = file.word("USE_ALL_VEHICLES", ("YES", "NO"), "NO") == "YES"
    if use_all:
        file.need("VEHICLES", "the number that USE_ALL_VEHICLES refers to")
    vehicles, allowed = [_common_vehicle(file)], None
    if instance.depot_count > 1 and file.dialect.is_dialect and "VEHICLES" not in file:
        depots = enumerate(instance.ids[: instance.depot_count])
        vehicles = [replace(vehicles[0], depot=node, name=f"depot {label}") for node, label in depots]
    elif instance.depot_count > 1:
        file.need("VEHICLES_DEPOT_SECTION", "with several depots, each vehicle needs one")
    if "VEHICLES_MAX_RELOADS" in file or "VEHICLES_MAX_RELOADS_SECTION" in file:
        file.need(RELOAD_DEPOTS, "a limit on reloads means nothing without the depots for them")
    if any(keyword in file for keyword in PER_VEHICLE):
        singles = _single_vehicles(file, vehicles[0])
        singles = _with_reloads(singles, file) if RELOAD_DEPOTS in file else singles
        vehicles, allowed = _merged(singles, _allowed(file))
    return replace(
        instance,
        vehicles=tuple(_with_length_limit(vehicles, instance, file)),
        allowed_vehicles=allowed,
        use_all_vehicles=use_all,
    )


def _common_vehicle(file: VrplibFile) -> Vehicle:
    stated: dict[str, Any] = {
        field: file.blocks[keyword].checked(check)
        for keyword, (field, check) in _FIELDS.items()
        if keyword in file
    }
    return Vehicle(
        capacity=(file.limit("CAPACITY"),),
        count=file.whole("VEHICLES") if "VEHICLES" in file else 1 if "TSP" in file.type else None,
        open=file.type == "OVRP",
        **stated,
    )


def _single_vehicles(file: VrplibFile, common: Vehicle) -> Iterator[Vehicle]:
    columns: dict[str, list[Any]] = {}
    if "CAPACITY_SECTION" in file:
        # One of several dimensions may be 0, as in JSON.
        amount = values.positive if file.dimensions == 1 else values.number
        columns["capacity"] = [
            tuple(amount(number, what) for number in row)
            for row, what in _rows(file, "CAPACITY_SECTION", ("capacity",) * file.dimensions)
        ]
    for keyword, (field, check) in _FIELDS.items():
        if (section := f"{keyword}_SECTION") in file:
            columns[field] = [check(row[0], what) for row, what in _rows(file, section, (field,))]
    if "VEHICLES_DEPOT_SECTION" in file:
        depots: dict[float, int] = {row + file.first: index for index, row in enumerate(file.depots)}
        columns["depot"] = [
            _depot(depots, row[0], what) for row, what in _rows(file, "VEHICLES_DEPOT_SECTION", ("depot",))
        ]
    return (
        replace(common, **{field: column[index] for field, column in columns.items()})
        for index in range(file.whole("VEHICLES"))
    )


def _rows(file: VrplibFile, keyword: str, columns: tuple[str, ...]) -> Iterator[tuple[list[float], str]]:
    """Per vehicle, its numbers and the words that open a message about them."""
    block = file.blocks[keyword]
    table = block.table(file.whole("VEHICLES"), columns, "vehicle")
    places = block.places()[:: table.shape[1]]
    for vehicle, row in enumerate(block.row_order(table, None, "vehicle").tolist(), 1):
        yield table[row, 1:].tolist(), f"{places[row]}: {keyword}, vehicle {vehicle}: the value"


def _depot(depots: dict[float, int], node: float, what: str) -> int:
    if node not in depots:
        raise InputError(
            f"{what} is {figure(node)}, which is no depot. DEPOT_SECTION lists {some_of(list(depots))}."
        )
    return depots[node]


def _lists(file: VrplibFile, keyword: str, rows: Sequence[int], kind: str) -> list[list[int]]:
    block, count = file.blocks[keyword], file.whole("VEHICLES")
    if (lines := sum(1 for _ in block.lines())) != count:
        raise block.error(
            f"{keyword} has {lines} lines, but VEHICLES is {count}. "
            f"Give one line for each vehicle: its number, then its {kind}s."
        )
    return file.node_lists(keyword, "vehicle", rows, kind)


def _with_reloads(vehicles: Iterator[Vehicle], file: VrplibFile) -> Iterator[Vehicle]:
    """As in PyVRP, a vehicle reloads only if it has a depot for that, and then by default any number of times."""
    limit = "VEHICLES_MAX_RELOADS"
    most: Iterable[int | None] = itertools.repeat(file.whole(limit, least=0) if limit in file else None)
    if (section := f"{limit}_SECTION") in file:
        most = [values.whole(row[0], what, least=0) for row, what in _rows(file, section, ("reloads",))]
    lists = _lists(file, RELOAD_DEPOTS, file.depots, "depot")
    for vehicle, listed, reloads in zip(vehicles, lists, most, strict=False):
        depots = tuple(sorted(set(listed)))
        if not depots or reloads == 0:
            yield vehicle
        else:
            yield replace(
                vehicle,
                max_trips=None if reloads is None else reloads + 1,
                reload_depots=() if depots == (vehicle.depot,) else depots,
            )


def _allowed(file: VrplibFile) -> NDArray[np.bool_] | None:
    """Nodes × vehicles."""
    if (block := file.blocks.get(_ALLOWED)) is None:
        return None
    count, depots = file.whole("VEHICLES"), len(file.depots)
    limits.PERMISSIONS.require(file.size * count, block.place())
    lists = _lists(file, _ALLOWED, file.order[depots:].tolist(), "customer")
    allowed = np.zeros((file.size, count), dtype=bool)
    allowed[:depots] = True
    for vehicle, customers in enumerate(lists):
        allowed[customers, vehicle] = True
    if unserved := (file.order[~allowed.any(axis=1)] + file.first).tolist():
        raise block.error(f"{_ALLOWED} lets no vehicle serve node {some_of(unserved)}. Add it to a line.")
    return None if allowed.all() else allowed


def _merged(
    vehicles: Iterator[Vehicle], allowed: NDArray[np.bool_] | None
) -> tuple[list[Vehicle], NDArray[np.bool_] | None]:
    """Equal neighbours become one type. No others do, because route k of a solution is vehicle k's."""
    keys = ((v, None if allowed is None else allowed[:, k].tobytes()) for k, v in enumerate(vehicles))
    types, firsts, first = [], [], 0
    for (vehicle, _), equals in itertools.groupby(keys):
        count = sum(1 for _ in equals)
        name = f"vehicles {first + 1}-{first + count}" if count > 1 else f"vehicle {first + 1}"
        types.append(replace(vehicle, name=name, count=count))
        firsts.append(first)
        first += count
    return types, None if allowed is None else allowed[:, firsts]


def _with_length_limit(vehicles: list[Vehicle], instance: Instance, file: VrplibFile) -> list[Vehicle]:
    """DISTANCE limits travel plus service: a length without service, a duration without waiting."""
    length = length_limit(instance, file) if file.has_both_loads else file.limit("DISTANCE")
    opens = instance.windows[:, 0]
    if not instance.service.any():
        return [replace(v, max_distance=min(length, v.max_distance)) for v in vehicles]
    waits = (opens > opens[: instance.depot_count].min()).any() or "RELEASE_TIME_SECTION" in file
    if length < math.inf and waits:
        raise file.blocks["DISTANCE"].error(
            "DISTANCE limits travel plus service without waiting, which is not supported together with "
            "time windows or releases. Use VEHICLES_MAX_DISTANCE (travel alone) or VEHICLES_MAX_DURATION (all three)."
        )
    return [replace(v, max_duration=min(length, v.max_duration)) for v in vehicles]
