"""The proof of a search, written down as it goes. docs/proofs.md has the format.

Each step goes to a scratch file once its node is done with it, and memory holds only the shape of the
tree. At the end the steps that the final bound needs are put in order and compressed.
"""

import gzip
import json
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import IO, Any, NamedTuple

from vrpkit.cuts.arc_rows import ArcRow
from vrpkit.exact.incumbent import Incumbent
from vrpkit.exact.witnesses import Witness, branch_line, in_whole_numbers
from vrpkit.model.features import is_varied
from vrpkit.model.instance import Instance
from vrpkit.model.result import fleet_of

# The cutoff is about this power of two in the units of a step. That leaves room for duals far beyond it.
_BITS = 44
# The round-off of a route's reduced cost in the solver, relative to the sum of the duals' sizes.
_ROUND_OFF = 2e-14
# Where costs have no unit, the claim stays this fraction below the cutoff, so that the verifier fixes
# every arc that the solver has fixed.
_CLAIM_MARGIN = 2e-8
_COMPRESSION = 6


class Evidence(NamedTuple):
    """A bound and how it was found. `fields` is called late, as most evidence is soon outdone."""

    by: str  # "arcs", "labels" or "pool"
    bound: float
    fields: Callable[
        [], dict[str, Any]
    ]  # `rows`, with duals in the instance's units, and what else `by` needs
    least: float = 0.0  # the least reduced cost of a route


class _Step(NamedTuple):
    do: str
    reach: int  # it proves that plans cost at least so many steps of the grid
    start: int  # in the scratch file
    length: int


@dataclass
class Trace:
    """What is known about one node of a tree."""

    steps: list[_Step] = field(default_factory=list)
    best: Evidence | None = None  # not written yet, and better than any step
    bound: float = -math.inf
    branch: bytes = b""
    children: list["Trace"] = field(default_factory=list)


class Transcript:
    def __init__(self, instance: Instance, incumbent: Incumbent, first: Evidence) -> None:
        """`first` is a bound that needs no tree."""
        self._instance, self._incumbent = instance, incumbent
        self._scratch = tempfile.TemporaryFile()
        self._grid: Fraction | None = incumbent.exact_unit
        self._roots = [Trace()]
        self._unwritten: dict[int, Trace] = {}
        self.offer(self._roots[0], first)

    def close(self) -> None:
        self._scratch.close()

    def root(self) -> Trace:
        """A new tree. It starts from the arcs that the cutoff and the roots before it have left."""
        trace = Trace([step for step in self._roots[-1].steps if step.do == "fix"])
        self.reduce(trace, Evidence("arcs", 0.0, lambda: {"rows": []}), "fix")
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
            trace.branch = _line(branch_line(sides[0]))
            trace.children = [Trace(bound=trace.bound) for _ in sides]
        return trace.children

    def write(self, stream: IO[bytes]) -> float:
        """Returns the bound that the proof claims."""
        for trace in list(self._unwritten.values()):
            self._settle(trace)
        incumbent, grid = self._incumbent, self._step_of_grid()
        cutoff = Fraction(incumbent.cutoff) / grid
        if incumbent.unit:
            limit = math.floor(cutoff) + 1 if incumbent.routes is not None else math.ceil(cutoff)
        else:
            limit = math.floor(cutoff * (1 - _CLAIM_MARGIN))
        reach, root = max(
            ((min(_reach(root), limit), root) for root in self._roots), key=lambda pair: pair[0]
        )
        instance, shift = self._instance, self._instance.depot_count - 1
        rule, count = fleet_of(instance) if len(instance.vehicles) == 1 else ("per-type", None)
        header = {
            "format": "vrpkit-proof",
            "version": 2 if is_varied(instance) else 1,
            "instance": instance.fingerprint(),
            "conventions": {
                "rounding": instance.rounding,
                "customers": instance.customer_count,
                "vehicles": count if rule == "exactly" else None,
                "max_vehicles": count if rule == "at-most" else None,
            },
            "plan": incumbent.routes
            and [[int(node) - shift for node in route] for route in incumbent.routes],
            "grid": [grid.numerator, grid.denominator],
            "bound": max(reach, 0),
        }
        with gzip.GzipFile("", "wb", _COMPRESSION, stream, mtime=0) as file:
            file.write(_line(header))
            file.writelines(self._lines(root, reach) if reach > 0 else ())
            file.write(_line({"end": True}))
        return float(max(reach, 0) * grid)

    def _step_of_grid(self) -> Fraction:
        """Without a common unit of the costs, it is chosen once, when the first step is written."""
        if self._grid is None:
            self._grid = Fraction(2) ** (math.frexp(self._incumbent.cutoff)[1] - _BITS)
        return self._grid

    def _settle(self, trace: Trace) -> None:
        if trace.best is not None:
            trace.steps.append(self._written(trace.best, "close"))
        trace.best = None
        self._unwritten.pop(id(trace), None)

    def _written(self, evidence: Evidence, do: str) -> _Step:
        grid, size, fields = float(self._step_of_grid()), self._instance.size, evidence.fields()
        rows: list[Witness] = fields["rows"]
        on_fleet = [row for row in rows if row[0] == "fleet"]
        magnitude = math.fsum(abs(row[1]) for row in rows) + self._incumbent.cutoff
        magnitude += math.fsum(row[1] * max(row[2]) for row in on_fleet)
        exact = bool(self._incumbent.unit)
        scale = 1 << max(0, _BITS + 4 - math.frexp(max(magnitude / grid, 16.0))[1]) if exact else 1
        factor = scale / grid
        # Rounding a dual down costs its row's limit, and rounding costs down a step per term of an arc.
        terms = 3 if any(vehicle.time_cost for vehicle in self._instance.vehicles) else 1
        loss = (len(rows) + 1) * size + sum(row[3] for row in on_fleet) + (0 if exact else 2 * size**2)
        if evidence.by != "arcs":
            # With this much less for each route, none has a negative reduced cost, whatever the round-off.
            margin = _ROUND_OFF * magnitude + (0 if exact else (2 * terms * size + 8) * grid)
            fleet = [row for row in rows if row[0] == "leave" and row[2] == "1"]
            rows = [row for row in rows if row not in fleet]
            rows.append(["leave", math.fsum(row[1] for row in fleet) + evidence.least - margin, "1"])
            loss += math.ceil(size * margin * factor)
        fields |= {"rows": in_whole_numbers(rows, factor)}
        data = _line({"by": evidence.by, "scale": scale, **fields})[1:]
        start = self._scratch.seek(0, 2)
        self._scratch.write(data)
        return _Step(do, -((loss - math.floor(evidence.bound * factor)) // scale), start, len(data))

    def _lines(self, root: Trace, claim: int) -> Iterator[bytes]:
        """The tree in preorder, cut off wherever a step has reached the claim."""
        waiting = [root]
        while waiting:
            trace = waiting.pop()
            for step in trace.steps:
                closes = step.reach >= claim
                if closes or step.do != "close":
                    self._scratch.seek(step.start)
                    yield f'{{"do":"{"close" if closes else step.do}",'.encode() + self._scratch.read(
                        step.length
                    )
                if closes:
                    break
            else:
                yield trace.branch
                waiting += reversed(trace.children)


def _reach(root: Trace) -> int:
    """The least, over the leaves, of the best step on the way there."""
    least, waiting = math.inf, [(root, 0)]
    while waiting:
        trace, above = waiting.pop()
        reach = max([above, *(step.reach for step in trace.steps)])
        waiting += [(child, reach) for child in trace.children]
        least = least if trace.children else min(least, reach)
    return int(least)


def _line(item: dict[str, Any]) -> bytes:
    return json.dumps(item, separators=(",", ":")).encode() + b"\n"
