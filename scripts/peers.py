"""Run one solver on one instance and print its routes as JSON. `benchmark_heuristic.py` starts this.

Every solver gets the same parsed instance. Imports, reading and compilation are off the clock for
all of them, and so is the matrix that the peers are handed; vrpkit builds its own on the clock.
"""

import argparse
import json
import math
import time
from collections.abc import Callable

import numpy as np

from vrpkit.budget import Budget
from vrpkit.formats.instances import read_instance
from vrpkit.model.instance import Instance
from vrpkit.model.problem import Problem, Routes

# Takes the seconds and the random seed; gives routes of node numbers, or None.
Run = Callable[[float, int], Routes | None]


def set_up_vrpkit(instance: Instance) -> Run:
    from vrpkit.search.solve import find_plan

    find_plan(Problem(instance), Budget(), iterations=1)
    return lambda seconds, rng: find_plan(Problem(instance), Budget(seconds), rng=rng).routes


def set_up_pyvrp(instance: Instance) -> Run:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    problem = Problem(instance)
    scale = {"trunc1": 10, "none": 1000}.get(instance.rounding, 1)  # PyVRP computes in integers

    def whole(time: float) -> int:
        return round(time * scale) if math.isfinite(time) else np.iinfo(np.int64).max

    def window(node: int) -> dict[str, int]:
        return {"tw_early": whole(instance.windows[node, 0]), "tw_late": whole(instance.windows[node, 1])}

    clients = [
        pyvrp.Client(
            node, [round(problem.demand[node])], service_duration=whole(problem.service[node]), **window(node)
        )
        for node in range(1, instance.size)
    ]
    distances = np.rint(problem.distance * scale).astype(np.int64)
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in _points(instance)],
        clients,
        [pyvrp.Depot(0, **window(0))],
        [pyvrp.VehicleType(problem.max_routes, [round(problem.capacity)], **window(0))],
        [distances],
        [distances if problem.has_windows else np.zeros_like(distances)],
    )

    def run(seconds: float, rng: int) -> Routes:
        best = pyvrp.solve(data, MaxRuntime(seconds), seed=rng, collect_stats=False, display=False).best
        return [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]

    return run


def set_up_hgs(instance: Instance) -> Run:
    import hygese

    problem, points = Problem(instance), _points(instance)
    data = {
        "x_coordinates": points[:, 0] - points[:, 0].min(),
        "y_coordinates": points[:, 1] - points[:, 1].min(),
        "distance_matrix": problem.distance,
        "demands": problem.demand,
        "vehicle_capacity": instance.vehicles[0].capacity[0],
    }

    def run(seconds: float, rng: int) -> Routes:
        parameters = hygese.AlgorithmParameters(timeLimit=seconds, seed=rng)
        return hygese.Solver(parameters, verbose=False).solve_cvrp(data).routes

    return run


def _points(instance: Instance) -> np.ndarray:
    if instance.coordinates is None:
        raise SystemExit(f"{instance.name} has no coordinates, which the peers need.")
    return instance.coordinates


SOLVERS = {"vrpkit": set_up_vrpkit, "pyvrp": set_up_pyvrp, "hgs": set_up_hgs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=SOLVERS)
    parser.add_argument("file")
    parser.add_argument("options", type=json.loads, help="keyword arguments of read_instance, as JSON")
    parser.add_argument("seconds", type=float)
    parser.add_argument("rng", type=int)
    arguments = parser.parse_args()
    run = SOLVERS[arguments.solver](read_instance(arguments.file, **arguments.options))
    began = time.perf_counter()
    routes = run(arguments.seconds, arguments.rng)
    print(json.dumps({"routes": routes, "seconds": time.perf_counter() - began}))


if __name__ == "__main__":
    main()
