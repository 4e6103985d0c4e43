"""The entry point: both ascents in turn, and the better bound.

Trees are quick, and the better where routes are long. An ascent ends when it cannot catch up with the other, or with
a bound that is known already.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from vrpkit.lagrangian.held_karp import HeldKarp
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.lagrangian.stages import Ascent, Certificate
from vrpkit.model.instance import Instance
from vrpkit.runtime.meter import Meter, OutOfMemory

# Routes get this multiple of the effort of trees while these lead: where routes are short, and where they are long.
_SHORT_SHARE, _LONG_SHARE, _LONG_ROUTE = 4.0, 0.2, 50
# Trees give way at once where routes, or the known bound, have this multiple of theirs.
_FAR_AHEAD = 1.06


class LagrangianBound:
    """On the plans of at most `most_routes` routes."""

    def __init__(
        self,
        instance: Instance,
        most_routes: int,
        meter: Meter,
        *,
        with_cuts: bool = True,
        provable: bool = False,
        known: float = 0.0,
    ) -> None:
        self.known = known  # a bound from elsewhere, which may rise between stages
        network = Network(instance, most_routes)
        self._trees, self.routes, self._routes_fit = HeldKarp(network, meter), None, False
        with suppress(OutOfMemory, MemoryError):  # Trees need far less.
            self.routes, self._routes_fit = (
                RouteAscent.of(network, meter, with_cuts=with_cuts, provable=provable),
                True,
            )
        long = not instance.has_windows and network.size > _LONG_ROUTE * network.fewest_routes
        self._share = _LONG_SHARE if long else _SHORT_SHARE

    @property
    def best(self) -> Certificate | None:
        return max(self._ascents, key=lambda ascent: ascent.bound).best

    @property
    def bound(self) -> float:
        return max(ascent.bound for ascent in self._ascents)

    @property
    def converged(self) -> bool:
        return not self._running

    def use_threads(self, threads: int) -> None:
        """From the next pause on."""
        if self.routes is not None:
            self.routes.relaxation.crew.threads = threads

    def prospect(self) -> float:
        """What the bound may gain per effort."""
        return max((ascent.prospect() for ascent in self._running), default=0.0)

    def stage(self) -> Iterator[None]:
        """One stage of the ascent whose turn it is. Pauses often."""
        ascent, *others = self._running
        share = self._share if ascent.bound >= self.known else _SHORT_SHARE
        if others and ascent.history and others[0].effort < share * ascent.effort:
            ascent = others[0]
        try:
            yield from ascent.stage()
        except (OutOfMemory, MemoryError):
            if ascent is self._trees:
                raise
            self._routes_fit = False

    def statistics(self) -> dict[str, Any]:
        return {
            ascent.name: {"stages": len(ascent.history), "bound": ascent.bound} for ascent in self._ascents
        }

    @property
    def _ascents(self) -> list[Ascent]:
        return [self._trees] if self.routes is None else [self._trees, self.routes]

    @property
    def _running(self) -> list[Ascent]:
        trees, routes = self._trees, self.routes
        rival = 0.0 if routes is None else max(routes.bound, self.known * self._routes_fit)
        passed = rival > _FAR_AHEAD * trees.bound and len(trees.history) > 1
        able = self._ascents[passed : 1 + self._routes_fit]
        return [
            ascent
            for ascent in able
            if not ascent.converged and ascent.may_reach(max(self.bound, self.known))
        ]
