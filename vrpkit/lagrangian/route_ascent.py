"""Subgradient steps on the relaxation over routes.

A customer's dual rises while no negative route covers it, and falls while several do. The steps run on sparse arcs and
prove nothing. Each stage ends with a pass over all arcs at its mean duals, which gives a true bound and the arcs that
the next stage lacks. Capacity cuts come from the mean of the stage's routes.
"""

import math
from collections.abc import Generator

import numpy as np

from vrpkit.lagrangian.crew import Crew
from vrpkit.lagrangian.fleet_mix import FleetMix
from vrpkit.lagrangian.geometry import MOST_FOR_MATRIX
from vrpkit.lagrangian.graph import Graph
from vrpkit.lagrangian.grid import CAP, ROUTE, Found
from vrpkit.lagrangian.kinds import Kind
from vrpkit.lagrangian.label_pricer import LabelPricer
from vrpkit.lagrangian.limits import may_go_by_clock, needs_labels
from vrpkit.lagrangian.load_pricer import LoadPricer
from vrpkit.lagrangian.network import Network
from vrpkit.lagrangian.pricer import Pricer
from vrpkit.lagrangian.relaxation import Duals, Relaxation, Usage
from vrpkit.lagrangian.stages import Ascent, Certificate, Momentum, Schedule
from vrpkit.lagrangian.subtours import Subtours
from vrpkit.lagrangian.weights import Weights, weights_of
from vrpkit.model.distance import Floats
from vrpkit.runtime.meter import Meter

_SCHEDULE = Schedule(30, 1.25, 0.06, 0.72)
_MOMENTUM = 0.92
# A negative cycle lies on hundreds of routes at once, so slopes are cut off here.
_STEEPEST = 3
# The steps of a cut's dual, relative to those of its members, and of the fleet's, relative to a route's cost.
_CUT_LENGTH, _FLEET_LENGTH = 5, 0.1
# Those of the price of a full vehicle, likewise.
_FILL_LENGTH = 0.3
# Both, where that price starts at a fixed cost. Much of it may have to pass to the dual on the fewest routes.
_LENGTHS_AT_FIXED_COSTS = 0.5, 0.8
# Cuts are separated from this stage on. Before it, the mean routes say little.
_FIRST_CUT_STAGE = 1
# A mixed fleet gets a `FleetMix` and subtour cuts up to so many routes and customers. With more, the cheapest few
# say too little about the rest, and one route's way into a set hides another's circle.
_SMALL_FLEET, _MOST_FOR_SUBTOURS = 32, 1000
# Those cuts are separated after every so many steps, and their duals take this multiple of a customer's step.
_SUBTOUR_STEPS, _SUBTOUR_LENGTH = 20, 5
# A stage's means are over one set of those cuts, so they leave out this share of its steps.
_SUBTOUR_WARMING = 0.6
# Steps with a mix hardly swing, so they take this momentum, and their slopes are cut off only here.
_MIX_MOMENTUM, _MIX_STEEPEST = 0.7, 10
# The ascent starts at this share of its first guess. A stage's means leave out this share of its steps.
_START, _WARMING = 0.9, 0.25
# The first arcs join each customer to so many others, and those to the nearest stay for good; under windows, all do.
_NEAREST, _LASTING = 12, 6
# Other arcs go when they have been idle for so many stages.
_PATIENCE = 3
# Routes on all arcs bring their arcs in if they cost less than this share of a typical dual.
_NEARLY_NEGATIVE = 1
# Duals under which labels overflow fall by this factor.
_RETREAT = 0.85
# Time alone lets a route carry many loads, which ruins the duals where the trips from the depot are this share of the
# first guess. With several types, steps on two resources are too slow, and q-routes cover for that.
_HEAVY_SHARE = 0.45
# An ascent that starts from another's duals has the steps of this stage.
_WARM_ROUND = 2
# From this share on, q-routes on the load alone may beat labels.
_RIVAL_SHARE = 0.25
# Labels take at most so many customers, or their steps are too slow.
# For a proof they take fewer, as the verifier lists all arcs.
_MOST_FOR_LABELS, _MOST_FOR_PROVEN_LABELS = 12_000, 3000


class RouteAscent(Ascent):
    name = "routes"
    is_heavy = False  # whether its labels start with a load as well as with time

    @staticmethod
    def on_load_alone(network: Network, meter: Meter, *, with_cuts: bool = True) -> "RouteAscent | None":
        """A rival to labels, where it stands a chance."""
        if _first_guess(network, network.nearest(_NEAREST))[1] < _RIVAL_SHARE:
            return None
        if ascent := RouteAscent.of(network, meter, with_cuts=with_cuts, with_labels=False):
            ascent.name = "loads"
        return ascent

    @staticmethod
    def of(
        network: Network,
        meter: Meter,
        *,
        with_cuts: bool = True,
        provable: bool = False,
        with_labels: bool = True,
    ) -> "RouteAscent | None":
        """None where neither a load nor a limit ends a route."""
        near = network.nearest(_NEAREST)
        guess, radial_share = _first_guess(network, near)
        trips = np.minimum.reduce([kind.first + kind.last for kind in network.kinds])
        trips = trips[np.isfinite(trips)]
        dear = max(
            np.quantile(trips, 0.9) if len(trips) else 0.0,
            guess.sum() / max(network.fewest_routes, 1, network.size / 200),
            np.quantile(guess, 0.99),
        )
        scale = 2.0 ** math.floor(math.log2(ROUTE / dear))
        crew, labeled = Crew(), network.size <= (_MOST_FOR_PROVEN_LABELS if provable else _MOST_FOR_LABELS)
        heavy = radial_share > _HEAVY_SHARE and len(network.kinds) == 1
        pricers: list[Pricer] = []
        for kind in network.kinds:
            if with_labels and labeled and needs_labels(network, kind):
                own = (
                    network.by_clock(kind) if may_go_by_clock(network, kind, scale) and not provable else kind
                )
                pricers.append(LabelPricer(network, own, near, scale, meter, with_load=heavy))
            elif weights := _weights_for(network, kind):
                pricers.append(LoadPricer(network, kind, weights, scale, meter, crew))
        if len(pricers) < len(network.kinds):
            return None
        tails, ranks = np.indices(near.shape)
        merit = np.where((ranks < _LASTING) | network.instance.has_windows, np.inf, _PATIENCE).ravel()
        graph = Graph(network.size, np.append(tails, near), np.append(near, tails), np.tile(merit, 2))
        relaxation = Relaxation(network, pricers, graph, scale, meter, crew)
        ascent = RouteAscent(network, relaxation, guess * scale, meter, with_cuts, provable)
        ascent.is_heavy = heavy
        return ascent

    def __init__(
        self,
        network: Network,
        relaxation: Relaxation,
        guess: Floats,
        meter: Meter,
        with_cuts: bool,
        provable: bool,
    ) -> None:
        super().__init__(meter)
        self._rounds, self._step_effort, self._pass_effort = 0, 0.0, 0.0
        self._with_cuts = with_cuts and network.size <= MOST_FOR_MATRIX
        self._network, self.relaxation, self._units = network, relaxation, np.minimum(guess, CAP)
        self.duals = np.minimum(_START * self._units, relaxation.prizes)
        self._fleet = np.zeros(len(relaxation.counts))
        # By type, whether its load has a price. A proof has no such duals.
        self._priced = np.array(
            [
                not provable and fills.sum() > 1 and not pricer.knows(network.loads[0].name)
                for pricer, fills in zip(relaxation.pricers, relaxation.fills, strict=True)
            ]
        )
        # A vehicle's room is worth about its fixed cost.
        self._fills = self._priced * [kind.vehicle.fixed_cost * relaxation.scale for kind in network.kinds]
        self._fleet_length, self._fill_length = (
            _LENGTHS_AT_FIXED_COSTS if self._fills.any() else (_FLEET_LENGTH, _FILL_LENGTH)
        )
        self._passes: list[Found | None] = []  # the latest on all arcs
        if self._with_cuts and not provable and len(network.kinds) > 1:
            self._equip_small_fleet()
        momentum, self._steepest = (
            (_MIX_MOMENTUM, _MIX_STEEPEST) if relaxation.mix else (_MOMENTUM, _STEEPEST)
        )
        self._momenta = [Momentum(len(own), momentum) for own in (self.duals, self._fleet, self._fills)]

    def _equip_small_fleet(self) -> None:
        network, relaxation = self._network, self.relaxation
        labeling = [pricer for pricer in relaxation.pricers if isinstance(pricer, LabelPricer)]
        small = network.most_routes <= _SMALL_FLEET and network.size <= _MOST_FOR_SUBTOURS
        if not small or len(labeling) < len(network.kinds):
            return
        total = min(network.fewest_routes, network.most_routes), network.most_routes
        relaxation.mix = FleetMix(network.fewest_of_kind, relaxation.counts[:-2], total)
        relaxation.subtours = [Subtours(network.size) for _ in network.kinds]
        relaxation.use(relaxation.graph)
        for pricer in labeling:
            pricer.traced_below = CAP

    @property
    def has_labels(self) -> bool:
        return any(isinstance(pricer, LabelPricer) for pricer in self.relaxation.pricers)

    def start_from(self, other: "RouteAscent") -> None:
        """Under the duals of a looser relaxation few routes are negative, so labels are few and steps can be short."""
        self.duals, self._fleet, self._rounds = other.duals.copy(), other._fleet.copy(), _WARM_ROUND

    def customer_duals(self) -> Floats:
        """In the instance's order and units, without the cuts' part."""
        return self._network.by_number(self.duals) / self.relaxation.scale

    def elementary_routes(self) -> list[list[list[int]]]:
        """Per type, the cheapest of the latest pass on all arcs, in the numbers of a proof. Some may break a limit."""
        found = [own.routes() if own else [] for own in self._passes]
        numbers = self._network.numbers
        return [[numbers[route].tolist() for route in own if len(set(route)) == len(route)] for own in found]

    @property
    def _all_duals(self) -> Duals:
        subtours = np.concatenate([np.zeros(0), *(cuts.duals for cuts in self.relaxation.subtours)])
        return Duals(self.duals, self.relaxation.cuts.duals, self._fleet, self._fills, subtours)

    def _stage(self, number: int) -> Generator[None, None, Certificate | None]:
        relaxation, lengths = self.relaxation, _SCHEDULE.lengths(self._rounds)
        self._rounds += 1
        # Where the pass on all arcs is dear and brings no cuts, a stage takes in the next ones until it is as dear.
        while not self._with_cuts and len(lengths) * self._step_effort < self._pass_effort:
            lengths, self._rounds = np.append(lengths, _SCHEDULE.lengths(self._rounds)), self._rounds + 1
        began = self._meter.effort
        cuts, count = relaxation.cuts, 0
        sums: list[Floats] = []
        recent: list[Usage] = []
        first_mean = math.ceil((_SUBTOUR_WARMING if relaxation.subtours else _WARMING) * len(lengths))
        cut_momentum = Momentum(len(cuts.duals), _MOMENTUM)
        for step, length in enumerate(lengths.tolist()):
            if relaxation.mix:
                route = self._units.sum() / max(self._network.fewest_routes, 1)
                relaxation.mix.temperature = length * route
            usage = yield from relaxation.on_sparse_arcs(relaxation.whole(self._all_duals))
            if usage is None:
                self.duals, cuts.duals, self._fleet = (_RETREAT * own for own in self._all_duals[:3])
                return None
            self._step(usage, length, cut_momentum)
            if step >= first_mean:
                count, parts = count + 1, (*self._all_duals, *usage[:2])
                sums = [total + now for total, now in zip(sums, parts, strict=True)] if sums else [*parts]
            elif relaxation.subtours:
                recent.append(usage)
                if (first_mean - 1 - step) % _SUBTOUR_STEPS == 0 and len(recent) > _SUBTOUR_STEPS // 2:
                    self._separate_subtours(recent)
                    recent = []
            yield
        *means, cover, flow = (total / count for total in sums)
        duals, climbed = relaxation.whole(Duals(*means)), self._meter.effort
        self._passes = yield from relaxation.on_all_arcs(
            duals, _NEARLY_NEGATIVE * float(np.median(self._units))
        )
        self._step_effort, self._pass_effort = (climbed - began) / len(lengths), self._meter.effort - climbed
        whole = [found for found in self._passes if found is not None]
        certificate = relaxation.certificate(duals, whole) if len(whole) == len(self._passes) else None
        if number >= _FIRST_CUT_STAGE and self._with_cuts:
            cuts.revise(relaxation.graph, flow, cover, self._meter)
        relaxation.use(self._revised_graph(flow))
        return certificate

    def _separate_subtours(self, usages: list[Usage]) -> None:
        mean = Usage(*(np.mean(parts, axis=0) for parts in zip(*usages, strict=True)))
        layers, graph = max(float(mean.cover.mean()), 1.0), self.relaxation.graph
        for cuts, *own in zip(self.relaxation.subtours, mean.flows, mean.covers, mean.repeats, strict=True):
            flow, cover, repeats = (part / layers for part in own)
            cuts.revise(graph, flow, cover, repeats, self._meter)

    def _step(self, usage: Usage, length: float, cut_momentum: Momentum) -> None:
        relaxation, (cover, flow, routes, fills, flows, covers, _) = self.relaxation, usage
        cuts, counts = relaxation.cuts, relaxation.counts
        jobs, wanted = self._network.jobs, np.ones(len(cover))
        if jobs.spare:
            wanted[jobs.spared(self.duals)] = 0
        direction = self._momenta[0].towards(np.maximum(wanted[jobs.leaders] - cover, -self._steepest))
        self.duals = np.minimum(self.duals + length * self._units * direction, relaxation.prizes)
        # The other slopes are taken per layer of routes, as many may lie on top of each other.
        slopes = cuts.violations(flow, cover) / np.maximum(cuts.mean_of(cover), 1.0)
        direction = cut_momentum.towards(np.clip(slopes, -_STEEPEST, _STEEPEST))
        cuts.duals = np.maximum(
            cuts.duals + length * _CUT_LENGTH * cuts.mean_of(self._units) * direction, 0.0
        )
        for subtours, own_flow, own_cover in zip(relaxation.subtours, flows, covers, strict=True):
            subtours.step(own_flow, own_cover, np.maximum(cover, 1.0), length * _SUBTOUR_LENGTH * self._units)
        # Layers count by load, as cycles among light customers would make the routes look too few.
        shares = self._network.shares
        covered = float(np.average(cover, weights=shares if shares.any() else None))
        layers, wanted = max(covered, 1.0), counts * np.where(counts < 0, min(covered, 1.0), 1.0)
        counted, fewest = np.append(routes, [routes.sum(), -routes.sum()]) / layers, relaxation.fewest
        lacks = (self._fleet < 0) | (self._fleet == 0) & (fewest > 0) & (counted < fewest)
        slopes = counted - np.where(lacks, fewest * min(covered, 1.0), wanted)
        direction = self._momenta[1].towards(np.clip(slopes / np.sqrt(np.maximum(np.abs(counts), 1)), -1, 1))
        route = self._units.sum() / max(self._network.fewest_routes, 1, float(routes.sum()) / layers)
        moved = self._fleet + length * self._fleet_length * route * direction
        self._fleet = np.where(lacks, moved.clip(max=0.0), moved.clip(min=0.0))
        if relaxation.mix:  # Each type's cheapest route stays near zero.
            self._fleet = np.append(-relaxation.mix.least, [0.0, 0.0])
        direction = self._momenta[2].towards((fills - routes) / np.maximum(np.maximum(fills, routes), 1))
        self._fills = (
            np.maximum(self._fills + length * self._fill_length * route * direction, 0.0) * self._priced
        )

    def _revised_graph(self, flow: Floats) -> Graph:
        old, size = self.relaxation.graph, self._network.size
        merit = np.maximum(old.merit - 1, _PATIENCE * (flow > 0))
        tails, heads, merits = [old.tails[merit > 0]], [old.heads[merit > 0]], [merit[merit > 0]]
        for pricer, found in zip(self.relaxation.pricers, self._passes, strict=True):
            if found is not None:
                pricer.refine(found)
                later, earlier = found.pairs()
                tails += [earlier, later]
                heads += [later, earlier]
                merits += [np.full(2 * len(later), _PATIENCE + 0.5)]
        return Graph(size, np.concatenate(tails), np.concatenate(heads), np.concatenate(merits))


def _weights_for(network: Network, kind: Kind) -> Weights | None:
    """Of the tightest load, if one binds."""
    return (
        weights_of(network.loads[0].amounts, network.loads[0].capacities[kind.number])
        if network.loads
        else None
    )


def _first_guess(network: Network, near: np.ndarray) -> tuple[Floats, float]:
    """A customer's way to its neighbours and its share of a trip from the depot, and the trips' part in all that.

    All guesses are positive.
    """
    own, options, radial = np.arange(network.size)[:, None], [], []
    # Under windows, the very nearest are seldom on the same route.
    neighbours = 8 if network.instance.has_windows else 3
    for kind in network.kinds:
        arcs = np.sort(
            np.minimum(network.arc_costs(kind, own, near), network.arc_costs(kind, near, own)), axis=1
        )
        trip = kind.first + kind.last
        local = np.minimum(arcs[:, :neighbours].mean(axis=1), trip) if near.size else trip
        shares = [
            np.minimum(load.amounts / limit, 1.0)
            for load in network.loads + network.soft_loads
            if (limit := load.capacities[kind.number]) > 0
        ]
        radial.append(trip * np.max([np.full(network.size, 1 / network.size), *shares], axis=0))
        options.append(local + kind.visit + radial[-1])
    guess, trips = network.jobs.least(np.minimum.reduce(options)), np.minimum.reduce(radial)
    known = guess[np.isfinite(guess) & (guess > 0)]
    typical = float(np.median(known)) if len(known) else 1.0
    guess = np.where(np.isfinite(guess), guess, typical) + 0.02 * typical
    return guess, float(trips.sum(where=np.isfinite(trips)) / guess.sum())
