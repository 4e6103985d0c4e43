"""How much of a working day an instance may state."""

from vrpkit.model.limits import LOADS, Limit

# Breaks may be taken in any order, so a schedule has a state for each set of them.
BREAKS = Limit(8, "breaks")
# Two a day for more than a year.
WINDOWS = Limit(1_000, "windows")
# Every node has room for as many as the node with the most.
CLOSURES = Limit(LOADS.most // 2, "pairs of a node and a gap between windows")
# Each has matrices of its own.
PROFILES = Limit(1_000, "profiles")
