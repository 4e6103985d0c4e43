"""Instance files: which format a file is in, and which format can hold an instance."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrpkit.errors import InputError
from vrpkit.formats.cordeau import is_cordeau, parse_cordeau
from vrpkit.formats.files import FilePath, read_text, write_atomically
from vrpkit.formats.json_instance import format_json_instance, parse_json_instance
from vrpkit.formats.li_lim import is_li_lim, parse_li_lim
from vrpkit.formats.plan_res import is_res
from vrpkit.formats.solomon import format_solomon, is_solomon, parse_solomon, solomon_losses
from vrpkit.formats.text_lines import tidied
from vrpkit.formats.vrplib_reader import is_vrplib, parse_vrplib
from vrpkit.formats.vrplib_writer import format_vrplib, vrplib_losses
from vrpkit.model.instance import Instance
from vrpkit.model.options import with_options
from vrpkit.model.wording import listed

_READABLE = "vrpkit reads VRPLIB, TSPLIB, Solomon, Cordeau, Li and Lim, and JSON instances"


_FOR_TABLES = ("capacity", "depot", "speed", "matrix", "durations", "roads", "sheet", "decimal")


def read_instance(source: Instance | FilePath, **options: Any) -> Instance:
    """Read a file in any of our formats, whatever it is called, and apply the options of `vrpkit.read`."""
    for option in _FOR_TABLES:
        if options.pop(option, None) is not None:
            raise InputError(f"--{option} is for tables of stops, which cannot be read yet.")
    instance = source if isinstance(source, Instance) else _parsed(source, options.get("rounding"))
    return with_options(instance, **options)


def _parsed(path: FilePath, rounding: str | None) -> Instance:
    text, source = read_text(path), str(path)
    if not text.strip():
        raise InputError(f"{source} is empty.")
    if re.match(r"\s*[{\[]", text):
        instance = parse_json_instance(text, source)
    elif is_solomon(text := tidied(text)):
        instance = parse_solomon(text, source)
    elif is_vrplib(text):
        instance = parse_vrplib(text, source, rounding_chosen=rounding is not None)
    elif is_cordeau(text):
        instance = parse_cordeau(text, source)
    elif is_li_lim(text):
        instance = parse_li_lim(text, source)
    elif Path(path).suffix.lower() == ".json":
        instance = parse_json_instance(text, source)
    else:
        raise InputError(f"{source} {_what_else(text)}")
    if not instance.name:
        instance = replace(instance, name=Path(path).stem.encode(errors="replace").decode())
    return instance


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write .json, .vrp or Solomon's .txt. A format that would change the problem is refused."""
    match Path(path).suffix.lower():
        case ".json":
            text = format_json_instance(instance)
        case ".vrp":
            _refuse_losses(vrplib_losses(instance), "VRPLIB", path)
            text = format_vrplib(instance)
        case ".txt":
            _refuse_losses(solomon_losses(instance), "Solomon", path)
            text = format_solomon(instance)
        case _:
            raise InputError(
                f"Cannot tell the format of {path}. End its name in .json, .vrp (VRPLIB) or .txt (Solomon)."
            )
    write_atomically(path, text)


def _refuse_losses(losses: list[str], format_name: str, path: FilePath) -> None:
    if losses:
        raise InputError(
            f"Cannot write {path}: the {format_name} format cannot hold {listed(losses)}. "
            "Write a .json file, which holds everything."
        )


def _what_else(text: str) -> str:
    """What a file that is in none of our formats appears to be."""
    if re.search(r"^Route\s*#?\d+\s*:", text, re.I | re.M) or is_res(text):
        return "holds a plan, not an instance. Give the instance first."
    return f"is in no known format. {_READABLE}; see docs/formats.md."
