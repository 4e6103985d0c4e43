"""An extract's ways, cut at their junctions into the edges of a network."""

import numpy as np

from vrpkit.formats.osm.extract import Extract
from vrpkit.formats.osm.restrictions import banned_sequences
from vrpkit.model.distance import measure
from vrpkit.navigation.network import Network, members, starts_of
from vrpkit.navigation.turns import main_part


def network_of(extract: Extract) -> Network:
    """Its main part, in which every street can be reached from every other."""
    # Extracts that were joined may have a way twice.
    is_first = np.zeros(len(extract.ways), dtype=bool)
    is_first[np.unique(extract.ways, return_index=True)[1]] = True
    way_of = np.arange(len(extract.ways), dtype=np.int32).repeat(extract.sizes)
    repeated = np.zeros(len(way_of), dtype=bool)
    repeated[1:] = (extract.nodes[1:] == extract.nodes[:-1]) & (way_of[1:] == way_of[:-1])
    kept = is_first[way_of] & ~repeated
    way_of, points = way_of[kept], extract.points[kept]
    ids, nodes, uses = np.unique(extract.nodes[kept], return_inverse=True, return_counts=True)

    # A way that leaves the extract and comes back falls into pieces.
    placed = ~np.isnan(points[:, 0])
    goes_on = np.zeros(len(nodes), dtype=bool)
    goes_on[:-1] = (way_of[1:] == way_of[:-1]) & placed[1:] & placed[:-1]
    arrives = np.roll(goes_on, 1)
    vias = [ref for rule in extract.restrictions for _, of, ref in rule.members if of == "n"]
    is_junction = ((uses > 1) | np.isin(ids, [*extract.gates, *vias]))[nodes] | (goes_on != arrives)
    firsts, lasts = np.flatnonzero(is_junction & goes_on), np.flatnonzero(is_junction & arrives)

    steps = np.where(goes_on[:-1], measure("great-circle", points[:-1], points[1:]), 0)
    along = np.append(0, steps.cumsum())
    starts = starts_of(lasts - firsts + 1)
    positions, edge_of = members(starts, np.arange(len(firsts)))
    junctions, ends = np.unique(np.column_stack([nodes[firsts], nodes[lasts]]).ravel(), return_inverse=True)
    junction_ids, kinds = ids[junctions], extract.kinds[way_of[firsts]]
    gates, gated = np.zeros(len(junctions), dtype=np.int8), np.isin(junction_ids, list(extract.gates))
    gates[gated] = [extract.gates[node] for node in junction_ids[gated].tolist()]
    speeds, local, through_only = (np.array(column)[kinds] for column in zip(*extract.passages, strict=True))
    network = Network(
        points=points[positions + (firsts - starts[:-1])[edge_of]],
        starts=starts,
        ends=ends.reshape(-1, 2).astype(np.int32),
        lengths=along[lasts] - along[firsts],
        through_only=through_only,
        speeds=speeds.ravel().astype(np.float64),
        local=local.ravel(),
        gates=gates,
    )
    bans = banned_sequences(network, extract.restrictions, extract.ways[way_of[firsts]], junction_ids)
    return main_part(network.with_bans(bans))
