"""An instance that can be solved by eye: a depot at 0 and customers at 10, 20 and 30 along one street.

Two vehicles are needed. The best plan is [a], [b, 7] at 20 + 60 = 80; with [a, b], [7] it costs 100.
"""

import json

BEST = [["a"], ["b", 7]]
WORSE = [["a", "b"], [7]]
OVERLOADED = [["a", "b", 7]]


def street(ids=("a", "b", 7), **changes):
    return {
        "name": "street",
        "depots": [{"id": "hub", "x": 0, "y": 0}],
        "customers": [
            {"id": identifier, "x": 10 * place, "y": 0, "demand": 3 + place}
            for place, identifier in enumerate(ids, 1)
        ],
        "vehicles": [{"name": "van", "capacity": 11}],
    } | changes


def timed_street():
    """With windows and service, so that route [a, b] leaves at 40 and waits 39 at b."""
    data = street()
    data["customers"][0] |= {"window": [0, 50], "service": 1}
    data["customers"][1] |= {"window": [100, 200], "service": 1}
    return data


def saved(path, data):
    path.write_text(json.dumps(data))
    return path
