"""A subset by logUp: each looked row counts as often as it is looked up.

Soundness: a tuple that no selected looked row holds leaves a pole that nothing cancels, since the
looking side has fewer than p rows. A multiplicity is otherwise free, but it is multiplied by the
filter, so an idle or padding row offers nothing.
"""

from collections.abc import Sequence

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.lowering.argument import Fingerprints
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


def logup_subset(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    fingerprints = Fingerprints(builder, name)
    builder.limit_count(name, sum(map(builder.covered, looking)))
    for view in looking:
        builder.fraction(view.table, builder.selected(view), fingerprints.of(view))
    counts = [builder.column(view.table, f"multiplicity[{name}]") for view in looked]
    for view, count in zip(looked, counts, strict=True):
        builder.fraction(view.table, -(count * builder.selected(view)), fingerprints.of(view))

    def fill(witness: Rows) -> dict[Node, Cells]:
        return dict(zip(counts, witness.multiplicities(looking, looked), strict=True))

    builder.counted += looking
    builder.fill(fill)
