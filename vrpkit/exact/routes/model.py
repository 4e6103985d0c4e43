"""Branch-cut-and-price: what happens at a node of the route master.

Capacity cuts and larger ng-neighbourhoods come first, as they cost pricing little. Rounds of rank-1 cuts
follow, until they gain little or pricing gets heavy. Whenever the gap has shrunk, arcs are fixed and the
routes that are left are enumerated if they are few. From then on the subtree prices by inspection.
"""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.cuts.rank1 import Rank1Cut
from vrpkit.cuts.walks import Walks
from vrpkit.exact.routes import pairing, varied
from vrpkit.exact.routes.master import HEURISTIC_LEVELS, Certificate, Master, MasterState, type_factors
from vrpkit.exact.routes.type_branching import TypeBrancher, decisive_split
from vrpkit.exact.tree.branching import Brancher, children_of
from vrpkit.exact.tree.context import INTEGRALITY, Context
from vrpkit.exact.tree.relaxation import Snapshot
from vrpkit.exact.tree.search import Node, Steps
from vrpkit.pricing import typed_routes
from vrpkit.pricing.fleet import FleetNetwork, FleetPricing
from vrpkit.pricing.graph import Prices
from vrpkit.pricing.labeling import TooHeavy
from vrpkit.pricing.network import Network
from vrpkit.pricing.typed_routes import joined, typed
from vrpkit.pricing.varied import VariedNetwork
from vrpkit.problem.vehicle_types import WAITING, Fleet
from vrpkit.rules.checker import check_routes
from vrpkit.runtime.budget import log
from vrpkit.runtime.meter import WORK_PER_EFFORT, OutOfMemory

# Effort of one exact pricing at which no more rank-1 cuts are added: at least, and as a share of the run so far.
_HEAVY_PRICING, _HEAVY_SHARE = 0.6, 0.01
# At this multiple of it, a pricing or a fixing is broken off; after a pricing, the newest cuts are rolled back.
_ROLLBACK = 5
# Cutting ends after so many rounds that each closed less than this share of the gap. The root gets one more.
_WEAK_ROUNDS, _WEAK_SHARE = 2, 0.06
# The least effort that rounds without exact pricing may take in one go.
_UNBOUNDED_EFFORT = 3.0
# A cut leaves the LP after being slack in more rounds than this.
_PATIENCE = 1
# Arcs are fixed, and enumeration is tried, once the gap is this fraction of what it was the last time.
_FIX_AGAIN, _ENUMERATE_AGAIN = 0.9, 0.7
# Neither is tried while the gap is more than this share of the cutoff.
_WIDEST_GAP = 0.25
# Under a proof, a pool is cut down only to less than this share, as the verifier has to repeat the step.
_WORTH_REPLAYING = 0.8
# Paths that an enumeration may make: at least, per unit of effort so far, and at most.
_FEWEST_PATHS, _PATHS_PER_EFFORT, _MOST_PATHS = 200_000, 12_000, 5_000_000
# Strong branching: candidates at the root and at least, and simplex iterations per probe;
# then finalists, and rounds of heuristic pricing for each.
_MOST_CANDIDATES, _FEWEST_CANDIDATES, _PROBE_ITERATIONS = 40, 12, 100
_FINALISTS, _FINAL_ROUNDS = 3, 8


class RouteModel:
    name = "branch-price"

    def __init__(self, context: Context, network: Network | None = None) -> None:
        """`network` is that of a plain fleet whose routes need other resources than the context's."""
        self.context, problem = context, context.problem
        self.fleet = problem if isinstance(problem, Fleet) else None  # if it is varied
        if self.fleet:
            self.network: FleetNetwork = VariedNetwork(self.fleet, for_proof=bool(context.transcript))
        else:
            loads = [problem.demand[route].sum() for route in context.incumbent.routes or []]
            roomy = bool(loads) and bool(np.median(loads) < 0.9 * problem.capacity)
            self.network = FleetNetwork.of_one_type(
                problem, network or Network(context.resources, defer_load=roomy)
            )
        # Where waiting costs, only a pool knows the true costs.
        self.widest_gap = math.inf if self.fleet and WAITING in self.fleet.relaxed else _WIDEST_GAP
        self.brancher = (TypeBrancher if self.fleet else Brancher)(context)
        self.started = context.meter.effort
        self.whole_nodes = True  # until that has made pricing too heavy
        self.root_bounds: dict[str, float] = {}
        # The least gap at which an enumeration failed, with the paths that it was allowed.
        self.failed_gap, self.failed_paths = math.inf, 0

    def root(self) -> Node:
        context, network, dear = self.context, self.network, ~self.context.usable
        if self.fleet and context.transcript:
            # A verifier spreads the other costs over a route's arcs in its own way.
            dear = np.minimum.reduce([kind.mileage for kind in self.fleet.types]) >= context.incumbent.cutoff
        windows = network.open_windows().without(dear)
        alone = Walks.of_routes([[node] for node in range(1, context.size)])
        columns = joined([self._best_plan(), *(typed(alone, kind) for kind in range(network.unserved))])
        columns = columns.take(typed_routes.totals(columns, np.where(windows.usable, 0.0, 1.0)) == 0)
        snapshot = Snapshot(tuple(context.first_rows(leaving=False)), columns.followed_by(network.omissions))
        return Node(MasterState(snapshot, windows, None, Walks.of_routes([])))

    def _best_plan(self) -> Walks:
        routes, fleet = self.context.incumbent.routes or [], self.fleet
        if not fleet or not routes:
            return Walks.of_routes(routes)
        trips = check_routes(fleet.instance, routes).trips
        types = np.array([fleet.type_for(trip.vehicle, trip.nodes) for trip in trips])
        return typed(Walks.of_routes(fleet.inward(routes)), types)

    def statistics(self) -> dict[str, object]:
        relaxed = {"relaxed": self.network.relaxed()} if isinstance(self.network, VariedNetwork) else {}
        # They are about the plans below the cutoff, of which fixing may have left none.
        cost = self.context.incumbent.cost
        bounds = {stage: min(bound, cost) for stage, bound in self.root_bounds.items()}
        return {"route_bounds": bounds, **relaxed}

    def solve(self, node: Node) -> Steps:
        return NodeSolver(self, node).solve()

    @property
    def effort(self) -> float:
        return self.context.meter.effort - self.started


class NodeSolver:
    def __init__(self, model: RouteModel, node: Node) -> None:
        self._model, self._node, self._context, self._network = model, node, model.context, model.network
        self._meter, self._incumbent = model.context.meter, model.context.incumbent
        self._master = self._child_master(node.state, node.branches[-1:])
        self._fixed_at = math.inf
        self._newest_cuts = 0
        self._rolled_back = False
        self._counts_untried = model.fleet is not None

    def solve(self) -> Steps:
        """A point with nothing to branch on can still hold cycles, and is solved again without them."""
        if not self._node.branches:
            yield from self._first_bound()
        while True:
            children = yield from self._cut_and_split()
            if children or self._incumbent.closes(self._node.bound) or self._master.pool is not None:
                return children
            self._master.solve()
            self._network.forbid(routes := self._master.support()[0])
            self._network.pair_broken(routes)
            if not self._master.obey_network():
                return []

    def _cut_and_split(self) -> Steps:
        node, fleet, weak_rounds, before = self._node, self._model.fleet, 0, -math.inf
        while True:
            unfinished = yield from self._add_robust_cuts()
            yield from self._converge()
            if not self._incumbent.closes(node.bound) and self._reduce():
                yield from self._converge()
            self._log_round()
            master = self._master
            if self._incumbent.closes(node.bound) or master.artificial > 1 - INTEGRALITY:
                return []
            self._context.hint = master.support()
            cutoff = self._incumbent.cutoff
            cuts = varied.judge(fleet, master) if fleet else self._context.judge(master.flow())
            if cuts is not None:
                # Column generation that was close enough for the old plan may have to go on for a better one.
                if not cuts and self._incumbent.cutoff == cutoff:
                    return []
                master.add_rows(cuts)
                continue
            if unfinished or self._pair_more():
                continue
            if not node.branches and not master.rank1_cuts():
                self._model.root_bounds.setdefault("before_rank1", node.bound)
            gain, before = master.objective - before, master.objective
            weak_rounds += gain < _WEAK_SHARE * (self._gap() + gain)
            spent = weak_rounds >= _WEAK_ROUNDS + (not node.branches)
            if not spent and (children := self._split_on_a_count()):
                return children
            if spent or not self._tighten():
                return self._split()

    def _gap(self) -> float:
        objective = self._master.objective
        return max(min(self._incumbent.cutoff - objective, 0.05 * objective), self._context.tolerance)

    def _child_master(self, state: MasterState, branches: tuple[ArcRow, ...]) -> Master:
        windows = state.windows
        for branch in branches:
            # A verifier draws no more from a branch than its upper limit of 0.
            one_visit = (
                branch.members is not None and branch.members.sum() == 1 and not self._context.transcript
            )
            if branch.upper == 0 or (branch.lower == 1 and one_visit):
                arcs, types = branch.arcs(), type_factors([branch], self._network.unserved)[:, 0] > 0
                arcs = arcs | arcs.T if self._context.symmetric else arcs
                # Once the branch's types have a customer's one visit, the others cannot make it.
                windows = windows.without(arcs, types if branch.upper == 0 else ~types)
        master = Master(self._context, self._network, state._replace(windows=windows))
        master.add_rows(branches)
        return master

    def _first_bound(self) -> Generator[None, None, None]:
        """The ng-route bound without cuts. While that takes long, bounds are taken on the way."""
        if self._context.first_duals is not None:
            self._master.start_from(*self._context.first_duals)
        if network := self._unpaired():
            pairing.pair_all_if_light(self._master, network, self._node)
        yield from self._master.improve_with_bounds(
            self._node, lambda: 1 + 0.1 * self._model.effort, delay=self._model.effort
        )
        yield from self._converge()
        if (network := self._unpaired()) and not self._incumbent.closes(self._node.bound):
            yield from pairing.pair_all_in_steps(self._master, network, self._node)
            yield from self._converge()
        self._model.root_bounds["ng"] = self._node.bound
        self._log_round()

    def _unpaired(self) -> VariedNetwork | None:
        """The network, if there are shipments and labels keep none of them."""
        network = self._network
        if isinstance(network, VariedNetwork) and len(network.paired) and not network.paired.any():
            return network
        return None

    def _add_robust_cuts(self) -> Generator[None, None, bool]:
        """Rounds of capacity cuts and larger neighbourhoods, with heuristic pricing only.

        They move no bound, so they break off after a while to let exact pricing catch up. Returns whether they did.
        """
        master, weak_rounds, before = self._master, 0, -math.inf
        due = self._meter.effort + max(_UNBOUNDED_EFFORT, self._model.effort / 3)
        while True:
            yield from master.improve()
            gain, before = master.objective - before, master.objective
            weak_rounds += gain < 0.5 * _WEAK_SHARE * self._gap()
            if weak_rounds > (1 if master.rank1_cuts() else 3) or master.objective >= self._incumbent.cutoff:
                return False
            if self._meter.effort > due and not weak_rounds and gain < math.inf and not master.rank1_cuts():
                return True
            cuts = self._context.arc_cuts(master.flow(), 10 + self._context.size // 4)
            if fleet := self._model.fleet:
                cuts += varied.fleet_size_cuts(fleet, master)
            grown = self._forbid_cycles()
            if not cuts and not grown:
                return False
            self._add_cuts(cuts)

    def _forbid_cycles(self) -> bool:
        master, pricing = self._master, self._master.certificate.pricing
        if master.pool is not None:
            return False
        if pricing is None or pricing.work < 0.5 * self._heavy_work():
            self._network.forbid(master.support()[0])
        return master.obey_network()

    def _pair_more(self) -> bool:
        """Labels can multiply with each shipment, so an exact pricing lies between any two steps."""
        master, pricing = self._master, self._master.certificate.pricing
        if pricing is None or pricing.work > self._heavy_work():
            return False
        return self._network.pair_broken(master.support()[0]) and master.obey_network()

    def _add_cuts(self, cuts: list[ArcRow] | list[Rank1Cut]) -> None:
        self._master.purge_cuts(_PATIENCE)
        self._master.add_rows(list(cuts))
        self._context.counts.update(f"{cut.family}_cuts" for cut in cuts)

    def _heavy_work(self) -> float:
        return WORK_PER_EFFORT * max(_HEAVY_PRICING, _HEAVY_SHARE * self._model.effort)

    def _converge(self) -> Generator[None, None, None]:
        master = self._master
        while True:
            cuts = np.flatnonzero(~master.tables.on_arcs)
            try:
                yield from master.converge(
                    self._node, _ROLLBACK * self._heavy_work() if len(cuts) else math.inf
                )
            except TooHeavy:
                if not len(cuts):
                    raise OutOfMemory from None
                newest = np.zeros(len(master.rows), dtype=bool)
                newest[cuts[-max(self._newest_cuts, len(cuts) // 4, 1) :]] = True
                master.drop_rows(newest)
                self._rolled_back, self._model.whole_nodes = True, False
                self._context.counts["rollbacks"] += 1
                log.info(
                    "%7.1f s  pricing is too heavy: %d rank-1 cuts are rolled back", self._now, newest.sum()
                )
            else:
                return

    def _reduce(self) -> bool:
        """Drop what no plan below the cutoff can use. Return whether the LP has to be solved again."""
        master = self._master
        bound, prices, pricing, _ = master.certificate
        assert prices is not None
        # A plan with a route of reduced cost r costs at least bound + r.
        gap = self._incumbent.cutoff - bound
        if not isinstance(pricing, FleetPricing):
            with self._meter.doing("pricing"):
                assert master.pool is not None
                kept = master.reduced_costs_of(master.pool, prices, gap) < gap
                if self._context.transcript and kept.sum() >= _WORTH_REPLAYING * len(kept):
                    return False
                master.pool = master.pool.take(kept)
                self._write_down(master.certificate, "fix")
                master.remove_columns(master.reduced_costs_of(master.columns, prices, gap) >= gap)
            return False
        if gap > _FIX_AGAIN * self._fixed_at or gap > self._model.widest_gap * self._incumbent.cutoff:
            return False
        self._fixed_at = gap
        with self._meter.doing("fixing"):
            try:
                master.windows = pricing.fix_arcs(gap, _ROLLBACK * max(pricing.work, self._heavy_work()))
            except TooHeavy:
                return False
            if self._context.transcript:  # a proof fixes whole arcs only
                master.windows = self._network.on_whole_arcs(master.windows)
            master.remove_columns(master.reduced_costs_of(master.columns, prices, gap) >= gap)
        enumerated = self._enumerate(pricing, prices, gap)
        self._write_down(master.certificate, "list" if enumerated else "fix")
        return enumerated

    def _write_down(self, certificate: Certificate, do: str) -> None:
        if transcript := self._context.transcript:
            assert certificate.evidence is not None
            transcript.reduce(self._node.trace, certificate.evidence, do)

    def _enumerate(self, pricing: FleetPricing, prices: Prices, gap: float) -> bool:
        master, model, context = self._master, self._model, self._context
        paths = int(min(_FEWEST_PATHS + _PATHS_PER_EFFORT * model.effort, _MOST_PATHS))
        if gap > _ENUMERATE_AGAIN * model.failed_gap and paths < 3 * model.failed_paths:
            return False
        with self._meter.doing("enumeration"):
            counts = _packed_counts(context.size, self._node.branches)
            pool = pricing.enumerate(master.windows, gap, counts, paths, for_proof=bool(context.transcript))
            if pool is None:
                model.failed_gap, model.failed_paths = gap, paths
                return False
            model.failed_gap = max(model.failed_gap, gap / _ENUMERATE_AGAIN * 1.2)
            context.counts["enumerations"] += 1
            # Routes are elementary from here on, and inspection does not care about memory.
            rows = {
                row.key: row.remembering(None) if isinstance(row, Rank1Cut) else row for row in master.rows
            }
            costs = master.reduced_costs_of(pool, prices, math.inf)
            columns = pool.take(np.argsort(costs, kind="stable")[: 4 * len(rows)])
            snapshot = Snapshot(tuple(rows.values()), columns)
            state = MasterState(snapshot, master.windows, pool, Walks.of_routes([]))
            self._master = self._child_master(state, ())
        return True

    def _tighten(self) -> bool:
        """Add a round of rank-1 cuts if pricing can bear it, and return whether there were any."""
        master, context, pricing = self._master, self._context, self._master.certificate.pricing
        if self._rolled_back or (pricing is not None and pricing.work > self._heavy_work()):
            return False
        with self._meter.doing("separation"):
            cuts = master.violated_rank1(20 + context.size // 2, whole_nodes=self._model.whole_nodes)
        self._newest_cuts = len(cuts)
        if cuts:
            self._add_cuts(cuts)
        return bool(cuts)

    def _estimate(self, state: MasterState, branch: ArcRow) -> float:
        """A child's objective after a little pricing. It is no bound."""
        trial = self._child_master(state, (branch,))
        for _ in trial.improve(HEURISTIC_LEVELS[:1], rounds=_FINAL_ROUNDS):
            pass
        return trial.objective

    def _split_on_a_count(self) -> list[Node]:
        """It is tried once, before the first rank-1 cuts."""
        if not self._counts_untried or self._incumbent.routes is None:
            return []
        self._counts_untried, state = False, self._master.state()
        with self._meter.doing("branching"):
            return children_of(
                self._node, state, decisive_split(self._master, partial(self._estimate, state))
            )

    def _split(self) -> list[Node]:
        master, node = self._master, self._node
        master.purge_cuts(0)
        master.solve()
        master.trim_columns()
        state = master.state()
        refine = partial(self._estimate, state)
        candidates = max(_FEWEST_CANDIDATES, _MOST_CANDIDATES - 4 * len(node.branches))
        split = self._model.brancher.choose(master, candidates, _PROBE_ITERATIONS, _FINALISTS, refine)
        return children_of(self._node, state, split)

    @property
    def _now(self) -> float:
        return self._meter.budget.elapsed

    def _log_round(self) -> None:
        if self._node.branches:
            return
        master, pricing = self._master, self._master.certificate.pricing
        rank1 = len(master.rank1_cuts())
        if not isinstance(pricing, FleetPricing):
            priced = f"{master.pool.size if master.pool else 0} enumerated routes"
        else:
            priced = f"{np.count_nonzero(master.windows.usable)} arcs, {pricing.label_count} labels"
        log.info(
            "%7.1f s  %s: root bound %.10g with %d capacity and %d rank-1 cuts; %s",
            self._now, self._model.name, self._node.bound,
            sum(row.family == "capacity" for row in master.rows), rank1, priced
        )  # fmt: skip


def _packed_counts(size: int, branches: tuple[ArcRow, ...]) -> np.ndarray:
    """Each arc's count in each branching row, in 16 bits. Branches count arcs once, and routes are shorter."""
    counts = np.zeros((size, size, (len(branches) + 3) // 4), dtype=np.uint64)
    for k, branch in enumerate(branches):
        counts[:, :, k // 4] += branch.arcs().astype(np.uint64) << np.uint64(16 * (k % 4))
    return counts
