"""Instances as JSON files."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.json.from_dict import instance_from_dict
from vrpkit.formats.json.to_dict import instance_to_dict
from vrpkit.formats.json.travel import MATRIX_KEYS
from vrpkit.formats.plausibility.units import unit_warnings
from vrpkit.formats.text.json_stream import Irregular, JsonStream, gather_matrix
from vrpkit.formats.text.json_syntax import format_object, parse_json
from vrpkit.formats.text.notes import warn
from vrpkit.formats.text.pieces import pieces_of
from vrpkit.model.distance import Floats
from vrpkit.model.instance import Instance


def parse_json_instance(text: str, source: str) -> Instance:
    instance = None
    if any(f'"{key}"' in text for key in MATRIX_KEYS):
        with suppress(Irregular, InputError):
            instance = _instance(
                JsonStream(pieces_of(text)).object(dict.fromkeys(MATRIX_KEYS, _matrix)), source
            )
    # From lists as the file has them, an error can quote what it is about.
    instance = instance or _instance(parse_json(text, source), source)
    for warning in unit_warnings(instance):
        warn(f"{source}: {warning}")
    return instance


def _instance(data: Any, source: str) -> Instance:
    if isinstance(data, dict) and "routes" in data and "customers" not in data:
        raise InputError(f"{source} holds a plan, not an instance. Give the instance first.")
    try:
        return instance_from_dict(data)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _matrix(rows: Iterator[Any]) -> Floats:
    """In the form that an instance shares."""
    matrix = gather_matrix(rows)
    np.fill_diagonal(matrix, 0)
    matrix.flags.writeable = False
    return matrix


def format_json_instance(instance: Instance) -> str:
    """A line for each node, vehicle and matrix row, which keeps the file easy to edit and to compare."""
    data = instance_to_dict(instance)
    return format_object(data, data.keys(), ensure_ascii=False)
