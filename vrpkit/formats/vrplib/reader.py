"""VRPLIB and TSPLIB files to an `Instance`: the nodes and distances, to which other modules add the rest."""

import itertools
import json
import math
import re
from dataclasses import replace

import numpy as np

from vrpkit.formats.arrays.depots import instance_with_depots
from vrpkit.formats.arrays.instance import RowError
from vrpkit.formats.text.blocks import Block, split_blocks
from vrpkit.formats.text.lines import warn_if_cut_off
from vrpkit.formats.text.notes import warn
from vrpkit.formats.vrplib.customers import with_requests
from vrpkit.formats.vrplib.file import VrplibFile
from vrpkit.formats.vrplib.fleet import with_fleet
from vrpkit.formats.vrplib.keywords import PAIRS, WEIGHT_TYPES
from vrpkit.formats.vrplib.pickups import clear_placeholders
from vrpkit.formats.vrplib.sppcc import with_node_weights
from vrpkit.model import limits, values
from vrpkit.model.distance import Floats, Rounding
from vrpkit.model.instance import Id, Instance
from vrpkit.model.wording import counted, figure

# Ids other than node numbers travel in a comment, which other programs skip.
IDS_COMMENT = "vrpkit ids ="
# The format has no word for a window that never closes, so the largest number stands in.
NEVER = values.LARGEST
# The width of a continent. Made-up points on a square of 100 spread further.
_WIDEST_IN_DEGREES = 60

# Per layout: whether the numbers, read row by row, fill the upper triangle, and whether the diagonal
# is among them. One triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_IDS = re.compile(r"vrpkit\s+ids\s*=\s*(.*)")
_SIGNATURE = re.compile(r"^[^\S\n]*(DIMENSION\b|(NAME|TYPE)[^\S\n]*:|[A-Z_]+_SECTION\b)", re.I | re.M)


def is_vrplib(text: str) -> bool:
    return bool(_SIGNATURE.search(text))


def parse_vrplib(text: str, source: str, *, rounding_chosen: bool = False) -> Instance:
    """With `rounding_chosen`, the caller will set the rounding, so the file's need not be one of ours."""
    file = VrplibFile(split_blocks(text, source), source)
    instance, (_, rounding) = _nodes(file), WEIGHT_TYPES[file.weight_type]
    if _is_in_degrees(instance, file):
        rounding = "none"
        warn(
            f"{source}: the coordinates look like latitude and longitude, so EUC_2D measures degrees, not km. "
            "They are not rounded, as in OptaPlanner. For real distances, give --matrix."
        )
    if names := file.dialect.names:
        instance = replace(instance, labels=tuple(names[row] for row in file.order))
    instance = replace(
        with_fleet(instance, file),
        name=values.text(file.blocks["NAME"].value, "name") if "NAME" in file else "",
        rounding=rounding if rounding_chosen else _scaled(file, rounding, instance.distances),
    )
    if "EOF" not in file and list(file.blocks)[-1] not in ("NAME", "COMMENT", "DEPOT_SECTION"):
        warn_if_cut_off(text, source)
    if file.type == "SPPCC":
        return with_node_weights(instance, file.blocks["NODE_WEIGHT_SECTION"], file.depots[0])
    return with_requests(instance, file)


def _is_in_degrees(instance: Instance, file: VrplibFile) -> bool:
    points = instance.coordinates
    if points is None or not file.dialect.is_dialect or file.weight_type != "EUC_2D":
        return False
    on_globe = (np.abs(points) <= (90, 180)).all() and np.ptp(points, axis=0).max() <= _WIDEST_IN_DEGREES
    return bool(on_globe and (points != np.round(points)).any())


def _nodes(file: VrplibFile) -> Instance:
    # Per argument, the section and its columns.
    sources: dict[str, tuple[str, int | slice]] = {
        "coordinates": (
            "NODE_COORD_SECTION" if "NODE_COORD_SECTION" in file else "DISPLAY_DATA_SECTION",
            slice(2),
        ),
        "demands": ("DEMAND_SECTION", 0),
        "windows": ("TIME_WINDOW_SECTION", slice(2)),
        "service": ("SERVICE_TIME_SECTION", 0),
    }
    if PAIRS in file:
        del sources["demands"]
        sources |= {"windows": (PAIRS, slice(1, 3)), "service": (PAIRS, 3)}
    arrays = {name: file.per_node(key)[:, columns] for name, (key, columns) in sources.items() if key in file}
    if (windows := arrays.get("windows")) is not None:
        windows[windows[:, 1] >= NEVER, 1] = math.inf
    if file.has_both_loads:
        clear_placeholders(file, arrays["windows"], arrays["service"])
    distances = _matrix(file)
    if (block := file.blocks.get("SERVICE_TIME")) and not (PAIRS in file and arrays["service"].any()):
        arrays["service"] = np.full(file.size, block.checked(values.number))
        arrays["service"][file.depots] = 0
    try:
        return instance_with_depots(
            file.depots,
            ids=_ids(file),
            metric=WEIGHT_TYPES[file.weight_type][0],
            distances=distances,
            coordinates=arrays.get("coordinates"),
            demands=arrays.get("demands"),
            windows=windows,
            service=arrays.get("service"),
        )
    except RowError as error:
        raise file.error_at_node(sources[error.argument][0], error.row, str(error)) from None


def _matrix(file: VrplibFile) -> Floats | None:
    if file.weight_type != "EXPLICIT":
        return None
    file.need("EDGE_WEIGHT_FORMAT", "the layout of the matrix, such as FULL_MATRIX or LOWER_ROW")
    layout = file.word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES), "")
    block, size = file.blocks["EDGE_WEIGHT_SECTION"], file.size
    limits.MATRIX_ROWS.require(size, block.place())
    numbers = block.numbers()
    upper, diagonal = _TRIANGLES.get(layout, (False, True))
    expected = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    if len(numbers) != expected:
        raise block.error(
            f"EDGE_WEIGHT_SECTION has {len(numbers)} numbers, but {layout} with DIMENSION {size} needs "
            f"{expected}. Check the matrix, EDGE_WEIGHT_FORMAT and DIMENSION."
        )
    stated = np.tri(size, k=size if layout == "FULL_MATRIX" else diagonal - 1, dtype=bool)
    stated = stated.T if upper else stated
    bad = ((numbers < 0) | (numbers > values.LARGEST)) & ~np.eye(size, dtype=bool)[stated]
    if bad.any():
        token = int(bad.argmax())
        values.number(numbers[token], f"{block.place(token)}: a distance in EDGE_WEIGHT_SECTION")
    _warn_of_other_shape(block, layout, [width for width in stated.sum(axis=1).tolist() if width])
    if layout == "FULL_MATRIX":
        matrix = numbers
        matrix.resize((size, size), refcheck=False)
    else:
        matrix = np.zeros((size, size))
        matrix.T[stated] = numbers
        matrix[stated] = numbers
    np.fill_diagonal(matrix, 0)
    matrix.flags.writeable = False  # An instance then shares it.
    return matrix


def _warn_of_other_shape(block: Block, layout: str, expected: list[int]) -> None:
    """Numbers may be wrapped in any way. But a line per row shows the layout that its writer had in mind."""
    lines = [(line, len(tokens)) for line, tokens in itertools.islice(block.lines(), len(expected) + 1)]
    widths = [width for _, width in lines]
    # Three numbers on two lines make a triangle by chance.
    if len(widths) != len(expected) or widths == expected or len(widths) < 3:
        return
    odd = [row for row, width in enumerate(widths) if width != expected[row]]
    if widths == expected[::-1]:
        warn(
            f"{block.place()}: the lines of EDGE_WEIGHT_SECTION have the shape of the other triangle, but "
            f"are read as {layout}. Check EDGE_WEIGHT_FORMAT."
        )
    elif len(odd) == 2 and len(set(widths[:-1])) > 1:  # Lines of one width are only wrapped.
        line, width = lines[odd[0]]
        warn(
            f"{block.source}, line {line}: this row of the matrix has {counted(width, 'number')}, not "
            f"{expected[odd[0]]}, which shifts all entries up to line {lines[odd[1]][0]}. Check both lines."
        )


def _ids(file: VrplibFile) -> range | list[Id]:
    block = file.blocks.get("COMMENT")
    if block is None or not (found := _IDS.search(block.text)):
        return file.dialect.ids or range(file.first, file.first + file.size)
    try:
        given = json.JSONDecoder().raw_decode(found[1].replace("\xa0", " "))[0]
        ids = [values.identifier(value, "id") for value in given] if isinstance(given, list) else []
        values.require_distinct(ids)
    except (ValueError, RecursionError):
        ids = []
    if len(ids) != file.size:
        raise block.error(
            f'the comment "{IDS_COMMENT} [...]" must list {file.size} different ids. '
            "Correct it, or remove it to use the node numbers."
        )
    return ids


def _scaled(file: VrplibFile, rounding: Rounding, distances: Floats | None) -> Rounding:
    """LKH's SCALE rounds distances to multiples of 1/SCALE. The file's unit stays the same."""
    if (block := file.blocks.get("SCALE")) is None:
        return rounding
    scale = file.whole("SCALE")
    if file.weight_type == "FLOOR_2D" and scale == 10:
        return "trunc1"
    unchanged = distances is not None and np.array_equal(np.round(distances * scale) / scale, distances)
    if scale == 1 or unchanged or file.weight_type == "EXACT_2D":
        return rounding
    raise block.error(
        f"SCALE {scale} with {file.weight_type} rounds distances to multiples of {figure(1 / scale)}, "
        "which is not supported. Choose a rule with --rounding, such as none."
    )
