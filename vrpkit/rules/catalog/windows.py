"""Several `windows` per customer, and lateness at a `late_cost`."""

import math
from typing import ClassVar

import numpy as np

from vrpkit.rules.rule import Feature, Rule

SEVERAL = Feature(
    "several windows (windows)", lambda i: i.closures is not None and np.isfinite(i.closures).any()
)
SOFT = Feature("soft windows (late_cost)", lambda i: i.due is not None and np.isfinite(i.due).any())


class Windows(Rule):
    features = (SEVERAL, SOFT)
    per_node: ClassVar = {"closures": math.inf, "due": math.inf, "late_costs": 0.0}
