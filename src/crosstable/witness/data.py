"""Reads users' tables into integer arrays, without changing them and mostly without copying."""

import operator
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from typing import Any

import numpy as np

from crosstable.air.tables import Column, TableDefinition
from crosstable.errors import DataError, brief, suggestion
from crosstable.kernels.kernel import Array
from crosstable.kernels.load import OutsideField
from crosstable.layout.definition import Definition, check_row_count

_TRANSPOSED_CELLS = 1 << 16  # A block of a 2-D array that stays in the cache while it is turned.


def read_data(definition: Definition, data: object) -> tuple[dict[Column, Array], tuple[int, ...]]:
    """Every declared column, and the row counts. Kernels check the range of arrays' values."""
    if not isinstance(data, Mapping):
        raise DataError(f"data maps each table's name to its columns, and cannot be {brief(data)}")
    names = [table.name for table in definition.tables]
    for name in data:
        if name not in names:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, names)}")
    columns: dict[Column, Array] = {}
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
) -> tuple[dict[Column, Array], int]:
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
        columns[column] = integers(definition, column, found[column.name])
    rows = len(columns[declared[0]]) if declared else table.rows or 0
    for column, values in columns.items():
        if len(values) != rows:
            raise DataError(
                f"{table.table!r}: column {declared[0].name!r} has {rows:,} rows, "
                f"but column {column.name!r} has {len(values):,}"
            )
    check_row_count(table, rows)
    return columns, rows


def _named_columns(table: TableDefinition, given: Any) -> Mapping[Any, Any]:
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
            f"the data of {table.table!r} must be a dict of columns, a 2-D array or a data frame, "
            f"not {type(given).__name__}"
        )
    if len(set(names)) != len(names):
        raise DataError(f"the data of {table.table!r} has two columns of one name")
    return {name: given[name] for name in names}


def _matrix_columns(table: TableDefinition, given: Any) -> Mapping[str, Any]:
    names = [column.name for column in table.declared]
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
    if np.ma.isMaskedArray(matrix):
        return dict(zip(names, matrix.T, strict=True))
    matrix = np.asarray(matrix)
    if matrix.strides[0] == matrix.itemsize:
        return dict(zip(names, matrix.T, strict=True))
    turned = np.empty(matrix.shape[::-1], matrix.dtype)
    step = max(64, _TRANSPOSED_CELLS // max(1, len(names)))
    for start in range(0, len(matrix), step):
        turned[:, start : start + step] = matrix[start : start + step].T
    return dict(zip(names, turned, strict=True))


def integers(definition: Definition, column: Column, values: Any) -> Array:
    """One column as an array of integers."""
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    if isinstance(values, str | Mapping | Set) or not hasattr(values, "__len__"):
        raise DataError(f"{_place(column)}: expected a list or an array, not {brief(values)}")
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError, OverflowError):
        return _one_by_one(definition, column, values)
    if array.ndim != 1 and not (isinstance(values, Sequence) and array.ndim):
        raise DataError(f"{_place(column)}: expected one value a row, not the shape {array.shape}")
    if array.ndim == 1 and array.dtype.kind in "iub" and not np.ma.is_masked(array):
        array = np.asarray(array)
        if array.dtype.kind == "b":
            return array.astype(np.uint8)
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind in "mM":
        raise DataError(f"{_place(column)}, row 0: times and dates are no integers")
    # NumPy turns a mix of large and negative integers into floats, so go back to the originals.
    for convert in ("to_pylist", "to_list", "tolist"):
        if hasattr(values, convert):
            return _one_by_one(definition, column, getattr(values, convert)())
    return _one_by_one(definition, column, values)


def _one_by_one(definition: Definition, column: Column, values: Any) -> Array:
    """The slow way, for what no NumPy type holds, and to find the row of a bad value."""
    try:
        numbers = list(map(operator.index, values))
    except TypeError:
        bad = [(row, v) for row, v in enumerate(values) if not _is_integer(v)]
        # A null makes floats of a data frame's whole column. The null is then the one to name.
        row, value = next(
            (b for b in bad if not (isinstance(b[1], float) and b[1] % 1 == 0)), bad[0]
        )
        raise DataError(f"{_place(column)}, row {row}: {brief(value)} is no integer") from None
    exact = np.array(numbers, dtype=object)
    _check_range(definition, column, exact)
    return np.array(exact % definition.field.p, np.uint64)


def _is_integer(value: Any) -> bool:
    try:
        operator.index(value)
    except TypeError:
        return False
    return True


@contextmanager
def naming_bad_values(definition: Definition, columns: Mapping[Column, Array]) -> Iterator[None]:
    """The kernel that loads a column only notices a value outside the field. This finds it."""
    try:
        yield
    except OutsideField:
        for column, values in columns.items():
            _check_range(definition, column, values)
        raise


def _check_range(definition: Definition, column: Column, values: Array) -> None:
    p = definition.field.p
    for row in np.flatnonzero((values >= p) | (values <= -p))[:1]:
        raise DataError(f"{_place(column)}, row {row}: {definition.outside(int(values[row]))}")


def _place(column: Column) -> str:
    return f"{column.table!r}, column {column.name!r}"
