"""What one tree of a working day minimises: a count that comes before the cost, or the cost."""

from collections.abc import Mapping

from vrpkit.exact.costs.incumbent import RankedIncumbent
from vrpkit.exact.day.formulation import Aim
from vrpkit.problem.plain import Routes

# A bound must pass a whole number by this to prove the next one.
COUNT_MARGIN = 1e-4
# Without a plan, one is guessed to cost this share of the ceiling.
_GUESS = 1e-3


class Goal:
    """It stands in for the incumbent among the plans that keep the limits `most`, and its cutoff only ever falls."""

    def __init__(self, incumbent: RankedIncumbent, aim: Aim, most: Mapping[Aim, int]) -> None:
        self._incumbent, self.aim, self.most = incumbent, aim, most
        self._counts, self._cutoff = incumbent.counts, incumbent.cutoff

    @property
    def outdated(self) -> bool:
        """Whether a plan with better counts calls for a new tree. It may well cost more."""
        own, best = self._counts, self._incumbent.counts
        return own != best and self.aim == Aim.COST

    @property
    def cost(self) -> float:
        incumbent = self._incumbent
        return incumbent.cost if self.aim == Aim.COST else incumbent.counts[self.aim]

    @property
    def step(self) -> float:
        return self._incumbent.step if self.aim == Aim.COST else 1.0

    @property
    def cutoff(self) -> float:
        if self.aim != Aim.COST:  # The counts before it are proven least, so this one cannot rise.
            return self.cost - 1 + COUNT_MARGIN
        if not self.outdated:
            self._cutoff = self._incumbent.cutoff
        return self._cutoff

    def closes(self, bound: float) -> bool:
        return bound >= self.cutoff

    def offer(self, routes: Routes) -> bool:
        return self._incumbent.offer(routes)

    def typical(self, bound: float) -> float:
        """A positive cost of about the size that matters."""
        known = self.cost if self._incumbent.routes is not None else max(bound, _GUESS * self.cutoff)
        return known or 1.0
