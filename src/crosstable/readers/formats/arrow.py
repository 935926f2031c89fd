"""Arrow tables, in memory or in a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import ipc

from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.headers import match_header
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source, Stored
from crosstable.readers.types import Types


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    with naming_damage(path.name), pa.memory_map(str(path)) as file:
        is_stream = file.read(6) != b"ARROW1"
        file.seek(0)
        table = (ipc.open_stream if is_stream else ipc.open_file)(file).read_all()
    return from_arrow(path.name, table, types)


def from_arrow(name: str, table: Any, types: Types) -> Source:
    wanted = table.select(list(match_header(name, table.column_names, types).values()))
    return arrow_source(name, len(table), types, lambda start, stop: wanted[start:stop])


def arrow_source(name: str, rows: int, types: Types, read: Callable[[int, int], Any]) -> Source:
    """`read` gives some rows as an Arrow table of the wanted columns, in their order."""

    def checked(start: int, stop: int) -> dict[str, Stored]:
        with naming_damage(name):
            table = read(start, stop)
            table.validate(full=True)
        return dict(zip(types, table.columns, strict=True))

    return Source(name, rows, checked, is_windowed=True)
