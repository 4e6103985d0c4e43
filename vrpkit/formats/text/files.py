"""The one place that opens users' files: it limits what is read and protects what is overwritten."""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeVar

from vrpkit.errors import InputError
from vrpkit.formats.text.decoding import decode
from vrpkit.formats.text.rescue import WriteRefused, rescue
from vrpkit.model.wording import shown

FilePath = str | os.PathLike[str]
Written = TypeVar("Written")

# Room for a full matrix of about 8,000 nodes; parsing takes several times a file's size in memory.
MOST_BYTES = 512 * 2**20
_WITHOUT_MATRIX = "Give coordinates in place of a matrix, or pass arrays to Instance.from_arrays."
_CHUNK_BYTES = 2**20
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|(?:/dev|/proc/self)/fd/(\d{1,9})")


def read_bytes(path: FilePath, if_too_large: str = _WITHOUT_MATRIX) -> bytes:
    """All bytes of a file, a pipe or a device, up to the limit on size."""
    with _explaining("read", path), open(path, "rb") as stream:
        chunks: list[bytes] = []
        size = 0
        # A pipe states no size, so the bytes are counted as well.
        stated = os.fstat(stream.fileno()).st_size
        while max(size, stated) <= MOST_BYTES:
            if not (chunk := stream.read(_CHUNK_BYTES)):
                return b"".join(chunks)
            if not size and chunk.count(0) == _CHUNK_BYTES:
                raise InputError(f"{path} starts with nothing but zero bytes. Is it the right file?")
            chunks.append(chunk)
            size += len(chunk)
    raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 2**20} MB. {if_too_large}")


def chunks_of(path: FilePath, size: int) -> Iterator[bytes]:
    """For a caller who has checked the file's size."""
    with _explaining("read", path), open(path, "rb") as stream:
        while chunk := stream.read(size):
            yield chunk


def read_text(path: FilePath) -> str:
    """The file's text, as `decode` gives it."""
    return decode(read_bytes(path), path)


def check_writable(path: FilePath) -> None:
    """Raise `InputError` if `replacing` would fail. Leaves no trace."""
    with _explaining("write", path):
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
        elif (target := _regular_target(path)) is not None:
            with _scratch_beside(target):
                pass


def write_atomically(path: FilePath, text: str) -> None:
    """Write UTF-8 text, as `save` does."""
    save(path, lambda stream: stream.write(encoded(text)))


def encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def save(path: FilePath, write: Callable[[IO[bytes]], object]) -> None:
    """Let `write` make the file's new content, as `replacing` does.

    If the file is refused, `write` is called again for a file in another place, and `WriteRefused` says where.
    """
    _require_name("write", path)
    try:
        with replacing(path) as stream:
            write(stream)
    except InputError as refusal:
        # The folder of devices is no place for a copy.
        beside = _descriptor(path) is None and os.path.dirname(os.path.abspath(path)) != "/dev"
        raise WriteRefused(str(refusal), rescue(Path(path), write, beside=beside)) from None


def save_somewhere(path: FilePath, write: Callable[[IO[bytes]], Written]) -> Written | None:
    """`save` for a run that must go on. Returns what `write` does, or None if no place took the content."""
    outcomes: list[Written] = []
    try:
        save(path, lambda stream: outcomes.append(write(stream)))
    except WriteRefused as refusal:
        refusal.announce()
        if refusal.copy is None:
            return None
    return outcomes[-1]


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """A stream for a file's new content. An existing file keeps its old content until the new one is complete.

    It also keeps its permissions, and a symbolic link to it stays a link. Devices and pipes, which
    cannot be replaced, are written to directly.
    """
    with _explaining("write", path):
        if (descriptor := _descriptor(path)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                yield stream
        elif (target := _regular_target(path)) is None:
            with open(path, "wb") as stream:
                yield stream
        else:
            with _scratch_beside(target) as scratch:
                with scratch.open("wb") as stream:
                    with contextlib.suppress(OSError):  # The file is new, or its file system has no modes.
                        scratch.chmod(stat.S_IMODE(target.stat().st_mode))
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                scratch.replace(target)


def _require_name(action: str, path: FilePath) -> None:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\x00" in str(path):
        raise InputError(f"Cannot {action} {shown(path)}: that is not the name of a file.")


@contextlib.contextmanager
def _explaining(action: str, path: FilePath) -> Iterator[None]:
    """Turn what the operating system refuses into an `InputError`."""
    _require_name(action, path)
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has left, which is no fault of the input.
    except FileNotFoundError:
        missing = "there is no such file" if action == "read" else "its folder does not exist"
        raise InputError(f"Cannot {action} {path}: {missing}. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"Cannot {action} {path}: it is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"Cannot {action} {path}: {(error.strerror or str(error)).lower()}.") from None


def _descriptor(path: FilePath) -> int | None:
    """The open file that a name like /dev/stdout stands for. Replacing that would cut off its owner."""
    if match := _DESCRIPTOR.fullmatch(os.fspath(path)):
        return int(match[2]) if match[2] else {"out": 1, "err": 2}[match[1]]
    return None


def _regular_target(path: FilePath) -> Path | None:
    """The file to replace, behind any links, or None for a device or a pipe."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        if os.fspath(path).endswith(("/", os.sep)):
            raise
        return Path(os.path.realpath(path))
    if stat.S_ISDIR(mode):
        raise IsADirectoryError
    if not os.access(path, os.W_OK):
        raise PermissionError("it is read-only")
    return Path(os.path.realpath(path)) if stat.S_ISREG(mode) else None


@contextlib.contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    """A new empty file in the target's folder, since a rename is atomic only within a file system."""
    scratch = target.with_name(f".vrpkit-{os.urandom(8).hex()}.tmp")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
    finally:
        with contextlib.suppress(OSError):  # It has been renamed, or the first error says more.
            scratch.unlink()
