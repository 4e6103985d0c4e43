"""Duration beyond a point costs `overtime`."""

import math

from vrpkit.rules.rule import Feature, Rule

OVERTIME = Feature(
    "overtime (overtime)", lambda i: any(v.overtime_cost and v.overtime_after < math.inf for v in i.vehicles)
)


class Overtime(Rule):
    features = (OVERTIME,)
