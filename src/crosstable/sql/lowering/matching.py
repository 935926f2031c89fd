"""Finds equal and ordered rows, to fill columns. Soundness rests on none of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.sql.lowering.cells import Cell, Sheet
from crosstable.sql.lowering.numbers import Number
from crosstable.support.arrays import Array


def _tuples(sheet: Sheet, cells: Sequence[Cell], rows: Array) -> Any:
    matrix = np.zeros((len(rows), max(1, len(cells))), np.int64)
    for at, cell in enumerate(cells):
        matrix[:, at] = sheet.values(cell)[rows]
    if matrix.shape[1] == 1:
        return pa.array(matrix[:, 0])
    kind = pa.binary(8 * len(cells))
    return pa.Array.from_buffers(kind, len(rows), [None, pa.py_buffer(matrix.reshape(-1))])


def classes(sheet: Sheet, cells: Sequence[Cell], rows: Array) -> tuple[Array, Array]:
    """For each of the rows, the number of its tuple; and the first row with each tuple."""
    encoded = pc.dictionary_encode(_tuples(sheet, cells, rows))
    numbers = encoded.indices.to_numpy()
    firsts = np.full(len(encoded.dictionary), sheet.length)
    np.minimum.at(firsts, numbers, rows)
    return numbers, firsts


def partners(
    sheet: Sheet,
    cells: Sequence[Cell],
    asks: Cell,
    other: Sheet,
    theirs: Sequence[Cell],
    offers: Cell,
) -> Array:
    """For each row, the first offered row with its tuple. -1 if it finds none, or does not ask."""
    asking, offered = sheet.rows_where(asks), other.rows_where(offers)
    places = pc.index_in(_tuples(sheet, cells, asking), _tuples(other, theirs, offered))
    found = np.full(sheet.length, -1)
    found[asking] = np.append(offered, -1)[places.fill_null(-1).to_numpy()]
    return found


def taken(sheet: Sheet, cells: Sequence[Cell], rows: Array) -> list[Array]:
    """The cells' values on some rows, and 0 for the row -1."""
    zero = np.zeros(1, np.int8)
    return [np.append(sheet.values(cell), zero)[rows] for cell in cells]


def ranks(sheet: Sheet, number: Number, rows: Array) -> Array:
    """Short integers that are ordered as the number is on these rows."""
    values = number.integers(sheet)[rows]
    return np.unique(values, return_inverse=True)[1] if values.dtype == object else values


def marked(sheet: Sheet, rows: Array) -> Array:
    bits = np.zeros(sheet.length, bool)
    bits[rows] = True
    return bits
