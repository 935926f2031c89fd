"""Equal sequences, by evaluating a polynomial whose coefficients are the fingerprints.

Soundness: starting from 1, the last value is γ^n + Σ γ^(n-1-i)·fingerprint_i over the n selected
rows. Two such polynomials in the challenges are equal only for equal sequences; the leading 1 pins
the length.

That value cannot pass from one shard to the next without being shown. So where a table is cut, each
side numbers its selected rows, and the numbered tuples are a permutation of each other.
"""

from collections.abc import Sequence

import numpy as np

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.arguments.permutation import equal_products
from crosstable.lowering.argument import Argument, Claim, Fingerprints
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


class Evaluation(Argument):
    kind = "evaluation"
    wording = "{all_looking} and {all_looked} hold the same tuples in the same order"

    def __init__(self, name: str, looking: Sequence[View], looked: Sequence[View]) -> None:
        super().__init__(name, looking, looked)
        if len(self.views()) != 2:
            raise self.error("each side is one view, since several would have no order")

    def claims(self) -> list[Claim]:
        return [Claim("sequence", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        if any(builder.is_cut(view.table) for view in self.views()):
            sides = ([_numbered(builder, self.name, view)] for view in self.views())
            equal_products(builder, self.name, *sides)
            return
        fingerprints, gamma = Fingerprints(builder, self.name), builder.challenge(f"γ[{self.name}]")
        totals = []
        for view in self.views():
            selected = builder.selected(view)
            factor = 1 + selected * (gamma - 1)
            addend = selected * fingerprints.of(view)
            totals.append(
                builder.running_product(view.table, f"evaluation[{self.name}]", factor, addend)
            )
        builder.balance(self.name, totals[:1], totals[1:])


def _numbered(builder: Builder, name: str, view: View) -> View:
    """The view with one more entry: how many rows before this one are selected."""
    table = view.table
    builder.limit_count(name, builder.covered(view))
    place = builder.column(table, f"place[{name}]")
    builder.require(table, f"the places of {name} start at 0", place == 0, on="first")
    builder.require(table, f"the places of {name} count up", place.next == place + view.where)

    def fill(witness: Rows) -> dict[Node, Cells]:
        rows = witness.count(table)
        places = np.zeros(rows, np.uint32)
        np.cumsum(witness.values([view.where], range(max(0, rows - 1)))[0] != 0, out=places[1:])
        return {place: places}

    builder.fill(fill)
    return view.with_entries(*view.entries, place)
