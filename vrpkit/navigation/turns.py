"""The graph of turns: a state is being at the start of an arc, and a turn leads to the start of the next.

On junctions alone, a search would get round a banned turn by turning back at the next one. A ban that spans
several arcs needs a memory as well. So each beginning of such a ban is one more state, as in the automaton of
Aho and Corasick, on the arc with which it ends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.model.limits import Limit
from vrpkit.navigation.network import CLOSED, LOCAL, Network, Numbers, grouped, members, starts_of
from vrpkit.navigation.weights import Weights

# Building them takes 3 GB.
_TURNS = Limit(100_000_000, "ways to turn at the map's junctions")
# As last resorts. Turning round at a dead end, and entering streets for local traffic, count as one.
_U_TURN_AT_JUNCTION = 2


class Turns(NamedTuple):
    arcs: Numbers  # per state
    weights: Weights  # per state: of its whole arc
    starts: Numbers  # per state and one more: its first turn
    heads: Numbers  # per turn: the next state
    resorts: NDArray[np.uint8]  # per turn


def turns_of(network: Network) -> Turns:
    """The first states are the open arcs in their order, with nothing to remember."""
    is_open = network.speeds > 0
    plain = np.flatnonzero(is_open).astype(np.int32)
    bans = {ban for ban in network.banned() if is_open[list(ban)].all()}
    beginnings = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    arcs = np.append(plain, [beginning[-1] for beginning in beginnings]).astype(np.int32)

    junctions = network.heads[arcs]
    leaving, leaving_starts = grouped(network.tails[plain], len(network.gates))
    sizes = np.diff(leaving_starts)[junctions]
    _TURNS.require(int(sizes.sum()))
    positions, tails = members(leaving_starts, junctions)
    heads = leaving[positions]
    del positions
    following, gates = plain[heads], network.gates[junctions][tails]
    back = following == (arcs ^ 1)[tails]
    allowed = back | (gates != CLOSED)

    states = {beginning: len(plain) + number for number, beginning in enumerate(beginnings)}
    states |= {ban[:1]: int(np.searchsorted(plain, np.int32(ban[0]))) for ban in bans}
    starts = starts_of(sizes)
    for driven, state in states.items():
        for turn in range(starts[state], starts[state + 1]):
            sequence = (*driven, int(following[turn]))
            endings = [sequence[first:] for first in range(len(driven))]
            allowed[turn] &= bans.isdisjoint(endings)
            heads[turn] = next((states[ending] for ending in endings if ending in states), heads[turn])

    choices = np.bincount(tails[allowed], minlength=len(arcs))
    enters = (network.local[following] | (gates == LOCAL)) & ~network.local[arcs][tails]
    resorts = enters.astype(np.uint8)
    resorts[back] = np.where(choices[tails[back]] == 1, 1, _U_TURN_AT_JUNCTION)
    return Turns(arcs, network.weights(arcs), starts_of(choices), heads[allowed], resorts[allowed])


def main_part(network: Network) -> Network:
    """The longest set of arcs in which each can be reached from all others. It may be empty."""
    from scipy.sparse import csgraph, csr_matrix

    turns = turns_of(network)
    speeds, size = np.zeros_like(network.speeds), len(turns.arcs)
    if len(turns.heads):
        graph = csr_matrix((np.ones(len(turns.heads)), turns.heads, turns.starts), shape=(size, size))
        _, parts = csgraph.connected_components(graph, connection="strong")
        # Only a turn within a part counts, since a single arc that leads nowhere is a part too.
        tails = np.arange(size, dtype=np.int32).repeat(np.diff(turns.starts))
        circling = np.zeros(size, dtype=bool)
        circling[tails[parts[tails] == parts[turns.heads]]] = True
        lengths = np.bincount(parts, circling * network.lengths[turns.arcs // 2])
        arcs = turns.arcs[circling & (parts == lengths.argmax())]
        speeds[arcs] = network.speeds[arcs]
    return replace(network, speeds=speeds).only(speeds[::2] + speeds[1::2] > 0)
