"""Seeded problems in VROOM's JSON form, and VROOM's own solutions of them."""

import json
import random
import subprocess
import sys

import numpy as np

# VROOM runs in a process of its own, since its extension does not load beside every other.
_SOLVE = """
import json, sys, vroom
for path in sys.argv[1:]:
    solution = vroom.Input.from_json(path).solve(exploration_level=1, nb_threads=1)
    solution.to_json(path + ".solution.json")
"""
SMALL = {
    "vehicles": [
        {"id": 7, "start_index": 0, "end_index": 0, "capacity": [5], "time_window": [0, 900], "skills": [1]},
        {"id": 9, "start_index": 0, "capacity": [5], "costs": {"fixed": 50, "per_hour": 7200}},
    ],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [2], "service": 20, "setup": 5, "skills": [1]},
        {"id": 2, "location_index": 2, "pickup": [3], "time_windows": [[0, 10], [300, 400]]},
    ],
    "shipments": [
        {"amount": [1], "pickup": {"id": 1, "location_index": 2}, "delivery": {"id": 5, "location_index": 3}}
    ],
    "matrices": {"car": {"durations": [[0, 10, 20, 30], [11, 0, 40, 50], [21, 41, 0, 60], [31, 51, 61, 0]]}},
}


def solved_by_vroom(paths):
    """Every problem must have all the matrices that it needs, or VROOM would ask a server."""
    subprocess.run([sys.executable, "-c", _SOLVE, *map(str, paths)], check=True, timeout=120)
    return [json.loads(path.with_name(path.name + ".solution.json").read_text()) for path in paths]


def random_problem(seed, jobs=6, shipments=2):
    rng, size = random.Random(seed), 3 + jobs + 2 * shipments
    timed, ranked, epoch = seed % 3 > 0, seed % 2, 1_700_000_000 * (seed % 4 == 1)
    bare = seed % 6 == 0  # Routes are all driving.
    free_rows = list(range(3, size))

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def matrix(scale):
        points = np.array([[rng.uniform(0, scale), rng.uniform(0, scale)] for _ in range(size)])
        noise = [[rng.randint(0, scale // 10) for _ in range(size)] for _ in range(size)]
        return (
            ((np.linalg.norm(points[:, None] - points, axis=2) + noise) * (1 - np.eye(size)))
            .astype(int)
            .tolist()
        )

    def amount(most):
        return [rng.randint(0, most), rng.randint(0, most)]

    def step(number):
        opens = epoch + rng.randint(0, 3000)
        windows = [[opens, opens + 600], [opens + 1500, opens + 2500]][: rng.randint(1, 2)]
        return (
            {"id": number, "location_index": free_rows.pop() if timed else rng.randrange(6)}
            | maybe(0.7 * (not bare), service=rng.randint(0, 200))
            | maybe(0.5 * (not bare), setup=rng.randint(1, 100))
            | maybe(0.6 * timed, time_windows=windows)
            | maybe(0.3, description=f"Stop <{number}>")
        )

    def order():
        return maybe(0.3, skills=[rng.randint(1, 3)]) | maybe(0.6 * ranked, priority=rng.randint(0, 100))

    def vehicle(number):
        profile = rng.choice(["car", "bike", "toll"])
        ends = rng.choice([("start_index", "end_index")] * 2 + [("start_index",), ("end_index",)])
        costs, limits = maybe(0.5, fixed=rng.randint(0, 900)), {}
        if profile != "toll":
            rates, limits = rng.choice(
                [
                    ({"per_hour": rng.randint(1000, 9000)}, {"max_travel_time": rng.randint(800, 2500)}),
                    (
                        {"per_hour": 0, "per_km": rng.randint(50, 200)},
                        {"max_distance": rng.randint(8000, 25000)},
                    ),
                    ({"per_km": rng.randint(1, 200), "per_task_hour": rng.randint(0, 5000)}, {}),
                    ({}, {}),
                ]
            )
            costs |= rates
            if bare:
                limits = {
                    "max_travel_time": rng.randint(1500, 3000),
                    "max_distance": rng.randint(15000, 30000),
                }
        pauses = [
            {"id": 4 + at, "time_windows": [[epoch + opens, epoch + opens + 400]], "service": 150 + 50 * at}
            for at, opens in enumerate((800, 2400))
        ]
        return (
            {"id": number, "profile": profile, "capacity": [rng.randint(6, 14), 12], "costs": costs, **limits}
            | {end: rng.randrange(3) for end in ends}
            | {"skills": rng.sample([1, 2, 3], rng.randint(0, 2))}
            | maybe(0.7 + epoch, time_window=[epoch + rng.randint(0, 500), epoch + rng.randint(3500, 6000)])
            | maybe(0.6 * timed, breaks=pauses[: rng.randint(1, 2)])
            | maybe(0.5, speed_factor=rng.choice([0.7, 1.3, 2]))
            | maybe(0.4, max_tasks=rng.randint(2, 5))
        )

    fleet = [vehicle(number) for number in (3, 0)]
    return {
        "vehicles": [*fleet, fleet[0] | {"id": 8}],
        "jobs": [
            step(n) | order() | {"delivery": amount(4)} | maybe(0.4, pickup=amount(4)) for n in range(jobs)
        ],
        "shipments": [
            {"pickup": step(n), "delivery": step(20 * n), "amount": amount(5)} | order()
            for n in range(shipments)
        ],
        "matrices": {
            "car": {"durations": matrix(800), "distances": matrix(8000)},
            "bike": {"durations": matrix(1200), "distances": matrix(7000)},
            "toll": {"durations": matrix(700), "distances": matrix(8000), "costs": matrix(500)},
        },
    }
