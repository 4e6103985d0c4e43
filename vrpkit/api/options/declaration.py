"""How an option is declared: as a field of a subclass of `Options`, with its type, its help, its check and its default.

    rng: Annotated[int, Option("N", "The seed of the random generator.", whole(least=0))] = 0

A `bool` and a `Literal` need no check, since the type says all. A type that would load NumPy is written in quotes.
"""

import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, dataclass_transform, get_args, get_origin

from vrpkit.api.options import checks


@dataclass(frozen=True)
class Option:
    """A keyword of a function, and a flag of its command."""

    metavar: str  # stands for the value in --help; empty for a switch
    help: str
    check: checks.Check | None = None
    _: KW_ONLY
    detail: str = ""  # what the function's docstring adds to the help
    short: str = ""
    required: bool = False  # by the command, although the function has a default
    reads: str = ""  # if it names a file that is read with the instance, what messages call that file
    plan: bool = (
        False  # whether that is a plan, which may be given in memory, and which the result may replace
    )


class Argument(Option):
    """The command takes it without a flag."""


def python_only(explanation: str) -> Option:
    """For what no command line can give, such as a callback or an array."""
    return Option("", "", detail=explanation)


class Declared(NamedTuple):
    name: str
    kind: Any
    default: Any  # MISSING if there is none
    option: Option
    owner: type
    keyword_only: bool

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def plain_kind(self) -> Any:
        """The type without its `| None`."""
        is_union = get_origin(self.kind) in (Union, UnionType)
        kinds = [kind for kind in get_args(self.kind) if kind is not NoneType] if is_union else []
        return kinds[0] if len(kinds) == 1 else self.kind

    def checked(self, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.option.check is not None:
            return self.option.check(value, self.flag)
        if get_origin(self.plain_kind) is Literal:
            return checks.choice(value, self.flag, get_args(self.plain_kind))
        return checks.switch(value, self.flag) if self.plain_kind is bool else value


_DECLARED: dict[type, Mapping[str, Declared]] = {}


def declared(options: type) -> Mapping[str, Declared]:
    """The options of a class by name, as help lists them: the positional ones, its own, then those of its bases."""
    if options not in _DECLARED:
        _DECLARED[options] = _collected(options)
    return _DECLARED[options]


def _collected(options: type) -> dict[str, Declared]:
    known = {field.name: field for field in fields(options)}
    found: dict[str, Declared] = {}
    for owner in options.__mro__[:-1]:
        for name, annotation in owner.__annotations__.items():
            if name in known and name not in found:
                (kind, option), field = get_args(annotation), known[name]
                found[name] = Declared(name, kind, field.default, option, owner, field.kw_only is True)
    positional = [name for name in known if not found[name].keyword_only]
    return {name: found[name] for name in (*positional, *found)}


@dataclass_transform(kw_only_default=True, eq_default=False)
class _Fields:
    """Makes each subclass a dataclass. It gets only a constructor, since `--help` waits for every method."""

    def __init_subclass__(cls, kw_only: bool = True) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # Or one is made from the signature, slowly.
        dataclass(cls, kw_only=kw_only, eq=False, repr=False)


class Options(_Fields):
    """The arguments of one call, checked. A subclass extends `__post_init__` by what concerns several of them."""

    def __post_init__(self) -> None:
        for name, entry in declared(type(self)).items():
            setattr(self, name, entry.checked(getattr(self, name)))

    def shared_with(self, other: type) -> dict[str, Any]:
        """The values of those options that the other class has too."""
        return {name: value for name, value in vars(self).items() if name in declared(other)}

    def input_files(self) -> dict[str, Any]:
        """The files that are read with the instance, by option."""
        return {
            name: value
            for name, entry in declared(type(self)).items()
            if entry.option.reads
            and (value := getattr(self, name)) is not None
            and (isinstance(value, str | os.PathLike) or not entry.option.plan)
        }
