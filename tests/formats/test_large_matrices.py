"""Matrix files that are read piece by piece: the same values and messages, in little memory."""

import json
import tracemalloc

import numpy as np
import pytest
from benchmark_roads import matrix_files, write_stops

import vrpkit
from vrpkit.errors import InputError
from vrpkit.formats.text import pieces
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.json_stream import Irregular, JsonStream


def files(folder, size):
    """Each form's title, and a function that reads it."""
    points = np.random.default_rng(0).random((size, 2)) / 2
    write_stops(folder / "stops.csv", points)
    stops = vrpkit.read(folder / "stops.csv")
    for title, option, text in matrix_files(points):
        (folder / "matrix").write_text("".join(text))
        source, options = (stops, {option: folder / "matrix"}) if option else (folder / "matrix", {})
        yield title, lambda source=source, options=options: vrpkit.read(source, **options)


def test_all_forms_give_the_same_distances_without_being_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 500)
    monkeypatch.delattr(pieces.TextFile, "whole")
    monkeypatch.delattr("vrpkit.formats.roads.files.parse_pairs")
    monkeypatch.delattr("vrpkit.formats.json.instance.parse_json")
    matrices = {title: read().distances for title, read in files(tmp_path, 20)}
    for title, matrix in matrices.items():
        assert matrix == pytest.approx(matrices["CSV, all digits"], abs=0.006), title


def test_two_matrices_take_under_30_bytes_per_pair(tmp_path):
    size = 300
    stops = vrpkit.Instance.from_arrays(distances=np.ones((size, size)))
    rows = [[1234.5] * size] * size
    (tmp_path / "table.json").write_text(json.dumps({"distances": rows, "durations": rows}))
    read = vrpkit.read
    tracemalloc.start()
    try:
        instance = read(stops, matrix=tmp_path / "table.json")
        assert tracemalloc.get_traced_memory()[1] < 30 * size**2
    finally:
        tracemalloc.stop()
    assert instance.distances[0, 1] == 1.2345


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_pieces_read_like_the_whole(tmp_path, monkeypatch, encoding):
    data = "José,1\r\n2\r\r\n\r\r\r\n3\r4\n\n5é\r".encode(encoding)
    (tmp_path / "a").write_bytes(data)
    for size in range(8, 17):
        monkeypatch.setattr(pieces, "PIECE", size)
        assert list(pieces.TextFile(tmp_path / "a").lines()) == decode(data, "a").splitlines(keepends=True)


def test_json_is_the_same_wherever_it_is_cut():
    text = ' {"a": [[1.5e3, null], [-12, "]"]], "b": {"c": 123456, "a": []}, "d": "\\"}" } '
    for size in range(1, 9):
        cut = (text[start : start + size] for start in range(0, len(text), size))
        assert JsonStream(cut).object({"a": list}) == json.loads(text)
    for faulty in ('{"a": 1, "a": 2}', '{"a": [1,]}', '{"a": NaN}', '{"a": [1]} 2', '{"a": [1', "{1: 2}"):
        with pytest.raises(Irregular):
            JsonStream(iter(faulty)).object({"a": list})


@pytest.mark.parametrize("pairs", [False, True])
def test_a_late_cell_settles_the_decimal_mark_or_is_named(tmp_path, pairs):
    size = 16
    stops = vrpkit.Instance.from_arrays(distances=np.ones((size, size)))

    def read(last):
        cells = np.full((size, size), "1.250", dtype=object)
        cells[-1, -2] = last
        lines = ["from;to;km", *(f"{a};{b};{cell}" for (a, b), cell in np.ndenumerate(cells))]
        (tmp_path / "m.csv").write_text("\n".join(lines if pairs else map(";".join, cells)))
        return vrpkit.read(stops, matrix=tmp_path / "m.csv").distances

    assert read("2.5")[[3, -1], -2].tolist() == [1.25, 2.5]
    assert read("2,5")[[3, -1], -2].tolist() == [1250, 2.5]
    assert read("2.5 mi")[-1, -2] == pytest.approx(4.02336)
    with pytest.raises(InputError, match="line 256" if pairs else "line 16, column 15"):
        read("-2.5")
