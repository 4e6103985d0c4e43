"""Points that meet the degree rows but need not be plans, and the value of cuts on real plans."""

import numpy as np

from vrpkit.cuts.arc_rows import ArcTable
from vrpkit.cuts.walks import Flow, Walks


def mixed_tours(rng, size, count):
    """A random mixture of `count` ways to split the customers into routes of any load: walks and weights."""
    routes, weights = [], []
    for weight in rng.dirichlet(np.ones(count) * 3):
        order = rng.permutation(np.arange(1, size))
        pieces = np.split(order, np.flatnonzero(rng.random(size - 2) < 0.25) + 1)
        routes += [piece.tolist() for piece in pieces]
        weights += [weight] * len(pieces)
    return Walks.of_routes(routes), np.array(weights)


def flow_of(size, plan):
    return Flow.along(size, Walks.of_routes(plan), np.ones(len(plan)))


def violations(rows, flow):
    activities = ArcTable.of(flow.size, rows).activities(flow)
    return np.maximum([row.lower for row in rows] - activities, activities - [row.upper for row in rows])
