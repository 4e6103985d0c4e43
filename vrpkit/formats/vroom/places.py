"""A problem without matrices, for which VROOM would ask a routing server. Its travel comes from the options."""

from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.arrays.instance import instance_from_arrays
from vrpkit.formats.vroom.problem import VroomProblem
from vrpkit.model.instance import Instance, Vehicle
from vrpkit.model.wording import some_of

METRES_PER_KM, SECONDS_PER_MINUTE = 1000, 60


def places_of(problem: VroomProblem) -> Instance:
    """Its distinct locations, in the order of the file with the vehicles' first, for the options to connect."""
    # An instance has a depot and a customer, so a single location is there twice.
    points = np.array(problem.points * (1 if len(problem.points) > 1 else 2))[:, ::-1]
    return instance_from_arrays(
        vehicle=Vehicle(),
        ids=list(range(len(points))),
        metric="great-circle",
        coordinates=points,
    )


def with_matrices(problem: VroomProblem, places: Instance) -> VroomProblem:
    """`places` has kilometres and minutes. They become whole metres and seconds, like a server's."""
    rows = np.arange(places.size)
    km, minutes = places.distance(rows[:, None], rows), places.travel_time(rows[:, None], rows)
    if np.isinf(km).any():
        origin, target = (problem.points[row] for row in np.argwhere(np.isinf(km))[0])
        raise InputError(
            f"{problem.source}: there is no way from {list(origin)} to {list(target)}, and VROOM's problems need "
            "one between all locations. Move or remove one of them."
        )
    matrices = {"durations": np.rint(minutes * SECONDS_PER_MINUTE)}
    # A matrix of times alone stands in for the distances.
    if places.durations is None or not np.array_equal(places.distances, places.durations):  # type: ignore[arg-type]
        matrices["distances"] = np.rint(km * METRES_PER_KM)
    warnings, profiles = list(problem.warnings), list(dict.fromkeys(v.profile for v in problem.vehicles))
    if places.distances is None:
        pace = " at 60 km/h" if places.durations is None else ""
        warnings.append(
            f"There are no matrices, and vrpkit asks no routing server, so vehicles drive as the crow flies{pace}. "
            'Add "matrices", or give --matrix with a saved response of your server, --roads with a map, or --speed.'
        )
    elif places.durations is None:
        warnings.append(
            "Nothing says how long the driving takes, so it is at 60 km/h. Give --speed or --durations."
        )
    if len(profiles) > 1:
        warnings.append(
            f'The profiles {some_of(profiles)} all travel alike. Add "matrices" to tell them apart.'
        )
    return replace(problem, matrices=dict.fromkeys(profiles, matrices), warnings=warnings)
