"""How large an instance or a plan may be. Each limit is checked before memory is taken in proportion to it."""

from typing import NamedTuple

from vrpkit.errors import InputError


class Limit(NamedTuple):
    most: int
    noun: str

    def require(self, count: int, place: str = "") -> None:
        if count > self.most:
            raise InputError(
                f"{f'{place}: there' if place else 'There'} are {count:,} {self.noun}, beyond the limit of "
                f"{self.most:,}. Check the input, or split the problem."
            )


# No file within the limit on size has room for more.
NODES = Limit(50_000_000, "nodes")
# A customer is an end of one shipment at most, and a stop of one route.
SHIPMENTS = Limit(NODES.most // 2, "shipments")
ROUTES = Limit(NODES.most, "routes")
STOPS = Limit(NODES.most, "stops")
# Such a matrix takes 20 GB.
MATRIX_ROWS = Limit(50_000, "rows in the matrix")
# Enough for a file that lists every vehicle of a large fleet as a type of its own.
VEHICLE_TYPES = Limit(1_000_000, "vehicle types")
# Far more than any vehicle has compartments.
LOAD_DIMENSIONS = Limit(1_000, "load dimensions")
# Ten times the units that a vehicle may hold under uncertainty.
LAW_VALUES = Limit(1_000_000, "values")
# These tables are dense however little a file states, so a short file could ask for gigabytes.
LOADS = Limit(100_000_000, "pairs of a load dimension and a node or vehicle type")
PERMISSIONS = Limit(100_000_000, "pairs of a node and a vehicle type")
