"""Reads a table's data as the cells of its digest, and finds texts again from their cells."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

import crosstable as ct
from crosstable.readers.encoding import balanced
from crosstable.readers.records import NullInColumn, Records
from crosstable.readers.table_files import TableFile
from crosstable.sql.lowering.committed_columns import cell_names
from crosstable.sql.lowering.values import digest_cells
from crosstable.sql.plan.schema import Column, Table
from crosstable.sql.reports import null_failure
from crosstable.support.arrays import Array


class TableData(Mapping[str, Array]):
    """The cells by their names. `failures` has each NOT NULL that is broken."""

    def __init__(self, table: Table, file: TableFile, given: Any) -> None:
        # A file without a header also has the columns that stay out of the digest.
        settings = replace(file.settings, all_columns=[column.name for column in table.columns])
        self._file = replace(file, settings=settings)
        self._given = given
        self.records = records = self._read([])
        self.path, self.notes, self.types = records.path, records.notes, records.types
        self.rows, self._cells = records.source.rows, dict[str, Array]()
        self._firsts: dict[Column, Array] = {}
        self.failures: list[ct.Failure] = []
        for column, kind in table.covered.items():
            cells = self._cells_of(records, column)
            self._cells.update(zip(cell_names(column, kind), cells, strict=False))
            self._firsts[column] = cells[0]
            if not column.is_nullable and len(nulls := self._nulls(column, cells)):
                self.failures.append(null_failure(table, column, records, nulls))
            if not kind.is_hashed:
                self._check_bounds(column, cells[0])

    def _read(self, nullable: Sequence[str]) -> Records:
        """A column with nulls that it must not have is read again as one that may, to find them."""
        columns = self._file.columns
        types = {
            n: replace(t, nullable=t.nullable or n in nullable) for n, t in columns.types.items()
        }
        try:
            return Records(
                self._given, replace(columns, types=types), self._file.settings, whole=True
            )
        except NullInColumn as error:
            again = self._read([*nullable, error.column])
            if not again.source.rows:  # It was a stream, which can be read only once.
                raise
            return again

    def _cells_of(self, records: Records, column: Column) -> list[Array]:
        names = records.types[column.name].cell_names(column.name, self._file.columns.field)
        return [balanced(records[name][:], self._file.columns.field) for name in names]

    def _nulls(self, column: Column, cells: Sequence[Array]) -> Array:
        """Returns the rows on which a NOT NULL column is null."""
        kind = self.types[column.name]
        if kind.nullable:
            return np.flatnonzero(~cells[-1])
        if not kind.is_hashed or not self.records.source.lines:
            return np.zeros(0, int)
        # In a text file an empty field is a null, as databases read it, and "" is a text.
        settings = self._file.settings
        spellings = settings.nulls if settings.text_nulls is None else settings.text_nulls
        if spellings is None:
            spellings = [""]
        digests = [digest_cells(text.encode())[0] for text in spellings]
        suspects = np.flatnonzero(np.isin(cells[0], digests))
        if not len(suspects):
            return suspects
        again = self._read([column.name])
        if again.source.rows != self.rows:
            return suspects
        return np.asarray(suspects[~self._cells_of(again, column)[-1][suspects]])

    def _check_bounds(self, column: Column, values: Array) -> None:
        low, high = column.bounds
        if len(values) and not low <= int(values.min()) <= int(values.max()) <= high:
            row = int(np.argmax((values < low) | (values > high)))
            place = f"{self.records.source.place([row])}, column {column.name!r}"
            shown = self.records.shown(column.name, row)
            raise ct.DataError(f"{place}: {shown} does not fit {column.spelt_type}")

    def texts(self, column: Column, firsts: Array) -> list[bytes]:
        """Those of the column's values whose digests begin with one of these cells."""
        rows = np.flatnonzero(np.isin(self._firsts[column], firsts))
        rows = np.sort(rows[np.unique(self._firsts[column][rows], return_index=True)[1]])
        return list(
            self.records.take(column.name, rows).cast(pa.large_binary()).drop_null().to_pylist()
        )

    def __getitem__(self, name: str) -> Array:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)


def find_texts(
    columns: Iterable[tuple[TableData, Column]], constants: Iterable[bytes], cells: Sequence[Array]
) -> list[bytes]:
    """The text behind each row of the cells: a constant, or a value of one of the columns."""
    firsts = np.unique(cells[0])
    texts = [*constants, *(text for data, column in columns for text in data.texts(column, firsts))]
    known = {tuple(digest_cells(text)): text for text in texts}
    return [known[row] for row in zip(*(cell.tolist() for cell in cells), strict=True)]
