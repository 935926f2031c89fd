"""A helper table with the selected tuples of some views, sorted, and idle rows after them.

Soundness: logUp ties the rows in use to the views, and no row in use follows an idle one. That they
are in order is for the caller to constrain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crosstable.air.columns import Table
from crosstable.air.expressions import ONE, Node
from crosstable.air.views import View
from crosstable.arguments.cross_table_lookup import equal_multisets
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


class OrderedCopy(NamedTuple):
    table: Table
    entries: list[Node]
    used: Node


def ordered_copy(
    builder: Builder, name: str, views: Sequence[View], names: Sequence[str], keys: int
) -> OrderedCopy:
    """Sorted by the first `keys` entries. Idle rows repeat the last row in use."""
    rows = sum(map(builder.covered, views))
    table = builder.table(f"ordered[{name}]", rows)
    entries, used = [builder.column(table, entry) for entry in names], ONE
    if any(view.where is not ONE for view in views):
        used = builder.column(table, "used")
        builder.require_bit(table, "used is 0 or 1", used)
        builder.require(table, "idle rows come last", used.next * (1 - used) == 0)
    equal_multisets(builder, name, views, [View(table, entries, used)])

    def fill(witness: Rows) -> dict[Node, Cells]:
        tuples, selected = witness.read(views)
        order = witness.order(tuples[:keys], selected)
        columns = np.zeros_like(tuples)
        if len(order):
            padded = np.pad(order, (0, rows - len(order)), "edge")
            for column, values in zip(columns, tuples, strict=True):
                values.take(padded, out=column, mode="clip")
        flags = {} if used is ONE else {used: (np.arange(rows) < len(order)).view(np.uint8)}
        return dict(zip(entries, columns, strict=True)) | flags

    builder.fill(fill)
    return OrderedCopy(table, entries, used)
