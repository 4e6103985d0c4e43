"""Reading, converting and generating instances."""

import os
from typing import Literal

from vrpkit.api.arguments import refuse_overwriting
from vrpkit.errors import InputError
from vrpkit.formats.files import FilePath, check_writable
from vrpkit.formats.instances import read_instance, write_instance
from vrpkit.model.distance import Rounding
from vrpkit.model.generators import generate_instance, with_prizes
from vrpkit.model.instance import Instance, Recourse
from vrpkit.model.options import with_options

_DEFAULT_CUSTOMERS = 100


def read(
    instance: Instance | FilePath,
    *,
    rounding: Rounding | None = None,
    vehicles: int | None = None,
    max_vehicles: int | None = None,
    customers: int | None = None,
    demand: Literal["poisson"] | None = None,
    recourse: Recourse | None = None,
    limit_expected_load: bool | None = None,
) -> Instance:
    """Read a VRPLIB, Solomon or JSON file, or apply the options to an `Instance`.

    Args:
        rounding: How distances are rounded. By default, as is usual for the file's format.
        vehicles: Plans have exactly this many routes.
        max_vehicles: Plans have at most this many routes. By default, the file's count if it has one.
        customers: Keep only this many customers, the first ones.
        demand: "poisson" reads each demand as the mean of a Poisson law.
        recourse: Under uncertainty, "refill" returns to the depot when a vehicle runs short or exactly empty,
            and "detour" only when it runs short. By default the instance's policy, else "refill".
        limit_expected_load: Under uncertainty, keep each route's expected load within the capacity.
    """
    if isinstance(instance, Instance):
        return with_options(
            instance,
            rounding=rounding,
            vehicles=vehicles,
            max_vehicles=max_vehicles,
            customers=customers,
            demand=demand,
            recourse=recourse,
            limit_expected_load=limit_expected_load,
        )
    if not isinstance(instance, str | os.PathLike):
        raise InputError(
            f"The instance is a {type(instance).__name__}. Give a path, or an Instance from "
            "Instance.from_dict or Instance.from_arrays."
        )
    return read_instance(
        instance,
        rounding=rounding,
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        customers=customers,
        demand=demand,
        recourse=recourse,
        limit_expected_load=limit_expected_load,
    )


def convert(
    instance: Instance | FilePath,
    output: FilePath,
    *,
    rounding: Rounding | None = None,
    vehicles: int | None = None,
    max_vehicles: int | None = None,
    customers: int | None = None,
    demand: Literal["poisson"] | None = None,
    recourse: Recourse | None = None,
    limit_expected_load: bool | None = None,
) -> Instance:
    """Write an instance in the format that the extension of `output` names, and return it.

    A format that cannot hold one of its constraints is refused. The options are those of `read`.
    """
    check_writable(output)
    refuse_overwriting(output, instance, "instance")
    loaded = read(
        instance,
        rounding=rounding,
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        customers=customers,
        demand=demand,
        recourse=recourse,
        limit_expected_load=limit_expected_load,
    )
    write_instance(loaded, output)
    return loaded


def generate(
    kind: str,
    output: FilePath | None = None,
    *,
    instance: Instance | FilePath | None = None,
    customers: int | None = None,
    rng: int = 0,
    layout: str = "random",
    depot: str = "central",
    route_size: float | None = None,
    capacity: float | None = None,
    window_width: float | None = None,
    rounding: Rounding | None = None,
    vehicles: int | None = None,
    max_vehicles: int | None = None,
) -> Instance:
    """Make a random instance on a 1000 × 1000 square. The same arguments give the same instance.

    Args:
        kind: "cvrp", "vrptw", or "path": a "vrptw" at a tenth of the size, with prizes from 1 to 20.
        instance: For "path": put the prizes on this instance, in place of a random one.
        customers: How many; 100 by default. Of an `instance`, the first so many; all by default.
        output: A file to write it to, as for `convert`.
        layout: Of the customers: "random", "clustered" or "mixed".
        depot: Its place: "central", "corner" or "random".
        route_size: How many customers fill a vehicle on average; 10 by default. Or give `capacity`.
        window_width: For "vrptw"; 400 by default.

    The other options are those of `read`. With a limit on the fleet, the instance may be infeasible.
    """
    if output is not None:
        check_writable(output)
        refuse_overwriting(output, instance, "instance")
    if instance is None:
        generated = generate_instance(
            kind,
            customers=_DEFAULT_CUSTOMERS if customers is None else customers,
            rng=rng,
            layout=layout,
            depot=depot,
            route_size=route_size,
            capacity=capacity,
            window_width=window_width,
        )
    elif kind != "path":
        raise InputError(
            "Only the kind path starts from an instance. Use generate path, or leave the instance out."
        )
    elif (layout, depot, route_size, capacity, window_width) != ("random", "central", None, None, None):
        raise InputError(
            "--layout, --depot, --route-size, --capacity and --window-width shape a random instance. "
            "Leave them out to put prizes on a given one."
        )
    else:
        generated = with_prizes(read(instance, rounding=rounding, customers=customers), rng)
    generated = with_options(generated, rounding=rounding, vehicles=vehicles, max_vehicles=max_vehicles)
    if output is not None:
        write_instance(generated, output)
    return generated
