"""Networks that were built before. They lie beside the compiled kernels, and whatever fails here costs only time."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.text.files import replacing
from vrpkit.navigation import turns
from vrpkit.navigation.network import Network
from vrpkit.runtime.cache.folders import Folders
from vrpkit.runtime.cache.pruning import mark_used

# A few towns for three profiles. Those that were used longest ago go first.
_MOST_KEPT = 12


def cached_network(data: bytes, profile: str, build: Callable[[], Network]) -> Network:
    # The folder's name follows the code that defines a network, and the file's name the code that reads one.
    folders, digest = Folders(Path(turns.__file__)), hashlib.sha256(data)
    for module in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(module.read_bytes())
    name = f"{profile}-{digest.hexdigest()}.npz"
    for readable in folders.readable():
        if (network := _loaded(readable / name)) is not None:
            return network
    network = build()
    if (folder := folders.writable()) is not None:
        with suppress(InputError, OSError):
            with replacing(folder / name) as stream:
                np.savez(stream, **vars(network))
            for old in sorted(folder.glob("*.npz"), key=lambda path: path.stat().st_mtime)[:-_MOST_KEPT]:
                old.unlink()
    return network


def _loaded(path: Path) -> Network | None:
    """The archive has a checksum for each array."""
    # Damage surfaces as any of a dozen errors, from the archive, its compression or an array's header.
    with suppress(Exception), path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
        # NumPy stops reading where an array's header says, which may be before the checksum is compared.
        if arrays.zip.testzip() is None:
            mark_used(path)
            return Network(**{field.name: arrays[field.name] for field in fields(Network)})
    return None
