"""Equal multisets, by running sums of fractions (logUp).

Soundness: Σ filter/fingerprint over one side, less that over the other, is a rational function of
the challenges. It is zero only if each tuple stands equally often on both sides, modulo p. Filters
are 0 or 1 and each side has fewer than p rows, so equal modulo p is equal.
"""

from collections.abc import Sequence

from crosstable.air.views import View
from crosstable.lowering.argument import Argument, Claim, Fingerprints
from crosstable.lowering.builder import Builder


class CrossTableLookup(Argument):
    kind = "cross_table_lookup"
    wording = "{all_looking} and {all_looked} hold the same tuples, equally often"

    def claims(self) -> list[Claim]:
        return [Claim("multiset", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        equal_multisets(builder, self.name, self.looking, self.looked)


def equal_multisets(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    """The caller must hold each filter to 0 or 1."""
    fingerprints = Fingerprints(builder, name)
    for is_looked, views in enumerate((looking, looked)):
        builder.limit_count(name, sum(map(builder.covered, views)))
        for view in views:
            selected = builder.selected(view)
            numerator = -selected if is_looked else selected
            builder.fraction(view.table, numerator, fingerprints.of(view))
