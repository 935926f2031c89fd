"""Reads users' tables into integer arrays, without changing them and mostly without copying."""

import operator
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ma

from crosstable.air.tables import Column, Table, TableDefinition
from crosstable.errors import DataError, brief, suggestion
from crosstable.kernels.kernel import Array
from crosstable.kernels.load import OutsideField
from crosstable.layout.definition import Definition, check_row_count
from crosstable.witness.windows import (
    WINDOW_ROWS,
    LazyColumn,
    ParquetRows,
    Source,
    Windows,
    array_rows,
)


def read_data(definition: Definition, data: object) -> tuple[dict[Column, Source], tuple[int, ...]]:
    """Every declared column, and the row counts. Kernels check the range of arrays' values."""
    if not isinstance(data, Mapping):
        raise DataError(f"data maps each table's name to its columns, and cannot be {brief(data)}")
    names = [table.name for table in definition.tables]
    for name in data:
        if name not in names:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, names)}")
    columns: dict[Column, Source] = {}
    counts = []
    for table in definition.tables:
        if table.name not in data and table.declared:
            raise DataError(f"the data lacks {table.table!r}")
        some, rows = read_table(definition, table, data.get(table.name, {}))
        columns |= some
        counts.append(rows)
    return columns, tuple(counts)


def read_table(
    definition: Definition, table: TableDefinition, given: Any
) -> tuple[dict[Column, Source], int]:
    declared, found = table.declared, _named_columns(table, given)
    kinds = {column.name: column.kind for column in table.columns}
    for name in found:
        if name not in kinds:
            hint = suggestion(name, [column.name for column in declared])
            raise DataError(f"{table.table!r} has no column {brief(name)}{hint}")
        if kinds[name] != "declared":
            raise DataError(
                f"{table.table!r}, column {name!r}: it is {kinds[name]}, and takes no data"
            )
    columns = {}
    for column in declared:
        if column.name not in found:
            raise DataError(f"the data of {table.table!r} lacks the column {column.name!r}")
        columns[column] = _source(definition, column, found[column.name])
    rows = len(columns[declared[0]]) if declared else table.rows or 0
    for column, values in columns.items():
        if len(values) != rows:
            raise DataError(
                f"{table.table!r}: column {declared[0].name!r} has {rows:,} rows, "
                f"but column {column.name!r} has {len(values):,}"
            )
    check_row_count(table, rows)
    return columns, rows


def _source(definition: Definition, column: Column, values: Any) -> Source:
    """A column that is cut into shards is read as each shard needs it, where it allows that."""
    is_lazy = isinstance(values, LazyColumn) or (isinstance(values, np.memmap) and values.ndim == 1)
    if not is_lazy:
        return integers(definition, column, values)
    if len(definition.geometry.cut(len(values))) <= 1:
        return integers(definition, column, values[:])

    def read(start: int, stop: int) -> list[Array]:
        some = (
            values[start:stop]
            if isinstance(values, LazyColumn)
            else array_rows(values, start, stop)[0]
        )
        return [integers(definition, column, some, start)]

    return LazyColumn(Windows(len(values), read), 0)


def _opened(path: Path) -> Any:
    try:
        if path.suffix == ".npy":
            return np.load(path, mmap_mode="r", allow_pickle=False)
        from pyarrow import parquet

        return parquet.ParquetFile(path)
    except (OSError, ValueError, EOFError) as error:
        raise DataError(f"{path} cannot be read: {error}") from None


def _named_columns(table: TableDefinition, given: Any) -> Mapping[Any, Any]:
    if isinstance(given, str | PathLike) and Path(given).suffix in (".npy", ".parquet"):
        given = _opened(Path(given))
    if hasattr(given, "iter_batches") and hasattr(given, "schema_arrow"):
        file = ParquetRows(given, given.schema_arrow.names)
        windows = Windows(file.rows, lambda start, stop: file.read(start, stop).columns)
        return {name: LazyColumn(windows, n) for n, name in enumerate(given.schema_arrow.names)}
    if isinstance(given, Mapping):
        return given
    if isinstance(given, np.ndarray) and given.dtype.names:
        return {name: given[name] for name in given.dtype.names}
    if isinstance(given, np.ndarray | list | tuple):
        return _matrix_columns(table, given)
    names = getattr(given, "column_names", None)  # Arrow; pandas and Polars say `columns`.
    names = getattr(given, "columns", None) if names is None else names
    if names is None or not hasattr(given, "__len__"):
        raise DataError(
            f"the data of {table.table!r} must be a dict of columns, a 2-D array, a data frame "
            f"or a .parquet or .npy file, not {type(given).__name__}. Other files are read by "
            "crosstable.files.Schema"
        )
    if len(set(names)) != len(names):
        raise DataError(f"the data of {table.table!r} has two columns of one name")
    return {name: given[name] for name in names}


def _matrix_columns(table: TableDefinition, given: Any) -> Mapping[str, Any]:
    names = [column.name for column in table.declared]
    if isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
        raise DataError(f"the data of {table.table!r} has rows as dicts; give tuples, or columns")
    try:
        matrix = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    except ValueError:
        matrix = np.empty(1)
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, len(names))
    if matrix.ndim != 2 or matrix.shape[1] != len(names):
        raise DataError(
            f"the data of {table.table!r} has the shape {matrix.shape}, but each of its rows must "
            f"hold {len(names)} values, in the order of the columns"
        )
    if ma.isMaskedArray(matrix):
        return dict(zip(names, matrix.T, strict=True))
    windows = Windows(len(matrix), partial(array_rows, np.asarray(matrix)))
    return {name: LazyColumn(windows, number) for number, name in enumerate(names)}


def integers(definition: Definition, column: Column, values: Any, first: int = 0) -> Array:
    """A column as an array of integers. `first` is the row at which the values begin."""
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    if isinstance(values, str | Mapping | Set) or not hasattr(values, "__len__"):
        raise DataError(f"{_place(column)}: expected a list or an array, not {brief(values)}")
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError, OverflowError):
        return _one_by_one(definition, column, values, first)
    if array.ndim != 1 and not (isinstance(values, Sequence) and array.ndim):
        raise DataError(f"{_place(column)}: expected one value a row, not the shape {array.shape}")
    if array.ndim == 1 and array.dtype.kind in "iub" and not ma.is_masked(array):
        array = np.asarray(array)
        if array.dtype.kind == "b":
            return array.astype(np.uint8)
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind in "mM":
        raise DataError(f"{_place(column)}, row 0: times and dates are no integers")
    # NumPy turns a mix of large and negative integers into floats, so go back to the originals.
    for convert in ("to_pylist", "to_list", "tolist"):
        if hasattr(values, convert):
            return _one_by_one(definition, column, getattr(values, convert)(), first)
    return _one_by_one(definition, column, values, first)


def _one_by_one(definition: Definition, column: Column, values: Any, first: int) -> Array:
    """The slow way, for what no NumPy type holds, and to find the row of a bad value."""
    try:
        numbers = list(map(operator.index, values))
    except TypeError:
        bad = [(row, v) for row, v in enumerate(values, first) if not _is_integer(v)]
        # A null makes floats of a data frame's whole column. The null is then the one to name.
        row, value = next(
            (b for b in bad if not (isinstance(b[1], float) and b[1] % 1 == 0)), bad[0]
        )
        raise DataError(f"{_place(column)}, row {row}: {brief(value)} is no integer") from None
    exact = np.array(numbers, dtype=object)
    _check_range(definition, column, exact, first)
    return np.array(exact % definition.field.p, np.uint64)


def _is_integer(value: Any) -> bool:
    try:
        operator.index(value)
    except TypeError:
        return False
    return True


@contextmanager
def naming_bad_values(
    definition: Definition, columns: Mapping[Column, Source], rows: Mapping[Table, range]
) -> Iterator[None]:
    """The kernel that loads a column only notices a value outside the field. This finds it."""
    try:
        yield
    except OutsideField:
        for column, values in columns.items():
            for start in range(0, len(values), WINDOW_ROWS):
                some = values[start : start + WINDOW_ROWS]
                _check_range(definition, column, some, rows[column.table].start + start)
        raise


def _check_range(definition: Definition, column: Column, values: Array, first: int) -> None:
    p = definition.field.p
    for row in np.flatnonzero((values >= p) | (values <= -p))[:1]:
        raise DataError(
            f"{_place(column)}, row {first + row}: {definition.outside(int(values[row]))}"
        )


def _place(column: Column) -> str:
    return f"{column.table!r}, column {column.name!r}"
