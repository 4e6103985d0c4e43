"""Numba's cache on disk, made fit for several processes and several copies of the source.

Numba keeps a function's code under the path and the age of its source file, and lists all its signatures
in one index, which two processes that save at once can leave pointing at each other's code. Here the
folder alone identifies the source, and each signature has its own index and its own lock. A process that
misses the cache takes that lock, so of several that need the same code one compiles and the others load it.

A kernel's lock is held while its callees compile. So locks are taken in the order of the call graph,
which has no cycle, and processes that need different kernels or signatures work side by side.
"""

import errno
import hashlib
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from vrpkit import budget

_POLL_SECONDS = 0.05
# Longer than any kernel takes to compile. A process that holds a lock for longer is probably suspended.
_PATIENCE_SECONDS = 180.0


def share(kernel: Any, folder: Path) -> None:
    """Keep the code of a `cache=True` kernel in `folder`. A Numba with other internals keeps its own ways."""
    try:
        cache = _SharedCache(kernel, folder)
    except (ImportError, AttributeError, TypeError):
        return
    kernel._cache, kernel.compile = cache, cache.compile


class _SharedCache:
    """Stands in front of Numba's cache of one kernel."""

    def __init__(self, kernel: Any, folder: Path) -> None:
        from numba.core.compiler_lock import global_compiler_lock

        self._cache, self._compile, self._compiler_lock = kernel._cache, kernel.compile, global_compiler_lock
        self._load, self._save = self._cache.load_overload, self._cache.save_overload
        self._index_type = type(self._cache._cache_file)
        self._folder, self._function = folder, kernel.py_func
        self._compilations: list[ExitStack] = []  # those under way, each with the lock that it holds
        self._select(())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def compile(self, signature: Any) -> Any:
        # Numba's lock on threads comes first, so only one thread of a process holds or awaits file locks.
        with self._compiler_lock, ExitStack() as held:
            self._compilations.append(held)
            held.callback(self._compilations.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._select(signature)
        code = self._load(signature, context)
        if code is None and self._compilations:
            self._compilations[-1].enter_context(_locked(self._folder / f"{name}.lock"))
            code = self._load(signature, context)
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        self._select(signature)
        self._save(signature, code)

    def _select(self, signature: Any) -> str:
        """Point Numba at the files of this signature, and return their name."""
        function, types = self._function, [str(kind) for kind in getattr(signature, "args", signature)]
        digest = hashlib.sha256(f"{function.__module__} {function.__code__.co_firstlineno} {types}".encode())
        name = f"{function.__name__}-{digest.hexdigest()[:16]}"
        self._cache._cache_file = self._index_type(
            cache_path=str(self._folder), filename_base=name, source_stamp=self._folder.name
        )
        return name


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold the file against other processes, if that is possible. The system frees it should we die."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("ab"))
        except OSError:
            pass
        else:
            if _held_by_another(file):
                _wait_for(file)
        yield


def _wait_for(file: IO[bytes]) -> None:
    """The wait is compilation: off the clock, and ended by Ctrl-C."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    budget.compilation_started()
    try:
        while _held_by_another(file) and time.monotonic() < deadline:
            budget.abandon_compilation_if_interrupted()
            time.sleep(_POLL_SECONDS)
    finally:
        budget.compilation_ended()


def _held_by_another(file: IO[bytes]) -> bool:
    """Try to take the lock. Unlike one from `flock`, it is not handed down to a forked child."""
    if sys.platform == "win32":
        return False
    try:
        import fcntl

        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return False
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)  # anything else: this file system has no locks
    return False
