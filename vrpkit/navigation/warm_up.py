"""Compiles the kernels for maps, on one long street."""

import numpy as np

from vrpkit.navigation.drives import Drives
from vrpkit.navigation.network import Network
from vrpkit.navigation.snapping import snapped

# More than a cell takes without being cut.
_EDGES = 100


def compile_kernels() -> None:
    ends = np.column_stack([np.arange(_EDGES), np.arange(_EDGES) + 1]).astype(np.int32)
    points = np.column_stack([np.zeros(2 * _EDGES), ends.ravel() / 1000])
    street = Network(
        points=points,
        starts=2 * np.arange(_EDGES + 1, dtype=np.int32),
        ends=ends,
        lengths=np.full(_EDGES, 0.1),
        through_only=np.zeros(_EDGES, dtype=bool),
        speeds=np.full(2 * _EDGES, 30.0),
        local=np.zeros(2 * _EDGES, dtype=bool),
        gates=np.zeros(_EDGES + 1, dtype=np.int8),
    )
    stops = points[[0, -1]]
    Drives(street, stops, snapped(street, stops, 1.0)).lines([[0, 1]])
