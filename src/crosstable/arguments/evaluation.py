"""Equal sequences, by evaluating a polynomial whose coefficients are the fingerprints.

Soundness: starting from 1, the last value is γ^n + Σ γ^(n-1-i)·fingerprint_i over the n selected
rows. Two such polynomials in the challenges are equal only for equal sequences; the leading 1 pins
the length.

That value cannot pass from one shard to the next without being shown. So where a table is cut, each
side numbers its selected rows, and the numbered tuples are a permutation of each other.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from crosstable.air.expressions import Expr
from crosstable.air.tables import View
from crosstable.arguments.base import Argument, Claim, Fingerprints, Side
from crosstable.arguments.permutation import equal_products
from crosstable.layout.builder import Builder

if TYPE_CHECKING:
    from crosstable.witness.witness import Witness


class Evaluation(Argument):
    """Both sides hold the same tuples in the same order. Each side is one view."""

    _kind = "evaluation"
    _words = "{all_looking} and {all_looked} hold the same tuples in the same order"

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        super().__init__(name, looking, looked)
        if len(self._views()) != 2:
            raise self._error("each side is one view, since several would have no order")

    def _claims(self) -> list[Claim]:
        return [Claim("sequence", self._looking, self._looked)]

    def _construct(self, builder: Builder) -> None:
        if any(builder.is_cut(view._table) for view in self._views()):
            sides = ([_numbered(builder, self.name, view)] for view in self._views())
            equal_products(builder, self.name, *sides)
            return
        fingerprints, gamma = Fingerprints(builder, self.name), builder.challenge(f"γ[{self.name}]")
        totals = []
        for view in self._views():
            selected = builder.selected(view)
            factor = 1 + selected * (gamma - 1)
            addend = selected * fingerprints.of(view)
            totals.append(builder.chain(view._table, f"evaluation[{self.name}]", factor, addend))
        builder.balance(self.name, totals[:1], totals[1:])


def _numbered(builder: Builder, name: str, view: View) -> View:
    """The view with one more entry: how many rows before this one are selected."""
    table = view._table
    builder.limit_count(name, builder.covered(view))
    place = builder.column(table, f"place[{name}]")
    builder.require(table, f"the places of {name} start at 0", place == 0, on="first")
    builder.require(table, f"the places of {name} count up", place.next == place + view._where)

    def fill(witness: Witness) -> dict[Expr, Any]:
        rows = witness.count(table)
        places = np.zeros(rows, np.uint32)
        np.cumsum(witness.values([view._where], range(max(0, rows - 1)))[0] != 0, out=places[1:])
        return {place: places}

    builder.fill(fill)
    return view._with(*view._entries, place)
