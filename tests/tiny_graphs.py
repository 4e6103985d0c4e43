"""Seeded tiny path problems and their optima by enumeration. Nothing here uses the solvers or the checkers."""

import math

import numpy as np

GRAPH_KINDS = ("cycles", "resources", "windows", "zero-times", "positive", "decimal", "sparse", "round-trip")


def tiny_graph(seed, kind, size=None):
    """Keyword arguments of `vrpkit.shortest_path`. Arcs may be parallel or loops."""
    rng = np.random.default_rng([seed, GRAPH_KINDS.index(kind)])
    size = size or int(rng.integers(3, 8))
    count = 2 * size if kind == "sparse" else size * size
    source, sink = map(int, rng.choice(size, 2, replace=False))
    graph = {
        "arcs": rng.integers(0, size, (count, 2)),
        "costs": rng.integers(1 if kind == "positive" else -20, 25, count).astype(float),
        "source": source,
        "sink": source if kind == "round-trip" else sink,
    }
    if kind == "decimal":
        graph["costs"] = rng.normal(size=count) * 10.0 ** rng.integers(-6, 7)
    if kind not in ("cycles", "windows", "zero-times"):
        uses = rng.integers(0, 9, (count, 3)) * (rng.random((count, 3)) < 0.7)
        limits = rng.integers(0 if kind == "sparse" else 5, 25, 3)
        graph |= {"resources": uses / 10, "limits": limits / 10}
    if kind in ("windows", "zero-times", "decimal") or (kind != "cycles" and seed % 2):
        opens = rng.integers(0, 8 if kind == "zero-times" else 25, size)
        closes = np.where(rng.random(size) < seed % 3 / 3, np.inf, opens + rng.integers(0, 40, size))
        times = rng.integers(1, 10, count) * (rng.random(count) < (0.2 if kind == "zero-times" else 1))
        graph |= {"times": times, "windows": np.column_stack([opens, closes])}
    return graph


def all_paths(arcs, costs, source, sink, resources=None, limits=None, times=None, windows=None):
    """The cost of every feasible elementary path, by its arcs."""
    found = {}

    def grow(path, nodes, time):
        for arc in np.flatnonzero(arcs[:, 0] == nodes[-1]).tolist():
            head, longer = arcs[arc, 1], [*path, arc]
            start = 0 if windows is None else max(time + times[arc], windows[head, 0])
            if head == nodes[-1] or (windows is not None and start > windows[head, 1]):
                continue
            if resources is not None and (resources[longer].sum(axis=0) > limits + 1e-9).any():
                continue
            if head == sink:
                found[tuple(longer)] = math.fsum(costs[longer])
            elif head not in nodes:
                grow(longer, [*nodes, head], start)

    grow([], [source], 0 if windows is None else windows[source, 0])
    return found
