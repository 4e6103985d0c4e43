"""What a VRPLIB file asks for at its customers beyond one demand each: other loads, prizes, releases, groups."""

import math
from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.arrays.instance import RowError
from vrpkit.formats.arrays.shipments import with_shipments
from vrpkit.formats.vrplib.file import VrplibFile
from vrpkit.formats.vrplib.keywords import BACKHAUL_TYPES, GROUPS, PAIRS
from vrpkit.formats.vrplib.pickups import with_both_loads
from vrpkit.model import values
from vrpkit.model.day import Group
from vrpkit.model.distance import Floats, measure
from vrpkit.model.instance import Instance
from vrpkit.model.wording import figure

# A VRPB needs a matrix for its missing arcs. At this size that takes 200 MB, from a file of 100 kB.
_MOST_NODES_IN_A_MATRIX = 5000


def with_requests(instance: Instance, file: VrplibFile) -> Instance:
    if file.dimensions > 1:
        instance = replace(instance, demands=_amounts(file, "DEMAND_SECTION"))
    if "PRIZE_SECTION" in file:
        # In PyVRP's files, a customer without a prize must be served.
        prizes = _amounts(file, "PRIZE_SECTION")[:, 0]
        instance = replace(instance, prizes=np.where(prizes > 0, prizes, math.inf) if prizes.any() else None)
    if "BACKHAUL_SECTION" in file:
        instance = (_with_backhauls if file.type in BACKHAUL_TYPES else _with_pickups)(instance, file)
    if PAIRS in file:
        instance = _with_pairs(instance, file)
    return replace(instance, releases=_releases(file), groups=_groups(file))


def _amounts(file: VrplibFile, keyword: str, columns: slice = np.s_[:]) -> Floats:
    """A section's numbers in the instance's order of nodes. None may be negative, and a depot's are 0."""
    amounts = file.per_node(keyword)[:, columns]
    for row, column in np.argwhere((amounts < 0) | (amounts > values.LARGEST)):
        try:
            values.number(amounts[row, column], f"node {row + file.first}: the value")
        except InputError as error:
            raise file.error_at_node(keyword, row, str(error)) from None
    for row in file.depots:
        if amounts[row].any():
            cause = f"node {row + file.first} is a depot, so its value must be 0. Is it the right node?"
            raise file.error_at_node(keyword, row, cause)
    return amounts[file.order]


def _releases(file: VrplibFile) -> Floats | None:
    releases = np.zeros(file.size)
    if "RELEASE_TIME_SECTION" in file:
        releases = _amounts(file, "RELEASE_TIME_SECTION")[:, 0]
    elif block := file.blocks.get("RELEASE_TIME"):
        releases[len(file.depots) :] = block.checked(values.number)
    return releases if releases.any() else None


def _groups(file: VrplibFile) -> tuple[Group, ...]:
    """As in PyVRP, a customer who is alone in a group is an ordinary one."""
    if GROUPS not in file:
        return ()
    block = file.blocks[GROUPS]
    if not block.value:
        raise block.error(f"{GROUPS} is empty. Give a line for each group: its number, then its customers.")
    lists = file.node_lists(GROUPS, "group", file.order[len(file.depots) :].tolist(), "customer")
    seen = set()
    for line, (_, *members) in block.lines():
        for member in map(float, members):
            if member in seen:
                raise InputError(
                    f"{file.source}, line {line}: {GROUPS} lists node {figure(member)} a second time, "
                    "but a customer can be in only one group. Remove one of the two."
                )
            seen.add(member)
    return tuple(Group(tuple(members)) for members in lists if len(members) > 1)


def _with_pickups(instance: Instance, file: VrplibFile) -> Instance:
    """Outside the types for backhauls, goods are collected at any point of a route."""
    if file.lists_backhauls:
        pickups = instance.demands * _listed_backhauls(file)[:, None]
        instance = replace(instance, demands=instance.demands - pickups)
    else:
        pickups = _amounts(file, "BACKHAUL_SECTION")
    return replace(instance, pickups=pickups if pickups.any() else None)


def _with_backhauls(instance: Instance, file: VrplibFile) -> Instance:
    if file.lists_backhauls:
        backhauls, demands = _listed_backhauls(file), instance.demands
    else:
        collected = _amounts(file, "BACKHAUL_SECTION")
        backhauls, demands = collected.sum(axis=1) > 0, instance.demands + collected
        for row in file.order[backhauls & instance.demands.any(axis=1)]:
            cause = f"node {row + file.first} has a demand too, but a backhaul only collects. Set one to 0,"
            way_out = "or set TYPE to VRPSPD for a delivery and a pickup at one stop."
            raise file.error_at_node("BACKHAUL_SECTION", row, f"{cause} {way_out}")
    if not backhauls.any():
        return instance
    instance = replace(instance, demands=demands, backhauls=backhauls)
    return _without_lone_backhauls(instance, file) if file.type == "VRPB" else instance


def _listed_backhauls(file: VrplibFile) -> np.ndarray:
    """LKH's form: the nodes whose demand is collected, then -1."""
    block, labels = file.blocks["BACKHAUL_SECTION"], file.order + file.first
    nodes = block.numbers()[:-1]
    if (foreign := ~np.isin(nodes, labels[len(file.depots) :])).any():
        token = int(foreign.argmax())
        raise block.error(
            f"BACKHAUL_SECTION ends in -1, so it is a list of customers, but {figure(nodes[token])} is none. "
            "Correct it.",
            token,
        )
    return np.isin(labels, nodes)


def _without_lone_backhauls(instance: Instance, file: VrplibFile) -> Instance:
    """The VRPB forbids routes of backhauls alone, which are just those that begin with a backhaul."""
    assert instance.backhauls is not None
    if instance.distances is not None:
        matrix = instance.distances.copy()
    elif instance.size <= _MOST_NODES_IN_A_MATRIX:
        assert instance.coordinates is not None
        matrix = np.array(
            [measure(instance.metric, point, instance.coordinates) for point in instance.coordinates]
        )
        np.fill_diagonal(matrix, 0)
        values.number(matrix.max(), f"{file.blocks['NODE_COORD_SECTION'].place()}: the longest distance")
    else:
        raise file.blocks["DIMENSION"].error(
            f"a VRPB with coordinates can have at most {_MOST_NODES_IN_A_MATRIX:,} nodes, because its rule "
            "against routes of backhauls alone takes a matrix. Split it, or allow such routes with TYPE VRPBTW."
        )
    matrix[: instance.depot_count, instance.backhauls] = math.inf
    return replace(instance, distances=matrix)


def _with_pairs(instance: Instance, file: VrplibFile) -> Instance:
    table = file.per_node(PAIRS)
    # The section holds all data of a node. Others may repeat it, but not contradict it.
    repeats = {"DEMAND_SECTION": [0], "TIME_WINDOW_SECTION": [1, 2], "SERVICE_TIME_SECTION": [3]}
    for keyword, columns in repeats.items():
        if keyword in file:
            for row in np.flatnonzero((file.per_node(keyword) != table[:, columns]).any(axis=1)).tolist():
                cause = (
                    f"node {row + file.first} has other values in {PAIRS}. Correct one, or remove {keyword}."
                )
                raise file.error_at_node(keyword, row, cause)
    if file.has_both_loads:
        return with_both_loads(instance, file, _amounts(file, PAIRS, np.s_[4:]))
    try:
        return with_shipments(instance, np.c_[file.order + file.first, table[file.order][:, [0, 4, 5]]])
    except RowError as error:
        raise file.error_at_node(PAIRS, int(file.order[error.row]), str(error)) from None
