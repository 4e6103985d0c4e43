"""Several `windows` per customer, and lateness at a `late_cost`."""

import math
from typing import ClassVar

import numpy as np

from vrpkit.rules.rule import Costs, Feature, Rule
from vrpkit.rules.trip import Trip, lateness

SEVERAL = Feature(
    "several windows (windows)", lambda i: i.closures is not None and np.isfinite(i.closures).any()
)
SOFT = Feature("soft windows (late_cost)", lambda i: i.due is not None and np.isfinite(i.due).any())


class Windows(Rule):
    features = (SEVERAL, SOFT)
    per_node: ClassVar = {"closures": math.inf, "due": math.inf, "late_costs": 0.0}

    def route_costs(self, trip: Trip, index: int) -> Costs:
        due, rates, nodes = self.instance.due, self.instance.late_costs, list(trip.nodes)
        if due is None or rates is None:
            return {}
        visits = zip(trip.times, due[nodes].tolist(), rates[nodes].tolist(), strict=False)
        return {"late": [rate * lateness(times.start, own) for times, own, rate in visits if rate]}
