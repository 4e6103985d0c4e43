"""The ways, barriers and restrictions of an extract, as far as they concern one profile.

A call from Python into pyosmium costs more than all else that is done with a node. So pyosmium picks the objects,
adds the nodes' places and writes them as lines of text (OPL), whose numbers NumPy reads in bulk.
"""

import bz2
import gzip
import io
import re
import tempfile
import zlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpkit.errors import InputError
from vrpkit.formats.osm.profiles import KEY_STARTS, NODE_KEYS, Passage, Profile
from vrpkit.formats.osm.tags import Tags
from vrpkit.formats.text.files import MOST_BYTES
from vrpkit.model.distance import Floats
from vrpkit.model.limits import Limit
from vrpkit.navigation.network import OPEN

Ids = NDArray[np.int64]

SMALLER = "Cut out the area around the stops, as with osmium extract."
# Reading them takes about 3 GB.
_POINTS = Limit(20_000_000, "points on the streets")
_SNIFFED_BYTES = 1000
_BATCH_BYTES = 2**22
_PACKINGS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open}
_TAG = re.compile(rf"(?:^T|,)((?:{KEY_STARTS})[^=,]*)=([^,]*)".encode())
_ESCAPE = re.compile("%([0-9a-f]+)%")
_TO_SPACES = bytes.maketrans(b"Nnxy,", b"     ")
# In place of the coordinates of a node that the extract lacks.
_UNPLACED = (b"xy", b"x999y999")
_REMEMBERED_TAGS = 2**16


class Restriction(NamedTuple):
    kind: str
    members: list[tuple[str, str, int]]  # role, "n" or "w", id


class Extract(NamedTuple):
    ways: Ids
    sizes: Ids  # per way: its number of nodes
    kinds: Ids  # per way: an index into `passages`
    passages: list[Passage]
    nodes: Ids  # way after way
    points: Floats  # their latitude and longitude, or NaN
    gates: dict[int, int]  # of the nodes that are not open
    restrictions: list[Restriction]


def is_extract(data: bytes, source: str) -> bool:
    named = re.search(r"\.(pbf|osm|osm\.gz|osm\.bz2)$", source, re.IGNORECASE)
    return bool(named) or _format(data) is not None


def read_extract(data: bytes, source: str, profile: Profile) -> Extract:
    try:
        import osmium
    except ImportError:
        raise InputError(
            f'{source} is a map, and reading one needs pyosmium. Install it with: pip install "vrpkit[osm]"'
        ) from None
    try:
        with tempfile.TemporaryDirectory(prefix="vrpkit-", ignore_cleanup_errors=True) as folder:
            # pyosmium gets a copy, since it reads several times, and would fetch a name that looks like an address.
            copy, lines = Path(folder, "map").absolute(), Path(folder, "lines").absolute()
            copy.write_bytes(data := _unpacked(data, source))
            if (kind := _format(data)) is None:
                raise _damaged(source)
            file = osmium.io.File(str(copy), kind)
            try:
                _write_lines(osmium, file, lines)
                return _with_new_nodes(osmium, file, _parsed(lines, source, profile))
            except InputError:
                raise
            except (
                RuntimeError,
                ValueError,
                IndexError,
                OverflowError,
                osmium.InvalidLocationError,
            ) as error:
                if re.match("(Write|Open|Close) failed", str(error)):
                    raise OSError(str(error).rpartition(": ")[2]) from None
                raise _damaged(source) from None
    except OSError as error:
        raise InputError(
            f"Cannot read {source}, which takes room in the temporary folder: "
            f"{(error.strerror or str(error)).lower()}. Set TMPDIR to another folder."
        ) from None


def _format(data: bytes) -> str | None:
    start = data[:_SNIFFED_BYTES]
    if b"OSMHeader" in start[4:20]:
        return "pbf"
    return "osm" if re.search(rb"(?:^|[>\s\xbf\xfe\xff])<osm[\s>]", start.replace(b"\0", b"")) else None


def _damaged(source: str) -> InputError:
    return InputError(
        f"{source} is damaged, cut off, or no OpenStreetMap extract. Download it again, as .osm.pbf or .osm."
    )


def _unpacked(data: bytes, source: str) -> bytes:
    for sign, opened in _PACKINGS.items():
        if data.startswith(sign):
            try:
                data = opened(io.BytesIO(data)).read(MOST_BYTES + 1)  # type: ignore[operator]
            except (OSError, EOFError, zlib.error):
                raise _damaged(source) from None
            if len(data) > MOST_BYTES:
                raise InputError(f"{source} unpacks to over the limit of {MOST_BYTES // 2**20} MB. {SMALLER}")
    return data


def _write_lines(osmium: Any, file: Any, lines: Path) -> None:
    """The nodes are read first, since an answer of Overpass may have them last."""
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    wanted, entities = osmium.filter.KeyFilter, osmium.osm
    output = osmium.io.File(str(lines), "opl,locations_on_ways=true,add_metadata=false")
    roads, rules = wanted("highway"), wanted("type")
    roads.enable_for(entities.WAY)
    rules.enable_for(entities.RELATION)
    with osmium.SimpleWriter(output) as writer:
        with osmium.io.Reader(file, entities.NODE) as reader:
            osmium.apply(reader, places, wanted(*NODE_KEYS), writer)
        with osmium.io.Reader(file, entities.WAY | entities.RELATION) as reader:
            osmium.apply(reader, roads, rules, places, writer)


def _with_new_nodes(osmium: Any, file: Any, extract: Extract) -> Extract:
    """An editor gives negative ids to what it has not uploaded, and pyosmium keeps no places for those."""
    if (new := extract.nodes < 0).any():
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        places = {node.id: (node.lat, node.lon) for node in nodes if node.id < 0 and node.location.valid()}
        extract.points[new] = [places.get(node, (np.nan, np.nan)) for node in extract.nodes[new].tolist()]
    return extract


def _parsed(lines: Path, source: str, profile: Profile) -> Extract:
    passages = {Passage(): 0}

    @lru_cache(_REMEMBERED_TAGS)
    def kind_of_pairs(pairs: tuple[tuple[bytes, bytes], ...]) -> int:
        passage = profile.passage(_decoded(pairs))
        return passages.setdefault(passage, len(passages)) if any(passage.speeds) else 0

    @lru_cache(_REMEMBERED_TAGS)
    def kind_of(tags: bytes) -> int:
        return kind_of_pairs(tuple(_TAG.findall(tags)))

    way_tables, node_tables, count = [np.empty((0, 3), np.int64)], [np.empty((0, 3))], 0
    gates, restrictions = {}, []
    for batch in _batches(lines):
        ways: list[int] = []
        listed = []
        for line in batch:
            name, tags, rest = line.split(b" ", 2)
            if name.startswith(b"w"):
                if (kind := kind_of(tags)) and (size := rest.count(b"n")):
                    ways += (int(name[1:]), size, kind)
                    listed.append(rest)
            elif name.startswith(b"n"):
                if (gate := profile.gate(_decoded(_TAG.findall(tags)))) != OPEN:
                    gates[int(name[1:])] = gate
            elif b"restriction" in tags and (rule := profile.restriction(_decoded(_TAG.findall(tags)))):
                members = re.findall(r"([nwr])(-?\d+)@([^,\s]*)", rest.decode(errors="replace"))
                restrictions.append(Restriction(rule, [(role, of, int(ref)) for of, ref, role in members]))
        if ways:
            way_tables.append(np.array(ways, dtype=np.int64).reshape(-1, 3))
            text = b"".join(listed).replace(*_UNPLACED).translate(_TO_SPACES)
            node_tables.append(np.fromstring(text, sep=" ").reshape(way_tables[-1][:, 1].sum(), 3))
            if (count := count + len(node_tables[-1])) > _POINTS.most:
                raise InputError(f"{source} has over {_POINTS.most:,} {_POINTS.noun}, the limit. {SMALLER}")
    way_table, node_table = np.concatenate(way_tables), np.concatenate(node_tables)
    points = node_table[:, :0:-1].copy()
    points[(np.abs(points) > (90, 180)).any(axis=1)] = np.nan
    ids, sizes, kinds = way_table.T
    nodes = node_table[:, 0].astype(np.int64)
    return Extract(ids, sizes, kinds, list(passages), nodes, points, gates, restrictions)


def _batches(lines: Path) -> Iterator[list[bytes]]:
    with lines.open("rb") as stream:
        while batch := stream.readlines(_BATCH_BYTES):
            yield batch


def _decoded(pairs: Any) -> Tags:
    def plain(text: bytes) -> str:
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text.decode(errors="replace")).strip()

    return {plain(key): plain(value).lower() for key, value in pairs}
