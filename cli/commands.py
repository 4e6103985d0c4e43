"""The commands. Each calls the function of the same name, and prints."""

import shlex
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, NoReturn, TypeVar

from typer import Exit, Option, Typer

import vrpkit
from vrpkit.api.options.declaration import Options
from vrpkit.api.options.instances import ConvertOptions, GenerateOptions, TemplateOptions
from vrpkit.api.options.plans import CheckOptions, ReportOptions, VerifyOptions
from vrpkit.api.options.solvers import BoundOptions, CertifyOptions, HeuristicOptions, PathOptions
from vrpkit.batches.options import BatchOptions

from .batch import batch
from .calling import Call, command
from .day_summary import way_out
from .session import INFEASIBLE, NO_PLAN, REJECTED
from .summary import (
    bound_summary,
    check_summary,
    path_bound_summary,
    report_summary,
    solver_summary,
    verify_summary,
    written_summary,
)

# Rich would double the time that --help takes, and would read brackets in users' text as markup.
app = Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)

_SOLVER_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": INFEASIBLE, "unknown": NO_PLAN}

Reported = TypeVar("Reported", bound="vrpkit.Result")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"vrpkit {vrpkit.__version__}")
        raise Exit


@app.callback()
def root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Vehicle routing: excellent routes in seconds, then a proof of how good they are."""


@command(app, HeuristicOptions, "json", "verbose")
def heuristic(call: Call) -> None:
    """Find a good plan, fast."""
    _report_plan(call, call.solve())


@command(app, CertifyOptions, "json", "verbose")
def certify(call: Call) -> None:
    """Prove a plan optimal, find a better one, or report a true gap."""
    _report_plan(call, call.solve())


@command(app, BoundOptions, "json", "verbose")
def bound(call: Call) -> None:
    """Give the lower bound of one relaxation, unrounded."""
    result = call.solve()
    _report(call, result, bound_summary, INFEASIBLE if result.status == "infeasible" else 0)


@command(app, PathOptions, "json", "verbose")
def path(call: Call) -> None:
    """Find the cheapest path from the depot and back: distance minus prizes."""
    result = call.solve()
    if call.arguments["relax"] and result.lower_bound is not None:
        _report(call, result, path_bound_summary, 0)
    _report_plan(call, result)


@command(app, CheckOptions, "json")
def check(call: Call) -> None:
    """Re-cost anyone's plan and list every violation."""
    result = call.run()
    _report(call, result, check_summary, 0 if result.feasible else REJECTED)


@command(app, VerifyOptions, "json")
def verify(call: Call) -> None:
    """Check a proof, without any solver, and say what it proves."""
    result = call.solve()
    _report(call, result, verify_summary, 0 if result.valid else REJECTED)


@command(app, ReportOptions, "json")
def report(call: Call) -> None:
    """Show a plan: a page with a map and a sheet per driver, or a picture."""
    output = call.arguments["output"]
    _report(call, call.run(), lambda checked: [] if call.quiet else report_summary(checked, output), 0)


@command(app, TemplateOptions)
def template(call: Call) -> None:
    """Write an example workbook of stops and vehicles, to fill with your own day."""
    call.run()
    output = call.arguments["output"]
    step = f"Fill in your day, then run: vrpkit heuristic {shlex.quote(output)} -o plan.xlsx"
    call.end([] if call.quiet else [f"Wrote {output}, with the sheets Stops, Vehicles and Help.", step])


@command(app, GenerateOptions)
def generate(call: Call) -> None:
    """Make a seeded random instance."""
    _report_instance(call, call.run())


@command(app, ConvertOptions)
def convert(call: Call) -> None:
    """Write an instance in another format, with every constraint."""
    _report_instance(call, call.run())


command(app, BatchOptions, "json")(batch)


@command(app, Options)
def compile(call: Call) -> None:
    """Compile and cache every kernel now."""
    call.run()
    call.end([] if call.quiet or call.session.signals else ["All kernels are compiled."])


def _report(
    call: Call, result: Reported, summary: Callable[[Reported], Iterable[str]], exit_code: int
) -> NoReturn:
    from vrpkit.formats.plans.document import format_json
    from vrpkit.model.result import require_sites

    if call.arguments.get("format") and (call.json or call.arguments["output"] is None):
        call.end((require_sites(result).exported or "").splitlines(), exit_code)
    call.end(format_json(result).splitlines() if call.json else summary(result), exit_code)


def _report_plan(call: Call, result: "vrpkit.Result") -> NoReturn:
    def summary(result: "vrpkit.Result") -> Iterator[str]:
        yield from solver_summary(result)
        if "allow_unserved" in call.arguments:
            yield from way_out(result)

    _report(call, result, summary, _SOLVER_EXIT_CODES[result.status])


def _report_instance(call: Call, instance: "vrpkit.Instance") -> NoReturn:
    call.end([] if call.quiet else written_summary(instance, call.arguments["output"]))
