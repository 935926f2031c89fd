"""A batch subset with a shift table.

Each row of the helper table is the one before it moved right by one, with a new cell on the left.
One subset shows that the looking rows are rows of that table. A second shows that its last column
lies in `looked`.

Soundness: a cell of a row reaches the last column within r - 1 further rows. The last r - 1 rows
have no such successors, so they are not offered. The column `live` lets the table be idle when no
row is selected; it is the same on every row, so no row is offered unless all are looked up.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.arguments.logup_subset import logup_subset
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


def shift_table(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    by_width: dict[int, list[View]] = {}
    for view in looking:
        by_width.setdefault(len(view.entries), []).append(view)
    last_columns = [_shift(builder, name, views, width) for width, views in by_width.items()]
    logup_subset(builder, name, last_columns, looked)


def _shift(builder: Builder, name: str, looking: list[View], width: int) -> View:
    """A table that offers the looking rows. Returns its last column."""
    rows = width * sum(map(builder.covered, looking))
    table = builder.table(f"shift[{name}]", rows)
    entries = [builder.column(table, f"cell {j}") for j in range(width)]
    live = builder.column(table, "live")
    builder.require_bit(table, "live is 0 or 1", live)
    builder.require(table, "live is the same on every row", live.next == live)
    for left, right in pairwise(entries):
        builder.require(table, "each row is the one before, moved right", right.next == left)

    def fill(witness: Rows) -> dict[Node, Cells]:
        tuples, selected = witness.read(looking)
        entering = tuples[::-1].T[selected != 0].ravel()  # The order in which cells come in.
        stream = np.zeros(rows + width - 1, tuples.dtype)
        stream[: len(entering)] = entering
        stream[len(entering) :] = entering[-1] if len(entering) else 0
        columns = [stream[width - 1 - j :][:rows] for j in range(width)]
        is_live = np.full(rows, len(entering) > 0, np.uint8)
        return dict(zip([*entries, live], [*columns, is_live], strict=True))

    builder.fill(fill)
    offered = live * builder.leading(table, rows - (width - 1))
    logup_subset(builder, name, looking, [View(table, entries, offered)])
    return View(table, entries[-1:], live)
