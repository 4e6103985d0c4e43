"""The streets that one kind of vehicle may use.

An edge is a street from one junction to the next, with all its bends. Edge e has two arcs: 2e runs along its
points, and 2e + 1 against them.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.distance import Floats, measure
from vrpkit.navigation.weights import Weights, minutes_of, weights_of

Numbers = NDArray[np.int32]
Flags = NDArray[np.bool_]

# What a junction does to those who drive through it, and an arc to those who drive along it.
OPEN, LOCAL, CLOSED = 0, 1, 2
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    points: Floats  # latitude and longitude, edge after edge
    starts: Numbers  # per edge and one more: its first point
    ends: Numbers  # edges × (first, last) junction
    lengths: Floats  # per edge, in km
    through_only: Flags  # per edge: a motorway or a tunnel, where nobody stops
    speeds: Floats  # per arc, in km/h; 0 where it is closed
    local: Flags  # per arc: only for those who have business there
    gates: NDArray[np.int8]  # per junction
    # The arcs of each sequence that nobody may drive, one sequence after the other.
    bans: Numbers = field(default_factory=lambda: np.empty(0, dtype=np.int32))
    ban_starts: Numbers = field(default_factory=lambda: starts_of([]))

    @property
    def tails(self) -> Numbers:
        return self.ends.ravel()

    @property
    def heads(self) -> Numbers:
        return self.ends[:, ::-1].ravel()

    def weights(self, arcs: NDArray[Any], share: Floats | float = 1.0) -> Weights:
        """Of the first `share` of each of these open arcs."""
        lengths = self.lengths[arcs // 2] * share
        return weights_of(lengths, 60 * lengths / self.speeds[arcs])

    def banned(self) -> list[tuple[int, ...]]:
        arcs = self.bans.tolist()
        return [tuple(arcs[start:end]) for start, end in pairwise(self.ban_starts.tolist())]

    def junction_points(self) -> Floats:
        points = np.zeros((len(self.gates), 2))
        points[self.ends[:, 0]] = self.points[self.starts[:-1]]
        points[self.ends[:, 1]] = self.points[self.starts[1:] - 1]
        return points

    def course(self, arc: int, first: float = 0.0, last: float = 1.0) -> Floats:
        """The points of an arc, between these shares of its length."""
        points = self.points[self.starts[arc // 2] : self.starts[arc // 2 + 1]][:: -1 if arc % 2 else 1]
        if (first, last) == (0, 1):
            return points
        along = np.append(0, measure("great-circle", points[:-1], points[1:]).cumsum())
        cuts = np.array([first, last]) * along[-1]
        north = np.interp(cuts, along, points[:, 0])
        east = np.interp(cuts, along, np.unwrap(points[:, 1], period=360))
        tips = np.column_stack([north, east - 360 * np.round(east / 360)])
        return np.vstack([tips[0], points[(along > cuts[0]) & (along < cuts[1])], tips[1]])

    def only(self, kept: Flags) -> "Network":
        """With these edges, in their order, and the junctions that they touch."""
        if kept.all():
            return self
        sizes, both = np.diff(self.starts), kept.repeat(2)
        junctions, ends = np.unique(self.ends[kept].ravel(), return_inverse=True)
        renumbered = both.cumsum() - 1
        bans = [renumbered[list(ban)].tolist() for ban in self.banned() if both[list(ban)].all()]
        network = replace(
            self,
            points=self.points[kept.repeat(sizes)],
            starts=starts_of(sizes[kept]),
            ends=ends.reshape(-1, 2).astype(np.int32),
            lengths=self.lengths[kept],
            through_only=self.through_only[kept],
            speeds=self.speeds[both],
            local=self.local[both],
            gates=self.gates[junctions],
        )
        return network.with_bans(bans)

    def with_bans(self, bans: list[list[int]]) -> "Network":
        arcs = np.array([arc for ban in bans for arc in ban], dtype=np.int32)
        return replace(self, bans=arcs, ban_starts=starts_of([len(ban) for ban in bans]))

    def minutes_between_junctions(self) -> Any:
        """As a sparse matrix. It knows no rule on turning, so its paths are lower bounds."""
        from scipy.sparse import csr_matrix

        arcs = np.flatnonzero(self.speeds)
        order, starts = grouped(self.tails[arcs], len(self.gates))
        arcs = arcs[order]
        # In this form, parallel arcs stay apart and are not summed.
        return csr_matrix(
            (minutes_of(self.weights(arcs)), self.heads[arcs], starts), shape=(len(self.gates),) * 2
        )


def starts_of(sizes: Any) -> Numbers:
    return np.append(0, np.cumsum(sizes)).astype(np.int32)


def grouped(keys: NDArray[Any], count: int) -> tuple[Numbers, Numbers]:
    """The indices in the order of their keys, which are below `count`, and where each key starts among them."""
    return np.argsort(keys, kind="stable").astype(np.int32), starts_of(np.bincount(keys, minlength=count))


def members(starts: Numbers, groups: NDArray[Any]) -> tuple[Numbers, Numbers]:
    """All positions within each of these groups, and for each position the index of its group in `groups`."""
    sizes = starts[groups + 1] - starts[groups]
    owners = np.arange(len(groups), dtype=np.int32).repeat(sizes)
    shifts = (starts[groups] - starts_of(sizes)[:-1]).repeat(sizes)
    return np.arange(len(owners), dtype=np.int32) + shifts, owners


def in_space(points: Floats) -> Floats:
    """Kilometres from the centre of the Earth, in which neither a pole nor the 180th meridian is special."""
    north, east = np.radians(points.T)
    ring = np.cos(north)
    return _EARTH_RADIUS_KM * np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
