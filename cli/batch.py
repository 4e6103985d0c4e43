"""The command `batch`, with its summary and its exit code."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .calling import Call
from .lines import figure
from .session import BAD_INPUT, INFEASIBLE, NO_PLAN
from .summary import percent

if TYPE_CHECKING:
    from vrpkit import Batch, BatchRow

# The first of these statuses that occurs decides.
_EXIT_CODES = {"error": BAD_INPUT, "crashed": NO_PLAN, "unknown": NO_PLAN, "infeasible": INFEASIBLE}
# More rows would push the totals off the screen; summary.csv has them all.
_MOST_ROWS_SHOWN = 30


def batch(call: Call) -> None:
    """Solve many instances, on all cores or on a cluster. A rerun skips finished work."""
    done = call.solve(on_result=None if call.quiet else lambda row: call.terminal.notes([_outcome(row)]))
    call.end(
        json.dumps(done.to_dict(), indent=2).splitlines() if call.json else _summary(done), exit_code(done)
    )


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
