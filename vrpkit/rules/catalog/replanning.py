"""Customers of an earlier plan should stay on their vehicles."""

from vrpkit.rules.rule import Feature, Rule

KEPT = Feature("re-planning (--keep)", lambda i: i.kept is not None)


class Replanning(Rule):
    features = (KEPT,)
