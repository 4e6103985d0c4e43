"""Where stops meet the streets: at the nearest point of the nearest segment."""

from typing import NamedTuple

import numpy as np

from vrpkit.model.distance import Floats, measure
from vrpkit.navigation.network import Flags, Network, Numbers, grouped, in_space, members, starts_of
from vrpkit.navigation.weights import RESORT_SHIFT, Weights

# A stop goes to a motorway or a tunnel only if no other street is within this distance.
_AVOIDING_KM = 1.0
# The index holds a point for each piece of a segment. Longer pieces would widen every search.
_PIECE_KM = 0.2
# Beyond this many pieces they grow, so that a few nodes that are misplaced by oceans cost no memory.
_MOST_PIECES = 20_000_000
# Coordinates are often rounded to 1e-5 degrees, which is about a metre. So near, a stop is at the junction.
_AT_JUNCTION_KM = 0.001


class Snaps(NamedTuple):
    """Per stop."""

    edges: Numbers
    shares: Floats  # of the edge's length, from its first point
    gaps: Floats  # km from the stop to there; inf where no street is in reach


class Anchors(NamedTuple):
    """Each arc by which a stop can be reached or left, in the order of the stops. At a junction, all its arcs."""

    stops: Numbers
    arcs: Numbers
    shares: Floats  # of the arc's length
    before: Weights  # from the arc's start to the stop
    after: Weights  # from the stop to the arc's end
    entry: Weights  # for setting out on a street for local traffic


def snapped(network: Network, stops: Floats, reach: float) -> Snaps:
    """`stops` has latitudes and longitudes, and `reach` is in km."""
    space, places = in_space(network.points), in_space(stops)
    edge_of = np.arange(len(network.ends), dtype=np.int32).repeat(np.diff(network.starts))
    # A segment has the number of its first point. Those far beyond the stops need no place in the index.
    near = edge_of[:-1] == edge_of[1:]
    for axis, values in zip(space.T, places.T, strict=True):
        near &= np.maximum(axis[:-1], axis[1:]) >= values.min() - reach
        near &= np.minimum(axis[:-1], axis[1:]) <= values.max() + reach
    segments, parts, gaps = _nearest(space, near & ~network.through_only[edge_of[:-1]], places, reach)
    if (far := gaps > _AVOIDING_KM).any():
        segments[far], parts[far], gaps[far] = _nearest(space, near, places[far], reach)

    edges, shares = edge_of[segments], np.zeros(len(stops))
    for stop, (edge, segment) in enumerate(zip(edges.tolist(), segments.tolist(), strict=True)):
        points, index = network.course(2 * edge), segment - network.starts[edge]
        steps = measure("great-circle", points[:-1], points[1:])
        along, length = steps[:index].sum() + parts[stop] * steps[index], steps.sum()
        at_junction = min(along, length - along) <= _AT_JUNCTION_KM
        shares[stop] = float(2 * along > length) if at_junction else along / length
    return Snaps(edges, shares, gaps)


def _nearest(space: Floats, usable: Flags, places: Floats, reach: float) -> tuple[Numbers, Floats, Floats]:
    """For each place: the segment, the share of it that lies before the nearest point, and the distance."""
    from scipy.spatial import KDTree

    found, parts = np.zeros(len(places), dtype=np.int32), np.zeros(len(places))
    gaps, segments = np.full(len(places), np.inf), np.flatnonzero(usable)
    if not len(segments):
        return found, parts, gaps
    firsts, spans = space[segments], space[segments + 1] - space[segments]
    lengths = np.linalg.norm(spans, axis=1)
    piece = max(_PIECE_KM, lengths.sum() / _MOST_PIECES)
    counts = (lengths // piece).astype(np.int32) + 1
    starts, owners = starts_of(counts), np.arange(len(segments)).repeat(counts)
    middles = (np.arange(len(owners)) - starts[owners] + 0.5) / counts[owners]
    tree = KDTree(firsts[owners] + middles[:, None] * spans[owners], balanced_tree=False, compact_nodes=False)
    closest, _ = tree.query(places, distance_upper_bound=reach + piece)
    for index in np.flatnonzero(np.isfinite(closest)).tolist():
        # The middle of the best piece is at most half a piece further away than its nearest point.
        some = np.unique(owners[tree.query_ball_point(places[index], closest[index] + piece / 2)])
        offsets = places[index] - firsts[some]
        shares = ((offsets * spans[some]).sum(axis=1) / np.maximum(lengths[some] ** 2, 1e-18)).clip(0, 1)
        distances = np.linalg.norm(offsets - shares[:, None] * spans[some], axis=1)
        best = distances.argmin()
        found[index], parts[index], gaps[index] = segments[some[best]], shares[best], distances[best]
    return found, parts, np.where(gaps <= reach, gaps, np.inf)


def anchors_of(network: Network, snaps: Snaps) -> Anchors:
    inside = (snaps.shares > 0) & (snaps.shares < 1)
    between, at = np.flatnonzero(inside), np.flatnonzero(~inside)
    leaving, starts = grouped(network.tails, len(network.gates))
    positions, owners = members(starts, network.ends[snaps.edges[at], snaps.shares[at].astype(int)])
    stops = np.append(between, at[owners])
    arcs = np.append(2 * snaps.edges[between], leaving[positions])
    shares = np.append(snaps.shares[between], np.zeros(len(owners)))
    stops, arcs, shares = np.tile(stops, 2), np.append(arcs, arcs ^ 1), np.append(shares, 1 - shares)

    kept = np.flatnonzero(network.speeds[arcs])
    kept = kept[np.argsort(stops[kept], kind="stable")]
    arcs, shares = arcs[kept].astype(np.int32), shares[kept]
    before = network.weights(arcs, shares)
    entry = network.local[arcs].astype(np.int64) << RESORT_SHIFT
    return Anchors(stops[kept].astype(np.int32), arcs, shares, before, network.weights(arcs) - before, entry)
