"""Turn restrictions, as the sequences of arcs that they ban."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrpkit.formats.osm.extract import Ids, Restriction
from vrpkit.navigation.network import Network, grouped

# A real restriction spans a few arcs, and each of them is a state that remembers all before it.
_LONGEST_VIA = 200


def banned_sequences(
    network: Network, restrictions: Sequence[Restriction], way_of_edge: Ids, junction_ids: Ids
) -> list[list[int]]:
    """A restriction whose members do not meet, or are not all open to the vehicle, bans nothing."""
    if not restrictions:
        return []
    streets = _Streets(network, restrictions, way_of_edge, junction_ids)
    banned: set[tuple[int, ...]] = set()
    prescribed: dict[tuple[int, ...], set[int]] = {}
    for restriction in restrictions:
        for drive in streets.drives(restriction):
            if restriction.kind.startswith("no_"):
                banned.add(drive)
            else:
                for length in range(1, len(drive)):
                    prescribed.setdefault(drive[:length], set()).add(drive[length])
    for driven, onward in prescribed.items():
        banned.update((*driven, arc) for arc in streets.after(driven[-1]) if arc not in onward)
    return [list(ban) for ban in sorted(banned)]


class _Streets:
    def __init__(
        self, network: Network, restrictions: Sequence[Restriction], way_of_edge: Ids, junction_ids: Ids
    ) -> None:
        self._tails, self._heads, self._open = network.tails, network.heads, network.speeds > 0
        self._ids = junction_ids
        self._leaving, self._starts = grouped(self._tails, len(junction_ids))
        named = [ref for rule in restrictions for _, of, ref in rule.members if of == "w"]
        self._arcs: dict[int, list[int]] = {}  # of each way, along its nodes
        for edge in np.flatnonzero(np.isin(way_of_edge, named)).tolist():
            self._arcs.setdefault(int(way_of_edge[edge]), []).append(2 * edge)

    def after(self, arc: int) -> list[int]:
        junction = self._heads[arc]
        return self._leaving[self._starts[junction] : self._starts[junction + 1]].tolist()

    def drives(self, restriction: Restriction) -> Iterator[tuple[int, ...]]:
        """From the last arc of a "from" way, along all of "via", onto the first arc of a "to" way."""

        def having(role: str, kind: str) -> list[int]:
            return [ref for own, of, ref in restriction.members if (own, of) == (role, kind)]

        nodes, ways, origins, targets = (
            having("via", "n"),
            having("via", "w"),
            having("from", "w"),
            having("to", "w"),
        )
        onto = set(self._both_ways(targets))
        for first in self._both_ways(origins):
            if ways:
                drive = self._along(first, ways)
            elif nodes:
                drive = [first] if self._ids[self._heads[first]] in nodes else None
            else:
                # Without "via", two different ways can only mean where they meet.
                drive = [first] if origins != targets else None
            for last in onto.intersection(self.after(drive[-1])) if drive else ():
                # A way that runs through the node offers both to go on and to turn round.
                same_way = not ways and origins == targets
                if not same_way or (last == first ^ 1) == restriction.kind.endswith("u_turn"):
                    yield (*(drive or ()), last)

    def _both_ways(self, ways: list[int]) -> list[int]:
        arcs = (arc + side for way in ways for arc in self._arcs.get(way, ()) for side in (0, 1))
        return [arc for arc in arcs if self._open[arc]]

    def _along(self, first: int, ways: list[int]) -> list[int] | None:
        """The arc, and then all these ways from end to end, in whatever order they are listed."""
        drive, left = [first], [self._arcs.get(way, []) for way in dict.fromkeys(ways)]
        if not all(left) or sum(map(len, left)) > _LONGEST_VIA:
            return None
        while left:
            onward = (
                (arcs, run)
                for arcs in left
                for run in (arcs, [arc + 1 for arc in reversed(arcs)])
                if self._tails[run[0]] == self._heads[drive[-1]] and self._open[run].all()
            )
            if (found := next(onward, None)) is None:
                return None
            left.remove(found[0])
            drive += found[1]
        return drive
