"""The best plan of a tiny working day, by trying everything. It reads the JSON form and imports no vrpkit.

All times and loads must be whole numbers, and distances come from matrices. A plan is a list of routes like
{"vehicle": "van", "trips": [[1, 2], [3]]}, which may also state "reloads" (a depot between each two trips)
and "amounts" (one per customer). The key "keep", which no instance file has, holds an earlier plan:
{"routes": [{"vehicle": "van", "stops": [1, 2]}], "change_cost": 5 or None}.

A rank is (unserved customers, moves, routes, cost), without those of the first three that do not apply.
"""

import json
from functools import cache
from itertools import combinations, permutations, product
from math import inf
from typing import NamedTuple

import numpy as np


class Optimum(NamedTuple):
    rank: tuple
    cost: float
    plan: list


class Driven(NamedTuple):
    """One way to drive a route. `cost` leaves out shortfalls, and `measures` are those that are balanced."""

    vehicle: str
    trips: tuple
    reloads: tuple
    cost: float
    measures: tuple

    @property
    def stops(self):
        return sum(self.trips, ())


def optimum(data):
    """None if there is no feasible plan."""
    return _day(json.dumps(data)).optimum()


def plan_rank(data, plan):
    """None if the plan is infeasible. What it leaves open is chosen as well as can be."""
    return _day(json.dumps(data)).plan_rank(plan)


def plan_cost(data, plan):
    """None if the plan is infeasible."""
    rank = plan_rank(data, plan)
    return None if rank is None else rank[-1]


@cache
def _day(text):
    return Day(json.loads(text))


def listed(load):
    return load if isinstance(load, list) else [load]


def span(window):
    opens, closes = window or (0, None)
    return opens or 0, inf if closes is None else closes


def windows_at(node):
    return [span(window) for window in node.get("windows", [node.get("window")])]


def lateness(customer, time):
    """None if service cannot start then."""
    windows = windows_at(customer)
    if any(opens <= time <= closes for opens, closes in windows):
        return 0
    late = time - windows[-1][1]
    return late if "late_cost" in customer and 0 < late <= customer.get("max_late", inf) else None


def breaks_fit(breaks, begin, end):
    """Whether they can all be taken between two times."""
    for order in permutations(breaks):
        time = begin
        for pause in order:
            time = max(time, pause["window"][0])
            time = time + pause["duration"] if time <= pause["window"][1] else None
            if time is None or time > end:
                break
        else:
            return True
    return False


class Day:
    def __init__(self, data):
        self.data = data
        self.customers = {customer["id"]: customer for customer in data["customers"]}
        self.nodes = {depot["id"]: depot for depot in data["depots"]} | self.customers
        self.rows = {node: row for row, node in enumerate(self.nodes)}
        self.vehicles = {vehicle["name"]: vehicle for vehicle in data["vehicles"]}
        self.shipments = data.get("shipments", [])
        self.balance = data.get("balance", {})
        self.split = data.get("split_deliveries", False)
        self.trip_shortfall = cache(self.trip_shortfall)
        self.shared_shortfall = cache(self.shared_shortfall)
        self.optimum = cache(self.optimum)

    # Vehicles

    def start_of(self, name):
        return self.vehicles[name].get("depot", self.data["depots"][0]["id"])

    def end_of(self, name):
        vehicle = self.vehicles[name]
        return None if vehicle.get("open") else vehicle.get("end_depot", self.start_of(name))

    def reload_depots(self, name):
        return self.vehicles[name].get("reload_depots", [self.start_of(name)])

    def leg(self, name, origin, target):
        """The distance and the time, or None for a missing arc."""
        vehicle = self.vehicles[name]
        roads = self.data["profiles"][vehicle["profile"]] if "profile" in vehicle else self.data
        distances = roads.get("distances", self.data["distances"])
        row, column = self.rows[origin], self.rows[target]
        distance, time = distances[row][column], roads.get("durations", distances)[row][column]
        return None if None in (distance, time) else (distance, time / vehicle.get("speed", 1))

    def running_cost(self, name, distance, duration):
        vehicle = self.vehicles[name]
        overtime = vehicle.get("overtime", {"after": 0, "cost": 0})
        return (
            vehicle.get("fixed_cost", 0)
            + vehicle.get("distance_cost", 1) * distance
            + vehicle.get("time_cost", 0) * duration
            + overtime["cost"] * max(0, duration - overtime["after"])
        )

    # Loads

    def demand(self, stop):
        return listed(self.customers[stop].get("demand", 0))[0]

    def overloaded(self, name, trip, amounts):
        """`amounts` replace the demands where there is one dimension."""
        capacities = listed(self.vehicles[name].get("capacity", inf))
        for dimension, capacity in enumerate(capacities):
            load, changes = 0, []
            for stop, amount in zip(trip, amounts, strict=True):
                customer = self.customers[stop]
                demand, change = (
                    listed(customer.get(key, [0] * len(capacities)))[dimension]
                    for key in ("demand", "pickup")
                )
                demand = amount if len(capacities) == 1 else demand
                load += 0 if customer.get("backhaul") else demand
                change += demand if customer.get("backhaul") else -demand
                for shipment in self.shipments:
                    sign = (shipment["pickup"] == stop) - (shipment["delivery"] == stop)
                    change += sign * listed(shipment["amount"])[dimension]
                changes.append(change)
            if any(load + sum(changes[:done]) > capacity + 1e-9 for done in range(len(trip) + 1)):
                return True
        return False

    def missing_cost(self, stop, delivered):
        missing = self.demand(stop) - delivered
        if abs(missing) < 1e-9:
            return 0
        return missing * self.customers[stop].get("shortfall_cost", inf) if missing > 0 else inf

    def trip_shortfall(self, name, trip):
        """The least that the customers of a trip are owed, where nobody else serves them."""
        choices = [
            range(0 if "shortfall_cost" in self.customers[stop] else self.demand(stop), self.demand(stop) + 1)
            for stop in trip
        ]
        owed = sorted((sum(map(self.missing_cost, trip, amounts)), amounts) for amounts in product(*choices))
        return next((cost for cost, amounts in owed if not self.overloaded(name, trip, amounts)), inf)

    def shared_shortfall(self, stops, trips):
        """The same for split deliveries. Each trip is the room that it has left, and its customers."""
        if not stops:
            return 0
        stop, best = stops[0], inf
        shares = [range(min(room, self.demand(stop)) + 1 if stop in trip else 1) for room, trip in trips]
        for amounts in product(*shares):
            if (cost := self.missing_cost(stop, sum(amounts))) < best:
                rest = [
                    (room - amount, tuple(other for other in trip if other != stop))
                    for (room, trip), amount in zip(trips, amounts, strict=True)
                ]
                rest = tuple(sorted((item for item in rest if item[1]), key=repr))
                best = min(best, cost + self.shared_shortfall(stops[1:], rest))
        return best

    def shortfall(self, routes):
        trips = [(route.vehicle, trip) for route in routes for trip in route.trips]
        if not self.split:
            return sum(self.trip_shortfall(*trip) for trip in trips)
        stops = tuple(stop for stop in self.customers if any(stop in trip for _, trip in trips))
        rooms = tuple((listed(self.vehicles[name].get("capacity", inf))[0], trip) for name, trip in trips)
        return self.shared_shortfall(stops, rooms)

    def stated_shortfall(self, routes, amounts):
        delivered = {}
        for route, stated in zip(routes, amounts, strict=True):
            given = dict(zip(route.stops, stated, strict=True))
            if min(stated) < 0 or any(
                self.overloaded(route.vehicle, trip, [given[stop] for stop in trip]) for trip in route.trips
            ):
                return inf
            for stop, amount in given.items():
                delivered[stop] = delivered.get(stop, 0) + amount
        return sum(self.missing_cost(*item) for item in delivered.items())

    # Routes

    def in_order(self, name, trips):
        """The rules that look at neither times nor loads."""
        vehicle, stops = self.vehicles[name], sum(trips, ())
        first = tuple(vehicle.get("first_stops", ()))
        if not trips or not all(trips) or len(set(stops)) < len(stops) or stops[: len(first)] != first:
            return False
        if len(trips) > (vehicle.get("max_trips", 1) or inf) or len(stops) > vehicle.get("max_stops", inf):
            return False
        if any(name not in self.customers[stop].get("allowed_vehicles", [name]) for stop in stops):
            return False
        for trip in trips:
            backhauls = [self.customers[stop].get("backhaul", False) for stop in trip]
            if backhauls != sorted(backhauls):
                return False
            for shipment in self.shipments:
                ends = [shipment["pickup"], shipment["delivery"]]
                if [stop for stop in trip if stop in ends] not in ([], ends):
                    return False
        return True

    def ways(self, clock, trips, reloads):
        """Each way to drive the trips that no other beats in cost and in all that is balanced."""
        name, vehicle = clock.name, self.vehicles[clock.name]
        if len(reloads) != len(trips) - 1 or not set(reloads) <= set(self.reload_depots(name)):
            return []
        steps, distance, here = [], 0, self.start_of(name)
        for trip, depot in zip(trips, (*reloads, self.end_of(name)), strict=True):
            release = max(self.customers[stop].get("release", 0) for stop in trip)
            steps.append(("reload", here, release) if steps else ("depart", release))
            for node in trip if depot is None else (*trip, depot):
                if (leg := self.leg(name, here, node)) is None:
                    return []
                assert leg[1] == int(leg[1])
                steps += [("drive", int(leg[1]))] + [("serve", node)] * (node in self.customers)
                distance, here = distance + leg[0], node
        if distance > vehicle.get("max_distance", inf):
            return []
        found = []
        for duration, late in clock.durations(tuple(steps)):
            values = {"distance": distance, "duration": duration, "stops": sum(map(len, trips))}
            cost = late + self.running_cost(name, distance, duration)
            found.append(Driven(name, trips, reloads, cost, tuple(values[key] for key in self.balance)))
        return _unbeaten(found, lambda route: route.cost)

    def routes_of(self, name):
        clock, alike = Clock(self, name), {}
        for size in range(1, len(self.customers) + 1):
            most_cuts = min(size, self.vehicles[name].get("max_trips", 1) or size)
            cuttings = [cuts for count in range(most_cuts) for cuts in combinations(range(1, size), count)]
            for stops, cuts in product(permutations(self.customers, size), cuttings):
                trips = tuple(stops[a:b] for a, b in zip((0, *cuts), (*cuts, size), strict=True))
                if not self.in_order(name, trips):
                    continue
                if not self.split and any(self.trip_shortfall(name, trip) == inf for trip in trips):
                    continue
                key = frozenset(map(frozenset, trips)) if self.split else frozenset(stops)
                for reloads in product(self.reload_depots(name), repeat=len(cuts)):
                    alike.setdefault(key, []).extend(self.ways(clock, trips, reloads))

        def cost(route):
            return route.cost + (0 if self.split else self.shortfall([route]))

        return [route for routes in alike.values() for route in _unbeaten(routes, cost)]

    # Plans

    def moves(self, routes):
        total = 0
        for name in self.vehicles:
            kept = [set(old["stops"]) for old in self.data["keep"]["routes"] if old["vehicle"] == name]
            driven = [set(route.stops) for route in routes if route.vehicle == name] + [set()] * len(kept)
            total += min(
                sum(len(old - new) for old, new in zip(kept, matched, strict=True))
                for matched in permutations(driven, len(kept))
            )
        return total

    def rank(self, routes):
        """Without the shortfalls of visited customers. None if the routes do not make a plan."""
        visits = [stop for route in routes for stop in route.stops]
        if not self.split and len(set(visits)) < len(visits):
            return None
        cost, missed, grouped = sum(route.cost for route in routes), 0, set()
        for group in self.data.get("groups", []):
            grouped |= set(group["customers"])
            served = sum(stop in visits for stop in group["customers"])
            if served > 1:
                return None
            cost += group.get("prize", 0) * (not served)
            missed += not served and "prize" not in group
        for stop, customer in self.customers.items():
            if stop not in visits:
                cost += customer.get("prize", 0) + customer.get("shortfall_cost", 0) * self.demand(stop)
                missed += not (stop in grouped or "prize" in customer or "shortfall_cost" in customer)
        if missed and not self.data.get("allow_unserved"):
            return None
        for name, vehicle in self.vehicles.items():
            used = sum(route.vehicle == name for route in routes)
            exact = self.data.get("use_all_vehicles") or vehicle.get("first_stops")
            if used > vehicle.get("count", inf) or (exact and used < vehicle["count"]):
                return None
        for place, weight in enumerate(self.balance.values()):
            cost += weight * max((route.measures[place] for route in routes), default=0)
        rank = [missed] if self.data.get("allow_unserved") else []
        if "keep" in self.data and self.data["keep"]["change_cost"] is None:
            rank.append(self.moves(routes))
        elif "keep" in self.data:
            cost += self.data["keep"]["change_cost"] * self.moves(routes)
        if self.data.get("objective") == "vehicles":
            rank.append(len(routes))
        return (*rank, cost)

    def best_of(self, plans, shortfall):
        best = None, None
        for routes in plans:
            rank = self.rank(routes)
            if rank is not None and (best[0] is None or rank < best[0]):
                rank = (*rank[:-1], rank[-1] + shortfall(routes))
                if rank[-1] < inf and (best[0] is None or rank < best[0]):
                    best = rank, routes
        return best

    def plan_rank(self, plan):
        choices = []
        for route in plan:
            name, trips = route["vehicle"], tuple(map(tuple, route["trips"]))
            if not self.in_order(name, trips):
                return None
            anywhere = product(self.reload_depots(name), repeat=len(trips) - 1)
            clock, depots = Clock(self, name), [tuple(route["reloads"])] if "reloads" in route else anywhere
            choices.append([way for reloads in depots for way in self.ways(clock, trips, reloads)])
        if not any("amounts" in route for route in plan):
            return self.best_of(product(*choices), self.shortfall)[0]
        amounts = [route["amounts"] for route in plan]
        return self.best_of(product(*choices), lambda routes: self.stated_shortfall(routes, amounts))[0]

    def optimum(self):
        pool = [(route, set(route.stops)) for name in self.vehicles for route in self.routes_of(name)]
        assert not self.split or all("count" in vehicle for vehicle in self.vehicles.values())

        def plans(chosen, candidates):
            yield chosen
            for place, (route, stops) in enumerate(candidates):
                used = 1 + sum(other.vehicle == route.vehicle for other in chosen)
                full = used == self.vehicles[route.vehicle].get("count")
                rest = [
                    (other, others)
                    for other, others in candidates[place:]
                    if (self.split or not stops & others) and not (full and other.vehicle == route.vehicle)
                ]
                yield from plans([*chosen, route], rest)

        rank, routes = self.best_of(plans([], pool), self.shortfall)
        if rank is None:
            return None
        plan = [
            {"vehicle": route.vehicle, "trips": list(map(list, route.trips)), "reloads": list(route.reloads)}
            for route in routes
        ]
        return Optimum(rank, rank[-1], plan)


def _unbeaten(routes, cost):
    kept = []
    for route in sorted(routes, key=cost):
        if not any(
            all(a <= b for a, b in zip(other.measures, route.measures, strict=True)) for other in kept
        ):
            kept.append(route)
    return kept


class Clock:
    """A driver's day, one unit of time after another.

    A table holds the least cost of lateness for each set of breaks taken (as bits), each departure and each
    present time. It ends where nothing opens any more, so that further waiting is useless.
    """

    def __init__(self, day, name):
        self.day, self.name, self.vehicle = day, name, day.vehicles[name]
        self.breaks = self.vehicle.get("breaks", [])
        self.shift = span(self.vehicle.get("shift"))
        openings = [self.shift[0], *(pause["window"][0] for pause in self.breaks)]
        openings += [max(windows_at(node)[-1][0], node.get("release", 0)) for node in day.nodes.values()]
        self.times = range(max(openings) + sum(pause["duration"] for pause in self.breaks) + 1)
        self.sets = range(2 ** len(self.breaks))
        self.path = []  # the steps of the last route, each with the table after it
        self.can_end = cache(self.can_end)

    def among(self, taken):
        return [pause for bit, pause in enumerate(self.breaks) if taken >> bit & 1]

    def depart(self, _, release):
        opens, closes = span(self.day.nodes[self.day.start_of(self.name)].get("window"))
        pauses = sum(pause["duration"] for pause in self.breaks)
        table = np.full((len(self.sets), len(self.times), len(self.times) + pauses), inf, dtype=np.float32)
        for taken, time in product(self.sets, self.times):
            if max(opens, release, self.shift[0]) <= time <= closes and breaks_fit(
                self.among(taken), 0, time
            ):
                table[taken, time, time] = 0
        return self.linger(table)

    def linger(self, table):
        """Wait for any time, and take any breaks."""
        for taken in self.sets:
            np.minimum.accumulate(table[taken], axis=1, out=table[taken])
            for bit, pause in enumerate(self.breaks):
                if not taken >> bit & 1:
                    (opens, closes), length = pause["window"], pause["duration"]
                    after = table[taken | 1 << bit, :, opens + length : closes + length + 1]
                    np.minimum(after, table[taken, :, opens : opens + after.shape[1]], out=after)
        return table

    def spend(self, table, time):
        return np.concatenate([np.full((*table.shape[:2], time), inf, dtype=np.float32), table], axis=2)

    def drive(self, table, time):
        for stretch in [1] * time if self.breaks else [time]:
            table = self.linger(self.spend(table, stretch))
        return table

    def serve(self, table, stop):
        customer = self.day.customers[stop]
        lates = [lateness(customer, time) for time in range(table.shape[2])]
        costs = [inf if late is None else late * customer.get("late_cost", 0) for late in lates]
        return self.linger(self.spend(table + np.float32(costs), customer.get("service", 0)))

    def reload(self, table, depot, release):
        table = self.linger(self.spend(self.within(table, depot), self.vehicle.get("reload_time", 0)))
        table[:, :, :release] = inf
        return table

    def within(self, table, depot):
        opens, closes = span(self.day.nodes[depot].get("window"))
        times = np.arange(table.shape[2])
        return np.where((opens <= times) & (times <= closes), table, np.float32(inf))

    def can_end(self, taken, time):
        return time <= self.shift[1] and breaks_fit(self.among(~taken), time, inf)

    def durations(self, steps):
        """Durations that the route can have, each with a lower cost of lateness than all shorter ones."""
        table = None
        for place, step in enumerate(steps):
            if place >= len(self.path) or self.path[place][0] != step:
                self.path[place:] = [(step, getattr(self, step[0])(table, *step[1:]))]
            table = self.path[place][1]
            if table.min() == inf:
                return []
        if (end := self.day.end_of(self.name)) is not None:
            table = self.within(table, end)
        times = range(table.shape[2])
        allowed = np.array([[[self.can_end(taken, time) for time in times]] for taken in self.sets])
        table = np.where(allowed, table, inf).min(axis=0)
        departures, ends = np.nonzero(table < inf)
        least = np.full(len(times), inf)
        np.minimum.at(least, ends - departures, table[departures, ends].astype(float))
        found = []
        for duration, late in enumerate(least.tolist()):
            if duration <= self.vehicle.get("max_duration", inf) and late < (found[-1][1] if found else inf):
                found.append((duration, late))
        return found
