"""Pricing for a fleet: the one labeling algorithm, run once per type of vehicle. A plain fleet has one type.

Routes here are typed (`typed_routes`), and the arc costs of `Prices` are a stack with a matrix per type. Where
customers may be left unserved, one more matrix holds their prizes. The types share their ng-neighbourhoods.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrpkit.cuts.contraction import Contraction
from vrpkit.cuts.walks import Walks
from vrpkit.model.distance import Floats
from vrpkit.pricing import typed_routes
from vrpkit.pricing.bidirectional import Pricing
from vrpkit.pricing.enumeration import enumerate_routes
from vrpkit.pricing.fixing import fix_arcs
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import Level, TooHeavy
from vrpkit.pricing.network import ArcWindows, Neighbourhoods, Network
from vrpkit.pricing.typed_routes import joined, plain, typed
from vrpkit.problem.plain import Problem
from vrpkit.runtime.meter import Meter


class FleetWindows(NamedTuple):
    by_type: tuple[ArcWindows, ...]

    @property
    def usable(self) -> np.ndarray:
        return np.stack([windows.usable for windows in self.by_type])

    def without(self, arcs: np.ndarray, types: np.ndarray | None = None) -> "FleetWindows":
        """Both are masks. Without `types`, all lose the arcs."""
        kept = (
            windows.without(arcs) if types is None or types[kind] else windows
            for kind, windows in enumerate(self.by_type)
        )
        return FleetWindows(tuple(kept))


class Shortfall(NamedTuple):
    """The reduced costs of a plan with k routes add up to at least k · `per_route` + `rest`. None is positive."""

    per_route: float
    rest: float = 0.0
    by_type: tuple[float, ...] = ()  # how far a route of each type can lie below `per_route`


@dataclass
class Priced:
    """Routes of negative reduced cost, cheapest first. The shortfall holds only after exact pricing."""

    routes: Walks
    reduced_costs: Floats
    shortfall: Shortfall
    work: float


class FleetNetwork:
    """Like a `Network`, it only ever gets stricter."""

    def __init__(
        self, shared: Network, by_type: list[Network], costs: Floats, most: list[int], max_routes: int
    ) -> None:
        """`shared` has the neighbourhoods, by need. `most` are the routes of each type, and `max_routes` of all."""
        self.size, self.nearest, self.neighbourhoods = costs.shape[1], shared.nearest, shared.neighbourhoods
        self.needs = Contraction(by_type[0].need_of)
        self.by_type, self.costs, self.most, self.max_routes = by_type, costs, most, max_routes
        self.unserved = len(by_type)  # the type of no vehicle
        self.omissions = Walks.of_routes([])  # a column of that type per customer who may be left unserved
        self._shared = shared

    @staticmethod
    def of_one_type(problem: Problem, network: Network) -> "FleetNetwork":
        most = problem.max_routes
        return FleetNetwork(network, [network], np.array([problem.distance]), [most], most)

    def open_windows(self) -> FleetWindows:
        return FleetWindows(tuple(network.open_windows() for network in self.by_type))

    def on_whole_arcs(self, windows: FleetWindows) -> FleetWindows:
        """The same arcs, each with all of its window."""
        pairs = zip(self.open_windows().by_type, windows.by_type, strict=True)
        return FleetWindows(tuple(whole.without(~own.usable) for whole, own in pairs))

    @property
    def counts_stops(self) -> bool:
        return any(network.counts_stops for network in self.by_type)

    def allows(self, routes: Walks) -> np.ndarray:
        """Which routes pricing could make."""
        return self._shared.allows(self.needs.walks(plain(routes)))

    def forbid(self, routes: Walks) -> bool:
        """Get stricter so as to rule out what is wrong with these plain routes. Return whether it did."""
        if stricter := self._shared.forbid(self.needs.walks(routes)):
            self.share_neighbourhoods()
        return stricter

    def share_neighbourhoods(self) -> None:
        """Hand them to the types. A label that remembers a group remembers all of its members."""
        own = members, sizes, position = self.neighbourhoods
        if not self.needs.trivial:
            need_of = self.needs.need_of
            _, firsts = np.unique(need_of, return_index=True)
            own = Neighbourhoods(firsts[members[need_of]], sizes[need_of], position[np.ix_(need_of, need_of)])
        for network in self.by_type:
            network.neighbourhoods = own

    def pair_broken(self, routes: Walks) -> bool:
        """Have labels keep some of the shipments that these plain routes break. Return whether there were any."""
        return False

    def surcharges(self, routes: Walks, *, pooled: bool) -> Floats:
        """What routes cost beyond their arcs, as far as labels know it, or a pool if they are `pooled`."""
        return self._shared.surcharges.along(routes)

    def labels_know_all(self, kind: int) -> bool:
        """Of that type's rules and costs."""
        return True

    def drivable(self, routes: Walks, kind: int) -> Walks:
        """Plain routes, typed and without those that are cheaply seen to break a rule that labels do not know."""
        return typed(routes, kind)

    def shortfall(self, least: Floats, omissions: Floats) -> Shortfall:
        """`least` ≤ 0 is each type's least reduced cost, and `omissions` are those of leaving customers unserved.

        For any s, a route of type t costs at least s + min(0, least[t] − s), and a plan has at most `most[t]` of
        them. The best s is that of the type which the last route takes, if the cheapest types are used up first.
        """
        order, most = np.argsort(least), np.array(self.most)
        last = min(int(np.searchsorted(np.cumsum(most[order]), self.max_routes)), len(order) - 1)
        per_route = float(least[order[last]])
        below = np.minimum(least - per_route, 0.0)
        rest = float(most @ below + np.minimum(omissions, 0.0).sum())
        return Shortfall(per_route, rest, tuple(below.tolist()))


class FleetPricing(Priced):
    """A `Pricing` for each type that can leave its depot."""

    def __init__(
        self,
        network: FleetNetwork,
        windows: FleetWindows,
        prices: Prices,
        meter: Meter,
        level: Level,
        limit: int,
        most_work: float,
    ) -> None:
        self._network, self._windows, self._meter = network, windows, meter
        running = [
            kind for kind, own in enumerate(windows.by_type) if network.most[kind] and own.usable[0].any()
        ]
        share = min(limit, 1 + 2 * limit // max(len(running), 1))
        self._runs = runs = {
            kind: Pricing(
                network.by_type[kind], windows.by_type[kind], prices._replace(arcs=prices.arcs[kind]),
                meter, level, share, most_work, dropping=True,
            )
            for kind in running
        }  # fmt: skip
        omissions = typed_routes.totals(network.omissions, prices.arcs)
        least = np.array([runs[kind].least if kind in runs else 0.0 for kind in range(network.unserved)])
        found = joined([network.omissions, *(typed(run.routes, kind) for kind, run in runs.items())])
        costs = np.concatenate([omissions, *(run.reduced_costs for run in runs.values())])
        negative = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < 0)]
        # Limits on work hold for each type, since pricing them all takes as many times longer from the start.
        work = max((run.work for run in runs.values()), default=0)
        super().__init__(found.take(negative), costs[negative], network.shortfall(least, omissions), work)
        self.label_count = sum(run.label_count for run in runs.values())

    def fix_arcs(self, ceiling: float, most_work: float) -> FleetWindows:
        by_type = list(self._windows.by_type)
        for kind, run in self._runs.items():
            if run.dropping:
                run = self._runs[kind] = self._without_dropping(run, most_work)
            by_type[kind] = fix_arcs(run, ceiling, most_work)
        return FleetWindows(tuple(by_type))

    def _without_dropping(self, run: Pricing, most_work: float) -> Pricing:
        """That can take far longer, so after a failure it waits until twice the work is allowed."""
        network = run.network
        if most_work < 2 * network.too_little_to_fix:
            raise TooHeavy
        try:
            return Pricing(network, run.windows, run.prices, self._meter, most_work=most_work / 2)
        except TooHeavy:
            network.too_little_to_fix = most_work
            raise

    def enumerate(
        self,
        windows: FleetWindows,
        ceiling: float,
        branches: np.ndarray,
        most_labels: int,
        *,
        for_proof: bool,
    ) -> Walks | None:
        """As `enumerate_routes`, with the omissions."""
        network, parts = self._network, [self._network.omissions]
        for kind, run in self._runs.items():
            # Where labels do not know all rules and costs, the cheapest order may not be the one to keep.
            # And a verifier must come to the same pool, whichever of two equal routes it meets first.
            every_order = for_proof or not network.labels_know_all(kind)
            own, costs = windows.by_type[kind], network.costs[kind]
            routes = enumerate_routes(
                run, own, ceiling, costs, branches, most_labels, self._meter, every_order
            )
            if routes is None:
                return None
            parts.append(network.drivable(routes, kind))
        return joined(parts)
