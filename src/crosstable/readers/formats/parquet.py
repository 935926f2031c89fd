"""Parquet files, read a window of rows at a time."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from crosstable.readers.formats.arrow import arrow_source
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.headers import match_header
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source
from crosstable.readers.types import Types
from crosstable.readers.windows import WINDOW_ROWS


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    with naming_damage(path.name):
        return from_parquet(path.name, parquet.ParquetFile(path), types)


def from_parquet(name: str, file: Any, types: Types) -> Source:
    header = file.schema_arrow.names
    reader = _Reader(file, [header[at] for at in match_header(name, header, types).values()])
    return arrow_source(name, reader.rows, types, reader.read)


class _Reader:
    """Some columns of a pyarrow ParquetFile. Reading forwards decodes each row once."""

    def __init__(self, file: Any, names: Sequence[str]) -> None:
        self._file, self._names = file, list(names)
        groups = (file.metadata.row_group(n).num_rows for n in range(file.metadata.num_row_groups))
        self._starts = [0, *accumulate(groups)]
        self.rows = self._starts[-1]
        self._batches: Iterator[Any] = iter(())
        self._held: list[Any] = []
        self._first = self._end = self.rows

    def read(self, start: int, stop: int) -> Any:
        """An Arrow table of these rows."""
        if start >= stop:
            return self._file.schema_arrow.empty_table().select(self._names)
        group = int(np.searchsorted(self._starts, start, side="right")) - 1
        if start < self._first or self._starts[group] > self._end:
            self._batches, self._held = self._from(group), []
            self._first = self._end = self._starts[group]
        while self._end < stop or self._first + len(self._held[0]) <= start:
            if self._held and self._first + len(self._held[0]) <= start:
                self._first += len(self._held.pop(0))
            else:
                self._held.append(next(self._batches))
                self._end += len(self._held[-1])
        return pa.Table.from_batches(self._held).slice(start - self._first, stop - start)

    def _from(self, first_group: int) -> Iterator[Any]:
        for group in range(first_group, len(self._starts) - 1):
            yield from self._file.iter_batches(WINDOW_ROWS, [group], self._names)
