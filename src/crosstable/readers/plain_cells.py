"""Reads a table whose columns are plain cells, as a system that is written in Python takes them.

Arrays of integers pass as they are, and the kernel that loads them checks their range. Floats are
refused, even whole ones, since a trace that went through floats has most likely lost digits.
"""

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from crosstable.errors import DataError
from crosstable.protocol.fields import Field
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source, Stored
from crosstable.readers.types import TypedColumns
from crosstable.readers.windows import ColumnCells, lazy_columns
from crosstable.support.arrays import Array
from crosstable.support.forking import importing
from crosstable.support.text import brief


def read_cells(
    source: Source, table: str, columns: TypedColumns, *, lazily: bool
) -> Sequence[ColumnCells]:
    """`table` begins each error's message. `lazily` asks for windows, if the source has them."""

    def read(start: int, stop: int) -> list[Array]:
        return [
            _parsed(source, table, name, stored, start, columns)
            if _needs_parsing(stored)
            else integers(stored, columns.field, f"{table}, column {name!r}", start)
            for name, stored in source.read(start, stop).items()
        ]

    if lazily and source.is_windowed and not any(map(_needs_parsing, source.read(0, 0).values())):
        return lazy_columns(source.rows, len(columns.types), read)
    return read(0, source.rows)


def _needs_parsing(stored: Stored) -> bool:
    """Whether it is an Arrow array of something like texts or decimals."""
    is_arrow = type(stored).__module__.startswith("pyarrow")
    return is_arrow and not re.fullmatch(r"u?int\d+|bool|halffloat|float|double", str(stored.type))


def _parsed(
    source: Source, table: str, name: str, stored: Stored, start: int, columns: TypedColumns
) -> Array:
    with importing:
        from crosstable.readers.records import typed_cells

    try:
        return typed_cells(source, name, stored, start, columns, Settings())[1][0]
    except DataError as error:
        raise DataError(f"{table}: {error}") from None


def integers(values: Any, field: Field, place: str, first: int = 0) -> Array:
    """A column as an array of integers. For errors, `first` is the row at which it begins."""
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError, OverflowError):
        return _one_by_one(values, field, place, first)
    if array.ndim == 1 and array.dtype.kind in "iub" and not np.any(getattr(array, "mask", 0)):
        array = np.asarray(array)
        if array.dtype.kind == "b":
            return array.astype(np.uint8)
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind in "mM":
        raise DataError(f"{place}, row 0: times and dates are no integers")
    # NumPy turns a mix of large and negative integers into floats, so go back to the originals.
    for convert in ("to_pylist", "to_list", "tolist"):
        if hasattr(values, convert):
            return _one_by_one(getattr(values, convert)(), field, place, first)
    return _one_by_one(values, field, place, first)


def _one_by_one(values: Any, field: Field, place: str, first: int) -> Array:
    """The slow way, for what no NumPy type holds, and to find the row of a bad value."""
    try:
        numbers = list(map(operator.index, values))
    except TypeError:
        bad = [(row, value) for row, value in enumerate(values, first) if not _is_integer(value)]
        # A null makes floats of a data frame's whole column. The null is then the one to name.
        odd = [(row, v) for row, v in bad if not (isinstance(v, float) and v.is_integer())]
        row, value = (odd or bad)[0]
        raise DataError(f"{place}, row {row}: {brief(value)} is no integer") from None
    exact = np.array(numbers, dtype=object)
    check_range(exact, field, place, first)
    return np.array(exact % field.p, np.uint64)


def _is_integer(value: Any) -> bool:
    try:
        operator.index(value)
    except TypeError:
        return False
    return True


def check_range(values: Array, field: Field, place: str, first: int) -> None:
    for row in np.flatnonzero((values >= field.p) | (values <= -field.p))[:1]:
        raise DataError(f"{place}, row {first + row}: {field.outside(int(values[row]))}")


def residues(values: Any, field: Field, place: str) -> Array:
    """A column as words from 0 to p - 1. It may be the very array that was given."""
    array = integers(values, field, place)
    low, high = (int(array.min()), int(array.max())) if len(array) else (0, 0)
    if max(-low, high) >= field.p:
        check_range(array, field, place, 0)
    words = array.astype(f"u{field.word_bytes}", copy=False)
    return words + (array < 0) * words.dtype.type(field.p) if low < 0 else words
