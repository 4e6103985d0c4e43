"""A trip leaves its depot no earlier than the `release` of each of its customers."""

from typing import ClassVar

from vrpkit.rules.rule import Feature, Rule

RELEASES = Feature("release times (release)", lambda i: i.releases is not None and i.releases.any())


class Releases(Rule):
    features = (RELEASES,)
    per_node: ClassVar = {"releases": 0.0}
