"""A planner's day in a town, with all that a table carries along, and a feasible plan that needs no solver."""

import math
import random
from dataclasses import replace

from vrpkit import Instance
from vrpkit.model.details import Columns, Details

HEADERS = ("Address", "City", "Phone", "Notes", "Order no.")
ROLES = {"address": "Address", "phone": "Phone", "notes": "Notes"}
NOTES = (
    "",
    "Ring twice",
    "Use the back door, code 4711",
    "Call 10 minutes ahead; no parking in front of the shop",
)


def planners_day(stops, vans, notes=NOTES):
    """Each van has a sector, which it drives in two trips."""
    rng = random.Random(0)
    customers, rows = [], [("Estrada do Armazém 1", "Lisboa", "+351 210 000 000", "", None)]
    firsts = {1 + stops * number // vans for number in range(vans)}
    for stop in range(1, stops + 1):
        angle, radius = 2 * math.pi * stop / stops, rng.uniform(0.012, 0.03)
        place = {"lat": 38.75 + radius * math.sin(angle), "lon": -9.15 + radius * math.cos(angle)}
        window = [480, 520] if stop in firsts else [600 if stop % 9 == 4 else 480, 1080]
        name = f"Mercearia Fictícia {stop}"
        customers.append(
            {"id": stop, "name": name, "demand": [stop % 40 + 5, 1], "service": 8, "window": window} | place
        )
        phone = f"+351 210 000 {stop:03}"
        rows.append(
            (
                f"Rua das Amoreiras Altas {stop}, 2.º",
                "Lisboa",
                phone,
                notes[stop % len(notes)],
                f"A-{stop:06}",
            )
        )
    van = {
        "capacity": [900, 40],
        "count": 1,
        "speed": 0.4,
        "shift": [480, 1140],
        "max_trips": 2,
        "reload_time": 20,
    }
    van |= {"breaks": [{"window": [660, 690], "duration": 30}], "fixed_cost": 25, "time_cost": 0.3}
    instance = Instance.from_dict(
        {
            "name": "Tuesday",
            "clock": True,
            "depots": [{"id": "depot", "name": "Armazém", "lat": 38.75, "lon": -9.15}],
            "customers": customers,
            "vehicles": [{"name": f"Van {number}", **van} for number in range(1, vans + 1)],
        }
    )
    details = Details(
        stops=Columns(HEADERS, tuple(rows), ROLES),
        vehicles=Columns(("Plate",), tuple((f"AA-{number:02}-ZZ",) for number in range(1, vans + 1))),
        load_names=("weight", "pallets"),
        load_units=("kg", ""),
    )
    routes = []
    for number in range(vans):
        own = list(range(1 + stops * number // vans, 1 + stops * (number + 1) // vans))
        routes.append({"vehicle": f"Van {number + 1}", "trips": [own[: len(own) // 2], own[len(own) // 2 :]]})
    return replace(instance, details=details), {"routes": routes}
