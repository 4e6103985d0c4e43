"""A customer with a `shortfall_cost` may get less than its demand, or no visit."""

import math
from typing import ClassVar

import numpy as np

from vrpkit.rules.rule import Feature, Rule

PARTIAL = Feature(
    "partial service (shortfall_cost)",
    lambda i: i.shortfall_costs is not None and np.isfinite(i.shortfall_costs).any(),
)


class Shortfall(Rule):
    features = (PARTIAL,)
    per_node: ClassVar = {"shortfall_costs": math.inf}
