"""From a class of options to a public function that has them as its parameters."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING
from typing import Any, ParamSpec, TypeVar, cast, get_type_hints

from vrpkit.api.options import model_types
from vrpkit.api.options.declaration import Declared, Options, declared
from vrpkit.api.output import refuse_overwriting

Arguments = ParamSpec("Arguments")
Given = TypeVar("Given", bound=Options)
Answer = TypeVar("Answer")

_DOCSTRING_WIDTH = 110
# Help may call a number by its letter, which a docstring does not show.
_LETTERS = ("N", "K")


def takes(
    options: Callable[Arguments, Given], **quoted: type
) -> Callable[[Callable[[Given], Answer]], Callable[Arguments, Answer]]:
    """Callers pass the fields of the class, and the function gets them as one object, checked.

    Type checkers and `inspect.signature` see each field as a parameter, and the docstring explains each.
    `quoted` are the types, beside those of `model_types`, that the class writes in quotes.
    """
    entries = declared(cast(type, options))

    def decorate(function: Callable[[Given], Answer]) -> Callable[Arguments, Answer]:
        types = get_type_hints(options, localns=vars(model_types) | quoted)
        parameters = [_parameter(entry, types[name]) for name, entry in entries.items()]
        signature = inspect.signature(function).replace(parameters=parameters)

        @functools.wraps(function)
        def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            given = options(*args, **kwargs)
            _protect_input_files(given)
            return function(given)

        public.__signature__ = signature  # type: ignore[attr-defined]
        public.__annotations__ = {name: types[name] for name in signature.parameters}
        public.__annotations__["return"] = signature.return_annotation
        public.__doc__ = "\n".join(
            [inspect.getdoc(function) or "", "", "Args:", *_explained(entries.values())]
        )
        return public

    return decorate


def _parameter(entry: Declared, kind: Any) -> inspect.Parameter:
    passed = inspect.Parameter.KEYWORD_ONLY if entry.keyword_only else inspect.Parameter.POSITIONAL_OR_KEYWORD
    default = inspect.Parameter.empty if entry.default is MISSING else entry.default
    return inspect.Parameter(entry.name, passed, default=default, annotation=kind)


def _explained(entries: Iterable[Declared]) -> Iterator[str]:
    for entry in entries:
        text = " ".join(filter(None, (entry.option.help, entry.option.detail)))
        text = re.sub(r"--(\w[\w-]*)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
        if entry.option.metavar in _LETTERS:
            text = re.sub(rf"\b{entry.option.metavar}\b", "so many", text)
        yield textwrap.fill(
            f"{entry.name}: {text}",
            _DOCSTRING_WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )


def _protect_input_files(given: Options) -> None:
    for role in ("output", "proof"):
        if (written := vars(given).get(role)) is not None:
            for name, path in given.input_files().items():
                option = declared(type(given))[name].option
                if not (option.plan and role == "output"):
                    refuse_overwriting(written, path, option.reads)
