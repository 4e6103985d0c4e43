"""A `pickup` is collected at the same visit, and carried to the next depot."""

from typing import ClassVar

from vrpkit.rules.rule import Feature, Rule

PICKUPS = Feature("pickups (pickup)", lambda i: i.pickups is not None and i.pickups.any())


class Pickups(Rule):
    features = (PICKUPS,)
    per_node: ClassVar = {"pickups": 0.0}
