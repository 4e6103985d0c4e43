"""Run benchmark suites, and print their tables.

    scripts/benchmark race classic --against HEAD~1 --jobs 2
    scripts/benchmark 'gap-*' --write

Entrants take turns on each instance, each run in a process of its own. Runs are logged on stderr and saved as they
end. The exit code is 1 if a run fails or misses its target, 2 for bad usage, and 3 at once on a wrong result.
"""

import argparse
import datetime
import fnmatch
import importlib.util
import itertools
import json
import math
import platform
import re
import shlex
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from benchmarking import sources, tables
from benchmarking.running import Job, available_cores, run_jobs
from benchmarking.runs import (
    OURS,
    PEERS,
    Entrant,
    Run,
    append_run,
    faults,
    fewer_served,
    label,
    misses,
    read_runs,
    with_references,
)
from benchmarking.suites import FOLDERS, ROOT, Case, Suite, UsageError, cases_of, load_suites

PAGE = ROOT / "docs" / "benchmarks.md"
WORKSPACE = ROOT / "build" / "benchmarks"
# The options that shape a table, and so belong in the command that its caption gives.
SHAPING = ("only", "seconds", "rng", "variants", "set", "peers", "against", "jobs")
MISSED, WRONG = 1, 3


class WrongResult(Exception):
    """A run contradicts a reference value or another run."""


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "scripts/benchmark", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="names or patterns; without any, they are listed")
    add(
        "--against",
        nargs="+",
        metavar="COMMIT",
        help="race these too, and no peers unless --peers names some",
    )
    add("--peers", nargs="*", choices=PEERS, help="default: the suite's")
    add("--only", nargs="+", metavar="PREFIX", help="the instances whose name or group begins like this")
    add("--variants", nargs="+", metavar="NAME", help="of those that the suite has")
    add("--seconds", nargs="+", type=float, help="one run with each limit; default: the suite's")
    add("--rng", nargs="+", type=int, help="one run with each seed; default: the suite's")
    add("--set", nargs="+", metavar="OPTION=VALUE", help="for vrpkit, such as method=tabu or threads=2")
    add("--jobs", type=int, help="runs at a time, as far as each can have cores of its own")
    add("--runs", type=Path, default=WORKSPACE / "runs.jsonl", metavar="FILE", help="where runs are added")
    add("--resume", action="store_true", help="keep the saved runs of the same source, and make the rest")
    add("--report", action="store_true", help="run nothing: show the saved runs of the source last measured")
    add("--write", action="store_true", help="put the tables in docs/benchmarks.md")
    add("--no-compile", action="store_true", help="compile kernels as runs need them, off their clocks")
    add("--benchmarks", nargs="+", type=Path, default=FOLDERS, metavar="FOLDER", help="with a reference.csv")
    return parser


class Race:
    """One suite as the command line shapes it. Making it raises whatever would otherwise go wrong hours later."""

    def __init__(
        self, suite: Suite, arguments: argparse.Namespace, trees: dict[str, sources.Source], saved: list[Run]
    ) -> None:
        self.suite, self._arguments, self._trees = suite, arguments, trees
        self._rngs = list(dict.fromkeys(arguments.rng or suite.rng))
        wanted = tuple(arguments.only or [""])
        self._cases = {
            case.name: case
            for case in cases_of(suite, arguments.benchmarks)
            if case.name.startswith(wanted) or case.group.startswith(wanted)
        }
        if not self._cases:
            raise UsageError(f"No instance of the suite {suite.name} has a name that begins as --only says.")
        saved = [run for run in saved if run.suite == suite.name and run.instance in self._cases]
        self._options = dict(self._entrants(saved))
        self._runs = [
            run
            for run in saved
            if run.entrant in self._options
            and (run.rng in self._rngs or (arguments.report and not arguments.rng))
            and (arguments.report or (arguments.resume and "error" not in run.figures))
        ]
        self.missing = [] if arguments.report else list(self._missing())
        cores = max((self._job(*run).cores for run in self.missing), default=1)
        if cores > len(available_cores()):
            raise UsageError(f"The suite {suite.name} needs {cores} cores, and this process has fewer.")
        if arguments.write:
            tables.place(PAGE, suite.name)
            if suite.plot and not importlib.util.find_spec("matplotlib"):
                raise UsageError(
                    f"The plot of {suite.name} needs matplotlib. Install vrpkit's extra `peers`."
                )

    def _entrants(self, saved: list[Run]) -> Iterator[tuple[Entrant, dict[str, Any]]]:
        suite, arguments = self.suite, self._arguments
        hashes = {solver: tree.folder.name for solver, tree in self._trees.items()}
        if arguments.report and (ours := [run for run in saved if run.entrant.solver == OURS]):
            hashes[OURS] = ours[-1].entrant.source
        if unknown := set(arguments.variants or ()) - suite.variants.keys():
            raise UsageError(f"{suite.name} has no variant {unknown.pop()}, only {list(suite.variants)}.")
        changes = dict(map(_setting, arguments.set or ()))
        peers = self._peers() if suite.measure == "heuristic" else []
        for limit in arguments.seconds or suite.seconds:
            for variant, solver in itertools.product(arguments.variants or suite.variants, hashes):
                options = suite.variants[variant] | changes
                seconds = round(limit * options.pop("time_factor", 1), 3)
                name = " ".join([variant, *(arguments.set or ())]).strip()
                yield Entrant(solver, name, seconds, hashes[solver]), options
            yield from ((Entrant(peer, "", limit), {}) for peer in peers)

    def _peers(self) -> list[str]:
        arguments = self._arguments
        peers = arguments.peers if arguments.peers is not None or arguments.against else self.suite.peers
        absent = [peer for peer in peers or () if not importlib.util.find_spec(PEERS[peer][1])]
        if absent and not arguments.report:
            raise UsageError(
                f"The suite {self.suite.name} races {', '.join(absent)}. Install vrpkit's extra `peers`, "
                "or name those that you have, or none, after --peers."
            )
        return peers or []

    def _missing(self) -> Iterator[tuple[Case, Entrant, int]]:
        done, entrants = {run.key for run in self._runs}, list(self._options)
        for case, rng in itertools.product(self._cases.values(), self._rngs):
            for entrant in entrants:
                if (self.suite.name, case.name, entrant, rng) not in done:
                    yield case, entrant, rng
            entrants.reverse()  # so that none always has the same turn or core

    def _job(self, case: Case, entrant: Entrant, rng: int) -> Job:
        options = self.suite.options | case.options | self._options[entrant]
        half_digit = 10.0 ** -len(case.value.partition(".")[2]) / 2
        order = {
            "measure": "peer" if entrant.solver in PEERS else self.suite.measure,
            "solver": entrant.solver,
            "input": case.input,
            "options": options,
            "seconds": entrant.seconds,
            "rng": rng,
            "goal": case.value and [float(case.value) - half_digit, float(case.value) + half_digit],
        }
        tree = self._trees.get(entrant.solver, self._trees[OURS])
        return Job(tree.folder, order, max(options.get("threads", 1), options.get("jobs", 1)))

    def run(self) -> None:
        for case in self._cases.values():
            self._require_right(case)
        jobs = [self._job(*run) for run in self.missing]
        with closing(run_jobs(jobs, self._arguments.jobs or 1)) as answers:
            for count, (number, figures) in enumerate(answers, 1):
                case, entrant, rng = self.missing[number]
                figures = with_references(figures, case, entrant.seconds)
                run = Run(self.suite.name, case.name, entrant, rng, figures, self._origin(entrant))
                append_run(self._arguments.runs, run)
                self._runs.append(run)
                _log(
                    f"{run.suite} {count}/{len(jobs)} {case.name}, {label(entrant)}, rng {rng}: {_outcome(run)}"
                )
                self._require_right(case)

    def _require_right(self, case: Case) -> None:
        if found := list(faults(self.suite, case, [run for run in self._runs if run.instance == case.name])):
            raise WrongResult("\n".join(f"WRONG RESULT on {fault}" for fault in found))

    def _origin(self, entrant: Entrant) -> dict[str, str]:
        words = ["scripts/benchmark", self.suite.name]
        for name in SHAPING:
            if (given := getattr(self._arguments, name)) is not None:
                values = given if isinstance(given, list) else [given]
                words += [
                    f"--{name}",
                    *(f"{one:g}" if isinstance(one, float) else str(one) for one in values),
                ]
        origin = {"command": shlex.join(words), "date": str(datetime.date.today()), "machine": _machine()}
        return origin | ({"commit": self._trees[OURS].commit} if entrant.solver == OURS else {})

    def conclude(self) -> bool:
        """Print the tables, write them if asked, and return whether all runs did what the suite asks."""
        suite, cases, entrants = self.suite, list(self._cases.values()), list(self._options)
        if not (text := tables.summary(suite, cases, self._runs, entrants)):
            _log(f"{self._arguments.runs} has no instance of {suite.name} that all entrants have run.")
            return False
        shown = tables.comparable(self._runs, entrants)
        details = [] if "instances" in suite.layout else [*tables.table(suite, cases, shown, "instances"), ""]
        print(f"## {suite.name}", "", *details, text, "", sep="\n", flush=True)
        shortfalls = [miss for run in self._runs for miss in misses(suite, run)]
        shortfalls += fewer_served(self._runs)
        for miss in shortfalls:
            _log(f"MISSED: {miss}")
        if self._arguments.write and any("error" in run.figures for run in self._runs):
            _log(f"The table of {suite.name} is not written, as runs failed. Repeat them with --resume.")
        elif self._arguments.write:
            tables.write(PAGE, suite.name, text)
            if suite.plot:
                from benchmarking.plot import draw

                draw(shown, PAGE.with_name(suite.plot))
        return not shortfalls


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--set {text} has no value. Write it like method=tabu.")
    with suppress(ValueError):
        value = json.loads(value)
    return name.replace("-", "_"), value


def _outcome(run: Run) -> str:
    names = (
        "error",
        "status",
        "served",
        "cost",
        "excess",
        "bound",
        "gap",
        "verified_gap",
        "seconds",
        "megabytes",
        "note",
    )
    known = {name: run.figures[name] for name in names if name in run.figures}
    return ", ".join(
        one if isinstance(one, str) else f"{name} {round(one, 3)}" for name, one in known.items()
    )


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    return f"{processor} with {len(available_cores())} cores, Python {platform.python_version()}"


def _log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _chosen(patterns: Sequence[str], suites: dict[str, Suite]) -> Iterator[Suite]:
    for pattern in patterns:
        if not (names := fnmatch.filter(suites, pattern)):
            raise UsageError(f"There is no suite {pattern}. Without a name, the command lists them.")
        yield from map(suites.__getitem__, names)


def _prepare(arguments: argparse.Namespace) -> tuple[list[Race], dict[str, sources.Source]]:
    if not all(0 < number < math.inf for number in (*(arguments.seconds or ()), arguments.jobs or 1)):
        raise UsageError("--seconds and --jobs must be positive and finite.")
    suites = {suite.name: suite for suite in _chosen(arguments.suites, load_suites())}
    try:
        saved = read_runs(arguments.runs)
        if not arguments.report:
            arguments.runs.parent.mkdir(parents=True, exist_ok=True)
            arguments.runs.touch()
    except OSError as error:
        raise UsageError(f"{arguments.runs}: {error.strerror}. Name another file with --runs.") from None
    rivals = [sources.earlier(commit, WORKSPACE) for commit in arguments.against or ()]
    trees = {OURS: sources.checkout(WORKSPACE)} | {tree.commit: tree for tree in rivals}
    return [Race(suite, arguments, trees, saved) for suite in suites.values()], trees


def _compile(trees: dict[str, sources.Source], at_once: int) -> None:
    _log(f"Compiling the kernels of {' and '.join(trees)}, as far as they are not cached.")
    jobs = [Job(tree.folder, {"measure": "compile"}) for tree in trees.values()]
    for number, figures in run_jobs(jobs, at_once):
        if "error" in figures:
            raise SystemExit(f"{list(trees)[number]} does not compile: {figures['error']}")


def main(words: Sequence[str] | None = None) -> int:
    parser = command_line()
    arguments = parser.parse_args(words)
    if not arguments.suites:
        print(
            "\n".join(f"{suite.name:20} {suite.measure:10} {suite.about}" for suite in load_suites().values())
        )
        return 0
    # A run is in a session of its own, so only this process can end it.
    former = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        races, trees = _prepare(arguments)
        limits = [entrant.seconds for race in races for _, entrant, _ in race.missing]
        _log(f"Runs to make: {len(limits)}, whose limits add up to {sum(limits) / 60:.1f} minutes.")
        if not arguments.no_compile and any(
            race.missing and not race.suite.options.get("cold") for race in races
        ):
            _compile(trees, arguments.jobs or 1)
        met = True
        for race in races:
            race.run()
            met &= race.conclude()
        return 0 if met else MISSED
    except UsageError as error:
        parser.error(str(error))
    except WrongResult as error:
        _log(str(error))
        return WRONG
    except KeyboardInterrupt:
        _log("Interrupted. Add --resume to go on, or --report to see the runs so far.")
        return 128 + signal.SIGINT
    finally:
        signal.signal(signal.SIGTERM, former)
