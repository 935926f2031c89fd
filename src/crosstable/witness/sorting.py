"""Sorts tuples. NumPy's `lexsort` is many times slower than its sort of one integer a row."""

from collections.abc import Sequence

import numpy as np

from crosstable.support.arrays import Array


def rising_order(columns: Sequence[Array]) -> Array:
    """The rows by the first column, then by the second, and so on. Ties fall either way."""
    count = len(columns[0])
    row_bits = count.bit_length()
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    taken, used = 1, widths[0]
    while taken < len(columns) and used + widths[taken] <= 64:
        taken, used = taken + 1, used + widths[taken]
    keys: Array = columns[0].astype(np.uint64)
    for column, width in zip(columns[1:taken], widths[1:], strict=False):
        keys <<= width
        keys |= column
    if used + row_bits <= 64:  # With its row in the lowest bits, a plain sort does.
        keys <<= row_bits
        keys |= np.arange(count, dtype=np.uint64)
        keys.sort()
        order, keys = (keys & (1 << row_bits) - 1).view(np.int64), keys >> row_bits
    else:
        order = keys.argsort()
        keys = keys.take(order)
    if taken == len(columns) or count < 2:
        return order

    # Rows that are still tied are sorted again: by their run, and then by the further columns.
    starts_run = np.append(True, keys[1:] != keys[:-1])
    tied = np.flatnonzero(~(starts_run & np.append(starts_run[1:], True)))
    rows, runs = order[tied], np.cumsum(starts_run[tied]).astype(np.uint64)
    following, *others = (column.take(rows) for column in columns[taken:])
    if len(tied).bit_length() + widths[taken] > 64:  # Its ranks fit beside the runs.
        following = np.unique(following, return_inverse=True)[1].astype(np.uint64)
    order[tied] = rows[rising_order([runs, following, *others])]
    return order
