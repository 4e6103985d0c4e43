"""How `certify` shares its time and its threads between the Lagrangian bound and the heuristic."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vrpkit.exact.large import DualBound
from vrpkit.runtime.budget import Budget
from vrpkit.runtime.meter import Meter

# Before a tree, the bound gets at most the first share of the time that is left, and a heuristic beside it the second.
_ASCENT_SHARE, _EARLY_SHARE = 0.4, 0.15
# A bound that does not know the pairing of shipments gets this share instead.
WEAK_ASCENT_SHARE = 0.04
# Where no tree follows, the heuristic is left at least this share.
_LAST_SHARE = 0.1
# Its first run beside the bound gets this share, and where a gap may end the search, the second. Each next one doubles.
_BESIDE_SHARE, _GAP_SHARE = 0.6, 0.1

# A run of the heuristic, given its number, its threads and its share of the time that is left.
Improve = Callable[[int, int, float], None]


@dataclass
class Sharing:
    dual: DualBound
    meter: Meter
    threads: int
    has_gap: bool  # whether a gap may end the search
    settled: Callable[[], bool]
    cost: Callable[[], float]  # of the best plan
    improve: Improve | None

    def before_tree(self) -> Iterator[bool]:
        """The bound goes on for as long as a tree would gain less. Pauses after each stage."""
        budget = self.meter.budget
        share = budget.part((WEAK_ASCENT_SHARE if self.dual.weak else _ASCENT_SHARE) * budget.remaining)
        self._side_by_side(1, _EARLY_SHARE)
        while not (self.settled() or share.expired) and self.dual.outdoes_tree(self._cost_or_guess()):
            self._climb(share)
            yield True

    def bound_alone(self, share: float) -> Iterator[bool]:
        """For at most this share of the time that is left. Pauses after each stage."""
        part = self.meter.budget.part(share * self.meter.budget.remaining)
        while not (self.settled() or self.dual.finished or part.expired):
            self._climb(part)
            yield True

    def to_the_end(self) -> Iterator[bool]:
        """Whichever can close more of the gap goes on. Pauses after each stage and each run."""
        budget, dual = self.meter.budget, self.dual
        climbing = budget.part((1 - _LAST_SHARE * bool(self.improve)) * budget.remaining)
        share = _GAP_SHARE if self.has_gap else _BESIDE_SHARE
        for run in itertools.count(1):
            if self.settled():
                return
            budget.check()
            if self._side_by_side(run, share):
                share = min(1.0, 2 * share)
            elif not (dual.finished or climbing.expired) and (
                not self.improve or dual.outdoes_heuristic(self._cost_or_guess(), budget.remaining)
            ):
                self._climb(climbing)
            elif self.improve:
                # One long annealing gives the best plan, but only at its end.
                share = share if self.has_gap else 1.0
                self.improve(run, self.threads, share)
                self.improve, share = self.improve if share < 1 else None, min(1.0, 2 * share)
            else:
                return
            yield True

    def _side_by_side(self, run: int, share: float) -> bool:
        """Returns whether there was a thread and work for each."""
        if (
            self.threads < 2
            or not self.improve
            or self.dual.finished
            or self.meter.budget.remaining == math.inf
        ):
            return False
        with self.dual.in_background(own := self.threads // 2):
            self.improve(run, self.threads - own, share)
        return True

    def _climb(self, share: Budget) -> None:
        """One stage, unless the share ends first."""
        share.report("lagrangian")
        with self.meter.doing("lagrangian"):
            while not (self.dual.step(self.threads) or share.expired):
                pass

    def _cost_or_guess(self) -> float:
        return min(self.cost(), 2 * max(self.dual.bound, self.dual.known()))
