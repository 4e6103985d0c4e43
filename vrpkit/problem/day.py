"""The engines' view of an instance with rules of a working day. Its plans are lists of `Itinerary`."""

from typing import NamedTuple

from vrpkit.model.instance import Instance, Vehicle, roads_of
from vrpkit.problem.varied import VariedProblem


class Seats(NamedTuple):
    """Vehicles that no rule tells apart: a type's, but each with a route of a kept plan stands alone."""

    vehicle: int  # the index of their type
    fewest: int  # routes
    most: int
    kept: tuple[int, ...] = ()  # the customers who should stay with it


class DayProblem(VariedProblem):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.seats: list[Seats] = []
        self._by_profile: dict[int, VariedProblem] = {}
        for index, vehicle in enumerate(instance.vehicles):
            self.fewest[index] = max(self.fewest[index], bool(vehicle.first_stops))
            if instance.split_deliveries:
                self.most[index] = _most_sharing(instance, index) if vehicle.count is None else vehicle.count
            kept = [
                r.customers for r in (instance.kept.routes if instance.kept else ()) if r.vehicle == index
            ]
            fewest, most = self.fewest[index], self.most[index]
            if vehicle.count is None:
                most += len(kept)
                self.most[index] += len(kept) * instance.split_deliveries
            self.seats += [Seats(index, min(fewest, 1), 1, customers) for customers in kept]
            if most > len(kept):
                self.seats.append(Seats(index, max(fewest - len(kept), 0), most - len(kept)))
        self.min_routes = sum(self.fewest)
        if instance.split_deliveries:
            self.max_routes = sum(self.most)

    def roads(self, vehicle: Vehicle) -> VariedProblem:
        """The problem whose `distance` and `travel` are those of that type's profile."""
        if vehicle.profile is None:
            return self
        if vehicle.profile not in self._by_profile:
            self._by_profile[vehicle.profile] = VariedProblem(roads_of(self.instance, vehicle))
        return self._by_profile[vehicle.profile]


def _most_sharing(instance: Instance, index: int) -> int:
    """Enough vehicles to serve each customer on routes of its own."""
    capacity, demands = instance.vehicles[index].capacity[0], instance.demands[instance.depot_count :, 0]
    return len(demands) + (int((demands // capacity).sum()) if capacity > 0 else 0)
