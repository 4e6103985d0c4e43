"""Which kind of matrix a file holds."""

import re
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.roads import google, osrm, valhalla
from vrpkit.formats.roads.cells import packed
from vrpkit.formats.roads.in_memory import InMemory
from vrpkit.formats.roads.matrix import Matrices, parse_square, square_in_text, square_in_workbook
from vrpkit.formats.roads.pairs import lists_pairs, parse_pairs, parse_plain_pairs
from vrpkit.formats.roads.response import Response, for_stops, refusal
from vrpkit.formats.roads.streets import SEGMENTS_TABLE
from vrpkit.formats.tables import delimited
from vrpkit.formats.tables.grid import Grid
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.tables.table import separator_of
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.formats.text.files import FilePath
from vrpkit.formats.text.json_stream import Gatherers, Irregular, JsonStream, gather_matrix
from vrpkit.formats.text.json_syntax import is_json, parse_json
from vrpkit.formats.text.pieces import TextFile

_GATHERERS: Gatherers = {
    "distances": gather_matrix,
    "durations": gather_matrix,
    "sources_to_targets": valhalla.gather_pairs,
    "rows": google.gather_rows,
}


def read_matrices(path: FilePath | InMemory, stops: Stops, decimal: Mark | None, *, times: bool) -> Matrices:
    """The file's distances and durations. A square table does not say which it has, so `times` does."""
    if isinstance(path, InMemory):
        return path.matrices(stops, decimal, times=times)
    file = TextFile(path)
    source = file.source
    if is_workbook(file.data):
        grid = square_in_workbook(Workbook(file.data, source), source, times=times)
    elif is_json(file.start) or _is_prefaced_json(file.start):
        return Matrices(*for_stops(_response(file, stops.instance.size), source, stops))
    elif separator := separator_of(file.start, SEGMENTS_TABLE):
        delimited.require_size(file.pieces(), source, separator)
        empty = Grid(source, [], separator)
        with suppress(delimited.LooseQuotes):
            if found := parse_plain_pairs(
                empty, lambda: delimited.rows_in(file.lines(), empty), stops, decimal
            ):
                return found
        grid = delimited.split_lines(file.lines, empty, packed)
    else:
        grid = square_in_text(file)
    return (
        parse_pairs(grid, stops, decimal)
        if lists_pairs(grid)
        else parse_square(grid, stops, decimal, times=times)
    )


def _is_prefaced_json(text: str) -> bool:
    """Below a comment or a fence of Markdown, which the parser will name."""
    return re.match(r"\s*(?://|/\*|#|```).*\n\s*[{\[]\s*[{\"]", text) is not None


def _response(file: TextFile, size: int) -> Response:
    # Where anything is amiss, the text as a whole shows what comes first.
    with suppress(Irregular, InputError):
        stream = JsonStream(file.pieces())
        if stream.next_sign() == "{":
            return _parsed(stream.object(_GATHERERS), file.source, size)
        items = stream.items()
        if google.is_distance_matrix(first := list(islice(items, 1))):
            return google.parse_distance_matrix(chain(first, items), file.source)
        # The elements from the first origin do not state it.
        if google.is_route_matrix(first := [*first, *islice(items, size)]):
            return google.parse_route_matrix(chain(first, items), file.source, size)
    return _parsed(parse_json(file.whole, file.source), file.source, size)


def _parsed(content: Any, source: str, size: int) -> Response:
    if valhalla.is_valhalla(content):
        return valhalla.parse_valhalla(content, source)
    if google.is_distance_matrix(content):
        return google.parse_distance_matrix(content if isinstance(content, list) else [content], source)
    if google.is_route_matrix(content):
        return google.parse_route_matrix(content, source, size)
    if osrm.is_osrm(content):
        return osrm.parse_osrm(content, source)
    first = content[0] if isinstance(content, list) and content else content
    if isinstance(first, dict) and "error" in first:
        raise refusal(source, "the service", first["error"])
    raise InputError(
        f'{source} has neither "distances" nor "durations". Save the response of the matrix service of OSRM, '
        "openrouteservice, Valhalla or Google, or give a CSV table."
    )
