"""The weights of the best drives between all stops."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from vrpkit.navigation.dissection import Fans, Plane, last_table
from vrpkit.navigation.network import Network, Numbers, grouped, in_space, members, starts_of
from vrpkit.navigation.snapping import Anchors, Snaps, anchors_of
from vrpkit.navigation.turns import Turns, turns_of
from vrpkit.navigation.weights import NO_WAY, Weights, minutes_of
from vrpkit.runtime.cores import usable_cores

# The region is to hold the detours that one-way streets and banned turns force, and those that avoid a last resort.
_DETOUR, _SPARE_MINUTES = 1.25, 15.0
# More threads would mostly wait for the interpreter.
MOST_THREADS = 4


def best_drives(network: Network, snaps: Snaps) -> tuple[Weights, Network, Snaps]:
    """The matrix, the part of the network that has all its drives, and where the stops are in that part."""
    from scipy.sparse.csgraph import dijkstra

    graph, beside = network.minutes_between_junctions(), np.unique(network.ends[snaps.edges])
    radius = _DETOUR * dijkstra(graph, directed=False, indices=beside[0])[beside].max() + _SPARE_MINUTES
    near = np.isfinite(dijkstra(graph, directed=False, indices=beside, min_only=True, limit=radius))
    del graph
    kept = near[network.ends].any(axis=1)
    region, moved = network.only(kept), snaps._replace(edges=(kept.cumsum() - 1)[snaps.edges])
    weights = _between_stops(region, moved)
    # A drive that leaves the region takes longer than its radius to get out, and again to come back.
    if kept.all() or max(minutes_of(row).max() for row in weights) <= 2 * radius:
        return weights, region, moved
    return _between_stops(network, snaps), network, snaps


def _between_stops(network: Network, snaps: Snaps) -> Weights:
    turns, anchors, count = turns_of(network), anchors_of(network, snaps), len(snaps.edges)
    first_stop, fans = len(turns.arcs), _fans(network, turns, anchors, count)
    del turns
    pool = ThreadPoolExecutor(min(usable_cores(), MOST_THREADS))
    try:
        table = last_table(fans, _plane(network), first_stop + 2 * count, pool)
    finally:
        pool.shutdown(cancel_futures=True)
    weights = np.full((count, count), NO_WAY)
    weights[np.ix_(table.rows - first_stop, table.columns - first_stop - count)] = table.weights
    _along_one_arc(weights, anchors)
    return weights


def _fans(network: Network, turns: Turns, anchors: Anchors, stop_count: int) -> Fans:
    """After the states, there is a node to leave each stop from, and then one to reach each stop at."""
    count, junction_of = len(turns.arcs), network.heads[turns.arcs]
    states = np.arange(count, dtype=np.int32)
    left = plain_states(network, anchors.arcs)
    onward, _ = members(turns.starts, left)
    reached, owners = states_on(turns, anchors.arcs)
    # A link to itself lets a state be eliminated although no turn leads to it.
    entered = np.zeros(count, dtype=bool)
    entered[turns.heads] = True
    unreached = states[~entered]

    sizes = np.diff(turns.starts)
    singles = len(reached) + len(unreached)
    return Fans(
        np.concatenate([states, count + anchors.stops, reached, unreached]),
        np.concatenate(
            [turns.weights, anchors.after + anchors.entry, anchors.before[owners], turns.weights[unreached]]
        ),
        starts_of(np.concatenate([sizes, sizes[left], np.ones(singles, dtype=np.int32)])),
        np.concatenate(
            [turns.heads, turns.heads[onward], count + stop_count + anchors.stops[owners], unreached]
        ),
        np.concatenate([turns.resorts, turns.resorts[onward], np.zeros(singles, dtype=np.uint8)]),
        *grouped(junction_of[np.concatenate([states, left, reached, unreached])], len(network.gates)),
    )


def plain_states(network: Network, arcs: Numbers) -> Numbers:
    """The states with which a vehicle sets out on these arcs."""
    return np.searchsorted(np.flatnonzero(network.speeds), arcs).astype(np.int32)


def states_on(turns: Turns, arcs: Numbers) -> tuple[Numbers, Numbers]:
    """All states on these arcs, and for each the index of its arc."""
    order, starts = grouped(turns.arcs, 0)
    positions, owners = members(starts, arcs)
    return order[positions], owners


def _along_one_arc(weights: Weights, anchors: Anchors) -> None:
    """A stop further along the same arc is reached without a turn. One behind is not."""
    order, starts = grouped(np.unique(anchors.arcs, return_inverse=True)[1], 0)
    for anchor_group in np.split(order, starts[1:-1]):
        stops, shares = anchors.stops[anchor_group], anchors.shares[anchor_group]
        for anchor in anchor_group.tolist():
            ahead = shares >= anchors.shares[anchor]
            direct = anchors.before[anchor_group[ahead]] - anchors.before[anchor] + anchors.entry[anchor]
            np.minimum.at(weights[anchors.stops[anchor]], stops[ahead], direct)
    np.fill_diagonal(weights, 0)


def _plane(network: Network) -> Plane:
    """The junctions as seen from above their middle."""
    space = in_space(network.junction_points())
    x, y, z = space.mean(axis=0)
    east, north = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    eastward = (-np.sin(east), np.cos(east), 0)
    northward = (-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north))
    order, starts = grouped(network.ends[:, 0], len(space))
    points = np.column_stack([(space * axis).sum(axis=1) for axis in (eastward, northward)])
    return Plane(points, network.ends[order, 1], starts)
