"""Tables whose files the workers of a cluster open for themselves."""

import mmap
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from blake3 import blake3

from crosstable.errors import DataError
from crosstable.readers.finding import unreadable
from crosstable.readers.opening import data_files
from crosstable.readers.settings import Settings
from crosstable.readers.source import HasSource

_BLOCK_BYTES = 1 << 20


class SharedTable:
    """How to open a table's data anew, and what its files held when the proof began. It pickles."""

    def __init__(
        self, reopen: Callable[[], Any], paths: Sequence[Path], settings: Settings | None = None
    ) -> None:
        self.reopen = reopen
        self.paths = paths
        self._settings = settings or Settings()  # They say which files of a folder are read.
        self._digests = {path: _digest(path, self._settings) for path in paths}

    @staticmethod
    def of(given: object) -> "SharedTable | None":
        """None for data that is only in this process."""
        if isinstance(given, str | os.PathLike):
            path = Path(given).absolute()
            return SharedTable(partial(Path, path), [path])
        if isinstance(given, HasSource) and given.path:
            return SharedTable(given.reopener(), [given.path.absolute()], given.settings)
        if isinstance(given, np.memmap) and _is_whole_map(given):
            return SharedTable(_mapper(given), [Path(str(given.filename))])
        if isinstance(given, dict) and given and all(map(_is_whole_map, given.values())):
            mappers = {name: _mapper(values) for name, values in given.items()}
            return SharedTable(
                partial(_mapped, mappers), [Path(v.filename) for v in given.values()]
            )
        return None

    def check(self, seen: dict[Path, object]) -> None:
        """A file is hashed again only if it may have changed since it was last `seen` here."""
        for path in self.paths:
            state = _state(path, self._settings)
            if seen.get(path) != state:
                if _digest(path, self._settings) != self._digests[path]:
                    raise DataError(
                        f"{path} differs from the file with which the proof began: it has "
                        "changed, or a worker has another file under that path"
                    )
                seen[path] = state


def _is_whole_map(values: object) -> bool:
    if not isinstance(values, np.memmap):
        return False
    return isinstance(values.base, mmap.mmap) and values.mode != "c" and bool(values.filename)


def _mapper(values: np.memmap[Any, Any]) -> Callable[[], Any]:
    order = "C" if values.flags.c_contiguous else "F"
    return partial(
        np.memmap, values.filename, values.dtype, "r", values.offset, values.shape, order
    )


def _mapped(mappers: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
    return {name: mapper() for name, mapper in mappers.items()}


def _state(path: Path, settings: Settings) -> object:
    try:
        stats = [(file, file.stat()) for file in data_files(path, settings)]
    except OSError as error:
        raise unreadable(path, error) from None
    return [(file, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for file, s in stats]


def _digest(path: Path, settings: Settings) -> bytes:
    hasher, block = blake3(), memoryview(bytearray(_BLOCK_BYTES))
    try:
        for file in data_files(path, settings):
            hasher.update(repr((file.relative_to(path).parts, file.stat().st_size)).encode())
            with file.open("rb", buffering=0) as stream:
                while count := stream.readinto(block):
                    hasher.update(block[:count])
    except OSError as error:
        raise unreadable(path, error) from None
    return hasher.digest()
