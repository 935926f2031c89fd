"""Parquet files, read a window of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from crosstable.errors import DataError
from crosstable.readers.formats.appended import check_one_footer
from crosstable.readers.formats.arrow import Implied, arrow_source
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.lakes.part_listing import lone_part_notes
from crosstable.readers.formats.polars_frames import is_beyond_pyarrow, read_with_polars
from crosstable.readers.limits import check_expansion
from crosstable.readers.settings import Settings
from crosstable.readers.source import IN_MEMORY, Source
from crosstable.readers.types import CALENDAR, Types
from crosstable.readers.windows import WINDOW_ROWS

Opener = Callable[..., Any]
"""Opens the file as a pyarrow ParquetFile, with some options."""

_MAGIC = b"PAR1"
_PREFIXED_ROWS = 16  # Values that share prefixes can expand without bound, so they come in sips.


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    source = open_part(path, path.name, types, {})
    source.notes += lone_part_notes(path, settings)
    return source


def open_part(path: Path, name: str, types: Types, implied: Implied) -> Source:
    with naming_damage(name):
        try:
            opener = partial(parquet.ParquetFile, path, page_checksum_verification=True)
            file = opener()
            check_one_footer(path, _MAGIC, _spare_bytes(path, file.metadata), parquet.read_metadata)
            return _source(name, file, opener, types, implied)
        except pa.ArrowException as error:
            if not is_beyond_pyarrow(error):
                raise
        check_one_footer(path, _MAGIC, path.stat().st_size, parquet.read_metadata)
        return read_with_polars(path, "read_parquet", types)


def from_open_file(file: Any, types: Types) -> Source:
    def opener(coerce_int96_timestamp_unit: str | None = None, **options: Any) -> Any:
        if coerce_int96_timestamp_unit:
            raise DataError("an open Parquet file would misread its INT96 times; give its path")
        return file

    return _source(IN_MEMORY, file, opener, types, {})


def _spare_bytes(path: Path, metadata: Any) -> int:
    """Returns how many bytes lie outside the footer and the pages that it describes.

    If the file was appended to another, that other file is among them. So a search for the seam
    need look no further, which in an ordinary file is a few bytes.
    """
    pages_end = 0
    if metadata.num_row_groups and metadata.num_columns:
        chunk = metadata.row_group(metadata.num_row_groups - 1).column(metadata.num_columns - 1)
        start = chunk.dictionary_page_offset or chunk.data_page_offset
        pages_end = start + chunk.total_compressed_size
    return max(0, int(path.stat().st_size - metadata.serialized_size - pages_end))


def _source(name: str, file: Any, opener: Opener, types: Types, implied: Implied) -> Source:
    schema, metadata = file.schema_arrow, file.metadata
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]

    def reader(places: list[int]) -> Callable[[int, int], list[Any]]:
        names = [schema.names[at] for at in places]
        # Columns are picked by number, since pyarrow would take the name "a.b" for a part of a.
        leaves = {tuple(path): leaf for leaf, path in enumerate(file.reader.column_paths)}
        for column in (column for column in names if (column,) not in leaves):
            raise DataError(f"{name}, column {column!r}: it holds lists or records, not values")
        return _Columns(name, opener, file, groups, {n: leaves[n,] for n in names}).read

    return arrow_source(name, schema, sum(g.num_rows for g in groups), types, reader, implied)


class _Columns:
    """Some columns, by name and by their number in the file."""

    def __init__(
        self, name: str, opener: Opener, file: Any, groups: Sequence[Any], leaves: dict[str, int]
    ) -> None:
        self._name, self._names = name, list(leaves)
        chunks = {leaf: [group.column(leaf) for group in groups] for leaf in leaves.values()}
        columns = {leaf: file.schema.column(leaf) for leaf in chunks}
        stored = sum(chunk.total_compressed_size for some in chunks.values() for chunk in some)
        expanded = sum(
            max(chunk.total_uncompressed_size, chunk.num_values * _wide(columns[leaf]))
            for leaf, some in chunks.items()
            for chunk in some
        )
        check_expansion(name, stored, expanded)

        texts = [leaf for leaf in chunks if columns[leaf].physical_type == "BYTE_ARRAY"]
        encodings = {leaf: {e for chunk in chunks[leaf] for e in chunk.encodings} for leaf in texts}
        deltas = [leaf for leaf in texts if any("DELTA" in e for e in encodings[leaf])]
        repeated = [
            leaf
            for leaf in texts
            if leaf not in deltas and any("DICTIONARY" in e for e in encodings[leaf])
        ]
        batch_rows = _PREFIXED_ROWS if deltas else WINDOW_ROWS
        starts = [0, *accumulate(group.num_rows for group in groups)]
        rows_of = partial(_Rows, starts, batch_rows, partial(check_expansion, name, stored))
        self._rows = rows_of(opener(read_dictionary=repeated) if repeated else file, leaves)
        old = {n: leaf for n, leaf in leaves.items() if columns[leaf].physical_type == "INT96"}
        self._seconds = rows_of(opener(coerce_int96_timestamp_unit="s"), old) if old else None

    def read(self, start: int, stop: int) -> list[Any]:
        columns = self._rows.read(start, stop)
        for name, seconds in self._seconds.read(start, stop).items() if self._seconds else ():
            columns[name] = self._of_int96(name, start, seconds, columns[name])
        return [columns[name] for name in self._names]

    def _of_int96(self, name: str, start: int, seconds: Any, wrapped: Any) -> Any:
        """pyarrow reads these as nanoseconds modulo 2^64, or else drops the lower digits."""
        whole, nanos = (np.asarray(c.cast(pa.int64()).fill_null(0)) for c in (seconds, wrapped))
        nanos = nanos - whole * 10**9
        days = whole // 86_400
        for is_bad, problem in (
            ((days < CALENDAR.start) | (days >= CALENDAR.stop), "is outside the years 1 to 9999"),
            (nanos % 1000 != 0, "has a part of a microsecond, which a timestamp cannot hold"),
        ):
            for row in np.flatnonzero(is_bad)[:1]:
                place = f"{self._name} row {start + row + 1}, column {name!r}"
                raise DataError(f"{place}: the value {problem}")
        is_null = np.asarray(seconds.is_null(), bool)
        return pa.array(whole * 10**6 + nanos // 1000, pa.timestamp("us"), mask=is_null)


def _wide(column: Any) -> int:
    """The bytes of a value of fixed width, where that is more than any number or hash has."""
    return int(column.length) if column.length > 64 else 0


class _Rows:
    """Reading forwards decodes each row once. `starts` has the first row of each row group."""

    def __init__(
        self,
        starts: Sequence[int],
        batch_rows: int,
        check_size: Callable[[int], None],
        file: Any,
        leaves: dict[str, int],
    ) -> None:
        self._starts, self._batch_rows, self._check_size = starts, batch_rows, check_size
        self._file, self._leaves = file, leaves
        self._batches: Iterator[Any] = iter(())
        self._held: list[Any] = []
        self._first = self._end = starts[-1]

    def read(self, start: int, stop: int) -> dict[str, Any]:
        if start >= stop or not self._leaves:
            schema = self._file.schema_arrow
            return {name: pa.chunked_array([], schema.field(name).type) for name in self._leaves}
        group = int(np.searchsorted(self._starts, start, side="right")) - 1
        if start < self._first or self._starts[group] > self._end:
            self._batches, self._held = self._from(group), []
            self._first = self._end = self._starts[group]
        size, batches, self._held, end = 0, chain(self._held, self._batches), [], self._first
        while end < max(stop, self._end):
            end += len(batch := next(batches))
            if end <= start:
                self._first = end
            else:
                self._held.append(batch)
                size += batch.nbytes if self._batch_rows == _PREFIXED_ROWS else 0
                self._check_size(size)
        self._end = end
        table = pa.Table.from_batches(self._held).slice(start - self._first, stop - start)
        return {name: table[name] for name in self._leaves}

    def _from(self, first_group: int) -> Iterator[Any]:
        leaves = list(self._leaves.values())
        for group in range(first_group, len(self._starts) - 1):
            yield from self._file.reader.iter_batches(self._batch_rows, [group], leaves)
