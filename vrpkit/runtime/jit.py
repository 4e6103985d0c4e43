"""The one decorator that compiles kernels.

This file is part of every kernel's key in the cache, so all that does not shape machine code lives elsewhere.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from vrpkit.runtime.cache import events as compilation_events
from vrpkit.runtime.cache import store as kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def jit(function: Function, /) -> Function: ...
@overload
def jit(*, inline: bool = ..., allocates: bool = ...) -> Callable[[Function], Function]: ...
def jit(function: Any = None, /, *, inline: bool = False, allocates: bool = False) -> Any:
    """Compile a kernel on first use, without the GIL, and cache it.

    Kernels run without reference counts, which cost dearly in hot loops. One that creates or returns
    an array, or assigns one slice to another, must say `allocates=True`.

    `inline=True` marks a small helper that LLVM merges into its callers. Only kernels can call it.
    """

    def decorate(function: Function) -> Function:
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        options["_nrt"] = allocates
        if inline:
            options |= {"forceinline": True, "no_cpython_wrapper": True}
        kernel = numba.njit(**options)(function)
        _ignore_literals(kernel)
        if not inline:
            kernel_cache.attach(kernel)
        return cast(Function, kernel)

    return decorate if function is None else decorate(function)


def _ignore_literals(kernel: Any) -> None:
    """Numba would compile a kernel anew for each constant that another kernel passes to it."""
    if template := getattr(kernel, "get_call_template", None):  # which it lacks with the JIT off
        kernel.get_call_template = lambda given, named: template([*map(numba.types.unliteral, given)], named)


def interpreted(kernel: Function) -> Function:
    """The plain function behind a kernel. That is how Python can call an inline one that calls no other."""
    return cast(Function, getattr(kernel, "py_func", kernel))


compilation_events.listen()
