"""The data and the public values of one call of `check` or `prove`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Self

from crosstable.errors import DataError
from crosstable.kernels.runtime import Runtime, Store
from crosstable.layout.definition import Definition
from crosstable.layout.public_values import Public
from crosstable.support.definition_checks import bounded
from crosstable.support.text import brief
from crosstable.witness.data import read_table
from crosstable.witness.filled_columns import fill_columns
from crosstable.witness.witness import Witness

MAX_THREADS = 1024


class Inputs:
    """Both are read and checked for shape. The kernels check the cells' range as they load them."""

    def __init__(self, definition: Definition, data: object, public: object) -> None:
        if not isinstance(data, Mapping):
            raise DataError(
                f"data maps each table's name to its columns, and cannot be {brief(data)}"
            )
        for name in data.keys() - {table.name for table in definition.tables}:
            definition.table(name)  # Raises, with the nearest name.
        tables = {}
        for table in definition.tables:
            if table.name in data or not table.declared:
                tables[table.table] = read_table(definition, table, data.get(table.name, {}))
            elif table.table not in definition.made_tables:
                raise DataError(f"the data lacks {table.table!r}")
        self.definition, self.data = definition, data
        self.columns = {c: cells for one in tables.values() for c, cells in one.columns.items()}
        self.origins = {table: one.origin for table, one in tables.items() if one.origin}
        self.public = Public(definition, public)
        self.rows = tuple(
            tables[t.table].rows if t.table in tables else 0 for t in definition.tables
        )
        """Those of a table that the library makes count only after `fill`."""

    def fill(self, threads: int | None = None, store: Store | None = None) -> Self:
        """Adds the columns, and the tables, that the library fills."""
        if self.definition.recipes:
            with self.witness(threads, store) as witness:
                fill_columns(witness)
            self.columns = {c: cells for c, cells in witness.columns.items() if not c.is_known}
            self.rows = tuple(witness.count(table.table) for table in self.definition.tables)
        return self

    @property
    def all_rows(self) -> tuple[int, ...]:
        """The row counts of the tables and then of the public rows, as a plan takes them."""
        return (*self.rows, *self.public.row_counts)

    @contextmanager
    def witness(self, threads: int | None = None, store: Store | None = None) -> Iterator[Witness]:
        """The whole tables, with threads and memory to compute on them."""
        definition = self.definition
        tables = [table.table for table in (*definition.tables, *definition.public_tables)]
        rows = dict(zip(tables, map(range, self.all_rows), strict=True))
        threads = None if threads is None else bounded(threads, "threads", 1, MAX_THREADS)
        with Runtime(definition.field, threads, store) as runtime:
            yield Witness(runtime, definition, self.columns, rows, self.public)
