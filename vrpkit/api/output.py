"""The file that a result goes to. It is checked before any work, and never traded for something worse."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vrpkit.errors import InputError
from vrpkit.formats.plan_files import can_hold, check_result_path, write_result
from vrpkit.formats.text.files import FilePath, check_writable, write_atomically
from vrpkit.formats.text.rescue import WriteRefused
from vrpkit.formats.vroom.solution import format_vroom, require_expressible
from vrpkit.model.instance import Instance
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result, require_sites
from vrpkit.model.wording import shown
from vrpkit.runtime.budget import log

Exporter = Callable[[Result, Plan | None], str]  # with the plan that was checked or started from


def refuse_overwriting(output: FilePath, source: object, role: str) -> None:
    """`source` is an input, which may or may not be a file."""
    if not isinstance(source, str | os.PathLike) or not (os.path.exists(output) and os.path.exists(source)):
        return
    if os.path.samefile(output, source):
        raise InputError(f"{output}: the output would overwrite the {role}. Give -o another name.")


def prepare_output(output: FilePath | None, **inputs: object) -> None:
    """`inputs` are the arguments, by role, whose files must survive."""
    if output is not None:
        check_result_path(output)
        for role, source in inputs.items():
            refuse_overwriting(output, source, role)


def prepare_file(path: FilePath, option: str, **others: object) -> None:
    """For a proof or a checkpoint. `others` are the arguments, by role, whose files it must not take the place of."""
    check_writable(path)
    for role, other in others.items():
        if isinstance(other, str | os.PathLike) and os.path.realpath(other) == os.path.realpath(path):
            raise InputError(
                f"{path}: the {option} would overwrite the {role}. Give --{option} another name."
            )


def exporter_for(name: str | None, instance: Instance, output: FilePath | None) -> Exporter | None:
    """What writes a result in another program's format, once it is clear that the format can hold it."""
    if name is None:
        return None
    if output is not None:
        _require_json(output, name)
    require_expressible(instance)
    return lambda result, given: format_vroom(result, instance, given)


def export(result: Result, path: FilePath, name: str, instance: Instance | None) -> None:
    """Write a finished result in another program's format."""
    if name != "vroom":
        raise InputError(
            f'The format {shown(name)} is unknown. Use "vroom", or let the name\'s ending decide.'
        )
    _require_json(path, name)
    sites = require_sites(result)
    text = sites.exported
    if text is None:
        if not isinstance(instance, Instance):
            raise InputError(
                f'format="{name}" needs travel times, which a result does not hold. '
                "Give instance=, as vrpkit.read returns it."
            )
        # A day's options, such as allow_unserved, change the hash and nothing that is written.
        alike = result.options and (instance.ids, instance.vehicles) == (sites.ids, sites.vehicles)
        if not alike and instance.fingerprint() != result.instance_hash:
            raise InputError(
                "This result was made for another instance. Read the instance with the options of its call."
            )
        require_expressible(instance)
        if result.options and result.options.get("split_deliveries"):
            require_expressible(replace(instance, split_deliveries=True))
        text = format_vroom(result, instance)
    write_atomically(path, text)


def _require_json(path: FilePath, name: str) -> None:
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: --format {name} writes JSON. End the name in .json.")


def deliver(
    result: Result, output: FilePath | None, exporter: Exporter | None = None, given: Plan | None = None
) -> None:
    text = None if exporter is None else exporter(result, given)
    if text is not None:  # The command prints it, and has no instance to make it from.
        object.__setattr__(result, "_sites", replace(require_sites(result), exported=text))
    if output is None:
        return
    if result.interrupted and result.status == "unknown" and os.path.exists(output):
        log.warning("%s was left as it is: the run was interrupted before it had a plan.", output)
    elif not can_hold(output, result):
        log.warning("%s was not written: there is no feasible plan, and only .json can say so.", output)
    else:
        try:
            if text is None:
                write_result(result, output)
            else:
                write_atomically(output, text)
        except WriteRefused as refusal:  # Raising would take the result from the caller.
            refusal.announce()
            result.warnings.append(str(refusal))
