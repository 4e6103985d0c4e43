"""The one decorator that compiles kernels, and the folder where their machine code is kept.

Numba's own cache notices an edit only in a function's own file, although the cached code embeds
everything that the function calls. So each module gets a cache folder named after a hash of its
source and of all vrpkit modules that it imports, directly or not. `vrpkit.model` and `vrpkit.budget`
are left out of the hash: kernels get their values as arguments and read no constants from them.
So is `vrpkit.kernel_cache`, which lets processes and installations share such a folder.
"""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np

from vrpkit import budget, kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
_IMPORT = re.compile(rb"^from vrpkit((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
_WITHOUT_KERNELS = {"model", "budget.py", "errors.py", "kernel_cache.py"}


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
        folder = None if inline else _cache_folder(Path(function.__code__.co_filename))
        if folder is None:
            return cast(Function, numba.njit(**options)(function))
        # Numba reads the setting when it wraps a function; the host program gets its own value back.
        original, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            kernel = numba.njit(cache=True, **options)(function)
        finally:
            numba.config.CACHE_DIR = original
        kernel_cache.share(kernel, folder)
        return cast(Function, kernel)

    return decorate if function is None else decorate(function)


def interpreted(kernel: Function) -> Function:
    """The plain function behind a kernel. That is how Python can call an inline one that calls no other."""
    return cast(Function, getattr(kernel, "py_func", kernel))


@functools.cache
def cache_root() -> Path | None:
    """The first writable folder for compiled code, or None: then every process compiles afresh."""
    for folder in _candidate_roots():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # Cached code is executed, so a shared temporary folder counts only if nobody else made it.
        shared = folder.parent == Path(tempfile.gettempdir()) and hasattr(os, "getuid")
        if not shared or folder.lstat().st_uid == os.getuid():
            return folder
    return None


def _candidate_roots() -> Iterator[Path]:
    if chosen := os.environ.get("VRPKIT_CACHE_DIR"):
        yield Path(chosen)
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "vrpkit"
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    if os.path.isabs(home := home or os.path.expanduser("~/.cache")):
        yield Path(home) / "vrpkit"
    try:
        yield Path(tempfile.gettempdir()) / f"vrpkit-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"
    except OSError:
        return


@functools.cache
def _cache_folder(source: Path) -> Path | None:
    root = cache_root()
    if root is None or not source.is_file():
        return None
    files, waiting = set(), [source]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting.extend(_imports(file))
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__}".encode())
    for file in sorted(files):
        digest.update(file.read_bytes())
    return root / f"{source.stem}-{digest.hexdigest()[:16]}"


@functools.cache
def _imports(source: Path) -> list[Path]:
    """The vrpkit files that `source` names in `from vrpkit... import`, the only form that we use."""
    found = []
    for module, names in _IMPORT.findall(source.read_bytes()):
        base = _ROOT.joinpath(*module.decode().split(".")[1:])
        found += [base.with_suffix(".py")] + [
            base / f"{name}.py" for name in re.findall(r"\w+", names.decode())
        ]
    return [
        file for file in found if file.is_file() and not _WITHOUT_KERNELS & {*file.relative_to(_ROOT).parts}
    ]


class _CompilationListener(numba.core.event.Listener):
    """Tells the running budget about compilation, which neither counts as solving time nor blocks Ctrl-C."""

    def on_start(self, event: Any) -> None:
        if event.kind == "numba:run_pass":
            budget.abandon_compilation_if_interrupted()
        elif event.data["dispatcher"].py_func.__module__.startswith("vrpkit."):
            budget.compilation_started()

    def on_end(self, event: Any) -> None:
        if event.kind == "numba:compile" and event.data["dispatcher"].py_func.__module__.startswith(
            "vrpkit."
        ):
            budget.compilation_ended()


for _kind in ("numba:compile", "numba:run_pass"):
    numba.core.event.register(_kind, _CompilationListener())
