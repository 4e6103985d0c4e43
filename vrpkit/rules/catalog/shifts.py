"""A route lies within its vehicle's `shift`."""

import math

from vrpkit.rules.rule import Feature, Rule

SHIFTS = Feature("shifts (shift)", lambda i: any(v.shift != (0, math.inf) for v in i.vehicles))


class Shifts(Rule):
    features = (SHIFTS,)
