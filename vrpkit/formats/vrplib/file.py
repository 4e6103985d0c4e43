"""A VRPLIB file's blocks, checked for completeness, with its nodes and depots."""

import math
from collections.abc import Sequence

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.arrays.depots import depots_first
from vrpkit.formats.text.blocks import Block, Rows
from vrpkit.formats.vrplib.keywords import (
    NODE_COLUMNS,
    PAIRS,
    PER_VEHICLE,
    PICKUP_TYPES,
    TYPES,
    WEIGHT_TYPES,
    refuse_misplaced_keywords,
    refuse_unknown_keywords,
    with_usual_keywords,
)
from vrpkit.formats.vrplib.optaplanner import standardized
from vrpkit.model import limits, values
from vrpkit.model.distance import Floats
from vrpkit.model.wording import figure, listed, shown, some_of


class VrplibFile:
    """Nothing is sized by DIMENSION or VEHICLES until the data has confirmed it. A row is a node less `first`."""

    def __init__(self, blocks: dict[str, Block], source: str) -> None:
        self.dialect = standardized(blocks)
        self.blocks = blocks = with_usual_keywords(self.dialect.blocks)
        self.source = source
        refuse_unknown_keywords(blocks)
        refuse_misplaced_keywords(blocks, self._first_word("TYPE", "VRP"))
        self.type = self.word("TYPE", tuple(TYPES), "VRP")
        self.need("DIMENSION", "the number of nodes, the depot included")
        self.size = self.whole("DIMENSION", least=2)
        limits.NODES.require(self.size, f"{blocks['DIMENSION'].place()}: DIMENSION")
        if "EDGE_WEIGHT_SECTION" not in self:
            self.need("EDGE_WEIGHT_TYPE", "EUC_2D, say, or EXACT_2D for unrounded distances")
        self.weight_type = self.word("EDGE_WEIGHT_TYPE", tuple(WEIGHT_TYPES), "EXPLICIT")
        self.word("NODE_COORD_TYPE", ("TWOD_COORDS", "NO_COORDS"), "")
        for keyword in PER_VEHICLE:
            if keyword in self:
                self.need("VEHICLES", f"the number of rows in {keyword}")
                limits.VEHICLE_TYPES.require(self.whole("VEHICLES"), blocks[keyword].place())
        self.dimensions = self._load_dimensions()
        limits.LOAD_DIMENSIONS.require(self.dimensions, source)
        # LKH lists the backhauls and ends with -1; PyVRP gives every node an amount.
        backhauls = blocks.get("BACKHAUL_SECTION")
        self.lists_backhauls = backhauls is not None and backhauls.numbers()[-1:].tolist() == [-1]
        self._tables = self._node_tables()
        self._require_complete()
        self.first = self._first_node()
        self.depots = self._depots()

    def __contains__(self, keyword: str) -> bool:
        return keyword in self.blocks

    @property
    def order(self) -> Rows:
        """For each node of the instance, its row."""
        return depots_first(self.depots, self.size)

    @property
    def has_both_loads(self) -> bool:
        """Whether it is in LKH's form for a pickup and a delivery at one stop."""
        return PAIRS in self and self.type in PICKUP_TYPES

    def node_lists(self, keyword: str, noun: str, rows: Sequence[int], kind: str) -> list[list[int]]:
        """A section with a line for each `noun`: its number, then any of the nodes in `rows`, each a `kind`.

        The lists hold the instance's nodes. They differ in length, so such a section cannot be wrapped.
        """
        block = self.blocks[keyword]
        numbers = block.numbers()
        starts = np.cumsum([0, *(len(tokens) for _, tokens in block.lines())])
        foreign = ~np.isin(numbers, np.asarray(rows) + self.first)
        foreign[starts[:-1]] = False
        if foreign.any():
            token = int(foreign.argmax())
            raise block.error(
                f"{keyword} lists {figure(numbers[token])}, which is no {kind}. Remove it.", token
            )
        nodes = np.argsort(self.order)
        return [
            nodes[numbers[starts[line] + 1 : starts[line + 1]].astype(int) - self.first].tolist()
            for line in block.row_order(numbers[starts[:-1], None], None, noun, starts)
        ]

    def per_node(self, keyword: str) -> Floats:
        return self._tables[keyword][self._row_order(keyword), 1:]

    def error_at_node(self, keyword: str, row: int, cause: str) -> InputError:
        token = int(self._row_order(keyword)[row]) * self._tables[keyword].shape[1]
        return self.blocks[keyword].error(f"{self.blocks[keyword].keyword}, {cause}", token)

    def need(self, keyword: str, why: str) -> Block:
        if keyword not in self:
            raise InputError(f"{self.source}: {keyword} is missing ({why}). Add it.")
        return self.blocks[keyword]

    def word(self, keyword: str, options: tuple[str, ...], default: str) -> str:
        word = self._first_word(keyword, default)
        if word not in options and (block := self.blocks.get(keyword)):
            remedy = f"one word, such as {options[0]}" if len(word.split()) > 1 else listed(options, "or")
            raise block.error(f"{keyword} {shown(block.value)} is not supported. Use {remedy}.")
        return word

    def whole(self, keyword: str, least: int = 1) -> int:
        return self.blocks[keyword].checked(values.whole, least=least)

    def limit(self, keyword: str) -> float:
        return self.blocks[keyword].checked(values.limit) if keyword in self else math.inf

    def _first_word(self, keyword: str, default: str) -> str:
        # TSPLIB has a "TYPE: TSP (M.~Hofmeister)".
        return self.blocks[keyword].value.partition("(")[0].strip().upper() if keyword in self else default

    def _load_dimensions(self) -> int:
        """As many as each line of CAPACITY_SECTION has capacities."""
        if "CAPACITY_SECTION" not in self or PAIRS in self:
            return 1
        widths = [len(tokens) for _, tokens in self.blocks["CAPACITY_SECTION"].lines()]
        regular = len(widths) == self.whole("VEHICLES") and len(set(widths)) == 1
        return max(widths[0] - 1, 1) if regular else 1

    def _node_tables(self) -> dict[str, Floats]:
        columns = dict(NODE_COLUMNS)
        for keyword in ("DEMAND_SECTION", "BACKHAUL_SECTION"):
            columns[keyword] *= self.dimensions
        if self.lists_backhauls:
            del columns["BACKHAUL_SECTION"]
        return {
            key: self.blocks[key].table(self.size, names) for key, names in columns.items() if key in self
        }

    def _first_node(self) -> int:
        """Some writers count the nodes from 0."""
        labels = [table[:, 0] for table in self._tables.values()]
        if not labels or not all((column == 0).any() for column in labels):
            return 1
        # PyVRP's copies of Li and Lim's instances count 0, 2, 3, ..., and name node 1 as the depot.
        if PAIRS in self and not any((column == 1).any() for column in labels):
            for column in labels:
                column[column == 0] = 1
            return 1
        return 0

    def _depots(self) -> list[int]:
        if (block := self.blocks.get("DEPOT_SECTION")) is None:
            return [0]
        nodes = block.numbers().tolist()
        if nodes[-1:] == [-1]:
            nodes.pop()
        if not 0 < len(set(nodes)) == len(nodes) < self.size:
            raise block.error(
                f"DEPOT_SECTION lists {some_of(nodes) or 'no node'}, but must list each depot once, "
                "then -1, and leave a node as a customer."
            )
        last = self.first + self.size - 1
        return [
            values.whole(node, f"{place}: the node in DEPOT_SECTION", least=self.first, most=last)
            - self.first
            for node, place in zip(nodes, block.places(), strict=False)
        ]

    def _require_complete(self) -> None:
        explicit = self.weight_type == "EXPLICIT"
        self.need("EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION", f"{self.weight_type} needs it")
        if not explicit and "EDGE_WEIGHT_SECTION" in self:
            raise self.blocks["EDGE_WEIGHT_SECTION"].error(
                f"there is a matrix, but EDGE_WEIGHT_TYPE is {self.weight_type}. "
                "Set it to EXPLICIT, or remove EDGE_WEIGHT_SECTION."
            )
        for keyword in TYPES[self.type]:
            if keyword != "CAPACITY" or "CAPACITY_SECTION" not in self:
                self.need(keyword, f"TYPE {self.type} needs it")
        if self.type != "SPPCC" and (block := self.blocks.get("NODE_WEIGHT_SECTION")):
            raise block.error(
                "NODE_WEIGHT_SECTION (costs on nodes) is read only in a path problem. "
                "Set TYPE to SPPCC, or remove the section."
            )
        for keyword in ("CAPACITY", "CAPACITY_SECTION"):
            if keyword in self and PAIRS not in self:
                self.need("DEMAND_SECTION", f"{keyword} means nothing without it")
        if self.type in PICKUP_TYPES and "BACKHAUL_SECTION" not in self:
            self.need(PAIRS, f"TYPE {self.type} needs it, or BACKHAUL_SECTION")
        if "TSP" not in self.type and "EOF" not in self:
            self.need("DEPOT_SECTION", "without it and without EOF, the file looks cut off")

    def _row_order(self, keyword: str) -> Rows:
        return self.blocks[keyword].row_order(self._tables[keyword], self.first)
