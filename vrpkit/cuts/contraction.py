"""The graph in which each group of customers is one node, a need.

A plan enters a need as often as it would a customer, so every cut and branch of that graph holds for groups.
Without groups the two graphs are the same, and nothing is copied.
"""

import numpy as np

from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.cuts.rank1 import Rank1Table
from vrpkit.cuts.walks import Flow, Walks
from vrpkit.model.distance import Floats
from vrpkit.runtime.bits import bit, words_for
from vrpkit.runtime.jit import jit


class Contraction:
    def __init__(self, need_of: np.ndarray) -> None:
        """The need of each node. The depot alone has need 0."""
        self.need_of, self.size = need_of, int(need_of.max()) + 1
        self.trivial = np.array_equal(need_of, np.arange(len(need_of)))

    def walks(self, walks: Walks) -> Walks:
        return walks if self.trivial else Walks(walks.starts, self.need_of[walks.nodes].astype(np.int32))

    def flow(self, flow: Flow) -> Flow:
        if self.trivial:
            return flow
        arcs = Walks.of_equal_length(flow.tails, flow.heads)
        return Flow.along(self.size, self.walks(arcs), flow.amounts)

    def least(self, matrix: Floats) -> Floats:
        """Between two needs, the least entry between their members."""
        if self.trivial:
            return matrix
        order = np.argsort(self.need_of, kind="stable")
        starts = np.searchsorted(self.need_of[order], np.arange(self.size))
        by_rows = np.minimum.reduceat(matrix[np.ix_(order, order)], starts, axis=0)
        return np.minimum.reduceat(by_rows, starts, axis=1)

    def spread_row(self, row: ArcRow) -> ArcRow:
        """A row on the needs, for the nodes. No arc may join two members of a group."""
        if self.trivial:
            return row
        members = None if row.members is None else row.members[self.need_of]
        roles = np.ascontiguousarray(row.roles[:, self.need_of])
        return ArcRow(row.family, roles, row.weights, row.lower, row.upper, members)

    def spread_table(self, table: Rank1Table) -> Rank1Table:
        """Rank-1 cuts on the needs, for the nodes. The table may have room for all nodes."""
        if self.trivial:
            return table
        firsts, counts = table.starts[self.need_of], np.diff(table.starts)[self.need_of]
        starts = np.append(0, np.cumsum(counts))
        entries = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], counts)
        size = len(self.need_of)
        memories = np.zeros((len(table.memories), size, words_for(size)), dtype=np.uint64)
        if table.forgets:
            _spread_memories(table.memories, self.need_of, memories)
        return table._replace(
            starts=starts,
            cuts=table.cuts[entries],
            numerators=table.numerators[entries],
            memories=memories if table.forgets else ~memories,
        )


@jit
def _spread_memories(memories: np.ndarray, need_of: np.ndarray, spread: np.ndarray) -> None:
    for cut in range(len(memories)):
        for tail in range(len(need_of)):
            memory, touched = memories[cut, need_of[tail]], False
            for word in memory:
                touched |= word != 0
            for head in range(len(need_of) if touched else 0):
                if memory[need_of[head] >> 6] & bit(need_of[head]):
                    spread[cut, tail, head >> 6] |= bit(head)
