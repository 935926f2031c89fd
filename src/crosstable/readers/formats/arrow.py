"""Arrow tables, in memory or in a file."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import ipc

from crosstable.readers.formats.appended import check_ends_at, check_one_footer
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.polars_frames import is_beyond_pyarrow, read_with_polars
from crosstable.readers.headers import match_header
from crosstable.readers.limits import check_expansion
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source, Stored
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import chunks_of
from crosstable.readers.values.storage import PERIOD

Implied = Mapping[str, Callable[[int, int], Any]]
"""Columns that a table has without storing them. Each gives its values from one row to another."""

_MAGIC = b"ARROW1"
_FRAME_MARKS = (0xFD2FB528, 0x184D2204)  # How zstd and LZ4 begin.
_SCANNED_WORDS = 1 << 22


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    with naming_damage(path.name), pa.memory_map(str(path)) as file:
        data = file.read_buffer()
        check_expansion(path.name, len(data), _expanded_size(data))
        is_stream = data[:6].to_pybytes() != _MAGIC
        if is_stream:
            check_ends_at(path, _stream_end(data), "stream")
        else:
            check_one_footer(path, _MAGIC, len(data), ipc.open_file)
        reader = ipc.open_stream if is_stream else ipc.open_file
        try:
            table = reader(data).read_all()
        except pa.ArrowException as error:
            if not is_beyond_pyarrow(error):
                raise
            return read_with_polars(path, "read_ipc_stream" if is_stream else "read_ipc", types)
    return from_arrow(path.name, table, types)


def _stream_end(data: pa.Buffer) -> int:
    """Returns the offset after the first stream. Its messages are neither copied nor decoded."""
    stream = pa.BufferReader(data)
    for _ in ipc.MessageReader.open_stream(stream):
        pass
    return int(stream.tell())


def _expanded_size(data: Any) -> int:
    """pyarrow tells no size before it expands a buffer, but that size stands before the frame."""
    words, total = np.frombuffer(data, "<u8", len(data) // 8), 0
    for start in range(0, len(words), _SCANNED_WORDS):
        some = words[start : start + _SCANNED_WORDS + 1]
        sizes = some[:-1][np.isin(some[1:].astype(np.uint32), _FRAME_MARKS)]
        total += sum(sizes[sizes < 1 << 40].tolist())
    return total


def from_arrow(name: str, table: Any, types: Types) -> Source:
    def reader(places: list[int]) -> Callable[[int, int], list[Any]]:
        return lambda start, stop: [table.column(at)[start:stop] for at in places]

    return arrow_source(name, table.schema, len(table), types, reader, {})


def arrow_source(
    name: str,
    schema: Any,
    rows: int,
    types: Types,
    reader: Callable[[list[int]], Callable[[int, int], list[Any]]],
    implied: Implied,
) -> Source:
    """Given places in the schema, `reader` makes the function that reads rows of those columns."""
    header = list(schema.names)
    extra = {
        n: c for n, c in {**_pandas_ranges(schema, rows), **implied}.items() if n not in header
    }
    places = match_header(name, [*header, *extra], types)
    stored_places = [at for at in places.values() if at < len(header)]
    read_stored = reader(stored_places)
    makers = list(extra.values())

    def read(start: int, stop: int) -> dict[str, Stored]:
        with naming_damage(name):
            stored = read_stored(start, stop)
            for column in stored:
                column.validate(full=True)
        stored = list(map(_with_lost_type, map(schema.field, stored_places), stored))
        return {
            column: stored.pop(0) if at < len(header) else makers[at - len(header)](start, stop)
            for column, at in places.items()
        }

    return Source(name, rows, read, is_windowed=True)


def _with_lost_type(field: Any, column: Any) -> Any:
    """Returns a column of pandas' periods as an opaque type, and any other column as it is.

    Unless pandas has registered its types in this process, pyarrow gives a period as a bare count.
    """
    extension = (field.metadata or {}).get(b"ARROW:extension:name")
    if extension != PERIOD.encode() or not pa.types.is_integer(column.type):
        return column
    period = pa.opaque(column.type, PERIOD, "pandas")
    return pa.chunked_array(map(period.wrap_array, chunks_of(column)), period)


def _pandas_ranges(schema: Any, rows: int) -> Implied:
    """pandas keeps an index that counts evenly in the metadata, and not as a column."""
    with suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
        (index,) = json.loads(schema.metadata[b"pandas"])["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        if isinstance(index["name"], str) and len(values) == rows:
            first, step, _ = np.array([values.start, values.step, values.stop], np.int64)
            return {index["name"]: lambda a, b: pa.array(first + step * np.arange(a, b))}
    return {}
