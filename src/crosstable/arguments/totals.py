"""Equal sums by key: logUp with the summed values as numerators.

Soundness: each key is a pole of its own, whose residue is the difference of the two sides' sums.
So the fractions cancel only if each key's sums are equal modulo p. Powers of one more challenge
keep the summed entries apart.
"""

from collections.abc import Sequence
from typing import Any

from crosstable.air.expressions import ONE, ZERO
from crosstable.air.views import View
from crosstable.lowering.argument import Argument, Claim, Fingerprints
from crosstable.lowering.builder import Builder
from crosstable.support.definition_checks import bounded


class Totals(Argument):
    kind = "totals"
    version = 2
    wording = (
        "{all_looking} and {all_looked}, grouped by their first {keys} entries, have the same sums "
        "of each further entry, modulo p"
    )

    def __init__(
        self, name: str, looking: Sequence[View], looked: Sequence[View], keys: int = 0
    ) -> None:
        super().__init__(name, looking, looked)
        most = len(self.looking[0].entries) - 1
        self._keys = bounded(keys, f"argument {self.name!r}: to leave a sum, keys", 0, most)

    def options(self) -> dict[str, Any]:
        return {"keys": self._keys}

    def claims(self) -> list[Claim]:
        return [Claim("totals", self.looking, self.looked, keys=self._keys)]

    def _construct(self, builder: Builder) -> None:
        fingerprints, gamma = Fingerprints(builder, self.name), builder.challenge(f"γ[{self.name}]")
        for is_looked, views in enumerate((self.looking, self.looked)):
            for view in views:
                key, summed = view.entries[: self._keys] or [ZERO], view.entries[self._keys :]
                combined, power = ZERO, ONE
                for entry in summed:
                    combined, power = combined + power * entry, power * gamma
                builder.count_tuples(view.table, len(summed))
                numerator = builder.selected(view) * combined
                pole = fingerprints.of(view.with_entries(*key))
                builder.fraction(view.table, -numerator if is_looked else numerator, pole)
