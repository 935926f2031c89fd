"""Reads one table's data for a system, without changing it and mostly without copying."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from crosstable.air.columns import Column, Table
from crosstable.air.table_definition import TableDefinition
from crosstable.errors import DataError
from crosstable.kernels.load import OutsideField
from crosstable.layout.definition import Definition, check_row_count
from crosstable.readers.opening import open_table
from crosstable.readers.plain_cells import check_range, read_cells
from crosstable.readers.settings import Settings
from crosstable.readers.source import HasSource, Source
from crosstable.readers.types import TypedColumns, ValueType
from crosstable.readers.windows import WINDOW_ROWS, ColumnCells
from crosstable.support.text import brief, suggestion

_CELL = ValueType("field")


class TableData(NamedTuple):
    columns: dict[Column, ColumnCells]
    rows: int
    origin: Source | None
    """Set if a report should name rows as that source does, and not by their numbers from 0."""


def read_table(definition: Definition, table: TableDefinition, given: object) -> TableData:
    """A table that is cut into shards is read as each shard needs it, where its source allows."""
    if isinstance(given, Mapping):
        _check_names(table, given)
    names = _column_names(given)
    columns = [*table.declared, *(column for column in table.filled if column.name in names)]
    if not columns:
        return TableData({}, table.rows or 0, None)
    types = TypedColumns({column.name: _CELL for column in columns}, definition.field, set())
    try:  # The `Records` of a typed file are a dict of cells by now, so no file is read twice.
        source = open_table(given, types.types, Settings())
    except DataError as error:
        raise DataError(f"{table.table!r}: {error}") from None
    check_row_count(table, source.rows)
    is_cut = len(definition.geometry.cut(source.rows)) > 1
    cells = read_cells(source, repr(table.table), types, lazily=is_cut)
    origin = given.source if isinstance(given, HasSource) else source if source.lines else None
    return TableData(dict(zip(columns, cells, strict=True)), source.rows, origin)


def _column_names(given: object) -> Container[object]:
    """Those of a dict or a frame, which may have filled columns too. A file gives none."""
    if isinstance(given, Mapping):
        return given
    for attribute in ("column_names", "columns"):
        if hasattr(type(given), attribute):
            return set(map(str, getattr(given, attribute)))
    return ()


def _check_names(table: TableDefinition, given: Mapping[object, object]) -> None:
    """A file or a frame may have other columns too. In a dict, another name is a mistake."""
    kinds = {column.name: column.kind for column in table.columns}
    for name in given:
        if not isinstance(name, str) or name not in kinds:
            hint = suggestion(name, [column.name for column in table.declared])
            raise DataError(f"{table.table!r} has no column {brief(name)}{hint}")
        if kinds[name] not in ("declared", "filled"):
            raise DataError(
                f"{table.table!r}, column {name!r}: it is {kinds[name]}, and takes no data"
            )
    for column in table.declared:
        if column.name not in given:
            raise DataError(f"the data of {table.table!r} lacks the column {column.name!r}")


@contextmanager
def naming_bad_values(
    definition: Definition, columns: Mapping[Column, ColumnCells], rows: Mapping[Table, range]
) -> Iterator[None]:
    """The kernel that loads a column only notices a value outside the field. This finds it."""
    try:
        yield
    except OutsideField:
        for column, values in columns.items():
            for start in range(0, len(values), WINDOW_ROWS):
                some, first = values[start : start + WINDOW_ROWS], rows[column.table].start + start
                check_range(some, definition.field, place_of(column), first)
        raise


def place_of(column: Column) -> str:
    return f"{column.table!r}, column {column.name!r}"
