"""A subset by logUp: each looked row counts as often as it is looked up.

Soundness: a tuple that no selected looked row holds leaves a pole that nothing cancels, since the
looking side has fewer than p rows. A multiplicity is otherwise free, but it is multiplied by the
filter, so an idle or padding row offers nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import Expr
from crosstable.air.tables import View
from crosstable.arguments.base import Fingerprints
from crosstable.layout.builder import Builder

if TYPE_CHECKING:
    from crosstable.witness.witness import Witness


def logup_subset(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    fingerprints = Fingerprints(builder, name)
    builder.limit_count(name, sum(map(builder.covered, looking)))
    for view in looking:
        builder.fraction(view._table, builder.selected(view), fingerprints.of(view))
    counts = [builder.column(view._table, f"multiplicity[{name}]") for view in looked]
    for view, count in zip(looked, counts, strict=True):
        builder.fraction(view._table, -(count * builder.selected(view)), fingerprints.of(view))

    def fill(witness: Witness) -> dict[Expr, Any]:
        return dict(zip(counts, witness.multiplicities(looking, looked), strict=True))

    builder.fill(fill)
