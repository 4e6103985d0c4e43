"""The proof at the end of a run: the tree's or the Lagrangian bound's, whichever is the stronger."""

from __future__ import annotations

import math
from contextlib import closing, nullcontext
from fractions import Fraction
from typing import IO, TYPE_CHECKING, Any

from vrpkit.exact.costs.incumbent import Incumbent
from vrpkit.exact.evidence.proof_file import as_line, write_proof
from vrpkit.formats.text.files import FilePath, save_somewhere
from vrpkit.model.instance import Instance
from vrpkit.model.wording import figure
from vrpkit.problem.finding import Finding
from vrpkit.proof.legs import Legs
from vrpkit.proof.unit import unit_of
from vrpkit.rules.tolerance import MOST_EXACT_UNITS, OPTIMALITY_TOLERANCE
from vrpkit.runtime.budget import Budget, log

if TYPE_CHECKING:
    from vrpkit.exact.evidence.transcript import Transcript
    from vrpkit.lagrangian.stages import Certificate


def save_proof(
    path: FilePath,
    instance: Instance,
    finding: Finding,
    incumbent: Incumbent,
    transcript: Transcript | None,
    certificate: Certificate | None,
) -> dict[str, Any] | None:
    """Closes the transcript. Returns what the file proves, or None if no place would take it."""
    with closing(transcript) if transcript else nullcontext():
        tree = transcript.proof(incumbent) if transcript else None
        if tree and certificate and certificate.bound > tree.bound:
            tree = None
        bound = save_somewhere(
            path,
            tree.write if tree else lambda stream: _write_duals(stream, instance, incumbent, certificate),
        )
    if bound is None:
        return None
    infeasible = finding.infeasible and bound > incumbent.dearest and tree is not None
    tolerance = incumbent.tolerance or incumbent.unit / 2 or OPTIMALITY_TOLERANCE * bound
    if not infeasible and (finding.infeasible or bound + tolerance < (finding.lower_bound or 0.0)):
        log.warning("In whole numbers, the proof reaches only a bound of %s.", figure(bound))
    return {"lower_bound": None if infeasible else bound, "infeasible": infeasible}


def _write_duals(
    stream: IO[bytes], instance: Instance, incumbent: Incumbent, found: Certificate | None
) -> float:
    """Returns the bound that `verify` will show, so it is rounded up by the verifier's unit and not the solver's."""
    if found is None:
        return write_proof(stream, instance, incumbent.routes, 3, Fraction(1), 0, [])
    grid = 1 / Fraction(found.scale)
    bound = write_proof(stream, instance, incumbent.routes, 3, grid, found.steps, [as_line(found.line)])
    unit = unit_of(Legs(instance, found.scale, Budget(), math.inf))
    if (
        unit is None
        or max(bound, 0.0 if incumbent.routes is None else incumbent.cost) > MOST_EXACT_UNITS * unit
    ):
        return bound
    return min(float(math.ceil(found.steps * grid / unit) * unit), incumbent.cost)
