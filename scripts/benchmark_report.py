"""Time the HTML report of a large plan: writing it, opening it in Chromium until it is drawn, and using it."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from chromium import chromium

import vrpkit

TARGET_SECONDS = 3.0
# The script draws in the first frame after it has run. A callback in the frame after that follows its paint.
DRAWN = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def large_plan(stops: int, route_size: int) -> tuple[vrpkit.Instance, list[list[int]]]:
    """Named stops with windows, so that the sheets have all their usual columns, and routes by sector."""
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, stops))
    customers = [
        {
            "id": stop,
            "name": f"Street {stop % 500}, number {stop}",
            "lat": 39 + y[stop] / 5,
            "lon": x[stop] / 4,
        }
        | {"demand": 1, "service": 2, "window": [480, 100_000]}
        for stop in range(stops)
    ]
    depots = [{"id": "depot", "lat": 39, "lon": 0}]
    instance = {
        "depots": depots,
        "customers": customers,
        "vehicles": [{"capacity": route_size}],
        "clock": True,
    }
    sectors = np.array_split(np.arctan2(y, x).argsort(), -(-stops // route_size))
    routes = [sector[np.hypot(x[sector], y[sector]).argsort()].tolist() for sector in sectors]
    return vrpkit.Instance.from_dict(instance), routes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=10_000)
    parser.add_argument(
        "--route-sizes", type=int, nargs="+", default=[10, 100, 10_000], help="stops per route"
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(
        f"Seconds for {arguments.stops:,} stops: medians, and the slowest opening, each in a new browser.\n"
    )
    print("| Routes | MB | Write | Open | Slowest | Zoom | Pick |\n|---|---|---|---|---|---|---|")
    slowest = 0.0
    for route_size in arguments.route_sizes:
        instance, routes = large_plan(arguments.stops, route_size)
        with tempfile.TemporaryDirectory() as folder:
            file, began = Path(folder, "report.html"), time.perf_counter()
            vrpkit.report(instance, routes, file)
            written = time.perf_counter() - began
            opened, zoomed, picked = zip(*(visit(file) for _ in range(arguments.repeats)), strict=True)
            middle = statistics.median
            seconds = (written, middle(opened), max(opened), middle(zoomed), middle(picked))
            figures = " | ".join(f"{value:.2f}" for value in seconds)
            print(f"| {len(routes):,} | {file.stat().st_size / 1e6:.1f} | {figures} |", flush=True)
        slowest = max(slowest, *opened)
    print(
        f"\nThe target of {TARGET_SECONDS:g} s to open is {'met' if slowest <= TARGET_SECONDS else 'missed'}."
    )


def visit(file: Path) -> list[float]:
    """Seconds to open, to zoom and to pick a route. Each ends with a screenshot, so the pixels are there."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        seconds = []
        for action in (
            lambda: page.goto(file.as_uri()),
            lambda: page.click("#zoom-in"),
            lambda: page.click("#list li:first-child button"),
        ):
            began = time.perf_counter()
            action()
            page.evaluate(DRAWN)
            page.screenshot(type="jpeg")
            seconds.append(time.perf_counter() - began)
        return seconds


if __name__ == "__main__":
    main()
