"""VROOM, set up for a day with shifts, breaks, skills and several windows. It is told the day exactly."""

import datetime
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vrpkit import Instance
from vrpkit.model.instance import end_of, windows_of

if TYPE_CHECKING:
    from benchmarking.peers import Run

# Its integers are seconds and hundredths of a cost.
TIME_SCALE, COST_SCALE = 60, 100
# Its default, and its most thorough.
EXPLORATION_LEVEL = 5
NEVER = 2**31


def set_up_vroom(instance: Instance) -> "Run":
    """VROOM takes no seed, and serves as many stops as it can. It may end before the limit, or overrun it."""
    import vroom

    def window(times: tuple[float, float]) -> Any:
        return vroom.TimeWindow(*_whole(np.minimum(np.multiply(times, TIME_SCALE), NEVER)).tolist())

    problem, nodes, types = vroom.Input(), np.arange(instance.size), []
    allowed = instance.allowed_vehicles
    allowed = np.ones((instance.size, len(instance.vehicles)), bool) if allowed is None else allowed
    # A skill for each set of types that some customer allows.
    skills, skill_of = np.unique(allowed, axis=0, return_inverse=True)
    distances, times = instance.distance(nodes[:, None], nodes), instance.travel_time(nodes[:, None], nodes)
    for index, kind in enumerate(instance.vehicles):
        problem.set_durations_matrix(str(index), _whole(times / kind.speed * TIME_SCALE))
        problem.set_costs_matrix(str(index), _whole(distances * kind.distance_cost * COST_SCALE))
        end = end_of(kind)
        earliest = max(kind.shift[0], instance.windows[kind.depot, 0])
        latest = min(kind.shift[1], math.inf if end is None else instance.windows[end, 1])
        for _ in range(min(kind.count or instance.customer_count, instance.customer_count)):
            breaks = [
                vroom.Break(
                    number, [window((one.earliest, one.latest))], int(_whole(one.duration * TIME_SCALE))
                )
                for number, one in enumerate(kind.breaks)
            ]
            vehicle = vroom.Vehicle(
                len(types),
                start=kind.depot,
                end=end,
                profile=str(index),
                capacity=_whole(kind.capacity).tolist(),
                skills=set(np.flatnonzero(skills[:, index]).tolist()),
                time_window=window((earliest, latest)),
                breaks=breaks,
                costs=vroom.VehicleCosts(fixed=int(_whole(kind.fixed_cost * COST_SCALE))),
            )
            problem.add_vehicle(vehicle)
            types.append(index)
    for node in range(instance.depot_count, instance.size):
        job = vroom.Job(
            node,
            location=node,
            default_service=int(_whole(instance.service[node] * TIME_SCALE)),
            delivery=_whole(instance.demands[node]).tolist(),
            skills={int(skill_of.ravel()[node])},
            time_windows=[window(times) for times in windows_of(instance, node)],
        )
        problem.add_job(job)

    def run(seconds: float, rng: int) -> dict[str, Any]:
        solution = problem.solve(EXPLORATION_LEVEL, nb_threads=1, timeout=datetime.timedelta(seconds=seconds))
        steps = solution.routes
        routes = steps[steps["type"] == "job"].groupby("vehicle_id")["location_index"].agg(list)
        return {
            "routes": routes.tolist(),
            "types": [types[vehicle] for vehicle in routes.index],
            "cost": solution.summary.cost / COST_SCALE,
        }

    return run


def _whole(values: ArrayLike) -> np.ndarray:
    whole = np.rint(values)
    if not (np.isfinite(whole).all() and np.allclose(whole, values, rtol=0, atol=1e-6)):
        raise SystemExit("VROOM needs whole loads, times in whole seconds, and costs in whole hundredths.")
    return whole.astype(np.int64)
