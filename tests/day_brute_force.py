"""Seeded tiny working days, and all that tests need to judge an answer to one.

    data = tiny_day(seed, ["breaks", "reloads"])  # or random_rules(seed)
    instance, best = instance_of(data), optimum(data)  # best: None, or with .rank, .cost and .plan

Only `instance_of` and `itineraries_of` use vrpkit. day_enumeration.py describes plans, ranks and "keep".
"""

import random
from dataclasses import replace
from itertools import product

from day_enumeration import optimum, plan_cost, plan_rank
from day_replay import plan_of, schedule_faults

from vrpkit.model.day import Kept, KeptRoute
from vrpkit.model.instance import Instance
from vrpkit.model.itinerary import ANY_DEPOT, Itinerary

__all__ = ["optimum", "plan_cost", "plan_of", "plan_rank", "schedule_faults"]

DAY_RULES = (
    *(
        "windows",
        "late_cost",
        "pickup",
        "release",
        "shortfall_cost",
        "shift",
        "breaks",
        "reloads",
        "max_stops",
    ),
    *(
        "overtime",
        "profiles",
        "first_stops",
        "groups",
        "split_deliveries",
        "balance",
        "allow_unserved",
        "keep",
    ),
)
OLDER_RULES = (
    *(
        "window",
        "depots",
        "types",
        "time_cost",
        "limits",
        "prizes",
        "backhauls",
        "shipments",
        "skills",
        "open",
    ),
    *("missing_arcs", "durations", "dimensions", "objective", "use_all_vehicles"),
)
# The format refuses these together.
_CLASHES = {
    "split_deliveries": {"pickup", "backhauls", "shipments", "dimensions"},
    "shortfall_cost": {"dimensions"},
}
# One seed in so many looks for a day without a plan.
_HOPELESS = 6
_MOST_DRAWS = 12


def random_rules(seed):
    rng = random.Random(f"rules {seed}")
    rules = rng.sample(DAY_RULES, rng.randint(2, 5)) + rng.sample(OLDER_RULES, rng.randint(0, 4))
    refused = {other for rule in rules for other in _CLASHES.get(rule, ())}
    return [rule for rule in rules if rule not in refused]


def tiny_day(seed, rules, customers=4):
    """The JSON form. Most seeds draw until there is a plan, and the first of the rules changes the optimum."""
    rules = [rules] if isinstance(rules, str) else list(rules)
    assert set(rules) <= {*DAY_RULES, *OLDER_RULES}, rules
    for attempt in range(_MOST_DRAWS):
        draw = _Draw(f"{seed}-{attempt}", rules, customers)
        data = draw.data(rules)
        best = optimum(data)
        if seed % _HOPELESS == _HOPELESS - 1:
            if best is None:
                break
        elif best:
            without = optimum(draw.data(rules[1:]))
            if without is None or without.cost != best.cost:
                break
    return data


def instance_of(data):
    instance = Instance.from_dict({key: value for key, value in data.items() if key != "keep"})
    if "keep" not in data:
        return instance
    names = [vehicle["name"] for vehicle in data["vehicles"]]
    routes = tuple(
        KeptRoute(names.index(route["vehicle"]), tuple(map(instance.ids.index, route["stops"])))
        for route in data["keep"]["routes"]
    )
    return replace(instance, kept=Kept(routes, data["keep"]["change_cost"]))


def itineraries_of(data, plan):
    """The plan as solvers and the checker take it."""
    ids = [node["id"] for node in data["depots"] + data["customers"]]
    names = [vehicle["name"] for vehicle in data["vehicles"]]
    routes = []
    for route in plan:
        nodes = list(map(ids.index, route["trips"][0]))
        for place, trip in enumerate(route["trips"][1:]):
            nodes.append(ids.index(route["reloads"][place]) if "reloads" in route else ANY_DEPOT)
            nodes += map(ids.index, trip)
        routes.append(Itinerary(nodes, names.index(route["vehicle"]), route.get("amounts")))
    return routes


class _Draw:
    """Each rule is a method with random numbers of its own, so that leaving one out changes little else."""

    def __init__(self, seed, rules, customers):
        self.seed, self.rules, self.size = seed, set(rules), customers

    def data(self, rules):
        self.rng = random.Random(self.seed)
        self.base()
        # Later ones look at what earlier ones have set.
        last = ("shortfall_cost", "first_stops", "keep", "missing_arcs", "dimensions")
        for rule in [*(rule for rule in OLDER_RULES + DAY_RULES if rule not in last), *last]:
            if rule in rules:
                self.rng = random.Random(f"{self.seed} {rule}")
                getattr(self, "add_" + rule, lambda: None)()
        return self.top

    def base(self):
        rng, rules = self.rng, self.rules
        self.depots = [{"id": name} for name in ("hub", "yard")[: 1 + ("depots" in rules)]]
        self.stops = [{"id": number, "demand": rng.randint(1, 5)} for number in range(1, self.size + 1)]
        mixed = rules & {"types", "depots", "skills", "profiles", "first_stops"}
        self.fleet = [{"name": name} for name in ("van", "bike")[: 1 + bool(mixed)]]
        scarce = rules & {"reloads", "shortfall_cost", "allow_unserved", "split_deliveries"}
        for vehicle in self.fleet:
            vehicle["capacity"] = rng.randint(4, 7) if scarce else rng.randint(6, 14)
            if scarce or rules & {"use_all_vehicles", "first_stops"} or rng.random() < 0.6:
                fewest = 1 if mixed or scarce - {"split_deliveries"} else 2
                vehicle["count"] = fewest + (rng.random() < 0.5)
        if "split_deliveries" in rules and mixed:
            self.fleet[1]["count"] = 1
            self.fleet[0]["count"] = 1 if "reloads" in rules else self.fleet[0]["count"]
        for stop in self.stops if rng.random() < 0.7 else ():
            stop["service"] = rng.randint(0, 3)
        self.metric = rng.random() < 0.5
        self.top = {"name": f"day-{self.seed}", "depots": self.depots, "customers": self.stops}
        self.top |= {"vehicles": self.fleet, "distances": self.matrix(8)}

    def matrix(self, longest):
        nodes = range(len(self.depots) + self.size)
        rows = [[self.rng.randint(1, longest) * (a != b) for b in nodes] for a in nodes]
        for via, a, b in product(nodes, repeat=3) if self.metric else ():
            rows[a][b] = min(rows[a][b], rows[a][via] + rows[via][b])
        return rows

    def some(self, items, share=0.6):
        """At least one, if there is any."""
        return [item for item in items if self.rng.random() < share] or items[:1]

    def window(self, latest_opening, widest):
        opens = self.rng.randint(0, latest_opening)
        return [opens, opens + self.rng.randint(0, widest)]

    def unpaired(self):
        ends = {shipment[end] for shipment in self.top.get("shipments", []) for end in ("pickup", "delivery")}
        return [stop for stop in self.stops if stop["id"] not in ends]

    def add_window(self):
        for stop in self.some(self.stops):
            stop["window"] = [time + 3 for time in self.window(15, 10)]
        for depot in self.depots:
            depot["window"] = [self.rng.choice([0, 0, 2, 5]), self.rng.randint(22, 45)]

    def add_depots(self):
        for vehicle in self.fleet:
            vehicle["depot"] = self.rng.choice(self.depots)["id"]
            if self.rng.random() < 0.4:
                vehicle["end_depot"] = self.rng.choice(self.depots)["id"]

    def add_types(self):
        for vehicle in self.fleet:
            vehicle |= {"fixed_cost": self.rng.randint(0, 8), "distance_cost": self.rng.randint(1, 2)}
        if self.rng.random() < 0.3:
            self.fleet[1]["speed"] = 0.5

    def add_time_cost(self):
        for vehicle in self.some(self.fleet, 0.8):
            vehicle["time_cost"] = self.rng.randint(1, 3)

    def add_limits(self):
        for vehicle in self.fleet:
            for key in self.some(["max_duration", "max_distance"]):
                vehicle[key] = self.rng.randint(10, 22)

    def add_prizes(self):
        for stop in self.some(self.stops):
            stop["prize"] = self.rng.randint(1, 12)

    def add_backhauls(self):
        for stop in self.some(self.stops, 0.4):
            stop["backhaul"] = True

    def add_shipments(self):
        pickup, delivery = self.rng.sample(self.stops, 2)
        self.top["shipments"] = [
            {"pickup": pickup["id"], "delivery": delivery["id"], "amount": self.rng.randint(1, 4)}
        ]
        for stop in (pickup, delivery):
            stop["demand"] = self.rng.choice([0, 0, 1])

    def add_skills(self):
        for stop in self.some(self.stops, 0.4):
            stop["allowed_vehicles"] = [self.rng.choice(self.fleet)["name"]]

    def add_open(self):
        for vehicle in self.some(self.fleet):
            vehicle.pop("end_depot", None)
            vehicle["open"] = True

    def add_missing_arcs(self):
        for roads in (self.top, *self.top.get("profiles", {}).values()):
            rows = roads.get("distances", [])
            for a, b in product(range(len(rows)), repeat=2):
                if a != b and self.rng.random() < 0.2:
                    rows[a][b] = None

    def add_durations(self):
        self.top["durations"] = self.matrix(7)

    def add_dimensions(self):
        for entry in self.stops + self.fleet + self.top.get("shipments", []):
            for key in ("demand", "pickup", "capacity") if "amount" not in entry else ("amount",):
                if key in entry:
                    entry[key] = [entry[key], self.rng.randint(*((4, 8) if key == "capacity" else (0, 3)))]

    def add_objective(self):
        self.top["objective"] = "vehicles"

    def add_use_all_vehicles(self):
        self.top["use_all_vehicles"] = True

    def add_windows(self):
        for stop in self.some(self.stops, 0.8):
            stop.pop("window", None)
            stop["windows"], time = [], 0
            for _ in range(self.rng.randint(2, 3)):
                stop["windows"].append([time + end for end in self.window(6, 3)])
                time = stop["windows"][-1][1] + self.rng.randint(2, 5)

    def add_late_cost(self):
        for stop in self.some(self.stops, 0.8):
            if "windows" not in stop:
                stop["window"] = self.window(10, 3)
            stop["late_cost"] = self.rng.randint(1, 3)
            if self.rng.random() < 0.4:
                stop["max_late"] = self.rng.randint(1, 8)

    def add_pickup(self):
        for stop in self.some([stop for stop in self.stops if "backhaul" not in stop], 0.8):
            stop["pickup"] = self.rng.randint(1, 6)

    def add_release(self):
        for stop in self.some(self.stops):
            stop["release"] = self.rng.randint(1, 16)
        for stop in self.some(self.stops):
            if not {"window", "windows"} & set(stop):
                stop["window"] = [0, stop.get("release", 0) + self.rng.randint(6, 14)]

    def add_shortfall_cost(self):
        for stop in self.some(
            [stop for stop in self.unpaired() if not {"prize", "backhaul"} & set(stop)], 0.7
        ):
            stop["shortfall_cost"] = self.rng.randint(1, 6)

    def add_shift(self):
        for vehicle in self.some(self.fleet, 0.8):
            start = self.rng.randint(0, 6)
            vehicle["shift"] = [start, start + self.rng.randint(10, 24)]

    def add_breaks(self):
        for vehicle in self.some(self.fleet, 0.8):
            vehicle["breaks"], time = [], 1
            for _ in range(self.rng.randint(1, 2)):
                window, duration = [time + end for end in self.window(8, 4)], self.rng.randint(1, 4)
                vehicle["breaks"].append({"window": window, "duration": duration})
                time = window[1] + duration
            self.rng.shuffle(vehicle["breaks"])
        # Something must keep routes from leaving after the breaks for free.
        for stop in self.some(self.stops):
            if not {"window", "windows"} & set(stop):
                stop["window"] = [time + 3 for time in self.window(12, 8)]
        if self.rng.random() < 0.5:
            self.fleet[0].setdefault("time_cost", 1)

    def add_reloads(self):
        for vehicle in self.some(self.fleet, 0.8):
            vehicle["max_trips"] = self.rng.choice([2, 2, 3, None])
            if self.rng.random() < 0.7:
                vehicle["reload_time"] = self.rng.randint(1, 3)
            if len(self.depots) > 1 and self.rng.random() < 0.8:
                vehicle["reload_depots"] = self.rng.choice(
                    [["hub"], ["yard"], ["hub", "yard"], ["hub", "yard"]]
                )

    def add_max_stops(self):
        for vehicle in self.some(self.fleet, 0.8):
            vehicle["max_stops"] = self.rng.choice([1, 2, 2, 3])

    def add_overtime(self):
        for vehicle in self.some(self.fleet, 0.8):
            vehicle["overtime"] = {"after": self.rng.randint(4, 14), "cost": self.rng.randint(1, 4)}

    def add_profiles(self):
        self.top["profiles"] = {"lanes": {"distances": self.matrix(8)}}
        if self.rng.random() < 0.7:
            self.top["profiles"]["lanes"]["durations"] = self.matrix(7)
        self.fleet[1]["profile"] = "lanes"

    def add_first_stops(self):
        vehicle = self.rng.choice(self.fleet)
        grouped = {stop for group in self.top.get("groups", []) for stop in group["customers"][1:]}
        free = [
            stop["id"]
            for stop in self.unpaired()
            if vehicle["name"] in stop.get("allowed_vehicles", [vehicle["name"]])
            and stop["id"] not in grouped
        ]
        if size := min(self.rng.randint(1, 2), len(free), vehicle.get("max_stops", 2)):
            vehicle |= {"count": 1, "first_stops": self.rng.sample(free, size)}

    def add_groups(self):
        free, self.top["groups"] = [stop["id"] for stop in self.unpaired()], []
        self.rng.shuffle(free)
        while len(free) > 1 and (not self.top["groups"] or self.rng.random() < 0.5):
            size = self.rng.choice([2, 2, 3])
            prize = {"prize": self.rng.randint(1, 10)} if self.rng.random() < 0.4 else {}
            self.top["groups"].append({"customers": free[:size]} | prize)
            free = free[size:]

    def add_split_deliveries(self):
        self.top["split_deliveries"] = True

    def add_balance(self):
        self.top["balance"] = {self.rng.choice(["distance", "duration", "stops"]): self.rng.randint(1, 4)}

    def add_allow_unserved(self):
        self.top["allow_unserved"] = True

    def add_keep(self):
        names = [vehicle["name"] for vehicle in self.fleet for _ in range(vehicle.get("count", 2))]
        routes = [{"vehicle": name, "stops": []} for name in names]
        for stop in self.some(self.stops, 0.85):
            self.rng.choice(routes)["stops"].append(stop["id"])
        cost = self.rng.choice([None, None, 1, 3, 6])
        self.top["keep"] = {"routes": [route for route in routes if route["stops"]], "change_cost": cost}
