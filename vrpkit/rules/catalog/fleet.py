"""How many routes each type of vehicle drives, and between which depots.

Keys: a vehicle's `count`, `depot`, `end_depot` and `open`; `use_all_vehicles` and `objective`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from vrpkit.model.instance import vehicle_names
from vrpkit.model.wording import counted, shown
from vrpkit.rules.infeasibility.conditions import partners_of
from vrpkit.rules.infeasibility.pools import Supply
from vrpkit.rules.rule import Feature, Rule
from vrpkit.rules.trip import Trip

COUNT = Feature("a limited fleet (count)", lambda i: any(v.count is not None for v in i.vehicles))
EXACT_COUNT = Feature("an exact number of routes", lambda i: i.use_all_vehicles)
DEPOTS = Feature("several depots", lambda i: i.depot_count > 1)
TYPES = Feature("several vehicle types", lambda i: len(i.vehicles) > 1)
OPEN_ROUTES = Feature("open routes (open)", lambda i: any(v.open for v in i.vehicles))
END_DEPOTS = Feature(
    "a different end depot (end_depot)", lambda i: any(v.end_depot not in (None, v.depot) for v in i.vehicles)
)
FEWEST_ROUTES = Feature('the objective "vehicles"', lambda i: i.objective != "cost")


class Fleet(Rule):
    features = (COUNT, EXACT_COUNT, DEPOTS, TYPES, OPEN_ROUTES, END_DEPOTS, FEWEST_ROUTES)

    def plan_violations(self, trips: Sequence[Trip]) -> Iterator[str]:
        used = Counter(trip.vehicle for trip in trips)
        for index, vehicle in enumerate(self.instance.vehicles):
            if vehicle.count is None:
                continue
            label = self.vehicle_labels[index]
            routes = counted(used[index], "route") + f" with {label}" * bool(label)
            if self.instance.use_all_vehicles and used[index] != vehicle.count:
                yield f"The plan has {routes}, but it must have exactly {vehicle.count}."
            elif used[index] > vehicle.count:
                yield f"The plan has {routes}, but it may have at most {vehicle.count}."

    def shortages(self, supply: Supply) -> Iterator[str]:
        """Vehicles that must be used, with too few customers to give each one. A shipment counts once."""
        instance = self.instance
        if not instance.use_all_vehicles or instance.split_deliveries:
            return
        nodes = np.arange(instance.size)
        jobs = supply.able[(nodes >= instance.depot_count) & (nodes <= partners_of(instance))]
        counts = [vehicle.count or 0 for vehicle in instance.vehicles]
        note = ", counting the two ends of a shipment as one" * bool(instance.shipments)
        if sum(counts) > len(jobs):
            remedy = "use --max-vehicles" if len(counts) == 1 else 'drop "use_all_vehicles"'
            yield (
                f"Exactly {sum(counts)} vehicles must be used, but the instance has only "
                f"{counted(len(jobs), 'customer')}{note}. Ask for fewer, or {remedy}."
            )
            return
        for index, (count, served) in enumerate(zip(counts, jobs.sum(axis=0).tolist(), strict=True)):
            if count > served:
                yield (
                    f"Exactly {counted(count, 'route')} must use vehicle {shown(vehicle_names(instance)[index])}, "
                    f"but it is allowed and large enough for only {counted(served, 'customer')}{note}. "
                    'Lower its count, or drop "use_all_vehicles".'
                )

    def remedies(self) -> Iterator[tuple[str, str]]:
        fleet = self.instance.vehicles
        if counts := [vehicle.count for vehicle in fleet if vehicle.count is not None]:
            routes = "the count of each type of vehicle" if len(fleet) > 1 else counted(counts[0], "route")
            if self.instance.use_all_vehicles:
                yield f"exactly {routes}", "another number of vehicles"
            elif min(counts) < self.instance.customer_count or self.instance.split_deliveries:
                yield f"at most {routes}", "more vehicles"
