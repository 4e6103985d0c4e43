"""Measures how distances get into an instance: from a map, and from matrix files.

    python scripts/benchmark_roads.py map [--nodes 500000] [--stops 1000]
    python scripts/benchmark_roads.py matrices [--stops 1000]

Each reading runs in a process of its own, with the kernels compiled. Memory is the peak of that process, on Linux.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

import vrpkit

# About 90 m between two streets.
_BLOCK_DEGREES = 0.0008
_ROUTES = 20


def write_grid(path: Path, side: int, blocks_per_way: int) -> None:
    """Every node is a crossing. A third of the streets are one-way, and one crossing in fifty bans a turn."""
    import osmium
    from osmium.osm.mutable import Node, Relation, Way

    random = np.random.default_rng(0)
    places = (
        np.indices((side, side)).reshape(2, -1).T + random.uniform(-0.2, 0.2, (side**2, 2))
    ) * _BLOCK_DEGREES
    ids = np.arange(side**2).reshape(side, side) + 1
    firsts = range(0, side - 1, blocks_per_way)
    with osmium.SimpleWriter(str(path)) as writer:
        for node, place in enumerate(places.tolist(), 1):
            writer.add_node(Node(id=node, location=place[::-1]))
        for number, street in enumerate([*ids, *ids.T]):
            tags = {"highway": "primary" if number % 20 == 0 else "residential", "name": f"Street {number}"}
            if number % 3 == 1:
                tags["oneway"] = "yes" if number % 2 else "-1"
            for part, first in enumerate(firsts):
                limit = {"maxspeed": str(random.choice((20, 30, 50)))} if random.random() < 0.3 else {}
                nodes = street[first : first + blocks_per_way + 1].tolist()
                writer.add_way(Way(id=number * len(firsts) + part + 1, nodes=nodes, tags=tags | limit))
        for number, (row, column) in enumerate(random.integers(1, side - 1, (side**2 // 50, 2)).tolist(), 1):
            origin = row * len(firsts) + (column - 1) // blocks_per_way + 1
            target = (side + column) * len(firsts) + row // blocks_per_way + 1
            members = [("w", origin, "from"), ("n", int(ids[row, column]), "via"), ("w", target, "to")]
            tags = {"type": "restriction", "restriction": "no_left_turn"}
            writer.add_relation(Relation(id=number, members=members, tags=tags))


def write_stops(path: Path, points: np.ndarray) -> None:
    rows = (f"S{stop},{north:.6f},{east:.6f}\n" for stop, (north, east) in enumerate(points))
    path.write_text("id,lat,lon\n" + "".join(rows).replace("S0,", "depot,", 1))


def measure_map(folder: Path, nodes: int, stops: int, blocks_per_way: int) -> None:
    from vrpkit.navigation.warm_up import compile_kernels

    side = math.ceil(math.sqrt(nodes))
    if not (grid := folder / f"grid-{side}-{blocks_per_way}.osm.pbf").exists():
        write_grid(grid, side, blocks_per_way)
    write_stops(
        folder / "stops.csv", np.random.default_rng(1).random((stops, 2)) * (side - 1) * _BLOCK_DEGREES
    )
    compile_kernels()
    print(f"{side**2:,} nodes, {stops:,} stops, {grid.stat().st_size / 1e6:.1f} MB")
    for title in ("from the file", "from the cache"):
        found = _in_child(folder / "stops.csv", roads=str(grid))
        print(f"{title:16}{found['seconds']:6.1f} s{found['cpu']:6.1f} CPU s{found['peak'] / 1e9:6.2f} GB")
    print(f"lines of {_ROUTES} routes{found['drawing']:6.1f} CPU s")


def matrix_files(points: np.ndarray) -> Iterator[tuple[str, str, Iterable[str]]]:
    """A title, the option that takes the file ("" for an instance), and its text in pieces."""
    size = len(points)
    metres = np.hypot(*(points[:, None] - points).T) * 140_000
    names = ["depot", *(f"S{stop}" for stop in range(1, size))]

    def rows(entry: Callable[[int, int, float], str], separator: str = ",") -> Iterator[str]:
        for start, row in enumerate(metres):
            yield separator.join(entry(start, end, value) for end, value in enumerate(row.tolist()))

    def listed(head: str, items: Iterable[str], tail: str, each: str = "[{}]") -> Iterator[str]:
        yield head
        yield from (
            ("," if index else "") + each.replace("{}", item) + "\n" for index, item in enumerate(items)
        )
        yield tail

    def lines(head: str, items: Iterable[str]) -> Iterator[str]:
        yield head
        yield from (f"{item}\n" for item in items)

    def rounded(separator: str = ",") -> Iterator[str]:
        return rows(lambda _, __, value: f"{value / 1000:.3f}", separator)

    labelled = (f"{name},{row}" for name, row in zip(names, rounded(), strict=True))
    yield "CSV with labels", "matrix", lines(f",{','.join(names)}\n", labelled)
    yield "CSV, all digits", "matrix", lines("", rows(lambda _, __, value: f"{value / 1000:.18e}"))
    yield (
        "CSV, decimal commas",
        "matrix",
        lines("", rows(lambda _, __, v: f"{v / 1000:.2f}".replace(".", ","), ";")),
    )
    pairs = rows(
        lambda start, end, value: f"{names[start]},{names[end]},{value / 1000:.3f},{value / 500:.2f}", "\n"
    )
    if size**2 < 2**20:
        yield "CSV of pairs", "matrix", lines("from,to,distance,time\n", pairs)
    both = [
        *listed('{"distances":[', rows(lambda _, __, v: f"{v:.1f}"), "],"),
        *listed('"durations":[', rounded(), "]}"),
    ]
    yield "OSRM, two matrices", "matrix", both
    pair = '{{"distance":{:.3f},"time":{:.0f},"from_index":{},"to_index":{}}}'
    valhalla = rows(lambda start, end, value: pair.format(value / 1000, value / 10, start, end))
    yield "Valhalla, verbose", "matrix", listed('{"sources_to_targets":[', valhalla, "]}")
    pair = '{{"distance":{{"value":{:.0f}}},"duration":{{"value":{:.0f}}},"status":"OK"}}'
    google = rows(lambda _, __, value: pair.format(value, value / 10))
    yield "Google Distance Matrix", "matrix", listed('{"rows":[', google, "]}", '{"elements":[{}]}')
    pair = '{{"originIndex":{},"destinationIndex":{},"distanceMeters":{:.0f},"duration":"{:.0f}s"}}'
    routes = rows(lambda start, end, value: pair.format(start, end, value, value / 10))
    yield "Google Routes", "matrix", listed("[", routes, "]", "{}")
    customers = json.dumps([{"id": stop} for stop in range(1, size)])
    nodes = f'"depots":[{{"id":0}}],"vehicles":[{{}}],"customers":{customers}'
    yield "JSON instance", "", listed(f'{{{nodes},"distances":[', rounded(), "]}")
    head = f"TYPE: ATSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    yield "VRPLIB instance", "", lines(f"{head}EDGE_WEIGHT_SECTION\n", rounded(" "))


def measure_matrices(folder: Path, stops: int) -> None:
    points = np.random.default_rng(1).random((stops, 2)) / 2
    write_stops(table := folder / "stops.csv", points)
    print(f"{stops:,} stops; bytes per pair of stops in the file, and at the peak of memory")
    for title, option, pieces in matrix_files(points):
        with (file := folder / "matrix").open("w") as stream:
            stream.writelines(pieces)
        found = _in_child(table, **{option: str(file)}) if option else _in_child(file)
        sizes = f"{file.stat().st_size / stops**2:6.0f}{(found['peak'] - found['before']) / stops**2:6.1f}"
        print(f"{title:24}{sizes}{found['cpu']:6.1f} CPU s", flush=True)


def _in_child(instance: Path, **options: str) -> dict[str, float]:
    call = [sys.executable, __file__, "--read", json.dumps([str(instance), options])]
    child = subprocess.run(call, capture_output=True, text=True)
    if child.returncode:
        sys.exit(child.stderr)
    return json.loads(child.stdout)


def _memory(kind: str) -> int:
    return 1024 * int(re.findall(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _read(path: str, options: dict[str, str]) -> dict[str, float]:
    read = vrpkit.read  # which imports the readers
    before, started, cpu = _memory("VmRSS"), time.perf_counter(), time.process_time()
    instance = read(path, **options)
    found = {"seconds": time.perf_counter() - started, "cpu": time.process_time() - cpu}
    found |= {"before": before, "peak": _memory("VmHWM")}
    if instance.street_map is not None:
        cpu = time.process_time()
        instance.street_map.lines(list(_tours(instance)))
        found["drawing"] = time.process_time() - cpu
    return found


def _tours(instance: vrpkit.Instance) -> Iterator[list[int]]:
    """A sweep around the depot, and then always the nearest stop."""
    order = np.argsort(np.arctan2(*(instance.coordinates[1:] - instance.coordinates[0]).T)) + 1
    for left in map(list, np.array_split(order, _ROUTES)):
        tour = [0]
        while left:
            tour.append(int(left.pop(instance.distances[tour[-1], left].argmin())))
        yield [*tour, 0]


def main() -> None:
    if sys.argv[1:2] == ["--read"]:
        print(json.dumps(_read(*json.loads(sys.argv[2]))))
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("subject", choices=("map", "matrices"))
    parser.add_argument("--nodes", type=int, default=500_000)
    parser.add_argument("--stops", type=int, default=1000)
    parser.add_argument("--blocks-per-way", type=int, default=10)
    parser.add_argument("--folder", type=Path, help="keeps the generated map for the next run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.subject == "map":
            # A cache of its own has no network from an earlier run.
            os.environ["VRPKIT_CACHE_DIR"] = str(Path(scratch, "cache"))
            measure_map(given.folder or Path(scratch), given.nodes, given.stops, given.blocks_per_way)
        else:
            measure_matrices(given.folder or Path(scratch), given.stops)


if __name__ == "__main__":
    main()
