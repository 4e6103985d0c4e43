"""The file formats. A new one takes a module, and a line here.

A file is read in the first format that recognises its text, so those with the surest signs come first.
Tables of stops are not listed: they are known by their header, and become an instance only with the options.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial

from vrpkit.formats.classic.cordeau import is_cordeau, parse_cordeau
from vrpkit.formats.classic.li_lim import is_li_lim, parse_li_lim
from vrpkit.formats.classic.sartori import is_sartori, parse_sartori
from vrpkit.formats.classic.solomon import format_solomon, is_solomon, parse_solomon, solomon_losses
from vrpkit.formats.classic.split_deliveries import is_split_deliveries, parse_split_deliveries
from vrpkit.formats.json.instance import format_json_instance, parse_json_instance
from vrpkit.formats.plans.document import format_json, plan_from_data
from vrpkit.formats.plans.geojson import format_geojson
from vrpkit.formats.plans.res import is_res, parse_res
from vrpkit.formats.plans.sol import format_sol
from vrpkit.formats.plans.table import format_csv, parse_csv
from vrpkit.formats.plans.tour import is_tour, parse_tour
from vrpkit.formats.plans.workbook.writer import format_workbook
from vrpkit.formats.text.json_syntax import is_json, parse_json
from vrpkit.formats.vroom.plan import is_vroom_plan, plan_from_vroom
from vrpkit.formats.vroom.problem import VroomProblem
from vrpkit.formats.vroom.reader import is_vroom_text, parse_vroom
from vrpkit.formats.vrplib.other_readers import solomon_differences, vrplib_differences
from vrpkit.formats.vrplib.reader import is_vrplib, parse_vrplib
from vrpkit.formats.vrplib.writer import format_vrplib, vrplib_losses
from vrpkit.model.instance import Instance
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result

TABLE_SUFFIXES = (".csv", ".tsv")


@dataclass(frozen=True)
class InstanceReader:
    name: str
    recognises: Callable[[str], bool]
    parse: Callable[[str, str], Instance | VroomProblem]  # the text, and what messages call it
    _: KW_ONLY
    verbatim: bool = False  # whether it wants the text as it is, and not `tidied`
    numbers_only: bool = False  # so that a table without a header may look like it
    parse_unrounded: Callable[[str, str], Instance] | None = None  # for a caller who will set the rounding


@dataclass(frozen=True)
class InstanceWriter:
    name: str
    format: Callable[[Instance], str]
    losses: Callable[[Instance], list[str]] = lambda _: []  # what the format cannot hold
    differences: Callable[[Instance], list[str]] = lambda _: []  # how other programs would misread the file


@dataclass(frozen=True)
class PlanReader:
    parse: Callable[..., Plan]  # the text, what messages call it, and the instance if it `needs_instance`
    recognises: Callable[[str], bool] = lambda _: False
    suffixes: tuple[str, ...] = ()  # that settle it, whatever the text
    needs_instance: bool = False


def plan_in_data(data: object, source: str, instance: Instance | None) -> Plan:
    """`data` is parsed JSON or its Python likeness."""
    return plan_from_vroom(data, source, instance) if is_vroom_plan(data) else plan_from_data(data, source)


def _parse_json_plan(text: str, source: str, instance: Instance | None) -> Plan:
    return plan_in_data(parse_json(text, source), source, instance)


INSTANCE_READERS = (
    InstanceReader("VROOM", is_vroom_text, parse_vroom, verbatim=True),
    InstanceReader("JSON", is_json, parse_json_instance, verbatim=True),
    InstanceReader("Solomon", is_solomon, parse_solomon),
    InstanceReader("Sartori and Buriol", is_sartori, parse_sartori),
    InstanceReader(
        "VRPLIB, TSPLIB", is_vrplib, parse_vrplib, parse_unrounded=partial(parse_vrplib, rounding_chosen=True)
    ),
    InstanceReader("DIMACS split deliveries", is_split_deliveries, parse_split_deliveries),
    InstanceReader("Cordeau", is_cordeau, parse_cordeau, numbers_only=True),
    InstanceReader("Li and Lim", is_li_lim, parse_li_lim, numbers_only=True),
)
INSTANCE_WRITERS = {
    ".json": InstanceWriter("JSON", format_json_instance),
    ".vrp": InstanceWriter("VRPLIB", format_vrplib, vrplib_losses, vrplib_differences),
    ".txt": InstanceWriter("Solomon", format_solomon, solomon_losses, solomon_differences),
}
# Any other text is read as a .sol file, whose reader says what is wrong with it.
PLAN_READERS = (
    PlanReader(_parse_json_plan, is_json, (".json", ".geojson"), needs_instance=True),
    PlanReader(parse_csv, suffixes=TABLE_SUFFIXES),
    PlanReader(parse_tour, is_tour, needs_instance=True),
    PlanReader(parse_res, is_res),
)
RESULT_WRITERS: dict[str, Callable[[Result], str | bytes]] = {
    ".json": format_json,
    ".sol": format_sol,
    ".csv": format_csv,
    ".geojson": format_geojson,
    ".xlsx": format_workbook,
}
