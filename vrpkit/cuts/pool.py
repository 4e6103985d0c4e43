"""Cuts that left an LP, kept because checking one is cheaper than finding it again."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from vrpkit.cuts.arc_rows import ArcRow, ArcTable
from vrpkit.cuts.walks import Flow

# Cuts are tabled in batches, so that a new one rebuilds only the last; the oldest batch is dropped.
_BATCH_SIZE = 256
_BATCHES = 12


class _Batch:
    def __init__(self, size: int, rows: list[ArcRow]) -> None:
        self.rows = rows
        self.table = ArcTable.of(size, rows)
        self.lower = np.array([row.lower for row in rows])
        self.upper = np.array([row.upper for row in rows])


class CutPool:
    """Holds only cuts that every feasible plan satisfies, so every node of every tree can draw on it."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._batches: deque[_Batch] = deque()
        self._keys: set[Any] = set()

    def add(self, cuts: Iterable[ArcRow]) -> None:
        rows = list({cut.key: cut for cut in cuts if cut.key not in self._keys}.values())
        if not rows:
            return
        self._keys.update(row.key for row in rows)
        if self._batches and len(self._batches[-1].rows) < _BATCH_SIZE:
            rows = self._batches.pop().rows + rows
        self._batches.append(_Batch(self._size, rows))
        if len(self._batches) > _BATCHES:
            self._keys.difference_update(row.key for row in self._batches.popleft().rows)

    def violated(self, flow: Flow, by: float, limit: int) -> list[ArcRow]:
        """At most `limit` cuts that `flow` violates by more than `by`, the worst first."""
        found = []
        for batch in self._batches:
            activities = batch.table.activities(flow)
            violations = np.maximum(batch.lower - activities, activities - batch.upper)
            found += [(violations[k], batch.rows[k]) for k in np.flatnonzero(violations > by).tolist()]
        found.sort(key=lambda pair: -pair[0])
        return [row for _, row in found[:limit]]
