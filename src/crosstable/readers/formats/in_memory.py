"""Tables that are in memory: a dict of columns, a NumPy array, or a list of rows.

Arrays pass through as they are, so the prover reads contiguous integers in place.
"""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from crosstable.errors import DataError
from crosstable.readers.headers import match_header
from crosstable.readers.source import IN_MEMORY, Source, Stored
from crosstable.readers.types import Types
from crosstable.readers.windows import LazyColumn, array_rows
from crosstable.support.arrays import Array
from crosstable.support.text import brief


def from_columns(columns: Mapping[Any, Any], types: Types, name: str = IN_MEMORY) -> Source:
    keys = list(columns)
    places = match_header(name, list(map(str, keys)), types)
    wanted = {column: _checked(name, column, columns[keys[at]]) for column, at in places.items()}
    first, rows = next(((column, len(values)) for column, values in wanted.items()), ("", 0))
    for column, values in wanted.items():
        if len(values) != rows:
            raise DataError(
                f"{name}: column {first!r} has {rows:,} rows, "
                f"but column {column!r} has {len(values):,}"
            )

    def read(start: int, stop: int) -> dict[str, Stored]:
        return {column: _window(values, start, stop) for column, values in wanted.items()}

    is_windowed = any(isinstance(values, LazyColumn | np.memmap) for values in wanted.values())
    return Source(name, rows, read, is_windowed)


def _checked(name: str, column: str, values: Any) -> Stored:
    place = f"{name}, column {column!r}"
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    if getattr(values, "ndim", 1) != 1:
        raise DataError(f"{place}: expected one value a row, not the shape {values.shape}")
    if isinstance(values, str | Mapping | Set) or not hasattr(values, "__len__"):
        raise DataError(f"{place}: expected a list or an array, not {brief(values)}")
    return values


def _window(values: Stored, start: int, stop: int) -> Stored:
    if isinstance(values, np.memmap):
        return array_rows(values, start, stop)[0]
    if (start, stop) == (0, len(values)) and not isinstance(values, LazyColumn):
        return values
    return values[start:stop]


def from_array(name: str, array: Array, types: Types) -> Source:
    """A structured array has named columns. Any other has them in their declared order."""
    if array.dtype.names:
        return from_columns({column: array[column] for column in array.dtype.names}, types, name)
    if array.ndim == 1 and (len(types) == 1 or not len(array)):
        array = array.reshape(len(array), len(types))
    if array.shape[1:] != (len(types),):
        raise DataError(
            f"{name} has the shape {array.shape}, but each of its rows must hold {len(types)} "
            "values, in the order of the declared columns"
        )
    if hasattr(array, "mask"):
        return from_columns(dict(zip(types, array.T, strict=True)), types, name)

    def read(start: int, stop: int) -> dict[str, Stored]:
        return dict(zip(types, array_rows(np.asarray(array), start, stop), strict=True))

    return Source(name, len(array), read, is_windowed=True)


def from_rows(rows: Sequence[Any], types: Types) -> Source:
    if rows and isinstance(rows[0], Mapping):
        return from_columns({key: _column_of(rows, key) for key in rows[0]}, types)
    try:
        array = np.array(rows, dtype=object)
    except ValueError:
        array = np.empty((len(rows), 0))
    return from_array(IN_MEMORY, array, types)


def _column_of(rows: Sequence[Any], key: object) -> list[Any]:
    try:
        return [row[key] for row in rows]
    except (LookupError, TypeError):
        raise DataError(f"{IN_MEMORY} has rows as dicts, and some lack {brief(key)}") from None
