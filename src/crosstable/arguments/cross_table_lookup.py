"""Equal multisets, by running sums of fractions (logUp).

Soundness: Σ filter/fingerprint over one side, less that over the other, is a rational function of
the challenges. It is zero only if each tuple stands equally often on both sides, modulo p. Filters
are 0 or 1 and each side has fewer than p rows, so equal modulo p is equal.
"""

from crosstable.arguments.base import Argument, Claim, Fingerprints
from crosstable.layout.builder import Builder


class CrossTableLookup(Argument):
    """Both sides hold the same tuples, equally often. Proved by running sums."""

    _kind = "cross_table_lookup"
    _words = "{all_looking} and {all_looked} hold the same tuples, equally often"

    def _claims(self) -> list[Claim]:
        return [Claim("multiset", self._looking, self._looked)]

    def _construct(self, builder: Builder) -> None:
        fingerprints = Fingerprints(builder, self.name)
        for is_looked, views in enumerate((self._looking, self._looked)):
            builder.limit_count(self.name, sum(map(builder.covered, views)))
            for view in views:
                selected = builder.selected(view)
                numerator = -selected if is_looked else selected
                builder.fraction(view._table, numerator, fingerprints.of(view))
