"""A result's own times, breaks, reloads and amounts, held against the JSON form. It imports no vrpkit."""

from itertools import combinations, pairwise, permutations
from math import inf

from day_enumeration import Day, Driven, breaks_fit, span, windows_at

SLACK = 1e-6


def plan_of(data, result):
    """The routes of a result's dict, as `plan_cost` takes them."""
    return [
        {
            "vehicle": route["vehicle"] or data["vehicles"][0]["name"],
            "trips": route.get("trips") or [route["stops"]],
            "reloads": [reload["depot"] for reload in route.get("reloads") or []],
        }
        for route in result["routes"]
    ]


def schedule_faults(data, result):
    """A sentence for all that is infeasible or miscosted in a result's dict. It need not be the best."""
    day, faults, routes, amounts = Day(data), [], [], []
    for number, (stated, route) in enumerate(zip(result["routes"], plan_of(data, result), strict=True), 1):
        replay = _Replay(day, stated, route)
        routes.append(replay.run())
        faults += [f"route {number}: {fault}" for fault in replay.faults]
        amounts.append([_given(visit, "delivered", day.demand(visit["stop"])) for visit in stated["visits"]])
    if None in routes:
        return faults
    served = {stop for route in routes for stop in route.stops}
    if set(result["unserved"]) != set(day.customers) - served:
        faults.append(f"unserved is {result['unserved']}")
    rank, shortfall = day.rank(routes), day.stated_shortfall(routes, amounts)
    if rank is None:
        return [*faults, "the routes break a rule on the fleet, on groups or on who is served"]
    if shortfall == inf:
        return [*faults, f"the amounts {amounts} do not fit the vehicles or the demands"]
    if abs(rank[-1] + shortfall - result["cost"]) > SLACK:
        faults.append(f"the schedule costs {rank[-1] + shortfall}, not {result['cost']}")
    if abs(sum(result["cost_parts"].values()) - result["cost"]) > SLACK:
        faults.append(f"the parts {result['cost_parts']} do not add up to {result['cost']}")
    if "keep" in data and len(result.get("moves") or []) != day.moves(routes):
        faults.append(f"there are {day.moves(routes)} moves, not {result.get('moves')}")
    return faults


def _given(entry, key, default):
    return default if entry.get(key) is None else entry[key]


def _inside(time, window):
    return window[0] - SLACK <= time <= window[1] + SLACK


class _Replay:
    def __init__(self, day, stated, route):
        self.day, self.stated, self.name = day, stated, route["vehicle"]
        self.vehicle = day.vehicles[self.name]
        self.trips, self.reloads = tuple(map(tuple, route["trips"])), tuple(route["reloads"])
        self.pauses = sorted((pause["start"], pause["end"]) for pause in stated.get("breaks") or [])
        self.here, self.time = day.start_of(self.name), stated["start"]
        self.distance, self.late_cost, self.faults = 0, 0, []

    def require(self, holds, fault):
        if not holds:
            self.faults.append(fault)
        return holds

    def resting(self, begin, end):
        return sum(max(0, min(end, until) - max(begin, since)) for since, until in self.pauses)

    def window(self, depot):
        return span(self.day.nodes[depot].get("window"))

    def run(self):
        """The route at the cost of its stated times, or None if it cannot even be followed."""
        day, stated, stops = self.day, self.stated, sum(self.trips, ())
        whole = list(stops) == stated["stops"] == [visit["stop"] for visit in stated["visits"]]
        self.require(
            whole and len(self.reloads) == len(self.trips) - 1, "its stops, trips and reloads differ"
        )
        self.require(day.in_order(self.name, self.trips), f"{self.name} may not drive {self.trips}")
        if self.faults:
            return None
        start, end, visits = stated["start"], stated["end"], iter(stated["visits"])
        self.require(_inside(start, self.window(self.here)), f"the depot is closed at {start}")
        for trip, reload in zip(self.trips, [None, *(stated.get("reloads") or [])], strict=True):
            if reload:
                self.reload(reload)
            release = max(day.customers[stop].get("release", 0) for stop in trip)
            self.require(self.time >= release - SLACK, f"{trip} leaves at {self.time}, before its release")
            for _ in trip:
                self.serve(next(visits))
        if (depot := day.end_of(self.name)) is None:
            self.require(abs(end - self.time) < SLACK, f"it ends at {end}, not with its last service")
        else:
            self.drive(depot, end)
            self.require(_inside(end, self.window(depot)), f"the depot is closed at {end}")
        shift = span(self.vehicle.get("shift"))
        self.require(_inside(start, shift) and _inside(end, shift), f"{start} to {end} is outside the shift")
        self.require(end - start <= self.vehicle.get("max_duration", inf) + SLACK, "it takes too long")
        self.require(self.distance <= self.vehicle.get("max_distance", inf), "it is too long")
        self.require(abs(self.distance - stated["distance"]) < SLACK, f"its distance is {self.distance}")
        self.require(self.breaks_hold(start, end), f"the breaks {self.pauses} are not those of {self.name}")
        values = {"distance": self.distance, "duration": end - start, "stops": len(stops)}
        cost = self.late_cost + day.running_cost(self.name, self.distance, end - start)
        return Driven(self.name, self.trips, self.reloads, cost, tuple(values[key] for key in day.balance))

    def drive(self, node, arrival):
        distance, time = self.day.leg(self.name, self.here, node) or (inf, inf)
        driven = arrival - self.time - self.resting(self.time, arrival)
        self.require(driven >= time - SLACK, f"it cannot get from {self.here} to {node} by {arrival}")
        self.distance, self.here = self.distance + distance, node

    def work(self, arrival, start, length, departure):
        in_turn = arrival - SLACK <= start <= departure - length + SLACK
        self.require(in_turn, f"the times at {self.here} are out of order")
        cut = any(since < start + length - SLACK and start + SLACK < until for since, until in self.pauses)
        self.require(not cut, f"a break falls into the work at {self.here}")
        self.time = departure

    def reload(self, reload):
        depot, length = reload["depot"], self.vehicle.get("reload_time", 0)
        self.drive(depot, reload["arrival"])
        self.require(depot in self.day.reload_depots(self.name), f"it may not reload at {depot}")
        self.require(_inside(reload["start"], self.window(depot)), f"{depot} is closed for the reload")
        self.require(abs(reload["end"] - reload["start"] - length) < SLACK, "a reload has the wrong length")
        self.work(reload["arrival"], reload["start"], length, reload["departure"])

    def serve(self, visit):
        customer = self.day.customers[visit["stop"]]
        start = _given(visit, "start", visit["arrival"] + visit["waiting"])
        self.drive(visit["stop"], visit["arrival"])
        self.work(visit["arrival"], start, customer.get("service", 0), visit["departure"])
        windows = windows_at(customer)
        due = windows[-1][1]
        if "late_cost" in customer:
            windows.append((due, due + customer.get("max_late", inf)))
        self.require(any(_inside(start, window) for window in windows), f"{self.here} is closed at {start}")
        late = max(0, start - due)
        self.require(abs(late - _given(visit, "late", 0)) < SLACK, f"{self.here} is late by {late}")
        self.late_cost += late * customer.get("late_cost", 0)

    def breaks_hold(self, start, end):
        """Each stated break is one of the vehicle's, and its others fit before or after the route."""
        breaks = self.vehicle.get("breaks", [])
        if any(first[1] > second[0] + SLACK for first, second in pairwise(self.pauses)):
            return False
        if not all(_inside(time, (start, end)) for pause in self.pauses for time in pause):
            return False
        for taken in permutations(range(len(breaks)), len(self.pauses)):
            if not all(
                _inside(since, breaks[index]["window"])
                and abs(until - since - breaks[index]["duration"]) < SLACK
                for index, (since, until) in zip(taken, self.pauses, strict=True)
            ):
                continue
            rest = [index for index in range(len(breaks)) if index not in taken]
            for before in (chosen for size in range(len(rest) + 1) for chosen in combinations(rest, size)):
                after = [breaks[index] for index in rest if index not in before]
                early = [breaks[index] for index in before]
                if breaks_fit(early, 0, start + SLACK) and breaks_fit(after, end - SLACK, inf):
                    return True
        return False
