"""Equal multisets, by running products.

Soundness: the product of a side's fingerprints is a polynomial in the challenges, whose linear
factors are the side's tuples. The filter removes a row's factor; it does not touch its values.
"""

from collections.abc import Sequence

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.lowering.argument import Argument, Claim, Fingerprints
from crosstable.lowering.builder import Builder


class Permutation(Argument):
    kind = "permutation"
    wording = "{all_looking} and {all_looked} hold the same tuples, equally often"

    def claims(self) -> list[Claim]:
        return [Claim("multiset", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        equal_products(builder, self.name, self.looking, self.looked)


def selected_product(builder: Builder, name: str, view: View, factor: Node) -> Node:
    """The product of the factor over the view's selected rows."""
    step = 1 + builder.selected(view) * (factor - 1)
    return builder.running_product(view.table, f"product[{name}]", step)


def equal_products(
    builder: Builder, name: str, left: Sequence[View], right: Sequence[View]
) -> None:
    fingerprints = Fingerprints(builder, name)
    totals = [
        [selected_product(builder, name, view, fingerprints.of(view)) for view in side]
        for side in (left, right)
    ]
    builder.balance(name, *totals)
