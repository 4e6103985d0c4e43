"""Cuts for a working day: on the trips that a set of customers needs, and on triples of customers."""

import math

import numpy as np

from vrpkit.exact.day.formulation import Formulation
from vrpkit.exact.day.master import DayMaster
from vrpkit.exact.day.rows import Columns, LegRow, Row, SubsetRow
from vrpkit.model.distance import Floats
from vrpkit.problem.coverage import least_demands

_LEAST_VIOLATION = 0.03
# Per round.
_MOST_CAPACITY_CUTS, _MOST_TRIPLES = 15, 8
# With so few customers, all sets are tried.
_MOST_FOR_ALL_SETS = 10
# A capacity is stretched by this for round-off, and a cut whose last trip is emptier than that is left out.
_LOOSE, _LEAST_REST = 1 + 1e-9, 1e-4


def flow_of(columns: Columns, values: Floats) -> Floats:
    flow = np.zeros((columns.visits.shape[1],) * 2)
    np.add.at(flow, (columns.paths[:, :-1], columns.paths[:, 1:]), values[:, None])
    flow[-1, -1] = 0.0
    return flow


def capacity_cuts(day: Formulation, master: DayMaster) -> list[Row]:
    """Each entry into a set S brings at most Q, so Q·entries + Σ d·unvisited + Σ d·missing ≥ d(S).

    Entries and visits are whole. The cut is the mixed-integer rounding of that row.
    """
    instance, size, flow = day.instance, day.size, flow_of(*master.support())
    sets = _candidates(day, flow)
    entries = ((1 - sets) @ flow * sets).sum(axis=1)
    unvisited, missing = master.extra_values[:size], master.extra_values[day.missing : day.missing + size]
    loads = [*(instance.demands if instance.split_deliveries else least_demands(instance)).T]
    if instance.pickups is not None:
        loads += [*instance.pickups.T]
    capacities = np.max([vehicle.capacity for vehicle in instance.vehicles], axis=0).tolist()
    cuts: list[tuple[float, Row]] = []
    for demands, capacity in zip(loads, capacities * 2, strict=False):
        if not 0 < capacity < math.inf:
            continue
        amounts = sets[:, :size] * demands / (capacity * _LOOSE)
        trips = np.ceil(amounts.sum(axis=1))
        rests = (amounts.sum(axis=1) - trips + 1)[:, None]
        on_missing = amounts / np.maximum(rests, _LEAST_REST)
        on_unvisited = amounts // 1 + np.minimum(1.0, amounts % 1 / np.maximum(rests, _LEAST_REST))
        violations = (trips - entries - on_unvisited @ unvisited - on_missing @ missing) * (
            rests[:, 0] > _LEAST_REST
        )
        for k in np.argsort(-violations, kind="stable")[:_MOST_CAPACITY_CUTS].tolist():
            if violations[k] > _LEAST_VIOLATION:
                extras = dict(enumerate([*on_unvisited[k].tolist(), *on_missing[k].tolist()]))
                arcs = np.outer(1 - sets[k], sets[k])
                cuts.append((violations[k], LegRow(day.everyone, arcs, extras=extras, lower=trips[k])))
    return [cut for _, cut in sorted(cuts, key=lambda entry: -entry[0])[:_MOST_CAPACITY_CUTS]]


def triple_cuts(master: DayMaster) -> list[Row]:
    """If nobody is visited twice, at most one route has two or more of any three customers."""
    columns, values = master.support()
    visited = 1.0 * (columns.visits[:, :-1] > 0)
    pairs = visited.T * values @ visited
    triples = np.einsum("r,ri,rj,rk->ijk", values, visited, visited, visited, optimize=True)
    sums = pairs[:, :, None] + pairs[:, None, :] + pairs[None, :, :] - 2 * triples
    i, j, k = np.indices(sums.shape, sparse=True)
    violated = np.argwhere((sums > 1 + _LEAST_VIOLATION) & (i < j) & (j < k))
    cuts, uses = list[Row](), np.zeros(len(pairs))
    for members in violated[np.argsort(-sums[tuple(violated.T)], kind="stable")]:
        if len(cuts) < _MOST_TRIPLES and uses[members].max() < 2:  # Cuts on the same customers do the same.
            uses[members] += 1
            cuts.append(SubsetRow(tuple(members.tolist()), upper=1))
    return cuts


def _candidates(day: Formulation, flow: Floats) -> Floats:
    """Sets × nodes. From each customer, they grow by whoever adds least to the entries."""
    first, count = day.customers.start, len(day.customers)
    if count <= _MOST_FOR_ALL_SETS:
        sets = np.arange(1, 1 << count)[:, None] >> np.arange(count) & 1
    else:
        links, entered = (flow + flow.T)[first:-1, first:-1], flow.sum(axis=0)[first:-1]
        stages = [np.eye(count, dtype=np.int64)]
        for _ in range(count - 1):
            gains = np.where(stages[-1], -np.inf, stages[-1] @ links - entered)
            stages.append(stages[-1] + stages[0][gains.argmax(axis=1)])
        sets = np.unique(np.concatenate(stages), axis=0)
    return np.pad(sets.astype(np.float64), ((0, 0), (first, 1)))
