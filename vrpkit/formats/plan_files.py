"""Plans in and results out, in whichever format a file's name or content says."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from vrpkit.errors import InputError
from vrpkit.formats.catalog import PLAN_READERS, RESULT_WRITERS, plan_in_data
from vrpkit.formats.classic.sartori import is_sartori
from vrpkit.formats.plans.document import plan_from_data
from vrpkit.formats.plans.sol import parse_sol
from vrpkit.formats.plans.workbook.reader import parse_workbook
from vrpkit.formats.pyvrp.plan import is_pyvrp_plan, plan_from_pyvrp
from vrpkit.formats.tables.frames import is_frame
from vrpkit.formats.text.files import FilePath, check_writable, encoded, read_bytes, read_text, save
from vrpkit.model.instance import Id, Instance
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result, Route
from vrpkit.model.wording import listed


class PyvrpSolution(Protocol):
    def num_routes(self) -> int: ...


PlanSource = Result | FilePath | Mapping[str, Any] | Sequence[Sequence[Id] | Route] | PyvrpSolution


def load_plan(plan: PlanSource, name: str, instance: Instance | None = None) -> Plan:
    """`name` stands for the plan in messages where it is not a file. A tour is split at the `instance`'s depots."""
    if isinstance(plan, Result):
        return plan_from_data(vars(plan), name)
    if isinstance(plan, str | os.PathLike):
        return _read_plan(plan, instance)
    if is_frame(plan):
        raise InputError(
            f"{name} is a data frame. Give the result itself, or save the frame as .csv and give that."
        )
    if is_pyvrp_plan(plan):
        return plan_from_pyvrp(plan, name, instance)
    return plan_in_data(plan, name, instance)


def check_result_path(path: FilePath) -> None:
    check_writable(path)
    _extension(path)


def can_hold(path: FilePath, result: Result) -> bool:
    """Only JSON can say that there is no plan, or that a plan breaks rules."""
    return result.feasible or _extension(path) == ".json"


def write_result(result: Result, path: FilePath) -> None:
    if not can_hold(path, result):
        raise InputError(
            f"{path}: the result has no feasible plan, which a {_extension(path)} file cannot say. "
            "Write it as .json."
        )
    content = RESULT_WRITERS[_extension(path)](result)
    save(path, lambda stream: stream.write(encoded(content) if isinstance(content, str) else content))


def _extension(path: FilePath) -> str:
    extension = Path(path).suffix.lower()
    if extension not in RESULT_WRITERS:
        endings = listed(list(RESULT_WRITERS), "or")
        raise InputError(f"{path}: the name does not say which format to write. End it in {endings}.")
    return extension


def _read_plan(path: FilePath, instance: Instance | None) -> Plan:
    extension = Path(path).suffix.lower()
    if extension == ".xlsx":
        return parse_workbook(read_bytes(path), str(path), instance)
    text = read_text(path)
    for reader in PLAN_READERS:
        if extension in reader.suffixes or reader.recognises(text):
            return reader.parse(text, str(path), *[instance] * reader.needs_instance)
    if "_SECTION" in text or is_sartori(text):
        raise InputError(f"{path}: this is an instance, not a plan. Give a result, .sol, .csv or .xlsx file.")
    return parse_sol(text, str(path))
