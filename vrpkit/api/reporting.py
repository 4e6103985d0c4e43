"""Showing anyone's plan to people."""

import math
import os
from pathlib import Path

from vrpkit.api.function import takes
from vrpkit.api.instances import load
from vrpkit.api.options.plans import ReportOptions
from vrpkit.api.output import refuse_overwriting
from vrpkit.errors import InputError
from vrpkit.formats.plan_files import PlanSource, load_plan, write_result
from vrpkit.formats.text.files import FilePath, check_writable, save, write_atomically
from vrpkit.model.instance import Instance
from vrpkit.model.result import Result
from vrpkit.model.wording import listed
from vrpkit.reports.claims import has_no_plan, recorded_start, weigh_claims
from vrpkit.reports.comparison import Other
from vrpkit.reports.contents import Contents
from vrpkit.reports.page import format_page
from vrpkit.reports.plot import format_picture, require_matplotlib
from vrpkit.rules.checker import Verdict
from vrpkit.rules.discrepancies import discrepancies
from vrpkit.rules.plans import check_plan
from vrpkit.rules.results import make_result, outline_of
from vrpkit.rules.support import require_supported
from vrpkit.rules.tolerance import cost_parts
from vrpkit.runtime.budget import Budget, log

_COMPARED = "The plan to compare with"
_PAGES, _PICTURES, _DATA = (".html", ".htm"), (".png", ".svg"), (".csv", ".geojson", ".xlsx")


@takes(ReportOptions)
def report(options: ReportOptions) -> Result:
    """Write a page or a picture of a plan, feasible or not, and return what `check` would.

    The plan is costed afresh. A result's status, bound and curves are shown as its own word, and only if it was
    made for this instance under these options. A comparison's sentences are in `statistics["comparison"]`.
    """
    budget = Budget.for_call(None)
    plan, output = options.plan, options.output
    extension = _prepare(output, options.instance, plan, options.compare)
    loaded = load(options)
    require_supported(loaded, "check")
    stated = load_plan(plan, "The plan", loaded)
    verdict = check_plan(loaded, stated)
    warnings = discrepancies(loaded, stated, verdict, "The plan")
    has_plan, source = not has_no_plan(stated), _file_name(plan) or "the result"
    rival, other = None, None
    if options.compare is not None:
        if not has_plan:
            raise InputError(f"{source}: there is no plan to compare. Leave --compare out.")
        rival, other, doubts = _compared(loaded, options.compare)
        warnings += doubts
    claims = weigh_claims(loaded, stated, verdict, rival)
    if other is None and has_plan and (given := recorded_start(loaded, stated, claims)):
        other = Other("The starting plan", given, attribution=f"as stated by {source}")
    if claims.warning and extension not in _DATA:
        warnings.append(claims.warning)
    for warning in warnings:
        log.warning("%s", warning)
    result = make_result(
        loaded,
        "feasible" if has_plan and verdict.feasible else "unknown",
        verdict if has_plan else None,
        warnings=warnings,
        seconds=budget.elapsed,
    )
    # Violations count empty routes too, and the report must mean the same route by a number.
    numbers = [place if verdict.feasible else trip.position for place, trip in enumerate(verdict.trips, 1)]
    returns = [trip.times[-1].arrival for trip in verdict.trips]
    contents = Contents(
        loaded, result, claims, source, has_plan, numbers, returns, outline_of(verdict), other
    )
    if other is not None and extension in _PAGES:
        result.statistics["comparison"] = contents.comparison
    if extension in _DATA:
        write_result(result, output)
    elif extension in _PAGES:
        write_atomically(output, format_page(contents))
    else:
        picture = format_picture(contents, extension[1:])
        save(output, lambda stream: stream.write(picture))
    return result


def _file_name(plan: PlanSource) -> str | None:
    return Path(plan).name if isinstance(plan, str | os.PathLike) else None


def _compared(instance: Instance, plan: PlanSource) -> tuple[Verdict, Other, list[str]]:
    """The plan to compare with, costed under the same rules, and what is doubtful about it."""
    stated = load_plan(plan, _COMPARED, instance)
    if has_no_plan(stated):
        raise InputError(f"{_file_name(plan) or _COMPARED}: it holds no routes. Give --compare a plan.")
    verdict = check_plan(instance, stated)
    parts = cost_parts(instance, verdict) if math.isfinite(verdict.cost) else None
    other = Other(_file_name(plan) or "The other plan", outline_of(verdict), verdict.violations, parts)
    return verdict, other, discrepancies(instance, stated, verdict, _COMPARED)


def _prepare(output: FilePath, instance: object, plan: object, compare: object) -> str:
    """The output's extension, once it is clear that such a file can be written there."""
    check_writable(output)
    refuse_overwriting(output, instance, "instance")
    refuse_overwriting(output, plan, "plan")
    refuse_overwriting(output, compare, "plan to compare with")
    extension = Path(output).suffix.lower()
    if extension not in (*_PAGES, *_PICTURES, *_DATA):
        endings = listed([_PAGES[0], *_PICTURES, *_DATA], "or")
        raise InputError(f"{output}: the name does not say which report to write. End it in {endings}.")
    if compare is not None and extension not in _PAGES:
        raise InputError(
            f"{output}: only a page shows a comparison. End the name in .html, or leave --compare out."
        )
    if extension in _PICTURES:
        require_matplotlib()
    return extension
