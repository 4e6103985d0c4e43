"""Removes the compiled code that upgrades of vrpkit, Numba or Python have left behind.

The root may be a folder that the user keeps other things in, so a subfolder goes only if both its name and
all its content are the cache's. A process that loses a folder while it runs merely compiles again.
"""

import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

DIGEST_DIGITS = 16
# Other installations share the cache, and a monthly job should still find its code.
_UNUSED_SECONDS = 45 * 24 * 3600
_FOLDER = re.compile(rf"\w+-[0-9a-f]{{{DIGEST_DIGITS}}}")
# An .npz is a map's network. Release 0.1 kept Numba's own .nbi and .nbc files.
_FILE = re.compile(r".+\.(kernel|npz|lock|nbi|nbc|tmp\.[0-9a-f]+)")


def mark_used(folder: Path) -> None:
    """Many file systems keep no times of access."""
    with suppress(OSError):
        os.utime(folder)


def prune(root: Path, is_needed: Callable[[str], bool]) -> None:
    """A folder whose name `is_needed` stays however old it is."""
    cutoff = time.time() - _UNUSED_SECONDS
    with suppress(OSError):
        for name in filter(_FOLDER.fullmatch, os.listdir(root) if os.access(root, os.W_OK) else ()):
            folder = root / name
            with suppress(OSError):
                if folder.lstat().st_mtime >= cutoff or folder.is_symlink():
                    continue
                if is_needed(name):
                    mark_used(folder)  # which spares the next process this question
                elif all(_is_disposable(path, cutoff) for path in folder.iterdir()):
                    for path in list(folder.iterdir()):
                        path.rmdir() if path.is_dir() else path.unlink()
                    folder.rmdir()


def _is_disposable(path: Path, cutoff: float) -> bool:
    if path.is_dir():
        return not path.is_symlink() and not any(path.iterdir())
    times = path.lstat()
    return _FILE.fullmatch(path.name) is not None and max(times.st_atime, times.st_mtime) < cutoff
