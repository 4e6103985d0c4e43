"""The proof of a search, written down as it goes. docs/methods/proofs.md has the format.

Each step goes to a scratch file once its node is done with it, and memory holds only the shape of the
tree. At the end the steps that the final bound needs are put in order and in whole numbers, and compressed.
The grid waits for that bound, since the cutoff can be far above it at first.
"""

import json
import math
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import IO, Any, NamedTuple

from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.evidence.proof_file import as_line, write_proof
from vrpkit.exact.evidence.rows import DualRow, branch_line, in_whole_numbers
from vrpkit.model.instance import Instance
from vrpkit.rules.features import is_varied

# The claim is about this power of two in the units of a step. That leaves room for duals far beyond it.
_BITS = 44
# In those units, the sizes of a step's duals, times the nodes, stay below this power of two.
_MOST_BITS = 58
# The round-off of a route's reduced cost in the solver, relative to the sum of the duals' sizes.
_ROUND_OFF = 2e-14
# Where costs have no unit, the claim stays this fraction below the cutoff, so that the verifier fixes
# every arc that the solver has fixed.
_CLAIM_MARGIN = 2e-8
# Beside large fixed costs or prizes, by this share of the tolerance.
_MARGIN_SHARE = 0.3


class Evidence(NamedTuple):
    """A bound and how it was found. `fields` is called late, as most evidence is soon outdone."""

    by: str  # "arcs", "labels" or "pool"
    bound: float
    fields: Callable[
        [], dict[str, Any]
    ]  # `rows`, with duals in the instance's units, and what else `by` needs
    least: float = 0.0  # the least reduced cost of a route


class Step(NamedTuple):
    do: str
    by: str
    bound: float
    magnitude: float  # the sum of its duals' sizes
    limits: int  # no less than the sum of its rows' limits
    start: int  # in the scratch file
    length: int


class _Units(NamedTuple):
    """How steps are put in whole numbers."""

    grid: Fraction
    exact: bool  # whether all costs are on the grid
    top: float  # no less than the claim
    size: int
    terms: int  # of an arc's cost. Rounding loses up to a step of the grid on each.

    def scale(self, step: Step) -> int:
        bits = math.frexp(max((step.magnitude + self.top) / float(self.grid), 16.0))[1]
        return 1 << max(0, _BITS + 4 - bits) if self.exact else 1

    def margin(self, step: Step) -> float:
        """With this much less for each route, none has a negative reduced cost, whatever the round-off."""
        if step.by == "arcs":
            return 0.0
        rounding = 0 if self.exact else 2 * self.terms * self.size + 8
        return _ROUND_OFF * (step.magnitude + self.top) + rounding * float(self.grid)

    def reach(self, step: Step) -> int:
        """The step proves that plans cost at least so many steps of the grid."""
        scale = self.scale(step)
        factor = scale / float(self.grid)
        # Rounding a dual down costs its row's limit.
        loss = step.limits + (0 if self.exact else 2 * self.size**2)
        loss += math.ceil(self.size * self.margin(step) * factor)
        return -((loss - math.floor(step.bound * factor)) // scale)


@dataclass
class Trace:
    """What is known about one node of a tree."""

    steps: list[Step] = field(default_factory=list)
    best: Evidence | None = None  # not written yet, and better than any step
    bound: float = -math.inf
    branch: bytes = b""
    children: list["Trace"] = field(default_factory=list)


class Entry(NamedTuple):
    """A trace in a list of them, in which each follows its parent and its elder sibling."""

    parent: int | None
    bound: float
    branch: str
    steps: list[Step]


class TreeProof(NamedTuple):
    bound: float  # that it claims
    write: Callable[[IO[bytes]], float]  # returns the same


class Transcript:
    def __init__(self, instance: Instance, first: Evidence | None = None) -> None:
        """`first` is a bound that needs no tree. A worker's transcript has none, and no roots of its own."""
        self._instance = instance
        self._scratch = tempfile.TemporaryFile()
        self._roots = [Trace()]
        self._unwritten: dict[int, Trace] = {}
        if first is not None:
            # A verifier caps costs at the claim, so duals hold only once the arcs that cost as much are gone.
            self.reduce(self._roots[0], Evidence("arcs", 0.0, lambda: {"rows": []}), "fix")
            self.offer(self._roots[0], first)

    def close(self) -> None:
        self._scratch.close()

    def root(self) -> Trace:
        """A new tree. It starts from the arcs that the cutoff and the roots before it have left."""
        trace = Trace([step for step in self._roots[-1].steps if step.do == "fix"], bound=0.0)
        self._roots.append(trace)
        return trace

    def offer(self, trace: Trace, evidence: Evidence) -> None:
        """A bound of the node, which is kept if it is its best."""
        if evidence.bound > trace.bound:
            trace.best, trace.bound = evidence, evidence.bound
            self._unwritten[id(trace)] = trace

    def reduce(self, trace: Trace, evidence: Evidence, do: str) -> None:
        """The node has dropped what the evidence rules out ("fix"), and maybe enumerated the rest ("list")."""
        if evidence.bound >= trace.bound:
            trace.best, trace.bound = None, evidence.bound
        self._settle(trace)
        trace.steps.append(self._written(evidence, do))

    def split(self, trace: Trace, sides: Sequence[ArcRow]) -> list[Trace]:
        """The node is done. `sides` are none, or an upper and a lower limit on one row."""
        self._settle(trace)
        if sides:
            trace.branch = as_line(branch_line(sides[0]))
            trace.children = [Trace(bound=trace.bound) for _ in sides]
        return trace.children

    def flattened(
        self, tops: Sequence[Trace] | None, wanted: Sequence[Trace]
    ) -> tuple[list[Entry], list[int]]:
        """The traces from `tops` down, or all, and the places of the `wanted` ones among them."""
        self._settle_all()
        family: list[tuple[int | None, Trace]] = [
            (None, top) for top in (self._roots if tops is None else tops)
        ]
        for place, (_, trace) in enumerate(family):
            family += [(place, child) for child in trace.children]
        places = {id(trace): place for place, (_, trace) in enumerate(family)}
        entries = [
            Entry(parent, trace.bound, trace.branch.decode(), list(trace.steps)) for parent, trace in family
        ]
        return entries, [places[id(trace)] for trace in wanted]

    def copy_steps(self, stream: IO[bytes]) -> None:
        """The bytes to which the steps of `flattened` point."""
        self._scratch.seek(0)
        shutil.copyfileobj(self._scratch, stream)

    def grafted(self, entries: Sequence[Entry], steps: IO[bytes], onto: Trace | None) -> list[Trace]:
        """Take over another transcript's entries: as the rest of the leaf `onto`, or else as roots."""
        shift, traces = self._scratch.seek(0, 2), list[Trace]()
        shutil.copyfileobj(steps, self._scratch)
        for entry in entries:
            trace = onto if onto is not None and entry.parent is None else Trace()
            trace.steps += [step._replace(start=step.start + shift) for step in entry.steps]
            trace.bound, trace.branch = max(trace.bound, entry.bound), entry.branch.encode()
            if trace is not onto:
                (self._roots if entry.parent is None else traces[entry.parent].children).append(trace)
            traces.append(trace)
        return traces

    def proof(self, incumbent: Incumbent) -> TreeProof:
        """It can be written until the transcript is closed."""
        (units, reach, steps), instance = self._proof(incumbent), self._instance
        version, claim = 2 if is_varied(instance) else 1, max(reach, 0)

        def write(stream: IO[bytes]) -> float:
            lines = (line if isinstance(line, bytes) else self._text(line, units) for line in steps)
            return write_proof(stream, instance, incumbent.routes, version, units.grid, claim, lines)

        return TreeProof(float(claim * units.grid), write)

    def _proof(self, incumbent: Incumbent) -> tuple[_Units, int, list[Step | bytes]]:
        """The claim and its tree, on the finest grid that leaves room for the duals in that tree."""
        self._settle_all()
        size = self._instance.size
        proven = max(_least(root, lambda step: step.bound) for root in self._roots)
        top = min(incumbent.cutoff, 2 * proven) if proven > 0 else incumbent.cutoff
        terms = 3 if any(vehicle.time_cost for vehicle in self._instance.vehicles) else 1
        units = _Units(incumbent.exact_unit or _grid_for(top, _BITS), bool(incumbent.unit), top, size, terms)
        while True:
            cutoff = Fraction(incumbent.cutoff) / units.grid
            if units.exact:
                limit = math.floor(cutoff) + 1 if incumbent.routes is not None else math.ceil(cutoff)
            else:
                limit = math.floor(cutoff - _claim_margin(cutoff, units, incumbent.tolerance))
            reaches = [min(int(_least(root, units.reach)), limit) for root in self._roots]
            claim = max(reaches)
            lines = list(_lines(self._roots[reaches.index(claim)], claim, units)) if claim > 0 else []
            heaviest = max((line.magnitude for line in lines if isinstance(line, Step)), default=0.0)
            if (finest := _grid_for(size * (heaviest + top), _MOST_BITS)) <= units.grid:
                return units, claim, lines
            units = units._replace(grid=finest, exact=False)

    def _settle_all(self) -> None:
        for trace in list(self._unwritten.values()):
            self._settle(trace)

    def _settle(self, trace: Trace) -> None:
        if trace.best is not None:
            trace.steps.append(self._written(trace.best, "close"))
        trace.best = None
        self._unwritten.pop(id(trace), None)

    def _written(self, evidence: Evidence, do: str) -> Step:
        fields = evidence.fields()
        rows: list[DualRow] = fields["rows"]
        on_fleet = [row for row in rows if row[0] == "fleet"]
        magnitude = math.fsum(abs(row[1]) for row in rows) + abs(evidence.least)
        magnitude += math.fsum(row[1] * max(row[2]) for row in on_fleet)
        limits = (len(rows) + 1) * self._instance.size + sum(row[3] for row in on_fleet)
        data = as_line({**fields, "least": float(evidence.least)})
        start = self._scratch.seek(0, 2)
        self._scratch.write(data)
        return Step(do, evidence.by, evidence.bound, magnitude, limits, start, len(data))

    def _text(self, step: Step, units: _Units) -> bytes:
        self._scratch.seek(step.start)
        fields, scale = json.loads(self._scratch.read(step.length)), units.scale(step)
        rows, least = fields["rows"], fields.pop("least")
        if step.by != "arcs":
            fleet = [row for row in rows if row[0] == "leave" and row[2] == "1"]
            rows = [row for row in rows if row not in fleet]
            rows.append(["leave", math.fsum(row[1] for row in fleet) + least - units.margin(step), "1"])
        fields["rows"] = in_whole_numbers(rows, scale / float(units.grid))
        return as_line({"do": step.do, "by": step.by, "scale": scale, **fields})


def _claim_margin(cutoff: Fraction, units: _Units, tolerance: float) -> float:
    """In steps of the grid. It stays well within the tolerance, if that leaves room for the verifier's rounding."""
    usual, rounding = float(cutoff) * _CLAIM_MARGIN, 16 * units.terms * units.size**2
    within = _MARGIN_SHARE * tolerance / float(units.grid)
    return min(usual, max(within, rounding)) if within else usual


def _grid_for(amount: float, bits: int) -> Fraction:
    return Fraction(2) ** (math.frexp(amount)[1] - bits)


def _lines(root: Trace, claim: int, units: _Units) -> Iterator[Step | bytes]:
    """The steps and branches in preorder, cut off wherever a step has reached the claim."""
    waiting = [root]
    while waiting:
        trace = waiting.pop()
        for step in trace.steps:
            if units.reach(step) >= claim:
                yield step._replace(do="close")
                break
            if step.do != "close":
                yield step
        else:
            yield trace.branch
            waiting += reversed(trace.children)


def _least(root: Trace, reach_of: Callable[[Step], float]) -> float:
    """The least, over the leaves, of the best step on the way there."""
    least, waiting = math.inf, [(root, 0.0)]
    while waiting:
        trace, above = waiting.pop()
        reach = max([above, *map(reach_of, trace.steps)])
        waiting += [(child, reach) for child in trace.children]
        least = least if trace.children else min(least, reach)
    return least
