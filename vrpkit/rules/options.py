"""The options that change an instance: rounding, the fleet rule, the objective, the customers kept, and uncertainty."""

import math
import re
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from vrpkit.errors import InputError
from vrpkit.model import values
from vrpkit.model.distance import Floats
from vrpkit.model.instance import DiscreteDemand, Instance, Objective, PoissonDemand
from vrpkit.model.terms import terms_of
from vrpkit.model.uncertainty import is_uncertain
from vrpkit.model.wording import counted, shown
from vrpkit.rules.features import PER_NODE
from vrpkit.runtime.budget import log


def with_options(
    instance: Instance,
    *,
    rounding: str | None = None,
    vehicles: int | None = None,
    max_vehicles: int | None = None,
    customers: int | None = None,
    objective: str | None = None,
    demand: str | None = None,
    recourse: str | None = None,
    limit_expected_load: bool | None = None,
) -> Instance:
    """The instance under the given options; None leaves a thing as it is.

    `vehicles` asks for exactly that many non-empty routes and `max_vehicles` for at most that many;
    either replaces the instance's own count. `customers` keeps the first so many. With `demand`
    "poisson", each demand is the mean of a Poisson law.
    """
    if vehicles is not None and max_vehicles is not None:
        raise InputError("Give --vehicles (exactly so many routes) or --max-vehicles (at most), not both.")
    if rounding is not None:
        instance = replace(instance, rounding=values.choice(rounding, "--rounding", values.ROUNDINGS))
    if vehicles is not None:
        instance = _with_fleet(instance, vehicles, "--vehicles", use_all=True)
    if max_vehicles is not None:
        instance = _with_fleet(instance, max_vehicles, "--max-vehicles", use_all=False)
    if objective is not None:
        instance = replace(instance, objective=values.choice(objective, "--objective", get_args(Objective)))
    if demand is not None:
        values.choice(demand, "--demand", ("poisson",))
        instance = _with_poisson_demands(instance)
    if recourse is not None:
        instance = replace(instance, recourse=values.choice(recourse, "--recourse", values.RECOURSES))
        _require_uncertain(instance, "--recourse")
    if limit_expected_load is not None:
        option = "--limit-expected-load"
        instance = replace(instance, limit_expected_load=values.flag(limit_expected_load, option))
        if limit_expected_load:
            _require_uncertain(instance, option)
    if customers is not None:
        whole, instance = instance, _first_customers(instance, values.whole(customers, "--customers"))
        if is_uncertain(whole) and not is_uncertain(instance):
            log.warning(
                "--customers %s keeps nothing uncertain, so no route may exceed the capacity.", customers
            )
    return instance


def capacity_of(given: object) -> tuple[float, ...]:
    """From a number, a list of them, or a text such as "1200/8" or "1200/inf"."""
    parts: Any = given
    if isinstance(given, str):
        if not all(
            re.fullmatch(r"inf|[0-9]+(\.[0-9]+)?(e[0-9]+)?", part.strip()) for part in given.split("/")
        ):
            raise InputError(
                f"--capacity is {shown(given)}. Give a number such as 1200 or 7.5, inf for no limit, "
                "or one for each load dimension, as in 1200/7.5."
            )
        parts = [float(part) for part in given.split("/")]
    if isinstance(parts, np.ndarray):
        parts = parts.tolist()
    parts = parts if isinstance(parts, list | tuple) and parts else [parts]
    return tuple(
        math.inf if values.is_unlimited(part) else values.positive(part, "--capacity") for part in parts
    )


def with_capacity(instance: Instance, capacity: tuple[float, ...]) -> Instance:
    if len({vehicle.capacity for vehicle in instance.vehicles}) > 1:
        raise InputError('--capacity needs vehicles of one size. Set the "capacity" of each type instead.')
    if len(capacity) != (dimensions := instance.demands.shape[1]):
        raise InputError(
            f"--capacity has {counted(len(capacity), 'number')}, but the instance has "
            f"{counted(dimensions, 'load dimension')}. Give one for each, as in 1200/8."
        )
    return replace(
        instance, vehicles=tuple(replace(vehicle, capacity=capacity) for vehicle in instance.vehicles)
    )


def _with_poisson_demands(instance: Instance) -> Instance:
    if instance.demands.shape[1] > 1:
        raise InputError(
            f"--demand poisson needs one load dimension, but the instance has {instance.demands.shape[1]}. "
            "Keep one number per demand and capacity."
        )
    for node, law in enumerate(instance.demand_laws or ()):
        if isinstance(law, DiscreteDemand):
            raise InputError(
                f"--demand poisson would replace the values and probabilities of customer "
                f'{terms_of(instance).stop(node)}. Leave it out, and write {{"poisson": mean}} where you want that law.'
            )
    laws = tuple(PoissonDemand(mean) if mean else None for mean in instance.demands[:, 0].tolist())
    return replace(instance, demand_laws=laws if any(laws) else None)


def _require_uncertain(instance: Instance, option: str) -> None:
    if not is_uncertain(instance):
        raise InputError(
            f"{option} needs uncertain customers or demands, but this instance has none. "
            'Add --demand poisson, give customers a "presence", or leave the option out.'
        )


def _with_fleet(instance: Instance, count: int, option: str, *, use_all: bool) -> Instance:
    if len(instance.vehicles) > 1:
        raise InputError(
            f"{option} needs one type of vehicle, but the instance has {len(instance.vehicles)}. "
            'Set the "count" of each type instead.'
        )
    vehicle = replace(instance.vehicles[0], count=values.whole(count, option))
    if vehicle.first_stops and vehicle.count != 1:
        raise InputError(
            f"{option} is {count}, but first_stops belong to one vehicle. List it as a type of its own."
        )
    return replace(instance, vehicles=(vehicle,), use_all_vehicles=use_all)


def _first_customers(instance: Instance, customers: int) -> Instance:
    if customers > instance.customer_count:
        available = counted(instance.customer_count, "customer")
        raise InputError(f"--customers is {customers}, but the instance has only {available}.")
    size = instance.depot_count + customers
    for shipment in instance.shipments:
        kept, dropped = sorted((shipment.pickup, shipment.delivery))
        if kept < size <= dropped:
            raise InputError(
                f"--customers {customers} keeps customer {terms_of(instance).stop(kept)} but drops "
                f"{terms_of(instance).stop(dropped)}, the other end of its shipment. Choose another number."
            )
    changes: dict[str, Any] = {"shipments": tuple(s for s in instance.shipments if s.pickup < size)}
    for field in ("ids", "labels", "coordinates", "demands", "demand_laws", *PER_NODE):
        if (rows := getattr(instance, field)) is not None:
            changes[field] = rows[:size]
    for field in ("distances", "durations"):
        if (matrix := getattr(instance, field)) is not None:
            changes[field] = matrix[:size, :size]
    if instance.streets is not None:
        changes["streets"] = instance.streets.first(size)
    if instance.details is not None:
        changes["details"] = instance.details.first(size)
    return replace(instance, **changes, **_day_within(instance, size))


def _day_within(instance: Instance, size: int) -> dict[str, Any]:
    """The other fields of a working day, for the first nodes. A group that keeps no member goes."""

    def within(nodes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(node for node in nodes if node < size)

    def cut(matrix: Floats | None) -> Floats | None:
        return None if matrix is None else matrix[:size, :size].copy()

    kept = instance.kept
    if kept is not None:
        kept = replace(kept, routes=tuple(replace(r, customers=within(r.customers)) for r in kept.routes))
    return {
        "vehicles": tuple(replace(v, first_stops=within(v.first_stops)) for v in instance.vehicles),
        "groups": tuple(replace(g, customers=own) for g in instance.groups if (own := within(g.customers))),
        "profiles": tuple(
            replace(p, distances=cut(p.distances), durations=cut(p.durations)) for p in instance.profiles
        ),
        "kept": kept,
    }
