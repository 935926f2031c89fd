"""A batch subset with additional columns.

For a view of r cells, r columns hold the partial products of (β + cell) along each row, and one
more runs down the table and multiplies the selected rows together.

Soundness: that product has one linear factor for each selected cell, so the cells are a permutation
of a sorted one-column table, all of whose values occur in `looked`.
"""

from collections.abc import Sequence

from crosstable.air.expressions import ONE
from crosstable.air.views import View
from crosstable.arguments.permutation import selected_product
from crosstable.arguments.sorted_subset import sorted_copy
from crosstable.lowering.argument import Fingerprints, cells_of
from crosstable.lowering.builder import Builder


def column_products(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    fingerprints, totals = Fingerprints(builder, name), []
    for view in looking:
        product = ONE
        for index, one_cell in enumerate(cells_of([view])):
            extended = product * fingerprints.of(one_cell)
            product = builder.define(view.table, f"partial {index}[{name}]", extended)
        totals.append(selected_product(builder, name, view, product))
    copy = sorted_copy(builder, name, cells_of(looking), looked)
    builder.balance(name, totals, [selected_product(builder, name, copy, fingerprints.of(copy))])
