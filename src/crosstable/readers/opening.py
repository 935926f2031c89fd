"""Opens whatever is given as a table's data. A new file format is one more entry of FORMATS.

The formats are imported when they are needed: pyarrow takes a while to load, and arrays need none.
"""

from collections.abc import Mapping
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from crosstable.air.columns import MAX_ROWS
from crosstable.errors import DataError
from crosstable.readers.formats import in_memory
from crosstable.readers.settings import Settings
from crosstable.readers.source import IN_MEMORY, Source
from crosstable.readers.types import Types
from crosstable.support.forking import importing

FORMATS = {
    **dict.fromkeys([".csv", ".tsv", ".tab", ".txt"], "delimited"),
    **dict.fromkeys([".parquet", ".pq"], "parquet"),
    **dict.fromkeys([".arrow", ".feather", ".ipc", ".arrows"], "arrow"),
    **dict.fromkeys([".npy", ".npz"], "numpy_files"),
}
"""For each ending, the module of `formats` whose `open_file` reads it."""


def open_table(given: Any, types: Types, settings: Settings) -> Source:
    source = _opened(given, types, settings)
    if source.rows > MAX_ROWS:
        raise DataError(f"{source.name} has {source.rows:,} rows; the limit is {MAX_ROWS:,}")
    return source


def _opened(given: Any, types: Types, settings: Settings) -> Source:
    if isinstance(given, str | PathLike):
        return _open_file(Path(given), types, settings)
    if isinstance(given, Mapping):
        return in_memory.from_columns(given, types)
    if isinstance(given, np.ndarray):
        return in_memory.from_array(IN_MEMORY, given, types)
    if isinstance(given, list | tuple):
        return in_memory.from_rows(given, types)
    with importing:
        from crosstable.readers.formats import frames

    return frames.open_frame(given, types)


def _open_file(path: Path, types: Types, settings: Settings) -> Source:
    if (ending := path.suffix.lower()) not in FORMATS:
        raise DataError(f"{path}: a table's file must end in one of {' '.join(FORMATS)}")
    with importing:
        module = import_module(f"crosstable.readers.formats.{FORMATS[ending]}")
    try:
        path.stat()
        source: Source = module.open_file(path, types, settings)
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror or str(error)[:200]}") from None
    return source
