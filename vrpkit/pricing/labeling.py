"""Labeling in one direction, a layer of the first resource at a time.

A new chunk files a task, "extend me along this arc", with each bucket (layer and node) that its labels
reach. A bucket runs its tasks together, keeps what nothing dominates, and writes that as a new chunk. An
extension that stays in its layer reopens a bucket there, so no arc needs to use any resource.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpkit.pricing import labels as steps
from vrpkit.pricing import open_sets
from vrpkit.pricing.graph import Graph
from vrpkit.pricing.labels import EARLIER, END, FIRST, Chunks, Labels, enlarged
from vrpkit.runtime.jit import jit
from vrpkit.runtime.meter import SLICE, Meter
from vrpkit.runtime.sorting import order_by

# The first labels of a store are scratch, for one bucket's candidates. The label at the depot follows.
SCRATCH = 4096
ROOT = SCRATCH
UNLIMITED = SCRATCH

_DONE, _PAUSED, _FULL, _CYCLING = range(4)
_LABELS, _CHUNKS, _TASKS, _FREE_TASK, _LAYER, _WORK = range(6)
_CHUNK, _ARC, _NEXT = range(3)
_FIRST_CAPACITY = 1 << 15
# Work per task, per extension and per label looked at in a comparison.
_TASK_WORK, EXTENSION_WORK, COMPARISON_WORK = 50, 70, 7


class TooHeavy(Exception):
    """The labels outgrew the work or the memory that they were given. Nothing is known then."""


class Cycling(Exception):
    """A path cycles without using resources, so the network must count stops."""


class Level(NamedTuple):
    """How hard to look. Only `EXACT` is sure to find the cheapest route."""

    degree: int  # arcs kept per customer
    keep: int  # labels kept per bucket
    greedy: bool  # whether cost and the first resource alone decide dominance


EXACT = Level(1 << 30, UNLIMITED, False)


class _Agenda(NamedTuple):
    tasks: np.ndarray  # _CHUNK, _ARC and the _NEXT task of the same bucket or of the free list
    buckets: np.ndarray  # layers × nodes: the first task, or -1
    # Layers × nodes: an arrival at this cost or more is dominated by one of an earlier layer that
    # remembers nothing. One comparison then dismisses a whole task, which is the fate of most long arcs.
    hopeless: np.ndarray
    counters: np.ndarray
    order: np.ndarray


class _Pruning(NamedTuple):
    """Drop labels that no label of the opposite side completes to a route cheaper than `ceiling`."""

    labels: Labels
    chunks: Chunks
    ceiling: float  # inf: no pruning


class Labeling:
    """Each path of the finished layers is stood for by a label that dominates it."""

    def __init__(self, graph: Graph, level: Level, meter: Meter, most_work: float = math.inf) -> None:
        self.graph, self._level, self._meter, self.most_work = graph, level, meter, most_work
        shape = graph.layers, len(graph.starts) - 1
        self.labels = Labels.empty(graph, SCRATCH + _FIRST_CAPACITY)
        links = np.empty((_FIRST_CAPACITY, 3), dtype=np.int32)
        by_shipments = np.empty(0, np.int32), np.empty(0), np.empty(len(graph.pairing.amounts), np.int64)
        self.chunks = Chunks(
            links, np.empty(len(links)), np.full(shape, -1, np.int32), np.full(shape, np.inf), *by_shipments
        )
        per_chunk = shape[0] * shape[1] + int(np.diff(graph.starts).max())
        tasks = np.empty((4 * _FIRST_CAPACITY + 2 * per_chunk, 3), dtype=np.int32)
        counters = np.array([ROOT + 1, 0, 0, -1, 0, 0])
        buckets, hopeless = np.full(shape, -1, np.int32), np.full((shape[0] + 1, shape[1]), np.inf)
        self._agenda = _Agenda(tasks, buckets, hopeless, counters, np.empty(SCRATCH, np.int64))
        self.labels.start_at_depot(graph, ROOT)
        self._file_labels()
        self.work = 0
        _close_chunk(graph, self.labels, self.chunks, self._agenda, ROOT)
        # A path can end at the depot from any layer, whether this side has come that far or not.
        self.chunks.newest[:, 0] = self.chunks.bounds[:, 0] = 0

    @property
    def layers_done(self) -> int:
        return int(self._agenda.counters[_LAYER])

    @property
    def label_count(self) -> int:
        return int(self._agenda.counters[_LABELS]) - SCRATCH

    @property
    def chunk_count(self) -> int:
        return int(self._agenda.counters[_CHUNKS])

    def advance(self, layers: int, opposite: "Labeling | None" = None, ceiling: float = math.inf) -> None:
        """Finish the first `layers` layers. `opposite` must have finished all those that they can meet."""
        while True:
            other = opposite or self
            pruning = _Pruning(other.labels, other.chunks, ceiling)
            level = self._level
            status = _advance(self.graph, self.labels, self.chunks, self._agenda, layers, *level[1:], pruning)
            self.spend(int(self._agenda.counters[_WORK]))
            if status == _DONE:
                return
            if status == _CYCLING:
                raise Cycling
            if status == _FULL:
                self._make_room()

    def spend(self, work: int) -> None:
        self.work += work
        self._meter.work(work)
        if self.work > self.most_work:
            raise TooHeavy

    def _file_labels(self) -> None:
        """With shipments, two slots for each label that there is room for."""
        if self.labels.aboard.shape[1]:
            count = 2 * len(self.labels.costs)
            self.chunks = self.chunks._replace(
                slots=np.full(count, -1, np.int32), beginnings=np.full(count, np.inf)
            )
            steps.file_by_shipments(
                self.graph.pairing, self.labels, self.chunks, ROOT, SCRATCH + self.label_count
            )

    def _make_room(self) -> None:
        arrays = (
            *self.labels,
            *self.chunks[:2],
            self.chunks.slots,
            self.chunks.beginnings,
            self._agenda.tasks,
        )
        if (
            2 * sum(array.nbytes for array in arrays) > self._meter.free_memory()
            or len(self.labels.costs) >> 29
        ):
            raise TooHeavy
        counters = self._agenda.counters
        if 2 * counters[_LABELS] > len(self.labels.costs):
            self.labels = Labels(*(enlarged(array, 2 * len(array)) for array in self.labels))
            self._file_labels()
        if 2 * counters[_CHUNKS] > len(self.chunks.links):
            links, cheapest = (enlarged(array, 2 * len(array)) for array in self.chunks[:2])
            self.chunks = self.chunks._replace(links=links, cheapest=cheapest)
        if 2 * counters[_TASKS] > len(self._agenda.tasks):
            self._agenda = self._agenda._replace(
                tasks=enlarged(self._agenda.tasks, 2 * len(self._agenda.tasks))
            )


@jit
def _advance(
    graph: Graph,
    labels: Labels,
    chunks: Chunks,
    agenda: _Agenda,
    layers: int,
    keep: int,
    greedy: bool,
    pruning: _Pruning,
) -> int:
    counters, size = agenda.counters, len(graph.starts) - 1
    counters[_WORK] = 0
    while counters[_LAYER] < layers:
        layer, idle = counters[_LAYER], True
        for node in range(1, size):
            if agenda.buckets[layer, node] < 0:
                continue
            # A chunk files a task per head and layer, and one more for each further window of a head.
            most_tasks = agenda.buckets.size + graph.starts[node + 1] - graph.starts[node]
            if (
                counters[_LABELS] + SCRATCH > len(labels.costs)
                or counters[_CHUNKS] == len(chunks.links)
                or counters[_TASKS] + most_tasks > len(agenda.tasks)
            ):
                return _FULL
            idle, first = False, counters[_LABELS]
            count = _gather(graph, labels, chunks, agenda, node, keep, greedy, pruning)
            if count < 0:
                return _CYCLING
            _settle(graph, labels, chunks, agenda, count)
            if counters[_LABELS] > first:
                _close_chunk(graph, labels, chunks, agenda, first)
            if counters[_WORK] > SLICE:
                return _PAUSED
        if idle:
            counters[_LAYER] += 1
            for node in range(size if layer + 1 < graph.layers else 0):
                chunks.newest[layer + 1, node] = chunks.newest[layer, node]
                chunks.bounds[layer + 1, node] = chunks.bounds[layer, node]
                agenda.hopeless[layer + 1, node] = min(
                    agenda.hopeless[layer + 1, node], agenda.hopeless[layer, node]
                )
    return _DONE


@jit
def _gather(
    graph: Graph,
    labels: Labels,
    chunks: Chunks,
    agenda: _Agenda,
    node: int,
    keep: int,
    greedy: bool,
    pruning: _Pruning,
) -> int:
    """Run a bucket's tasks and put in the scratch what no earlier chunk dominates. Return how many, or -1."""
    layer, count, work = agenda.counters[_LAYER], 0, 0
    paired = labels.aboard.shape[1] > 0
    dearest, hopeless = agenda.hopeless[layer + greedy, node], agenda.hopeless[layer + 1, node]
    dearest = min(dearest, agenda.hopeless[layer, node])
    if pruning.ceiling < np.inf:
        dearest = min(dearest, pruning.ceiling - steps.completion_bound(graph, pruning.chunks, node, layer))
    while agenda.buckets[layer, node] >= 0 and work < SLICE:
        task = agenda.buckets[layer, node]
        chunk, arc = agenda.tasks[task, _CHUNK], agenda.tasks[task, _ARC]
        first, end = chunks.links[chunk, FIRST], chunks.links[chunk, END]
        if count + end - first > SCRATCH:
            break
        agenda.buckets[layer, node] = agenda.tasks[task, _NEXT]
        agenda.tasks[task, _NEXT], agenda.counters[_FREE_TASK] = agenda.counters[_FREE_TASK], task
        work += _TASK_WORK
        for label in range(first, end):
            if labels.costs[label] + graph.costs[arc] >= dearest:
                break
            if paired and not open_sets.in_turn(graph.pairing, labels.aboard, label, node):
                work += 2
                continue
            level = steps.arrival_level(graph, labels.levels[label, 0], arc)
            if level > graph.ceilings[arc] or steps.layer_of(graph, level) != layer:
                continue
            work += EXTENSION_WORK * (1 + paired)
            if not steps.arrive(graph, labels, label, arc, level, count):
                continue
            if labels.depths[count] > graph.most_depth:
                if keep == UNLIMITED:
                    return -1
                continue
            if pruning.ceiling < np.inf:
                _, other, looked = steps.complete(
                    graph, labels, count, pruning.labels, pruning.chunks, pruning.ceiling, True
                )
                work += COMPARISON_WORK * looked
                if other < 0:
                    continue
            if (
                labels.forbidden[count] == 0
                and labels.costs[count] < hopeless
                and labels.levels.shape[1] == 1
                and not paired
            ):
                hopeless = min(hopeless, labels.costs[count] + steps.penalties_at_stake(graph, labels, count))
            steps.visit(graph, labels, count)
            # A completion has paid for this visit too, so its bound must not be applied again here.
            dominated = greedy and labels.costs[count] >= dearest
            if paired:
                dominated, looked = steps.dominated_with_shipments(graph, labels, chunks, count)
                work += COMPARISON_WORK * looked
            rivals = -1 if greedy or paired else chunks.newest[layer, node]
            while not dominated and rivals >= 0 and chunks.cheapest[rivals] <= labels.costs[count]:
                dominated, looked = steps.dominated_in(
                    graph, labels, chunks.links[rivals, FIRST], chunks.links[rivals, END], count
                )
                work += COMPARISON_WORK * (looked + 1)
                rivals = chunks.links[rivals, EARLIER]
            if not dominated:
                count += 1
                if keep < UNLIMITED and count >= keep:
                    count, worst = keep, _keep_cheapest(labels, count, keep)
                    dearest = min(dearest, worst)
    agenda.hopeless[layer + 1, node] = min(hopeless, dearest) if greedy else hopeless
    agenda.counters[_WORK] += work
    return count


@jit(inline=True)
def _keep_cheapest(labels: Labels, count: int, keep: int) -> float:
    """Of `keep` candidates or one more, leave the `keep` cheapest, and return the cost of the dearest left."""
    worst, second = 0, -np.inf
    for label in range(1, count):
        second = max(second, min(labels.costs[label], labels.costs[worst]))
        worst = label if labels.costs[label] > labels.costs[worst] else worst
    if count == keep:
        return labels.costs[worst]
    steps.copy(labels, keep, worst)
    return second


@jit
def _settle(graph: Graph, labels: Labels, chunks: Chunks, agenda: _Agenda, count: int) -> None:
    """Move the candidates that no cheaper one dominates from the scratch to the store."""
    order_by(labels.costs, agenda.order, count)
    first = end = agenda.counters[_LABELS]
    work = EXTENSION_WORK * count
    paired = labels.aboard.shape[1] > 0
    for candidate in agenda.order[:count]:
        if paired:
            dominated, looked = steps.dominated_with_shipments(graph, labels, chunks, candidate)
        else:
            dominated, looked = steps.dominated_in(graph, labels, first, end, candidate)
        work += COMPARISON_WORK * looked
        if not dominated:
            steps.copy(labels, candidate, end)
            if paired:
                steps.file_by_shipments(graph.pairing, labels, chunks, end, end + 1)
            end += 1
    agenda.counters[_LABELS] = end
    agenda.counters[_WORK] += work


@jit
def _close_chunk(graph: Graph, labels: Labels, chunks: Chunks, agenda: _Agenda, first: int) -> None:
    """Make a chunk of the labels from `first` on, and file its tasks."""
    counters = agenda.counters
    chunk, end, layer, node = counters[_CHUNKS], counters[_LABELS], counters[_LAYER], labels.nodes[first]
    counters[_CHUNKS] += 1
    chunks.links[chunk, FIRST], chunks.links[chunk, END] = first, end
    chunks.links[chunk, EARLIER], chunks.newest[layer, node] = chunks.newest[layer, node], chunk
    chunks.cheapest[chunk] = chunks.bounds[layer, node] = min(chunks.bounds[layer, node], labels.costs[first])
    cheapest, hopeless = labels.costs[first], agenda.hopeless[layer]
    least = most = labels.levels[first, 0]
    for label in range(first + 1, end):
        least, most = min(least, labels.levels[label, 0]), max(most, labels.levels[label, 0])
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        head = graph.heads[arc]
        if head == 0 or cheapest + graph.costs[arc] >= hopeless[head]:
            continue
        earliest = steps.arrival_level(graph, least, arc)
        if earliest > graph.ceilings[arc]:
            continue
        latest = min(steps.arrival_level(graph, most, arc), graph.ceilings[arc])
        for target in range(steps.layer_of(graph, earliest), steps.layer_of(graph, latest) + 1):
            task = counters[_FREE_TASK]
            if task >= 0:
                counters[_FREE_TASK] = agenda.tasks[task, _NEXT]
            else:
                task = counters[_TASKS]
                counters[_TASKS] += 1
            agenda.tasks[task, _CHUNK], agenda.tasks[task, _ARC] = chunk, arc
            agenda.tasks[task, _NEXT], agenda.buckets[target, head] = agenda.buckets[target, head], task
    counters[_WORK] += 5 * (graph.starts[node + 1] - graph.starts[node])
