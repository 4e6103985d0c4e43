"""Duration beyond a point costs `overtime`."""

import math

from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip

OVERTIME = Feature(
    "overtime (overtime)", lambda i: any(v.overtime_cost and v.overtime_after < math.inf for v in i.vehicles)
)


class Overtime(Rule):
    features = (OVERTIME,)

    def route_costs(self, trip: Trip, index: int) -> Costs:
        vehicle = self.instance.vehicles[index]
        over = vehicle.overtime_after < trip.duration < math.inf
        return {
            "overtime": [vehicle.overtime_cost * (trip.duration - vehicle.overtime_after)] if over else []
        }
