"""The command `batch`, with its summary and its exit code."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from . import options
from .calling import call_api
from .session import BAD_INPUT, INFEASIBLE, NO_PLAN
from .summary import figure, percent
from .terminal import Terminal

if TYPE_CHECKING:
    from vrpkit import Batch, BatchRow

# The first of these statuses that occurs decides.
_EXIT_CODES = {"error": BAD_INPUT, "crashed": NO_PLAN, "unknown": NO_PLAN, "infeasible": INFEASIBLE}
# More rows would push the totals off the screen; summary.csv has them all.
_MOST_ROWS_SHOWN = 30


@options.adding(options.INSTANCE)
def batch(
    context: Context,
    files: Annotated[list[str], Argument(metavar="FILE...", help="Instances, folders of them, or patterns.")],
    output: Annotated[str, Option("--output", "-o", metavar="FOLDER", help="For NAME.json and summary.csv.")],
    certify: Annotated[bool, Option("--certify", help="Run certify on each, in place of heuristic.")] = False,
    jobs: Annotated[int | None, Option(metavar="N", help="Processes; by default one per core.")] = None,
    scheduler: options.Scheduler = None,
    fresh: Annotated[bool, Option("--fresh", help="Ignore earlier results, and replace them.")] = False,
    proofs: Annotated[bool, Option("--proofs", help="With --certify: write NAME.proof too.")] = False,
    method: Annotated[str, Option(metavar="NAME", help="As for heuristic, or certify.")] = "auto",
    pricing: Annotated[str | None, Option(metavar="NAME", help="As for certify.")] = None,
    search: Annotated[str | None, Option(metavar="ORDER", help="As for certify.")] = None,
    gap: Annotated[float | None, Option(metavar="PERCENT", help="As for certify.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each instance.")] = None,
    memory_limit: Annotated[float | None, Option(metavar="GB", help="With --certify: for each job.")] = None,
    iterations: options.Iterations = None,
    rng: options.Rng = 0,
    threads: options.Threads = 1,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    mistaken_seed: options.MistakenSeed = None,
) -> None:
    """Solve many instances, on all cores or on a cluster. A rerun skips finished work."""
    terminal = Terminal(quiet=quiet)
    announce = None if quiet else lambda row: terminal.notes([_outcome(row)])
    done = call_api(context, terminal, on_result=announce, on_progress=terminal.progress)
    terminal.answer(json.dumps(done.to_dict(), indent=2).splitlines() if as_json else _summary(done))
    context.obj.exit(exit_code(done))


def exit_code(done: "Batch") -> int:
    statuses = {row.status for row in done.rows}
    return next((code for status, code in _EXIT_CODES.items() if status in statuses), 0)


def _outcome(row: "BatchRow") -> str:
    known = {"cost": row.cost, "bound": row.lower_bound}
    parts: list[str] = [row.status]
    if row.status != "pending":
        parts += [f"{name} {figure(value)}" for name, value in known.items() if value is not None]
        parts += [f"gap {percent(row.gap)}"] if row.gap is not None and row.status != "optimal" else []
        parts += [f"rounding {row.rounding}", f"{row.seconds:.1f} s"] if row.seconds is not None else []
        parts += ["interrupted"] if row.interrupted else []
    return f"{row.name}: {', '.join(parts)}"


def _summary(done: "Batch") -> Iterator[str]:
    from vrpkit.batches.rows import SUMMARY

    if len(done.rows) <= _MOST_ROWS_SHOWN:
        yield from map(_outcome, done.rows)
    counts = Counter(row.status for row in done.rows)
    totals = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    yield f"Instances: {len(done.rows)} ({totals})"
    if skipped := sum(row.skipped for row in done.rows):
        yield f"Skipped:   {skipped}, finished by an earlier run; --fresh solves them again"
    if done.interrupted:
        yield "Status:    interrupted; a rerun skips what is finished"
    yield f"Summary:   {done.folder / SUMMARY}"
