"""Which method proves which problem, and the context, the model and the tree that a method calls for.

A model is imported only when it is asked for, so that the first plan waits for none of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from vrpkit.errors import InputError
from vrpkit.exact.checkpoints.saved import PORTABLE
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.problems import for_proof, problem_of
from vrpkit.exact.tree.sizes import most_nodes
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.problem.day import DayProblem
from vrpkit.problem.plain import Problem, Routes
from vrpkit.problem.ranks import Ranks
from vrpkit.problem.varied import VariedProblem
from vrpkit.problem.vehicle_types import Fleet
from vrpkit.rules.support import FEWEST_FOR_LAGRANGIAN, MOST_DAY_NODES
from vrpkit.runtime.budget import log
from vrpkit.runtime.meter import Meter

if TYPE_CHECKING:
    from vrpkit.exact.evidence.transcript import Transcript
    from vrpkit.exact.parallel.subtrees import Setting
    from vrpkit.exact.parallel.tree import WorkerPool
    from vrpkit.exact.tree.context import Context
    from vrpkit.exact.tree.search import Model, Node, Tree

# Under uncertainty, `auto` searches over sets if their tables take less work than this; where labels are strong,
# if less than that.
_MOST_SET_WORK, _LITTLE_SET_WORK = 1e10, 3e8
# The table of states that labels can use: its entries, and the work to fill it. And the most nodes.
_MOST_STATES, _MOST_STATE_WORK, _MOST_NODES = 4_000_000, 1e10, 1000
# The route master's root takes about so many seconds per type at so many nodes, and grows with their cube.
_ROOT_SECONDS, _ROOT_NODES = 45, 500
# Routes that fill a working day are long, and limited by both time and load. Their root takes so many times longer.
_DAY_SLOWNESS = 10


@dataclass(frozen=True)
class Approach:
    method: str = "auto"
    pricing: str = "labeling"
    gap: float = 0.0
    depth_first: bool = False
    pool: WorkerPool | None = None  # which searches the subtrees
    ranks: Ranks | None = None  # if the problem is theirs


def method_for(problem: Problem, method: str, meter: Meter, pricing: str = "labeling") -> str:
    """The method to run, which stays "auto" for a certain problem. Raises `InputError` if it does not fit."""
    if method == "flow" or pricing == "mip":
        from vrpkit.exact.compact.arcs import require_room

        if method == "flow":
            require_room(problem, meter.free_memory(), "The flow model", "use --method auto")
        else:
            require_room(problem, meter.free_memory(), "The pricing MIP", "use --pricing labeling")
    return _under_uncertainty(problem, method, meter) if isinstance(problem, UncertainProblem) else method


def _under_uncertainty(problem: UncertainProblem, method: str, meter: Meter) -> str:
    from vrpkit.exact.uncertain import sets

    numbering, everyone = problem.numbering, bool((problem.presence == 1).all())
    tabled = numbering.state_count <= _MOST_STATES and numbering.work <= _MOST_STATE_WORK
    by_routes = everyone and tabled and problem.size <= _MOST_NODES
    set_work = sets.work_needed(problem)
    if set_work < math.inf and sets.bytes_needed(problem) > meter.free_memory():
        set_work = math.inf
    if method == "auto":
        # Labels dominate only within a state, so long routes over many states are too much for them.
        strong_labels = by_routes and (len(numbering.most) == 1 or problem.capacity < math.inf)
        by_sets = set_work < (_LITTLE_SET_WORK if strong_labels else _MOST_SET_WORK)
        return "sets" if by_sets else "branch-price" if by_routes else "l-shaped"
    if method == "sets" and set_work == math.inf:
        raise InputError(
            f"--method sets keeps a table over all sets of customers. That needs at most {sets.MOST_CUSTOMERS} "
            f"customers and room within --memory-limit; this instance has {problem.size - 1}. Use --method l-shaped."
        )
    if method == "branch-price" and not by_routes:
        raise InputError(
            "--method branch-price needs customers who are always present, fewer than "
            f"{_MOST_NODES:,} of them, and Poisson demands or only a few different laws. Use --method l-shaped."
        )
    return method


def lp_fits(problem: Problem, method: str, meter: Meter) -> bool:
    """Whether the memory limit has room for the smallest LP that the method can fall back on."""
    routes = problem.varied or method == "set-partition"
    return problem.size <= most_nodes(meter, routes=routes, types=len(problem.instance.vehicles))


def ascends(problem: Problem, method: str, meter: Meter) -> bool:
    """Whether the Lagrangian bound runs first."""
    fewest = MOST_DAY_NODES + 1 if _is_timed_day(problem) else FEWEST_FOR_LAGRANGIAN
    wanted = problem.size >= fewest and method in ("auto", "branch-price")
    return not problem.uncertain and (wanted or not lp_fits(problem, method, meter))


def tree_pays(problem: Problem, method: str, meter: Meter) -> bool:
    """After the Lagrangian bound: whether column generation has the room and the time to pass it."""
    if method != "auto":
        return lp_fits(problem, method, meter)
    types = len(problem.instance.vehicles)
    fits = problem.size <= most_nodes(meter, routes=True, types=types)
    seconds = _ROOT_SECONDS * types * (problem.size / _ROOT_NODES) ** 3
    return fits and meter.budget.remaining >= seconds * (_DAY_SLOWNESS if _is_timed_day(problem) else 1)


def _is_timed_day(problem: Problem) -> bool:
    instance = problem.instance
    shifts = any(vehicle.shift[1] < math.inf for vehicle in instance.vehicles)
    return isinstance(problem, DayProblem) and (instance.has_windows or shifts)


def tree_methods(problem: Problem, method: str, meter: Meter) -> list[str]:
    """The method of each tree of the portfolio, in the order in which they start."""
    if problem.varied:
        return ["branch-price"]
    if problem.uncertain or method not in ("auto", "branch-price"):
        return [method]
    if problem.size <= most_nodes(meter, routes=True):
        return ["branch-cut", "branch-price"] if method == "auto" else [method]
    if method == "branch-price":
        log.warning("The instance is too large for the route master, so the bound comes from branch-and-cut.")
    return ["branch-cut"]


def new_context(
    problem: Problem, incumbent: Incumbent, meter: Meter, transcript: Transcript | None, scale: float | None
) -> Context:
    if isinstance(problem, VariedProblem):
        from vrpkit.exact.routes.varied import VariedContext

        return VariedContext(Fleet(problem, incumbent.most_routes), incumbent, meter, transcript, scale)
    from vrpkit.exact.tree.context import Context

    return Context(problem, incumbent, meter, transcript, scale)


def new_model(context: Context, method: str, pricing: str = "labeling", gap: float = 0.0) -> Model:
    if isinstance(context.problem, UncertainProblem):
        return _uncertain_model(context, context.problem, method)
    assert method == "branch-price" or not context.problem.varied
    if method == "branch-cut":
        from vrpkit.exact.edges.model import EdgeModel

        return EdgeModel(context)
    if method == "flow":
        from vrpkit.exact.compact.flow import FlowModel

        return FlowModel(context, gap)
    if method == "set-partition":
        from vrpkit.exact.compact.set_partitioning import PartitionModel

        return PartitionModel(context, pricing)
    from vrpkit.exact.routes.model import RouteModel

    return RouteModel(context)


def _uncertain_model(context: Context, problem: UncertainProblem, method: str) -> Model:
    from vrpkit.exact.routes.model import RouteModel
    from vrpkit.exact.uncertain.l_shaped import LShapedModel
    from vrpkit.exact.uncertain.sets import SetModel
    from vrpkit.pricing.network import Network
    from vrpkit.pricing.surcharges import with_states

    if method == "sets":
        return SetModel(context, problem)
    if method == "l-shaped":
        return LShapedModel(context, problem)
    states = problem.numbering.states(context.meter)
    resources, surcharges = with_states(problem, context.resources, states)
    return RouteModel(context, Network(resources, surcharges=surcharges))


def new_tree(context: Context, approach: Approach, method: str, nodes: Sequence[Node] | None = None) -> Tree:
    """From the root, or from the open `nodes` of an earlier run."""
    from vrpkit.exact.tree.search import Tree

    model = new_model(context, method, approach.pricing, approach.gap)
    if (pool := approach.pool) is not None:
        if model.name in PORTABLE:
            from vrpkit.exact.parallel.tree import ParallelTree

            setting = pool.setting(context, _model_in_worker, method, approach.pricing, approach.depth_first)
            return ParallelTree(context, model, pool, setting, nodes)
        log.warning(
            "The method %s has no subtrees to give to workers, so it runs in this process.", model.name
        )
    return Tree(context, model, depth_first=approach.depth_first, nodes=nodes)


def _model_in_worker(
    setting: Setting, routes: Routes | None, meter: Meter, transcript: Transcript | None
) -> tuple[Context, Model]:
    problem = problem_of(setting.instance)
    problem = for_proof(problem) if setting.with_proof else problem
    incumbent = Incumbent(problem, None)
    incumbent.most_routes = setting.most_routes
    if routes is not None:
        incumbent.offer(routes)
    context = new_context(problem, incumbent, meter, transcript, setting.scale)
    return context, new_model(context, setting.method, setting.pricing)
