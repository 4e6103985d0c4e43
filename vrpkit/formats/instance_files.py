"""Instance files: which format a file is in, and which format can hold an instance."""

import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.catalog import INSTANCE_READERS, INSTANCE_WRITERS, TABLE_SUFFIXES
from vrpkit.formats.json.instance import parse_json_instance
from vrpkit.formats.plans.res import is_res
from vrpkit.formats.plans.workbook.record import RECORD
from vrpkit.formats.plausibility.places import place_warnings
from vrpkit.formats.roads.table_units import with_fleet_travel, with_units
from vrpkit.formats.roads.travel import require_travel, with_travel
from vrpkit.formats.tables.depots import DepotOption
from vrpkit.formats.tables.fleet import fleet_grid, fleet_sheet
from vrpkit.formats.tables.frames import Frame, grid_of
from vrpkit.formats.tables.grid import Grid
from vrpkit.formats.tables.notation import Mark
from vrpkit.formats.tables.stops import STOPS_TABLE, Stops, parse_stops
from vrpkit.formats.tables.table import grid_in_text, grid_in_workbook, no_header
from vrpkit.formats.tables.workbook import Workbook, is_workbook
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.files import FilePath, read_bytes, write_atomically
from vrpkit.formats.text.lines import tidied
from vrpkit.formats.text.notes import collecting, warn
from vrpkit.formats.vroom.instance import instance_of
from vrpkit.formats.vroom.places import places_of
from vrpkit.formats.vroom.problem import VroomProblem
from vrpkit.model.instance import Instance
from vrpkit.model.wording import listed
from vrpkit.rules.options import capacity_of, with_capacity, with_options
from vrpkit.runtime.budget import log


def read_instance(source: Instance | FilePath | Frame, **options: Any) -> Instance:
    """Read a file in any of our formats, whatever it is called, and apply the options of `vrpkit.read`.

    Every warning is logged once, and kept in the instance.
    """
    with collecting() as noted:
        instance = _with_table_options(source, **options)
    # What was warned of before may be mended now, as by another rounding.
    known = source.warnings if isinstance(source, Instance) else ()
    outdated = place_warnings(source) if isinstance(source, Instance) and known else []
    current = place_warnings(instance)
    for warning in current:
        if warning not in known:
            log.warning("%s", warning)
    kept = [warning for warning in known if warning not in outdated]
    warnings = tuple(dict.fromkeys([*kept, *noted, *current]))
    return instance if warnings == instance.warnings else replace(instance, warnings=warnings)


def _with_table_options(
    source: Instance | FilePath | Frame,
    *,
    capacity: object = None,
    depot: DepotOption | None = None,
    fleet: FilePath | Frame | None = None,
    speed: float | None = None,
    matrix: FilePath | None = None,
    durations: FilePath | None = None,
    roads: FilePath | None = None,
    profile: str | None = None,
    sheet: str | None = None,
    decimal: Mark | None = None,
    **options: Any,
) -> Instance:
    limits = None if capacity is None else capacity_of(capacity)
    found, book = _found(source, sheet, options.get("rounding"))
    unconnected = None  # a problem of VROOM, whose places get their travel before it becomes an instance
    if isinstance(found, VroomProblem):
        if not found.matrices:
            unconnected, found = found, places_of(found)
        elif any(option is not None for option in (matrix, durations, roads, speed)):
            raise InputError(f"{source} has its own matrices. Remove them, or the options that give travel.")
        else:
            found = instance_of(found)
    if sheet is not None and book is None:
        raise InputError("--sheet is for .xlsx workbooks, and this instance is not one. Leave it out.")
    if isinstance(found, Grid):
        vehicles = None if fleet is None else fleet_grid(fleet)
        if vehicles is None and book is not None:
            vehicles = fleet_sheet(book, str(source), found)
        stops = parse_stops(found, capacity=limits, depot=depot, decimal=decimal, fleet=vehicles)
    elif fleet is not None:
        raise InputError(
            "--fleet is for tables of stops, and this instance states its vehicles. Leave it out."
        )
    elif depot is not None:
        raise InputError("--depot is for tables of stops, and this instance states its depots. Leave it out.")
    else:
        stops = Stops(found, range(found.size))
    instance = with_travel(
        stops,
        matrix=matrix,
        durations=durations,
        roads=roads,
        profile=profile,
        speed=None if stops.fleet else speed,
        decimal=decimal,
    )
    if stops.fleet is not None:
        instance = with_fleet_travel(instance, stops.fleet, speed)
    if isinstance(found, Grid):
        has_speed = speed is not None or (stops.fleet is not None and stops.fleet.speeds is not None)
        require_travel(instance, found.source, has_speed=has_speed)
        instance = with_units(instance, stops.fleet, has_speed=has_speed)
    if unconnected is not None:
        instance = instance_of(unconnected, instance)
    if limits is not None and not isinstance(found, Grid):
        instance = with_capacity(instance, limits)
    if not instance.name and isinstance(source, str | os.PathLike):
        instance = replace(instance, name=Path(source).stem.encode(errors="replace").decode())
    return with_options(instance, **options)


def _found(
    given: Instance | FilePath | Frame, sheet: str | None, rounding: str | None
) -> tuple[Instance | Grid | VroomProblem, Workbook | None]:
    """The instance, or the cells of a table of stops and any workbook that they are in."""
    if isinstance(given, Instance):
        return given, None
    if not isinstance(given, str | os.PathLike):
        return grid_of(given, "the frame of stops"), None
    data, source = read_bytes(given), str(given)
    if is_workbook(data):
        if RECORD in (book := Workbook(data, source)) and sheet is None:
            raise InputError(f"{source} holds a plan, not an instance. Give the instance first.")
        if grid := grid_in_workbook(book, source, STOPS_TABLE, sheet):
            return grid, book
        raise no_header(source, STOPS_TABLE)
    text = decode(data, source)
    del data  # A large file need not be held twice while it is parsed.
    return _content(text, source, Path(given).suffix.lower(), rounding), None


def _content(text: str, source: str, suffix: str, rounding: str | None) -> Instance | Grid | VroomProblem:
    if not text.strip():
        raise InputError(f"{source} is empty.")
    # The title above a table may look like the start of any format.
    if suffix in TABLE_SUFFIXES and (grid := grid_in_text(text, source, STOPS_TABLE)):
        return grid
    tidy = cache(lambda: tidied(text))
    for reader in INSTANCE_READERS:
        content = text if reader.verbatim else tidy()
        if not (reader.numbers_only and suffix in TABLE_SUFFIXES) and reader.recognises(content):
            parse = reader.parse if rounding is None else reader.parse_unrounded or reader.parse
            return parse(content, source)
    if suffix in TABLE_SUFFIXES:
        raise no_header(source, STOPS_TABLE)
    if suffix == ".json":
        return parse_json_instance(tidy(), source)
    if grid := grid_in_text(text, source, STOPS_TABLE):
        return grid
    raise InputError(f"{source} {_what_else(tidy())}")


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write the format that the name says, unless that would change the problem.

    Where other programs would read the file differently, a warning says how.
    """
    if (writer := INSTANCE_WRITERS.get(Path(path).suffix.lower())) is None:
        endings = listed([f"{suffix} ({known.name})" for suffix, known in INSTANCE_WRITERS.items()], "or")
        raise InputError(f"Cannot tell the format of {path}. End its name in {endings}.")
    if instance.kept is not None:
        raise InputError(
            f"Cannot write {path}: no instance file holds a plan to keep (--keep). "
            "Write the instance without it, and give the plan again when you solve."
        )
    if losses := writer.losses(instance):
        raise InputError(
            f"Cannot write {path}: the {writer.name} format cannot hold {listed(losses)}. "
            "Write a .json file, which holds everything."
        )
    write_atomically(path, writer.format(instance))
    for difference in writer.differences(instance):
        warn(f"{path}: {difference}")


def _what_else(text: str) -> str:
    """What a file that is in none of our formats appears to be."""
    if re.search(r"^Route\s*#?\d+\s*:", text, re.I | re.M) or is_res(text):
        return "holds a plan, not an instance. Give the instance first."
    names = ", ".join(reader.name for reader in INSTANCE_READERS)
    return f"is in no known format. vrpkit reads tables of stops, and these: {names}; see docs/reference/formats.md."
