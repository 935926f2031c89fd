"""Opens whatever is given as a table's data.

The formats are imported when they are needed: pyarrow takes a while to load, and arrays need none.
"""

from collections.abc import Mapping
from importlib import import_module
from os import PathLike
from pathlib import Path
from stat import S_ISDIR
from typing import Any

import numpy as np

from crosstable.air.columns import MAX_ROWS
from crosstable.errors import DataError
from crosstable.readers.endings import FORMATS, SUPPORTED, split_name
from crosstable.readers.finding import unreadable
from crosstable.readers.formats import in_memory
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import IN_MEMORY, Source
from crosstable.readers.types import Types
from crosstable.support.forking import importing

_ARCHIVE_ENDINGS = (".zip", ".xz", ".7z", ".rar", ".tar", ".tgz", ".lz4")


def open_table(given: Any, types: Types, settings: Settings) -> Source:
    source = _opened(given, types, settings)
    if source.rows > MAX_ROWS:
        raise DataError(f"{source.name} has {source.rows:,} rows; the limit is {MAX_ROWS:,}")
    return source


def data_files(path: Path, settings: Settings) -> list[Path]:
    """Returns the files from which a table's rows are read: a folder's parts, or the one file."""
    if not path.is_dir():
        return [path]
    with importing:
        from crosstable.readers.formats.lakes.part_listing import list_parts

    return list_parts(path, settings).parts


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
    try:
        format_name = "parts" if S_ISDIR(path.stat().st_mode) else FORMATS.get(split_name(path)[1])
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if format_name is None and path.suffix.lower() in _ARCHIVE_ENDINGS:
        raise DataError(f"{path} is an archive that cannot be read; unpack it first")
    if format_name is None and settings.delimiter is None:
        remedy = advice('delimiter = "," or the like')
        raise DataError(
            f"{path} has no known ending; a table's file is {SUPPORTED}. "
            f"If it is delimited text, {remedy}"
        )
    with importing:
        module = import_module(f"crosstable.readers.formats.{format_name or 'delimited'}")
    try:
        source: Source = module.open_file(path, types, settings)
    except OSError as error:
        raise unreadable(path, error) from None
    return source
