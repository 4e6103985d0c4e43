"""A small day with named stops and drivers, a clock, units and carried columns."""

from dataclasses import replace

import vrpkit
from vrpkit.model.details import Columns, Details

NAMES = ["Padaria", "Café Zé", "Talho", "=1+1", "Mercado", "Bar", "Quiosque", "Escola", "Hotel"]
IDS = ["007", *"bcdefghi"]
ANA, RUI = IDS[:5], IDS[5:]
PLAN = {"routes": [{"vehicle": "Ana", "stops": ANA}, {"vehicle": "Rui", "stops": RUI}]}


def day(vehicles=("Ana", "Rui", "Eva"), window=(480, 1200), top=(), **rules):
    customers = [
        {"id": stop, "x": 7 * at % 10, "y": at + 1, "demand": 2 + 5 * at % 7, "service": 10}
        for at, stop in enumerate(IDS)
    ]
    instance = vrpkit.Instance.from_dict(
        {
            "depots": [{"id": "hub", "x": 0, "y": 0, "window": list(window)}],
            "customers": customers,
            "vehicles": [{"name": name, "count": 1, "capacity": 60} | rules for name in vehicles],
            **dict(top),
        }
    )
    rows = [(f"00{at}", 10**17 + at, "ring\x0btwice _x0041_ <&>", "north") for at in range(len(IDS))]
    details = Details(
        stops=Columns(("Phone", "Order", "Notes", "Route"), ((None,) * 4, *rows)),
        vehicles=Columns(("Plate",), tuple((f"AA-0{at}",) for at in range(len(vehicles)))),
        load_names=("Peso",),
        load_units=("kg",),
        distance_unit="km",
    )
    return replace(instance, labels=("Armazém", *NAMES), clock=True, details=details)
