"""The entry point: the ascents in turn, and the best bound.

Trees are quick, and the better where routes are long. Where routes need labels, q-routes on the load alone may run as
well. An ascent ends when it cannot catch up with another, or with a bound that is known already.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from vrpkit.lagrangian.held_karp import HeldKarp
from vrpkit.lagrangian.moats import Moats
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.route_ascent import RouteAscent
from vrpkit.lagrangian.stages import Ascent, Certificate
from vrpkit.model.instance import Instance
from vrpkit.rules.features import FEATURES
from vrpkit.rules.support import SUPPORT
from vrpkit.runtime.meter import Meter, OutOfMemory

# Routes get this multiple of the effort of trees while these lead: where routes are short, and where they are long.
_SHORT_SHARE, _LONG_SHARE, _LONG_ROUTE = 4.0, 0.2, 50
# Of two ascents over routes, the one that leads gets this multiple of the other's effort.
_LEADER_SHARE = 4.0
# Where routes are heavy, labels start from the duals of so many stages of q-routes.
_WARMING_STAGES = 5
# Trees and q-routes give way at once where their rival, or the known bound, has this multiple of theirs.
_FAR_AHEAD = 1.06


def relaxed_rules(instance: Instance) -> list[str]:
    """The names of its features that the bound knows only in part."""
    relaxed = SUPPORT["bound"]["lagrangian"].relaxed
    return [feature.name for feature in FEATURES if feature in relaxed and feature.in_use(instance)]


def _as_verified(instance: Instance) -> Instance:
    """Without the rules that a verifier leaves out. They only remove routes or add costs."""
    vehicles = tuple(replace(own, overtime_cost=0.0, first_stops=()) for own in instance.vehicles)
    return replace(instance, vehicles=vehicles, due=None, releases=None, balance=None, kept=None)


class LagrangianBound:
    """On the plans of at most `most_routes` routes, however many trips these make.

    Under `allow_unserved`, it is on those that leave at most `most_unserved` of the counted customers and groups out.
    None stands for any number.
    """

    def __init__(
        self,
        instance: Instance,
        most_routes: int,
        meter: Meter,
        *,
        with_cuts: bool = True,
        provable: bool = False,
        known: float = 0.0,
        most_unserved: int | None = None,
    ) -> None:
        self.known = known  # a bound from elsewhere, which may rise between stages
        network = Network(_as_verified(instance) if provable else instance, most_routes, most_unserved)
        if not provable:
            network.count_by_fleet()
        self._trees = Moats(network, meter) if instance.split_deliveries else HeldKarp(network, meter)
        self._on_routes: list[RouteAscent] = []  # the main one, and any rival
        with suppress(OutOfMemory, MemoryError):  # Trees need far less.
            if not instance.split_deliveries and (
                main := RouteAscent.of(network, meter, with_cuts=with_cuts, provable=provable)
            ):
                self._on_routes.append(main)
                if main.has_labels and (
                    rival := RouteAscent.on_load_alone(network, meter, with_cuts=with_cuts)
                ):
                    self._on_routes.append(rival)
        self._fitting = self._on_routes.copy()  # into the memory
        self._begun: dict[RouteAscent, Iterator[None]] = {}
        long = not instance.has_windows and network.size > _LONG_ROUTE * network.fewest_routes
        self._share = _LONG_SHARE if long else _SHORT_SHARE

    @property
    def routes(self) -> RouteAscent | None:
        """The better ascent over routes."""
        return max(self._on_routes, key=lambda ascent: ascent.bound, default=None)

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
        for ascent in self._on_routes:
            ascent.relaxation.crew.threads = threads

    def prospect(self) -> float:
        """What the bound may gain per effort."""
        return max((ascent.prospect() for ascent in self._running), default=0.0)

    def stage(self) -> Iterator[None]:
        """Until the stage of some ascent ends. Pauses often."""
        running, trees, leader = self._running, self._trees, self.routes
        others = [own for own in reversed(self._on_routes) if own in running]
        if len(others) > 1 and others[1].is_heavy and not others[1].effort and others[1] not in self._begun:
            if len(others[0].history) < _WARMING_STAGES:
                others.pop()
            else:
                others[1].start_from(others[0])
        share = self._share if trees.bound >= self.known else _SHORT_SHARE
        behind = others and trees.history and sum(own.effort for own in others) < share * trees.effort
        if trees in running and not behind:
            yield from trees.stage()
            return
        # A stage of labels can be very long, so the two take turns at each pause.
        while True:
            ascent = min(others, key=lambda own: own.effort / (_LEADER_SHARE if own is leader else 1))
            steps = self._begun.pop(ascent, None) or ascent.stage()
            try:
                next(steps)
            except StopIteration:
                return
            except (OutOfMemory, MemoryError):
                self._fitting.remove(ascent)
                return
            self._begun[ascent] = steps
            yield

    def statistics(self) -> dict[str, Any]:
        return {
            ascent.name: {"stages": len(ascent.history), "bound": ascent.bound} for ascent in self._ascents
        }

    @property
    def _ascents(self) -> list[Ascent]:
        return [self._trees, *self._on_routes]

    @property
    def _running(self) -> list[Ascent]:
        main = self._on_routes[0] if self._on_routes else None
        ahead = max([self.known * bool(self._fitting), *(own.bound for own in self._on_routes)])
        running: list[Ascent] = []
        for own in (self._trees, *self._fitting):
            lead = ahead if own is self._trees or main is None else main.bound
            passed = own is not main and lead > _FAR_AHEAD * own.bound and len(own.history) > 1
            # Labels gain late, by further resources, so they need not keep up with q-routes.
            rival = self._trees.bound if own is main else self.bound
            if not (passed or own.converged) and own.may_reach(max(rival, self.known)):
                running.append(own)
        return running
