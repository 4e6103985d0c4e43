"""Times what is no call of a solver: whole commands, the reading of tables, and reports in a browser."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import vrpkit
from benchmarking.inputs import fill_template, load, sectors, write_table
from benchmarking.suites import ROOT

Figures = dict[str, Any]

VRPKIT = [sys.executable, "-m", "vrpkit_cli"]
INTERRUPTED = 130
READING = """
import json, sys, time
began = time.perf_counter()
import vrpkit
vrpkit.read(sys.argv[1], **json.loads(sys.argv[2]))
print(time.perf_counter() - began)
"""
# The page draws in the first frame after its script has run. A callback in the frame after that follows its paint.
DRAWN = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def command(order: dict[str, Any]) -> Figures:
    """Seconds from a command's start to its exit. suites.toml explains the options that change this."""
    options, files = order["options"], _instance_arguments(order["input"])
    if options.get("cold"):
        # The other places where kernels are looked for come after a folder that can be written.
        os.environ["VRPKIT_CACHE_DIR"] = os.path.abspath("kernels")
    line = [*VRPKIT, *options["command"].split(), *files]
    line += ["--jobs", str(options["jobs"])] if "jobs" in options else []
    line += ["--time-limit", str(order["seconds"])] if order["seconds"] else []
    began, spent = time.perf_counter(), _children_seconds()
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        if "until" in options:
            return _until(process, options["until"].encode(), began)
        if "signal" in options:
            time.sleep(options["after"])
            process.send_signal(signal.Signals[options["signal"]])
            began = time.perf_counter()
        output, errors = process.communicate()
    figures = {"seconds": time.perf_counter() - began, "processor_seconds": _children_seconds() - spent}
    if process.returncode != (INTERRUPTED if "signal" in options else 0):
        raise SystemExit(
            f"vrpkit exited with {process.returncode}: {errors.decode(errors='replace')[-300:]!r}"
        )
    answer = json.loads(output) if "--json" in line else {}
    if "signal" in options and not answer["interrupted"]:
        raise SystemExit("The result does not say that it was interrupted.")
    if "rows" in answer:
        return figures | {"costs": [row["cost"] for row in answer["rows"]]}
    return figures | {
        "cost": answer.get("cost"),
        "bound": answer.get("lower_bound"),
        "proven": answer.get("status") == "optimal",
        "nodes": answer.get("statistics", {}).get("nodes"),
    }


def _instance_arguments(input: dict[str, Any]) -> list[str]:
    options = dict(input)
    if "generate" in options:
        kind, files = options.pop("generate"), [f"{rng}.vrp" for rng in range(options.pop("count", 1))]
        for rng, file in enumerate(files):
            vrpkit.generate(kind, file, rng=rng, **options)
        return files
    files = [str(ROOT / options.pop("file"))] if options else []
    flags = {"--" + name.replace("_", "-"): value for name, value in options.items()}
    return files + [flag if value is True else f"{flag}={value}" for flag, value in flags.items()]


def _until(process: subprocess.Popen[bytes], word: bytes, began: float) -> Figures:
    progress = b""
    while word not in progress and (more := os.read(process.stderr.fileno(), 4096)):
        progress += more
    seconds = time.perf_counter() - began
    process.terminate()
    process.communicate()
    if word not in progress:
        raise SystemExit(f"vrpkit never printed {word!r}: {progress[-300:]!r}")
    return {"seconds": seconds}


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def read(order: dict[str, Any]) -> Figures:
    """In a new process, so that importing NumPy, SciPy and openpyxl counts."""
    file, options = write_table(**order["input"])
    return {
        "seconds": float(subprocess.check_output([sys.executable, "-c", READING, file, json.dumps(options)]))
    }


def report(order: dict[str, Any]) -> Figures:
    """Writing, opening, zooming and picking a route. Each ends with a screenshot, so the pixels are there."""
    from chromium import chromium

    instance, file = load(order["input"]), Path("report.html").absolute()
    routes, began = sectors(instance), time.perf_counter()
    vrpkit.report(instance, routes, file)
    figures = {"write_seconds": time.perf_counter() - began, "file_megabytes": file.stat().st_size / 1e6}
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        for name, action in {
            "seconds": lambda: page.goto(file.as_uri()),
            "zoom_seconds": lambda: page.click("#zoom-in"),
            "pick_seconds": lambda: page.click("#list li:first-child button"),
        }.items():
            began = time.perf_counter()
            action()
            page.evaluate(DRAWN)
            page.screenshot(type="jpeg")
            figures[name] = time.perf_counter() - began
    return figures


def day(order: dict[str, Any]) -> Figures:
    """The guide's three commands, with their default limits. Filling in the workbook is off the clock."""
    figures = {"seconds": 0.0, "processor_seconds": 0.0}

    def run(line: str) -> bytes:
        began, spent = time.perf_counter(), _children_seconds()
        ended = subprocess.run([*VRPKIT, *line.split()], capture_output=True)
        figures["seconds"] += time.perf_counter() - began
        figures["processor_seconds"] += _children_seconds() - spent
        if ended.returncode:
            raise SystemExit(f"vrpkit {line} exited with {ended.returncode}: {ended.stderr[-300:]!r}")
        return ended.stdout

    run("template -o day.xlsx")
    fill_template("day.xlsx", **order["input"])
    run("heuristic day.xlsx -o plan.xlsx")
    checked = json.loads(run("report day.xlsx plan.xlsx -o plan.html --json"))
    if not checked["feasible"]:
        raise SystemExit(f"The workbook's plan is infeasible: {checked['violations'][0]}")
    return figures | {"served": sum(len(route["stops"]) for route in checked["routes"])}


MEASURES = {"command": command, "read": read, "report": report, "day": day}
