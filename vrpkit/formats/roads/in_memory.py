"""A matrix that is given as an array or a data frame."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.arrays.instance import checked_matrix
from vrpkit.formats.roads.matrix import Matrices, parse_square
from vrpkit.formats.roads.pairs import lists_pairs, parse_pairs
from vrpkit.formats.tables.frames import grid_of, is_frame
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import Stops
from vrpkit.formats.text.notes import warn
from vrpkit.model.wording import counted, shown


@dataclass(frozen=True, eq=False)
class InMemory:
    """It takes the place of a file, also in messages."""

    content: Any
    argument: str

    def __str__(self) -> str:
        return self.argument

    def matrices(self, stops: Stops, decimal: Mark | None, *, times: bool) -> Matrices:
        given, source = self.content, self.argument
        if is_frame(given):
            if _has_labels(given):
                if lists_pairs(grid := grid_of(given, source, labelled=True)):
                    return parse_pairs(grid, stops, decimal)
                return parse_square(grid, stops, decimal, times=times)
            given = given.to_numpy()
        in_minutes = isinstance(given, np.ndarray) and given.dtype.kind == "m"
        if in_minutes:
            given = given / np.timedelta64(1, "m")
        if isinstance(given, np.ndarray) and given.dtype.kind == "f" and given.ndim == 2:
            unknown = np.isnan(given)
            if count := int(unknown.sum() - unknown.trace()):
                warn(
                    f"{source} is NaN for {counted(count, 'pair')} of stops, so no route goes that way. "
                    "Write inf where that is meant."
                )
                given = np.where(unknown, math.inf, given)
        if not isinstance(given, np.ndarray | list | tuple):
            raise InputError(f"{source} is {shown(given)}. Give a path, an array or a data frame.")
        order = list(stops.positions)
        matrix = checked_matrix(given, source, [stops.instance.ids[node] for node in np.argsort(order)])[
            np.ix_(order, order)
        ]
        return Matrices(None, matrix, in_minutes) if times else Matrices(matrix, None)


def file_or_memory(given: Any, argument: str) -> Any:
    return given if given is None or isinstance(given, str | os.PathLike) else InMemory(given, argument)


def _has_labels(frame: Any) -> bool:
    """Other than those that pandas and Polars make up."""
    counting = list(range(len(frame.columns)))
    if hasattr(frame, "iloc"):
        return list(frame.columns) != counting or list(frame.index) != list(range(len(frame)))
    return list(frame.columns) != [f"column_{number}" for number in counting]
