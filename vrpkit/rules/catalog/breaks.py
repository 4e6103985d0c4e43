"""Each of a driver's `breaks` starts within its window."""

from vrpkit.rules.rule import Feature, Rule

BREAKS = Feature("breaks (breaks)", lambda i: any(v.breaks for v in i.vehicles))


class Breaks(Rule):
    features = (BREAKS,)
