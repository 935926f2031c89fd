"""A subset by sorting and masking.

A helper table holds the looking tuples with equal ones adjacent. Each of its rows is `fresh`, a
`repeat` of the row before it, or idle. A mask picks from the looked side one copy of each fresh
tuple.

Soundness: the looking tuples are a permutation of the rows in use. A repeat equals the row before
it, which is in use, and the first row is no repeat; so every row in use equals a fresh one. The
fresh rows are a permutation of the masked rows, which are selected. Nothing rests on an order.
"""

from collections.abc import Sequence

import numpy as np

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.arguments.permutation import equal_products
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


def sorted_subset(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    equal_products(builder, name, looking, [sorted_copy(builder, name, looking, looked)])


def sorted_copy(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> View:
    """A view whose tuples all occur in `looked`. The caller must tie it to `looking`."""
    rows = sum(map(builder.covered, looking))
    table = builder.table(f"sorted[{name}]", rows)
    entries = [builder.column(table, f"value {j}") for j in range(len(looked[0].entries))]
    fresh, repeat = (builder.column(table, flag) for flag in ("fresh", "repeat"))
    in_use = fresh + repeat
    builder.require_bit(table, "fresh is 0 or 1", fresh)
    builder.require_bit(table, "repeat is 0 or 1", repeat)
    builder.require(table, "no row is both fresh and a repeat", fresh * repeat == 0)
    builder.require(table, "the first row is no repeat", repeat == 0, on="first")
    builder.require(table, "a repeat follows a row in use", repeat.next * (1 - in_use) == 0)
    for entry in entries:
        builder.require(
            table, "a repeat equals the row before", repeat.next * (entry.next - entry) == 0
        )

    masks = [builder.column(view.table, f"mask[{name}]") for view in looked]
    masked = []
    for view, mask in zip(looked, masks, strict=True):
        builder.require_bit(view, f"the mask of {name} is 0 or 1", mask)
        builder.require(view, f"the mask of {name} is on selected rows", mask * view.where == mask)
        masked.append(view.with_entries(*view.entries, where=mask))
    equal_products(builder, name, [View(table, entries, fresh)], masked)

    def fill(witness: Rows) -> dict[Node, Cells]:
        tuples, selected = witness.read(looking)
        # Equal tuples are grouped, in the order of their first rows. They need no order of value.
        count_by_row = witness.tally(witness.index(tuples, selected).firsts, selected, rows)
        distinct_rows = np.flatnonzero(count_by_row)
        run_lengths = count_by_row[distinct_rows].astype(np.int64)
        distinct, used = tuples.take(distinct_rows, axis=1), int(run_lengths.sum())
        values = np.zeros((len(entries), rows), tuples.dtype)
        values[:, :used] = np.repeat(distinct, run_lengths, axis=1)
        is_fresh = np.zeros(rows, np.uint8)
        is_fresh[np.cumsum(run_lengths) - run_lengths] = 1
        is_repeat = 1 - is_fresh
        is_repeat[used:] = 0
        # Each distinct tuple finds its first copy alone, or the products would differ.
        offered = witness.index(*witness.read(looked))
        every = np.ones(len(distinct_rows), tuples.dtype)
        picked = witness.tally(offered.find(distinct, every), every, offered.missing)
        columns = [*values, is_fresh, is_repeat, *witness.by_view(looked, picked)]
        return dict(zip([*entries, fresh, repeat, *masks], columns, strict=True))

    builder.fill(fill)
    return View(table, entries, in_use)
