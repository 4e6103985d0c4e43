"""The optimality cuts of the integer L-shaped method: what the expected cost adds to its linear lower bound.

That excess is split into terms θ ≥ 0, two per customer, so that a cut speaks of a part of a plan only.

- Skipping. Expected length is additive over the stretches between certain stops. What a stretch costs
  beyond the linear bound of its arcs is the term of its lowest customer, who is on no other stretch.
- Recourse. The term of customer v is what the depot trips that start at v cost, and what the way on from v
  costs beyond `hops`.

Each cut is θ ≥ value · indicator, where the indicator is linear in the arcs, 1 in the plans that have the
part, and at most 0 in all others. None relies on recourse being superadditive.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.expectation.problem import UncertainProblem
from vrpkit.expectation.routes import expected_length
from vrpkit.model.distance import Floats

Blocks = list[tuple[Any, Any, float]]

# A part of a plan is followed through a fractional point while its indicator can stay above this.
_FAINT = 0.05


@dataclass(frozen=True, eq=False)
class TermRow(ArcRow):
    """A row that also has terms: customer v has skipping term v and recourse term size + v."""

    terms: tuple[int, ...] = ()
    factors: tuple[float, ...] = ()

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.terms, self.factors, self.roles.tobytes(), self.weights, self.lower


class Claim(NamedTuple):
    """Σ factor · term ≥ value · (Σ blocks − constant)."""

    family: str
    terms: list[int]
    value: float
    blocks: Blocks
    constant: float
    factors: Floats | float = 1.0

    def violation(self, arcs: Floats, terms: Floats) -> float:
        have = float((self.factors * terms[self.terms]).sum())
        total = sum(
            weight
            * (arcs[tails[0], heads[0]] if len(tails) == len(heads) == 1 else arcs[tails][:, heads].sum())
            for tails, heads, weight in self.blocks
        )
        return self.value * (total - self.constant) - have

    def row(self, size: int, scale: float) -> TermRow:
        """For terms that are multiplied by `scale`. The value is lowered by more than its round-off."""
        value = self.value * scale * (1 - 1e-12)
        shape = ArcRow.of(
            self.family, size, [(tails, heads, -value * weight) for tails, heads, weight in self.blocks]
        )
        factors = tuple(np.broadcast_to(self.factors, len(self.terms)).tolist())
        return TermRow(
            self.family,
            shape.roles,
            shape.weights,
            -value * self.constant,
            terms=tuple(self.terms),
            factors=factors,
        )


def stretch_claims(problem: UncertainProblem, arcs: Floats) -> Iterator[Claim]:
    """For each stretch that the point nearly has: from a certain stop through uncertain ones to a certain one."""
    weights = np.minimum(arcs + arcs.T, 1.0) if problem.reversible else arcs
    certain = problem.presence == 1
    paths = [([node], 1.0) for node in np.flatnonzero(certain).tolist()]
    while paths:
        path, share = paths.pop()
        for node in np.flatnonzero(weights[path[-1]] > 1 + _FAINT - share).tolist():
            if not certain[node] and node not in path:
                paths.append(([*path, node], share + weights[path[-1], node] - 1))
            elif certain[node] and len(path) > 1 and (node == 0 or node != path[0]):
                stretch = [*path, node]
                if not problem.reversible or stretch <= stretch[::-1]:
                    yield _stretch_claim(problem, stretch)


def _stretch_claim(problem: UncertainProblem, stretch: list[int]) -> Claim:
    inner, length = stretch[1:-1], 0.0
    for at, tail in enumerate(stretch[:-1]):
        heads, chances = _next_present(problem, stretch[at + 1 :])
        length += problem.presence[tail] * float(chances @ problem.hops[tail, heads])
    excess = length - problem.distance[stretch[:-1], stretch[1:]].sum()
    return Claim("stretch", [min(inner)], excess, *_path_indicator(stretch, problem.reversible))


def _path_indicator(path: list[int], either_way: bool) -> tuple[Blocks, float]:
    """1 if all arcs of the path are used, or with `either_way` all its edges.

    An edge at the depot is used twice by a route to one customer. The other edges then weigh 3, so that a
    missing one outweighs two such edges.
    """
    if not either_way:
        return [([tail], [head], 1.0) for tail, head in pairwise(path)], len(path) - 2
    weight = 3.0 if 0 in path else 1.0
    edges = {(min(edge), max(edge)): weight if all(edge) else 1.0 for edge in pairwise(path)}
    blocks: Blocks = [(list(edge), list(edge), weight) for edge, weight in edges.items()]
    return blocks, sum(edges[min(edge), max(edge)] for edge in pairwise(path)) - 1


def _next_present(problem: UncertainProblem, stops: list[int]) -> tuple[list[int], Floats]:
    """The chance that each of the stops is the first present one."""
    presence = problem.presence[stops]
    return stops, presence * np.cumprod(np.append(1.0, 1 - presence[:-1]))


def prefix_claims(problem: UncertainProblem, arcs: Floats) -> Iterator[Claim]:
    """The depot trips at j depend only on the set P before it on its route, in whatever order.

    If P falls into m paths, x(0 → P) + 2·x(P → P) + x(P → j) is at most m + 2·(|P| − m) + 1. It reaches 2·|P| only
    if P is one path from the depot to j. A fill costs what the stretch after j makes it, so that joins the indicator.
    """
    lengths, hops = problem.lengths, problem.hops
    for first in np.flatnonzero(arcs[0] > _FAINT).tolist():
        chain, shares = _follow(arcs, first)
        for at, (trips, fills) in enumerate(problem.events(chain).tolist()):
            if shares[at] <= _FAINT or (trips == fills == 0 and problem.metric):
                continue
            before, node = chain[:at], chain[at]
            blocks: Blocks = [([0], before, 1.0), (before, before, 2.0), (before, [node], 1.0)]
            blocks, constant = (blocks, 2 * at - 1) if at else ([([0], [node], 1.0)], 0)
            terms, round_trips = [problem.size + node], trips * (lengths[node, 0] + lengths[0, node])
            if round_trips > 0:
                yield Claim("prefix", terms, round_trips, blocks, constant)
            path = [node, int(arcs[node].argmax())]
            while problem.presence[path[-1]] < 1 and len(path) <= problem.size:
                path.append(int(arcs[path[-1]].argmax()))
            heads, chances = _next_present(problem, path[1:])
            direct, by_depot = (
                lengths[node, heads] - hops[node, heads],
                lengths[node, 0] + lengths[0, heads] - hops[node, heads],
            )
            way_on = float(chances @ ((problem.presence[node] - fills) * direct + fills * by_depot))
            if way_on > 0 and len(set(path)) == len(path):
                onward = [([tail], [head], 1.0) for tail, head in pairwise(path)]
                yield Claim("prefix", terms, round_trips + way_on, blocks + onward, constant + len(onward))


def _follow(arcs: Floats, first: int) -> tuple[list[int], list[float]]:
    """Grow a set along the fullest arcs out of it, and give the indicator of each customer after those before."""
    chain, shares, leaving = [first], [arcs[0, first]], arcs[first].copy()
    whole = arcs[0, first] - 1  # x(0 → P) + 2·x(P → P) − (2·|P| − 1)
    while whole > -2:
        leaving[[0, *chain]] = 0.0
        if leaving[node := int(leaving.argmax())] <= _FAINT:
            break
        shares.append(whole + leaving[node])
        whole += arcs[0, node] + 2 * (leaving[node] + arcs[node, chain].sum()) - 2
        chain.append(node)
        leaving += arcs[node]
    return chain, shares


def route_claim(problem: UncertainProblem, route: list[int]) -> Claim:
    """With symmetric distances, a route has at least the recourse of its cheaper direction, however it is driven."""
    length = expected_length(problem.presence, problem.hops, np.array(route, dtype=np.int64))
    recourse = min(problem.route_cost(route), problem.route_cost(route[::-1])) - length
    return Claim(
        "route", [problem.size + node for node in route], recourse, *_path_indicator([0, *route, 0], True)
    )


def set_claim(problem: UncertainProblem, members: np.ndarray, arcs: Floats, usable: np.ndarray) -> Claim:
    """The lower bound on recourse. It holds for the plans on `usable` arcs.

    If a set S falls into m pieces of routes, a piece with demand D has at least ⌈D/C⌉ − 1 depot trips between its
    first unit and its last, whatever the vehicle had left. So S has at least g(m) = E[max(0, ⌈D(S)/C⌉ − m)] of
    them, and a customer has at most its term over the cost of its cheapest trip. As g is convex, its chord between
    two whole numbers lies below it at all others; and m = |S| − x(S → S).
    """
    inside, loads = np.flatnonzero(members).tolist(), problem.vehicle_loads(members)
    pieces = max(1, math.floor(len(inside) - arcs[inside][:, inside].sum() + 1e-6))
    beyond = loads[pieces + 1 :]
    trips, slope = float(beyond @ np.arange(1, len(beyond) + 1)), float(beyond.sum())
    constant = len(inside) - pieces - (trips / slope if slope else 0.0)
    costs = _cheapest_trips(problem, inside, usable)
    factors = costs.min() / costs if costs.min() > 0 else 1.0
    terms = [problem.size + node for node in inside]
    return Claim("set", terms, slope * costs.min(), [(inside, inside, 1.0)], constant, factors)


def _cheapest_trips(problem: UncertainProblem, inside: list[int], usable: np.ndarray) -> Floats:
    """A round trip; or a fill before another customer of the set, absent ones aside."""
    back, out, among = problem.lengths[inside, 0], problem.lengths[0, inside], np.ix_(inside, inside)
    if not problem.can_fill:
        return back + out
    follows = usable[among].copy()
    for skipped in np.flatnonzero(problem.presence[inside] < 1).tolist():
        follows |= follows[:, skipped, None] & follows[skipped]
    fills = (back[:, None] + out - problem.hops[among]).min(axis=1, where=follows, initial=np.inf)
    return np.minimum(back + out, fills)
