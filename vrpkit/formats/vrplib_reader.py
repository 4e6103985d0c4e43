"""VRPLIB and TSPLIB files to an `Instance`.

Only keywords that are known to be harmless are skipped. Any other may hold a constraint, so it is refused.
"""

import json
import math
import re
from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.sppcc import with_node_weights
from vrpkit.formats.vrplib_syntax import Block, rows_by_node, split_blocks
from vrpkit.model import values
from vrpkit.model.distance import Floats, Metric, Rounding
from vrpkit.model.from_arrays import RowError, instance_from_arrays
from vrpkit.model.instance import Id, Instance, Vehicle
from vrpkit.model.wording import figure, listed, shown, some_of, suggestion

WEIGHT_TYPES: dict[str, tuple[Metric, Rounding]] = {
    "EUC_2D": ("euclidean", "nearest"),
    "CEIL_2D": ("euclidean", "ceil"),
    "FLOOR_2D": ("euclidean", "floor"),
    "EXACT_2D": ("euclidean", "none"),
    "MAN_2D": ("manhattan", "nearest"),
    "ATT": ("att", "ceil"),
    "GEO": ("geo", "none"),
    "EXPLICIT": ("euclidean", "none"),
}
# Ids other than node numbers travel in a comment, which other programs skip.
IDS_COMMENT = "vrpkit ids ="
# The format has no word for a window that never closes, so the largest number stands in.
NEVER = values.LARGEST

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
_LOADS = ("CAPACITY", "DEMAND_SECTION")
# What each type of problem must state.
_TYPES = {
    "CVRP": _LOADS,
    "ACVRP": _LOADS,
    "DCVRP": _LOADS,
    "CVRPTW": (*_LOADS, "TIME_WINDOW_SECTION"),
    "VRPTW": ("TIME_WINDOW_SECTION",),
    "SPPCC": (*_LOADS, "NODE_WEIGHT_SECTION"),
    "VRP": (),
    "TSP": (),
    "ATSP": (),
    "TSPTW": ("TIME_WINDOW_SECTION",),
}
_NODE_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "SERVICE_TIME_SECTION": ("time",),
}
_KEYWORDS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "USE_ALL_VEHICLES", "DISTANCE"),
    *("VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "SERVICE_TIME", "SCALE", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "OPTIMAL_VALUE"),
    *_NODE_COLUMNS,
    *("EDGE_WEIGHT_SECTION", "NODE_WEIGHT_SECTION", "DEPOT_SECTION", "EOF"),
)
_UNSUPPORTED = {
    "BACKHAUL_SECTION": "backhauls",
    "CAPACITY_SECTION": "a capacity per vehicle",
    "EDGE_DATA_FORMAT": "a sparse graph",
    "EDGE_DATA_SECTION": "a sparse graph",
    "FIXED_EDGES_SECTION": "edges that must be used",
    "PICKUP_AND_DELIVERY_SECTION": "pickups and deliveries",
    "PRIZE_SECTION": "optional customers",
    "RELEASE_TIME_SECTION": "release times",
    "SALESMEN": "several salesmen",
    "TOUR_SECTION": "a solution",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "restrictions on who serves a customer",
    "VEHICLES_DEPOT_SECTION": "a depot per vehicle",
    "VEHICLES_FIXED_COST_SECTION": "fixed costs",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "a distance cost per vehicle",
}
_IDS = re.compile(r"vrpkit\s+ids\s*=\s*(.*)")
_SIGNATURE = re.compile(r"^[^\S\n]*(DIMENSION\b|(NAME|TYPE)[^\S\n]*:|[A-Z_]+_SECTION\b)", re.I | re.M)


def is_vrplib(text: str) -> bool:
    return bool(_SIGNATURE.search(text))


def parse_vrplib(text: str, source: str, *, rounding_chosen: bool = False) -> Instance:
    """With `rounding_chosen`, the caller will set the rounding, so the file's need not be one of ours."""
    file = _File(split_blocks(text, source), source)
    metric, rounding = WEIGHT_TYPES[file.weight_type]
    coordinates = "NODE_COORD_SECTION" if "NODE_COORD_SECTION" in file else "DISPLAY_DATA_SECTION"
    sections = {
        "coordinates": coordinates,
        "demands": "DEMAND_SECTION",
        "windows": "TIME_WINDOW_SECTION",
        "service": "SERVICE_TIME_SECTION",
    }
    arrays = {argument: file.per_node(keyword) for argument, keyword in sections.items()}
    if (windows := arrays["windows"]) is not None:
        windows[windows[:, 1] >= NEVER, 1] = math.inf
    distances, service, depot, ids = file.matrix(), file.service_time(), file.depot(), file.ids()
    try:
        instance = instance_from_arrays(
            name=file.blocks["NAME"].value if "NAME" in file else "",
            ids=ids,
            depot=depot,
            vehicle=Vehicle(),
            metric=metric,
            distances=distances,
            coordinates=arrays["coordinates"],
            demands=arrays["demands"],
            windows=windows,
            service=arrays["service"] if service is None else service,
        )
    except RowError as error:
        raise file.error_at_node(sections[error.argument], error.row, str(error)) from None
    instance = replace(
        instance,
        vehicles=(file.vehicle(instance),),
        use_all_vehicles=file.use_all_vehicles(),
        rounding=rounding if rounding_chosen else file.scaled(rounding, distances),
    )
    if file.type == "SPPCC":
        return with_node_weights(instance, file.blocks["NODE_WEIGHT_SECTION"], depot)
    return instance


class _File:
    """The meaning of a file's blocks. Nothing is sized by DIMENSION until the data has confirmed it."""

    def __init__(self, blocks: dict[str, Block], source: str) -> None:
        self.blocks = blocks
        self.source = source
        self._refuse_unknown_keywords()
        self.type = self._word("TYPE", tuple(_TYPES), "VRP")
        self.size = self._whole(self._need("DIMENSION", "the number of nodes, the depot included"), least=2)
        if "EDGE_WEIGHT_SECTION" not in self:
            self._need("EDGE_WEIGHT_TYPE", "EUC_2D, say, or EXACT_2D for unrounded distances")
        self.weight_type = self._word("EDGE_WEIGHT_TYPE", tuple(WEIGHT_TYPES), "EXPLICIT")
        self._word("NODE_COORD_TYPE", ("TWOD_COORDS", "NO_COORDS"), "")
        self._tables = {
            keyword: blocks[keyword].table(self.size, columns)
            for keyword, columns in _NODE_COLUMNS.items()
            if keyword in self
        }
        self._require_complete()
        # Some writers count the nodes from 0.
        self.first = 0 if self._tables and all((t[:, 0] == 0).any() for t in self._tables.values()) else 1

    def __contains__(self, keyword: str) -> bool:
        return keyword in self.blocks

    def per_node(self, keyword: str) -> Floats | None:
        if keyword not in self:
            return None
        return self._tables[keyword][self._order(keyword), 1:]

    def error_at_node(self, keyword: str, node: int, cause: str) -> InputError:
        token = int(self._order(keyword)[node]) * self._tables[keyword].shape[1]
        return self.blocks[keyword].error(f"{keyword}, {cause}", token)

    def matrix(self) -> Floats | None:
        if self.weight_type != "EXPLICIT":
            return None
        self._need("EDGE_WEIGHT_FORMAT", "the layout of the matrix, such as FULL_MATRIX or LOWER_ROW")
        layout = self._word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES), "")
        block, size = self.blocks["EDGE_WEIGHT_SECTION"], self.size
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
        matrix = np.zeros((size, size))
        matrix.T[stated] = numbers
        matrix[stated] = numbers
        np.fill_diagonal(matrix, 0)
        return matrix

    def service_time(self) -> float | None:
        if (block := self.blocks.get("SERVICE_TIME")) is None:
            return None
        if "SERVICE_TIME_SECTION" in self:
            raise block.error("SERVICE_TIME and SERVICE_TIME_SECTION are both given. Remove one of the two.")
        return values.number(block.number(), f"{block.place()}: SERVICE_TIME")

    def depot(self) -> int:
        """The depot's row."""
        if (block := self.blocks.get("DEPOT_SECTION")) is None:
            return 0
        nodes = block.numbers().tolist()
        if nodes[-1:] == [-1]:
            nodes.pop()
        if len(nodes) != 1:
            raise block.error(
                f"DEPOT_SECTION lists {some_of(nodes) or 'no node'}, but must list one node, then -1."
                + (" Several depots are not supported." if nodes else "")
            )
        what = f"{block.place(0)}: the node in DEPOT_SECTION"
        return values.whole(nodes[0], what, least=self.first, most=self.first + self.size - 1) - self.first

    def ids(self) -> range | list[Id]:
        block = self.blocks.get("COMMENT")
        if block is None or not (found := _IDS.search(block.text)):
            return range(self.first, self.first + self.size)
        try:
            given = json.JSONDecoder().raw_decode(found[1].replace("\xa0", " "))[0]
            ids = [values.identifier(value, "id") for value in given] if isinstance(given, list) else []
            values.require_distinct(ids)
        except (ValueError, RecursionError):
            ids = []
        if len(ids) != self.size:
            raise block.error(
                f'the comment "{IDS_COMMENT} [...]" must list {self.size} different ids. '
                "Correct it, or remove it to use the node numbers."
            )
        return ids

    def vehicle(self, instance: Instance) -> Vehicle:
        count = 1 if "TSP" in self.type else None
        vehicle = Vehicle(
            capacity=(self._limit("CAPACITY"),),
            count=self._whole(self.blocks["VEHICLES"]) if "VEHICLES" in self else count,
            max_distance=self._limit("VEHICLES_MAX_DISTANCE"),
            max_duration=self._limit("VEHICLES_MAX_DURATION"),
        )
        # DISTANCE limits travel plus service: a length without service, a duration without waiting.
        length = self._limit("DISTANCE")
        if not instance.service.any():
            return replace(vehicle, max_distance=min(length, vehicle.max_distance))
        if length < math.inf and (instance.windows[:, 0] > instance.windows[0, 0]).any():
            raise self.blocks["DISTANCE"].error(
                "DISTANCE limits travel plus service without waiting, which is not supported together with "
                "time windows. Use VEHICLES_MAX_DISTANCE (travel alone) or VEHICLES_MAX_DURATION (all three)."
            )
        return replace(vehicle, max_duration=min(length, vehicle.max_duration))

    def use_all_vehicles(self) -> bool:
        use_all = self._word("USE_ALL_VEHICLES", ("YES", "NO"), "NO") == "YES"
        if use_all:
            self._need("VEHICLES", "the number that USE_ALL_VEHICLES refers to")
        return use_all

    def scaled(self, rounding: Rounding, distances: Floats | None) -> Rounding:
        """LKH's SCALE rounds distances to multiples of 1/SCALE. The file's unit stays the same."""
        if (block := self.blocks.get("SCALE")) is None:
            return rounding
        scale = self._whole(block)
        if self.weight_type == "FLOOR_2D" and scale == 10:
            return "trunc1"
        unchanged = distances is not None and np.array_equal(np.round(distances * scale) / scale, distances)
        if scale == 1 or unchanged or self.weight_type == "EXACT_2D":
            return rounding
        raise block.error(
            f"SCALE {scale} with {self.weight_type} rounds distances to multiples of {figure(1 / scale)}, "
            "which is not supported. Choose a rule with --rounding, such as none."
        )

    def _refuse_unknown_keywords(self) -> None:
        unknown = [block for keyword, block in self.blocks.items() if keyword not in _KEYWORDS]
        if not unknown:
            return
        block = unknown[0]
        if block.keyword in _UNSUPPORTED:
            named = [f"{b.keyword} ({_UNSUPPORTED[b.keyword]})" for b in unknown if b.keyword in _UNSUPPORTED]
            raise block.error(
                f"{listed(named)} {'is' if len(named) == 1 else 'are'} not supported, "
                "and the rest of the file alone would be another problem."
            )
        hint = suggestion(block.keyword, _KEYWORDS)
        hint = (
            hint if hint.endswith("?") else "Remove it, or put COMMENT : before it, if it is only a remark."
        )
        if block.has_colon or block.keyword.endswith("_SECTION"):
            raise block.error(f"{block.keyword} is not supported, and may hold a constraint. {hint}")
        raise block.error(f"{shown(block.keyword)} is neither a number nor a VRPLIB keyword. {hint}")

    def _require_complete(self) -> None:
        explicit = self.weight_type == "EXPLICIT"
        self._need(
            "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION", f"{self.weight_type} needs it"
        )
        if not explicit and "EDGE_WEIGHT_SECTION" in self:
            raise self.blocks["EDGE_WEIGHT_SECTION"].error(
                f"there is a matrix, but EDGE_WEIGHT_TYPE is {self.weight_type}. "
                "Set it to EXPLICIT, or remove EDGE_WEIGHT_SECTION."
            )
        for keyword in _TYPES[self.type]:
            self._need(keyword, f"TYPE {self.type} needs it")
        if self.type != "SPPCC" and (block := self.blocks.get("NODE_WEIGHT_SECTION")):
            raise block.error(
                "NODE_WEIGHT_SECTION (costs on nodes) is read only in a path problem. "
                "Set TYPE to SPPCC, or remove the section."
            )
        if "CAPACITY" in self:
            self._need("DEMAND_SECTION", "CAPACITY means nothing without it")
        if "TSP" not in self.type and "EOF" not in self:
            self._need("DEPOT_SECTION", "without it and without EOF, the file looks cut off")

    def _need(self, keyword: str, why: str) -> Block:
        if keyword not in self:
            raise InputError(f"{self.source}: {keyword} is missing ({why}). Add it.")
        return self.blocks[keyword]

    def _word(self, keyword: str, options: tuple[str, ...], default: str) -> str:
        if (block := self.blocks.get(keyword)) is None:
            return default
        # TSPLIB has a "TYPE: TSP (M.~Hofmeister)".
        word = block.value.partition("(")[0].strip().upper()
        if word not in options:
            raise block.error(
                f"{keyword} {shown(block.value)} is not supported. Use {listed(options, 'or')}."
            )
        return word

    def _whole(self, block: Block, least: int = 1) -> int:
        return values.whole(block.number(), f"{block.place()}: {block.keyword}", least=least)

    def _limit(self, keyword: str) -> float:
        block = self.blocks.get(keyword)
        return math.inf if block is None else values.limit(block.number(), f"{block.place()}: {keyword}")

    def _order(self, keyword: str) -> np.ndarray:
        return rows_by_node(self.blocks[keyword], self._tables[keyword], self.first)
