"""NumPy's .npy and .npz files. Pickles are never loaded."""

from pathlib import Path

import numpy as np

from crosstable.errors import DataError
from crosstable.readers.formats.appended import check_ends_at
from crosstable.readers.formats.archives import check_archive
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.in_memory import from_array, from_columns
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source
from crosstable.readers.types import Types


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    with path.open("rb") as file:
        if not file.read(6).startswith((b"\x93NUMPY", b"PK")):
            raise DataError(f"{path.name} is no NumPy file. Pickles are never loaded")
    with naming_damage(path.name):
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(stored, np.memmap):
            check_ends_at(path, stored.offset + stored.nbytes, "array")
            return from_array(path.name, stored, types)
        with stored:
            check_archive(path)
            return from_columns(stored, types, path.name)
