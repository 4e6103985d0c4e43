"""Small instances in the JSON form that use the rules of a working day."""

from typing import Any


def whole_day() -> dict[str, Any]:
    """Every key but split_deliveries, spelled as `to_dict` does."""
    line = [0, 9, 2, 3, 4, 5, 6, 7]
    by_bike = [[abs(a - b) * 2 for b in line] for a in line]
    return {
        "name": "day",
        "allow_unserved": True,
        "balance": {"duration": 0.5},
        "depots": [{"id": "hub", "x": 0, "y": 0, "window": [0, 600]}, {"id": "yard", "x": 9, "y": 0}],
        "customers": [
            {"id": 1, "x": 2, "y": 0, "windows": [[0, 20], [50, 70.5], [90, None]], "demand": 4, "pickup": 2},
            {"id": 2, "x": 3, "y": 0, "window": [0, 0.1], "late_cost": 2, "max_late": 200.2, "demand": 4},
            {"id": 3, "x": 4, "y": 0, "demand": 4, "service": 5, "release": 30},
            {"id": 4, "x": 5, "y": 0, "demand": 9, "shortfall_cost": 3},
            {"id": "home", "x": 6, "y": 0, "window": [0, 5], "late_cost": 0, "demand": 1},
            {"id": "locker", "x": 7, "y": 0, "demand": 1},
        ],
        "vehicles": [
            {
                "name": "van",
                "capacity": 8,
                "count": 1,
                "depot": "hub",
                "shift": [5, 500],
                "breaks": [{"window": [10, 20], "duration": 15}],
                "max_trips": None,
                "reload_depots": ["yard", "hub"],
                "reload_time": 4,
                "max_stops": 5,
                "overtime": {"after": 40, "cost": 1.5},
                "first_stops": [1],
            },
            {"name": "bike", "capacity": 2, "count": 2, "depot": "yard", "max_trips": 2, "profile": "bike"},
        ],
        "groups": [{"customers": ["home", "locker"], "prize": 40}],
        "profiles": {"bike": {"durations": by_bike}},
    }
