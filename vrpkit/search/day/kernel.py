"""`jit`, with one compilation for all the constants that callers pass."""

from typing import Any

from numba import types

from vrpkit.runtime import jit as runtime


def _decorate(function: Any = None, /, *, inline: bool = False) -> Any:
    if function is None:
        return lambda later: _decorate(later, inline=inline)
    kernel = runtime.jit(inline=inline)(function)
    if template := getattr(kernel, "get_call_template", None):
        kernel.get_call_template = lambda arguments, named: template(
            [*map(types.unliteral, arguments)], named
        )
    return kernel


jit: Any = _decorate
