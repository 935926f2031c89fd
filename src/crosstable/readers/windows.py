"""Columns that are read a window of rows at a time, since all of them might not fit in memory."""

import contextlib
import mmap
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from crosstable.support.arrays import Array

WINDOW_ROWS = 1 << 20
_TRANSPOSED_CELLS = 1 << 16  # A block of a 2-D array that stays in the cache while it is turned.


class Windows:
    """Keeps the last two windows of a table, for threads that stand on either side of an edge."""

    def __init__(self, rows: int, read: Callable[[int, int], Sequence[Array]]) -> None:
        self.rows, self._read, self._lock = rows, read, threading.Lock()
        self._kept: list[tuple[int, int, Sequence[Array]]] = []

    def cells(self, column: int, start: int, stop: int, least: int | None = None) -> Array:
        with self._lock:
            for first, end, columns in self._kept:
                if first <= start and stop <= end:
                    return columns[column][start - first : stop - first]
            del self._kept[:-1]
            end = max(stop, min(start + (WINDOW_ROWS if least is None else least), self.rows))
            self._kept.append((start, end, self._read(start, end)))
            return self._kept[-1][2][column][: stop - start]


class LazyColumn:
    """Slices like an array of integers."""

    def __init__(self, windows: Windows, number: int) -> None:
        self._windows, self._number = windows, number

    def __len__(self) -> int:
        return self._windows.rows

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(len(self))
        return self._windows.cells(self._number, start, stop)

    def exactly(self, rows: range) -> Array:
        """Without reading ahead."""
        return self._windows.cells(self._number, rows.start, rows.stop, 0)

    def __array__(self, dtype: Any = None, copy: object = None) -> Array:
        return np.asarray(self[:], dtype)


def lazy_columns(
    rows: int, count: int, read: Callable[[int, int], Sequence[Array]]
) -> list[LazyColumn]:
    """`read` gives all `count` columns, from one row up to another."""
    windows = Windows(rows, read)
    return [LazyColumn(windows, number) for number in range(count)]


ColumnCells = Array | LazyColumn
"""A column of integers. Slice it to get an array."""


def exactly(cells: ColumnCells, rows: range) -> Array:
    """For a reader whose next rows are not the following ones."""
    return cells.exactly(rows) if isinstance(cells, LazyColumn) else cells[rows.start : rows.stop]


def forget_pages(array: Array) -> None:
    """Lets the system take back what was read of a memory-mapped file. It can be read again."""
    owner: Any = array
    while owner is not None and not (
        isinstance(owner, np.memmap) and isinstance(owner.base, mmap.mmap)
    ):
        owner = getattr(owner, "base", None)
    if owner is not None and owner.mode != "c":  # A private copy would lose its changes.
        with contextlib.suppress(AttributeError, OSError):
            owner.base.madvise(mmap.MADV_DONTNEED)


def array_rows(array: Array, start: int, stop: int) -> Sequence[Array]:
    """The columns of some rows of an array with one or two dimensions, each contiguous."""
    forget_pages(array)
    rows = array[start:stop]
    if rows.ndim == 1 or rows.strides[0] == rows.itemsize:
        return [rows] if rows.ndim == 1 else list(rows.T)
    turned = np.empty(rows.shape[::-1], rows.dtype)
    step = max(64, _TRANSPOSED_CELLS // max(1, rows.shape[1]))
    for first in range(0, len(rows), step):
        turned[:, first : first + step] = rows[first : first + step].T
    return list(turned)
